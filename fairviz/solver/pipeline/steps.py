"""The search for a solution from end to end: starts, centres, whole rows, and the last resort."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairviz.common.arrays import Centres
from fairviz.solver.dual.newton import step_work
from fairviz.solver.fractional import Fractional, relax
from fairviz.solver.instance import Instance
from fairviz.solver.integer import find_cover
from fairviz.solver.pipeline.alternation import (
    WORTH_A_ROUND,
    alternate,
    fractional_of,
    with_best_centres,
)
from fairviz.solver.pipeline.last_resort import find_any, rule_obstacle
from fairviz.solver.rounding.by_annealing import NEGLIGIBLE, run_annealing, short_run_work
from fairviz.solver.rounding.by_branching import FEW_ROWS, is_slow
from fairviz.solver.rounding.whole import round_quickly, round_thoroughly
from fairviz.solver.search.discrete import Visit, explore
from fairviz.solver.search.starts import find_starts
from fairviz.solver.solution import Solution, Verdict, cheapest

# Rows are sparse where the best real centres cost this share more than continuous ones. Those are
# then a poor guide, and a search among real centres is worth its time.
_SPARSE = 0.01
# In the paper's model the continuous search and branch and bound leave little to find, so the other
# steps get this share of their effort. That does not hold for a tiny table of up to so many rows.
_AFTER_CONTINUOUS, _TINY = 0.3, 60
# So many starts are rounded in full. A later one must promise this share of the cost.
_FULL_STARTS, _WORTH_A_START = 2, 5 * WORTH_A_ROUND
# Further centres get a short run of annealing: as many as this work pays for, up to so many.
_SCREENING_WORK, _MOST_SCREENED = 600_000_000, 200
# Besides its annealing, each takes about so many Newton steps.
_STEPS_PER_SCREENING = 20
# They are screened so many at a time, side by side, whatever the cores.
_ABREAST = 2
# Within this share of their bound, screening ends after so many turns in a row that find no better.
_FAIR_GAP, _PATIENCE = 0.02, 8
# There a long run seldom beats the best of many short ones, and gets this share of its effort.
_AFTER_SCREENING = 0.2
# Times that thorough rounding is repeated, while moving the centres saves this share of the cost.
_FINAL_ROUNDS, _WORTH_A_FINAL_ROUND = 4, 5e-4


@dataclass(frozen=True)
class Effort:
    """`search` scales the heuristics. `seconds` go to integer programs, if those find nothing."""

    search: float = 1.0
    seconds: float = 60.0


def find_solution(
    instance: Instance,
    effort: Effort,
    given: Sequence[Centres] = (),
    incumbents: Sequence[Solution] = (),
) -> Verdict:
    """A solution no costlier than any of the `incumbents`. The search starts at `given` centres."""
    if not incumbents and rule_obstacle(instance):
        return Verdict(proven=True)
    best, leader = _search(instance, list(given), incumbents, effort.search)
    if best is not None:
        return Verdict(best)
    instance.monitor.report("Looking for any answer", 0.7)
    limited = replace(instance, monitor=instance.monitor.within(effort.seconds))
    if instance.has_choice and leader.bound > instance.ceiling:
        cover, is_proven = find_cover(limited)
        if cover is None and is_proven:
            return Verdict(proven=True)
        if cover is not None:
            best, leader = _search(instance, [cover], (), effort.search)
    if best is not None:
        return Verdict(best)
    verdict = find_any(leader, limited, effort.search)
    return (
        Verdict(_finish(instance, verdict.solution, effort.search)) if verdict.solution else verdict
    )


def resume(instance: Instance, solution: Solution) -> Solution:
    """Reassign the rows at a solution's centres, and alternate from there."""
    return alternate(
        instance, round_quickly(fractional_of(instance, solution), solution) or solution
    )


