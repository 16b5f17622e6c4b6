"""Choose a node of the dynamic program and a cell of its table, and see where its value is from."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fairviz.analysis.walkthrough import equations
from fairviz.analysis.walkthrough.notation import profile_text, q_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.tables import (
    NodeTable,
    SliceAxes,
    TableSlice,
    busiest_axes,
    busiest_node,
)
from fairviz.common.arrays import Ints
from fairviz.common.wording import cost_text, counted
from fairviz.figures.steps.sampled_trees import node_chart
from fairviz.figures.steps.table_tree import tables_animation
from fairviz.figures.steps.tables import table_chart
from fairviz.solver.tree.tables import Split
from fairviz.ui.pages.walkthrough import query, splits
from fairviz.ui.pages.walkthrough.layout import show_chart
from fairviz.ui.widgets.controls import choose, control
from fairviz.ui.widgets.display import plain

# A sentence names up to this many locations, or types, and only counts more than that.
_MOST_NAMED_LOCATIONS, _MOST_NAMED_TYPES = 6, 2
# A tree with more leaves does not fit beside a table.
_MOST_IN_SMALL_TREE = 6


def show_explorer(run: RecordedRun, part: str, controls: DeltaGenerator) -> None:
    """`controls` is the row above the picture."""
    root = run.tree_run.binary.root
    with st.container():  # For what is said about the link, so that the charts do not shift.
        node = query.number("node", range(root + 1), default=busiest_node(run))
        table = NodeTable(run.tree_run, node)
        q, axes = _chosen_cell(run, table), _chosen_axes(run)
    if part == "tables":
        to_cell = partial(_open_node, view_part="cell")
        show_chart(partial(tables_animation, run, node, axes), "tables", on_click=to_cell)
        return
    with controls:
        if run.k > 1:
            names = {at: run.node_name(at).capitalize() for at in range(root + 1)}
            options = {"label_visibility": "collapsed", "width": 140}
            choose("Node", "walkthrough-node", names, node, _open_node, **options)
        if part != "blank" and (node != root or len(q) > 2):
            _choose_cell(run, table, q, axes)
            is_solution = np.array_equal(q, table.solution_q)
            st.button(
                "The solution's cell", on_click=_open_node, args=(node,), disabled=is_solution
            )
    if part == "cell" or node < run.k:
        _show_cell(run, table, q, axes)
    elif part == "splits":
        splits.show_all(run, table, q, axes)
    else:
        splits.show_blank(run, table, axes)


def _show_cell(run: RecordedRun, table: NodeTable, q: Ints, axes: SliceAxes) -> None:
    piece, node = table.slice(q, axes), table.node
    left, right = st.columns(2, gap="medium")
    show_chart(lambda: table_chart(run, piece), "table", left, on_click=partial(_open_cell, node))
    with right, st.container(gap="xsmall"):
        if 1 < run.k <= _MOST_IN_SMALL_TREE:
            show_chart(lambda: node_chart(run.tree_run.binary, node), "nodes", on_click=_open_node)
        with st.container(key="working", gap="xsmall"):
            if node < run.k:
                _explain_leaf_cell(run, table, q)
            else:
                _explain_inner_cell(run, table, q, table.split(q))
        st.caption(_table_caption(table, piece))


def _chosen_cell(run: RecordedRun, table: NodeTable) -> Ints:
    """The link's cell if the table has it, and else the one that the solution uses."""
    if table.has_cell(q := np.array(query.numbers("cell"))):
        return q
    span = f"{q_text(table.lowest_q)} to {q_text(table.highest_q)}"
    query.ignore("cell", f"the table of {run.node_name(table.node)} runs from {span}")
    return table.solution_q


def _chosen_axes(run: RecordedRun) -> SliceAxes:
    count, given = run.groups.n_types, query.numbers("view_axes")
    if len(set(given)) == len(given) == 2 and set(given) <= set(range(count)):
        return SliceAxes(*given)
    query.ignore("view_axes", f"it must be two different numbers from 0 to {count - 1}")
    return busiest_axes(run)


def _open_node(node: int, **more: str) -> None:
    query.update(node=int(node), cell=None, view_split=None, **more)


def _open_cell(node: int, q: Any) -> None:
    query.update(node=node, cell=splits.clicked_q(q), view_split=None)


