"""The dual's two kernels for single people, where all the rows of a type share one price."""

import numpy as np

from fairviz.common.arrays import Floats
from fairviz.model.metric.distances import BLOCK, rank_centres
from fairviz.solver.dual.relaxation import ByType, FractionalAssignment

# The quadratic model is only a guide, so its maximum is not worth finding exactly: coordinate
# ascent ends after so many sweeps, or with one that adds this share of the gain.
_SWEEPS, _SWEEP_TOLERANCE = 15, 1e-2
# Any factor below 2 on a coordinate's step still ascends, and one above 1 takes fewer sweeps.
_OVER_RELAXATION = 1.4
# The sweeps between these pass over constraints with no multiplier, which mostly stay slack.
_FULL_SWEEP_EVERY = 4


def step_work(relaxation: ByType) -> int:
    (k, n_constraints), n_types = relaxation.rhs.shape, len(relaxation.totals)
    sweep = k * n_types * (n_constraints + k) if n_constraints else 0
    return 10 * k * int(relaxation.starts[-1]) + _SWEEPS * sweep


def workspace(relaxation: ByType, k: int) -> tuple[Floats, Floats]:
    """Room for the loads, shape (types, k), and for their derivative by the prices."""
    return np.empty((len(relaxation.totals), k)), np.empty((len(relaxation.totals), k, k))


def evaluate(
    relaxation: ByType,
    costs: Floats,
    multipliers: Floats,
    smoothing: float,
    loads: Floats,
    jacobian: Floats,
    assignment: FractionalAssignment,
) -> tuple[float, float, int]:
    k = len(costs)
    best, first, second = np.empty(BLOCK, np.int64), np.empty(BLOCK), np.empty(BLOCK)
    prices, support, excess = np.empty(k), np.empty(k, np.int64), np.empty(k)
    weights, (points, clusters, amounts) = relaxation.weights, assignment
    bound, penalty, entries = 0.0, 0.0, 0
    for centre in range(k):
        for constraint in range(len(relaxation.matrix)):
            bound += multipliers[centre, constraint] * relaxation.rhs[centre, constraint]
    for row_type in range(len(relaxation.totals)):
        for centre in range(k):
            prices[centre], loads[row_type, centre] = 0.0, 0.0
            for constraint in range(len(relaxation.matrix)):
                prices[centre] += (
                    multipliers[centre, constraint] * relaxation.matrix[constraint, row_type]
                )
            for other in range(k):
                jacobian[row_type, centre, other] = 0.0
        for start in range(relaxation.starts[row_type], relaxation.starts[row_type + 1], BLOCK):
            length = min(BLOCK, relaxation.starts[row_type + 1] - start)
            rank_centres(costs, prices, start, best[:length], first, second)
            for at in range(length):
                point = start + at
                weight = weights[point]
                bound += weight * first[at]
                if second[at] - first[at] >= smoothing:
                    loads[row_type, best[at]] += weight
                    if entries < len(points):
                        points[entries], clusters[entries] = point, best[at]
                        amounts[entries] = weight
                    entries += 1
                    continue
                # Project onto the simplex: drop the centres above the threshold until none is.
                size, total = 0, 0.0
                for centre in range(k):
                    value = costs[centre, point] - prices[centre] - first[at]
                    value = 0.0 if centre == best[at] else value
                    support[size], excess[size] = centre, value
                    size += value < smoothing
                for place in range(size):
                    excess[place] /= smoothing
                    total += excess[place]
                threshold, before = (1.0 + total) / size, 0
                while size > 2 and size != before:
                    before, size, total = size, 0, 0.0
                    for place in range(before):
                        if excess[place] < threshold:
                            support[size], excess[size] = support[place], excess[place]
                            size, total = size + 1, total + excess[place]
                    threshold = (1.0 + total) / size
                slope = weight / smoothing
                shared = slope / size
                penalty -= 0.5 * weight
                for place in range(size):
                    centre, share = support[place], threshold - excess[place]
                    penalty += weight * share * (excess[place] + 0.5 * share)
                    loads[row_type, centre] += weight * share
                    jacobian[row_type, centre, centre] += slope
                    for other in range(size):
                        jacobian[row_type, centre, support[other]] -= shared
                    if entries < len(points):
                        points[entries], clusters[entries] = point, centre
                        amounts[entries] = weight * share
                    entries += 1
    return bound + smoothing * penalty, bound, entries


def newton_step(
    relaxation: ByType, multipliers: Floats, loads: Floats, jacobian: Floats, ridge: float
) -> float:
    n_types, k = loads.shape
    matrix, rhs = relaxation.matrix, relaxation.rhs
    diagonal, curvatures = np.empty((k, n_types)), np.empty((k, len(matrix)))
    for centre in range(k):
        for row_type in range(n_types):
            diagonal[centre, row_type] = (
                jacobian[row_type, centre, centre] + ridge * relaxation.totals[row_type]
            )
        for constraint in range(len(matrix)):
            curvature = 0.0
            for row_type in range(n_types):
                curvature += (
                    matrix[constraint, row_type]
                    * matrix[constraint, row_type]
                    * diagonal[centre, row_type]
                )
            curvatures[centre, constraint] = curvature
    # All that one centre needs is copied to contiguous memory, so that loops over types vectorise.
    # Only centres that share a split point affect each other.
    held, moved = np.empty((k, n_types)), np.empty(n_types)
    slopes, neighbours = np.empty((k, k, n_types)), np.empty((k, k), np.int64)
    n_neighbours = np.zeros(k, np.int64)
    for centre in range(k):
        for row_type in range(n_types):
            held[centre, row_type] = loads[row_type, centre]
        for other in range(k):
            place, total = n_neighbours[centre], 0.0
            for row_type in range(n_types):
                slopes[centre, place, row_type] = jacobian[row_type, centre, other]
                total += jacobian[row_type, centre, other]
            neighbours[centre, place] = other
            n_neighbours[centre] += total < 0.0 and other != centre
    gain, is_full = 0.0, True
    for sweep in range(_SWEEPS):
        before = gain
        for centre in range(k):
            has_moved = False
            for row_type in range(n_types):
                moved[row_type] = 0.0
            for constraint in range(len(matrix)):
                if not is_full and multipliers[centre, constraint] == 0.0:
                    continue
                violation, curvature = rhs[centre, constraint], curvatures[centre, constraint]
                for row_type in range(n_types):
                    violation -= matrix[constraint, row_type] * held[centre, row_type]
                if violation <= 0.0 and multipliers[centre, constraint] == 0.0:
                    continue
                step = _OVER_RELAXATION * violation / curvature
                step = max(step, -multipliers[centre, constraint])
                step = min(step, relaxation.caps[constraint] - multipliers[centre, constraint])
                multipliers[centre, constraint] += step
                gain += step * (violation - 0.5 * curvature * step)
                has_moved = True
                for row_type in range(n_types):
                    change = step * matrix[constraint, row_type]
                    moved[row_type] += change
                    held[centre, row_type] += change * diagonal[centre, row_type]
            for place in range(n_neighbours[centre] if has_moved else 0):
                other = neighbours[centre, place]
                for row_type in range(n_types):
                    held[other, row_type] += slopes[centre, place, row_type] * moved[row_type]
        is_slow = gain - before <= _SWEEP_TOLERANCE * gain
        if is_slow and is_full:
            break
        is_full = is_slow or sweep % _FULL_SWEEP_EVERY == 0
    return gain