def _search(
    instance: Instance, given: list[Centres], incumbents: Sequence[Solution], effort: float
) -> tuple[Solution | None, Fractional]:
    """The best solution found, and the centres that are best with rows split."""
    starts, continuous = find_starts(instance, given, effort)
    visits: list[Visit] = []
    if instance.floors is not None and instance.n_rows > _TINY:
        effort *= _AFTER_CONTINUOUS
    is_rough = starts[0].bound > (1 + _SPARSE) * continuous or instance.n_rows <= FEW_ROWS
    if instance.has_choice and (is_rough or instance.geometry.rows.matrix is not None):
        visits = explore(instance, starts, effort)
        starts = [relax(instance, visit.centres, visit.warm) for visit in visits[:_FULL_STARTS]]
    found = _round_starts(instance, starts[:_FULL_STARTS])
    ceiling = min((incumbent.cost for incumbent in incumbents), default=np.inf) * (1 + 1e-12)

    def rank(solution: Solution) -> tuple[bool, int, float]:
        return solution.cost > ceiling, *_rank(instance, solution)

    if instance.n_rows <= FEW_ROWS or not found or min(found, key=rank).cost > ceiling:
        found += [resume(instance, incumbent) for incumbent in incumbents]
    best = _screen(starts[0], visits[_FULL_STARTS:], min(found, key=rank, default=None), effort)
    if best is None:
        best = round_thoroughly(starts[0], None, effort)
        return best and alternate(instance, best), starts[0]
    if visits and best.is_within(_FAIR_GAP, starts[0].bound):
        effort *= _AFTER_SCREENING
    return _finish(instance, best, effort), starts[0]


def _rank(instance: Instance, solution: Solution) -> tuple[int, float]:
    """Lower is better. Users asked for k clusters, so more of them come before a lower cost."""
    return 0 if instance.floors is None else instance.k - solution.n_clusters, solution.cost


def _round_starts(instance: Instance, starts: list[Fractional]) -> list[Solution]:
    """Round and alternate from the first start, and from later ones while they may win."""
    found: list[Solution] = []
    for start in starts:
        if found:
            best = min(found, key=lambda solution: _rank(instance, solution))
            own = fractional_of(instance, best)
            # Whole rows are likely to leave at least half as large a gap here.
            likely = (start.bound + (best.cost - own.bound) / 2) * (1 + _WORTH_A_START)
            to_beat = 0, np.inf if is_slow(own) else likely
            if _rank(instance, best) <= to_beat or instance.monitor.expired():
                break
        if solution := round_quickly(start):
            found.append(alternate(instance, solution))
    return found


def _screen(
    leader: Fractional, visits: list[Visit], best: Solution | None, effort: float
) -> Solution | None:
    """Anneal briefly at these centres in turn, while their bound leaves hope."""
    instance, fruitless = leader.instance, 0
    work = short_run_work(leader) + _STEPS_PER_SCREENING * step_work(leader.dual.relaxation)
    count = min(int(effort * _SCREENING_WORK / work) - _FULL_STARTS, _MOST_SCREENED, len(visits))

    def attempt(at: int) -> Solution | None:
        random = np.random.default_rng([instance.problem.seed, 5, at])
        found = run_annealing(relax(instance, visits[at].centres, visits[at].warm), random)
        return found and with_best_centres(instance, found)

    for first in range(0, count, _ABREAST):
        bound, gap = visits[first].bound, _FAIR_GAP if fruitless >= _PATIENCE else NEGLIGIBLE
        is_hopeless = bound > instance.ceiling or (best and best.is_within(gap, bound))
        if is_hopeless or instance.monitor.expired():
            break
        turn = instance.monitor.map(attempt, range(first, min(first + _ABREAST, count)))
        before, best = best, cheapest(instance, best, *turn)
        fruitless = fruitless + 1 if best is before else 0
    return best


def _finish(instance: Instance, solution: Solution, effort: float) -> Solution:
    """Round thoroughly, and again with less effort while the centres still move."""
    for _ in range(_FINAL_ROUNDS):
        if instance.monitor.expired():
            break
        rounded = round_thoroughly(fractional_of(instance, solution), solution, effort) or solution
        if rounded.cost >= solution.cost:
            break
        solution, effort = alternate(instance, rounded), effort / 3
        if solution.cost >= rounded.cost * (1 - _WORTH_A_FINAL_ROUND):
            break
    return solution
