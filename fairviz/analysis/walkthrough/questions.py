"""What a lesson asks students to predict. Answers are read from the run, so they follow edits."""

from dataclasses import dataclass

import numpy as np

from fairviz.analysis.walkthrough.notation import profile_text, q_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.tables import NodeTable
from fairviz.analysis.walkthrough.trees import measure_stretch
from fairviz.common.wording import cost_text, counted

# At least this many numbers are offered, so that the list does not give a small answer away.
_FEWEST_OPTIONS = 7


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
    text = f"Which cluster must take in the most rows of group {group}?"
    facts = (
        *(
            f"Cluster {at} goes from {profile_text(old)} to {profile_text(new)}."
            for at, (old, new) in enumerate(zip(before, after, strict=True))
        ),
        f"Some cluster has too few rows of group {group} for the rule.",
    )
    if (most := int(gains.max())) == 0:
        reason = f"No cluster gains a row of group {group} in this run."
        return Question("intake", text, options, frozenset({"None"}), reason, facts)
    takers = np.flatnonzero(gains == most)
    reason = (
        f"Cluster {takers[0]} takes in {counted(most, 'row')} of group {group}: it goes from "
        f"{profile_text(before[takers[0]])} to {profile_text(after[takers[0]])}."
    )
    return Question("intake", text, options, frozenset(options[at] for at in takers), reason, facts)


def stretch_question(run: RecordedRun) -> Question:
    """Which pair of locations the followed tree stretches most."""
    stretch, distances = measure_stretch(run), run.trace.distances
    options = (*(f"{a} and {b}" for a, b in stretch.pairs), "None")
    text = "Which pair of locations does this tree stretch most?"
    facts = (
        *(
            f"They are {cost_text(true)} apart, and {cost_text(true * ratio)} along the tree."
            for true, ratio in zip(stretch.distances, stretch.ratios[run.followed], strict=True)
        ),
        "Some two are further apart along the tree than on the map.",
    )
    if stretch.keeps_distances(run.followed):
        reason = "It keeps every distance."
        return Question("stretch", text, options, frozenset({"None"}), reason, facts)
    worst = stretch.worst_pairs(run.followed)
    a, b = stretch.pairs[worst[0]]
    reason = (
        f"From {a} up to the part that holds both and down to {b} is "
        f"{cost_text(distances[a, b] * stretch.ratios[run.followed].max())}, for a true distance "
        f"of {cost_text(distances[a, b])}."
    )
    return Question("stretch", text, options, frozenset(options[at] for at in worst), reason, facts)


def repair_question(run: RecordedRun) -> Question:
    """The fewest rows that make the least fair location fair, from the leaves' tables."""
    leaves = [NodeTable(run.tree_run, leaf) for leaf in range(run.k)]
    table = max(leaves, key=lambda leaf: np.abs(leaf.nearest_possible_q()).sum())
    q = table.nearest_possible_q()
    fewest, part = int(np.abs(q).sum()), "" if run.trace.exact is None else " in S"
    text = (
        f"Location {table.node} starts with {profile_text(table.start_profile)}{part}. "
        "At least how many rows must enter or leave it to make it fair?"
    )
    reason = (
        f"It takes {counted(fewest, 'row')}: q = {q_text(q)} gives the fair profile "
        f"{profile_text(table.final_profile(q))}, and no coloured cell of location {table.node}'s "
        "table is nearer to q = 0."
    )
    options = tuple(map(str, range(max(_FEWEST_OPTIONS, fewest + 2))))
    facts = tuple(
        f"With {counted(count, 'row')} in or out, no profile is fair."
        if count < fewest
        else "Fewer will do."
        for count in range(len(options))
    )
    return Question("repair", text, options, frozenset({str(fewest)}), reason, facts)
