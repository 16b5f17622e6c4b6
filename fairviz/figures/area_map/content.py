"""All that the map's script is given. Its texts are plain, and the script keeps them so."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fairviz.analysis.measures.gains import Gains
from fairviz.analysis.measures.plans import MeasuredOption, Plan, Plans, Unit, shown_groups
from fairviz.analysis.measures.shares import whole_band
from fairviz.analysis.prose.findings import distance_text, distance_unit, people_text, percent_text
from fairviz.analysis.prose.plan_sheets import SCATTER, is_connected
from fairviz.analysis.prose.today import growth_text
from fairviz.common.arrays import Ints
from fairviz.data import Prepared
from fairviz.data.preparing.sites import site_names
from fairviz.figures import style
from fairviz.figures.area_map.areas import MapAreas
from fairviz.figures.cluster_numbers import colour_numbers

# Each group takes a number for every area, so only the largest are offered.
_MOST_GROUPS = 12


def map_content(
    areas: MapAreas, prepared: Prepared, plans: Plans, *, with_rows: bool = True
) -> dict[str, Any]:
    """Without `with_rows`, it says of an area only where it is and to which cluster it goes."""
    problem = plans.problem
    told = np.array(shown_groups(plans), np.int64)
    largest = np.argsort(-plans.fair.counts.sum(axis=0)[told], kind="stable")[:_MOST_GROUPS]
    groups = np.sort(told[largest])
    noun = "areas" if prepared.holds_areas else "rows"
    notes = [SCATTER] if prepared.holds_areas and not is_connected(plans) else []
    if len(areas.rows) < problem.n_rows:
        notes.append(f"A random {len(areas.rows):,} of the {problem.n_rows:,} {noun} are drawn.")
    if len(groups) < len(told):
        notes.append(f"The {len(groups)} largest groups are shown.")
    numbers, colours = colour_numbers(*reversed(plans.shown))[::-1], _colours(prepared, plans)
    return _areas(areas, prepared, plans, with_rows=with_rows) | {
        "stamp": f"{problem.rule} {plans.result.cost!r}",
        "isDisjoint": bool(
            (problem.groups.membership.sum(axis=1) <= 1).all()
            and (plans.fair.counts.sum(axis=1) <= plans.fair.sizes * (1 + 1e-9)).all()
        ),
        "hasSites": plans.fair.is_at_sites,
        "unusedSites": _unused_sites(areas, prepared, plans),
        "plans": [
            _plan(areas, plans, plan, groups, own, colours)
            for plan, own in zip(plans.shown, numbers, strict=True)
        ],
        "moves": _moves(areas, plans),
        "groups": [_group(areas, plans, at, with_rows=with_rows) for at in groups.tolist()],
        "note": " ".join(notes),
    }


def pin_content(areas: MapAreas, prepared: Prepared, *, can_undo: bool) -> dict[str, Any] | None:
    """The places that an area can be pinned to, if clusters have names, and the pins there are."""
    if prepared.sites is not None:
        places = list(prepared.sites.names)
    elif prepared.current is not None:
        places = list(prepared.current.cat.categories)
    else:
        return None
    drawn = [] if prepared.pinned is None else prepared.pinned.to_numpy()[areas.rows].tolist()
    pinned = [(area, name) for area, name in enumerate(drawn) if isinstance(name, str)]
    return {"places": places, "pinned": pinned, "canUndo": can_undo}


def side_by_side_content(
    options: Sequence[MeasuredOption], drawn: Sequence[MapAreas], *, with_rows: bool = True
) -> dict[str, Any]:
    """Today as the first option has it, and each option on the areas that are `drawn` for it."""
    first, shared, maps = options[0], dict[str, dict[str, Any]](), []
    panels = [(one, one.plans.fair, areas) for one, areas in zip(options, drawn, strict=True)]
    panels[:0] = [(first, first.plans.current, drawn[0])] if first.plans.current else []
    numbers = _shared_numbers(first, [plan for _, plan, _ in panels])
    for (option, plan, areas), own in zip(panels, numbers, strict=True):
        plans, is_today = option.plans, plan is option.plans.current
        shared.setdefault(areas.key, _areas(areas, option.prepared, plans, with_rows=with_rows))
        moved = np.flatnonzero(plans.change.movers[areas.rows]).tolist()
        is_change = plans.current is not None and not is_today
        reading = f"{percent_text(plans.change.share_moved)} change {plan.noun}" * is_change
        content = _plan(areas, plans, plan, np.arange(0), own, style.cluster_colour)
        content |= {"title": plan.title if is_today else option.name, "reading": reading}
        maps.append(content | {"areas": list(shared).index(areas.key)})
        maps[-1]["moved"] = moved if is_change else None
    notes = {
        "The areas that move are in full colour.": any(one["moved"] for one in maps),
        "Striped areas are cut off from their zone.": any(one["cutOff"] for one in maps),
        "Zoom in on one map for the names, and the others follow.": len(maps) > 1,
    }
    return {
        "areas": list(shared.values()),
        "maps": maps,
        "note": " ".join(filter(notes.get, notes)),
    }


def _shared_numbers(first: MeasuredOption, plans: list[Plan]) -> list[Ints]:
    """Clusters with names keep their colours by those. Others are matched with the first plan's."""
    if all(plan.is_at_sites or plan.keeps_names for plan in plans):
        sites = first.table.sites
        names = [
            *(() if sites is None else site_names(sites)),
            *(n for p in plans for n in p.names),
        ]
        numbers = {name: at for at, name in enumerate(dict.fromkeys(names))}
        return [np.array([numbers[name] for name in plan.names]) for plan in plans]
    if len({len(plan.labels) for plan in plans}) == 1:
        return colour_numbers(*plans)
    return [np.arange(len(plan.names)) for plan in plans]


