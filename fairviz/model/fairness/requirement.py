"""A rule applied to one table's groups: the constraints that every solver and the checker read.

As in the paper, a cluster's *profile* counts its rows of each *type*, and a type is a set of groups
that some row belongs to (the virtual groups of Remark 1.5). A linear rule is A m ≥ 0 on profiles m.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.errors import FairvizError
from fairviz.model.fairness.constraints import FREE, Band, Constraint, RatioBound
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.rules import Oracle, Rule

# Solvers work in 64-bit integers, so a ratio's denominator is capped. Any cap from the number of
# rows up admits the same counts. This floor leaves a bound of up to five decimals as it was typed.
_LEAST_DENOMINATOR_CAP = 100_000


class LowerBound(NamedTuple):
    """A constraint in ≥ form. Two with the same `sets` of rows differ only in their `ratio`."""

    sets: bytes
    ratio: Fraction


@dataclass(frozen=True, eq=False)
class Requirement:
    """What each cluster must meet.

    The constraints are on *tallies*, each the number of a cluster's rows in some set: first the
    groups, then any unions of groups that the rule bounds, and last all rows, which is the size.

    Attributes
    ----------
    tallies : bool array of shape (tallies, types)
        The types that each tally counts, so that a profile m has the tallies y = `tallies` @ m.
    bands : tuple of Band
        The shares that each tally may take. They follow from `constraints`, but can be weaker, as
        for `Balance` with more than two groups.
    constraints : tuple of Constraint
        The rule itself, with its ratios as they were typed. An `Oracle` has none.
    """

    rule: Rule | None
    groups: Groups
    tallies: Bools
    tally_names: tuple[str, ...]
    bands: tuple[Band, ...]
    constraints: tuple[Constraint, ...]

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A model stored by an earlier release holds its bands as plain pairs.
        self.__dict__.update(state, bands=tuple(Band(*pair) for pair in state["bands"]))

    @property
    def is_linear(self) -> bool:
        return not isinstance(self.rule, Oracle)

    @property
    def n_rows(self) -> int:
        return len(self.groups.row_types)

    def count(self, profiles: Ints) -> Ints:
        """Tallies of profiles: (..., types) in, (..., tallies) out."""
        return profiles @ self.tallies.T

    def overall_share(self, tally: int) -> Fraction:
        """A tally's share of the whole table."""
        return Fraction(self.totals.tolist()[tally]) / self.groups.total

    @cached_property
    def totals(self) -> Ints:
        """The tallies of the whole table."""
        return self.count(self.groups.type_counts)

    def working_ratio(self, ratio: Fraction, *, upper: bool) -> Fraction:
        """A bound with a small denominator that admits exactly the same counts as `ratio`.

        A ratio of two counts has a denominator of at most the number of people, so none is lost
        by rounding a bound inwards to such a fraction.
        """
        if not self.groups.is_whole:
            return ratio
        return _rounded(ratio, max(self.groups.total, _LEAST_DENOMINATOR_CAP), down=upper)

    def as_lower(self, constraint: Constraint) -> LowerBound:
        """At most β of a cluster in a set is at least 1 − β of it in the complement."""
        part, whole = self.tallies[constraint.tally], self.tallies[constraint.against]
        if constraint.upper:
            return LowerBound((~part).tobytes() + whole.tobytes(), 1 - constraint.ratio)
        return LowerBound(part.tobytes() + whole.tobytes(), constraint.ratio)

    def joint_band(self, group: int, rest: int) -> Band:
        """The shares that `group` may take, where `rest` holds all the other rows."""
        own, other = self.bands[group], self.bands[rest]
        return Band(max(own.lower, 1 - other.upper), min(own.upper, 1 - other.lower))

    @cached_property
    def essential(self) -> tuple[Constraint, ...]:
        """The constraints after presolve, with working ratios. These are what solvers carry.

        Those that always hold are dropped, and of those on the same sets only the tightest stays.
        With two groups, for example, one's upper bound is the other's lower bound.
        """
        tightest: dict[bytes, Constraint] = {}
        for given in self.constraints:
            working = replace(given, ratio=self.working_ratio(given.ratio, upper=given.upper))
            bound, types = self.as_lower(working), self.tallies[given.tally]
            counts_every_row = not types.any() if given.upper else types.all()
            if bound.ratio == 0 or counts_every_row:
                continue
            rival = tightest.get(bound.sets)
            if rival is None or bound.ratio > self.as_lower(rival).ratio:
                tightest[bound.sets] = working
        return tuple(tightest.values())

    @cached_property
    def _integer_profile_matrix(self) -> Ints:
        """`profile_matrix`, with each constraint multiplied by its ratio's denominator."""
        matrix = np.zeros((len(self.essential), len(self.tallies)), np.int64)
        for coefficients, constraint in zip(matrix, self.essential, strict=True):
            sign = -1 if constraint.upper else 1
            coefficients[constraint.tally] = sign * constraint.ratio.denominator
            coefficients[constraint.against] = -sign * constraint.ratio.numerator
        return matrix @ self.tallies

    @cached_property
    def tally_matrix(self) -> Floats:
        """B in B y ≥ 0, shape (essential constraints, tallies). A slack counts people."""
        matrix = np.zeros((len(self.essential), len(self.tallies)))
        for coefficients, constraint in zip(matrix, self.essential, strict=True):
            sign = -1 if constraint.upper else 1
            coefficients[constraint.tally] = sign
            coefficients[constraint.against] = -sign * constraint.ratio
        return matrix

    @cached_property
    def profile_matrix(self) -> Floats:
        """A in A m ≥ 0, shape (essential constraints, types): the same constraints on a profile."""
        return self.tally_matrix @ self.tallies

    def allows(self, profiles: Ints) -> Bools:
        """Which of these profiles, shape (many, types), are fair. An empty cluster is."""
        if isinstance(self.rule, Oracle):
            counts = (profiles @ self.groups.membership).tolist()
            empty = profiles.sum(axis=1) == 0
            answers = [
                is_empty or _ask(self.rule, self.groups, row)
                for is_empty, row in zip(empty, counts, strict=True)
            ]
            return np.array(answers, bool)
        if self.groups.weights is not None:  # Products of large counts overflow 64 bits.
            lines = self.count(profiles).tolist()
            return ~np.array([any(c.is_missed(y) for c in self.constraints) for y in lines], bool)
        return (profiles @ self._integer_profile_matrix.T).min(axis=1, initial=0) >= 0


