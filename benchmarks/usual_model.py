"""The usual integer model of school zones, as a peer.

An area may join a zone only if a neighbour that is fewer steps from the site is in it too. That
connects every zone, but rules out some connected ones.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import shortest_path

from tests.support.zones import Map


def solve_usual_model(case: Map, touching: Any, seconds: float) -> float:
    """The cost that HiGHS reaches under a tolerance, a change in size and any limit on moves."""
    (n, k), people, each = case.distances.shape, case.people, sparse.eye_array(case.k)
    steps = shortest_path(touching, directed=False, unweighted=True, indices=case.site_rows)
    area, neighbour = (touching + touching.T).nonzero()
    blocks = []
    for line in steps:
        is_nearer = line[neighbour] < line[area]
        nearer = sparse.csr_array((1.0 * is_nearer, (area, neighbour)), (n, n))
        blocks.append(nearer - sparse.diags_array(1.0 * (line > 0)))
    today, change = np.bincount(case.current, people, k), case.size_change or np.inf
    constraints = [
        LinearConstraint(sparse.hstack([sparse.eye_array(n)] * k), 1, 1),
        LinearConstraint(sparse.block_diag(blocks), 0),
        LinearConstraint(
            sparse.kron(each, people[None]), (1 - change) * today, (1 + change) * today
        ),
    ]
    for group in case.counts.T:
        share, kept = group.sum() / people.sum(), 1 - case.rule
        for slack in (group - share * kept * people, share / kept * people - group):
            constraints.append(LinearConstraint(sparse.kron(each, slack[None]), 0))
    moved = (np.arange(k)[:, None] != case.current) * people
    constraints.append(LinearConstraint(moved.reshape(1, -1), ub=float(case.most_moved)))
    found = milp(
        (case.distances.T * people).ravel(),
        integrality=np.ones(n * k),
        bounds=Bounds(1.0 * (steps == 0).ravel(), 1),
        constraints=constraints,
        options={"time_limit": seconds},
    )
    return np.inf if found.x is None else float(found.fun)
