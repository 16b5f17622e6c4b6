"""Integer profiles with no breach: branch and bound on the clusters' counts.

It branches first on sizes that fall in a hole between admissible sizes, then on the smallest
fractional count, because rare groups and small clusters have the least room. On the way down it
tries fixing all sizes at once, which usually makes the whole solution integral.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.fairness.sizes import AdmissibleSizes
from fairviz.solver.dual.counts import CountBounds, CountProgram
from fairviz.solver.highs import INTEGRALITY

# Savings below this share of the cost are not worth more branching.
NEGLIGIBLE = 2e-5
# A dive takes time as the square of the counts, so labels met on the way end it if they are within
# this share of the linear optimum times that square: 0.01% for 100 counts, and 2% at most.
_NEAR_ENOUGH, _FURTHEST_NEAR_ENOUGH = 1e-8, 0.02
# A child that costs at most this many ignored gaps more than its parent is taken without solving
# its sibling, which saves a linear program and can lose next to nothing.
_NEXT_TO_NOTHING = 4
# Linear programs per count to spend on finding a first solution, and programs × counts at most.
# After that, sequential rounding gives a costlier answer sooner.
PATIENCE, _MOST_WORK = 12, 400_000
# Linear programs per cluster for a dive with all sizes fixed, and between two such dives, so that
# the search proper gets as much time as this heuristic.
_FIXING_SOLVES = 2
# Sizes that do not fit cost one program at most, so they are soon tried again for a first solution.
_SOLVES_AFTER_FAILED_FIXING = 4


class _Branch(NamedTuple):
    """One count is at most `below`, or else at least `above`, if there is such a value."""

    cluster: int
    column: int
    below: int
    above: int | None


@dataclass(frozen=True, eq=False)
class _Node:
    """Bounds on the counts. One that is not `solved` carries its parent's cost and counts."""

    lower: Floats
    upper: Floats
    cost: float
    counts: Floats
    solved: bool = True


@dataclass(frozen=True, eq=False)
class IntegerSolution:
    """Fair profiles, their cost, and whether no profiles within the bounds are cheaper."""

    profiles: Ints
    cost: float
    proven: bool


class _BranchAndBound:
    def __init__(self, program: CountProgram, cutoff: float, gap: float, monitor: Monitor) -> None:
        self.program, self.gap, self.monitor = program, gap, monitor
        self.sizes = AdmissibleSizes(program.requirement)
        self.size_column = program.n_tallies - 1
        self.best: Ints | None = None
        self.cutoff, self.exhaustive, self.good_enough = cutoff, True, -np.inf

    @property
    def solves(self) -> int:
        return self.program.n_solves

    def node(self, lower: Floats, upper: Floats) -> _Node | None:
        if (lower > upper).any():
            return None
        cost = self.program.solve(lower, upper)
        return None if cost is None else _Node(lower, upper, cost, self.program.counts())

    def must_stop(self, limit: int) -> bool:
        is_content = self.best is not None and self.cutoff <= self.good_enough
        return is_content or self.solves >= limit or self.monitor.expired()

    def promising(self, node: _Node) -> bool:
        return node.cost < self.cutoff - self.gap

    def run(self, root: _Node, extra_solves: int, most_solves: int, *, fix_sizes: bool) -> bool:
        """Dive from `root`, then spend `extra_solves` on more dives. True if none is left."""
        open_nodes, limit = [root], self.solves + most_solves
        while open_nodes := [node for node in open_nodes if self.promising(node)]:
            if self.must_stop(limit):
                return False
            # Depth first until there is a solution to beat, and best first after that.
            costs = [node.cost for node in open_nodes]
            node = open_nodes.pop(-1 if self.cutoff == np.inf else int(np.argmin(costs)))
            start = node if node.solved else self.node(node.lower, node.upper)
            if start is not None:
                self.dive(start, open_nodes, limit, fix_sizes=fix_sizes)
            if self.cutoff < np.inf:
                limit = min(limit, self.solves + extra_solves)
        return True

    def dive(self, node: _Node, open_nodes: list[_Node], limit: int, *, fix_sizes: bool) -> None:
        next_fixing = self.solves
        while self.promising(node):
            if self.must_stop(limit):
                open_nodes.append(node)
                return
            branch = self.size_in_hole(node)
            may_fix = fix_sizes and branch is None and self.solves >= next_fixing
            if (branch := branch or self.smallest_fraction(node)) is None:
                self.accept(node)
                return
            if may_fix:
                pause = _FIXING_SOLVES * self.program.k
                if (fixed := self.with_sizes_fixed(node)) is not None:
                    self.run(fixed, 0, pause, fix_sizes=False)
                elif self.cutoff == np.inf:
                    pause = min(pause, _SOLVES_AFTER_FAILED_FIXING)
                next_fixing = self.solves + pause
                continue
            if not (children := self.children(node, branch)):
                return
            node = children.pop(0)
            open_nodes += children

    def children(self, node: _Node, branch: _Branch) -> list[_Node]:
        """The feasible halves of a node, cheaper first.

        If the nearer half costs next to nothing, the other cannot beat it and is left unsolved.
        """
        cluster, column, below, above = branch
        upper, lower = node.upper.copy(), node.lower.copy()
        upper[cluster, column] = below
        halves = [self.tightened(node.lower, upper)]
        if above is not None:
            lower[cluster, column] = above
            nearer = 2 * node.counts[cluster, column] > below + above
            halves.insert(0 if nearer else 1, self.tightened(lower, node.upper))
        first = self.node(*halves.pop(0))
        if first is not None and first.cost <= node.cost + _NEXT_TO_NOTHING * self.gap:
            return [first, *(_Node(*half, node.cost, node.counts, solved=False) for half in halves)]
        solved = [first, *(self.node(*half) for half in halves)]
        return sorted((half for half in solved if half is not None), key=lambda half: half.cost)

    def tightened(self, lower: Floats, upper: Floats) -> CountBounds:
        """Bounds on a cluster's size bound its tallies by ⌈αs⌉ and ⌊βs⌋."""
        tallies = slice(self.program.n_tallies)
        lower, upper = lower.copy(), upper.copy()
        largest = np.minimum(upper[:, self.size_column], self.program.requirement.totals[-1])
        fewest = self.sizes.fewest(lower[:, self.size_column].astype(np.int64))
        lower[:, tallies] = np.maximum(lower[:, tallies], fewest)
        upper[:, tallies] = np.minimum(upper[:, tallies], self.sizes.most(largest.astype(np.int64)))
        return CountBounds(lower, upper)

    def size_in_hole(self, node: _Node) -> _Branch | None:
        sizes = node.counts[:, self.size_column]
        for cluster in np.argsort(sizes, kind="stable").tolist():
            below, above = self.sizes.around(int(sizes[cluster] + INTEGRALITY))
            if sizes[cluster] > below + INTEGRALITY and above != below + 1:
                return _Branch(cluster, self.size_column, below, above)
        return None

    def smallest_fraction(self, node: _Node) -> _Branch | None:
        fractional = np.abs(node.counts - np.rint(node.counts)) > INTEGRALITY
        if not fractional.any():
            return None
        if fractional[:, : self.program.n_tallies].any():
            fractional[:, self.program.n_tallies :] = False
        smallest = int(np.where(fractional, node.counts, np.inf).argmin())
        cluster, column = divmod(smallest, node.counts.shape[1])
        below = int(node.counts[cluster, column])
        return _Branch(cluster, column, below, below + 1)

    def with_sizes_fixed(self, node: _Node) -> _Node | None:
        lower, upper = node.lower.copy(), node.upper.copy()
        sizes = _round_to_total(node.counts[:, self.size_column])
        lower[:, self.size_column] = upper[:, self.size_column] = sizes
        return self.node(*self.tightened(lower, upper))

    def accept(self, node: _Node) -> None:
        profiles = np.rint(node.counts[:, self.program.n_tallies :]).astype(np.int64)
        if self.program.requirement.allows(profiles).all():
            self.best, self.cutoff = profiles, node.cost
        else:
            self.exhaustive = False


