"""The price of fairness against the tolerance, solved from tight bounds to loose ones."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import product
from typing import Any

import pandas as pd

from fairviz.analysis.measures.families import LOOSENESSES, check_through, rule_at
from fairviz.analysis.measures.shares import least_tolerance, rule_text, shares_text
from fairviz.analysis.parallel.pool import Job, open_pool
from fairviz.analysis.studies.curve_points import (
    Curve,
    CurvePoint,
    CurveState,
    MissedPoint,
    Step,
    cheapest,
    posed,
    solve_point,
    solve_start,
)
from fairviz.analysis.studies.packed import Packed, unpack
from fairviz.common.monitor import Progress
from fairviz.errors import FairvizError
from fairviz.model.fairness.rules import Rule, as_fraction
from fairviz.model.measures import Composition
from fairviz.model.problem import Problem
from fairviz.model.result import Result, relative_excess
from fairviz.solver.solve import as_result

TOLERANCES = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 0.9)
# Points that start from the same one. A warm start uses one core, so two can run side by side.
_AT_ONCE = 2


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The points found so far. `ordinary` holds the cheapest ordinary clustering for each k.

    `unmet` are the tolerances that gave no point, which only limits can cause.
    On a curve `through` a rule, a point's tolerance is its looseness.
    """

    problem: Problem
    points: tuple[CurvePoint, ...]
    ordinary: Mapping[int, Packed]
    unmet: tuple[MissedPoint, ...] = ()
    through: Rule | None = None

    @cached_property
    def lines(self) -> tuple[CurvePoint | MissedPoint, ...]:
        """The lines go curve by curve. A curve's unmet tolerances are its tightest."""
        lines: list[CurvePoint | MissedPoint] = [*self.points, *self.unmet]
        curves = list(dict.fromkeys(line.curve for line in lines))
        return tuple(sorted(lines, key=lambda one: (curves.index(one.curve), float(one.tolerance))))

    @property
    def table(self) -> pd.DataFrame:
        """One line for each of `lines`."""

        def columns(line: CurvePoint | MissedPoint) -> dict[str, Any]:
            point = line if isinstance(line, CurvePoint) else None
            moved = point.packed.moved_from_current if point else math.nan
            return {
                **line.curve._asdict(),
                "tolerance" if self.through is None else "looseness": float(line.tolerance),
                "cost": point.cost if point else math.nan,
                "unfair_cost": self._ordinary_of(line).cost,
                "price_of_fairness": self.price(point) if point else math.nan,
                "clusters": point.packed.n_clusters if point else 0,
                **({} if self.problem.current is None else {"moved_from_current": moved}),
                "forced_fewer": bool(point and point.is_forced),
                "seconds": line.seconds,
                "note": str(line.note),
                "dissimilarity": self.segregation(point)[1] if point else math.nan,
                "shares": self.shares(point) if point else "",
                **({} if self.through is None else {"rule": rule_text(self.rule(line))}),
            }

        return pd.DataFrame(map(columns, self.lines))

    def rule(self, line: CurvePoint | MissedPoint) -> Rule:
        return rule_at(self.through, self.problem.groups, line.tolerance)

    def segregation(self, point: CurvePoint) -> tuple[float, float]:
        """The ordinary clustering's highest dissimilarity index, and that group's at this point."""
        before, after = map(self._composition, (self._ordinary_of(point), point.packed))
        if (group := before.most_segregated) is None:
            return 0.0, 0.0
        return float(before.dissimilarity[group]), float(after.dissimilarity[group])

    def shares(self, point: CurvePoint) -> str:
        return shares_text(self._composition(point.packed))

    def _ordinary_of(self, line: CurvePoint | MissedPoint) -> Packed:
        return (isinstance(line, CurvePoint) and line.ordinary) or self.ordinary[line.curve.k]

    def _composition(self, packed: Packed) -> Composition:
        return Composition(self.problem, packed.profiles)

    def unfair_cost(self, point: CurvePoint) -> float:
        return self._ordinary_of(point).cost

    def price(self, point: CurvePoint) -> float:
        return relative_excess(point.cost, self.unfair_cost(point))

    def result(self, line: int, *, progress: Progress | None = None) -> Result:
        """The clustering behind a line of `table`, beside the ordinary one for its k."""
        if isinstance(point := self.lines[line], MissedPoint):
            raise FairvizError(point.note)
        problem = posed(self.problem, point.curve, self.rule(point))
        fair, ordinary = (unpack(problem, one) for one in (point.packed, self._ordinary_of(point)))
        return as_result(problem, fair, ordinary, progress=progress)

    def free_tolerance(self, k: int) -> float:
        """The least tolerance at which the ordinary clustering is fair as it stands."""
        return least_tolerance(self._composition(self.ordinary[k]))

    def __repr__(self) -> str:
        return self.table.drop(columns=["note", "shares"], errors="ignore").to_string()


