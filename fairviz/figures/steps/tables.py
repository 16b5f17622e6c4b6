"""One table of the dynamic program, cell by cell."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fairviz.analysis.walkthrough.notation import cell_text, q_text, short_text, signed_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.tables import NodeTable, SliceAxes, TableSlice
from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.wording import cost_text
from fairviz.figures import style
from fairviz.figures.steps.marks import CHOSEN, INK, Mark, dots

_IMPOSSIBLE = "rgba(138,143,152,0.13)"
_COLOUR_SCALE = [(0, "#DDD3FA"), (0.5, "#A58FEA"), (1, "#5A3BB8")]
# The most cells across at which a cell still has room for a whole cost, three digits, or two.
_FITS_COST, _FITS_THREE_DIGITS, _FITS_TWO_DIGITS = 5, 13, 17
# Past this share of the colour scale, a cell is dark enough to need white text.
_DARK_FROM = 0.6
# Values that differ by less than this share differ by floating-point rounding.
_NOISE = 1e-9
# More ticks would run together under a table of half the page's width.
_MOST_TICKS = 8
# With more cells across, those of a thumbnail would be under two pixels wide.
_THUMBNAIL_CELLS = 26


def table_chart(run: RecordedRun, piece: TableSlice) -> go.Figure:
    """A slice of a table, with its chosen cell outlined. A point's `customdata` is its q."""
    table = NodeTable(run.tree_run, piece.node)
    title = f"M[{piece.node}, {q_text(piece.q)}] = {cell_text(table.value(piece.q))}"
    return _grid(run, piece, title, _subtitle(run, piece), table.solution_q)


def splits_chart(run: RecordedRun, piece: TableSlice, best: Ints, title: str) -> go.Figure:
    """The sums of one cell's splits, by the first child's q, which is a point's `customdata`."""
    subtitle = (
        f"Each square is a q for {run.node_name(piece.node)}, and its sibling takes the rest. "
        "Tap one for its sum; the dotted one is the best."
    )
    return _grid(run, piece, title, subtitle, best, name="Sum")


def _grid(
    run: RecordedRun,
    piece: TableSlice,
    title: str,
    subtitle: str,
    dotted: Ints,
    *,
    name: str = "M",
) -> go.Figure:
    x, y = piece.axes
    across, cells = max(piece.values.shape), piece.cells()
    grey = _impossible_cells(piece.values)
    # Numbers in the cells need the room of a colour bar, and do its job.
    has_colour_bar = (piece.node >= run.k or name != "M") and across > _FITS_THREE_DIGITS
    grid = {"x": piece.xs, "y": piece.ys, "xgap": 1, "ygap": 1}
    colours = _heat_map(piece.values) | grid | {"showscale": has_colour_bar}
    colours["colorbar"] = {"thickness": 10, "outlinewidth": 0, "xpad": 4, "title": {"text": name}}
    outlines = [_outline(piece.q, piece.axes, "solid")]
    if (cells == dotted).all(axis=1).any():
        outlines.append(_outline(dotted, piece.axes, "dot"))
    marks = [grey | grid, colours, *_cell_labels(piece)]
    return style.make_figure(
        marks,
        title,
        subtitle,
        height=130 if x == y or across == 1 else 265,
        xaxis=_q_axis(run.groups.type_names[x], piece.xs),
        yaxis=_q_axis(run.groups.type_names[y], piece.ys) | {"visible": x != y and across > 1},
        shapes=outlines,
        margin={"t": 8, "l": 56, "b": 56, "r": 84 if has_colour_bar else 4},
    )


def thumbnail(table: NodeTable, axes: SliceAxes, middle: Floats, half: float) -> Mark:
    """The slice through the solution. Where cells are merged, the cheapest stands for them."""
    values = table.slice(table.solution_q, axes, most=None).values
    for axis, width in enumerate(values.shape):
        starts = np.arange(0, width, math.ceil(width / _THUMBNAIL_CELLS))
        values = np.minimum.reduceat(values, starts, axis=axis)
    x, y = (
        np.linspace(at - half, at + half, count + 1)
        for at, count in zip(middle, values.shape[::-1], strict=True)
    )
    (low, high), grey = _colour_range(values), style.BAND
    shades = np.where(np.isfinite(values), (values - low) / (high - low), -1)
    scale = [(0, grey), (0.49, grey), (0.5, "#B9A7F2"), (1, _COLOUR_SCALE[-1][1])]
    return _heat_map(shades) | {"x": x, "y": y, "zmin": -1, "zmax": 1, "colorscale": scale}


