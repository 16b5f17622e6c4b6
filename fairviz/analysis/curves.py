"""The price of fairness against the tolerance, solved from tight bounds to loose ones."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from operator import attrgetter
from time import perf_counter
from typing import Any, NamedTuple

import pandas as pd

from fairviz.analysis.packed import Packed, pack, unpack
from fairviz.analysis.spread import Seat, open_pool
from fairviz.data.wording import counted
from fairviz.errors import FairvizError
from fairviz.fairness.rules import as_fraction
from fairviz.fairness.sizes import find_capacity
from fairviz.methods.ordinary import improve_ordinary, nearest_to
from fairviz.metric.space import make_space
from fairviz.monitor import Monitor, Progress
from fairviz.problem import Problem
from fairviz.result import Result, relative_excess
from fairviz.solve import as_result, find_ordinary, solve

TOLERANCES = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 0.9)
# Up to this many rows a solve is quick and a warm start is easily trapped, so both are tried.
_FEW_ROWS = 5_000
# Above that, new centres are sought once the cost has fallen by this share since the last search.
_DRIFT = 0.02
# They are also sought while, with no rule, these would end this far above the ordinary cost.
_DETOUR = 0.002
_COST = attrgetter("cost")


class Curve(NamedTuple):
    k: int
    method: str
    seed: int


@dataclass(frozen=True, eq=False)
class Point:
    """A fair clustering at one tolerance. The bounds leave `room` for that many clusters."""

    curve: Curve
    tolerance: Any
    packed: Packed = field(repr=False)
    room: int
    note: str
    seconds: float

    @property
    def cost(self) -> float:
        return self.packed.cost

    @property
    def is_forced(self) -> bool:
        """Whether no clustering with k clusters can meet these bounds."""
        return self.room < self.curve.k


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The points found so far. `ordinary` holds the cheapest ordinary clustering for each k."""

    problem: Problem
    points: tuple[Point, ...]
    ordinary: Mapping[int, Packed]

    @property
    def table(self) -> pd.DataFrame:
        """One line for each point, curve by curve."""
        return pd.DataFrame(
            {
                **point.curve._asdict(),
                "tolerance": float(point.tolerance),
                "cost": point.cost,
                "unfair_cost": self.unfair_cost(point),
                "price_of_fairness": self.price(point),
                "clusters": point.packed.n_clusters,
                "forced_fewer": point.is_forced,
                "seconds": point.seconds,
                "note": point.note,
            }
            for point in self.points
        )

    def unfair_cost(self, point: Point) -> float:
        return self.ordinary[point.curve.k].cost

    def price(self, point: Point) -> float:
        return relative_excess(point.cost, self.unfair_cost(point))

    def result(self, line: int, *, progress: Progress | None = None) -> Result:
        """The clustering behind a line of `table`, beside the ordinary one for its k."""
        point = self.points[line]
        problem = _posed(self.problem, point.curve, point.tolerance)
        fair, ordinary = (
            unpack(problem, one) for one in (point.packed, self.ordinary[point.curve.k])
        )
        return as_result(problem, fair, ordinary, progress=progress)

    def free_tolerance(self, k: int) -> float:
        """The least tolerance at which the ordinary clustering is fair as it stands."""
        groups, profiles = self.problem.groups, self.ordinary[k].profiles
        profiles = profiles[profiles.any(axis=1)]
        present = groups.sizes > 0
        shares = (profiles @ groups.membership)[:, present] / profiles.sum(axis=1, keepdims=True)
        ratios = shares * self.problem.n_rows / groups.sizes[present]
        return float(1 - min(ratios.min(), 1 / ratios.max()))

    def __repr__(self) -> str:
        return self.table.drop(columns="note", errors="ignore").to_string()


def joined(sweeps: Sequence[Sweep]) -> Sweep:
    """Sweeps of the same rows for different k, as one."""
    points = tuple(point for sweep in sweeps for point in sweep.points)
    ordinary = {k: packed for sweep in sweeps for k, packed in sweep.ordinary.items()}
    return Sweep(sweeps[0].problem, points, ordinary)


def _posed(problem: Problem, curve: Curve, tolerance: Any) -> Problem:
    k, method, seed = curve
    return problem.changed(fairness=tolerance, n_clusters=k, method=method, seed=seed)


@dataclass(frozen=True)
class _OrdinaryJob:
    k: int
    seed: int

    @property
    def title(self) -> str:
        return f"k = {self.k} with no rule"

    def run(self, seat: Seat) -> Packed:
        problem = _posed(seat.problem, Curve(self.k, "refined", self.seed), None)
        found = find_ordinary(problem, progress=seat.progress, n_threads=seat.n_threads)
        return pack(problem, found)


@dataclass(frozen=True, eq=False)
class _Trail:
    """What one point of a curve hands to the next.

    `first` is the seed's own ordinary clustering, and `best` the cheapest the curve has met.
    `searched_at` is the curve's cost where it last searched for new centres. `is_detour` says that
    the centres found there do not lead to the ordinary ones, so looser bounds will favour others.
    """

    first: Packed
    best: Packed
    last: Point | None = None
    searched_at: float = math.inf
    is_detour: bool = False


