"""Raises the bound in rounds: the volume algorithm on a few candidates, then a look at many.

Only a look at every candidate gives a true bound. The others are estimates, and too high.
"""

from dataclasses import dataclass

import numpy as np

from fairviz.common.arrays import Floats, Ints, Singles
from fairviz.proof.relaxation import Lagrangian, singles
from fairviz.proof.values import reduce_costs
from fairviz.proof.volume import Pace, Working, ascend

# In mean costs. A row's first price is so far above its cost, so that centres compete for it.
_FIRST_MARGIN = 0.15
# Kinks are rounded over this many mean costs. More converges sooner, and to a lower bound.
_SMOOTHING = 0.005
# A candidate's multipliers are good enough once a step would gain this share of a cluster's cost.
_PRECISION = 1e-5
# The volume algorithm's first step and blend. A step is never left shorter than the least, and is
# lengthened again where new candidates undid much of a round.
_FIRST_STEP, _BLEND, _LEAST_STEP, _RENEWED_STEP = 0.1, 0.1, 1e-3, 0.02
# Iterations in a round. With more, the prices fit the working set and no other candidate.
_ITERATIONS = 60
# A round takes in so many candidates and two for each cluster, and keeps those still this open.
_NEWCOMERS, _STILL_OPEN = 50, 1e-4
# Distances in the working set at most, which take 400 MB, and between two calls of `Monitor.tick`.
_MOST_CELLS, _CELLS_PER_TICK = 50_000_000, 1_000_000_000
# Distances for a look between rounds, and the fewest candidates that it takes.
_LOOK_CELLS, _FEWEST_LOOKED_AT = 40_000_000, 1_000
# Newcomers are spread over so many regions, as the lowest values lie side by side.
_REGIONS = 100


@dataclass(frozen=True, eq=False)
class BestBound:
    """A true bound, with all that it was worked out from. All are in the relaxation's units."""

    bound: float
    prices: Singles
    multipliers: Floats


