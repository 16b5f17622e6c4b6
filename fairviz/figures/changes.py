"""What a rule changed: where rows went, which features part the groups, how clusters shifted."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from fairviz.analysis.measures.features import separation, shifts
from fairviz.analysis.measures.plans import Compared
from fairviz.analysis.prose.findings import out_of_all, people_text, side_names
from fairviz.common.wording import cost_text
from fairviz.figures import style
from fairviz.figures.cluster_numbers import side_numbers
from fairviz.figures.plane import own_units
from fairviz.model.result import Result

_MOST_FEATURES = 12


def flows_chart(result: Compared) -> go.Figure:
    """The rows that change cluster, from their ordinary cluster to their fair one.

    Parameters
    ----------
    result : Result
        Such as a fitted estimator's `result_`.

    Returns
    -------
    plotly.graph_objects.Figure
        A Sankey diagram of those who move. With weights or counts, it counts people.

    Examples
    --------
    >>> from fairviz import FairKMedian
    >>> from fairviz.figures import flows_chart
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> result = FairKMedian(2, random_state=0).fit(X, sensitive_features=sex).result_
    >>> flows_chart(result).layout.title.text
    '1 of 6 rows change cluster, and the largest flow is 1, from 0 to 1'
    """
    change, groups = result.change, result.problem.groups
    moved, old, new = change.flows(), change.before.names, change.after.names
    if not moved.any():
        return style.empty_figure("No row changes cluster")
    sources, targets = np.nonzero(moved)
    first, last = np.unravel_index(moved.argmax(), moved.shape)
    leaving, arriving = np.unique(sources).tolist(), np.unique(targets).tolist()
    # Small flows are faint, so that many of them do not bury the large ones.
    strengths = (0.08 + 0.62 * moved[sources, targets] / moved.max()).round(2).tolist()
    colours = [np.array(list(map(style.cluster_colour, own))) for own in side_numbers(change)]
    sankey = {
        "type": "sankey",
        "arrangement": "fixed",
        "valueformat": ",.6~g",
        "node": {
            "label": [f"from {style.escape(old[at], 16)}" for at in leaving]
            + [f"to {style.escape(new[at], 16)}" for at in arriving],
            "color": [*colours[0][leaving], *colours[1][arriving]],
            "line": {"width": 0},
            "pad": 14,
            "hovertemplate": f"%{{value}} {groups.noun} %{{label}}<extra></extra>",
        },
        "link": {
            "source": np.searchsorted(leaving, sources),
            "target": len(leaving) + np.searchsorted(arriving, targets),
            "value": moved[sources, targets],
            "color": list(map(style.faded, colours[0][sources], strengths)),
            "hovertemplate": f"%{{value}} {groups.noun} %{{source.label}} %{{target.label}}"
            "<extra></extra>",
        },
    }
    noun = style.cluster_noun(change.after).lower()
    title = (
        f"{out_of_all(moved.sum(), groups)} change {noun}, and the largest flow is "
        f"{people_text(moved.max())}, from {old[first]} to {new[last]}"
    )
    subtitle = (
        "Only those who move are drawn, from their place in {} on the left to that in {} on the "
        "right. A band's width is their number."
    ).format(*side_names(result))
    height = max(320, 32 * max(len(leaving), len(arriving)))
    return style.make_figure([sankey], title, subtitle, height, margin=dict.fromkeys("lrtb", 12))


def separation_chart(result: Result, features: Any = None) -> go.Figure:
    """The features that tell the groups apart, and so make ordinary clusters unfair.

    Parameters
    ----------
    result : Result
        Such as a fitted estimator's `result_`.
    features : array-like of shape (n_rows, n_columns), optional
        The clustered rows in their own units, such as before scaling.

    Returns
    -------
    plotly.graph_objects.Figure
        For up to 12 features, the strongest correlation with being in any one group.

    Examples
    --------
    >>> from fairviz import FairKMedian
    >>> from fairviz.figures import separation_chart
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> result = FairKMedian(2, random_state=0).fit(X, sensitive_features=sex).result_
    >>> separation_chart(result).layout.title.text
    '“column_1” parts the groups most: “F” is lower in it'
    """
    table = separation(result.measures, own_units(result.problem, features))
    shown, names = table.head(_MOST_FEATURES), result.problem.groups.names
    if not shown["correlation"].abs().gt(1e-9).any():
        return style.empty_figure("No feature parts the groups")
    sides = ["higher" if value > 0 else "lower" for value in shown["correlation"]]
    told = [
        f"{style.escape(name, 22)} {side}" for name, side in zip(shown["group"], sides, strict=True)
    ]
    bars = style.horizontal_bars(
        shown["correlation"].abs().tolist(),
        [style.group_colour(names.index(name)) for name in shown["group"]],
        text=told,
        constraintext="none",
        hovertemplate="%{text}: %{x:.2f}<extra></extra>",
    )
    title = (
        f"“{shown.index[0]}” parts the groups most: “{shown['group'].iloc[0]}” is {sides[0]} in it"
    )
    subtitle = (
        "A bar shows how strongly a feature is correlated with being in one of the groups. "
        "Clustering on a feature with a long bar tends to sort people by group."
    )
    subtitle += style.not_shown(len(table) - len(shown), "weaker feature")
    return style.make_figure(
        [bars],
        title,
        subtitle,
        70 + 34 * len(shown),
        margin={"t": 6},
        xaxis=style.axis("Correlation", range=(0, 1)),
        yaxis=style.named_axis(style.labels(list(shown.index), 22), autorange="reversed"),
    )


def shift_chart(result: Compared, features: Any = None) -> go.Figure:
    """How each cluster's mean of each feature changed under the rule.

    Parameters
    ----------
    result : Result
        Such as a fitted estimator's `result_`.
    features : array-like of shape (n_rows, n_columns), optional
        The clustered rows in their own units, such as before scaling.

    Returns
    -------
    plotly.graph_objects.Figure
        A heat map of the changes in standard deviations, for up to 12 features.

    Examples
    --------
    >>> from fairviz import FairKMedian
    >>> from fairviz.figures import shift_chart
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> result = FairKMedian(2, random_state=0).fit(X, sensitive_features=sex).result_
    >>> shift_chart(result).layout.title.text
    'Cluster 1 shifts most: its mean “column_1” goes from 1.3333 to 2.75'
    """
    before, after, change = shifts(result.change, own_units(result.problem, features))
    sizes = change.abs().fillna(0).to_numpy()
    if not sizes.any():
        return style.empty_figure("No cluster's means change")
    cluster, feature = np.unravel_index(sizes.argmax(), sizes.shape)
    kept = np.sort(np.argsort(-sizes.max(axis=0), kind="stable")[:_MOST_FEATURES])
    names = np.array(result.change.after.names, object)[change.index].tolist()
    old, new, largest = before.to_numpy(), after.to_numpy(), max(sizes.max(), 0.25)
    heat = style.cells(
        change.to_numpy()[:, kept].T,
        largest,
        style.DOWN_AND_UP,
        text=[[f"{shift:+z.2f}" for shift in own] for own in change.to_numpy()[:, kept].T],
        texttemplate="%{text}" if len(names) <= style.MOST_NUMBERED_CELLS else "",
        customdata=np.dstack([old[:, kept].T, new[:, kept].T]),
        hovertemplate="From %{customdata[0]:,.5~g} to %{customdata[1]:,.5~g}<extra></extra>",
    )
    title = (
        f"Cluster {names[cluster]} shifts most: its mean “{change.columns[int(feature)]}” "
        f"goes from {cost_text(old[cluster, feature])} to {cost_text(new[cluster, feature])}"
    )
    subtitle = (
        f"Blue is a fall from {side_names(result)[0]} and orange a rise. The deepest colour is "
        f"{largest:.2g} standard deviations."
    )
    subtitle += style.not_shown(sizes.shape[1] - len(kept), "feature", "with smaller shifts")
    features_shown = style.labels([str(change.columns[at]) for at in kept], 22)
    return style.make_figure(
        [heat],
        title,
        subtitle,
        70 + 32 * len(kept),
        margin={"t": 6},
        xaxis=style.cluster_axis(names),
        yaxis=style.named_axis(features_shown, autorange="reversed"),
    )
