"""The search for a solution from end to end: starts, centres, whole rows, and the last resort."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairviz.common.arrays import Centres
from fairviz.model.limits.connection import Connection
from fairviz.solver.dual.newton import step_work
from fairviz.solver.fractional import Fractional, relax
from fairviz.solver.instance import Instance
from fairviz.solver.integer.questions import find_cover
from fairviz.solver.pipeline.alternation import (
    WORTH_A_ROUND,
    alternate,
    fractional_of,
    with_best_centres,
)
from fairviz.solver.pipeline.fewest import count_moved, find_fewest
from fairviz.solver.pipeline.last_resort import (
    cannot_even_split,
    find_any,
    is_quick_to_prove,
    is_tiny,
    rule_obstacle,
    solve_tiny,
)
from fairviz.solver.pipeline.partitions import has_no_partition
from fairviz.solver.rounding.by_annealing import NEGLIGIBLE, run_annealing, short_run_work
from fairviz.solver.rounding.by_branching import FEW_ROWS, is_slow
from fairviz.solver.rounding.whole import round_quickly, round_thoroughly
from fairviz.solver.rounding.with_medoids import anneal_with_medoids, can_follow
from fairviz.solver.search.discrete import Visit, explore
from fairviz.solver.search.starts import find_starts, start_from_today
from fairviz.solver.search.today import labels_today, order_like_today
from fairviz.solver.solution import Solution, Verdict, cheapest, checked, rechecked
from fairviz.solver.zones.search import LEAST_EFFORT, search_zones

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
# Where whole rows cost this share more than split ones, centres and labels are annealed together.
_COARSE_GAP = 0.06
# The share of its effort that the search for centres gets where zones must be connected.
_BEFORE_CONNECTING = 0.15
# Where it finds none, its effort rises up to so much, or while a given time limit allows.
_MOST_PERSISTENCE = 2.0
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
    if not incumbents and (rule_obstacle(instance) or has_no_partition(instance)):
        return Verdict(proven=True)
    if instance.problem.current is not None:
        return _from_today(instance, effort, given, incumbents)
    return _find(instance, effort, given, incumbents)


def _from_today(
    instance: Instance, effort: Effort, given: Sequence[Centres], incumbents: Sequence[Solution]
) -> Verdict:
    """The plan in force is one more start, and an incumbent too if it passes."""
    centres = start_from_today(instance)
    today = checked(instance, centres, labels_today(instance, centres), instance.costs(centres))
    given, incumbents = [*given, centres], [*incumbents, *filter(None, [today])]
    is_fewest = False
    if instance.limits.seeks_fewest_moves:
        if (verdict := _fewest(instance, effort, centres, incumbents)).solution is None:
            return verdict
        instance = instance.moving_at_most(count_moved(instance, verdict.solution))
        given, is_fewest = [*given, verdict.solution.centres], verdict.proven
        known = (rechecked(instance, each) for each in (verdict.solution, *incumbents))
        incumbents = list(filter(None, known))
    verdict = Verdict()
    if is_quick_to_prove(instance):
        # Among so few rows, a budget or a pin leaves the solutions too far apart for a search.
        verdict = solve_tiny(instance, centres, cheapest(instance, *incumbents))
        incumbents += filter(None, [verdict.solution])
    has_means_to_move = verdict.solution and instance.geometry.candidates is None
    if not verdict.proven or has_means_to_move:
        verdict = _find(instance, effort, given, incumbents)
    if verdict.solution is None:
        return verdict
    return Verdict(_numbered_like_today(instance, verdict.solution), is_fewest=is_fewest)


def _numbered_like_today(instance: Instance, solution: Solution) -> Solution:
    """Free centres take the numbers under which the most people stay, if the limits allow."""
    if instance.sites is not None:
        return solution
    if ((order := order_like_today(instance, solution.labels)) == np.arange(instance.k)).all():
        return solution
    labels = np.argsort(order)[solution.labels]
    return rechecked(instance, Solution(solution.centres[order], labels, solution.cost)) or solution


def _at(instance: Instance, centres: Centres, known: Sequence[Solution]) -> Solution | None:
    """The cheapest of these labels that passes at these centres."""
    costs = instance.costs(centres)
    return cheapest(instance, *(checked(instance, centres, each.labels, costs) for each in known))


def _fewest(
    instance: Instance, effort: Effort, centres: Centres, incumbents: Sequence[Solution]
) -> Verdict:
    instance.monitor.report("Finding the fewest moves", 0.2)
    return find_fewest(
        instance, centres, incumbents, lambda own, known: _find(own, effort, [centres], known)
    )


def _find(
    instance: Instance, effort: Effort, given: Sequence[Centres], incumbents: Sequence[Solution]
) -> Verdict:
    best, leader = _search(instance, list(given), incumbents, effort.search)
    if best is not None:
        return Verdict(best)
    instance.monitor.report("Looking for any answer", 0.7)
    if cannot_even_split(leader):
        return Verdict(proven=True)
    if instance.moves is not None:
        # The search is that for "least", so the number which that gives is always solved.
        fewest = _fewest(instance, effort, start_from_today(instance), ())
        if start := fewest.solution and rechecked(instance, fewest.solution):
            return _find(instance, effort, [start.centres], [start])
        if fewest.proven:
            return Verdict(proven=True)
        # Longer runs seldom move fewer, so they are left to those who give a time limit.
        if instance.connection and not is_tiny(instance) and effort.seconds < np.inf:
            return Verdict()
    limited = replace(instance, monitor=instance.monitor.within(effort.seconds))
    if instance.connection:
        return _any_connected(leader, limited, effort)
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


def _any_connected(leader: Fractional, limited: Instance, effort: Effort) -> Verdict:
    """Where annealing found nothing: a proof, even for scattered clusters, or else longer runs."""
    instance, monitor = leader.instance, limited.monitor
    proving = replace(limited, monitor=monitor.within(monitor.remaining / 4))
    if is_tiny(instance):
        verdict = solve_tiny(proving, leader.centres)
    else:
        scattered = replace(proving, limits=instance.limits.without(Connection))
        verdict = _find(scattered, Effort(0.0, effort.seconds), [leader.centres], ())
        verdict = Verdict(proven=verdict.proven and not verdict.solution)
    if verdict.solution or verdict.proven:
        return verdict
    search = effort.search
    while not monitor.expired() and (search < _MOST_PERSISTENCE or effort.seconds == np.inf):
        search = min(2 * max(search, LEAST_EFFORT), search + 1)
        if found := _search(limited, [leader.centres], (), search)[0]:
            return Verdict(replace(found, fractional=None))
    return Verdict()


def resume(instance: Instance, solution: Solution) -> Solution:
    """Reassign the rows at a solution's centres, and alternate from there."""
    return alternate(
        instance, round_quickly(fractional_of(instance, solution), solution) or solution
    )


