"""Whoever follows the advice in an error gets a result, which a separate checker accepts."""

import pickle
import re
import shlex
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from fairviz import (
    Balance,
    Bounds,
    FairKMeans,
    FairKMedian,
    InfeasibleError,
    MinShare,
    NotFoundError,
    Sites,
    Tolerance,
    analysis,
    fair_assign,
)
from fairviz.cli import main
from fairviz.common.messages import Message, hints_in
from fairviz.model.limits.sizes import SiteSizes
from fairviz.solver import remedies as search
from fairviz.solver.solution import Verdict
from tests.support.checker import is_fair
from tests.support.places import breaches, tiny

pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning"),
    pytest.mark.usefixtures("time_for_remedies"),
]
HARDER_RULES = (0.02, 0.1, Balance(0.9), Bounds({0: (0.6, 0.9), 1: (0, 0.2)}), MinShare([1], 0.6))


def changed(case, **settings):
    """The request with other settings, and with what the checker must know of them."""
    case = replace(
        case, rule=settings.pop("fairness", case.rule), k=settings.pop("n_clusters", case.k)
    )
    parameters, count = case.parameters | settings, case.distances.shape[1]
    sites, distances = parameters.get("sites"), case.X
    if parameters.get("metric") != "precomputed":
        places = case.X if sites is None else sites.points
        distances = np.sqrt(((case.X[:, None] - places) ** 2).sum(axis=2))
    distances = np.where(distances <= parameters.get("max_distance", np.inf), distances, np.inf)
    fewest, most = (
        tighter(np.full(count, parameters.get(name, free)), free if own is None else own)
        for name, tighter, free in (("size_min", np.maximum, 0), ("size_max", np.minimum, np.inf))
        for own in [getattr(sites, name, None)]
    )
    return replace(case, parameters=parameters, distances=distances, fewest=fewest, most=most)


def hard(seed, *size):
    """Most are impossible, and many for more than one reason."""
    case, random, settings = tiny(seed, *size), np.random.default_rng([seed, 1]), {}
    share, sites = case.weights.sum() / case.k, case.parameters.get("sites")
    if random.random() < 0.4:
        settings["fairness"] = HARDER_RULES[random.integers(len(HARDER_RULES))]
    if random.random() < 0.3:
        settings["max_distance"] = round(random.uniform(1, 6), 2)
    for name in ("size_min", "size_max"):
        if random.random() < 0.2:
            settings[name] = round(share * random.uniform(0.8, 1.2), 1)
    if sites is not None and random.random() < 0.3:
        seats = (share * random.uniform(0.5, 1.3, len(case.most))).round(1)
        settings["sites"] = replace(sites, size_max=seats)
    return changed(case, **settings)


def followed(case, remedy):
    """By the values that the message gives."""
    settings = {}
    for hint in hints_in(Message(*remedy.parts)):
        value = hint.to
        if isinstance(value, SiteSizes):
            sites = settings.get("sites", case.parameters["sites"])
            sizes = getattr(sites, value.field).copy()
            sizes[list(value.sites)] = value.sizes
            value = replace(sites, **{value.field: sizes})
        settings[hint.settings[0]] = value
    return changed(case, **(settings or remedy.changes))


def follow_all(case, counts):
    try:
        case.fit()
    except (InfeasibleError, NotFoundError) as error:
        counts.update([type(error).__name__, *(["no remedy"] * (not error.remedies))])
        for remedy in error.remedies:
            mended = followed(case, remedy)
            assert mended.checked_cost(mended.fit()) < np.inf, error
            counts.update(["remedies", *remedy.changes, *(["several"] * (len(remedy.changes) > 1))])
        return error
    return None


@pytest.mark.thorough
def test_every_remedy_gives_a_result_and_every_cause_is_true():
    counts = Counter()
    for case in map(hard, range(18)):
        if (error := follow_all(case, counts)) is None:
            continue
        assert case.optimum() == np.inf
        if claim := re.search(r"to ([\d.]+), the least in hundredths", str(error)):
            assert replace(case, rule=round(float(claim[1]) - 0.01, 2)).optimum() == np.inf
        if " keeps to " in error.cause:
            words = {"size_min": "a least size", "size_max": "a greatest size"}
            lifted = {"size_min": 0, "size_max": np.inf, "max_distance": np.inf}
            unnamed = {k: v for k, v in lifted.items() if words.get(k, k) not in error.cause}
            assert changed(case, **unnamed).optimum() == np.inf
    assert counts["remedies"] >= 8 and counts["no remedy"] <= 2


