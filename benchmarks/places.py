"""Whole areas, size limits and sites."""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics.pairwise import haversine_distances
from threadpoolctl import threadpool_limits

from benchmarks.city import make_city
from benchmarks.harness import (
    MEASURED,
    THREADS,
    in_fresh_process,
    print_section,
    section,
    side_by_side,
    table,
)
from benchmarks.reference import means_case, median_case, published
from fairviz import FairKMeans, FairKMedian, Sites
from fairviz.model.metric.space import EARTH_RADIUS_KM
from tests.support.places import breaches

_RACE = ["white", "black", "asian", "hispanic", "other"]
COUNTS = {
    "race": _RACE,
    "children": [f"under18_{name}" for name in _RACE],
    "poverty": ["in_poverty", "not_in_poverty"],
}
PLACE = ["latitude", "longitude"]
_PEERS = Path(sys.prefix) / "peers" / "bin" / "python"


def clock(data: Path) -> float:
    """The least seconds of `KMeans(10, n_init=10)` on Adult, at its best thread setting."""
    points, seconds = median_case(data, "adult", "sex", 10, 0.2).points, []
    for limits in THREADS * 4:
        with threadpool_limits(limits):
            kmeans = partial(KMeans(10, n_init=10, random_state=0).fit, points)
            seconds += side_by_side(kmeans, repeats=1)
    return min(seconds)


def timed(model: Any, X: Any, **people: Any) -> float:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return side_by_side(lambda: model.fit(X, **people), repeats=3)[0]


def peer(name: str, **arguments: Any) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder) / "arguments.npz", **arguments)
        script = Path(__file__).with_name("peers.py")
        cost, seconds = subprocess.check_output([_PEERS, "-I", script, name, path]).split()[-2:]
    return float(cost), float(seconds)


def checked_cost(model: Any, distances: Any, counts: Any) -> float:
    """`distances` are from each row to each of the model's centres."""
    weights, k = counts.sum(axis=1), distances.shape[1]
    sizes = np.full(k, model.size_min or 0), np.full(k, model.size_max or np.inf)
    own = distances[np.arange(len(weights)), model.labels_]
    reach = getattr(model, "max_distance", None) or np.inf
    if breaches(model.labels_, counts, weights, model.fairness, *sizes):
        raise AssertionError("A cluster breaks the rule or a size limit.")
    if own[weights > 0].max() > reach or not np.isclose(own @ weights, model.cost_, rtol=1e-9):
        raise AssertionError("A row is too far, or the cost is not as claimed.")
    return float(own @ weights)


def area_models(data: Path) -> Iterator[tuple[str, FairKMedian, pd.DataFrame, Any, float]]:
    """Each case's name, its model, the places and counts to fit it to, and the reference cost."""
    for case in published("areas.csv").astype(object).replace(np.nan, None).itertuples():
        areas = pd.read_csv(data / "places" / case.table)
        model = FairKMedian(
            case.k,
            fairness=case.tolerance,
            metric="haversine",
            size_min=case.size_min,
            size_max=case.size_max,
            max_distance=case.max_distance,
            sites=case.sites and Sites(pd.read_csv(data / "places" / case.sites)[PLACE]),
            random_state=0,
        )
        name = f"{case.table.partition('_')[0].title()} by {case.counts}, {case.k} "
        name += f"{'sites' if case.sites else 'free centres'}, δ = {case.tolerance}"
        name += f", within {case.max_distance:g} km" if case.max_distance else ""
        yield name, model, areas[PLACE], areas[COUNTS[case.counts]].to_numpy(), case.best


def area_cases(data: Path, unit: float) -> Iterator[tuple[str, ...]]:
    for name, model, places, counts, best in area_models(data):
        seconds = timed(model, places, group_counts=counts)
        angles = haversine_distances(np.radians(places), np.radians(model.cluster_centers_))
        cost = checked_cost(model, EARTH_RADIUS_KM * angles, counts)
        above = f"{cost / best - 1:+.2%}"
        yield name, f"{cost:,.0f}", above, f"{model.result_.gap:.2%}", f"{seconds / unit:.0f}"


def city_model(n_areas: int) -> tuple[FairKMedian, Any]:
    city = make_city(n_areas, 25)
    share = city.counts.sum() / 25
    sizes = {"size_min": round(0.9 * share), "size_max": round(1.1 * share)}
    return FairKMedian(25, sites=Sites(city.sites), random_state=0, **sizes), city


def solve_city(n_areas: int) -> float:
    model, city = city_model(n_areas)
    started = time.perf_counter()
    model.fit(city.areas, group_counts=city.counts)
    return time.perf_counter() - started


