"""The sites, and the limits on size and distance."""

import hashlib
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from fairviz.analysis.measures.plans import is_miles
from fairviz.common.wording import quoted
from fairviz.data import Table
from fairviz.data.preparing.sites import site_names, site_sheet, yes_no_columns
from fairviz.data.reading.coordinates import plane_columns
from fairviz.errors import FairvizError
from fairviz.settings import changes
from fairviz.settings.kinds import SIZE
from fairviz.settings.syntax import parse_size, written_size
from fairviz.ui.results import session
from fairviz.ui.tab.visitor import change, on_change, visitor
from fairviz.ui.widgets.controls import BUTTONS, choose, choose_column, control, setting_control

_EDITION = "site-table-edition"
_MOST_LINES, _LINE_HEIGHT, _WIDTH = 10, 28, 470
_COLUMNS = {
    "site": st.column_config.TextColumn("Site", disabled=True, width=170),
    "capacity": st.column_config.NumberColumn(
        "Capacity", min_value=0, width=105, help="The most people. Empty is no limit."
    ),
    "fixed": st.column_config.CheckboxColumn("Fixed", width=80, help="It must be opened."),
    "closed": st.column_config.CheckboxColumn("Closed", width=90, help="It may not be opened."),
}


def open_sites(table: Table) -> int | None:
    if table.sites is None:
        return None
    return max(1, table.sites.n_rows - len(visitor().settings.prepare.closed_sites))


def show_sites(table: Table) -> None:
    if (sites := table.sites) is None:
        return
    label = "Capacities and closures"
    with st.popover(label, icon=":material/edit:", width="stretch"), st.container(width=_WIDTH):
        with st.container(horizontal=True):
            choose_column("Capacities from", "site_capacity", sites.names, "No column")
            if (marks := yes_no_columns(sites)) or visitor().settings.prepare.site_fixed:
                choose_column("Fixed sites from", "site_fixed", marks, "No column")
        st.caption(
            "Double-click a capacity to change it. If ‘Greatest size’ is lower, that applies. "
            "When fairviz chooses which sites to open, it always opens the fixed ones."
        )
        with suppress(FairvizError):  # The page says why.
            _show_table(sites)


def _frame(sites: Table) -> pd.DataFrame:
    names, capacities, is_fixed, is_closed = site_sheet(sites, visitor().settings.prepare)
    columns = (names, np.where(np.isinf(capacities), np.nan, capacities), is_fixed, is_closed)
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))


def _unapplied(edits: Any, names: list[str], sites: Table | None) -> list[tuple[str, str, object]]:
    """The edits of a table with these `names` that differ from the settings."""
    lines = {} if sites is None else _frame(sites).set_index("site").to_dict("index")
    found = []
    for position, cells in (edits or {}).get("edited_rows", {}).items():
        if (name := names[position]) not in lines:
            raise FairvizError(f"The site {quoted(name)} is gone, so that edit was not taken.")
        own = {column: None if pd.isna(value) else value for column, value in lines[name].items()}
        found += [(name, column, value) for column, value in cells.items() if value != own[column]]
    return found


def _show_table(sites: Table) -> None:
    def key() -> str:
        """An edit names a line by its position, so other sites need another table."""
        digest = hashlib.sha256(repr(names).encode()).hexdigest()[:16]
        return f"site-table-{digest}-{st.session_state.get(_EDITION, 0)}"

    def apply(edits: Any) -> None:
        options, present = visitor().settings.prepare, session.current_table().sites
        for edit in _unapplied(edits, names, present):
            options = changes.with_site_edit(options, present or sites, *edit)
        # The table also reports when it drops the edits that its data has come to hold.
        if options != visitor().settings.prepare:
            change(prepare=options)

    names = site_names(sites)
    # The table keeps its edits on top of what it is given, so outdated ones need a new table.
    if _unapplied(st.session_state.get(key()), names, sites):
        st.session_state[_EDITION] = st.session_state.get(_EDITION, 0) + 1
    st.data_editor(
        _frame(sites),
        key=key(),
        on_change=on_change(key(), apply),
        column_config=_COLUMNS,
        hide_index=True,
        placeholder="",
        row_height=_LINE_HEIGHT,
        height="content" if len(names) <= _MOST_LINES else (_MOST_LINES + 2) * _LINE_HEIGHT,
    )


def show_limits(table: Table) -> None:
    settings = visitor().settings
    help = "People in each cluster, such as 4500, or a share of an equal size, such as {}."
    sizes = (("size_min", "Least size", "90%"), ("size_max", "Greatest size", "110%"))
    for column, (field, label, example) in zip(st.columns(2), sizes, strict=True):
        size = getattr(settings, field)
        with column:
            control(
                st.text_input,
                label,
                field.replace("_", "-"),
                "" if size is None else written_size(size),
                partial(_limit_size, field),
                placeholder="No limit",
                help=help.format(example),
            )
    is_km = settings.prepare.latitude and table.distances is None
    setting_control(
        st.number_input,
        "Greatest distance" + (" in km" if is_km else ""),
        "max_distance",
        value=None,
        min_value=0.0,
        step=1.0,
        format="%g",
        placeholder="No limit",
        help="Nobody is sent further than this from their centre.",
    )


def show_unit(table: Table) -> None:
    """Distances between scaled features have none."""
    settings = visitor().settings
    if table.distances is None and settings.prepare.latitude:
        shown = "miles" if is_miles(settings.unit) else None
        units = {None: "Kilometres", "miles": "Miles"}
        choose("Distances in", "map-unit", units, shown, lambda new: change(unit=new), **BUTTONS)
    elif table.distances is not None or settings.unit or (plane_columns(table) and table.sites):
        control(
            st.text_input,
            "Distances are in",
            "unit",
            settings.unit or "",
            lambda text: change(unit=text.strip() or None),
            placeholder="Such as minutes",
            max_chars=30,
            help="This names the unit of the matrix or the coordinates, and converts nothing.",
        )


def _limit_size(field: str, text: str) -> None:
    try:
        size = SIZE.read(parse_size(text)) if text.strip() else None
    except ValueError:
        advice = "a size is a number such as 4500, or one such as 110%."
        raise FairvizError(f"{quoted(text)} was not taken: {advice}") from None
    change(**{field: size})
