"""Each rule's one declaration: its flag, its key in links and files, and the numbers it opens with.

An `Oracle` has none, as it is Python code.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from types import NoneType
from typing import Any

from fairviz.common import maxima
from fairviz.errors import FairvizError
from fairviz.model.fairness.constraints import Band
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.rules import (
    Balance,
    Bounds,
    Exact,
    MinShare,
    Number,
    Rule,
    Tolerance,
    data_shares,
    table_balance,
)
from fairviz.settings import kinds
from fairviz.settings.kinds import Kind, items, read_share
from fairviz.settings.model import DEFAULT_RULE
from fairviz.settings.naming import key_of
from fairviz.settings.syntax import (
    SHARE_PATTERN,
    Syntax,
    parse_names,
    parse_share,
    written_names,
    written_share,
)

_GroupBounds = tuple[tuple[Any, tuple[Number, Number]], ...]


@dataclass(frozen=True)
class RuleForm:
    """How the fronts hold one type of rule: as a value of some `kind`, under a key."""

    key: str  # in links and settings files; with "--" and hyphens, it is the flag
    rule_type: type
    kind: Kind
    help: str
    to_value: Callable[[Any], Any]
    from_value: Callable[[Any], Rule | None]
    # The rule when it is first chosen. One that `depends_on_table` has a function here, which
    # gives a rule that these groups can meet, about as tight as the tolerance.
    opening: Rule | Callable[[Groups, Tolerance], Rule] | None


def _read_group(value: Any, depth: int = 2) -> Any:
    """A group's name, [attribute, name], or the values that make up an intersection."""
    if isinstance(value, list) and value and depth:
        return items(value, lambda part: _read_group(part, depth - 1), maxima.MAX_GROUPS)
    return kinds.TEXT.read(value)


def _written_group(key: Any) -> Any:
    return list(map(_written_group, key)) if isinstance(key, tuple) else str(key)


def _read_group_bounds(value: Any) -> _GroupBounds:
    rows = items(value, lambda row: items(row, kinds.same, 3), maxima.MAX_GROUPS)
    return tuple((_read_group(key), (read_share(low), read_share(high))) for key, low, high in rows)


def _parse_group_bounds(text: str) -> _GroupBounds:
    one = re.compile(rf"(.+?)=\s*({SHARE_PATTERN})?\s*:\s*({SHARE_PATTERN})?\s*(?:,|$)", re.DOTALL)
    found: _GroupBounds = ()
    at = 0
    while not found or at < len(text):
        if not (match := one.match(text, at)):
            raise ValueError(text)
        group, low, high = match.groups()
        found += ((group.strip(), (parse_share(low or "0"), parse_share(high or "1"))),)
        at = match.end()
    return found


def _read_joint_share(value: Any) -> tuple[tuple, Number]:
    groups, share = items(value, kinds.same, 2)
    return items(groups, _read_group, maxima.MAX_GROUPS), read_share(share)


def _written_joint_share(value: tuple[tuple, Number]) -> list:
    groups, share = value
    return [list(map(_written_group, groups)), written_share(share)]


def _parse_joint_share(text: str) -> tuple[tuple, Number]:
    groups, share = text.rsplit("=", 1)
    return parse_names(groups), parse_share(share)


def _typed_joint_share(value: tuple[tuple, Number]) -> list[str]:
    groups, share = value
    return [f"{written_names(groups)}={written_share(share)}"]


_GROUP_BOUNDS = Kind(
    'a list such as [["Female", 0.3, 0.4]], with no lower bound above its upper bound',
    Syntax(
        "GROUP=LOW:HIGH",
        _parse_group_bounds,
        lambda bounds: [f"{key}={written_share(a)}:{written_share(b)}" for key, (a, b) in bounds],
        "Female=0.3:0.4",
        repeats=True,
    ),
    _read_group_bounds,
    lambda bounds: [[_written_group(key), *map(written_share, pair)] for key, pair in bounds],
)
_JOINT_SHARE = Kind(
    'groups and a share, such as [["Black", "Other"], 0.1]',
    Syntax("A,B=SHARE", _parse_joint_share, _typed_joint_share, "Black,Other=0.1"),
    _read_joint_share,
    _written_joint_share,
)


