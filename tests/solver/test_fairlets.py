"""Each fairlet has the balance that is claimed, by the separate checker."""

from fractions import Fraction

import numpy as np
import pytest

from fairviz import Balance, analysis
from fairviz.common.monitor import Monitor
from fairviz.model.problem import make_problem
from fairviz.solver.methods.fairlets import decompose, solve_fairlets
from tests.support.cases import segregated
from tests.support.checker import is_fair, worst_breach


@pytest.mark.parametrize("seed", range(40))
def test_fairlets_are_small_and_balanced(seed):
    random = np.random.default_rng(seed)
    balance = Fraction(*sorted(random.integers(1, 8, 2).tolist()))
    more = int(random.integers(1, 150))
    fewer = min(more, int(np.ceil(more * balance)) + int(random.integers(3)) ** 3)
    is_second = np.repeat([seed % 2 == 0, seed % 2 == 1], [fewer, more])
    points = random.normal(size=(len(is_second), 1 + seed % 11)) + 2 * is_second[:, None]
    fairlets = decompose(points.round(seed % 3), is_second, balance, random, Monitor())
    sizes = np.bincount(fairlets)
    assert is_fair(fairlets, is_second, Balance(balance))
    assert 2 <= sizes.min() <= sizes.max() <= balance.numerator + balance.denominator


def test_rows_that_have_partners_near_by_are_not_paired_far_off():
    points = np.random.default_rng(0).random((50, 2)).repeat(2, axis=0)
    made = decompose(
        points, np.arange(100) % 2 == 0, Fraction(1), np.random.default_rng(0), Monitor()
    )
    assert (made[::2] == made[1::2]).all()


@pytest.mark.parametrize("objective", ["median", "means"])
def test_fairlets_stay_whole_and_the_comparison_tells_the_true_cost_and_breach(objective):
    points, groups = segregated(np.random.default_rng(0), 300, (2, 1))
    made = solve_fairlets(make_problem(points, groups, 4, 0.2, objective=objective))
    labels = made.clustering.labels
    assert len({*zip(made.fairlets, labels, strict=True)}) == made.fairlets.max() + 1
    assert made.balance == Fraction(3, 8) and is_fair(labels, groups, Balance(made.balance))
    table = analysis.compare(points, groups, 4, methods=["fairlets"], objective=objective).table
    distances = np.linalg.norm(points - made.clustering.centres[labels], axis=1)
    assert table.cost["fairlets"] == pytest.approx(
        (distances ** (1 + (objective == "means"))).sum()
    )
    assert table.max_violation["fairlets"] == pytest.approx(
        float(worst_breach(labels, groups, 0.2))
    )


def test_it_says_why_it_does_not_apply():
    points, groups = segregated(np.random.default_rng(0), 30, (1, 1, 1))
    assert (
        "two groups" in analysis.compare(points, groups, 2, methods="fairlets").table.note.iloc[1]
    )
