"""The settings that every page shares."""

import streamlit as st

from fairviz.data import Table
from fairviz.errors import FairvizError
from fairviz.ui import session
from fairviz.ui.sidebar import columns, method, rule, saved, source


def show() -> None:
    source.show()
    with st.container():
        table = _table()
    with st.container():
        if table is not None:
            columns.show_protected(table)
            rule.show(table)
            method.show_k()
            columns.show_features(table)
            method.show(table)
    saved.show()


def _table() -> Table | None:
    try:
        return session.current_table()
    except FairvizError:
        return None  # The page says why.
