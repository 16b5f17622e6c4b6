"""A student's own assignment of the rows to the ordinary centres."""

from typing import NamedTuple

import numpy as np

from fairviz.analysis.measures.clusters import breaching_clusters
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.model.result import Clustering
from fairviz.solver.methods.places import measure


class Attempt(NamedTuple):
    clustering: Clustering
    n_breaching: int
    n_moved: int


def read_attempt(run: RecordedRun, digits: str) -> Attempt | None:
    """`digits` has a centre for each row. With none, each goes to its nearest."""
    home, allowed = run.trace.home, set(map(str, range(run.k)))
    if digits and (len(digits) != len(home) or not set(digits) <= allowed):
        return None
    labels = np.array(list(map(int, digits))) if digits else home
    clustering = measure(run.problem, labels, run.trace.medoids)
    n_breaching = breaching_clusters(run.result, clustering)
    return Attempt(clustering, n_breaching, int((labels != home).sum()))
