"""How many people may change cluster from the plan in force."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fairviz.common.arrays import Bools, Ints
from fairviz.model.current import Current
from fairviz.model.fairness.groups import Groups
from fairviz.model.limits.base import Limit, Placement
from fairviz.model.limits.sizes import PERCENTAGE, exact
from fairviz.model.sites import read_amount

LEAST = "least"


@dataclass(frozen=True, eq=False)
class MoveLimit(Limit):
    """At most `most` people move. `share` is what that was given as, if it was.

    If it `is_least`, the solver looks for the fewest, and then for the least cost.
    """

    current: Current
    most: Fraction
    share: Fraction | None = None
    is_least: bool = False
    kind = "limit on moves"
    uses_identities = True

    def binds(self, groups: Groups) -> bool:
        return self.is_least or self.most < groups.total

    def counts(self, identities: Ints, rows: Ints) -> Bools:
        """Whether a row in a cluster counts as moved, shape (clusters, rows).

        `identities` are those of all the clusters, as the people of any other have to move.
        """
        today = self.current.labels[rows]
        return (identities[:, None] != today) & np.isin(today, identities)

    def moved_into(self, placement: Placement) -> list[Any]:
        """The people who count as moved, exactly, by the cluster that they go to."""
        labels, k = placement.labels, len(placement.centres)
        today, identities = self.current.labels[placement.rows], placement.identities
        has_moved = (identities[labels] != today) & np.isin(today, identities)
        return placement.groups.profiles(np.where(has_moved, labels, k), k + 1)[:k].sum(1).tolist()

    def moved(self, placement: Placement) -> Fraction:
        return Fraction(sum(self.moved_into(placement)))

    def misses(self, placement: Placement) -> list[Any]:
        """The limit spans all clusters, so each that takes movers misses it by the whole excess."""
        moved = self.moved_into(placement)
        return [max(0, sum(moved) - self.most) if people else 0 for people in moved]


def read_move_limit(max_moved: Any, current: Current, groups: Groups) -> MoveLimit:
    """A number of people, a share of all such as "15%", or "least"."""
    total = Fraction(groups.total)
    if isinstance(max_moved, str) and max_moved == LEAST:
        return MoveLimit(current, total, is_least=True)
    if found := PERCENTAGE.fullmatch(str(max_moved)):
        share = Fraction(found[1]) / 100
        return MoveLimit(current, share * total, share)
    return MoveLimit(current, exact(min(read_amount(max_moved, "max_moved"), 2.0 * total)))
