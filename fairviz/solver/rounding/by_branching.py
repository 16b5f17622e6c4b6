"""Whole rows for single people, by branch and bound on how many of each type a cluster has."""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.solver.fractional import Fractional
from fairviz.solver.rounding.branching import NEGLIGIBLE, PATIENCE, branch_and_bound, near_enough
from fairviz.solver.rounding.sequential import round_sequentially
from fairviz.solver.solution import Solution

# Up to this many rows, one row matters and a linear program is quick. So branch and bound ignores
# only rounding, and spends more programs on improving its first solution.
FEW_ROWS = 300
# So many at centres that are given, and for those that may change this many divided by the rows.
_EXTRA_SOLVES, _QUICK_WORK = 300, 2_000
# With more rows, it spends them only on labels that cost this share more than the linear optimum.
# Under a tight rule, one early branch can send the first dive that far astray.
_WIDE_GAP = 0.003
# Up to so many rows, where centres may still change, the annealing that follows closes such a gap
# sooner. With more it can fall short.
_BEFORE_ANNEALING, _ANNEALED_ROWS = 20, 1_000
# Even then, costs to price plus so many for each count must stay under this, or a program is slow.
_COSTS_PER_COUNT, _QUICK_PROGRAM = 500, 150_000
_MANY_COUNTS, _MANY_MOVES = 1_000, 6_000
# A dive spends a tight budget of moves on its first branches, and is then stuck. So it gets only so
# many programs for each count, and HiGHS's cuts go on from an incumbent to within this share.
_BUDGET_PATIENCE, _BUDGET_GAP = 2, 1e-3
# Those cuts are slow with far fewer counts.
_MANY_COUNTS_IN_BUDGET = 100


def is_slow(fractional: Fractional) -> bool:
    """Whether its program has grown so large that another like it would take seconds."""
    if not fractional.instance.has_single_people:
        return False
    program = fractional.program
    many = _MANY_COUNTS if fractional.budget is None else _MANY_COUNTS_IN_BUDGET
    return bool(np.prod(program.shape) > many or len(program.move_rows) > _MANY_MOVES)


def is_wide(fractional: Fractional, cost: float) -> bool:
    """Whether labels at this cost are so far above the bound that more work is due."""
    size = fractional.costs.size + _COSTS_PER_COUNT * np.prod(fractional.program.shape)
    return size <= _QUICK_PROGRAM and cost - fractional.bound > _WIDE_GAP * abs(cost)


def branch(fractional: Fractional, incumbent: Solution | None) -> Ints | None:
    """Labels with as many clusters as can be, and no costlier than an `incumbent`'s."""
    instance, k = fractional.instance, len(fractional.centres)
    extra_solves = 0
    if instance.n_rows <= FEW_ROWS:
        extra_solves = _QUICK_WORK // instance.n_rows if instance.has_choice else _EXTRA_SOLVES
    if fractional.budget is not None:
        return _within_budget(fractional, incumbent, extra_solves)
    if incumbent is not None:
        for n_occupied in sorted({incumbent.n_clusters, k}, reverse=True):
            if (
                better := improve(fractional, incumbent.cost, n_occupied, extra_solves)
            ) is not None:
                return better
        return fractional.program.labels(fractional.program.profiles(incumbent.labels))
    labels = _first_labels(fractional, extra_solves)
    if labels is None or instance.n_rows <= FEW_ROWS:
        return labels
    if not is_wide(fractional, cost := instance.total(fractional.costs, labels)):
        return labels
    is_annealed = instance.has_choice and instance.n_rows <= _ANNEALED_ROWS
    extra_solves = _BEFORE_ANNEALING if is_annealed else _EXTRA_SOLVES
    better = improve(fractional, cost, len(np.unique(labels)), extra_solves)
    return labels if better is None else better


def _within_budget(
    fractional: Fractional, incumbent: Solution | None, extra_solves: int
) -> Ints | None:
    """A short dive, and then HiGHS's cuts from its labels or else from the incumbent's."""
    instance, program = fractional.instance, fractional.program
    cutoff, gap = incumbent.cost if incumbent else np.inf, _BUDGET_GAP * fractional.optimum.bound

    def by_cuts(start: Ints | None, cutoff: float) -> Ints | None:
        tallies = None if instance.monitor.expired() else program.cheaper_tallies(start, abs(gap))
        return None if tallies is None else improve(fractional, cutoff, 0, 0, tallies)

    labels = improve(fractional, cutoff, 0, extra_solves)
    if labels is None and incumbent is not None:
        profiles = program.profiles(incumbent.labels)
        # Each row between its profiles and the optimum's would become a column.
        is_far = np.abs(profiles - program.supply).sum() > _MANY_MOVES
        if is_far and (labels := by_cuts(None, cutoff)) is not None:
            return labels
        labels = program.labels(profiles)
    if labels is None:
        return None
    if (cost := instance.total(fractional.costs, labels)) <= fractional.optimum.bound + gap:
        return labels
    better = by_cuts(program.profiles(labels), cost)
    return labels if better is None else better


def _first_labels(fractional: Fractional, extra_solves: int) -> Ints | None:
    instance, program, k = fractional.instance, fractional.program, len(fractional.centres)
    n_occupied = 0 if instance.floors is None else k
    labels = improve(fractional, np.inf, n_occupied, extra_solves)
    if labels is not None or not instance.is_always_feasible:
        return labels
    start = program.profiles(program.home)
    rounded = round_sequentially(program, start, instance.floors, instance.monitor)
    # Rounding can leave clusters empty that a search for a few less than k would keep. The
    # number given up grows with each failure.
    n_rounded = np.count_nonzero(rounded.any(axis=1))
    while (n_occupied := n_occupied - 1 - (k - n_occupied) // 2) > n_rounded:
        if (labels := improve(fractional, np.inf, n_occupied, extra_solves)) is not None:
            return labels
    return program.labels(rounded)


def improve(
    fractional: Fractional,
    cutoff: float,
    n_occupied: int,
    extra_solves: int,
    tallies: Floats | int = 0,
) -> Ints | None:
    """Fair labels that cost under `cutoff`, with the `n_occupied` largest clusters at the floors.

    `extra_solves` go into improving on the first labels found. `tallies` are the least to have.
    """
    instance, program = fractional.instance, fractional.program
    lower = program.open_bounds().lower
    lower[:, : program.n_tallies] = tallies
    if instance.floors is not None:
        sizes = np.bincount(program.home, minlength=program.k)
        lower[np.argsort(-sizes, kind="stable")[:n_occupied], : program.n_tallies] = instance.floors
    few = instance.n_rows <= FEW_ROWS
    scale = max(min(abs(program.base), instance.ceiling), program.unit)
    found = branch_and_bound(
        program,
        lower,
        instance.monitor,
        extra_solves=extra_solves,
        gap=(1e-9 if few else NEGLIGIBLE) * scale,
        cutoff=cutoff,
        near_enough=0.0 if few else near_enough(lower.size) * scale,
        patience=PATIENCE if few or fractional.budget is None else _BUDGET_PATIENCE,
    )
    return None if found is None else program.labels(found.profiles)
