"""The rules that a user can set. Each holds for every non-empty cluster."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import permutations
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar

from fairviz.common.messages import Share
from fairviz.errors import FairvizError
from fairviz.model.fairness.constraints import FREE, Band, RatioBound, ShareBound

if TYPE_CHECKING:  # It loads pandas, which `import fairviz` should not wait for.
    from fairviz.model.fairness.groups import Groups

Number = float | Fraction | Decimal
_NAMED_TWICE = "Bounds names one group twice."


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


def data_shares(groups: "Groups") -> list[Fraction]:
    """Each group's share of all people."""
    return [Fraction(size) / groups.total for size in groups.sizes.tolist()]


def joint_share(groups: "Groups", positions: list[int]) -> Fraction:
    """The share of all people who are in one or more of these groups."""
    counts = groups.type_counts[groups.membership[:, positions].any(axis=1)]
    return Fraction(sum(counts.tolist())) / groups.total


def table_balance(groups: "Groups") -> Fraction:
    """The smallest group over the largest, in the attribute where that is least."""
    sizes = [groups.sizes[positions].tolist() for positions in groups.attributes.values()]
    return min(Fraction(min(each)) / max(each) if any(each) else FREE.upper for each in sizes)


class Rule(ABC):
    """The base class of the rules. Each is a frozen dataclass that checks its own fields.

    Solvers and the exact check see only what `constraints` gives. A rule that names groups also
    overrides `named_groups` and `renamed`.
    """

    # Whether its numbers or names suit only the groups that they were chosen for.
    depends_on_table: ClassVar[bool] = False

    @abstractmethod
    def constraints(self, groups: "Groups") -> Iterable[ShareBound | RatioBound]:
        """What every cluster must meet. Giving nothing is a fault: a free group is given `FREE`."""

    @abstractmethod
    def sentence(self) -> str:
        """The rule in words, for the report, where a table of the allowed shares follows."""

    @property
    def named_groups(self) -> tuple[Any, ...]:
        """The groups that it names, as the user wrote them."""
        return ()

    def renamed(self, names: Mapping[Any, Any]) -> "Rule":
        """The rule about only those `named_groups` that are keys here, under their new names."""
        return self


def _for_each_group(bands: Iterable[Band]) -> list[ShareBound]:
    return [ShareBound((position,), band) for position, band in enumerate(bands)]


@dataclass(frozen=True)
class Tolerance(Rule):
    """Keeps each group's share of a cluster near its share p of the data.

    The share must lie in [p(1−δ), min(1, p/(1−δ))].

    Parameters
    ----------
    delta : float, Fraction or Decimal
        δ, from 0 (exactly the data's shares) to 1 (any mix). A float is read as the decimal that
        it prints as. 0.2 is the four-fifths rule.

    Raises
    ------
    FairvizError
        If `delta` is not a number from 0 to 1.

    Examples
    --------
    >>> from fairviz import Tolerance, fair_assign
    >>> distances = [[0, 9], [0, 8], [0, 1], [1, 0], [8, 0], [9, 0]]
    >>> sex = ["F", "F", "F", "M", "M", "M"]
    >>> fair_assign(distances, sex, Tolerance(1)).labels.tolist()
    [0, 0, 0, 1, 1, 1]
    >>> fair_assign(distances, sex, Tolerance(0.4)).labels.tolist()
    [0, 0, 1, 0, 1, 1]
    """

    delta: Number

    def __post_init__(self) -> None:
        as_fraction(self.delta, "The tolerance")

    def limits(self, share: Fraction) -> Band:
        """The lowest and highest share allowed to a group with this share of the data."""
        factor = 1 - as_fraction(self.delta, "The tolerance")
        return Band(share * factor, min(FREE.upper, share / factor)) if factor > 0 else FREE

    def constraints(self, groups: "Groups") -> list[ShareBound]:
        return _for_each_group(map(self.limits, data_shares(groups)))

    def sentence(self) -> str:
        return (
            "In every cluster, each group's share lies between p(1 − δ) and p / (1 − δ), where p "
            f"is its share of all rows and the tolerance δ is {self.delta}."
        )


