"""The refined method on a large table: centres from a sample, and labels from a band of rows."""

from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.fairness.sizes import most_clusters
from fairviz.model.metric.space import Space
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering, Prices, Result, Round
from fairviz.solver.dual.newton import WarmStart, fit_dual
from fairviz.solver.dual.relaxation import ByType, rule_relaxation, type_order
from fairviz.solver.pipeline.alternation import WORTH_A_ROUND
from fairviz.solver.rounding.band import MOST_BOUNDARIES, BandAssigner, BandSolution
from fairviz.solver.search.blocks import SAMPLE_ROWS, RowPrices, map_blocks, medoids_by_sample
from fairviz.solver.search.continuous import search_centres
from fairviz.solver.search.coreset import draw_rows, importance
from fairviz.solver.search.medoids import cluster_means

# The share of the sample left split between centres. It must stay well within the band.
_SPLIT = 0.01
# Each round has a new band and new means. A sample leaves neither far to go.
_MOST_ROUNDS = 4
# Labels that cost this share more than the bound were held back by their band.
_WIDEST_GAP = 0.002


class _Start(NamedTuple):
    """Centres, with the dual fitted to them on the sample and its value there."""

    centres: Floats
    medoids: Ints | None
    warm: WarmStart
    sample_bound: float


def solve_large(
    problem: Problem,
    space: Space,
    ordinary: Clustering,
    monitor: Monitor,
    given: Clustering,
    effort: float,
) -> Result | None:
    """From the `given` centres. None where a band does not do, or k clusters do not fit."""
    room = most_clusters(problem.requirement)
    k = problem.n_clusters
    if min(room.clusters, given.n_clusters) < k or problem.groups.n_types * k * k > MOST_BOUNDARIES:
        return None
    centres, medoids, warm, _ = _best_start(problem, space, room.floors, given, monitor, effort)
    assigner, rounds = BandAssigner(space, problem.requirement, k, room.floors, monitor), []
    solution = assigner.assign(centres, medoids, warm)
    for number in range(_MOST_ROUNDS):
        if solution is not None and number and medoids is not None:
            solution = assigner.assign(centres, medoids, solution.warm)
        if solution is None:
            return None
        labels = solution.labels
        if medoids is None:
            # Centres must be the means of these labels, and the bound needs prices for them.
            centres = cluster_means(space, labels, centres)
            solution = assigner.assign(centres, None, solution.warm) or solution
        measured = solution._replace(labels=labels)
        result = _measured(problem, space, centres, medoids, measured, ordinary, monitor)
        rounds.append(Round(result.cost, result.bound))
        is_stuck = number > 0 and result.cost > rounds[-2].cost * (1 - WORTH_A_ROUND / 4)
        if result.gap <= WORTH_A_ROUND or is_stuck or monitor.expired():
            break
    if result.gap > _WIDEST_GAP and not monitor.expired():
        return None
    return Result(problem, result.fair, ordinary, result.bound, result.prices, rounds=tuple(rounds))


def _best_start(
    problem: Problem, space: Space, floors: Ints, given: Clustering, monitor: Monitor, effort: float
) -> _Start:
    random = np.random.default_rng([problem.seed, 1])
    sample, relaxation = _sample(problem, space, floors, random)
    first = given.centres if given.medoids is None else space.points(given.medoids)
    monitor.report("Searching for centres", 0.25)
    found = search_centres(sample, relaxation, random, monitor, first, effort)
    monitor.report("Assigning rows", 0.6)

    def start_at(centres: Floats, medoids: Ints | None, multipliers: Floats) -> _Start:
        costs, warm = (
            sample.to_centres(centres, medoids, of=space),
            WarmStart(multipliers, found.smoothing),
        )
        dual = fit_dual(costs, relaxation, warm, _SPLIT * len(sample), monitor)
        return _Start(centres, medoids, dual.warm, dual.bound)

    best = found.clusterings[0]
    if given.medoids is None:
        return start_at(best.centres, None, best.multipliers)
    # Continuous centres can drift from good medoids to places with no good row nearby.
    choices = [(given.medoids, np.zeros_like(best.multipliers))]
    for each in found.clusterings:
        prices = RowPrices((each.multipliers @ relaxation.matrix).T, problem.groups.row_types)
        choices.append((medoids_by_sample(space, each.centres, monitor, prices), each.multipliers))
    starts = monitor.map(lambda choice: start_at(problem.points[choice[0]], *choice), choices)
    return min(starts, key=lambda start: start.sample_bound)


def _sample(
    problem: Problem, space: Space, floors: Ints, random: np.random.Generator
) -> tuple[Space, ByType]:
    order = type_order(problem.groups.row_types)
    chance, whole = (
        importance(space)[order],
        rule_relaxation(problem.requirement, problem.n_clusters, floors),
    )
    drawn, relaxation = draw_rows(chance, whole, SAMPLE_ROWS, random)
    return space.take(order[drawn]), relaxation


def _measured(
    problem: Problem,
    space: Space,
    centres: Floats,
    medoids: Ints | None,
    solution: BandSolution,
    ordinary: Clustering,
    monitor: Monitor,
) -> Result:
    """One pass over all rows gives their costs, and the bound that the multipliers prove."""
    monitor.report("Proving the bound", 0.95)
    multipliers = solution.warm.multipliers[:, : len(problem.requirement.essential)]
    prices = multipliers @ problem.requirement.profile_matrix
    row_prices, row_costs = RowPrices(prices.T, problem.groups.row_types), np.empty(len(space))

    def measure(rows: slice, costs: Floats) -> float:
        row_costs[rows] = np.take_along_axis(costs, solution.labels[None, rows], axis=0)
        costs -= row_prices.of(rows)
        return float(costs.min(axis=0).sum())

    bound = sum(map_blocks(measure, space, centres, medoids, monitor))
    fair = Clustering(solution.labels, centres, medoids, row_costs)
    bound = min(max(bound, 0.0), fair.cost)
    return Result(problem, fair, ordinary, bound, Prices(multipliers, prices))
