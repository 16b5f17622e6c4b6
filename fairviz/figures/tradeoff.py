"""What fairness costs, against how tight the rule is or how much segregation it leaves."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any

import plotly.graph_objects as go

from fairviz.analysis.measures.families import OWN
from fairviz.analysis.measures.shares import rule_text
from fairviz.analysis.prose.verdicts import segregation_verdict, sweep_verdict
from fairviz.common.wording import check_choice, cost_text, counted
from fairviz.figures import style
from fairviz.model.result import relative_excess

if TYPE_CHECKING:
    from fairviz.analysis.studies.curve_points import Curve, CurvePoint
    from fairviz.analysis.studies.curves import Sweep

AXES = ("rule", "segregation")
_FORCED = {"symbol": "diamond-open", "size": 18, "color": style.BREACH, "line": {"width": 1.5}}
_CHOSEN = style.ring(style.NEUTRAL, 24, 3)
# Such a mark is neither cut off by an axis, nor dimmed when another is clicked.
_ALWAYS_SEEN: dict[str, Any] = {"cliponaxis": False, "unselected": {"marker": {"opacity": 1}}}


def tradeoff_chart(
    sweep: "Sweep",
    *,
    tolerance: float | None = None,
    line: int | None = None,
    axis: str = "rule",
    floors: Mapping[int, float] | None = None,
) -> go.Figure:
    """The price of fairness against the tolerance.

    Parameters
    ----------
    sweep : Sweep
        The answer of `fairviz.analysis.sweep`.
    tolerance : float, optional
        A tolerance to mark. A curve through a rule has that marked as "Your rule".
    line : int, optional
        A line of the sweep's table, counted from 0, whose point gets a ring.
    axis : {"rule", "segregation"}, default="rule"
        What runs across: the tolerance or looseness, or the share of the ordinary clustering's
        dissimilarity index that is left.
    floors : dict, optional
        Proven lower bounds on the cost, by their lines of the table, to shade down to.

    Returns
    -------
    plotly.graph_objects.Figure
        A curve for each k, method and seed. Where an ordinary cost is zero, the extra cost is drawn
        as it is, and not as a share.

    Examples
    --------
    >>> from fairviz.analysis import sweep
    >>> from fairviz.figures import tradeoff_chart
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> tradeoff_chart(sweep(X, sex, 2, [0.2, 0.5]), tolerance=0.2).layout.yaxis.title.text
    'Extra cost over ordinary k-median'
    """
    check_choice("axis", axis, AXES)
    scales, ordinary = _Scales(sweep, axis), f"ordinary k-{sweep.problem.objective}"
    marked, label = (OWN, "Your rule") if sweep.through else (tolerance, f"δ = {tolerance or 0:g}")
    forced = [point for point in sweep.points if point.is_forced]
    traces = [*_curves(scales)]
    traces += _marks(forced, scales, _FORCED, "The bounds leave room for fewer than k clusters")
    chosen = [] if line is None else [one for one in sweep.points if one is sweep.lines[line]]
    traces += [*_marks(chosen, scales, _CHOSEN, ""), *_bands(scales, floors or {})]
    title = sweep_verdict(sweep) if axis == "rule" else segregation_verdict(sweep, marked)
    across, subtitle = _across(sweep, axis, ordinary)
    if sweep.unmet:
        subtitle += " A curve starts at the tightest rule that was met within the limits."
    layout: dict[str, Any] = {
        "xaxis": across,
        "yaxis": {
            "title": {"text": f"Extra cost over {ordinary}"},
            "tickformat": ",.3~%" if scales.is_relative else "",
            "rangemode": "tozero",
        },
        "legend": style.legend_below(),
        "showlegend": True,
        "hovermode": "closest",
        "margin": {"b": 84},
    }
    if not any(scales.place(point)[1] for point in sweep.points):
        layout["yaxis"]["range"] = (0, 0.01)
    figure = style.make_figure(traces, title, subtitle, 420, **layout)
    if axis == "segregation":
        own = (point for point in sweep.points if float(point.tolerance) == marked)
        marked = next((scales.place(point)[0] for point in own), None)
    if marked is not None:
        dotted = {"color": style.NEUTRAL, "dash": "dot", "width": 1.5}
        figure.add_shape(type="line", x0=marked, x1=marked, y0=0, y1=1, yref="paper", line=dotted)
        figure.add_annotation(
            x=marked, y=1, yref="paper", text=label, showarrow=False, yanchor="bottom"
        )
    return figure


@dataclass(frozen=True)
class _Scales:
    sweep: "Sweep"
    axis: str

    @cached_property
    def is_relative(self) -> bool:
        """No share of an ordinary cost of zero can be drawn."""
        return all(math.isfinite(self.sweep.price(point)) for point in self.sweep.points)

    def place(self, point: "CurvePoint", cost: float | None = None) -> tuple[float, float]:
        """Where the point is drawn, or another cost at it."""
        ordinary = self.sweep.unfair_cost(point)
        cost = max(point.cost if cost is None else cost, ordinary)
        y = relative_excess(cost, ordinary) if self.is_relative else cost - ordinary
        if self.axis == "rule":
            return float(point.tolerance), y
        before, after = self.sweep.segregation(point)
        return after / before if before else 0.0, y


def _across(sweep: "Sweep", axis: str, ordinary: str) -> tuple[dict[str, Any], str]:
    """The x axis, and how to read the chart."""
    reading = "Each dot is a fair clustering"
    if axis == "segregation":
        across = {"title": {"text": "Segregation left"}, "tickformat": ".0%", "rangemode": "tozero"}
        return across, (
            f"{reading}. Segregation is the dissimilarity index of the group that {ordinary} "
            "spreads least evenly."
        )
    reading += ", and the bounds loosen towards the right."
    if sweep.through is not None:
        ticks = {
            "tickvals": (0, 0.25, OWN, 0.75, 1),
            "ticktext": ("0<br>The data's shares", "0.25", "0.5", "0.75", "1<br>No bounds"),
        }
        return ticks | {"title": {"text": "Looseness"}, "range": (-0.02, 1.02)}, reading
    return {"title": {"text": "Tolerance (δ)"}, "range": (-0.02, 1.02), "dtick": 0.1}, (
        f"{reading} A star marks the tolerance from which {ordinary} is fair as it stands."
    )


def _by_curve(sweep: "Sweep") -> list[dict[int, "CurvePoint"]]:
    """Each curve's points, by their lines in the sweep's table."""
    curves = groupby(sweep.points, key=lambda point: point.curve)
    return [{sweep.lines.index(point): point for point in points} for _, points in curves]


def _bands(scales: _Scales, floors: Mapping[int, float]) -> Iterator[dict[str, Any]]:
    centres = "rows" if scales.sweep.problem.sites is None else "sites"
    for position, points in enumerate(_by_curve(scales.sweep) if floors else ()):
        proven = {line: point for line, point in points.items() if line in floors}
        lower = [scales.place(point, floors[line]) for line, point in proven.items()]
        yield _trace(
            [*lower, *map(scales.place, reversed(proven.values()))],
            mode="none",
            fill="toself",
            fillcolor=style.faded(style.cluster_colour(position), 0.3),
            name=f"Proven: the best with {centres} as centres lies here, by certificate",
            showlegend=position == 0,
        )


def _curves(scales: _Scales) -> Iterator[dict[str, Any]]:
    """Each dot's `customdata` is its line in the sweep's table."""
    sweep = scales.sweep
    for position, points in enumerate(_by_curve(sweep)):
        curve = next(iter(points.values())).curve
        colour, name = style.cluster_colour(position), _name(sweep, curve)
        shared = _ALWAYS_SEEN | {"legendgroup": name, "name": name}
        path = dots = list(map(scales.place, points.values()))
        stars = []
        if sweep.through is None and scales.axis == "rule":
            stars = [(end := sweep.free_tolerance(curve.k), 0.0)]
            # Another seed may have found the ordinary clustering, and then this curve misses it.
            if not any(y for x, y in dots if x >= end) and end <= dots[-1][0]:
                path = sorted([*dots, *stars])
        yield shared | _trace(path, mode="lines", line={"color": colour}, showlegend=True)
        yield shared | _trace(
            stars,
            marker={"symbol": "star", "size": 15, "color": colour},
            hovertemplate="%{fullData.name}: no extra cost from δ = %{x:.3f}<extra></extra>",
        )
        yield shared | _trace(
            dots,
            marker={"size": 10, "color": colour},
            customdata=list(points),
            text=[_hover(sweep, point) for point in points.values()],
            hovertemplate="%{fullData.name}: %{y} extra<br>%{text}<extra></extra>",
        )


def _hover(sweep: "Sweep", point: "CurvePoint") -> str:
    lines = (
        f"At {rule_text(sweep.rule(point))}",
        f"Each cluster {sweep.shares(point)}",
        f"Cost {cost_text(point.cost)}, {counted(point.packed.n_clusters, 'cluster')}",
    )
    return "<br>".join(style.escape(line, 90) for line in lines)


def _name(sweep: "Sweep", curve: "Curve") -> str:
    others = [point.curve for point in sweep.points]
    parts = [f"k = {curve.k}"]
    if any(other.method != curve.method for other in others):
        parts.append(curve.method)
    if any(other.seed != curve.seed for other in others):
        parts.append(f"seed {curve.seed}")
    return ", ".join(parts)


def _trace(pairs: list[tuple[float, float]], **options: Any) -> style.Mark:
    return style.scatter([x for x, _ in pairs], [y for _, y in pairs], **options)


def _marks(
    points: list["CurvePoint"], scales: _Scales, marker: dict[str, Any], name: str
) -> list[style.Mark]:
    pairs = list(map(scales.place, points))
    trace = _trace(pairs, marker=marker, name=name, showlegend=bool(name), **_ALWAYS_SEEN)
    return [trace] if points else []
