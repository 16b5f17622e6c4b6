"""Who pays for fairness: each group's distance to its centres, before and after."""

import math

import pandas as pd
import plotly.graph_objects as go

from fairviz.analysis.prose.findings import cost_name, ordinary_name, percent_text
from fairviz.common.wording import counted
from fairviz.figures import style
from fairviz.model.result import Result

_MOST_GROUPS = 20


def who_pays_chart(result: Result) -> go.Figure:
    """Each group's mean distance to its centre, in the ordinary and the fair clustering.

    Parameters
    ----------
    result : Result
        Such as a fitted estimator's `result_`.

    Returns
    -------
    plotly.graph_objects.Figure
        Two bars for each group, or for the 20 whose distance rises most. For k-means the distances
        are squared.

    Examples
    --------
    >>> from fairviz import FairKMedian
    >>> from fairviz.figures import who_pays_chart
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> result = FairKMedian(2, random_state=0).fit(X, sensitive_features=sex).result_
    >>> [bars.name for bars in who_pays_chart(result).data]
    ['Ordinary k-median', 'Fair']
    """
    everyone, measure = result.change.who_pays(), cost_name(result)
    table = everyone[everyone.index.isin(everyone["rise"].nlargest(_MOST_GROUPS).index)]
    positions = [result.problem.groups.names.index(name) for name in table.index]
    colours = [style.group_colour(at) for at in positions]
    lines = list(range(len(table)))
    common = {
        "type": "bar",
        "orientation": "h",
        "y": lines,
        "customdata": table[["moved", "people"]].to_numpy().tolist(),
        "hovertemplate": "%{fullData.name}: %{x:,.4~g}<br>"
        "%{customdata[0]:,} of %{customdata[1]:,} "
        f"{result.problem.groups.noun} move<extra></extra>",
    }
    before = {
        "x": table["before"].tolist(),
        "name": ordinary_name(result).capitalize(),
        "marker": {"color": [style.faded(colour, 0.4) for colour in colours]},
    }
    after = {
        "x": table["after"].tolist(),
        "name": "Fair",
        "marker": {"color": colours},
        "text": [f"{change:+,.1%}" if math.isfinite(change) else "" for change in table["rise"]],
        "textposition": "outside",
        "cliponaxis": False,
    }
    subtitle = (
        f"For each group, the faint bar is {ordinary_name(result)} and the solid bar the fair "
        "clustering. Shorter means closer to the centre."
    )
    if hidden := len(everyone) - len(table):
        subtitle += f" Not shown: {counted(hidden, 'group')} whose distance rises less."
    return style.make_figure(
        [common | before, common | after],
        _title(table["rise"], measure),
        subtitle,
        70 + 52 * len(table),
        showlegend=False,
        bargap=0.3,
        margin={"l": 96, "t": 6, "r": 56, "b": 60},
        xaxis={"title": {"text": f"Mean {measure} to the centre"}, "fixedrange": True},
        yaxis={
            "tickvals": lines,
            "ticktext": style.labels(list(table.index), 32),
            "title": {"text": "Group"},
            "autorange": "reversed",
            "showgrid": False,
            "fixedrange": True,
        },
    )


def _title(rises: pd.Series, measure: str) -> str:
    if not (most := rises.max()) > 0:
        return f"No group's mean {measure} rises"
    rise = f"by {percent_text(most)}" if math.isfinite(most) else "from zero"
    return f"The group “{rises.idxmax()}” pays most: its mean {measure} rises {rise}"
