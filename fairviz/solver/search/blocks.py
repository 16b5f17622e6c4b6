"""Passes over a large table, block by block, so that no cost is held for every row and centre."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.metric.distances import nearest
from fairviz.model.metric.space import Space
from fairviz.solver.search.medoids import choose_medoids

Outcome = TypeVar("Outcome")

# Above this, a sample settles the centres as well as all rows would, and is much quicker.
MANY_ROWS = 250_000
SAMPLE_ROWS = 100_000
# Costs in one block: 1.6 MB, which stays in the cache.
_BLOCK_COSTS = 200_000


class RowPrices(NamedTuple):
    """`by_type` is (types, k)."""

    by_type: Floats
    row_types: Ints

    def of(self, rows: slice | Ints) -> Floats:
        """Shape (k, rows)."""
        return np.ascontiguousarray(self.by_type.T).take(self.row_types[rows], axis=1)


def is_large(space: Space) -> bool:
    return len(space) > MANY_ROWS and space.matrix is None


def map_blocks(
    function: Callable[[slice, Floats], Outcome],
    space: Space,
    centres: Floats,
    medoids: Ints | None,
    monitor: Monitor,
) -> list[Outcome]:
    """`function` of each block's rows and their costs (k, rows), which it may overwrite."""
    length = max(1, _BLOCK_COSTS // len(centres))

    def on_block(start: int) -> Outcome:
        monitor.tick()
        rows = slice(start, start + length)
        block = replace(space, columns=space.columns[:, rows].copy(), rows=space.rows[rows])
        return function(rows, block.to_centres(centres, medoids, of=space))

    return monitor.map(on_block, range(0, len(space), length))


def nearest_by_blocks(
    space: Space, centres: Floats, medoids: Ints | None, monitor: Monitor
) -> tuple[Ints, Floats]:
    """Each row's nearest centre, and its cost there."""
    labels, row_costs = np.empty(len(space), np.int64), np.empty(len(space))

    def choose(rows: slice, costs: Floats) -> None:
        labels[rows], row_costs[rows], _ = nearest(costs)

    map_blocks(choose, space, centres, medoids, monitor)
    return labels, row_costs


def medoids_by_sample(
    space: Space, centres: Floats, monitor: Monitor, prices: RowPrices | None = None
) -> Ints:
    """Rows near these centres. Each block offers its nearest, and a sample judges them."""
    offered = map_blocks(
        lambda rows, costs: rows.start + costs.argmin(axis=1), space, centres, None, monitor
    )
    # Drawn at random, as evenly spaced rows could all fall on one phase of a periodic table.
    drawn = np.random.default_rng(0).integers(len(space), size=SAMPLE_ROWS)
    rows = np.unique(np.concatenate([drawn, *offered]))
    sample = space.take(rows)
    costs = sample.to_points(centres)
    labels = nearest(costs if prices is None else costs - prices.of(rows)).best
    return rows[choose_medoids(sample, labels, centres)]
