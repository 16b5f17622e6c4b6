"""The rows themselves, in their ordinary and their fair clusters."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from fairviz.analysis.measures.plans import Compared
from fairviz.analysis.prose.findings import out_of_all, side_titles
from fairviz.common.arrays import Floats, Ints
from fairviz.common.wording import check_choice, counted
from fairviz.figures import style
from fairviz.figures.cluster_numbers import side_numbers
from fairviz.figures.group_styles import GroupStyle, attribute_styles, legend_keys, type_styles
from fairviz.figures.plane import MOST_POINTS, Plane, is_in_view, make_plane, sample_rows
from fairviz.model.fairness.groups import Groups
from fairviz.model.measures import Change, Measures

COLOURINGS = ("cluster", "group", "moved")
# Each row is an SVG element in each panel, and the browser takes about a second for so many.
_MOST_FAITHFUL_ROWS = 4_000
# A centre's disc as a share of a panel's width and height, and the spots tried for it.
_DISC, _SPOTS = np.array([0.09, 0.075]), 600


class _Marking(NamedTuple):
    """`of_type` is each type's position in `names`, and `note` says what the markers leave out."""

    styles: list[GroupStyle]
    names: Sequence[str]
    of_type: Ints
    note: str = ""


def points_chart(
    result: Compared,
    features: Any = None,
    *,
    axes: tuple[Hashable, Hashable] | None = None,
    colour: str = "cluster",
) -> go.Figure:
    """The rows in their ordinary and their fair clusters, side by side.

    Parameters
    ----------
    result : Result
        Such as a fitted estimator's `result_`.
    features : array-like of shape (n_rows, n_columns), optional
        The clustered rows in their own units, such as before scaling.
    axes : pair of column names or positions, optional
        The two features to draw. Without it, more than two are projected.
    colour : {"cluster", "group", "moved"}, default="cluster"
        What the colour shows. "moved" shows the cluster, and fades the rows that stay in theirs.

    Returns
    -------
    plotly.graph_objects.Figure
        Two scatter plots. Of more than 4,000 rows, or 1,000 in a projection that loses much, a
        random sample is drawn. The axes leave out far outliers.

    Raises
    ------
    FairvizError
        If `features` has another number of rows, or `axes` or `colour` is not one of the choices.

    Examples
    --------
    >>> from fairviz import FairKMedian
    >>> from fairviz.figures import points_chart
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> result = FairKMedian(2, random_state=0).fit(X, sensitive_features=sex).result_
    >>> points_chart(result, colour="moved").layout.title.text
    '1 of 6 rows change cluster'
    """
    check_choice("colour", colour, COLOURINGS)
    problem, change = result.problem, result.change
    plane = make_plane(problem, features, axes)
    rows = sample_rows(problem.n_rows, _MOST_FAITHFUL_ROWS if plane.is_faithful else MOST_POINTS)
    low, high = _frame(change, plane, rows)
    marking = _marking(problem.groups)
    sides = zip(
        side_titles(result), (change.before, change.after), side_numbers(change), strict=True
    )
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": []}
    for panel, (name, measures, numbers) in enumerate(sides):
        suffix, colours = style.axis_suffix(panel), list(map(style.cluster_colour, numbers))
        marks = [
            *_rows(change, measures, plane, rows, colour, marking, colours),
            *_centres(measures, plane, high - low, None if colour == "group" else colours),
        ]
        traces += [mark | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} for mark in marks]
        layout |= plane.axes(panel)
        layout[f"xaxis{suffix}"]["domain"] = style.spans(2, 0.03)[panel]
        layout["annotations"].append(style.panel_title(f"<b>{name}</b>", panel))
    layout["xaxis2"] |= {"matches": "x", "title": None}
    n_outside = int(((plane.xy[rows] < low) | (plane.xy[rows] > high)).any(axis=1).sum())
    if n_outside:
        layout["xaxis"]["range"], layout["yaxis"]["range"] = zip(low, high, strict=True)
    layout["yaxis2"] = {"anchor": "x2", "matches": "y", "showticklabels": False}
    traces += legend_keys(marking.styles, coloured=colour == "group")
    subtitle = {
        "cluster": "Colour is the cluster and shape the group.",
        "group": "Colour and shape are the group.",
        "moved": "Colour is the cluster, and rows that stay in theirs are faded.",
    }[colour]
    subtitle += marking.note
    if len(marking.styles) < len(marking.names):
        subtitle += f" The {marking.styles[-1].name} share one marker; point at a row for its name."
    subtitle += f" Discs mark the centres. {plane.note}"
    if len(rows) < problem.n_rows:
        subtitle += f" A random sample of {len(rows):,} rows is drawn."
    if n_outside:
        subtitle += f" Outside the picture: {counted(n_outside, 'far row')}."
    legend = style.legend_below(itemclick=False, itemdoubleclick=False)
    # With margins too narrow for the labels, Plotly widens them and draws every row again.
    layout |= {"legend": legend, "margin": {"l": 80, "b": 96}, "hovermode": "closest"}
    moved = change.movers.sum()
    title = f"{out_of_all(moved, problem.groups)} change" if moved else "No row changes"
    # Room for a long legend, which on a phone has one entry to a line.
    height = 440 + 12 * max(0, len(marking.styles) - 4)
    return style.make_figure(traces, f"{title} cluster", subtitle, height, **layout)


