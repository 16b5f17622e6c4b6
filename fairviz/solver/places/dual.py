"""The Lagrangian dual of assigning areas, and its maximum by damped Newton steps.

Each cluster j must meet B yⱼ ≥ bⱼ, where yⱼ holds its tallies. For multipliers λ ≥ 0, an area with
the tallies `mix` per person pays distance − λⱼ B · mix for each of its people at centre j. The sum
of the least payments, plus λ·b, is a lower bound. It is smoothed as in `assign.dual`, where all the
rows of a type share one price. Here each area has a mix of its own.
"""

from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, kernel
from fairviz.model.metric.distances import BLOCK
from fairviz.solver.dual.by_type import FractionalAssignment

# These three are as in `assign.newton`.
FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.02, 1e-9, 1e3
_GOOD_RATIO, _POOR_RATIO, _DAMPING_FALL, _MOST_DAMPING_RISE = 0.75, 0.25, 4.0, 30.0
_SWEEPS, _SWEEP_TOLERANCE = 40, 2e-3
# A cluster's constraints pull on the same areas, so each visit goes over them several times.
_INNER_SWEEPS = 3


class Areas(NamedTuple):
    """The rows that have people, and the constraints on a cluster of them.

    Shapes: `weights` (areas,), with a mean of 1; `mixes` (tallies, areas); `matrix`, which is B,
    (constraints, tallies); `moments` (tallies, tallies), the weighted sum of mix · mixᵀ. No
    multiplier passes its constraint's entry in `caps`, so that even centres with no feasible
    assignment have a finite value, which says how far from feasible they are.
    """

    weights: Floats
    mixes: Floats
    matrix: Floats
    moments: Floats
    caps: Floats


@kernel
def _rank(
    distances: Floats, areas: Areas, prices: Floats, start: int, values: Floats, ranks: Floats
) -> None:
    """For a block of areas: `values` (k, block), then in `ranks` the least, the next, and where."""
    length = min(BLOCK, distances.shape[1] - start)
    first, second, best = ranks[0, :length], ranks[1, :length], ranks[2, :length]
    for at in range(length):
        first[at], second[at], best[at] = np.inf, np.inf, 0.0
    for centre in range(len(distances)):
        line, own = distances[centre, start : start + length], values[centre, :length]
        for at in range(length):
            own[at] = line[at]
        for tally in range(len(areas.mixes)):
            price, mix = prices[centre, tally], areas.mixes[tally, start : start + length]
            if price != 0.0:
                for at in range(length):
                    own[at] -= price * mix[at]
        for at in range(length):
            value, least, runner_up = own[at], first[at], second[at]
            higher = value if value > least else least
            second[at] = higher if higher < runner_up else runner_up
            best[at] = centre if value < least else best[at]
            first[at] = value if value < least else least


@kernel
def _split(values: Floats, at: int, least: float, smoothing: float, parts: Floats) -> int:
    """Project an area's choice onto the simplex. `parts` gets each centre, excess and share."""
    size, total = 0, 0.0
    for centre in range(len(values)):
        excess = (values[centre, at] - least) / smoothing
        if excess < 1.0:
            parts[size, 0], parts[size, 1] = centre, excess
            size, total = size + 1, total + excess
    threshold, before = (1.0 + total) / size, 0
    while size > 2 and size != before:
        before, size, total = size, 0, 0.0
        for place in range(before):
            if parts[place, 1] < threshold:
                parts[size, 0], parts[size, 1] = parts[place, 0], parts[place, 1]
                size, total = size + 1, total + parts[place, 1]
        threshold = (1.0 + total) / size
    for place in range(size):
        parts[place, 2] = threshold - parts[place, 1]
    return size


@kernel
def _evaluate(
    distances: Floats,
    areas: Areas,
    rhs: Floats,
    multipliers: Floats,
    smoothing: float,
    loads: Floats,
    jacobian: Floats,
    assignment: FractionalAssignment,
) -> tuple[float, float, int]:
    """The dual with and without smoothing, and the number of entries in its `assignment`.

    Fills the tallies `loads` (k, tallies), and their derivative by the prices in `jacobian`
    (k, k, tallies²). The assignment's amounts are shares of an area.
    """
    k, n_tallies = loads.shape
    prices, outer = np.zeros((k, n_tallies)), np.empty(n_tallies * n_tallies)
    values, ranks, parts = np.empty((k, BLOCK)), np.empty((3, BLOCK)), np.empty((k, 3))
    mixes, (members, clusters, shares) = areas.mixes, assignment
    bound, penalty, entries = 0.0, 0.0, 0
    loads.fill(0.0)
    jacobian.fill(0.0)
    for centre in range(k):
        for constraint in range(rhs.shape[1]):
            multiplier = multipliers[centre, constraint]
            if multiplier != 0.0:
                bound += multiplier * rhs[centre, constraint]
                for tally in range(n_tallies):
                    prices[centre, tally] += multiplier * areas.matrix[constraint, tally]
    for start in range(0, distances.shape[1], BLOCK):
        _rank(distances, areas, prices, start, values, ranks)
        for at in range(min(BLOCK, distances.shape[1] - start)):
            area, size = start + at, 1
            weight = areas.weights[area]
            bound += weight * ranks[0, at]
            parts[0, 0], parts[0, 1], parts[0, 2] = ranks[2, at], 0.0, 1.0
            if ranks[1, at] - ranks[0, at] < smoothing:
                size = _split(values, at, ranks[0, at], smoothing, parts)
                penalty -= 0.5 * weight
                for tally in range(n_tallies):
                    slope = mixes[tally, area] * weight / smoothing
                    for other in range(n_tallies):
                        outer[tally * n_tallies + other] = slope * mixes[other, area]
                for place in range(size):
                    penalty += weight * parts[place, 2] * (parts[place, 1] + 0.5 * parts[place, 2])
                    for other in range(size):
                        block = jacobian[int(parts[place, 0]), int(parts[other, 0])]
                        factor = (other == place) - 1.0 / size
                        for cell in range(len(outer)):
                            block[cell] += factor * outer[cell]
            for place in range(size):
                centre, share = int(parts[place, 0]), parts[place, 2]
                for tally in range(n_tallies):
                    loads[centre, tally] += weight * share * mixes[tally, area]
                if entries < len(members):
                    members[entries], clusters[entries], shares[entries] = area, centre, share
                entries += 1
    return bound + smoothing * penalty, bound, entries


