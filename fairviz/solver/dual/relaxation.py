"""The linear relaxation of fair assignment, as plain arrays that kernels can take.

Minimise Σ weight[i] · cost[j, i] · x[j, i] over x ≥ 0, where each row i is assigned in full and the
*loads* mⱼ of each cluster j meet A mⱼ ≥ bⱼ. For single people the loads count each type. For areas
they are the tallies. Both forms have the same methods, and only their kernels differ.
"""

from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.fairness.requirement import Requirement

# Each type gets so many rows more in a sample, so that a rare one has a price too.
_SAMPLE_PER_TYPE = 50


class ByType(NamedTuple):
    """Weighted points that are sorted by type, so that all those of a type share one price.

    Type t runs from `starts[t]` to `starts[t + 1]` and weighs `totals[t]`. `matrix` is A, shape
    (constraints, types), and `rhs` is b, shape (k, constraints). No multiplier passes its
    constraint's entry in `caps`, so that even centres with no feasible assignment have a finite
    value, which says how far from feasible they are.
    """

    weights: Floats
    starts: Ints
    totals: Floats
    matrix: Floats
    rhs: Floats
    caps: Floats

    def loads_of(self, rows: Ints) -> tuple[Ints, Floats]:
        """The loads that each of these rows adds to, and by how much, both as (rows, entries)."""
        types = np.searchsorted(self.starts, rows, side="right") - 1
        return types[:, None], self.weights[rows, None]

    def priced(self, costs: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """Costs, and prices (types, k) to take off them, from the `prices` (k, loads)."""
        return costs, np.ascontiguousarray(prices.T)

    def sample(self, size: int) -> tuple[Ints, "ByType"]:
        """Evenly spaced rows of each type, weighted to stand for all of it."""
        totals = np.diff(self.starts)
        counts = np.minimum(totals, _SAMPLE_PER_TYPE + totals * size // totals.sum())
        spans = zip(self.starts[:-1], totals, counts, strict=True)
        rows = [start + np.arange(count) * total // count for start, total, count in spans]
        weights, starts = np.repeat(totals / counts, counts), np.append(0, np.cumsum(counts))
        return np.concatenate(rows), self._replace(weights=weights, starts=starts)


class ByArea(NamedTuple):
    """Areas, each with a mix of its own. All count as one type, and the rest is as in `ByType`.

    `mixes` is (tallies, areas), per person, and its last tally is the size. `moments` is the
    weighted sum of mix · mixᵀ.
    """

    weights: Floats
    starts: Ints
    totals: Floats
    matrix: Floats
    rhs: Floats
    caps: Floats
    mixes: Floats
    moments: Floats

    def loads_of(self, rows: Ints) -> tuple[Ints, Floats]:
        amounts = (self.mixes[:, rows] * self.weights[rows]).T
        return np.broadcast_to(np.arange(len(self.mixes)), amounts.shape), amounts

    def priced(self, costs: Floats, prices: Floats) -> tuple[Floats, Floats]:
        return costs - np.einsum("kt,ta->ka", prices, self.mixes), np.zeros((1, len(costs)))

    def sample(self, size: int) -> tuple[Ints, "ByArea"]:
        """Areas drawn by weight at even steps, in the order of their mixes, to keep the shares."""
        order, weight = np.lexsort(self.mixes), self.totals[0] / size
        steps = (np.arange(size) + 0.5) * weight
        rows = order[np.searchsorted(np.cumsum(self.weights[order]), steps)]
        weights, mixes = np.full(size, weight), self.mixes.take(rows, axis=1)
        return rows, self._replace(weights=weights, starts=np.array([0, size]), mixes=mixes)


Relaxation = ByType | ByArea


class FractionalAssignment(NamedTuple):
    """Entry e puts `amounts[e]` of the weight of `rows[e]` in `clusters[e]`. Rows are in order."""

    rows: Ints
    clusters: Ints
    amounts: Floats


def empty_assignment(entries: int) -> FractionalAssignment:
    """Room for so many entries."""
    return FractionalAssignment(
        np.empty(entries, np.int64), np.empty(entries, np.int64), np.empty(entries)
    )


def cluster_loads(relaxation: Relaxation, labels: Ints, k: int) -> Floats:
    """Shape (k, loads)."""
    n_loads, (kinds, amounts) = (
        relaxation.matrix.shape[1],
        relaxation.loads_of(np.arange(len(labels))),
    )
    cells = (labels[:, None] * n_loads + kinds).ravel()
    return np.bincount(cells, amounts.ravel(), k * n_loads).reshape(k, -1).astype(float)


def slack_of(relaxation: Relaxation, rows: Ints) -> Floats:
    """What each of these rows adds to its cluster's slacks, shape (rows, constraints)."""
    kinds, amounts = relaxation.loads_of(rows)
    loads = np.zeros((len(rows), relaxation.matrix.shape[1]))
    np.put_along_axis(loads, kinds, amounts, axis=1)
    return np.einsum("rl,cl->rc", loads, relaxation.matrix)


def type_order(row_types: Ints) -> Ints:
    """The order that sorts rows by type, which is how `ByType` holds them."""
    return np.argsort(row_types.astype(np.int16), kind="stable")


def by_type(counts: Ints, matrix: Floats, rhs: Floats, k: int) -> ByType:
    """So many single people of each type. Every cluster has the same `rhs`, and nothing a cap."""
    starts, caps = np.append(0, np.cumsum(counts)), np.full(len(matrix), np.inf)
    totals, rhs = counts.astype(float), np.tile(rhs, (k, 1))
    return ByType(np.ones(starts[-1]), starts, totals, np.ascontiguousarray(matrix), rhs, caps)


def rule_relaxation(requirement: Requirement, k: int, floors: Ints | None = None) -> ByType:
    """With `floors`, every cluster also needs that many rows of each tally."""
    floors = np.zeros(len(requirement.tallies), np.int64) if floors is None else floors
    matrix = np.vstack([requirement.profile_matrix, requirement.tallies[floors > 0]])
    rhs = np.append(np.zeros(len(requirement.essential)), floors[floors > 0]).astype(float)
    return by_type(requirement.groups.type_counts, matrix, rhs, k)


def unconstrained(n_rows: int, k: int) -> ByType:
    """Rows of one type under no constraint: ordinary clustering."""
    return by_type(np.array([n_rows]), np.empty((0, 1)), np.empty(0), k)
