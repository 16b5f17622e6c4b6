from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.metrics.pairwise import haversine_distances

from fairviz.model.problem import make_problem
from fairviz.solver.solve import find_ordinary
from tests.support.cases import segregated

METRICS = ["euclidean", "manhattan", "haversine", "precomputed"]


def data_and_matrix(metric, n_rows, seed=0):
    points = segregated(np.random.default_rng(seed), n_rows, [1, 1])[0]
    if metric == "haversine":
        points = np.clip(points * 7, -89, 89)
        return points, 6371.0088 * haversine_distances(np.radians(points))
    matrix = cdist(
        points, points, {"manhattan": "cityblock", "precomputed": "chebyshev"}.get(metric, metric)
    )
    return matrix if metric == "precomputed" else points, matrix


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("k", [1, 3])
def test_small_inputs_reach_the_optimum(metric, k):
    data, matrix = data_and_matrix(metric, 22)
    best = min(matrix[list(chosen)].min(axis=0).sum() for chosen in combinations(range(22), k))
    assert find_ordinary(make_problem(data, None, k, None, metric=metric)).cost == pytest.approx(
        best
    )


@pytest.mark.parametrize("metric", METRICS)
def test_no_single_swap_helps(metric):
    data, matrix = data_and_matrix(metric, 1200)
    found = find_ordinary(make_problem(data, None, 5, None, metric=metric))
    assert found.costs == pytest.approx(matrix[found.medoids].min(axis=0), abs=1e-4)
    for out in range(5):
        others = matrix[np.delete(found.medoids, out)].min(axis=0)
        assert np.minimum(matrix, others).sum(axis=1).min() >= found.cost * (1 - 1e-7)


def test_k_means_is_as_good_as_ten_starts():
    points = segregated(np.random.default_rng(1), 8000, [1, 1], 3, 9)[0]
    found = find_ordinary(make_problem(points, None, 7, None, objective="means"))
    assert found.cost == pytest.approx(cdist(points, found.centres, "sqeuclidean").min(1).sum())
    assert found.cost <= 1.001 * KMeans(7, n_init=10, random_state=0).fit(points).inertia_


@pytest.mark.parametrize("objective", ["median", "means"])
@pytest.mark.parametrize("n_rows", [60, 6000])
def test_k_distinct_rows_cost_nothing(objective, n_rows):
    points = np.zeros((n_rows, 2))
    points[:5, 0] = np.arange(1, 6)
    found = find_ordinary(make_problem(points, None, 6, None, objective=objective))
    assert (found.n_clusters, found.cost) == (6, pytest.approx(0, abs=1e-12))
