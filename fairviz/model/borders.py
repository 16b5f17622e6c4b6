"""Which rows touch, and the pieces and borders that a clustering makes of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fairviz.common.arrays import Ints
from fairviz.common.messages import Name
from fairviz.errors import FairvizError, refusing


@dataclass(frozen=True, eq=False)
class Borders:
    """Each pair of rows that touch is listed once, as a column of `pairs`."""

    n_rows: int
    pairs: Ints

    def pieces(self, labels: Ints) -> Ints:
        """A number for each row, which is the same for those connected within one cluster."""
        from scipy.sparse import coo_array, csgraph  # Late, as the first screen should not wait.

        one, other = self.pairs[:, labels[self.pairs[0]] == labels[self.pairs[1]]]
        graph = coo_array((np.ones(len(one), bool), (one, other)), (self.n_rows, self.n_rows))
        return csgraph.connected_components(graph, directed=False)[1].astype(np.int64)

    def count_pieces(self, labels: Ints, n_clusters: int) -> Ints:
        """For each cluster."""
        firsts = np.unique(self.pieces(labels), return_index=True)[1]
        return np.bincount(labels[firsts], minlength=n_clusters)

    def count_cut(self, labels: Ints, n_clusters: int) -> Ints:
        """Each cluster's borders with other clusters. Their total is twice the plan's cut edges."""
        sides = labels[self.pairs]
        return np.bincount(sides[:, sides[0] != sides[1]].ravel(), minlength=n_clusters)

    def around(self, rows: Any) -> Ints:
        """The rows that touch these and are none of them."""
        is_own = np.zeros(self.n_rows, bool)
        is_own[rows] = True
        inside = is_own[self.pairs]
        return np.unique(self.pairs[~inside & inside[::-1]])


def read_borders(connectivity: Any, n_rows: int) -> Borders:
    """Two rows touch if either of their entries is not zero."""
    from scipy import sparse

    shape = f"connectivity must be a matrix of numbers with the shape ({n_rows:,}, {n_rows:,})"
    with refusing((TypeError, ValueError), f"{shape}."):
        given = connectivity if sparse.issparse(connectivity) else np.asarray(connectivity, float)
        matrix = sparse.coo_array(given)
    if matrix.shape != (n_rows, n_rows):
        raise FairvizError(f"{shape}, not {matrix.shape}.")
    if np.isnan(matrix.data).any():
        raise FairvizError(Name("connectivity"), " has gaps; write 0 where two rows do not touch.")
    ends = np.sort(np.array([matrix.row, matrix.col], np.int64)[:, matrix.data != 0], axis=0)
    keys = np.unique((ends[0] * n_rows + ends[1])[ends[0] < ends[1]])
    return Borders(n_rows, np.array(np.divmod(keys, n_rows)))
