"""How many people must move from the plan in force, as the rule tightens."""

from collections.abc import Iterator
from time import perf_counter

from fairviz.analysis.measures.families import OWN, rule_at
from fairviz.analysis.measures.shares import least_tolerance, rule_text
from fairviz.analysis.studies.curve_points import Curve, CurvePoint, MissedPoint
from fairviz.analysis.studies.curves import Sweep
from fairviz.analysis.studies.packed import pack
from fairviz.common.messages import message_of
from fairviz.common.monitor import Progress
from fairviz.errors import Unmet
from fairviz.model.fairness.rules import Rule
from fairviz.model.measures import Composition
from fairviz.model.problem import Problem
from fairviz.solver.solve import solve

_LOOSENESSES = (0.8, 0.7, 0.6, OWN, 0.35, 0.2, 0.05)
_MOST_TOLERANCES = 9
# Each point gets this share of the usual search, so that the curve comes while one watches.
_EFFORT = 0.25


def trace_moves(
    problem: Problem, today: Composition, through: Rule | None, progress: Progress
) -> Iterator[Sweep]:
    """The curve after each point, from today towards tight rules, until one gives no plan.

    The problem seeks the fewest moves.
    """
    curve, points = Curve(problem.n_clusters, "refined", problem.seed), tuple[CurvePoint, ...]()
    steps = _tolerances(today) if through is None else _LOOSENESSES
    for done, step in enumerate(steps):
        rule, started = rule_at(through, problem.groups, step), perf_counter()

        def report(_stage: str, share: float, done: int = done, rule: Rule = rule) -> None:
            progress(rule_text(rule).capitalize(), (done + share) / len(steps))

        try:
            posed = problem.changed(fairness=rule, method="refined")
            result = solve(posed, progress=report, effort=_EFFORT, persistent=False)
        except Unmet as error:
            missed = MissedPoint(curve, step, message_of(error), perf_counter() - started)
            yield Sweep(problem, points, {}, (missed,), through)
            return
        fair, ordinary = pack(posed, result.fair), pack(posed, result.ordinary)
        points = (CurvePoint(curve, step, fair, None, (), result.seconds, ordinary), *points)
        yield Sweep(problem, points, {}, (), through)


def _tolerances(today: Composition) -> list[float]:
    """Round ones, evenly spaced below the least that today's plan meets."""
    least = least_tolerance(today)
    step = next((step for step in (1, 2, 5) if 100 * least <= step * _MOST_TOLERANCES), 10)
    return [at / 100 for at in range(step, 100, step) if at / 100 < least][::-1] or [0.01]
