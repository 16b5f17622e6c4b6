"""The rows themselves, in their ordinary and their fair clusters."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fairviz.analysis.measures import ordinary_name
from fairviz.arrays import Bools, Ints
from fairviz.data.wording import check_choice, counted
from fairviz.fairness.groups import Groups
from fairviz.figures import style
from fairviz.figures.plane import Plane, make_plane, sample_rows
from fairviz.result import Clustering, Result

COLOURINGS = ("cluster", "group", "moved")


def points_chart(
    result: Result,
    features: pd.DataFrame | None = None,
    *,
    axes: tuple[str, str] | None = None,
    colour: str = "cluster",
) -> go.Figure:
    """The ordinary and the fair clustering side by side. Many rows are drawn as a sample.

    `features` holds the clustered rows in their own units, and `axes` names two of them to draw
    in place of a projection. `colour` is "cluster", "group", or "moved" to fade the rows that stay.
    """
    check_choice("colour", colour, COLOURINGS)
    problem = result.problem
    plane, rows = make_plane(problem, features, axes), sample_rows(problem.n_rows)
    panels = {ordinary_name(result).capitalize(): result.ordinary, "Fair": result.fair}
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": []}
    for panel, (name, clustering) in enumerate(panels.items()):
        suffix = style.axis_suffix(panel)
        marks = [
            *_rows(result, clustering, plane, rows, colour),
            _centres(clustering, plane, colour),
        ]
        traces += [mark | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} for mark in marks]
        layout |= plane.axes(panel)
        layout[f"xaxis{suffix}"]["domain"] = style.spans(2, 0.03)[panel]
        layout["annotations"].append(style.panel_title(f"<b>{name}</b>", panel))
    layout["xaxis2"]["matches"] = "x"
    layout["yaxis2"] = {"anchor": "x2", "matches": "y", "showticklabels": False}
    traces += _keys(problem.groups, colour)
    title = f"{result.moved:,} of {counted(problem.n_rows, 'row')} change cluster"
    reading = {
        "cluster": "Colour is the cluster and shape the group.",
        "group": "Colour and shape are the group.",
        "moved": "Colour is the cluster, and rows that stay in theirs are faded.",
    }[colour]
    reading += f" Numbers mark the centres. {plane.note}"
    if len(rows) < problem.n_rows:
        reading += f" A random sample of {len(rows):,} rows is drawn."
    legend = style.legend_below() | {"itemclick": False, "itemdoubleclick": False}
    # With margins too narrow for the labels, Plotly widens them and draws every row again.
    layout |= {"legend": legend, "margin": {"l": 80, "b": 96}, "hovermode": "closest"}
    title = title if result.moved else "No row changes cluster"
    return style.make_figure(traces, title, reading, 440, **layout)


def marked_groups(groups: Groups) -> Iterator[tuple[int, str, Bools]]:
    """Sets of types that share a marker: its position in the style, its name, and its types.

    These are the first attribute's groups. Where those overlap, each type has its own.
    """
    positions = next(iter(groups.attributes.values()))
    if groups.splits_rows(positions):
        for at in positions:
            yield at, groups.names[at], groups.membership[:, at]
        return
    for kind, members in enumerate(groups.membership):
        at = int(members.argmax()) if members.sum() == 1 else len(members) + kind
        yield at, groups.type_names[kind], np.arange(groups.n_types) == kind


def _rows(
    result: Result, clustering: Clustering, plane: Plane, rows: Ints, colour: str
) -> Iterator[dict[str, Any]]:
    groups = result.problem.groups
    size = 10 if len(rows) <= 100 else 7 if len(rows) <= 800 else 5
    for at, name, types in marked_groups(groups):
        own = rows[types[groups.row_types[rows]]]
        if not own.size:
            continue
        labels = clustering.labels[own].tolist()
        marker: dict[str, Any] = {"symbol": style.group_marker(at), "size": size}
        marker["color"] = (
            style.group_colour(at) if colour == "group" else list(map(style.cluster_colour, labels))
        )
        if colour == "moved":
            stays = result.fair.labels[own] == result.ordinary.labels[own]
            marker |= {"opacity": np.where(stays, 0.13, 1.0), "line": {"width": 0}}
        yield {
            "type": "scatter",
            "mode": "markers",
            "x": plane.xy[own, 0],
            "y": plane.xy[own, 1],
            "customdata": labels,
            "name": style.escape(name, 40),
            "marker": marker,
            # On the trace, because a browser makes a layer of each marker that has an opacity.
            "opacity": 1.0 if colour == "moved" else 0.8,
            "showlegend": False,
            "hovertemplate": "%{fullData.name}, cluster %{customdata}<br>"
            "%{x:,.5~g}, %{y:,.5~g}<extra></extra>",
        }


def _centres(clustering: Clustering, plane: Plane, colour: str) -> dict[str, Any]:
    used = np.flatnonzero(clustering.sizes)
    x, y = plane.centres(clustering)[used].T
    rims = [
        style.NEUTRAL if colour == "group" else style.cluster_colour(at) for at in used.tolist()
    ]
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": x,
        "y": y,
        "text": [str(cluster) for cluster in used],
        "textfont": {"color": "#1B1D22", "size": 11},
        "customdata": clustering.sizes[used].tolist(),
        "name": "Centres",
        "marker": {"size": 20, "color": "white", "line": {"color": rims, "width": 3}},
        "showlegend": False,
        "hovertemplate": "Centre of cluster %{text}, with %{customdata:,} rows<extra></extra>",
    }


def _keys(groups: Groups, colour: str) -> list[dict[str, Any]]:
    """The legend, for as many groups as have a marker of their own."""
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "x": [None],
            "y": [None],
            "name": style.escape(name, 40),
            "marker": {
                "symbol": style.group_marker(at),
                "size": 9,
                "color": style.group_colour(at) if colour == "group" else style.NEUTRAL,
            },
        }
        for at, name, _ in list(marked_groups(groups))[: len(style.GROUP_MARKERS)]
    ]
