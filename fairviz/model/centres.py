"""The distances to a problem's centres, and the clustering that they make with some labels."""

from dataclasses import replace

import numpy as np

from fairviz.common.arrays import Centres, Floats, Ints
from fairviz.model.clustering import Clustering
from fairviz.model.limits.base import Placement
from fairviz.model.limits.moves import MoveLimit
from fairviz.model.limits.pins import Pins
from fairviz.model.metric.geometry import Geometry
from fairviz.model.metric.space import make_space, matrix_space
from fairviz.model.problem import Problem


def make_geometry(problem: Problem) -> Geometry:
    """All rows, in their own order. A distance matrix gets no coordinates here."""
    points = [problem.points] if problem.sites is None else [problem.points, problem.sites.points]
    if problem.metric == "precomputed":
        spaces = [matrix_space(problem.points, len(each)) for each in points]
    else:
        spaces = [make_space(each, problem.metric, problem.objective) for each in points]
    return Geometry(spaces[0], None if problem.objective == "means" else spaces[-1])


def distances_to(problem: Problem, centres: Centres) -> Floats:
    """From every row to these sites, medoids or means, shape (centres, rows)."""
    return make_geometry(problem).distances(centres)


def make_clustering(problem: Problem, labels: Ints, centres: Centres) -> Clustering:
    """A row whose label is -1 goes where it is pinned, or stays, or gets its nearest centre."""
    distances, weights = distances_to(problem, centres), problem.groups.weights
    if labels.min() < 0:
        pins, current = problem.limits.find(Pins), problem.current
        for wanted in (pins and pins.clusters, current and current.labels):
            if wanted is not None:
                is_there = problem.identities(centres)[:, None] == wanted
                labels = np.where((labels < 0) & is_there.any(0), is_there.argmax(0), labels)
        labels = np.where(labels < 0, distances.argmin(axis=0), labels)
    costs = problem.groups.weighted(distances[labels, np.arange(len(labels))])
    if problem.objective == "means":
        return Clustering(labels, centres, None, costs, weights)
    if problem.sites is None:
        return Clustering(labels, problem.points[centres], centres, costs, weights)
    return Clustering(labels, problem.sites.points[centres], None, costs, weights, centres)


def placement_of(problem: Problem, clustering: Clustering) -> Placement:
    """The clusters that were dropped for being empty are held to the limits too."""
    k = len(clustering.centres)
    centres = clustering.chosen[np.arange(max(k, problem.n_clusters)) % k]
    identities = problem.identities(centres)
    return Placement(problem.groups, make_geometry(problem), centres, clustering.labels, identities)


def with_moves_of(problem: Problem, fair: Clustering) -> Problem:
    """Under "least", the problem in which as many may move as do in `fair`. Else it is the same."""
    if (limit := problem.limits.find(MoveLimit)) is None or not limit.is_least:
        return problem
    moved = limit.moved(placement_of(problem, fair))
    return replace(problem, limits=problem.limits.moving_at_most(moved))
