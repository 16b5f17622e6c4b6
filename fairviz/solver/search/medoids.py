"""From continuous centres to rows of the data, and the best centre for a cluster as it stands."""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.metric.distances import MANHATTAN
from fairviz.model.metric.space import Space

# Distances to spend on choosing all the medoids, and the fewest candidates that a cluster gets.
# Each candidate takes a pass over its cluster, and the further ones seldom win.
_BUDGET = 2_000_000
_FEWEST_CANDIDATES = 8
# Weiszfeld's steps only say where to look for candidates, so a few are enough.
_MEDIAN_STEPS = 4
# In those steps a distance counts as at least this share of the mean, so that a centre can leave
# the row that it is on.
_LEAST_DISTANCE = 0.2
# Rows looked at for each one wanted, as many may be copies of each other.
_OVERSAMPLING = 16


def rows_near(distances: Floats, count: int) -> Ints:
    """Up to `count` of the nearest rows, nearest first, with one row standing for its copies."""
    limit = min(len(distances), _OVERSAMPLING * count)
    if len(distances) > 64 * limit:
        # A threshold from a sample spares the selection from sorting through every row.
        threshold = np.partition(distances[::_OVERSAMPLING], count)[count]
        close = np.flatnonzero(distances <= threshold)
    else:
        close = np.argpartition(distances, limit - 1)[:limit]
    if len(distances) <= count:
        return close[np.argsort(distances[close], kind="stable")]
    _, distinct = np.unique(distances[close], return_index=True)
    return close[distinct[:count]]


def cluster_means(
    space: Space, labels: Ints, previous: Floats, weights: Floats | None = None
) -> Floats:
    """The mean of each cluster; an empty one keeps its `previous` centre."""
    k, sizes = len(previous), np.bincount(labels, weights, len(previous))[:, None]
    # Offsets from one of the cluster's own rows keep their digits however far out it lies.
    members = np.zeros(k, np.int64)
    members[labels] = np.arange(len(labels))
    offsets = (line - line[members][labels] for line in space.columns)
    sums = [np.bincount(labels, own if weights is None else own * weights, k) for own in offsets]
    means = space.points(members) + np.transpose(sums) / np.where(sizes > 0, sizes, 1)
    return np.where(sizes > 0, means, previous)


def choose_medoids(
    space: Space, labels: Ints, centres: Floats, current: Ints | None = None
) -> Ints:
    """For each cluster, the cheapest of the rows that lie near its centre. No two coincide.

    With `current` medoids, the `centres` first move towards their clusters' medians, and no cluster
    gets a costlier medoid than it has.
    """
    count = max(_FEWEST_CANDIDATES, min(_BUDGET // len(space), len(space)))
    order = np.argsort(labels.astype(np.int16), kind="stable")
    members = np.split(order, np.cumsum(np.bincount(labels, minlength=len(centres)))[:-1])
    medoids = np.full(len(centres), -1) if current is None else current.copy()
    for cluster, rows in enumerate(members):
        own, centre = space.take(rows), centres[cluster]
        if current is not None and rows.size:
            centre = _towards_median(own, centre)
        distances = space.to_points(centre[None])[0]
        others = np.delete(medoids, cluster)
        others = others[others >= 0]
        candidates = _apart_from(space, rows_near(distances, count), others)
        if current is not None and current[cluster] not in others:
            candidates = np.append(current[cluster], candidates)
        if not candidates.size:
            clearance = space.to_rows(others).min(axis=0)
            clearance[others] = -1
            free = clearance > 0 if clearance.max() > 0 else clearance == 0
            candidates = np.flatnonzero(free)[[distances[free].argmin()]]
        medoids[cluster] = candidates[own.to_rows(candidates, of=space).sum(axis=1).argmin()]
    return medoids


def _apart_from(space: Space, candidates: Ints, others: Ints) -> Ints:
    gaps = space.take(candidates).to_rows(others, of=space).min(axis=0, initial=np.inf)
    return candidates[(gaps > 0) & ~np.isin(candidates, others)]


def _towards_median(own: Space, centre: Floats) -> Floats:
    """Weiszfeld's steps towards the geometric median."""
    if own.distance == MANHATTAN:
        return np.median(own.columns, axis=1)
    for _ in range(_MEDIAN_STEPS):
        distances = own.to_points(centre[None])[0]
        if not (least := _LEAST_DISTANCE * distances.mean()):
            break
        weights = 1 / np.maximum(distances, least)
        centre = np.einsum("fr,r->f", own.columns, weights) / weights.sum()
    return centre
