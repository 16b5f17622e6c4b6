"""Looser forms of a rule, and the words for a change from one form to another."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from typing import Any

from fairviz.common.messages import Part, Share
from fairviz.common.wording import number_text, quoted
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.rules import (
    Balance,
    Bounds,
    MinShare,
    Rule,
    Tolerance,
    as_fraction,
    data_shares,
    joint_share,
    table_balance,
)

_STEPS = 100


def rounded(value: Any, digits: int, *, up: bool) -> float:
    """Rounds to so many significant digits, on the side that is asked for."""
    above, below = Fraction(str(value)).as_integer_ratio()
    return float(Context(digits, ROUND_CEILING if up else ROUND_FLOOR).divide(above, below))


def looser_rules(rule: Rule, groups: Groups) -> list[Rule]:
    """They run from the nearest rule that the whole table meets to one that allows any mix."""
    if not isinstance(rule, Bounds | Balance | MinShare):
        given = as_fraction(rule.delta, "") if isinstance(rule, Tolerance) else 0
        return [Tolerance(at / _STEPS) for at in range(math.floor(given * _STEPS) + 1, _STEPS + 1)]
    forms = (_eased(rule, groups, Fraction(left, _STEPS)) for left in range(_STEPS, -1, -1))
    return [form for form in dict.fromkeys(forms) if form != rule]


def _eased(rule: Bounds | Balance | MinShare, groups: Groups, kept: Fraction) -> Rule:
    """Each bound goes to the table's own value if it is beyond that, and then eases by a factor."""

    def lower(typed: Any, own: Fraction | int) -> Any:
        given = as_fraction(typed, "")
        return typed if (new := min(given, own) * kept) == given else rounded(new, 3, up=False)

    def upper(typed: Any, own: Fraction) -> Any:
        given = as_fraction(typed, "")
        new = min(1, max(given, own) / kept) if kept else 1
        return typed if new == given else rounded(new, 3, up=True)

    if isinstance(rule, MinShare):
        own = joint_share(groups, list(map(groups.find, rule.groups)))
        return MinShare(rule.groups, lower(rule.share, own))
    if isinstance(rule, Balance):
        return Balance(lower(rule.ratio, table_balance(groups)))
    shares = data_shares(groups)
    overall = {key: shares[groups.find(key)] for key in rule.shares}
    pairs = rule.shares.items()
    return Bounds({key: (lower(a, overall[key]), upper(b, overall[key])) for key, (a, b) in pairs})


def only_as_needed(given: Bounds, looser: Bounds, groups: Groups, profiles: Any) -> Bounds:
    """`looser`, but with each of the `given` bounds that clusters with these profiles meet."""
    clusters = [(line @ groups.membership, line.sum()) for line in profiles.astype(object)]
    pairs = {}
    for key, band in given.limits().items():
        shares = [Fraction(counts[groups.find(key)]) / size for counts, size in clusters if size]
        low = (given if min(shares) >= band.lower else looser).shares[key][0]
        pairs[key] = low, (given if max(shares) <= band.upper else looser).shares[key][1]
    return looser if pairs == given.shares else Bounds(pairs)


def _share(value: Any) -> Share:
    return Share(number_text(value))


def _or(value: Any, way: str) -> str:
    return f" or {way}" if 0 < value < 1 else ""


def change_words(given: Rule, looser: Rule) -> list[Part]:
    """Words a change, as in "raise the tolerance from 0.1 to 0.25"."""
    if isinstance(looser, Balance):
        return [f"use a balance of {number_text(float(looser.ratio))}", _or(looser.ratio, "less")]
    if isinstance(looser, MinShare):
        return ["set the least share to ", _share(looser.share), _or(looser.share, "less")]
    if isinstance(looser, Bounds):
        assert isinstance(given, Bounds)
        return list(_bound_changes(given, looser))[1:]
    assert isinstance(looser, Tolerance)
    to = "1, which allows any mix" if looser.delta == 1 else number_text(float(looser.delta))
    if isinstance(given, Tolerance):
        return [f"raise the tolerance from {number_text(float(given.delta))} to {to}"]
    return [f"replace the rule by a tolerance of {to}"]


def _bound_changes(given: Bounds, looser: Bounds) -> Iterator[Part]:
    for key, pair in given.shares.items():
        sides = zip(("lower", "upper"), ("less", "more"), pair, looser.shares[key], strict=True)
        for side, way, old, new in sides:
            if new != old:
                name = quoted(": ".join(map(str, key)) if isinstance(key, tuple) else key)
                yield from (" and ", f"for {name} set the {side} bound to ", _share(new))
                yield _or(new, way)


def rule_words(rule: Rule) -> list[Part]:
    """Words a rule, as in "a tolerance of 0.1"."""
    if isinstance(rule, Tolerance):
        return [f"a tolerance of {number_text(float(rule.delta))}"]
    if isinstance(rule, Balance):
        return [f"a balance of {number_text(float(rule.ratio))}"]
    if isinstance(rule, MinShare):
        return ["a least share of ", _share(rule.share)]
    return ["the bounds on the shares" if isinstance(rule, Bounds) else "exact shares"]
