"""Connected zones, against a brute force on tiny maps and a separate checker on larger ones."""

from dataclasses import replace

import numpy as np
import pytest

from fairviz import FairKMeans, FairKMedian, FairvizError, InfeasibleError, Sites
from fairviz.errors import Cancelled
from fairviz.model.centres import make_clustering
from fairviz.model.check import find_fault
from fairviz.model.problem import make_problem
from fairviz.solver.solve import solve
from fairviz.solver.zones import search
from tests.support.zones import Map, lattice, neighbours_of, pieces_of, tiny_map

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(search, "_USUAL_WORK", 1_000_000)


def town(width, height, site_rows, **limits):
    """A lattice with more of the first group in the west, and a tenth of its squares empty."""
    places, borders = lattice(width, height)
    random, west = np.random.default_rng(0), 1 - places[:, 0] / width
    counts = random.poisson(np.column_stack([4 + 12 * west, 16 - 12 * west]))
    counts *= random.random((len(places), 1)) > 0.1
    centres = places if site_rows is None else places[site_rows]
    distances = np.linalg.norm(places[:, None] - centres, axis=2)
    k = limits.pop("k", len(centres))
    return Map(
        distances, counts, limits.pop("rule"), k, site_rows, neighbours_of(borders), **limits
    )


def road(n, **settings):
    return FairKMedian(2, fairness=None, random_state=0, **settings), *lattice(n, 1)


@pytest.mark.quick_cases(8)
@pytest.mark.parametrize("seed", range(24))
def test_tiny_maps_get_their_best_plan_or_have_none(seed, monkeypatch):
    monkeypatch.setattr("fairviz.solver.remedies.SECONDS", 0.0)
    case = tiny_map(seed, connected=True)
    if (optimum := case.optimum()) is None:
        with pytest.raises(InfeasibleError):
            case.fit()
        return
    moved, cost = case.checked(model := case.fit())
    assert (moved * (case.max_moved == "least"), cost) == pytest.approx(optimum)
    assert max(model.unfair_cost_, model.assignment_bound_) <= model.cost_ == pytest.approx(cost)
    pieces = (pieces_of(np.flatnonzero(model.labels_ == j), case.touching) for j in range(case.k))
    assert model.result_.pieces.tolist() == list(map(len, pieces))


@pytest.mark.parametrize("seed", range(100, 108))
def test_the_exact_check_agrees_with_the_separate_one_on_any_labels(seed):
    case = tiny_map(seed, connected=True)
    free = {"rule": None, "max_moved": None, "size_change": None, "pinned": None}
    case = replace(case, **free, size_min=0, size_max=np.inf)
    if case.optimum() is None:
        case = replace(case, touching=neighbours_of(lattice(len(case.counts), 1)[1]))
    model, random, verdicts = case.fit(), np.random.default_rng(seed), set()
    problem, centres = model.result_.problem, model.result_.fair.chosen
    for _ in range(150):
        is_changed = random.random(problem.n_rows) < 0.25
        model.labels_ = np.where(
            is_changed, random.integers(case.k, size=problem.n_rows), model.result_.labels
        )
        fault = find_fault(problem, make_clustering(problem, model.labels_, centres))
        verdicts.add(fault)
        if fault:
            with pytest.raises(AssertionError):
                case.checked(model)
        else:
            case.checked(model)
    assert verdicts == {"", "breaks its connected zones"}


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [2, 4, 5, 7])
def test_the_integer_program_proves_the_connected_optimum(seed):
    case = replace(tiny_map(seed, connected=True), max_moved=None)
    model = case.fit(method="optimal")
    assert case.checked(model)[1] == pytest.approx(case.optimum()[1])
    assert model.result_.proven


def test_the_integer_program_finds_what_annealing_misses(monkeypatch):
    monkeypatch.setattr("fairviz.solver.pipeline.steps.search_zones", lambda *_: None)
    case = town(2, 5, [0, 1], rule=0.2)
    assert case.checked(case.fit())[1] == pytest.approx(case.optimum()[1])


@pytest.mark.thorough
@pytest.mark.parametrize("site_rows", [[13, 22, 121, 130], None])
def test_a_town_is_fair_and_connected_on_any_number_of_threads(site_rows):
    case = town(12, 12, site_rows, k=4, rule=0.25, size_min=500)
    model = case.fit(n_jobs=1)
    assert case.checked(model)[1] == pytest.approx(model.cost_)
    assert model.unfair_cost_ < model.cost_ < 1.15 * model.assignment_bound_
    assert np.array_equal(case.fit(n_jobs=2).labels_, model.labels_)


@pytest.mark.thorough
def test_many_zones_and_merged_areas(monkeypatch):
    monkeypatch.setattr(search, "_FINE", 10)
    rows = [20 * x + y for x in (2, 7, 12, 17) for y in (3, 10, 16)]
    case = town(20, 20, rows, rule=0.45, size_max=700)
    model = case.fit()
    assert case.checked(model)[1] < 1.1 * model.assignment_bound_


