"""The Lagrangian dual of a `Relaxation`, and its maximum by damped Newton steps.

For *multipliers* λ ≥ 0, one for each cluster and constraint, λA holds the *prices* at each centre.
Each row takes the centre with the least cost − price, and the sum of those minima, plus λ·b, is a
lower bound on every fair assignment.

That function has kinks, so a quadratic penalty is added to each row's choice. A row is then split
between the centres that come within `smoothing` of its best, and the dual is piecewise quadratic.
The steps are damped in the manner of Levenberg and Marquardt.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from numba.extending import overload

from fairviz.common.arrays import KERNEL_OPTIONS, Floats, kernel
from fairviz.common.monitor import Monitor
from fairviz.model.metric.distances import Nearest, nearest, two_nearest
from fairviz.solver.dual import by_area, by_type
from fairviz.solver.dual.relaxation import (
    ByArea,
    ByType,
    FractionalAssignment,
    Relaxation,
    empty_assignment,
)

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
# For multipliers at centres that still move. Under a tight rule, a looser fit makes the centres
# swing to and fro, which takes longer.
COARSE_TOLERANCE = 1e-4
# Multiplications in about a tenth of a second.
_WORK_BETWEEN_TICKS = 200_000_000
# These bound a fit that does not converge. The linear program makes up for what they leave undone.
_STAGES, _STEPS_PER_STAGE = 8, 25
# A stage divides the smoothing by at most this, so that the last one's optimum is a good start.
_MOST_SHRINKING = 5.0
# Up to this many times the wanted split rows are not worth another stage.
_NEAR_ENOUGH = 1.5
# Under too fine a smoothing, a start far from the optimum makes only short steps. So a first stage
# that does not converge, with under this share of the rows split, is repeated under the smoothing
# of two stages earlier, at most so many times.
_FEW_SPLIT, _WIDENING, _MOST_WIDENINGS = 0.25, _MOST_SHRINKING**2, 2
# The first stages need no precision, so they run on a sample of about this many rows, until this
# many are split.
_SAMPLE, _SAMPLE_SPLIT = 4_000, 400
# The typical margin only sets a scale, so so many rows are enough to measure it. A margin counts as
# at most so many medians, or a few far rows would set that scale.
_MARGIN_SAMPLE, _MARGIN_CAP = 2000, 10

_KERNELS = {ByType: by_type, ByArea: by_area}


def _by_relaxation(declared: Callable[..., Any]) -> Callable[..., Any]:
    """Kernels that call `declared` get its namesake for their kind of relaxation compiled in."""

    def choose(relaxation: Any, *_: Any) -> Any:
        return getattr(_KERNELS[relaxation.instance_class], declared.__name__)

    overload(declared, jit_options=cast(Any, KERNEL_OPTIONS), strict=False)(choose)
    return declared


@_by_relaxation
def workspace(relaxation: Relaxation, k: int) -> Any:
    """Room for the clusters' loads, and for their derivative by the prices."""


@_by_relaxation
def evaluate(relaxation: Relaxation, *arguments: Any) -> Any:
    """One pass over the costs, for the dual with and without smoothing and a count of entries.

    It fills the workspace, and as many entries of the fractional assignment as fit.
    """


@_by_relaxation
def newton_step(relaxation: Relaxation, *arguments: Any) -> Any:
    """Move the multipliers to the maximum of the dual's quadratic model, and give its gain."""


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
    It returns what `evaluate` does, the damping, the steps taken, and whether it has converged.
    """
    k, trial = len(costs), np.empty(multipliers.shape)
    loads, jacobian = workspace(relaxation, k)
    trial_loads, trial_jacobian = workspace(relaxation, k)
    enough = 0.0
    for total in relaxation.totals:
        enough += tolerance * smoothing * total / k
    now = evaluate(relaxation, costs, multipliers, smoothing, loads, jacobian, assignment)
    gain_ratio, taken, converged = 1.0, 0, False
    for _ in range(steps):
        taken += 1
        _copy(multipliers.ravel(), trial.ravel())
        predicted = newton_step(relaxation, trial, loads, jacobian, damping / (k * smoothing))
        if predicted <= enough * min(1.0, FIRST_DAMPING / damping):
            converged = True
            break
        after = evaluate(
            relaxation, costs, trial, smoothing, trial_loads, trial_jacobian, assignment
        )
        gain_ratio = (after[0] - now[0]) / predicted
        if gain_ratio > 0.0:
            now, loads, trial_loads = after, trial_loads, loads
            jacobian, trial_jacobian = trial_jacobian, jacobian
            _copy(trial.ravel(), multipliers.ravel())
        if gain_ratio > _GOOD_RATIO:
            damping = max(damping / _DAMPING_FALL, _LEAST_DAMPING)
        elif gain_ratio < _POOR_RATIO:
            rise = min(3.0 - 2.0 * gain_ratio, _MOST_DAMPING_RISE)
            damping = min(damping * rise, _MOST_DAMPING)
    if gain_ratio <= 0.0 and len(assignment.rows):
        now = evaluate(relaxation, costs, multipliers, smoothing, loads, jacobian, assignment)
    return now, damping, taken, converged


class WarmStart(NamedTuple):
    """Multipliers from a similar problem, shape (k, constraints), and a smoothing to begin with.

    `price` is that of a move, where there is a `Budget`.
    """

    multipliers: Floats
    smoothing: float
    price: float = 0.0


@dataclass(frozen=True, eq=False)
class Dual:
    """Multipliers for `costs`, shape (k, rows), and the lower `bound` that they prove."""

    costs: Floats
    relaxation: Relaxation
    multipliers: Floats
    smoothing: float
    bound: float
    n_split: int
    damping: float
    converged: bool
    recorded: FractionalAssignment | None
    price: float = 0.0

    @property
    def warm(self) -> WarmStart:
        return WarmStart(self.multipliers, self.smoothing, self.price)

    @property
    def prices(self) -> Floats:
        """λA, shape (k, loads)."""
        return self.multipliers @ self.relaxation.matrix

    @cached_property
    def assignment(self) -> FractionalAssignment:
        """Where the rows go at these prices, with those near a tie split."""
        room = self.costs.shape[1] + self.n_split
        return self.recorded or dual_at(self.costs, self.relaxation, self.warm, room).assignment


def choices(costs: Floats, relaxation: Relaxation, multipliers: Floats) -> Nearest:
    """Each row's best centre at the prices of these multipliers, and its two least payments."""
    return two_nearest(
        *relaxation.priced(costs, multipliers @ relaxation.matrix), relaxation.starts
    )


