"""Kernels for one candidate's value, and for the multipliers that raise it."""

from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints, Singles, kernel, strict_kernel

# Added to the Hessian, as a share of each constraint's usual curvature.
FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.1, 1e-4, 1e4
# Passes of coordinate ascent for one Newton step. The next step makes up for what they leave.
_SWEEPS = 12
# Partial sums, which let a strict loop vectorise.
_LANES = 256


class RowKinds(NamedTuple):
    """Sorted by *kind*: rows of one kind add the same `slacks` (kinds, constraints) per person.

    Kind t runs from `starts[t]`. `curvatures` scale each constraint's damping.
    """

    weights: Singles
    starts: Ints
    slacks: Floats
    curvatures: Floats


@kernel
def reduce_costs(rows: RowKinds, line: Singles, multipliers: Floats, out: Singles) -> None:
    """d − λ·g for each row."""
    for kind in range(len(rows.slacks)):
        credit = 0.0
        for at in range(len(multipliers)):
            credit += multipliers[at] * rows.slacks[kind, at]
        start, stop = np.uint64(rows.starts[kind]), np.uint64(rows.starts[kind + 1])
        for row in range(start, stop):
            out[row] = line[row] - np.float32(credit)


@kernel
def quick_value(
    weights: Singles, reduced: Singles, prices: Singles, multipliers: Floats, rhs: Floats
) -> float:
    """ρ in single precision, from `reduce_costs`."""
    total, value = np.float32(0), 0.0
    for row in range(len(reduced)):
        total += weights[row] * min(reduced[row] - prices[row], np.float32(0))
    for at in range(len(rhs)):
        value += multipliers[at] * rhs[at]
    return value + float(total)


@strict_kernel
def exact_values(
    rows: RowKinds, weights: Floats, lines: Floats, prices: Floats, multipliers: Floats, out: Floats
) -> None:
    """Adds Σ w min(0, d − u − λ·g) to `out` for each of the `lines`, in double precision."""
    sums = np.empty(_LANES)
    for candidate in range(len(lines)):
        line = lines[candidate]
        for lane in range(_LANES):
            sums[lane] = 0.0
        for kind in range(len(rows.slacks)):
            credit = 0.0
            for at in range(multipliers.shape[1]):
                credit += multipliers[candidate, at] * rows.slacks[kind, at]
            for start in range(rows.starts[kind], rows.starts[kind + 1], _LANES):
                first = np.uint64(start)
                for at in range(np.uint64(min(_LANES, rows.starts[kind + 1] - start))):
                    reduced = line[first + at] - prices[first + at] - credit
                    sums[at] += weights[first + at] * (reduced if reduced < 0.0 else 0.0)
        for lane in range(_LANES):
            out[candidate] += sums[lane]


@kernel
def _smoothed(
    rows: RowKinds,
    line: Singles,
    prices: Singles,
    multipliers: Floats,
    rhs: Floats,
    smoothing: float,
    gradient: Floats,
    hessian: Floats,
) -> tuple[float, float]:
    """ρ with its kinks rounded over ±`smoothing`, and ρ itself. Fills the first's derivatives."""
    smoothed, value, count = 0.0, 0.0, len(rhs)
    zero, one, width = np.float32(0), np.float32(1), np.float32(smoothing)
    slope = np.float32(0.5 / smoothing)
    for at in range(count):
        gradient[at] = rhs[at]
        value += multipliers[at] * rhs[at]
        for other in range(count):
            hessian[at, other] = 0.0
    smoothed = value
    for kind in range(len(rows.slacks)):
        credit = 0.0
        for at in range(count):
            credit += multipliers[at] * rows.slacks[kind, at]
        soft, hard, taken, split = zero, zero, zero, zero
        for row in range(np.uint64(rows.starts[kind]), np.uint64(rows.starts[kind + 1])):
            reduced = min(line[row] - prices[row] - np.float32(credit), width)
            share, weight = min((width - reduced) * slope, one), rows.weights[row]
            soft += weight * share * (reduced - width * (one - share))
            hard += weight * min(reduced, zero)
            taken += weight * share
            split += weight if abs(reduced) < width else zero
        smoothed, value = smoothed + float(soft), value + float(hard)
        for at in range(count if taken else 0):
            gradient[at] -= taken * rows.slacks[kind, at]
            for other in range(count if split else 0):
                hessian[at, other] += (
                    split * slope * rows.slacks[kind, at] * rows.slacks[kind, other]
                )
    return smoothed, value


@kernel
def _newton_step(
    multipliers: Floats,
    gradient: Floats,
    hessian: Floats,
    ridge: Floats,
    damping: float,
    out: Floats,
) -> float:
    """The best multipliers ≥ 0 by the quadratic model. Returns the gain to the first order."""
    count, gain = len(multipliers), 0.0
    for at in range(count):
        out[at] = multipliers[at]
    for _ in range(_SWEEPS):
        for at in range(count):
            slope = gradient[at] - damping * ridge[at] * (out[at] - multipliers[at])
            for other in range(count):
                slope -= hessian[at, other] * (out[other] - multipliers[other])
            out[at] = max(0.0, out[at] + slope / (hessian[at, at] + damping * ridge[at]))
    for at in range(count):
        gain += gradient[at] * (out[at] - multipliers[at])
    return gain


@kernel
def raise_value(
    rows: RowKinds,
    line: Singles,
    prices: Singles,
    multipliers: Floats,
    rhs: Floats,
    damping: float,
    smoothing: float,
    enough: float,
    precision: float,
    steps: int,
) -> tuple[float, float]:
    """Improve the `multipliers` in place until ρ is `enough`. Returns ρ and the new damping."""
    count = len(rhs)
    gradient, hessian, trial = np.empty(count), np.empty((count, count)), np.empty(count)
    next_gradient, next_hessian = np.empty(count), np.empty((count, count))
    smoothed, value = _smoothed(rows, line, prices, multipliers, rhs, smoothing, gradient, hessian)
    for _ in range(steps):
        if value >= enough:
            break
        if (
            _newton_step(multipliers, gradient, hessian, rows.curvatures, damping, trial)
            < precision
        ):
            damping = max(damping / 4, _LEAST_DAMPING)
            break
        tried, its_value = _smoothed(
            rows, line, prices, trial, rhs, smoothing, next_gradient, next_hessian
        )
        if tried <= smoothed:
            damping = min(8 * damping, _MOST_DAMPING)
            continue
        smoothed, value, damping = tried, its_value, max(damping / 3, _LEAST_DAMPING)
        gradient, next_gradient = next_gradient, gradient
        hessian, next_hessian = next_hessian, hessian
        for at in range(count):
            multipliers[at] = trial[at]
    return value, damping
