"""The marks that several figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fairviz.common.arrays import Floats
from fairviz.figures import style
from fairviz.figures.style import Mark

# In every step, a group has its own colour, red is a breach, purple is what the algorithm does or
# pays, and this is what the reader has chosen. All else is grey.
CHOSEN = "#12B5A5"
INK = "#1B1D22"
# Up to this many locations, there is room for large discs and for labels.
FEW_LOCATIONS = 12
# Locations that are so many pixels apart have room for labels between them.
ROOMY = 100
# Beyond this many locations, numbered discs would cover each other.
_MOST_NUMBERED = 30


def dots(xy: Floats, **options: Any) -> Mark:
    """Markers at `xy`, shape (points, 2)."""
    return style.scatter(*np.asarray(xy, float).reshape(-1, 2).T, **options)


def paths(corners: Floats, colour: str, width: float = 1.5, **line: Any) -> Mark:
    """Separate lines, shape (lines, corners, 2). They move smoothly if their number is constant."""
    gaps = np.full((len(corners), 1, 2), np.nan)
    line |= {"color": colour, "width": width, "simplify": False}
    return dots(np.concatenate([corners, gaps], axis=1), mode="lines", line=line)


def lines(starts: Floats, ends: Floats, colour: str, width: float = 1.5, **line: Any) -> Mark:
    return paths(np.stack([starts, ends], axis=1), colour, width, **line)


def labels(xy: Floats, texts: Sequence[str], size: int = 15, **font: Any) -> Mark:
    """`texts` must be escaped already."""
    return dots(xy, mode="text", text=list(texts), textfont={"size": size} | font)


def discs(xy: Floats, rims: str | list[str] = style.NEUTRAL, size: int = 0) -> Mark:
    """Locations, as white discs with their numbers. Too many for that are small and plain."""
    is_numbered = len(xy) <= _MOST_NUMBERED
    size = (size or (26 if len(xy) <= FEW_LOCATIONS else 19)) if is_numbered else 10
    rim = {"color": rims, "width": 2.5 if is_numbered else 2}
    return dots(
        xy,
        mode="markers+text" if is_numbered else "markers",
        text=[str(at) for at in range(len(xy))],
        textfont={"color": INK, "size": size // 2 + 2},
        marker={"size": size, "color": "white", "line": rim},
    )


def curve(x: Any, y: Any, name: str, colour: str, dash: str = "solid") -> Mark:
    """A chart's line, with its entry in the legend."""
    line = {"color": colour, "width": 2.5, "dash": dash}
    look = {"mode": "lines+markers", "line": line, "hovertemplate": "%{y:,.5~g}"}
    return style.scatter(list(x), list(y), name=name, showlegend=True, **look)


def padded_range(values: Floats, share: float) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    room = (high - low) * share or abs(high) * share or 1.0
    return low - room, high + room
