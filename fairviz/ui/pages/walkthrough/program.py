"""The step of the dynamic program: tables on the way up, and flows on the way down."""

import numpy as np
import streamlit as st

from fairviz.analysis.prose.plan_sheets import Sheet
from fairviz.analysis.walkthrough.notation import cell_text, q_text
from fairviz.analysis.walkthrough.questions import least_fair_leaf, repair_question
from fairviz.analysis.walkthrough.tables import NodeTable, busiest_node
from fairviz.common.wording import cost_text, counted
from fairviz.ui.pages.walkthrough import cells
from fairviz.ui.pages.walkthrough.layout import MOST_WRITTEN_TYPES, ask, explain, formula
from fairviz.ui.pages.walkthrough.runs import Showing
from fairviz.ui.pages.walkthrough.trees import offer_trees
from fairviz.ui.widgets.display import sheet

_FLOW_COST = r"\text{tree cost} = \sum_{u} d(\text{parent of } u,\, u) \cdot \lVert q_u \rVert_1"


def show_leaf(given: Showing) -> None:
    chosen = cells.choose_cell(given, least_fair_leaf(given.run).node, starts_at_zero=True)
    cells.draw_node(given, chosen.table.node, cells.caption(given.run, chosen))
    explain(
        "Each node gets a table with a cell for every **q**: the rows of each group that it takes "
        "in, less those that it sends out. At a location, a cell is 0 if that q leaves the cluster "
        "fair or empty, and ∞ if not."
    )
    if given.is_lesson:
        ask(given, repair_question(given.run))
    cells.show_table(given, chosen)


def show_cell(given: Showing) -> None:
    run, chosen = given.run, cells.choose_cell(given, busiest_node(given.run))
    split = chosen.table.split(chosen.q)
    cells.draw_node(given, chosen.table.node, cells.caption(run, chosen), split)
    explain(
        "**M[u, q]** is the least cost of making every cluster below node u fair, if they take in "
        "q between them. It comes from the best way to split q between u's two children. At the "
        f"root, q = 0 gives the tree's cost: **{cost_text(run.tree_run.tree_cost)}**."
    )
    cells.show_table(given, chosen)


def show_tables(given: Showing) -> None:
    run, own = given.run, given.run.tree_run
    given.stage.draw(hint="Tap a node to open its table.", targets=cells.targets(given, "cell"))
    tables = [NodeTable(own, node) for node in range(own.binary.root + 1)]
    count = counted(sum(each.table.values.size for each in tables), "cell")
    explain(
        f"The {len(tables)} tables, with {count}, fill **from the leaves up**, because each needs "
        "only those of its two children.",
        "No row can enter or leave the whole tree, so the root has just the cell q = 0. Its value "
        f"is the tree's cost: **{cost_text(own.tree_cost)}**.",
    )
    lines = [
        [
            run.node_name(each.node).capitalize(),
            f"{each.table.values.size:,}",
            q_text(each.solution_q),
            cell_text(each.value(each.solution_q)),
        ]
        for each in reversed(tables)
    ]
    sheet(Sheet(["Table", "Cells", "q", "M"], lines), "The solution uses one cell of each table")
    cells.add_notes(given)


def show_flows(given: Showing) -> None:
    given.stage.draw(hint="Thicker edges carry more rows.")
    run, own = given.run, given.run.tree_run
    explain(
        "Now the way back down. The root's best split fixes the q of its children, their best "
        "splits fix the next, and so on to the locations." * (own.tables is not None),
        "Each edge's q says how many rows of each group cross it, and each row pays the edge's "
        f"length. The cheapest flows found on this tree cost **{cost_text(own.tree_cost)}**.",
    )
    crossing, costs, imports = run.crossing_rows, run.edge_costs, own.net_imports
    lines = [
        [
            f"{own.binary.parents[node]} to {run.node_name(node)}",
            q_text(imports[node]) if run.groups.n_types <= MOST_WRITTEN_TYPES else "…",
            f"{crossing[node]:,}",
            cost_text(own.binary.lengths[node]),
            cost_text(costs[node]),
        ]
        for node in np.flatnonzero(crossing)[::-1].tolist()
    ]
    if lines:
        lines.append(["Tree cost", "", "", "", cost_text(own.tree_cost)])
        reading = "+3 means that three rows go towards the leaves, and −3 that three go rootwards."
        sheet(
            Sheet(["Edge", "q", "Rows", "Length", "Cost"], lines), "What each edge costs", reading
        )
    formula(given, "‖q‖₁ counts the rows that cross an edge.", _FLOW_COST)
    offer_trees(given)
    if note := cells.solver_note(run):
        st.caption(note)
