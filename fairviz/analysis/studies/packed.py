"""A clustering in one byte per row, so that a study can keep and send hundreds of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fairviz.common.arrays import Ints
from fairviz.model.centres import make_clustering
from fairviz.model.measures import Measures
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering


@dataclass(frozen=True, eq=False)
class Packed:
    """`chosen` is as for a `Clustering`, and `profiles` counts each cluster's people by type."""

    labels: NDArray[np.unsignedinteger]
    chosen: np.ndarray
    profiles: Ints
    cost: float
    n_clusters: int
    moved_from_current: float | None = None


def pack(problem: Problem, clustering: Clustering) -> Packed:
    found = Measures(problem, clustering)
    labels = clustering.labels.astype(np.min_scalar_type(len(found.names)))
    figures = clustering.cost, found.n_clusters, found.moved_from_current
    return Packed(labels, clustering.chosen, found.profiles, *figures)


def unpack(problem: Problem, packed: Packed) -> Clustering:
    return make_clustering(problem, packed.labels.astype(np.int64), np.array(packed.chosen))
