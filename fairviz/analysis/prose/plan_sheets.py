"""The plans side by side as plain text, for the dashboard, the report and the command line."""

import math
from dataclasses import dataclass

import numpy as np

from fairviz.analysis.measures.plans import Plan, Plans
from fairviz.analysis.prose.findings import (
    change_text,
    distance_text,
    distance_unit,
    has_places,
    ordinary_name,
    people_text,
    percent_text,
)
from fairviz.common.wording import cost_text, counted, listed, quoted
from fairviz.data import Prepared
from fairviz.model.measures import Change, common_numbers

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
    return has_places(plans.result) or plans.current is not None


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
    if current.is_measured.any():
        told += f" and mean distance {change_text(current.travel()[0], fair.travel()[0], unit)}"
    return f"Against the plan in force, {told}.{_unmeasured(current)}"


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
        is_baseline = plan is plans.baseline
        return "–" if is_baseline else percent_text(Change(plans.baseline, plan).share_moved)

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
    columns = {"Cluster": list(map(str, range(len(fair.names))))}
    columns |= {"Site": list(fair.names)} if fair.is_at_sites else {}
    if (current := plans.current) is not None and current.is_at_sites:
        ours, theirs = common_numbers(fair, current)
        before = np.bincount(theirs, current.sizes, len(ours))[ours]
        columns["People in the plan in force"] = list(map(people_text, before))
    columns["People"] = list(map(people_text, fair.sizes))
    if np.isfinite(fair.capacities).any():
        pairs = list(zip(fair.sizes, fair.capacities, strict=True))
        columns["Capacity"] = [people_text(most) if most < np.inf else "–" for _, most in pairs]
        columns["Full"] = [f"{n / most:.1%}" if 0 < most < np.inf else "–" for n, most in pairs]
    for title, distances in zip(("Mean", "Longest"), fair.travel_by_cluster().T, strict=True):
        texts = ["–" if np.isnan(each) else distance_text(each, 3) + unit for each in distances]
        columns[f"{title} distance"] = texts
    rows = list(map(list, zip(*columns.values(), strict=True)))
    return Sheet(list(columns), rows if fair.is_at_sites else [rows[at] for at in fair.used])


def sizes_sentence(plans: Plans) -> str:
    fair = plans.fair
    sizes = fair.sizes if fair.is_at_sites else fair.sizes[fair.used]
    noun = "site" if fair.is_at_sites else "cluster"
    fewest, most = people_text(sizes.min()), people_text(sizes.max())
    if len(sizes) == 1:
        return f"The one {noun} holds {most} people"
    span = f"{most} people each" if fewest == most else f"from {fewest} to {most} people"
    return f"The {counted(len(sizes), noun)} hold {span}"
