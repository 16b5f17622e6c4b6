"""The clusters behind one point of a curve."""

from functools import partial

import streamlit as st

from fairviz.analysis.measures.families import OWN
from fairviz.analysis.measures.shares import rule_text
from fairviz.analysis.prose.today import finding_of
from fairviz.analysis.studies.curve_points import CurvePoint
from fairviz.analysis.studies.curves import Sweep
from fairviz.analysis.studies.plans import measure_plans
from fairviz.figures import points_chart, shares_chart
from fairviz.ui.pages.parts.map_view import show_map
from fairviz.ui.pages.tradeoff.study import Study, offer
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.controls import choose as drop_down
from fairviz.ui.widgets.display import chart, plain, tell

# The point's name, which outlasts its line in the table while the curve grows.
_STATE = "chosen-point"


def chosen(sweep: Sweep) -> int | None:
    """The line of the point that the visitor chose, if this sweep has it."""
    name = st.session_state.get(_STATE)
    return next((line for line, own in _names(sweep).items() if own == name), None)


def choose(sweep: Sweep, line: int | None) -> None:
    st.session_state[_STATE] = None if line is None else _names(sweep)[line]


def clicked(sweep: Sweep) -> None:
    for dot in st.session_state["curve"]["selection"]["points"]:
        if "customdata" in dot:
            choose(sweep, dot["customdata"])


def _names(sweep: Sweep) -> dict[int, str]:
    return {
        at: _name(sweep, one) for at, one in enumerate(sweep.lines) if isinstance(one, CurvePoint)
    }


def _name(sweep: Sweep, point: CurvePoint) -> str:
    text = rule_text(sweep.rule(point))
    if sweep.through is None:
        return text
    looseness = float(point.tolerance)
    return f"Your rule: {text}" if looseness == OWN else f"Looseness {looseness:g}: {text}"


def show(study: Study, sweep: Sweep) -> None:
    line, names = chosen(sweep), {None: "No point"} | _names(sweep)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = "Click a dot to see its clusters, or choose one here"
        drop_down(label, "point", names, line, partial(choose, sweep), width=420)
        if line is None or not isinstance(point := sweep.lines[line], CurvePoint):
            return
        offer(study, sweep.rule(point), "adopt-point")
    with st.spinner("Measuring the clusters"):
        # The ordinary cost can still fall while a curve is unfinished.
        key = (names[line], study.k, sweep.unfair_cost(point))
        result = study.result("point", key, lambda: sweep.result(line))
    with st.container(border=True):
        plans = measure_plans(visitor().settings, study.table, study.prepared, result)
        st.markdown(f"**{plain(' '.join(finding_of(plans).paragraphs))}**")
        st.caption("The Result page makes a search of its own, so its figures can differ a little.")
        if point.note:
            tell(point.note, "warning")
        has_map = show_map(study.table, study.prepared, plans, "map-point")
        chart(shares_chart(plans), "point-shares")
        if not has_map:
            chart(points_chart(plans, study.prepared.features), "point-rows")
