"""Many groups' shares of every cluster, as a heat map against the bounds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fairviz.common.arrays import Floats
from fairviz.figures import style
from fairviz.model.fairness.requirement import FREE, Requirement
from fairviz.model.measures import Composition

# The colours reach their deepest at the bounds, and a breach has its own.
_SCALE = [
    (0, "#1B4F9C"),
    (0.15, "#1B4F9C"),
    (0.15, "#9CC8E8"),
    (0.5, style.DOWN_AND_UP[1][1]),
    (0.85, "#F6C48C"),
    (0.85, style.BREACH),
    (1, style.BREACH),
]
_AT_BOUND = 0.69
# Up to so many groups, each line is tall enough to have its bounds under its name.
_MOST_WITH_BOUNDS = 15
# In pixels: a line with and without those, and the room between two panels.
_TALL_LINE, _LINE, _BETWEEN = 30, 17, 66


def share_grid(panels: Mapping[str, Composition], title: str) -> go.Figure:
    """One panel below another, as a phone has no room for two across."""
    requirement = next(iter(panels.values())).problem.requirement
    count, noun = len(requirement.tally_names) - 1, requirement.groups.noun
    names, allowed = style.labels(requirement.tally_names[:-1], 28), _allowed(requirement)
    ticks, line = names, _LINE
    if count <= _MOST_WITH_BOUNDS:
        ticks, line = list(map("{}<br>{}".format, names, allowed)), _TALL_LINE
    inner = len(panels) * (count * line + _BETWEEN) - _BETWEEN
    down = style.spans(len(panels), _BETWEEN / inner)[::-1]
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": [], "margin": {"t": 26, "b": 56, "r": 4}}
    for panel, (name, found) in enumerate(panels.items()):
        clusters, suffix = list(map(str, found.names)), style.axis_suffix(panel)
        shares, is_breach = found.shares.T, found.violations[:, :-1].T > 0
        kind = style.cluster_noun(found)
        hovers = [
            [
                f"{kind} {style.escape(clusters[at], 30)}: {shares[group, at]:.1%} {names[group]}"
                f"<br>{own[group]:,.6g} of {own[-1]:,.9g} {noun}; allowed: {allowed[group]}"
                + ("<br>Breaks the rule" if is_breach[group, at] else "")
                for at, own in enumerate(found.tallies)
            ]
            for group in range(count)
        ]
        is_numbered = len(clusters) <= style.MOST_NUMBERED_CELLS
        numbers = [list(map(_percent, own)) for own in shares]
        heat = style.cells(_levels(requirement, shares, is_breach), 1, _SCALE, hovertext=hovers)
        heat["text"] = numbers if is_numbered else np.where(is_breach, "×", "")
        heat |= {"texttemplate": "%{text}", "hoverinfo": "text"}
        traces.append(heat | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"})
        last = kind if panel == len(panels) - 1 else ""
        layout[f"xaxis{suffix}"] = style.cluster_axis(clusters, last) | {"anchor": f"y{suffix}"}
        layout[f"yaxis{suffix}"] = style.named_axis(
            ticks, autorange="reversed", domain=down[panel], anchor=f"x{suffix}"
        )
        layout["annotations"].append(style.panel_title(f"<b>{style.escape(name)}</b>", panel))
    subtitle = (
        "Each cell is a group's share of a cluster. Blue is less than its share of "
        f"all {noun}, and orange more. Dark blue and red break the rule."
    )
    subtitle += " Numbers are percentages." * is_numbered
    return style.make_figure(traces, title, subtitle, inner + 82, **layout)


def _percent(share: float) -> str:
    """It has the digits of the bounds, so that rounding cannot make a fair share seem a breach."""
    return "" if np.isnan(share) else f"{100 * share:.3g}"


def _allowed(requirement: Requirement) -> list[str]:
    return [
        "any" if band == FREE else f"{_percent(float(band.lower))}–{_percent(float(band.upper))}%"
        for band in requirement.bands[:-1]
    ]


def _levels(requirement: Requirement, shares: Floats, is_breach: np.ndarray) -> Floats:
    """A colour is 0 at the overall share, ±`_AT_BOUND` at the bounds, and ±1 for a breach."""
    overall = (requirement.totals[:-1].astype(float) / float(requirement.totals[-1]))[:, None]
    low, high = np.array(requirement.bands[:-1], float).T[:, :, None]
    room = np.where(shares < overall, overall - low, high - overall)
    within = _AT_BOUND * np.clip((shares - overall) / np.maximum(room, 1e-12), -1, 1)
    return np.where(is_breach, np.where(shares < overall, -1.0, 1.0), within)
