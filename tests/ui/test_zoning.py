"""Limits that came with a link or a settings file are kept, shown, and can be cleared."""

from dataclasses import replace

import pytest

from fairviz.data import PrepareOptions
from fairviz.settings import FileSource, Settings, to_json
from tests.support import grid

pytestmark = [pytest.mark.thorough, pytest.mark.usefixtures("proof_on_request")]


def test_a_link_keeps_its_limit_until_it_is_unticked(app):
    dashboard = app(example="penguins", current="island", max_moved="least", tolerance=0.02)
    result = dashboard.solved.result
    assert result.measures.names == ("Biscoe", "Dream", "Torgersen")
    assert result.moved_from_current < 10
    assert dashboard.widget("zoning-max_moved").label == "Most people moved: least"
    assert dashboard.set("zoning-max_moved", False).solved.problem.current is None
    assert "zoning-max_moved" not in dashboard.values()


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
    assert dashboard.set("zoning-connected", False).solved.result.pieces is None
    assert not dashboard.settings.keep_islands
