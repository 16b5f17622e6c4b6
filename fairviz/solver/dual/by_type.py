"""The Lagrangian dual of the `Relaxation`, which has one variable per cluster and constraint.

For *multipliers* λ ≥ 0, the *price* of type t at a centre is (λA)[t]. Each point takes the centre
with the least cost − price, and the sum of those minima, plus λ·b, is a lower bound.

That function has kinks, so a quadratic penalty is added to each point's choice. A point is then
split between the centres that come within `smoothing` of its best, and the dual is piecewise
quadratic. `assign.newton` maximises it.
"""

from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints, kernel
from fairviz.model.metric.distances import BLOCK, nearest, rank_centres
from fairviz.solver.dual.relaxation import Relaxation

# The typical margin only sets a scale, so a sample of this many points is enough.
_MARGIN_SAMPLE = 2000
# A margin counts as at most this many medians, or a few far points would set that scale.
_MARGIN_CAP = 10


class FractionalAssignment(NamedTuple):
    """Sparse: entry e puts `amounts[e]` of `points[e]` in `clusters[e]`."""

    points: Ints
    clusters: Ints
    amounts: Floats


class DualValue(NamedTuple):
    """The dual with and without smoothing, and the number of `entries` in its assignment."""

    smoothed: float
    bound: float
    entries: int


def empty_assignment(entries: int) -> FractionalAssignment:
    """Room for so many entries."""
    return FractionalAssignment(
        np.empty(entries, np.int64), np.empty(entries, np.int64), np.empty(entries)
    )


@kernel
def evaluate_dual(
    costs: Floats,
    relaxation: Relaxation,
    multipliers: Floats,
    smoothing: float,
    profiles: Floats,
    jacobian: Floats,
    assignment: FractionalAssignment,
) -> DualValue:
    """One pass over `costs` (k, points) at these `multipliers` (k, constraints).

    Fills the fractional `profiles` (types, k), their derivative by the prices in `jacobian`
    (types, k, k), and as many entries of `assignment` as fit.
    """
    k = len(costs)
    best, first, second = np.empty(BLOCK, np.int64), np.empty(BLOCK), np.empty(BLOCK)
    prices, support, excess = np.empty(k), np.empty(k, np.int64), np.empty(k)
    weights, (points, clusters, amounts) = relaxation.weights, assignment
    bound, penalty, entries = 0.0, 0.0, 0
    for centre in range(k):
        for constraint in range(len(relaxation.rhs)):
            bound += multipliers[centre, constraint] * relaxation.rhs[constraint]
    for row_type in range(len(relaxation.totals)):
        for centre in range(k):
            prices[centre], profiles[row_type, centre] = 0.0, 0.0
            for constraint in range(len(relaxation.rhs)):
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
                    profiles[row_type, best[at]] += weight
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
                    profiles[row_type, centre] += weight * share
                    jacobian[row_type, centre, centre] += slope
                    for other in range(size):
                        jacobian[row_type, centre, support[other]] -= shared
                    if entries < len(points):
                        points[entries], clusters[entries] = point, centre
                        amounts[entries] = weight * share
                    entries += 1
    return DualValue(bound + smoothing * penalty, bound, entries)


def type_prices(relaxation: Relaxation, multipliers: Floats) -> Floats:
    """λA, shape (types, k)."""
    return np.ascontiguousarray((multipliers @ relaxation.matrix).T)


def typical_margin(costs: Floats) -> float:
    """The mean lead of the nearest centre over the second: the natural unit for prices."""
    sample = np.ascontiguousarray(costs[:, :: max(1, costs.shape[1] // _MARGIN_SAMPLE)])
    _, first, second = nearest(sample)
    margins = (second - first)[(second > first) & np.isfinite(second)]
    if not margins.size:
        return float(np.ptp(costs)) or 1.0
    return float(np.minimum(margins, _MARGIN_CAP * np.median(margins)).mean())
