"""The sampled trees: their binary form, their stretch, and what their assignments cost."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.trees import measure_stretch
from fairviz.common.arrays import Floats
from fairviz.common.wording import cost_text, counted
from fairviz.figures import style
from fairviz.figures.plane import sample_rows
from fairviz.figures.steps.marks import CHOSEN, LEFT_MARGIN, Mark, dots, padded_range, paths
from fairviz.figures.steps.tree_layout import (
    edge_midpoints,
    edge_paths,
    length_labels,
    node_marks,
    node_positions,
    tree_axes,
)
from fairviz.model.trees import Tree

# Every drawn pair is two SVG elements, and k = 200 has 19,900 pairs.
_MOST_PAIRS = 1_000
# With more dots than these, their labels would overlap, and then the large markers would.
_MOST_NAMED_PAIRS, _MOST_LARGE_PAIRS, _MOST_LARGE_TREES = 6, 30, 25
# Values are rounded to this many digits, so that an axis does not zoom in on floating-point noise.
_AXIS_DIGITS = 9


def binary_chart(tree: Tree) -> go.Figure:
    """A tree as the dynamic program gets it."""
    xy = node_positions(tree)
    edges, added = edge_paths(tree, xy), tree.steiner[:-1]
    marks = [
        paths(edges[~added], style.NEUTRAL),
        paths(edges[added], style.ACCENT, width=2, dash="dot"),
        length_labels(tree, edge_midpoints(xy)),
        *node_marks(tree, xy),
    ]
    title = "This tree is binary already, and needs no Steiner node"
    subtitle = "Numbers beside the edges are their lengths."
    if added.any():
        title = f"The binary form adds {counted(int(added.sum()), 'Steiner node')}"
        subtitle += (
            " A diamond is a Steiner node: it hangs on a dotted edge of length 0, so no distance "
            "changes."
        )
    return style.make_figure(
        marks,
        title,
        subtitle,
        height=int(min(900, max(300, 110 + 50 * xy[:, 1].max()))),
        margin={"l": 10, "t": 10, "b": 10},
        **tree_axes(xy),
    )


def node_chart(tree: Tree, chosen: int) -> go.Figure:
    """A small tree with a ring round one node. A point's `customdata` is its node."""
    xy = node_positions(tree)
    marks = [
        paths(edge_paths(tree, xy), style.NEUTRAL),
        length_labels(tree, edge_midpoints(xy)),
        dots(xy[chosen], marker=style.ring(CHOSEN, 32, 3), cliponaxis=False),
        *node_marks(tree, xy),
        dots(
            xy,
            marker={"size": 24, "color": style.CLEAR},
            customdata=list(range(len(xy))),
            hovertemplate="Open the table of %{customdata}<extra></extra>",
        ),
    ]
    margin = {"l": 4, "r": 4, "t": 8, "b": 8}
    return style.make_figure(marks, "", "", 170, margin=margin, **tree_axes(xy))


def stretch_chart(run: RecordedRun) -> go.Figure:
    """Tree distance against true distance. It needs two locations that are apart."""
    stretch = measure_stretch(run)
    pairs, own = stretch.pairs, stretch.ratios[run.followed]
    worst = int(own.argmax())
    drawn = np.union1d(sample_rows(len(pairs), _MOST_PAIRS), [worst])
    true = stretch.distances[drawn]
    top = 1.08 * (true * stretch.ratios[:, drawn]).max()

    def points(name: str, ratios: Floats, marker: dict[str, Any]) -> Mark:
        return dots(
            np.column_stack([true, true * ratios]),
            name=name,
            showlegend=True,
            marker=marker,
            customdata=np.column_stack([pairs[drawn], ratios]),
            hovertemplate="Locations %{customdata[0]} and %{customdata[1]}<br>True %{x:.4~g}, "
            "tree %{y:.4~g}: ×%{customdata[2]:.2f}<extra></extra>",
        )

    size = 11 if len(drawn) <= _MOST_LARGE_PAIRS else 6
    ring = {"symbol": "circle-open", "size": size + 3, "color": style.NEUTRAL}
    followed = points(f"Tree {run.followed + 1}", own[drawn], {"size": size, "color": style.ACCENT})
    if len(drawn) <= _MOST_NAMED_PAIRS:
        followed |= {"mode": "markers+text", "textposition": "top center", "cliponaxis": False}
        followed["text"] = [f"{a}–{b}" for a, b in pairs[drawn]]
    marks = [
        paths(np.array([[(0, 0), (top, top)]]), style.NEUTRAL, width=1, dash="dot"),
        points(f"Mean of {len(run.tree_runs)}", stretch.ratios.mean(axis=0)[drawn], ring),
        followed,
    ]
    first, second = pairs[worst]
    title = f"The worst stretch is ×{own[worst]:.2f}, from {first} to {second}"
    subtitle = (
        "Each dot is a pair of locations. On the dotted line the tree is exact, and no dot can "
        "lie below it."
    )
    if len(drawn) < len(pairs):
        subtitle += f" {len(drawn):,} pairs are drawn."
    return style.make_figure(
        marks,
        "This tree keeps every distance" if stretch.keeps_distances(run.followed) else title,
        subtitle,
        height=360,
        xaxis={"title": {"text": "True distance"}, "range": (0, top)},
        yaxis={"title": {"text": "Distance along the tree"}, "range": (0, top)},
        legend=style.legend_below(),
        margin={"l": LEFT_MARGIN, "t": 16, "b": 96},
        hovermode="closest",
    )


