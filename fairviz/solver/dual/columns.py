"""The linear program over all rows, solved exactly by column generation.

Every row starts at a *home* centre, which the prices choose. A column moves one row to one other
centre, and columns are added while any has a negative reduced cost. So HiGHS sees only the rows
near a tie.
"""

import numpy as np
from scipy import sparse

from fairviz.common.arrays import Bools, Floats, Ints, kernel
from fairviz.common.monitor import Monitor
from fairviz.model.fairness.requirement import Requirement
from fairviz.model.metric.distances import two_nearest
from fairviz.solver.dual.by_type import FractionalAssignment, empty_assignment, type_prices
from fairviz.solver.dual.counts import CountProgram
from fairviz.solver.dual.newton import maximise_dual
from fairviz.solver.dual.relaxation import Relaxation
from fairviz.solver.transfer import reach_profiles

# Moves added per type and target in a round. Few keep the program small, and many save rounds, so
# the number grows while rounds go on.
_FIRST_BATCH = 8
_LARGEST_BATCH = 1024
# Reduced costs above minus this many units are rounding noise.
_NOISE = 1e-7
# The first columns come from rows within this many times the smoothing of a tie. A wider band
# makes a larger first program, and a narrower one takes more rounds.
_FIRST_BAND = 4


@kernel
def round_by_carrying(
    fractional: FractionalAssignment, entries: int, starts: Ints, home: Ints, owed: Floats
) -> None:
    """Give each split row one `home`, carrying what each cluster is `owed` (k,) from row to row.

    The counts stay close to the split ones, however many rows tie.
    """
    points, clusters, amounts = fractional
    entry, row_type = 0, 0
    while entry < entries:
        point, chosen = points[entry], clusters[entry]
        while point >= starts[row_type + 1]:
            row_type += 1
            for cluster in range(len(owed)):
                owed[cluster] = 0.0
        while entry < entries and points[entry] == point:
            owed[clusters[entry]] += amounts[entry]
            if owed[clusters[entry]] > owed[chosen]:
                chosen = clusters[entry]
            entry += 1
        owed[chosen] -= 1.0
        home[point] = chosen


@kernel
def find_moves(
    costs: Floats,
    starts: Ints,
    prices: Floats,
    home: Ints,
    margins: Floats,
    reach: Floats,
    has_column: Bools,
    rows: Ints,
    gains: Floats,
) -> None:
    """Per type and target, the rows that gain most by a move that has no column yet.

    `has_column` is (rows, k). `prices` and `reach` are (types, k); a row whose margin exceeds its
    home's reach cannot gain. `rows` and `gains` are (types, k, batch); `gains` comes in holding the
    least gain that counts.
    """
    k, batch = len(costs), rows.shape[2]
    weakest = np.empty(k, np.int64)
    for row_type in range(len(prices)):
        for centre in range(k):
            weakest[centre] = 0
        for row in range(starts[row_type], starts[row_type + 1]):
            if margins[row] > reach[row_type, home[row]]:
                continue
            available, least, target = np.inf, np.inf, 0
            for centre in range(k):
                value = costs[centre, row] - prices[row_type, centre]
                if centre == home[row] or has_column[row, centre]:
                    available = min(available, value)
                elif value < least:
                    least, target = value, centre
            if available - least > gains[row_type, target, weakest[target]]:
                gains[row_type, target, weakest[target]] = available - least
                rows[row_type, target, weakest[target]] = row
                for place in range(batch):
                    if gains[row_type, target, place] < gains[row_type, target, weakest[target]]:
                        weakest[target] = place


