"""The plans side by side as plain text, for the dashboard, the report and the command line."""

import math
from dataclasses import dataclass

import numpy as np

from fairviz.analysis.measures.plans import Plan, Plans, cluster_keys
from fairviz.analysis.prose.findings import (
    change_text,
    distance_text,
    distance_unit,
    has_places,
    ordinary_name,
    people_text,
    percent_text,
)
from fairviz.common.arrays import Ints
from fairviz.common.wording import cost_text, counted, listed, quoted
from fairviz.data import Prepared
from fairviz.model.limits.connection import Connection
from fairviz.model.measures import Change

SCATTER = "Areas stay whole, but a cluster's areas need not touch."
# A cluster that loses more than this share of its people is named beside the finding.
_GREAT_LOSS = 0.25
ABOUT_DISSIMILARITY = (
    "The dissimilarity index is the share of a group that would have to move for an even spread "
    "over the clusters: 0 is even, and 1 is wholly apart."
)


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: list[list[str]]


def is_planning(plans: Plans) -> bool:
    """Whether a result is told by these sheets. If not, it is told by its costs."""
    return has_places(plans.result) or plans.current is not None or is_connected(plans)


def is_connected(plans: Plans) -> bool:
    return plans.result.problem.binding_limits.find(Connection) is not None


def _index_text(index: float) -> str:
    return "–" if math.isnan(index) else f"{index:.2f}"


def dissimilarity_sentence(plans: Plans) -> str:
    """It is about the group that is spread least evenly to begin with."""
    if (group := plans.baseline.most_segregated) is None:
        return ""
    before, after = (_index_text(p.dissimilarity[group]) for p in (plans.baseline, plans.fair))
    name = plans.result.problem.groups.names[group]
    verb = "rises" if after > before else "falls"
    change = f"is {after}" if before == after else f"{verb} from {before} to {after}"
    opening = "The" if plans.current is None else "Against the plan in force, the"
    return f"{opening} dissimilarity index of “{name}” {change}."


def in_force_sentence(plans: Plans) -> str:
    if (current := plans.current) is None:
        return ""
    fair, unit = plans.fair, distance_unit(plans.result)
    told = f"{percent_text(plans.change.share_moved)} of the people change place"
    if fair.keeps_names:
        told = _moved_text(plans, current)
    if current.is_measured.any():
        told += f" and mean distance {change_text(current.travel()[0], fair.travel()[0], unit)}"
    return f"Against the plan in force, {told}.{_shrunk(plans)}{_unmeasured(current)}"


def _moved_text(plans: Plans, current: Plan) -> str:
    """A limit on moves does not count the people of a closed site, so they are told apart."""
    change = plans.change
    if not (moved := change.movers.sum()):
        return "nobody changes place"
    detail = percent_text(change.share_moved)
    is_closed = ~np.isin(current.names, plans.fair.names)
    if displaced := change.movers[is_closed[current.labels]].sum():
        whom = "all" if displaced == moved else people_text(displaced)
        origin = "a closed site" if is_closed.sum() == 1 else "closed sites"
        detail += f", {whom} of them from {origin}"
    if moved == 1:
        return f"1 person ({detail}) changes place"
    return f"{people_text(moved)} people ({detail}) change place"


def _shrunk(plans: Plans) -> str:
    """The finding itself names the clusters that are emptied."""
    if (before := plans.sizes_today) is None:
        return ""
    after = plans.fair.sizes
    if not (shrunk := np.flatnonzero((after > 0) & (after < (1 - _GREAT_LOSS) * before))).size:
        return ""
    worst = shrunk[(after[shrunk] / before[shrunk]).argmin()]
    noun, others = "site" if plans.fair.is_at_sites else "cluster", ""
    if len(shrunk) > 1:
        verb = "loses" if len(shrunk) == 2 else "lose"
        others = f", and {len(shrunk) - 1} more {verb} over {_GREAT_LOSS:.0%}"
    return (
        f" {noun.title()} {quoted(plans.fair.names[worst])} shrinks from "
        f"{people_text(before[worst])} to {people_text(after[worst])} people{others}."
    )


