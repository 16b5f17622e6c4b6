"""The linear program over all rows, solved exactly by column generation.

Every row starts at a *home* centre, which the prices choose. A column moves one row to one other
centre, and columns are added while any has a negative reduced cost. So HiGHS sees only the rows
near a tie.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from fairviz.common.arrays import Bools, Floats, Ints, kernel
from fairviz.common.monitor import Monitor
from fairviz.solver.dual.budget import Budget
from fairviz.solver.dual.carrying import round_by_carrying, round_dual
from fairviz.solver.dual.counts import CountProgram, CountRows
from fairviz.solver.dual.newton import Dual, choices
from fairviz.solver.dual.relaxation import cluster_loads
from fairviz.solver.highs import INTEGRALITY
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
    """Fair assignment of the dual's rows to its centres.

    Artificial columns change any load for more than any real move costs, or else for `price_cap`.
    So the program is infeasible only where the counts are, whichever columns it has so far.
    `settled` (k, loads) counts further rows, which stay where they are.

    A `budget` is one more row, with an artificial column of its own. A solution that needs that
    column counts as none.
    """

    def __init__(
        self,
        dual: Dual,
        rows: CountRows,
        unit: float,
        monitor: Monitor,
        price_cap: Floats | None = None,
        settled: Ints | int = 0,
        budget: Budget | None = None,
    ) -> None:
        self.dual, self.relaxation, self.budget = dual, dual.relaxation, budget
        self.costs = dual.costs if budget is None else budget.costs
        self.price_cap, self.settled, (k, n_rows) = price_cap, settled, dual.costs.shape
        self.home = round_dual(dual)
        best, first, second = choices(dual.costs, dual.relaxation, dual.multipliers)
        self.margins = np.where(self.home == best, second - first, -np.inf)
        self.home_costs = self.costs[self.home, np.arange(n_rows)]
        self.has_column = np.zeros((n_rows, k), bool)
        self.move_rows = self.move_targets = np.empty(0, np.int64)
        supply = cluster_loads(dual.relaxation, self.home, k) + settled
        base = float((self.home_costs * dual.relaxation.weights).sum())
        super().__init__(rows, supply, unit, base, monitor)

    def _build(self) -> None:
        super()._build()
        cells = np.tile(np.arange(self.supply.size), 2)[:, None]
        signs = np.repeat([1, -1], self.supply.size)[:, None]
        caps = self.unit + float(np.ptp(self.costs)) if self.price_cap is None else self.price_cap
        self.model.add_columns(np.resize(caps / self.unit, len(cells)), np.inf, cells, signs)
        if (budget := self.budget) is not None:
            is_moved = budget.counted[self.home, np.arange(len(self.home))]
            self.spare = budget.most - float(self.relaxation.weights[is_moved].sum())
            self.budget_row = self.model.n_rows
            self.model.add_rows(sparse.csr_array((1, 1)), -np.inf, self.spare)
            cost, row = np.array([budget.cap / self.unit]), np.array([[self.budget_row]])
            self.model.add_columns(cost, np.inf, row, -1.0)
        self.first_move, slack = self.model.n_columns, _FIRST_BAND * self.dual.smoothing
        least = -float(np.min(caps))
        self._add_moves(self.dual.prices, self.dual.price, 2 * _FIRST_BATCH, least, slack)

    def _optimise(self) -> bool:
        batch = _FIRST_BATCH
        while self.model.solve():
            prices = -self.unit * self.model.duals()[: self.supply.size].reshape(self.k, -1)
            least = _NOISE * self.unit
            if self.monitor.expired() or not self._add_moves(prices, self.price(), batch, least):
                return not self.budget or self.model.values()[self.first_move - 1] < INTEGRALITY
            batch = min(batch + batch // 2, _LARGEST_BATCH)
        return False

    def price(self) -> float:
        """That of a move, in the last solution."""
        return max(0.0, -self.unit * self.model.duals()[self.budget_row]) if self.budget else 0.0

    def _add_moves(
        self, prices: Floats, price: float, batch: int, least: float, slack: float = 0.0
    ) -> bool:
        """Add the moves that gain more than `least` at these prices; say whether there were any."""
        relaxation, shift = self.relaxation, (prices - self.dual.prices).T
        own = self.budget.priced(price) if self.budget else self.costs
        costs, by_type = relaxation.priced(own, prices)
        if costs is own:
            slack += abs(price - self.dual.price)
            reach = np.ascontiguousarray(shift.max(axis=1, keepdims=True) - shift + slack)
        else:  # An area's prices are its own, so its margin says nothing of them.
            reach = np.full(by_type.shape, np.inf)
        rows = np.full((len(by_type), self.k, batch * self.n_loads // len(by_type)), -1)
        known = self.home, self.margins, reach, self.has_column
        find_moves(costs, relaxation.starts, by_type, *known, rows, np.full(rows.shape, least))
        if not (targets := np.nonzero(rows >= 0)[1]).size:
            return False
        movers = rows[rows >= 0]
        repeated = movers[self.has_column[movers].any(axis=1)]
        self.has_column[movers, targets] = True
        self.move_rows = np.append(self.move_rows, movers)
        self.move_targets = np.append(self.move_targets, targets)
        kinds, amounts = relaxation.loads_of(movers)
        cells = [end[:, None] * self.n_loads + kinds for end in (self.home[movers], targets)]
        extra = (self.costs[targets, movers] - self.home_costs[movers]) / self.unit
        extra *= relaxation.weights[movers]
        values = [amounts, -amounts]
        if self.budget is not None:
            counted = self.budget.counted
            spent = 1.0 * counted[targets, movers] - counted[self.home[movers], movers]
            cells.append(np.full((len(movers), 1), self.budget_row))
            values.append((spent * relaxation.weights[movers])[:, None])
        self.model.add_columns(extra, 1.0, np.hstack(cells), np.hstack(values))
        if repeated.size:
            # A row with several moves may make only one.
            repeated.sort()
            moves = np.flatnonzero(np.isin(self.move_rows, repeated))
            entries = (np.searchsorted(repeated, self.move_rows[moves]), moves + self.first_move)
            self.model.add_rows(sparse.csr_array((np.ones(len(moves)), entries)), -np.inf, 1)
        return True

    def shares(self) -> tuple[Ints, Floats]:
        """The rows that may move, and their shares in the last solution, shape (rows, k)."""
        movers, items = np.unique(self.move_rows, return_inverse=True)
        shares = np.zeros((len(movers), self.k))
        shares[items, self.move_targets] = self.model.values()[self.first_move :]
        shares[np.arange(len(movers)), self.home[movers]] = 1 - shares.sum(axis=1)
        return movers, shares

    def rounded(self) -> Ints:
        """Labels near the last solution, which need not be fair."""
        labels, (movers, shares) = self.home.copy(), self.shares()
        labels[movers] = round_by_carrying(self.relaxation, movers, shares)
        return labels

    @cached_property
    def types(self) -> Ints:
        """Each row's type. This and what follows are for single people."""
        return np.repeat(np.arange(self.n_loads), np.diff(self.relaxation.starts))

    def profiles(self, labels: Ints) -> Ints:
        """Each cluster's rows by type."""
        cells = labels * self.n_loads + self.types
        return np.bincount(cells, minlength=self.supply.size).reshape(self.k, -1) + self.settled

    def labels(self, profiles: Ints) -> Ints:
        """The cheapest labels with these profiles: a transport problem, which is integral."""
        counts, labels = self.counts_of(profiles), self.home.copy()
        if (shares := self._transport(counts)) is not None:
            made = shares > 0.5
            labels[self.move_rows[made]] = self.move_targets[made]
        return reach_profiles(self.costs, self.types, labels, profiles - self.settled)

    def cheaper_tallies(self, profiles: Ints | None, gap: float) -> Floats | None:
        """Whole tallies near the cheapest, by HiGHS's cuts. Any fair `profiles` are its start.

        It ignores savings under `gap`, and has only the columns so far.
        """
        model, start, (lower, upper) = self.model, None, self.open_bounds()
        if profiles is not None:
            if self.solve(counts := self.counts_of(profiles), counts) is None:
                return None
            start = model.values()
        elif self.solve(lower, upper) is None:
            return None
        model.bound_first_columns(lower.ravel(), upper.ravel())
        cells = np.arange(lower.size).reshape(self.shape)[:, : self.n_tallies]
        artificial = np.arange(lower.size, self.first_move)
        options = {"mip_abs_gap": gap / self.unit, "mip_max_nodes": 1, "mip_pscost_minreliable": 0}
        found = model.solve_integer(
            cells.ravel(), self.monitor.remaining, start, (artificial, 0.0 * artificial), **options
        )
        return None if found.values is None else np.rint(found.values[cells])

    def _transport(self, counts: Floats) -> Floats | None:
        """How much of each move is made, with these counts.

        A budget can cut a cycle of moves short. It is then lowered to where that cycle begins.
        """
        shares, unspent = None, 0
        while unspent <= 2 * self.k and self.solve(counts, counts) is not None:
            shares = self.model.values()[self.first_move :]
            if not self.budget or np.abs(shares - np.rint(shares)).max(initial=0) < INTEGRALITY:
                break
            unspent += 1
            self.model.bound_row(self.budget_row, -np.inf, self.spare - unspent)
        if unspent:
            self.model.bound_row(self.budget_row, -np.inf, self.spare)
        return shares
