"""The plans side by side as plain text, for the dashboard, the report and the command line."""

import math
from dataclasses import dataclass

import numpy as np

from fairviz.analysis.measures.plans import Plan, Plans
from fairviz.analysis.prose.findings import (
    distance_text,
    distance_unit,
    has_places,
    ordinary_name,
    people_text,
    percent_text,
)
from fairviz.common.arrays import Ints
from fairviz.common.wording import cost_text, counted, listed
from fairviz.data import Prepared
from fairviz.model.limits.connection import Connection

SCATTER = "Areas stay whole, but a cluster's areas need not touch."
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
    if (group := plans.leading_group) is None:
        return ""
    before, after = (_index_text(p.dissimilarity[group]) for p in (plans.baseline, plans.fair))
    name = plans.result.problem.groups.names[group]
    verb = "rises" if after > before else "falls"
    today = "" if plans.current is None else " today"
    change = f"is {after}" if before == after else f"{verb} from {before}{today} to {after}"
    return f"The dissimilarity index of “{name}” {change}."


def pieces_sentence(plans: Plans) -> str:
    if (zones := plans.fair.zones) is None:
        return ""
    n_zones, n_pieces = np.count_nonzero(zones.pieces), int(zones.pieces.sum())
    told = "Each zone is in one piece"
    if n_pieces > n_zones:
        told = f"The {n_zones} zones are" if n_zones > 1 else "The one zone is"
        told += f" in {n_pieces:,} pieces"
        told += ", as pieces that are cut off today may stay" if is_connected(plans) else ""
    if plans.current is None or (today := plans.current.zones) is None:
        return f"{told}."
    if today.pieces.max() == 1:
        return f"{told}, as today." if n_pieces == n_zones else f"{told}; today each is in one."
    count = counted(int(np.count_nonzero(today.pieces)), "zone")
    return f"{told}; today there are {counted(today.pieces.sum(), 'piece')} for {count}."


def sites_sentence(prepared: Prepared) -> str:
    """Which sites the user has closed or fixed."""
    if (sites := prepared.sites) is None:
        return ""
    marked = {"Closed": prepared.closed_sites.values(), "Fixed": sites.names[sites.fixed]}
    return " ".join(f"{word}: {listed(names)}." for word, names in marked.items() if len(names))


def plan_sheet(plans: Plans) -> Sheet:
    """A line for each measure, and a column for the baseline and for the result."""
    columns = [plan_figures(plans, plan, plans.leading_group) for plan in plans.shown]
    titles = dict.fromkeys(title for column in reversed(columns) for title in column)
    rows = [[title, *(column.get(title, "–") for column in columns)] for title in titles]
    return Sheet(["", *(plan.title for plan in plans.shown)], rows)


def plan_figures(plans: Plans, plan: Plan, group: int | None) -> dict[str, str]:
    """The measures of one of the `plans`, by their titles. The index is that of this `group`."""
    problem, unit, nouns = plans.problem, distance_unit(plans), f"{plans.fair.noun.title()}s"
    figures = {}
    if plan is not plans.baseline and len(plans.shown) > 1:
        change, baseline = plans.change, "" if plans.current else " from the ordinary plan"
        who = "Rows that" if problem.groups.noun == "rows" else "People who"
        moved = f"{people_text(change.movers.sum())} ({percent_text(change.share_moved)})"
        figures[f"{who} change {plans.fair.noun}{baseline}"] = moved
    if problem.rule is not None:
        figures[f"{nouns} that break the rule"] = f"{len(plan.breaching)} of {plan.n_clusters}"
    if plan.n_over_capacity is not None:
        figures[f"{nouns} over capacity"] = f"{plan.n_over_capacity} of {plan.n_clusters}"
    if group is not None:
        title = f"Dissimilarity index of “{problem.groups.names[group]}”"
        figures[title] = _index_text(plan.dissimilarity[group])
    for title, distance in zip(("Mean distance", "Longest distance"), plan.travel(), strict=True):
        figures[title] = distance_text(distance, 3) + unit
    if (zones := plan.zones) is not None:
        figures |= {"Pieces": f"{zones.pieces.sum():,}", "Cut borders": f"{zones.n_cut:,}"}
        if zones.outlines is not None:
            figures["Mean compactness"] = _index_text(zones.mean_compactness)
    if not (plans.current and plans.fair.is_at_sites):
        # As the proof has it, which on a map is in km whatever the unit.
        title = "Cost, in people × km" if problem.metric == "haversine" else "Cost"
        figures[title] = cost_text(plan.cost * plan.unit.size)
    return figures


def zone_notes(plans: Plans) -> list[str]:
    if (zones := plans.fair.zones) is None:
        return []
    notes = ["A cut border lies between two rows that touch and are in different zones."]
    if zones.n_links:
        islands = counted(zones.n_links, "island")
        notes.append(f"These counts treat {islands} as touching the nearest area.")
    if zones.outlines is not None:
        notes.append("Compactness is the Polsby–Popper score, which is 1 for a circle.")
    return notes


def plan_notes(plans: Plans) -> list[str]:
    """What the words of `plan_sheet` mean."""
    result, problem = plans.result, plans.result.problem
    limits = " under the same limits" if problem.binding_limits or problem.sites else ""
    notes = []
    if plans.current is None:
        ordinary = f"{ordinary_name(result)}{limits}"
        notes.append(f"The ordinary plan is {ordinary}, which ignores the groups.")
    if problem.metric == "haversine":
        notes.append("Distances are straight lines.")
    elif problem.metric == "precomputed":
        notes.append("Distances are those of the matrix.")
    else:
        notes.append("Distances are between features, after any scaling.")
    notes += zone_notes(plans)
    if plans.current is not None and plans.current.note:
        notes.append(plans.current.note)
    return notes


def group_sheet(plans: Plans) -> Sheet:
    """Each group's mean (and longest) distance, and its dissimilarity index, in each plan."""
    shown, groups = plans.shown, plans.problem.groups
    columns = {"People": list(map(people_text, plans.fair.counts.sum(axis=0)))}
    for plan in shown:
        columns[f"Distance, {plan.title.lower()}"] = [
            f"{distance_text(mean, 3)} ({distance_text(longest)})"
            for mean, longest in plan.travel_by_group()
        ]
    for plan in shown if plans.leading_group is not None else ():
        columns[f"Dissimilarity, {plan.title.lower()}"] = list(map(_index_text, plan.dissimilarity))
    rows = zip(groups.names, *columns.values(), strict=True)
    return Sheet(["Group", *columns], list(map(list, rows)))


def cluster_sheet(plans: Plans) -> Sheet:
    """How full each cluster of the result is, and how far its people go."""
    fair, unit = plans.fair, distance_unit(plans)
    columns = {fair.noun.title(): list(fair.names), "People": list(map(people_text, fair.sizes))}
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
    sizes, noun = fair.sizes[_listed_clusters(fair)], fair.noun
    fewest, most = people_text(sizes.min()), people_text(sizes.max())
    if len(sizes) == 1:
        return f"The one {noun} holds {most} people"
    span = f"{most} people each" if fewest == most else f"from {fewest} to {most} people"
    return f"The {counted(len(sizes), noun)} hold {span}"
