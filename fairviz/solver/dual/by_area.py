"""The dual's two kernels for areas, each of which pays the prices of its own mix of people."""

import numpy as np

from fairviz.common.arrays import Floats, kernel
from fairviz.model.metric.distances import BLOCK
from fairviz.solver.dual.relaxation import ByArea, FractionalAssignment

# Coordinate ascent ends after so many sweeps, or with one that adds this share of the gain.
_SWEEPS, _SWEEP_TOLERANCE = 40, 2e-3
# A cluster's constraints pull on the same areas, so each visit goes over them several times.
_INNER_SWEEPS = 3


def step_work(areas: ByArea) -> int:
    (k, n_constraints), (n_tallies, n_areas) = areas.rhs.shape, areas.mixes.shape
    sweep = k * n_tallies * (2 * _INNER_SWEEPS * n_constraints + min(k, 8) * n_tallies)
    return n_areas * (k + 8) * (n_tallies + 4) + 30 * sweep


def workspace(areas: ByArea, k: int) -> tuple[Floats, Floats]:
    """Room for the loads, shape (k, tallies), and for their derivative by the prices."""
    return np.empty((k, len(areas.mixes))), np.empty((k, k, len(areas.mixes) ** 2))


@kernel
def _rank(
    distances: Floats, areas: ByArea, prices: Floats, start: int, values: Floats, ranks: Floats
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


def evaluate(
    areas: ByArea,
    distances: Floats,
    multipliers: Floats,
    smoothing: float,
    loads: Floats,
    jacobian: Floats,
    assignment: FractionalAssignment,
) -> tuple[float, float, int]:
    k, n_tallies = loads.shape
    prices, outer = np.zeros((k, n_tallies)), np.empty(n_tallies * n_tallies)
    values, ranks, parts = np.empty((k, BLOCK)), np.empty((3, BLOCK)), np.empty((k, 3))
    mixes, (members, clusters, amounts) = areas.mixes, assignment
    bound, penalty, entries = 0.0, 0.0, 0
    loads.fill(0.0)
    jacobian.fill(0.0)
    for centre in range(k):
        for constraint in range(len(areas.matrix)):
            multiplier = multipliers[centre, constraint]
            if multiplier != 0.0:
                bound += multiplier * areas.rhs[centre, constraint]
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
                    members[entries], clusters[entries] = area, centre
                    amounts[entries] = weight * share
                entries += 1
    return bound + smoothing * penalty, bound, entries


def newton_step(
    areas: ByArea, multipliers: Floats, start: Floats, jacobian: Floats, ridge: float
) -> float:
    (k, n_tallies), matrix, rhs, loads = start.shape, areas.matrix, areas.rhs, start.copy()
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
