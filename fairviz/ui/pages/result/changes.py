"""What the rule changed, one view at a time."""

import numpy as np
import streamlit as st

from fairviz import figures
from fairviz.analysis.prose.changes import movers_sheet, row_sentence
from fairviz.common.wording import listed
from fairviz.figures.plane import make_plane
from fairviz.ui.pages.result import clusters
from fairviz.ui.results import jobs
from fairviz.ui.results.session import Solved
from fairviz.ui.widgets.controls import control
from fairviz.ui.widgets.display import chart, plain, sheet

_COLOURINGS = {"cluster": "Clusters", "group": "Groups", "moved": "Moved rows"}
_CHOSEN = "chosen-view"


@st.fragment
def show(solved: Solved, *, has_map: bool) -> None:
    """Below a map, no view is open until one is chosen."""
    result, features = solved.result, solved.prepared.features
    has_rule = result.problem.rule is not None
    has_features = not has_map and len(features.columns) > 0
    views = {
        "Points": None if has_map else _show_points,
        "Flows": _show_flows if has_rule else None,
        "Who moved": _show_movers if has_rule else None,
        "Features": _show_features if has_rule and has_features else None,
        "Clusters": None if has_map else _show_clusters,
        "One row": _show_row,
    }
    offered = {title: view for title, view in views.items() if view is not None}
    if (chosen := st.session_state.get(_CHOSEN)) not in offered:
        chosen = None if has_map else _first_view(solved)
    control(
        st.pills,
        "What changed",
        "view",
        chosen,
        lambda title: st.session_state.update({_CHOSEN: title}),
        options=list(offered),
        required=not has_map,
    )
    if chosen is not None:
        offered[chosen](solved)


def _first_view(solved: Solved) -> str:
    """Where a projection shows little, the flows lead."""
    key = ("is faithful", solved.table.digest, solved.settings.prepare, solved.problem.metric)
    is_faithful = jobs.remember(key, lambda: make_plane(solved.problem).is_faithful)
    return "Points" if is_faithful or not solved.result.moved else "Flows"


def _show_flows(solved: Solved) -> None:
    chart(figures.flows_chart(solved.result), "flows")


def _show_movers(solved: Solved) -> None:
    chart(figures.who_pays_chart(solved.result), "payers")
    note = "The fair clusters are compared here with the ordinary ones, and not with any in force."
    reading = "" if solved.prepared.current is None else note
    sheet(movers_sheet(solved.result), "Who moved, and how much further they are", reading)


def _show_features(solved: Solved) -> None:
    chart(figures.separation_chart(solved.result, solved.prepared.features), "separation")


def _show_clusters(solved: Solved) -> None:
    result, features = solved.result, solved.prepared.features
    clusters.show(result, features)
    if result.moved and len(features.columns):
        chart(figures.shift_chart(result, features), "shifts")


def _show_row(solved: Solved) -> None:
    table, prepared = solved.table, solved.prepared
    ids = [column.name for column in table.columns if column.identifier]
    label = "Its number in the whole file, from 1"
    label += f", or its {plain(listed(ids, 2))}" if ids else ""
    if not (typed := st.text_input(label, key="looked-up", width=420).strip()):
        return
    named = np.flatnonzero(table.cells[ids].eq(typed).any(axis=1)).tolist()
    is_number = typed.isascii() and typed.isdigit() and len(typed) < 12
    counted = [int(typed) - 1] if is_number and 1 <= int(typed) <= table.n_rows else []
    # A number may be one row's id and another's place, and then both are told.
    for row in (found := list(dict.fromkeys([*named[:3], *counted]))):
        at = int(np.searchsorted(prepared.rows, row))
        known = [f"{name} {table.cells[name].iloc[row]}" for name in ids[:2]]
        told = "It was left out, and is in no cluster."
        if row in prepared.rows[at : at + 1]:
            known += map(str, prepared.protected.iloc[at])
            told = row_sentence(solved.result, at)
        about = f" ({', '.join(known)})" if known else ""
        st.markdown(f"**Row {row + 1:,}**{' ' * bool(about)}{plain(f'{about}. {told}')}")
    if not found:
        st.markdown(f"There is no such row. The table has {table.n_rows:,}.")


def _show_points(solved: Solved) -> None:
    features = solved.prepared.features
    drawing = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        colour = st.segmented_control(
            "Colour by",
            list(_COLOURINGS),
            default="cluster",
            format_func=_COLOURINGS.__getitem__,
            required=True,
            key="colouring",
            persist_state="session",
        )
        is_projected = len(features.columns) > (1 if solved.prepared.geometry == "matrix" else 2)
        axes = _choose_axes(list(features.columns)) if is_projected else None
    with drawing:
        figure = figures.points_chart(solved.result, features, axes=axes, colour=colour)
        chart(figure, "points")


def _choose_axes(names: list[str]) -> tuple[str, str] | None:
    if not st.toggle("Draw two features", key="draw-features", persist_state="session"):
        return None
    across, up = (
        st.selectbox(label, names, at, key=f"axis-{at}")
        for at, label in enumerate(("Across", "Upwards"))
    )
    return across, up
