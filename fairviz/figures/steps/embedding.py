"""The tree embedding: balls split the locations level by level, and the parts become nodes."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from sklearn.manifold import smacof

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.trees import balls_in_order
from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.wording import counted
from fairviz.figures import style
from fairviz.figures.plane import Plane
from fairviz.figures.steps.animation import Frame, animate
from fairviz.figures.steps.marks import (
    FEW_LOCATIONS,
    MOST_NUMBERED,
    Mark,
    dots,
    hidden_axis,
    location_discs,
    paths,
)
from fairviz.figures.steps.tree_layout import edge_paths, node_heights, node_xs
from fairviz.model.trees import Carving, Tree

# Up to this many locations, each ball has a frame of its own and one map serves every level.
_MOST_BALL_BY_BALL = 5
# Four locations have six distances. More lines than that would clutter the map.
_MOST_WITH_DISTANCES = 4
# More of the random order would not fit into a caption.
_MOST_IN_CAPTION = 12
# Drawn distances count as true within this share of the largest, which is far below a pixel.
_SCALE_TOLERANCE = 1e-6
# The map only has to look right, and the page waits for it.
_SMACOF_STEPS = 40
# The browser redraws each mark in every frame.
_BALL_MARKS = 12
_ON_TREE_AXES = {"xaxis": "x2", "yaxis": "y2"}


def embedding_animation(run: RecordedRun, plane: Plane) -> go.Figure:
    embedding, k = run.tree_run.embedding, run.k
    xy, is_to_scale = _location_map(run, plane)
    zooms = k > _MOST_BALL_BY_BALL

    def frame(caption: str, level: Carving, taken: Bools, parts: Ints) -> Frame:
        seen, radius = _zoomed(xy, level, taken) if zooms else (xy, level.radius)
        locations = location_discs(seen) | {"cliponaxis": zooms}
        marks = [*_balls(seen, level.balls, radius, taken), locations]
        return Frame(caption, [*marks, *_tree_so_far(embedding.tree, parts)])

    order = ", ".join(map(str, embedding.order[:_MOST_IN_CAPTION]))
    if k > _MOST_IN_CAPTION:
        order += ", …"
    parts, none_taken = np.full(k, embedding.tree.root), np.zeros(k, bool)
    no_balls = Carving(radius=0.0, balls=np.arange(k), nodes=parts)
    frames = [frame(f"One part holds all. Random order: {order}.", no_balls, none_taken, parts)]
    for number, level in enumerate(embedding.levels, 1):
        # A location that is alone in its part is a leaf already, and no ball matters to it.
        unsplit, heading = parts >= k, f"Level {number}, radius {level.radius:.3g}:"
        if not zooms:
            taken = none_taken
            for centre, in_ball in balls_in_order(embedding.order, level, unsplit):
                taken = taken | in_ball
                members = " and ".join(map(str, np.flatnonzero(in_ball)))
                caption = f"{heading} the ball round {centre} takes in {members}."
                frames.append(frame(caption, level, taken, parts))
        parts = level.nodes
        caption = f"{heading} the tree now has {len(np.unique(parts))} parts."
        frames.append(frame(caption, level, unsplit, parts))
    subtitle = (
        "Left, a location joins the first ball in the random order that reaches it. Right, "
        "each part becomes a node, at a height of half its width."
    )
    if zooms:
        subtitle += " The map zooms in on the parts that are left to split."
    if not is_to_scale:
        subtitle += " Distances on the map are approximate; lines show whom each ball takes."
    return animate(
        frames,
        f"Balls carve tree {run.followed + 1} in {counted(len(embedding.levels), 'level')}",
        subtitle,
        height=320,
        behind=_distance_lines(run, xy) if k <= _MOST_WITH_DISTANCES else [],
        **_layout(run, xy),
    )


def _location_map(run: RecordedRun, plane: Plane) -> tuple[Floats, bool]:
    """Where the locations are drawn, and whether to scale: only then is a circle truly a ball."""
    distances = (run.trace.distances + run.trace.distances.T) / 2

    def is_true(xy: Floats) -> bool:
        drawn = np.linalg.norm(xy[:, None] - xy, axis=2)
        return bool(np.abs(drawn - distances).max() <= _SCALE_TOLERANCE * distances.max())

    if is_true(xy := plane.xy[run.trace.medoids]):
        return xy, True
    # Classical scaling: the two eigenvectors that keep most of the distances.
    centring = np.eye(run.k) - 1 / run.k
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    xy = (vectors * np.sqrt(np.maximum(values, 0)))[:, :-3:-1]
    if is_true(xy):
        return xy, True
    # One far location can use up an axis, so the distances between the others are evened out.
    scale = distances.max()
    xy, _ = smacof(distances / scale, init=xy / scale, n_init=1, max_iter=_SMACOF_STEPS)
    return scale * xy, False


def _zoomed(xy: Floats, level: Carving, taken: Bools) -> tuple[Floats, float]:
    """The map, enlarged so that this level's balls fill it, and their radius on it."""
    if not taken.any():
        return xy, 0.0
    centres = xy[level.balls[taken]]
    corners = np.vstack([xy[taken], centres - level.radius, centres + level.radius])
    scale = max(1.0, float(np.ptp(xy, axis=0).max() / np.ptp(corners, axis=0).max()))
    if scale == 1:
        return xy, level.radius
    return (xy - _middle(corners)) * scale + _middle(xy), level.radius * scale


