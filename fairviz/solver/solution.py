"""Labels that meet the rule and every limit, in the instance's order of the rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Centres, Floats, Ints
from fairviz.model.centres import make_clustering
from fairviz.model.clustering import Clustering
from fairviz.model.result import Round
from fairviz.solver.fractional import Fractional
from fairviz.solver.instance import Instance


@dataclass(frozen=True, eq=False)
class Solution:
    """Labels that meet the rule and every limit, with the rounds that led to them.

    `fractional` is the dual at the same centres, if it has been fitted.
    """

    centres: Centres
    labels: Ints
    cost: float
    fractional: Fractional | None = None
    rounds: tuple[Round, ...] = ()

    @cached_property
    def n_clusters(self) -> int:
        return int(np.count_nonzero(np.bincount(self.labels)))

    def is_within(self, share: float, bound: float) -> bool:
        return self.cost <= bound + share * abs(bound)


class Verdict(NamedTuple):
    """`proven` says that the `solution` is the cheapest, or without one that there is none.

    Under "least", `is_fewest` says that no solution moves fewer people.
    """

    solution: Solution | None = None
    proven: bool = False
    bound: float = 0.0
    is_fewest: bool = False


def checked(
    instance: Instance, centres: Centres, labels: Ints | None, costs: Floats
) -> Solution | None:
    """These labels with their cost, if they meet the rule and every limit."""
    if labels is None or (cost := instance.total(costs, labels)) > instance.ceiling:
        return None
    return None if instance.breaching(centres, labels) else Solution(centres, labels, cost)


def rechecked(instance: Instance, solution: Solution) -> Solution | None:
    """The solution of another instance with the same rows, if it is one of this."""
    return checked(instance, solution.centres, solution.labels, instance.costs(solution.centres))


def cheapest(instance: Instance, *solutions: Solution | None) -> Solution | None:
    """Where clusters are to be kept, none counts that has fewer than the first."""
    found = [solution for solution in solutions if solution is not None]
    if found and instance.floors is not None:
        found = [solution for solution in found if solution.n_clusters >= found[0].n_clusters]
    return min(found, key=lambda solution: solution.cost, default=None)


def solution_of(instance: Instance, clustering: Clustering) -> Solution | None:
    """Empty clusters are dropped or added, so that there are k centres."""
    surplus = len(clustering.centres) - instance.k
    dropped = np.flatnonzero(clustering.sizes == 0)[::-1][: max(surplus, 0)]
    clustering = clustering.renumbered(np.delete(np.arange(len(clustering.centres)), dropped))
    centres = instance.with_k(clustering.chosen)
    return checked(
        instance, centres, clustering.labels[instance.geometry.rows.rows], instance.costs(centres)
    )


def clustering_of(instance: Instance, solution: Solution) -> Clustering:
    """Sites come in their own order. Other centres are dropped if empty, unless they have names."""
    used = np.flatnonzero(np.bincount(solution.labels))
    used = used if instance.problem.current is None else np.arange(instance.k)
    order = used if instance.sites is None else np.argsort(solution.centres)
    position = np.zeros(len(solution.centres), np.int64)
    position[order] = np.arange(len(order))
    labels = np.full(instance.problem.n_rows, -1)
    labels[instance.geometry.rows.rows] = position[solution.labels]
    return make_clustering(instance.problem, labels, solution.centres[order])
