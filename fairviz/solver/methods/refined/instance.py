"""A problem in the form that every step of the refined method works on."""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.fairness.sizes import most_clusters
from fairviz.model.metric.space import Space
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering
from fairviz.solver.dual.relaxation import make_relaxation, type_order
from fairviz.solver.rounding.assigner import Assigner, WarmStart
from fairviz.solver.search.centres import Centres, Means, Medoids

# Up to this many rows the choice among single rows matters, and an assignment is quick. So the tree
# method is run as well, medoids are swapped, and every saving is chased.
_SMALL = 300
# Rows × extra linear programs for an assignment whose centres may still change: the fewer the rows,
# the more a better rounding can save.
_DRAFT_WORK = 2_000


class Instance:
    """The rows sorted by type, as the assignment needs them. Row i is at `positions[i]`.

    `k` is as many of the clusters asked for as the rule leaves room for.
    """

    def __init__(self, problem: Problem, space: Space, monitor: Monitor) -> None:
        self.problem, self.monitor = problem, monitor
        self.space = space.take(type_order(problem.groups.row_types))
        self.positions = np.empty(len(space), np.int64)
        self.positions[self.space.rows] = np.arange(len(space))
        capacity = most_clusters(problem.requirement)
        self.k, self.floors = min(problem.n_clusters, capacity.clusters), capacity.floors
        self.relaxation = make_relaxation(problem.requirement, self.floors)
        self.is_small = len(space) <= _SMALL
        self.draft_solves = _DRAFT_WORK // len(space) if self.is_small else 0

    def assigner(self, costs: Floats, warm: WarmStart | None = None) -> Assigner:
        return Assigner(costs, self.problem.requirement, self.monitor, self.floors, warm)

    def centres_of(self, clustering: Clustering, chosen: Ints | slice = slice(None)) -> Centres:
        """The centres of a clustering of the problem's rows, among the sorted ones."""
        if self.problem.objective == "means":
            return Means(clustering.centres[chosen])
        assert clustering.medoids is not None
        return Medoids.at(self.space, self.positions[clustering.medoids[chosen]])

    def clustering(self, centres: Centres, labels: Ints, costs: Floats) -> Clustering:
        """The way back: from labels and `costs` (k, rows) of the sorted rows to the problem's."""
        row_costs = costs[labels, np.arange(len(labels))][self.positions]
        if isinstance(centres, Means):
            return Clustering(labels[self.positions], centres.points, medoids=None, costs=row_costs)
        medoids = self.space.rows[centres.positions]
        return Clustering(labels[self.positions], self.problem.points[medoids], medoids, row_costs)
