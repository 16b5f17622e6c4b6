"""The exact optimum with areas split, by column generation from the smoothed dual.

As in `assign.rows`, each area has a home, and a column moves it to one other centre.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fairviz.common.arrays import Floats, Ints
from fairviz.solver.dual.by_type import FractionalAssignment, typical_margin
from fairviz.solver.highs import INTEGRALITY, Model
from fairviz.solver.places.instance import Instance
from fairviz.solver.places.relaxation import Split, dual_bound, few_split, priced, rounded, sharpen

# From a good dual, two or three rounds end it. Any multipliers prove a bound, so it may stop early.
_MOST_ROUNDS = 30
# Moves to add in a round, for each area that the smoothed dual is meant to leave split.
_BATCH = 4
# Gains below this share of the typical margin are rounding noise.
_NOISE = 1e-7
# The simplex takes time in the square of its rows. Above so many, the smoothed dual must do.
_MOST_ROWS = 6_000


def solve_linear(instance: Instance, split: Split) -> Split:
    """The best bound found for these centres, with a solution that splits few areas."""
    if instance.is_unconstrained:
        return split
    split = sharpen(instance, split, split.distances, few_split(instance))
    if split.multipliers.size + instance.k * len(instance.areas.mixes) > _MOST_ROWS:
        return split
    program, multipliers, best = _Program(instance, split), split.multipliers, split
    for finished in range(_MOST_ROUNDS):
        if instance.monitor.expired() or not program.add_moves(multipliers, is_first=not finished):
            break
        if not program.model.solve():
            break
        multipliers = program.multipliers()
        if (
            bound := dual_bound(instance, split.centres, split.distances, multipliers)
        ) >= best.bound - 1e-9 * abs(bound):
            best = replace(
                split, multipliers=multipliers, bound=bound, assignment=program.assignment()
            )
    return best


class _Program:
    """The columns are the tallies, an elastic slack for each constraint, and then the moves."""

    def __init__(self, instance: Instance, split: Split) -> None:
        self.instance, self.distances, self.home = (
            instance,
            split.distances,
            rounded(instance, split),
        )
        areas, k = instance.areas, len(split.centres)
        self.unit = min(typical_margin(split.distances), instance.geometry.longest)
        self.tallies = areas.mixes * areas.weights
        self.has_column = np.arange(k)[:, None] == self.home
        self.movers = self.targets = np.empty(0, np.int64)
        loads = np.transpose([np.bincount(self.home, line, k) for line in self.tallies]).ravel()
        self.rhs = instance.rhs(split.centres)
        self.model = Model(instance.monitor)
        self.model.add_columns(np.zeros(len(loads)), np.inf)
        self.model.add_columns(np.tile(areas.caps / self.unit, k), np.inf)
        constraints = sparse.kron(sparse.eye_array(k), sparse.csr_array(areas.matrix))
        self.model.add_rows(sparse.eye_array(len(loads)), loads, loads)
        elastic = sparse.hstack([constraints, sparse.eye_array(self.rhs.size)])
        self.model.add_rows(elastic, self.rhs.ravel(), np.inf)
        self.first_move, self.n_loads = self.model.n_columns, len(loads)

    def add_moves(self, multipliers: Floats, *, is_first: bool) -> bool:
        """The moves that gain most at these multipliers, or at first those that lose least."""
        values = priced(self.instance, self.distances, multipliers)
        gains = values.min(axis=0, where=self.has_column, initial=np.inf) - values
        gains[self.has_column] = -np.inf
        least = -self.instance.geometry.longest if is_first else _NOISE * self.unit
        cells = np.flatnonzero(gains > least)
        if len(cells) > (batch := int(_BATCH * few_split(self.instance)) + 100):
            cells = cells[np.argpartition(-gains.ravel()[cells], batch)[:batch]]
        targets, movers = np.divmod(np.sort(cells), len(self.home))
        if cells.size:
            self._add(movers, targets)
        return bool(cells.size) or is_first

    def _add(self, movers: Ints, targets: Ints) -> None:
        homes, tallies = self.home[movers], self.tallies[:, movers].T
        self.has_column[targets, movers] = True
        self.movers, self.targets = np.append(self.movers, movers), np.append(self.targets, targets)
        own = np.arange(len(self.tallies))
        rows = np.hstack([ends[:, None] * len(own) + own for ends in (homes, targets)])
        extra = self.distances[targets, movers] - self.distances[homes, movers]
        costs = extra * self.instance.areas.weights[movers] / self.unit
        self.model.add_columns(costs, 1.0, rows, np.hstack([tallies, -tallies]))
        # An area with several moves may make only one in all.
        repeated = np.unique(movers[self.has_column[:, movers].sum(axis=0) > 2])
        if (moves := np.flatnonzero(np.isin(self.movers, repeated))).size:
            entries = (np.searchsorted(repeated, self.movers[moves]), moves + self.first_move)
            self.model.add_rows(sparse.csr_array((np.ones(len(moves)), entries)), -np.inf, 1)

    def multipliers(self) -> Floats:
        duals = self.model.duals()[self.n_loads : self.n_loads + self.rhs.size]
        return self.unit * np.maximum(duals, 0).reshape(self.rhs.shape)

    def assignment(self) -> FractionalAssignment:
        moved, everyone = self.model.values()[self.first_move :], np.arange(len(self.home))
        shares = np.append(1 - np.bincount(self.movers, moved, len(everyone)), moved)
        members, clusters = np.append(everyone, self.movers), np.append(self.home, self.targets)
        kept = np.flatnonzero(shares > INTEGRALITY)
        kept = kept[np.argsort(members[kept], kind="stable")]
        return FractionalAssignment(members[kept], clusters[kept], shares[kept].astype(float))
