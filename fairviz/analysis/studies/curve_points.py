"""One step along a trade-off curve: a warm start, and a fresh search where that may be trapped."""

import math
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any, NamedTuple

from fairviz.analysis.measures.shares import rule_text
from fairviz.analysis.parallel.pool import Seat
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
class Point:
    """A fair clustering at one tolerance. `remarks` are those of the solve that found it.

    The `capacity` is known where each row is one person.
    """

    curve: Curve
    tolerance: Any
    packed: Packed = field(repr=False)
    capacity: MostClusters | None
    remarks: tuple[str, ...]
    seconds: float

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


class Unmet(NamedTuple):
    """A tolerance at which the limits on size or distance left no clustering. `note` says why."""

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


@dataclass(frozen=True, eq=False)
class Step:
    """A point, the cheapest ordinary clustering met on the way, and the search if there was one."""

    point: Point
    best: Packed
    search: Search | None


@dataclass(frozen=True, eq=False)
class Trail:
    """What a curve hands to its next points.

    `first` is the seed's own ordinary clustering, and `best` the cheapest the curve has met.
    """

    first: Packed
    best: Packed
    last: Packed | None = None
    search: Search = Search()

    def extended(self, step: Step) -> tuple["Trail", Point]:
        point = step.point
        if self.last is not None and point.cost > self.last.cost:
            # What was fair under tighter bounds still is.
            point = replace(point, packed=self.last, remarks=())
        best = cheapest(self.best, step.best)
        return Trail(self.first, best, point.packed, step.search or self.search), point


def cheapest(*clusterings: Packed) -> Packed:
    return min(clusterings, key=lambda packed: packed.cost)


def posed(problem: Problem, curve: Curve, rule: Rule | None) -> Problem:
    k, method, seed = curve
    return problem.changed(fairness=rule, n_clusters=k, method=method, seed=seed)


@dataclass(frozen=True)
class OrdinaryJob:
    k: int
    seed: int

    @property
    def title(self) -> str:
        return f"k = {self.k} with no rule"

    def run(self, seat: Seat) -> Packed:
        problem = posed(seat.problem, Curve(self.k, "refined", self.seed), None)
        found = find_ordinary(
            problem, progress=seat.progress, n_threads=seat.n_threads, advises=False
        )
        return pack(problem, found)


@dataclass(frozen=True, eq=False)
class PointJob:
    curve: Curve
    tolerance: Any
    trail: Trail
    rule: Rule

    @property
    def title(self) -> str:
        return f"k = {self.curve.k} at {rule_text(self.rule)}"

    def run(self, seat: Seat) -> Step | Unmet:
        started, problem = perf_counter(), posed(seat.problem, self.curve, self.rule)
        trail = self.trail
        capacity = most_clusters(problem.requirement) if problem.groups.weights is None else None
        try:
            room = problem.n_clusters if capacity is None else capacity.clusters
            results, has_searched = self._solve(problem, seat, room)
        except (InfeasibleError, NotFoundError) as error:
            return Unmet(self.curve, self.tolerance, message_of(error), perf_counter() - started)
        ceiling = trail.last.cost if trail.last else math.inf
        found = min(results, key=lambda one: (one.cost > ceiling, -one.fair.n_clusters, one.cost))
        packed, search = pack(problem, found.fair), None
        best = cheapest(trail.best, *(pack(problem, one.ordinary) for one in results), packed)
        is_large = problem.is_plain and problem.n_rows > _FEW_ROWS
        if has_searched and problem.method == "refined" and is_large:
            enough = (1 + _DETOUR) * best.cost
            end = _without_rule(problem, found.fair, enough, seat)
            best, search = cheapest(best, end), Search(packed.cost, end.cost > enough)
        seconds = perf_counter() - started
        point = Point(self.curve, self.tolerance, packed, capacity, found.notes, seconds)
        return Step(point, best, search)

    def _solve(self, problem: Problem, seat: Seat, room: int) -> tuple[list[Result], bool]:
        """The candidates for this point, and whether one of them searched for new centres."""
        trail = self.trail

        def attempt(ordinary: Packed, **warm: Any) -> Result:
            given = unpack(problem, ordinary)
            return solve(
                problem,
                progress=seat.progress,
                n_threads=seat.n_threads,
                ordinary=given,
                persistent=False,
                **warm,
            )

        if trail.last is None or problem.method == "tree":
            return [attempt(trail.first)], True
        start = unpack(problem, trail.last)
        if problem.method == "optimal" or not problem.is_plain:
            return [attempt(trail.best, start=start)], True
        warm = attempt(trail.best, start=start, effort=0)
        may_be_trapped = (
            problem.n_rows <= _FEW_ROWS
            or trail.search.is_detour
            or warm.cost < (1 - _DRIFT) * trail.search.cost
            or start.n_clusters < min(room, problem.n_clusters)
        )
        return ([attempt(trail.first), warm], True) if may_be_trapped else ([warm], False)


def _without_rule(problem: Problem, found: Clustering, enough: float, seat: Seat) -> Packed:
    """Where these centres end up with no rule. They stay put if they cost no more than `enough`."""
    space = make_space(problem.points, problem.metric, problem.objective)
    monitor = problem.monitor(seat.progress, seat.n_threads)
    end = nearest_to(space, found.centres, found.medoids, monitor)
    if end.cost > enough:
        end = improve_ordinary(problem, space, end, monitor)
    return pack(problem, end)