def typical_margin(costs: Floats) -> float:
    """The mean lead of the nearest centre over the second: the natural unit for prices."""
    sample = np.ascontiguousarray(costs[:, :: max(1, costs.shape[1] // _MARGIN_SAMPLE)])
    _, first, second = nearest(sample)
    margins = (second - first)[(second > first) & np.isfinite(second)]
    if not margins.size:
        return float(np.ptp(costs)) or 1.0
    return float(np.minimum(margins, _MARGIN_CAP * np.median(margins)).mean())


def step_work(relaxation: Relaxation) -> int:
    """About the multiplications in one Newton step."""
    return int(_KERNELS[type(relaxation)].step_work(relaxation))


def steps_between_ticks(relaxation: Relaxation) -> int:
    """How many Newton steps a kernel may take before the caller gets a chance to stop it."""
    return max(1, _WORK_BETWEEN_TICKS // step_work(relaxation))


def dual_at(costs: Floats, relaxation: Relaxation, start: WarmStart, room: int = 0) -> Dual:
    """The dual at just these multipliers. With `room` for its entries, the assignment is kept."""
    return fit_stage(costs, relaxation, start, Monitor(), room=room, steps=0)


def fit_stage(
    costs: Floats,
    relaxation: Relaxation,
    start: WarmStart,
    monitor: Monitor,
    *,
    damping: float = FIRST_DAMPING,
    tolerance: float = FINE_TOLERANCE,
    room: int = 0,
    steps: int = _STEPS_PER_STAGE,
) -> Dual:
    """Newton steps under one smoothing. None is taken once the monitor is overdue."""
    multipliers, smoothing, assignment = (
        start.multipliers.copy(),
        start.smoothing,
        empty_assignment(room),
    )
    stride, converged = steps_between_ticks(relaxation), False
    while not converged:
        count = 0 if monitor.overdue() or not multipliers.size else min(stride, steps)
        (_, bound, entries), damping, _, converged = take_newton_steps(
            costs, relaxation, multipliers, smoothing, damping, count, tolerance, assignment
        )
        converged, steps = converged or not count, steps - count
        if not steps:
            break
    recorded = FractionalAssignment._make(part[:entries] for part in assignment) if room else None
    n_split = entries - costs.shape[1]
    fitted = multipliers, smoothing, bound, n_split, damping, converged
    return Dual(costs, relaxation, *fitted, recorded, start.price)


def fit_dual(
    costs: Floats,
    relaxation: Relaxation,
    start: WarmStart,
    n_split: float,
    monitor: Monitor,
    fit: Callable[..., Dual] = fit_stage,
) -> Dual:
    """Fit under less and less smoothing, until about `n_split` rows are split, or only ties."""
    dual, before = fit(costs, relaxation, start, monitor), np.inf
    for _ in range(_MOST_WIDENINGS):
        if dual.converged or dual.n_split >= _FEW_SPLIT * costs.shape[1]:
            break
        wider = dual.warm._replace(smoothing=dual.smoothing * _WIDENING)
        dual = fit(costs, relaxation, wider, monitor)
    for stage in range(1, _STAGES):
        excess = dual.n_split / n_split
        # Ties are split under any smoothing, and with too little the dual is all kinks.
        is_stuck = stage > 2 and excess > 0.9 * before
        if excess <= _NEAR_ENOUGH or is_stuck or monitor.overdue():
            break
        shrinking, before = min(excess, _MOST_SHRINKING), excess
        finer = dual.warm._replace(smoothing=dual.smoothing / shrinking)
        damping = min(dual.damping, FIRST_DAMPING) / shrinking
        dual = fit(costs, relaxation, finer, monitor, damping=damping)
    return dual


def cold_start(costs: Floats, relaxation: Relaxation, margin: float, monitor: Monitor) -> WarmStart:
    """Where to begin with no similar problem at hand. `margin` is the `typical_margin`."""
    # With no constraint there is nothing to smooth, but the dual divides by it.
    start = WarmStart(
        np.zeros(relaxation.rhs.shape), margin if relaxation.rhs.size else 1e-9 * margin
    )
    if costs.shape[1] <= 2 * _SAMPLE or not relaxation.rhs.size:
        return start
    rows, sample = relaxation.sample(_SAMPLE)
    return fit_dual(costs.take(rows, axis=1), sample, start, _SAMPLE_SPLIT, monitor).warm
