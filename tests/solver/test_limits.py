"""A new kind of limit is one class. The solver, the check and the errors follow from the list."""

from dataclasses import dataclass

import numpy as np
import pytest

from fairviz import FairKMeans, FairKMedian, InfeasibleError, MinShare, NotFoundError, Sites
from fairviz.model.check import certify
from fairviz.model.limits import Limits
from fairviz.model.limits.base import Inequalities, Limit
from fairviz.model.problem import make_problem
from fairviz.solver.solve import solve
from tests.support import cases


@dataclass(frozen=True)
class OnlyChecked(Limit):
    """Each cluster has at most so many people of the first group. The solver is not told how."""

    most: int
    kind = "limits on the first group"

    def misses(self, placement):
        counts = placement.profiles @ placement.groups.membership
        return np.maximum(counts[:, 0] - self.most, 0).tolist()


class Capped(OnlyChecked):
    def inequalities(self, request):
        first = np.eye(len(request.requirement.tallies))[:1]
        return Inequalities(-first, np.array([[-self.most]], float))


class FirstRowGoesEast(Limit):
    kind = "pins"

    def misses(self, placement):
        row = placement.geometry.rows.rows.tolist().index(0)
        return (np.arange(2) == placement.labels[row]) & (placement.centres != 1)

    def barred(self, centres, rows, distances):
        return (centres[:, None] != 1) & (rows == 0)


POINTS = np.array([[0.0], [1], [2], [3], [4], [10], [11], [12]])
GROUPS = np.array(list("aaaabbab"))
PEOPLE = {"people": None, "areas": np.array([1, 1, 1, 1, 2, 2, 1, 2])}


def limited(limit, weights=None, **settings):
    problem = make_problem(POINTS, GROUPS, 2, None, sample_weight=weights, **settings)
    return problem.changed(limits=Limits((*problem.limits, limit)))


@pytest.mark.parametrize("kind", PEOPLE)
def test_inequalities_are_solved_for(kind):
    weights = np.ones(8) if PEOPLE[kind] is None else PEOPLE[kind]
    splits = (np.arange(256)[:, None] >> np.arange(8)) & 1
    best = min(
        sum((np.abs(POINTS - POINTS.T) * weights)[:, split == c].sum(axis=1).min() for c in (0, 1))
        for split in splits
        if np.bincount(split[GROUPS == "a"]).max() <= 3
    )
    assert solve(limited(Capped(4), PEOPLE[kind])).cost < best
    assert solve(limited(Capped(3), PEOPLE[kind])).cost == pytest.approx(best)


@pytest.mark.parametrize("kind", PEOPLE)
def test_barred_pairs_are_avoided(kind):
    sites = (
        FairKMedian(2, fairness=None, sites=Sites([[2], [11]])).fit(POINTS).result_.problem.sites
    )
    result = solve(limited(FirstRowGoesEast(), PEOPLE[kind], sites=sites))
    assert result.labels.tolist() == [1, 0, 0, 0, 0, 1, 1, 1]


def test_an_impossible_limit_is_named():
    with pytest.raises(
        InfeasibleError, match=r"keeps to the limits on the first group.*k from 2 to 3"
    ):
        solve(limited(Capped(2)))


def test_a_limit_that_the_solver_knows_nothing_of_is_still_checked():
    free = solve(make_problem(POINTS, GROUPS, 2, None))
    certify(limited(OnlyChecked(4)), free.fair)
    with pytest.raises(RuntimeError, match=r"withheld .* limits on the first group"):
        certify(limited(OnlyChecked(3)), free.fair)
    with pytest.raises((InfeasibleError, NotFoundError)):
        solve(limited(OnlyChecked(2), time_limit=1), persistent=False)


@pytest.mark.parametrize(("estimator", "weighted"), [(FairKMedian, False), (FairKMeans, True)])
def test_sizes_that_bind_nothing_change_nothing(estimator, weighted):
    random = np.random.default_rng(4)
    points, groups = cases.segregated(random, 350, [2, 1])
    people = {
        "sensitive_features": groups,
        "sample_weight": random.integers(1, 1 + weighted, 350, endpoint=True),
    }
    free = estimator(5, fairness=0.2, random_state=0).fit(points, **people)
    sizes = free.result_.fair.sizes
    held = estimator(5, fairness=0.2, size_min=1, size_max=sizes.max(), random_state=0)
    assert np.array_equal(held.fit(points, **people).cost_, free.cost_)
    tighter = held.set_params(size_max=sizes.max() - 1).fit(points, **people)
    assert tighter.result_.fair.sizes.max() < sizes.max()


def test_sizes_in_percent_are_rounded_inwards():
    # An equal share is 4 rows, so these are 2.4 and 5.6.
    problem = make_problem(POINTS, GROUPS, 2, None, size_min="60%", size_max="140%")
    assert (problem.limits.sizes.size_min, problem.limits.sizes.size_max) == (3, 5)


def test_a_least_size_is_not_met_by_dropping_the_empty_clusters():
    # Only one row has people of the group that every cluster needs.
    model = FairKMeans(3, fairness=MinShare(["b"], 0.2), size_min=1, random_state=0)
    with pytest.raises(InfeasibleError, match="sizes call for at least 3 clusters"):
        model.fit([[0], [1], [2], [3]], sensitive_features=[*"aaab"], sample_weight=[4, 1, 2, 4])