def test_empty_areas_connect_a_zone_and_go_where_the_border_is_shortest():
    places, borders = lattice(6, 4)
    people = 1 * (places[:, 0] % 5 == 0)
    # By distance alone, the empty middle would be cut on a slant.
    model = FairKMedian(2, fairness=None, sites=Sites([[0, 0], [5, 3]]), random_state=0)
    model.fit(places, sample_weight=people, connectivity=borders)
    assert model.cost_ == 12
    assert model.result_.summary()["borders"].tolist() == [4, 4]


def test_a_pinned_area_gets_a_corridor():
    case = town(8, 8, [9, 54], rule=None, pinned=np.where(np.arange(64) == 63, 0, -1))
    case.checked(model := case.fit())
    assert model.labels_[63] == 0 and model.result_.pieces.tolist() == [1, 1]


def test_two_sites_in_one_area():
    model, places, borders = road(5, sites=Sites([[1.9, 0], [2.1, 0]]))
    assert model.fit_predict(places, connectivity=borders).tolist() in (
        [0, 0, 0, 1, 1],
        [0, 0, 1, 1, 1],
    )


def test_an_island_may_stay_but_not_spread():
    model, places, borders = road(7, sites=Sites([[0, 0], [4, 0]]), max_moved="least")
    today = [0, 0, 1, 1, 1, 0, None]
    plan = {"current": today, "connectivity": borders}
    assert model.fit_predict(places, **plan).tolist() == [0, 0, 1, 1, 1, 1, 1]
    assert model.result_.moved_from_current == 1
    kept = model.set_params(keep_islands=True).fit(
        places[:6], current=today[:6], connectivity=borders[:6, :6]
    )
    assert (kept.labels_.tolist(), kept.result_.pieces.tolist()) == (today[:6], [2, 1])
    # The newcomer could only join the island, which would then be a piece that was not there.
    assert model.fit(places, **plan).result_.pieces.tolist() == [1, 1]


def test_closing_a_site_moves_only_its_own_people():
    whole = town(9, 6, [7, 28, 46], rule=None)
    today = whole.distances.argmin(axis=1)
    today[[0, 53]] = 2, 0
    today = np.array([0, 2, 1])[today]
    case = town(9, 6, [7, 46], rule=None, current=today, max_moved="least", keep_islands=True)
    model = case.fit()
    assert case.checked(model)[0] == 0
    assert model.result_.moved_from_current == case.people[today == 2].sum()


def test_areas_that_are_cut_off_are_named():
    model, places, borders = road(6, sites=Sites([[0, 0], [2, 0]]))
    borders[3, 4] = borders[4, 3] = 0
    with pytest.raises(InfeasibleError, match=r"open site from row 5, row 6\..*fall into pieces"):
        model.fit(places, connectivity=borders)
    borders[0, 1] = borders[1, 0] = 0
    with pytest.raises(InfeasibleError, match=r"3 parts.*row 1, row 5, row 6\..*k from 2 to 3"):
        model.set_params(sites=None).fit(places, connectivity=borders)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (3, "site at index 1 must hold row 4, where it stands, but that is pinned"),
        (5, r"No chain of borders leads from row 6, pinned \(pinned\) to the site at index 0"),
    ],
)
def test_a_pin_that_cannot_be_connected_is_named(row, cause):
    model, places, borders = road(6, sites=Sites([[0, 0], [3, 0]]))
    pinned = [0 if at == row else None for at in range(6)]
    with pytest.raises(InfeasibleError, match=f"{cause}.*drop the pin"):
        model.fit(places, pinned=pinned, connectivity=borders)


def test_too_few_moves_are_answered_with_the_fewest_that_do():
    model, places, borders = road(7, sites=Sites([[0, 0], [6, 0]]), max_moved=1)
    today = [0, 1, 0, 1, 0, 1, 1]
    with pytest.raises(
        InfeasibleError, match=r"max_moved=2.*keep_islands=True|keep_islands=True.*max_moved=2"
    ):
        model.fit(places, current=today, connectivity=borders)


def test_cancelling_and_the_time_limit_hold():
    places, borders = lattice(12, 12)
    case = town(12, 12, None, k=4, rule=0.4)

    def progress(stage, _):
        if stage == "Connecting the zones":
            raise Cancelled

    problem = make_problem(places, None, 4, 0.4, group_counts=case.counts, connectivity=borders)
    with pytest.raises(Cancelled):
        solve(problem, progress=progress)
    late = replace(case, rule=None).fit(time_limit=1e-9)
    assert late.result_.out_of_time and late.result_.pieces.tolist() == [1] * 4


@pytest.mark.parametrize(
    ("connectivity", "message"),
    [
        (np.eye(3), r"shape \(4, 4\), not \(3, 3\)"),
        ("abc", "matrix of numbers"),
        (np.full((4, 4), np.nan), "has gaps"),
    ],
)
def test_a_bad_matrix_is_refused(connectivity, message):
    model, places, _ = road(4)
    with pytest.raises(FairvizError, match=message):
        model.fit(places, connectivity=connectivity)


def test_k_means_has_no_row_to_connect_to():
    places, borders = lattice(4, 1)
    with pytest.raises(FairvizError, match="k-median only"):
        FairKMeans(2, fairness=None).fit(places, connectivity=borders)
