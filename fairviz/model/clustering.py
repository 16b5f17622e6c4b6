"""A clustering, and how its clusters are matched with those of another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairviz.common.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Clustering:
    """Centres, and the centre that each row is assigned to.

    Attributes
    ----------
    labels : ndarray of int, shape (rows,)
        Each row's cluster, counted from 0.
    centres : ndarray of shape (clusters, features)
        In the space of `Problem.points`. For a distance matrix they are its rows.
    medoids : ndarray of int, shape (clusters,), or None
        The position of the row that is each centre. k-means and sites have none.
    costs : ndarray of shape (rows,)
        Each row's distance to its centre, squared for k-means, times its weight.
    weights : ndarray of shape (rows,), or None
        The people in each row, unless that is always one.
    sites : ndarray of int, shape (clusters,), or None
        The position of each centre among the `Sites`.
    cost : float
        The sum of `costs`.
    sizes : ndarray of shape (clusters,)
        The people in each cluster. An open site, or a centre of the method "tree", may have none.
    n_clusters : int
        The number of non-empty clusters.

    Examples
    --------
    >>> from fairviz import FairKMeans
    >>> model = FairKMeans(2, fairness=None, random_state=0).fit([[0], [2], [10], [11], [12]])
    >>> clustering = model.result_.fair
    >>> sorted(clustering.sizes.tolist()), clustering.cost
    ([2, 3], 4.0)
    >>> clustering.centres[clustering.labels].ravel().tolist()
    [1.0, 1.0, 11.0, 11.0, 11.0]
    """

    labels: Ints
    centres: Floats
    medoids: Ints | None
    costs: Floats
    weights: Floats | None = None
    sites: Ints | None = None

    @property
    def chosen(self) -> np.ndarray:
        """What says where the centres are: their sites, their medoids, or else their points."""
        positions = self.medoids if self.sites is None else self.sites
        return self.centres if positions is None else positions

    @cached_property
    def cost(self) -> float:
        return float(self.costs.sum())

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels, self.weights, len(self.centres))

    @property
    def n_clusters(self) -> int:
        """The number of non-empty clusters."""
        return int(np.count_nonzero(self.sizes))

    def renumbered(self, order: Ints) -> "Clustering":
        """The clustering whose cluster j is this one's `order[j]`. Empty ones may be omitted."""
        position = np.zeros(len(self.centres), np.int64)
        position[order] = np.arange(len(order))
        medoids, sites = (None if own is None else own[order] for own in (self.medoids, self.sites))
        labels, centres = position[self.labels], self.centres[order]
        return Clustering(labels, centres, medoids, self.costs, self.weights, sites)


def match_clusters(
    first: Clustering, second: Clustering, people: Floats | None = None
) -> tuple[Ints, Ints]:
    """Clusters of `first`, in rising order, and those of `second` that overlap them most.

    The overlap counts `people` for each row, which default to the weights of `first`.
    """
    n_first, n_second = len(first.centres), len(second.centres)
    people = first.weights if people is None else people
    people = None if people is None else people / people.mean()
    cells = first.labels * n_second + second.labels
    shared = np.bincount(cells, people, n_first * n_second).reshape(n_first, n_second)
    if first.sites is not None and second.sites is not None:
        # Two clusters at the same site are a pair, whoever is in them.
        shared = shared + 2 * len(cells) * (first.sites[:, None] == second.sites)
    if people is not None:
        shared = np.rint(1000 * shared)  # Whole numbers keep the matching free of rounding.
    return match_overlaps(shared)


def match_overlaps(shared: np.ndarray) -> tuple[Ints, Ints]:
    """The lines, in rising order, and the columns that make the greatest sum of whole numbers."""
    # Imported late, as the first screen should not wait for it. scipy.optimize is slower still.
    from scipy.sparse import csgraph, csr_array

    # A weight of 0 would mean no edge.
    return csgraph.min_weight_full_bipartite_matching(csr_array(shared + 1), maximize=True)