def trace_curves(
    problem: Problem,
    ks: int | Iterable[int] | None = None,
    tolerances: Iterable[Any] | None = None,
    methods: str | Iterable[str] | None = None,
    seeds: int | Iterable[int] | None = None,
    *,
    through: Rule | None = None,
    progress: Progress | None = None,
    on_point: Callable[[Sweep], object] | None = None,
) -> Sweep:
    """One curve for each k, method and seed, which default to the problem's. Its rule is not used.

    `on_point` gets the sweep so far after each point. Either callback can stop it by raising.
    """
    check_through(through, problem)
    usual = TOLERANCES if through is None else LOOSENESSES
    steps = _tight_to_loose(usual if tolerances is None else tolerances)
    choices = (
        as_list("k", ks, problem.n_clusters),
        as_list("method", methods, problem.method),
        as_list("seed", seeds, problem.seed),
    )
    checked = [posed(problem, Curve(*each), None) for each in product(*choices)]
    curves = list(dict.fromkeys(Curve(one.n_clusters, one.method, one.seed) for one in checked))
    starts = {
        (k, seed): Job(f"k = {k} with no rule", (k, seed), partial(solve_start, k, seed))
        for k, _, seed in curves
    }
    states: dict[Curve, CurveState] = {}
    points: dict[Curve, list[CurvePoint]] = {curve: [] for curve in curves}
    unmet: list[MissedPoint] = []

    def so_far() -> Sweep:
        lowest = {
            k: cheapest(*(state.best for curve, state in states.items() if curve.k == k))
            for k in dict.fromkeys(curve.k for curve in curves)
        }
        found = tuple(point for line in points.values() for point in line)
        return Sweep(problem, found, lowest, tuple(unmet), through)

    def begin(start: tuple[int, int], ordinary: Packed) -> None:
        for curve in (curve for curve in curves if (curve.k, curve.seed) == start):
            states[curve] = CurveState(ordinary, ordinary)

    def job(curve: Curve, tolerance: Any) -> Job:
        rule = rule_at(through, problem.groups, tolerance)
        work = partial(solve_point, curve, tolerance, rule, states[curve])
        return Job(f"k = {curve.k} at {rule_text(rule)}", curve, work)

    def receive(curve: Curve, step: Step | MissedPoint) -> None:
        if isinstance(step, Step):
            states[curve], point = states[curve].extended(step)
            points[curve].append(point)
        elif earlier := points[curve]:
            # What was found under tighter bounds meets these too.
            earlier.append(replace(earlier[-1], tolerance=step.tolerance, seconds=step.seconds))
        else:
            unmet.append(step)
        if on_point is not None:
            on_point(so_far())

    with open_pool(checked[0], len(starts) + len(curves) * len(steps), progress) as pool:
        pool.run(list(starts.values()), begin)
        for batch in [steps[:1], *(steps[at:][:_AT_ONCE] for at in range(1, len(steps), _AT_ONCE))]:
            pool.run([job(curve, one) for curve in curves for one in batch], receive, len(batch))
    return so_far()


def as_list(name: str, given: Any, default: Any) -> list[Any]:
    """One value or several, as a list."""
    if given is None:
        return [default]
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not values:
        raise FairvizError(f"A sweep needs at least one {name}.")
    return values


def _tight_to_loose(tolerances: Any) -> list[Any]:
    exact: dict[Fraction, Any] = {
        as_fraction(value, "The tolerance"): value
        for value in as_list("tolerance", tolerances, None)
    }
    return [exact[fraction] for fraction in sorted(exact)]
