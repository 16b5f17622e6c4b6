"""A clustering in one byte per row, so that a study can keep and send hundreds of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fairviz.common.arrays import Floats, Ints
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering
from fairviz.solver.methods.places import measure


@dataclass(frozen=True, eq=False)
class Packed:
    """`profiles` counts each cluster's people by type."""

    labels: NDArray[np.unsignedinteger]
    centres: Floats
    medoids: Ints | None
    profiles: Ints
    cost: float
    sites: Ints | None = None

    @property
    def n_clusters(self) -> int:
        """The number of non-empty clusters."""
        return int(self.profiles.any(axis=1).sum())


def pack(problem: Problem, clustering: Clustering) -> Packed:
    k = len(clustering.centres)
    return Packed(
        clustering.labels.astype(np.min_scalar_type(k)),
        clustering.centres,
        clustering.medoids,
        problem.groups.profiles(clustering.labels, k),
        clustering.cost,
        clustering.sites,
    )


def unpack(problem: Problem, packed: Packed) -> Clustering:
    chosen = next(
        each for each in (packed.sites, packed.medoids, packed.centres) if each is not None
    )
    return measure(problem, packed.labels.astype(np.int64), np.array(chosen))
