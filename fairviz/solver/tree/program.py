"""The fair assignment on one tree: by full tables, by windows, or as an integer program."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fairviz.common.arrays import Ints
from fairviz.common.messages import Hint
from fairviz.common.monitor import Monitor
from fairviz.errors import FairvizError, InfeasibleError, OutOfTime
from fairviz.model.fairness.requirement import Requirement
from fairviz.model.trace import CostTable
from fairviz.model.trees import Tree
from fairviz.solver.dual.counts import NetworkProgram
from fairviz.solver.rounding.branching import branch_and_bound, branch_and_cut
from fairviz.solver.rounding.sequential import round_sequentially
from fairviz.solver.tree.tables import (
    Boxes,
    fill_tables,
    full_boxes,
    leaf_table,
    walk_down,
    window_boxes,
)

# Budgets for one tree, in pairs of cells (time) and in cells (memory). An oracle has no cheaper
# way, so gets more. Windows are filled many times, so get less, unless even ±1 needs more.
FULL_WORK, ORACLE_WORK, WINDOW_WORK, NARROWEST_WORK = 5e8, 3e10, 5e6, 1e8
MOST_CELLS, ORACLE_CELLS = 1e6, 4e6
# A window's work grows as a power of its radius, and re-centring reaches further for less.
_WIDEST_RADIUS = 8
# These bound the work on each of about log₂ n trees. More would prove more of them optimal.
_RECENTRINGS = 30
_EXTRA_SOLVES = 100
_INTEGER_NODES = 20
# With more counts than this, seconds of branching seldom prove a tree's optimum or lower the true
# cost. So the first solution within this share of the linear bound is taken.
_PROVABLE_COUNTS, _NEAR_ENOUGH = 150, 0.15


@dataclass(frozen=True, eq=False)
class TreeSolution:
    """The fields of the same names in `TreeRun`."""

    solver: Literal["full", "windowed", "integer"]
    tables: tuple[CostTable, ...] | None
    after: Ints
    bound: float | None
    proven: bool
    work: int


class TreeSolver:
    """Solves the profiles `before`, shape (locations, types), on one binary tree after another."""

    def __init__(self, requirement: Requirement, before: Ints, monitor: Monitor) -> None:
        self.requirement, self.before, self.monitor = requirement, before, monitor
        self.totals = before.sum(axis=0)
        self._full_leaf: CostTable | None = None

    def solve(self, tree: Tree) -> TreeSolution:
        """Raises `OutOfTime` only for an oracle, which has no answer until its tables are full."""
        full = full_boxes(tree, self.totals)
        if not self.requirement.is_linear:
            require_oracle_fits(tree.n_leaves, self.totals)
            return self._full(full, bound=None)
        program = tree_program(self.requirement, tree, self.before, self.monitor)
        lower, upper = program.open_bounds()
        bound = program.solve(lower, upper)
        if _fits(full, FULL_WORK) and not self.monitor.expired():
            with suppress(OutOfTime):
                return self._full(full, bound)
        near_enough = _NEAR_ENOUGH * (bound or 0.0) if lower.size > _PROVABLE_COUNTS else 0.0
        found = branch_and_bound(
            program,
            lower,
            self.monitor,
            extra_solves=_EXTRA_SOLVES,
            gap=1e-6 * program.unit,
            near_enough=near_enough,
        )
        if found is None:
            incumbent = round_sequentially(program, self.before, floors=None, monitor=self.monitor)
        else:
            incumbent = found.profiles
        proven = found is not None and found.proven
        if not self.monitor.overdue() and (radius := _affordable_radius(tree, incumbent)):
            with suppress(OutOfTime):
                return self._windowed(tree, incumbent, radius, bound, proven=proven)
        is_near = found is not None and found.cost <= (bound or 0.0) + near_enough
        if not (proven or is_near or self.monitor.expired()):
            better = branch_and_cut(program, lower, self.monitor, _INTEGER_NODES, incumbent)
            if better and better.cost <= tree.flow_cost(self.before, incumbent) * (1 + 1e-9):
                incumbent, proven = better.profiles, better.proven
        return TreeSolution(
            "integer", tables=None, after=incumbent, bound=bound, proven=proven, work=0
        )

    def _full(self, boxes: Boxes, bound: float | None) -> TreeSolution:
        tree = boxes.tree
        if self._full_leaf is None:
            self._full_leaf = leaf_table(
                self.requirement, boxes.low[0], boxes.high[0], self.monitor
            )
        tables = fill_tables(boxes, self.before, [self._full_leaf] * tree.n_leaves, self.monitor)
        if (after := walk_down(tree, self.before, tables)) is None:
            raise InfeasibleError(
                f"The rows cannot be split into {tree.n_leaves} or fewer clusters that the oracle "
                "accepts; raise k",
                Hint("n_clusters"),
                ", or let it accept more profiles, such as the whole table's.",
            )
        return TreeSolution("full", tables, after, bound, proven=True, work=int(boxes.work))

    def _windowed(
        self, tree: Tree, incumbent: Ints, radius: int, bound: float | None, *, proven: bool
    ) -> TreeSolution:
        """Re-centre the windows on each improvement. They always hold the fair incumbent."""
        work = 0
        for _ in range(_RECENTRINGS):
            boxes = window_boxes(tree, incumbent, radius)
            tables, found = solve_in_boxes(self.requirement, boxes, self.before, self.monitor)
            assert found is not None
            after, work = found, work + int(boxes.work)
            cost = tree.flow_cost(self.before, after)
            if (
                cost >= tree.flow_cost(self.before, incumbent) * (1 - 1e-12)
                or self.monitor.expired()
            ):
                break
            incumbent = after
        proven = proven or (bound is not None and cost <= bound * (1 + 1e-9))
        return TreeSolution("windowed", tables, after, bound, proven, work)


def solve_in_boxes(
    requirement: Requirement, boxes: Boxes, before: Ints, monitor: Monitor
) -> tuple[tuple[CostTable, ...], Ints | None]:
    """The tables on these boxes, and the best final profiles within them, if there are any."""
    leaves = [
        leaf_table(requirement, boxes.low[at], boxes.high[at], monitor) for at in range(len(before))
    ]
    tables = fill_tables(boxes, before, leaves, monitor)
    return tables, walk_down(boxes.tree, before, tables)


def tree_program(
    requirement: Requirement, tree: Tree, before: Ints, monitor: Monitor
) -> NetworkProgram:
    """The same problem as a linear program, with a flow each way along each edge."""
    supply = np.zeros((len(tree.parents), before.shape[1]), np.int64)
    supply[: len(before)] = before
    upward = np.column_stack([np.arange(tree.root), tree.parents[:-1]])
    arcs, lengths = np.vstack([upward, upward[:, ::-1]]), np.tile(tree.lengths[:-1], 2)
    return NetworkProgram(requirement, len(before), supply, arcs, lengths, monitor)


def require_oracle_fits(k: int, totals: Ints) -> None:
    """Refuse, before anything is allocated, a table too large for an oracle's full tables."""
    profiles = float(np.prod(totals + 1.0))
    scratch = float(np.prod(2 * totals + 1.0)) if k > 2 else 0.0
    if k * profiles + scratch > ORACLE_CELLS or (k - 2) * profiles**2 > ORACLE_WORK:
        raise FairvizError(
            f"An Oracle needs full tables, and these {totals.sum():,} rows have {profiles:.3g} "
            f"possible profiles, too many for k = {k}; use fewer rows or groups, or a linear rule "
            "such as Bounds or MinShare."
        )


def _fits(boxes: Boxes, work: float) -> bool:
    # numpy arrays have at most 64 axes, and a table has one for each type.
    return boxes.low.shape[1] <= 32 and boxes.cells <= MOST_CELLS and boxes.work <= work


def _affordable_radius(tree: Tree, incumbent: Ints) -> int:
    """The widest window within the budget; 0 if even ±1 is too much."""
    for radius in range(_WIDEST_RADIUS, 0, -1):
        if _fits(
            window_boxes(tree, incumbent, radius), WINDOW_WORK if radius > 1 else NARROWEST_WORK
        ):
            return radius
    return 0
