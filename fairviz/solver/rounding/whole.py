"""Which way of rounding is tried at one set of centres, and when it is worth trying harder.

Branch and bound needs rows that are alike. It always ends fair without limits, and finds its way
around the sizes that a rare group rules out. Annealing takes any rows, and often does better
where many clusters must change at once.
"""

from dataclasses import replace

import numpy as np

from fairviz.model.result import Round
from fairviz.solver.fractional import Fractional
from fairviz.solver.integer.questions import solve_integer
from fairviz.solver.rounding import by_branching
from fairviz.solver.rounding.by_annealing import (
    LONG_SWEEPS,
    NEGLIGIBLE,
    SHORT_SWEEPS,
    coarse_areas_first,
    run_annealing,
)
from fairviz.solver.solution import Solution, cheapest, checked

# As shares of the bound. Within the first, no long run is made. Beyond the second, whole areas cost
# so much that other ways of placing them are worth their time.
_NARROW_GAP, _WIDE_GAP = 2e-4, 0.01
# Independent long runs of annealing. The number is fixed, whatever the cores.
_RUNS = 2
# Where they find nothing, a core so many times as large is tried.
_WIDENING = 8
# With few areas the solutions lie too far apart for annealing, and a short integer search follows.
# With more pairs of an area and a centre it takes seconds, and seldom finds anything.
_POLISH_PAIRS, _POLISH_NODES = 300, 200


def round_quickly(fractional: Fractional, incumbent: Solution | None = None) -> Solution | None:
    """One more round, no costlier than an `incumbent` at the same centres."""
    instance, optimum = fractional.instance, fractional.optimum
    if fractional.is_hopeless:
        return incumbent
    found = None
    if instance.has_single_people and not instance.is_unconstrained:
        labels = by_branching.branch(fractional, incumbent)
        found = checked(instance, fractional.centres, labels, fractional.costs)
    if found is None and not (incumbent and incumbent.is_within(NEGLIGIBLE, optimum.bound)):
        found = run_annealing(fractional, _random(fractional), optimum)
    return _recorded(fractional, incumbent, cheapest(instance, incumbent, found))


def round_thoroughly(
    fractional: Fractional, incumbent: Solution | None, effort: float
) -> Solution | None:
    """Tries harder while the gap to the bound is wide. An `incumbent` is at the same centres."""
    instance, optimum, best = fractional.instance, fractional.optimum, incumbent
    monitor, random, sweeps = instance.monitor, _random(fractional), effort * LONG_SWEEPS

    def is_due(gap: float) -> bool:
        if best is None:
            return not fractional.is_hopeless and not monitor.overdue()
        return not best.is_within(gap, optimum.bound) and not monitor.expired()

    if best and instance.has_single_people and not by_branching.is_wide(fractional, best.cost):
        return _recorded(fractional, incumbent, best)
    if sweeps > SHORT_SWEEPS and is_due(_NARROW_GAP):
        runs = monitor.map(
            lambda own: run_annealing(fractional, own, optimum, sweeps), random.spawn(_RUNS)
        )
        best = cheapest(instance, best, *runs)
    if not instance.has_single_people and is_due(_WIDE_GAP):
        best = cheapest(instance, best, coarse_areas_first(fractional, random, sweeps / 4))
    if best is None and is_due(0.0):
        best = run_annealing(fractional, random, optimum, sweeps / 4, widening=_WIDENING)
    is_small = fractional.costs.size <= _POLISH_PAIRS and not instance.has_single_people
    if best and is_small and effort >= 1 and is_due(_WIDE_GAP):
        best = solve_integer(instance, best.centres, best, mip_max_nodes=_POLISH_NODES).solution
    return _recorded(fractional, incumbent, best)


def _random(fractional: Fractional) -> np.random.Generator:
    return np.random.default_rng([fractional.instance.problem.seed, 4])


def _recorded(
    fractional: Fractional, incumbent: Solution | None, found: Solution | None
) -> Solution | None:
    if found is None:
        return None
    rounds = incumbent.rounds if incumbent else ()
    if found is not incumbent or not rounds:
        rounds = (*rounds, Round(found.cost, min(fractional.optimum.bound, found.cost)))
    return replace(found, fractional=fractional, rounds=rounds)
