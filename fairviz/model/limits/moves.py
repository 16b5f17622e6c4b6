"""How many people may change cluster from the plan in force."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from fairviz.common.arrays import Bools, Ints
from fairviz.common.messages import Hint, Message, Name, Part
from fairviz.common.wording import amount_text, number_text, quoted
from fairviz.errors import FairvizError
from fairviz.model.current import Current
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.loosening import rounded
from fairviz.model.limits.base import Changes, Lever, Limit, Placement, Request, plain_number
from fairviz.model.limits.sizes import PERCENTAGE, exact
from fairviz.model.sites import read_amount

LEAST = "least"


@dataclass(frozen=True, eq=False)
class MoveLimit(Limit):
    """At most `most` of all the `people` move. `share` is what that was given as, if it was.

    If it `is_least`, the solver looks for the fewest, and then for the least cost.
    """

    current: Current
    people: Fraction
    most: Fraction
    share: Fraction | None = None
    is_least: bool = False
    kind = "limit on moves"
    uses_identities = True

    def binds(self, groups: Groups) -> bool:
        return self.is_least or self.most < groups.total

    def at_most(self, most: Fraction) -> Self:
        return replace(self, most=most, share=None, is_least=False)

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

    @property
    def asked(self) -> Message:
        return Message(f"a limit on moves of {self._amount}", Hint("max_moved"))

    @property
    def _amount(self) -> str:
        share = "" if self.share is None else f", which is {number_text(float(100 * self.share))}%"
        return amount_text(self.most) + share

    def levers(self, request: Request) -> Iterator[Lever]:
        """It gives way to "least", which works if any number does, and then to what that moves."""

        def fitted(_: Any, placement: Placement) -> float:
            moved = self.moved(placement)
            is_whole = placement.groups.is_whole or moved >= 1000
            return math.ceil(moved) if is_whole else plain_number(rounded(moved, 4, up=True))

        def words(value: Any) -> list[Part]:
            told = "move as few as can be found"
            if value != LEAST:
                told = f"raise the limit on moves to {amount_text(value)}, the fewest found"
            return [told, Hint("max_moved", to=value)]

        if not self.is_least:
            yield Lever("max_moved", [self.asked], [LEAST], words, fitted)

    def loosened(self, changes: Changes) -> Self:
        if (value := changes.get("max_moved")) is None:
            return self
        if value == LEAST:
            return replace(self.at_most(self.people), is_least=True)
        return self.at_most(exact(value))


def read_move_limit(max_moved: Any, current: Current, groups: Groups) -> MoveLimit:
    """A number of people, a share of all such as "15%", or "least"."""
    total = Fraction(groups.total)
    if isinstance(max_moved, str):
        if max_moved == LEAST:
            return MoveLimit(current, total, total, is_least=True)
        if found := PERCENTAGE.fullmatch(max_moved):
            share = Fraction(found[1]) / 100
            return MoveLimit(current, total, share * total, share)
        raise FairvizError(
            Name("max_moved"),
            " must be a number of people, a share such as '15%', or 'least', not ",
            f"{quoted(max_moved)}.",
        )
    most = exact(min(read_amount(max_moved, "max_moved"), 2.0 * total))
    if 0 < most < 1 and groups.is_whole:
        raise FairvizError(
            Name("max_moved"),
            f" counts people, so {number_text(float(most))} would move nobody. For a share of all, "
            f"write '{number_text(float(100 * most))}%'.",
        )
    return MoveLimit(current, total, most)