def _heat_map(values: Floats) -> Mark:
    """The finite values in colour, and nothing for the rest."""
    low, high = _colour_range(values)
    scale = {"zmin": low, "zmax": high, "colorscale": _COLOUR_SCALE, "showscale": False}
    z = np.where(np.isfinite(values), values, np.nan)
    return {"type": "heatmap", "z": z, "hoverinfo": "skip"} | scale


def _impossible_cells(values: Floats) -> Mark:
    grey = [(0, _IMPOSSIBLE), (1, _IMPOSSIBLE)]
    return _heat_map(np.where(np.isfinite(values), np.inf, 0.0)) | {"colorscale": grey}


def _colour_range(values: Floats) -> tuple[float, float]:
    """A table with one value is drawn in the palest colour."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    return low, high if high > low * (1 + _NOISE) else low + (low or 1.0)


def _cell_labels(piece: TableSlice) -> list[Mark]:
    """The impossible cells' labels, then the others'. They also tell a tap which q it is on."""
    values, cells, across = piece.values.ravel(), piece.cells(), max(piece.values.shape)
    xy = np.column_stack([cells[:, piece.axes.x], np.repeat(piece.ys, len(piece.xs))])
    possible, (low, high) = np.isfinite(values), _colour_range(values)
    fits_two_digits = across <= _FITS_TWO_DIGITS
    fits = (across <= _FITS_THREE_DIGITS and high < 999.5) or (fits_two_digits and high < 99.5)
    if across <= _FITS_COST:
        texts = [cost_text(value) for value in values[possible]]
    else:
        # With one decimal, values that are all below 1 would read nearly alike.
        texts = [short_text(value) if fits and high >= 1 else "" for value in values[possible]]
    size = 22 if across == 1 else 11 if across <= _FITS_THREE_DIGITS else 9

    def labels(own: Bools, text: str | list[str], font: dict[str, Any]) -> Mark:
        return dots(xy[own], mode="text", text=text, textfont=font, customdata=cells[own].tolist())

    is_dark = values[possible] > (1 - _DARK_FROM) * low + _DARK_FROM * high
    infinity, infinity_size = ("∞", size + 3) if fits_two_digits else ("", size)
    return [
        labels(np.isinf(values), infinity, {"size": infinity_size, "color": style.NEUTRAL}),
        labels(possible, texts, {"size": size, "color": np.where(is_dark, "white", INK).tolist()}),
    ]


def _subtitle(run: RecordedRun, piece: TableSlice) -> str:
    name, has_one_cell = run.node_name(piece.node).capitalize(), piece.values.size == 1
    if has_one_cell:
        subtitle = f"{name}: its table has this one cell."
    elif piece.node < run.k:
        subtitle = f"{name}: the fair cells, in colour, form a cone."
    else:
        subtitle = f"{name}: darker cells cost more."
    if len(piece.q) > 2 and not has_one_cell:
        subtitle += " This is a slice."
    if not np.isfinite(piece.values).all():
        subtitle += " Grey ones are impossible."
    if not has_one_cell:
        subtitle += " Tap any other cell, and the solution's own stays dotted."
    if piece.is_cropped:
        subtitle += " Only the cells near the chosen one are drawn."
    return subtitle


def _outline(q: Ints, axes: SliceAxes, dash: str) -> dict[str, Any]:
    x, y = q[axes.x], q[axes.y]
    corners = {"x0": x - 0.5, "x1": x + 0.5, "y0": y - 0.5, "y1": y + 0.5}
    colour = CHOSEN if dash == "solid" else style.ACCENT
    return {"type": "rect", "line": {"color": colour, "width": 3, "dash": dash}} | corners


def _q_axis(type_name: str, values: Ints) -> dict[str, Any]:
    step = 1 + len(values) // _MOST_TICKS
    ticks = values[values % step == 0].tolist()
    return style.axis(
        f"Rows taken in (q): {style.escape(type_name, most=22)}",
        range=(values[0] - 0.6, values[-1] + 0.6),
        tickvals=ticks,
        ticktext=[signed_text(tick) for tick in ticks],
        showgrid=False,
    )
