"""How far each cluster may shrink or grow from its size in the plan in force."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from fairviz.common.messages import Hint, Message, Name, Part
from fairviz.common.wording import amount_text, counted, number_text
from fairviz.errors import FairvizError, InfeasibleError, warn
from fairviz.model.current import Current
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.loosening import rounded
from fairviz.model.limits.base import (
    LEVER_STEPS,
    Changes,
    Inequalities,
    Lever,
    Limit,
    Placement,
    Request,
)
from fairviz.model.limits.sizes import PERCENTAGE, SizeLimit, exact
from fairviz.model.sites import read_amount

# A share of this much or more was most likely meant as a percentage.
_SUSPECT = 5


@dataclass(frozen=True, eq=False)
class SizeChange(Limit):
    """`today` holds the people in each cluster. A site with nobody today is new, and is free."""

    today: tuple[Any, ...]
    shrinking: float
    growth: float
    kind = "limit on the change in size"
    uses_identities = True

    def possible(self, groups: Groups) -> tuple[np.ndarray, np.ndarray]:
        """The fewest and the most people in each cluster, among the sizes that can occur."""
        step, total = groups.step, groups.total
        low, high = 1 - exact(min(self.shrinking, 1)), 1 + exact(min(self.growth, 1e30))
        return (
            np.array([math.ceil(low * size / step) * step for size in self.today]),
            np.array([min(high * size or total, total) // step * step for size in self.today]),
        )

    def misses(self, placement: Placement) -> list[Any]:
        # A plan that the user brings may have more clusters, which are new ones too.
        padded = replace(self, today=self.today + (0,) * len(placement.identities))
        fewest, most = (side[placement.identities] for side in padded.possible(placement.groups))
        sizes = zip(placement.sizes, fewest, most, strict=True)
        return [max(0, low - size, size - high) for size, low, high in sizes]

    def inequalities(self, request: Request) -> Inequalities:
        return request.size_inequalities(*self.possible(request.groups))

    def upper_limit_at(self, cluster: int) -> Message:
        today = amount_text(self.today[cluster])
        return Message(
            f"a growth of at most {_percent(self.growth)} from {today}", Hint("size_change")
        )

    def require_room(self, request: Request) -> None:
        """Those who have no place today, or lose it, need seats too."""
        groups, most = request.groups, self.possible(request.groups)[1]
        rest = sorted(np.delete(most, request.fixed).tolist(), reverse=True)
        seats = sum(most[request.fixed].tolist() + rest[: request.k - len(request.fixed)])
        if seats < groups.total:
            raise InfeasibleError(
                f"There are too few seats: with a growth of at most {_percent(self.growth)}",
                Hint("size_change"),
                f", {counted(request.k, 'cluster')} can take {amount_text(seats)} of the "
                f"{amount_text(groups.total)} {groups.noun}.",
            )

    def require_room_with(self, other: Limit, request: Request) -> None:
        if not isinstance(other, SizeLimit):
            return
        (fewest, most), (low, high) = self.possible(request.groups), other.possible(request.groups)
        for cluster in request.must_be_open.tolist():
            at, today = cluster % len(low), request.people_text(self.today[cluster])
            if fewest[cluster] > high[at]:
                change, limit = f"shrink by {_percent(self.shrinking)}", other.upper_limit_at(at)
            elif most[cluster] < low[at]:
                change, limit = f"grow by {_percent(self.growth)}", other.lower_limit_at(at)
            else:
                continue
            raise InfeasibleError(
                f"Today {request.cluster_title(cluster)} has {today}. It may {change}",
                Hint("size_change"),
                ", which is not enough for ",
                limit,
                ".",
            )

    def fewest_clusters(self, request: Request) -> int:
        needs_people = self.possible(request.groups)[0] > 0
        n_spare = int(np.count_nonzero(~np.delete(needs_people, request.fixed)))
        n_chosen = max(0, request.k - len(request.fixed) - n_spare)
        return max(1, int(np.count_nonzero(needs_people[request.fixed]) + n_chosen))

    def levers(self, request: Request) -> Iterator[Lever]:
        """Both sides give way by the same amount. At the end the smallest cluster can take all."""
        smallest: Any = min((size for size in self.today if size), default=request.groups.total)
        steps = np.geomspace(0.005, float(request.groups.total / smallest), LEVER_STEPS).tolist()
        values = [self._at_least(self.shrinking + step, self.growth + step, 2) for step in steps]

        def fitted(_: Any, placement: Placement) -> Any:
            sizes = zip(placement.identities.tolist(), placement.sizes, strict=True)
            ratios = [Fraction(size) / self.today[at] for at, size in sizes if self.today[at]]
            return self._at_least(1 - min(ratios, default=1), max(ratios, default=1) - 1, 3)

        def words(value: Any) -> list[Part]:
            return [
                f"allow {self.loosened({'size_change': value})._text}",
                Hint("size_change", to=value),
            ]

        asked: list[Part] = [self._text, Hint("size_change")]
        yield Lever("size_change", asked, list(dict.fromkeys(values)), words, fitted)

    def loosened(self, changes: Changes) -> Self:
        if (value := changes.get("size_change")) is None:
            return self
        shrinking, growth = value if isinstance(value, tuple) else (value, value)
        return replace(self, shrinking=shrinking, growth=growth)

    @property
    def _text(self) -> str:
        if self.shrinking == self.growth:
            return f"a change in size of at most {_percent(self.growth)}"
        growth = (
            "any growth"
            if self.growth == np.inf
            else f"a growth of at most {_percent(self.growth)}"
        )
        return f"a shrinking of at most {_percent(min(self.shrinking, 1))} with {growth}"

    def _at_least(self, shrinking: Any, growth: Any, digits: int) -> float | tuple[float, float]:
        """A value that allows so much and all that this does. It is a pair only if need be."""
        low, high = (
            given if wanted <= given else rounded(wanted, digits, up=True)
            for wanted, given in ((min(shrinking, 1), self.shrinking), (growth, self.growth))
        )
        is_one = self.shrinking == self.growth and max(low, high) <= 1
        return max(low, high) if is_one else (min(low, 1.0), high)


def _percent(share: float) -> str:
    return f"{number_text(float(100 * exact(min(share, 1e15))))}%"


def read_size_change(given: Any, current: Current, groups: Groups, n_clusters: int) -> SizeChange:
    """One share, or the most shrinking and the most growth. `n_clusters` counts any closed ones."""
    sides = list(given) if np.iterable(given) and not isinstance(given, str) else [given, given]
    if len(sides) != 2:
        raise FairvizError(
            Name("size_change"), " is one share, or the most shrinking and the most growth."
        )
    shrinking, growth = (
        float(Fraction(found[1]) / 100)
        if (found := PERCENTAGE.fullmatch(str(side)))
        else read_amount(np.inf if side is None else side, "size_change")
        for side in sides
    )
    if _SUSPECT <= shrinking < np.inf and not isinstance(sides[0], str):
        warn(
            f"size_change is a share, so {number_text(shrinking)} is {_percent(shrinking)}. "
            f"For {number_text(shrinking)}%, write {number_text(float(exact(shrinking) / 100))}."
        )
    n_names = len(current.names)
    sizes = groups.profiles(np.where(current.labels < 0, n_names, current.labels), n_names + 1)
    return SizeChange(tuple(sizes[:n_clusters].sum(axis=1).tolist()), shrinking, growth)
