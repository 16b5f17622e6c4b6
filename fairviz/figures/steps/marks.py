"""The marks, legends and axes that several figures share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fairviz.common.arrays import Floats
from fairviz.figures import style
from fairviz.figures.group_styles import GroupStyle
from fairviz.figures.style import Mark

# In every step, a group has its own colour, red is a breach, purple is what the algorithm does or
# pays, and this is what the reader has chosen. All else is grey.
CHOSEN = "#12B5A5"
INK = "#1B1D22"
# A label that was empty would fly in from a corner, so one that is yet to come holds this.
BLANK = "\N{NO-BREAK SPACE}"
# Plotly draws a figure twice if it has to widen a margin, so margins here are generous.
LEFT_MARGIN = 80
# Up to this many locations, there is room for large discs and large labels.
FEW_LOCATIONS = 12
# Beyond this many locations, numbered discs would cover each other.
MOST_NUMBERED = 40
# About how many characters fit across a legend, and how many of them an entry's symbol takes.
_LEGEND_CHARACTERS, _SYMBOL_CHARACTERS = 125, 8


def dots(xy: Floats, **options: Any) -> Mark:
    """Markers at `xy`, shape (points, 2)."""
    return style.scatter(*np.asarray(xy, float).reshape(-1, 2).T, **options)


def paths(corners: Floats, colour: str, width: float = 1.5, **line: Any) -> Mark:
    """Separate lines, shape (lines, corners, 2). They move smoothly if their number is constant."""
    gaps = np.full((len(corners), 1, 2), np.nan)
    line |= {"color": colour, "width": width, "simplify": False}
    return dots(np.concatenate([corners, gaps], axis=1), mode="lines", line=line)


def location_discs(xy: Floats) -> Mark:
    """The locations, as white discs with their numbers. Too many for that are plain dots."""
    if len(xy) > MOST_NUMBERED:
        return dots(xy, marker={"size": 7, "color": style.NEUTRAL})
    size = 22 if len(xy) <= FEW_LOCATIONS else 17
    rim = {"color": style.NEUTRAL, "width": 2.5}
    return dots(
        xy,
        mode="markers+text",
        text=[str(at) for at in range(len(xy))],
        textfont={"color": INK, "size": size // 2 + 1},
        marker={"size": size, "color": "white", "opacity": 1, "line": rim},
        cliponaxis=False,
    )


def legend_layout(styles: Sequence[GroupStyle], below: int = 50) -> dict[str, Any]:
    """The layout of a legend under an axis that takes `below` pixels."""
    # Plotly wraps a legend into columns as wide as its longest name.
    longest = max((len(group.name) for group in styles), default=0)
    per_line = max(1, _LEGEND_CHARACTERS // (_SYMBOL_CHARACTERS + longest))
    lines = math.ceil(len(styles) / per_line)
    return {
        "legend": style.legend_below(itemclick=False, itemdoubleclick=False, traceorder="normal"),
        "margin": {"l": LEFT_MARGIN, "b": below + 24 + 21 * lines},
    }


def padded_range(values: Floats, share: float) -> tuple[float, float]:
    """A fixed range for an axis, so that it does not change while the marks move."""
    low, high = float(values.min()), float(values.max())
    room = (high - low) * share or abs(high) * share or 1.0
    return low - room, high + room


def hidden_axis(low: float, high: float, **options: Any) -> dict[str, Any]:
    return {"range": (low, high), "visible": False, "fixedrange": True} | options
