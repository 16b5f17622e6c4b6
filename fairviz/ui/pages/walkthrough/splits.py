"""A cell by hand: every split that its minimum ranges over, and a blanked cell to fill in."""

import numpy as np
import streamlit as st

from fairviz.analysis.prose.plan_sheets import Sheet
from fairviz.analysis.walkthrough.equations import split_equation
from fairviz.analysis.walkthrough.exercise import find_blanks, judge
from fairviz.analysis.walkthrough.notation import cell_text, q_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.tables import NodeTable, busiest_node
from fairviz.common.wording import cost_text, counted
from fairviz.figures.steps.tables import splits_chart
from fairviz.solver.tree.tables import Split
from fairviz.ui.pages.walkthrough import cells, query
from fairviz.ui.pages.walkthrough.layout import explain, show_chart
from fairviz.ui.pages.walkthrough.runs import Showing
from fairviz.ui.widgets.controls import choose
from fairviz.ui.widgets.display import sheet

# The list offers so many of the cheapest. The picture has the others too.
_MOST_LISTED = 60
_SPLIT = (
    "A **split** shares a cell's q between the node's two children. It costs their two cells, plus "
    "each edge's length for every row that crosses it. The cell is the least such sum."
)


def show_all(given: Showing) -> None:
    run, chosen = given.run, cells.choose_cell(given, busiest_node(given.run))
    table, q, axes = chosen
    if table.node < run.k:
        cells.draw_node(given, table.node, cells.caption(run, chosen), part="splits")
        explain("A location has no children, so nothing is split. Tap a square node instead.")
        cells.show_table(given, chosen)
        return
    sums, best = table.split_sums(q), table.split(q)
    possible = sorted(sums.possible_qs(), key=sums.value)
    winner = sums.solution_q if best is None else best.imports[0]
    if not sums.has_cell(first := np.array(query.numbers("view_split"))):
        span = f"{q_text(sums.lowest_q)} to {q_text(sums.highest_q)}"
        query.ignore("view_split", f"the splits run from {span}")
        first = winner

    def pick(other: list[int]) -> None:
        query.update(view_split=other)

    split, count = table.split_at(q, first), counted(sums.table.values.size, "split")
    cells.draw_node(given, table.node, _verdict(run, split, best), split, part="splits")
    explain(_SPLIT)
    title = f"M[{table.node}, {q_text(q)}] has {count}, {len(possible):,} of them possible"
    show_chart(splits_chart(run, sums.slice(first, axes), winner, title), "splits", pick)
    with st.container(key="working"):
        is_least = best is not None and split.total <= best.total
        st.latex(split_equation(table, q, split, is_least=is_least))
    with cells.offer_cells(given, chosen):
        names = {
            tuple(each.tolist()): f"{q_text(each)} and {q_text(q - each)}"
            for each in (*possible[:_MOST_LISTED], first)
        }
        label = "The q of {} and of {}".format(*map(run.node_name, split.children))
        choose(label, "walkthrough-split", names, tuple(first.tolist()), pick)
    cells.add_notes(given)


def _verdict(run: RecordedRun, split: Split, best: Split | None) -> str:
    if best is None or not np.isfinite(split.total):
        side = int(split.inner.argmax())
        return (
            f"This split is impossible: with q = {q_text(split.imports[side])}, "
            f"{run.node_name(split.children[side])} cannot be made fair."
        )
    if split.total <= best.total:
        return f"No split has a lower sum than this one's {cost_text(best.total)}."
    extra = cost_text(split.total - best.total)
    return f"This split costs {extra} more than the least sum, {cost_text(best.total)}."


def show_blank(given: Showing) -> None:
    run, own = given.run, given.run.tree_run
    node = query.number("node", range(own.binary.root + 1), default=busiest_node(run))
    # A location has nothing to add up, so its parent stands in for it.
    table = NodeTable(own, int(own.binary.parents[node]) if node < run.k else node)
    blanks, children = find_blanks(table), own.binary.children[table.node]
    number = query.number("view_blank", range(len(blanks)), default=0)
    blank, cell = blanks[number], f"M[{table.node}, {q_text(blanks[number].q)}]"
    cells.draw_node(given, table.node, f"Your turn: {cell} = ?", part="blank")
    explain(_SPLIT)
    header = [text for at in children for text in (f"q of {at}", f"M[{at}, q]")]
    lines = [
        [text for at in (0, 1) for text in (q_text(split.imports[at]), cell_text(split.inner[at]))]
        for split in blank.splits
    ]
    title = f"The possible splits of {cell}"
    if blank.n_possible > len(lines):
        title = f"The {len(lines)} cheapest of the {blank.n_possible} possible splits of {cell}"
    first, second = (
        f"{cost_text(own.binary.lengths[at])} to {run.node_name(at)}" for at in children
    )
    sheet(Sheet(header, lines), title, f"A row pays {first}, and {second}, whichever way it goes.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key = f"blank-{blank.splits!r}"
        answer = st.number_input(cell, None, None, None, 1.0, "%g", key=key, width=170)
        if len(blanks) > 1:
            other = {"view_blank": (number + 1) % len(blanks)}
            st.button("Another cell", on_click=query.update, kwargs=other)
    if answer is not None:
        is_right, reason = judge(blank, answer)
        st.markdown(f"{':green[**Right.**]' if is_right else ':red[**Not yet.**]'} {reason}")
    cells.add_notes(given)
