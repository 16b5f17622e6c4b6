"""Real centres to begin from, each with the dual fitted on all rows."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Centres, Ints
from fairviz.model.metric.distances import SQUARED, nearest
from fairviz.model.metric.geometry import TABLE_CELLS
from fairviz.model.metric.space import Space
from fairviz.solver.dual.carrying import round_dual
from fairviz.solver.dual.newton import WarmStart, choices
from fairviz.solver.dual.relaxation import ByArea, ByType, Relaxation, unconstrained
from fairviz.solver.fractional import Fractional, relax
from fairviz.solver.instance import Instance
from fairviz.solver.search.continuous import search_centres
from fairviz.solver.search.coreset import Coreset, merge_into_cells
from fairviz.solver.search.medoids import choose_medoids
from fairviz.solver.search.swaps import search_matrix
from fairviz.solver.search.today import centres_today, order_like_today, sites_today

# Areas are sorted into so many types by their mix. More follow the rule better, and slow each step.
_MIX_TYPES = 16
# Those steps grow with k² × types, so above this the search tries fewer swaps, in proportion.
_FULL_EFFORT = 2_000
# Swaps on a table too large to keep try a sample of so many candidates.
_SAMPLED_CANDIDATES = 2_500
# A start holds a cost for every row and centre. Up to so many (40 MB), more than one is kept.
_ROOM_FOR_SEVERAL = 5_000_000


class Starts(NamedTuple):
    """The lowest bound comes first. `continuous` is the cost of centres anywhere, where known."""

    fractionals: list[Fractional]
    continuous: float


def find_starts(instance: Instance, given: list[Centres], effort: float) -> Starts:
    """The search begins at the first of the `given` centres, and those compete as they are too."""
    geometry, monitor, k = instance.geometry, instance.monitor, instance.k
    if not instance.has_choice:
        centres = instance.fixed if len(instance.fixed) == k else np.arange(k)
        return Starts([relax(instance, given[0] if given else centres)], 0.0)
    if instance.is_ordered:
        return _under_identities(instance, given, effort)
    random = np.random.default_rng([instance.problem.seed, 1])
    tasks: list[tuple[Centres, WarmStart | None]] = []
    continuous, is_means = 0.0, geometry.candidates is None
    monitor.report("Searching for centres", 0.25)
    searches = effort or not given or instance.has_single_people
    if instance.has_coordinates and (is_means or instance.n_rows > k) and searches:
        tasks, continuous = _by_coordinates(instance, given, random, effort)
    if not (is_means and tasks):
        # Continuous centres can drift from good medoids to places with no good row nearby.
        tasks += [(centres, None) for centres in given]
    # The plan in force is always among the given centres, however poor it is.
    is_fresh = not given or (effort > 0 and instance.problem.current is not None)
    if is_fresh and not is_means and (len(tasks) == len(given) or instance.bars_pairs):
        tasks.append((_with_room(instance, _by_swaps(instance, instance.fixed, random)), None))
    monitor.report("Assigning rows", 0.6)
    return _best_starts(instance, tasks, continuous)


def start_from_today(instance: Instance) -> Centres:
    """The centres of the plan in force. Where it has fewer than k sites, the best others join."""
    if instance.sites is None:
        return centres_today(instance)
    if instance.k == len(instance.sites):
        return np.arange(instance.k)
    sites, random = sites_today(instance), np.random.default_rng([instance.problem.seed, 1])
    return np.sort(sites if len(sites) == instance.k else _by_swaps(instance, sites, random))


def _under_identities(instance: Instance, given: list[Centres], effort: float) -> Starts:
    """The `given` centres, and those found with no plan in force, numbered after its clusters."""
    # With under half a cluster's people free to move, no centre gets far from where it is.
    is_held = instance.moves and 2 * instance.k * instance.moves.most < instance.groups.total
    if not given or (effort and not is_held):
        found = find_starts(instance.without_identities(), [], effort).fractionals
        given = given + [
            start.centres[order_like_today(instance, round_dual(start.dual))] for start in found
        ]
    distinct = list({instance.key(centres): centres for centres in given}.values())
    instance.monitor.report("Assigning rows", 0.6)
    return _best_starts(instance, [(centres, None) for centres in distinct], 0.0)


def _best_starts(
    instance: Instance, tasks: list[tuple[Centres, WarmStart | None]], continuous: float
) -> Starts:
    tasks = tasks[:1] if instance.monitor.expired() else tasks
    starts = instance.monitor.map(lambda task: relax(instance, *task), tasks)
    n_kept = len(starts) if instance.n_rows * instance.k <= _ROOM_FOR_SEVERAL else 1
    return Starts(sorted(starts, key=attrgetter("bound"))[:n_kept], continuous)


def _by_coordinates(
    instance: Instance, given: list[Centres], random: np.random.Generator, effort: float
) -> tuple[list[tuple[Centres, WarmStart | None]], float]:
    """Real centres near the best continuous ones, and the cost of those if it is exact."""
    geometry, k = instance.geometry, instance.k
    space, relaxation = geometry.rows, instance.relaxation(np.arange(k))
    is_exact = isinstance(relaxation, ByType)
    if isinstance(relaxation, ByArea):
        order, relaxation = _as_types(instance, relaxation)
        space = space.take(order)
        effort *= min(1.0, _FULL_EFFORT / (k**2 * len(relaxation.totals)))
    first = geometry.points(given[0]) if given else None
    found = search_centres(space, relaxation, random, instance.monitor, first, effort)
    tasks: list[tuple[Centres, WarmStart | None]] = []
    for each in found.clusterings:
        centres: Centres = each.centres
        if geometry.candidates is not None:
            labels = choices(space.to_points(centres), relaxation, each.multipliers).best
            centres = space.rows[choose_medoids(space, labels, centres)]
        tasks.append((centres, WarmStart(each.multipliers, found.smoothing) if is_exact else None))
    return tasks, found.clusterings[0].cost if is_exact else 0.0


def _as_types(instance: Instance, areas: ByArea) -> tuple[Ints, ByType]:
    """An order of the areas, in which those of a like mix make up one type."""
    types = np.unique(mix_types(instance, areas), return_inverse=True)[1]
    order, totals = (
        np.argsort(types, kind="stable"),
        np.bincount(types, areas.weights).astype(float),
    )
    mixes = np.array([np.bincount(types, line * areas.weights) / totals for line in areas.mixes])
    matrix, starts = areas.matrix @ mixes, np.append(0, np.cumsum(np.bincount(types)))
    kept = (np.abs(matrix).max(axis=1) > 1e-9) & ((matrix < 0).any(axis=1) | (areas.rhs[0] > 0))
    matrix, rhs = matrix[kept], areas.rhs.compress(kept, axis=1)
    return order, ByType(areas.weights[order], starts, totals, matrix, rhs, areas.caps[kept])


def mix_types(instance: Instance, areas: Relaxation) -> Ints:
    """A number for each area, which those of a like mix of groups share."""
    assert isinstance(areas, ByArea)
    if not instance.groups.is_mixed or len(areas.mixes) == 1:
        return instance.groups.row_types * (len(areas.mixes) > 1)
    # On this scale, a rare group's share counts for as much as a large one's.
    columns = areas.mixes / np.sqrt(np.maximum(areas.moments.diagonal(), 1e-300))[:, None]
    everyone = unconstrained(instance.n_rows, 1)._replace(weights=areas.weights)
    cells = merge_into_cells(
        Coreset(SQUARED, columns.T, columns, np.empty(0), everyone), _MIX_TYPES
    )
    return nearest(Space(columns, SQUARED, np.arange(instance.n_rows)).to_points(cells.points)).best


def _by_swaps(instance: Instance, fixed: Ints, random: np.random.Generator) -> Ints:
    """The best centres found for sending each row to its nearest, the `fixed` ones among them."""
    weights, rows = instance.weights, np.arange(instance.n_rows)
    free = np.setdiff1d(np.arange(int(instance.geometry.n_candidates)), fixed)
    if instance.geometry.table() is None:
        free = random.choice(free, min(len(free), _SAMPLED_CANDIDATES), replace=False)
        if (count := TABLE_CELLS // len(free)) < len(rows):
            drawn = random.choice(rows, count, p=weights / weights.sum())
            rows, times = np.unique(drawn, return_counts=True)
            weights = times.astype(float)
    costs = instance.costs(free, rows)
    if fixed.size:
        np.minimum(costs, instance.costs(fixed, rows).min(axis=0), out=costs)
    costs *= weights
    chosen = search_matrix(costs, instance.k - len(fixed), random, instance.monitor)
    return np.append(fixed, free[chosen])


def _with_room(instance: Instance, centres: Ints) -> Ints:
    """Exchange sites until their inequalities, added up, hold for all the people."""
    if instance.sites is None:
        return centres
    matrix, rhs = instance.inequalities
    is_free = ~np.isin(np.arange(len(instance.sites)), instance.fixed)
    totals = matrix @ instance.requirement.totals.astype(float) / instance.people_per_row
    for needs, total in zip(rhs.T, totals, strict=True):
        while needs[centres].sum() > total + 1e-9 * instance.n_rows:
            closed = np.setdiff1d(np.arange(len(needs)), centres)
            out = np.where(is_free[centres], needs[centres], -np.inf).argmax()
            if needs[better := closed[needs[closed].argmin()]] >= needs[centres[out]]:
                break
            centres[out] = better
    return centres
