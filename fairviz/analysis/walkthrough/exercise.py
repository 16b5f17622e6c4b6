"""What a student does by hand: assign the rows to the centres, and fill in a blanked cell."""

from typing import NamedTuple

import numpy as np

from fairviz.analysis.walkthrough.notation import q_text, short_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.tables import NodeTable
from fairviz.common.arrays import Ints
from fairviz.common.wording import cost_text
from fairviz.model.centres import make_clustering
from fairviz.model.measures import Measures
from fairviz.solver.tree.tables import Split

# So many sums are few enough to work out by hand, and enough for the minimum to matter.
_BEST_COUNT, _MOST_SPLITS = 3, 6
# Cells to look through, nearest to q = 0 first.
_MOST_TRIED = 200
# An answer may be off by this share, as the terms are shown rounded.
_ROUNDING = 0.002


def read_attempt(run: RecordedRun, digits: str) -> Measures | None:
    """`digits` has a centre for each row. With none, each goes to its nearest."""
    home, allowed = run.trace.home, set(map(str, range(run.k)))
    if digits and (len(digits) != len(home) or not set(digits) <= allowed):
        return None
    labels = np.array(list(map(int, digits))) if digits else home
    return Measures(run.problem, make_clustering(run.problem, labels, run.trace.medoids))


class Blank(NamedTuple):
    """Of its `n_possible` splits, `splits` has all or else the cheapest few."""

    q: Ints
    splits: list[Split]
    n_possible: int

    @property
    def value(self) -> float:
        return min(split.total for split in self.splits)


def find_blanks(table: NodeTable) -> list[Blank]:
    """An inner node's cells that suit working by hand, the best first."""
    cells, blanks = table.possible_qs(), []
    for q in cells[np.argsort(np.abs(cells).sum(axis=1), kind="stable")[:_MOST_TRIED]]:
        sums = table.split_sums(q)
        firsts = sorted(sums.possible_qs(), key=sums.value)
        # In the order of their q, so that the first is not the answer.
        listed = sorted(firsts[:_MOST_SPLITS], key=tuple)
        blanks.append(Blank(q, [table.split_at(q, first) for first in listed], len(firsts)))
    few = [blank for blank in blanks if blank.n_possible <= _MOST_SPLITS]
    return sorted(few or blanks, key=lambda blank: abs(blank.n_possible - _BEST_COUNT))


def judge(blank: Blank, answer: float) -> tuple[bool, str]:
    """It says whether the answer is right, and why or why not."""

    def matches(value: float) -> bool:
        is_as_printed = answer in (float(short_text(value)), round(value, 1))
        return is_as_printed or abs(answer - value) <= _ROUNDING * value

    def named(split: Split) -> str:
        return " and ".join(map(q_text, split.imports))

    if answer < 0:
        return False, "A cost is never negative: a row pays for an edge whichever way it crosses."
    best = min(blank.splits, key=lambda split: split.total)
    if matches(best.total):
        return True, f"The least sum is {cost_text(best.total)}, for {named(best)}."
    for split in blank.splits:
        if matches(split.total):
            return False, f"That is the sum for {named(split)}, but another split has a lower one."
    if any(matches(float(split.inner.sum())) for split in blank.splits):
        return False, "That leaves out the edges: each row that crosses one pays its length."
    first = blank.splits[0]
    terms = " + ".join(map(cost_text, (*first.inner, *first.edges)))
    side = "less" if answer < best.total else "more"
    return False, (
        f"That is {side} than the least sum. The first line adds up to {terms} = "
        f"{cost_text(first.total)}; do the same for each, and take the lowest."
    )
