"""The locations' profiles, as stacked bars."""

from typing import Any

import plotly.graph_objects as go

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Ints
from fairviz.figures import style
from fairviz.figures.group_styles import type_styles
from fairviz.figures.steps.marks import Mark, legend_layout

# With more locations than this, the axis numbers only some of them.
_MOST_TICKS = 30
# Below this many rows, Plotly could put ticks between whole numbers.
_FEW_ROWS = 8


def profiles_chart(run: RecordedRun, profiles: Ints, title: str) -> go.Figure:
    """One stack for each location. `profiles` is (locations, types)."""
    styles = type_styles(run.groups)
    marks = [bars(group.name, profiles @ group.types, group.colour) for group in styles]
    subtitle = "Each stack is a location, split by group."
    layout = bar_layout(run, profiles.sum(axis=1))
    return style.make_figure(marks, title, subtitle, height=380, **layout)


def bars(name: str, counts: Ints, colour: str) -> Mark:
    """One layer of the stacks, with a count for each location."""
    return {
        "type": "bar",
        "x": list(range(len(counts))),
        "y": counts.tolist(),
        "name": name,
        "showlegend": True,
        "marker": {"color": colour, "line": {"width": 0}},
        "text": [f"{count:,}" if count else "" for count in counts.tolist()],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hovertemplate": "Location %{x}: %{y:,} %{fullData.name}<extra></extra>",
    }


def bar_layout(run: RecordedRun, sizes: Ints) -> dict[str, Any]:
    layout = legend_layout(type_styles(run.groups))
    layout["margin"]["t"] = 10
    return layout | {
        "barmode": "stack",
        "uniformtext": {"minsize": 11, "mode": "hide"},
        "xaxis": style.axis("Location", dtick=1 + run.k // _MOST_TICKS),
        "yaxis": style.axis("Rows", dtick=1 if sizes.max() < _FEW_ROWS else None),
    }
