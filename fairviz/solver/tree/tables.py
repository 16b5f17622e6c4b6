"""The dynamic program of section 3.4, on boxes of profiles.

A node's table is indexed by its subtree's final profile v(T) + q. Equation 4 is then a min-plus
convolution of the children's tables, each with its edge's d·‖q‖₁ added.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from fairviz.common.arrays import Floats, Ints, kernel
from fairviz.common.messages import Name
from fairviz.common.monitor import Monitor
from fairviz.errors import OutOfTime
from fairviz.model.fairness.requirement import Requirement
from fairviz.model.trace import CostTable
from fairviz.model.trees import Tree

# Pairs of cells to combine between two chances to stop.
_PAIRS_PER_CALL = 20_000_000
# Profiles to judge between two chances to stop. An oracle is Python, and takes microseconds each.
_PROFILES_PER_CALL = 10_000


@dataclass(frozen=True, eq=False)
class Boxes:
    """Node u's table covers the profiles from `low[u]` to `high[u]`, both (nodes, types)."""

    tree: Tree
    low: Ints
    high: Ints

    @property
    def cells(self) -> float:
        """The most cells that exist at once, counting the scratch space of one convolution."""
        widths = (self.high - self.low + 1).astype(float)
        scratch = [np.prod(widths[a] + widths[b] - 1) for a, b in self._inner_pairs()]
        return float(widths.prod(axis=1).sum() + max(scratch, default=0))

    @property
    def work(self) -> float:
        """Pairs of cells to combine, at most."""
        cells = (self.high - self.low + 1).astype(float).prod(axis=1)
        return float(sum(cells[a] * cells[b] for a, b in self._inner_pairs()) + cells.sum())

    def _inner_pairs(self) -> list[tuple[int, ...]]:
        return [children for children in self.tree.children[:-1] if children]


def full_boxes(tree: Tree, totals: Ints) -> Boxes:
    """Every profile at every node. The root needs only q = 0."""
    high = np.tile(totals, (len(tree.parents), 1))
    low = np.zeros(high.shape, np.int64)
    low[tree.root] = totals
    return Boxes(tree, low, high)


def window_boxes(tree: Tree, incumbent: Ints, radius: int) -> Boxes:
    """The profiles within `radius`, in each type, of each subtree's in the `incumbent`."""
    middle, full = tree.subtree_sums(incumbent), full_boxes(tree, incumbent.sum(axis=0))
    return Boxes(
        tree, np.maximum(middle - radius, full.low), np.minimum(middle + radius, full.high)
    )


@kernel
def min_plus(
    offsets: Ints, values: Floats, lines: Floats, spans: Ints, line_offsets: Ints, out: Floats
) -> None:
    """out[a + b] = min(left[a] + right[b]), with cells given as flat offsets into `out`.

    The left table comes as its finite `values`. The right one comes as `lines` along its last
    axis, each finite only within its span.
    """
    for line in range(len(lines)):
        right = lines[line, spans[line, 0] : spans[line, 1]]
        for cell in range(len(values)):
            start, left = offsets[cell] + line_offsets[line] + spans[line, 0], values[cell]
            target = out[start : start + len(right)]
            for at in range(len(right)):
                total = left + right[at]
                target[at] = total if total < target[at] else target[at]


def leaf_table(requirement: Requirement, low: Ints, high: Ints, monitor: Monitor) -> CostTable:
    """Zero for the fair profiles in the box, and infinity for the others."""
    shape = tuple(high - low + 1)
    profiles = np.indices(shape).reshape(len(shape), -1).T + low
    fair = []
    for start in range(0, len(profiles), _PROFILES_PER_CALL):
        _require_time(monitor)
        fair.append(requirement.allows(profiles[start : start + _PROFILES_PER_CALL]))
    return CostTable(low, np.where(np.concatenate(fair), 0.0, np.inf).reshape(shape))


def _require_time(monitor: Monitor) -> None:
    if monitor.overdue():
        raise OutOfTime(
            "The time limit ended before the tables of the dynamic program were full, and an "
            "Oracle has no answer without them; raise ",
            Name("time_limit"),
            ", or use fewer rows.",
        )


def with_edge(table: CostTable, held: Ints, length: float) -> Floats:
    """M[y, q] + d(u, y)·‖q‖₁, for a subtree that starts with the profile `held`."""
    starts = zip(table.origin - held, table.values.shape, strict=True)
    axes = [np.abs(start + np.arange(width)) for start, width in starts]
    return table.values + length * reduce(np.add.outer, axes)


def fill_tables(
    boxes: Boxes, before: Ints, leaves: list[CostTable], monitor: Monitor
) -> tuple[CostTable, ...]:
    """Every node's table, from the `leaves` up. `before` is (locations, types)."""
    tree, tables = boxes.tree, list(leaves)
    held = tree.subtree_sums(before)
    for node in range(tree.n_leaves, len(tree.parents)):
        low, high = boxes.low[node], boxes.high[node]
        if node == tree.root:
            split = best_split(tree, before, tuple(tables), node, low)
            values = np.full((1,) * len(low), np.inf if split is None else split.total)
            tables.append(CostTable(low, values))
            continue
        left, right = (
            CostTable(
                tables[child].origin, with_edge(tables[child], held[child], tree.lengths[child])
            )
            for child in tree.children[node]
        )
        tables.append(_convolve(left, right, low, high, monitor))
    return tuple(tables)


