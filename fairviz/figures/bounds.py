"""What fairness costs, bound by bound."""

import plotly.graph_objects as go

from fairviz.analysis.measures.ranking import ranked_bounds
from fairviz.analysis.prose.findings import percent_text
from fairviz.common.wording import listed
from fairviz.figures import style
from fairviz.model.result import Result

_MOST_BOUNDS, _MOST_CLUSTERS_NAMED = 10, 8


def bounds_chart(result: Result) -> go.Figure:
    """An estimate of what loosening each bound a little would save, the dearest first.

    Parameters
    ----------
    result : Result
        Such as a fitted estimator's `result_`.

    Returns
    -------
    plotly.graph_objects.Figure
        A bar for each of the first ten lines of `fairviz.analysis.rank_bounds`, as a share of the
        cost. Where no bound has a price, there is only a title that says so.

    Examples
    --------
    >>> from fairviz import Bounds, FairKMedian
    >>> from fairviz.figures import bounds_chart
    >>> X = [[x] for x in range(40)]
    >>> sex = ["F"] * 16 + ["M"] * 4 + ["F"] * 4 + ["M"] * 16
    >>> rule = Bounds({"F": (0.4, 1)})
    >>> model = FairKMedian(2, fairness=rule, random_state=0).fit(X, sensitive_features=sex)
    >>> bounds_chart(model.result_).data[0].customdata
    ('F at least 40%',)
    """
    ranked = ranked_bounds(result)
    if not ranked:
        return style.empty_figure("No single bound has a price", 80)
    shown = ranked[:_MOST_BOUNDS]
    shares = [line.estimated_saving / result.cost for line in shown]
    names = style.labels(result.problem.requirement.tally_names, 40)
    clusters = style.labels(result.measures.names, 16)
    labels = [
        f"{names[line.tally]} {style.escape(line.condition, 60)} → {100 * line.loosened_to:.3g}%"
        f"<br>{_where([clusters[at] for at in line.clusters])}"
        for line in shown
    ]
    bars = style.horizontal_bars(
        shares,
        [style.group_colour(line.tally) for line in shown],
        customdata=[style.escape(line.bound) for line in shown],
        hovertemplate="%{customdata}<br>Saves about %{x:.2~%} of the cost<extra></extra>",
    )
    title = (
        f"By the solver's prices the dearest bound is {shown[0].bound}: loosening it would "
        f"save an estimated {percent_text(shares[0])} of the cost"
    )
    subtitle = (
        "Each bar loosens one bound as its arrow shows. It is an estimate, "
        "made with the centres held still."
    )
    if (unseen := result.cost - result.bound) > shown[0].estimated_saving:
        share = percent_text(unseen / result.cost)
        subtitle += f" The estimates leave {share} of the cost unexplained"
        subtitle += (
            ", which this method loses against the best assignment."
            if result.problem.method == "tree"
            else ": whole rows in small clusters can make a rare group's bound much dearer."
        )
    subtitle += style.not_shown(len(ranked) - len(shown), "cheaper bound")
    xaxis = {"title": {"text": "Estimated saving, as a share of the cost"}, "tickformat": ".3~%"}
    yaxis = {"tickvals": bars["y"], "ticktext": labels, "autorange": "reversed", "showgrid": False}
    layout = {"xaxis": xaxis, "yaxis": yaxis, "bargap": 0.4, "margin": {"t": 10}}
    return style.make_figure([bars], title, subtitle, 80 + 50 * len(shown), **layout)


def _where(clusters: list[str]) -> str:
    noun = "cluster" if len(clusters) == 1 else "clusters"
    return f"binds in {noun} {listed(clusters, _MOST_CLUSTERS_NAMED, written=str)}"
