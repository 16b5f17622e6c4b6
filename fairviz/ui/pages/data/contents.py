"""The Data page's tables. Each sends only a small part of a large table to the browser."""

import numpy as np
import pandas as pd
import streamlit as st

from fairviz.common.wording import counted, listed
from fairviz.data import Column, Prepared, Table
from fairviz.data.cells.text_dtype import TEXT
from fairviz.data.reading.ids import row_titles
from fairviz.model.fairness.groups import Groups
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.front import DATA_PAGE

_ROWS, _COLUMNS, _CHARACTERS = 100, 100, 100
_ROWS_NAMED = 12
_USES = {
    "ReadOptions.id_column": "Id",
    "ReadOptions.shapes_key": "Key to the shapes",
    "ReadOptions.matrix_key": "Key to the matrix",
}


def show_cells(table: Table) -> None:
    corner = table.cells.iloc[:_ROWS, :_COLUMNS]
    cells = corner.astype(TEXT).fillna("").map(lambda cell: cell[:_CHARACTERS])
    st.dataframe(cells.set_axis(range(1, len(cells) + 1)), height=min(250, 36 * len(cells) + 38))
    part = f"The first {counted(len(cells), 'row')}" if len(cells) < table.n_rows else "All rows"
    if len(table.columns) > _COLUMNS:
        part += f" of the first {_COLUMNS} columns"
    st.caption(f"{part}, as the table holds them.")


def show_columns(table: Table, prepared: Prepared | None) -> None:
    options = visitor().settings.prepare
    uses: dict[str | None, str] = {
        role.value: _USES[role.setting]
        for role in (prepared.roles if prepared else ())
        if role.setting in _USES and isinstance(role.value, str)
    }
    if prepared is not None and prepared.geometry != "matrix":
        uses |= dict.fromkeys(prepared.feature_names, "Feature")
    if prepared is not None and prepared.geometry == "features":
        uses |= dict.fromkeys(options.one_hot, "Feature (one-hot)")
    if prepared is not None and prepared.geometry == "map":
        uses |= dict(zip(prepared.feature_names, ("Latitude", "Longitude"), strict=True))
    uses |= dict.fromkeys(options.counts or (), "Count")
    uses |= {options.weight: "People in a row", options.pinned: "Pins"}
    uses[options.current] = "Plan in force"
    for name in options.protected:
        uses[name] = f"Protected, {uses[name].lower()}" if name in uses else "Protected"
    lines = [
        (column.name, column.kind, uses.get(column.name, ""), column.missing, _remarks(column))
        for column in table.columns
    ]
    st.dataframe(
        pd.DataFrame(lines, columns=["Column", "Read as", "Used as", "Missing", "Remarks"]),
        hide_index=True,
        height="content" if len(lines) <= 16 else "auto",
        column_config={
            "Missing": st.column_config.NumberColumn(format="localized"),
            "Remarks": st.column_config.TextColumn(width="large"),
        },
    )


def _remarks(column: Column) -> str:
    identifier = column.identifier and f"It looks like an identifier, as {column.identifier}."
    dates = "Its numbers look like dates or times." if column.holds_dates else ""
    remarks = (column.problem, identifier, dates, *column.notes)
    return " ".join(DATA_PAGE.text(remark) for remark in remarks if remark)


def show_left_out(table: Table, prepared: Prepared) -> None:
    if not prepared.left_out:
        st.markdown(f"None: all {len(prepared.rows):,} rows are clustered.")
        return
    st.markdown(
        f"{counted(prepared.n_left_out, 'row')} left out and {len(prepared.rows):,} clustered. "
        "In the downloads a row left out keeps its place, with no cluster."
    )
    title = row_titles(table)
    lines = [
        (part.reason, len(part.rows), listed(part.rows, _ROWS_NAMED, written=title))
        for part in prepared.left_out
    ]
    st.dataframe(pd.DataFrame(lines, columns=["Why", "Rows", "Which"]), hide_index=True)


def show_groups(groups: Groups) -> None:
    sizes, noun = groups.sizes.astype(np.int64 if groups.is_whole else float), groups.noun
    shares = 100 * sizes / float(groups.total)
    st.dataframe(
        pd.DataFrame({"Group": groups.names, noun.title(): sizes, "Share": shares}),
        hide_index=True,
        column_config={
            noun.title(): st.column_config.NumberColumn(format="localized"),
            "Share": st.column_config.ProgressColumn(
                f"Share of the {noun}", format="%.1f%%", min_value=0, max_value=100, color="gray"
            ),
        },
    )
