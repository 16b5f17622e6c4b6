"""Rules and clusterings told in shares, which a colleague understands without the tool."""

import math

import numpy as np

from fairviz.common.wording import listed, number_text
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.requirement import Requirement
from fairviz.model.fairness.rules import Balance, Bounds, MinShare, Number, Rule, Tolerance
from fairviz.model.measures import Composition

_MOST_GROUPS = 3


def _span(low: float, high: float) -> str:
    """It is rounded outwards, with a decimal where whole percentages would say little."""
    scale = 1 if high - low >= 0.03 and high >= 0.1 else 10
    low, high = (round(100 * scale * share, 6) for share in (low, high))
    first, last = f"{math.floor(low) / scale:g}", f"{math.ceil(high) / scale:g}"
    return f"{first}%" if first == last else f"{first}–{last}%"


def shares_text(clusters: Composition) -> str:
    """The clusters' lowest and highest share of the largest groups, as in "28–39% Female"."""
    return _ranges(clusters.groups, clusters.shares[clusters.used])


def allowed_text(requirement: Requirement) -> str:
    """The shares that the rule allows, in the form of `shares_text`."""
    groups, bands = requirement.groups, list(requirement.bands)
    for pair in groups.attributes.values():
        if len(pair) == 2 and groups.splits_rows(pair):
            for own, rest in (pair, pair[::-1]):
                bands[own] = requirement.joint_band(own, rest)
    return _ranges(groups, np.array(bands, float).T)


def _ranges(groups: Groups, shares: np.ndarray) -> str:
    told = []
    for positions in groups.attributes.values():
        by_size = sorted(positions, key=lambda at: -groups.sizes[at])
        # Of two groups that share all rows, one says it all.
        told += by_size[-1:] if len(by_size) == 2 and groups.splits_rows(positions) else by_size
    spans = [f"{_span(shares[:, at].min(), shares[:, at].max())} {groups.names[at]}" for at in told]
    return listed(spans, _MOST_GROUPS, written=str)


def rule_text(rule: Rule | None) -> str:
    if isinstance(rule, Tolerance):
        return f"tolerance {float(rule.delta):g}"
    if isinstance(rule, Balance):
        return f"balance {float(rule.ratio):g}"
    if isinstance(rule, MinShare):
        return f"at least {_percent(rule.share)}% {' or '.join(map(_name, rule.groups))}"
    assert isinstance(rule, Bounds)
    spans = [
        f"{_percent(low)}–{_percent(high)}% {_name(name)}"
        for name, (low, high) in rule.shares.items()
        if (low, high) != (0, 1)
    ]
    return listed(spans, _MOST_GROUPS, written=str) or "no bounds"


def _percent(share: Number) -> str:
    return number_text(round(100 * float(share), 4))


def _name(group: object) -> str:
    return str(group[-1] if isinstance(group, tuple) else group)
