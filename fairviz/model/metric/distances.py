"""Distance kernels. Points are stored one feature to a line, so that loops over rows vectorise."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints, kernel

# The distances that kernels know. SQUARED is the Euclidean one squared, the cost of k-means.
EUCLIDEAN, MANHATTAN, SQUARED = range(3)
# Rows handled at a time, so that a block stays in the first-level cache.
BLOCK = 512
# Rows for one call from Python: enough to hide the call's overhead, and still within the cache.
_ROWS_PER_CALL = 16 * BLOCK


class Nearest(NamedTuple):
    """For each point, its `best` centre, the cost there, and the cost at the second best."""

    best: Ints
    first: Floats
    second: Floats


@kernel
def fill_costs(
    distance: int, columns: Floats, scatter: Floats, centres: Floats, out: Floats
) -> None:
    """The cost of each point at each centre.

    Shapes: `columns` (features, points), `centres` (k, features), `out` (k, points). `scatter` is
    empty, or is added to each point's sum over the features, before any root is taken.
    """
    n_features, n_points = columns.shape
    for start in range(0, n_points, BLOCK):
        stop = min(start + BLOCK, n_points)
        own_scatter = scatter[start:stop]
        for centre in range(len(centres)):
            sums = out[centre, start:stop]
            for at in range(len(sums)):
                sums[at] = 0.0
            for at in range(len(own_scatter)):
                sums[at] = own_scatter[at]
            # Three features at a time, as each turn reads and writes all the sums.
            in_threes = 0 if distance == MANHATTAN else n_features - n_features % 3
            for feature in range(0, in_threes, 3):
                xs, x = columns[feature, start:stop], centres[centre, feature]
                ys, y = columns[feature + 1, start:stop], centres[centre, feature + 1]
                zs, z = columns[feature + 2, start:stop], centres[centre, feature + 2]
                for at in range(len(sums)):
                    dx, dy, dz = xs[at] - x, ys[at] - y, zs[at] - z
                    sums[at] += dx * dx + dy * dy + dz * dz
            for feature in range(in_threes, n_features):
                values, middle = columns[feature, start:stop], centres[centre, feature]
                if distance == MANHATTAN:
                    for at in range(len(sums)):
                        sums[at] += abs(values[at] - middle)
                else:
                    for at in range(len(sums)):
                        sums[at] += (values[at] - middle) * (values[at] - middle)
            if distance == EUCLIDEAN:
                for at in range(len(sums)):
                    sums[at] = np.sqrt(sums[at])


@kernel
def rank_centres(
    costs: Floats, prices: Floats, start: int, best: Ints, first: Floats, second: Floats
) -> None:
    """The cheapest centre and the two least values of cost − price, for points from `start` on.

    Shapes: `costs` (k, points), `prices` (k,). The last three are filled, and set how many points.
    """
    for at in range(len(best)):
        best[at], first[at], second[at] = 0, np.inf, np.inf
    # Two centres at a time halve the traffic to memory. A last single one is paired with infinity.
    for one in range(0, len(costs), 2):
        other = min(one + 1, len(costs) - 1)
        line, price = costs[one, start : start + len(best)], prices[one]
        other_line = costs[other, start : start + len(best)]
        other_price = prices[other] if other > one else -np.inf
        for at in range(len(best)):
            value, other_value, least = line[at] - price, other_line[at] - other_price, first[at]
            low = value if value < other_value else other_value
            high = other_value if value < other_value else value
            winner = other if other_value < value else one
            beaten = low if low > least else least
            beaten = beaten if beaten < high else high
            second[at] = beaten if beaten < second[at] else second[at]
            best[at] = winner if low < least else best[at]
            first[at] = low if low < least else least


def two_nearest(costs: Floats, prices: Floats, starts: Ints) -> Nearest:
    """`rank_centres` for all points; type t runs from `starts[t]` and has `prices[t]`."""
    best = np.empty(costs.shape[1], np.int64)
    first, second = np.empty(len(best)), np.empty(len(best))
    for row_type, (start, stop) in enumerate(pairwise(starts)):
        for begin in range(start, stop, _ROWS_PER_CALL):
            block = slice(begin, min(begin + _ROWS_PER_CALL, stop))
            rank_centres(costs, prices[row_type], begin, best[block], first[block], second[block])
    return Nearest(best, first, second)


def nearest(costs: Floats) -> Nearest:
    """`two_nearest` with no prices."""
    return two_nearest(costs, np.zeros((1, len(costs))), np.array([0, costs.shape[1]]))
