"""Large tables take a way of their own. Here it is made to start at a few thousand rows."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fairviz import Balance, Exact, FairKMeans, FairKMedian, fair_assign
from fairviz.model.problem import make_problem
from fairviz.solver.methods import large, refined
from fairviz.solver.rounding import band
from fairviz.solver.search import blocks
from fairviz.solver.solve import solve
from tests.support import cases
from tests.support.checker import is_fair

ROWS = 12_000


@pytest.fixture
def taken(monkeypatch):
    """Whether each solve ended on the large tables' way."""
    outcomes = []

    def spy(*arguments):
        result = large.solve_large(*arguments)
        outcomes.append(result is not None)
        return result

    monkeypatch.setattr(refined, "solve_large", spy)
    monkeypatch.setattr(blocks, "MANY_ROWS", 5_000)
    monkeypatch.setattr(blocks, "_BLOCK_COSTS", 4_001)
    for module in (blocks, band, large):
        monkeypatch.setattr(module, "SAMPLE_ROWS", 4_000)
    return outcomes


@pytest.mark.parametrize(
    ("kind", "rule", "shares", "decimals"),
    [
        (FairKMedian, 0.1, [2, 1], 9),
        (FairKMeans, 0.02, [3, 2, 1], 9),
        (FairKMedian, Balance(0.9), [1, 1], 0),
        (FairKMedian, 0.2, [80, 19, 1], 9),
    ],
)
def test_the_labels_are_fair_and_near_the_best_for_their_centres(
    taken, kind, rule, shares, decimals
):
    points, groups = cases.segregated(np.random.default_rng(3), ROWS, shares)
    points = points.round(decimals)
    model = kind(4, fairness=rule, random_state=0).fit(points, sensitive_features=groups)
    costs = cdist(points, model.cluster_centers_) ** (2 if kind is FairKMeans else 1)
    best = fair_assign(costs, groups, rule)
    assert taken == [True] and model.n_clusters_ == 4
    assert is_fair(model.labels_, groups, rule)
    assert model.cost_ == pytest.approx(costs[np.arange(ROWS), model.labels_].sum())
    assert model.assignment_bound_ <= best.cost * (1 + 1e-9)
    assert model.cost_ <= model.assignment_bound_ * 1.002
    assert model.unfair_cost_ <= costs.min(axis=1).sum() * (1 + 1e-9)


def test_exact_shares_on_the_globe(taken):
    points = np.random.default_rng(0).normal((45, 5), 3, (ROWS, 2))
    groups = np.argsort(np.argsort(points[:, 0] + points[:, 1] % 1)) % ROWS // (ROWS // 3)
    model = FairKMedian(3, fairness=Exact(), metric="haversine", random_state=0)
    model.fit(points, sensitive_features=groups)
    assert taken == [True] and is_fair(model.labels_, groups, Exact())
    assert model.cost_ == pytest.approx(model.transform(points)[range(ROWS), model.labels_].sum())


def test_threads_change_nothing_and_a_fair_start_is_never_lost(taken):
    problem = make_problem(*cases.segregated(np.random.default_rng(1), ROWS, [2, 1]), 5, 0.1)
    one, two = solve(problem, n_threads=1), solve(problem, n_threads=2)
    assert np.array_equal(one.labels, two.labels) and one.bound == two.bound
    assert solve(problem.changed(seed=7), start=one.fair, effort=0).cost <= one.cost * (1 + 1e-12)


def test_all_rows_are_used_where_the_band_gives_nothing(taken, monkeypatch):
    points, groups = cases.segregated(np.random.default_rng(1), ROWS, [2, 1])
    by_band = solve(make_problem(points, groups, 4, 0.1))
    monkeypatch.setattr(band, "branch_and_bound", lambda *_, **__: None)
    whole = solve(make_problem(points, groups, 4, 0.1))
    assert taken == [True, False] and is_fair(whole.labels, groups, 0.1)
    assert by_band.cost == pytest.approx(whole.cost, rel=0.003)


def test_a_model_keeps_its_rows_when_the_caller_changes_theirs():
    points = np.random.default_rng(0).random((30, 2))
    model = FairKMeans(2, fairness=None, random_state=0).fit(points)
    assert not np.shares_memory(model.result_.problem.points, points)
