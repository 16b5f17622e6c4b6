"""Odd matrices, extreme scales and rare groups give a true result or a FairvizError."""

import numpy as np
import pytest

from fairviz import FairKMeans, FairKMedian, FairvizError, analysis, fair_assign
from tests.support import cases, odd

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")


@pytest.mark.quick_cases(6)
@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("kind", [odd.matrix, odd.scale])
def test_a_fit_is_fair_and_its_costs_recompute(kind, seed):
    case = kind(seed)
    if len(np.unique(case.X, axis=0)) < case.model.n_clusters:
        with pytest.raises(FairvizError, match="distinct"):
            odd.check(case)
    else:
        odd.check(case)


@pytest.mark.quick_cases(7)
@pytest.mark.parametrize("seed", range(10))
def test_many_rare_groups_with_the_time_running_out_at_any_step(seed, ticking_clock):
    case = odd.rare_groups(seed)
    case.model.set_params(time_limit=0.001 * 2 ** (seed % 10), n_jobs=1)
    odd.check(case)


@pytest.mark.parametrize("far", [9_999_999_999, 1e17, 1e100])
def test_one_far_value_does_not_blur_the_others(far):
    X = np.repeat([0, 1, 10, 11, 20, 21, far], 2)[:, None]
    model = FairKMeans(4, random_state=0).fit(X, sensitive_features=list("FM") * 7)
    assert model.cost_ == model.unfair_cost_ == 3
    assert sorted(model.cluster_centers_[:, 0]) == [0.5, 10.5, 20.5, far]


@pytest.mark.parametrize("model", [FairKMeans(), FairKMedian(), FairKMedian(method="tree")])
def test_a_far_cluster_leaves_the_cost_of_the_others(model):
    points, groups = cases.segregated(np.random.default_rng(0), 1500, [1, 1])
    model.set_params(random_state=0, n_clusters=4).fit(points, sensitive_features=groups)
    alone, X = model.cost_, np.vstack([points, np.full((2, 2), 1e12)])
    model.set_params(n_clusters=5).fit(X, sensitive_features=[*groups, "a", "b"])
    assert model.cost_ == pytest.approx(alone, rel=0.02)


def test_differences_whose_squares_vanish_are_refused():
    with pytest.raises(FairvizError, match="too little to measure"):
        FairKMeans(2).fit(np.arange(4.0)[:, None] * 1e-200, sensitive_features=list("abab"))


@pytest.mark.parametrize("seed", range(6))
def test_given_centres_with_codes_for_unreachable_equal_brute_force(seed):
    random = np.random.default_rng(seed)
    groups, costs = list("aaaaabbbb"), 100 * random.random((9, 3))
    costs[random.random(costs.shape) < 0.3] = (2**31 - 1, 2.0**63, 3.4e38)[seed % 3]
    best = cases.best_assignment(costs, cases.fair_labellings(groups, 0.3, 3))
    found = fair_assign(costs, groups, 0.3)
    assert found.bound <= found.cost == pytest.approx(best)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [1, 9])
def test_no_study_of_an_odd_matrix_has_a_negative_price(seed):
    points, groups = cases.segregated(random := np.random.default_rng(seed), 12, [1, 1])
    X = cases.distances(points, points) * random.exponential(1, (12, 12)) ** 3
    tables = (
        analysis.compare(X, groups, 3, metric="precomputed").table,
        analysis.sweep(X, groups, 3, [0.1, 0.5], metric="precomputed").table,
    )
    assert all((table.price_of_fairness >= 0).all() for table in tables)
