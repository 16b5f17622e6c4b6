"""The limits that start from a plan in force: their controls, and how they follow each other."""

from dataclasses import replace

import pytest

from fairviz.data import GeneratorOptions, PrepareOptions
from fairviz.settings import FileSource, Settings, example_settings, from_query, to_json
from fairviz.ui.state.events import Pinned, Varied, opened
from tests.support import grid
from tests.ui.test_state import came, choice, loaded, posed, told, visit

pytestmark = [pytest.mark.thorough, pytest.mark.usefixtures("proof_on_request")]


def test_a_link_keeps_its_limits_and_each_has_one_control(app):
    dashboard = app(example="penguins", current="island", max_moved="least", tolerance=0.02)
    result = dashboard.solved.result
    assert result.measures.names == ("Biscoe", "Dream", "Torgersen")
    assert result.moved_from_current < 10
    shown = dashboard.values()
    assert (shown["max-moved"], shown["size-change"]) == ("As few as possible", "No limit")
    assert dashboard.set("max-moved", "No limit").solved.problem.current is None
    assert dashboard.set("size-change", "5%").settings.size_change == "5%"


def test_a_settings_file_asks_for_its_neighbours_and_its_remedy_is_one_click(app, tmp_path):
    grid.write_files(tmp_path)
    files = {"upload": "tracts.csv", "sites": "schools.csv", "neighbours": "edges.csv"}
    options = PrepareOptions(counts=("poor", "other"), current="today", connected=True)
    source = FileSource("tracts.csv").with_side_files(files)
    saved = replace(Settings(source, prepare=options, k="all", rule=None), max_moved=0.0)
    dashboard = app().upload(to_json(saved).encode(), "s.json", "settings-file")
    for key, name in files.items():
        dashboard.upload((tmp_path / name).read_bytes(), name, key)
    [keep] = [one.key for one in dashboard.test.button if one.label == "Keep the islands"]
    assert sorted(dashboard.click(keep).solved.result.pieces) == [1, 1, 2]
    assert dashboard.set("connected", False).solved.result.pieces is None
    assert not dashboard.settings.keep_islands


def district(*events, schools=grid.SCHOOLS):
    files = came("table", grid.geojson(), "tracts.geojson"), came("sites", schools)
    return visit(*files, choice(counts=("poor", "other")), *events)


def limits(state):
    return state.settings.max_moved, state.settings.size_change, state.settings.prepare.connected


def test_a_plan_in_force_brings_its_limits_and_takes_them_away():
    state = district(choice(current="today"))
    assert limits(state) == ("least", "15%", True) and "no size changes by over 15%" in told(state)
    assert limits(visit(choice(max_moved="5%"), choice(current="today"), start=state))[0] == "5%"
    state = visit(choice(current=None), start=state)
    assert limits(state)[:2] == (None, None) and posed(state)[1].current is None


def test_saved_settings_and_old_links_get_no_limits():
    compared = replace(district(choice(current="today")).settings, max_moved=None, size_change=None)
    assert district(loaded(compared)).settings == compared
    old = opened(from_query({"v": "1", "generate": "city_areas", "rows": "40"}).settings)
    varied = visit(Varied(replace(old.settings.source, seed=1)), start=old)
    assert old.settings.prepare.current is None and varied.settings.prepare.current is None
    blobs = opened(from_query({"generate": "blobs"}).settings)
    city = visit(Varied(GeneratorOptions("city_areas", 40)), start=blobs)
    assert limits(city) == ("least", "15%", True) and posed(city)[1].current is not None


def test_a_plan_that_names_no_site_is_only_compared_with():
    state = district(choice(current="today"), schools=grid.SCHOOLS.assign(name=list("ABC")))
    assert limits(state)[:2] == (None, None) and "does not name the sites" in told(state)
    assert posed(state)[1].current is None


def test_without_sites_k_follows_the_plan_and_stays_when_that_goes():
    state = visit(choice(current="island"), start=opened(example_settings("penguins")))
    assert posed(state)[1].n_clusters == 3
    assert visit(choice(current=None), start=state).settings.k == 3


def test_pins_are_undone_step_by_step_and_go_with_their_site():
    def pins(*events):
        return dict(visit(*events, start=state).settings.prepare.pins)

    state = district(choice(current="today"), Pinned({"T00": "Elm", "T05": "Ash"}))
    state = visit(Pinned({"T00": "", "T01": "Oak"}), start=state)
    assert pins() == {"T05": "Ash", "T01": "Oak"}
    assert posed(state)[0].pinned.dropna().to_dict() == {1: "Oak", 5: "Ash"}
    assert pins(Pinned(None)) == {"T00": "Elm", "T05": "Ash"}
    assert pins(Pinned(None), Pinned(None)) == pins(*[Pinned(None)] * 3) == {}
    assert pins(choice(close_sites=("Ash",)), Pinned(None)) == {"T01": "Oak"}


@pytest.mark.parametrize(("seats", "column"), [(100, None), (700, "capacity")])
def test_capacities_for_far_fewer_people_are_not_guessed(seats, column):
    state = district(schools=grid.SCHOOLS.assign(capacity=seats))
    assert state.settings.prepare.site_capacity == column
    if column is None:
        prepared = posed(state)[0]
        assert not prepared.warnings and "gives 300 places" in " ".join(prepared.notes)


def test_a_unit_goes_with_its_distances():
    minutes = grid.TRACTS[["tract"]].assign(Elm=range(24), Oak=3.5, Ash=range(24, 0, -1))
    assert district(choice(unit="miles"), came("distances", minutes)).settings.unit is None
