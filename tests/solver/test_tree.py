import numpy as np
import pytest

from fairviz import Exact, FairvizError, Oracle
from fairviz.model.problem import make_problem
from fairviz.solver.solve import polish, solve
from tests.support import cases
from tests.support.checker import is_fair


def solved(n_rows, shares, k, rule, seed=0, **settings):
    points, groups = cases.segregated(np.random.default_rng(seed), n_rows, shares)
    return solve(make_problem(points, groups, k, rule, method="tree", **settings)), groups


@pytest.mark.parametrize("n_rows", [60, 3000])
def test_the_trace_describes_the_result(n_rows):
    result, groups = solved(n_rows, [2, 1], 5, 0.1)
    trace, winner = result.trace, result.trace.winner
    assert (trace.profiles == result.profiles(result.ordinary)).all()
    assert (winner.after == result.profiles(result.fair)).all()
    assert winner.cost == result.cost == min(run.cost for run in trace.runs)
    assert len(trace.runs) == np.ceil(np.log2(n_rows))
    assert result.moved == winner.transfers.sum() > 0
    carried = (winner.transfers.sum(axis=2) * winner.binary.distances()).sum()
    assert carried == pytest.approx(winner.tree_cost)
    assert result.cost <= result.unfair_cost + winner.tree_cost
    better = polish(result)
    assert better.cost <= result.cost
    assert is_fair(better.labels, groups, 0.1)


@pytest.mark.parametrize("fairlet", [(1, 1), (2, 1), (3, 2, 1)])
def test_exact_clusters_are_whole_fairlets(fairlet):
    result, groups = solved(1200, fairlet, 4, Exact())
    for cluster in np.unique(result.labels):
        counts = np.unique(groups[result.labels == cluster], return_counts=True)[1]
        assert counts.tolist() == [counts[-1] * part for part in fairlet]
    stages, size = result.trace.exact, sum(fairlet)
    assert result.fair.n_clusters > 1
    assert (stages.problematic.sum(axis=1) < 4 * size).all()
    assert stages.movable.sum() <= 4 * (4 * size) ** 2 + 4 * 4 * size
    assert (result.trace.winner.before == stages.movable).all()


def test_the_set_s_stays_small_as_the_rows_grow():
    for seed in range(3):
        result = solved(30_000, (2, 1), 4, Exact(), seed, n_trees=1)[0]
        assert result.trace.winner.before.sum() <= result.trace.exact.movable_limit < 700


def test_an_oracle_whose_clusters_do_not_merge():
    rule = Oracle(lambda counts: counts["b"] % 2 == 1)
    result, groups = solved(40, [3, 1], 4, rule)
    assert (groups == "b").sum() % 2 == 0
    assert is_fair(result.labels, groups, rule)


def test_an_oracle_that_raises_or_is_too_large():
    with pytest.raises(FairvizError, match="oracle raised ZeroDivisionError"):
        solved(20, [1, 1], 2, Oracle(lambda counts: counts["a"] / counts["b"] > 0.5))
    with pytest.raises(FairvizError, match="needs full tables"):
        solved(9000, [1, 1, 1], 4, Oracle(lambda counts: pytest.fail("It was asked.")))


@pytest.mark.parametrize(("n_rows", "is_guaranteed"), [(5000, True), (5001, False)])
def test_the_guarantee_is_claimed_only_if_every_swap_was_tried(n_rows, is_guaranteed):
    trace = solved(n_rows, [1, 1], 2, 0.2)[0].trace
    assert all(run.proven for run in trace.runs)
    assert trace.guaranteed == is_guaranteed
