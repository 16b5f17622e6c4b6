"""The measures of one clustering, and of the change from any clustering to any other.

They all count people. A row counts by its weight, so one that holds nobody counts for nothing.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.model.clustering import Clustering, match_clusters
from fairviz.model.fairness.check import Breach, find_breaches, max_violation
from fairviz.model.limits.connection import Connection
from fairviz.model.problem import Problem


class Composition:
    """Who is in each cluster, and whether that meets the rule. It needs no single row.

    `profiles` counts each cluster's people by type. `sites` are the positions of the clusters'
    sites, if they have any. The clusters' `names` default to their sites', to those in the plan in
    force, or else to their numbers.
    """

    def __init__(
        self,
        problem: Problem,
        profiles: np.ndarray,
        sites: Ints | None = None,
        names: Sequence[Any] | None = None,
    ) -> None:
        self.problem, self.profiles, self.sites = problem, profiles, sites
        self.groups = problem.groups
        own = self.site_names or self.current_names or range(len(profiles))
        self.names = tuple(names or map(str, own))

    @property
    def current_names(self) -> list[Any] | None:
        """Without sites, the clusters are those of the plan in force."""
        current = self.problem.current if self.problem.sites is None else None
        return list(current.names) if current and len(current.names) == len(self.profiles) else None

    @property
    def site_names(self) -> list[Any] | None:
        if self.sites is None or self.problem.sites is None:
            return None
        return list(map(self.problem.sites.name, self.sites.tolist()))

    @cached_property
    def tallies(self) -> np.ndarray:
        """The people of each of the rule's tallies, shape (clusters, tallies).

        They are added up exactly, and are integers unless people come in fractions.
        """
        exact = self.problem.requirement.count(self.profiles)
        return exact.astype(np.int64 if self.groups.is_whole else float)

    @property
    def sizes(self) -> np.ndarray:
        return self.tallies[:, -1]

    @property
    def counts(self) -> np.ndarray:
        """The people of each group, shape (clusters, groups)."""
        return self.tallies[:, : len(self.groups.names)]

    @property
    def used(self) -> Ints:
        """The clusters that have people."""
        return np.flatnonzero(self.sizes)

    @property
    def n_clusters(self) -> int:
        return len(self.used)

    @cached_property
    def shares(self) -> Floats:
        """Each tally's share of each cluster, without the last tally. An empty cluster has NaN."""
        # Divided exactly, so that a share at its bound cannot seem to be beyond it.
        exact = self.problem.requirement.count(self.profiles)
        return (exact[:, :-1] / or_nan(exact[:, -1:])).astype(float)

    @cached_property
    def breaches(self) -> list[Breach]:
        return find_breaches(self.problem.requirement, self.profiles)

    @property
    def breaching(self) -> set[int]:
        """The clusters that break the rule."""
        return {breach.cluster for breach in self.breaches}

    @property
    def max_violation(self) -> float:
        """The worst breach of the rule, in people."""
        return max_violation(self.breaches)

    @cached_property
    def violations(self) -> Floats:
        """The people by which each cluster misses each tally's bounds, shaped like `tallies`."""
        missed = np.zeros(self.tallies.shape)
        for breach in self.breaches:
            # An oracle refuses a cluster as a whole.
            at = breach.cluster, breach.constraint.tally if breach.constraint else slice(None)
            missed[at] = np.maximum(missed[at], float(breach.rows))
        return missed

    @cached_property
    def capacities(self) -> Floats:
        """The most people that each cluster may hold, which is infinite where it has no limit."""
        at = np.zeros(len(self.profiles), np.int64) if self.sites is None else self.sites
        return self.problem.limits.sizes.by_site()[1][at]

    @property
    def size_misses(self) -> list[Fraction]:
        """The people by which each cluster is too small or too large."""
        return self.problem.limits.sizes.misses_at(self.profiles.sum(axis=1).tolist(), self.sites)

    @property
    def balance(self) -> float:
        """The lowest ratio, in any cluster, of an attribute's smallest group to its largest."""
        parts = [self.counts[:, positions] for positions in self.groups.attributes.values()]
        ratios = [row.min() / row.max() for part in parts for row in part if row.any()]
        return float(min(ratios, default=1.0))

    @property
    def dissimilarity(self) -> Floats:
        """The index of each group against the rest: ½ Σ |aⱼ/A − bⱼ/B| over the clusters j.

        It is the share of the group that would have to move for an even spread, and NaN for a
        group that holds everyone or nobody.
        """
        own, rest = self.counts, self.sizes[:, None] - self.counts
        gaps = own / or_nan(own.sum(axis=0)) - rest / or_nan(rest.sum(axis=0))
        return np.abs(gaps).sum(axis=0) / 2

    @property
    def most_segregated(self) -> int | None:
        """The group with the highest dissimilarity index, if any group has one."""
        indices = self.dissimilarity
        return None if np.isnan(indices).all() else int(np.nanargmax(indices))

    def by_cluster(self, labels: np.ndarray, **columns: Any) -> pd.DataFrame:
        """A line for each cluster: any site, its rows, any people, the `columns` and its shares."""
        lines: dict[str, Any] = {} if self.sites is None else {"site": self.site_names}
        lines["rows"] = np.bincount(labels, minlength=len(self.profiles))
        if self.groups.weights is not None:
            lines["people"] = self.sizes
        shares = {
            f"share of {name}": self.shares[:, at] for at, name in enumerate(self.groups.names)
        }
        return pd.DataFrame(lines | columns | shares).rename_axis("cluster")


