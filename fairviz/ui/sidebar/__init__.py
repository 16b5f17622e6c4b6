"""The settings that every page shares."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from fairviz.data import Table
from fairviz.ui.sidebar import columns, method, people, places, rule, saved, source, zoning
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
    has_plan, has_sites = bool(options.current), table.sites is not None
    # Each part says whether it stands in the open. The others are folded away.
    parts: list[tuple[bool, Callable[[], object]]] = [
        (is_planner, people.show_kind),
        (True, partial(people.show_groups, table)),
        (bool(options.weight), partial(people.show_weight, table)),
        (is_planner or has_plan, partial(zoning.show_plan, table)),
        (True, partial(zoning.show_limits, table)),
        (True, rule.show),
        (not has_plan, partial(method.show_k, table)),
        (has_sites and not has_plan, partial(places.show_limits, table)),
        (options.counts is None or not options.latitude, partial(columns.show_features, table)),
        (table.distances is not None, partial(places.show_unit, table)),
        (bool(options.pinned), partial(zoning.show_pin_column, table)),
        (False, partial(method.show, table)),
    ]
    with st.container():
        places.show_sites(table)
    for is_open, show_part in parts:
        # Filled or not, so that the parts below keep their places.
        with st.container() if is_open else st.empty():
            if is_open:
                show_part()
    has_sizes_open = has_sites and not has_plan
    with st.expander("Method, metric and seed" if has_sizes_open else "Sizes, method and seed"):
        for is_open, show_part in parts:
            if not is_open:
                show_part()
