"""Where the rows are and where centres may stand: at sites, at rows, or anywhere for k-means."""

from functools import cached_property

import numpy as np

from fairviz.common.arrays import Centres, Floats, Ints
from fairviz.model.metric.distances import SQUARED
from fairviz.model.metric.matrix import longest_finite
from fairviz.model.metric.space import Space

# Up to so many distances (100 MB) from the candidates to the rows may be kept.
TABLE_CELLS = 12_500_000
# A centre moves among so many candidates around it in one step. More make each step slower.
NEIGHBOURS = 48


class Geometry:
    """The `candidates` are the sites or all the table's rows. k-means has none."""

    def __init__(self, rows: Space, candidates: Space | None) -> None:
        self.rows, self.candidates = rows, candidates
        self._table: Floats | None = None
        self._neighbours: dict[int, Ints] = {}

    @property
    def n_candidates(self) -> float:
        return np.inf if self.candidates is None else len(self.candidates)

    @cached_property
    def longest(self) -> float:
        """A length above zero that no finite distance exceeds."""
        rows, matrix = self.rows, self.rows.matrix
        if matrix is not None:
            return longest_finite(matrix) or 1.0
        first = np.zeros(1, np.int64)
        radius = max(each.to_rows(first, of=rows).max() for each in (rows, self.candidates or rows))
        return float(radius) * (4 if rows.distance == SQUARED else 2) or 1.0

    def table(self) -> Floats | None:
        """All distances, shape (candidates, rows), if they are few enough. They are then kept."""
        if self._table is None and self.n_candidates * len(self.rows) <= TABLE_CELLS:
            self._table = self.distances(np.arange(int(self.n_candidates)))
        return self._table

    def distances(self, centres: Centres, rows: Ints | None = None) -> Floats:
        """Shape (centres, rows). They are squared for k-means."""
        if self._table is not None:
            return self._table[centres] if rows is None else self._table[centres[:, None], rows]
        space = self.rows if rows is None else self.rows.take(rows)
        if self.candidates is None:
            return space.to_points(centres)
        return space.to_rows(centres, of=self.candidates)

    def points(self, centres: Centres) -> Floats:
        """The centres' coordinates, shape (centres, features)."""
        return centres if self.candidates is None else self.candidates.points(centres)

    def at_rows(self, rows: Ints) -> Centres:
        """Centres that stand on these rows, where there are no sites."""
        return self.rows.points(rows) if self.candidates is None else self.rows.rows[rows]

    def nearest_candidates(self, row: int) -> Ints:
        """A few candidates near a row, the nearest first."""
        if row not in self._neighbours:
            if self.candidates is not None and self.rows.matrix is None:
                line = self.candidates.to_rows(np.array([row]), of=self.rows)[0]
            else:
                line = self.distances(np.arange(int(self.n_candidates)), np.array([row]))[:, 0]
            close = np.argpartition(line, min(NEIGHBOURS, len(line)) - 1)[:NEIGHBOURS]
            self._neighbours[row] = close[np.lexsort((close, line[close]))]
        return self._neighbours[row]
