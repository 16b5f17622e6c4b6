"""Weighted stand-ins for the rows, small enough to try thousands of centres on."""

from typing import NamedTuple

import numpy as np

from fairviz.arrays import Floats, Ints, kernel
from fairviz.assign.prices import Market
from fairviz.metric.distances import EUCLIDEAN, SQUARED, fill_costs
from fairviz.metric.space import Space

# A type keeps at least this many rows in a sample, if it has them.
_FEWEST_PER_TYPE = 100


class Cloud(NamedTuple):
    """Points sorted by type, both as `points` (many, features) and as `columns`, the transpose.

    A point that stands for a cell of rows carries the cell's scatter in `spreads`.
    """

    kind: int
    points: Floats
    columns: Floats
    spreads: Floats
    market: Market

    def costs(self, centres: Floats) -> Floats:
        out = np.empty((len(centres), len(self.points)))
        fill_costs(self.kind, self.columns, self.spreads, centres, out)
        return out


def sample_cloud(space: Space, market: Market, size: int, random: np.random.Generator) -> Cloud:
    """All rows, or about `size` of them. Far rows are drawn more often and weigh less."""
    if len(space) > size:
        far = space.to_points(space.columns.mean(axis=1)[None])[0]
        chance = 1 + far / (far.mean() or 1)
        rows, weights = [], []
        for start, stop in zip(market.starts[:-1], market.starts[1:], strict=True):
            count = max(_FEWEST_PER_TYPE, size * (stop - start) // len(space))
            drawn, weight = np.arange(stop - start), np.ones(stop - start)
            if count < stop - start:
                steps = np.cumsum(chance[start:stop])
                marks = (np.arange(count) + random.random(count)) * (steps[-1] / count)
                drawn = np.minimum(np.searchsorted(steps, marks), len(steps) - 1)
                weight = 1 / chance[start + drawn]
            rows.append(start + drawn)
            weights.append(weight * (stop - start) / weight.sum())
        space = space.take(np.concatenate(rows))
        starts = np.cumsum([0, *map(len, rows)])
        market = market._replace(weights=np.concatenate(weights), starts=starts)
    points = np.array(space.columns.T, order="C")
    return Cloud(space.kind, points, space.columns, np.empty(0), market)


@kernel
def split_cells(
    points: Floats, weights: Floats, edges: Ints, n_cells: int, power: float, stats: Floats
) -> int:
    """Halve the worst cell across its widest feature until `edges` (cells, 2) is full.

    The first `n_cells` of `edges` give ranges of `points`, which are reordered with their
    `weights`. A cell is as bad as its weight × variance^`power`. `stats` (cells, features + 2)
    receives each cell's mean, weight and variance. Returns the number of cells.
    """
    n_features = points.shape[1]
    badness, widest = np.zeros(len(edges)), np.zeros(len(edges), np.int64)
    sums, squares = np.empty(n_features), np.empty(n_features)
    measured, worst = 0, -1
    while True:
        while worst >= 0 or measured < n_cells:
            cell = worst if worst >= 0 else measured
            measured, worst = measured + (worst < 0), -1
            start, mass, variance = edges[cell, 0], 0.0, 0.0
            for feature in range(n_features):
                sums[feature], squares[feature] = 0.0, 0.0
            for row in range(start, edges[cell, 1]):
                mass += weights[row]
                for feature in range(n_features):
                    offset = points[row, feature] - points[start, feature]
                    sums[feature] += weights[row] * offset
                    squares[feature] += weights[row] * offset * offset
            widest[cell] = 0
            for feature in range(n_features):
                shift = sums[feature] / mass
                stats[cell, feature] = points[start, feature] + shift
                squares[feature] = max(squares[feature] / mass - shift * shift, 0.0)
                variance += squares[feature]
                if squares[feature] > squares[widest[cell]]:
                    widest[cell] = feature
            stats[cell, n_features], stats[cell, n_features + 1] = mass, variance
            badness[cell] = mass * variance**power
        worst, most = 0, 0.0
        for cell in range(n_cells):
            if badness[cell] > most:
                worst, most = cell, badness[cell]
        if n_cells == len(edges) or most == 0.0:
            return n_cells
        across, low, high = widest[worst], edges[worst, 0], edges[worst, 1]
        while low < high:
            if points[low, across] <= stats[worst, across]:
                low += 1
            elif points[high - 1, across] > stats[worst, across]:
                high -= 1
            else:
                last = high - 1
                weights[low], weights[last] = weights[last], weights[low]
                for at in range(n_features):
                    points[low, at], points[last, at] = points[last, at], points[low, at]
        if edges[worst, 0] < low < edges[worst, 1]:
            edges[n_cells, 0], edges[n_cells, 1], edges[worst, 1] = low, edges[worst, 1], low
            n_cells += 1
        else:
            badness[worst], worst = 0.0, -1


def summarise(cloud: Cloud, size: int) -> Cloud:
    """At most `size` cells, each of one type and standing at its rows' mean.

    Unlike a sample of that size, the cells keep every outlier and add almost no noise.
    """
    market, n_features = cloud.market, cloud.points.shape[1]
    if len(cloud.points) <= size:
        return cloud
    n_types = len(market.totals)
    edges, stats = np.empty((size, 2), np.int64), np.empty((size, n_features + 2))
    edges[:n_types] = np.column_stack([market.starts[:-1], market.starts[1:]])
    power = 1.0 if cloud.kind == SQUARED else 0.5
    count = split_cells(cloud.points.copy(), market.weights.copy(), edges, n_types, power, stats)
    order = np.argsort(edges[:count, 0])
    points, weights, variances = stats[order, :-2], stats[order, -2], stats[order, -1]
    # Scatter adds itself to a squared distance; only its sideways part lengthens a plain one.
    counted = {SQUARED: 1.0, EUCLIDEAN: 1 - 1 / n_features}.get(cloud.kind, 0.0)
    market = market._replace(
        weights=weights, starts=np.searchsorted(edges[order, 0], market.starts)
    )
    points, columns = np.array(points, order="C"), np.array(points.T, order="C")
    return Cloud(cloud.kind, points, columns, counted * variances, market)
