"""The best fair clustering over all centres, as an integer program. For small inputs."""

import numpy as np
from scipy import sparse

from fairviz.assign.highs import Model
from fairviz.fairness.sizes import find_capacity
from fairviz.metric.space import Space
from fairviz.monitor import Monitor
from fairviz.problem import Problem
from fairviz.result import Clustering


def solve_optimal(
    problem: Problem, space: Space, start: Clustering, monitor: Monitor
) -> tuple[Clustering, float, bool]:
    """The best clustering found with at most k centres, a bound on all, and whether they meet.

    `start` is a fair clustering, which is returned unless a cheaper one is found.
    """
    assert start.medoids is not None
    n, requirement = len(space), problem.requirement
    if start.cost == 0:
        return start, 0.0, True
    matrix, unit = space.to_rows(np.arange(n)), start.cost / 1000
    # Variable j·n + i puts row i with centre j; the last n variables open the centres.
    model, each, ones = Model(), sparse.eye_array(n), np.ones((1, n))
    model.add_columns(np.append(matrix.ravel() / unit, np.zeros(n)), 1.0)
    members = requirement.tallies[:, problem.groups.row_types]
    model.add_rows(sparse.kron(ones, each), 1, 1)
    model.add_rows(sparse.hstack([sparse.eye_array(n * n), -sparse.kron(each, ones.T)]), -np.inf, 0)
    model.add_rows(np.append(np.zeros(n * n), ones)[None], 0, problem.n_clusters)
    model.add_rows(sparse.kron(each, requirement.tally_rows @ members), 0, np.inf)
    # An open centre can be taken to have a cluster, and so at least the smallest fair counts.
    floors = find_capacity(requirement).floors[:, None]
    model.add_rows(
        sparse.hstack([sparse.kron(each, members), -sparse.kron(each, floors)]), 0, np.inf
    )

    first = np.zeros(n * n + n)
    first[start.medoids[start.labels] * n + np.arange(n)] = 1
    first[n * n + start.medoids[start.sizes > 0]] = 1
    monitor.report("Proving the optimum", 0.9)
    values, bound, proven = model.solve_whole(len(first), monitor, first)
    best = start
    if values is not None:
        owners = values[: n * n].reshape(n, n).argmax(axis=0)
        medoids, labels = np.unique(owners, return_inverse=True)
        found = Clustering(labels, problem.points[medoids], medoids, matrix[owners, np.arange(n)])
        if not requirement.allows(problem.groups.profiles(labels, len(medoids))).all():
            proven = False
        elif found.cost < start.cost * (1 - 1e-12):
            best = found
    return best, best.cost if proven else min(max(bound * unit, 0.0), best.cost), proven
