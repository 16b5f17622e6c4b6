"""The clusters behind a curve's points, beside it. A drag along the curve goes through them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fairviz.analysis.measures.families import OWN
from fairviz.analysis.measures.shares import rule_text
from fairviz.analysis.prose.today import finding_of
from fairviz.analysis.studies.curve_points import CurvePoint
from fairviz.analysis.studies.curves import Sweep
from fairviz.analysis.studies.packed import pack
from fairviz.analysis.studies.plans import measure_plans
from fairviz.figures import style
from fairviz.figures.area_map.stops import stops_content
from fairviz.model.fairness.rules import Tolerance
from fairviz.model.result import Result
from fairviz.ui.pages.parts import map_view
from fairviz.ui.pages.tradeoff.study import Study, offer
from fairviz.ui.results import jobs
from fairviz.ui.tab.visitor import on_change, visitor
from fairviz.ui.widgets.controls import choose as drop_down
from fairviz.ui.widgets.display import chart, plain, tell

# The sidebar's rule and the chosen point's name, which outlasts its line while the curve grows.
_STATE = "chosen-point"
_CURVE, _STOPS = "curve", "stops"


def own_tolerance(study: Study) -> float | None:
    """Where the sidebar's rule lies on the curve, if anywhere."""
    rule = visitor().settings.rule
    return OWN if study.through else float(rule.delta) if isinstance(rule, Tolerance) else None


def with_result(sweep: Sweep, tolerance: float, result: Result) -> Sweep:
    """The curve with the Result page's own clustering as its point at this tolerance."""
    problem, others = result.problem, [p for p in sweep.points if float(p.tolerance) != tolerance]
    ordinary = pack(problem, result.ordinary) if problem.limits.seeks_fewest_moves else None
    found = pack(problem, result.fair), None, result.notes, result.seconds, ordinary
    own = CurvePoint(sweep.lines[0].curve, tolerance, *found)
    points = sorted([*others, own], key=lambda point: float(point.tolerance))
    unmet = tuple(one for one in sweep.unmet if float(one.tolerance) < tolerance)
    return replace(sweep, points=tuple(points), unmet=unmet)


def show_curve(figure: style.Figure, key: str = _CURVE) -> None:
    """A drag on it is ours, so it must not zoom."""
    chart(figure.update_layout(dragmode=False), key, config={"displayModeBar": False})


def _names(sweep: Sweep) -> dict[int, str]:
    return {sweep.lines.index(point): _name(sweep, point) for point in sweep.points}


def _name(sweep: Sweep, point: CurvePoint) -> str:
    text = rule_text(sweep.rule(point))
    if sweep.through is None:
        return text
    looseness = float(point.tolerance)
    return f"Your rule: {text}" if looseness == OWN else f"Looseness {looseness:g}: {text}"


def _choose(names: dict[int, str], line: Any) -> None:
    if line in names:
        st.session_state[_STATE] = visitor().settings.rule, names[line]


def show(study: Study, sweep: Sweep, dots: Sequence[CurvePoint], beside: Any) -> None:
    """`dots` are the points in the chart's order, and `beside` is the place next to it."""
    if not dots:
        return
    names, wanted = _names(sweep), own_tolerance(study)
    own = min(dots, key=lambda point: abs(float(point.tolerance) - (wanted or 0.0)))
    rule, name = st.session_state.get(_STATE, (None, None))
    is_chosen = rule == visitor().settings.rule and name in names.values()
    line = next(at for at in names if names[at] == name) if is_chosen else sweep.lines.index(own)
    key = ("stops", study.key, study.k, own.tolerance, *(point.cost for point in dots))
    areas = map_view.areas_of(study.table, study.prepared)
    content = jobs.remember(key, lambda: stops_content(sweep, study.prepared, areas, own))
    view = {"chosen": line, "order": list(map(sweep.lines.index, dots)), "chart": ".st-key-curve"}
    with beside:
        dragged = on_change(_STOPS, lambda reported: _choose(names, reported.get("line")))
        map_view.draw(_STOPS, content | view, on_line_change=dragged)
    point = sweep.lines[line]
    assert isinstance(point, CurvePoint)
    with beside:
        offer(study, sweep.rule(point), "adopt-point")
        st.caption("That makes a fresh search, so its clusters can differ somewhat from these.")
    label = "Drag along the curve, or choose a point here"
    drop_down(label, "point", names, line, partial(_choose, names), width=420)
    with st.spinner("Measuring the clusters"):
        # The ordinary cost can still fall while a curve is unfinished.
        key = (names[line], study.k, point.cost, sweep.unfair_cost(point))
        result = study.result("point", key, lambda: sweep.result(line))
    plans = measure_plans(visitor().settings, study.table, study.prepared, result, is_quick=True)
    st.markdown(plain(" ".join(finding_of(plans).paragraphs)))
    if point.note:
        tell(point.note, "warning")
