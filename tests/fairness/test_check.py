from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from fairviz import Balance, Bounds, Exact, FairvizError, InfeasibleError, MinShare, Tolerance
from fairviz.model.check import certify
from fairviz.model.clustering import Clustering
from fairviz.model.fairness.check import find_breaches, max_violation, require_feasible
from fairviz.model.fairness.fairlets import plan_trim, rows_to_leave_out
from fairviz.model.fairness.groups import make_groups
from fairviz.model.fairness.requirement import _rounded, make_requirement
from fairviz.model.fairness.sizes import AdmissibleSizes, most_clusters
from fairviz.model.problem import make_problem
from tests.support.cases import random_rule, segregated
from tests.support.checker import is_fair, worst_breach


def requirement_for(rule, **counts):
    return make_requirement(rule, make_groups(np.repeat(list(counts), list(counts.values()))))


def test_the_check_agrees_with_the_separate_checker():
    verdicts = []
    for seed in range(300):
        random = np.random.default_rng(seed)
        groups = segregated(random, 24, random.dirichlet([6] * (2 + seed % 2)))[1]
        rule, labels = random_rule(random, groups), random.integers(0, 2, 24)
        requirement = make_requirement(rule, make_groups(groups))
        profiles = requirement.groups.profiles(labels, 3)
        expected = worst_breach(labels, groups, rule)
        assert max_violation(find_breaches(requirement, profiles)) == float(expected)
        assert requirement.allows(profiles).all() == (expected == 0)
        verdicts.append(expected == 0)
    assert 30 < sum(verdicts) < 270


def test_a_bound_is_the_decimal_that_was_typed():
    requirement = requirement_for(Bounds({"a": (0.07, 0.29)}), a=100, b=900)
    profiles = np.array([[7, 93], [29, 71], [6, 94], [30, 70]])
    assert requirement.allows(profiles).tolist() == [True, True, False, False]


def test_a_bound_with_many_digits_neither_overflows_nor_rounds():
    requirement = requirement_for(Bounds({"a": (0.3333333333333334, 1)}), a=200_000, b=200_000)
    profiles = np.array([[100_000, 200_000], [100_001, 200_000]])
    assert requirement.allows(profiles).tolist() == [False, True]


def test_the_working_ratio_is_the_nearest_on_its_side():
    random = np.random.default_rng(0)
    small = sorted({Fraction(a, b) for b in range(1, 20) for a in range(b + 1)})
    for _ in range(300):
        ratio = Fraction(int(random.integers(0, 1001)), 1000)
        assert _rounded(ratio, 19, down=True) == max(f for f in small if f <= ratio)
        assert _rounded(ratio, 19, down=False) == min(f for f in small if f >= ratio)


def certify_labels(labels):
    points = np.arange(4.0)[:, None]
    problem = make_problem(points, list("aabb"), 2, Tolerance(0.2))
    certify(problem, Clustering(np.array(labels), points[:2], np.arange(2), np.zeros(4)))


def test_an_unfair_clustering_is_withheld():
    certify_labels([0, 1, 0, 1])
    with pytest.raises(RuntimeError, match="breaks its rule"):
        certify_labels([0, 0, 1, 1])


@pytest.mark.parametrize("labels", [[0, -1, 0, -1], [0, 2, 0, 2], [0, 0]])
def test_a_row_without_a_cluster_is_withheld(labels):
    with pytest.raises(RuntimeError, match="without a cluster"):
        certify_labels(labels)


@pytest.mark.parametrize(
    ("rule", "advice", "mended"),
    [
        (Bounds({"a": (0.5, 1)}), "'a'.*lower bound to 0.333 or less", Bounds({"a": (0.333, 1)})),
        (Bounds({"a": (0, 0.2)}), "'a'.*upper bound to 0.334 or more", Bounds({"a": (0, 0.334)})),
        (Balance(0.9), "balance of 0.5 or less", Balance(0.5)),
        (MinShare(["a"], 0.4), "'a'.*0.333 or less", MinShare(["a"], 0.333)),
    ],
)
def test_an_impossible_rule_names_a_bound_that_works(rule, advice, mended):
    with pytest.raises(InfeasibleError, match=advice):
        require_feasible(requirement_for(rule, a=10, b=20))
    require_feasible(requirement_for(mended, a=10, b=20))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Bounds({"a": (0.6, 0.4)}), "lower bound of 'a'.*above"),
        (lambda: Bounds({"a": 0.4}), "pair"),
        (lambda: Tolerance(1.5), "between 0 and 1"),
        (lambda: Tolerance(float("nan")), "between 0 and 1"),
        (lambda: MinShare([], 0.1), "at least one group"),
        (lambda: requirement_for(Bounds({"c": (0, 1)}), a=1, b=1), "no group 'c'.*a, b"),
        (lambda: make_groups(pd.Series(["a", None], name="sex")), "'sex' is missing in 1"),
        (lambda: make_groups(pd.Series(range(500), name="id")), "'id' has 500"),
    ],
)
def test_a_bad_rule_or_group_is_named(make, message):
    with pytest.raises(FairvizError, match=message):
        make()


def test_admissible_sizes_are_those_with_a_fair_profile():
    requirement = requirement_for(Tolerance(0.2), a=3, b=17, c=20)
    profiles = np.indices((4, 18, 21)).reshape(3, -1).T
    possible = np.unique(profiles[requirement.allows(profiles)].sum(axis=1))
    assert (
        np.flatnonzero(AdmissibleSizes(requirement).admits(np.arange(41))).tolist()
        == possible.tolist()
    )


def test_a_rare_group_limits_the_clusters():
    capacity = most_clusters(requirement_for(Tolerance(0.2), rare=14, rest=29_986))
    assert (capacity.smallest, capacity.clusters) == (1715, 14)
    assert "'rare'" in capacity.advice


def test_a_trim_leaves_whole_small_fairlets():
    values = np.repeat(["f", "m"], [1077, 2179])
    assert most_clusters(make_requirement(Exact(), make_groups(values))).clusters == 1
    trim = plan_trim(make_groups(values), 10)
    kept = np.delete(values, rows_to_leave_out(make_groups(values), trim, 0))
    assert trim.fairlet.tolist() == [1, 2]
    assert np.unique(kept, return_counts=True)[1].tolist() == [1077, 2154]


def test_separate_bounds_do_not_bound_the_intersections():
    table = pd.DataFrame({"sex": list("fmfm"), "race": list("xyyx")})
    labels = np.array([0, 0, 1, 1])
    for grouping, fair in (("separate", True), ("intersection", False)):
        requirement = make_requirement(Exact(), make_groups(table, grouping))
        assert requirement.allows(requirement.groups.profiles(labels, 2)).all() == fair
        assert is_fair(labels, table, Exact(), grouping) == fair