@pytest.mark.parametrize("sizes", [7, [7, 7]], ids=["for all", "for each"])
def test_fair_assign_names_its_own_arguments(sizes):
    distances, people = [[0, 1], [1, 1], [2, 0]], {"sample_weight": [5, 5, 4]}
    with pytest.raises(InfeasibleError, match=r"from 7 to 9 \(size_max") as caught:
        fair_assign(distances, None, None, size_max=sizes, **people)
    assert "(sites" not in str(caught.value) and " k from" not in str(caught.value)
    labels = fair_assign(distances, None, None, size_max=9, **people).labels
    assert not breaches(labels, np.ones(3), [5, 5, 4], None, [0, 0], [9, 9])


def test_every_bound_that_the_table_misses_is_mended_at_once():
    rule = Bounds({"a": (0.5, 1), "b": (0.5, 1), "c": (0.1, 1)})
    with pytest.raises(InfeasibleError) as caught:
        FairKMeans(2, fairness=rule).fit(np.arange(6)[:, None], sensitive_features=list("abcabc"))
    (remedy,) = pickle.loads(pickle.dumps(caught.value)).remedies
    assert remedy.changes == {"fairness": Bounds({"a": (0.333, 1), "b": (0.333, 1), "c": (0.1, 1)})}


def test_with_no_time_to_try_one_there_is_no_remedy(monkeypatch):
    monkeypatch.setattr(search, "SECONDS", 0)
    with pytest.raises(InfeasibleError, match=r"can take 2 of the 3 rows\.$"):
        FairKMedian(2, fairness=None, size_max=1).fit([[0], [1], [2]])


def test_a_study_of_many_rules_offers_nothing_that_was_tried_with_none():
    rows, groups = [[0], [1], [8], [9]], list("aabb")
    for study in (partial(analysis.sweep, tolerances=[0.1]), partial(analysis.tightest, budget=1)):
        with pytest.raises(InfeasibleError, match=r"can take 2 of the 4 rows\.$"):
            study(rows, groups, 2, size_max=1)
    with pytest.raises(InfeasibleError, match="works: lower the least size from 3 to 2"):
        analysis.compare(rows, groups, 2, size_min=3, size_max=2)


def test_a_remedy_holds_where_the_full_search_finds_nothing(monkeypatch):
    monkeypatch.setattr("fairviz.solver.methods.refined.find_solution", lambda *_, **__: Verdict())
    model = FairKMedian(2, fairness=0.1, size_max=2)
    labels = model.fit_predict([[0], [1], [8], [9]], sensitive_features=list("aabb"))
    assert is_fair(labels, list("aabb"), 0.1) and np.bincount(labels).tolist() == [2, 2]


TOWN = pd.DataFrame({"x": [0, 1, 2, 3, 8, 9, 10, 11], "y": 0, "sex": list("FFFMFMMM")})


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--max-distance 0.5 --tolerance 0.1", "greatest distance of 0.5 (--max-distance)"),
        ("--size-min 5 --size-max 3 --tolerance 0.1", "least size of 5 (--size-min)"),
        ("--bounds F=0.6:1 --size-min 3 --max-distance 3", "at least 60% of 'F'"),
        ("--sites sites.csv --capacity Elm=2 --capacity Ash=3 --size-max 5", "(--capacity)"),
        ("--sites sites.csv --size-max 3", "greatest size of 3 (--size-max)"),
    ],
)
def test_the_flags_that_the_command_prints_can_be_pasted(
    flags, cause, tmp_path, capsys, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    TOWN.to_csv("town.csv", index=False)
    (tmp_path / "sites.csv").write_text("name,x,y\nElm,1,0\nAsh,9,0\n")
    line = [
        "solve",
        "town.csv",
        "--groups",
        "sex",
        "--features",
        "x",
        "--scale",
        "none",
        "-k",
        "2",
    ]
    assert main(line + flags.split()) == 3
    told, advice = capsys.readouterr().err.splitlines()[-1].split("tried and works:")
    assert cause in told
    for remedy in advice.split("; or "):
        pasted = shlex.split(" ".join(re.findall(r"\((-[^)]*)\)", remedy)))
        kept = re.sub("|".join(rf"{word} \S+" for word in pasted if word[0] == "-"), "", flags)
        assert main(line + kept.split() + pasted) == 0


def test_with_rows_trimmed_to_the_rule_and_k_neither_is_offered(tmp_path, capsys):
    pd.concat([TOWN, TOWN[:1]]).to_csv(path := tmp_path / "town.csv", index=False)
    flags = "--groups sex --features x --scale none -k 2 --exact --trim --max-distance 3"
    assert main(["solve", str(path), *flags.split()]) == 3
    told = capsys.readouterr().err
    assert "raise the greatest distance" in told and "tolerance" not in told


def test_empty_sites_get_their_true_reason():
    sites, groups = [[0], [5], [9]], list("aaabbbbb")
    with pytest.warns(UserWarning, match="Nobody goes to .* at least 5 rows, .* only answer"):
        FairKMedian(3, fairness=Tolerance(0.1), sites=Sites(sites)).fit(
            np.arange(8)[:, None], sensitive_features=groups
        )
