"""Locations on a ring, where no one tree is good, and the trees that the solver samples there."""

from functools import cache
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats
from fairviz.model.trees import Embedding
from fairviz.solver.tree.embedding import sample_tree

# Enough locations for several levels of balls, and enough trees for the means to settle.
LOCATIONS, TREES = 40, 300
# A ring's pairs are all alike, so the mean over all of them needs far fewer trees.
SIZES, TREES_FOR_SIZE = (4, 8, 16, 32, 64, 128), 30


class Ring(NamedTuple):
    """Pair i is the locations i and i + 1, which are 1 apart. `stretches` is (trees, pairs)."""

    points: Floats
    embeddings: tuple[Embedding, ...]
    stretches: Floats

    @property
    def worst(self) -> float:
        """Every tree stretches some pair at least this much."""
        return float(self.stretches.max(axis=1).min())

    def means(self, trees: int | None = None) -> Floats:
        """Each pair's mean stretch over the first so many trees."""
        return self.stretches[:trees].mean(axis=0)


@cache
def sample_ring(k: int = LOCATIONS, trees: int = TREES) -> Ring:
    angles, first = 2 * np.pi * (np.arange(k) - 0.5) / k, np.arange(k)
    points = np.column_stack([np.sin(angles), np.cos(angles)]) / (2 * np.sin(np.pi / k))
    distances, random = np.linalg.norm(points[:, None] - points, axis=2), np.random.default_rng(0)
    embeddings = tuple(sample_tree(distances, random) for _ in range(trees))
    stretches = [each.tree.distances()[first, (first + 1) % k] for each in embeddings]
    return Ring(points, embeddings, np.array(stretches))


def harmonic_sum(k: int) -> float:
    return sum(1 / j for j in range(1, k + 1))
