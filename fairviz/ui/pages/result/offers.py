"""One-click ways out of a result that its rule, or its rare groups, hold back."""

import streamlit as st

from fairviz.analysis.measures.remedies import exact_shares_limit_k, small_tolerance, suggest_merge
from fairviz.common.wording import counted, listed
from fairviz.model.fairness.fairlets import plan_trim
from fairviz.model.fairness.rules import Tolerance
from fairviz.model.problem import Problem
from fairviz.ui.results.session import Solved
from fairviz.ui.tab.visitor import change
from fairviz.ui.widgets.display import plain


def show(solved: Solved) -> None:
    if not solved.problem.is_plain:
        return
    if exact_shares_limit_k(solved.problem):
        _offer_more_clusters(solved.problem)
    elif solved.settings.grouping != "membership":
        _offer_merge(solved)


def _offer_more_clusters(problem: Problem) -> None:
    with st.container(horizontal=True):
        if (delta := small_tolerance(problem)) is not None:
            st.button(
                f"Allow a tolerance of {delta:g}",
                key="allow-tolerance",
                type="primary",
                on_click=lambda: change(rule=Tolerance(delta), trim=False),
            )
        if (trim := plan_trim(problem.groups, problem.n_clusters)) is not None:
            st.button(
                f"Leave out {counted(trim.n_rows, 'row')}",
                key="leave-out",
                type="primary",
                on_click=lambda: change(trim=True),
                help=f"They are drawn at random within each group. The rest then divide into sets "
                f"of {counted(trim.fairlet.sum(), 'row')} that all have the same shares.",
            )


def _offer_merge(solved: Solved) -> None:
    merge = suggest_merge(solved.result, solved.prepared.protected)
    if merge is None or merge.below <= solved.settings.prepare.merge_below:
        return
    cause = "limit the number of clusters" if merge.limits_k else "seem to drive most of the price"
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        names = listed(value for _, value in merge.groups)
        st.markdown(
            f"**Rare groups {cause}.** {plain(names)} can be merged into one group. "
            "The rule then holds for them together, and no longer for each.",
            width="stretch",
        )
        st.button(
            "Merge rare groups",
            key="merge",
            on_click=lambda: change(merge_below=merge.below),
        )
