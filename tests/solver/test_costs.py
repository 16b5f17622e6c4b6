"""Fair is not enough: the clusterings must also be cheap."""

from functools import cache

import numpy as np
import pytest

from fairviz import FairKMeans, FairKMedian
from fairviz.data import EXAMPLES, PrepareOptions, load_example, prepare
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
    return prepare(load_example(name), EXAMPLES[name].prepare)


def fit(points, groups, k, tolerance, objective="median", seed=0, **settings):
    estimator = FairKMeans if objective == "means" else FairKMedian
    model = estimator(k, fairness=tolerance, random_state=seed, **settings)
    return model.fit(points, sensitive_features=groups)


def fit_example(name, **settings):
    prepared, chosen = example(name), EXAMPLES[name]
    return fit(prepared.points, prepared.protected, chosen.k, chosen.tolerance, **settings)


@pytest.mark.quick_cases(6)
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("name", "objective", "ordinary", "fair"), RECORDED)
def test_the_examples_cost_no_more_than_recorded(name, objective, ordinary, fair, seed):
    model = fit_example(name, objective=objective, seed=seed)
    assert model.n_clusters_ == EXAMPLES[name].k
    assert model.unfair_cost_ <= ordinary * ROOM
    assert model.cost_ <= fair * ROOM


@pytest.mark.thorough
@pytest.mark.parametrize("name", TREE_RECORDED)
def test_nor_do_they_by_the_tree_method(name):
    assert fit_example(name, method="tree").cost_ <= TREE_RECORDED[name] * TREE_ROOM


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("table", [5, 12, 17, 19])
def test_swaps_reach_the_optimum_of_small_tables_where_descent_alone_does_not(table):
    points, groups = cases.segregated(np.random.default_rng(table), 12, [1, 1])
    optimum = fit(points, groups, 3, 0.1, method="optimal")
    assert optimum.result_.proven
    assert fit(points, groups, 3, 0.1).cost_ == pytest.approx(optimum.cost_)


@pytest.mark.thorough
def test_swaps_of_centres_find_what_descents_from_several_starts_miss():
    """Of twelve seeds, eleven end below 772, and with no swaps none does."""
    points, groups = cases.segregated(np.random.default_rng(1), 1000, [1, 1])
    assert any(fit(points, groups, 10, 0.1, "means", seed).cost_ < 772 for seed in range(4))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("protected", "k", "tolerance", "ceiling"),
    [(("sex",), 6, 0.01, 207.9), (("sex", "island"), 10, 0.2, 245.4)],
)
def test_tight_rules_on_a_few_hundred_rows(protected, k, tolerance, ceiling):
    """Whole rows cost much here, and one dive of branch and bound ends well above these."""
    options = PrepareOptions(protected, ("bill_length_mm", "body_mass_g"))
    prepared = prepare(load_example("penguins"), options)
    assert fit(prepared.points, prepared.protected, k, tolerance, seed=3).cost_ <= ceiling * ROOM
