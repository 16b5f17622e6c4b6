"""The assignment to one set of centres with areas split, as far as the smoothed dual solves it."""

from dataclasses import dataclass

import numpy as np

from fairviz.common.arrays import Floats, Ints, kernel
from fairviz.solver.dual.by_type import FractionalAssignment, empty_assignment, typical_margin
from fairviz.solver.places.dual import FIRST_DAMPING, Areas, take_newton_steps
from fairviz.solver.places.geometry import Centres
from fairviz.solver.places.instance import Instance

# As in `assign.newton`: the stages of less and less smoothing, and the steps in each.
_STAGES, _STEPS, _MOST_SHRINKING, _NEAR_ENOUGH = 8, 30, 4.0, 1.5
# For comparing centres, and for multipliers that are used as they stand.
_COARSE, _FINE = 2e-4, 1e-5
# Multiplications in about a tenth of a second.
_WORK_BETWEEN_TICKS = 300_000_000
# The early stages need no precision, so they run on about this many areas.
_SAMPLE = 4_000
# Areas to leave split for each cluster and tally. Fewer take more steps, and more blur the bound.
_SPLIT_PER_TALLY = 2


@dataclass(frozen=True, eq=False)
class Relaxed:
    """`multipliers` is (k, constraints), and `bound` is the dual's value at them."""

    centres: Centres
    multipliers: Floats
    smoothing: float
    bound: float


@dataclass(frozen=True, eq=False)
class Split(Relaxed):
    """With what is too large to keep for every set of centres that a search meets."""

    distances: Floats
    assignment: FractionalAssignment
    converged: bool

    def light(self) -> Relaxed:
        return Relaxed(self.centres, self.multipliers, self.smoothing, self.bound)

    @property
    def n_split(self) -> int:
        return len(self.assignment.points) - self.distances.shape[1]


def step_work(instance: Instance) -> int:
    """About the multiplications in one Newton step."""
    n_constraints, n_tallies = instance.areas.matrix.shape
    sweep = instance.k * n_tallies * (6 * n_constraints + min(instance.k, 8) * n_tallies)
    return instance.n_areas * (instance.k + 8) * (n_tallies + 4) + 30 * sweep


