"""Each location's split into fairlets, problematic rows and the set S (section 4 of the paper)."""

from typing import Any, Literal, NamedTuple

import numpy as np
import plotly.graph_objects as go

from fairviz.analysis.walkthrough.exact_fairness import fairlet_size
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.wording import counted
from fairviz.figures import style
from fairviz.figures.group_styles import legend_keys, type_styles
from fairviz.figures.steps.animation import Frame, animate
from fairviz.figures.steps.marks import LEFT_MARGIN, dots, hidden_axis, legend_layout, paths
from fairviz.figures.steps.profiles import bar_layout, bars, profiles_chart
from fairviz.model.trace import ExactStages

Stage = Literal["fairlets", "problematic", "movable"]
# Up to these sizes there is room for a line for each location, with a marker for each row.
_MOST_ROWS_IN_LINE, _MOST_LINES = 36, 8
# The axis holds at least this many markers, so that a few rows are not spread across the page.
_SHORTEST_LINE = 16


class _RowMarkers(NamedTuple):
    """Each field has an entry for each row. The two positions are (rows, 2)."""

    types: Ints
    by_type: Floats
    by_fairlet: Floats
    is_problematic: Bools
    is_movable: Bools


def fairlet_chart(run: RecordedRun, stage: Stage) -> go.Figure:
    """The fairlet decomposition, with the stress on one of its parts."""
    exact = run.exact
    sizes, problematic = exact.nearly_fair.sum(axis=1), exact.problematic.sum(axis=1)
    movable = exact.movable.sum(axis=1)
    title = {
        "fairlets": f"The locations hold {counted(int(exact.n_fairlets.sum()), 'whole fairlet')}",
        "problematic": f"Left over: {counted(int(problematic.sum()), 'problematic row')}",
        "movable": f"S holds {int(movable.sum()):,} of {counted(run.problem.n_rows, 'row')}",
    }[stage]
    if sizes.max() <= _MOST_ROWS_IN_LINE and run.k <= _MOST_LINES:
        return _fairlet_animation(run, stage, title)
    if stage == "problematic" and problematic.any():
        return profiles_chart(run, exact.problematic, title)
    if stage == "movable":
        marks = [
            bars("Rows that stay put", sizes - movable, style.faded(style.NEUTRAL, 0.45)),
            bars("Rows of the fairlets in S", movable - problematic, style.ACCENT),
        ]
    else:
        marks = [bars("Rows in whole fairlets", sizes - problematic, style.ACCENT)]
    marks.append(bars("Problematic rows", problematic, style.BREACH))
    layout = bar_layout(run, sizes) | {"margin": {"l": LEFT_MARGIN, "t": 10, "b": 95}}
    return style.make_figure(marks, title, "Each stack is a location.", height=340, **layout)


def _fairlet_animation(run: RecordedRun, stage: Stage, title: str) -> go.Figure:
    rows, boxes = _row_markers(run.exact), _fairlet_boxes(run.exact)
    styles = type_styles(run.groups)

    def frame(caption: str, *, in_fairlets: bool, highlighted: Bools | None = None) -> Frame:
        xy = rows.by_fairlet if in_fairlets else rows.by_type
        opacity = np.ones(len(xy)) if highlighted is None else np.where(highlighted, 1.0, 0.2)
        marks = [paths(boxes, style.NEUTRAL if in_fairlets else style.CLEAR)]
        for group in styles:
            own = group.types[rows.types]
            marker = {"symbol": group.marker, "color": group.colour, "size": 12}
            marks.append(dots(xy[own], marker=marker | {"opacity": opacity[own]}))
        ring = style.ring(style.BREACH, 22, 2) | {"opacity": 0.0 if highlighted is None else 1.0}
        return Frame(caption, [*marks, dots(xy[rows.is_problematic], marker=ring)])

    size = counted(fairlet_size(run.exact), "row")
    frames = [
        frame("The rows at each location, group by group.", in_fairlets=False),
        frame(f"They are bundled into fairlets of {size}.", in_fairlets=True),
    ]
    subtitle = "Each marker is a row and each box a fairlet."
    if stage != "fairlets":
        caption = "The rows left over are problematic."
        frames.append(frame(caption, in_fairlets=True, highlighted=rows.is_problematic))
    if stage == "problematic":
        subtitle += " Ringed rows are problematic."
    if stage == "movable":
        caption = "S is the problematic rows and a few fairlets."
        frames.append(frame(caption, in_fairlets=True, highlighted=rows.is_movable))
        subtitle += " Faded rows are outside S."
    names = [f"Location {at}" for at in range(run.k)]
    layout: dict[str, Any] = legend_layout(styles, below=0) | {
        "xaxis": hidden_axis(-1, max(rows.by_fairlet[:, 0].max() + 1, _SHORTEST_LINE)),
        "yaxis": style.named_axis(names, range=(run.k - 0.5, -0.5), tickfont=None),
    }
    height = 70 + 62 * run.k
    return animate(frames, title, subtitle, height, in_front=legend_keys(styles), **layout)


def _fairlet_boxes(exact: ExactStages) -> Floats:
    """A closed path round each fairlet, shape (fairlets, 5, 2). A free slot follows each one."""
    size, boxes = fairlet_size(exact), []
    for location, count in enumerate(exact.n_fairlets.tolist()):
        for first in range(0, count * (size + 1), size + 1):
            left, right, low, high = first - 0.6, first + size - 0.4, location - 0.3, location + 0.3
            boxes.append([(left, low), (right, low), (right, high), (left, high), (left, low)])
    return np.array(boxes).reshape(-1, 5, 2)


def _row_markers(exact: ExactStages) -> _RowMarkers:
    size, all_types, lines = fairlet_size(exact), np.arange(len(exact.fairlet)), []
    for location, count in enumerate(exact.n_fairlets.tolist()):
        in_fairlets = np.tile(np.repeat(all_types, exact.fairlet), count)
        types = np.concatenate([in_fairlets, np.repeat(all_types, exact.problematic[location])])
        at, y = np.arange(len(types)), np.full(len(types), float(location))
        lines.append(
            _RowMarkers(
                types,
                by_type=np.column_stack([np.argsort(np.argsort(types, kind="stable")), y]),
                by_fairlet=np.column_stack([at + np.minimum(at // size, count), y]),
                is_problematic=at >= len(in_fairlets),
                is_movable=at >= len(types) - exact.movable[location].sum(),
            )
        )
    return _RowMarkers(*(np.concatenate(field) for field in zip(*lines, strict=True)))
