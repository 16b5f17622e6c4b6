"""What a rule changed, in words: for the groups, for one row, and for look-alikes."""

import math

import numpy as np

from fairviz.analysis.measures.changes import movers
from fairviz.analysis.measures.plans import names_of, plan_of
from fairviz.analysis.prose.findings import (
    change_text,
    cost_name,
    distance_text,
    distance_unit,
    percent_text,
)
from fairviz.analysis.prose.plan_sheets import Sheet, people_text
from fairviz.common.wording import counted
from fairviz.model.result import Result, moved_rows
from fairviz.solver.methods.places import distances_to


def movers_sheet(result: Result) -> Sheet:
    def further(before: float, after: float) -> str:
        if math.isnan(before):
            return "–"
        return f"{distance_text(before, 3)} → {distance_text(after, 3)}"

    rows = [
        [str(name), people_text(moved), percent_text(moved / people), further(before, after)]
        for name, people, moved, before, after in movers(result).itertuples()
    ]
    return Sheet(["Group", "Moved", "Of the group", f"The movers' mean {cost_name(result)}"], rows)


def row_sentence(result: Result, row: int) -> str:
    """Where a clustered row went, and what that cost it."""
    problem, unit = result.problem, distance_unit(result)
    noun = "cluster" if result.fair.sites is None else "site"
    (old, before), (new, after) = (
        (names_of(problem, each)[each.labels[row]], plan_of("fair", problem, each).distances[row])
        for each in (result.ordinary, result.fair)
    )
    way = f"moves from {noun} {old} to" if moved_rows(result)[row] else f"stays in {noun}"
    if not problem.groups.weighted(np.ones(problem.n_rows))[row]:
        return f"It has no people, and goes to {noun} {new} at no cost."
    return f"It {way} {new}. Its distance to its centre {change_text(before, after, unit)}."


def look_alikes_sentence(result: Result) -> str:
    """Empty unless single people are placed by their group."""
    problem, fair = result.problem, result.fair
    if problem.groups.is_mixed or not problem.requirement.constraints:
        return ""
    distances = distances_to(problem, fair.chosen)
    own = distances[fair.labels, np.arange(problem.n_rows)]
    count = int((own > distances[fair.sizes > 0].min(axis=0) * (1 + 1e-9)).sum())
    if not count:
        return ""
    verb = "is not at its" if count == 1 else "are not at their"
    return (
        f"{count:,} of {counted(problem.n_rows, 'row')} {verb} nearest centre. So two people with "
        "the same features can be placed apart because of their group. Where they are neighbours, "
        "clustering whole areas treats them alike."
    )
