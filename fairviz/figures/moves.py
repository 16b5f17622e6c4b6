"""The people who move against the segregation that is left, with today as a dot."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
import plotly.graph_objects as go

from fairviz.analysis.measures.plans import MeasuredOption, Plan
from fairviz.analysis.measures.shares import leading_group, rule_text
from fairviz.analysis.prose.findings import people_text, percent_text
from fairviz.analysis.prose.today import share_range
from fairviz.figures import style
from fairviz.model.measures import Composition

if TYPE_CHECKING:
    from fairviz.analysis.studies.curves import Sweep


def moves_table(sweep: "Sweep", today: Plan) -> pd.DataFrame:
    """A line for today, and one for each plan, by its line in the sweep. The tightest is last."""
    group, people = leading_group(today) or 0, float(today.people.sum())

    def line(rule: str, clusters: Composition, moved: float) -> dict[str, Any]:
        return {
            "rule": rule,
            "people_moved": moved,
            "share_moved": moved / people,
            "dissimilarity": clusters.dissimilarity[group],
            "shares": f"{share_range(clusters, group)} {today.groups.names[group]}",
        }

    lines = {-1: line("today", today, 0)}
    for point in reversed(sweep.points):
        clusters = Composition(sweep.problem, point.packed.profiles)
        moved = point.packed.moved_from_current or 0
        lines[sweep.lines.index(point)] = line(rule_text(sweep.rule(point)), clusters, moved)
    return pd.DataFrame.from_dict(lines, orient="index")


def moves_chart(sweep: "Sweep", today: Plan, options: Sequence[MeasuredOption] = ()) -> go.Figure:
    """The third trace has the curve's dots, from loose to tight. Kept `options` are marked."""
    table, noun = moves_table(sweep, today), today.groups.noun
    name = today.groups.names[leading_group(today) or 0]
    x, y = table["dissimilarity"].tolist(), table["share_moved"].tolist()
    hovers = [
        "<br>".join(
            style.escape(text, 90)
            for text in (
                rule.capitalize(),
                f"{people_text(moved)} {noun} move",
                f"Each {today.noun} is {shares}",
            )
        )
        for rule, moved, shares in table[["rule", "people_moved", "shares"]].to_numpy()
    ]
    tags, last = [], 0.0
    for at, height in zip(table.index[1:], y[1:], strict=True):
        has_room = abs(height - last) > 0.05 * max(y)
        tags.append(f"δ = {float(sweep.lines[at].tolerance):g}" * has_room)
        last = height if has_room else last
    shown: dict[str, Any] = {"mode": "markers+text", "cliponaxis": False}
    shown |= {"hovertemplate": "%{hovertext}<extra></extra>", "textposition": "top right"}
    shown |= {"unselected": {"marker": {"opacity": 1}}}
    dot, marker = {"size": 10, "color": style.ACCENT}, {"size": 15, "color": style.NEUTRAL}
    traces = [
        style.scatter(x, y, mode="lines", line={"color": style.ACCENT}),
        style.scatter(
            x[:1], y[:1], text=["<b>Today</b>"], hovertext=hovers, marker=marker, **shown
        ),
        style.scatter(
            x[1:],
            y[1:],
            text=None if sweep.through else tags,
            hovertext=hovers[1:],
            marker=dot,
            **shown,
        ),
    ]
    subtitle = (
        f"Each dot is a plan that meets a tighter rule, and moves as few {noun} as a short search "
        "found, whatever limit on moves is set. Segregation is the dissimilarity index: 0 is an "
        "even spread, and 1 is wholly apart."
    )
    if max(x) > x[0] + 0.005:
        subtitle += " A loose rule binds only the extremes, so the index can rise."
    if marked := [one for one in options if name in one.plans.problem.groups.names]:
        fair, names = [one.plans.fair for one in marked], [one.name for one in marked]
        left = [plan.dissimilarity[plan.groups.names.index(name)] for plan in fair]
        moved = [one.plans.change.share_moved for one in marked]
        texts: dict[str, Any] = dict.fromkeys(("text", "hovertext"), style.labels(names, 24))
        diamond = style.ring(style.NEUTRAL, 14, 2) | {"symbol": "diamond-open"}
        texts |= shown | {"textposition": "middle left"}
        traces.append(style.scatter(left, moved, marker=diamond, **texts))
        x, subtitle = [*x, *left], f"{subtitle} Diamonds are your options."
    if sweep.unmet:
        subtitle += f" No plan was found for {rule_text(sweep.rule(sweep.unmet[0]))}."
    across = f"Segregation of “{style.escape(name, 30)}” left"
    return style.make_figure(
        traces,
        _title(table, noun),
        subtitle,
        420,
        hovermode="closest",
        xaxis=style.axis(across, range=(0, 1.15 * max(x) or 1)),
        yaxis=style.axis(f"{noun.title()} moved", tickformat=".3~%", rangemode="tozero"),
    )


def _title(table: pd.DataFrame, noun: str) -> str:
    if len(table) == 1:
        return "No plan with a tighter rule than today's was found"
    before, after = table["dissimilarity"].iloc[[0, -1]]
    moved, verb = table["share_moved"].iloc[-1], "lowers" if after < before else "takes"
    told = f"{verb} segregation from {before:.2f} to {after:.2f}"
    if round(before, 2) == round(after, 2):
        told = f"leaves segregation at {after:.2f}"
    return f"Moving {percent_text(moved)} of the {noun} {told}"
