"""An instance in the units of the proof, and the value of any of its candidates."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fairviz.common.arrays import Floats, Ints, Singles
from fairviz.model.limits import Limits
from fairviz.model.limits.base import Inequalities
from fairviz.model.limits.reach import Reach
from fairviz.model.limits.size_change import SizeChange
from fairviz.model.limits.sizes import SizeLimit
from fairviz.model.problem import Problem
from fairviz.proof.check import LEEWAY
from fairviz.proof.values import FIRST_DAMPING, RowKinds, exact_values, raise_value
from fairviz.solver.instance import Instance

# Distances worked out at a time, so that they stay in the second-level cache, and for one task.
_CELLS, _CELLS_PER_TASK = 100_000, 20_000_000
# Single precision has no room for larger distances. No such pair is ever worth taking.
_FAR = 1e30
# Enough for a candidate that was never looked at. One that is opened gets more.
_NEWTON_STEPS = 12
# The bound is lowered by this share of its terms, which is far more than rounding can add.
_ROUNDING = 1e-9


class Unfinished(Exception):
    """A look at the candidates was left unfinished, so it proves nothing."""


def certified_limits(problem: Problem) -> Limits:
    """Those that a certificate can state. It has sizes for each site, but none for each cluster."""
    kinds = (SizeLimit, Reach) if problem.sites is None else (SizeLimit, Reach, SizeChange)
    return Limits(limit for limit in problem.limits if isinstance(limit, kinds))


def certified_sizes(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """The fewest and the most people, exactly: one pair for all candidates, or one for each."""
    limits = certified_limits(instance.problem)
    fewest, most = limits.sizes.possible(instance.groups)
    if (change := limits.find(SizeChange)) is not None:
        low, high = change.possible(instance.groups)
        fewest, most = np.maximum(fewest, low), np.minimum(most, high)
    return fewest, most


def certified_inequalities(instance: Instance) -> Inequalities:
    """Those that a certificate prices: the two sizes, then the rule. It ignores other limits."""
    sizes, rule = (
        instance.size_inequalities(*certified_sizes(instance)),
        instance.requirement.tally_matrix,
    )
    rhs = np.pad(sizes.rhs / instance.people_per_row, ((0, 0), (0, len(rule))))
    return Inequalities(np.vstack([sizes.matrix, rule]), rhs)


class Lagrangian:
    """Rows are sorted by kind, with `order` their positions among the instance's rows.

    Each candidate keeps its own multipliers. Distances, prices and multipliers are in `unit`s of
    the mean cost, so that single precision serves at any scale.
    """

    def __init__(self, instance: Instance, unit: float) -> None:
        self.instance, self.unit, (matrix, rhs) = instance, unit, certified_inequalities(instance)
        areas = instance.by_area(matrix)
        mixes, kinds = np.unique(areas.mixes.T, axis=0, return_inverse=True)
        kinds = kinds.ravel()  # numpy 2.0.0 gives a column
        self.order = np.argsort(kinds, kind="stable")
        self.space = instance.geometry.rows.take(self.order)
        self.weights, slacks = areas.weights[self.order], mixes @ areas.matrix.T
        curvatures = np.bincount(kinds, areas.weights) @ slacks**2 / instance.k
        starts = np.searchsorted(kinds[self.order], np.arange(len(mixes) + 1))
        self.rows = RowKinds(self.weights.astype(np.float32), starts, slacks, curvatures + 1e-9)
        self.n_candidates = int(instance.geometry.n_candidates)
        self.rhs = np.broadcast_to(rhs, (self.n_candidates, len(matrix))).copy()
        self.multipliers = np.zeros_like(self.rhs)
        self.damping = np.full(self.n_candidates, FIRST_DAMPING)

    def blocks(self, candidates: Ints) -> Iterator[tuple[Ints, Floats]]:
        """A few at a time, with their distances in units. A forbidden pair has infinity."""
        instance, count = self.instance, max(2, _CELLS // len(self.order))
        for start in range(0, len(candidates), count):
            block = candidates[start : start + count]
            lines = self.space.to_rows(block, of=instance.geometry.candidates)
            if instance.limits.reach.max_distance < np.inf:
                # The bound must hold for every pair that the checker may take to be in reach.
                lines[lines > instance.limits.reach.max_distance * (1 + 2 * LEEWAY)] = np.inf
            with np.errstate(over="ignore"):
                lines *= 1 / self.unit
            yield block, lines

    def values(
        self, candidates: Ints, prices: Singles, enough: float, smoothing: float, precision: float
    ) -> Floats:
        """In double precision, after better multipliers were sought for any below `enough`."""
        if not len(candidates):
            return np.empty(0)
        n_tasks = -(-len(candidates) * len(prices) // _CELLS_PER_TASK)
        task = partial(self._values, prices, enough, smoothing, precision)
        return np.concatenate(self.instance.monitor.map(task, np.array_split(candidates, n_tasks)))

    def _values(
        self, prices: Singles, enough: float, smoothing: float, precision: float, candidates: Ints
    ) -> Floats:
        if self.instance.monitor.overdue():
            raise Unfinished
        exact_prices, values = prices.astype(float), []

        def value(chosen: Ints, lines: Floats) -> Floats:
            multipliers = self.multipliers[chosen]
            found = (multipliers * self.rhs[chosen]).sum(axis=1)
            exact_values(self.rows, self.weights, lines, exact_prices, multipliers, found)
            return found

        for block, lines in self.blocks(candidates):
            values.append(value(block, lines))
            low = np.flatnonzero(values[-1] < enough)
            if self.instance.is_unconstrained or not low.size:
                continue
            for at, line in zip(block[low].tolist(), singles(lines[low]), strict=True):
                own = self.multipliers[at], self.rhs[at], self.damping[at]
                _, self.damping[at] = raise_value(
                    self.rows, line, prices, *own, smoothing, enough, precision, _NEWTON_STEPS
                )
            values[-1][low] = value(block[low], lines[low])
        return np.concatenate(values)

    def opened(self, values: Floats) -> Ints:
        """The fixed candidates, and then those of the least value."""
        ranks = values.copy()
        ranks[self.instance.fixed] = -np.inf
        return np.argsort(ranks, kind="stable")[: self.instance.k]

    def bound(self, prices: Singles, values: Floats) -> float:
        terms = np.append(self.weights * prices, values[self.opened(values)])
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum())


def singles(lines: Floats) -> Singles:
    return np.minimum(lines, _FAR).astype(np.float32)
