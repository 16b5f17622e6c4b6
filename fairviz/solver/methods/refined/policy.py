"""Which starts the refined method tries, which solution wins, and when it tries again.

The results here have not been through the exact check. `fairviz.solver.solve` sees to that.
"""

from dataclasses import replace
from operator import attrgetter

import numpy as np

from fairviz.common.monitor import Monitor
from fairviz.model.metric.space import Space
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering, Prices, Result, Round
from fairviz.solver.methods.ordinary import improve_ordinary, nearest_to
from fairviz.solver.methods.refined.alternation import (
    WORTH_A_ROUND,
    Rank,
    Solution,
    Start,
    descend_from,
    improve,
    resume,
    start_at,
)
from fairviz.solver.methods.refined.instance import Instance
from fairviz.solver.methods.refined.large import solve_large
from fairviz.solver.methods.refined.neighbourhoods import search_neighbourhoods
from fairviz.solver.methods.refined.starts import find_starts
from fairviz.solver.methods.refined.swaps import swap_by_assignment
from fairviz.solver.methods.tree import Pipeline
from fairviz.solver.rounding.assigner import EXTRA_SOLVES
from fairviz.solver.search.blocks import is_large

# Another start takes several rounds, so it must promise this share of the cost.
_WORTH_A_START = 5 * WORTH_A_ROUND

_RANK = attrgetter("rank")


def solve_refined(
    problem: Problem,
    space: Space,
    ordinary: Clustering,
    monitor: Monitor,
    start: Clustering | None,
    effort: float,
) -> Result:
    """No costlier than `start` if that is fair, nor than the tree method on a small table."""
    if _is_fair(problem, ordinary):
        return _already_fair(problem, ordinary)
    if is_large(space):
        first = ordinary if start is None or start.n_clusters != problem.n_clusters else start
        large = solve_large(problem, space, ordinary, monitor, first, effort)
        ceiling = start.cost if start is not None and _is_fair(problem, start) else np.inf
        if large is not None and large.cost <= ceiling:
            return with_best_baseline(large, space, monitor, retry=False)
    result = _search(problem, space, ordinary, monitor, start, effort)
    return with_best_baseline(result, space, monitor, retry=True)


def polish_fair(
    problem: Problem, space: Space, fair: Clustering, ordinary: Clustering, monitor: Monitor
) -> Result:
    """Only reassign rows and move centres, from a fair clustering."""
    instance = Instance(problem, space, monitor)
    result = _as_result(instance, resume(instance, fair), ordinary)
    return with_best_baseline(result, space, monitor, retry=False)


def with_best_baseline(result: Result, space: Space, monitor: Monitor, *, retry: bool) -> Result:
    """The ordinary clustering must not lose to the nearest assignment to the fair centres.

    With `retry`, better ordinary centres are in turn tried for the fair clustering.
    """
    problem, fair = result.problem, result.fair
    if fair is result.ordinary:
        return result
    nearest = nearest_to(space, fair.centres, fair.medoids, monitor)
    if nearest.cost >= result.ordinary.cost:
        return result
    ordinary = improve_ordinary(problem, space, nearest, monitor)
    if _is_fair(problem, ordinary) and ordinary.cost < fair.cost:
        return _already_fair(problem, ordinary)
    if retry and not monitor.expired():
        better = _retry_at(Instance(problem, space, monitor), ordinary, fair)
        if better is not None:
            return with_best_baseline(better, space, monitor, retry=False)
    return replace(result, ordinary=ordinary)


