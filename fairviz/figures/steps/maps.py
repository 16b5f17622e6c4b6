"""The rows on their map: in the ordinary clusters, consolidated, and changing cluster."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from fairviz.analysis.walkthrough.notation import profile_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Floats, Ints
from fairviz.common.wording import cost_text, counted
from fairviz.figures import style
from fairviz.figures.group_styles import legend_keys, type_styles
from fairviz.figures.plane import Plane, is_in_view, sample_rows
from fairviz.figures.steps.animation import Frame, animate
from fairviz.figures.steps.marks import (
    BLANK,
    Mark,
    dots,
    legend_layout,
    location_discs,
    padded_range,
    paths,
)

# Every drawn row is an SVG element that the browser moves in each frame.
_MOST_ANIMATED_ROWS, _MOST_MOVING_ROWS = 450, 120
# A map that does not move can afford half as many again.
_MOST_STATIC_ROWS = 675
# Up to this many rows, each is drawn large, and its line moves with it.
_FEW_ROWS = 60
# With more locations or types, tall stacks and written profiles would run into each other.
_MOST_ROOMY_LOCATIONS, _MOST_WRITTEN_TYPES = 6, 3
_READING = "Colour and shape are the group, and a line leads to the row's centre."
# In pixels, without the legend. The map and its explanation then share a laptop's screen.
_HEIGHT = 280


def ordinary_map(run: RecordedRun, plane: Plane) -> go.Figure:
    """A line joins each row to its nearest centre."""
    rows, labels = sample_rows(run.problem.n_rows, _MOST_STATIC_ROWS), run.trace.home
    xy, centres = plane.xy[rows], plane.xy[run.trace.medoids]
    are_few = len(rows) <= _FEW_ROWS
    marks = [
        _lines(xy, centres[labels[rows]], 0.6 if are_few else 0.25),
        *_by_group(run, rows, xy, with_hover=are_few),
        _centres(centres, are_few=are_few),
        *legend_keys(type_styles(run.groups)),
    ]
    title = f"Each row joins its nearest centre, for a cost of {cost_text(run.result.unfair_cost)}"
    layout = _layout(run, plane, xy, centres)
    layout["margin"]["t"] = 14
    return style.make_figure(marks, title, _READING + _note(plane, rows), _height(run), **layout)


def consolidation_animation(run: RecordedRun, plane: Plane) -> go.Figure:
    """The rows move to their centres and pile up there, one stack for each group."""
    trace, rows = run.trace, sample_rows(run.problem.n_rows, _MOST_ANIMATED_ROWS)
    xy, centres = plane.xy[rows], plane.xy[trace.medoids]
    at_centres = centres[trace.home[rows]]
    stacked = _stacked(run, plane, rows, np.vstack([xy[is_in_view(xy)], centres]))
    are_few = len(rows) <= _FEW_ROWS
    with_line = slice(None) if are_few else slice(0)
    has_room = run.k <= _MOST_ROOMY_LOCATIONS and run.groups.n_types <= _MOST_WRITTEN_TYPES

    def frame(caption: str, positions: Floats, *, is_stacked: bool = False) -> Frame:
        starts = at_centres if is_stacked else positions
        profiles = dots(
            centres,
            mode="markers+text",
            marker={"size": 26, "color": style.CLEAR},
            text=[profile_text(v) if is_stacked and has_room else BLANK for v in trace.profiles],
            textposition="middle right",
            textfont={"size": 14},
        )
        lines = _lines(starts[with_line], at_centres[with_line])
        return Frame(caption, [lines, *_by_group(run, rows, positions), profiles])

    frames = [
        frame("The rows start at their own positions.", xy),
        frame("Each row moves to its centre.", at_centres),
        frame("What is left is a count of each group at each location.", stacked, is_stacked=True),
    ]
    return animate(
        frames,
        f"{counted(run.problem.n_rows, 'row')} become {counted(run.k, 'location')}",
        "Press Play. The stacks are as tall as the counts." + _note(plane, rows),
        _height(run),
        in_front=[_centres(centres, are_few=are_few), *legend_keys(type_styles(run.groups))],
        **_layout(run, plane, xy, np.vstack([centres, stacked])),
    )


def moves_animation(
    run: RecordedRun, plane: Plane, before: Ints, after: Ints, medoids: Ints | None = None
) -> go.Figure:
    """The centres move to any new `medoids`, and then the rows get their labels `after`."""
    n_rows, xy = run.problem.n_rows, plane.xy
    changed = np.flatnonzero(before != after)
    moving = changed[sample_rows(len(changed), _MOST_MOVING_ROWS)]
    staying = np.setdiff1d(sample_rows(n_rows, _MOST_ANIMATED_ROWS), moving)
    rows = np.concatenate([staying, moving])
    are_few = len(rows) <= _FEW_ROWS
    moving_with_line = moving[sample_rows(len(moving), _FEW_ROWS)]
    line_opacity, line_width = (0.9, 2) if are_few else (0.45, 1)
    medoids = run.trace.medoids if medoids is None else medoids
    old_centres, new_centres, size = xy[run.trace.medoids], xy[medoids], _size(are_few=are_few)

    def frame(caption: str, labels: Ints, centres: Floats, *, highlights: bool) -> Frame:
        ends = centres[labels[moving_with_line]]
        marks = [
            _lines(xy[staying], centres[labels[staying]], opacity=0.25 if are_few else 0.12),
            _lines(xy[moving_with_line], ends, line_opacity, line_width),
            *_by_group(run, staying, xy[staying], size, opacity=0.25 if highlights else 0.9),
            *_by_group(run, moving, xy[moving], size + 3 if highlights else size),
            _centres(centres, are_few=are_few),
        ]
        return Frame(caption, marks)

    frames = [frame("The clusters before this step.", before, old_centres, highlights=False)]
    if shifted := int((run.trace.medoids != medoids).sum()):
        caption = f"Centres move to suit their clusters: {shifted} of {len(old_centres)}."
        frames.append(frame(caption, before, new_centres, highlights=False))
    title, subtitle = "No row changes cluster", _READING
    if changed.size:
        for caption, labels in (
            ("These rows are about to change cluster.", before),
            ("The bright rows join their new centres.", after),
        ):
            frames.append(frame(caption, labels, new_centres, highlights=True))
        title = f"{len(changed):,} of {counted(n_rows, 'row')} change cluster"
    if len(rows) < n_rows:
        subtitle += f" The picture is a sample: {len(moving):,} rows that change and"
        subtitle += f" {len(staying):,} that stay."
    return animate(
        frames,
        title,
        subtitle + _note(plane, rows, is_random=False),
        _height(run),
        in_front=legend_keys(type_styles(run.groups)),
        **_layout(run, plane, xy[rows], np.vstack([old_centres, new_centres])),
    )


def _stacked(run: RecordedRun, plane: Plane, rows: Ints, in_view: Floats) -> Floats:
    """Where each drawn row stands in its stack, whose top is at the true count."""
    trace, styles = run.trace, type_styles(run.groups)
    counts = np.column_stack([trace.profiles @ group.types for group in styles])
    width, height = np.ptp(in_view, axis=0)
    if aspect := plane.aspect:
        # The longer side fills the map, which is about twice as wide as it is tall.
        height = max(height, width / aspect / 2)
        width = 2 * height * aspect
    width, height = width or 1.0, height or 1.0
    # In shares of the map: a row adds at most about a marker's height, stacks stand a marker's
    # width apart, and they start just above the centre's disc.
    tallest = height * min(0.36 if run.k <= _MOST_ROOMY_LOCATIONS else 0.22, 0.05 * counts.max())
    spacing = width * (0.026 if len(rows) <= _FEW_ROWS else 0.012)
    base = 0.045 * height
    xy = plane.xy[trace.medoids][trace.home[rows]]
    for column, group in enumerate(styles):
        own = group.types[run.groups.row_types[rows]]
        for location in range(run.k):
            stack = np.flatnonzero(own & (trace.home[rows] == location))
            levels = np.arange(1, len(stack) + 1) / max(len(stack), 1) * counts[location, column]
            xy[stack, 0] += (column - (len(styles) - 1) / 2) * spacing
            xy[stack, 1] += base + levels / counts.max() * tallest
    return xy


def _size(*, are_few: bool) -> int:
    return 12 if are_few else 6


def _by_group(
    run: RecordedRun,
    rows: Ints,
    xy: Floats,
    size: int = 0,
    *,
    opacity: float = 0.9,
    with_hover: bool = False,
) -> list[Mark]:
    """The `rows` at `xy`, in their groups' colours."""
    marks, size = [], size or _size(are_few=len(rows) <= _FEW_ROWS)
    for group in type_styles(run.groups):
        own = group.types[run.groups.row_types[rows]]
        marker = {"symbol": group.marker, "color": group.colour, "opacity": opacity, "size": size}
        hover = {
            "name": group.name,
            "customdata": (rows[own] + 1).tolist(),
            "hovertemplate": "Row %{customdata}: %{fullData.name}<extra></extra>",
        }
        marks.append(dots(xy[own], marker=marker, **(hover if with_hover else {})))
    return marks