class Ascent:
    """It starts from k `centres` and their `multipliers`, of shape (k, constraints)."""

    def __init__(self, relaxation: Lagrangian, centres: Ints, multipliers: Floats) -> None:
        self.relaxation, instance, count = relaxation, relaxation.instance, relaxation.n_candidates
        self.best = BestBound(
            0.0, np.zeros(instance.n_rows, np.float32), relaxation.multipliers.copy()
        )
        self.estimate, self.rounds, self.chosen = -np.inf, 0, centres
        self.openness, self.values = np.zeros(count), np.full(count, np.inf)
        self.openness[centres] = 1
        relaxation.multipliers[:] = multipliers[self._nearest(centres)] / relaxation.unit
        relaxation.multipliers[centres] = multipliers / relaxation.unit
        margin = np.float32(_FIRST_MARGIN * instance.has_choice)
        self.prices = self.working(centres).reduced.min(axis=0) + margin
        self._direction = np.zeros_like(self.prices)
        self._random = np.random.default_rng(0)
        self._regions = self._nearest(self._random.choice(count, min(count, _REGIONS), False))
        precision = _PRECISION * instance.n_rows / instance.k
        self._pace = Pace(_FIRST_STEP, _BLEND, _SMOOTHING, precision, not instance.is_unconstrained)
        self.n_looked_at = min(count, max(_FEWEST_LOOKED_AT, _LOOK_CELLS // instance.n_rows))

    def _nearest(self, centres: Ints) -> Ints:
        """For each candidate. A matrix from rows to sites does not say which sites are near."""
        instance = self.relaxation.instance
        candidates = instance.geometry.candidates
        assert candidates is not None
        if candidates.matrix is not None and instance.sites is not None:
            return np.zeros(len(candidates), np.int64)
        return candidates.to_rows(centres).argmin(axis=0)

    def working(self, chosen: Ints) -> Working:
        relaxation = self.relaxation
        lines = np.vstack([singles(each) for _, each in relaxation.blocks(chosen)])
        multipliers, reduced = relaxation.multipliers[chosen], np.empty_like(lines)
        for line, own, out in zip(lines, multipliers, reduced, strict=True):
            reduce_costs(relaxation.rows, line, own, out)
        own = relaxation.rhs[chosen], multipliers, relaxation.damping[chosen], self.openness[chosen]
        return Working(lines, reduced, *own, len(relaxation.instance.fixed))

    def climb(self, cost: float) -> None:
        """One round, towards the `cost` of the best clustering known."""
        relaxation, instance = self.relaxation, self.relaxation.instance
        count = _NEWCOMERS + 2 * instance.k
        room = max(2 * instance.k, _MOST_CELLS // instance.n_rows)
        kept = self._most_open(room - min(count, room // 2))
        kept, ranked = kept[self.openness[kept] > _STILL_OPEN], self._ranked()
        free = np.union1d(kept, ranked[~np.isin(ranked, kept)][: min(count, room - len(kept))])
        self.chosen = chosen = np.append(instance.fixed, np.setdiff1d(free, instance.fixed))
        working, step = self.working(chosen), self._pace.step
        n_calls = -(-_ITERATIONS * working.lines.size // _CELLS_PER_TICK)
        for _ in range(n_calls):
            if instance.monitor.expired():
                return
            pace, iterations = self._pace._replace(step=step), 1 + _ITERATIONS // n_calls
            state = (self.prices, self._direction)
            reached, step = ascend(
                relaxation.rows, working, instance.k, cost, pace, iterations, *state
            )
        relaxation.multipliers[chosen] = working.multipliers
        relaxation.damping[chosen] = working.damping
        self.openness[:], self.rounds = 0, self.rounds + 1
        self.openness[chosen] = working.openness
        self.look()
        is_undone = reached - self.estimate > cost - reached
        self._pace = pace._replace(step=max(step, _RENEWED_STEP if is_undone else _LEAST_STEP))

    def _most_open(self, count: int) -> Ints:
        return self.chosen[np.argsort(-self.openness[self.chosen], kind="stable")[:count]]

    def _ranked(self) -> Ints:
        """By the last known value, but each region's further candidates come later."""
        order, count = np.lexsort((self.values, self._regions)), len(self.values)
        in_region, overall = np.empty(count), np.empty(count)
        regions = self._regions[order]
        in_region[order] = np.arange(count) - np.searchsorted(regions, regions)
        overall[np.argsort(self.values, kind="stable")] = np.arange(count)
        return np.argsort(overall * (1 + in_region), kind="stable")

    def look(self, *, at_all: bool = False) -> None:
        """Renew the values of the likeliest candidates and of some at random, or of all."""
        relaxation, count = self.relaxation, len(self.values)
        instance, candidates = relaxation.instance, np.arange(count)
        if not (at_all := at_all or self.n_looked_at == count):
            drawn = self._random.choice(count, half := self.n_looked_at // 2, replace=False)
            candidates = np.concatenate([self._ranked()[:half], drawn, self.chosen])
        leaders = np.union1d(self._most_open(2 * instance.k), instance.fixed)
        values, settings = np.full(count, np.inf), (self._pace.smoothing, self._pace.precision)
        values[leaders] = relaxation.values(leaders, self.prices, np.inf, *settings)
        # No other candidate matters once it is dearer than the last of these to be opened.
        free = relaxation.opened(values)[len(instance.fixed) :]
        enough, rest = values[free].max(initial=-np.inf), np.setdiff1d(candidates, leaders)
        values[rest] = relaxation.values(rest, self.prices, enough, *settings)
        self.values = np.where(values < np.inf, values, self.values)
        self.estimate = relaxation.bound(self.prices, values)
        if at_all and self.estimate > self.best.bound:
            self.best = BestBound(self.estimate, self.prices.copy(), relaxation.multipliers.copy())
