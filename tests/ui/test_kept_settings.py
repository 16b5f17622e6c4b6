"""Settings stay with their table and their rule, and none is changed without a word."""

import io

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fairviz import Balance, Bounds, Tolerance
from fairviz.settings import FileSource, Settings, to_json
from tests.ui.test_sidebar import QUICK, SMALL, UPLOAD, csv, people

pytestmark = [pytest.mark.thorough, pytest.mark.usefixtures("proof_on_request")]

BOUNDS, TOLERANCE = "Bounds for each group", "Near the data's shares"


def load(dashboard, settings):
    return dashboard.upload(to_json(settings).encode(), "s.json", "settings-file")


def places(seed):
    table = people(seed=seed)
    return csv(table.assign(latitude=50 + table["x"], longitude=table["age"] / 10))


def test_each_rule_comes_back_with_its_numbers(app):
    dashboard = app(**SMALL, bounds='[["A",0.2,0.7]]').set("bound-0-0", 31.0)
    dashboard.set("rule", "Balance of the groups").set("balance", 0.13)
    dashboard.set("rule", "A minimum share").set("min-share", 7.0)
    dashboard.set("rule", "Exactly the data's shares").set("trim", True)
    dashboard.set("rule", TOLERANCE).set("tolerance", 0.45)
    assert dashboard.set("rule", BOUNDS).solved.problem.rule == Bounds({"A": (0.31, 0.7)})
    assert dashboard.set("rule", "Balance of the groups").settings.rule == Balance(0.13)
    assert dashboard.set("rule", "A minimum share").settings.rule.share == 0.07
    assert dashboard.set("rule", "Exactly the data's shares").settings.trim
    assert dashboard.set("rule", TOLERANCE).settings.rule == Tolerance(0.45)


def test_bounds_come_back_only_for_their_own_attribute(app):
    dashboard = app(**UPLOAD).upload(csv(people())).set("protected", ["student"])
    dashboard.set("rule", BOUNDS).set("bound-0-0", 11.0).set("rule", TOLERANCE)
    assert dashboard.set("protected", ["parent"]).set("rule", BOUNDS).widget("bound-0-0").value > 30
    dashboard.set("rule", TOLERANCE).set("protected", ["student"])
    assert dashboard.set("rule", BOUNDS).widget("bound-0-0").value == 11


def test_an_upload_with_coordinates_is_a_map_and_the_next_without_is_not(app):
    dashboard = app(**UPLOAD).upload(places(0), "a.csv")
    assert dashboard.solved.problem.metric == "haversine"
    dashboard.set("map", False).set("map", True)
    assert dashboard.upload(places(1), "b.csv").solved.problem.metric == "haversine"
    assert dashboard.upload(csv(people()), "c.csv").solved.problem.metric == "euclidean"


def test_a_matrix_is_set_aside_with_its_table(app):
    x, saved = people()[["x"]], io.BytesIO()
    np.save(saved, cdist(x, x))
    dashboard = app(**UPLOAD).upload(csv(people())).upload(saved.getvalue(), "d.npy", "distances")
    assert "need the distance matrix" in dashboard.upload(csv(people(seed=1))).told("info")
    assert dashboard.click("without-distances").solved.problem.metric == "euclidean"
    assert dashboard.click("use-distances").solved.problem.metric == "precomputed"


def test_a_settings_file_asks_for_its_matrix(app):
    dashboard = load(app(**SMALL), Settings(FileSource("people.csv", "d.npy"), k=2))
    assert "need the distance matrix 'd.npy'" in dashboard.upload(csv(people())).told("info")
    assert not dashboard.test.main.get("download_button")


def test_another_shape_does_not_keep_the_grouping(app):
    dashboard = app(generate="two_attributes", rows=20, k=2, grouping="membership")
    assert dashboard.set("generator", dashboard.widget("generator").options[0]).solved


def test_a_reload_says_what_became_of_the_upload(app):
    query = app(**SMALL).upload(csv(people())).test.query_params
    address = {key: "".join(value) for key, value in query.items()}
    assert address == {"source": "upload"}
    reloaded = app(**address, **QUICK)
    assert "upload the table again" in reloaded.told("warning")
    assert reloaded.upload(csv(people())).solved.table.n_rows == 60
    assert "upload the table again" not in reloaded.told("warning")


def test_a_typed_value_is_refused_and_not_changed(app):
    dashboard = app(**SMALL, groups="x", features="y", bands='[["x",[0]]]')
    before = dashboard.settings
    for key, typed, words in (
        ("k", 4.7, "4.7 was not taken"),
        ("time-limit", 0.0, "more than 0 seconds"),
        ("edges-x", "", "at least one edge"),
        ("edges-x", "2,500", "can be read in two ways"),
    ):
        assert words in dashboard.set(key, typed).told("warning") and dashboard.settings == before


def test_the_balance_of_fractional_counts_is_not_rounded_to_whole_people(app, monkeypatch):
    monkeypatch.setattr("fairviz.ui.pages._show", lambda _: None)
    areas = b"latitude,longitude,white,black\n50.1,8,0.5,1.5\n50.2,8,0.75,0.25\n50.3,8,0.5,0.75\n"
    dashboard = app(source="upload", k=1, counts="white,black").upload(areas)
    captions = dashboard.set("rule", "Balance of the groups").test.sidebar.caption
    assert any("The whole table has 0.7," in caption.value for caption in captions)


def test_a_link_value_that_has_no_effect_is_named(app):
    dashboard = app(**SMALL, trim="true", latitude="x")
    assert "'trim' was ignored" in dashboard.told("warning")
    assert "'x' was ignored: a map needs both" in dashboard.told("warning")