def trees_chart(run: RecordedRun) -> go.Figure:
    """Each tree's true cost and mean stretch. A point's `customdata` is its tree's position."""
    costs = np.array([each.cost for each in run.tree_runs])
    trees, means = np.arange(len(costs)), measure_stretch(run).tree_means()
    best = run.trace.best
    is_best, is_later = trees == best, trees >= len(run.trace.runs)
    size = 11 if len(costs) <= _MOST_LARGE_TREES else 7
    marker = {
        "symbol": np.where(is_best, "star", np.where(is_later, "diamond", "circle")).tolist(),
        "size": np.where(is_best, size + 5, size),
        "color": np.where(is_best, style.ACCENT, style.NEUTRAL).tolist(),
        "opacity": 1,
        "line": {"width": 0},
    }
    ring, marks = style.ring(CHOSEN, 24, 2), []
    for axis, values, hover in (("y", costs, "cost %{y:,.6~g}"), ("y2", means, "×%{y:.2f}")):
        xy = np.column_stack([trees + 1, values])
        marks.append(dots(xy[run.followed], marker=ring, yaxis=axis, cliponaxis=False))
        marks.append(
            dots(
                xy,
                marker=marker,
                yaxis=axis,
                customdata=trees.tolist(),
                hovertemplate=f"Tree %{{x}}: {hover}<extra></extra>",
                unselected={"marker": {"opacity": 1}},
            )
        )
    subtitle = "The star is the winner and the ring the tree shown. Click a tree to follow it."
    if is_later.any():
        subtitle += " Diamonds were sampled after the run."
    # At most a dozen ticks fit into half the page.
    step = 1 if len(costs) <= 12 else 2 if len(costs) <= 24 else 10
    return style.make_figure(
        marks,
        f"Tree {best + 1} wins, at a true cost of {cost_text(costs[best])}",
        subtitle,
        height=360,
        xaxis=style.axis(
            "Sampled tree", anchor="y2", range=(0.3, len(costs) + 0.7), dtick=step, showgrid=False
        ),
        yaxis=_value_axis("True cost", costs, domain=(0.47, 1)),
        yaxis2=_value_axis("Mean stretch", means, domain=(0, 0.35)),
        shapes=[_panel_border("y"), _panel_border("y2")],
        margin={"l": LEFT_MARGIN, "t": 16, "b": 66},
        hovermode="closest",
    )


def _panel_border(axis: str) -> dict[str, Any]:
    whole = {"xref": "x domain", "yref": f"{axis} domain", "x0": 0, "x1": 1, "y0": 0, "y1": 1}
    return whole | {"type": "rect", "line": {"color": style.BAND, "width": 1}, "layer": "below"}


def _value_axis(name: str, values: Floats, domain: tuple[float, float]) -> dict[str, Any]:
    rounded = np.array([float(f"{value:.{_AXIS_DIGITS}g}") for value in values])
    return style.axis(name, domain=domain, range=padded_range(rounded, 0.2), tickformat=",.8~g")
