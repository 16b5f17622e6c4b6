"""The plan in force as a start: its centres and labels, and other centres under its numbers."""

import numpy as np

from fairviz.common.arrays import Centres, Ints
from fairviz.model.clustering import match_overlaps
from fairviz.model.limits.pins import Pins
from fairviz.solver.instance import Instance
from fairviz.solver.search.medoids import cluster_means
from fairviz.solver.search.recentring import recentred, whole

# Distances to spend on trying a cluster's own rows as its medoid. Recentring does the rest.
_MEDOID_WORK = 200_000


def places_today(instance: Instance) -> Ints:
    """The identity of the cluster where each row is pinned, or else is today; or -1."""
    assert instance.problem.current is not None
    places = instance.problem.current.labels
    if pins := instance.limits.find(Pins):
        places = np.where(pins.clusters >= 0, pins.clusters, places)
    return places[instance.geometry.rows.rows]


def sites_today(instance: Instance) -> Ints:
    """Those that must be open, and then the largest of today's, up to k in all."""
    n_sites, places = int(instance.geometry.n_candidates), places_today(instance)
    people = np.bincount(places + 1, instance.weights, n_sites + 1)[1 : n_sites + 1]
    people[instance.fixed] = np.inf
    return np.argsort(-people, kind="stable")[: min(instance.k, np.count_nonzero(people))]


def centres_today(instance: Instance) -> Centres:
    """Without sites, the best centres found for today's clusters."""
    geometry, places, k = instance.geometry, places_today(instance), instance.k
    rows = np.flatnonzero(places >= 0)
    if geometry.candidates is None:
        anywhere = geometry.at_rows(np.zeros(k, np.int64))
        return cluster_means(
            geometry.rows.take(rows), places[rows], anywhere, instance.weights[rows]
        )
    centres = np.full(k, -1)
    for cluster in np.unique(places[rows]).tolist():
        members = np.flatnonzero(places == cluster)
        tried = geometry.at_rows(members[:: 1 + len(members) ** 2 // _MEDOID_WORK])
        costs = instance.costs(tried, members, np.full(len(tried), cluster))
        centres[cluster] = tried[np.einsum("ca,a->c", costs, instance.weights[members]).argmin()]
    centres[centres < 0] = np.setdiff1d(np.arange(k), centres)[: np.count_nonzero(centres < 0)]
    labels = labels_today(instance, centres)
    return recentred(instance, centres, whole(instance, labels), instance.costs(centres))


def labels_today(instance: Instance, centres: Centres) -> Ints:
    """A row with no place at these centres gets the nearest."""
    is_there = instance.problem.identities(centres)[:, None] == places_today(instance)
    nearest = instance.costs(centres).argmin(axis=0)
    return np.where(is_there.any(axis=0), is_there.argmax(axis=0), nearest)


def order_like_today(instance: Instance, labels: Ints) -> Ints:
    """Without sites: for each of today's clusters, the one of these that overlaps it most."""
    places, k = places_today(instance), instance.k
    rows = np.flatnonzero(places >= 0)
    shared = np.bincount(places[rows] * k + labels[rows], instance.weights[rows], k * k)
    return match_overlaps(np.rint(1000 * shared).reshape(k, k))[1]
