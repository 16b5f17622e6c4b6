"""The curve, drawn as its points arrive."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from fairviz.analysis.measures.shares import rule_text
from fairviz.analysis.studies.band import proven_floors
from fairviz.analysis.studies.curves import Sweep, trace_curves
from fairviz.common.monitor import Progress
from fairviz.data import csv_bytes
from fairviz.errors import Unmet
from fairviz.figures import tradeoff_chart
from fairviz.model.fairness.rules import Tolerance
from fairviz.model.problem import why_no_proof
from fairviz.ui.pages.tradeoff import point
from fairviz.ui.pages.tradeoff.study import Study, offer
from fairviz.ui.queue import caps
from fairviz.ui.results import jobs, session
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.display import download, plain

_Floors = dict[int, float]
_AXES = {"rule": "Tightness", "segregation": "Segregation left"}
_COLUMNS: dict[str, Any] = {
    "tolerance": "Tolerance",
    "rule": "Rule",
    "shares": "Each cluster has",
    "cost": st.column_config.NumberColumn("Cost", format="%,.6g"),
    "price_of_fairness": st.column_config.NumberColumn("Extra cost", format="percent"),
    "dissimilarity": st.column_config.NumberColumn("Dissimilarity", format="%.2f"),
    "clusters": "Clusters",
    "note": "Note",
}


def show(study: Study) -> bool:
    """It says whether all the points are there."""
    k, rule = study.k, visitor().settings.rule
    with st.container(horizontal=True, vertical_alignment="center"):
        if study.through is not None and rule_text(rule) != rule_text(study.through):
            told = "“Your rule” is still the one that you typed."
            st.markdown(plain(f"The sidebar has {rule_text(rule)}. {told}"), width="stretch")
            offer(study, study.through, "back-to-typed")
    left, beside = st.columns([5, 4], gap="medium")
    slot, below = left.empty(), st.container()
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        options: dict[str, Any] = {"key": "curve-axis", "persist_state": "session"}
        axis = st.radio("Against", list(_AXES), 0, _AXES.__getitem__, horizontal=True, **options)
        wants_band = _wants_band(study)
    tolerance = float(rule.delta) if isinstance(rule, Tolerance) else None
    if study.through is None and tolerance is None and rule is not None:
        st.caption("This page cannot loosen the sidebar's rule, so the curve shows tolerances.")

    def draw(sweep: Sweep, floors: _Floors, *key: str) -> None:
        figure = tradeoff_chart(sweep, axis=axis, floors=floors, tolerance=tolerance)
        with slot:
            point.show_curve(figure, *key)

    def trace(progress: Progress, emit: Callable[[Sweep], None]) -> None:
        trace_curves(study.problem, k, through=study.through, progress=progress, on_point=emit)

    def draw_so_far(sweeps: list[Sweep]) -> None:
        draw(sweeps[-1], {}, f"curve-{len(sweeps)}")

    if k in study.curves:
        arrived, is_whole = [study.curves[k]], True
    else:
        arrived, is_whole = jobs.stream((study.key, k), trace, "Tracing the curve", draw_so_far)
    if not arrived:
        return False
    sweep = arrived[-1]
    proofs: list[_Floors] = []
    if is_whole:
        study.curves = {k: sweep}
        study.keep()
        sweep = _with_own_rule(study, sweep)
    if is_whole and wants_band:
        proofs, is_whole = jobs.stream(
            (study.key, "band", k, *(one.tolerance for one in sweep.points)),
            partial(_prove, sweep),
            "Proving",
            lambda so_far: draw(sweep, so_far[-1], f"band-{len(so_far)}"),
        )
    floors = proofs[-1] if proofs else {}
    draw(sweep, floors)
    with below:
        point.show(study, sweep, sweep.points, beside)
    _show_table(sweep)
    return is_whole


def _with_own_rule(study: Study, sweep: Sweep) -> Sweep:
    """A tolerance in the sidebar that lies between the curve's gets a point too."""
    own = point.own_tolerance(study)
    if own is None or not sweep.points or any(float(one.tolerance) == own for one in sweep.lines):
        return sweep
    try:
        return point.with_result(sweep, own, session.searched(session.posed()).result)
    except Unmet:
        return sweep


def _wants_band(study: Study) -> bool:
    obstacle = why_no_proof(study.problem) or caps.why_no_memory_to_prove(study.problem)
    about = (
        "This shades how far below each dot the best fair clustering could lie, with any "
        f"{'rows' if study.problem.sites is None else 'sites'} as centres."
    )
    is_on = st.toggle(
        "Draw the proven band",
        key="proven-band",
        help=obstacle or about,
        disabled=bool(obstacle),
        persist_state="session",
    )
    return is_on and not obstacle


def _prove(sweep: Sweep, progress: Progress, emit: Callable[[_Floors], None]) -> None:
    for floors in proven_floors(sweep, progress):
        emit(floors)


def _show_table(sweep: Sweep) -> None:
    table = sweep.table
    with st.expander("The numbers behind the chart"):
        st.dataframe(table.filter(list(_COLUMNS)), column_config=_COLUMNS, hide_index=True)
        download("Curve (CSV)", "curve.csv", lambda: csv_bytes(table))
