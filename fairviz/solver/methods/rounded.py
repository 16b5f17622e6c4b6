"""Linear-program rounding (Bera et al. 2019): a baseline that may break the rule by a few rows."""

from dataclasses import dataclass, replace

import numpy as np

from fairviz.common.monitor import Progress
from fairviz.errors import FairvizError
from fairviz.model.centres import make_clustering
from fairviz.model.fairness.check import find_breaches, max_violation
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering
from fairviz.solver.fractional import relax
from fairviz.solver.instance import make_instance
from fairviz.solver.rounding.iterative import round_iteratively


@dataclass(frozen=True, eq=False)
class Rounded:
    """Not a `Result`, because it need not be fair. `max_violation` is its worst breach in rows."""

    clustering: Clustering
    linear_cost: float
    max_violation: float


def solve_rounded(
    problem: Problem, ordinary: Clustering, progress: Progress | None = None
) -> Rounded:
    """Assign fractionally and fairly to the ordinary centres, then round.

    Raises `OutOfTime` if the problem's time limit ends first.
    """
    requirement, monitor = problem.requirement, problem.monitor(progress)
    if not requirement.is_linear:
        raise FairvizError("Linear-program rounding needs a linear rule, not an Oracle.")
    monitor.report("Solving the linear program", 0.1)
    instance = replace(make_instance(problem, monitor), floors=None)
    program, order = relax(instance, ordinary.chosen).program, instance.geometry.rows.rows
    linear_cost = program.solve(*program.open_bounds())
    if linear_cost is None or monitor.cut_short:
        raise program.model.failure()
    movers, shares = program.shares()
    monitor.report("Rounding", 0.8)
    whole = round_iteratively(
        shares, program.costs[:, movers].T, program.types[movers], requirement.tallies, monitor
    )
    labels = np.empty(len(order), np.int64)
    labels[order] = program.home
    labels[order[movers]] = whole.argmax(axis=1)
    clustering = make_clustering(problem, labels, ordinary.chosen)
    breaches = find_breaches(requirement, problem.groups.profiles(labels, program.k))
    return Rounded(clustering, linear_cost, max_violation(breaches))
