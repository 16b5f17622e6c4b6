"""Rules and clusterings told in shares, which a colleague understands without the tool."""

import math

import numpy as np

from fairviz.common.wording import listed, number_text
from fairviz.model.fairness.requirement import FREE, Band, Requirement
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
    return _ranges(clusters.problem.requirement, clusters.shares[clusters.used])


def allowed_text(requirement: Requirement) -> str:
    """The shares that the rule allows, in the form of `shares_text`."""
    bands = [whole_band(requirement, at) for at in range(len(requirement.groups.names))]
    return _ranges(requirement, np.array(bands, float).T)


def whole_band(requirement: Requirement, group: int) -> Band:
    """Of two groups that share all rows, each is also held by the other's bounds."""
    for pair in requirement.groups.attributes.values():
        if len(pair) == 2 and group in pair and requirement.groups.splits_rows(pair):
            return requirement.joint_band(group, sum(pair) - group)
    return requirement.bands[group]


def _ranges(requirement: Requirement, shares: np.ndarray) -> str:
    names, told = requirement.groups.names, told_groups(requirement)
    spans = [f"{_span(shares[:, at].min(), shares[:, at].max())} {names[at]}" for at in told]
    return listed(spans, _MOST_GROUPS, written=str)


def told_groups(requirement: Requirement) -> list[int]:
    """Each attribute's groups, the largest first. Of two that share all rows, one says it all.

    That is the smaller, unless the rule bounds only the larger.
    """
    groups, told = requirement.groups, []
    for positions in groups.attributes.values():
        by_size = sorted(positions, key=lambda at: -groups.sizes[at])
        if len(by_size) == 2 and groups.splits_rows(positions):
            by_size = [
                min(by_size[::-1], key=lambda at: (requirement.bands[at] == FREE, groups.sizes[at]))
            ]
        told += by_size
    return told


def leading_group(clusters: Composition) -> int | None:
    """Of the groups that the rule bounds, or else of all, the one that is spread least evenly."""
    requirement, indices = clusters.problem.requirement, clusters.dissimilarity
    told = [at for at in told_groups(requirement) if not np.isnan(indices[at])]
    return max(told, key=lambda at: (requirement.bands[at] != FREE, indices[at]), default=None)


def least_tolerance(clusters: Composition) -> float:
    """The least tolerance at which these clusters are fair as they stand."""
    groups = clusters.groups
    present = np.flatnonzero(groups.sizes)
    shares = clusters.shares[clusters.used][:, present]
    ratios = shares * float(groups.total) / groups.sizes[present].astype(float)
    return float(1 - min(ratios.min(), 1 / ratios.max()))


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