@kernel
def _newton_step(
    areas: Areas, rhs: Floats, multipliers: Floats, loads: Floats, jacobian: Floats, ridge: float
) -> float:
    """Maximise the quadratic model by coordinate ascent, updating `multipliers` and `loads`."""
    (k, n_tallies), matrix = loads.shape, areas.matrix
    # How a cluster's own tallies answer to each of its multipliers.
    responses, curvatures = np.zeros((k, len(matrix), n_tallies)), np.zeros((k, len(matrix)))
    for centre in range(k):
        for constraint in range(len(matrix)):
            response = responses[centre, constraint]
            for tally in range(n_tallies):
                coefficient = matrix[constraint, tally]
                if coefficient != 0.0:
                    for other in range(n_tallies):
                        slope = jacobian[centre, centre, tally * n_tallies + other]
                        response[other] += coefficient * (
                            slope + ridge * areas.moments[tally, other]
                        )
            for tally in range(n_tallies):
                curvatures[centre, constraint] += matrix[constraint, tally] * response[tally]
    moved, gain = np.empty(n_tallies), 0.0
    for _ in range(_SWEEPS):
        before = gain
        for centre in range(k):
            for tally in range(n_tallies):
                moved[tally] = 0.0
            for visit in range(_INNER_SWEEPS * len(matrix)):
                constraint = visit % len(matrix)
                violation, curvature = rhs[centre, constraint], curvatures[centre, constraint]
                for tally in range(n_tallies):
                    violation -= matrix[constraint, tally] * loads[centre, tally]
                multiplier = multipliers[centre, constraint]
                if (violation <= 0.0 and multiplier == 0.0) or curvature <= 0.0:
                    continue
                room = areas.caps[constraint] - multiplier
                step = min(max(violation / curvature, -multiplier), room)
                multipliers[centre, constraint] += step
                gain += step * (violation - 0.5 * curvature * step)
                for tally in range(n_tallies):
                    moved[tally] += step * matrix[constraint, tally]
                    loads[centre, tally] += step * responses[centre, constraint, tally]
            for neighbour in range(k):
                block = jacobian[centre, neighbour]
                # The last tally is the size, so the last cell is zero only if no area is shared.
                if neighbour != centre and block[-1] != 0.0:
                    for tally in range(n_tallies):
                        for other in range(n_tallies):
                            loads[neighbour, other] += (
                                block[tally * n_tallies + other] * moved[tally]
                            )
        if gain - before <= _SWEEP_TOLERANCE * gain:
            break
    return gain


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for line in range(len(source)):
        for at in range(source.shape[1]):
            target[line, at] = source[line, at]


@kernel
def take_newton_steps(
    distances: Floats,
    areas: Areas,
    rhs: Floats,
    multipliers: Floats,
    smoothing: float,
    damping: float,
    steps: int,
    tolerance: float,
    assignment: FractionalAssignment,
) -> tuple[float, int, float, bool]:
    """Improve `multipliers`, until a step predicts next to nothing.

    Returns the bound, the entries in `assignment`, the damping, and whether it has converged.
    """
    k, n_tallies = len(distances), len(areas.mixes)
    shape = (k, k, n_tallies * n_tallies)
    loads, jacobian = np.empty((k, n_tallies)), np.empty(shape)
    trial_loads, trial_jacobian = np.empty((k, n_tallies)), np.empty(shape)
    trial = np.empty((k, rhs.shape[1]))
    enough = tolerance * smoothing * len(areas.weights) / k
    now = _evaluate(distances, areas, rhs, multipliers, smoothing, loads, jacobian, assignment)
    gain_ratio, converged = 1.0, False
    for _ in range(steps):
        _copy(multipliers, trial)
        _copy(loads, trial_loads)
        ridge = damping / (k * smoothing)
        predicted = _newton_step(areas, rhs, trial, trial_loads, jacobian, ridge)
        if predicted <= enough * min(1.0, FIRST_DAMPING / damping):
            converged = True
            break
        after = _evaluate(
            distances, areas, rhs, trial, smoothing, trial_loads, trial_jacobian, assignment
        )
        gain_ratio = (after[0] - now[0]) / predicted
        if gain_ratio > 0.0:
            now, loads, trial_loads = after, trial_loads, loads
            jacobian, trial_jacobian = trial_jacobian, jacobian
            _copy(trial, multipliers)
        if gain_ratio > _GOOD_RATIO:
            damping = max(damping / _DAMPING_FALL, _LEAST_DAMPING)
        elif gain_ratio < _POOR_RATIO:
            damping = min(damping * min(3.0 - 2.0 * gain_ratio, _MOST_DAMPING_RISE), _MOST_DAMPING)
    if gain_ratio <= 0.0:
        now = _evaluate(distances, areas, rhs, multipliers, smoothing, loads, jacobian, assignment)
    return now[1], now[2], damping, converged
