"""Which cluster sizes a rule admits, and how many clusters that leaves room for."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Bools, Ints
from fairviz.common.wording import amount_text, counted
from fairviz.model.fairness.people import CountedGroups
from fairviz.model.fairness.requirement import Requirement

# Sizes tested at once. An admissible one is usually near, so a scan starts short; it grows to cross
# wide holes, up to a length that bounds its memory.
_FIRST_SCAN = 64
_LONGEST_SCAN = 65_536


class Neighbours(NamedTuple):
    """The largest admissible size up to some size, and the smallest one above it, if any."""

    below: int
    above: int | None


class _Ratios(NamedTuple):
    numerators: Ints
    denominators: Ints

    @classmethod
    def of(cls, ratios: list[Fraction]) -> "_Ratios":
        return cls(*np.array([ratio.as_integer_ratio() for ratio in ratios]).T)


class AdmissibleSizes:
    """Size s is admissible only if ⌈αs⌉ ≤ ⌊βs⌋ for each group, and those counts can add up to s.

    With a rare group the admissible sizes have wide holes. With several attributes an admissible
    size may still be impossible.
    """

    def __init__(self, requirement: Requirement) -> None:
        self._totals = requirement.totals
        lower = [requirement.working_ratio(low, upper=False) for low, _ in requirement.bands]
        upper = [requirement.working_ratio(high, upper=True) for _, high in requirement.bands]
        self._lower, self._upper = _Ratios.of(lower), _Ratios.of(upper)
        groups = requirement.groups
        self._partitions = [at for at in groups.attributes.values() if groups.splits_rows(at)]
        self._around: dict[int, Neighbours] = {}

    def fewest(self, sizes: Ints) -> Ints:
        """⌈αs⌉ for each size and tally."""
        return -(-sizes[:, None] * self._lower.numerators // self._lower.denominators)

    def most(self, sizes: Ints) -> Ints:
        """⌊βs⌋ for each size and tally."""
        most = sizes[:, None] * self._upper.numerators // self._upper.denominators
        return np.minimum(most, self._totals)

    def admits(self, sizes: Ints) -> Bools:
        fewest, most = self.fewest(sizes), self.most(sizes)
        possible = (most - fewest).min(axis=1) >= 0
        for positions in self._partitions:
            possible &= fewest[:, positions].sum(axis=1) <= sizes
            possible &= most[:, positions].sum(axis=1) >= sizes
        return possible

    def around(self, size: int) -> Neighbours:
        if size not in self._around:
            self._around[size] = Neighbours(self._scan(size, -1) or 0, self._scan(size + 1, 1))
        return self._around[size]

    def _scan(self, start: int, step: int) -> int | None:
        length = _FIRST_SCAN
        while 0 <= start <= self._totals[-1]:
            sizes = start + step * np.arange(length)
            sizes = sizes[(sizes >= 0) & (sizes <= self._totals[-1])]
            if (found := sizes[self.admits(sizes)]).size:
                return int(found[0])
            start, length = start + step * length, min(4 * length, _LONGEST_SCAN)
        return None


@dataclass(frozen=True, eq=False)
class MostClusters:
    """The rule allows at most so many `clusters` with people in them.

    `cause` is a sentence that says why, or is empty if only the number of rows sets that number.
    Where each row is one person, a non-empty cluster has at least `floors` of each tally.
    """

    clusters: int
    cause: str
    floors: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    way_out: str = ""

    @property
    def advice(self) -> str:
        """The cause with any way out, which is for a problem with no limits on size or distance."""
        return f"{self.cause.removesuffix('.')}{self.way_out}."

    @property
    def smallest(self) -> int:
        """The smallest size of a fair cluster that the bounds admit."""
        return int(self.floors[-1])


def most_clusters(requirement: Requirement) -> MostClusters:
    """Finds the number by counting. For rows with weights it can show less."""
    if requirement.groups.weights is not None:
        return _with_weights(requirement)
    sizes, totals = AdmissibleSizes(requirement), requirement.totals
    smallest = sizes.around(0).above or requirement.n_rows
    floors = sizes.fewest(np.array([smallest]))[0]
    floors[-1] = smallest
    supplied = np.where(floors > 0, totals // np.maximum(floors, 1), totals[-1])
    tally = int(np.lexsort((totals, supplied))[0])
    clusters = int(supplied[tally])
    most = "one cluster is the only answer" if clusters == 1 else f"at most {clusters:,} fit"
    if smallest == requirement.n_rows and all(low == high for low, high in requirement.bands[:-1]):
        only = "so one cluster is the only exactly fair answer."
        way_out = "; allow a small tolerance, or leave out a few rows"
        cause = f"The group sizes have no common divisor, {only}"
        return MostClusters(clusters, cause, floors, way_out)
    cause = f"Under these bounds a fair cluster needs at least {smallest:,} rows, "
    if tally != len(totals) - 1:
        cause += (
            f"{floors[tally]:,} of them from {requirement.tally_names[tally]!r}; "
            f"that group has {totals[tally]:,}, "
        )
    return MostClusters(clusters, f"{cause}so {most}.", floors)


def _with_weights(requirement: Requirement) -> MostClusters:
    """It does not scan the sizes, so it takes no longer for more people."""
    groups, found = requirement.groups, [MostClusters(requirement.n_rows, "")]
    has_people = groups.weighted(np.ones(requirement.n_rows)) > 0
    scale = groups.scale if isinstance(groups, CountedGroups) else 1
    for tally, (lower, upper) in enumerate(requirement.bands):
        name = repr(requirement.tally_names[tally])
        if lower > 0:
            rows = int(
                np.count_nonzero(groups.per_person(requirement.tallies[[tally]]) * has_people)
            )
            found.append(MostClusters(rows, f"Only {counted(rows, 'row')} can supply {name}."))
        if lower == upper:
            # In lowest terms, a share of a/b needs a multiple of b people.
            least = Fraction(lower.denominator, scale)
            people = f"{amount_text(least)} {groups.noun}"
            cause = f"Exactly that share of {name} needs {people} in a cluster."
            found.append(MostClusters(int(groups.total // least), cause))
    return min(found, key=lambda each: each.clusters)
