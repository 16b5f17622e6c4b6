"""Swaps of single medoids under the rule, for where continuous centres are a poor guide."""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.metric.space import Space
from fairviz.solver.dual.by_type import type_prices
from fairviz.solver.methods.refined.alternation import Solution, Start, improve
from fairviz.solver.methods.refined.instance import Instance
from fairviz.solver.search.centres import Medoids
from fairviz.solver.search.medoids import rows_near

# Swaps judged by the dual. Candidates × rows to hold (8 MB), and k times that to spend on all
# rounds together.
_MOST_COSTS, _WORK = 1_000_000, 200_000_000
# A round makes one swap. Each try fits the dual, and those far down the ranking seldom win.
_MOST_ROUNDS, _TRIES_PER_ROUND = 20, 12
# A smaller share of the cost may be only the error of that fit.
_LEAST_SAVING = 1e-4
# Swaps judged by an assignment: the tries in all, and the linear programs that they may take, as a
# tight rule can need hundreds for one.
_ASSIGNED_TRIES, _ASSIGNED_SOLVES = 60, 2_500


def swap_by_dual_bound(space: Space, start: Start) -> Start:
    """Make swaps that lower the dual's bound, which needs no linear program."""
    costs, monitor = start.assigner.costs, start.assigner.monitor
    k, n_rows = costs.shape
    # With more, there is no room for any candidate but the medoids themselves.
    if n_rows * k > _MOST_COSTS or monitor.expired():
        return start
    candidates = np.arange(n_rows)
    if n_rows * n_rows > _MOST_COSTS:
        count = max(2, _MOST_COSTS // (n_rows * k))
        candidates = np.unique(np.concatenate([rows_near(line, count) for line in costs]))
    if not (rounds := min(_MOST_ROUNDS, _WORK // (k * len(candidates) * n_rows))):
        return start
    block = space.to_rows(candidates)
    for _ in range(rounds):
        cutoff = start.assigner.dual_bound * (1 - _LEAST_SAVING)
        for positions in _promising_swaps(start, candidates, block, cutoff, _TRIES_PER_ROUND):
            if monitor.expired():
                return start
            if (trial := start.assigner.moved(space.to_rows(positions))).dual_bound < cutoff:
                start = Start(Medoids.at(space, positions), trial)
                break
        else:
            break
    return start


def swap_by_assignment(instance: Instance, best: Solution) -> Solution:
    """Make swaps that lower the cost of a whole fair assignment. Every row is a candidate."""
    rows = np.arange(len(instance.space))
    matrix = instance.space.to_rows(rows)
    tries, solves = _ASSIGNED_TRIES, 0
    while tries:
        current = Start(best.centres, best.assigner)
        for positions in _promising_swaps(current, rows, matrix, best.cost, tries):
            if solves >= _ASSIGNED_SOLVES or instance.monitor.expired():
                return best
            tries -= 1
            assigner = best.assigner.moved(matrix[positions])
            # The dual's bound holds only while no cluster is empty.
            if best.n_clusters == len(positions) and assigner.dual_bound >= best.cost:
                continue
            trial = Start(Medoids.at(instance.space, positions), assigner)
            better = improve(instance, best, trial, instance.draft_solves)
            solves += assigner.program.n_solves
            if better is not None:
                best = better
                break
        else:
            break
    return best


def _promising_swaps(
    start: Start, candidates: Ints, block: Floats, cutoff: float, count: int
) -> list[Ints]:
    """Up to `count` sets of medoids one swap away, with bounds under `cutoff`, the lowest first.

    Any multipliers give a lower bound, so the new medoid is tried with those of the one that it
    replaces, those of the one nearest to it, and none. `block` is (candidates, rows) of costs.
    """
    medoids, assigner = start
    assert isinstance(medoids, Medoids)
    relaxation, costs = assigner.relaxation, assigner.costs
    # Without the multipliers of the floors, the bound holds whichever cluster empties.
    multipliers = assigner.multipliers.copy()
    multipliers[:, relaxation.rhs > 0] = 0
    prices = type_prices(relaxation, multipliers)
    row_prices = np.repeat(prices.T, np.diff(relaxation.starts), axis=1)
    reduced = costs - row_prices
    bounds, scratch = np.full((len(costs), len(block)), -np.inf), np.empty_like(block)
    as_nearest = block - row_prices[costs[:, candidates].argmin(axis=0)]
    for out, own_prices in enumerate(row_prices):
        if assigner.monitor.expired():
            return []
        others = np.delete(reduced, out, axis=0).min(axis=0, initial=np.inf)
        for at_candidate in (block - own_prices, as_nearest, block):
            bound = np.minimum(at_candidate, others, out=scratch).sum(axis=1)
            bounds[out] = np.maximum(bounds[out], bound)
    bounds[:, costs[:, candidates].min(axis=0) == 0] = np.inf
    swaps = []
    for at in np.argsort(bounds, axis=None, kind="stable")[:count]:
        if bounds.flat[at] < cutoff:
            out, candidate = divmod(at, len(block))
            swaps.append(medoids.positions.copy())
            swaps[-1][out] = candidates[candidate]
    return swaps
