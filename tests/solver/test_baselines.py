"""The proven optimum and linear-program rounding."""

import numpy as np
import pandas as pd
import pytest

from fairviz import FairvizError
from fairviz.model.problem import make_problem
from fairviz.solver.methods.rounded import solve_rounded
from fairviz.solver.solve import find_ordinary, solve
from tests.support import cases
from tests.support.checker import is_fair, worst_breach


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("seed", range(0, 24, 3))
def test_optimal_equals_brute_force(seed):
    random, k = np.random.default_rng(seed), 2 + seed % 2
    points, groups = cases.segregated(random, 8, random.dirichlet([9] * (2 + seed // 18)))
    rule = cases.random_rule(random, groups)
    result = solve(make_problem(points, groups, k, rule, method="optimal"))
    assert result.proven
    assert result.cost == pytest.approx(cases.best_clustering(points, groups, rule, k))
    assert is_fair(result.labels, groups, rule)


@pytest.mark.thorough
def test_optimal_says_when_it_has_no_proof():
    points, groups = cases.segregated(np.random.default_rng(0), 90, [5, 3, 2])
    result = solve(make_problem(points, groups, 6, 0.05, method="optimal", time_limit=1e-6))
    assert not result.proven
    assert (
        0
        <= result.optimum_bound
        <= solve(result.problem.changed(method="refined", time_limit=None)).cost
    )
    assert result.optimum_bound < result.cost
    assert any("not proven" in note for note in result.notes)
    assert is_fair(result.labels, groups, 0.05)


def test_optimal_refuses_a_large_table():
    with pytest.raises(FairvizError, match=r"101 rows.*optimal method is 100"):
        make_problem(np.arange(101)[:, None], None, 2, method="optimal")


@pytest.mark.thorough
def test_rounding_keeps_its_promises():
    breaches = []
    for seed in range(15):
        random, attributes = np.random.default_rng(seed), 1 + seed % 3
        points, groups = cases.segregated(random, 200, random.dirichlet([3] * 3))
        table = pd.DataFrame({"first": groups})
        for more in range(attributes - 1):
            table[f"more_{more}"] = points[:, more] + random.normal(0, 2, 200) > 0
        problem = make_problem(points, table, 5, 0.1)
        ordinary = find_ordinary(problem)
        rounded, costs = solve_rounded(problem, ordinary), cases.distances(points, ordinary.centres)
        linear, labels = cases.whole_linear_program(costs, table, 0.1), rounded.clustering.labels
        assert rounded.linear_cost == pytest.approx(linear)
        assert costs[np.arange(200), labels].sum() <= linear * (1 + 1e-9)
        breaches.append(float(worst_breach(labels, table, 0.1)))
        assert (
            rounded.max_violation == breaches[-1] <= (3 if attributes == 1 else 4 * attributes + 3)
        )
    assert max(breaches) > 0
