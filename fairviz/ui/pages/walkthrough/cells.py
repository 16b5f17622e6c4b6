"""Choose a node of the dynamic program and a cell of its table, and see where its value is from."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fairviz.analysis.walkthrough import equations
from fairviz.analysis.walkthrough.notation import profile_text, q_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.tables import NodeTable, SliceAxes, busiest_axes
from fairviz.common.arrays import Ints
from fairviz.common.wording import cost_text, counted
from fairviz.figures.steps.tables import table_chart
from fairviz.solver.tree.tables import Split
from fairviz.ui.pages.walkthrough import query
from fairviz.ui.pages.walkthrough.layout import formula, profile_note, show_chart
from fairviz.ui.pages.walkthrough.runs import Showing
from fairviz.ui.pages.walkthrough.trees import offer_trees
from fairviz.ui.widgets.controls import choose, control
from fairviz.ui.widgets.display import plain

# A sentence names up to this many types, and only counts more than that.
_MOST_NAMED_TYPES = 2


class Chosen(NamedTuple):
    table: NodeTable
    q: Ints
    axes: SliceAxes


def choose_cell(given: Showing, node: int, *, starts_at_zero: bool = False) -> Chosen:
    """The link's node, cell and axes. By default the cell is the one that the solution uses."""
    run = given.run
    table = NodeTable(run.tree_run, query.number("node", range(run.tree_run.binary.root + 1), node))
    if not table.has_cell(q := np.array(query.numbers("cell"))):
        span = f"{q_text(table.lowest_q)} to {q_text(table.highest_q)}"
        query.ignore("cell", f"the table of {run.node_name(table.node)} runs from {span}")
        q = table.solution_q
        q = 0 * q if starts_at_zero and table.has_cell(0 * q) else q
    count, axes = run.groups.n_types, query.numbers("view_axes")
    if len(set(axes)) == len(axes) == 2 and set(axes) <= set(range(count)):
        return Chosen(table, q, SliceAxes(*axes))
    query.ignore("view_axes", f"it must be two different numbers from 0 to {count - 1}")
    return Chosen(table, q, busiest_axes(run))


def targets(given: Showing, part: str) -> list[dict[str, Any]]:
    """A tap on a node opens its table, on the screen of this name."""
    keys = dict.fromkeys(query.OF_ONE_TREE) | {"view_part": part}
    places = given.story.drawn.split.tolist()
    return [{"x": x, "y": y, "keys": keys | {"node": at}} for at, (x, y) in enumerate(places)]


def draw_node(
    given: Showing, node: int, told: str, split: Split | None = None, part: str = "cell"
) -> None:
    layers = given.story.node(node, split.imports if split else None)
    given.stage.draw(layers, told, hint="Tap a node to open it.", targets=targets(given, part))


def caption(run: RecordedRun, chosen: Chosen) -> str:
    """What the cell says, in words."""
    table, q, _ = chosen
    value, trade = table.value(q), _q_in_words(run, q)
    if table.node >= run.k:
        within = " within the windows" if run.tree_run.solver == "windowed" else ""
        outcome = f"making its clusters fair costs {cost_text(value)}"
        outcome = outcome if np.isfinite(value) else f"no split{within} makes its clusters fair"
        return f"If {run.node_name(table.node)} {trade}, {outcome}."
    final = table.final_profile(q)
    verdict = "breaks the rule" if value else "is fair" if final.any() else "is empty, so fair"
    return f"If location {table.node} {trade}, it holds {profile_text(final)}, which {verdict}."


def show_table(given: Showing, chosen: Chosen) -> None:
    table, q, axes = chosen
    show_chart(table_chart(given.run, table.slice(q, axes)), "table", partial(_open, table.node))
    if split := table.split(q):
        with st.container(key="working"):
            st.latex(equations.split_equation(table, q, split))
    offer_cells(given, chosen)
    add_notes(given)


def add_notes(given: Showing) -> None:
    note = "This is equation 4 of the paper. y and z are the children of u, and ‖q‖₁ counts rows."
    formula(given, f"{note} {profile_note(given.run)}", equations.RECURRENCE)
    offer_trees(given)
    if told := solver_note(given.run):
        st.caption(told)


def solver_note(run: RecordedRun) -> str:
    """What ran instead of full tables for all rows, if anything did."""
    own, told = run.tree_run, "" if run.trace.exact is None else "Only the rows of S take part. "
    if own.solver == "full":
        return told
    if own.solver == "windowed":
        told += (
            "Full tables would be too large here, so each node has a **window** of cells round a "
            "fair solution that a linear program led to. A value is the least cost within them."
        )
    else:
        told += (
            f"With {run.groups.n_types} counts in a profile, even narrow tables would be too "
            "large, so **an integer program** solved this tree instead. It has no tables."
        )
    if own.proven:
        return f"{told} The result is proven to be the cheapest on this tree."
    floor = "" if own.tree_bound is None else f"; none costs less than {cost_text(own.tree_bound)}"
    return f"{told} The result is not proven to be the cheapest on this tree{floor}."


def _open(node: int, q: list[int] | None = None) -> None:
    query.update(node=node, cell=q, view_split=None)


def offer_cells(given: Showing, chosen: Chosen) -> DeltaGenerator:
    """Typing reaches cells that are cropped or in another slice, and needs no mouse."""
    (table, q, axes), run = chosen, given.run
    low, high, names = table.lowest_q, table.highest_q, run.groups.type_names

    def set_count(row_type: int, count: int) -> None:
        _open(table.node, np.where(np.arange(len(q)) == row_type, count, q).tolist())

    # Choosing the type that the other axis has swaps the two.
    def set_x(x: int) -> None:
        query.update(view_axes=SliceAxes(x, axes.x if x == axes.y else axes.y))

    def set_y(y: int) -> None:
        query.update(view_axes=SliceAxes(axes.y if y == axes.x else axes.x, y))

    with given.tools, (popover := st.popover("Cells", type="tertiary")):
        nodes = {at: run.node_name(at).capitalize() for at in range(run.tree_run.binary.root + 1)}
        choose("Node", "walkthrough-node", nodes, table.node, _open)
        st.button("The solution's cell", on_click=_open, args=(table.node,))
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
        if len(q) > 2:
            choose("Across", "walkthrough-axis-0", dict(enumerate(names)), axes.x, set_x)
            choose("Upwards", "walkthrough-axis-1", dict(enumerate(names)), axes.y, set_y)
    return popover


def _q_in_words(run: RecordedRun, q: Ints) -> str:
    def rows(counts: Ints) -> str:
        types, names = np.flatnonzero(counts > 0), run.groups.type_names
        if len(types) > _MOST_NAMED_TYPES:
            return counted(int(counts[types].sum()), "row")
        return " and ".join(f"{counts[at]:,} of {names[at]}" for at in types)

    ways = {"takes in": q, "sends out": -q}
    parts = [f"{verb} {rows(counts)}" for verb, counts in ways.items() if (counts > 0).any()]
    return " and ".join(parts) or "trades no rows"
