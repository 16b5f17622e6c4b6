"""All that is a click away from the finding, one view at a time."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from fairviz import figures
from fairviz.analysis.measures.plans import Plans
from fairviz.analysis.prose import plan_sheets
from fairviz.analysis.prose.changes import movers_sheet, row_sentence
from fairviz.analysis.prose.findings import cost_name
from fairviz.common.wording import cost_text, listed
from fairviz.figures.plane import make_plane
from fairviz.ui.pages.result import clusters, plans
from fairviz.ui.pages.result.proof import ProofLine
from fairviz.ui.results import jobs, session
from fairviz.ui.results.session import Solved
from fairviz.ui.widgets.controls import control
from fairviz.ui.widgets.display import chart, plain, sheet

_COLOURINGS = {"cluster": "Clusters", "group": "Groups", "moved": "Moved rows"}
_CHOSEN = "chosen-view"


@st.fragment
def show(solved: Solved, *, has_map: bool) -> None:
    """Below a map, no view is open until one is chosen."""
    measured, features = session.plans(solved), solved.prepared.features
    is_planning, is_today = plan_sheets.is_planning(measured), measured.current is not None
    has_change, has_groups = len(measured.shown) > 1, len(solved.problem.groups.names) > 1
    has_features = not has_map and len(features.columns) > 0
    views: dict[str, tuple[bool, Callable[[], object]]] = {
        "Totals": (is_today, partial(plans.show_comparison, measured)),
        "Sizes": (is_planning and not is_today, partial(plans.show_clusters, measured)),
        "Shares": (has_map and has_groups, partial(_show_shares, measured)),
        "Groups": (is_planning and has_groups, partial(plans.show_groups, measured)),
        "Points": (not has_map, partial(_show_points, solved, measured)),
        "Flows": (has_change, partial(_show_flows, measured)),
        "Who moved": (has_change, partial(_show_movers, measured)),
        "Features": (has_change and has_features, partial(_show_features, solved)),
        "Clusters": (not has_map, partial(_show_clusters, measured, features)),
        "One row": (True, partial(_show_row, solved, measured)),
        "Cost and proof": (is_today, partial(_show_proof, solved)),
    }
    offered = {title: view for title, (applies, view) in views.items() if applies}
    if (chosen := st.session_state.get(_CHOSEN)) not in offered:
        chosen = None if has_map else _first_view(solved, measured)
    control(
        st.pills,
        "Look closer",
        "view",
        chosen,
        lambda title: st.session_state.update({_CHOSEN: title}),
        options=list(offered),
        required=not has_map,
    )
    if chosen is not None:
        offered[chosen]()


def _first_view(solved: Solved, measured: Plans) -> str:
    """Where a projection shows little, the flows lead."""
    key = ("is faithful", solved.table.digest, solved.settings.prepare, solved.problem.metric)
    is_faithful = jobs.remember(key, lambda: make_plane(solved.problem).is_faithful)
    has_flows = len(measured.shown) > 1 and measured.change.movers.any()
    return "Flows" if has_flows and not is_faithful else "Points"


def _show_shares(measured: Plans) -> None:
    chart(figures.shares_chart(measured), "shares")


def _show_flows(measured: Plans) -> None:
    chart(figures.flows_chart(measured), "flows")


def _show_movers(measured: Plans) -> None:
    chart(figures.who_pays_chart(measured), "payers")
    sheet(movers_sheet(measured), "Who moved, and how much further they are")


def _show_features(solved: Solved) -> None:
    chart(figures.separation_chart(solved.result, solved.prepared.features), "separation")


def _show_clusters(measured: Plans, features: pd.DataFrame) -> None:
    clusters.show(measured.fair, features)
    if measured.change.movers.any() and len(features.columns):
        chart(figures.shift_chart(measured, features), "shifts")


def _show_proof(solved: Solved) -> None:
    result = solved.result
    st.markdown(
        f"The cost adds up everyone's {cost_name(result)}, and here it is {cost_text(result.cost)}."
    )
    ProofLine(solved).follow()


def _show_row(solved: Solved, measured: Plans) -> None:
    table, prepared = solved.table, solved.prepared
    ids = [column.name for column in table.columns if column.identifier]
    label = "The row's number in the file, counted from 1"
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
            told = row_sentence(measured, at)
        about = f" ({', '.join(known)})" if known else ""
        st.markdown(f"**Row {row + 1:,}**{' ' * bool(about)}{plain(f'{about}. {told}')}")
    if not found:
        st.markdown(f"There is no such row. The table has {table.n_rows:,}.")


def _show_points(solved: Solved, measured: Plans) -> None:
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
        figure = figures.points_chart(measured, features, axes=axes, colour=colour)
        chart(figure, "points")


def _choose_axes(names: list[str]) -> tuple[str, str] | None:
    if not st.toggle("Draw two features", key="draw-features", persist_state="session"):
        return None
    across, up = (
        st.selectbox(label, names, at, key=f"axis-{at}")
        for at, label in enumerate(("Across", "Upwards"))
    )
    return across, up
