"""The settings that every page shares."""

import streamlit as st

from fairviz.data import Table
from fairviz.ui.sidebar import columns, method, people, places, rule, saved, source
from fairviz.ui.tab.visitor import visitor


def show() -> None:
    source.show()
    with st.container():
        source.show_side_files()
    with st.container():
        if isinstance(table := visitor().state.table, Table):  # If not, the page says why.
            _show_settings(table)
    saved.show()


def _show_settings(table: Table) -> None:
    is_planner, options = people.is_about_places(table), visitor().settings.prepare
    has_limits_open = table.sites is not None
    folds_features = options.counts is not None and bool(options.latitude)
    with st.container():
        places.show_sites(table)
    with st.container():
        if is_planner:
            people.show_kind()
        if options.counts is None:
            columns.show_protected(table)
        else:
            people.show_counts(table)
        if is_planner:
            people.show_weight_and_plan(table)
    rule.show()
    method.show_k(places.open_sites(table))
    with st.container():
        places.show_zoning()
        if has_limits_open:
            places.show_limits(table)
        if not folds_features:
            columns.show_features(table)
    with st.expander("Method, metric and seed" if has_limits_open else "Sizes, method and seed"):
        if not has_limits_open:
            places.show_limits(table)
        if not is_planner:
            people.show_kind()
            people.show_weight_and_plan(table)
        if folds_features:
            columns.show_features(table)
        method.show(table)
