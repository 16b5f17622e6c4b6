"""A rule made tighter and looser, so that a curve can run through it."""

import math
from fractions import Fraction
from typing import Any

from fairviz.errors import FairvizError
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.rules import (
    Balance,
    Bounds,
    MinShare,
    Number,
    Rule,
    Tolerance,
    as_fraction,
    data_shares,
    joint_share,
    table_balance,
)
from fairviz.model.problem import Problem

OWN_RULES = (Bounds, MinShare, Balance)
# The looseness of the rule itself. At 0 its bounds are the table's own shares, and at 1 none.
OWN = 0.5
LOOSENESSES = (0.05, 0.15, 0.25, 0.35, 0.45, OWN, 0.55, 0.6, 0.65, 0.7, 0.8, 0.9)
# Bounds are rounded outwards to a hundredth of a percent, so that they can be typed.
_STEPS = 10_000


def check_through(rule: Any, problem: Problem) -> None:
    if rule is not None and not isinstance(rule, OWN_RULES):
        raise FairvizError(f"through must be a Bounds, a MinShare or a Balance, not {rule!r}.")
    problem.changed(fairness=rule)  # Raises if the whole table does not meet it.


def rule_at(through: Rule | None, groups: Groups, looseness: Any) -> Rule:
    """With no rule to go `through`, it is a tolerance. A looser one allows all that this does."""
    if through is None:
        return Tolerance(looseness)
    along = 2 * as_fraction(looseness, "The looseness")

    def moved(own: Number, overall: Fraction, free: int) -> Number:
        bound = as_fraction(own, "A bound")
        if along == 1 or bound == free:
            return own
        start, stop, part = (overall, bound, along) if along < 1 else (bound, free, along - 1)
        outwards = math.ceil if free else math.floor
        rounded = outwards(_STEPS * (start + (stop - start) * part)) / _STEPS
        return own if along < 1 and abs(rounded - free) < abs(bound - free) else rounded

    if isinstance(through, Balance):
        return Balance(moved(through.ratio, table_balance(groups), 0))
    if isinstance(through, MinShare):
        overall = joint_share(groups, [groups.find(name) for name in through.groups])
        return MinShare(through.groups, moved(through.share, overall, 0))
    assert isinstance(through, Bounds)
    shares = data_shares(groups)
    return Bounds(
        {
            name: (moved(low, share, 0), moved(high, share, 1))
            for name, (low, high) in through.shares.items()
            for share in [shares[groups.find(name)]]
        }
    )
