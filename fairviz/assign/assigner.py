"""Fair assignment to one set of centres: prices, then the exact linear optimum, then whole rows."""

from functools import cached_property

import numpy as np

from fairviz.arrays import Floats, Ints
from fairviz.assign.market import make_market
from fairviz.assign.peeling import peel
from fairviz.assign.prices import Market, anneal, type_prices, typical_gap
from fairviz.assign.rows import RowProgram
from fairviz.assign.whole import search_whole
from fairviz.fairness.requirement import Requirement
from fairviz.metric.distances import two_nearest
from fairviz.monitor import Monitor
from fairviz.result import Prices

# Prices are first fitted on a sample of about this many rows.
_SAMPLE = 4_000
# Rows per cluster and type to leave undecided for the linear program.
_UNDECIDED = 6
# Savings below this share of the cost are not chased.
_NEGLIGIBLE = 2e-5
# Up to this many rows, one row matters, so the search for whole numbers goes on for longer.
_FEW_ROWS = 300
EXTRA_SOLVES = 300


class Assigner:
    """`costs` is (k, rows), with the rows sorted by type.

    With `floors`, `assign` keeps as many clusters non-empty as it can. `multipliers` from a similar
    problem with the same floors, and the `temperature` they were fitted at, save time.
    """

    def __init__(
        self,
        costs: Floats,
        requirement: Requirement,
        monitor: Monitor,
        floors: Ints | None = None,
        multipliers: Floats | None = None,
        temperature: float | None = None,
    ) -> None:
        self.costs, self.requirement = costs, requirement
        self.floors, self.monitor = floors, monitor
        self.market, self.unit = make_market(requirement, floors), typical_gap(costs)
        k, n_rows = costs.shape
        if multipliers is None or temperature is None:
            multipliers, temperature = np.zeros((k, len(self.market.floors))), self.unit
            if n_rows > 2 * _SAMPLE:
                sample, market = _sample(costs, self.market)
                temperature = anneal(
                    sample, market, multipliers, temperature, _SAMPLE / 10, monitor
                )
        self.multipliers = multipliers.copy()
        undecided = max(_UNDECIDED * k * len(self.market.totals), n_rows / 2000)
        self.temperature = anneal(
            costs, self.market, self.multipliers, temperature, undecided, monitor
        )

    def moved(self, costs: Floats) -> "Assigner":
        """The assigner for centres near these, started from these prices."""
        warm = self.multipliers, 3 * self.temperature
        return Assigner(costs, self.requirement, self.monitor, self.floors, *warm)

    @cached_property
    def program(self) -> RowProgram:
        return RowProgram(
            self.costs,
            self.requirement,
            self.market,
            self.multipliers,
            self.temperature,
            self.unit,
            self.monitor,
        )

    @cached_property
    def estimate(self) -> float:
        """A lower bound on `assign` with all its floors met, from the fitted prices alone."""
        return self._dual(self.multipliers)

    def _dual(self, multipliers: Floats) -> float:
        prices = type_prices(self.market, multipliers)
        minima = two_nearest(self.costs, prices, self.market.starts)[1]
        return float(minima.sum() + multipliers.sum(axis=0) @ self.market.floors)

    def bound(self) -> tuple[float, Prices]:
        """The linear program's optimum, empty clusters allowed, and its prices.

        The value is recomputed from the multipliers, so it is a bound whatever HiGHS did.
        """
        fitted, count = self.multipliers.copy(), len(self.requirement.essential)
        fitted[:, count:] = 0
        multipliers = fitted.copy()
        if self.program.solve(*self.program.open_bounds()) is not None:
            multipliers[:, :count] = self.program.multipliers()
        if self.monitor.cut_short:
            # An unfinished program's multipliers can be far off.
            multipliers = max(multipliers, fitted, np.zeros_like(fitted), key=self._dual)
        prices = Prices(multipliers[:, :count], type_prices(self.market, multipliers).T)
        return self._dual(multipliers), prices

    def assign(self, extra: int = EXTRA_SOLVES) -> Ints:
        """Fair labels."""
        program, k = self.program, len(self.costs)
        kept = 0 if self.floors is None else k
        if (labels := self.improve(np.inf, kept, extra)) is not None:
            return labels
        peeled = peel(program, program.profiles(program.home), self.floors, self.monitor)
        # Peeling can leave clusters empty that a search for a few less than k would keep.
        while (kept := kept - 1 - (k - kept) // 2) > np.count_nonzero(peeled.any(axis=1)):
            if (labels := self.improve(np.inf, kept, extra)) is not None:
                return labels
        return program.labels(peeled)

    def reshuffle(self, labels: Ints) -> Ints:
        """The cheapest labels that give each cluster the same profile as these do."""
        return self.program.labels(self.program.profiles(labels))

    def improve(self, cutoff: float, kept: int, extra: int) -> Ints | None:
        """Fair labels that cost under `cutoff`, with the `kept` largest clusters non-empty.

        With few rows, `extra` linear programs go into improving on the first labels found.
        """
        program = self.program
        lower = program.open_bounds()[0]
        if self.floors is not None:
            sizes = np.bincount(program.home, minlength=program.k)
            lower[np.argsort(-sizes, kind="stable")[:kept], : program.n_tallies] = self.floors
        few = self.costs.shape[1] <= _FEW_ROWS
        found = search_whole(
            program,
            lower,
            self.monitor,
            extra=extra if few else 0,
            slack=(1e-9 if few else _NEGLIGIBLE) * max(abs(program.base), self.unit),
            cutoff=cutoff,
        )
        return None if found is None else program.labels(found.profiles)


def _sample(costs: Floats, market: Market) -> tuple[Floats, Market]:
    """Evenly spaced rows of each type, weighted to stand for all of it."""
    totals = np.diff(market.starts)
    counts = np.minimum(totals, 50 + totals * _SAMPLE // totals.sum())
    spans = zip(market.starts[:-1], totals, counts, strict=True)
    rows = np.concatenate(
        [start + np.arange(count) * total // count for start, total, count in spans]
    )
    weights, starts = np.repeat(totals / counts, counts), np.append(0, np.cumsum(counts))
    return costs.take(rows, axis=1), market._replace(weights=weights, starts=starts)
