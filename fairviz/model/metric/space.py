"""The rows of a problem under its metric."""

from dataclasses import dataclass, replace

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.metric.distances import BLOCK, EUCLIDEAN, MANHATTAN, SQUARED, fill_costs
from fairviz.model.metric.matrix import longest_real

EARTH_RADIUS_KM = 6371.0088
# A matrix's coordinates only guide the search. More of either is truer, and slows every step.
_LANDMARKS = 200
_EMBEDDING_DIMENSIONS = 16


@dataclass(frozen=True, eq=False)
class Space:
    """Rows of a problem, in any order or selection; `rows` gives their positions in the problem.

    `columns` (features, rows) are coordinates in which centres can move freely. They give the true
    cost, except on the globe, where they give the chord, and for a distance `matrix`, which they
    only approximate. `distance` is one of those in `metric.distances`. `to_rows` and `to_centres`
    always give the true cost.
    """

    columns: Floats
    distance: int
    rows: Ints
    on_globe: bool = False
    matrix: Floats | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, positions: Ints) -> "Space":
        return replace(
            self, columns=self.columns.take(positions, axis=1), rows=self.rows[positions]
        )

    def points(self, positions: Ints) -> Floats:
        """Coordinates of a few rows, shape (positions, features)."""
        return np.ascontiguousarray(self.columns[:, positions].T)

    def to_points(self, centres: Floats) -> Floats:
        """Cost in coordinates from every row to each of these points, shape (centres, rows)."""
        out = np.empty((len(centres), len(self)))
        fill_costs(self.distance, self.columns, np.empty(0), np.ascontiguousarray(centres), out)
        return out

    def to_rows(self, positions: Ints, of: "Space | None" = None) -> Floats:
        """True cost from every row to each of these rows, of this space or of another."""
        of = self if of is None else of
        if self.matrix is not None:
            return np.ascontiguousarray(self.matrix[np.ix_(self.rows, of.rows[positions])].T)
        costs = self.to_points(of.points(positions))
        if self.on_globe:
            costs /= 2 * EARTH_RADIUS_KM
            np.arcsin(np.minimum(costs, 1, out=costs), out=costs)
            costs *= 2 * EARTH_RADIUS_KM
        return costs

    def to_centres(
        self, centres: Floats, medoids: Ints | None, of: "Space | None" = None
    ) -> Floats:
        """True cost from every row to these medoids, or to these means if there are none."""
        return self.to_points(centres) if medoids is None else self.to_rows(medoids, of)


def make_space(points: Floats, metric: str, objective: str = "median") -> Space:
    rows = np.arange(len(points))
    if metric == "precomputed":
        return Space(_embed(points), EUCLIDEAN, rows, matrix=points)
    if metric == "haversine":
        latitude, longitude = np.radians(points.T)
        ring = np.cos(latitude)
        unit = np.array([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
        return Space(EARTH_RADIUS_KM * unit, EUCLIDEAN, rows, on_globe=True)
    if objective == "means":
        distance = SQUARED
    else:
        distance = MANHATTAN if metric == "manhattan" else EUCLIDEAN
    return Space(_transposed(points), distance, rows)


def matrix_space(matrix: Floats, count: int) -> Space:
    """So many rows or columns of a distance matrix, with no coordinates."""
    return Space(np.empty((0, count)), EUCLIDEAN, np.arange(count), matrix=matrix)


def _transposed(points: Floats) -> Floats:
    """A copy, made in blocks that stay in the cache."""
    columns = np.empty(points.shape[::-1])
    for start in range(0, len(points), 4 * BLOCK):
        columns[:, start : start + 4 * BLOCK] = points[start : start + 4 * BLOCK].T
    return columns


def _embed(matrix: Floats) -> Floats:
    """Approximate coordinates for a distance matrix, by landmark multidimensional scaling."""
    count = min(len(matrix), _LANDMARKS)
    landmarks = np.random.default_rng(0).choice(len(matrix), count, replace=False)
    # A code for "unreachable" says nothing of where a row lies, but the way back may.
    sample = np.minimum(matrix[:, landmarks], matrix[landmarks].T)
    squares = np.minimum(sample, longest_real(sample)) ** 2
    among = (squares[landmarks] + squares[landmarks].T) / 2
    means = among.mean(axis=0)
    values, vectors = np.linalg.eigh((means[:, None] + means - among - means.mean()) / 2)
    kept = np.flatnonzero(values > 1e-9 * max(values[-1], 0))[-_EMBEDDING_DIMENSIONS:]
    if not kept.size:
        return np.zeros((1, len(matrix)))
    return np.ascontiguousarray(
        ((means - squares) @ (vectors[:, kept] / values[kept] ** 0.5)).T / 2
    )
