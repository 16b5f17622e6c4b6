"""What planners measure, for the fair plan, the ordinary one and the plan in force."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.model.fairness.check import find_breaches
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering, Result

TITLES = {"current": "Plan in force", "ordinary": "Ordinary plan", "fair": "Fair plan"}


@dataclass(frozen=True, eq=False)
class Plan:
    """One way to assign the problem's rows. Only those that `is_placed` count in its measures.

    `places` has a number for each cluster. Two clusters of different plans have the same if they
    are at the same site, or without sites, if they are matched for sharing the most people.
    """

    key: str
    problem: Problem
    clustering: Clustering
    names: tuple[str, ...]
    places: Ints
    is_placed: Bools
    capacities: Floats
    # Latitude and longitude of each centre, where those are known.
    centres: Floats | None = None
    # Whether its clusters are sites, and were not just measured at some.
    is_at_sites: bool = False
    note: str = ""

    @property
    def title(self) -> str:
        return TITLES[self.key]

    @property
    def labels(self) -> Ints:
        return self.clustering.labels

    @cached_property
    def people(self) -> Floats:
        """In each row."""
        return self.problem.groups.weighted(1.0 * self.is_placed)

    @cached_property
    def distances(self) -> Floats:
        """From each row to its centre; 0 for one with no people."""
        has_people = self.people > 0
        costs = np.where(has_people, self.clustering.costs, 0)
        costs = costs / np.where(has_people, self.people, 1)
        return np.sqrt(costs) if self.problem.objective == "means" else costs

    @cached_property
    def is_measured(self) -> Bools:
        """A plan in force can use a pair for which the matrix has no distance."""
        return (self.people > 0) & (self.distances < np.inf)

    @property
    def cost(self) -> float:
        return float(self.clustering.costs[self.is_measured].sum())

    @property
    def mean_distance(self) -> float:
        return self._travel(self.people)[0]

    @property
    def longest_distance(self) -> float:
        return self._travel(self.people)[1]

    def _travel(self, people: Floats) -> tuple[float, float]:
        """The mean and the longest distance of so many people of each row. NaN for nobody."""
        if not (rows := self.is_measured & (people > 0)).any():
            return np.nan, np.nan
        distances = self.distances[rows]
        return float(distances @ people[rows] / people[rows].sum()), float(distances.max())

    @cached_property
    def profiles(self) -> np.ndarray:
        rows = np.flatnonzero(self.is_placed)
        return self.problem.groups.take(rows).profiles(self.labels[rows], len(self.names))

    @cached_property
    def sizes(self) -> Floats:
        return self.profiles.sum(axis=1).astype(float)

    @cached_property
    def counts(self) -> Floats:
        """People, shape (clusters, groups)."""
        return (self.profiles @ self.problem.groups.membership).astype(float)

    @property
    def dissimilarity(self) -> Floats:
        return dissimilarity(self.counts, self.sizes)

    @cached_property
    def breaching(self) -> set[int]:
        """The clusters that break the rule."""
        return {each.cluster for each in find_breaches(self.problem.requirement, self.profiles)}

    @property
    def n_over_capacity(self) -> int | None:
        """None where no cluster has one."""
        is_limited = np.isfinite(self.capacities).any()
        return int((self.sizes > self.capacities).sum()) if is_limited else None

    def distances_by_group(self) -> tuple[Floats, Floats]:
        """Each group's mean and longest distance. NaN for a group with nobody."""
        groups, sizes = self.problem.groups, self.counts.sum(axis=0)
        means, longest = np.full((2, len(sizes)), np.nan)
        for at in np.flatnonzero(sizes).tolist():
            members = groups.per_person(groups.membership[None, :, at])[0] * self.people
            means[at], longest[at] = self._travel(members)
        return means, longest

    def distances_by_cluster(self) -> tuple[Floats, Floats]:
        """Each cluster's mean and longest distance. NaN for an empty one."""
        rows = self.is_measured
        labels, distances, people = self.labels[rows], self.distances[rows], self.people[rows]
        sizes = np.bincount(labels, people, len(self.names))
        sizes, longest = np.where(sizes > 0, sizes, np.nan), np.zeros(len(sizes))
        np.maximum.at(longest, labels, distances)
        sums = np.bincount(labels, distances * people, len(sizes))
        return sums / sizes, longest + 0 * sizes

    def moved_from(self, other: "Plan") -> Bools:
        """The rows that both plans place, but differently."""
        differs = self.places[self.labels] != other.places[other.labels]
        return differs & (self.people > 0) & other.is_placed

    def share_moved_from(self, other: "Plan") -> float:
        both = self.people * other.is_placed
        return float(both[self.moved_from(other)].sum() / both.sum())


@dataclass(frozen=True, eq=False)
class Plans:
    result: Result
    ordinary: Plan
    fair: Plan
    current: Plan | None = None

    @property
    def baseline(self) -> Plan:
        """What people would move from."""
        return self.current or self.ordinary

    @property
    def shown(self) -> list[Plan]:
        """With no rule the ordinary plan is the result."""
        has_rule = self.result.problem.rule is not None
        return [plan for plan in (self.current, self.ordinary, has_rule and self.fair) if plan]


def dissimilarity(counts: Floats, sizes: Floats) -> Floats:
    """Of each group against the rest: ½ Σ |aⱼ/A − bⱼ/B| over the clusters j.

    It is the share of the group that would have to move for an even spread. NaN for a group that
    holds everyone or nobody. `counts` has the shape (clusters, groups).
    """
    rest = sizes[:, None] - counts
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.abs(counts / counts.sum(axis=0) - rest / rest.sum(axis=0)).sum(axis=0) / 2


def cluster_names(problem: Problem, sites: Ints | None, count: int) -> tuple[str, ...]:
    """Those of the clusters' `sites`, or else their numbers."""
    if sites is None or problem.sites is None:
        return tuple(map(str, range(count)))
    return tuple(str(problem.sites.name(site)) for site in sites.tolist())


def names_of(problem: Problem, clustering: Clustering) -> tuple[str, ...]:
    return cluster_names(problem, clustering.sites, len(clustering.centres))


def plan_of(key: str, problem: Problem, clustering: Clustering) -> Plan:
    """With every row placed, and the clusters named by their sites or numbers."""
    sites, places = problem.sites, np.arange(len(clustering.centres))
    capacities = problem.demands.size_limits()[1]
    at = np.zeros_like(places) if clustering.sites is None else clustering.sites
    parts = (names_of(problem, clustering), places, np.ones(problem.n_rows, bool), capacities[at])
    return Plan(key, problem, clustering, *parts, is_at_sites=sites is not None)


def located(plan: Plan, places: Floats | None, site_places: Floats | None) -> Plan:
    """With the coordinates of its centres, from those of the rows and of the sites."""
    clustering = plan.clustering
    known = places if clustering.sites is None else site_places
    if known is None or clustering.chosen.ndim != 1:
        return plan
    return replace(plan, centres=known[clustering.chosen])
