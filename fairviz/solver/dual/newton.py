"""Maximise the smoothed dual by damped Newton steps, in the manner of Levenberg and Marquardt."""

from typing import Any, NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, kernel
from fairviz.common.monitor import Monitor
from fairviz.solver.dual.by_type import (
    DualValue,
    FractionalAssignment,
    empty_assignment,
    evaluate_dual,
)
from fairviz.solver.dual.relaxation import Relaxation

# More damping makes shorter steps, and less makes more steps that overshoot and are rejected.
FIRST_DAMPING = 0.02
# The range keeps each coordinate's curvature above zero, and a step from vanishing.
_LEAST_DAMPING, _MOST_DAMPING = 1e-9, 1e3
# As is usual for trust regions: damp less after a step that gains most of what its model predicts,
# and more after one that gains little. One very bad step may raise the damping only so far.
_GOOD_RATIO, _POOR_RATIO = 0.75, 0.25
_DAMPING_FALL, _MOST_DAMPING_RISE = 4.0, 30.0
# For multipliers that are used as they stand. A looser fit leaves more work to the linear program.
FINE_TOLERANCE = 2e-5
# The quadratic model is only a guide, so its maximum is not worth finding exactly: coordinate
# ascent ends after so many sweeps, or with one that adds this share of the gain.
_SWEEPS, _SWEEP_TOLERANCE = 15, 1e-2
# Any factor below 2 on a coordinate's step still ascends, and one above 1 takes fewer sweeps.
_OVER_RELAXATION = 1.4
# The sweeps between these pass over constraints with no multiplier, which mostly stay slack.
_FULL_SWEEP_EVERY = 4
# Multiplications in about a tenth of a second, and what a pass takes for each point and centre.
_WORK_BETWEEN_TICKS, _PASS_WORK = 200_000_000, 10
# These bound a fit that does not converge. The linear program makes up for what they leave undone.
_STAGES, _STEPS_PER_STAGE = 8, 25
# A stage divides the smoothing by at most this, so that the last one's optimum is a good start.
_MOST_SHRINKING = 5.0
# Up to this many times the wanted split points are not worth another stage.
_NEAR_ENOUGH = 1.5
# Under too fine a smoothing, a start far from the optimum makes only short steps. So a first stage
# that does not converge, with under this share of the points split, is repeated under the smoothing
# of two stages earlier, at most so many times.
_FEW_SPLIT, _WIDENING, _MOST_WIDENINGS = 0.25, _MOST_SHRINKING**2, 2


class NewtonState(NamedTuple):
    """Where Newton's method stands after so many `steps`."""

    value: DualValue
    damping: float
    steps: int
    converged: bool


@kernel
def newton_step(
    relaxation: Relaxation, multipliers: Floats, profiles: Floats, jacobian: Floats, ridge: float
) -> float:
    """Maximise the dual's quadratic model over λ ≥ 0 by coordinate ascent; return what it gains.

    `multipliers` are updated. `ridge`, times a type's weight, is added to the
    diagonal of its `jacobian`, which damps the step.
    """
    n_types, k = profiles.shape
    matrix, rhs = relaxation.matrix, relaxation.rhs
    diagonal, curvatures = np.empty((k, n_types)), np.empty((k, len(rhs)))
    for centre in range(k):
        for row_type in range(n_types):
            diagonal[centre, row_type] = (
                jacobian[row_type, centre, centre] + ridge * relaxation.totals[row_type]
            )
        for constraint in range(len(rhs)):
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
            held[centre, row_type] = profiles[row_type, centre]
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
            for constraint in range(len(rhs)):
                if not is_full and multipliers[centre, constraint] == 0.0:
                    continue
                violation, curvature = rhs[constraint], curvatures[centre, constraint]
                for row_type in range(n_types):
                    violation -= matrix[constraint, row_type] * held[centre, row_type]
                if violation <= 0.0 and multipliers[centre, constraint] == 0.0:
                    continue
                step = _OVER_RELAXATION * violation / curvature
                step = max(step, -multipliers[centre, constraint])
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


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@kernel
def take_newton_steps(
    costs: Floats,
    relaxation: Relaxation,
    multipliers: Floats,
    smoothing: float,
    damping: float,
    steps: int,
    tolerance: float,
    assignment: FractionalAssignment,
) -> tuple[tuple[float, float, int], float, int, bool]:
    """Improve `multipliers` by up to `steps` Newton steps. Another call can carry on from there.

    It stops when a step predicts less than `tolerance` × `smoothing` per row of an average cluster.
    """
    k, n_types = len(costs), len(relaxation.totals)
    profiles, jacobian = np.empty((n_types, k)), np.empty((n_types, k, k))
    trial_profiles, trial_jacobian = np.empty((n_types, k)), np.empty((n_types, k, k))
    trial = np.empty((k, len(relaxation.rhs)))
    enough = 0.0
    for total in relaxation.totals:
        enough += tolerance * smoothing * total / k
    now = evaluate_dual(costs, relaxation, multipliers, smoothing, profiles, jacobian, assignment)
    gain_ratio, taken, converged = 1.0, 0, False
    for _ in range(steps):
        taken += 1
        _copy(multipliers.ravel(), trial.ravel())
        predicted = newton_step(relaxation, trial, profiles, jacobian, damping / (k * smoothing))
        if predicted <= enough * min(1.0, FIRST_DAMPING / damping):
            converged = True
            break
        after = evaluate_dual(
            costs, relaxation, trial, smoothing, trial_profiles, trial_jacobian, assignment
        )
        gain_ratio = (after.smoothed - now.smoothed) / predicted
        if gain_ratio > 0.0:
            now, profiles, trial_profiles = after, trial_profiles, profiles
            jacobian, trial_jacobian = trial_jacobian, jacobian
            _copy(trial.ravel(), multipliers.ravel())
        if gain_ratio > _GOOD_RATIO:
            damping = max(damping / _DAMPING_FALL, _LEAST_DAMPING)
        elif gain_ratio < _POOR_RATIO:
            rise = min(3.0 - 2.0 * gain_ratio, _MOST_DAMPING_RISE)
            damping = min(damping * rise, _MOST_DAMPING)
    if gain_ratio <= 0.0 and len(assignment.points):
        now = evaluate_dual(
            costs, relaxation, multipliers, smoothing, profiles, jacobian, assignment
        )
    return (now.smoothed, now.bound, now.entries), damping, taken, converged


