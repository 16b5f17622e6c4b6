"""Connected zones and the plan in force, beside the usual integer model and proven optima."""

import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod
from scipy import sparse
from scipy.spatial import Delaunay
from sklearn.metrics.pairwise import haversine_distances

from benchmarks.city import make_city
from benchmarks.harness import MEASURED, in_fresh_process, print_section, section, table
from benchmarks.places import COUNTS, PLACE, clock
from benchmarks.reference import published
from benchmarks.usual_model import solve_usual_model
from fairviz import FairKMedian, NotFoundError, Sites
from fairviz.data import Table, load_example, read_table, touching
from fairviz.data.zones.holding import holding_rows
from fairviz.model.metric.space import EARTH_RADIUS_KM
from tests.support.zones import Map, neighbours_of, tiny_map

_PEER_SECONDS, _TINY_MAPS = 30, 300


@dataclass
class Case:
    """A `map` for the separate checker, and the same request as fairviz takes it."""

    map: Map
    borders: Any
    X: Any = None
    settings: dict[str, Any] = field(default_factory=dict)

    def fitted(self, **changes: Any) -> FairKMedian:
        own = self.map
        limits = ("max_moved", "size_change", "size_min", "size_max", "keep_islands")
        sites = None if own.site_rows is None else Sites(rows=own.site_rows)
        model = FairKMedian(own.k, fairness=own.rule, metric="precomputed", sites=sites)
        model.set_params(**{name: getattr(own, name) for name in limits}, random_state=0)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return model.set_params(**self.settings, **changes).fit(
                own.distances if self.X is None else self.X,
                group_counts=own.counts,
                current=own.current,
                connectivity=self.borders,
            )

    def solved(self, **changes: Any) -> tuple[Any, float]:
        """The result once the separate checker has passed it, and its seconds."""
        started = time.perf_counter()
        model = self.fitted(**changes)
        seconds = time.perf_counter() - started
        cost = replace(self.map, touching=neighbours_of(self.borders)).checked(model)[1]
        if not np.isclose(cost, model.cost_, rtol=1e-9):
            raise AssertionError(f"The model claims the cost {model.cost_}, and it is {cost}.")
        return model.result_, seconds


def _kilometres(places: Any, others: Any) -> Any:
    return EARTH_RADIUS_KM * haversine_distances(np.radians(places), np.radians(others))


def _middles(areas: Table) -> Any:
    assert areas.shapes is not None
    return shapely.get_coordinates(shapely.centroid(areas.shapes.geometries))[:, ::-1]


def _cut(result: Any) -> int:
    return int(result.summary()["borders"].sum()) // 2


@cache
def fairfax(data: Path, level: str, file: str = "block_groups") -> Case:
    """By straight lines, except for block groups and high schools."""
    areas = read_table(data / "fairfax" / f"{file}.geojson.gz")
    schools = pd.read_csv(data / "fairfax" / f"schools_{level}.csv")
    distances = _kilometres(_middles(areas), schools[PLACE])
    if (file, level) == ("block_groups", "high"):
        seconds = pd.read_csv(data / "fairfax" / "drive_seconds_high.csv", dtype={"geoid": str})
        distances = seconds.set_index("geoid").loc[areas.cells["geoid"], schools.name].to_numpy()
    groups = ["hispanic", "not_hispanic"] if file == "block_groups" else ["population"]
    current = pd.Index(schools.name).get_indexer(areas.cells[f"{level}_current"])
    rows = holding_rows(areas, schools[PLACE].to_numpy()).tolist()
    counts = areas.values[groups].to_numpy(int)
    own = Map(distances, counts, None, len(schools), rows, current=current, size_change=0.15)
    return Case(own, touching(areas))


def providence(data: Path, k: int) -> Case:
    shapes = read_table(data / "places" / "providence_blocks_shapefile.zip")
    blocks = pd.read_csv(data / "places" / "providence_blocks.csv", dtype={"id": str})
    blocks = blocks.set_index("id").loc[shapes.cells["GEOID10"]]
    sites = pd.read_csv(data / "places" / f"providence_sites_{k}.csv")[PLACE].to_numpy()
    sizes = published("areas.csv").query("k == @k and counts == 'children'").iloc[0]
    own = Map(
        _kilometres(blocks[PLACE], sites),
        blocks[COUNTS["children"]].to_numpy(),
        None,
        k,
        holding_rows(shapes, sites).tolist(),
        size_min=int(sizes.size_min),
        size_max=int(sizes.size_max),
    )
    return Case(own, touching(shapes))


