"""Carry out transfers between clusters, moving the rows that are cheapest to move."""

import heapq

import numpy as np

from fairviz.common.arrays import Floats, Ints


def pair_up(surplus: Ints, distances: Floats, transfers: Ints) -> None:
    """Send `surplus` (places,) to the places that lack, nearest pairs first, as far as it goes.

    `surplus` and `transfers` (places, places) are updated.
    """
    givers, takers = np.flatnonzero(surplus > 0).tolist(), np.flatnonzero(surplus < 0).tolist()
    left = surplus.tolist()
    for pair in np.argsort(distances[np.ix_(givers, takers)], axis=None, kind="stable").tolist():
        giver, taker = givers[pair // len(takers)], takers[pair % len(takers)]
        if amount := min(left[giver], -left[taker]):
            left[giver] -= amount
            left[taker] += amount
            transfers[giver, taker] += amount
    surplus[:] = left


def move_rows(costs: Floats, row_types: Ints, labels: Ints, transfers: Ints) -> Ints:
    """New labels, with `transfers[a, b, t]` rows of type t moved from cluster a to b.

    `costs` is (k, rows). Where rows leave for several clusters, the cheapest moves go first.
    """
    k, _, n_types = transfers.shape
    cells = labels * n_types + row_types
    order = np.argsort(cells.astype(np.min_scalar_type(k * n_types)), kind="stable")
    starts = np.append(0, np.cumsum(np.bincount(cells, minlength=k * n_types)))
    moved = labels.copy()
    for source, row_type in zip(*np.nonzero(transfers.sum(axis=1)), strict=True):
        rows = order[starts[source * n_types + row_type] : starts[source * n_types + row_type + 1]]
        targets = np.flatnonzero(transfers[source, :, row_type])
        wanted = transfers[source, targets, row_type]
        extra = costs[np.ix_(targets, rows)] - costs[source, rows]
        # The target whose last row is cheapest fills first, and takes its cheapest rows. That row
        # only gets dearer as others go, so an old cost in the queue is a lower bound.
        queue = [(-np.inf, at) for at in range(len(targets))]
        while queue:
            _, at = heapq.heappop(queue)
            cheapest = np.argpartition(extra[at], wanted[at] - 1)[: wanted[at]]
            entry = (extra[at, cheapest].max(), at)
            if queue and entry > queue[0]:
                heapq.heappush(queue, entry)
            else:
                moved[rows[cheapest]] = targets[at]
                extra[:, cheapest] = np.inf
    return moved


def reach_profiles(costs: Floats, row_types: Ints, labels: Ints, profiles: Ints) -> Ints:
    """Labels with exactly these profiles, by moving as few rows as possible."""
    k, n_types = profiles.shape
    held = np.bincount(labels * n_types + row_types, minlength=profiles.size).reshape(k, -1)
    if (held == profiles).all():
        return labels
    distances = np.array([np.bincount(labels, line, k) for line in costs], float).T
    distances /= np.maximum(held.sum(axis=1), 1)[:, None]
    transfers = np.zeros((k, k, n_types), np.int64)
    for row_type in range(n_types):
        pair_up(held[:, row_type] - profiles[:, row_type], distances, transfers[:, :, row_type])
    return move_rows(costs, row_types, labels, transfers)