def _search(
    problem: Problem,
    space: Space,
    ordinary: Clustering,
    monitor: Monitor,
    start: Clustering | None,
    effort: float,
) -> Result:
    incumbents = [start] if start is not None and _is_fair(problem, start) else []
    instance = Instance(problem, space, monitor)
    # One cluster has one best medoid, which no tree can beat.
    if instance.is_small and problem.objective == "median" and instance.k > 1:
        pipeline = Pipeline(problem, space, ordinary, monitor)
        incumbents.append(pipeline.run(swap_optimal=True, progress_share=0.1).clustering)
    first = start if start is not None and start.n_clusters >= instance.k else ordinary
    solutions = _descend_from_starts(instance, find_starts(instance, first, effort))
    best = _best_of(instance, solutions, incumbents)
    if instance.is_small and problem.objective == "median":
        monitor.report("Swapping centres", 0.8)
        best = swap_by_assignment(instance, best)
    if instance.is_small and not monitor.expired():
        best = improve(instance, best, Start(best.centres, best.assigner), EXTRA_SOLVES) or best
    elif effort:
        best = search_neighbourhoods(instance, best)
    return _as_result(instance, best, ordinary)


def _descend_from_starts(instance: Instance, starts: list[Start]) -> list[Solution]:
    """From the first start, and from later ones while they may win."""
    solutions: list[Solution] = []
    for start in starts:
        if solutions:
            best = min(solutions, key=_RANK)
            # Whole rows are likely to leave at least half as large a gap here.
            likely_cost = start.assigner.dual_bound + best.gap / 2
            to_beat = Rank(-instance.k, likely_cost * (1 + _WORTH_A_START))
            is_slow = best.n_clusters == instance.k and best.assigner.is_slow
            if best.rank <= to_beat or is_slow or instance.monitor.expired():
                break
        solutions.append(descend_from(instance, start))
    return solutions


def _best_of(
    instance: Instance, solutions: list[Solution], incumbents: list[Clustering]
) -> Solution:
    """The best in rank among those that cost no more than any of the fair `incumbents`."""
    ceiling = min((incumbent.cost for incumbent in incumbents), default=np.inf)
    if instance.is_small or min(solutions, key=_RANK).cost > ceiling:
        solutions = solutions + [resume(instance, incumbent) for incumbent in incumbents]
    ceiling = max(ceiling, min(solution.cost for solution in solutions))
    return min((each for each in solutions if each.cost <= ceiling * (1 + 1e-12)), key=_RANK)


def _retry_at(instance: Instance, ordinary: Clustering, fair: Clustering) -> Result | None:
    """A result from the ordinary centres, if it beats `fair` and has as many clusters."""
    if len(ordinary.centres) != fair.n_clusters:
        return None
    start = start_at(instance, instance.centres_of(ordinary))
    if start.assigner.dual_bound >= fair.cost * (1 - WORTH_A_ROUND):
        return None
    solution = descend_from(instance, start)
    if solution.rank < Rank(-fair.n_clusters, fair.cost):
        return _as_result(instance, solution, ordinary)
    return None


def _as_result(instance: Instance, solution: Solution, ordinary: Clustering) -> Result:
    """Drop empty clusters, prove the bound, and put the rows back in their own order."""
    instance.monitor.report("Proving the bound", 0.95)
    used = np.flatnonzero(np.bincount(solution.labels))
    costs, assigner = solution.assigner.costs, solution.assigner
    if len(used) < len(costs):
        assigner = instance.assigner(costs[used])
    dual = assigner.solve_relaxation()
    fair = instance.clustering(solution.centres, solution.labels, costs).renumbered(used)
    last, rounds = Round(fair.cost, min(dual.bound, fair.cost)), solution.rounds
    if np.isclose(last.cost, rounds[-1].cost, rtol=1e-12):
        rounds = rounds[:-1]
    prices = Prices(dual.multipliers, dual.prices)
    return Result(instance.problem, fair, ordinary, last.bound, prices, rounds=(*rounds, last))


def _is_fair(problem: Problem, clustering: Clustering) -> bool:
    profiles = problem.groups.profiles(clustering.labels, len(clustering.centres))
    return bool(problem.requirement.allows(profiles).all())


def _already_fair(problem: Problem, ordinary: Clustering) -> Result:
    k, requirement = len(ordinary.centres), problem.requirement
    zeros = Prices(np.zeros((k, len(requirement.essential))), np.zeros((k, problem.groups.n_types)))
    return Result(problem, ordinary, ordinary, ordinary.cost, zeros)
