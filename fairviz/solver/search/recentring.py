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
    return np.flatnonzero(~instance.sites.fixed[centres])


def recentred(
    instance: Instance, centres: Centres, assignment: FractionalAssignment, costs: Floats
) -> Centres:
    """Centres that cost these clusters no more, and whose own limits they meet no less."""
    geometry, (rows, clusters, amounts) = instance.geometry, assignment
    if geometry.candidates is None:
        return cluster_means(geometry.rows.take(rows), clusters, centres, amounts)
    moved, is_taken = centres.copy(), np.zeros(len(geometry.candidates), bool)
    is_taken[centres] = True
    for cluster in free_centres(instance, centres).tolist():
        if not (own := np.flatnonzero(clusters == cluster)).size:
            continue
        members, people = rows[own], amounts[own]
        near = geometry.nearest_candidates(members[costs[cluster, members].argmin()])
        near = np.append(centres[cluster], near[~is_taken[near]])
        if instance.sites_differ:
            held = people / instance.weights[members] @ instance.slack_of(members)
            rhs = instance.rhs(near)
            near = near[(rhs <= np.maximum(rhs[0], held)).all(axis=1)]
        chosen = near[np.einsum("ca,a->c", instance.costs(near, members), people).argmin()]
        is_taken[centres[cluster]], is_taken[chosen], moved[cluster] = False, True, chosen
    return moved
