"""Fair assignment of a large table, in which only a *band* of rows near a tie may move.

Prices fitted on a sample settle every other row. That is a guess, so the caller holds the labels
against the dual's bound on all rows.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.fairness.requirement import Requirement
from fairviz.model.metric.distances import nearest
from fairviz.model.metric.space import Space
from fairviz.solver.dual.columns import RowProgram
from fairviz.solver.dual.counts import CountRows
from fairviz.solver.dual.newton import WarmStart, dual_at, fit_dual, typical_margin
from fairviz.solver.dual.relaxation import ByType, rule_relaxation, type_order
from fairviz.solver.fractional import rows_to_split
from fairviz.solver.rounding.branching import NEGLIGIBLE, branch_and_bound, near_enough
from fairviz.solver.search.blocks import SAMPLE_ROWS, RowPrices, map_blocks

# Across each boundary between two clusters, the band holds this many standard errors of the count
# that a sample gives for that cluster and type, and at least so many rows.
_STANDARD_ERRORS, _FEWEST_ROWS = 1.5, 30
# Rows are counted by their lead over the second choice, in bins that widen by this factor from a
# quarter of the smoothing up.
_BINS, _BIN_RATIO = 40, 1.3
# Prices that move as far as the band reaches get a new one, up to so many in all.
_MOST_BANDS = 4
# Types × k² boundaries at most. With more, the band would hold nearly every row.
MOST_BOUNDARIES = 50_000


class TiedRows(NamedTuple):
    """`rows` are sorted by type, with `costs` (k, rows). `settled` (k, types) counts the others.

    At `prices` (types, k), settled rows of type t prefer their cluster i to j by `reach[t, i, j]`.
    """

    rows: Ints
    starts: Ints
    costs: Floats
    settled: Ints
    reach: Floats
    prices: Floats

    def holds(self, prices: Floats, smoothing: float) -> bool:
        """Whether the settled rows would stay where they are at these other prices."""
        shift = prices - self.prices
        gains = shift[:, None, :] - shift[:, :, None] + smoothing
        is_moved = (gains > self.reach) & ~np.eye(len(self.settled), dtype=bool)
        return not is_moved[self.settled.T > 0].any()


class BandSolution(NamedTuple):
    """Fair labels, and the multipliers fitted on their band."""

    labels: Ints
    warm: WarmStart


class BandAssigner:
    """Every cluster gets at least `floors` of each tally. Rows are in the table's own order."""

    def __init__(
        self, space: Space, requirement: Requirement, k: int, floors: Ints, monitor: Monitor
    ) -> None:
        self.space, self.requirement, self.floors = space, requirement, floors
        self.monitor = monitor
        self.relaxation = rule_relaxation(requirement, k, floors)._replace(weights=np.empty(0))

    def assign(self, centres: Floats, medoids: Ints | None, warm: WarmStart) -> BandSolution | None:
        """None if branch and bound finds no labels within the band."""
        labels, monitor = np.empty(len(self.space), np.int64), self.monitor
        n_split = rows_to_split(self.relaxation, len(self.space))
        for _ in range(_MOST_BANDS):
            band, total = self._band(centres, medoids, warm, labels)
            dual = fit_dual(*_with_settled_rows(band, self.relaxation), warm, n_split, monitor)
            warm = warm._replace(multipliers=dual.multipliers)
            if band.holds(dual.prices.T, dual.smoothing) or monitor.expired():
                break
        relaxation = self.relaxation._replace(weights=np.ones(len(band.rows)), starts=band.starts)
        program = RowProgram(
            dual_at(band.costs, relaxation, dual.warm),
            CountRows.of_rule(self.requirement),
            typical_margin(band.costs),
            monitor,
            settled=band.settled,
        )
        lower = program.counts_of(band.settled)
        lower[:, : program.n_tallies] = self.floors
        found = branch_and_bound(
            program,
            lower,
            self.monitor,
            extra_solves=0,
            gap=NEGLIGIBLE * total,
            near_enough=near_enough(lower.size) * total,
        )
        if found is None:
            return None
        labels[band.rows] = program.labels(found.profiles)
        return BandSolution(labels, warm)

    def _band(
        self, centres: Floats, medoids: Ints | None, warm: WarmStart, labels: Ints
    ) -> tuple[TiedRows, float]:
        """The band at these prices, and the cost of the `labels` that they give, filled in here."""
        groups, k, n_rows = self.requirement.groups, len(centres), len(labels)
        prices, unit = (warm.multipliers @ self.relaxation.matrix).T, warm.smoothing / 4
        row_prices, cells = RowPrices(prices, groups.row_types), np.empty(n_rows, np.int32)

        def choose(rows: slice, costs: Floats) -> float:
            reduced, columns = costs - row_prices.of(rows), np.arange(costs.shape[1])
            best, first, second = nearest(reduced)
            reduced[best, columns] = np.inf
            boundaries = (groups.row_types[rows] * k + best) * k + nearest(reduced).best
            bins = np.log(np.maximum((second - first) / unit, 1)) / np.log(_BIN_RATIO)
            labels[rows], cells[rows] = best, boundaries * _BINS + np.minimum(bins, _BINS - 1)
            return float(costs[best, columns].sum())

        total = sum(map_blocks(choose, self.space, centres, medoids, self.monitor))
        counts = np.bincount(cells, minlength=groups.n_types * k * k * _BINS)
        counts = counts.reshape(groups.n_types, k, k, _BINS)
        error = np.sqrt(counts.sum(axis=(2, 3), keepdims=True) * n_rows / SAMPLE_ROWS)
        is_in = counts.cumsum(axis=3) - counts < np.maximum(_STANDARD_ERRORS * error, _FEWEST_ROWS)
        rows = np.flatnonzero(is_in.ravel()[cells])
        rows = rows[type_order(groups.row_types[rows])]
        band = TiedRows(
            rows=rows,
            starts=np.append(0, np.cumsum((counts * is_in).sum(axis=(1, 2, 3)))),
            costs=self.space.take(rows).to_centres(centres, medoids, of=self.space),
            settled=(counts * ~is_in).sum(axis=(2, 3)).T,
            reach=unit * _BIN_RATIO ** is_in.sum(axis=3),
            prices=prices,
        )
        return band, total


def _with_settled_rows(band: TiedRows, relaxation: ByType) -> tuple[Floats, ByType]:
    """The band, and one heavy point for each cluster's settled rows of each type.

    Such a point is just the band's reach from a tie, so prices seldom go further than that.
    """
    costs, weights = [], []
    for row_type, (start, stop) in enumerate(pairwise(band.starts)):
        homes, prices = np.flatnonzero(band.settled[:, row_type]), band.prices[row_type]
        heavy = band.reach[row_type, homes].T + prices[:, None] - prices[homes]
        heavy[homes, np.arange(len(homes))] = 0
        costs.append(np.hstack([band.costs[:, start:stop], heavy]))
        weights.append(np.append(np.ones(stop - start), band.settled[homes, row_type]))
    starts = np.cumsum([0, *map(len, weights)])
    return np.hstack(costs), relaxation._replace(weights=np.concatenate(weights), starts=starts)
