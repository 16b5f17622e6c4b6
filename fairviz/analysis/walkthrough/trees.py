"""The sampled trees: how their balls split the locations, and how far they stretch distances."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.model.trees import Carving

# Two ratios of distances that differ by this share or less differ by floating-point rounding.
_RATIO_NOISE = 1e-9


class Stretch(NamedTuple):
    """The `pairs` of locations that are apart, shape (pairs, 2), and their true `distances`.

    `ratios` is the distance along the tree over the true one, shape (trees, pairs).
    """

    pairs: Ints
    distances: Floats
    ratios: Floats

    def tree_means(self) -> Floats:
        """Each tree's mean stretch, which is 1 where there is no pair to stretch."""
        return self.ratios.mean(axis=1) if len(self.pairs) else np.ones(len(self.ratios))

    def keeps_distances(self, tree: int) -> bool:
        return bool(self.ratios[tree].max() <= 1 + _RATIO_NOISE)

    def worst_pairs(self, tree: int) -> Ints:
        """The positions in `pairs` of those that the tree stretches most."""
        return np.flatnonzero(self.ratios[tree] >= self.ratios[tree].max() * (1 - _RATIO_NOISE))


def measure_stretch(run: RecordedRun) -> Stretch:
    true = np.maximum(run.trace.distances, run.trace.distances.T)
    first, second = np.nonzero(np.triu(true, 1))
    along = np.array([each.embedding.tree.distances()[first, second] for each in run.tree_runs])
    distances = true[first, second]
    return Stretch(np.column_stack([first, second]), distances, along / distances)


def balls_in_order(order: Ints, level: Carving, unsplit: Bools) -> Iterator[tuple[int, Bools]]:
    """The centre and members of each ball that takes any `unsplit` locations, in `order`."""
    for centre in order.tolist():
        if (members := unsplit & (level.balls == centre)).any():
            yield centre, members
