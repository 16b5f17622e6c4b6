"""What refinement saves on the winning tree's clustering, round by round."""

from functools import partial

import numpy as np
import plotly.graph_objects as go

from fairviz.analysis.prose.findings import percent_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.wording import cost_text
from fairviz.figures import style
from fairviz.figures.steps.marks import LEFT_MARGIN, padded_range


def rounds_chart(run: RecordedRun) -> go.Figure:
    result, refined = run.result, run.refined
    rounds = refined.rounds or [refined]
    costs = [result.cost, *(each.cost for each in rounds)]
    bounds = [result.bound, *(each.bound for each in rounds)]
    names = ["Best tree", *(f"Round {at}" for at in range(1, len(costs)))]
    line = partial(style.scatter, names, showlegend=True, hovertemplate="%{y:,.6~g}")
    marks = [
        line(
            costs,
            name="Fair cost",
            mode="lines+markers+text",
            text=[cost_text(cost) for cost in costs],
            textposition="top right",
            line={"color": style.ACCENT, "width": 3},
            marker={"size": 10},
            cliponaxis=False,
        ),
        line(
            bounds,
            name="Lower bound for that round's centres",
            mode="lines+markers",
            line={"color": style.NEUTRAL, "dash": "dash"},
            marker={"symbol": "triangle-up", "size": 9},
        ),
    ]
    saved = run.refinement_saving
    cost_range = padded_range(np.array([*costs, *bounds]), share=0.15)
    return style.make_figure(
        marks,
        f"Refinement saves {percent_text(saved)}" if saved else "Refinement finds nothing to save",
        "No fair assignment to a round's centres can cost less than its bound. The axis does not "
        f"start at zero; ordinary k-median costs {cost_text(result.unfair_cost)}.",
        height=360,
        xaxis={"range": (-0.3, len(costs) - 0.5), "showgrid": False, "fixedrange": True},
        yaxis={"title": {"text": "Cost"}, "range": cost_range, "tickformat": ",.8~g"},
        legend=style.legend_below(),
        margin={"l": LEFT_MARGIN, "t": 16, "b": 68},
        hovermode="x unified",
    )
