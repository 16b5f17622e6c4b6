"""All tables of the dynamic program, as thumbnails on their tree."""

import math

import numpy as np
import plotly.graph_objects as go

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.tables import NodeTable, SliceAxes
from fairviz.common.arrays import Floats, Ints
from fairviz.common.wording import cost_text, counted
from fairviz.figures import style
from fairviz.figures.steps.animation import Frame, animate
from fairviz.figures.steps.marks import CHOSEN, FEW_LOCATIONS, INK, Mark, dots, paths
from fairviz.figures.steps.tables import IMPOSSIBLE_COLOUR, MIDDLE_COLOUR, heat_map
from fairviz.figures.steps.tree_layout import (
    MOST_LABELLED,
    animated_levels,
    edge_paths,
    length_labels,
    node_levels,
    node_positions,
    tree_axes,
)

# The page's width is not known here, so the thumbnails are sized for this many pixels.
_USUAL_WIDTH = 700
# With more cells across, those of a thumbnail would be under two pixels wide.
_THUMBNAIL_CELLS = 26
# A tree with more levels gets smaller thumbnails, so that it still fits on a screen.
_FEW_LEVELS = 3
# Thumbnails shrink to keep the tree within so many pixels, as long as they can be made out.
_TALLEST = 330
# The root's box must be this many pixels wide to hold the tree's cost.
_FITS_COST = 45
# With more locations, the edges' lengths would run into the thumbnails.
_MOST_WITH_LENGTHS = 8


def tables_animation(run: RecordedRun, chosen: int, axes: SliceAxes) -> go.Figure:
    """The tables fill from the leaves up. A point's `customdata` is its node."""
    tree_run, tree = run.tree_run, run.tree_run.binary
    assert tree_run.tables is not None
    xy, levels = node_positions(tree), node_levels(tree)
    has_thumbnails = run.k <= MOST_LABELLED
    leaf_pixels = _USUAL_WIDTH / (run.k + 0.2)
    box_pixels = min(0.8 * leaf_pixels, 76 if levels.max() <= _FEW_LEVELS else 52)
    box_pixels = min(box_pixels, max(_TALLEST / (levels.max() + 1) - 24, 24))
    level_pixels = max(box_pixels, 8) + (24 if has_thumbnails else 8)
    half_box = np.array([box_pixels / leaf_pixels, box_pixels / level_pixels]) / 2
    thumbnails = [
        _thumbnail(NodeTable(tree_run, node), axes, xy[node], half_box)
        for node in range(len(xy) if has_thumbnails else 0)
    ]
    boxes = xy[:, None] + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * half_box
    # An edge runs from the side of the parent's box to the top of the child's.
    edges, (half_width, half_height) = edge_paths(tree, xy), half_box
    edges[:, 0, 0] += np.sign(edges[:, 1, 0] - edges[:, 0, 0]) * half_width
    edges[:, 2, 1] += half_height

    def frame(level: int) -> Frame:
        is_filled, is_last = levels <= level, level == levels.max()
        # The figure opens at the first frame, which holds the values. The others only show them.
        tables = [
            ({"type": "heatmap"} if level else thumbnail) | {"visible": bool(is_filled[node])}
            for node, thumbnail in enumerate(thumbnails)
        ]
        fill = IMPOSSIBLE_COLOUR if has_thumbnails else MIDDLE_COLOUR
        cost = cost_text(tree_run.tree_cost) if is_last and box_pixels >= _FITS_COST else ""
        marks = [
            *tables,
            paths(boxes[is_filled], style.CLEAR) | {"fill": "toself", "fillcolor": fill},
            paths(edges[levels[tree.parents[:-1]] == level], style.ACCENT, width=3),
            dots(xy[tree.root], mode="text", text=[cost], textfont={"color": INK}),
        ]
        return Frame(_caption(run, level, levels), marks)

    nodes = dots(
        xy,
        mode="markers+text" if has_thumbnails else "markers",
        marker={"symbol": "square", "size": box_pixels, "color": style.CLEAR},
        text=[str(node) for node in range(len(xy))],
        textposition="bottom center",
        textfont={"size": 13 if run.k <= FEW_LOCATIONS else 11},
        customdata=list(range(len(xy))),
        hovertext=[run.node_name(node).capitalize() for node in range(len(xy))],
        hovertemplate="%{hovertext}<extra></extra>",
        cliponaxis=False,
    )
    in_front = [paths(boxes[[chosen]], CHOSEN, width=3), nodes]
    if run.k <= _MOST_WITH_LENGTHS:
        outwards = np.where(xy[:-1, 0] < xy[tree.parents[:-1], 0], "middle left", "middle right")
        lengths = length_labels(tree, edges[:, 1:].mean(axis=1), prefix="d = ")
        in_front.append(lengths | {"textposition": outwards.tolist()})
    cells = sum(table.values.size for table in tree_run.tables)
    return animate(
        [frame(level) for level in animated_levels(tree)],
        f"{counted(len(xy), 'table')} with {counted(cells, 'cell')} fill from the leaves up",
        "Each box is a node's table, with the locations along the bottom. Click one to open it.",
        height=int((levels.max() + 1) * level_pixels + 20),
        behind=[paths(edges, style.NEUTRAL), paths(boxes, style.NEUTRAL, width=1)],
        in_front=in_front,
        is_smooth=False,
        margin={"l": 10, "b": 14},
        **tree_axes(xy, room=0.5),
    )


def _caption(run: RecordedRun, level: int, levels: Ints) -> str:
    if level == levels.max():
        cost = cost_text(run.tree_run.tree_cost)
        return f"The root's one cell, q = 0, is the tree's cost: {cost}."
    if level == 0:
        return "A leaf's cell is 0 if its cluster would be fair, and ∞ if not."
    nodes = np.flatnonzero(levels == level)
    if len(nodes) == 1:
        return f"Node {nodes[0]} combines its children's tables by equation 4."
    return f"{len(nodes)} nodes combine their children's tables by equation 4."


def _thumbnail(table: NodeTable, axes: SliceAxes, middle: Floats, half_box: Floats) -> Mark:
    """The slice through the solution. Where cells are merged, the cheapest stands for them."""
    values = table.slice(table.solution_q, axes, most=None).values
    for axis, width in enumerate(values.shape):
        starts = np.arange(0, width, math.ceil(width / _THUMBNAIL_CELLS))
        values = np.minimum.reduceat(values, starts, axis=axis)
    x, y = (
        np.linspace(centre - half, centre + half, count + 1)
        for centre, half, count in zip(middle, half_box, values.shape[::-1], strict=True)
    )
    return heat_map(values) | {"x": x, "y": y}
