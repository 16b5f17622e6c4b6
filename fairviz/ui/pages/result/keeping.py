"""Keeps the result on screen as a named option."""

from functools import partial

import streamlit as st

from fairviz.common.wording import counted
from fairviz.settings.option import LONGEST_NAME, Option, free_name
from fairviz.ui import pages
from fairviz.ui.results import options
from fairviz.ui.tab.visitor import on_change, visitor
from fairviz.ui.widgets.display import plain

_NAME = "option-name"


def show(result: Option) -> None:
    own = visitor()
    kept = options.of_this_table(own)
    with st.container(horizontal=True, vertical_alignment="center"):
        if name := options.kept_name():
            st.markdown(f":material/bookmark: This is kept as **{plain(name)}**.", width="content")
        else:
            _show_form(result, free_name([option.name for option in own.options]))
        if kept:
            label = f"Compare {counted(len(kept), 'option')}"
            st.page_link(pages.page("compare"), label=label, icon=":material/compare_arrows:")


def _show_form(result: Option, suggested: str) -> None:
    form = st.form("keeping", clear_on_submit=True, border=False, width=400)
    with form, st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.text_input(
            "Name of the option",
            key=_NAME,
            placeholder=f"Name, such as {suggested}",
            max_chars=LONGEST_NAME,
            label_visibility="collapsed",
        )
        st.form_submit_button(
            "Keep as an option",
            key="keep-option",
            icon=":material/bookmark_add:",
            on_click=on_change(_NAME, partial(options.keep, result)),
            help="Compare shows your options side by side, and brings any of them back.",
        )
