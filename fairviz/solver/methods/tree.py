"""The paper's algorithm from end to end (Theorems 1.3 and 1.6)."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.errors import FairvizError, OutOfTime
from fairviz.model.fairness.rules import Exact
from fairviz.model.metric.space import Space
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering
from fairviz.model.trace import ExactStages, Trace, TreeRun, default_trees
from fairviz.model.trees import Tree
from fairviz.solver.transfer import move_rows, pair_up
from fairviz.solver.tree.embedding import sample_tree
from fairviz.solver.tree.exact import reduce_to_movable
from fairviz.solver.tree.program import TreeSolver


class TreeOutcome(NamedTuple):
    clustering: Clustering
    trace: Trace


class TreeMethod:
    """Consolidates the rows at the ordinary medoids, then solves on sampled trees."""

    def __init__(
        self,
        problem: Problem,
        space: Space,
        ordinary: Clustering,
        monitor: Monitor,
        exact: ExactStages | None = None,
    ) -> None:
        assert ordinary.medoids is not None
        self.problem, self.ordinary, self.monitor = problem, ordinary, monitor
        self.medoids, groups = ordinary.medoids, problem.groups
        self.costs = space.to_rows(self.medoids)
        self.distances = np.ascontiguousarray(self.costs[:, self.medoids].T)
        self.profiles = groups.profiles(ordinary.labels, len(self.medoids))
        if exact is None and isinstance(problem.rule, Exact) and groups.disjoint:
            monitor.report("Finding a nearly fair assignment", 0.25)
            # If its linear program is not solved, the trees get all the rows.
            with suppress(FairvizError):
                exact = reduce_to_movable(
                    problem.requirement, self.costs, ordinary.labels, self.distances, monitor
                )
        self.exact = exact
        before = self.profiles if exact is None else exact.movable
        self.solver = TreeSolver(problem.requirement, before, monitor)

    def run(self, *, swap_optimal: bool, progress_share: float = 0.65) -> TreeOutcome:
        """Solve on every tree, and keep the one whose clustering has the lowest true cost.

        `swap_optimal` goes into the trace. The trees fill `progress_share` of the progress bar.
        """
        count = self.problem.n_trees or default_trees(self.problem.n_rows)
        finished: list[TreeRun] = []

        def attempt(number: int) -> TreeRun | None:
            if number and self.monitor.expired():
                return None
            done = len(finished)
            self.monitor.report(
                f"Solving tree {done + 1} of {count}", 0.25 + progress_share * done / count
            )
            try:
                finished.append(run := self.run_tree(number))
            except OutOfTime:
                if number:
                    return None
                raise
            return run

        # An oracle is the user's code, and is only ever called from one thread.
        first = [] if self.problem.requirement.is_linear else [attempt(0)]
        attempts = first + self.monitor.map(attempt, range(len(first), count))
        runs = tuple(run for run in attempts if run is not None)
        best = int(np.argmin([run.cost for run in runs]))
        home = self.ordinary.labels
        trace = Trace(
            self.medoids, home, self.profiles, self.distances, self.exact, runs, best, swap_optimal
        )
        if self.problem.metric == "precomputed":
            trace = replace(trace, seems_metric=self._seems_metric())
        return TreeOutcome(self.clustering(runs[best].transfers), trace)

    def _seems_metric(self) -> bool:
        """Symmetry and the triangle inequality, tried on the rows' ways to the locations."""
        home, own = self.ordinary.labels, self.ordinary.costs
        between = self.distances[home].T
        # Single-precision distances hold to about seven digits.
        rounding = 1e-6
        return bool(
            np.allclose(self.costs, self.problem.points[self.medoids], rtol=rounding, atol=0)
            and (self.costs <= (own + between) * (1 + rounding)).all()
            and (between <= (own + self.costs) * (1 + rounding)).all()
        )

    def run_tree(self, number: int) -> TreeRun:
        """Sample the seed's tree with this number, and solve on it."""
        random = np.random.default_rng([self.problem.seed, 2, number])
        embedding = sample_tree(self.distances, random)
        binary, before = embedding.tree.binarised(), self.solver.before
        solution = self.solver.solve(binary)
        transfers = route(embedding.tree, before - solution.after, self.distances)
        tree_cost = binary.flow_cost(before, solution.after)
        return TreeRun(
            embedding=embedding,
            binary=binary,
            solver=solution.solver,
            tables=solution.tables,
            before=before,
            after=solution.after,
            transfers=transfers,
            tree_cost=tree_cost,
            tree_bound=None if solution.bound is None else min(max(solution.bound, 0), tree_cost),
            proven=solution.proven,
            work=solution.work,
            cost=self.clustering(transfers).cost,
        )

    def clustering(self, transfers: Ints) -> Clustering:
        """The rows' clustering after a run's transfers."""
        start = self.ordinary.labels if self.exact is None else self.exact.labels
        labels = move_rows(self.costs, self.problem.groups.row_types, start, transfers)
        return replace(
            self.ordinary, labels=labels, costs=self.costs[labels, np.arange(len(labels))]
        )


def route(tree: Tree, surplus: Ints, distances: Floats) -> Ints:
    """Transfers (from, to, type) that carry out the flows: rows pair up in the lowest subtree."""
    k, n_types = surplus.shape
    transfers = np.zeros((k, k, n_types), np.int64)
    for row_type in range(n_types):
        left = surplus[:, row_type].copy()
        for under in tree.leaves_under[k:]:
            within = left * under
            pair_up(within, distances, transfers[:, :, row_type])
            left[under] = within[under]
    return transfers
