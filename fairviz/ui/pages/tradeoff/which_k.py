"""Cost and silhouette against k, drawn as they arrive, and the k that the rows suggest."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from fairviz.analysis.prose.verdicts import trials_sheet
from fairviz.analysis.studies.choosing_k import USUAL_KS, KChoice, try_ks
from fairviz.common.monitor import Progress
from fairviz.data import csv_bytes
from fairviz.figures import k_chart
from fairviz.ui import pages
from fairviz.ui.pages.parts import caveats
from fairviz.ui.queue import caps, solving
from fairviz.ui.results import jobs, session
from fairviz.ui.tab.visitor import change
from fairviz.ui.widgets.display import chart, download, plain, sheet
from fairviz.ui.widgets.front import DASHBOARD

_MOST_K = 40


def show() -> None:
    given = session.posed()
    caveats.show(given.prepared)
    possible = len(given.problem.sites or given.problem.points)
    slot, below = st.empty(), st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        most = st.number_input(
            "Try k up to",
            2,
            _MOST_K,
            USUAL_KS[-1],
            key="most-k",
            persist_state="session",
            width=150,
        )
        row = st.container(horizontal=True, vertical_alignment="bottom")
    ks = range(min(2, possible), min(most, possible) + 1)
    caps.require_memory(given.problem, ks[-1])

    def work(progress: Progress, emit: Callable[[KChoice], None]) -> None:
        emit(try_ks(given.problem, ks, progress=progress, on_trial=emit))

    def draw(so_far: list[KChoice]) -> None:
        with slot:
            chart(k_chart(so_far[-1]), f"ks-{len(so_far)}")

    # Leaving out rows for exact shares depends on k, and nothing else does.
    settings = given.settings if given.settings.trim else replace(given.settings, k=1)
    with below:
        key = "ks", solving.digest(given.table, settings), ks
        arrived, _ = jobs.stream(key, work, "Trying", draw)
    if not arrived:
        return
    choice = arrived[-1]
    with slot:
        chart(k_chart(choice), "ks")
    below.markdown(plain(choice.reason))
    with row:
        _offer(choice)
    with st.expander("The numbers behind the chart"):
        sheet(trials_sheet(choice))
        for trial in filter(lambda trial: trial.note, choice.trials):
            st.caption(plain(f"k = {trial.k}: {DASHBOARD.text(trial.note)}"))
        download("Table (CSV)", "which-k.csv", lambda: csv_bytes(choice.table))


def _offer(choice: KChoice) -> None:
    ks = [trial.k for trial in choice.trials if trial.clusters]
    first = None if choice.suggested is None else ks.index(choice.suggested)
    k = st.selectbox("Take", ks, first, lambda k: f"k = {k}", placeholder="Choose a k", width=150)
    if k and st.button(f"Use k = {k}", "adopt-k", type="primary", icon=":material/check:"):
        change(k=k)
        st.switch_page(pages.page("result"))
