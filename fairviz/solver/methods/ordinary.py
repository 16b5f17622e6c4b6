"""Ordinary k-median and k-means: the paper's first step, and the baseline for every price."""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.metric.distances import nearest
from fairviz.model.metric.space import Space
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering
from fairviz.solver.dual.relaxation import unconstrained
from fairviz.solver.search.blocks import is_large, medoids_by_sample, nearest_by_blocks
from fairviz.solver.search.continuous import search_centres
from fairviz.solver.search.medoids import choose_medoids, cluster_means, rows_near
from fairviz.solver.search.swaps import search_matrix, swap_until_stable

# Up to this many rows the whole distance matrix is small (8 MB), so the search keeps it.
_MATRIX_ROWS = 1_000
# Up to this many rows, every row is tried as a swap. The guarantee needs that, but it is quadratic.
_ALL_SWAPS_ROWS = 5_000
# Above that, rows × candidates to spend on swaps with the rows near each medoid.
_NEAR_SWAPS_WORK = 6_000_000
# Rows × k × features to spend on Lloyd's iterations over all rows. They start from the coreset's
# optimum, so a large table can do with few.
_LLOYD_WORK, _FEWEST_LLOYD_STEPS, _MOST_LLOYD_STEPS = 300_000_000, 3, 300
# They end with one that saves less than this share of the cost, which no reported price shows.
_LLOYD_CONVERGED = 1e-6


def tries_every_swap(space: Space) -> bool:
    return len(space) <= _ALL_SWAPS_ROWS or space.matrix is not None


def solve_ordinary(problem: Problem, space: Space, monitor: Monitor) -> Clustering:
    """The clustering with no rule. It depends on the rows, k and the seed alone."""
    random, k = np.random.default_rng([problem.seed, 0]), problem.n_clusters
    if problem.objective == "median" and len(space) <= _MATRIX_ROWS:
        matrix = space.to_rows(np.arange(len(space)))
        return _at_medoids(problem, space, search_matrix(matrix, k, random, monitor), monitor)
    found = search_centres(space, unconstrained(len(space), k), random, monitor).clusterings
    if problem.objective == "means":
        return _kmeans(space, found[0].centres, monitor)

    def snap(centres: Floats) -> Clustering:
        if is_large(space):
            return _at_medoids(problem, space, medoids_by_sample(space, centres, monitor), monitor)
        labels = nearest(space.to_points(centres)).best
        return _at_medoids(problem, space, choose_medoids(space, labels, centres), monitor)

    snapped = monitor.map(snap, [each.centres for each in found])
    return improve_ordinary(problem, space, min(snapped, key=lambda each: each.cost), monitor)


def improve_ordinary(
    problem: Problem, space: Space, start: Clustering, monitor: Monitor
) -> Clustering:
    """An ordinary clustering no costlier than `start`, which has each row at its nearest centre."""
    if problem.objective == "means":
        return _kmeans(space, start.centres, monitor)
    assert start.medoids is not None
    medoids = start.medoids
    if tries_every_swap(space):
        medoids = swap_until_stable(space, medoids, np.arange(len(space)), monitor)
    elif count := _NEAR_SWAPS_WORK // (len(space) * len(medoids)):
        near = [rows_near(line, count) for line in space.to_rows(medoids)]
        medoids = swap_until_stable(space, medoids, np.unique(np.concatenate(near)), monitor)
    return start if medoids is start.medoids else _at_medoids(problem, space, medoids, monitor)


def nearest_to(space: Space, centres: Floats, medoids: Ints | None, monitor: Monitor) -> Clustering:
    """Every row with its nearest centre."""
    if is_large(space):
        labels, costs = nearest_by_blocks(space, centres, medoids, monitor)
    else:
        labels, costs, _ = nearest(space.to_centres(centres, medoids))
    return Clustering(labels, centres, medoids, costs)


def _at_medoids(problem: Problem, space: Space, medoids: Ints, monitor: Monitor) -> Clustering:
    return nearest_to(space, problem.points[medoids], medoids, monitor)


def _kmeans(space: Space, centres: Floats, monitor: Monitor) -> Clustering:
    """Lloyd's iteration from these centres.

    scikit-learn's expands the squares, which loses small distances beside large coordinates. It
    also cannot be stopped, and its OpenMP threads hang a forked process.
    """
    best = nearest_to(space, centres, medoids=None, monitor=monitor)
    affordable = _LLOYD_WORK // (space.columns.size * len(centres))
    for _ in range(np.clip(affordable, _FEWEST_LLOYD_STEPS, _MOST_LLOYD_STEPS)):
        means = cluster_means(space, best.labels, best.centres)
        before, after = best, nearest_to(space, means, medoids=None, monitor=monitor)
        best = after if after.cost <= before.cost else before
        if after.cost >= before.cost * (1 - _LLOYD_CONVERGED) or monitor.expired():
            break
    return best