def pieces_sentence(plans: Plans) -> str:
    if (zones := plans.fair.zones) is None:
        return ""
    n_zones, n_pieces = np.count_nonzero(zones.pieces), int(zones.pieces.sum())
    told = "Each zone is in one piece"
    if n_pieces > n_zones:
        told = f"The {n_zones} zones are" if n_zones > 1 else "The one zone is"
        told += f" in {n_pieces:,} pieces"
        told += ", as islands of today may stay" if is_connected(plans) else ""
    if plans.current is None or (today := plans.current.zones) is None:
        return f"{told}."
    count = counted(int(np.count_nonzero(today.pieces)), "zone")
    return f"{told}; the plan in force has {count} in {counted(today.pieces.sum(), 'piece')}."


def _unmeasured(plan: Plan) -> str:
    if not (rows := np.flatnonzero((plan.people > 0) & ~plan.is_measured).tolist()):
        return ""
    pairs = (
        f"{plan.problem.name_row(row)} to {quoted(plan.names[plan.labels[row]])}" for row in rows
    )
    return (
        f" The matrix has no distance from {listed(pairs, 3, written=str)}, so the distances and "
        f"the cost of the plan in force leave out {counted(len(rows), 'row')}."
    )


def sites_sentence(prepared: Prepared) -> str:
    """Which sites the user has closed or fixed."""
    if (sites := prepared.sites) is None:
        return ""
    marked = {"Closed": prepared.closed_sites.values(), "Fixed": sites.names[sites.fixed]}
    return " ".join(f"{word}: {listed(names)}." for word, names in marked.items() if len(names))


def plan_sheet(plans: Plans) -> Sheet:
    """A line for each measure, and a column for each plan."""
    result, shown, unit = plans.result, plans.shown, distance_unit(plans.result)

    def moved(plan: Plan) -> str:
        if plan is plans.baseline:
            return "–"
        change = Change(plans.baseline, plan)
        share = percent_text(change.share_moved)
        return f"{people_text(change.movers.sum())} ({share})" if plan.keeps_names else share

    def out_of(count: int | None, plan: Plan) -> str:
        return "–" if count is None else f"{count} of {plan.n_clusters}"

    lines = {
        "Mean distance": [distance_text(plan.travel()[0], 3) + unit for plan in shown],
        "Longest distance": [distance_text(plan.travel()[1], 3) + unit for plan in shown],
    }
    if result.problem.rule is not None:
        lines["Clusters that break the rule"] = [out_of(len(p.breaching), p) for p in shown]
    if any(plan.n_over_capacity is not None for plan in shown):
        lines["Clusters over capacity"] = [out_of(plan.n_over_capacity, plan) for plan in shown]
    if len(shown) > 1:
        baseline = plans.baseline.title.lower()
        lines[f"People who change place from the {baseline}"] = list(map(moved, shown))
    if zones := [plan.zones for plan in shown if plan.zones]:
        lines["Pieces"] = [f"{each.pieces.sum():,}" for each in zones]
        lines["Cut borders"] = [f"{each.n_cut:,}" for each in zones]
        if zones[0].outlines is not None:
            lines["Mean compactness"] = [_index_text(each.mean_compactness) for each in zones]
    if (group := plans.baseline.most_segregated) is not None:
        title = f"Dissimilarity index of “{result.problem.groups.names[group]}”"
        lines[title] = [_index_text(plan.dissimilarity[group]) for plan in shown]
    lines["Cost, in people × km" if unit else "Cost"] = [cost_text(plan.cost) for plan in shown]
    header = ["", *(plan.title for plan in shown)]
    return Sheet(header, [[title, *cells] for title, cells in lines.items()])


