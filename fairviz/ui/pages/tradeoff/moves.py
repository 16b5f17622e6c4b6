"""With a plan in force, the trade-off is between the people who move and the segregation left."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from fairviz.analysis.studies.curves import Sweep
from fairviz.analysis.studies.moves import trace_moves
from fairviz.common.monitor import Progress
from fairviz.data import csv_bytes
from fairviz.figures.moves import moves_chart, moves_table
from fairviz.ui.pages.tradeoff import point
from fairviz.ui.pages.tradeoff.study import Study
from fairviz.ui.results import jobs
from fairviz.ui.widgets.display import chart, download

_COLUMNS: dict[str, Any] = {
    "rule": "Rule",
    "people_moved": st.column_config.NumberColumn("Moved", format="localized"),
    "share_moved": st.column_config.NumberColumn("Of all", format="percent"),
    "dissimilarity": st.column_config.NumberColumn("Dissimilarity", format="%.2f"),
    "shares": "Each has",
}


def show(study: Study) -> None:
    today, slot = study.today, st.empty()
    assert today is not None

    def trace(progress: Progress, emit: Callable[[Sweep], None]) -> None:
        for sweep in trace_moves(study.problem, today, study.through, progress):
            emit(sweep)

    def draw(sweep: Sweep, key: str, **options: Any) -> None:
        with slot:
            chart(moves_chart(sweep, today, point.chosen(sweep)), key, **options)

    arrived, _ = jobs.stream(
        (study.key, "moves"), trace, "Tracing", lambda found: draw(found[-1], f"moves-{len(found)}")
    )
    if not arrived:
        return
    sweep = arrived[-1]
    draw(sweep, "curve", on_select=partial(point.clicked, sweep), selection_mode="points")
    table = moves_table(sweep, today)
    with st.expander("The numbers behind the chart"):
        st.dataframe(table, column_config=_COLUMNS, hide_index=True)
        download("Curve (CSV)", "curve.csv", lambda: csv_bytes(table))
    with st.container():
        point.show(study, sweep)
