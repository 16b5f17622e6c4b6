"""The table in which a student changes a lesson's points."""

import pandas as pd
import streamlit as st

from fairviz.ui.pages.walkthrough import place
from fairviz.ui.pages.walkthrough.lessons import GROUPS, HIGHEST, LOWEST, Lesson, Point

# Three short tables leave room on the screen for the step that they change.
_TABLES = 3


def show_editor(lesson: Lesson, points: tuple[Point, ...]) -> None:
    edits, length = lesson.edits(list(points)), len(points) // _TABLES
    coordinate = st.column_config.NumberColumn(
        min_value=LOWEST, max_value=HIGHEST, step=0.01, format="plain", required=True
    )
    columns = {
        "x": coordinate,
        "y": coordinate,
        "group": st.column_config.SelectboxColumn(options=GROUPS, required=True),
    }
    rows = pd.RangeIndex(1, len(points) + 1, name="row")
    table = pd.DataFrame(list(points), index=rows).astype({"x": float, "y": float})
    with st.container(border=True):
        for first, column in zip(range(0, len(points), length), st.columns(_TABLES), strict=True):
            # The address holds the edits, so a new key makes the widget forget its own copy.
            key = f"points-{first}-{st.session_state.get('points-version', 0)}"
            column.data_editor(
                table.iloc[first : first + length],
                key=key,
                column_config=columns,
                disabled=["_index"],
                row_height=26,
                on_change=_apply,
                args=(lesson, points, key, first),
            )
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Restore the points", on_click=_set, args=("",), disabled=not edits)
            st.caption(
                "Double-click a cell to change it. Every step follows, and so does the link."
            )


def _apply(lesson: Lesson, points: tuple[Point, ...], key: str, first: int) -> None:
    changed = list(points)
    for row, cells in st.session_state[key]["edited_rows"].items():
        filled = {name: value for name, value in cells.items() if value not in (None, "")}
        changed[first + int(row)] = changed[first + int(row)]._replace(**filled)
    _set(lesson.edits(changed))


def _set(edits: str) -> None:
    st.session_state["points-version"] = st.session_state.get("points-version", 0) + 1
    place.go(view_points=edits, node=None, cell=None)
