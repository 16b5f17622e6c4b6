"""The linear constraints that a rule can put on a cluster C. X_j is the set of group j's rows."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple


class Band(NamedTuple):
    """The least and the greatest share of a cluster: the paper's α and β."""

    lower: Fraction
    upper: Fraction


FREE = Band(Fraction(0), Fraction(1))


@dataclass(frozen=True)
class ShareBound:
    """α·|C| ≤ |C ∩ X| ≤ β·|C|, where X is the union of the `groups` at these positions.

    If `implied`, the rule's other bounds enforce it already. It is then shown to the user and
    narrows the search for cluster sizes, but adds no constraint.
    """

    groups: tuple[int, ...]
    band: Band
    implied: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class RatioBound:
    """|C ∩ X_group| ≥ ratio·|C ∩ X_against|, for two groups' positions and a ratio up to 1."""

    group: int
    against: int
    ratio: Fraction


@dataclass(frozen=True)
class Constraint:
    """One inequality on a cluster's tallies y: y[tally] ≥ ratio·y[against], or ≤ if `upper`.

    `make_requirement` makes these from a rule's bounds, and `Requirement` says what a tally is.
    """

    tally: int
    against: int
    ratio: Fraction
    upper: bool = field(default=False, kw_only=True)

    def is_missed(self, counts: list[int]) -> bool:
        """Whether `shortfall` is above zero. Python's integers are exact too, and much quicker."""
        numerator, denominator = self.ratio.as_integer_ratio()
        excess = denominator * counts[self.tally] - numerator * counts[self.against]
        return excess > 0 if self.upper else excess < 0

    def shortfall(self, counts: list[Any]) -> Fraction:
        """Says by how many people these tallies miss, which is zero or less if they do not."""
        excess = counts[self.tally] - self.ratio * counts[self.against]
        return excess if self.upper else -excess
