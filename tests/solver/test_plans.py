"""Starting from the plan in force, without borders: moves, changes in size and pins."""

import pickle
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy.optimize import linprog
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from fairviz import (
    Bounds,
    FairKMeans,
    FairKMedian,
    FairvizError,
    InfeasibleError,
    Sites,
    fair_assign,
)
from fairviz.errors import Cancelled
from tests.support.checker import is_fair
from tests.support.plans import random_plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def town(n=400, k=3):
    """Rows, their groups, and clusters that are strips from west to east."""
    random = np.random.default_rng(n)
    X = random.random((n, 2))
    return X, 1 * (random.random(n) < 0.2 + 0.6 * X[:, 0]), (k * X[:, 0]).astype(int)


def areas(n=250, k=4):
    """The distances to k sites, the areas' counts, and a plan in force."""
    X, _, today = town(n, k)
    random = np.random.default_rng(1)
    people = random.integers(10, 60, n)
    some = random.binomial(people, 0.2 + 0.6 * X[:, 0])
    far = np.linalg.norm(X[:, None] - random.random((k, 2)), axis=2)
    return far, np.column_stack([some, people - some]), today


@pytest.mark.quick_cases(8)
@pytest.mark.parametrize("seed", range(20))
def test_tiny_plans_match_brute_force(seed, monkeypatch):
    monkeypatch.setattr("fairviz.solver.remedies.SECONDS", 0)
    plan = random_plan(seed)
    method = {} if plan.candidates is None or seed % 2 else {"method": "optimal"}
    if (best := plan.best()) is None:
        with pytest.raises(InfeasibleError):
            plan.fit(**method)
        return
    result = plan.fit(**method).result_
    assert plan.judge(result.fair) == pytest.approx(best)
    assert result.bound <= result.cost == pytest.approx(best[1])
    assert result.proven == bool(method)


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_the_search_alone_finds_valid_plans(seed, monkeypatch):
    monkeypatch.setattr("fairviz.solver.pipeline.last_resort._FEW_PAIRS", 0)
    plan = random_plan(seed)
    assert plan.judge(plan.fit().result_.fair)[0] == plan.best()[0]


@pytest.mark.parametrize("are_single", [False, True])
def test_the_bound_is_the_linear_optimum_under_a_limit_on_moves(are_single):
    far, counts, today = areas()
    counts = np.eye(2)[counts.argmax(axis=1)] if are_single else counts
    (n, k), people = far.shape, counts.sum(axis=1)
    is_move, most = today[:, None] != np.arange(k), int(0.3 * people.sum())
    slacks = [0.35 * people - counts[:, 0], counts[:, 0] - 0.65 * people]
    lines = np.vstack(
        [*(np.kron(s, np.eye(k)) for s in slacks), (is_move * people[:, None]).ravel()]
    )
    costs, whole = (far * people[:, None]).ravel(), np.kron(np.eye(n), np.ones(k))
    optimum = linprog(costs, lines, [0] * 2 * k + [most], whole, np.ones(n)).fun
    given = (
        {"sensitive_features": counts.argmax(axis=1)} if are_single else {"group_counts": counts}
    )
    found = fair_assign(
        far, fairness=Bounds({0: (0.35, 0.65)}), current=today, max_moved=most, **given
    )
    assert found.moved_from_current == people[found.labels != today].sum() <= most
    assert found.bound == pytest.approx(optimum, rel=1e-6)
    assert found.cost < 1.01 * optimum


@pytest.mark.parametrize("kind", [FairKMeans, FairKMedian])
def test_least_is_exact_for_single_people(kind):
    X, groups, today = town(400, 2)
    totals, first = np.bincount(groups), np.bincount(groups[today == 0])
    ones = np.array(list(product(*(range(total + 1) for total in totals))))
    is_allowed = np.ones(len(ones), bool)
    for held in (ones, totals - ones):
        size = held.sum(axis=1)
        is_allowed &= (100 * held[:, 0] >= 47 * size) & (100 * held[:, 0] <= 56 * size)
    model = kind(2, fairness=Bounds({0: (0.47, 0.56)}), max_moved="least", random_state=0)
    result = model.fit(X, sensitive_features=groups, current=today).result_
    fewest = np.abs(ones[is_allowed] - first).sum(axis=1).min()
    assert result.moved_from_current == np.sum(result.labels != today) == fewest
    assert np.sum(result.ordinary.labels != today) <= fewest
    assert result.unfair_cost < result.cost
    assert result.notes == ()


def test_clusters_keep_their_names_and_sizes():
    X, groups, today = town()
    names = np.array(["c", "a", "b"])[today]
    model = FairKMeans(3, fairness=0.3, max_moved="20%", size_change=(0.02, None), random_state=0)
    pinned = ["b"] + [None] * 399
    result = model.fit(X, sensitive_features=groups, current=names, pinned=pinned).result_
    assert result.summary()["name"].tolist() == ["a", "b", "c"]
    for clustering in (result.fair, result.ordinary):
        after = np.array(["a", "b", "c"])[clustering.labels]
        assert after[0] == "b"
        assert np.sum(after != names) <= 80
        assert all(np.sum(after == one) >= 0.98 * np.sum(names == one) for one in "abc")
    assert result.moved == np.sum(result.labels != result.ordinary.labels)
    assert is_fair(result.labels, groups, 0.3)


def test_only_the_people_of_a_closed_site_move():
    far, counts, today = areas()
    frame = pd.DataFrame(far[:, :3], columns=list("abc"))
    current = np.array(list("abcd"))[today]
    with pytest.warns(UserWarning, match="count as closed: 'd'"):
        found = fair_assign(frame, None, None, group_counts=counts, current=current, max_moved=0)
    assert (found.labels == np.where(today == 3, far[:, :3].argmin(axis=1), today)).all()
    assert found.moved_from_current == counts[today == 3].sum()


