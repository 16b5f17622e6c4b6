"""A thin layer over HiGHS: sparse columns and rows in, warm starts kept."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from fairviz.arrays import Floats, Ints
from fairviz.monitor import Monitor

Status = highspy.HighsModelStatus
_INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)


class Model:
    """A linear program that can grow between solves."""

    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.set(output_flag=False, presolve="off", parallel="off", simplex_strategy=0)
        # False once HiGHS has failed to settle a solve, after which nothing counts as proven.
        self.reliable = True

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    @property
    def n_columns(self) -> int:
        return int(self.highs.getNumCol())

    def add_columns(
        self, costs: Floats, upper: float, rows: Ints | None = None, values: Any = 1.0
    ) -> None:
        """Add variables from 0 to `upper`, with `values` in `rows`, shape (columns, entries)."""
        rows = np.empty((len(costs), 0), np.int64) if rows is None else rows
        self.highs.addCols(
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
        self.highs.addRows(count, low, high, rows.nnz, starts, columns, rows.data)

    def bound_first_columns(self, lower: Floats, upper: Floats) -> None:
        self.highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def solve(self) -> bool:
        """Whether an optimum was found."""
        for _ in range(2):
            self.highs.run()
            status = self.highs.getModelStatus()
            if status == Status.kOptimal or status in _INFEASIBLE:
                return bool(status == Status.kOptimal)
            self.highs.clearSolver()
        self.reliable = False
        return False

    @property
    def objective(self) -> float:
        return float(self.highs.getObjectiveValue())

    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    def duals(self) -> Floats:
        return np.array(self.highs.getSolution().row_dual)

    def solve_whole(
        self, n_whole: int, monitor: Monitor, start: Floats | None = None, **options: Any
    ) -> tuple[Floats | None, float, bool]:
        """Solve a copy with the first `n_whole` columns whole numbers.

        Returns the best solution if one was found, a lower bound, and whether it is proven optimal.
        """
        copy = Model()
        copy.highs.passModel(self.highs.getLp())
        whole = np.full(n_whole, highspy.HighsVarType.kInteger.value, np.uint8)
        copy.highs.changeColsIntegrality(n_whole, np.arange(n_whole, dtype=np.int32), whole)
        copy.set(presolve="on", mip_rel_gap=0.0, mip_abs_gap=1e-9, time_limit=monitor.remaining)
        copy.set(**options)
        if start is not None:
            copy.highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        stopped: list[BaseException] = []

        def poll(event: Any) -> None:
            # An exception must not unwind through HiGHS.
            try:
                monitor.tick()
            except BaseException as reason:
                stopped.append(reason)
            if stopped:
                event.interrupt()

        copy.highs.cbMipInterrupt.subscribe(poll)
        copy.highs.run()
        if stopped:
            raise stopped[0]
        info, status = copy.highs.getInfo(), copy.highs.getModelStatus()
        if status == Status.kTimeLimit:
            monitor.cut_short = True
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        return copy.values() if found else None, info.mip_dual_bound, status == Status.kOptimal
