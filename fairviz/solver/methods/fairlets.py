"""Fairlet decomposition (Backurs et al. 2019): a baseline that keeps a balance of two groups.

A randomly shifted quadtree is walked from the top. Each node keeps as few rows as it can, so that
every child is left balanced, and makes fairlets of them. The fairlets are then clustered whole.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.monitor import Monitor, Progress
from fairviz.errors import FairvizError, OutOfTime
from fairviz.model.centres import make_clustering
from fairviz.model.fairness.rules import table_balance
from fairviz.model.metric.space import make_space
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering
from fairviz.solver.methods.ordinary import solve_ordinary

# The tree is walked in Python, at some ten thousand rows a second.
MOST_ROWS = 200_000
# The cost grows with a fairlet's size, so a balance is a ratio of counts up to this, if it can be.
_LARGEST_COUNT = 10
# Below so many halvings, rows are as good as in the same place.
_DEEPEST = 30


@dataclass(frozen=True, eq=False)
class Decomposition:
    """`fairlets` has each row's. In each, the smaller group is at least `balance` of the larger."""

    clustering: Clustering
    fairlets: Ints
    balance: Fraction


def choose_balance(problem: Problem) -> Fraction:
    """The least with small counts that gives the smaller group its lower bound, or the nearest."""
    smaller, most = int(problem.groups.sizes.argmin()), table_balance(problem.groups)
    share = problem.requirement.joint_band(smaller, 1 - smaller).lower
    counts = range(1, _LARGEST_COUNT + 1)
    ratios = {Fraction(few, many) for few in counts for many in counts if few <= most * many}
    ratios = ratios or {Fraction(1, math.ceil(1 / most))}
    return min((each for each in ratios if each / (1 + each) >= share), default=max(ratios))


def solve_fairlets(problem: Problem, progress: Progress | None = None) -> Decomposition:
    """For two groups that share all rows."""
    monitor, balance = problem.monitor(progress), choose_balance(problem)
    monitor.report("Making fairlets", 0.1)
    points = make_space(problem.points, problem.metric).columns.T
    is_second = problem.groups.membership[problem.groups.row_types, 1]
    fairlets = decompose(points, is_second, balance, np.random.default_rng(problem.seed), monitor)
    sizes = np.bincount(fairlets)
    means = np.column_stack([np.bincount(fairlets, along) / sizes for along in points.T])
    by_nearness = np.lexsort((((points - means[fairlets]) ** 2).sum(axis=1), fairlets))
    middles = by_nearness[np.cumsum(sizes) - sizes]
    # With every row at its fairlet's middle, an ordinary clustering keeps the fairlets whole.
    moved = (means if problem.objective == "means" else problem.points[middles])[fairlets]
    if (places := len(np.unique(moved, axis=0))) < problem.n_clusters:
        raise FairvizError(f"The rows make fairlets at only {places:,} places, fewer than k.")
    monitor.report("Clustering the fairlets", 0.7)
    space = make_space(moved, problem.metric, problem.objective)
    found = solve_ordinary(replace(problem, points=moved), space, monitor)
    centres = found.centres if found.medoids is None else middles[fairlets[found.medoids]]
    return Decomposition(
        make_clustering(problem, found.labels[middles][fairlets], centres), fairlets, balance
    )


def decompose(
    points: Floats,
    is_second: Bools,
    balance: Fraction,
    random: np.random.Generator,
    monitor: Monitor,
) -> Ints:
    """Each row's fairlet. The whole table must have the `balance`."""
    side = np.ptp(points, axis=0).max() or 1.0
    shifted = ((points - points.min(axis=0)) / side + random.random(points.shape[1])) / 2
    cells, largest = (shifted * 2**_DEEPEST).astype(np.int64), sum(balance.as_integer_ratio())
    fairlets, count = np.empty(len(points), np.int64), 0
    waiting = [(random.permutation(len(points)), _DEEPEST)]
    while waiting:
        if monitor.expired():
            raise OutOfTime("The time limit ended before the fairlets were made.")
        rows, level = waiting.pop()
        if level and len(rows) > largest:
            corners = np.packbits(cells[rows] >> (level - 1) & 1, axis=1)
            children = np.unique(corners.view(f"V{corners.shape[1]}"), return_inverse=True)[
                1
            ].ravel()
            rows, left = _keep_heavy(rows, children, is_second[rows], balance)
            waiting += [(own, level - 1) for own in left]
        groups = rows[~is_second[rows]], rows[is_second[rows]]
        for first, second in _fairlet_sizes(len(groups[0]), len(groups[1]), balance):
            fairlets[groups[0][:first]] = fairlets[groups[1][:second]] = count
            groups, count = (groups[0][first:], groups[1][second:]), count + 1
    return fairlets


def _keep_heavy(
    rows: Ints, children: Ints, is_second: Bools, balance: Fraction
) -> tuple[Ints, list[Ints]]:
    """The rows that a node keeps, and those left to each child. All these sets are balanced."""
    few, many = balance.as_integer_ratio()
    kinds = 2 * children + is_second
    counts = np.bincount(kinds, minlength=2 * children.max() + 2).reshape(-1, 2)
    # First, each child gives up what unbalances it.
    left = np.minimum(counts, counts[:, ::-1] * many // few)

    def lacking() -> tuple[int, int]:
        kept = (counts - left).sum(axis=0)
        return int(kept.argmin()), int(-(-kept.max() * few // many) - kept.min())

    # Then the children lend what they can spare of the group that those rows lack.
    group, needed = lacking()
    spare = left[:, group] + (-left[:, 1 - group] * few // many)
    left[:, group] -= np.clip(needed - (np.cumsum(spare) - spare), 0, spare)
    # Then each gives up its fairlet that is not full, and as a last resort all that it has.
    for gives_all in (False, True):
        for own in left:
            if lacking()[1] <= 0:
                break
            full = np.array((few, many) if own[0] < own[1] else (many, few))
            own[:] = 0 if gives_all else (own // full).min() * full
    order = np.argsort(kinds, kind="stable")
    ranks = np.arange(len(rows)) - (np.cumsum(counts) - counts.ravel())[kinds[order]]
    stays, sizes = ranks < left.ravel()[kinds[order]], left.sum(axis=1)
    parts = np.split(rows[order[stays]], np.cumsum(sizes[sizes > 0]))[:-1]
    return rows[order[~stays]], parts


def _fairlet_sizes(first: int, second: int, balance: Fraction) -> list[tuple[int, int]]:
    """Full fairlets while one group has enough extra, one for the rest of that, and then pairs."""
    (few, many), (fewer, more) = balance.as_integer_ratio(), sorted((first, second))
    n_full = min((more - fewer) // (many - few), more // many) if many > few else 0
    sizes, fewer, more = [(few, many)] * n_full, fewer - n_full * few, more - n_full * many
    if more > fewer:
        taken = min(few, fewer)
        sizes, fewer = [*sizes, (taken, taken + more - fewer)], fewer - taken
    sizes += [(1, 1)] * fewer
    return sizes if first <= second else [(a, b) for b, a in sizes]
