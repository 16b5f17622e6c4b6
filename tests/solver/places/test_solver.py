"""Problems too large for brute force, against SciPy's linear and integer programs."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from benchmarks.city import make_city
from fairviz import Exact, FairKMeans, FairKMedian, NotFoundError, Sites, fair_assign
from fairviz.errors import Cancelled
from tests.support import cases
from tests.support.places import breaches

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def sizes_within(share, people, k):
    return {
        "size_min": round(people / k * (1 - share)),
        "size_max": round(people / k * (1 + share)),
    }


def check(labels, counts, rule, k, size_min=0, size_max=np.inf):
    weights = counts.sum(axis=1)
    assert breaches(labels, counts, weights, rule, [size_min] * k, [size_max] * k) == []


def optimum(distances, counts, tolerance, size_min, size_max, *, whole=False):
    """Of the program with a variable for each centre and row, written from the definitions."""
    (n, k), weights = distances.shape, counts.sum(axis=1)
    shares = np.outer(counts.sum(axis=0) / weights.sum(), weights)
    rule = np.vstack([counts.T - shares * (1 - tolerance), shares / (1 - tolerance) - counts.T])
    constraints = [
        LinearConstraint(sparse.kron(np.ones((1, k)), sparse.eye(n)), 1, 1),
        LinearConstraint(sparse.kron(sparse.eye(k), rule), 0),
        LinearConstraint(sparse.kron(sparse.eye(k), weights[None]), size_min, size_max),
    ]
    allowed = np.isfinite(distances.T) | (weights == 0)
    costs = np.nan_to_num(distances.T, posinf=0) * weights
    bounds = (0, allowed.ravel())
    return milp(costs.ravel(), constraints=constraints, bounds=bounds, integrality=whole).fun


@pytest.mark.thorough
@pytest.mark.parametrize(("tolerance", "reach", "gap"), [(0.1, np.inf, 0.015), (0.3, 13, 0.005)])
def test_the_bound_is_the_linear_optimum_and_whole_areas_come_near_it(city, tolerance, reach, gap):
    sizes = sizes_within(0.1, city.counts.sum(), 6)
    distances = cases.distances(city.areas, city.sites)
    distances[distances > reach] = np.inf
    model = FairKMedian(6, fairness=tolerance, sites=Sites(city.sites), max_distance=reach, **sizes)
    model.set_params(random_state=0).fit(city.areas, group_counts=city.counts)
    check(model.labels_, city.counts, tolerance, 6, **sizes)
    linear = optimum(distances, city.counts, tolerance, **sizes)
    assert model.assignment_bound_ == pytest.approx(linear, rel=1e-7)
    assert model.cost_ <= (1 + gap) * linear
    ordinary = model.result_.ordinary
    check(ordinary.labels, city.counts, None, 6, **sizes)
    assert ordinary.cost <= 1.002 * optimum(
        distances, city.counts.sum(axis=1)[:, None], 0.5, **sizes
    )


@pytest.mark.thorough
def test_coarse_areas_come_near_the_integer_optimum():
    city = make_city(45, 3, seed=1)
    distances, sizes = (
        cases.distances(city.areas, city.sites),
        sizes_within(0.1, city.counts.sum(), 3),
    )
    found = fair_assign(distances, group_counts=city.counts, fairness=0.3, **sizes)
    check(found.labels, city.counts, 0.3, 3, **sizes)
    assert found.cost <= 1.002 * optimum(distances, city.counts, 0.3, **sizes, whole=True)


@pytest.mark.thorough
def test_two_sites_at_one_spot(city):
    sites, sizes = city.sites[[0, 0, 1, 1, 2, 3]], sizes_within(0.1, city.counts.sum(), 6)
    model = FairKMedian(6, sites=Sites(sites), random_state=0, **sizes)
    check(model.fit_predict(city.areas, group_counts=city.counts), city.counts, 0.2, 6, **sizes)
    assert model.cost_ <= 1.005 * optimum(
        cases.distances(city.areas, sites), city.counts, 0.2, **sizes
    )


@pytest.mark.thorough
def test_the_choice_of_sites_beats_every_other_but_for_whole_areas(city):
    sizes, distances = (
        sizes_within(0.1, city.counts.sum(), 5),
        cases.distances(city.areas, city.sites),
    )
    model = FairKMedian(5, sites=Sites(city.sites), random_state=0, **sizes)
    model.fit(city.areas, group_counts=city.counts)
    choices = (np.delete(distances, closed, axis=1) for closed in range(6))
    assert model.cost_ <= 1.005 * min(optimum(each, city.counts, 0.2, **sizes) for each in choices)


@pytest.mark.thorough
@pytest.mark.parametrize("estimator", [FairKMedian, FairKMeans])
def test_free_centres_match_the_ordinary_ones_whatever_the_threads(estimator, city):
    sizes = sizes_within(0.1, city.counts.sum(), 3)
    one, two = (
        estimator(3, n_jobs=threads, random_state=0, **sizes).fit(
            city.areas, group_counts=city.counts
        )
        for threads in (1, 2)
    )
    assert one.labels_.tolist() == two.labels_.tolist()
    check(one.labels_, city.counts, 0.2, 3, **sizes)
    at_ordinary = cases.distances(city.areas, one.result_.ordinary.centres)
    at_ordinary **= 2 if estimator is FairKMeans else 1
    # The linear optimum may split areas, which the result may not.
    assert one.cost_ < 1.005 * optimum(at_ordinary, city.counts, 0.2, **sizes)


@pytest.mark.thorough
@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_rare_group_under_sizes(is_weighted):
    random = np.random.default_rng(0)
    points, groups = random.normal(size=(3000, 2)), random.integers(2, size=3000)
    groups[:7], points[:7] = 2, points[:7] / 4 + 2
    weights = random.integers(2, 4, 3000) if is_weighted else np.ones(3000, int)
    counts, sizes = (
        np.eye(3, dtype=int)[groups] * weights[:, None],
        sizes_within(0.4, weights.sum(), 5),
    )
    distances = cases.distances(points, points[10:15])
    found = fair_assign(distances, groups, 0.25, sample_weight=weights, **sizes)
    check(found.labels, counts, 0.25, 5, **sizes)
    assert found.cost <= 1.08 * found.bound


@pytest.mark.thorough
def test_the_unit_of_people_does_not_matter(city):
    distances, rule = cases.distances(city.areas, city.sites[:4]), 0.4
    usual = fair_assign(distances, fairness=rule, group_counts=city.counts)
    assert usual.cost > 1.001 * distances.min(axis=1) @ city.counts.sum(axis=1)
    for factor in (10**12, 0.001 / 3):
        scaled = fair_assign(distances, fairness=rule, group_counts=city.counts * factor)
        check(scaled.labels, city.counts, rule + 1e-7, 4)
        assert scaled.bound == pytest.approx(usual.bound * factor)
        assert scaled.cost == pytest.approx(usual.cost * factor, rel=0.003)


def test_weights_of_one_and_sizes_that_cannot_bind_are_a_plain_table():
    points, groups = cases.segregated(np.random.default_rng(0), 200, [2, 1])
    plain = FairKMedian(3, random_state=0).fit_predict(points, sensitive_features=groups)
    model = FairKMedian(3, size_min=0, size_max=200, random_state=0)
    assert (model.fit_predict(points, sensitive_features=groups, sample_weight=1) == plain).all()


def test_a_row_with_nobody_gets_its_nearest_centre_even_out_of_reach():
    model = FairKMedian(2, fairness=None, sites=Sites([[0], [10]]), size_max=2, max_distance=9)
    model.fit([[0], [1], [2], [3], [99], [-99]], sample_weight=[1, 1, 1, 1, 0, 0])
    assert (model.labels_.tolist(), model.cost_) == ([0, 0, 1, 1, 1, 0], 16)


def test_sizes_are_exact_in_the_decimals_as_typed():
    distances = [[0, 1], [0, 2]]
    fits = fair_assign(distances, fairness=None, sample_weight=[0.1, 0.2], size_max=0.3)
    assert fits.labels.tolist() == [0, 0]
    over = fair_assign(distances, fairness=None, sample_weight=[1, 1e-15], size_max=1)
    assert over.labels.tolist() == [0, 1]


@pytest.mark.thorough
def test_exact_shares_that_leave_one_cluster_say_so(city):
    with pytest.warns(UserWarning, match="1 cluster, not 3. Exactly that share"):
        model = FairKMeans(3, fairness=Exact()).fit(city.areas[:12], group_counts=city.counts[:12])
    assert model.labels_.tolist() == [0] * 12


def test_no_time_is_not_a_proof(city, ticking_clock):
    distances, sizes = (
        cases.distances(city.areas, city.sites),
        sizes_within(0.01, city.counts.sum(), 6),
    )
    with pytest.raises(NotFoundError, match="not proven impossible"):
        fair_assign(distances, None, 0.01, group_counts=city.counts, time_limit=1e-9, **sizes)


def test_with_no_limits_there_is_an_answer_however_short_the_time(city, ticking_clock):
    model = FairKMedian(4, fairness=0.01, time_limit=1e-9)
    with pytest.warns(UserWarning, match="time limit|not 4"):
        check(model.fit_predict(city.areas, group_counts=city.counts), city.counts, 0.01, 4)


@pytest.mark.thorough
@pytest.mark.parametrize("stage", ["Searching for centres", "Assigning rows", "Proving the bound"])
def test_cancelling(city, stage):
    def progress(now, _):
        if now == stage:
            raise Cancelled

    with pytest.raises(Cancelled):
        FairKMedian(3).fit(city.areas[:50], group_counts=city.counts[:50], progress=progress)
