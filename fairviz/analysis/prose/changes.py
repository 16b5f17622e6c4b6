"""What a rule changed, in words: for the groups, for one row, and for look-alikes."""

import numpy as np

from fairviz.analysis.measures.plans import Compared
from fairviz.analysis.prose.findings import (
    change_text,
    cost_name,
    distance_text,
    distance_unit,
    out_of_all,
    people_text,
    percent_text,
)
from fairviz.analysis.prose.plan_sheets import Sheet
from fairviz.model.centres import distances_to
from fairviz.model.result import Result


def movers_sheet(compared: Compared) -> Sheet:
    table = compared.change.who_pays()[["people", "moved", "movers_before", "movers_after"]]
    rows = []
    for name, people, moved, before, after in table.itertuples():
        costs = f"{distance_text(before, 3)} → {distance_text(after, 3)}" if moved else "–"
        rows.append([str(name), people_text(moved), percent_text(moved / people), costs])
    return Sheet(
        ["Group", "Moved", "Of the group", f"The movers' mean {cost_name(compared)}"], rows
    )


def row_sentence(compared: Compared, row: int) -> str:
    """Where a clustered row went, and what that cost it."""
    change, unit = compared.change, distance_unit(compared)
    noun = "cluster" if compared.problem.sites is None else "site"
    old, new = (each.names[each.labels[row]] for each in (change.before, change.after))
    before, after = change.before.distances[row], change.after.distances[row]
    way = f"moves from {noun} {old} to" if change.differs[row] else f"stays in {noun}"
    if not change.before.is_placed[row]:
        return f"It has no place today, and goes to {noun} {new}."
    if not change.people[row]:
        return f"It has no people, and goes to {noun} {new} at no cost."
    return f"It {way} {new}. Its distance to its centre {change_text(before, after, unit)}."


def look_alikes_sentence(result: Result) -> str:
    """It is empty unless single people are placed by their group."""
    problem, fair = result.problem, result.fair
    if problem.groups.is_mixed or not problem.requirement.constraints:
        return ""
    distances = distances_to(problem, fair.chosen)
    own = distances[fair.labels, np.arange(problem.n_rows)]
    is_further = own > distances[fair.sizes > 0].min(axis=0) * (1 + 1e-9)
    if not (count := problem.groups.weighted(1.0 * is_further).sum()):
        return ""
    verb = "is not at its" if (count, problem.groups.noun) == (1, "rows") else "are not at their"
    cause = "their group" if problem.current is None else "their group or their cluster today"
    return (
        f"{out_of_all(count, problem.groups)} {verb} nearest centre. So two people with "
        f"the same features can be placed apart because of {cause}. If your rows are places, "
        "cluster whole areas to keep neighbours together."
    )
