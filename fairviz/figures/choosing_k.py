"""Cost and silhouette against the number of clusters."""

from typing import TYPE_CHECKING, Any

import plotly.graph_objects as go

from fairviz.analysis.prose.verdicts import trials_sheet
from fairviz.figures import style

if TYPE_CHECKING:
    from fairviz.analysis.studies.choosing_k import KChoice


def k_chart(choice: "KChoice") -> go.Figure:
    """The silhouette and the cost at each k, ordinary beside fair.

    Parameters
    ----------
    choice : KChoice
        The answer of `fairviz.analysis.choose_k`.

    Returns
    -------
    plotly.graph_objects.Figure
        Two panels, with a line at the suggested k. A dot's hover has the price of fairness and the
        smallest cluster.

    Examples
    --------
    >>> from fairviz.analysis import choose_k
    >>> from fairviz.figures import k_chart
    >>> X = [[10 * (at % 3) + at / 30] for at in range(30)]
    >>> k_chart(choose_k(X, ["F", "M"] * 15, range(2, 6))).layout.title.text
    'The rows suggest k = 3'
    """
    table, sheet = choice.table, trials_sheet(choice)
    hovers = ["<br>".join(map("{}: {}".format, sheet.header, row)) for row in sheet.rows]
    kinds = {
        "unfair_": (f"Ordinary k-{choice.problem.objective}", style.NEUTRAL),
        "": ("Fair", style.ACCENT),
    }
    traces = [
        style.scatter(
            table["k"].tolist(),
            table[prefix + measure].tolist(),
            mode="lines+markers",
            yaxis=axis,
            name=name,
            showlegend=axis == "y",
            line={"color": colour, "dash": "dash" if prefix else "solid"},
            hovertext=hovers,
            hoverinfo="text",
        )
        for axis, measure in (("y", "silhouette"), ("y2", "cost"))
        for prefix, (name, colour) in kinds.items()
    ]
    layout: dict[str, Any] = {
        "xaxis": {"title": {"text": "Clusters (k)"}, "anchor": "y2", "dtick": 1 + len(table) // 16},
        "yaxis": {"title": {"text": "Silhouette"}, "domain": (0.53, 1), "rangemode": "tozero"},
        "yaxis2": {"title": {"text": "Cost"}, "domain": (0, 0.45), "rangemode": "tozero"},
        "legend": style.legend_below(itemclick=False),
        "margin": {"t": 10, "b": 84},
    }
    if (k := choice.suggested) is not None:
        line = {"color": style.ACCENT, "dash": "dot", "width": 1.5}
        layout["shapes"] = [
            {"type": "line", "x0": k, "x1": k, "yref": "paper", "y0": 0, "y1": 1, "line": line}
        ]
    subtitle = (
        "The silhouette is 1 where clusters stand far apart and 0 where they touch. "
        + choice.about_silhouette
    )
    title = "The values of k so far"
    if choice.reason:
        title = "The rows show no clear k" if k is None else f"The rows suggest k = {k}"
    return style.make_figure(traces, title, subtitle, 440, **layout)
