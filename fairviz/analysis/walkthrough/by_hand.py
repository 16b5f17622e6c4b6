"""A student's own assignment of the rows to the ordinary centres."""

import numpy as np

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.model.measures import Measures
from fairviz.solver.methods.places import measure


def read_attempt(run: RecordedRun, digits: str) -> Measures | None:
    """`digits` has a centre for each row. With none, each goes to its nearest."""
    home, allowed = run.trace.home, set(map(str, range(run.k)))
    if digits and (len(digits) != len(home) or not set(digits) <= allowed):
        return None
    labels = np.array(list(map(int, digits))) if digits else home
    return Measures(run.problem, measure(run.problem, labels, run.trace.medoids))
