"""Where the areas are and where centres may stand: at sites, at rows, or anywhere for k-means."""

from functools import cached_property
from typing import Any

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.metric.distances import EUCLIDEAN, SQUARED
from fairviz.model.metric.matrix import longest_finite
from fairviz.model.metric.space import Space, make_space
from fairviz.model.sites import SiteTable

Centres = np.ndarray
"""Positions among the candidates, shape (k,). For k-means, coordinates of shape (k, features)."""

# Up to so many distances (100 MB) from the candidates to the areas are worked out once and kept.
TABLE_CELLS = 12_500_000
# A centre moves among so many candidates around it in one step. More make each step slower.
_NEIGHBOURS = 48


class Geometry:
    """`rows` are the areas. `candidates` are the sites or all the rows, and None for k-means."""

    def __init__(self, rows: Space, candidates: Space | None) -> None:
        self.rows, self.candidates = rows, candidates
        self._neighbours: dict[int, Ints] = {}

    @property
    def n_candidates(self) -> float:
        return np.inf if self.candidates is None else len(self.candidates)

    @cached_property
    def longest(self) -> float:
        """At least any finite distance, and above zero."""
        rows, matrix = self.rows, self.rows.matrix
        if matrix is not None:
            return longest_finite(matrix) or 1.0
        first = np.zeros(1, np.int64)
        radius = max(each.to_rows(first, of=rows).max() for each in (rows, self.candidates or rows))
        return float(radius) * (4 if rows.distance == SQUARED else 2) or 1.0

    @cached_property
    def table(self) -> Floats | None:
        """All distances, shape (candidates, areas), if they are few enough."""
        if self.candidates is None or self.n_candidates * len(self.rows) > TABLE_CELLS:
            return None
        return self.rows.to_rows(np.arange(len(self.candidates)), of=self.candidates)

    @property
    def moving_work(self) -> int:
        """What moving the centres once adds to a fit, in the multiplications of a Newton step."""
        n_features = 0 if self.table is not None else len(self.rows.columns)
        return len(self.rows) * _NEIGHBOURS * (2 + n_features) // 4

    def distances(self, centres: Centres, areas: Any = None) -> Floats:
        """Shape (centres, areas). They are squared for k-means."""
        if self.table is not None:
            return self.table[centres] if areas is None else self.table[centres[:, None], areas]
        return self.measure(centres, areas)

    def measure(self, centres: Centres, areas: Any = None) -> Floats:
        """`distances`, worked out afresh."""
        rows = self.rows if areas is None else self.rows.take(areas)
        if self.candidates is None:
            return rows.to_points(centres)
        return rows.to_rows(centres, of=self.candidates)

    def nearest_candidates(self, area: int) -> Ints:
        """A few, the nearest first."""
        assert self.candidates is not None
        if area not in self._neighbours:
            line = self.distances(np.arange(len(self.candidates)), np.array([area]))[:, 0]
            close = np.argpartition(line, min(_NEIGHBOURS, len(line)) - 1)[:_NEIGHBOURS]
            self._neighbours[area] = close[np.lexsort((close, line[close]))]
        return self._neighbours[area]


def make_geometry(
    points: Floats, metric: str, objective: str, sites: SiteTable | None, areas: Ints | None = None
) -> Geometry:
    """For the rows in `areas`, or all of them."""

    def space(own: Floats) -> Space:
        if metric == "precomputed":
            return Space(np.empty((0, len(own))), EUCLIDEAN, np.arange(len(own)), matrix=points)
        return make_space(own, metric, objective)

    rows = space(points)
    candidates = None if objective == "means" else rows if sites is None else space(sites.points)
    return Geometry(rows if areas is None else rows.take(areas), candidates)
