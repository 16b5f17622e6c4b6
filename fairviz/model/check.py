"""The exact check that every result passes: its rule, its sites, and each of its limits."""

import numpy as np

from fairviz.model.centres import placement_of
from fairviz.model.clustering import Clustering
from fairviz.model.fairness.check import find_breaches
from fairviz.model.problem import Problem


def find_fault(problem: Problem, clustering: Clustering) -> str:
    """The exact check. It says what is wrong with a clustering, or nothing if it passes."""
    labels, k = clustering.labels, len(clustering.centres)
    if labels.shape != (problem.n_rows,) or labels.min() < 0 or labels.max() >= k:
        return "leaves rows without a cluster"
    if breaches := find_breaches(problem.requirement, problem.groups.profiles(labels, k)):
        return f"breaks its rule: {breaches[0]}"
    if problem.sites is not None:
        opened, fixed = clustering.chosen.tolist(), np.flatnonzero(problem.sites.fixed).tolist()
        if not (len(set(opened)) == k == problem.n_clusters and set(opened) >= set(fixed)):
            return "opens the wrong sites"
    if not (limits := problem.binding_limits):
        return ""
    placement = placement_of(problem, clustering)
    return next((f"breaks its {one.kind}" for one in limits if any(one.misses(placement))), "")


def certify(problem: Problem, clustering: Clustering) -> None:
    """Refuse to let a clustering out that fails the exact check, which is a fault in a solver."""
    if fault := find_fault(problem, clustering):
        raise RuntimeError(f"fairviz withheld a clustering that {fault}.")
