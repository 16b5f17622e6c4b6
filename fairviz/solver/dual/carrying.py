"""A quick rounding of split rows that keeps the clusters' loads close, but not the rule."""

import numpy as np

from fairviz.common.arrays import Floats, Ints, kernel
from fairviz.solver.dual.newton import Dual
from fairviz.solver.dual.relaxation import Relaxation
from fairviz.solver.highs import INTEGRALITY


@kernel
def _carry(
    kinds: Ints, amounts: Floats, scales: Floats, shares: Floats, owed: Floats, labels: Ints
) -> None:
    for row in range(len(shares)):
        chosen, most = 0, -np.inf
        for cluster in range(len(owed)):
            if shares[row, cluster] > 0.0:
                need = 0.0
                for at in range(kinds.shape[1]):
                    kind, amount = kinds[row, at], amounts[row, at]
                    owed[cluster, kind] += shares[row, cluster] * amount
                    need += owed[cluster, kind] * amount * scales[kind]
                if need > most:
                    chosen, most = cluster, need
        for at in range(kinds.shape[1]):
            owed[chosen, kinds[row, at]] -= amounts[row, at]
        labels[row] = chosen


def round_by_carrying(relaxation: Relaxation, rows: Ints, shares: Floats) -> Ints:
    """Each row goes whole to the cluster that is owed most of its kind of people.

    `shares` is (rows, k). What is owed carries on from row to row, so the loads stay close to the
    split ones however many rows tie.
    """
    kinds, amounts = relaxation.loads_of(rows)
    kinds, amounts = np.array(kinds, order="C"), np.array(amounts, order="C")
    owed, labels = np.zeros((shares.shape[1], relaxation.matrix.shape[1])), np.empty_like(rows)
    # On this scale a rare group counts for as much as a large one.
    scales = 1 / np.maximum(np.bincount(kinds.ravel(), amounts.ravel() ** 2, owed.shape[1]), 1e-200)
    _carry(kinds, amounts, scales, np.where(shares > INTEGRALITY, shares, 0.0), owed, labels)
    return labels


def round_dual(dual: Dual) -> Ints:
    """Labels near the dual's fractional assignment."""
    (rows, clusters, amounts), (k, n_rows) = dual.assignment, dual.costs.shape
    labels = np.empty(n_rows, np.int64)
    labels[rows] = clusters
    split = np.flatnonzero(np.bincount(rows)[rows] > 1)
    movers, items = np.unique(rows[split], return_inverse=True)
    shares = np.zeros((len(movers), k))
    shares[items, clusters[split]] = amounts[split] / dual.relaxation.weights[rows[split]]
    labels[movers] = round_by_carrying(dual.relaxation, movers, shares)
    return labels
