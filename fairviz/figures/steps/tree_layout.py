"""Where a tree's nodes and edges are drawn, and their labels."""

from typing import Any

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.wording import cost_text
from fairviz.figures import style
from fairviz.figures.steps.marks import FEW_LOCATIONS, INK, Mark, dots, hidden_axis, location_discs
from fairviz.model.trees import Tree

# Beyond this many leaves, labels on the edges would run into each other.
MOST_LABELLED = 24
# Every frame holds all edges again, so a tree with more leaves than that gets only this many.
_MOST_FRAMES = 8


def node_xs(tree: Tree) -> Floats:
    """Each node's x. Leaves are one apart, in an order in which no edges cross."""
    x, waiting, leaves_seen = np.zeros(len(tree.parents)), [tree.root], 0
    while waiting:
        node = waiting.pop()
        waiting += reversed(tree.children[node])
        if not tree.children[node]:
            x[node], leaves_seen = leaves_seen, leaves_seen + 1
    for node in range(tree.n_leaves, len(x)):
        below = x[list(tree.children[node])]
        x[node] = (below.min() + below.max()) / 2
    return x


def node_levels(tree: Tree) -> Ints:
    """How many edges the longest way down from each node has."""
    levels = np.zeros(len(tree.parents), np.int64)
    for node, parent in enumerate(tree.parents[:-1]):
        levels[parent] = max(levels[parent], levels[node] + 1)
    return levels


def node_heights(tree: Tree) -> Floats:
    """The length of the way down from each node to its leaves."""
    heights = np.zeros(len(tree.parents))
    for node, parent in enumerate(tree.parents[:-1]):
        heights[parent] = heights[node] + tree.lengths[node]
    return heights


def node_positions(tree: Tree) -> Floats:
    """Each node's x and level, shape (nodes, 2)."""
    return np.column_stack([node_xs(tree), node_levels(tree)])


def animated_levels(tree: Tree) -> list[int]:
    """The levels that get a frame, from the leaves up."""
    top = int(node_levels(tree).max())
    count = top + 1 if tree.n_leaves <= MOST_LABELLED else min(top + 1, _MOST_FRAMES)
    return np.linspace(0, top, count).round().astype(int).tolist()


def edge_paths(tree: Tree, xy: Floats) -> Floats:
    """The edge above each node but the root, as three points: the parent, a corner, the node."""
    above, below = xy[tree.parents[:-1]], xy[:-1]
    return np.stack([above, np.column_stack([below[:, 0], above[:, 1]]), below], axis=1)


def edge_midpoints(xy: Floats) -> Floats:
    """Half a level above each node but the root."""
    return xy[:-1] + np.array([0, 0.5])


def tree_axes(xy: Floats, room: float = 0.3) -> dict[str, Any]:
    """Axes that hold the nodes, with `room` above and below, in levels."""
    return {
        "xaxis": hidden_axis(-0.6, xy[:, 0].max() + 0.6),
        "yaxis": hidden_axis(-room, xy[:, 1].max() + room),
        "hovermode": "closest",
    }


def node_marks(tree: Tree, xy: Floats) -> list[Mark]:
    """The numbered nodes: discs for locations, diamonds for Steiner nodes, squares for the rest."""
    k = tree.n_leaves
    is_labelled = k <= MOST_LABELLED
    marker = {
        "symbol": ["diamond" if is_steiner else "square" for is_steiner in tree.steiner[k:]],
        "size": (20 if k <= FEW_LOCATIONS else 17) if is_labelled else 6,
        "color": "#D9DBE0",
        "line": {"color": style.NEUTRAL, "width": 1},
    }
    inner = dots(
        xy[k:],
        mode="markers+text" if is_labelled else "markers",
        marker=marker,
        text=[str(node) for node in range(k, len(xy))],
        textfont={"color": INK, "size": 11},
        cliponaxis=False,
    )
    return [inner, location_discs(xy[:k])]


def length_labels(tree: Tree, xy: Floats, prefix: str = "") -> Mark:
    """The length of the edge above each node, written at `xy`."""
    lengths = tree.lengths[:-1]
    return dots(
        xy,
        mode="markers+text" if tree.n_leaves <= MOST_LABELLED else "markers",
        marker={"size": 3, "color": style.CLEAR},
        text=[f"{prefix}{length:.3g}" for length in lengths],
        textposition="middle right",
        textfont={"size": 13 if tree.n_leaves <= FEW_LOCATIONS else 10},
        hovertext=[cost_text(length) for length in lengths],
        hovertemplate="Edge of length %{hovertext}<extra></extra>",
        cliponaxis=False,
    )
