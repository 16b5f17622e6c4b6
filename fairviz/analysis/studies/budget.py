"""The reverse of the trade-off: the tightest bounds that a cost budget pays for."""

import math
from itertools import count
from numbers import Real
from typing import Any

from fairviz.analysis.measures.families import check_through, rule_at
from fairviz.analysis.measures.shares import rule_text
from fairviz.common.monitor import Progress
from fairviz.errors import FairvizError, InfeasibleError, NotFoundError
from fairviz.model.fairness.rules import Rule
from fairviz.model.problem import Problem
from fairviz.model.result import Result
from fairviz.solver.solve import find_ordinary, solve

# Tolerances are tried in hundredths.
_STEPS = 100
_SOLVES = 1 + math.ceil(math.log2(_STEPS + 1))


def tightest_within(
    problem: Problem, budget: Any, *, progress: Progress | None = None, through: Rule | None = None
) -> Result:
    """The result at the least tolerance, found by bisection, whose price is at most `budget`.

    Every trial is solved from scratch, so solving again at that tolerance gives the same labels.
    One hundredth tighter was tried and is over the budget, or gave no clustering. The problem's
    own rule is not used, but the search can go `through` one, by its looseness.
    """
    if isinstance(budget, bool) or not isinstance(budget, Real) or not float(budget) >= 0:
        raise FairvizError(
            f"The budget must be a share of zero or more, such as 0.03 for 3%, not {budget!r}."
        )
    check_through(through, problem)
    turns = count()

    def reporter(title: str) -> Progress | None:
        turn = next(turns)
        if progress is None:
            return None
        return lambda _stage, done: progress(title, min(1.0, (turn + done) / _SOLVES))

    def attempt(step: int) -> Result:
        rule = rule_at(through, problem.groups, step / _STEPS)
        report, posed = reporter(f"Trying {rule_text(rule)}"), problem.changed(fairness=rule)
        return solve(posed, progress=report, ordinary=ordinary, persistent=False)

    def within_budget(step: int) -> Result | None:
        try:
            result = attempt(step)
        except (InfeasibleError, NotFoundError):
            return None
        return result if result.price_of_fairness <= float(budget) else None

    ordinary = find_ordinary(problem, progress=reporter("Clustering with no rule"), advises=False)
    # A tolerance of 1 sets no bounds, and so costs nothing.
    too_tight, affordable, best = -1, _STEPS, None
    while affordable - too_tight > 1:
        step = (too_tight + affordable) // 2
        if (result := within_budget(step)) is not None:
            affordable, best = step, result
        else:
            too_tight = step
    return best or attempt(_STEPS)
