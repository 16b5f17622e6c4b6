"""Connection in the integer program. Its inequalities are too many, so most are added when missed.

A row in a cluster needs a way to the cluster's root. So of any set of rows that lies between the
two, a *separator*, the cluster holds at least one (Validi, Buchanan and Lykhovyd 2022).
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from fairviz.common.arrays import Bools, Ints
from fairviz.model.limits.connection import Connection
from fairviz.solver.highs import Model
from fairviz.solver.instance import Instance

# The columns that add up to at least one other column.
_Cut = tuple[Ints, int]


class Separators:
    """The first columns open each of the `centres`. `columns[c, row]` puts a row there, or is -1.

    Rows go by their positions in the table here.
    """

    def __init__(
        self,
        instance: Instance,
        connection: Connection,
        centres: Ints,
        identities: Ints,
        columns: Ints,
    ) -> None:
        self.borders, self.positions = connection.borders, np.argsort(instance.geometry.rows.rows)
        self.columns = columns[:, self.positions]
        self.roots = connection.roots(instance.geometry, centres)
        self.anchors = [np.array([root]) for root in self.roots]
        if instance.sites is not None:
            self.anchors = connection.anchors(self.roots)
        self.is_island: Bools = np.zeros(self.columns.shape, bool)
        if connection.current is not None:
            is_cut_off = connection.islands(instance.geometry, instance.groups) >= 0
            self.is_island = is_cut_off & (connection.current.labels == identities[:, None])

    def add_first(self, model: Model) -> None:
        """Each root is held, each cluster has an anchor, and no row stands alone."""
        around = [self.borders.around(row) for row in range(self.borders.n_rows)]
        cuts: list[_Cut] = []
        for centre, (own, root) in enumerate(zip(self.columns, self.roots, strict=True)):
            anchors = self.anchors[centre]
            cuts += [(self.columns[self.roots == root, root], centre), (own[anchors], centre)]
            needy = np.setdiff1d(np.flatnonzero(~self.is_island[centre] & (own >= 0)), anchors)
            cuts += [(own[around[row]], own[row]) for row in needy]
        _add(model, cuts)

    def add_missed(self, model: Model, opened: Ints, labels: Ints) -> bool:
        """Those that these labels miss, if they miss any."""
        cuts = list(self._missed(opened, labels[self.positions]))
        _add(model, cuts)
        return bool(cuts)

    def _missed(self, opened: Ints, labels: Ints) -> Iterator[_Cut]:
        pieces = self.borders.pieces(labels)
        for piece in range(pieces.max() + 1):
            rows = np.flatnonzero(pieces == piece)
            centre = opened[labels[rows[0]]]
            if np.isin(rows, self.anchors[centre]).any() or self.is_island[centre, rows].all():
                continue
            around = self.borders.around(rows)
            # The same piece is as stray for any other centre that has no anchor in it.
            for other, own in enumerate(self.columns):
                if not np.isin(self.anchors[other], rows).any():
                    needy = rows[~self.is_island[other, rows] & (own[rows] >= 0)]
                    yield from ((own[around], own[row]) for row in needy)


def _add(model: Model, cuts: list[_Cut]) -> None:
    if not cuts:
        return
    lines = [np.append(enough[enough >= 0], needy) for enough, needy in cuts]
    starts = np.append(0, np.cumsum([len(line) for line in lines]))
    values = np.ones(starts[-1])
    values[starts[1:] - 1] = -1
    matrix = sparse.csr_array((values, np.concatenate(lines), starts), (len(cuts), model.n_columns))
    model.add_rows(matrix, 0, np.inf)
