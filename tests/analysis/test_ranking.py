from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fairviz import (
    Balance,
    Bounds,
    Exact,
    FairKMedian,
    FairvizError,
    MinShare,
    analysis,
    fair_assign,
)
from tests.support.cases import segregated

BOUNDS = {"a": (0.42, 0.6), "b": (0.22, 0.36), "c": (0.17, 0.3)}


def fit(points, groups, rule):
    return FairKMedian(4, fairness=rule, random_state=0).fit(points, sensitive_features=groups)


def loosened(group, side, step):
    low, high = BOUNDS[group]
    band = (low - step, high) if side == "lower" else (low, high + step)
    return Bounds(BOUNDS | {group: tuple(round(edge, 6) for edge in band)})


@pytest.mark.thorough
def test_the_ranking_agrees_with_solving_again():
    points, groups = segregated(np.random.default_rng(0), 4000, (5, 3, 2))
    model = fit(points, groups, Bounds(BOUNDS))
    ranked = analysis.rank_bounds(model)
    estimates = {(row.group, row.side): row.estimated_saving for row in ranked.itertuples()}
    savings = {
        bound: model.cost_ - fit(points, groups, loosened(*bound, 0.01)).cost_
        for bound in product(BOUNDS, ("lower", "upper"))
    }
    most = max(savings.values())
    assert ranked["estimated_saving"].is_monotonic_decreasing
    assert savings[next(iter(estimates))] >= 0.85 * most
    for bound, saving in savings.items():
        # Prices fall as a bound loosens, so the estimate errs on the high side.
        estimate = estimates.get(bound, 0)
        assert 0.5 * estimate - 0.15 * most <= saving <= estimate + 0.15 * most


def test_the_estimate_is_exact_for_a_small_step_with_the_centres_held():
    points, groups = segregated(np.random.default_rng(1), 4000, (5, 3, 2))
    model = fit(points, groups, Bounds(BOUNDS))
    distances, ranked = cdist(points, model.cluster_centers_), analysis.rank_bounds(model)
    rates = [
        model.assignment_bound_ - fair_assign(distances, groups, loosened(*bound, 1e-5)).bound
        for bound in zip(ranked["group"], ranked["side"], strict=True)
    ]
    assert len(rates) > 1
    assert ranked["estimated_saving"].tolist() == pytest.approx(1000 * np.array(rates), rel=0.03)


def test_the_named_clusters_sit_at_the_bound():
    points, groups = segregated(np.random.default_rng(3), 4000, (5, 3, 2))
    model = fit(points, groups, Bounds(BOUNDS))
    ranked = analysis.rank_bounds(model.result_)
    assert len(ranked) > 1
    for row in ranked.itertuples():
        for cluster in row.clusters:
            members = groups[model.labels_ == cluster]
            assert (members == row.group).sum() == pytest.approx(row.limit * len(members), abs=3)


@pytest.mark.parametrize(
    ("rule", "looser"),
    [
        (Balance(0.5), Balance),
        (MinShare(["b"], 0.35), lambda to: MinShare(["b"], to)),
    ],
)
def test_other_rules_are_priced_too(rule, looser):
    points, groups = segregated(np.random.default_rng(4), 4000, (3, 2))
    model = fit(points, groups, rule)
    ranked = analysis.rank_bounds(model)
    saving = model.cost_ - fit(points, groups, looser(ranked["loosened_to"][0])).cost_
    assert ranked["estimated_saving"].sum() == pytest.approx(saving, rel=0.3)


@pytest.mark.parametrize("rule", [None, 1, Exact()])
def test_no_line_where_loosening_one_bound_saves_nothing(rule):
    points, groups = segregated(np.random.default_rng(5), 400, (1, 1))
    assert analysis.rank_bounds(fit(points, groups, rule)).empty


def test_an_unfitted_model_is_refused():
    with pytest.raises(FairvizError, match="fitted"):
        analysis.rank_bounds(FairKMedian(3))
