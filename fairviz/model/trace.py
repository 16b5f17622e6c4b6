"""The record of one run of the paper's algorithm. The walk-through draws it as it stands."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.trees import Embedding, Tree


def default_trees(n_rows: int) -> int:
    """Each tree is good with probability 1/2, so with log₂ n of them all fail once in n runs."""
    return max(1, math.ceil(math.log2(n_rows)))


@dataclass(frozen=True, eq=False)
class CostTable:
    """M[u, ·] on a box of profiles, with one axis per type and infinity for impossible cells.

    It is indexed by the subtree's final profile v(T) + q: cell `at` is the profile `origin + at`.
    """

    origin: Ints
    values: Floats

    def value(self, profile: Ints) -> float:
        """The entry for a final profile; infinity outside the box."""
        at = profile - self.origin
        inside = ((at >= 0) & (at < self.values.shape)).all()
        return float(self.values[tuple(at)]) if inside else float(np.inf)


@dataclass(frozen=True, eq=False)
class TreeRun:
    """The fair assignment on one sampled tree.

    `solver` says what ran: full tables, windows round an incumbent, or an integer program, which
    has no `tables`. `before` and `after` are (locations, types): the rows that the tree problem was
    given, and where it put them.
    `transfers[a, b, t]` rows of type t go from location a to b ≠ a.
    `tree_cost` is in tree distances; `tree_bound` is the linear program's bound on it, or None for
    an oracle; `proven` says that no cheaper solution on this tree exists. `cost` is the true cost
    of the rows' clustering, and `work` the number of pairs of cells that the tables combined.
    """

    embedding: Embedding
    binary: Tree
    solver: Literal["full", "windowed", "integer"]
    tables: tuple[CostTable, ...] | None
    before: Ints
    after: Ints
    transfers: Ints
    tree_cost: float
    tree_bound: float | None
    proven: bool
    work: int
    cost: float

    @property
    def net_imports(self) -> Ints:
        """The paper's q for each node of `binary`, shape (nodes, types)."""
        return self.binary.subtree_sums(self.after - self.before)


@dataclass(frozen=True, eq=False)
class ExactStages:
    """Section 4, between consolidation and the trees. Profiles are (locations, types).

    `transfers` lead from the consolidated profiles to the `nearly_fair` ones (Theorem 4.1), which
    put the rows at `labels`. Each location then splits into `n_fairlets` copies of `fairlet` and
    its `problematic` rows. `movable` is the set S of Corollary 4.8.
    """

    fairlet: Ints
    transfers: Ints
    nearly_fair: Ints
    labels: Ints
    n_fairlets: Ints
    problematic: Ints
    movable: Ints

    @property
    def movable_limit(self) -> int:
        """Corollary 4.8's limit on the size of S: 4k²f² + 4kf."""
        kf = len(self.movable) * int(self.fairlet.sum())
        return 4 * kf * kf + 4 * kf


@dataclass(frozen=True, eq=False)
class Trace:
    """Location j is the centre of ordinary cluster j, which is row `medoids[j]`.

    `home` is each row's location, `profiles` is (locations, types), and `distances` is between
    locations. `runs[best]` gave the result. `swap_optimal` says that no single swap with any row
    improves the ordinary clustering, which the paper's guarantee needs. So does a metric:
    `seems_metric` is false for a distance matrix that was seen not to be one.
    """

    medoids: Ints
    home: Ints
    profiles: Ints
    distances: Floats
    exact: ExactStages | None
    runs: tuple[TreeRun, ...]
    best: int
    swap_optimal: bool
    seems_metric: bool = True

    @property
    def winner(self) -> TreeRun:
        return self.runs[self.best]

    @property
    def guaranteed(self) -> bool:
        """Whether the conditions of the O(log k) guarantee held in this run."""
        has_enough_trees = len(self.runs) >= default_trees(len(self.home))
        all_proven = all(run.proven for run in self.runs)
        return self.swap_optimal and self.seems_metric and has_enough_trees and all_proven


# Stored models know the class by this name.
Table = CostTable
