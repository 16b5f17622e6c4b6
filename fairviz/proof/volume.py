"""The volume algorithm (Barahona and Anbil 2000), on a working set of candidates.

It is a subgradient method that steps from the best prices so far along an average of subgradients.
The same average of the opened candidates estimates how far the linear optimum opens each.
"""

from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints, Singles, kernel
from fairviz.proof.values import RowKinds, quick_value, raise_value, reduce_costs

# The step grows after a gain along the subgradient, and shrinks after so many misses in a row.
_GROWTH, _SHRINKAGE, _MISSES, _LONGEST_STEP = 1.1, 0.66, 10, 2.0
# Newton steps for an opened candidate in one iteration. The next iteration carries on from them.
_NEWTON_STEPS = 3


class Working(NamedTuple):
    """Candidates, the first `n_fixed` of which must be opened. `reduced` is by `reduce_costs`."""

    lines: Singles
    reduced: Singles
    rhs: Floats
    multipliers: Floats
    damping: Floats
    openness: Floats
    n_fixed: int


class Pace(NamedTuple):
    """`blend` is the most that one subgradient counts in the average."""

    step: float
    blend: float
    smoothing: float
    precision: float
    has_constraints: bool


@kernel
def _lowest(values: Floats) -> int:
    best, least = 0, np.inf
    for at in range(len(values)):
        if values[at] < least:
            best, least = at, values[at]
    return best


@kernel
def _highest(values: Floats, first: int) -> int:
    best, most = first, -np.inf
    for at in range(first, len(values)):
        if values[at] > most:
            best, most = at, values[at]
    return best


@kernel
def _open_cheapest(
    rows: RowKinds,
    working: Working,
    prices: Singles,
    pace: Pace,
    opened: Ints,
    subgradient: Singles,
) -> float:
    """The bound for the working set. Outdated multipliers only make a value look too low."""
    k, values, own = len(opened), np.empty(len(working.lines)), np.empty(len(opened))
    for at in range(len(values)):
        values[at] = quick_value(
            rows.weights, working.reduced[at], prices, working.multipliers[at], working.rhs[at]
        )
    dearest, enough = 0, np.inf
    for turn in range(len(values)):
        best = turn if turn < working.n_fixed else _lowest(values)
        value = values[best]
        if value >= enough:
            break
        values[best], multipliers = np.inf, working.multipliers[best]
        if pace.has_constraints:
            value, working.damping[best] = raise_value(
                rows,
                working.lines[best],
                prices,
                multipliers,
                working.rhs[best],
                working.damping[best],
                pace.smoothing,
                enough,
                pace.precision,
                _NEWTON_STEPS,
            )
            reduce_costs(rows, working.lines[best], multipliers, working.reduced[best])
        if value < enough:
            place = turn if turn < k else dearest
            opened[place], own[place] = best, value
        if turn >= k - 1:
            if working.n_fixed == k:
                break
            dearest = _highest(own, working.n_fixed)
            enough = own[dearest]
    bound, slope = 0.0, np.float32(0.5 / pace.smoothing)
    for row in range(len(prices)):
        subgradient[row] = 1.0
        bound += float(rows.weights[row] * prices[row])
    for place in range(k):
        bound, reduced = bound + own[place], working.reduced[opened[place]]
        for row in range(len(prices)):
            share = np.float32(0.5) + (prices[row] - reduced[row]) * slope
            subgradient[row] -= min(max(share, np.float32(0)), np.float32(1))
    return bound


@kernel
def ascend(
    rows: RowKinds,
    working: Working,
    k: int,
    target: float,
    pace: Pace,
    iterations: int,
    prices: Singles,
    direction: Singles,
) -> tuple[float, float]:
    """Improve `prices` in place. Returns the bound for the working set, and the new step."""
    opened, step, misses, best = np.empty(k, np.int64), pace.step, 0, -np.inf
    trial, subgradient = np.empty(len(prices), np.float32), np.empty(len(prices), np.float32)
    length = np.float32(0)
    for iteration in range(iterations):
        for row in range(len(prices)):
            trial[row] = prices[row] + length * direction[row]
        bound = _open_cheapest(rows, working, trial, pace, opened, subgradient)
        old, mixed, new = np.float32(0), np.float32(0), np.float32(0)
        for row in range(len(prices)):
            old += rows.weights[row] * direction[row] * direction[row]
            mixed += rows.weights[row] * direction[row] * subgradient[row]
            new += rows.weights[row] * subgradient[row] * subgradient[row]
        # The blend that makes the average shortest, within limits.
        blend = float(old - mixed) / max(float(old - 2.0 * mixed + new), 1e-30)
        blend = min(max(blend, pace.blend / 10), pace.blend) if old else 1.0
        for row in range(len(prices)):
            direction[row] += np.float32(blend) * (subgradient[row] - direction[row])
        for at in range(len(working.openness)):
            working.openness[at] *= 1 - blend
        for place in range(k):
            working.openness[opened[place]] += blend
        if iteration == 0:
            best = bound
        elif bound > best:
            best, misses = bound, 0
            step = min(step * _GROWTH, _LONGEST_STEP) if mixed >= 0 else step
            for row in range(len(prices)):
                prices[row] = trial[row]
        elif (misses := misses + 1) == _MISSES:
            step, misses = step * _SHRINKAGE, 0
        square = (1 - blend) ** 2 * old + 2 * blend * (1 - blend) * mixed + blend**2 * new
        if best >= target or square <= 1e-12:
            break
        length = np.float32(step * (target - best) / square)
    return best, step