class Measures(Composition):
    """A clustering's composition, and how far its people go. A row counts if it `is_placed`.

    Clusterings that were matched when they were made, as a result's two are, share a `numbering`.
    """

    def __init__(
        self,
        problem: Problem,
        clustering: Clustering,
        *,
        names: Sequence[str] | None = None,
        is_placed: Bools | None = None,
        numbering: object = None,
    ) -> None:
        groups, labels = problem.groups, clustering.labels
        self.clustering, self.labels, self.numbering = clustering, labels, numbering or clustering
        self.is_placed = np.ones(len(labels), bool) if is_placed is None else is_placed
        if is_placed is not None:
            groups, labels = groups.take(np.flatnonzero(is_placed)), labels[is_placed]
        profiles = groups.profiles(labels, len(clustering.centres))
        super().__init__(problem, profiles, clustering.sites, names)

    @cached_property
    def people(self) -> Floats:
        """The people in each row that is placed."""
        return self.groups.weighted(1.0 * self.is_placed)

    @cached_property
    def distances(self) -> Floats:
        """The distance from each row to its centre, which is NaN for a row with no people."""
        costs = self.clustering.costs / or_nan(self.people)
        return np.sqrt(costs) if self.problem.objective == "means" else costs

    @cached_property
    def is_measured(self) -> Bools:
        """The rows with people and a distance. A plan can use a pair that its matrix forbids."""
        return np.isfinite(self.distances)

    @property
    def cost(self) -> float:
        return float(self.clustering.costs[self.is_measured].sum())

    def travel(self, people: Floats | None = None) -> tuple[float, float]:
        """The mean and the longest distance of everyone, or of so many `people` of each row."""
        people = self.people if people is None else people
        if not (rows := self.is_measured & (people > 0)).any():
            return np.nan, np.nan
        distances = self.distances[rows]
        return float(distances @ people[rows] / people[rows].sum()), float(distances.max())

    def travel_by_group(self) -> Floats:
        """The `travel` of each group, shape (groups, 2)."""
        shares = (self.groups.per_person(types[None])[0] for types in self.groups.membership.T)
        return np.array([self.travel(share * self.people) for share in shares])

    def travel_by_cluster(self) -> Floats:
        """The `travel` of each cluster, shape (clusters, 2)."""
        longest = np.full(len(self.names), np.nan)
        np.fmax.at(longest, self.labels[self.is_measured], self.distances[self.is_measured])
        return np.column_stack([self.means(self.distances), longest])

    def means(self, values: Floats) -> Floats:
        """Each cluster's mean, over its people, of a value for each row. Gaps are passed over."""
        is_known, k = np.isfinite(values), len(self.names)
        sums = np.bincount(self.labels, np.where(is_known, values, 0) * self.people, k)
        return sums / or_nan(np.bincount(self.labels, is_known * self.people, k))

    @property
    def moved_from_current(self) -> float | None:
        """The people who have a place in the plan in force, and another one here."""
        if (current := self.problem.current) is None:
            return None
        identities = self.problem.identities(self.clustering.chosen)[self.labels]
        return current.moved(self.groups, np.where(self.is_placed, identities, current.labels))

    @cached_property
    def pieces(self) -> Ints | None:
        """Each cluster's connected pieces, where it is known which rows touch."""
        connection = self.problem.limits.find(Connection)
        return connection.borders.count_pieces(self.labels, len(self.names)) if connection else None

    @cached_property
    def borders(self) -> Ints | None:
        """For each cluster, the pairs of rows that touch of which it holds just one."""
        connection = self.problem.limits.find(Connection)
        return connection.borders.count_cut(self.labels, len(self.names)) if connection else None

    @property
    def site_keys(self) -> Sequence[Hashable] | None:
        """Each cluster's site in a form that holds in another table of sites too."""
        if self.sites is None or (table := self.problem.sites) is None:
            return None
        names = [str(table.name(site)) for site in range(len(table))]
        # Two sites may have the same name.
        return [(names[site], names[:site].count(names[site])) for site in self.sites.tolist()]

    def counterparts(self, other: "Measures") -> Ints:
        """Each cluster gets the one of `other` that is matched with it, or -1 if none is."""
        own = np.arange(len(self.names))
        if self.numbering is other.numbering:
            return np.where(own < len(other.names), own, -1)
        # The positions of sites say nothing in another table of sites.
        target = other.clustering
        target = (
            target if self.problem.sites is other.problem.sites else replace(target, sites=None)
        )
        ours, theirs = match_clusters(self.clustering, target, self.people * other.is_placed)
        found = np.full(len(own), -1)
        found[ours] = theirs
        return found


