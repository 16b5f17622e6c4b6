"""The small charts that stand beside the stage."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fairviz.analysis.prose.findings import percent_text
from fairviz.analysis.walkthrough.guarantee import GROWTH, full_sizes
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Ints
from fairviz.common.wording import cost_text
from fairviz.figures import style
from fairviz.figures.group_styles import type_styles
from fairviz.figures.steps.marks import CHOSEN, curve, dots, padded_range

_HEIGHT = 260
_INSIDE = {"x": 0.02, "y": 1, "bgcolor": style.CLEAR}
# Values are rounded to this many digits, so that an axis does not zoom in on floating-point noise.
_AXIS_DIGITS = 9


def profiles_chart(run: RecordedRun, profiles: Ints, title: str) -> style.Figure:
    """One stack for each location. `profiles` is (locations, types)."""
    bars = [
        {
            "type": "bar",
            "y": (profiles @ group.types).tolist(),
            "name": group.name,
            "marker": {"color": group.colour, "line": {"width": 0}},
            "texttemplate": "%{y:,}",
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "hovertemplate": "Location %{x}: %{y:,} %{fullData.name}<extra></extra>",
        }
        for group in type_styles(run.groups)
    ]
    return style.make_figure(
        bars,
        title,
        "Each stack is a location, in the colours of the groups.",
        _HEIGHT,
        barmode="stack",
        showlegend=False,
        uniformtext={"minsize": 11, "mode": "hide"},
        xaxis=style.axis("Location", dtick=1 + run.k // 20),
        yaxis=style.axis("Rows", dtick=1 if profiles.sum(axis=1).max() < 8 else None),
        margin={"t": 8},
    )


def trees_chart(run: RecordedRun) -> style.Figure:
    """Each tree's true cost. A point's `customdata` is its tree's number."""
    costs = np.array([float(f"{each.cost:.{_AXIS_DIGITS}g}") for each in run.tree_runs])
    numbers, best = np.arange(1, len(costs) + 1), run.trace.best
    is_best, is_later = numbers == best + 1, numbers > len(run.trace.runs)
    marker = {
        "symbol": np.where(is_best, "star", np.where(is_later, "diamond", "circle")).tolist(),
        "size": 12,
        "color": np.where(is_best, style.ACCENT, style.NEUTRAL).tolist(),
    }
    xy = np.column_stack([numbers, costs])
    subtitle = "The star is the winner and the ring the tree shown. Choose a tree to follow it."
    return style.make_figure(
        [
            dots(xy[run.followed], marker=style.ring(CHOSEN, 24, 2), cliponaxis=False),
            dots(xy, marker=marker, customdata=numbers.tolist()),
        ],
        f"Tree {best + 1} wins, at a true cost of {cost_text(run.result.cost)}",
        subtitle + " Diamonds were sampled after the run." * bool(is_later.any()),
        height=220,
        xaxis=style.axis("Sampled tree", range=(0.3, len(xy) + 0.7), dtick=1 + len(xy) // 13),
        yaxis=style.axis("True cost", range=padded_range(costs, 0.25), tickformat=",.8~g"),
        margin={"t": 8},
    )


def rounds_chart(run: RecordedRun) -> style.Figure:
    rounds, saved = [run.result, *(run.refined.rounds or [run.refined])], run.refinement_saving
    costs, bounds = [each.cost for each in rounds], [each.bound for each in rounds]
    names = ["Best tree", *(f"Round {at}" for at in range(1, len(costs)))]
    ordinary = cost_text(run.result.unfair_cost)
    cost_range = padded_range(np.array([*costs, *bounds]), share=0.15)
    return style.make_figure(
        [
            curve(names, costs, "Fair cost", style.ACCENT),
            curve(names, bounds, "Lower bound for those centres", style.NEUTRAL, "dash"),
        ],
        f"Refinement saves {percent_text(saved)}" if saved else "Refinement finds nothing to save",
        f"The axis does not start at zero. Ordinary k-median costs {ordinary}.",
        _HEIGHT,
        xaxis=style.axis("", showgrid=False),
        yaxis=style.axis("Cost", range=cost_range, tickformat=",.8~g"),
        legend=style.legend_below(),
        margin={"t": 8, "b": 64},
    )


def work_chart(run: RecordedRun, totals: Mapping[str, Sequence[Ints]], title: str) -> style.Figure:
    """The splits of full tables as the rows grow. A line has the groups' `totals` at each size."""
    rows = [times * run.problem.n_rows for times in GROWTH]
    marks = []
    for (name, own), colour in zip(totals.items(), (style.NEUTRAL, style.ACCENT), strict=False):
        splits = [max(full_sizes(run, each)[1], 1) for each in own]
        marks.append(
            curve(rows, [at if math.isfinite(at) else None for at in splits], name, colour)
        )
    return style.make_figure(
        marks,
        title,
        "It counts the splits that full tables try on this tree. Both axes are logarithmic.",
        _HEIGHT - 30,
        xaxis=style.axis("Rows, n", type="log", tickvals=rows, tickformat=","),
        yaxis=style.axis("Splits", type="log", exponentformat="power"),
        legend=_INSIDE,
        margin={"t": 8},
    )