class _Counts(dict[Any, int]):
    """What an oracle is given. A group can be looked up by any of its names."""

    def __init__(self, groups: Groups, counts: list[int]) -> None:
        several = len(groups.attributes) > 1
        keys = [(g.attribute, g.value) if several else g.value for g in groups.groups]
        super().__init__(zip(keys, counts, strict=True))
        self._groups, self._counts = groups, counts

    def __missing__(self, key: Any) -> int:
        return self._counts[self._groups.find(key)]


def _ask(oracle: Oracle, groups: Groups, counts: list[int]) -> bool:
    given = _Counts(groups, counts)
    try:
        return bool(oracle.function(given))
    except Exception as error:
        raise FairvizError(
            f"The oracle raised {type(error).__name__} on {dict(given)}: {error}"
        ) from error


def _rounded(ratio: Fraction, max_denominator: int, *, down: bool) -> Fraction:
    """`ratio`, rounded down or up to a fraction with at most this denominator."""
    nearest = ratio.limit_denominator(max_denominator)
    if nearest == ratio or (nearest < ratio) == down:
        return nearest
    # The Farey neighbour c/d of a/b on the other side has ad − bc = ±1 and the largest d.
    a, b = nearest.as_integer_ratio()
    sign = 1 if down else -1
    d = max_denominator - (max_denominator - sign * pow(a, -1, b)) % b
    return Fraction((a * d - sign) // b, d)


def make_requirement(rule: Rule | None, groups: Groups) -> Requirement:
    """Apply a rule to these groups. It does not ask whether the rule can be met."""
    bounds = [] if rule is None else list(rule.constraints(groups))
    # Each tally's band, by the positions of the groups that it counts.
    bands: dict[tuple[int, ...], Band] = {(at,): FREE for at in range(len(groups.groups))}
    enforced, constraints = set(), []
    for bound in bounds:
        if isinstance(bound, RatioBound):
            constraints.append(Constraint(bound.group, bound.against, bound.ratio))
            continue
        union = tuple(sorted(set(bound.groups)))
        if len(union) > 1:
            groups.require_countable(list(union))
        lower, upper = bands.get(union, FREE)
        bands[union] = Band(max(lower, bound.band.lower), min(upper, bound.band.upper))
        if not bound.implied:
            enforced.add(union)

    size_tally = len(bands)
    for tally, (union, band) in enumerate(bands.items()):
        if union in enforced and band.lower > 0:
            constraints.append(Constraint(tally, size_tally, band.lower))
        if union in enforced and band.upper < 1:
            constraints.append(Constraint(tally, size_tally, band.upper, upper=True))

    # With no constraints the exact check passes anything, so the rule must have said just that.
    is_stated_free = bool(bounds) and all(band == FREE for band in bands.values())
    if rule is not None and not constraints and not is_stated_free:
        raise RuntimeError(f"{rule!r} gave no constraints; to allow any mix, it must give FREE.")

    tallies = [groups.membership[:, list(union)].any(axis=1) for union in bands]
    names = [" or ".join(groups.names[at] for at in union) for union in bands]
    return Requirement(
        rule,
        groups,
        np.array([*tallies, np.ones(groups.n_types, bool)]),
        (*names, f"all {groups.noun}"),
        (*bands.values(), FREE),
        tuple(constraints),
    )
