"""The sidebar for areas and sites: what it proposes, and what it keeps."""

import pytest

from fairviz.settings import ExampleSource, to_json
from tests.support import town
from tests.support.town import BLOCKS, SCHOOLS

pytestmark = [pytest.mark.thorough, pytest.mark.usefixtures("proof_on_request")]


@pytest.fixture
def planner(app):
    opened = app(source="upload", k=2).upload(town.csv(BLOCKS), "blocks.csv")
    return opened.upload(town.csv(SCHOOLS), "schools.csv", "sites")


def test_only_an_empty_address_opens_on_the_city(app, monkeypatch):
    monkeypatch.setattr("fairviz.ui.pages._show", lambda _: None)
    assert app(v=()).settings.source == ExampleSource("sacramento")
    assert app(v=(), k=3).settings.source == ExampleSource("penguins")


def test_areas_and_sites_need_no_choice(planner):
    problem = planner.solved.problem
    assert (problem.groups.names, problem.metric) == (("white", "black"), "haversine")
    assert problem.sites.size_max.tolist() == SCHOOLS["capacity"].tolist()
    assert problem.n_clusters == 4 and "is a guess" in planner.told("info")
    planner.set("sites", None)
    assert planner.solved.problem.sites is None


def test_counts_that_are_protected_are_proposed_and_never_banded(app):
    blocks = BLOCKS.drop(columns=["latitude", "total", "today"]).assign(sex=list("FM") * 18)
    dashboard = app(source="upload", k=2).upload(town.csv(blocks))
    options = dashboard.set("protected", ["white", "black"]).settings.prepare
    assert (options.counts, options.protected, options.bands) == (("white", "black"), (), ())
    assert "taken as an area" in dashboard.told("warning")
    options = dashboard.set("row-kind", "One person").set("protected", ["white"]).settings.prepare
    assert (options.counts, options.protected, options.bands) == (None, ("white",), ())


def test_a_wrong_file_is_named_and_loses_nothing(planner):
    before = planner.set("tolerance", 0.3).set("current", "today").set("size-min", "50%").settings
    for key, name, wrong, cause in (
        ("sites", "schools.csv", town.csv(SCHOOLS.assign(capacity="many")), "'many'"),
        ("distances", "travel.csv", b"a,b,c\nx,y,1\n", "distance matrix"),
        ("shapes", "shapes.zip", town.zipped({"shp": b"", "dbf": b""}), "damaged"),
        ("upload", "blocks.csv", b"\0\1\2" * 50, ""),
    ):
        assert cause in (told := planner.upload(wrong, name, key).told("error")) and told
        right = {"sites": SCHOOLS, "upload": BLOCKS}.get(key)
        planner.set(key, None) if right is None else planner.upload(town.csv(right), name, key)
        assert planner.solved.settings == before, key


def test_a_size_is_taken_as_it_is_shown_and_only_if_it_is_a_number(planner):
    assert "'lots' was not taken" in planner.set("size-max", "lots").told("warning")
    assert planner.settings.size_max is None
    assert planner.set("size-max", "1,200").settings.size_max == 1200


def test_saved_settings_wait_for_their_sites(app, planner):
    saved = planner.set("site-capacity", "(No column)").set("k", 3).settings
    other = app(generate="blobs", rows=20).upload(
        to_json(saved).encode(), "s.json", "settings-file"
    )
    assert "schools.csv" in other.upload(town.csv(BLOCKS), "blocks.csv").told("info")
    assert other.upload(town.csv(SCHOOLS), "schools.csv", "sites").solved.settings == saved


def test_a_total_without_groups_needs_no_rule_and_the_next_table_gets_one_again(planner):
    totals = BLOCKS.drop(columns=["white", "black", "today"])
    planner.set("tolerance", 0.3).upload(town.csv(totals), "totals.csv")
    problem = planner.upload(town.csv(SCHOOLS), "schools.csv", "sites").solved.problem
    assert problem.rule is None and problem.groups.total == BLOCKS["total"].sum()
    people = BLOCKS[["latitude", "longitude"]].assign(sex=list("FM") * 18)
    problem = planner.upload(town.csv(people)).solved.problem
    assert problem.rule is not None and problem.groups.names == ("F", "M")