def _lines(starts: Floats, ends: Floats, opacity: float = 0.6, width: float = 1) -> Mark:
    return paths(np.stack([starts, ends], axis=1), style.faded(style.NEUTRAL, opacity), width)


def _centres(xy: Floats, *, are_few: bool) -> Mark:
    """A centre is itself a row, so among few rows it is a ring that leaves the row in view."""
    if not are_few:
        return location_discs(xy)
    return dots(
        xy,
        mode="markers+text",
        marker=style.ring(style.NEUTRAL, 25, 2.5),
        text=[f"<b>{at}</b>" for at in range(len(xy))],
        textposition="bottom left",
        textfont={"size": 15},
        cliponaxis=False,
    )


def _note(plane: Plane, rows: Ints, *, is_random: bool = True) -> str:
    """What the map leaves out."""
    note = f" {plane.note}"
    if is_random and len(rows) < len(plane.xy):
        note += f" A random sample of {len(rows):,} rows is drawn."
    if not is_in_view(plane.xy[rows]).all():
        note += " Far rows may lie outside."
    return note


def _height(run: RecordedRun) -> int:
    return _HEIGHT + legend_layout(type_styles(run.groups))["margin"]["b"]


def _layout(run: RecordedRun, plane: Plane, rows: Floats, others: Floats) -> dict[str, Any]:
    """Axes that hold the `others`, and all `rows` but those far enough out to squash the rest."""
    axes, in_view = plane.axes(), np.vstack([rows[is_in_view(rows)], others])
    for name, values in zip(("xaxis", "yaxis"), in_view.T, strict=True):
        axes[name]["range"] = padded_range(values, share=0.08)
    return axes | legend_layout(type_styles(run.groups)) | {"hovermode": "closest"}
