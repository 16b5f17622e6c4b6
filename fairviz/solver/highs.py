"""A thin layer over HiGHS: sparse columns and rows in, warm starts kept.

Every run has the monitor's deadline, can be cancelled, and uses one thread.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.errors import FairvizError, OutOfTime

Status = highspy.HighsModelStatus
# A value this near a whole number is one: ten times the feasibility tolerance of HiGHS's simplex.
INTEGRALITY = 1e-6
_INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
# Simplex iterations × rows between two chances to cancel: under a second. A callback would
# take the GIL in every iteration, and pausing by the clock would make the labels depend on it.
_WORK_BETWEEN_TICKS = 6_000_000
# Each pause costs a restart, hence the least; the most keeps a small program cancellable too.
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 50, 5_000
# Between two chances to cancel an integer program: too short for a person to notice.
_POLL_SECONDS = 0.05
# With an older HiGHS, every run needs a new thread, whose scheduler ends with it.
_CAN_RESET_SCHEDULER = hasattr(highspy.Highs, "resetThreadScheduler")
# HiGHS takes no coefficient of this size.
_LARGEST = 1e15
_TOO_UNEVEN = (
    "The linear program could not be solved, as the distances differ too much in size; "
    "scale the features, or leave out the farthest rows."
)


class MipSolution(NamedTuple):
    """The best `values` found, if any, a lower bound, and whether the two are proven to meet."""

    values: Floats | None = None
    bound: float = -np.inf
    proven: bool = False

    @property
    def is_infeasible(self) -> bool:
        return self.proven and self.values is None


class Model:
    """A linear program that can grow between solves."""

    def __init__(self, monitor: Monitor) -> None:
        self.highs, self.monitor = highspy.Highs(), monitor
        self.set(output_flag=False, presolve="off", parallel="off", threads=1, simplex_strategy=0)
        # False once HiGHS has failed to settle a solve, after which nothing counts as proven.
        self.reliable = True

    def _call(self, name: str, *arguments: Any) -> None:
        """Every change goes through here, as HiGHS tells of a refusal only by a status.

        It would go on to solve another program. A warning is for values too small to matter.
        """
        if getattr(self.highs, name)(*arguments) != highspy.HighsStatus.kError:
            return
        numbers = (each for each in arguments if isinstance(each, np.ndarray))
        if any((np.abs(each[np.isfinite(each)]) >= _LARGEST).any() for each in numbers):
            raise FairvizError(_TOO_UNEVEN)
        what = f"the option {arguments[0]}" if name == "setOptionValue" else name
        raise RuntimeError(f"HiGHS refused {what}.")

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self._call("setOptionValue", name, value)

    @property
    def n_rows(self) -> int:
        return int(self.highs.getNumRow())

    @property
    def n_columns(self) -> int:
        return int(self.highs.getNumCol())

    def add_columns(
        self, costs: Floats, upper: Floats | float, rows: Ints | None = None, values: Any = 1.0
    ) -> None:
        """Add variables from 0 to `upper`, with `values` in `rows`, shape (columns, entries)."""
        rows = np.empty((len(costs), 0), np.int64) if rows is None else rows
        self._call(
            "addCols",
            len(costs),
            costs,
            np.zeros(len(costs)),
            np.full(len(costs), upper),
            rows.size,
            np.arange(len(costs), dtype=np.int32) * rows.shape[1],
            rows.astype(np.int32).ravel(),
            np.broadcast_to(np.asarray(values, float), rows.shape).ravel(),
        )

    def add_rows(self, matrix: Any, lower: Any, upper: Any) -> None:
        """Add lower ≤ matrix · x ≤ upper. The matrix may be narrower than the model."""
        rows = sparse.csr_array(matrix, dtype=float)
        count = rows.shape[0]
        low, high = (np.full(count, side, float) for side in (lower, upper))
        starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
        self._call("addRows", count, low, high, rows.nnz, starts, columns, rows.data)

    def bound_first_columns(self, lower: Floats, upper: Floats) -> None:
        first = np.arange(len(lower), dtype=np.int32)
        self._call("changeColsBounds", len(lower), first, lower, upper)

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._call("changeRowBounds", row, lower, upper)

    def solve(self) -> bool:
        """Whether an optimum was found. None is, once the monitor is overdue."""
        iterations = _WORK_BETWEEN_TICKS // max(1, self.n_rows)
        self.set(simplex_iteration_limit=min(max(iterations, _FEWEST_ITERATIONS), _MOST_ITERATIONS))
        has_restarted = False
        while not self.monitor.overdue():
            # HiGHS counts the time of all the runs of a model together.
            self.set(time_limit=self.highs.getRunTime() + self.monitor.remaining_with_grace)
            status = self._run()
            if status == Status.kOptimal or status in _INFEASIBLE:
                return bool(status == Status.kOptimal)
            if status not in (Status.kIterationLimit, Status.kTimeLimit):
                if has_restarted:
                    break
                self._call("clearSolver")
                has_restarted = True
        self.reliable = False
        return False

    def failure(self) -> FairvizError:
        """What to raise where a program that has an optimum gave none."""
        if self.monitor.cut_short:
            return OutOfTime("The time limit ended before the linear program was solved.")
        return FairvizError(_TOO_UNEVEN)

    def _run(self) -> Any:
        """Run with no worker threads, which a forked process would wait for in vain.

        Each thread has one scheduler, and HiGHS refuses a model that asks it for another number of
        threads. So ours keeps clear of one left by the user's own models, and leaves none to them.
        """
        if not _CAN_RESET_SCHEDULER or self.highs.getThreadSchedulerNumThreads():
            with ThreadPoolExecutor(1) as pool:
                return pool.submit(self._run_in_this_thread).result()
        return self._run_in_this_thread()

    def _run_in_this_thread(self) -> Any:
        blocking = False  # HiGHS's binding takes no keywords.
        try:
            self.highs.run()  # The model's status says more than the one that this returns.
        finally:
            if _CAN_RESET_SCHEDULER:
                self.highs.resetThreadScheduler(blocking)
        return self.highs.getModelStatus()

    @property
    def objective(self) -> float:
        return float(self.highs.getObjectiveValue())

    def cost_of(self, values: Floats) -> float:
        return float(np.dot(self.highs.getLp().col_cost_, values))

    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    def duals(self) -> Floats:
        return np.array(self.highs.getSolution().row_dual)

    def solve_integer(
        self,
        integer: int | Ints,
        seconds: float,
        start: Floats | None = None,
        fixed: tuple[np.ndarray, np.ndarray] | None = None,
        **options: Any,
    ) -> MipSolution:
        """Solve a copy for at most `seconds`, with these columns integral, or the first so many.

        `fixed` gives columns and the values that they are held to.
        """
        copy = Model(self.monitor)
        copy._call("passModel", self.highs.getLp())
        columns = np.asarray(
            integer if isinstance(integer, np.ndarray) else range(integer), np.int32
        )
        kinds = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
        copy._call("changeColsIntegrality", len(columns), columns, kinds)
        if fixed is not None:
            at, held = fixed
            copy._call("changeColsBounds", len(held), at.astype(np.int32), held, held)
        copy.set(presolve="on", mip_rel_gap=0.0, mip_abs_gap=1e-9, time_limit=seconds)
        copy.set(**options)
        if start is not None:
            copy._call("setSolution", len(start), np.arange(len(start), dtype=np.int32), start)
        status = copy._run_watched()
        if status is None or status == Status.kTimeLimit:
            self.monitor.cut_short = True
        if status in _INFEASIBLE:
            return MipSolution(None, np.inf, proven=True)
        if status is None or not (info := copy.highs.getInfo()).valid:
            return MipSolution()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = copy.values() if found else None
        return MipSolution(values, info.mip_dual_bound, proven=status == Status.kOptimal)

    def _run_watched(self) -> Any:
        """The status of a run in a thread of its own, or None if it is overdue.

        Branch and cut can go many seconds without a look at its clock or its callbacks. The caller
        does not wait for that: the run is told to stop, and left to do so.
        """
        abandoned = Event()
        self.highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(abandoned.is_set()))
        pool = ThreadPoolExecutor(1)
        try:
            run = pool.submit(self._run)
            while not wait([run], _POLL_SECONDS).done:
                if self.monitor.overdue():
                    return None
            return run.result()
        finally:
            abandoned.set()
            pool.shutdown(wait=False)
