"""The linear relaxation of fair assignment, as plain arrays that kernels can take.

Minimise Σ cost[j, i] · x[j, i] over x ≥ 0, where each point i is assigned in full and each cluster
j meets A mⱼ ≥ b. The profile mⱼ is the weight of each type in cluster j.
"""

from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.fairness.requirement import Requirement


class Relaxation(NamedTuple):
    """All of the linear program but its costs, for weighted points that are sorted by type.

    Type t runs from `starts[t]` to `starts[t + 1]` and weighs `totals[t]`. `matrix` is A, shape
    (constraints, types), and `rhs` is b.
    """

    weights: Floats
    starts: Ints
    totals: Floats
    matrix: Floats
    rhs: Floats


def type_order(row_types: Ints) -> Ints:
    """The order that sorts rows by type, which is how a `Relaxation` holds them."""
    return np.argsort(row_types.astype(np.int16), kind="stable")


def make_relaxation(requirement: Requirement, floors: Ints | None = None) -> Relaxation:
    """For all rows. With `floors`, every cluster also needs that many rows of each tally."""
    constraints: list[Floats] = list(requirement.profile_matrix)
    rhs = [0.0] * len(constraints)
    if floors is not None:
        constraints += list(requirement.tallies[floors > 0].astype(float))
        rhs += floors[floors > 0].tolist()
    counts = requirement.groups.type_counts
    return Relaxation(
        weights=np.ones(requirement.n_rows),
        starts=np.append(0, np.cumsum(counts)),
        totals=counts.astype(float),
        matrix=np.array(constraints).reshape(len(constraints), len(counts)),
        rhs=np.array(rhs, float),
    )


def unconstrained(n_rows: int) -> Relaxation:
    """Rows of one type under no constraint: ordinary clustering."""
    return Relaxation(
        weights=np.ones(n_rows),
        starts=np.array([0, n_rows]),
        totals=np.array([float(n_rows)]),
        matrix=np.empty((0, 1)),
        rhs=np.empty(0),
    )