def sacramento() -> Case:
    tracts = load_example("sacramento")
    places, counts = _middles(tracts), tracts.values[COUNTS["race"]].to_numpy(int)
    own = Map(_kilometres(places, places), counts, None, 5)
    return Case(own, touching(tracts), places, {"metric": "haversine"})


def _under(case: Case, **limits: Any) -> Case:
    return replace(case, map=replace(case.map, **limits))


def reference_cases(data: Path, unit: float) -> Iterator[tuple[object, ...]]:
    for line in published("zones.csv").astype(object).replace(np.nan, None).itertuples():
        place, _, kind = line.case.partition("_")
        case = fairfax(data, kind) if place == "fairfax" else sacramento()
        case = providence(data, int(kind)) if place == "providence" else case
        case = _under(case, rule=line.tolerance, max_moved=line.max_moved)
        runs = [case.solved(random_state=seed) for seed in range(5 if place == "sacramento" else 1)]
        result, is_least = (
            max((r for r, _ in runs), key=lambda r: r.cost),
            line.max_moved == "least",
        )
        value, peer = result.moved_from_current if is_least else result.cost, ""
        if place == "fairfax" and not is_least:
            theirs = solve_usual_model(case.map, case.borders, _PEER_SECONDS)
            peer = f"{value / theirs - 1:+.2%}" if theirs < np.inf else "It finds none"
        name = f"{place.title()}, k = {case.map.k}, δ = {line.tolerance}"
        borders = f"{_cut(result):,}" + (f" / {line.borders:,.0f}" if line.borders else "")
        yield (
            name + (f", moving {line.max_moved}" if line.max_moved else ""),
            f"{value:,.0f}" + " moved" * is_least,
            f"{value / line.best - 1:+.2%}",
            peer,
            borders,
            f"{max(seconds for _, seconds in runs) / unit:.0f}",
        )


def districts(data: Path, unit: float) -> Iterator[tuple[object, ...]]:
    for line in published("districts.csv").itertuples():
        areas = pd.read_csv(data / "districts" / f"{line.instance}.csv", dtype={"geoid": str})
        edges = pd.read_csv(data / "districts" / f"{line.instance}_edges.csv", dtype=str)
        n, ends = len(areas), [pd.Index(areas.geoid).get_indexer(edges[end]) for end in "ab"]
        east, north = areas.longitude.to_numpy(), areas.latitude.to_numpy()
        pairs = east.repeat(n), north.repeat(n), np.tile(east, n), np.tile(north, n)
        lengths = np.rint(Geod(ellps="WGS84").inv(*pairs)[2] / 1000).reshape(n, n) / 1000
        sizes = {"size_min": line.size_min, "size_max": line.size_max}
        own = Map(lengths**2, areas[["population"]].to_numpy(), None, line.k, **sizes)
        borders = sparse.csr_array((np.ones(len(edges)), tuple(ends)), (n, n))
        result, seconds = Case(own, borders).solved()
        name = line.instance.replace("_county", ", counties").replace("_tract", ", tracts")
        above = max(0.0, result.cost / line.best - 1)
        yield name, f"{n:,}", line.k, f"{above:.2%}", f"{seconds / unit:.0f}"


def tiny_maps() -> str:
    optimal, possible = 0, 0
    for case in map(tiny_map, range(1000, 1000 + _TINY_MAPS)):
        if (optimum := case.optimum()) is not None:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                moved, cost = case.checked(case.fit())
            possible += 1
            optimal += np.allclose((moved * (case.max_moved == "least"), cost), optimum)
    return f"{possible} of {possible} solved, {optimal} optimally"


def elementary(data: Path) -> str:
    """The tolerance falls by 0.05 until a minute finds no plan."""
    case, told = _under(fairfax(data, "elem"), keep_islands=True), "No plan"
    for tolerance in (np.arange(18, 0, -1) / 20).tolist():
        try:
            result, seconds = _under(case, rule=tolerance).solved(time_limit=60)
        except NotFoundError:
            break
        told = f"δ = {tolerance} in {seconds:.0f} s, with {result.fair.n_clusters} schools in use"
    return told


def closing(data: Path) -> str:
    case, exact = fairfax(data, "high"), 0
    whole = case.map
    for closed in range(whole.k):
        order = np.append(np.delete(np.arange(whole.k), closed), closed)
        result, _ = _under(
            case,
            distances=whole.distances[:, order[:-1]],
            site_rows=np.array(whole.site_rows)[order[:-1]].tolist(),
            current=np.argsort(order)[whole.current],
            k=whole.k - 1,
            max_moved="least",
            size_change=None,
            keep_islands=True,
        ).solved()
        exact += result.moved_from_current == whole.people[whole.current == closed].sum()
    return f"Only its own people move, for {exact} of {whole.k}"


