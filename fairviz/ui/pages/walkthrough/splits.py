"""A cell by hand: every split that its minimum ranges over, and a blanked cell to fill in."""

from typing import Any

import numpy as np
import streamlit as st

from fairviz.analysis.prose.plan_sheets import Sheet
from fairviz.analysis.walkthrough.equations import split_equation
from fairviz.analysis.walkthrough.exercise import Blank, find_blanks, judge
from fairviz.analysis.walkthrough.notation import cell_text, q_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.tables import NodeTable, SliceAxes
from fairviz.common.arrays import Ints
from fairviz.common.wording import cost_text, counted
from fairviz.figures.steps.tables import splits_chart, table_chart
from fairviz.solver.tree.tables import Split
from fairviz.ui.pages.walkthrough import query
from fairviz.ui.pages.walkthrough.layout import show_chart
from fairviz.ui.widgets.controls import choose
from fairviz.ui.widgets.display import sheet

# The list offers so many of the cheapest. The picture has the others too.
_MOST_LISTED = 60
_SKIPPED = "blanks-skipped"


def clicked_q(customdata: Any) -> list[int]:
    return list(map(int, customdata.values() if isinstance(customdata, dict) else customdata))


def show_all(run: RecordedRun, table: NodeTable, q: Ints, axes: SliceAxes) -> None:
    sums, best = table.split_sums(q), table.split(q)
    possible = sorted(sums.possible_qs(), key=sums.value)
    winner = sums.solution_q if best is None else best.imports[0]
    if not sums.has_cell(first := np.array(query.numbers("view_split"))):
        span = f"{q_text(sums.lowest_q)} to {q_text(sums.highest_q)}"
        query.ignore("view_split", f"the splits run from {span}")
        first = winner

    def pick(chosen: Any) -> None:
        query.update(view_split=clicked_q(chosen))

    left, right = st.columns(2, gap="medium")
    count = counted(sums.table.values.size, "split")
    title = f"M[{table.node}, {q_text(q)}] has {count}, {len(possible):,} of them possible"
    show_chart(
        lambda: splits_chart(run, sums.slice(first, axes), winner, title), "splits", left, pick
    )
    with right, st.container(key="working", gap="xsmall"):
        names = {
            tuple(each.tolist()): f"{q_text(each)} and {q_text(q - each)}"
            for each in (*possible[:_MOST_LISTED], first)
        }
        label = "The q of {} and of {}".format(*map(run.node_name, _children(table)))
        choose(label, "walkthrough-split", names, tuple(first.tolist()), pick)
        split = table.split_at(q, first)
        is_least = best is not None and split.total <= best.total
        st.latex(split_equation(table, q, split, is_least=is_least))
        st.markdown(_verdict(run, split, best))


def _children(table: NodeTable) -> tuple[int, ...]:
    return table.tree_run.binary.children[table.node]


def _verdict(run: RecordedRun, split: Split, best: Split | None) -> str:
    if best is None or not np.isfinite(split.total):
        side = int(split.inner.argmax())
        return (
            f"This split is impossible: with q = {q_text(split.imports[side])}, "
            f"{run.node_name(split.children[side])} cannot be made fair."
        )
    if split.total <= best.total:
        return "No split has a lower sum, so this is the cell's value."
    return (
        f"That is {cost_text(split.total - best.total)} more than the least sum, "
        f"**{cost_text(best.total)}**, which has the dotted outline."
    )


def show_blank(run: RecordedRun, table: NodeTable, axes: SliceAxes) -> None:
    if not (blanks := find_blanks(table)):
        st.info("Every cell of this node has too many splits to do by hand. Choose another node.")
        return
    skipped = st.session_state.get(_SKIPPED, 0)
    blank = blanks[skipped % len(blanks)]
    left, right = st.columns(2, gap="medium")
    is_right = False
    with right, st.container(key="working", gap="xsmall"):
        sheet(_terms(table, blank), "Its possible splits", _edges(run, table))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            label, key = f"M[{table.node}, {q_text(blank.q)}]", f"blank-{blank.splits!r}"
            answer = st.number_input(label, 0.0, None, None, 1.0, "%g", key=key, width=170)
            st.button(
                "Another cell",
                on_click=st.session_state.update,
                args=({_SKIPPED: skipped + 1},),
                disabled=len(blanks) == 1,
            )
        if answer is not None:
            is_right, reason = judge(blank, answer)
            st.markdown(f"{':green[**Right.**]' if is_right else ':red[**Not yet.**]'} {reason}")
    show_chart(table_chart(run, table.slice(blank.q, axes), is_blank=not is_right), "blank", left)


def _edges(run: RecordedRun, table: NodeTable) -> str:
    lengths = run.tree_run.binary.lengths
    first, second = (f"{cost_text(lengths[at])} to {run.node_name(at)}" for at in _children(table))
    return f"A row pays {first}, and {second}, whichever way it goes."


def _terms(table: NodeTable, blank: Blank) -> Sheet:
    header = [text for at in _children(table) for text in (f"q of {at}", f"M[{at}, q]")]
    rows = [
        [text for at in (0, 1) for text in (q_text(split.imports[at]), cell_text(split.inner[at]))]
        for split in blank.splits
    ]
    return Sheet(header, rows)
