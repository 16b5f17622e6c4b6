"""The fewest people who must move: a search whose cost is the moves, or an integer program."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from fairviz.common.arrays import Centres
from fairviz.model.limits.moves import MoveLimit
from fairviz.model.limits.reach import Reach
from fairviz.solver.instance import Instance
from fairviz.solver.integer.questions import fewest_moves
from fairviz.solver.pipeline.last_resort import is_quick_to_prove
from fairviz.solver.solution import Solution, Verdict, rechecked

Search = Callable[[Instance, Sequence[Solution]], Verdict]
"""The pipeline, on an instance and from some incumbents."""


def count_moved(instance: Instance, solution: Solution) -> Fraction:
    limit = instance.counting or instance.limits.find(MoveLimit)
    assert limit is not None
    return limit.moved(instance.placement(solution.centres, solution.labels))


def prove_fewest(instance: Instance, start: Solution) -> tuple[Solution, bool]:
    """`start`, or a solution that moves fewer; and whether it is proven that none moves fewer."""
    counting = instance.counting_moves()
    if not (to_beat := count_moved(instance, start)):
        return start, True
    at_will = None if counting.has_choice else start.centres
    found, is_proven, *_ = fewest_moves(counting, at_will, is_patient=True)
    if found is None or (found := rechecked(instance, found)) is None:
        return start, False
    return (found if count_moved(instance, found) < to_beat else start), is_proven


def find_fewest(
    instance: Instance, centres: Centres, incumbents: Sequence[Solution], search: Search
) -> Verdict:
    """Under all the limits but that on moves. The `centres` stay, unless others could move fewer.

    The solution's cost is not yet a distance. It is `proven` if none moves fewer.
    """
    counting = instance.counting_moves()

    def fewest(*solutions: Solution | None) -> Solution | None:
        return min(filter(None, solutions), key=lambda s: count_moved(counting, s), default=None)

    best = fewest(*(rechecked(counting, each) for each in incumbents))
    if best is not None and not count_moved(counting, best):
        return Verdict(best, proven=True)
    if (instance.has_single_people and not instance.connection) or is_quick_to_prove(counting):
        at_will = None if counting.has_choice else best.centres if best else centres
        verdict = fewest_moves(counting, at_will)
        if verdict.proven:
            return verdict
        best = fewest(best, verdict.solution)
        if at_will is None and counting.sites is None:
            # Only the reach makes free centres matter, and it seldom calls for more moves.
            best = fewest(best, fewest_moves(counting, centres).solution)
            anywhere = replace(counting, limits=counting.limits.without(Reach))
            floor, is_proven, *_ = fewest_moves(anywhere, centres)
            if best and floor and is_proven and fewest(best, floor) is best:
                return Verdict(best, proven=True)
    verdict = search(counting, [best] if best else [])
    return Verdict(fewest(verdict.solution, best)) if verdict.solution else verdict
