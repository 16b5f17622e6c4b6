"""The plans that a planner compares: the fair one, the ordinary one and the plan in force."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairviz.analysis.measures.compactness import Zones
from fairviz.data import Prepared
from fairviz.data.export import cluster_cells
from fairviz.model.clustering import Clustering
from fairviz.model.measures import Change, Measures, common_numbers
from fairviz.model.problem import Problem
from fairviz.model.result import Result

TITLES = {"current": "Plan in force", "ordinary": "Ordinary plan", "fair": "Fair plan"}


def centre_noun(problem: Problem) -> str:
    return "centre" if problem.sites is None else "site"


def cluster_keys(result: Result) -> np.ndarray:
    """What the outputs call each cluster: its number, or without sites its label of today."""
    problem = result.problem
    if problem.sites is not None or problem.current is None:
        return np.arange(len(result.fair.centres))
    return np.array(cluster_cells(problem.current.names), object)


class Plan(Measures):
    """A clustering's measures, with a title and with its centres on the map."""

    def __init__(
        self, key: str, problem: Problem, clustering: Clustering, prepared: Prepared, **given: Any
    ) -> None:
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
    def n_over_capacity(self) -> int | None:
        """It is None where no cluster has a capacity."""
        is_limited = np.isfinite(self.capacities).any()
        return int((self.sizes > self.capacities).sum()) if is_limited else None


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
    def change(self) -> Change:
        return Change(self.baseline, self.fair)

    @property
    def sizes_today(self) -> np.ndarray | None:
        """The people in each of the result's clusters today, if the plan in force has those."""
        if self.current is None or not (self.current.is_at_sites or self.current.keeps_names):
            return None
        ours, theirs = common_numbers(self.fair, self.current)
        return np.bincount(theirs, self.current.sizes, len(ours))[ours]

    @property
    def all(self) -> list[Plan]:
        return [plan for plan in (self.current, self.ordinary, self.fair) if plan]

    @property
    def shown(self) -> list[Plan]:
        """With no rule the ordinary plan is the result."""
        return self.all[:-1] if self.result.problem.rule is None else self.all