def outlines_content(areas: MapAreas, prepared: Prepared) -> dict[str, Any]:
    """The areas alone, which need no result."""
    return {
        "key": areas.key,
        "gap": areas.gap,
        "points": areas.points.ravel().tolist(),
        "outlines": areas.outlines,
        "names": areas.names,
        "nearSites": _near_sites(areas, prepared),
    }


def _areas(areas: MapAreas, prepared: Prepared, plans: Plans, *, with_rows: bool) -> dict[str, Any]:
    people, is_weighted = plans.fair.people[areas.rows], plans.problem.groups.weights is not None
    unit = plans.fair.unit if plans.problem.metric == "haversine" else Unit("km")
    return outlines_content(areas, prepared) | {
        "step": {"length": areas.projection.step_km / unit.size, "unit": unit.name},
        "names": areas.names if with_rows else None,
        "people": people.round(3).tolist() if with_rows and is_weighted else None,
        "empty": np.flatnonzero(people == 0).tolist(),
    }


def _colours(prepared: Prepared, plans: Plans) -> Callable[[int], str]:
    """Where every site is used, closing one leaves the others their colours."""
    fair, closed = plans.fair, list(prepared.closed_sites)
    if prepared.sites is None or len(fair.names) < len(prepared.sites.names):
        return style.cluster_colour
    in_file = np.delete(np.arange(len(fair.names) + len(closed)), closed)[fair.clustering.chosen]
    numbers = dict(enumerate([*in_file.tolist(), *closed]))
    return lambda number: style.cluster_colour(numbers.get(number, number))


def _plan(
    areas: MapAreas,
    plans: Plans,
    plan: Plan,
    groups: Ints,
    numbers: Ints,
    colour: Callable[[int], str],
) -> dict[str, Any]:
    """The same cluster has the same of the `numbers` in each plan, and so the same colour."""
    unit, means, breaching = distance_unit(plans), plan.means(plan.distances), plan.breaching
    centres = None if plan.centres is None else areas.projection(plan.centres).round().tolist()
    is_today = plan is plans.current
    has_names = plan.is_at_sites or plan.keeps_names or (is_today and not plans.fair.is_at_sites)
    if is_today and plans.fair.is_at_sites and not plan.is_at_sites:
        centres = None
    growth = Gains(plans).growth if plans.current and not is_today else None

    def cluster(at: int) -> dict[str, Any]:
        size, most = plan.sizes[at], plan.capacities[at]
        held = people_text(size) + (f" of {people_text(most)}" if most < np.inf else "")
        faults = {"breaks the rule": at in breaching, "over capacity": size > most}
        return {
            "name": plan.names[at] if has_names or is_today else f"Cluster {plan.names[at]}",
            "label": plan.names[at],
            "number": int(numbers[at]),
            "colour": colour(int(numbers[at])),
            "centre": centres and centres[at],
            "held": f"{held} people" + ("" if growth is None else f", {growth_text(growth[at])}"),
            "distance": f"Mean distance {distance_text(means[at])}{unit}" if size else "",
            "fault": ", ".join(fault for fault, applies in faults.items() if applies),
            "shares": plan.shares[at, groups].tolist() if size else None,
        }

    # Where clusters are scattered on purpose and there is no today, stripes would only clutter.
    zones = plan.zones if plans.current or is_connected(plans) else None
    is_cut_off = np.zeros(0, bool) if zones is None else zones.is_cut_off[areas.rows]
    return {
        "key": plan.key,
        "title": plan.title,
        "hasNames": has_names,
        "labels": np.where(plan.is_placed, plan.labels, -1)[areas.rows].tolist(),
        "cutOff": np.flatnonzero(is_cut_off).tolist(),
        "clusters": list(map(cluster, range(len(plan.names)))),
    }


def _moves(areas: MapAreas, plans: Plans) -> dict[str, Any] | None:
    if len(plans.shown) < 2:
        return None
    share = percent_text(plans.change.share_moved)
    baseline = "" if plans.current else " from the ordinary plan"
    return {
        "areas": np.flatnonzero(plans.change.movers[areas.rows]).tolist(),
        "reading": f"{share} of the people change {plans.fair.noun}{baseline}. The colour says "
        "where they go.",
    }


def _group(areas: MapAreas, plans: Plans, at: int, *, with_rows: bool) -> dict[str, Any]:
    requirement = plans.result.problem.requirement
    groups = requirement.groups
    shares = groups.per_person(groups.membership[None, :, at])[0][areas.rows]
    return {
        "name": groups.names[at],
        "colour": style.group_colour(at),
        "overall": float(requirement.overall_share(at)),
        "band": list(map(float, whole_band(requirement, at))),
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