def _bounds(given: _GroupBounds) -> Bounds:
    if len(shares := dict(given)) < len(given):
        raise FairvizError("--bounds names one group twice.")
    return Bounds(shares)


def _round_bands(groups: Groups, tolerance: Tolerance) -> list[tuple[float, float]]:
    """The tolerance's band for each group, rounded outwards so that the data still meets it."""

    def rounded(band: Band) -> tuple[float, float]:
        # Whole percentages, or tenths of them below 10%, where a whole one is a large step.
        scale = 100 if band.lower >= Fraction(1, 10) else 1000
        return math.floor(band.lower * scale) / scale, math.ceil(band.upper * scale) / scale

    return [rounded(tolerance.limits(share)) for share in data_shares(groups)]


def _opening_bounds(groups: Groups, tolerance: Tolerance) -> Bounds:
    bands = _round_bands(groups, tolerance)
    return Bounds({key_of(groups, position): band for position, band in enumerate(bands)})


def _opening_min_share(groups: Groups, tolerance: Tolerance) -> MinShare:
    rarest = int(groups.sizes.argmin())
    lower, _ = _round_bands(groups, tolerance)[rarest]
    return MinShare([key_of(groups, rarest)], lower)


def _opening_balance(groups: Groups, tolerance: Tolerance) -> Balance:
    return Balance(_floored(tolerance.limits(table_balance(groups)).lower, decimals=2))


def best_balance(groups: Groups) -> float:
    """The whole table's balance, which no clustering exceeds, rounded down so that it is met."""
    return _floored(table_balance(groups), decimals=3)


def _floored(value: Fraction, *, decimals: int) -> float:
    return math.floor(value * 10**decimals) / 10**decimals


_FORMS = (
    RuleForm(
        "tolerance",
        Tolerance,
        kinds.SHARE,
        "How far shares may leave the data's. Default: 0.2.",
        to_value=lambda rule: rule.delta,
        from_value=Tolerance,
        opening=DEFAULT_RULE,
    ),
    RuleForm(
        "bounds",
        Bounds,
        _GROUP_BOUNDS,
        "A group's lowest and highest share.",
        to_value=lambda rule: tuple(rule.shares.items()),
        from_value=_bounds,
        opening=_opening_bounds,
    ),
    RuleForm(
        "exact",
        Exact,
        kinds.SWITCH,
        "Exactly the data's shares.",
        to_value=lambda _: True,
        from_value=lambda _: Exact(),
        opening=Exact(),
    ),
    RuleForm(
        "balance",
        Balance,
        kinds.SHARE,
        "The least ratio of smallest group to largest.",
        to_value=lambda rule: rule.ratio,
        from_value=Balance,
        opening=_opening_balance,
    ),
    RuleForm(
        "min_share",
        MinShare,
        _JOINT_SHARE,
        "The least share of these groups together.",
        to_value=lambda rule: (rule.groups, rule.share),
        from_value=lambda value: MinShare(*value),
        opening=_opening_min_share,
    ),
    RuleForm(
        "no_rule",
        NoneType,
        kinds.SWITCH,
        "Ordinary clustering.",
        to_value=lambda _: True,
        from_value=lambda _: None,
        opening=None,
    ),
)
RULES = {form.key: form for form in _FORMS}


def form_of(rule_type: type) -> RuleForm:
    for form in _FORMS:
        if issubclass(rule_type, form.rule_type):
            return form
    raise FairvizError(
        f"This rule ({rule_type.__name__}) is Python code, so it cannot be saved with the settings."
    )


def opening_rule(rule_type: type, groups: Groups | None, before: Rule | None) -> Rule | None:
    """A rule of this type that the data can meet, about as tight as the tolerance before it."""
    opening = form_of(rule_type).opening
    if not callable(opening):
        return opening
    if groups is None:
        raise FairvizError("This rule names groups, so settle the table's columns first.")
    return opening(groups, before if isinstance(before, Tolerance) else DEFAULT_RULE)
