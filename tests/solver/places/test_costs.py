"""Plans of whole areas under sizes, sites and distances must be cheap as well as fair."""

from functools import cache

import numpy as np
import pytest

from benchmarks.city import make_city
from fairviz import Bounds, FairKMeans, FairKMedian, Sites
from fairviz.data import EXAMPLES, load_example, prepare
from tests.support import cases

NEAR_EQUAL = {"size_min": "90%", "size_max": "110%"}


@cache
def example(name):
    return prepare(load_example(name), EXAMPLES[name].prepare)


def tracts(seed, **settings):
    """Sacramento's 279 tracts, with five groups."""
    prepared = example("sacramento")
    model = FairKMedian(5, metric="haversine", random_state=seed, **settings)
    return model.fit(prepared.points, group_counts=prepared.counts)


def people(seed, name, estimator, **settings):
    prepared, chosen = example(name), EXAMPLES[name]
    model = estimator(chosen.k, fairness=chosen.tolerance, random_state=seed, **settings)
    return model.fit(prepared.points, sensitive_features=prepared.protected)


def areas(seed, n_areas, estimator, k, **settings):
    city = make_city(n_areas, 1)
    return estimator(k, random_state=seed, **settings).fit(city.areas, group_counts=city.counts)


def at_sites(seed, n_areas, n_sites, k, *, is_matrix=False, **settings):
    """Capacities of 1.1 to 1.6 equal shares, and the first site fixed."""
    city = make_city(n_areas, n_sites)
    capacities = np.rint(np.linspace(1.1, 1.6, n_sites) * city.counts.sum() / k)
    sites = Sites(None if is_matrix else city.sites, size_max=capacities, fixed=[0])
    X = city.areas
    if is_matrix:
        X, settings["metric"] = cases.distances(city.areas, city.sites), "precomputed"
        X[np.random.default_rng(0).random(X.shape) < 0.1] = np.inf
    model = FairKMedian(k, sites=sites, random_state=seed, **settings)
    return model.fit(X, group_counts=city.counts)


def weighted(seed):
    random = np.random.default_rng(0)
    points, groups = cases.segregated(random, 300, [2, 1])
    model = FairKMedian(4, fairness=Bounds({"b": (0.3, 0.4)}), random_state=seed)
    return model.fit(points, sensitive_features=groups, sample_weight=random.integers(1, 30, 300))


FITS = {
    "sacramento": tracts,
    "sacramento, sizes": lambda seed: tracts(seed, fairness=0.4, **NEAR_EQUAL),
    "penguins, sizes": lambda seed: people(seed, "penguins", FairKMedian, **NEAR_EQUAL),
    "penguins, reach": lambda seed: people(seed, "penguins", FairKMedian, max_distance=1.8),
    "german, means, sizes": lambda seed: people(seed, "german", FairKMeans, **NEAR_EQUAL),
    "weights": weighted,
    "areas, means": lambda seed: areas(seed, 300, FairKMeans, 4, fairness=0.3),
    "many areas, sizes": lambda seed: areas(seed, 3000, FairKMedian, 5, **NEAR_EQUAL),
    "all sites": lambda seed: at_sites(seed, 1000, 6, 6, max_distance=16),
    "some sites": lambda seed: at_sites(seed, 400, 12, 4, fairness=0.3),
    "matrix": lambda seed: at_sites(seed, 300, 6, 4, is_matrix=True, fairness=0.3),
}
# Another processor's rounding can send the search another way, as another seed does. So each record
# is the highest cost of five seeds, rounded up, and a cost may pass it by ROOM.
ROOM = 1.001
RECORDED = {
    # ordinary cost, fair cost
    "sacramento": (6_519_700, 8_106_800),
    "sacramento, sizes": (6_589_000, 6_849_300),
    "penguins, sizes": (251.17, 288.97),
    "penguins, reach": (255.26, 300.94),
    "german, means, sizes": (1006.65, 1033.34),
    "weights": (4185.2, 4381.4),
    "areas, means": (216_356, 235_522),
    "many areas, sizes": (435_223, 462_427),
    "all sites": (195_592, 201_177),
    "some sites": (65_403, 66_644),
    "matrix": (65_974, 67_267),
}


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", RECORDED)
def test_plans_cost_no_more_than_recorded(name):
    model, (ordinary, fair) = FITS[name](0), RECORDED[name]
    assert model.n_clusters_ == model.n_clusters
    assert model.unfair_cost_ <= ordinary * ROOM
    assert model.cost_ <= fair * ROOM
