"""With a plan in force, the trade-off is between the people who move and the segregation left."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from fairviz.analysis.measures.plans import MeasuredOption
from fairviz.analysis.studies.curves import Sweep
from fairviz.analysis.studies.moves import trace_moves
from fairviz.common.monitor import Progress
from fairviz.data import csv_bytes
from fairviz.errors import FairvizError
from fairviz.figures.moves import moves_chart, moves_table
from fairviz.model.limits.moves import LEAST
from fairviz.ui.pages.tradeoff import point
from fairviz.ui.pages.tradeoff.study import Study
from fairviz.ui.queue import solving
from fairviz.ui.results import jobs, options
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.display import download

_COLUMNS: dict[str, Any] = {
    "rule": "Rule",
    "people_moved": st.column_config.NumberColumn("Moved", format="localized"),
    "share_moved": st.column_config.NumberColumn("Of all", format="percent"),
    "dissimilarity": st.column_config.NumberColumn("Dissimilarity", format="%.2f"),
    "shares": "Each has",
}


def show(study: Study) -> None:
    today, (left, beside) = study.today, st.columns([5, 4], gap="medium")
    slot, kept = left.empty(), _options()
    assert today is not None

    def trace(progress: Progress, emit: Callable[[Sweep], None]) -> None:
        for sweep in trace_moves(study.problem, today, study.through, progress):
            emit(sweep)

    def draw(sweep: Sweep, *key: str) -> None:
        with slot:
            point.show_curve(moves_chart(sweep, today, kept), *key)

    arrived, _ = jobs.stream(
        (study.key, "moves"), trace, "Tracing", lambda found: draw(found[-1], f"moves-{len(found)}")
    )
    if not arrived:
        return
    draw(sweep := _with_own_result(study, arrived[-1]))
    with st.container():
        point.show(study, sweep, sweep.points[::-1], beside)
    table = moves_table(sweep, today)
    with st.expander("The numbers behind the chart"):
        st.dataframe(table, column_config=_COLUMNS, hide_index=True)
        download("Curve (CSV)", "curve.csv", lambda: csv_bytes(table))


def _options() -> list[MeasuredOption]:
    """Those that start from the same plan in force. Compare says why one cannot be shown."""
    own, measured = visitor(), []
    for option in options.of_this_table(own):
        if option.settings.prepare.current == own.settings.prepare.current:
            with suppress(FairvizError):
                measured.append(options.measured(option))
    return measured


def _with_own_result(study: Study, sweep: Sweep) -> Sweep:
    """The Result page's plan comes of a longer search, and so takes its place on the curve."""
    own, settings = point.own_tolerance(study), visitor().settings
    result = jobs.store().get(solving.result_key(study.table, settings))
    if own is None or result is None or settings.max_moved != LEAST or not sweep.lines:
        return sweep
    is_same = result.problem.n_clusters == study.problem.n_clusters
    return point.with_result(sweep, own, result) if is_same else sweep