@dataclass(frozen=True, eq=False)
class _PointJob:
    curve: Curve
    tolerance: Any
    trail: _Trail

    @property
    def title(self) -> str:
        return f"k = {self.curve.k} at tolerance {float(self.tolerance):g}"

    def run(self, seat: Seat) -> _Trail:
        started, problem = perf_counter(), _posed(seat.problem, self.curve, self.tolerance)
        trail, capacity = self.trail, find_capacity(problem.requirement)
        results, searched = self._solve(problem, seat, capacity.clusters)
        ceiling = trail.last.cost if trail.last else math.inf
        found = min(results, key=lambda one: (one.cost > ceiling, -one.fair.n_clusters, one.cost))
        packed, notes = pack(problem, found.fair), found.notes
        if trail.last and packed.cost > ceiling:
            # What was fair under tighter bounds still is.
            packed, notes = trail.last.packed, ()
        if packed.n_clusters < self.curve.k and not notes:
            notes = (f"The cheapest clustering found has {counted(packed.n_clusters, 'cluster')}.",)
        if capacity.clusters < self.curve.k and capacity.reason not in " ".join(notes):
            notes += (capacity.reason,)
        ordinary = pack(problem, min((one.ordinary for one in results), key=_COST))
        trail = replace(trail, best=min(trail.best, ordinary, packed, key=_COST))
        if searched and problem.method == "refined" and problem.n_rows > _FEW_ROWS:
            trail = _looked_ahead(trail, problem, packed, seat)
        note, seconds = " ".join(notes), perf_counter() - started
        point = Point(self.curve, self.tolerance, packed, capacity.clusters, note, seconds)
        return replace(trail, last=point)

    def _solve(self, problem: Problem, seat: Seat, room: int) -> tuple[list[Result], bool]:
        """The candidates for this point, and whether one of them searched for new centres."""
        trail = self.trail

        def attempt(ordinary: Packed, **warm: Any) -> Result:
            given = unpack(problem, ordinary)
            return solve(
                problem, progress=seat.progress, n_threads=seat.n_threads, ordinary=given, **warm
            )

        if trail.last is None or problem.method == "tree":
            return [attempt(trail.first)], True
        start = unpack(problem, trail.last.packed)
        if problem.method == "optimal":
            return [attempt(trail.best, start=start)], True
        warm = attempt(trail.best, start=start, effort=0)
        may_be_trapped = (
            problem.n_rows <= _FEW_ROWS
            or trail.is_detour
            or warm.cost < (1 - _DRIFT) * trail.searched_at
            or start.n_clusters < min(room, problem.n_clusters)
        )
        return ([attempt(trail.first), warm], True) if may_be_trapped else ([warm], False)


def _looked_ahead(trail: _Trail, problem: Problem, found: Packed, seat: Seat) -> _Trail:
    """The trail after a search, knowing where its centres end up once the rule is gone."""
    space = make_space(problem.points, problem.metric, problem.objective)
    end, ceiling = nearest_to(space, found.centres, found.medoids), (1 + _DETOUR) * trail.best.cost
    if end.cost > ceiling:
        end = improve_ordinary(problem, space, end, Monitor(seat.progress, None, seat.n_threads))
    best = min(trail.best, pack(problem, end), key=_COST)
    return replace(trail, best=best, searched_at=found.cost, is_detour=end.cost > ceiling)


def trace_curves(
    problem: Problem,
    ks: int | Iterable[int] | None = None,
    tolerances: Iterable[Any] | None = None,
    methods: str | Iterable[str] | None = None,
    seeds: int | Iterable[int] | None = None,
    *,
    progress: Progress | None = None,
    on_point: Callable[[Sweep], object] | None = None,
) -> Sweep:
    """One curve for each k, method and seed, which default to the problem's. Its rule is not used.

    `on_point` gets the sweep so far after each point. Either callback can stop it by raising.
    """
    steps = _tight_to_loose(TOLERANCES if tolerances is None else tolerances)
    choices = (
        _listed("k", ks, problem.n_clusters),
        _listed("method", methods, problem.method),
        _listed("seed", seeds, problem.seed),
    )
    checked = [_posed(problem, Curve(*each), None) for each in product(*choices)]
    curves = list(dict.fromkeys(Curve(one.n_clusters, one.method, one.seed) for one in checked))
    starts = list(dict.fromkeys(_OrdinaryJob(curve.k, curve.seed) for curve in curves))
    first: dict[_OrdinaryJob, Packed] = {}
    trails: dict[Curve, _Trail] = {}
    points: dict[Curve, list[Point]] = {curve: [] for curve in curves}

    def so_far() -> Sweep:
        lowest = {
            k: min((trail.best for curve, trail in trails.items() if curve.k == k), key=_COST)
            for k in dict.fromkeys(curve.k for curve in curves)
        }
        return Sweep(problem, tuple(point for line in points.values() for point in line), lowest)

    def receive(job: _PointJob, trail: _Trail) -> None:
        assert trail.last is not None
        trails[job.curve] = trail
        points[job.curve].append(trail.last)
        if on_point is not None:
            on_point(so_far())

    with open_pool(checked[0], len(starts) + len(curves) * len(steps), progress) as pool:
        pool.run(starts, first.__setitem__)
        for curve in curves:
            ordinary = first[_OrdinaryJob(curve.k, curve.seed)]
            trails[curve] = _Trail(ordinary, ordinary)
        for tolerance in steps:
            pool.run([_PointJob(curve, tolerance, trails[curve]) for curve in curves], receive)
    return so_far()


def _listed(name: str, given: Any, default: Any) -> list[Any]:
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
        for value in _listed("tolerance", tolerances, None)
    }
    return [exact[fraction] for fraction in sorted(exact)]
