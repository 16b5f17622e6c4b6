"""Connected plans to anneal: grown from the best scattered plan, from today's, and at random."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from fairviz.common.arrays import Ints
from fairviz.solver.fractional import Fractional
from fairviz.solver.instance import Instance
from fairviz.solver.search.today import labels_today, order_like_today
from fairviz.solver.zones.graphs import ZoneMap
from fairviz.solver.zones.growing import grow
from fairviz.solver.zones.runs import Draft

# With each turn of the best centres come so many of the next best, and so many drawn at random.
_NEXT_BEST, _DRAWN = 3, 2


def scattered_starts(
    leader: Fractional, others: Sequence[Ints], random: np.random.Generator
) -> Iterator[tuple[Ints, Ints]]:
    """Centres with labels, without end. Those of any plan in force come first in `others`."""
    instance = leader.instance
    for turn in count():
        yield leader.centres, leader.optimum.labels
        if instance.problem.current is not None:
            centres = others[0] if others else leader.centres
            yield centres, labels_today(instance, centres)
        if instance.has_choice:
            drawn = [_drawn_centres(instance, random) for _ in range(_DRAWN)]
            for centres in (*others[turn * _NEXT_BEST :][:_NEXT_BEST], *drawn):
                yield centres, instance.costs(centres).argmin(axis=0)


def _drawn_centres(instance: Instance, random: np.random.Generator) -> Ints:
    free = np.setdiff1d(np.arange(int(instance.geometry.n_candidates)), instance.fixed)
    drawn = random.choice(free, instance.k - len(instance.fixed), replace=False)
    centres = np.append(instance.fixed, drawn)
    if not instance.is_ordered:
        return centres
    return centres[order_like_today(instance, instance.geometry.distances(centres).argmin(axis=0))]


def connected_draft(
    areas: ZoneMap, centres: Ints, wanted: Ints, random: np.random.Generator
) -> Draft | None:
    """As near the `wanted` labels as connection allows. None if a pin or an area is cut off."""
    if areas.instance.sites is None:
        roots = _free_roots(areas, centres, wanted)
        centres = areas.instance.geometry.at_rows(roots)
    else:
        roots = _site_roots(areas, centres, wanted, random)
    graph = areas.graph(centres, roots)
    pieces = grow(areas, graph, roots, wanted, areas.pinned(centres), random)
    return None if pieces is None else Draft(centres, roots, graph, pieces)


def _site_roots(areas: ZoneMap, centres: Ints, wanted: Ints, random: np.random.Generator) -> Ints:
    """Where sites share an area, one takes it and each other takes a neighbour, if there is one."""
    roots, pinned = areas.roots(centres), areas.pinned(centres)
    for shared in np.flatnonzero(np.bincount(roots) > 1).tolist():
        zones = random.permutation(np.flatnonzero(roots == shared))
        for zone in zones[np.argsort(zones != pinned[shared], kind="stable")][1:].tolist():
            free = np.setdiff1d(areas.borders.around(shared), roots)
            if (free := free[np.isin(pinned[free], (-1, zone))]).size:
                roots[zone] = free[((wanted[free] == zone) + 2 * random.random(free.size)).argmax()]
    return roots


def _free_roots(areas: ZoneMap, centres: Ints, wanted: Ints) -> Ints:
    """A centre leaves an area that is pinned elsewhere, and each part of the map gets one."""
    roots, pinned, zones = areas.roots(centres), areas.pinned(centres), np.arange(len(centres))
    for zone in zones[(pinned[roots] >= 0) & (pinned[roots] != zones)].tolist():
        is_open = np.isin(pinned, (-1, zone)) & ~np.isin(np.arange(len(pinned)), roots)
        roots[zone] = (is_open * (1 + (wanted == zone) + (pinned == zone))).argmax()
    parts = areas.borders.pieces(np.zeros_like(wanted))
    for part in np.setdiff1d(parts[areas.islands < 0], parts[roots]).tolist():
        members = np.flatnonzero(parts == part)
        is_spare = np.bincount(parts[roots])[parts[roots]] > 1
        held = np.bincount(wanted[members], minlength=len(roots))
        roots[np.where(is_spare, held, -1).argmax()] = members[0]
    return roots
