"""Centres to begin the search from."""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.metric.distances import SQUARED, nearest
from fairviz.model.metric.space import Space
from fairviz.solver.dual.relaxation import Relaxation
from fairviz.solver.places.geometry import TABLE_CELLS, Centres
from fairviz.solver.places.instance import FEWEST, MOST, Instance
from fairviz.solver.search.continuous import search_centres
from fairviz.solver.search.coreset import Coreset, merge_into_cells
from fairviz.solver.search.swaps import search_matrix

# Areas are sorted into so many types by their mix. More follow the rule better, and slow each step.
_MIX_TYPES = 16
# Its steps grow with k² × types, so above this it tries fewer swaps, in proportion.
_FULL_EFFORT = 2_000
# Swaps on a table too large to keep try a sample of so many candidates.
_SAMPLED_CANDIDATES = 2_500


def find_starts(instance: Instance, effort: float) -> list[Centres]:
    geometry, random = instance.geometry, np.random.default_rng([instance.seed, 3])
    if not instance.has_choice:
        return [instance.fixed if len(instance.fixed) == instance.k else np.arange(instance.k)]
    starts = []
    has_coordinates = instance.demands.sites is None and geometry.rows.matrix is None
    if has_coordinates:
        starts += _by_coordinates(instance, random, effort)
    if geometry.table is not None or instance.demands.limits_reach or not has_coordinates:
        starts.append(with_room(instance, _by_swaps(instance, random)))
    return starts


def _by_coordinates(
    instance: Instance, random: np.random.Generator, effort: float
) -> list[Centres]:
    """The search of plain tables, with areas of a like mix taken as one type."""
    areas, geometry = instance.areas, instance.geometry
    types = np.unique(mix_types(instance), return_inverse=True)[1]
    order = np.argsort(types, kind="stable")
    totals = np.bincount(types, areas.weights).astype(float)
    mixes = np.array([np.bincount(types, line * areas.weights) / totals for line in areas.mixes])
    matrix, rhs = areas.matrix @ mixes, instance.rhs(np.zeros(1, np.int64))[0]
    can_bind = (np.abs(matrix).max(axis=1) > 1e-9) & ((matrix < 0).any(axis=1) | (rhs > 0))
    can_bind[MOST] = -rhs[MOST] < instance.n_areas
    starts = np.append(0, np.cumsum(np.bincount(types)))
    relaxation = Relaxation(areas.weights[order], starts, totals, matrix[can_bind], rhs[can_bind])
    space = geometry.rows.take(order)
    effort *= min(1.0, _FULL_EFFORT / (instance.k**2 * len(totals)))
    found = search_centres(space, relaxation, instance.k, random, instance.monitor, effort=effort)
    points = [clustering.centres for clustering in found.clusterings]
    if geometry.candidates is None:
        return points
    return [_nearest_distinct(geometry.candidates, each) for each in points]


def mix_types(instance: Instance) -> Ints:
    """A number for each area, which those of a like mix of groups share."""
    areas = instance.areas
    if not instance.groups.is_mixed or len(areas.mixes) == 1:
        return instance.groups.row_types * (len(areas.mixes) > 1)
    # On this scale, a rare group's share counts for as much as a large one's.
    columns = areas.mixes / np.sqrt(np.maximum(areas.moments.diagonal(), 1e-300))[:, None]
    everyone = Relaxation(
        areas.weights, np.array([0, instance.n_areas]), np.zeros(1), np.empty((0, 1)), np.empty(0)
    )
    cells = merge_into_cells(
        Coreset(SQUARED, columns.T, columns, np.empty(0), everyone), _MIX_TYPES
    )
    space = Space(columns, SQUARED, np.arange(instance.n_areas))
    return nearest(space.to_points(cells.points)).best


def _nearest_distinct(candidates: Space, points: Floats) -> Ints:
    chosen: list[int] = []
    for line in candidates.to_points(points):
        line[chosen] = np.inf
        chosen.append(int(line.argmin()))
    return np.array(chosen)


def _by_swaps(instance: Instance, random: np.random.Generator) -> Ints:
    """The best centres found for sending each area to its nearest."""
    fixed, weights = instance.fixed, instance.areas.weights
    free = np.setdiff1d(np.arange(int(instance.geometry.n_candidates)), fixed)
    areas = np.arange(instance.n_areas)
    if instance.geometry.table is None:
        free = random.choice(free, min(len(free), _SAMPLED_CANDIDATES), replace=False)
        if (count := TABLE_CELLS // len(free)) < len(areas):
            drawn = random.choice(areas, count, p=weights / weights.sum())
            areas, times = np.unique(drawn, return_counts=True)
            weights = times.astype(float)
    costs = instance.distances(free, areas)
    if fixed.size:
        np.minimum(costs, instance.distances(fixed, areas).min(axis=0), out=costs)
    costs *= weights
    chosen = search_matrix(costs, instance.k - len(fixed), random, instance.monitor)
    return np.append(fixed, free[chosen])


def with_room(instance: Instance, centres: Ints) -> Ints:
    """Exchange sites for larger ones until all people have a seat, and likewise for `size_min`."""
    if instance.demands.sites is None:
        return centres
    centres, rhs = centres.copy(), instance.size_rhs
    is_free = ~instance.demands.sites.fixed
    for side, total in ((FEWEST, instance.n_areas), (MOST, -instance.n_areas)):
        while rhs[centres, side].sum() > total + 1e-9 * instance.n_areas:
            closed = np.setdiff1d(np.arange(len(rhs)), centres)
            out = np.where(is_free[centres], rhs[centres, side], -np.inf).argmax()
            better = closed[rhs[closed, side].argmin()]
            if rhs[better, side] >= rhs[centres[out], side]:
                break
            centres[out] = better
    return centres
