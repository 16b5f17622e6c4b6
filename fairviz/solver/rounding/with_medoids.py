"""Annealing in which each centre follows its cluster, for small clusters of single people.

There whole rows cost much more than split ones, whose best centres are then a poor guide.
"""

from functools import partial

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.solver.dual.carrying import round_dual
from fairviz.solver.fractional import Fractional, LinearOptimum, relax
from fairviz.solver.instance import Instance
from fairviz.solver.rounding.annealing import Recentring, anneal
from fairviz.solver.rounding.by_annealing import run_length
from fairviz.solver.solution import Solution, cheapest, checked

# Each recentring reads the costs between all rows.
_MOST_ROWS = 1_000
# Runs go side by side. The number is fixed, so that the labels do not depend on the cores.
_ABREAST = 2
# Sweeps, recentrings, and the first and last temperature: from split rows, and from whole ones.
_AFRESH, _ONWARDS = (1_500, 100, 0.12, 0.02), (250, 20, 0.06, 0.015)
_ROUNDS_ONWARDS = 24


def can_follow(instance: Instance) -> bool:
    is_median = instance.geometry.candidates is not None
    return instance.floors is not None and is_median and instance.n_rows <= _MOST_ROWS


def anneal_with_medoids(starts: list[Fractional], best: Solution, effort: float) -> Solution:
    """No costlier than `best`, and with as many clusters."""
    instance = starts[0].instance
    monitor, random = instance.monitor, np.random.default_rng([instance.problem.seed, 6])
    table = instance.costs(instance.geometry.rows.rows)
    tasks = zip((starts * _ABREAST)[:_ABREAST], random.spawn(_ABREAST), strict=True)
    found = monitor.map(lambda task: _run(table, _AFRESH, None, *task), tasks)
    best, fitted = cheapest(instance, best, *found) or best, starts[0]
    for _ in range(int(effort * _ROUNDS_ONWARDS)):
        if monitor.expired():
            break
        if not np.array_equal(fitted.centres, best.centres):
            fitted = relax(instance, best.centres)
        onwards = partial(_run, table, _ONWARDS, best.labels, fitted)
        best = cheapest(instance, best, *monitor.map(onwards, random.spawn(_ABREAST))) or best
    return best


def _run(
    table: Floats,
    schedule: tuple[int, int, float, float],
    labels: Ints | None,
    fractional: Fractional,
    random: np.random.Generator,
) -> Solution | None:
    """`table` has the costs between all rows, in the instance's order."""
    instance, dual, (sweeps, times, hot, cold) = fractional.instance, fractional.dual, schedule
    as_candidates = instance.geometry.rows.rows
    medoids = np.argsort(as_candidates)[fractional.centres]

    def recentre(labels: Ints) -> Floats:
        order = np.argsort(labels, kind="stable")
        used, starts = np.unique(labels[order], return_index=True)
        totals = np.add.reduceat(table[order], starts)
        medoids[used] = np.where(labels == used[:, None], totals, np.inf).argmin(axis=1)
        return table[medoids]

    first = round_dual(dual) if labels is None else labels
    start = LinearOptimum(dual.bound, dual.multipliers, first, dual.price)
    length, moving = run_length(fractional, sweeps), Recentring(recentre, times, hot, cold)
    if (found := anneal(fractional, start, *length, random, recentring=moving)) is None:
        return None
    costs = recentre(found)
    are_apart = np.count_nonzero(costs[:, medoids] == 0) == len(medoids)
    return checked(instance, as_candidates[medoids], found, costs) if are_apart else None