def test_rows_with_nobody_stay_or_obey_their_pins():
    far = [[0, 9], [9, 0], [1, 8], [1, 8], [1, 8]]
    plan = {"current": [0, 1, 1, 0, None], "pinned": [None, None, None, 1, None]}
    found = fair_assign(far, None, None, sample_weight=[1, 1, 0, 0, 0], **plan)
    assert found.labels.tolist() == [0, 1, 1, 1, 0]


def test_new_rows_keep_the_shares_roughly_after_least():
    X, groups, today = town()
    model = FairKMeans(3, max_moved="least", random_state=0)
    model.fit(X, sensitive_features=groups, current=today)
    labels = pickle.loads(pickle.dumps(model)).predict(X, sensitive_features=groups)
    assert is_fair(labels, groups, 0.25)
    assert np.mean(labels == fair_assign(model.transform(X) ** 2, groups).labels) > 0.95


def test_threads_time_limits_and_cancelling():
    far, counts, today = areas()

    def fit(progress=None, **settings):
        settings |= {"metric": "precomputed", "sites": Sites(), "max_moved": "30%"}
        model = FairKMedian(3, fairness=0.5, random_state=1, **settings)
        return model.fit(far, group_counts=counts, current=today, progress=progress).result_

    def cancel(stage, _):
        if stage == "Moving centres":
            raise Cancelled

    assert (fit(n_jobs=1).labels == fit(n_jobs=3).labels).all()
    with pytest.raises(Cancelled):
        fit(cancel)
    X, groups, today = town()
    model = FairKMeans(3, max_moved="least", time_limit=1e-6)
    result = model.fit(X, sensitive_features=groups, current=today).result_
    assert result.out_of_time
    assert "not proven impossible" in result.notes[0]
    assert is_fair(result.labels, groups, 0.2)


ROAD = [[0], [1], [2], [8], [9], [10]]
PIN = ["east", "east", None, None, None, None]


@pytest.mark.usefixtures("time_for_remedies")
@pytest.mark.parametrize(
    ("settings", "pinned", "cause", "remedy"),
    [
        ({"max_distance": 5}, PIN, "Row 1 is pinned (pinned) to site 'east', which is 9", "pinned"),
        ({"size_max": 1}, None, "too few seats", "size_max"),
        ({"size_change": 0}, ["east"] * 4 + [None] * 2, "put 4 rows in site 'east'", "size_change"),
        ({"max_moved": 1}, PIN, "alone move 2 rows, against a limit on moves of 1", "max_moved"),
        ({"n_clusters": 1}, ["west", "east"] * 3, "keep 2 sites open, and k is 1", "n_clusters"),
        ({"n_clusters": 1, "size_change": 0.5}, None, "can take 4 of the 6 rows", "size_change"),
        ({"fairness": 0.4, "max_moved": 1}, None, "(max_moved=2)", "max_moved"),
        ({"fairness": 0.1, "size_change": 0.1}, None, "change in size of at most 10%", "fairness"),
    ],
)
def test_a_request_that_cannot_be_met_names_its_cause(settings, pinned, cause, remedy):
    def fit(**changes):
        own = None if changes.pop("pinned", None) else pinned
        sites = Sites([[1], [9]], names=["west", "east"])
        model = FairKMedian(**{"n_clusters": 2, "fairness": None} | settings | changes, sites=sites)
        current = ["west"] * 3 + ["east"] * 3
        model.fit(ROAD, sensitive_features=list("aaabbb"), current=current, pinned=own)

    with pytest.raises(InfeasibleError, match=re.escape(cause)) as raised:
        fit()
    (changes,) = (one.changes for one in raised.value.remedies if remedy in one.changes)
    fit(**changes)


@pytest.mark.parametrize(
    ("model", "given", "words"),
    [
        (FairKMedian(2, max_moved=3), {"current": None}, "max_moved needs the plan in force"),
        (FairKMedian(2, max_moved=0.15), {}, "write '15%'"),
        (FairKMedian(2, max_moved="few"), {}, "or 'least', not 'few'"),
        (FairKMedian(2, size_change=(1, 2, 3)), {}, "one share, or the most shrinking"),
        (FairKMedian(2, size_change=-0.1), {}, "size_change must be a number"),
        (FairKMedian(3), {}, "the plan in force has 2 clusters"),
        (FairKMedian(2, method="tree"), {}, "here there are a plan in force"),
        (FairKMedian(2), {"current": [0, 1]}, "one value for each of the 6 rows"),
        (FairKMedian(2), {"pinned": list("xxxyyz")}, "pinned has 'z'"),
        (FairKMeans(2), {"connectivity": np.eye(6, k=1)}, "for k-median only"),
    ],
)
def test_bad_input_is_named(model, given, words):
    with pytest.raises(FairvizError, match=re.escape(words)):
        model.fit(ROAD, sensitive_features=list("ababab"), **{"current": list("xxxyyy")} | given)


def test_a_plan_travels_through_a_pipeline_and_is_warned_of_if_shuffled():
    X, today = pd.DataFrame(ROAD), pd.Series([1, 1, 0, 0, 0, 0])
    model = FairKMedian(2, fairness=None, max_moved=0)
    with sklearn.config_context(enable_metadata_routing=True):
        labels = make_pipeline(StandardScaler(), model).fit_predict(X, current=today)
    assert labels.tolist() == today.tolist()
    with pytest.warns(UserWarning, match="X and current have the same index labels"):
        model.fit(X, current=today[::-1])