def _middle(xy: Floats) -> Floats:
    return (xy.min(axis=0) + xy.max(axis=0)) / 2


def _distance_lines(run: RecordedRun, xy: Floats) -> list[Mark]:
    """The true distance between each two locations."""
    first, second = np.triu_indices(run.k, 1)
    ends = np.stack([xy[first], xy[second]], axis=1)
    texts = [f"{distance:.3g}" for distance in run.trace.distances[first, second]]
    return [
        paths(ends, style.faded(style.NEUTRAL, 0.6), width=1, dash="dot"),
        dots(ends.mean(axis=1), mode="text", text=texts, textposition="top right"),
    ]


def _balls(xy: Floats, centres: Ints, radius: float, taken: Bools) -> list[Mark]:
    """The circles, and a line to each location that they take."""
    # Many circles get fewer points each, which keeps the frames small.
    angles = np.linspace(0, 2 * np.pi, 49 if len(xy) <= MOST_NUMBERED else 13)
    radii = np.where(np.isin(np.arange(len(xy)), centres[taken]), radius, 0.0)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    circles, step = xy[:, None] + radii[:, None, None] * circle, _BALL_MARKS
    marks = []
    for first in range(min(step, len(xy))):
        mark = paths(circles[first::step], style.faded(style.ACCENT, 0.8), shape="spline")
        marks.append(mark | {"fill": "toself", "fillcolor": style.faded(style.ACCENT, 0.13)})
    ends = np.where(taken[:, None], xy[centres], xy)
    return [*marks, paths(np.stack([xy, ends], axis=1), style.NEUTRAL, width=2)]


def _tree_so_far(tree: Tree, parts: Ints) -> list[Mark]:
    """The tree down to the `parts`. Each location waits at the height of the part that holds it."""
    k = len(parts)
    xy = np.column_stack([node_xs(tree), node_heights(tree)])
    part_of = parts[tree.leaves_under.argmax(axis=1)]
    # Nodes are numbered upwards, so those below a part have smaller numbers.
    hidden = np.arange(len(xy)) < part_of
    xy[hidden, 1] = xy[part_of[hidden], 1]
    square = {"size": 7, "symbol": "square", "color": style.NEUTRAL}
    marks = [
        paths(edge_paths(tree, xy), style.NEUTRAL, width=2),
        dots(xy[k:], marker=square | {"opacity": np.where(hidden[k:], 0.0, 1.0)}),
        location_discs(xy[:k]),
    ]
    return [mark | _ON_TREE_AXES for mark in marks]


def _layout(run: RecordedRun, xy: Floats) -> dict[str, Any]:
    embedding = run.tree_run.embedding
    extent = float(np.ptp(xy, axis=0).max()) or 1.0
    if run.k <= _MOST_BALL_BY_BALL and embedding.levels:
        # The smallest balls fit whole, and so do the discs at the edge.
        room = max(1.05 * embedding.levels[-1].radius, 0.12 * extent)
        low, high = xy.min(axis=0) - room, xy.max(axis=0) + room
    else:
        # A square with a narrow border, which each level's zoom fills.
        low, high = _middle(xy) - 0.56 * extent, _middle(xy) + 0.56 * extent
    (left, bottom), (right, top) = low, high
    height = node_heights(embedding.tree).max() or 1.0
    heights = -0.06 * height, 1.08 * height
    # A tree with many leaves needs more of the width.
    map_width = 0.48 if run.k <= FEW_LOCATIONS else 0.42
    return {
        "xaxis": hidden_axis(left, right, domain=(0, map_width)),
        "yaxis": hidden_axis(bottom, top, scaleanchor="x"),
        "xaxis2": hidden_axis(-0.6, run.k - 0.4, domain=(map_width + 0.02, 1), anchor="y2"),
        "yaxis2": style.axis("Height in the tree", anchor="x2", side="right", range=heights),
        "margin": {"l": 10, "r": 66, "b": 14},
    }
