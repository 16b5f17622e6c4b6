"""A problem in the form that every step of the solver works on."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from fairviz.common.arrays import Centres, Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.centres import make_geometry
from fairviz.model.fairness.check import find_breaches
from fairviz.model.fairness.sizes import most_clusters
from fairviz.model.limits import Limits
from fairviz.model.limits.base import Inequalities, Placement, Request
from fairviz.model.limits.connection import Connection
from fairviz.model.limits.moves import MoveLimit
from fairviz.model.limits.pins import Pins
from fairviz.model.metric.geometry import Geometry
from fairviz.model.metric.space import Space
from fairviz.model.problem import Problem
from fairviz.solver.dual.budget import Budget
from fairviz.solver.dual.counts import CountRows
from fairviz.solver.dual.relaxation import ByArea, Relaxation, by_type, slack_of, type_order

# A usual row pays at most so many longest distances for one constraint. Real prices are far lower.
_PRICE_CAP = 100.0
# A barred pair's penalty is divided by the weight, and must stay finite.
_LEAST_WEIGHT = 1e-30
# Where moves are the cost, the longest distance counts as this share of a move.
_TIE_BREAK = 1e-3


@dataclass(frozen=True, eq=False)
class Instance(Request):
    """Single people are sorted by type. Sizes and costs count an average row as one person.

    In the paper's model each cluster is held to the `floors`, the least tallies of a fair cluster,
    so that none is left empty. `k` is then as many clusters as the rule leaves room for.

    An instance that is `counting` the moves of a limit has those for its cost, in place of the
    limit. Distance then only breaks ties.
    """

    problem: Problem = field(repr=False)
    limits: Limits
    floors: Ints | None
    monitor: Monitor
    counting: MoveLimit | None = None

    @cached_property
    def fixed(self) -> Ints:
        """A site with a row pinned to it must be open too."""
        if self.sites is None or (pins := self.limits.find(Pins)) is None:
            return super().fixed
        return np.union1d(np.flatnonzero(self.sites.fixed), pins.clusters[pins.clusters >= 0])

    @property
    def has_choice(self) -> bool:
        return super().has_choice and (self.counting is None or self.centres_matter)

    @property
    def centres_matter(self) -> bool:
        """Whether the same labels can meet the limits, or move fewer, at some centres only."""
        if self.connection is not None:
            return True
        if self.sites is None:
            return self.limits.reach.binds(self.groups)
        return self.bars_pairs or self.sites_differ or bool(self.moves or self.counting)

    @property
    def connection(self) -> Connection | None:
        return self.limits.find(Connection)

    @cached_property
    def moves(self) -> MoveLimit | None:
        """The limit on moves, if that is a number."""
        limit = self.limits.find(MoveLimit)
        return None if limit is None or limit.is_least else limit

    @cached_property
    def most_moved(self) -> float:
        """In `weights`, and no more than can occur."""
        most, step = self.moves.most if self.moves else self.groups.total, self.groups.step
        return float(most // step * step) / self.people_per_row

    @cached_property
    def is_ordered(self) -> bool:
        """Whether the same centres in another order are another choice."""
        keeps_islands = self.connection and self.connection.keep_islands
        uses_identities = (
            self.counting or keeps_islands or any(limit.uses_identities for limit in self.limits)
        )
        return self.sites is None and bool(uses_identities)

    @property
    def has_single_people(self) -> bool:
        """Whether each row is one person, so that the rows of a type are alike."""
        return self.groups.weights is None

    @cached_property
    def has_empty_rows(self) -> bool:
        return self.groups.weights is not None and not self.groups.weights.all()

    @property
    def is_always_feasible(self) -> bool:
        """Whether sequential rounding applies, which finds labels at any centres."""
        return self.has_single_people and not self.limits

    @property
    def has_coordinates(self) -> bool:
        """Whether centres may be sought anywhere in space, and then moved to rows."""
        return self.sites is None and len(self.geometry.rows.columns) > 0

    @property
    def is_unconstrained(self) -> bool:
        """Whether each row can go to its nearest centre."""
        return not len(self.inequalities.matrix) and self.moves is None

    @property
    def n_identities(self) -> int:
        """The clusters that limits can tell apart."""
        current = self.problem.current
        return len(self.sites or (current.names if current else [None]))

    @cached_property
    def people_per_row(self) -> float:
        return float(self.groups.total) / self.n_rows

    @cached_property
    def weights(self) -> Floats:
        if (people := self.groups.weights) is None:
            return np.ones(self.n_rows)
        return np.maximum(people / self.people_per_row, _LEAST_WEIGHT)

    @cached_property
    def longest(self) -> float:
        """A length that no allowed pair exceeds. Without limits, single people need none."""
        return np.inf if self.is_always_feasible and not self.counting else self.geometry.longest

    @property
    def ceiling(self) -> float:
        """More than any assignment costs that uses no barred pair."""
        return 1.001 * self.longest * self.n_rows

    @cached_property
    def inequalities(self) -> Inequalities:
        """The rule's, and then those of the limits that some cluster could miss."""
        requirement, n_lines = self.requirement, self.n_identities
        matrices, sides = (
            [requirement.tally_matrix],
            [np.zeros((n_lines, len(requirement.essential)))],
        )
        for matrix, rhs in filter(None, (limit.inequalities(self) for limit in self.limits)):
            can_bind = rhs.max(axis=0) > np.minimum(matrix, 0) @ requirement.totals.astype(float)
            matrices.append(matrix[can_bind])
            sides.append(np.broadcast_to(rhs, (n_lines, len(matrix)))[:, can_bind])
        return Inequalities(np.vstack(matrices), np.hstack(sides) / self.people_per_row)

    @cached_property
    def sites_differ(self) -> bool:
        """Whether some sites are held to other inequalities than the rest."""
        return self.sites is not None and bool(np.ptp(self.inequalities.rhs, axis=0).any())

    @cached_property
    def bars_pairs(self) -> bool:
        none = np.empty(0, np.int64)
        return any(limit.barred(none, none, np.empty((0, 0))) is not None for limit in self.limits)

    def key(self, centres: Centres) -> bytes:
        """The same for the same choice of centres."""
        return (centres if self.is_ordered or centres.ndim > 1 else np.sort(centres)).tobytes()

    def rhs(self, centres: Centres, identities: Ints | None = None) -> Floats:
        """That of the inequalities at these centres, shape (centres, inequalities)."""
        identities = self.problem.identities(centres) if identities is None else identities
        return self.inequalities.rhs[identities % self.n_identities]

    def budget(self, centres: Centres, costs: Floats) -> Budget | None:
        """The limit on moves at these centres, in `weights`."""
        if self.moves is None:
            return None
        counted = self.moves.counts(self.problem.identities(centres), self.geometry.rows.rows)
        # Below the cap on other prices, so that the budget gives way before the rule does.
        return Budget(costs, counted, self.most_moved, _PRICE_CAP / 2 * self.longest)

    def by_area(self, matrix: Floats) -> ByArea:
        """The rows as areas, under inequalities with this matrix. The `rhs` is left empty."""
        used = np.append(matrix[:, :-1].any(axis=0), True)
        mixes = np.ascontiguousarray(self.groups.per_person(self.requirement.tallies[used]))
        moments, matrix = (
            np.einsum("ta,ua->tu", mixes * self.weights, mixes),
            matrix.compress(used, 1),
        )
        caps = self._caps(np.einsum("ct,tu,cu->c", matrix, moments, matrix, optimize=False))
        starts, totals = np.array([0, self.n_rows]), np.array([self.weights.sum()])
        return ByArea(self.weights, starts, totals, matrix, np.empty((0, 0)), caps, mixes, moments)

    def _caps(self, squares: Floats) -> Floats:
        """On multipliers, from the sums over the rows of their squared coefficients."""
        squares = squares / self.n_rows
        # A constraint that every row meets with equality has nothing to price but rounding.
        return np.where(squares > 1e-14, _PRICE_CAP * self.longest / np.sqrt(squares + 1e-30), 0.0)

    @cached_property
    def _relaxation(self) -> Relaxation:
        matrix, tallies = self.inequalities.matrix, self.requirement.tallies
        if not self.has_single_people:
            return self.by_area(matrix)
        matrix = np.vstack([matrix @ tallies, tallies[self._floors > 0]])
        relaxation = by_type(self.groups.type_counts, matrix, np.empty(0), 0)
        return relaxation._replace(caps=self._caps(matrix**2 @ relaxation.totals))

    @property
    def _floors(self) -> Ints:
        return np.zeros(len(self.requirement.tallies), int) if self.floors is None else self.floors

    def relaxation(self, centres: Centres) -> Relaxation:
        """Its constraints are the inequalities, and then any floors."""
        floors = np.tile(self._floors[self._floors > 0], (len(centres), 1))
        return self._relaxation._replace(rhs=np.hstack([self.rhs(centres), floors]))

    def slack_of(self, rows: Ints) -> Floats:
        """What each of these rows adds to the left side of each inequality."""
        return slack_of(self._relaxation, rows)[:, : len(self.inequalities.matrix)]

    def count_rows(self, centres: Centres) -> tuple[CountRows, Floats | None]:
        """The inequalities as the linear program takes them, and its cap on each load's price."""
        requirement, relaxation, rhs = self.requirement, self._relaxation, self.rhs(centres)
        if isinstance(relaxation, ByArea):
            none = np.empty((0, len(relaxation.mixes)), bool)
            caps = self._caps(relaxation.moments.diagonal())
            return CountRows(requirement, none, relaxation.matrix, rhs), np.maximum(caps, caps[-1])
        cap = np.array([_PRICE_CAP * self.longest]) if self.limits else None
        return CountRows(requirement, requirement.tallies, self.inequalities.matrix, rhs), cap

    def costs(
        self, centres: Centres, rows: Ints | None = None, identities: Ints | None = None
    ) -> Floats:
        """Per person, shape (centres, rows). A barred pair costs more than the `ceiling`.

        `identities` are for centres that are not those of the k clusters in turn.
        """
        costs, own = self.geometry.distances(centres, rows), slice(None) if rows is None else rows
        table_rows = self.geometry.rows.rows[own]
        identities = self.problem.identities(centres) if identities is None else identities
        near = costs
        if self.has_empty_rows:  # Nobody in them has to travel.
            is_empty = self.groups.weighted(np.ones(self.n_rows))[own] == 0
            near = np.where(is_empty, 0.0, costs)
            costs = np.where(is_empty, np.minimum(costs, self.longest), costs)
        masks = [limit.barred(identities, table_rows, near) for limit in self.limits]
        if self.counting is not None:
            moved = self.counting.counts(identities, table_rows) * self.longest
            costs = (1 - _TIE_BREAK) * moved + _TIE_BREAK * np.minimum(costs, self.longest)
        for is_barred in (mask for mask in masks if mask is not None):
            penalised = np.minimum(costs, self.longest) + 2 * self.ceiling / self.weights[own]
            costs = np.where(is_barred, penalised, costs)
        return costs

    def total(self, costs: Floats, labels: Ints) -> float:
        return float((self.weights * costs[labels, np.arange(len(labels))]).sum())

    def placement(self, centres: Centres, labels: Ints) -> Placement:
        identities = self.problem.identities(centres)
        return Placement(self.groups, self.geometry, centres, labels, identities)

    def breaching(self, centres: Centres, labels: Ints) -> set[int]:
        """The clusters that break the rule or a limit, in exact arithmetic."""
        placement = self.placement(centres, labels)
        unfair = {breach.cluster for breach in find_breaches(self.requirement, placement.profiles)}
        misses = (enumerate(limit.misses(placement)) for limit in self.limits)
        return unfair | {cluster for own in misses for cluster, miss in own if miss}

    def with_k(self, centres: Centres) -> Centres:
        """These centres, and any others that make up k."""
        n_missing = max(0, self.k - len(centres))
        if self.geometry.candidates is None:
            return np.vstack([centres, self.geometry.at_rows(np.zeros(n_missing, np.int64))])
        return np.append(centres, np.setdiff1d(np.arange(self.k), centres)[:n_missing])

    def posed(self, problem: Problem) -> "Instance":
        """The same rows under another rule, other limits or another k."""
        return _instance(problem, self.geometry, self.monitor)

    def without_rule(self) -> "Instance":
        return self.posed(self.problem.without_rule())

    def counting_moves(self) -> "Instance":
        limits = self.limits.without(MoveLimit)
        return replace(self, limits=limits, counting=self.limits.find(MoveLimit))

    def moving_at_most(self, people: Fraction) -> "Instance":
        return self.posed(replace(self.problem, limits=self.problem.limits.moving_at_most(people)))

    def without_identities(self) -> "Instance":
        """With no plan in force, and no limit that rests on one."""
        limits = Limits(limit for limit in self.limits if not limit.uses_identities).without(
            Connection
        )
        problem = replace(self.problem, current=None, limits=limits)
        return replace(self, problem=problem, limits=limits, counting=None)


def make_instance(problem: Problem, monitor: Monitor, space: Space | None = None) -> Instance:
    """A `space` of all rows saves making one, and may give coordinates to a distance matrix."""
    if space is None:
        whole = make_geometry(problem)
    else:
        whole = Geometry(space, None if problem.objective == "means" else space)
    people = problem.groups.weights
    if people is None:
        rows = type_order(problem.groups.row_types)
    else:
        keeps_all = any(limit.needs_empty_rows for limit in problem.binding_limits)
        rows = np.flatnonzero((people > 0) | keeps_all)
    return _instance(problem, Geometry(whole.rows.take(rows), whole.candidates), monitor)


def _instance(problem: Problem, geometry: Geometry, monitor: Monitor) -> Instance:
    k, floors = problem.n_clusters, None
    if problem.is_plain:
        capacity = most_clusters(problem.requirement)
        k, floors = min(k, capacity.clusters), capacity.floors
    request = (
        problem.requirement,
        k,
        problem.sites,
        geometry,
        problem.name_row,
        problem.cluster_title,
    )
    return Instance(*request, problem, problem.binding_limits, floors, monitor)