@dataclass(frozen=True)
class Bounds(Rule):
    """Keeps each named group's share of a cluster within bounds. Other groups are free.

    The bounds are α and β in Definition 1.1 of Dai, Makarychev and Vakilian.

    Parameters
    ----------
    shares : dict
        A pair (lower, upper) of numbers from 0 to 1 for each group. A key is a group's value, such
        as "Female", or an attribute and a value, such as ("sex", "Female").

    Raises
    ------
    FairvizError
        If a bound is not a number from 0 to 1, or a lower bound is above its upper bound.

    Examples
    --------
    >>> from fairviz import Bounds, fair_assign
    >>> distances = [[0, 9], [0, 8], [0, 1], [1, 0], [8, 0], [9, 0]]
    >>> sex = ["F", "F", "F", "M", "M", "M"]
    >>> fair_assign(distances, sex, Bounds({"F": (0, 0.75)})).labels.tolist()
    [0, 0, 0, 0, 1, 1]
    """

    shares: Mapping[Any, tuple[Number, Number]]
    depends_on_table = True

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
        for group, band in self.limits().items():
            if band.lower > band.upper:
                raise FairvizError(
                    f"The lower bound of {group!r} (",
                    Share(f"{float(band.lower):g}"),
                    ") is above its upper bound (",
                    Share(f"{float(band.upper):g}"),
                    ").",
                )

    def __hash__(self) -> int:
        return hash(frozenset(self.shares.items()))

    def limits(self) -> dict[Hashable, Band]:
        """The bounds as exact fractions."""
        return {
            group: Band(
                as_fraction(lower, f"The lower bound of {group!r}"),
                as_fraction(upper, f"The upper bound of {group!r}"),
            )
            for group, (lower, upper) in self.shares.items()
        }

    def constraints(self, groups: "Groups") -> list[ShareBound]:
        named = {groups.find(key): band for key, band in self.limits().items()}
        if len(named) < len(self.shares):
            raise FairvizError(_NAMED_TWICE)
        return _for_each_group(named.get(position, FREE) for position in range(len(groups.groups)))

    def sentence(self) -> str:
        return "In every cluster, each group's share lies within the bounds below."

    @property
    def named_groups(self) -> tuple[Any, ...]:
        return tuple(self.shares)

    def renamed(self, names: Mapping[Any, Any]) -> "Bounds":
        if len(set(names.values())) < len(names):
            raise FairvizError(_NAMED_TWICE)
        return Bounds({names[key]: pair for key, pair in self.shares.items() if key in names})


@dataclass(frozen=True)
class Exact(Rule):
    """Gives each group exactly its share of the data, in every cluster.

    If the groups' sizes have no common divisor, only the whole table as one cluster meets it.

    Examples
    --------
    >>> from fairviz import Exact, fair_assign
    >>> distances = [[0, 9], [0, 7], [0, 1], [1, 0], [8, 0], [9, 0]]
    >>> sex = ["F", "F", "F", "M", "M", "M"]
    >>> fair_assign(distances, sex, Exact()).labels.tolist()
    [0, 1, 1, 0, 1, 1]
    """

    def constraints(self, groups: "Groups") -> list[ShareBound]:
        return _for_each_group(Band(share, share) for share in data_shares(groups))

    def sentence(self) -> str:
        return "In every cluster, each group's share is exactly its share of all rows."


@dataclass(frozen=True)
class Balance(Rule):
    """Keeps the groups of each protected attribute at like sizes, in every cluster.

    Parameters
    ----------
    ratio : float, Fraction or Decimal
        The least value, from 0 (any mix) to 1 (equal counts), of the smallest group's count
        divided by the largest group's. No clustering has more than the whole table does.

    Raises
    ------
    FairvizError
        If `ratio` is not a number from 0 to 1.

    Examples
    --------
    >>> from fairviz import Balance, fair_assign
    >>> distances = [[0, 9], [0, 8], [0, 1], [1, 0], [8, 0], [9, 0]]
    >>> sex = ["F", "F", "F", "M", "M", "M"]
    >>> fair_assign(distances, sex, Balance(0.5)).labels.tolist()
    [0, 0, 1, 0, 1, 1]
    """

    ratio: Number
    depends_on_table = True

    def __post_init__(self) -> None:
        as_fraction(self.ratio, "The balance")

    def constraints(self, groups: "Groups") -> Iterator[ShareBound | RatioBound]:
        ratio = as_fraction(self.ratio, "The balance")
        for positions in groups.attributes.values():
            for group, against in permutations(positions, 2):
                yield RatioBound(group, against, ratio)
            band, others = FREE, len(positions) - 1
            if others > 0 and groups.splits_rows(positions):
                # A share is least when all the other groups are as large as the ratio allows,
                # and greatest when they are as small.
                band = Band(ratio / (ratio + others), 1 / (1 + ratio * others))
            for group in positions:
                yield ShareBound((group,), band, implied=True)

    def sentence(self) -> str:
        return (
            f"In every cluster, the smallest group has at least {self.ratio} times the rows of the "
            "largest, within each protected column."
        )


