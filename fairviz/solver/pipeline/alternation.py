"""Alternate between assigning the rows fairly and moving the centres to their clusters."""

from dataclasses import replace

import numpy as np

from fairviz.solver.fractional import Fractional, relax
from fairviz.solver.instance import Instance
from fairviz.solver.rounding.by_branching import is_slow
from fairviz.solver.rounding.whole import round_quickly
from fairviz.solver.search.recentring import recentred, whole
from fairviz.solver.solution import Solution, checked

# Each round takes a whole assignment and saves less than the last.
_MOST_ROUNDS = 8
# Moving the centres must promise this share of the cost to earn another assignment, and more to
# earn one that takes seconds.
WORTH_A_ROUND, _WORTH_A_SLOW_ROUND = 2e-4, 2e-3


def fractional_of(instance: Instance, solution: Solution) -> Fractional:
    return solution.fractional or relax(instance, solution.centres)


def alternate(instance: Instance, solution: Solution) -> Solution:
    """Move the centres and reassign, while that pays. It ends with the centres moved."""
    for remaining in range(_MOST_ROUNDS, -1, -1):
        instance.monitor.report("Moving centres", 0.95 - 0.03 * remaining)
        if (moved := with_best_centres(instance, solution)) is solution:
            break
        before = fractional_of(instance, solution)
        moved = replace(moved, fractional=(after := before.moved(moved.centres)))
        # The gap that whole rows left last time will be there again.
        promise = (moved.cost - after.bound) - (solution.cost - before.bound)
        worth = _WORTH_A_SLOW_ROUND if is_slow(before) else WORTH_A_ROUND
        is_promising = promise > worth * moved.cost
        if not (remaining and is_promising) or instance.monitor.expired():
            return moved
        solution = round_quickly(after, moved) or moved
    return solution


def with_best_centres(instance: Instance, solution: Solution) -> Solution:
    """The same labels at the best centres found for them, or `solution` if those are its own."""
    if not instance.has_choice:
        return solution
    labels = solution.labels
    costs = solution.fractional.costs if solution.fractional else instance.costs(solution.centres)
    centres = recentred(instance, solution.centres, whole(instance, labels), costs)
    if np.array_equal(centres, solution.centres):
        return solution
    moved = checked(instance, centres, labels, instance.costs(centres))
    return solution if moved is None else replace(moved, rounds=solution.rounds)
