"""One run of the paper's algorithm, followed along one of its sampled trees."""

from dataclasses import dataclass, replace

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Progress
from fairviz.model.clustering import match_clusters
from fairviz.model.fairness.check import Breach
from fairviz.model.fairness.groups import Groups
from fairviz.model.measures import Measures
from fairviz.model.metric.space import make_space
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering, Result, relative_excess
from fairviz.model.trace import ExactStages, Trace, TreeRun
from fairviz.solver.methods.tree import TreeMethod
from fairviz.solver.solve import polish, solve

# Two sums of the same distances can differ by this share, through floating-point rounding alone.
_COST_NOISE = 1e-12


@dataclass(frozen=True, eq=False)
class RecordedRun:
    """A result of the tree method, one tree of it to follow, and its refinement.

    `tree_runs` are the trace's trees, then any sampled since. `tree_runs[followed]` gave
    `clustering`. `refined` always starts from the winning tree, and `refined_clustering` is its
    clustering, numbered like the locations that it grew from.
    """

    result: Result
    tree_runs: tuple[TreeRun, ...]
    followed: int
    clustering: Clustering
    refined: Result
    refined_clustering: Clustering

    @property
    def problem(self) -> Problem:
        return self.result.problem

    @property
    def groups(self) -> Groups:
        return self.problem.groups

    @property
    def trace(self) -> Trace:
        assert self.result.trace is not None
        return self.result.trace

    @property
    def exact(self) -> ExactStages:
        assert self.trace.exact is not None
        return self.trace.exact

    @property
    def k(self) -> int:
        return len(self.trace.medoids)

    @property
    def tree_run(self) -> TreeRun:
        """The followed tree and its solution."""
        return self.tree_runs[self.followed]

    @property
    def worst_ordinary_breach(self) -> Breach | None:
        breaches = self.result.change.before.breaches
        return max(breaches, key=lambda breach: breach.rows, default=None)

    @property
    def largest_location(self) -> int:
        return int(self.trace.profiles.sum(axis=1).argmax())

    @property
    def start_labels(self) -> Ints:
        """Each row's location when the tree problem begins."""
        return self.trace.home if self.trace.exact is None else self.trace.exact.labels

    @property
    def measures(self) -> Measures:
        """The measures of the followed tree's clustering."""
        return Measures(self.problem, self.clustering)

    @property
    def crossing_rows(self) -> Ints:
        """The paper's ‖q‖₁ for each node: the rows that cross the edge above it."""
        return np.abs(self.tree_run.net_imports).sum(axis=1)

    @property
    def edge_costs(self) -> Floats:
        """What the rows pay on the edge above each node. These add up to the tree's cost."""
        return self.tree_run.binary.lengths * self.crossing_rows

    @property
    def empty_centres(self) -> int:
        return self.k - self.clustering.n_clusters

    @property
    def price_of_fairness(self) -> float:
        """The followed tree's extra cost, as a share of the ordinary cost."""
        excess = relative_excess(self.tree_run.cost, self.result.unfair_cost)
        return 0.0 if abs(excess) < _COST_NOISE else excess

    @property
    def refinement_saving(self) -> float:
        """The share of the winning tree's cost that refinement takes off."""
        share = 1 - self.refined.cost / self.result.cost if self.result.cost else 0.0
        return share if share > _COST_NOISE else 0.0

    def node_name(self, node: int) -> str:
        if node < self.k:
            return f"location {node}"
        return f"root {node}" if node == self.tree_run.binary.root else f"node {node}"


def record(
    problem: Problem, *, progress: Progress | None = None, solved: Result | None = None
) -> RecordedRun:
    """Run the paper's algorithm, whatever the problem's method, unless it is `solved` already."""
    result = solved or solve(problem.changed(method="tree", objective="median"), progress=progress)
    assert result.trace is not None
    refined = polish(result, progress=progress)
    return RecordedRun(
        result,
        tree_runs=result.trace.runs,
        followed=result.trace.best,
        clustering=result.fair,
        refined=refined,
        refined_clustering=_numbered_like(result.fair, refined.fair),
    )


def follow(run: RecordedRun, tree: int, progress: Progress | None = None) -> RecordedRun:
    """The run along another tree, with as many more trees sampled as it takes to reach it."""
    problem, monitor = run.problem, run.problem.monitor(progress)
    space = make_space(problem.points, problem.metric)
    pipeline = TreeMethod(problem, space, run.result.ordinary, monitor, run.trace.exact)
    tree_runs = list(run.tree_runs)
    while len(tree_runs) <= tree:
        monitor.report(f"Solving tree {len(tree_runs) + 1}", len(tree_runs) / (tree + 1))
        tree_runs.append(pipeline.run_tree(len(tree_runs)))
    clustering = pipeline.clustering(tree_runs[tree].transfers)
    return replace(run, tree_runs=tuple(tree_runs), followed=tree, clustering=clustering)


def _numbered_like(first: Clustering, second: Clustering) -> Clustering:
    """`second` with the numbers of the clusters of `first` that it overlaps most."""
    assert first.medoids is not None and second.medoids is not None
    _, numbers = match_clusters(second, first)
    medoids, centres = first.medoids.copy(), first.centres.copy()
    medoids[numbers], centres[numbers] = second.medoids, second.centres
    return Clustering(numbers[second.labels], centres, medoids, second.costs)
