"""Coresets: weighted points that stand for the rows, few enough to try thousands of centres on.

They are heuristic, with no proven bound on their error.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints, kernel
from fairviz.model.metric.distances import EUCLIDEAN, SQUARED, fill_costs
from fairviz.model.metric.space import Space
from fairviz.solver.dual.relaxation import ByType

# A type keeps at least this many rows in a sample, if it has them, or a rare one's price would be
# mostly noise.
_FEWEST_PER_TYPE = 100


class Coreset(NamedTuple):
    """Points sorted by type, both as `points` (many, features) and as `columns`, the transpose.

    A point that stands for a cell of rows has their `scatter` added to its costs.
    """

    distance: int
    points: Floats
    columns: Floats
    scatter: Floats
    relaxation: ByType

    def costs(self, centres: Floats) -> Floats:
        out = np.empty((len(centres), len(self.points)))
        fill_costs(self.distance, self.columns, self.scatter, centres, out)
        return out


def sample_rows(
    space: Space, relaxation: ByType, size: int, random: np.random.Generator
) -> Coreset:
    """All rows, or about `size` of them by `draw_rows`."""
    if len(space) > size:
        rows, relaxation = draw_rows(importance(space), relaxation, size, random)
        space = space.take(rows)
    points = np.array(space.columns.T, order="C")
    return Coreset(space.distance, points, space.columns, np.empty(0), relaxation)


def importance(space: Space) -> Floats:
    """From 1 up, for each row: far rows matter more to the cost."""
    far = space.to_points(space.columns.mean(axis=1)[None])[0]
    far /= far.mean() or 1
    far += 1
    return far


def draw_rows(
    chance: Floats, relaxation: ByType, size: int, random: np.random.Generator
) -> tuple[Ints, ByType]:
    """About `size` rows by importance sampling: those with more `chance` weigh less."""
    rows, weights = [], []
    for (start, stop), total in zip(pairwise(relaxation.starts), relaxation.totals, strict=True):
        count = max(_FEWEST_PER_TYPE, size * (stop - start) // len(chance))
        drawn, weight = np.arange(min(count, stop - start)), relaxation.weights[start:stop]
        if count < stop - start:
            cumulative = np.cumsum(chance[start:stop] * weight)
            thresholds = (drawn + random.random(count)) * (cumulative[-1] / count)
            drawn = np.minimum(np.searchsorted(cumulative, thresholds), len(cumulative) - 1)
            weight = 1 / chance[start + drawn]
        rows.append(start + drawn)
        weights.append(weight * total / weight.sum())
    starts = np.cumsum([0, *map(len, rows)])
    return np.concatenate(rows), relaxation._replace(weights=np.concatenate(weights), starts=starts)


@kernel
def split_cells(
    points: Floats, weights: Floats, ranges: Ints, n_cells: int, power: float, stats: Floats
) -> int:
    """Halve the worst cell across its widest feature until `ranges` (cells, 2) is full.

    The first `n_cells` of `ranges` give ranges of `points`, which are reordered with their
    `weights`. A cell's error is its weight × variance^`power`. `stats` (cells, features + 2)
    receives each cell's mean, weight and variance. Returns the number of cells.
    """
    n_features = points.shape[1]
    errors, widest = np.zeros(len(ranges)), np.zeros(len(ranges), np.int64)
    sums, squares = np.empty(n_features), np.empty(n_features)
    measured, worst = 0, -1
    while True:
        while worst >= 0 or measured < n_cells:
            cell = worst if worst >= 0 else measured
            measured, worst = measured + (worst < 0), -1
            start, mass, variance = ranges[cell, 0], 0.0, 0.0
            for feature in range(n_features):
                sums[feature], squares[feature] = 0.0, 0.0
            for row in range(start, ranges[cell, 1]):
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
            errors[cell] = mass * variance**power
        worst, most = 0, 0.0
        for cell in range(n_cells):
            if errors[cell] > most:
                worst, most = cell, errors[cell]
        if n_cells == len(ranges) or most == 0.0:
            return n_cells
        across, low, high = widest[worst], ranges[worst, 0], ranges[worst, 1]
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
        if ranges[worst, 0] < low < ranges[worst, 1]:
            ranges[n_cells, 0], ranges[n_cells, 1], ranges[worst, 1] = low, ranges[worst, 1], low
            n_cells += 1
        else:
            errors[worst], worst = 0.0, -1


def merge_into_cells(coreset: Coreset, size: int) -> Coreset:
    """At most `size` cells, each of one type and standing at its rows' mean.

    Unlike a sample of that size, the cells keep every outlier and add almost no noise.
    """
    relaxation, n_features = coreset.relaxation, coreset.points.shape[1]
    if len(coreset.points) <= size:
        return coreset
    n_types = len(relaxation.totals)
    ranges, stats = np.empty((size, 2), np.int64), np.empty((size, n_features + 2))
    ranges[:n_types] = np.column_stack([relaxation.starts[:-1], relaxation.starts[1:]])
    power = 1.0 if coreset.distance == SQUARED else 0.5
    count = split_cells(
        coreset.points.copy(), relaxation.weights.copy(), ranges, n_types, power, stats
    )
    order = np.argsort(ranges[:count, 0])
    points, weights, variances = stats[order, :-2], stats[order, -2], stats[order, -1]
    # Scatter adds itself to a squared distance; only its sideways part lengthens a plain one.
    counted = {SQUARED: 1.0, EUCLIDEAN: 1 - 1 / n_features}.get(coreset.distance, 0.0)
    relaxation = relaxation._replace(
        weights=weights, starts=np.searchsorted(ranges[order, 0], relaxation.starts)
    )
    points, columns = np.array(points, order="C"), np.array(points.T, order="C")
    return Coreset(coreset.distance, points, columns, counted * variances, relaxation)
