"""The linear program over the clusters' counts, which each way of moving rows builds on."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.fairness.requirement import Requirement
from fairviz.solver.highs import Model


class CountBounds(NamedTuple):
    """The least and the most of each count, both of shape (k, tallies + loads)."""

    lower: Floats
    upper: Floats


class CountRows(NamedTuple):
    """Each cluster must meet `matrix` @ y ≥ `rhs`, where y is `tallies` @ its loads.

    Areas have tallies for their loads already. Their `tallies` has no lines, and y is the loads.
    """

    requirement: Requirement
    tallies: Bools
    matrix: Floats
    rhs: Floats

    @classmethod
    def of_rule(cls, requirement: Requirement) -> "CountRows":
        return cls(requirement, requirement.tallies, requirement.tally_matrix, np.zeros(1))


class CountProgram:
    """Each cluster's tallies and loads as variables, under the rule and any other inequalities.

    The first columns are, cluster by cluster, its tallies and then its loads: the *counts*. Row
    j·loads + t says that loads[j, t] − what moves in = `supply[j, t]`. A subclass adds the columns
    that move rows. Costs enter HiGHS in multiples of `unit`, on top of `base`.
    """

    def __init__(
        self, rows: CountRows, supply: np.ndarray, unit: float, base: float, monitor: Monitor
    ) -> None:
        self.rows, self.requirement, self.monitor = rows, rows.requirement, monitor
        self.supply, self.unit, self.base = supply, unit, base
        (self.k, self.n_loads), self.n_tallies = supply.shape, len(rows.tallies)
        self.shape = (self.k, self.n_tallies + self.n_loads)
        self.model, self.n_solves = Model(monitor), 0

    def _build(self) -> None:
        """Done by the first solve, as a run that is out of time makes none."""
        (_, tallies, matrix, rhs), supply = self.rows, self.supply
        self.model.add_columns(np.zeros(np.prod(self.shape)), np.inf)
        loads = np.eye(self.n_loads, self.shape[1], self.n_tallies)
        tally, first = np.eye(self.n_tallies, self.shape[1]), np.eye(matrix.shape[1], self.shape[1])
        self.model.add_rows(self._for_each_cluster(loads), supply.ravel(), supply.ravel())
        rhs = np.broadcast_to(rhs, (self.k, len(matrix))).ravel()
        self.model.add_rows(self._for_each_cluster(matrix @ first), rhs, np.inf)
        self.model.add_rows(self._for_each_cluster(tally - tallies @ loads), 0, 0)
        totals = supply.sum(axis=0)
        self.model.add_rows(sparse.hstack([sparse.csr_array(loads)] * self.k), totals, totals)

    def _for_each_cluster(self, block: Floats) -> sparse.csr_array:
        return sparse.kron(sparse.eye_array(self.k), sparse.csr_array(block), format="csr")

    def open_bounds(self) -> CountBounds:
        return CountBounds(np.zeros(self.shape), np.full(self.shape, np.inf))

    def counts_of(self, profiles: Ints) -> Floats:
        return np.hstack([self.requirement.count(profiles), profiles]).astype(float)

    def solve(self, lower: Floats, upper: Floats) -> float | None:
        """The least cost with the counts within these bounds, or None if none was found."""
        if self.monitor.overdue():
            self.model.reliable = False
            return None
        if not self.n_solves:
            self._build()
        self.n_solves += 1
        self.model.bound_first_columns(lower.ravel(), upper.ravel())
        return self.base + self.unit * self.model.objective if self._optimise() else None

    def _optimise(self) -> bool:
        return self.model.solve()

    def counts(self) -> Floats:
        """The counts of the last solution."""
        return self.model.values()[: np.prod(self.shape)].reshape(self.shape)

    def multipliers(self) -> Floats:
        """The last solution's multipliers, shape (k, inequalities)."""
        first, count = self.k * self.n_loads, len(self.rows.matrix)
        duals = self.model.duals()[first : first + self.k * count]
        return self.unit * np.maximum(duals, 0).reshape(self.k, count)


class NetworkProgram(CountProgram):
    """Rows of every type flow along arcs. The first k nodes are the clusters.

    `supply` is (nodes, types); `arcs` is (arcs, 2), from and to.
    """

    def __init__(
        self,
        requirement: Requirement,
        k: int,
        supply: Ints,
        arcs: Ints,
        lengths: Floats,
        monitor: Monitor,
    ) -> None:
        self.node_supply, self.arcs, self.lengths = supply, arcs, lengths
        rows = CountRows.of_rule(requirement)
        super().__init__(rows, supply[:k], _unit_of(lengths), 0.0, monitor)

    def _build(self) -> None:
        super()._build()
        supply, arcs, k, n_types = self.node_supply, self.arcs, self.k, self.n_loads
        # Rows that start outside the clusters count towards the totals too.
        last = self.model.n_rows
        for row, total in enumerate(supply.sum(axis=0).tolist(), last - n_types):
            self.model.bound_row(row, total, total)
        passing = supply[k:].ravel()
        self.model.add_rows(sparse.csr_array((len(passing), 1)), passing, passing)
        first_rows = np.where(arcs < k, arcs * n_types, last + (arcs - k) * n_types)
        rows = (first_rows[:, None, :] + np.arange(n_types)[:, None]).reshape(-1, 2)
        self.model.add_columns(np.repeat(self.lengths / self.unit, n_types), np.inf, rows, (1, -1))

    def flows(self) -> Floats:
        """The last solution's flows, shape (arcs, types)."""
        return self.model.values()[np.prod(self.shape) :].reshape(-1, self.n_loads)


def _unit_of(lengths: Floats) -> float:
    """A hundredth of the longest arc, unless that would hide the usual ones in HiGHS's tolerances.

    No arc is more than 1e15 units long, as HiGHS takes 1e20 for infinite.
    """
    if not (positive := lengths[lengths > 0]).size:
        return 1.0
    return float(np.clip(10 * np.median(positive), positive.max() / 1e15, positive.max() / 100))
