"""Fair assignment to one set of centres: the dual, the exact linear optimum, then whole rows."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.fairness.requirement import Requirement
from fairviz.model.metric.distances import two_nearest
from fairviz.solver.dual.by_type import type_prices, typical_margin
from fairviz.solver.dual.columns import RowProgram
from fairviz.solver.dual.newton import fit_multipliers
from fairviz.solver.dual.relaxation import Relaxation, make_relaxation, type_order
from fairviz.solver.rounding.branching import branch_and_bound
from fairviz.solver.rounding.sequential import round_sequentially

# The early Newton steps need no precision, so they run on a sample of about this many rows, until
# this many are split. Each type gets some rows more, so that a rare one has a price too.
_SAMPLE, _SAMPLE_SPLIT, _SAMPLE_PER_TYPE = 4_000, 400, 50
# Rows to leave split for the linear program to decide: so many per cluster and type, or one in so
# many if that is more. Fewer take more Newton steps, and more make a larger program.
_SPLIT_PER_COUNT, _ROWS_PER_SPLIT = 6, 2000
# Moved centres shift the optimum, so a warm start needs this many times the last smoothing.
_WARM_SMOOTHING = 3
# Savings below this share of the cost are not worth more branching.
NEGLIGIBLE = 2e-5
# A dive takes time as the square of the counts, so labels met on the way end it if they are within
# this share of the linear optimum times that square: 0.01% for 100 counts, and 2% at most.
_NEAR_ENOUGH, _FURTHEST_NEAR_ENOUGH = 1e-8, 0.02
# Up to this many rows, one row matters and a linear program is quick. So branch and bound ignores
# only rounding, and spends so many programs on improving its first solution.
_FEW_ROWS = 300
EXTRA_SOLVES = 300
# With more rows, it spends them only on labels that cost this share more than the linear optimum.
# Under a tight rule, one early branch can send the first dive that far astray.
WIDE_GAP = 0.003
# Even then, costs to price plus so many for each count must stay under this, or a program is slow.
_COSTS_PER_COUNT, _QUICK_PROGRAM = 500, 150_000
_MANY_COUNTS, _MANY_MOVES = 1_000, 6_000


class WarmStart(NamedTuple):
    """Multipliers from a similar problem with the same floors, and the smoothing to begin with."""

    multipliers: Floats
    smoothing: float


class DualSolution(NamedTuple):
    """A lower `bound` on every fair assignment, and the dual variables that prove it.

    `multipliers` is (k, essential constraints), and `prices` is (k, types).
    """

    bound: float
    multipliers: Floats
    prices: Floats


class Assigner:
    """Fits the dual for `costs`, shape (k, rows), with the rows sorted by type.

    With `floors`, the least of each tally in a non-empty cluster, `assign` keeps as many clusters
    non-empty as it can.
    """

    def __init__(
        self,
        costs: Floats,
        requirement: Requirement,
        monitor: Monitor,
        floors: Ints | None = None,
        warm: WarmStart | None = None,
    ) -> None:
        self.costs, self.requirement = costs, requirement
        self.floors, self.monitor = floors, monitor
        self.relaxation, self.unit = make_relaxation(requirement, floors), typical_margin(costs)
        k, n_rows = costs.shape
        multipliers, smoothing = warm or self._cold_start()
        self.multipliers = multipliers.copy()
        n_split = rows_to_split(k, len(self.relaxation.totals), n_rows)
        self.smoothing = fit_multipliers(
            costs, self.relaxation, self.multipliers, smoothing, n_split, monitor
        )

    def _cold_start(self) -> WarmStart:
        k, n_rows = self.costs.shape
        multipliers, smoothing = np.zeros((k, len(self.relaxation.rhs))), self.unit
        if n_rows > 2 * _SAMPLE:
            costs, relaxation = _sample(self.costs, self.relaxation)
            smoothing = fit_multipliers(
                costs, relaxation, multipliers, smoothing, _SAMPLE_SPLIT, self.monitor
            )
        return WarmStart(multipliers, smoothing)

    def moved(self, costs: Floats) -> "Assigner":
        """The assigner for centres near these, started from these multipliers."""
        warm = WarmStart(self.multipliers, _WARM_SMOOTHING * self.smoothing)
        return Assigner(costs, self.requirement, self.monitor, self.floors, warm)

    @cached_property
    def program(self) -> RowProgram:
        return RowProgram(
            self.costs,
            self.requirement,
            self.relaxation,
            self.multipliers,
            self.smoothing,
            self.unit,
            self.monitor,
        )

    @cached_property
    def dual_bound(self) -> float:
        """A lower bound on `assign` with all its floors met, from the multipliers alone."""
        return self._dual_at(self.multipliers)

    def _dual_at(self, multipliers: Floats) -> float:
        prices = type_prices(self.relaxation, multipliers)
        minima = two_nearest(self.costs, prices, self.relaxation.starts).first
        return float(minima.sum() + multipliers.sum(axis=0) @ self.relaxation.rhs)

    def solve_relaxation(self) -> DualSolution:
        """The linear program's optimum, with empty clusters allowed.

        The value is recomputed from the multipliers, so it is a bound whatever HiGHS did.
        """
        fitted, count = self.multipliers.copy(), len(self.requirement.essential)
        fitted[:, count:] = 0
        multipliers = fitted.copy()
        if self.program.solve(*self.program.open_bounds()) is not None:
            multipliers[:, :count] = self.program.multipliers()
        if self.monitor.cut_short:
            # An unfinished program's multipliers can be far off.
            multipliers = max(multipliers, fitted, np.zeros_like(fitted), key=self._dual_at)
        prices = type_prices(self.relaxation, multipliers).T
        return DualSolution(self._dual_at(multipliers), multipliers[:, :count], prices)

    @property
    def is_slow(self) -> bool:
        """Whether its program has grown so large that another like it would take seconds."""
        program = self.program
        return bool(np.prod(program.shape) > _MANY_COUNTS or len(program.move_rows) > _MANY_MOVES)

    def is_wide(self, cost: float) -> bool:
        """Whether labels at this cost are so far above the bound that more branching is due."""
        size = self.costs.size + _COSTS_PER_COUNT * np.prod(self.program.shape)
        return size <= _QUICK_PROGRAM and cost - self.dual_bound > WIDE_GAP * abs(cost)

    def assign(self, extra_solves: int = EXTRA_SOLVES) -> Ints:
        """Fair labels. `extra_solves` go into improving on the first ones, if the rows are few."""
        n_rows = self.costs.shape[1]
        if n_rows <= _FEW_ROWS:
            return self._first_labels(extra_solves)
        labels = self._first_labels(0)
        if not self.is_wide(cost := float(self.costs[labels, np.arange(n_rows)].sum())):
            return labels
        better = self.improve(cost, len(np.unique(labels)), EXTRA_SOLVES)
        return labels if better is None else better

    def _first_labels(self, extra_solves: int) -> Ints:
        program, k = self.program, len(self.costs)
        n_occupied = 0 if self.floors is None else k
        if (labels := self.improve(np.inf, n_occupied, extra_solves)) is not None:
            return labels
        rounded = round_sequentially(
            program, program.profiles(program.home), self.floors, self.monitor
        )
        # Rounding can leave clusters empty that a search for a few less than k would keep. The
        # number given up grows with each failure.
        n_rounded = np.count_nonzero(rounded.any(axis=1))
        while (n_occupied := n_occupied - 1 - (k - n_occupied) // 2) > n_rounded:
            if (labels := self.improve(np.inf, n_occupied, extra_solves)) is not None:
                return labels
        return program.labels(rounded)

    def reshuffle(self, labels: Ints) -> Ints:
        """The cheapest labels that give each cluster the same profile as these do."""
        return self.program.labels(self.program.profiles(labels))

    def improve(self, cutoff: float, n_occupied: int, extra_solves: int) -> Ints | None:
        """Fair labels that cost under `cutoff`, with the `n_occupied` largest clusters non-empty.

        `extra_solves` go into improving on the first labels found.
        """
        program = self.program
        lower = program.open_bounds().lower
        if self.floors is not None:
            sizes = np.bincount(program.home, minlength=program.k)
            lower[np.argsort(-sizes, kind="stable")[:n_occupied], : program.n_tallies] = self.floors
        few = self.costs.shape[1] <= _FEW_ROWS
        scale = max(abs(program.base), self.unit)
        found = branch_and_bound(
            program,
            lower,
            self.monitor,
            extra_solves=extra_solves,
            gap=(1e-9 if few else NEGLIGIBLE) * scale,
            cutoff=cutoff,
            near_enough=0.0 if few else near_enough(lower.size) * scale,
        )
        return None if found is None else program.labels(found.profiles)


def rows_to_split(k: int, n_types: int, n_rows: int) -> float:
    return max(_SPLIT_PER_COUNT * k * n_types, n_rows / _ROWS_PER_SPLIT)


def near_enough(n_counts: int) -> float:
    """The share above the linear optimum at which labels end the search for better ones."""
    return min(_NEAR_ENOUGH * n_counts**2, _FURTHEST_NEAR_ENOUGH)


def bound_assignment(costs: Floats, requirement: Requirement, monitor: Monitor) -> DualSolution:
    """The linear program's optimum for `costs`, shape (k, rows), in the table's own order."""
    if not requirement.essential:
        k, n_types = len(costs), requirement.groups.n_types
        return DualSolution(
            float(costs.min(axis=0).sum()), np.zeros((k, 0)), np.zeros((k, n_types))
        )
    order = type_order(requirement.groups.row_types)
    return Assigner(costs.take(order, axis=1), requirement, monitor).solve_relaxation()


def _sample(costs: Floats, relaxation: Relaxation) -> tuple[Floats, Relaxation]:
    """Evenly spaced rows of each type, weighted to stand for all of it."""
    totals = np.diff(relaxation.starts)
    counts = np.minimum(totals, _SAMPLE_PER_TYPE + totals * _SAMPLE // totals.sum())
    spans = zip(relaxation.starts[:-1], totals, counts, strict=True)
    rows = np.concatenate(
        [start + np.arange(count) * total // count for start, total, count in spans]
    )
    weights, starts = np.repeat(totals / counts, counts), np.append(0, np.cumsum(counts))
    return costs.take(rows, axis=1), relaxation._replace(weights=weights, starts=starts)