class RowProgram(CountProgram):
    """Fair assignment of rows, sorted by type, to k centres. `costs` is (k, rows).

    Artificial columns move a row of any type for more than any real move costs. So the program
    is infeasible only where the counts are, whichever columns it has so far. `settled`
    (k, types) counts further rows, which stay where they are.
    """

    def __init__(
        self,
        costs: Floats,
        requirement: Requirement,
        relaxation: Relaxation,
        multipliers: Floats,
        smoothing: float,
        unit: float,
        monitor: Monitor,
        settled: Ints | int = 0,
    ) -> None:
        k, n_rows = costs.shape
        self.costs, self.starts, self.settled = costs, relaxation.starts, settled
        self.types = np.repeat(np.arange(len(relaxation.totals)), np.diff(relaxation.starts))
        self.first_prices = type_prices(relaxation, multipliers)
        best, first, second = two_nearest(costs, self.first_prices, self.starts)
        self.home = best.copy()
        fractional = empty_assignment(
            n_rows + k * int(np.count_nonzero(second - first < smoothing))
        )
        # With no step taken, this only reads off the fractional assignment.
        state = maximise_dual(
            costs,
            relaxation,
            multipliers,
            smoothing,
            damping=1.0,
            steps=0,
            tolerance=0.0,
            assignment=fractional,
        )
        round_by_carrying(fractional, state.value.entries, self.starts, self.home, np.zeros(k))
        self.margins = np.where(self.home == best, second - first, -np.inf)
        self.home_costs, self.smoothing = costs[self.home, np.arange(n_rows)], smoothing
        self.has_column = np.zeros((n_rows, k), bool)
        self.move_rows = self.move_targets = np.empty(0, np.int64)
        supply = self.profiles(self.home)
        super().__init__(requirement, supply, unit, float(self.home_costs.sum()), monitor)

    def _build(self) -> None:
        super()._build()
        cells = np.tile(np.arange(self.supply.size), 2)[:, None]
        signs = np.repeat([1, -1], self.supply.size)[:, None]
        big_m = 1 + float(np.ptp(self.costs)) / self.unit
        self.model.add_columns(np.full(len(cells), big_m), np.inf, cells, signs)
        self.first_move = self.model.n_columns
        least, slack = -big_m * self.unit, _FIRST_BAND * self.smoothing
        self._add_moves(self.first_prices, 2 * _FIRST_BATCH, least, slack)

    def _optimise(self) -> bool:
        batch = _FIRST_BATCH
        while self.model.solve():
            duals = self.model.duals()[: self.k * self.n_types].reshape(self.k, -1)
            prices = np.ascontiguousarray(-self.unit * duals.T)
            if self.monitor.expired() or not self._add_moves(prices, batch, _NOISE * self.unit):
                return True
            batch = min(batch + batch // 2, _LARGEST_BATCH)
        return False

    def _add_moves(self, prices: Floats, batch: int, least: float, slack: float = 0.0) -> bool:
        """Add the moves that gain more than `least` at these prices; say whether there were any."""
        shift = prices - self.first_prices
        reach = shift.max(axis=1, keepdims=True) - shift + slack
        rows = np.full((self.n_types, self.k, batch), -1)
        gains = np.full(rows.shape, least)
        find_moves(
            self.costs,
            self.starts,
            prices,
            self.home,
            self.margins,
            reach,
            self.has_column,
            rows,
            gains,
        )
        types, targets, _ = np.nonzero(rows >= 0)
        if not targets.size:
            return False
        movers = rows[rows >= 0]
        repeated = movers[self.has_column[movers].any(axis=1)]
        self.has_column[movers, targets] = True
        self.move_rows = np.append(self.move_rows, movers)
        self.move_targets = np.append(self.move_targets, targets)
        cells = np.column_stack([self.home[movers], targets]) * self.n_types + types[:, None]
        extra = (self.costs[targets, movers] - self.home_costs[movers]) / self.unit
        self.model.add_columns(extra, 1.0, cells, (1, -1))
        if repeated.size:
            # A row with several moves may make only one.
            repeated.sort()
            moves = np.flatnonzero(np.isin(self.move_rows, repeated))
            entries = (np.searchsorted(repeated, self.move_rows[moves]), moves + self.first_move)
            self.model.add_rows(sparse.csr_array((np.ones(len(moves)), entries)), -np.inf, 1)
        return True

    def profiles(self, labels: Ints) -> Ints:
        """Each cluster's rows by type."""
        k, n_types = len(self.costs), len(self.starts) - 1
        cells = labels * n_types + self.types
        return np.bincount(cells, minlength=k * n_types).reshape(k, -1) + self.settled

    def moves(self) -> Floats:
        """How much of each move the last solution makes."""
        return self.model.values()[self.first_move :]

    def labels(self, profiles: Ints) -> Ints:
        """The cheapest labels with these profiles: a transport problem, which is integral."""
        counts, labels = self.counts_of(profiles), self.home.copy()
        if self.solve(counts, counts) is not None:
            made = self.moves() > 0.5
            labels[self.move_rows[made]] = self.move_targets[made]
        return reach_profiles(self.costs, self.types, labels, profiles - self.settled)