def large_case(data: str, n_areas: int) -> Case:
    """Fairfax's blocks for 0."""
    if not n_areas:
        return fairfax(Path(data), "high", "blocks")
    city = make_city(n_areas, 25)
    corners, share = Delaunay(city.areas).simplices, int(city.counts.sum()) / 25
    ends = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    distances = np.linalg.norm(city.areas[:, None] - city.sites, axis=2)
    sizes = {"size_min": round(0.8 * share), "size_max": round(1.2 * share)}
    own = Map(distances, city.counts, 0.6, 25, distances.argmin(axis=0).tolist(), **sizes)
    return Case(own, sparse.csr_array((np.ones(corners.size), ends), (n_areas, n_areas)))


def solve_large(data: str, n_areas: int) -> float:
    return float(large_case(data, n_areas).fitted().cost_)


def large_maps(data: Path, unit: float) -> Iterator[tuple[str, ...]]:
    for n_areas in (0, 12_500, 50_000):
        result, seconds = large_case(str(data), n_areas).solved()
        memory = in_fresh_process("zones", "solve_large", str(data), n_areas)[1]
        name = f"A city of {n_areas:,} areas" if n_areas else "Fairfax's 9,404 blocks"
        yield name, f"{result.gap:.2%}", f"{seconds / unit:.0f}", f"{memory:.2f} GB"


def agreement(data: Path) -> list[tuple[str, str]]:
    def pairs(matrix: Any) -> set[tuple[int, int]]:
        return set(zip(*sparse.triu(matrix).nonzero(), strict=True))

    groups = read_table(data / "fairfax" / "block_groups.geojson.gz")
    listed = pairs(touching(groups, data / "fairfax" / "block_group_edges.csv"))
    exact, simplified = (
        pairs(touching(read_table(data / "places" / f"providence_blocks{ending}")))
        for ending in ("_shapefile.zip", ".geojson")
    )
    found = pairs(touching(groups))
    return [
        (
            "`data.touching` on Fairfax's block groups",
            f"{len(found & listed):,} of {len(listed):,} borders, and {len(found - listed)} others",
        ),
        (
            "Providence's simplified shapes and its Shapefile: borders in both / in either",
            f"{len(exact & simplified) / len(exact | simplified):.2%}",
        ),
    ]


def run(data: Path) -> str:
    unit = clock(data)
    others = [
        (f"{_TINY_MAPS} tiny maps with all limits mixed: those with an answer", tiny_maps()),
        ("The elementary schools: the tightest rule met within a minute", elementary(data)),
        ("Closing each high school in turn", closing(data)),
        *agreement(data),
    ]
    header = "Case", "Cost", "Against the reference", "Against the usual model", "Borders", "Clocks"
    return section(
        "Connected zones",
        f"Each time is of one run, with the ordinary clustering, in clocks of {unit:.2f} s. "
        "Fairfax has 705 block groups by ethnicity, which go to its 24 high schools by driving "
        "time. Each school stays within 15% of its size in the plan in force. Providence is as "
        "above. Sacramento is the built-in example with free centres, at the worst of five seeds.",
        "The reference, in [zones.csv](../benchmarks/zones.csv), is a simple annealer's best, and "
        "its borders between zones follow ours. In the usual integer model an area needs a "
        f"neighbour in its zone that is fewer steps from the school. HiGHS gets {_PEER_SECONDS} s.",
        table(header, reference_cases(data, unit)),
        "Districts of equal size with free centres and no rule, against the optima that Validi, "
        "Buchanan and Lykhovyd proved, in [districts.csv](../benchmarks/districts.csv).",
        table(("State", "Areas", "k", "Above the optimum", "Clocks"), districts(data, unit)),
        "The blocks have no rule, and go to the high schools by straight lines. The city has 5 "
        "groups, 25 sites, δ = 0.6 and sizes within 20% of equal. The gap is to a bound that "
        "splits areas and ignores connection.",
        table(("Case", "Gap", "Clocks", "Peak memory, whole process"), large_maps(data, unit)),
        "The tiny maps are held against brute force. Fairfax's 138 elementary schools go by "
        "straight lines, within 15% of their sizes. A high school is closed with no rule or "
        'sizes, under `"least"`. Both keep their islands.',
        table(MEASURED, others),
    )


if __name__ == "__main__":
    print_section(run)