def common_numbers(first: Measures, *others: Measures) -> list[Ints]:
    """A number for each cluster of each clustering, which is the same for the same cluster.

    Clusters are the same if they are at the same site or, without sites, if they are matched.
    Those of `first` keep their own numbers, unless two are at one site.
    """
    own = first.site_keys or range(len(first.names))
    numbers: dict[Hashable, int] = {}
    found = []
    for each in (first, *others):
        if (keys := first.site_keys and each.site_keys) is None:
            matches = enumerate(each.counterparts(first).tolist())
            keys = [(each, at) if match < 0 else own[match] for at, match in matches]
        found.append(np.array([numbers.setdefault(key, len(numbers)) for key in keys]))
    return found


class Change:
    """What differs between two clusterings of the same rows, among the people whom both place."""

    def __init__(self, before: Measures, after: Measures) -> None:
        self.before, self.after = before, after

    @cached_property
    def people(self) -> Floats:
        return self.before.people * self.after.is_placed

    @cached_property
    def differs(self) -> Bools:
        """The rows that are in another cluster afterwards, whether or not they hold people."""
        new, old = common_numbers(self.after, self.before)
        return old[self.before.labels] != new[self.after.labels]

    @cached_property
    def movers(self) -> Floats:
        """The people of each row who move."""
        return self.people * self.differs

    @property
    def share_moved(self) -> float:
        return float(self.movers.sum() / self.people.sum())

    def flows(self) -> Floats:
        """The people who move, by their cluster before and their cluster after."""
        flows = np.zeros((len(self.before.names), len(self.after.names)))
        np.add.at(flows, (self.before.labels, self.after.labels), self.movers)
        return flows

    def who_pays(self) -> pd.DataFrame:
        """Each group with people gets how many `moved`, and the mean cost before and after.

        That is given for the whole group and for its movers. The `rise` is the group's, as a share.
        """
        groups, before, after = self.after.groups, self.before, self.after
        is_measured = before.is_measured & after.is_measured

        def total(values: Floats, rows: Bools | bool = True) -> Floats:
            return groups.by_type(np.where(rows, values, 0.0)) @ groups.membership

        columns: dict[str, Any] = {"people": total(self.people), "moved": total(self.movers)}
        if groups.is_whole:
            columns = {name: np.rint(sums).astype(np.int64) for name, sums in columns.items()}
        for whose, rows in (("", is_measured), ("movers_", is_measured & self.differs)):
            people = or_nan(total(self.people, rows))
            columns[f"{whose}before"] = total(before.clustering.costs, rows) / people
            columns[f"{whose}after"] = total(after.clustering.costs, rows) / people
        columns["rise"] = list(map(relative_excess, columns["after"], columns["before"]))
        return pd.DataFrame(columns, pd.Index(groups.names, name="group"))[columns["people"] > 0]


def relative_excess(cost: float, base: float) -> float:
    """(cost − base) / base, which is zero where the two are equal."""
    if cost == base:
        return 0.0
    return cost / base - 1 if base > 0 else float("inf")


def or_nan(people: np.ndarray) -> Floats:
    """A divisor that makes the mean over nobody NaN, with no warning."""
    return np.where(people > 0, people, np.nan)
