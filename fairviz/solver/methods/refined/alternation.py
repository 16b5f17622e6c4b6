"""Alternate between assigning the rows fairly and moving the centres to suit their clusters."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.result import Clustering, Round
from fairviz.solver.methods.refined.instance import Instance
from fairviz.solver.rounding.assigner import Assigner, WarmStart
from fairviz.solver.search.centres import Centres

# Each round takes a whole assignment and saves less than the last.
_MOST_ROUNDS = 8
# Moving the centres must promise this share of the cost to earn another assignment, and more to
# earn one that takes seconds.
WORTH_A_ROUND, _WORTH_A_SLOW_ROUND = 2e-4, 2e-3
# An empty cluster gets a new centre in so many rounds. One that keeps emptying is given up.
_RESEEDED_ROUNDS = 2


class Start(NamedTuple):
    """Centres to begin from, with the dual fitted to them."""

    centres: Centres
    assigner: Assigner


class Rank(NamedTuple):
    """Lower is better. Users asked for k clusters, so more of them come before a lower cost."""

    minus_clusters: int
    cost: float


@dataclass(frozen=True, eq=False)
class Solution:
    """Fair labels for the sorted rows, and the rounds that led to them."""

    centres: Centres
    assigner: Assigner
    labels: Ints
    cost: float
    rounds: tuple[Round, ...]

    @property
    def n_clusters(self) -> int:
        return _n_occupied(self.labels)

    @property
    def rank(self) -> Rank:
        return Rank(-self.n_clusters, self.cost)

    @property
    def gap(self) -> float:
        """What whole rows cost above the dual's bound."""
        return self.cost - self.assigner.dual_bound


def start_at(instance: Instance, centres: Centres, warm: WarmStart | None = None) -> Start:
    return Start(centres, instance.assigner(centres.costs(instance.space), warm))


def descend_from(instance: Instance, start: Start) -> Solution:
    """Assign the rows to these centres, and alternate from there."""
    return _alternate(instance, _assign(instance, start))


def resume(instance: Instance, fair: Clustering) -> Solution:
    """Alternate from a fair clustering. Empty clusters that have no room are dropped."""
    dropped = np.flatnonzero(fair.sizes == 0)[instance.k - fair.n_clusters :]
    fair = fair.renumbered(np.delete(np.arange(len(fair.centres)), dropped))
    start = start_at(instance, instance.centres_of(fair))
    return _alternate(instance, _assign(instance, start, fair.labels[instance.space.rows]))


def improve(
    instance: Instance, incumbent: Solution, start: Start, extra_solves: int
) -> Solution | None:
    """Alternate from `start`, if it has a cheaper assignment with as many clusters."""
    cutoff = incumbent.cost * (1 - 1e-9)
    labels = start.assigner.improve(cutoff, incumbent.n_clusters, extra_solves)
    if labels is None:
        return None
    return _alternate(instance, _assign(instance, start, labels, incumbent.rounds))


def from_labels(instance: Instance, solution: Solution, labels: Ints) -> Solution:
    """Alternate from other fair labels for the same centres."""
    start = Start(solution.centres, solution.assigner)
    return _alternate(instance, _assign(instance, start, labels, solution.rounds))


def _assign(
    instance: Instance, start: Start, incumbent: Ints | None = None, rounds: tuple[Round, ...] = ()
) -> Solution:
    """One more round: a fair assignment, no costlier than the fair labels `incumbent`."""
    centres, assigner = start
    bound = assigner.solve_relaxation().bound
    if incumbent is None:
        labels = assigner.assign(instance.draft_solves)
    else:
        labels = _no_worse_than(incumbent, assigner, instance.draft_solves)
    cost = _total(assigner.costs, labels)
    return Solution(centres, assigner, labels, cost, (*rounds, Round(cost, min(bound, cost))))


def _no_worse_than(incumbent: Ints, assigner: Assigner, extra_solves: int) -> Ints:
    """Fair labels with as many clusters as `incumbent`, and no costlier."""
    cost = _total(assigner.costs, incumbent)
    for n_occupied in sorted({_n_occupied(incumbent), len(assigner.costs)}, reverse=True):
        if (better := assigner.improve(cost, n_occupied, extra_solves)) is not None:
            return better
    reshuffled = assigner.reshuffle(incumbent)
    return reshuffled if _total(assigner.costs, reshuffled) < cost else incumbent


def _alternate(instance: Instance, solution: Solution) -> Solution:
    """Move the centres and reassign, while that pays."""
    space, monitor = instance.space, instance.monitor
    for remaining in range(_MOST_ROUNDS, -1, -1):
        monitor.report("Moving centres", 0.95 - 0.03 * remaining)
        centres = solution.centres.recentred(space, solution.labels, _reseeded(instance, solution))
        if np.array_equal(centres.points, solution.centres.points):
            break
        assigner = solution.assigner.moved(centres.costs(space))
        moved = replace(
            solution,
            centres=centres,
            assigner=assigner,
            cost=_total(assigner.costs, solution.labels),
        )
        is_last = remaining == 0 or monitor.expired()
        # The gap that whole rows left last time will be there again.
        worth = _WORTH_A_SLOW_ROUND if solution.assigner.is_slow else WORTH_A_ROUND
        is_promising = moved.gap - solution.gap > worth * moved.cost
        if is_last or not (is_promising or instance.is_small):
            return moved
        solution = _assign(instance, Start(centres, assigner), solution.labels, solution.rounds)
    return solution


def _reseeded(instance: Instance, solution: Solution) -> Floats:
    """The centres' points, with new ones for the clusters that have no rows."""
    points, labels = solution.centres.points.copy(), solution.labels
    empty = np.flatnonzero(np.bincount(labels, minlength=len(points)) == 0)
    if empty.size and len(solution.rounds) <= _RESEEDED_ROUNDS:
        # Near a large cluster's centre, a new centre can take over part of it cheaply.
        largest = np.bincount(labels).argmax()
        members = np.flatnonzero(labels == largest)
        members = members[np.argsort(solution.assigner.costs[largest, members], kind="stable")]
        in_nearer_half = np.arange(1, len(empty) + 1) * len(members) // (2 * len(empty) + 1)
        points[empty] = instance.space.points(members[in_nearer_half])
    return points


def _n_occupied(labels: Ints) -> int:
    return int(np.count_nonzero(np.bincount(labels)))


def _total(costs: Floats, labels: Ints) -> float:
    return float(costs[labels, np.arange(len(labels))].sum())
