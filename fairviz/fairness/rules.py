"""The rules that a user can set. Each holds for every non-empty cluster."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

from fairviz.errors import FairvizError

Number = float | Fraction | Decimal


def as_fraction(value: Any, what: str) -> Fraction:
    """A number between 0 and 1, read as the decimal that was typed: 0.3 is 3/10."""
    try:
        if isinstance(value, bool) or not isinstance(value, Real | Decimal):
            raise ValueError
        fraction = Fraction(str(value))
    except ValueError:
        raise FairvizError(f"{what} must be a number between 0 and 1, not {value!r}.") from None
    if not 0 <= fraction <= 1:
        hint = f" For {value}%, write {float(fraction / 100):g}." if 1 < fraction <= 100 else ""
        raise FairvizError(f"{what} must be between 0 and 1, not {value}.{hint}")
    return fraction


@dataclass(frozen=True)
class Tolerance:
    """Each group's share is in [p(1−δ), min(1, p/(1−δ))], where p is its share of the data."""

    delta: Number

    def __post_init__(self) -> None:
        as_fraction(self.delta, "The tolerance")

    def limits(self, share: Fraction) -> tuple[Fraction, Fraction]:
        """The lowest and highest share allowed to a group with this share of the data."""
        kept = 1 - as_fraction(self.delta, "The tolerance")
        return share * kept, min(Fraction(1), share / kept) if kept else Fraction(1)


@dataclass(frozen=True)
class Bounds:
    """The paper's α (lower) and β (upper) for each named group. Other groups are free.

    A key is a group's value, such as "Female", or ("sex", "Female").
    """

    shares: Mapping[Any, tuple[Number, Number]]

    def __post_init__(self) -> None:
        if not isinstance(self.shares, Mapping):
            raise FairvizError('Bounds takes a dict, as in Bounds({"Female": (0.3, 0.4)}).')
        pairs = {}
        for group, pair in self.shares.items():
            try:
                lower, upper = pair
            except (TypeError, ValueError):
                raise FairvizError(
                    f"The bounds of {group!r} must be a pair (lower, upper), not {pair!r}."
                ) from None
            pairs[group] = (lower, upper)
        object.__setattr__(self, "shares", pairs)
        for group, (lower, upper) in self.limits().items():
            if lower > upper:
                raise FairvizError(
                    f"The lower bound of {group!r} ({float(lower):g}) is above "
                    f"its upper bound ({float(upper):g})."
                )

    def __hash__(self) -> int:
        return hash(frozenset(self.shares.items()))

    def limits(self) -> dict[Hashable, tuple[Fraction, Fraction]]:
        """The bounds as exact fractions."""
        return {
            group: (
                as_fraction(lower, f"The lower bound of {group!r}"),
                as_fraction(upper, f"The upper bound of {group!r}"),
            )
            for group, (lower, upper) in self.shares.items()
        }


@dataclass(frozen=True)
class Exact:
    """Each group's share is exactly its share of the data."""


@dataclass(frozen=True)
class Balance:
    """Within each attribute, smallest group count / largest group count is at least `ratio`."""

    ratio: Number

    def __post_init__(self) -> None:
        as_fraction(self.ratio, "The balance")


@dataclass(frozen=True)
class MinShare:
    """At least `share` of the rows are in one or more of the named groups."""

    groups: Sequence[Any]
    share: Number

    def __post_init__(self) -> None:
        several = hasattr(self.groups, "__iter__") and not isinstance(self.groups, str)
        object.__setattr__(self, "groups", tuple(self.groups) if several else (self.groups,))
        if not self.groups:
            raise FairvizError("MinShare needs at least one group.")
        as_fraction(self.share, "The minimum share")


@dataclass(frozen=True)
class Oracle:
    """`function({group: count})` is true. Solved by `method="tree"`, on small tables."""

    function: Callable[[dict[Any, int]], Any]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise FairvizError("Oracle takes a function from {group: count} to true or false.")


Rule = Tolerance | Bounds | Exact | Balance | MinShare | Oracle


def as_rule(fairness: Any) -> Rule | None:
    """The rule that a `fairness` argument stands for; a number is a tolerance."""
    if fairness is None or isinstance(fairness, Rule):
        return fairness
    if isinstance(fairness, Real | Decimal):
        return Tolerance(fairness)  # type: ignore[arg-type]
    raise FairvizError(
        "fairness must be a number, Tolerance, Bounds, Exact, Balance, MinShare, Oracle or None, "
        f"not {fairness!r}."
    )
