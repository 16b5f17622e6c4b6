"""Linear-program rounding (Bera et al. 2019): a baseline that may break the rule by a few rows."""

from dataclasses import dataclass, replace

import numpy as np

from fairviz.common.monitor import Progress
from fairviz.errors import FairvizError
from fairviz.model.fairness.check import find_breaches, max_violation
from fairviz.model.metric.space import make_space
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering
from fairviz.solver.dual.relaxation import type_order
from fairviz.solver.rounding.assigner import Assigner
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
    order = type_order(problem.groups.row_types)
    space = make_space(problem.points, problem.metric, problem.objective)
    costs = space.to_centres(ordinary.centres, ordinary.medoids)
    program = Assigner(costs.take(order, axis=1), requirement, monitor).program
    linear_cost = program.solve(*program.open_bounds())
    if linear_cost is None or monitor.cut_short:
        raise program.model.failure()
    movers, items = np.unique(program.move_rows, return_inverse=True)
    amounts = np.zeros((len(movers), len(costs)))
    amounts[items, program.move_targets] = program.moves()
    amounts[np.arange(len(movers)), program.home[movers]] = 1 - amounts.sum(axis=1)
    monitor.report("Rounding", 0.8)
    whole = round_iteratively(
        amounts, program.costs[:, movers].T, program.types[movers], requirement.tallies, monitor
    )
    labels = np.empty(len(order), np.int64)
    labels[order] = program.home
    labels[order[movers]] = whole.argmax(axis=1)
    clustering = replace(ordinary, labels=labels, costs=costs[labels, np.arange(len(labels))])
    breaches = find_breaches(requirement, problem.groups.profiles(labels, len(costs)))
    return Rounded(clustering, linear_cost, max_violation(breaches))
