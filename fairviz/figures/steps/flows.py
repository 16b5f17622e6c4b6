"""The rows that flow along the tree's edges."""

from collections.abc import Iterator

import numpy as np
import plotly.graph_objects as go

from fairviz.analysis.walkthrough.notation import q_text, signed_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Bools, Floats
from fairviz.common.wording import cost_text, counted
from fairviz.figures import style
from fairviz.figures.group_styles import legend_keys, type_styles
from fairviz.figures.steps.animation import Frame, animate
from fairviz.figures.steps.marks import BLANK, Mark, dots, legend_layout, paths
from fairviz.figures.steps.tree_layout import (
    MOST_LABELLED,
    animated_levels,
    edge_midpoints,
    edge_paths,
    node_levels,
    node_marks,
    node_positions,
    tree_axes,
)

# An edge's label has a line for each type. With more types it gives only their total.
_MOST_TYPES_LABELLED = 5
# The height of one such line.
_LINE_PIXELS = 16
# A mark has a single line width, so the edges are sorted into this many marks.
_THICKNESSES = 3
# Up to this many locations, labels in large type do not touch their neighbours.
_MOST_IN_LARGE_TYPE = 10


def flows_animation(run: RecordedRun) -> go.Figure:
    """The way back down: each edge's q, from the root to the leaves."""
    tree_run, tree = run.tree_run, run.tree_run.binary
    xy, levels = node_positions(tree), node_levels(tree)
    imports, crossing = tree_run.net_imports[:-1], run.crossing_rows[:-1]
    edges = edge_paths(tree, xy)
    is_labelled = run.k <= MOST_LABELLED
    is_by_type = is_labelled and run.groups.n_types <= _MOST_TYPES_LABELLED
    lines = int(np.count_nonzero(imports, axis=1).max(initial=1)) if is_by_type else 1
    level_pixels = 50 + _LINE_PIXELS * lines if is_labelled else 24
    thickness = np.ceil(_THICKNESSES * crossing / max(crossing.max(initial=0), 1))

    def frame(level: int) -> Frame:
        reached = levels[tree.parents[:-1]] > level
        drawn = np.where(reached[:, None, None], edges, edges[:, :1])
        marks = [
            paths(drawn[thickness == each], style.faded(style.ACCENT, 0.75), width=1 + 2 * each)
            for each in range(1, _THICKNESSES + 1)
        ]
        if is_labelled:
            marks += _labels(run, drawn[:, -1], reached, _LINE_PIXELS / level_pixels, is_by_type)
        if level == levels.max():
            return Frame("At the root q = 0: no row enters or leaves the tree.", marks)
        paid = f"{cost_text(run.edge_costs[:-1][reached].sum())} of {cost_text(tree_run.tree_cost)}"
        cause = "Each cell's best split fixes" if tree_run.tables else "Each node's q is the sum of"
        return Frame(f"{cause} its children's q. Paid: {paid}.", marks)

    hover_targets = dots(
        edge_midpoints(xy),
        marker={"size": 14, "color": style.CLEAR},
        hovertext=[
            f"Into {run.node_name(node)}: q = {q_text(q)}<br>"
            f"Length {cost_text(tree.lengths[node])} × {counted(int(crossing[node]), 'row')}"
            for node, q in enumerate(imports)
        ],
        hovertemplate="%{hovertext}<extra></extra>",
    )
    subtitle = "Thicker edges carry more rows."
    if is_by_type:
        subtitle += (
            " +3 means that three rows of a group go down the edge, and −3 that three go up."
        )
    elif is_labelled:
        subtitle += " A number is all the rows that cross the edge."
    in_legend = type_styles(run.groups) if is_by_type else []
    layout = tree_axes(xy, room=0.25) | legend_layout(in_legend, below=0)
    layout["margin"] |= {"l": 10, "r": 30}
    subject = "The way back down: the flows" if tree_run.tables else "The flows"
    title = f"{subject} along the edges cost {cost_text(tree_run.tree_cost)}"
    return animate(
        [frame(level) for level in reversed(animated_levels(tree))],
        title if crossing.any() else "No row needs to cross an edge",
        subtitle if crossing.any() else "Every location is fair as it stands.",
        height=int(level_pixels * (levels.max() + 0.5) + layout["margin"]["b"] + 20),
        behind=[paths(edges, style.faded(style.NEUTRAL, 0.6), width=1)],
        in_front=[hover_targets, *node_marks(tree, xy), *legend_keys(in_legend)],
        **layout,
    )


def _labels(
    run: RecordedRun, ends: Floats, reached: Bools, line_height: float, is_by_type: bool
) -> Iterator[Mark]:
    """Each edge gets a line for each type that crosses it, or else one for all its rows."""
    crossing, markers = run.crossing_rows[:-1, None], [{"color": style.ACCENT, "size": 9}]
    if is_by_type:
        crossing, rim = run.tree_run.net_imports[:-1], {"color": "white", "width": 1}
        markers = [
            {"symbol": group.marker, "color": group.colour, "size": 11, "line": rim}
            for group in type_styles(run.groups)
        ]
    # Lines are counted from the bottom, so that the first type stands on top.
    lines = np.cumsum(crossing[:, ::-1] != 0, axis=1)[:, ::-1]
    for marker, counts, line in zip(markers, crossing.T, lines.T, strict=True):
        # The label of an edge that has been reached stands above its end, clear of the node.
        xy = ends + np.outer(reached * (line + 0.8) * line_height, (0, 1))
        texts, used = list(map(signed_text if is_by_type else str, counts.tolist())), counts != 0
        yield dots(
            xy[used],
            mode="markers+text",
            marker=marker | {"opacity": np.where(reached[used], 1.0, 0.0)},
            text=np.where(reached, texts, BLANK)[used].tolist(),
            textposition="middle right",
            textfont={"size": 14 if run.k <= _MOST_IN_LARGE_TYPE else 10},
            cliponaxis=False,
        )
