"""The best fair clustering with any rows as centres, as an integer program. For small inputs."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fairviz.common.monitor import Monitor
from fairviz.model.fairness.sizes import AdmissibleSizes
from fairviz.model.metric.space import Space
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering
from fairviz.solver.highs import Model

# The start is nearly always the optimum, so HiGHS's time is better spent on the proof.
_PROVING = {
    "mip_pscost_minreliable": 0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class Optimum(NamedTuple):
    """The best clustering found, a bound for all such centres, and whether the two meet."""

    clustering: Clustering
    bound: float
    proven: bool


def solve_optimal(problem: Problem, space: Space, start: Clustering, monitor: Monitor) -> Optimum:
    """The cheapest fair clustering with at most k centres, as far as the time allows.

    `start` is a fair clustering, which is returned unless a cheaper one is found.
    """
    assert start.medoids is not None
    n, requirement = len(space), problem.requirement
    if start.cost == 0:
        return Optimum(start, 0.0, proven=True)
    if monitor.expired():
        return Optimum(start, 0.0, proven=False)
    # In thousandths of the start's cost, the objective is well above HiGHS's tolerances.
    matrix, unit = space.to_rows(np.arange(n)), start.cost / 1000
    sizes = AdmissibleSizes(requirement)
    admissible = 1 + np.flatnonzero(sizes.admits(np.arange(1, n + 1)))
    # Variable j·n + i puts row i with centre j. The next n variables open the centres, and the
    # rest choose each one's size, whose rounded limits ⌈αs⌉ and ⌊βs⌋ make the bound much tighter.
    model, each, ones = Model(monitor), sparse.eye_array(n), np.ones((1, n))
    # No better clustering has a row that costs more than all of the start, however much more.
    capped = np.minimum(matrix.ravel(), 2 * start.cost)
    model.add_columns(np.append(capped / unit, np.zeros(n + n * len(admissible))), 1.0)
    members = requirement.tallies[:, problem.groups.row_types]
    model.add_rows(sparse.kron(ones, each), 1, 1)
    model.add_rows(sparse.hstack([sparse.eye_array(n * n), -sparse.kron(each, ones.T)]), -np.inf, 0)
    model.add_rows(np.append(np.zeros(n * n), ones)[None], 0, problem.n_clusters)
    model.add_rows(sparse.kron(each, requirement.tally_matrix @ members), 0, np.inf)
    model.add_rows(_for_each_centre(0 * ones, 1, np.ones((1, len(admissible)))), 0, 0)
    model.add_rows(_for_each_centre(members, 0, sizes.fewest(admissible).T), 0, np.inf)
    model.add_rows(_for_each_centre(members, 0, sizes.most(admissible).T), -np.inf, 0)

    used = start.sizes > 0
    first = np.zeros(model.n_columns)
    first[start.medoids[start.labels] * n + np.arange(n)] = 1
    first[n * n + start.medoids[used]] = 1
    chosen = np.searchsorted(admissible, start.sizes[used])
    first[n * n + n + start.medoids[used] * len(admissible) + chosen] = 1
    monitor.report("Proving the optimum", 0.9)
    values, bound, proven = model.solve_integer(len(first), monitor.remaining, first, **_PROVING)
    best = start
    if values is not None:
        owners = values[: n * n].reshape(n, n).argmax(axis=0)
        medoids, labels = np.unique(owners, return_inverse=True)
        found = Clustering(labels, problem.points[medoids], medoids, matrix[owners, np.arange(n)])
        if not requirement.allows(problem.groups.profiles(labels, len(medoids))).all():
            proven = False
        elif found.cost < start.cost * (1 - 1e-12):
            best = found
    lowest = best.cost if proven else min(max(bound * unit, 0.0), best.cost)
    return Optimum(best, lowest, proven)


def _for_each_centre(by_row: Any, opened: int, by_size: Any) -> sparse.csr_array:
    """Lines that weigh a centre's rows, plus whether it is open, less its choice of size."""
    each = sparse.eye_array(by_row.shape[1])
    blocks = (by_row, np.full((len(by_row), 1), opened), -by_size)
    return sparse.hstack([sparse.kron(each, 1.0 * block) for block in blocks], format="csr")
