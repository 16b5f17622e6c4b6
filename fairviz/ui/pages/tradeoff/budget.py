"""The reverse question: the tightest bounds within a cost budget."""

import streamlit as st

from fairviz.analysis.prose.verdicts import budget_verdict
from fairviz.analysis.studies.budget import tightest_within
from fairviz.common.monitor import Progress
from fairviz.model.result import Result
from fairviz.ui.pages.tradeoff.study import Study, offer
from fairviz.ui.results import jobs
from fairviz.ui.widgets.display import plain, tell

_ASKED = "budget-asked"


def show(study: Study) -> None:
    st.subheader("How tight can I afford?", anchor=False)
    k = study.k
    with st.container(horizontal=True, vertical_alignment="bottom"):
        percent = st.number_input(
            "Extra cost that I accept, in %",
            min_value=0.0,
            value=3.0,
            step=0.5,
            format="%g",
            key="budget",
            persist_state="session",
            width=220,
        )
        key = ("budget", study.key, k, percent)
        if st.button("Find the tightest rule", icon=":material/search:"):
            st.session_state[_ASKED] = key
    # It takes up to seven solves, so a change of settings does not set it off again.
    if st.session_state.get(_ASKED) != key:
        return

    def search(progress: Progress) -> Result:
        problem = study.problem.changed(n_clusters=k)
        return tightest_within(problem, percent / 100, progress=progress, through=study.through)

    result = study.result("budget", key, lambda: jobs.run(key, search, "Within the budget"))
    st.markdown(f"**{plain(budget_verdict(result, percent / 100))}**")
    for note in result.notes:
        tell(note, "warning")
    offer(study, result.problem.rule, "adopt-budget")
