"""Who pays for fairness: each group's distance to its centres, before and after."""

import math

import pandas as pd
import plotly.graph_objects as go

from fairviz.analysis.measures.plans import Compared
from fairviz.analysis.prose.findings import cost_name, percent_text, side_names, side_titles
from fairviz.figures import style

_MOST_GROUPS = 20


def who_pays_chart(result: Compared) -> go.Figure:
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
    hover = {
        "customdata": table[["moved", "people"]].to_numpy().tolist(),
        "hovertemplate": "%{fullData.name}: %{x:,.4~g}<br>"
        "%{customdata[0]:,} of %{customdata[1]:,} "
        f"{result.problem.groups.noun} move<extra></extra>",
    }
    faint, (first, second) = [style.faded(each, 0.4) for each in colours], side_titles(result)
    before = style.horizontal_bars(table["before"].tolist(), faint, name=first, **hover)
    after = style.horizontal_bars(table["after"].tolist(), colours, name=second, **hover)
    rises = [f"{rise:+,.1%}" if math.isfinite(rise) else "" for rise in table["rise"]]
    after |= {"text": rises, "textposition": "outside", "cliponaxis": False}
    subtitle = (
        "For each group, the faint bar is {} and the solid bar {}. Shorter means closer to the "
        "centre."
    ).format(*side_names(result))
    subtitle += style.not_shown(len(everyone) - len(table), "group", "whose distance rises less")
    names = style.labels(list(table.index), 32)
    return style.make_figure(
        [before, after],
        _title(table["rise"], measure),
        subtitle,
        70 + 52 * len(table),
        showlegend=False,
        bargap=0.3,
        margin={"l": 96, "t": 6, "r": 56, "b": 60},
        xaxis=style.axis(f"Mean {style.escape(measure)} to the centre"),
        yaxis=style.named_axis(names, title={"text": "Group"}, autorange="reversed", tickfont=None),
    )


def _title(rises: pd.Series, measure: str) -> str:
    if not (most := rises.max()) > 0:
        return f"No group's mean {measure} rises"
    rise = f"by {percent_text(most)}" if math.isfinite(most) else "from zero"
    return f"The group “{rises.idxmax()}” pays most: its mean {measure} rises {rise}"
