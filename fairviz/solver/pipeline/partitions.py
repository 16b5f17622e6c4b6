"""For a handful of rows: whether any partition can meet the inequalities, by trying every subset.

Distances, moves and borders play no part, so a partition may yet fail on those. An integer program
is slow at this question, as all its clusters look alike.
"""

import numpy as np

from fairviz.common.arrays import Bools, Centres, Ints
from fairviz.solver.instance import Instance
from fairviz.solver.solution import Solution, checked

_MOST_ROWS = 20
# Subsets × inequalities to add up, and pairs of subsets to join: each takes a tenth of a second.
_MOST_SUMS, _MOST_JOINS = 20_000_000, 60_000_000
# A subset that misses an inequality by this share of its terms may do so by rounding, and passes.
_ROUNDING = 1e-12


def has_no_partition(instance: Instance) -> bool:
    """False may also mean that there are too many rows to tell."""
    unions = _unions(instance)
    return unions is not None and not (unions[-1] & unions[1][::-1]).any()


def any_partition(instance: Instance, centres: Centres) -> Solution | None:
    """One partition of the rows, however costly, if it also meets all else that is asked."""
    if (unions := _unions(instance)) is None:
        return None
    left, labels = len(unions[1]) - 1, np.zeros(instance.n_rows, np.int64)
    allowed, bits = np.flatnonzero(unions[1]), 1 << np.arange(instance.n_rows)
    for cluster in reversed(range(instance.k)):
        inside = allowed[(allowed & ~left) == 0]
        if not (fitting := inside[unions[cluster][left - inside]]).size:
            return None
        # The first that is not empty, so that there are k clusters if that can be.
        subset = int(fitting[min(int(fitting[0] == 0), len(fitting) - 1)])
        labels[(subset & bits) > 0], left = cluster, left - subset
    if instance.sites_differ and not len(instance.fixed):
        centres = _sites_with_room(instance, labels)
    return checked(instance, centres, labels, instance.costs(centres))


def _sites_with_room(instance: Instance, labels: Ints) -> Ints:
    from scipy.optimize import linear_sum_assignment  # It is slow to import, and seldom needed.

    loads = np.eye(instance.k)[labels].T @ instance.slack_of(np.arange(instance.n_rows))
    breaches = np.maximum(instance.inequalities.rhs - loads[:, None], 0).sum(axis=2)
    return linear_sum_assignment(breaches)[1].astype(np.int64)


def _unions(instance: Instance) -> list[Bools] | None:
    """For each number of clusters below k, which subsets those can make up. None if too many."""
    n_rows, k = instance.n_rows, instance.k
    if n_rows > _MOST_ROWS or k == 1 or instance.is_always_feasible or instance.has_empty_rows:
        return None
    if not 0 < len(instance.inequalities.matrix) << n_rows <= _MOST_SUMS:
        return None
    unions, joins = [np.arange(1 << n_rows) == 0, _allowed_subsets(instance)], 0
    while len(unions) < k:
        # The last row can be taken to be in the last cluster, and so is in no union.
        halves = (np.flatnonzero(each[: len(each) // 2]) for each in (unions[1], unions[-1]))
        few, many = sorted(halves, key=len)
        if (joins := joins + len(few) * len(many)) > _MOST_JOINS:
            return None
        unions.append(np.zeros_like(unions[1]))
        for subset in few.tolist():
            unions[-1][many[(many & subset) == 0] | subset] = True
    return unions


def _allowed_subsets(instance: Instance) -> Bools:
    """By the bits of their rows. Where clusters have different limits, the loosest count."""
    slacks, n_rows = instance.slack_of(np.arange(instance.n_rows)), instance.n_rows
    is_allowed, sums = np.ones(1 << n_rows, bool), np.zeros(1 << n_rows)
    for terms, least in zip(slacks.T, instance.inequalities.rhs.min(axis=0), strict=True):
        for row, term in enumerate(terms):
            np.add(sums[: 1 << row], term, out=sums[1 << row : 2 << row])
        is_allowed &= sums >= least - _ROUNDING * (np.abs(terms).sum() + n_rows)
    return is_allowed
