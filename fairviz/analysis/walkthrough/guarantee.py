"""The chain of inequalities behind Theorems 1.3 and 1.6, and their time, in one run's numbers."""

from typing import NamedTuple

import numpy as np

from fairviz.analysis.studies.proving import prove_result
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Ints
from fairviz.common.monitor import Progress
from fairviz.solver.dual.counts import NetworkProgram
from fairviz.solver.rounding.branching import branch_and_bound
from fairviz.solver.solve import solve
from fairviz.solver.tree.tables import full_boxes

# Linear programs to spend on the best moves between the locations, after the first dive.
_EXTRA_SOLVES = 300
# Up to so many rows the integer program takes seconds, and beyond them the bound must do.
_MOST_OPTIMAL_ROWS, _OPTIMAL_SECONDS, _PROOF_GAP = 32, 20, 0.005
# Sums of the same distances in another order can differ by this share.
_NOISE = 1e-9
# The running time is shown for tables so many times as large as the run's.
GROWTH = (1, 10, 100, 1000)


class BestMoves(NamedTuple):
    """The cheapest fair profiles found for the locations in true distances, with no tree."""

    profiles: Ints
    cost: float
    proven: bool


class LeastCost(NamedTuple):
    """The least cost of any fair clustering, or else a lower bound on it."""

    cost: float
    proven: bool


class Chain(NamedTuple):
    """The true cost is at most `base` plus each of the next three in turn.

    `base` is what the rows travel before the tree's turn, of which `rounding` makes them nearly
    fair. The tree's `moves` between locations are measured truly and then along the tree, and the
    `best` moves along the tree and then truly.
    """

    true_cost: float
    base: float
    rounding: float
    moves: float
    tree_cost: float
    best_on_tree: float
    best: float
    mean_on_trees: float


def at_most(first: float, second: float) -> bool:
    return first <= second * (1 + _NOISE)


def _travel(run: RecordedRun, transfers: Ints) -> float:
    return float((transfers.sum(axis=2) * run.trace.distances).sum())


def best_moves(
    run: RecordedRun, progress: Progress | None = None, *, of_all: bool = False
) -> BestMoves:
    """With exact fairness they move only S, unless they are `of_all` rows, before any rounding."""
    own = min(run.tree_runs, key=lambda each: _travel(run, each.transfers))
    before, known = own.before, BestMoves(own.after, _travel(run, own.transfers), proven=False)
    if of_all:
        before, after = run.trace.profiles, run.exact.nearly_fair + own.after - own.before
        known = BestMoves(after, known.cost + _travel(run, run.exact.transfers), proven=False)
    if not known.cost:
        return known._replace(proven=True)
    monitor, arcs = run.problem.monitor(progress), np.argwhere(~np.eye(run.k, dtype=bool))
    monitor.report("Finding the best moves", 0.0)
    lengths = run.trace.distances[tuple(arcs.T)]
    program = NetworkProgram(run.problem.requirement, run.k, before, arcs, lengths, monitor)
    lower, gap = program.open_bounds().lower, _NOISE * known.cost
    found = branch_and_bound(program, lower, monitor, extra_solves=_EXTRA_SOLVES, gap=gap)
    if found is None or not at_most(found.cost, known.cost):
        return known
    return BestMoves(found.profiles, found.cost, found.proven)


def chain_of(run: RecordedRun, best: BestMoves) -> Chain:
    own, exact = run.tree_run, run.trace.exact
    on_trees = [each.binary.flow_cost(each.before, best.profiles) for each in run.tree_runs]
    rounding = 0.0 if exact is None else _travel(run, exact.transfers)
    return Chain(
        true_cost=own.cost,
        base=run.result.unfair_cost + rounding,
        rounding=rounding,
        moves=_travel(run, own.transfers),
        tree_cost=own.tree_cost,
        best_on_tree=on_trees[run.followed],
        best=best.cost,
        mean_on_trees=float(np.mean(on_trees)),
    )


def find_optimum(run: RecordedRun, progress: Progress | None = None) -> LeastCost:
    problem = run.problem
    if problem.n_rows > _MOST_OPTIMAL_ROWS:
        proof = prove_result(run.refined, _PROOF_GAP, problem.time_limit, progress=progress)
        return LeastCost(proof.lower_bound, proven=False)
    result = solve(
        problem.changed(method="optimal", time_limit=_OPTIMAL_SECONDS), progress=progress
    )
    return LeastCost(result.cost if result.proven else result.optimum_bound or 0.0, result.proven)


def full_sizes(run: RecordedRun, totals: Ints) -> tuple[float, float]:
    """The cells and the splits of full tables on the followed tree, for groups of these sizes."""
    boxes = full_boxes(run.tree_run.binary, totals)
    cells = float((boxes.high - boxes.low + 1.0).prod(axis=1).sum())
    return cells, boxes.work