def _frame(change: Change, plane: Plane, rows: Ints) -> tuple[Floats, Floats]:
    """Two corners round the centres and all rows but far outliers."""
    xy = plane.xy[rows][np.isfinite(plane.xy[rows]).all(axis=1)]
    shown = np.vstack([xy[is_in_view(xy)], *map(plane.centres, (change.before, change.after))])
    low, high = np.nanmin(shown, axis=0), np.nanmax(shown, axis=0)
    room = 0.06 * np.where(high > low, high - low, 1)
    return low - room, high + room


def _spread(xy: Floats, extent: Floats) -> Floats:
    """Each disc at the free spot that is nearest to its centre."""
    # A spiral, in diameters of a disc.
    turns = np.arange(_SPOTS)
    angles, disc = turns * np.pi * (3 - 5**0.5), extent * _DISC
    spots = 0.35 * np.sqrt(turns)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    placed = xy / disc
    for at in range(1, len(placed)):
        apart = np.linalg.norm((placed[at] + spots)[:, None] - placed[:at], axis=2)
        placed[at] += spots[(apart.min(axis=1) >= 1).argmax()]
    return np.where(np.isclose(placed * disc, xy, rtol=1e-9, atol=0), xy, placed * disc)


def _marking(groups: Groups) -> _Marking:
    """Markers show the first attribute's groups. Where those overlap, they show the types."""
    (attribute, positions), *others = groups.attributes.items()
    if groups.is_mixed or not groups.splits_rows(positions):
        note = " An area is marked by its largest group." if groups.is_mixed else ""
        return _Marking(type_styles(groups), groups.type_names, np.arange(groups.n_types), note)
    names = [groups.names[at] for at in positions]
    note = f" Of the protected attributes, only {attribute} is marked." if others else ""
    of_type = groups.membership[:, positions].argmax(axis=1)
    return _Marking(attribute_styles(groups, positions), names, of_type, note)


def _rows(
    change: Change,
    measures: Measures,
    plane: Plane,
    rows: Ints,
    colour: str,
    marking: _Marking,
    colours: list[str],
) -> Iterator[dict[str, Any]]:
    rows, clusters = rows[measures.is_placed[rows]], _cluster_names(measures, 30)
    types = measures.groups.row_types[rows]
    names = np.array(style.labels(marking.names, 40), dtype=object)[marking.of_type[types]]
    size = 10 if len(rows) <= 100 else 7 if len(rows) <= 800 else 5
    for group in marking.styles:
        is_own = group.types[types]
        own = rows[is_own]
        if not own.size:
            continue
        labels = measures.labels[own].tolist()
        marker: dict[str, Any] = {"symbol": group.marker, "size": size}
        marker["color"] = group.colour if colour == "group" else [colours[at] for at in labels]
        if colour == "moved":
            marker |= {"opacity": np.where(change.movers[own], 1.0, 0.13), "line": {"width": 0}}
        yield style.scatter(
            *plane.xy[own].T,
            customdata=[clusters[at] for at in labels],
            name=group.name,
            text=names[is_own].tolist(),
            marker=marker,
            # On the trace, because a browser makes a layer of each marker that has an opacity.
            opacity=1.0 if colour == "moved" else 0.8,
            hovertemplate="%{text}, cluster %{customdata}<br>%{x:,.5~g}, %{y:,.5~g}<extra></extra>",
        )


def _cluster_names(measures: Measures, most: int) -> Sequence[Any]:
    numbers = range(len(measures.names))
    return (
        numbers
        if measures.names == tuple(map(str, numbers))
        else style.labels(measures.names, most)
    )


def _centres(
    measures: Measures, plane: Plane, extent: Floats, colours: list[str] | None
) -> list[dict[str, Any]]:
    """Discs with the clusters' names. One that had to make way has a line to its centre."""
    used, true, noun = measures.used, plane.centres(measures), measures.groups.noun
    spread = _spread(true, extent)
    ties = np.stack([true, spread, np.nan * true], axis=1)[(true != spread).any(axis=1)]
    rims = [style.NEUTRAL if colours is None else colours[at] for at in used]
    names = [str(_cluster_names(measures, 14)[cluster]) for cluster in used]
    # A name that does not fit in its disc stands above it, in the page's own ink.
    is_short = max(map(len, names)) <= 3
    discs = style.scatter(
        *spread.T,
        mode="markers+text",
        cliponaxis=False,
        text=names,
        textfont={"color": "#1B1D22", "size": 11} if is_short else {"size": 12},
        textposition="middle center" if is_short else "top center",
        customdata=measures.sizes[used].tolist(),
        name="Centres",
        marker={"size": 20, "color": "white", "line": {"color": rims, "width": 3}},
        hovertemplate=f"Centre of cluster %{{text}}, with %{{customdata:,}} {noun}<extra></extra>",
    )
    line = style.scatter(
        *ties.reshape(-1, 2).T,
        mode="lines+markers",
        name="Centres",
        marker={"size": 4, "color": style.NEUTRAL},
        line={"color": style.NEUTRAL, "width": 1.5},
    )
    return [line, discs] if len(ties) else [discs]
