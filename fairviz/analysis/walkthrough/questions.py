"""What a lesson asks students to predict. Answers are read from the run, so they follow edits."""

from dataclasses import dataclass

import numpy as np

from fairviz.analysis.walkthrough.notation import profile_text, q_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.tables import NodeTable
from fairviz.analysis.walkthrough.trees import measure_stretch
from fairviz.common.wording import cost_text, counted

# More options would crowd the page.
_MOST_OPTIONS = 4


@dataclass(frozen=True)
class Question:
    """Any of the `options` that is in `right` counts as right, and `reason` says why.

    `facts` has, for each option in turn, what is so about it, which tells a wrong one why.
    """

    name: str
    text: str
    options: tuple[str, ...]
    right: frozenset[str]
    reason: str
    facts: tuple[str, ...]


def intake_question(run: RecordedRun) -> Question:
    """Which cluster gains the most rows of the last group."""
    group, before, after = run.groups.type_names[-1], run.trace.profiles, run.measures.profiles
    gains = (after - before)[:, -1]
    options = (*(f"Cluster {at}" for at in range(run.k)), "None")
    text = f"Which cluster will gain the most rows of group {group}?"
    most = int(gains.max())
    takers, told = (
        np.flatnonzero(gains == most),
        [
            f"Cluster {at} goes from {profile_text(old)} to {profile_text(new)}."
            for at, (old, new) in enumerate(zip(before, after, strict=True))
        ],
    )
    if most == 0:
        reason = f"No cluster gains a row of group {group} in this run."
        return Question("intake", text, options, frozenset({"None"}), reason, (*told, reason))
    gain = f"Cluster {takers[0]} gains {counted(most, 'row')} of group {group}."
    right, reason = frozenset(options[at] for at in takers), f"{gain} {told[takers[0]]}"
    facts = (*told, f"Some cluster does gain a row of group {group}.")
    return Question("intake", text, options, right, reason, facts)


def stretch_question(run: RecordedRun) -> Question:
    """Which pair of locations the followed tree stretches most."""
    stretch, text = measure_stretch(run), "Which of these pairs does the tree stretch most?"
    worst, along = (
        stretch.worst_pairs(run.followed),
        stretch.distances * stretch.ratios[run.followed],
    )
    # The worst pair is among those offered, and its place in the list does not give it away.
    offered = sorted(list(dict.fromkeys([worst[0], *range(len(along))]))[: _MOST_OPTIONS - 1])
    names = {at: "{} and {}".format(*stretch.pairs[at]) for at in offered}
    told = {
        at: f"Locations {name} are {cost_text(stretch.distances[at])} apart, and "
        f"{cost_text(along[at])} along the tree."
        for at, name in names.items()
    }
    right, reason = frozenset(names[at] for at in worst if at in names), told[worst[0]]
    if stretch.keeps_distances(run.followed):
        right, reason = frozenset({"None"}), "It keeps every distance."
    facts = (*told.values(), "Some two are further apart along the tree than on the map.")
    return Question("stretch", text, (*names.values(), "None"), right, reason, facts)


def least_fair_leaf(run: RecordedRun) -> NodeTable:
    leaves = [NodeTable(run.tree_run, leaf) for leaf in range(run.k)]
    return max(leaves, key=lambda leaf: np.abs(leaf.nearest_possible_q()).sum())


def repair_question(run: RecordedRun) -> Question:
    """The fewest rows that make the least fair location fair, from the leaves' tables."""
    table = least_fair_leaf(run)
    q = table.nearest_possible_q()
    fewest, part = int(np.abs(q).sum()), "" if run.trace.exact is None else " in S"
    text = (
        f"Location {table.node} starts with {profile_text(table.start_profile)}{part}. "
        "At least how many rows must enter or leave it to make it fair or empty?"
    )
    reason = (
        f"It takes {counted(fewest, 'row')}: q = {q_text(q)} gives the profile "
        f"{profile_text(table.final_profile(q))}, and no fair cell is nearer to q = 0."
    )
    first = fewest - fewest % _MOST_OPTIONS
    counts = range(first, first + _MOST_OPTIONS)
    facts = tuple(
        f"With {counted(count, 'row')} in or out, no profile is fair."
        if count < fewest
        else "Fewer will do."
        for count in counts
    )
    options = tuple(map(str, counts))
    return Question("repair", text, options, frozenset({str(fewest)}), reason, facts)