def cities(unit: float) -> Iterator[tuple[str, ...]]:
    for n_areas in (10_000, 100_000):
        model, city = city_model(n_areas)
        seconds = timed(model, city.areas, group_counts=city.counts)
        checked_cost(model, np.linalg.norm(city.areas[:, None] - city.sites, axis=2), city.counts)
        memory = in_fresh_process("places", "solve_city", n_areas)[1]
        yield (
            f"{n_areas:,}",
            f"{model.result_.gap:.3%}",
            f"{seconds / unit:.0f}",
            f"{memory:.2f} GB",
        )


def capacitated(data: Path) -> list[tuple[str, str]]:
    excesses = []
    for path in sorted((data / "pmedcap").glob("pmedcap*.txt")):
        _, optimum, n, k, capacity, *rest = map(int, path.read_text().split())
        _, *place, demand = np.reshape(rest, (n, 4)).T
        lengths = np.floor(np.hypot(*(along[:, None] - along for along in place)))
        model = FairKMedian(
            k, fairness=None, metric="precomputed", size_max=capacity, random_state=0
        )
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            model.fit(lengths / demand[:, None], sample_weight=demand)
        distances = lengths[:, model.medoid_indices_] / demand[:, None]
        excesses.append(round(checked_cost(model, distances, demand[:, None])) / optimum - 1)
    return [
        ("Above the optimum", f"mean {np.mean(excesses):.3%}, worst {max(excesses):.3%}"),
        ("Solved optimally", f"{excesses.count(0)} of {len(excesses)}"),
    ]


def san_francisco(data: Path) -> Iterator[tuple[str, ...]]:
    roads = pd.read_csv(data / "places" / "sf_road_distances.csv", index_col=0)
    people = pd.read_csv(data / "places" / "sf_tracts.csv", index_col=0).total[roads.index]
    for k, built in ((4, None), (8, None), (4, "Store_1")):
        fixed = roads.columns == built
        model = FairKMedian(
            k, fairness=None, metric="precomputed", sites=Sites(fixed=fixed), random_state=0
        )
        seconds = timed(model, roads, sample_weight=people)
        distances, weights = roads.to_numpy(), people.to_numpy()
        cost = checked_cost(model, distances[:, model.site_indices_], weights[:, None])
        optimum, theirs = peer(
            "p_median", distances=distances, weights=weights, k=k, fixed=1 * fixed
        )
        name = f"{k} of 16" + (", one fixed" if built else "")
        yield name, f"{cost / optimum:.6f}", f"{seconds / theirs:.2f} × ({seconds:.2f} s)"


def sized_kmeans(data: Path) -> Iterator[tuple[str, ...]]:
    for name, low, high in (("adult", 4396, 5372), ("credit", 2700, 3300)):
        points = means_case(data, name, 10, "0").points
        model = FairKMeans(10, fairness=None, size_min=low, size_max=high, random_state=0)
        seconds = timed(model, points)
        means = np.array([points[model.labels_ == label].mean(axis=0) for label in range(10)])
        squares = ((points[:, None] - means) ** 2).sum(axis=2)
        cost = checked_cost(model, squares, np.ones((len(points), 1), int))
        theirs, slower = peer(
            "constrained_kmeans", points=points, k=10, size_min=low, size_max=high
        )
        yield (
            f"{name}, {low:,} to {high:,} rows",
            f"{cost:,.1f} / {theirs:,.1f}",
            f"{seconds:.1f} s / {slower:.0f} s, {slower / seconds:.0f} × as fast",
        )


def run(data: Path) -> str:
    unit = clock(data)
    return section(
        "Areas, sizes and sites",
        "A *clock* is the time of `KMeans(10, n_init=10)` on Adult's five features at its best "
        f"thread setting, here {unit:.2f} s. Times include the ordinary clustering under the same "
        "limits. The gap is to `assignment_bound_`, the optimum with areas split.",
        "Census blocks of Providence and tracts of Sacramento stay whole, within the sizes in "
        "[areas.csv](../benchmarks/areas.csv). The cost is people × kilometres. The reference is "
        "the best that HiGHS reached, as that file says.",
        table(("Case", "Cost", "Against the reference", "Gap", "Clocks"), area_cases(data, unit)),
        "A generated city with 5 groups and 25 sites, δ = 0.2, and sizes within 10% of equal.",
        table(("Areas", "Gap", "Clocks", "Peak memory, whole process"), cities(unit)),
        "The 20 capacitated p-median instances of OR-Library, whose files state their optima.",
        table(MEASURED, capacitated(data)),
        "Choosing sites for San Francisco's 205 tracts by road distance, beside the integer "
        "program of spopt on CBC, which proves its optimum.",
        table(("Sites", "Cost / spopt's", "Time / spopt's"), san_francisco(data)),
        "k-means with k = 10, sizes and no rule, on the features of *Fair k-means*. The peer is "
        "k-means-constrained, with two starts on two cores.",
        table(("Case", "Cost, ours / theirs", "Time, ours / theirs"), sized_kmeans(data)),
    )


if __name__ == "__main__":
    print_section(run)