@dataclass(frozen=True)
class MinShare(Rule):
    """Gives some groups together a least share of every cluster.

    A row that is in several of them counts once.

    Parameters
    ----------
    groups : list
        The groups, each named as a key of `Bounds` is. One name may stand alone.
    share : float, Fraction or Decimal
        Their least share, from 0 to 1.

    Raises
    ------
    FairvizError
        If there is no group, or `share` is not a number from 0 to 1.

    Examples
    --------
    >>> from fairviz import MinShare, fair_assign
    >>> distances = [[0, 9], [0, 8], [0, 1], [1, 0], [8, 0], [9, 0]]
    >>> race = ["White", "White", "White", "Black", "Other", "Other"]
    >>> fair_assign(distances, race, MinShare(["Black", "Other"], 0.25)).labels.tolist()
    [0, 0, 0, 0, 1, 1]
    """

    groups: Sequence[Any]
    share: Number
    depends_on_table = True

    def __post_init__(self) -> None:
        several = hasattr(self.groups, "__iter__") and not isinstance(self.groups, str)
        object.__setattr__(self, "groups", tuple(self.groups) if several else (self.groups,))
        if not self.groups:
            raise FairvizError("MinShare needs at least one group.")
        as_fraction(self.share, "The minimum share")

    def constraints(self, groups: "Groups") -> list[ShareBound]:
        band = Band(as_fraction(self.share, "The minimum share"), FREE.upper)
        return [ShareBound(tuple(map(groups.find, self.groups)), band)]

    def sentence(self) -> str:
        return "In every cluster, the chosen groups together have at least the share below."

    @property
    def named_groups(self) -> tuple[Any, ...]:
        return tuple(self.groups)

    def renamed(self, names: Mapping[Any, Any]) -> "MinShare":
        return MinShare([names[key] for key in self.groups if key in names], self.share)


@dataclass(frozen=True)
class Oracle(Rule):
    """Lets a function say which clusters are fair: any set of fair profiles, as in Remark 1.4.

    Only `FairKMedian` with ``method="tree"`` solves it, and only on small tables.

    Parameters
    ----------
    function : callable
        Takes a non-empty cluster's ``{group: count}``, and returns whether that is fair. With
        several protected attributes, a key is (attribute, value).

    Raises
    ------
    FairvizError
        If `function` cannot be called.

    Examples
    --------
    >>> from fairviz import FairKMedian, Oracle
    >>> X, sex = [[0], [1], [2], [20], [21], [22]], ["F", "F", "F", "M", "M", "F"]
    >>> has_a_man = Oracle(lambda counts: counts["M"] >= 1)
    >>> model = FairKMedian(2, fairness=has_a_man, method="tree", random_state=0)
    >>> labels = model.fit_predict(X, sensitive_features=sex)
    >>> bool(labels[3] != labels[4])
    True
    """

    function: Callable[[dict[Any, int]], Any]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise FairvizError("Oracle takes a function from {group: count} to true or false.")

    def constraints(self, groups: "Groups") -> list[ShareBound]:
        """An oracle has no linear constraints: `Requirement.allows` asks the function."""
        return _for_each_group(FREE for _ in groups.groups)

    def sentence(self) -> str:
        return "In every cluster, the groups' counts are ones that the given function accepts."


RULE_TYPES = tuple(Rule.__subclasses__())


def as_rule(fairness: Any) -> Rule | None:
    """The rule that a `fairness` argument stands for; a number is a tolerance."""
    if fairness is None or isinstance(fairness, Rule):
        return fairness
    if isinstance(fairness, Real | Decimal):
        return Tolerance(fairness)  # type: ignore[arg-type]
    names = ", ".join(rule.__name__ for rule in RULE_TYPES)
    raise FairvizError(f"fairness must be a number, {names} or None, not {fairness!r}.")
