"""One step along a trade-off curve: a warm start, and a fresh search where that may be trapped."""

import math
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any, NamedTuple

from fairviz.analysis.parallel.pool import Context
from fairviz.analysis.studies.packed import Packed, pack, unpack
from fairviz.common.messages import message_of, sentences
from fairviz.common.wording import counted
from fairviz.errors import InfeasibleError, NotFoundError
from fairviz.model.clustering import Clustering
from fairviz.model.fairness.rules import Rule
from fairviz.model.fairness.sizes import MostClusters, most_clusters
from fairviz.model.metric.space import make_space
from fairviz.model.problem import Problem
from fairviz.model.result import Result
from fairviz.solver.methods.ordinary import improve_ordinary, nearest_to
from fairviz.solver.solve import find_ordinary, solve

# Up to this many rows a solve is quick and a warm start is easily trapped, so both are tried.
_FEW_ROWS = 5_000
# Above that, new centres are sought once the cost has fallen by this share since the last search.
_DRIFT = 0.02
# They are also sought while, with no rule, these would end this far above the ordinary cost.
_DETOUR = 0.002


class Curve(NamedTuple):
    k: int
    method: str
    seed: int


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """A fair clustering at one tolerance. `remarks` are those of the solve that found it.

    The `capacity` is known where each row is one person. Under "least" each point has an
    `ordinary` clustering of its own, which moves no more people.
    """

    curve: Curve
    tolerance: Any
    packed: Packed = field(repr=False)
    capacity: MostClusters | None
    remarks: tuple[str, ...]
    seconds: float
    ordinary: Packed | None = field(default=None, repr=False)

    @property
    def cost(self) -> float:
        return self.packed.cost

    @property
    def is_forced(self) -> bool:
        """Whether no clustering with k clusters can meet these bounds."""
        return self.capacity is not None and self.capacity.clusters < self.curve.k

    @property
    def note(self) -> str:
        notes, found = list(self.remarks), self.packed.n_clusters
        if found < self.curve.k and not notes:
            notes.append(f"The cheapest clustering found has {counted(found, 'cluster')}.")
        if self.capacity is not None and self.is_forced:
            # A solve that ends with as many clusters as fit has given the reason itself.
            is_explained = bool(self.remarks) and found == self.capacity.clusters
            notes += [] if is_explained else [self.capacity.advice]
        return sentences(notes)


class MissedPoint(NamedTuple):
    """A tolerance at which the limits left no clustering. `note` says why."""

    curve: Curve
    tolerance: Any
    note: str
    seconds: float


@dataclass(frozen=True)
class Search:
    """The curve's cost where it last searched for new centres.

    `is_detour` says that they do not lead to the ordinary ones, so looser bounds favour others.
    """

    cost: float = math.inf
    is_detour: bool = False


class Step(NamedTuple):
    """A point, the cheapest ordinary clustering met on the way, and the search if there was one."""

    point: CurvePoint
    best: Packed
    search: Search | None


@dataclass(frozen=True, eq=False)
class CurveState:
    """What a curve hands to its next points.

    `first` is the seed's own ordinary clustering, and `best` the cheapest the curve has met.
    """

    first: Packed
    best: Packed
    last: Packed | None = None
    search: Search = Search()

    def extended(self, step: Step) -> tuple["CurveState", CurvePoint]:
        point = step.point
        if self.last is not None and point.cost > self.last.cost and point.ordinary is None:
            # What was fair under tighter bounds still is.
            point = replace(point, packed=self.last, remarks=())
        best = cheapest(self.best, step.best)
        return CurveState(self.first, best, point.packed, step.search or self.search), point


def cheapest(*clusterings: Packed) -> Packed:
    return min(clusterings, key=lambda packed: packed.cost)


def posed(problem: Problem, curve: Curve, rule: Rule | None) -> Problem:
    k, method, seed = curve
    return problem.changed(fairness=rule, n_clusters=k, method=method, seed=seed)


def solve_start(k: int, seed: int, context: Context) -> Packed:
    """The ordinary clustering from which the curves of this k and seed start."""
    problem = posed(context.problem, Curve(k, "refined", seed), None)
    return pack(problem, find_ordinary(problem, advises=False, **context.options))


def solve_point(
    curve: Curve, tolerance: Any, rule: Rule, state: CurveState, context: Context
) -> Step | MissedPoint:
    started, problem = perf_counter(), posed(context.problem, curve, rule)
    capacity = most_clusters(problem.requirement) if problem.groups.weights is None else None
    try:
        room = problem.n_clusters if capacity is None else capacity.clusters
        results, has_searched = _candidates(problem, state, room, context)
    except (InfeasibleError, NotFoundError) as error:
        return MissedPoint(curve, tolerance, message_of(error), perf_counter() - started)
    ceiling = state.last.cost if state.last else math.inf
    found = min(results, key=lambda one: (one.cost > ceiling, -one.fair.n_clusters, one.cost))
    packed, search = pack(problem, found.fair), None
    if problem.limits.seeks_fewest_moves:
        own = found.notes, perf_counter() - started, pack(problem, found.ordinary)
        return Step(CurvePoint(curve, tolerance, packed, capacity, *own), state.best, None)
    best = cheapest(state.best, *(pack(problem, one.ordinary) for one in results), packed)
    is_large = problem.is_plain and problem.n_rows > _FEW_ROWS
    if has_searched and problem.method == "refined" and is_large:
        enough = (1 + _DETOUR) * best.cost
        end = _without_rule(problem, found.fair, enough, context)
        best, search = cheapest(best, end), Search(packed.cost, end.cost > enough)
    point = CurvePoint(curve, tolerance, packed, capacity, found.notes, perf_counter() - started)
    return Step(point, best, search)


def _candidates(
    problem: Problem, state: CurveState, room: int, context: Context
) -> tuple[list[Result], bool]:
    """The results to choose from, and whether one of them searched for new centres."""

    def attempt(ordinary: Packed, **warm: Any) -> Result:
        given = unpack(problem, ordinary)
        return solve(problem, ordinary=given, persistent=False, **context.options, **warm)

    if state.last is None or problem.method == "tree":
        return [attempt(state.first)], True
    start = unpack(problem, state.last)
    if problem.method == "optimal" or not problem.is_plain:
        return [attempt(state.best, start=start)], True
    warm = attempt(state.best, start=start, effort=0)
    may_be_trapped = (
        problem.n_rows <= _FEW_ROWS
        or state.search.is_detour
        or warm.cost < (1 - _DRIFT) * state.search.cost
        or start.n_clusters < min(room, problem.n_clusters)
    )
    return ([attempt(state.first), warm], True) if may_be_trapped else ([warm], False)


def _without_rule(problem: Problem, found: Clustering, enough: float, context: Context) -> Packed:
    """Where these centres end up with no rule. They stay put if they cost no more than `enough`."""
    space = make_space(problem.points, problem.metric, problem.objective)
    monitor = problem.monitor(**context.options)
    end = nearest_to(space, found.centres, found.medoids, monitor)
    if end.cost > enough:
        end = improve_ordinary(problem, space, end, monitor)
    return pack(problem, end)
