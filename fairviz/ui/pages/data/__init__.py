"""The Data page: what was read and how, what was left out, and the size of each group."""

import streamlit as st

from fairviz.common.wording import counted
from fairviz.data import EXAMPLES, GeneratorOptions, Prepared, Table, prepare
from fairviz.errors import FairvizError
from fairviz.settings import ExampleSource
from fairviz.ui.pages.data import contents, overrides, roles
from fairviz.ui.results import jobs, session
from fairviz.ui.state.value import NoUpload
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets import answers
from fairviz.ui.widgets.display import plain, tell
from fairviz.ui.widgets.front import DATA_PAGE


def show() -> None:
    # A file that cannot be read or prepared is just when the overrides are needed.
    table, prepared, fault = None, None, None
    try:
        table = session.current_table()
        prepared = _prepared(table)
    except NoUpload:
        raise
    except FairvizError as error:
        fault = error
    with st.container():
        _show_heading(table, prepared)
        if fault is not None:
            tell(fault, "error", DATA_PAGE)
            answers.show(fault)
    with st.container():
        if table is not None:
            contents.show_cells(table)
            if table.sites is not None:
                size = counted(table.sites.n_rows, "row")
                st.subheader(f"The file of sites has {size}", anchor=False)
                contents.show_cells(table.sites)
    roles.show(table, prepared)
    if not isinstance(visitor().settings.source, GeneratorOptions):
        overrides.show_reading(table)
    st.subheader("Columns", anchor=False)
    with st.container():
        if table is not None:
            contents.show_columns(table, prepared)
    if not isinstance(visitor().settings.source, GeneratorOptions):
        overrides.show_types(table)
    if table is None:
        return
    st.subheader("Rows left out", anchor=False)
    with st.container():
        if prepared is not None:
            contents.show_left_out(table, prepared)
    overrides.show_gaps()
    st.subheader("Groups", anchor=False)
    with st.container():
        if (groups := session.current_groups()) is not None:
            contents.show_groups(groups)
    if visitor().settings.prepare.counts is None:
        overrides.show_merging()


def _prepared(table: Table) -> Prepared:
    """The rows as they are clustered. A fault in the rule or in k is for the other pages."""
    try:
        return session.posed().prepared
    except FairvizError:
        options = visitor().settings.prepare
        return jobs.remember(("prepared", table.digest, options), lambda: prepare(table, options))


def _show_heading(table: Table | None, prepared: Prepared | None) -> None:
    if table is None:
        st.header("The table could not be read", anchor=False)
        return
    source = visitor().settings.source
    example = EXAMPLES[source.name] if isinstance(source, ExampleSource) else None
    name = example.title if example else table.name
    size = f"{counted(table.n_rows, 'row')} and {counted(len(table.columns), 'column')}"
    st.header(plain(f"{name} has {size}"), anchor=False)
    about = [f"Format: {table.format}."]
    if table.distances is not None:
        about.append("Distances come from a {:,} × {:,} matrix.".format(*table.distances.shape))
    if example:
        about.append(f"Source: {example.credit}.")
    st.caption(plain(" ".join(about)))
    account = prepared.account if prepared else ""
    if account:
        st.markdown(plain(account))
    every = (*table.notes, *(prepared.notes if prepared else ()))
    if notes := [note for note in every if note != account]:
        st.markdown("\n".join(f"- {plain(DATA_PAGE.text(note))}" for note in notes[:50]))
