"""The step of the dynamic program: tables on the way up, and flows on the way down."""

import numpy as np
import pandas as pd
import streamlit as st

from fairviz.analysis.walkthrough.equations import RECURRENCE
from fairviz.analysis.walkthrough.notation import q_text
from fairviz.analysis.walkthrough.questions import repair_question
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.wording import cost_text
from fairviz.figures.steps.flows import flows_animation
from fairviz.model.trace import TreeRun
from fairviz.ui.pages.walkthrough.layout import (
    MOST_WRITTEN_TYPES,
    choose_part,
    explain,
    formula,
    map_and_bars,
    profile_note,
    show_chart,
)
from fairviz.ui.pages.walkthrough.questions import ask
from fairviz.ui.pages.walkthrough.runs import StepInput
from fairviz.ui.pages.walkthrough.table_explorer import show_explorer
from fairviz.ui.pages.walkthrough.trees import choose_tree

_FLOW_COST = r"\text{tree cost} = \sum_{u} d(\text{parent of } u,\, u) \cdot \lVert q_u \rVert_1"
# About this many lines fit into that many pixels. A longer list of edges scrolls.
_MOST_LINES, _SCROLLING_HEIGHT = 9, 360
_PARTS = {
    "cell": "One cell",
    "splits": "Every split",
    "blank": "Fill one in",
    "tables": "All tables",
    "flows": "The flows",
}


def show(given: StepInput) -> None:
    run, tree_run = given.run, given.run.tree_run
    parts = {name: title for name, title in _PARTS.items() if run.k > 1 or name == "cell"}
    if not given.is_lesson:
        parts.pop("blank", None)
    part = "flows" if tree_run.tables is None else choose_part(given, parts)
    formula(
        given,
        _FLOW_COST if part == "flows" else RECURRENCE,
        ("" if part == "flows" else "Equation 4 of the paper: y and z are the children of u. ")
        + f"‖q‖₁ counts the rows that cross an edge. {profile_note(run)}",
    )
    explain(
        *_sentences(run, part), "" if run.trace.exact is None else "Only the rows of S take part."
    )
    with (controls := st.container(horizontal=True, vertical_alignment="center")):
        choose_tree(run)
    if part == "flows":
        _show_flows(run)
    else:
        if given.is_lesson and part == "cell":
            ask(given, repair_question(run))
        show_explorer(run, part, controls)
    if tree_run.solver != "full":
        st.caption(f"{_solver_note(run)} {_optimality_note(tree_run)}")


def _sentences(run: RecordedRun, part: str) -> list[str]:
    cost = f"**{cost_text(run.tree_run.tree_cost)}**"
    if part in ("splits", "blank"):
        return [
            "A cell's q is **split** between the node's two children. A split costs their two "
            "cells, plus each edge's length for every row that crosses it.",
            "The cell is the least such sum.",
        ]
    if part == "flows":
        return [
            "Each edge's q says how many rows of each group cross it, and each row pays the "
            f"edge's length. The cheapest flows found on this tree cost {cost}.",
        ]
    return [
        "All that a subtree needs to know of the rest is **q**: how many rows of each group it "
        "takes in, less those it sends out.",
        "**M[u, q]** is the least cost, inside the subtree of node u, of making its clusters fair "
        "with that q.",
        "At a leaf it is 0 if the cluster is fair or empty, and ∞ if not.",
        f"At the root, q = 0 gives the tree's cost: {cost}.",
    ]


def _show_flows(run: RecordedRun) -> None:
    if run.k == 1:
        return
    for_tree, for_edges = map_and_bars(run)
    show_chart(lambda: flows_animation(run), "flows", for_tree)
    with for_edges:
        _show_edges(run)


def _solver_note(run: RecordedRun) -> str:
    """What ran instead of the full tables."""
    if run.tree_run.solver == "windowed":
        return (
            "Full tables would be too large here, so each node has a **window** of cells round a "
            "fair solution that a linear program led to. Those windows are what you see: a value "
            "is the least cost within them, and a grey cell has no split within them."
        )
    return (
        f"With {run.groups.n_types} counts in a profile, even narrow tables would be too large, "
        "so **an integer program** solved this tree instead. It has no tables, but gives each "
        "edge's q."
    )


def _optimality_note(tree_run: TreeRun) -> str:
    if tree_run.proven:
        return "The result is proven to be the cheapest on this tree."
    bound = tree_run.tree_bound
    floor = "" if bound is None else f"; none costs less than {cost_text(bound)}"
    return f"The result is not proven to be the cheapest on this tree{floor}."


def _show_edges(run: RecordedRun) -> None:
    tree, imports = run.tree_run.binary, run.tree_run.net_imports
    crossing, costs = run.crossing_rows, run.edge_costs
    used = np.flatnonzero(crossing)[::-1].tolist()
    if not used:
        return
    table = pd.DataFrame(
        {
            "Edge": [f"{tree.parents[node]} to {run.node_name(node)}" for node in used],
            "q": [q_text(imports[node]) for node in used],
            "Rows": [f"{crossing[node]:,}" for node in used],
            "Length": [cost_text(tree.lengths[node]) for node in used],
            "Cost": [cost_text(costs[node]) for node in used],
        }
    )
    total = cost_text(run.tree_run.tree_cost)
    table.loc[len(table)] = ["**Tree cost**", "", "", "", f"**{total}**"]
    if run.groups.n_types > MOST_WRITTEN_TYPES:
        del table["q"]
    with st.container(key="edges"):
        st.table(
            table,
            hide_index=True,
            border="horizontal",
            height=_SCROLLING_HEIGHT if len(table) > _MOST_LINES else "content",
        )