def maximise_dual(*arguments: Any, **keywords: Any) -> NewtonState:
    """`take_newton_steps` for callers in Python, with names for what it returns."""
    value, damping, taken, converged = take_newton_steps(*arguments, **keywords)
    return NewtonState(DualValue(*value), damping, taken, converged)


def steps_between_ticks(costs: Floats, relaxation: Relaxation) -> int:
    """How many Newton steps a kernel may take before the caller gets a chance to stop it."""
    k, (n_constraints, n_types) = len(costs), relaxation.matrix.shape
    sweep = k * n_types * (n_constraints + k) if n_constraints else 0
    return max(1, _WORK_BETWEEN_TICKS // (costs.size * _PASS_WORK + _SWEEPS * sweep))


def fit_multipliers(
    costs: Floats,
    relaxation: Relaxation,
    multipliers: Floats,
    smoothing: float,
    n_split: float,
    monitor: Monitor,
) -> float:
    """Update `multipliers` under less and less smoothing, until about `n_split` points split.

    Returns the last smoothing. Ties are split under any smoothing, so it falls only so far.
    """
    n_points = costs.shape[1]
    state = _fit_stage(costs, relaxation, multipliers, smoothing, FIRST_DAMPING, monitor)
    for _ in range(_MOST_WIDENINGS):
        if state is None or not _has_stalled(state, n_points):
            break
        smoothing *= _WIDENING
        state = _fit_stage(costs, relaxation, multipliers, smoothing, FIRST_DAMPING, monitor)
    for _ in range(1, _STAGES):
        if state is None or (excess := (state.value.entries - n_points) / n_split) <= _NEAR_ENOUGH:
            break
        shrinking = min(excess, _MOST_SHRINKING)
        smoothing, damping = smoothing / shrinking, min(state.damping, FIRST_DAMPING) / shrinking
        state = _fit_stage(costs, relaxation, multipliers, smoothing, damping, monitor)
    return smoothing


def _fit_stage(
    costs: Floats,
    relaxation: Relaxation,
    multipliers: Floats,
    smoothing: float,
    damping: float,
    monitor: Monitor,
) -> NewtonState | None:
    """Newton steps under one smoothing. None if the time runs out."""
    stride, unrecorded = steps_between_ticks(costs, relaxation), empty_assignment(0)
    for taken in range(0, _STEPS_PER_STAGE, stride):
        if monitor.overdue():
            return None
        steps = min(stride, _STEPS_PER_STAGE - taken)
        state = maximise_dual(
            costs, relaxation, multipliers, smoothing, damping, steps, FINE_TOLERANCE, unrecorded
        )
        damping = state.damping
        if state.converged:
            break
    return state


def _has_stalled(state: NewtonState, n_points: int) -> bool:
    has_few_split = state.value.entries - n_points < _FEW_SPLIT * n_points
    return has_few_split and not state.converged
