"""Reading the dynamic program's tables M[u, q] by the net import q, as the paper does."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Floats, Ints
from fairviz.model.trace import CostTable, TreeRun
from fairviz.solver.tree.tables import Split, best_split, split_into, split_totals

# A slice with more cells along an axis would have cells too small to click.
MOST_CELLS_ACROSS = 33


class SliceAxes(NamedTuple):
    """The types whose net imports vary across a slice, and up it."""

    x: int
    y: int


@dataclass(frozen=True, eq=False)
class TableSlice:
    """A two-dimensional piece of a node's table, through the cell `q`.

    `values[i, j]` is M where the type `axes.x` has the net import `xs[j]`, and `axes.y` has
    `ys[i]`. With a single type, the two axes are the same and there is one line.
    """

    node: int
    q: Ints
    axes: SliceAxes
    xs: Ints
    ys: Ints
    values: Floats
    is_cropped: bool

    def cells(self) -> Ints:
        """The q of every value, shape (values, types)."""
        cells = np.tile(self.q, (self.values.size, 1))
        cells[:, self.axes.y] = np.repeat(self.ys, len(self.xs))
        cells[:, self.axes.x] = np.tile(self.xs, len(self.ys))
        return cells


@dataclass(frozen=True, eq=False)
class NodeTable:
    """M[node, ·], for a tree that was solved with tables, or `other` values on the same cells."""

    tree_run: TreeRun
    node: int
    other: CostTable | None = None

    @property
    def table(self) -> CostTable:
        return self.other or self._tables[self.node]

    @property
    def _tables(self) -> tuple[CostTable, ...]:
        assert self.tree_run.tables is not None
        return self.tree_run.tables

    @property
    def start_profile(self) -> Ints:
        """The rows that start below the node: the paper's v(T)."""
        return self.tree_run.binary.leaves_under[self.node] @ self.tree_run.before

    @property
    def lowest_q(self) -> Ints:
        return self.table.origin - self.start_profile

    @property
    def highest_q(self) -> Ints:
        return self.lowest_q + self.table.values.shape - 1

    @property
    def solution_q(self) -> Ints:
        return self.tree_run.net_imports[self.node]

    def has_cell(self, q: Ints) -> bool:
        low, high = self.lowest_q, self.highest_q
        return q.shape == low.shape and bool(((low <= q) & (q <= high)).all())

    def final_profile(self, q: Ints) -> Ints:
        return self.start_profile + q

    def value(self, q: Ints) -> float:
        return self.table.value(self.final_profile(q))

    def split(self, q: Ints) -> Split | None:
        """The minimum of equation 4. A leaf has none, and neither has an impossible cell."""
        tree, before = self.tree_run.binary, self.tree_run.before
        if not tree.children[self.node]:
            return None
        return best_split(tree, before, self._tables, self.node, self.final_profile(q))

    def split_sums(self, q: Ints) -> "NodeTable":
        """All that the minimum for an inner node's cell ranges over, by the first child's q."""
        tree, before = self.tree_run.binary, self.tree_run.before
        sums = split_totals(tree, before, self._tables, self.node, self.final_profile(q))
        return NodeTable(self.tree_run, tree.children[self.node][0], sums)

    def split_at(self, q: Ints, first: Ints) -> Split:
        """The one that gives the `first` child this net import, and the other the rest of `q`."""
        tree, before = self.tree_run.binary, self.tree_run.before
        held = tree.leaves_under[list(tree.children[self.node])] @ before
        return split_into(
            tree, before, self._tables, self.node, held + np.array([first, q - first])
        )

    def possible_qs(self) -> Ints:
        """The q of each possible cell, shape (cells, types)."""
        return np.argwhere(np.isfinite(self.table.values)) + self.lowest_q

    def nearest_possible_q(self) -> Ints:
        """The possible cell that moves the fewest rows in or out."""
        cells = self.possible_qs()
        return cells[np.abs(cells).sum(axis=1).argmin()]

    def slice(self, q: Ints, axes: SliceAxes, most: int | None = MOST_CELLS_ACROSS) -> TableSlice:
        """The slice along two types through `q`, cropped to the `most` nearest cells each way."""
        values, low, (x, y) = self.table.values, self.lowest_q, axes
        kept = [np.array([at]) for at in q - low]
        for axis in axes:
            width = min(most or values.shape[axis], values.shape[axis])
            first = np.clip(q[axis] - low[axis] - width // 2, 0, values.shape[axis] - width)
            kept[axis] = np.arange(first, first + width)
        xs, ys = kept[x] + low[x], q[[y]] if x == y else kept[y] + low[y]
        block = values[np.ix_(*kept)]
        if x != y:
            block = np.moveaxis(block, (y, x), (0, 1))
        is_cropped = any(len(kept[axis]) < values.shape[axis] for axis in axes)
        return TableSlice(self.node, q, axes, xs, ys, block.reshape(len(ys), len(xs)), is_cropped)


def busiest_node(run: RecordedRun) -> int:
    """The inner node with the most rows passing it, whose table has the most to show."""
    root, crossing = run.tree_run.binary.root, run.crossing_rows
    return max(range(run.k, root), key=lambda node: crossing[node], default=root)


def busiest_axes(run: RecordedRun) -> SliceAxes:
    """The two types of which the most rows cross edges."""
    busiest = np.argsort(-np.abs(run.tree_run.net_imports).sum(axis=0), kind="stable")[:2]
    return SliceAxes(int(busiest.min()), int(busiest.max()))
