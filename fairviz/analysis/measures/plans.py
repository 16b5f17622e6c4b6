"""The plans that a planner compares: the fair one, the ordinary one and the plan in force."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fairviz.analysis.measures.compactness import Zones
from fairviz.analysis.measures.shares import leading_group, told_groups
from fairviz.common.arrays import Bools
from fairviz.data import Prepared, Table
from fairviz.data.export import cluster_cells
from fairviz.model.clustering import Clustering
from fairviz.model.measures import Change, Measures
from fairviz.model.problem import Problem
from fairviz.model.result import Result
from fairviz.settings import Settings

TITLES = {"current": "Today", "ordinary": "Ordinary plan", "fair": "Fair plan"}
NEW_PLAN = "New plan"
_KM_PER_MILE = 1.609344


class Unit(NamedTuple):
    """What distances are told in, and how many of the problem's own units one of those is."""

    name: str = ""
    size: float = 1.0


def unit_of(problem: Problem, asked: str | None = None) -> Unit:
    """A map is measured in km, or on request in miles. Other distances only get a name."""
    if problem.metric != "haversine":
        return Unit(" ".join((asked or "").split()))
    return Unit("miles", _KM_PER_MILE) if is_miles(asked) else Unit("km")


def is_miles(unit: str | None) -> bool:
    return (unit or "").strip().lower() in ("mi", "mile", "miles")


def centre_noun(problem: Problem) -> str:
    return "centre" if problem.sites is None else "site"


def cluster_keys(result: Result) -> np.ndarray:
    """What the outputs call each cluster: its number, or without sites its label of today."""
    problem = result.problem
    if problem.sites is not None or problem.current is None:
        return np.arange(len(result.fair.centres))
    return np.array(cluster_cells(problem.current.names), object)


class Plan(Measures):
    """A clustering's measures in the user's `unit`, with a title and its centres on the map."""

    def __init__(
        self,
        key: str,
        problem: Problem,
        clustering: Clustering,
        prepared: Prepared,
        unit: str | None = None,
        **given: Any,
    ) -> None:
        self.unit = unit_of(problem, unit)
        given = {"numbering": clustering} | given
        if self.unit.size != 1:
            clustering = replace(clustering, costs=clustering.costs / self.unit.size)
        super().__init__(problem, clustering, **given)
        self.key, self.title, self.note = key, TITLES[key], ""
        # Whether its clusters are sites, and were not just measured at some.
        self.is_at_sites = problem.sites is not None
        # Whether its clusters are those of the plan in force, whoever is now in them.
        self.keeps_names = problem.current is not None
        self.zones: Zones | None = None
        known = prepared.places if clustering.sites is None else prepared.site_places
        known = known if problem.objective == "median" else None
        # The latitude and longitude of each centre, where those are known.
        self.centres = None if known is None else known[clustering.chosen]

    @property
    def site_keys(self) -> Sequence[Hashable] | None:
        """A plan in force can name a site that the table of sites lacks."""
        is_named = self.is_at_sites or self.keeps_names
        return [(name, 0) for name in self.names] if is_named else super().site_keys

    @property
    def noun(self) -> str:
        return "site" if self.is_at_sites else "cluster"

    @property
    def n_over_capacity(self) -> int | None:
        """It is None where no cluster has a capacity."""
        is_limited = np.isfinite(self.capacities).any()
        return int((self.sizes > self.capacities).sum()) if is_limited else None


@dataclass(frozen=True, eq=False)
class Plans:
    """A result beside its one baseline: the plan in force, or else the ordinary plan."""

    result: Result
    ordinary: Plan
    fair: Plan
    current: Plan | None = None
    notes: tuple[str, ...] = ()

    @property
    def problem(self) -> Problem:
        return self.result.problem

    @property
    def baseline(self) -> Plan:
        return self.current or self.ordinary

    @cached_property
    def change(self) -> Change:
        return Change(self.baseline, self.fair)

    @property
    def has_moved(self) -> Bools:
        """The rows that have a place in the baseline and another one now, with people or not."""
        return self.change.differs & self.baseline.is_placed

    @property
    def leading_group(self) -> int | None:
        return leading_group(self.baseline)

    @property
    def all(self) -> list[Plan]:
        return [plan for plan in (self.current, self.ordinary, self.fair) if plan]

    @property
    def shown(self) -> list[Plan]:
        """With neither a rule nor a plan in force, the ordinary plan is the result."""
        if self.current is None and self.problem.rule is None:
            return [self.ordinary]
        return [self.baseline, self.fair]


def shown_groups(plans: Plans) -> list[int]:
    """Against today, the second of two groups that share all rows is left out. So is a lone one."""
    if (count := len(plans.problem.groups.names)) == 1:
        return []
    return sorted(told_groups(plans.problem.requirement)) if plans.current else list(range(count))


@dataclass(frozen=True, eq=False)
class MeasuredOption:
    """A result under its name, with all that it was made from."""

    name: str
    settings: Settings
    table: Table
    prepared: Prepared
    plans: Plans


# What has a `problem`, and the `change` from its baseline. That of a result is the ordinary plan.
Compared = Result | Plans
