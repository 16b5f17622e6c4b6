"""Fair is not enough: the clusterings must also be cheap."""

from functools import cache

import numpy as np
import pytest

from fairviz.data import EXAMPLES, PrepareOptions, load_example, prepare
from fairviz.model.problem import make_problem
from fairviz.solver.solve import solve
from tests.support import cases

# Another processor's rounding can send the search another way, as another seed does. So each record
# is the highest cost of five to eight seeds, rounded up, and a cost may pass it by ROOM.
ROOM = 1.001
RECORDED = [
    # example, objective, ordinary cost, fair cost
    ("penguins", "median", 245.14, 287.04),
    ("penguins", "means", 200.29, 283.28),
    ("german", "median", 839.34, 850.96),
    ("german", "means", 943.38, 961.80),
    ("adult", "median", 36_856, 37_356),
    ("adult", "means", 52_530, 55_948),
]
# Trees are random, and their costs differ more.
TREE_ROOM = 1.02
TREE_RECORDED = {"penguins": 321.8, "german": 871.9, "adult": 38_284}


@cache
def example(name):
    chosen = EXAMPLES[name]
    prepared = prepare(load_example(name), chosen.prepare)
    return make_problem(prepared.points, prepared.protected, chosen.k, chosen.tolerance)


@pytest.mark.quick_cases(6)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("name", "objective", "ordinary", "fair"), RECORDED)
def test_the_examples_cost_no_more_than_recorded(name, objective, ordinary, fair, seed):
    result = solve(example(name).changed(objective=objective, seed=seed))
    assert result.fair.n_clusters == EXAMPLES[name].k
    assert result.unfair_cost <= ordinary * ROOM
    assert result.cost <= fair * ROOM


@pytest.mark.thorough
@pytest.mark.parametrize("name", TREE_RECORDED)
def test_nor_do_they_by_the_tree_method(name):
    assert solve(example(name).changed(method="tree")).cost <= TREE_RECORDED[name] * TREE_ROOM


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("table", [5, 12, 17, 19])
def test_swaps_reach_the_optimum_of_small_tables_where_descent_alone_does_not(table):
    points, groups = cases.segregated(np.random.default_rng(table), 12, [1, 1])
    problem = make_problem(points, groups, 3, 0.1)
    optimum = solve(problem.changed(method="optimal"))
    assert optimum.proven
    assert solve(problem).cost == pytest.approx(optimum.cost)


@pytest.mark.thorough
def test_swaps_of_centres_find_what_descents_from_several_starts_miss():
    """Of twelve seeds, eleven end below 772, and with no swaps none does."""
    points, groups = cases.segregated(np.random.default_rng(1), 1000, [1, 1])
    problem = make_problem(points, groups, 10, 0.1, objective="means")
    assert any(solve(problem.changed(seed=seed)).cost < 772 for seed in range(4))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("protected", "k", "tolerance", "ceiling"),
    [(("sex",), 6, 0.01, 207.9), (("sex", "island"), 10, 0.2, 245.4)],
)
def test_tight_rules_on_a_few_hundred_rows(protected, k, tolerance, ceiling):
    """Whole rows cost much here, and one dive of branch and bound ends well above these."""
    options = PrepareOptions(protected, ("bill_length_mm", "body_mass_g"))
    prepared = prepare(load_example("penguins"), options)
    problem = make_problem(prepared.points, prepared.protected, k, tolerance, seed=3)
    assert solve(problem).cost <= ceiling * ROOM
