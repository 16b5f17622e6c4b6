"""Sets of centres that the linear optimum points to, where a cheaper clustering may lie."""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.metric.distances import nearest
from fairviz.proof.ascent import Ascent

# Only candidates that are at least this open are tried, and at most so many for each cluster.
_LEAST_OPEN, _PER_CLUSTER = 0.01, 8
# A swap must save this share of the cost, so that rounding cannot keep the search going.
_LEAST_SAVING = 1e-6


def promising_centres(ascent: Ascent, given: Ints) -> list[Ints]:
    """Local optima of swaps from the most open candidates and from the `given`, but not those.

    A row's cost here is less its credit by the multipliers, which stands in for the constraints.
    """
    instance = ascent.relaxation.instance
    most_open = np.argsort(-ascent.openness, kind="stable")[: _PER_CLUSTER * instance.k]
    most_open = most_open[ascent.openness[most_open] >= _LEAST_OPEN]
    pool = np.union1d(most_open, given)
    working, is_fixed = ascent.working(pool), np.isin(pool, instance.fixed)
    costs = working.reduced * ascent.relaxation.weights
    opening = (working.multipliers * working.rhs).sum(axis=1)
    by_openness = np.lexsort((-ascent.openness[pool], ~is_fixed))[: instance.k]
    found = {tuple(np.sort(given)): given}
    for start in (by_openness, np.searchsorted(pool, given)):
        while not instance.monitor.expired() and _swap(costs, opening, start, is_fixed):
            pass
        found.setdefault(tuple(np.sort(pool[start])), pool[start])
    return list(found.values())[1:]


def _swap(costs: Floats, opening: Floats, opened: Ints, is_fixed: np.ndarray) -> bool:
    """Make in turn each candidate's best swap that saves anything. Whether there was one."""
    has_swapped, (labels, first, second) = False, nearest(costs[opened])
    for candidate in np.setdiff1d(np.arange(len(costs)), opened).tolist():
        staying = np.minimum(costs[candidate], first)
        losses = np.bincount(labels, np.minimum(costs[candidate], second) - staying, len(opened))
        changes = (staying - first).sum() + losses + opening[candidate] - opening[opened]
        changes[is_fixed[opened]] = np.inf
        if changes.min() < -_LEAST_SAVING * np.abs(first).sum():
            opened[changes.argmin()], has_swapped = candidate, True
            labels, first, second = nearest(costs[opened])
    return has_swapped
