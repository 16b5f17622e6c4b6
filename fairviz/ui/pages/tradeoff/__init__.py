"""The Trade-off page: how tight a rule to set, which k to take, and which bound is dearest."""

import streamlit as st

from fairviz.analysis.measures.ranking import binding_bounds
from fairviz.figures import bounds_chart
from fairviz.model.fairness.rules import Exact
from fairviz.ui.pages.parts import caveats
from fairviz.ui.pages.tradeoff import budget, curve, moves, which_k
from fairviz.ui.pages.tradeoff.study import current_study, starts_from_today
from fairviz.ui.results import session
from fairviz.ui.widgets.display import chart


def show() -> None:
    if starts_from_today() and session.current_groups() is not None:
        study = current_study()
        caveats.show(study.prepared)
        moves.show(study)
        return
    questions = {
        "How tight?": _show_curve,
        "Which k?": which_k.show,
        "Which bound costs the most?": _show_bounds,
    }
    has_groups = session.current_groups() is not None
    question = st.segmented_control(
        "Question",
        list(questions),
        default="How tight?",
        required=True,
        key="question-asked",
        label_visibility="collapsed",
        persist_state="session",
    )
    if has_groups or question == "Which k?":
        questions[question]()
    else:
        session.posed()  # Raises, if it is for a fault in the settings that there are none.
        st.info("There are no groups here, so there is no fairness to put a price on.")


def _show_curve() -> None:
    study = current_study()
    caveats.show(study.prepared)
    is_whole = curve.show(study)
    # Any further job would take the place of the cancelled one, and so restart it.
    if is_whole:
        with st.container():
            budget.show(study)


def _show_bounds() -> None:
    result = session.solved().result
    if not binding_bounds(result).empty:
        st.caption("For the rule in the sidebar, and the clusters of the Result page.")
        chart(bounds_chart(result), "bounds")
    elif result.problem.rule is None:
        st.write("No rule is set in the sidebar, so there is no bound to rank.")
    elif result.cost <= result.unfair_cost:
        st.write("None: the rule in the sidebar costs nothing extra.")
    elif isinstance(result.problem.rule, Exact):
        st.write(
            "With exact shares, loosening one bound saves nothing, because its opposite still "
            "holds the share in place. The curve under ‘How tight?’ loosens them together."
        )
    else:
        st.write(
            "With these centres, loosening any one bound is estimated to save nothing. The extra "
            "cost comes from bounds that bind together, from where the centres stand, or from "
            "keeping rows whole."
        )
