"""A problem with weights or demands, in the form that every step works on."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.demands import Demands, exact, numbered_row
from fairviz.model.fairness.check import find_breaches
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.requirement import Requirement, make_requirement
from fairviz.solver.places.dual import Areas
from fairviz.solver.places.geometry import Centres, Geometry

# The two constraints on the size come first, and then those of the rule.
FEWEST, MOST, RULE = 0, 1, slice(2, None)
# A usual area pays at most so many longest distances for one constraint. Real prices are far lower.
_PRICE_CAP = 100.0
# A forbidden pair's penalty is divided by the weight, and must stay finite.
_LEAST_WEIGHT = 1e-30


@dataclass(frozen=True, eq=False)
class Instance:
    """Sizes and costs inside it count an average area as one person.

    `geometry` holds only the rows that have people, which are the *areas*.
    """

    requirement: Requirement
    demands: Demands
    k: int
    geometry: Geometry
    monitor: Monitor
    seed: int = 0
    name_row: Callable[[int], str] = numbered_row

    @cached_property
    def groups(self) -> Groups:
        return self.requirement.groups.take(self.geometry.rows.rows)

    @property
    def n_areas(self) -> int:
        return len(self.geometry.rows)

    @cached_property
    def people_per_area(self) -> float:
        return float(self.groups.total) / self.n_areas

    @cached_property
    def used_tallies(self) -> Bools:
        """Those that some constraint counts."""
        used = np.count_nonzero(self.requirement.tally_matrix, axis=0) > 0
        used[-1] = True
        return used

    @cached_property
    def areas(self) -> Areas:
        requirement, people = self.requirement, self.groups.weights
        weights = np.ones(self.n_areas) if people is None else people / self.people_per_area
        weights = np.maximum(weights, _LEAST_WEIGHT)
        mixes = np.ascontiguousarray(self.groups.per_person(requirement.tallies[self.used_tallies]))
        size = np.eye(len(mixes))[-1]
        matrix = np.vstack([size, -size, requirement.tally_matrix[:, self.used_tallies]])
        moments = np.einsum("ta,ua->tu", mixes * weights, mixes)
        squares = np.einsum("ct,tu,cu->c", matrix, moments, matrix, optimize=False) / self.n_areas
        # A constraint that every area meets with equality has nothing to price but rounding.
        caps = _PRICE_CAP * self.geometry.longest / np.sqrt(np.maximum(squares, 1e-14))
        return Areas(weights, mixes, matrix, moments, np.where(squares > 1e-14, caps, 0.0))

    @cached_property
    def size_range(self) -> "SizeRange":
        """For each site, or else for all centres. It is narrowed to sizes that can occur."""
        step, total, (fewest, most) = (
            self.groups.step,
            self.groups.total,
            self.demands.size_limits(),
        )
        return SizeRange(
            np.array([math.ceil(exact(size) / step) * step for size in fewest]),
            np.array(
                [min(exact(min(size, 2 * total)), total) // step * step for size in most.tolist()]
            ),
        )

    @cached_property
    def size_rhs(self) -> Floats:
        """`size_range` as the right-hand sides of its two constraints, shape (sites or 1, 2)."""
        fewest, most = self.size_range
        # Room for all must never bind, not even by rounding.
        most = np.where(most >= self.groups.total, 2 * most, most)
        return np.column_stack([fewest, -most]).astype(float) / self.people_per_area

    @cached_property
    def limits_sizes(self) -> bool:
        fewest, most = self.size_range
        return bool((fewest > 0).any() or (most < self.groups.total).any())

    @property
    def is_unconstrained(self) -> bool:
        """Whether each area can go to its nearest centre."""
        return not (self.requirement.essential or self.limits_sizes)

    @cached_property
    def fixed(self) -> Ints:
        sites = self.demands.sites
        return np.empty(0, np.int64) if sites is None else np.flatnonzero(sites.fixed)

    @property
    def has_choice(self) -> bool:
        """Whether there is more than one set of centres."""
        return len(self.fixed) < self.k < self.geometry.n_candidates

    @property
    def ceiling(self) -> float:
        """More than any assignment costs that uses no forbidden pair."""
        return 1.001 * self.geometry.longest * self.n_areas

    def without_rule(self) -> "Instance":
        return replace(self, requirement=make_requirement(None, self.requirement.groups))

    def sites_of(self, centres: Centres) -> Ints | None:
        return None if self.demands.sites is None else centres

    def rhs(self, centres: Centres) -> Floats:
        """b, shape (centres, constraints)."""
        rhs = np.zeros((len(centres), len(self.areas.matrix)))
        rhs[:, : RULE.start] = self.size_rhs[0 if self.demands.sites is None else centres]
        return rhs

    def distances(self, centres: Centres, areas: Any = None) -> Floats:
        """Shape (centres, areas). A forbidden pair costs more than all allowed ones together."""
        distances = self.geometry.distances(centres, areas)
        if not self.demands.limits_reach:
            return distances
        weights = self.areas.weights if areas is None else self.areas.weights[areas]
        penalised = np.minimum(distances, self.geometry.longest) + 2 * self.ceiling / weights
        return np.where(self.demands.is_too_far(distances), penalised, distances)

    def cost(self, distances: Floats, labels: Ints) -> float:
        return float((self.areas.weights * distances[labels, np.arange(len(labels))]).sum())

    def breaching(self, centres: Centres, labels: Ints) -> set[int]:
        """The clusters that break the rule or a size limit, by the exact check."""
        profiles = self.groups.profiles(labels, len(centres))
        misses = self.demands.size_misses(profiles.sum(axis=1), self.sites_of(centres))
        unfair = {breach.cluster for breach in find_breaches(self.requirement, profiles)}
        return unfair | {cluster for cluster, miss in enumerate(misses) if miss}

    def plan(self, centres: Centres, labels: Ints | None, distances: Floats) -> "Plan | None":
        """These labels with their cost, if they meet every demand."""
        if labels is None or (cost := self.cost(distances, labels)) > self.ceiling:
            return None
        return None if self.breaching(centres, labels) else Plan(centres, labels, cost)


class SizeRange(NamedTuple):
    """In people, as exact numbers."""

    fewest: np.ndarray
    most: np.ndarray


@dataclass(frozen=True, eq=False)
class Plan:
    """Centres, and labels for the areas that meet every demand."""

    centres: Centres
    labels: Ints
    cost: float


def cheapest(*plans: Plan | None) -> Plan | None:
    return min((plan for plan in plans if plan), key=lambda plan: plan.cost, default=None)


def areas_of(groups: Groups) -> Ints | None:
    """The rows that have people, or None for all."""
    return None if groups.weights is None else np.flatnonzero(groups.weights)
