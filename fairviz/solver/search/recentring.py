"""The best centres for clusters as they stand, whether their rows are whole or split."""

import numpy as np

from fairviz.common.arrays import Centres, Floats, Ints
from fairviz.solver.dual.relaxation import FractionalAssignment
from fairviz.solver.instance import Instance
from fairviz.solver.search.medoids import cluster_means


def whole(instance: Instance, labels: Ints) -> FractionalAssignment:
    return FractionalAssignment(np.arange(len(labels)), labels, instance.weights)


def free_centres(instance: Instance, centres: Centres) -> Ints:
    """The clusters whose centres may move."""
    if instance.sites is None:
        return np.arange(len(centres))
    return np.flatnonzero(~np.isin(centres, instance.fixed))


def unused_near(instance: Instance, row: int, centres: Ints) -> Ints:
    """Candidates near a row that are no centres yet, the nearest first.

    In the paper's model the k centres must also stand apart, so a centre's copies are left out too.
    """
    near, candidates = instance.geometry.nearest_candidates(row), instance.geometry.candidates
    is_unused = (near[:, None] != centres).all(axis=1)
    if instance.floors is not None and candidates is not None:
        is_unused &= candidates.take(near).to_rows(centres, of=candidates).min(axis=0) > 0
    return near[is_unused]


def recentred(
    instance: Instance,
    centres: Centres,
    assignment: FractionalAssignment,
    costs: Floats,
    within: Ints | None = None,
) -> Centres:
    """Centres that cost these clusters no more, and whose own limits they meet no less.

    `within` names for each candidate the one cluster that may move its centre there.
    """
    geometry, (rows, clusters, amounts) = instance.geometry, assignment
    if geometry.candidates is None:
        return cluster_means(geometry.rows.take(rows), clusters, centres, amounts)
    moved = centres.copy()
    for cluster in free_centres(instance, centres).tolist():
        if not (own := np.flatnonzero(clusters == cluster)).size:
            continue
        members, people = rows[own], amounts[own]
        near = unused_near(instance, members[costs[cluster, members].argmin()], moved)
        near = np.append(
            centres[cluster], near if within is None else near[within[near] == cluster]
        )
        if instance.sites_differ:
            held = people / instance.weights[members] @ instance.slack_of(members)
            rhs = instance.rhs(near)
            near = near[(rhs <= np.maximum(rhs[0], held)).all(axis=1)]
        identities = np.full(len(near), cluster) if instance.sites is None else near
        each = instance.costs(near, members, identities)
        moved[cluster] = near[np.einsum("ca,a->c", each, people).argmin()]
    return moved
