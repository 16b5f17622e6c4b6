"""The centres of a plan that the user brings, where rows have weights or there are limits."""

from dataclasses import replace
from typing import Any

import numpy as np

from fairviz.common.arrays import Centres, Floats, Ints
from fairviz.common.frames import written
from fairviz.common.monitor import Monitor
from fairviz.model.centres import make_geometry
from fairviz.model.clustering import Clustering
from fairviz.model.current import Current
from fairviz.model.limits.base import Placement
from fairviz.model.limits.connection import Connection
from fairviz.model.metric.geometry import TABLE_CELLS
from fairviz.model.problem import Problem
from fairviz.model.sites import SiteTable
from fairviz.solver.instance import Instance, make_instance
from fairviz.solver.search.medoids import cluster_means
from fairviz.solver.search.recentring import recentred, whole

# Distances to spend on trying every candidate for every cluster: a few seconds.
_ALL_CANDIDATES_WORK = 40 * TABLE_CELLS
# With more, medoids are sought from the rows near each cluster's mean, in so many steps.
_STEPS = 5


def centres_for(problem: Problem, labels: Ints, names: tuple[Any, ...]) -> Centres:
    """The sites that the clusters are named after, or else the best centres found for them."""
    sites, k = problem.sites, len(names)
    if sites is not None and (named := _named_sites(sites, names)) is not None:
        return named
    instance = replace(make_instance(problem, Monitor()).without_identities(), k=k)
    geometry, labels = instance.geometry, labels[instance.geometry.rows.rows]
    if geometry.n_candidates * instance.n_rows <= _ALL_CANDIDATES_WORK:
        costs = _costs(instance, labels)
        from scipy.optimize import linear_sum_assignment  # It loads slowly.

        return linear_sum_assignment(costs)[1] if k <= costs.shape[1] else costs.argmin(axis=1)
    centres = cluster_means(
        geometry.rows, labels, np.zeros((k, len(geometry.rows.columns))), instance.weights
    )
    if geometry.candidates is None:
        return centres
    centres = geometry.candidates.to_points(centres).argmin(axis=1)
    for _ in range(_STEPS):
        centres = recentred(instance, centres, whole(instance, labels), instance.costs(centres))
    return centres


def identified(problem: Problem, plan: Clustering, names: tuple[Any, ...]) -> Placement:
    """The plan as the limits see it. Without sites, its clusters need identities and roots."""
    labels, centres, current = plan.labels, plan.chosen, problem.current
    if problem.sites is None and (connection := problem.limits.find(Connection)):
        # A centre may stand in any row of its cluster, so it takes one in the main piece.
        pieces = connection.borders.pieces(labels)
        people = np.bincount(pieces, problem.groups.weighted(np.ones(len(labels))))
        order, centres = np.argsort(people[pieces], kind="stable"), centres.copy()
        centres[labels[order]] = order
    identities = problem.identities(centres)
    if problem.sites is None and current is not None:
        identities = _identities(current, plan, names)
        centres = centres[np.arange(len(identities)) % len(centres)]
    return Placement(problem.groups, make_geometry(problem), centres, labels, identities)


def _identities(current: Current, plan: Clustering, names: tuple[Any, ...]) -> Ints:
    """By name, or as a model's numbers, or else by overlap. Today's other clusters follow."""
    count, known = max(len(names), len(current.names)), list(map(written, current.names))
    for scheme in (known, [str(at) for at in range(len(known))]):
        if set(map(written, names)) <= set(scheme):
            own = np.array([scheme.index(written(name)) for name in names])
            return np.append(own, np.setdiff1d(np.arange(count), own))
    rows = np.flatnonzero(current.labels >= 0)
    people = None if plan.weights is None else plan.weights[rows]
    shared = np.bincount(plan.labels[rows] * count + current.labels[rows], people, count**2)
    from scipy.optimize import linear_sum_assignment  # It loads slowly.

    return linear_sum_assignment(shared.reshape(count, count), maximize=True)[1]


def _named_sites(sites: SiteTable, names: tuple[Any, ...]) -> Ints | None:
    """Labels name sites if each is a site's name, or else its position.

    But 0 to k − 1 for only some of the sites are a model's cluster numbers, and no positions.
    """
    is_numbering = names == tuple(range(len(names)))
    if is_numbering and len(names) < len(sites):
        return None
    known = {str(sites.name(site)): site for site in range(len(sites))}
    if len(known) == len(sites) and all(str(name) in known for name in names):
        return np.array([known[str(name)] for name in names])
    return np.arange(len(sites)) if is_numbering and len(names) == len(sites) else None


def _costs(instance: Instance, labels: Ints) -> Floats:
    """Of each cluster at each candidate, shape (k, candidates)."""
    candidates, weights = np.arange(int(instance.geometry.n_candidates)), instance.weights
    blocks = np.array_split(candidates, 1 + len(candidates) * len(labels) // TABLE_CELLS)
    lines = (line for block in blocks for line in instance.costs(block))
    return np.transpose([np.bincount(labels, line * weights, instance.k) for line in lines])