def _round_to_total(amounts: Floats) -> Ints:
    """Whole numbers with the same sum; the largest remainders go up."""
    whole = np.floor(np.maximum(amounts, 0) + INTEGRALITY).astype(np.int64)
    missing = round(float(amounts.sum())) - int(whole.sum())
    whole[np.argsort(whole - amounts, kind="stable")[:missing]] += 1
    return whole


def near_enough(n_counts: int) -> float:
    """The share above the linear optimum at which labels end the search for better ones."""
    return min(_NEAR_ENOUGH * n_counts**2, _FURTHEST_NEAR_ENOUGH)


def branch_and_bound(
    program: CountProgram,
    lower: Floats,
    monitor: Monitor,
    *,
    extra_solves: int,
    gap: float,
    cutoff: float = np.inf,
    near_enough: float = 0.0,
    patience: int = PATIENCE,
) -> IntegerSolution | None:
    """The best fair profiles found with counts of at least `lower` and a cost under `cutoff`.

    It spends `extra_solves` after the first dive, and ignores savings under `gap`. It ends at once
    with profiles that cost at most `near_enough` more than the linear optimum.
    """
    search = _BranchAndBound(program, cutoff, gap, monitor)
    if (root := search.node(lower, program.open_bounds().upper)) is None:
        return None
    if near_enough:
        search.good_enough = root.cost + near_enough
    patience = min(patience * lower.size, _MOST_WORK // lower.size)
    finished = search.run(root, extra_solves, extra_solves + patience, fix_sizes=True)
    if search.best is None:
        return None
    return IntegerSolution(
        search.best, search.cutoff, finished and search.exhaustive and program.model.reliable
    )


def branch_and_cut(
    program: CountProgram, lower: Floats, monitor: Monitor, nodes: int, start: Ints | None = None
) -> IntegerSolution | None:
    """Hand the program, with the columns that it has, to HiGHS's own branch and cut."""
    first = None
    if start is not None:
        counts = program.counts_of(start)
        if program.solve(counts, counts) is not None:
            first = program.model.values()
    program.model.bound_first_columns(lower.ravel(), program.open_bounds().upper.ravel())
    values, _, proven = program.model.solve_integer(
        lower.size, monitor.remaining, first, mip_max_nodes=nodes
    )
    if values is None:
        return None
    counts = np.rint(values[: lower.size]).reshape(lower.shape)
    profiles = counts[:, program.n_tallies :].astype(np.int64)
    cost = program.solve(counts, counts)
    if cost is None or not program.requirement.allows(profiles).all():
        return None
    return IntegerSolution(profiles, cost, proven)
