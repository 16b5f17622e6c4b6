"""Tiny problems that mix every demand, against all their possible answers."""

from dataclasses import replace

import numpy as np
import pytest

from fairviz import FairKMeans, InfeasibleError, fair_assign
from tests.support.places import breaches, tiny

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")


# Between them, these seeds of `tiny` hold every pair of choices of rule, kind of people, sites,
# matrix, reach, least size, greatest size and k. Those with no answer hold every single choice.
POSSIBLE = [0, 2, 3, 8, 13, 25, 30, 31, 34, 35, 44, 46, 51, 55, 56, 63, 65, 66, 75, 79, 85, 89]
POSSIBLE += [95, 97, 115, 123, 142, 150, 166, 175, 185, 195]
IMPOSSIBLE = [1, 11, 32, 74, 81, 158, 230]


@pytest.mark.quick_cases(12)
@pytest.mark.parametrize("seed", sorted(POSSIBLE + IMPOSSIBLE))
def test_an_answer_wherever_there_is_one_and_optimal_finds_the_best(seed):
    case = tiny(seed)
    if (optimum := case.optimum()) == np.inf:
        with pytest.raises(InfeasibleError):
            case.fit()
        return
    model, best = case.fit(), case.fit(method="optimal")
    assert case.checked_cost(model) == pytest.approx(model.cost_)
    assert max(model.unfair_cost_, model.assignment_bound_) <= model.cost_ <= 1.1 * optimum
    assert case.checked_cost(best) == pytest.approx(optimum) == best.result_.optimum_bound
    assert best.result_.proven


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize("seed", range(300, 320))
def test_fair_assign(seed):
    case = tiny(seed)
    k = case.k
    # Any costs will do, negative ones too.
    case = replace(
        case,
        distances=case.distances[:, :k] - 3,
        fewest=case.fewest[:k],
        most=case.most[:k],
        fixed=[],
    )
    arguments = {"fairness": case.rule, "size_min": case.fewest, "size_max": case.most}
    if (optimum := case.optimum()) == np.inf:
        with pytest.raises(InfeasibleError):
            fair_assign(case.distances, **arguments, **case.people)
        return
    found = fair_assign(case.distances, **arguments, **case.people)
    assert (
        breaches(found.labels, case.counts, case.weights, case.rule, case.fewest, case.most) == []
    )
    assert found.bound <= optimum + 1e-9
    assert found.cost == pytest.approx(optimum)


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("seed", range(400, 408))
def test_k_means(seed):
    case, k = tiny(seed), tiny(seed).k
    points = np.random.default_rng(seed).normal(size=(len(case.X), 2))
    fewest, most = np.full(k, case.fewest[0]), np.full(k, case.most[0])
    anywhere = replace(
        case, distances=np.zeros((len(points), k)), fewest=fewest, most=most, fixed=[]
    )
    model = FairKMeans(k, fairness=case.rule, size_min=fewest[0], size_max=most[0], random_state=0)
    if anywhere.optimum() == np.inf:
        with pytest.raises(InfeasibleError):
            model.fit(points, **case.people)
        return
    labels = model.fit_predict(points, **case.people)
    assert breaches(labels, case.counts, case.weights, case.rule, fewest, most) == []
    for cluster, centre in enumerate(model.cluster_centers_):
        own = labels == cluster
        assert centre == pytest.approx(np.average(points[own], axis=0, weights=case.weights[own]))
    squares = ((points - model.cluster_centers_[labels]) ** 2).sum(axis=1)
    assert model.cost_ == pytest.approx(squares @ case.weights)
