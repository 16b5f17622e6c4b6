"""Whole areas for one set of centres: round the split ones, anneal, and try harder if need be."""

from dataclasses import replace

import numpy as np

from fairviz.common.arrays import Ints
from fairviz.model.metric.distances import nearest
from fairviz.solver.places.annealing import anneal
from fairviz.solver.places.instance import FEWEST, MOST, Instance, Plan, cheapest
from fairviz.solver.places.integer import place_coarse, solve_integer
from fairviz.solver.places.linear import solve_linear
from fairviz.solver.places.obstacles import most_clusters
from fairviz.solver.places.relaxation import Split, priced, relax, rounded
from fairviz.solver.places.rows import assign_rows
from fairviz.solver.places.starts import mix_types

# Options in the core for each cluster. More reach further, and take longer to settle.
OPTIONS_PER_CLUSTER = 60
# Where that leaves a wide gap, a core so many times as large is tried.
_WIDENING = 8
# Sweeps over the core for a draft, which only compares centres, and for the final labels.
DRAFT_SWEEPS, FINAL_SWEEPS = 600, 20_000
# Tries × constraints for the final labels at most: a second or two.
_MOST_WORK = 400_000_000
# Independent runs of the final annealing. The number is fixed, whatever the cores.
_RUNS = 2
# As shares of the bound. Within the first, no search is made, and within the second no long one.
# Beyond the third, whole areas cost so much that other ways of finding them are worth their time.
NEGLIGIBLE, _NARROW_GAP, WIDE_GAP = 5e-5, 2e-4, 0.01
# With few areas the plans lie too far apart for annealing, and a short integer search follows.
# With more pairs of an area and a centre it takes seconds, and seldom finds anything.
_POLISH_PAIRS, _POLISH_NODES = 300, 200
# Where rounding hid a breach, each slack must reach this share of all people.
_MARGIN = 1e-12
# An area is coarse if it holds this share of an average cluster's people of some group.
_COARSE = 0.1


def draft(
    instance: Instance,
    split: Split,
    random: np.random.Generator,
    sweeps: float = DRAFT_SWEEPS,
    widening: int = 1,
) -> Plan | None:
    """One run of annealing from the split areas rounded, on a core `widening` times the usual."""
    labels = rounded(instance, split)
    first = instance.plan(split.centres, labels, split.distances)
    if instance.is_unconstrained or is_within(first, split.bound, NEGLIGIBLE):
        return first
    n_options = min(widening * OPTIONS_PER_CLUSTER, instance.n_areas) * instance.k
    affordable = _MOST_WORK / (len(instance.areas.matrix) + 10)
    # A few areas have few ways to be assigned.
    n_tries = int(min(min(sweeps, instance.n_areas**2 + 100) * 2 * n_options, affordable))
    for margin in (0.0, _MARGIN):
        found = anneal(instance, split, labels, n_options, n_tries, random, margin)
        plan = instance.plan(split.centres, found, split.distances)
        if plan is not None or found is None:
            return cheapest(first, plan)
    return first


def assign_areas(
    instance: Instance, split: Split, incumbent: Plan | None, effort: float
) -> Plan | None:
    """The best plan found at these centres. An `incumbent` is one at the same centres."""
    monitor, split = instance.monitor, solve_linear(instance, split)
    if split.bound > instance.ceiling or is_within(incumbent, split.bound, NEGLIGIBLE):
        return incumbent
    random, sweeps = np.random.default_rng([instance.seed, 4]), effort * FINAL_SWEEPS
    best = cheapest(incumbent, draft(instance, split, random))
    if instance.groups.weights is None and not is_within(best, split.bound, _NARROW_GAP):
        labels = assign_rows(instance, split, best.labels if best else None)
        best = cheapest(best, instance.plan(split.centres, labels, split.distances))
    if sweeps > DRAFT_SWEEPS and not is_within(best, split.bound, _NARROW_GAP):
        runs = monitor.map(lambda own: draft(instance, split, own, sweeps), random.spawn(_RUNS))
        best = cheapest(best, *runs)
    if not is_within(best, split.bound, WIDE_GAP) and not monitor.expired():
        best = cheapest(best, _coarse_areas_first(instance, split, random, sweeps / 4))
    if not is_within(best, split.bound, WIDE_GAP):
        best = cheapest(
            best, draft(instance, split, random, max(sweeps / 4, DRAFT_SWEEPS), widening=_WIDENING)
        )
    is_small = instance.n_areas * instance.k <= _POLISH_PAIRS
    if best and is_small and effort >= 1 and not is_within(best, split.bound, WIDE_GAP):
        best = solve_integer(instance, split.centres, best, mip_max_nodes=_POLISH_NODES).plan
    return best


