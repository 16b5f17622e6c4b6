"""Lloyd's iteration under prices: fit the prices a little, move the centres, and repeat."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairviz.arrays import Floats, kernel
from fairviz.assign.prices import FIRST_DAMPING, TIGHT, Shares, empty_shares, fit_prices
from fairviz.metric.distances import EUCLIDEAN, MANHATTAN, fill_costs
from fairviz.monitor import Monitor
from fairviz.search.cloud import Cloud

# Each step minimises an upper bound on the cost, so any factor below 2 still descends.
_OVERSHOOT = 1.7
# A descent is abandoned when this many more steps like its last would not reach its target.
_HOPE = 12.0
# Prices need only be this precise while the centres still move.
_LOOSE = 1e-3
# Two steps in a row that save less than this share of the cost end a descent.
_SETTLED = 2e-5
# Steps × points × k × types to take before the caller can cancel.
_WORK_BETWEEN_TICKS = 2_000_000


@dataclass(frozen=True, eq=False)
class Layout:
    """Free-moving centres (k, features), their multipliers, and their fractional cost."""

    centres: Floats
    multipliers: Floats
    cost: float = np.inf


@kernel
def move_centres(
    cloud: Cloud, costs: Floats, shares: Shares, entries: int, floor: float, centres: Floats
) -> None:
    """Step each centre towards the mean, or by Weiszfeld's rule the median, of its shares.

    Distances count as at least `floor`, so that a centre can leave a point that it sits on.
    """
    k, n_features = centres.shape
    pull, mass = np.zeros((k, n_features)), np.zeros((k, n_features))
    total = np.zeros(k)
    points, (members, clusters, amounts) = cloud.points, shares
    for entry in range(entries):
        point, centre, weight = members[entry], clusters[entry], amounts[entry]
        if cloud.kind == MANHATTAN:
            for feature in range(n_features):
                offset = points[point, feature] - centres[centre, feature]
                part = weight / max(abs(offset), floor)
                pull[centre, feature] += part * offset
                mass[centre, feature] += part
        else:
            if cloud.kind == EUCLIDEAN:
                weight /= max(costs[centre, point], floor)
            total[centre] += weight
            for feature in range(n_features):
                pull[centre, feature] += weight * points[point, feature]
    for centre in range(k):
        for feature in range(n_features):
            if mass[centre, feature] > 0.0:
                centres[centre, feature] += (
                    _OVERSHOOT * pull[centre, feature] / mass[centre, feature]
                )
            elif total[centre] > 0.0:
                mean = pull[centre, feature] / total[centre]
                centres[centre, feature] += _OVERSHOOT * (mean - centres[centre, feature])


class Pace(NamedTuple):
    """How far a descent has come. `cost` is its outcome, once it has `ended`."""

    step: int = 0
    damping: float = FIRST_DAMPING
    previous: float = np.inf
    slow: int = 0
    ended: bool = False
    cost: float = np.inf


@kernel
def iterate(
    cloud: Cloud,
    centres: Floats,
    multipliers: Floats,
    temperature: float,
    pace: Pace,
    pause: int,
    steps: int,
    target: float,
    costs: Floats,
    shares: Shares,
) -> Pace:
    """Update `centres` and `multipliers` until steps save next to nothing, or up to step `pause`.

    The cost is infinity once it is clear that `target` is out of reach.
    """
    damping, previous, slow = pace.damping, pace.previous, pace.slow
    weight = 0.0
    for total in cloud.market.totals:  # np.sum is slow to compile.
        weight += total
    for step in range(pace.step, pause):
        fill_costs(cloud.kind, cloud.columns, cloud.spreads, centres, costs)
        last = step == steps or slow >= 2
        effort = 30 * min(1, multipliers.shape[1])
        precision = TIGHT if last else _LOOSE
        now, damping = fit_prices(
            costs, cloud.market, multipliers, temperature, damping, effort, precision, shares
        )
        damping = min(damping, FIRST_DAMPING)
        saving, previous = abs(previous - now.smooth), now.smooth
        slow = slow + 1 if saving <= _SETTLED * abs(now.bound) else 0
        if last or (step >= 4 and now.bound - _HOPE * saving > target):
            return Pace(step, damping, previous, slow, True, now.bound if last else np.inf)
        floor = 1e-300 + 0.03 * abs(now.bound) / weight
        move_centres(cloud, costs, shares, now.entries, floor, centres)
    return Pace(pause, damping, previous, slow, False, np.inf)


def descend(
    cloud: Cloud,
    start: Layout,
    temperature: float,
    steps: int,
    monitor: Monitor,
    target: float = np.inf,
) -> Layout:
    """A local optimum near `start`."""
    centres, multipliers = start.centres.copy(), start.multipliers.copy()
    costs = np.empty((len(centres), len(cloud.points)))
    shares, pace = empty_shares(costs.size), Pace()
    stride = max(1, _WORK_BETWEEN_TICKS // (costs.size * len(cloud.market.totals)))
    while not pace.ended:
        # Out of time, one more step prices the centres where they stand.
        steps = pace.step if monitor.expired() else steps
        pause = pace.step + stride
        pace = iterate(
            cloud, centres, multipliers, temperature, pace, pause, steps, target, costs, shares
        )
    return Layout(centres, multipliers, pace.cost)
