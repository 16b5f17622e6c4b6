"""What each site, or cluster, gains and loses from one plan to the next."""

from typing import Any

import numpy as np
import pandas as pd

from fairviz.analysis.measures.plans import Plan, Plans
from fairviz.common.arrays import Floats, Ints
from fairviz.model.measures import common_numbers, or_nan


class Gains:
    """A line for each cluster of the new plan, and then for each that only the baseline has.

    `flows` holds the people who move, by their line before and their line after.
    """

    def __init__(self, plans: Plans) -> None:
        before, after = self._before, self._after = plans.baseline, plans.fair
        self._new, self._old = common_numbers(after, before)
        self.names = self._names()
        self.is_gone = np.arange(len(self.names)) >= len(after.names)
        self.people_before = self._sums(self._old, before.sizes)
        self.people_after = self._sums(self._new, after.sizes)
        self.flows = np.zeros((len(self.names), len(self.names)))
        np.add.at(self.flows, np.ix_(self._old, self._new), plans.change.flows())
        self.moved_in, self.moved_out = self.flows.sum(axis=0), self.flows.sum(axis=1)
        self.newly_placed = self._sums(self._new[after.labels], after.people * ~before.is_placed)

    def _names(self) -> list[str]:
        """A new cluster that has only a number also bears the label of the one that it overlaps."""
        names = dict(zip(self._new.tolist(), self._after.names, strict=True))
        is_named = self._after.is_at_sites or self._after.keeps_names
        for line, name in zip(self._old.tolist(), self._before.names, strict=True):
            if line not in names:
                names[line] = name if is_named else f"– (today {name})"
            elif not is_named:
                names[line] += f" (today {name})"
        return [names[line] for line in range(len(names))]

    def _sums(self, lines: Ints, values: np.ndarray) -> Floats:
        return np.bincount(lines, values.astype(float), len(self.names)).astype(float)

    @property
    def growth(self) -> Floats:
        """As a share of the people before, which is NaN where there were none."""
        return self.people_after / or_nan(self.people_before) - 1

    def shares(self, group: int) -> tuple[Floats, Floats]:
        """A group's share of each line, before and after."""
        before = self._sums(self._old, self._before.tallies[:, group])
        after = self._sums(self._new, self._after.tallies[:, group])
        return before / or_nan(self.people_before), after / or_nan(self.people_after)

    def mean_distances(self) -> tuple[Floats, Floats]:
        def means(plan: Plan, lines: Ints) -> Floats:
            people = plan.people * plan.is_measured
            distances = np.where(plan.is_measured, plan.distances, 0) * people
            of_rows = lines[plan.labels]
            return self._sums(of_rows, distances) / or_nan(self._sums(of_rows, people))

        return means(self._before, self._old), means(self._after, self._new)

    def destinations(self, line: int) -> list[tuple[str, float]]:
        """Where the people who leave this line go, the most first."""
        order = np.argsort(-self.flows[line], kind="stable")
        return [(self.names[to], self.flows[line, to]) for to in order if self.flows[line, to]]

    def table(self) -> pd.DataFrame:
        columns: dict[str, Any] = {self._after.noun: self.names}
        people = {"people_today": self.people_before, "people": self.people_after}
        people |= {"people_moved_in": self.moved_in, "people_moved_out": self.moved_out}
        people |= {"people_newly_placed": self.newly_placed} if self.newly_placed.any() else {}
        columns |= {name: self._counted(values) for name, values in people.items()}
        columns["change_in_size"] = self.growth
        if len(names := self._after.groups.names) > 1:
            for at, name in enumerate(names):
                titles = f"share of {name} today", f"share of {name}"
                columns |= dict(zip(titles, self.shares(at), strict=True))
        columns["mean_distance_today"], columns["mean_distance"] = self.mean_distances()
        return pd.DataFrame(columns)

    def moves_table(self) -> pd.DataFrame:
        """A line for each pair of places between which people move."""
        sources, targets = np.nonzero(self.flows)
        names, people = np.array(self.names, object), self._counted(self.flows[sources, targets])
        return pd.DataFrame({"from": names[sources], "to": names[targets], "people": people})

    def _counted(self, people: Floats) -> np.ndarray:
        return np.rint(people).astype(np.int64) if self._after.groups.is_whole else people
