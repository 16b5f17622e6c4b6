"""Fairlets (Definition 1.2), and the fewest rows to leave out to make a small one possible."""

from dataclasses import dataclass

import numpy as np

from fairviz.common.arrays import Ints
from fairviz.model.fairness.groups import Groups

# A fairlet counts as small up to this many rows, or this many per type where that is more.
SMALL_FAIRLET = 10
SMALL_PER_TYPE = 2
# Where a small fairlet would cost more than this share of the rows, a larger one is offered.
ACCEPTABLE_LOSS = 0.05


def find_fairlet(type_counts: Ints) -> Ints:
    """The smallest profile with exactly the data's shares: the counts over their gcd."""
    return type_counts // np.gcd.reduce(type_counts)


@dataclass(frozen=True, eq=False)
class Trim:
    """Leaving out `left_out` rows of each type makes the table whole copies of `fairlet`."""

    fairlet: Ints
    left_out: Ints

    @property
    def n_rows(self) -> int:
        return int(self.left_out.sum())


def plan_trim(groups: Groups, n_clusters: int) -> Trim | None:
    """The fewest rows to leave out so that the rest is at least `n_clusters` small fairlets.

    Every type stays in the fairlet. None if some type has too few rows for that.
    """
    counts = groups.type_counts
    copies = np.arange(max(n_clusters, 2), counts.min() + 1)
    if not copies.size:
        return None
    fairlet_sizes = sum(count // copies for count in counts)
    lost = counts.sum() - copies * fairlet_sizes
    limit = max(SMALL_FAIRLET, SMALL_PER_TYPE * len(counts), np.min(fairlet_sizes))
    while True:
        best = int(np.where(fairlet_sizes <= limit, lost, counts.sum())[::-1].argmin())
        best = len(copies) - 1 - best
        if lost[best] <= ACCEPTABLE_LOSS * counts.sum() or limit >= np.max(fairlet_sizes):
            return Trim(find_fairlet(counts // copies[best]), counts % copies[best])
        limit *= 2


def rows_to_leave_out(groups: Groups, trim: Trim, seed: int) -> Ints:
    """Positions of the rows that a trim leaves out, drawn at random within each type."""
    random = np.random.default_rng(seed)
    chosen = [
        random.choice(np.flatnonzero(groups.row_types == row_type), count, replace=False)
        for row_type, count in enumerate(trim.left_out)
    ]
    return np.sort(np.concatenate(chosen))
