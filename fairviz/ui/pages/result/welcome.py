"""What a newcomer reads first: what this is, and three ways on."""

import html

import streamlit as st

from fairviz.data import EXAMPLES
from fairviz.model.fairness.rules import Tolerance
from fairviz.settings import Settings
from fairviz.ui import pages
from fairviz.ui.queue import opening
from fairviz.ui.results import session
from fairviz.ui.sidebar import rule, source


def show(settings: Settings) -> None:
    st.html(
        '<p class="welcome"><b>Clustering people by where they live often sorts them by race. '
        "fairviz keeps every group's share of every cluster within a rule that you set.</b><br>"
        f"{html.escape(EXAMPLES[opening.EXAMPLE].description)} {html.escape(_about(settings))}</p>"
    )
    with st.container(horizontal=True, key="ways-on"):
        if st.button("Learn how it works", icon=":material/school:"):
            st.switch_page(pages.page("walkthrough"), query_params=pages.FIRST_LESSON)
        with st.popover("Change the rule", icon=":material/tune:"):
            if isinstance(settings.rule, Tolerance):
                groups = session.current_groups()
                rule.show_tolerance(settings.rule, groups, "welcome-tolerance")
            st.caption("The sidebar has every kind of rule, and the number of clusters.")
        st.button(
            "Use your own data", icon=":material/upload:", on_click=source.switch, args=("Upload",)
        )


def _about(settings: Settings) -> str:
    if not isinstance(settings.rule, Tolerance) or not 0 < settings.rule.delta < 1:
        return ""
    kept = float(1 - settings.rule.delta)
    return f"The rule: each group has {kept:.0%} to {1 / kept:.0%} of its county-wide share."