def refit(
    instance: Instance,
    start: Relaxed,
    tolerance: float = _COARSE,
    distances: Floats | None = None,
    areas: Areas | None = None,
) -> Split:
    """Fit the multipliers at the smoothing of `start`."""
    distances = instance.distances(start.centres) if distances is None else distances
    areas, rhs = areas or instance.areas, instance.rhs(start.centres)
    rhs *= len(areas.weights) / instance.n_areas
    multipliers, damping = start.multipliers.copy(), FIRST_DAMPING
    assignment = empty_assignment(distances.size)
    stride = min(_STEPS, 1 + _WORK_BETWEEN_TICKS // step_work(instance))
    for _ in range(0, _STEPS, stride):
        steps = 0 if instance.monitor.overdue() or instance.is_unconstrained else stride
        bound, entries, damping, converged = take_newton_steps(
            distances,
            areas,
            rhs,
            multipliers,
            start.smoothing,
            damping,
            steps,
            tolerance,
            assignment,
        )
        if converged or not steps:
            break
    kept = FractionalAssignment._make(part[:entries].copy() for part in assignment)
    return Split(
        start.centres, multipliers, start.smoothing, bound, distances, kept, converged or not steps
    )


def relax(instance: Instance, centres: Centres, distances: Floats | None = None) -> Split:
    """Fit the multipliers from nothing."""
    distances = instance.distances(centres) if distances is None else distances
    margin = min(typical_margin(distances), instance.geometry.longest)
    zeros = np.zeros((len(centres), len(instance.areas.matrix)))
    if instance.is_unconstrained:
        # There is nothing to smooth, but the dual divides by it.
        return refit(instance, Relaxed(centres, zeros, 1e-12 * margin, 0.0), distances=distances)
    start = Relaxed(centres, zeros, margin, -np.inf)
    if instance.n_areas > 4 * _SAMPLE:
        rows, sample = _sample(instance.areas)
        start = sharpen(instance, start, distances.take(rows, axis=1), _SAMPLE // 4, sample)
    # So many keep the dual smooth enough for a warm start when the centres move.
    return sharpen(instance, start, distances, max(few_split(instance), 0.1 * instance.n_areas))


def few_split(instance: Instance) -> float:
    return _SPLIT_PER_TALLY * instance.k * len(instance.areas.mixes)


def sharpen(
    instance: Instance,
    start: Relaxed,
    distances: Floats,
    n_split: float,
    areas: Areas | None = None,
) -> Split:
    """Fit under less and less smoothing, until about `n_split` areas are split, or only ties."""
    before = np.inf
    for stage in range(1, _STAGES + 1):
        fitted = refit(instance, start, _FINE, distances=distances, areas=areas)
        excess = fitted.n_split / n_split
        # Ties are split under any smoothing, and with too little the dual is all kinks.
        is_stuck = stage > 2 and excess > 0.9 * before
        if excess <= _NEAR_ENOUGH or is_stuck or instance.monitor.overdue():
            break
        smoothing, before = fitted.smoothing / min(excess, _MOST_SHRINKING), excess
        start = Relaxed(fitted.centres, fitted.multipliers, smoothing, fitted.bound)
    return fitted


def _sample(areas: Areas) -> tuple[Ints, Areas]:
    """Areas drawn by weight at even steps, in the order of their mixes, so that the shares hold."""
    order = np.argsort(areas.mixes.T @ np.pi ** -np.arange(len(areas.mixes)), kind="stable")
    steps = (np.arange(_SAMPLE) + 0.5) * len(order) / _SAMPLE
    rows = order[np.searchsorted(np.cumsum(areas.weights[order]), steps)]
    moments = areas.moments * _SAMPLE / len(order)
    mixes = areas.mixes.take(rows, axis=1)
    return rows, areas._replace(weights=np.ones(_SAMPLE), mixes=mixes, moments=moments)


def priced(instance: Instance, distances: Floats, multipliers: Floats) -> Floats:
    """What each person of an area pays at each centre, shape (k, areas)."""
    areas = instance.areas
    return distances - np.einsum("kt,ta->ka", multipliers @ areas.matrix, areas.mixes)


def dual_bound(
    instance: Instance, centres: Centres, distances: Floats, multipliers: Floats
) -> float:
    """The bound that any multipliers of zero or more prove."""
    least = priced(instance, distances, multipliers).min(axis=0)
    rhs = instance.rhs(centres)
    return float((instance.areas.weights * least).sum() + (multipliers * rhs).sum())


@kernel
def _carry(areas: Areas, assignment: FractionalAssignment, owed: Floats, labels: Ints) -> None:
    members, clusters, shares = assignment
    entry = 0
    while entry < len(members):
        area, chosen, most = members[entry], clusters[entry], -np.inf
        while entry < len(members) and members[entry] == area:
            need = 0.0
            for tally in range(owed.shape[1]):
                mix = areas.mixes[tally, area]
                owed[clusters[entry], tally] += shares[entry] * areas.weights[area] * mix
                if mix != 0.0:
                    need += owed[clusters[entry], tally] * mix / areas.moments[tally, tally]
            if need > most:
                chosen, most = clusters[entry], need
            entry += 1
        for tally in range(owed.shape[1]):
            owed[chosen, tally] -= areas.weights[area] * areas.mixes[tally, area]
        labels[area] = chosen


def rounded(instance: Instance, split: Split) -> Ints:
    """Each split area goes whole to the cluster that is owed most of its kind of people.

    The tallies stay close to the split ones, however many areas tie.
    """
    labels = np.empty(instance.n_areas, np.int64)
    owed = np.zeros((len(split.centres), len(instance.areas.mixes)))
    _carry(instance.areas, split.assignment, owed, labels)
    return labels
