"""Lloyd's iteration under the rule: improve the multipliers, move the centres, and repeat."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, kernel
from fairviz.common.monitor import Monitor
from fairviz.model.metric.distances import EUCLIDEAN, MANHATTAN, fill_costs
from fairviz.solver.dual.newton import (
    COARSE_TOLERANCE,
    FINE_TOLERANCE,
    FIRST_DAMPING,
    steps_between_ticks,
    take_newton_steps,
)
from fairviz.solver.dual.relaxation import FractionalAssignment, empty_assignment
from fairviz.solver.search.coreset import Coreset

# Each step minimises an upper bound on the cost, so any factor below 2 still descends, and one
# above 1 takes fewer steps.
_OVER_RELAXATION = 1.7
# A descent is abandoned when so many more steps like its last would not reach its cutoff; fewer
# save time and lose slow winners. Its first steps are too erratic to judge by.
_LOOKAHEAD, _UNJUDGED_STEPS = 12.0, 4
# Two steps in a row that save less than this share of the cost end a descent. One may be chance.
_CONVERGED = 2e-5
# Newton steps at most: for a descent's first and last fit, and for one that the next carries on.
_NEWTON_STEPS, _NEWTON_STEPS_BETWEEN_MOVES = 30, 12
# In Weiszfeld's rule a distance counts as at least this share of the mean cost. More frees a centre
# sooner from a point that it sits on, and ends further from the true median.
_LEAST_DISTANCE = 0.03


@dataclass(frozen=True, eq=False)
class FractionalClustering:
    """Continuous centres (k, features), their multipliers, and the dual's value at those."""

    centres: Floats
    multipliers: Floats
    cost: float = np.inf


@kernel
def move_centres(
    coreset: Coreset,
    costs: Floats,
    assignment: FractionalAssignment,
    entries: int,
    least_distance: float,
    centres: Floats,
) -> None:
    """Step each centre towards the mean, or by Weiszfeld's rule the median, of its cluster.

    Distances count as at least `least_distance`, so that a centre can leave a point it sits on.
    """
    k, n_features = centres.shape
    sums, mass = np.zeros((k, n_features)), np.zeros((k, n_features))
    total = np.zeros(k)
    points, (members, clusters, amounts) = coreset.points, assignment
    for entry in range(entries):
        point, centre, weight = members[entry], clusters[entry], amounts[entry]
        if coreset.distance == MANHATTAN:
            for feature in range(n_features):
                offset = points[point, feature] - centres[centre, feature]
                part = weight / max(abs(offset), least_distance)
                sums[centre, feature] += part * offset
                mass[centre, feature] += part
        else:
            if coreset.distance == EUCLIDEAN:
                weight /= max(costs[centre, point], least_distance)
            total[centre] += weight
            for feature in range(n_features):
                sums[centre, feature] += weight * points[point, feature]
    for centre in range(k):
        for feature in range(n_features):
            if mass[centre, feature] > 0.0:
                centres[centre, feature] += (
                    _OVER_RELAXATION * sums[centre, feature] / mass[centre, feature]
                )
            elif total[centre] > 0.0:
                mean = sums[centre, feature] / total[centre]
                centres[centre, feature] += _OVER_RELAXATION * (mean - centres[centre, feature])


class DescentState(NamedTuple):
    """How far a descent has come. `cost` is its outcome, once it has `ended`.

    `newton_steps` have been taken so far within this `step`. The last `slow` steps saved next to
    nothing, and `previous` is the smoothed dual after the last one.
    """

    step: int = 0
    newton_steps: int = 0
    damping: float = FIRST_DAMPING
    previous: float = np.inf
    slow: int = 0
    ended: bool = False
    cost: float = np.inf


@kernel
def iterate(
    coreset: Coreset,
    centres: Floats,
    multipliers: Floats,
    smoothing: float,
    state: DescentState,
    budget: int,
    steps: int,
    cutoff: float,
    costs: Floats,
    assignment: FractionalAssignment,
) -> tuple[int, int, float, float, int, bool, float]:
    """Update `centres` and `multipliers` until steps save next to nothing; return the new `state`.

    It pauses after a `budget` of Newton steps. The cost is infinity once it is clear that `cutoff`
    is out of reach.
    """
    damping, previous, slow, taken = state.damping, state.previous, state.slow, state.newton_steps
    weight = 0.0
    for total in coreset.relaxation.totals:  # np.sum is slow to compile.
        weight += total
    step = state.step
    while budget > 0:
        fill_costs(coreset.distance, coreset.columns, coreset.scatter, centres, costs)
        last = step == steps or slow >= 2
        most = _NEWTON_STEPS if last or step == 0 else _NEWTON_STEPS_BETWEEN_MOVES
        most = most if multipliers.shape[1] else 0
        allowed = max(0, min(most - taken, budget))
        tolerance = FINE_TOLERANCE if last else COARSE_TOLERANCE
        (smoothed, bound, entries), damping, used, converged = take_newton_steps(
            costs,
            coreset.relaxation,
            multipliers,
            smoothing,
            damping,
            allowed,
            tolerance,
            assignment,
        )
        budget, taken = budget - max(used, 1), taken + used
        if taken < most and not converged:
            break
        damping, taken = min(damping, FIRST_DAMPING), 0
        saving, previous = abs(previous - smoothed), smoothed
        slow = slow + 1 if saving <= _CONVERGED * abs(bound) else 0
        is_hopeless = step >= _UNJUDGED_STEPS and bound - _LOOKAHEAD * saving > cutoff
        if last or is_hopeless:
            cost = bound if last else np.inf
            return step, taken, damping, previous, slow, True, cost
        least_distance = 1e-300 + _LEAST_DISTANCE * abs(bound) / weight
        move_centres(coreset, costs, assignment, entries, least_distance, centres)
        step += 1
    return step, taken, damping, previous, slow, False, np.inf


def descend(
    coreset: Coreset,
    start: FractionalClustering,
    smoothing: float,
    steps: int,
    monitor: Monitor,
    cutoff: float = np.inf,
) -> FractionalClustering:
    """A local optimum near `start`."""
    centres, multipliers = start.centres.copy(), start.multipliers.copy()
    costs = np.empty((len(centres), len(coreset.points)))
    assignment, state = empty_assignment(costs.size), DescentState()
    budget = steps_between_ticks(coreset.relaxation)
    while not state.ended:
        if monitor.expired():
            # The centres are costed where they stand, with no further Newton step.
            steps = state.step
            state = state._replace(newton_steps=_NEWTON_STEPS)
        fields = iterate(
            coreset,
            centres,
            multipliers,
            smoothing,
            state,
            budget,
            steps,
            cutoff,
            costs,
            assignment,
        )
        state = DescentState(*fields)
    return FractionalClustering(centres, multipliers, state.cost)
