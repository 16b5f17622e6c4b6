import numpy as np
import pandas as pd
import pytest

from fairviz import Bounds, FairvizError, InfeasibleError, Oracle, fair_assign
from tests.support import cases
from tests.support.checker import is_fair


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("seed", range(8))
def test_the_bound_is_the_whole_linear_programs_optimum(seed):
    random = np.random.default_rng(seed)
    points, groups = cases.segregated(random, 150, random.dirichlet([3] * (2 + seed % 3)))
    table = pd.DataFrame({"first": groups})
    if seed % 2:
        table["second"] = points[:, 0] + random.normal(0, 2, 150) > 0
    costs, delta = cases.distances(points, points[: 2 + seed % 5]), random.choice([0.02, 0.2, 0.4])
    found = fair_assign(costs, table, float(delta))
    assert found.bound == pytest.approx(cases.whole_linear_program(costs, table, delta), rel=1e-6)
    assert found.cost == pytest.approx(costs[np.arange(150), found.labels].sum())
    assert is_fair(found.labels, table, float(delta))


@pytest.mark.quick_cases(7)
@pytest.mark.parametrize("seed", range(24))
def test_tiny_assignments_equal_brute_force(seed):
    random = np.random.default_rng(seed)
    groups = cases.segregated(random, 9, random.dirichlet([8] * (2 + seed % 2)))[1]
    costs, rule = random.normal(size=(9, 3)), cases.random_rule(random, groups)
    best = cases.best_assignment(costs, cases.fair_labellings(groups, rule, 3))
    found = fair_assign(costs, groups, rule)
    assert found.bound <= best + 1e-9
    assert found.cost == pytest.approx(best)


@pytest.mark.parametrize("costs", [np.ones((3000, 4)), np.tile([0.0, 1, 1, 5], (3000, 1))])
def test_rows_that_all_tie(costs):
    groups = np.arange(3000) % 3
    found = fair_assign(costs, groups, 0.05)
    assert is_fair(found.labels, groups, 0.05)
    assert found.cost == pytest.approx(costs.min(axis=1).sum())


def test_no_rule_gives_the_nearest_centre():
    costs = np.random.default_rng(0).random((200, 4))
    assert (fair_assign(costs, np.arange(200) % 2, None).labels == costs.argmin(axis=1)).all()


def test_running_out_of_time_still_ends_fair_and_with_a_useful_bound(monkeypatch):
    monkeypatch.setattr("fairviz.common.monitor._GRACE", np.inf)
    points, groups = cases.segregated(np.random.default_rng(0), 2000, [50, 30, 19, 1])
    costs = cases.distances(points, points[:8])
    found = fair_assign(costs, groups, 0.05, time_limit=1e-9)
    assert found.out_of_time
    assert is_fair(found.labels, groups, 0.05)
    assert costs.min(axis=1).sum() <= found.bound <= found.cost <= 1.05 * found.bound


def test_bad_input_is_named():
    costs, groups = np.ones((4, 2)), list("abab")
    with pytest.raises(FairvizError, match="3 rows and the data has 4"):
        fair_assign(costs, groups[:3])
    with pytest.raises(FairvizError, match="infinite"):
        fair_assign(costs * np.inf, groups)
    with pytest.raises(FairvizError, match="linear rule"):
        fair_assign(costs, groups, Oracle(bool))
    with pytest.raises(InfeasibleError, match="'a'"):
        fair_assign(costs, groups, Bounds({"a": (0.9, 1)}))
