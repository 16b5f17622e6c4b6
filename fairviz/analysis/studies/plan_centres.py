"""The centres of a plan that the user brings, where rows have weights or there are demands."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.problem import Problem
from fairviz.model.sites import SiteTable
from fairviz.solver.places.geometry import TABLE_CELLS, Centres, make_geometry
from fairviz.solver.places.instance import Instance, areas_of
from fairviz.solver.places.search import recentred, weighted_means, whole

# Distances to spend on trying every candidate for every cluster: a few seconds.
_ALL_CANDIDATES_WORK = 40 * TABLE_CELLS
# With more, medoids are sought from the rows near each cluster's mean, in so many steps.
_STEPS = 5


def centres_for(problem: Problem, labels: Ints, names: tuple[Any, ...]) -> Centres:
    """The sites that the clusters are named after, or else the best centres found for them."""
    sites, k = problem.sites, len(names)
    if sites is not None and (named := _named_sites(sites, names)) is not None:
        return named
    geometry = make_geometry(
        problem.points, problem.metric, problem.objective, sites, areas_of(problem.groups)
    )
    instance = Instance(problem.requirement, problem.demands, k, geometry, Monitor())
    labels = labels[geometry.rows.rows]
    if geometry.n_candidates * instance.n_areas <= _ALL_CANDIDATES_WORK:
        costs = _costs(instance, labels)
        return linear_sum_assignment(costs)[1] if k <= costs.shape[1] else costs.argmin(axis=1)
    centres = weighted_means(instance, np.zeros((k, len(geometry.rows.columns))), whole(labels))
    if geometry.candidates is None:
        return centres
    centres = geometry.candidates.to_points(centres).argmin(axis=1)
    for _ in range(_STEPS):
        centres = recentred(instance, centres, whole(labels), instance.distances(centres))
    return centres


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
    candidates, weights = np.arange(int(instance.geometry.n_candidates)), instance.areas.weights
    blocks = np.array_split(candidates, 1 + len(candidates) * len(labels) // TABLE_CELLS)
    lines = (line for block in blocks for line in instance.distances(block))
    return np.transpose([np.bincount(labels, line * weights, instance.k) for line in lines])