def plan_notes(plans: Plans) -> list[str]:
    """What the words of `plan_sheet` mean."""
    result, problem = plans.result, plans.result.problem
    limits = " under the same limits" if problem.binding_limits or problem.sites else ""
    notes = [f"The ordinary plan is {ordinary_name(result)}{limits}, which ignores the groups."]
    if problem.metric == "haversine":
        notes.append("Distances are straight lines.")
    elif problem.metric == "precomputed":
        notes.append("Distances are in the units of the matrix.")
    else:
        notes.append("Distances are between features, after any scaling.")
    if (zones := plans.fair.zones) is not None:
        notes.append("A cut border lies between two rows that touch and are in different zones.")
        if zones.n_links:
            islands = counted(zones.n_links, "island")
            notes.append(f"In these counts, a link joins {islands} to the nearest area.")
        if zones.outlines is not None:
            notes.append("Compactness is the Polsby–Popper score, which is 1 for a circle.")
    if plans.current is not None and plans.current.note:
        notes.append(plans.current.note)
    return notes


def group_sheet(plans: Plans) -> Sheet:
    """Each group's mean (and longest) distance, and its dissimilarity index, in each plan."""
    shown, groups = plans.shown, plans.result.problem.groups
    columns = {"People": list(map(people_text, plans.fair.counts.sum(axis=0)))}
    for plan in shown:
        columns[f"Distance, {plan.title.lower()}"] = [
            f"{distance_text(mean, 3)} ({distance_text(longest)})"
            for mean, longest in plan.travel_by_group()
        ]
    for plan in shown if plans.baseline.most_segregated is not None else ():
        columns[f"Dissimilarity, {plan.title.lower()}"] = list(map(_index_text, plan.dissimilarity))
    rows = zip(groups.names, *columns.values(), strict=True)
    return Sheet(["Group", *columns], list(map(list, rows)))


def cluster_sheet(plans: Plans) -> Sheet:
    """How full each cluster of the result is, and how far its people go."""
    fair, unit = plans.fair, distance_unit(plans.result)
    columns = {"Cluster": list(map(str, cluster_keys(plans.result)))}
    columns |= {"Site": list(fair.names)} if fair.is_at_sites else {}
    if (before := plans.sizes_today) is not None:
        columns["People in the plan in force"] = list(map(people_text, before))
    columns["People"] = list(map(people_text, fair.sizes))
    if np.isfinite(fair.capacities).any():
        pairs = list(zip(fair.sizes, fair.capacities, strict=True))
        columns["Capacity"] = [people_text(most) if most < np.inf else "–" for _, most in pairs]
        columns["Full"] = [f"{n / most:.1%}" if 0 < most < np.inf else "–" for n, most in pairs]
    for title, distances in zip(("Mean", "Longest"), fair.travel_by_cluster().T, strict=True):
        texts = ["–" if np.isnan(each) else distance_text(each, 3) + unit for each in distances]
        columns[f"{title} distance"] = texts
    if (zones := fair.zones) is not None:
        columns["Pieces"] = list(map(str, zones.pieces))
        if zones.outlines is not None:
            columns["Compactness"] = list(map(_index_text, zones.compactness))
    rows = list(map(list, zip(*columns.values(), strict=True)))
    return Sheet(list(columns), [rows[at] for at in _listed_clusters(fair)])


def _listed_clusters(fair: Plan) -> Ints:
    """A cluster that has a name is listed even if it has nobody."""
    return np.arange(len(fair.names)) if fair.is_at_sites or fair.keeps_names else fair.used


def sizes_sentence(plans: Plans) -> str:
    fair = plans.fair
    sizes = fair.sizes[_listed_clusters(fair)]
    noun = "site" if fair.is_at_sites else "cluster"
    fewest, most = people_text(sizes.min()), people_text(sizes.max())
    if len(sizes) == 1:
        return f"The one {noun} holds {most} people"
    span = f"{most} people each" if fewest == most else f"from {fewest} to {most} people"
    return f"The {counted(len(sizes), noun)} hold {span}"
