"""The plans that a planner compares: the fair one, the ordinary one and the plan in force."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairviz.data import Prepared
from fairviz.model.clustering import Clustering
from fairviz.model.measures import Change, Measures
from fairviz.model.problem import Problem
from fairviz.model.result import Result

TITLES = {"current": "Plan in force", "ordinary": "Ordinary plan", "fair": "Fair plan"}


def centre_noun(problem: Problem) -> str:
    return "centre" if problem.sites is None else "site"


class Plan(Measures):
    """A clustering's measures, with a title and with its centres on the map."""

    def __init__(
        self, key: str, problem: Problem, clustering: Clustering, prepared: Prepared, **given: Any
    ) -> None:
        super().__init__(problem, clustering, **given)
        self.key, self.title, self.note = key, TITLES[key], ""
        # Whether its clusters are sites, and were not just measured at some.
        self.is_at_sites = problem.sites is not None
        known = prepared.places if clustering.sites is None else prepared.site_places
        known = known if problem.objective == "median" else None
        # The latitude and longitude of each centre, where those are known.
        self.centres = None if known is None else known[clustering.chosen]

    @property
    def site_keys(self) -> Sequence[Hashable] | None:
        """A plan in force can name a site that the table of sites lacks."""
        return [(name, 0) for name in self.names] if self.is_at_sites else super().site_keys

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
    def all(self) -> list[Plan]:
        return [plan for plan in (self.current, self.ordinary, self.fair) if plan]

    @property
    def shown(self) -> list[Plan]:
        """With no rule the ordinary plan is the result."""
        return self.all[:-1] if self.result.problem.rule is None else self.all