def _choose_cell(run: RecordedRun, table: NodeTable, q: Ints, axes: SliceAxes) -> None:
    """Typing reaches cells that are cropped or in another slice, and needs no mouse."""
    low, high, names = table.lowest_q, table.highest_q, run.groups.type_names

    def set_count(row_type: int, count: int) -> None:
        _open_cell(table.node, np.where(np.arange(len(q)) == row_type, count, q))

    # Choosing the type that the other axis has swaps the two.
    def set_x(x: int) -> None:
        query.update(view_axes=SliceAxes(x, axes.x if x == axes.y else axes.y))

    def set_y(y: int) -> None:
        query.update(view_axes=SliceAxes(axes.y if y == axes.x else axes.x, y))

    can_turn = len(q) > 2
    with st.popover("Type a cell or turn the slice" if can_turn else "Type a cell"):
        with st.container(horizontal=True):
            for row_type in np.flatnonzero(high > low).tolist():
                control(
                    st.number_input,
                    f"q of {plain(names[row_type])}",
                    f"walkthrough-q-{row_type}",
                    int(q[row_type]),
                    partial(set_count, row_type),
                    min_value=int(low[row_type]),
                    max_value=int(high[row_type]),
                    width=180,
                )
        if can_turn:
            (left, right), choices = st.columns(2), dict(enumerate(names))
            with left:
                choose("Across", "walkthrough-axis-0", choices, axes.x, set_x)
            with right:
                choose("Upwards", "walkthrough-axis-1", choices, axes.y, set_y)


def _explain_leaf_cell(run: RecordedRun, table: NodeTable, q: Ints) -> None:
    if not table.final_profile(q).any():
        verdict = "is empty, which counts as fair, so the cell is 0"
    elif table.value(q) == 0:
        verdict = "meets the rule, so the cell is 0"
    else:
        verdict = "breaks the rule: impossible"
    st.markdown(
        f"**Location {table.node}** starts with {profile_text(table.start_profile)}. If it "
        f"{_q_in_words(run, q)}, its cluster {verdict}. The fair profiles, F, form a cone that "
        "opens from the empty one."
    )
    st.latex(equations.leaf_equation(table, q))


def _explain_inner_cell(run: RecordedRun, table: NodeTable, q: Ints, split: Split | None) -> None:
    leaves = np.flatnonzero(run.tree_run.binary.leaves_under[table.node]).tolist()
    below = f"{len(leaves)} locations"
    if len(leaves) <= _MOST_NAMED_LOCATIONS:
        below = f"locations {', '.join(map(str, leaves))}"
    subject = (
        f"**{run.node_name(table.node).capitalize()}** has {below} below it. "
        f"If this subtree {_q_in_words(run, q)}"
    )
    if split is None:
        within = " within the windows" if run.tree_run.solver == "windowed" else ""
        st.markdown(f"{subject}, no split between its children{within} leaves every cluster fair.")
        st.latex(equations.impossible_equation(table.node, q))
        return
    st.markdown(
        f"{subject}, making its clusters fair costs **{cost_text(split.total)}** inside it. "
        "The best split between its children:"
    )
    st.latex(equations.split_equation(table, q, split))


def _q_in_words(run: RecordedRun, q: Ints) -> str:
    def rows(counts: Ints) -> str:
        types, names = np.flatnonzero(counts > 0), run.groups.type_names
        if len(types) > _MOST_NAMED_TYPES:
            return counted(int(counts[types].sum()), "row")
        return " and ".join(f"{counts[at]:,} of {plain(names[at])}" for at in types)

    ways = {"takes in": q, "sends out": -q}
    parts = [f"{verb} {rows(counts)}" for verb, counts in ways.items() if (counts > 0).any()]
    return " and ".join(parts) or "trades no rows with the outside"


def _table_caption(table: NodeTable, piece: TableSlice) -> str:
    shape = " × ".join(f"{width:,}" for width in table.table.values.shape)
    what = "computed window" if table.tree_run.solver == "windowed" else "full table"
    sentences = [f"The {what} has {shape} cells."]
    if table.node == table.tree_run.binary.root:
        sentences = ["Only q = 0 is computed at the root, as no row can enter or leave the tree."]
    elif len(piece.q) > 2:
        sentences.append("The picture is a slice through the chosen cell, along two of the axes.")
    if piece.values.size > 1:
        sentences.append("Click a cell to choose it.")
    if (piece.q != table.solution_q).any():
        sentences.append(f"The solution uses q = {q_text(table.solution_q)}.")
    return " ".join(sentences)
