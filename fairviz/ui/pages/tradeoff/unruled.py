"""The sidebar's problem without its rule and k, which this page varies."""

from dataclasses import replace

import streamlit as st

from fairviz.fairness.rules import Number, Tolerance
from fairviz.settings import build_problem
from fairviz.ui import jobs, pages, session
from fairviz.ui.session import Posed
from fairviz.ui.visitor import change, visitor


def unruled() -> Posed:
    """Its key stays the same while the rule or k moves, so the curves are not traced again."""
    table = session.current_table()
    settings = replace(visitor().settings, k=1, rule=Tolerance(1), trim=False)
    key = f"{table.digest}{settings!r}"
    prepared, problem = jobs.remember(("unruled", key), lambda: build_problem(table, settings))
    return Posed(settings, table, prepared, problem, key)


def offer(k: int, tolerance: Number, key: str) -> None:
    """A button that makes these the sidebar's settings, and opens their result."""
    label = f"Use k = {k} and tolerance {float(tolerance):g}"
    if st.button(label, key=key, type="primary", icon=":material/check:"):
        change(k=k, rule=Tolerance(tolerance), trim=False)
        st.switch_page(pages.page("result"))
