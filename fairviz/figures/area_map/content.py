"""All that the map's script is given. Its texts are plain, and the script keeps them so."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fairviz.analysis.measures.plans import Plan, Plans
from fairviz.analysis.prose.findings import distance_text, distance_unit, people_text, percent_text
from fairviz.analysis.prose.plan_sheets import SCATTER, is_connected
from fairviz.common.arrays import Ints
from fairviz.data import Prepared
from fairviz.figures import style
from fairviz.figures.area_map.areas import MapAreas
from fairviz.model.measures import common_numbers

# Each group takes a number for every area, so only the largest are offered.
_MOST_GROUPS = 12


def map_content(
    areas: MapAreas, prepared: Prepared, plans: Plans, *, with_rows: bool = True
) -> dict[str, Any]:
    """Without `with_rows`, it says of an area only where it is and to which cluster it goes."""
    problem, rows = plans.result.problem, areas.rows
    groups = np.sort(np.argsort(-plans.fair.counts.sum(axis=0), kind="stable")[:_MOST_GROUPS])
    noun = "areas" if prepared.holds_areas else "rows"
    notes = [SCATTER] if prepared.holds_areas and not is_connected(plans) else []
    if len(rows) < problem.n_rows:
        notes.append(f"A random {len(rows):,} of the {problem.n_rows:,} {noun} are drawn.")
    if len(groups) < len(problem.groups.names):
        notes.append(f"The {len(groups)} largest groups are shown.")
    is_weighted = problem.groups.weights is not None
    people, colours = plans.fair.people[rows], _colours(prepared, plans)
    return {
        "stamp": f"{problem.rule} {plans.result.cost!r}",
        "stepKm": areas.projection.step_km,
        "points": areas.points.ravel().tolist(),
        "outlines": areas.outlines,
        "names": areas.names if with_rows else None,
        "people": people.round(3).tolist() if with_rows and is_weighted else None,
        "empty": np.flatnonzero(people == 0).tolist(),
        "isDisjoint": bool(
            (problem.groups.membership.sum(axis=1) <= 1).all()
            and (plans.fair.counts.sum(axis=1) <= plans.fair.sizes * (1 + 1e-9)).all()
        ),
        "hasSites": plans.fair.is_at_sites,
        "nearSites": _near_sites(areas, prepared),
        "unusedSites": _unused_sites(areas, prepared, plans),
        "plans": [_plan(areas, plans, plan, groups, colours) for plan in plans.shown],
        "moves": _moves(areas, plans),
        "groups": [_group(areas, plans, at, with_rows=with_rows) for at in groups.tolist()],
        "note": " ".join(notes),
    }


def _numbers(plans: Plans, plan: Plan) -> Ints:
    """The same cluster has the same number in each plan, and so the same colour."""
    found = common_numbers(*reversed(plans.all))[::-1]
    numbers = found[plans.all.index(plan)]
    # Clusters that were measured at the same site must still be told apart.
    is_repeat = pd.Index(numbers).duplicated()
    numbers[is_repeat] = max(map(max, found)) + 1 + np.arange(is_repeat.sum())
    return numbers


def _colours(prepared: Prepared, plans: Plans) -> Callable[[int], str]:
    """Where every site is used, closing one leaves the others their colours."""
    fair, closed = plans.fair, list(prepared.closed_sites)
    if prepared.sites is None or len(fair.names) < len(prepared.sites.names):
        return style.cluster_colour
    in_file = np.delete(np.arange(len(fair.names) + len(closed)), closed)[fair.clustering.chosen]
    numbers = dict(enumerate([*in_file.tolist(), *closed]))
    return lambda number: style.cluster_colour(numbers.get(number, number))


def _plan(
    areas: MapAreas, plans: Plans, plan: Plan, groups: Ints, colour: Callable[[int], str]
) -> dict[str, Any]:
    unit, means = distance_unit(plans.result), plan.means(plan.distances)
    numbers, breaching = _numbers(plans, plan), plan.breaching
    centres = None if plan.centres is None else areas.projection(plan.centres).round().tolist()
    has_own_names = plan.key == "current" or plan.is_at_sites
    if plan.key == "current" and plans.fair.is_at_sites and not plan.is_at_sites:
        centres = None

    def cluster(at: int) -> dict[str, Any]:
        size, most = plan.sizes[at], plan.capacities[at]
        held = people_text(size) + (f" of {people_text(most)}" if most < np.inf else "")
        faults = {"breaks the rule": at in breaching, "over capacity": size > most}
        return {
            "name": plan.names[at] if has_own_names else f"Cluster {plan.names[at]}",
            "label": plan.names[at],
            "number": int(numbers[at]),
            "colour": colour(int(numbers[at])),
            "centre": centres and centres[at],
            "held": f"{held} people",
            "distance": f"Mean distance {distance_text(means[at])}{unit}" if size else "",
            "fault": ", ".join(fault for fault, applies in faults.items() if applies),
            "shares": plan.shares[at, groups].tolist() if size else None,
        }

    return {
        "key": plan.key,
        "title": plan.title,
        "labels": np.where(plan.is_placed, plan.labels, -1)[areas.rows].tolist(),
        "clusters": list(map(cluster, range(len(plan.names)))),
    }


def _moves(areas: MapAreas, plans: Plans) -> dict[str, Any] | None:
    if len(plans.shown) < 2:
        return None
    change, baseline = plans.change, plans.baseline
    share = percent_text(change.share_moved)
    return {
        "from": baseline.key,
        "areas": np.flatnonzero(change.movers[areas.rows]).tolist(),
        "reading": f"{share} of the people change place from the {baseline.title.lower()}. "
        "The colour says where they go.",
    }


def _group(areas: MapAreas, plans: Plans, at: int, *, with_rows: bool) -> dict[str, Any]:
    requirement = plans.result.problem.requirement
    groups = requirement.groups
    shares = groups.per_person(groups.membership[None, :, at])[0][areas.rows]
    return {
        "name": groups.names[at],
        "colour": style.group_colour(at),
        "overall": float(requirement.overall_share(at)),
        "band": list(map(float, requirement.bands[at])),
        "permille": np.rint(1000 * shares).astype(int).tolist() if with_rows else None,
    }


def _near_sites(areas: MapAreas, prepared: Prepared) -> list[list[int]]:
    """The first view takes these in. One further off would shrink the areas to a dot."""
    if prepared.site_places is None:
        return []
    points, extent = areas.projection(prepared.site_places), np.ptp(areas.points, axis=0).max()
    is_near = np.abs(points - areas.points.mean(axis=0)).max(axis=1) <= 1.5 * extent
    return np.rint(points[is_near]).astype(int).tolist()


def _unused_sites(areas: MapAreas, prepared: Prepared, plans: Plans) -> list[dict[str, Any]]:
    sites, places = plans.result.problem.sites, prepared.site_places
    if sites is None or places is None:
        return []
    unused = np.setdiff1d(np.arange(len(sites)), plans.result.fair.chosen)
    points = areas.projection(places[unused]).round().tolist()
    return [
        {"name": str(sites.name(site)), "centre": point}
        for site, point in zip(unused.tolist(), points, strict=True)
    ]