def _convolve(
    left: CostTable, right: CostTable, low: Ints, high: Ints, monitor: Monitor
) -> CostTable:
    sums = np.full(np.add(left.values.shape, right.values.shape) - 1, np.inf)
    strides = np.array(sums.strides) // sums.itemsize
    finite = np.isfinite(left.values)
    offsets, values = np.argwhere(finite) @ strides, left.values[finite]
    lines = right.values.reshape(-1, right.values.shape[-1])
    possible = np.isfinite(lines)
    used = np.flatnonzero(possible.any(axis=1))
    spans = np.column_stack(
        [possible.argmax(axis=1), lines.shape[1] - possible[:, ::-1].argmax(axis=1)]
    )
    line_offsets = (
        np.column_stack(np.unravel_index(used * lines.shape[1], right.values.shape)) @ strides
    )
    step = max(1, _PAIRS_PER_CALL // max(1, len(values) * lines.shape[1]))
    for start in range(0, len(used), step):
        _require_time(monitor)
        part = used[start : start + step]
        min_plus(
            offsets,
            values,
            lines[part],
            spans[part],
            line_offsets[start : start + step],
            sums.ravel(),
        )
    return CostTable(low, _cut(CostTable(left.origin + right.origin, sums), low, high))


def _cut(table: CostTable, low: Ints, high: Ints) -> Floats:
    """The table's values on another box, with infinity where it has none."""
    values = np.full(high - low + 1, np.inf)
    first = np.maximum(low, table.origin)
    stop = np.minimum(high + 1, table.origin + table.values.shape)
    if (first < stop).all():
        source = tuple(map(slice, first - table.origin, stop - table.origin))
        values[tuple(map(slice, first - low, stop - low))] = table.values[source]
    return values


@dataclass(frozen=True, eq=False)
class Split:
    """The terms of equation 4 for one cell, each for the two children.

    `profiles` are the subtrees' final profiles and `imports` their q, both (2, types). `inner` is
    M[child, q], and `edges` is d(u, child)·‖q‖₁.
    """

    children: tuple[int, ...]
    profiles: Ints
    imports: Ints
    inner: Floats
    edges: Floats

    @property
    def total(self) -> float:
        return float((self.inner + self.edges).sum())


def split_totals(
    tree: Tree, before: Ints, tables: tuple[CostTable, ...], node: int, profile: Ints
) -> CostTable:
    """The sum in equation 4 for every split of `profile`, by the first child's part of it."""
    children = list(tree.children[node])
    left_held, right_held = tree.leaves_under[children] @ before
    (left, right), (left_length, right_length) = (
        (tables[c] for c in children),
        tree.lengths[children],
    )
    # Flipping the right table lines each of its cells up with the left cell that it complements.
    last = right.origin + right.values.shape - 1
    flipped = CostTable(profile - last, np.flip(with_edge(right, right_held, right_length)))
    totals = with_edge(left, left_held, left_length)
    totals += _cut(flipped, left.origin, left.origin + left.values.shape - 1)
    return CostTable(left.origin, totals)


def split_into(
    tree: Tree, before: Ints, tables: tuple[CostTable, ...], node: int, profiles: Ints
) -> Split:
    """The terms for these final `profiles` of the node's two children."""
    children = tree.children[node]
    inner = np.array([tables[c].value(own) for c, own in zip(children, profiles, strict=True)])
    imports = profiles - tree.leaves_under[list(children)] @ before
    edges = tree.lengths[list(children)] * np.abs(imports).sum(axis=1)
    return Split(children, profiles, imports, inner, edges)


def best_split(
    tree: Tree, before: Ints, tables: tuple[CostTable, ...], node: int, profile: Ints
) -> Split | None:
    """How an inner node best shares a final `profile` between its children; None if it cannot."""
    totals = split_totals(tree, before, tables, node, profile)
    if (least := totals.values.min()) == np.inf:
        return None
    # Among equal costs take the split that moves the fewest rows, which edges of length 0 hide.
    left_held, right_held = tree.leaves_under[list(tree.children[node])] @ before
    options = totals.origin + np.argwhere(totals.values <= least)
    moves = np.abs(options - left_held).sum(axis=1)
    moves += np.abs(profile - options - right_held).sum(axis=1)
    chosen = options[moves.argmin()]
    return split_into(tree, before, tables, node, np.array([chosen, profile - chosen]))


def walk_down(tree: Tree, before: Ints, tables: tuple[CostTable, ...]) -> Ints | None:
    """The leaves' final profiles behind M[root, 0], or None if that is infinite."""
    profiles = np.zeros((len(tree.parents), before.shape[1]), np.int64)
    profiles[tree.root] = before.sum(axis=0)
    if tables[tree.root].value(profiles[tree.root]) == np.inf:
        return None
    for node in range(tree.root, tree.n_leaves - 1, -1):
        split = best_split(tree, before, tables, node, profiles[node])
        assert split is not None
        profiles[list(split.children)] = split.profiles
    return profiles[: tree.n_leaves]