def is_within(plan: Plan | None, bound: float, share: float) -> bool:
    return plan is not None and plan.cost <= bound + share * abs(bound)


def _coarse_areas_first(
    instance: Instance, split: Split, random: np.random.Generator, sweeps: float
) -> Plan | None:
    """Fix the coarse areas, such as the few rows of a rare group, and let the fine ones follow.

    Moving one coarse area can call for moving more fine ones than the core holds.
    """
    areas, sweeps = instance.areas, max(sweeps, DRAFT_SWEEPS)
    tallies = areas.mixes * areas.weights
    usual = np.maximum(tallies.sum(axis=1, keepdims=True), 1e-300) / instance.k
    coarse = np.flatnonzero((tallies / usual).max(axis=0) > _COARSE)
    if not 0 < len(coarse) < instance.n_areas / 4:
        return None
    # Users asked for k clusters, so none is left empty here unless it must be.
    least = max(instance.demands.size_min, instance.people_per_area)
    filled = replace(instance, demands=replace(instance.demands, size_min=least))
    cells = _cells(instance, split, coarse)
    for posed in (filled, instance) if least > instance.demands.size_min else (instance,):
        if (labels := place_coarse(posed, split.centres, cells, len(coarse))) is not None:
            break
    else:
        return None
    distances, is_barred = split.distances.copy(), np.arange(instance.k)[:, None] != labels
    distances[:, coarse] += is_barred * (2 * instance.ceiling / areas.weights[coarse])
    barred = solve_linear(instance, relax(instance, split.centres, distances))
    return draft(instance, barred, random, sweeps)


def _cells(instance: Instance, split: Split, coarse: Ints) -> Ints:
    """Each coarse area by itself, then the others by their cluster, type and readiness to move."""
    values = priced(instance, split.distances, split.multipliers)
    homes, first, second = nearest(values)
    is_near_tie = second - first <= np.quantile(second - first, 0.25, method="lower")
    keys = 2 * (mix_types(instance) * instance.k + homes) + is_near_tie
    keys[coarse] = np.arange(-len(coarse), 0)
    return np.unique(keys, return_inverse=True)[1]


def with_fewer_clusters(instance: Instance, split: Split, effort: float) -> Plan | None:
    """Leave more and more of the smallest clusters empty: larger ones meet a rule more easily."""
    members, clusters, shares = split.assignment
    weights, rhs = instance.areas.weights, instance.rhs(split.centres)
    by_size = np.argsort(
        np.bincount(clusters, shares * weights[members], instance.k), kind="stable"
    )
    closable = by_size[rhs[by_size, FEWEST] == 0][: instance.k - 1]
    n_closed, must_close = 0, instance.k - most_clusters(instance.requirement).clusters
    while n_closed < len(closable):
        n_closed = max(n_closed + 1 + n_closed // 2, must_close)
        n_closed = len(closable) if instance.monitor.overdue() else n_closed
        closed = closable[:n_closed]
        if -np.delete(rhs[:, MOST], closed).sum() < instance.n_areas * (1 - 1e-9):
            break
        distances = split.distances.copy()
        distances[closed] += 2 * instance.ceiling / weights
        fewer = relax(instance, split.centres, distances)
        if len(closed) == instance.k - 1:
            labels = np.full(instance.n_areas, np.setdiff1d(by_size, closed)[0])
            return instance.plan(split.centres, labels, split.distances)
        if plan := assign_areas(instance, fewer, None, effort / 8):
            return replace(plan, cost=instance.cost(split.distances, plan.labels))
    return None