def _search(
    instance: Instance, given: list[Centres], incumbents: Sequence[Solution], effort: float
) -> tuple[Solution | None, Fractional]:
    """The best solution found, and the centres that are best with rows split."""
    if connection := instance.connection:
        return _search_connected(instance, connection, given, incumbents, effort)
    starts, continuous = find_starts(instance, given, effort)
    visits, whole_effort = list[Visit](), effort
    if instance.floors is not None and instance.n_rows > _TINY:
        effort *= _AFTER_CONTINUOUS
    is_rough = starts[0].bound > (1 + _SPARSE) * continuous or instance.n_rows <= FEW_ROWS
    if instance.has_choice and (is_rough or instance.geometry.rows.matrix is not None):
        visits = explore(instance, starts, effort)
        starts = [relax(instance, visit.centres, visit.warm) for visit in visits[:_FULL_STARTS]]
    found = _round_starts(instance, starts[:_FULL_STARTS], incumbents)
    ceiling = min((incumbent.cost for incumbent in incumbents), default=np.inf) * (1 + 1e-12)

    def rank(solution: Solution) -> tuple[bool, int, float]:
        return solution.cost > ceiling, *_rank(instance, solution)

    if instance.n_rows <= FEW_ROWS or not found or min(found, key=rank).cost > ceiling:
        found += [resume(instance, incumbent) for incumbent in incumbents]
    best = _screen(starts[0], visits[_FULL_STARTS:], min(found, key=rank, default=None), effort)
    if best is None:
        best = round_thoroughly(starts[0], None, effort)
        return best and alternate(instance, best), starts[0]
    is_coarse = instance.n_rows > _TINY and not best.is_within(_COARSE_GAP, starts[0].bound)
    if is_coarse and whole_effort and can_follow(instance) and instance.k > 1:
        best, effort = anneal_with_medoids(starts, best, whole_effort), 0.0
    elif visits and best.is_within(_FAIR_GAP, starts[0].bound):
        effort *= _AFTER_SCREENING
    return _finish(instance, best, effort), starts[0]


def _search_connected(
    instance: Instance,
    connection: Connection,
    given: list[Centres],
    incumbents: Sequence[Solution],
    effort: float,
) -> tuple[Solution | None, Fractional]:
    """The centres that suit scattered clusters are only a start, and get little of the effort."""
    starts = find_starts(instance, given, _BEFORE_CONNECTING * effort).fractionals
    leader, others = starts[0], given[::-1]
    if instance.has_choice:
        visits = explore(instance, starts, _BEFORE_CONNECTING * effort)
        leader = relax(instance, visits[0].centres, visits[0].warm)
        others += [visit.centres for visit in visits[1:]]
    best = search_zones(connection, leader, others, incumbents, effort)
    if best and instance.problem.current is None and is_quick_to_prove(instance):
        best = solve_tiny(instance, best.centres, best).solution
    return best, leader


def _rank(instance: Instance, solution: Solution) -> tuple[int, float]:
    """Lower is better. Users asked for k clusters, so more of them come before a lower cost."""
    return 0 if instance.floors is None else instance.k - solution.n_clusters, solution.cost


def _round_starts(
    instance: Instance, starts: list[Fractional], incumbents: Sequence[Solution]
) -> list[Solution]:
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
        # Under a tight budget whole rows are hard to find afresh, so those known are tried here.
        known = _at(instance, start.centres, incumbents) if start.budget else None
        if solution := round_quickly(start, known):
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
        is_hopeless = bound > instance.ceiling or bool(best and best.is_within(gap, bound))
        # Under a budget of moves the bounds stay far below any whole rows, so they end nothing.
        is_hopeless |= fruitless >= _PATIENCE and instance.moves is not None and best is not None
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
