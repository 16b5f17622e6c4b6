"""The map's content: true kilometres, every area, and no area's numbers unless asked for."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from fairviz.analysis.studies.plans import plans_of
from fairviz.data import PrepareOptions, prepare, read_table
from fairviz.figures.area_map import areas as module
from fairviz.figures.area_map import areas_of, map_content
from fairviz.settings import Settings, build_problem
from fairviz.solver.solve import solve
from tests.support import town
from tests.support.town import BLOCKS

OPTIONS = PrepareOptions(counts=("white", "black"), latitude="latitude", longitude="longitude")


@pytest.mark.parametrize(("north", "east"), [(0, 0), (30, 251.38), (-100, 100)])
def test_kilometres_are_equal_every_way(north, east):
    longitude = (BLOCKS["longitude"] + east + 180) % 360 - 180
    blocks = BLOCKS.assign(latitude=BLOCKS["latitude"] + north, longitude=longitude)
    table = read_table(town.csv(blocks))
    areas = areas_of(table, prepare(table, OPTIONS))
    drawn = cdist(areas.points[:18], areas.points[18:]) * areas.projection.step_km
    np.testing.assert_allclose(drawn, town.kilometres(blocks[:18], blocks[18:]), atol=1e-3)
    assert areas.points[1, 1] < areas.points[0, 1] and areas.points[6, 0] > areas.points[0, 0]


def test_each_outline_goes_round_its_own_area():
    table = read_table(town.geojson())
    areas = areas_of(table, prepare(table, replace(OPTIONS, leave_out=(0, 7))))
    middles = [np.reshape(ring, (-1, 2)).cumsum(axis=0).mean(axis=0) for [ring] in areas.outlines]
    np.testing.assert_allclose(middles, areas.points, atol=2)
    assert areas.names == BLOCKS["block"].drop([0, 7]).tolist()


def test_a_sample_is_told_and_a_shared_map_holds_no_area_s_numbers(monkeypatch):
    monkeypatch.setattr(module, "MOST_AREAS", 30)
    table = read_table(town.csv(BLOCKS))
    prepared, problem = build_problem(table, Settings(prepare=OPTIONS, k=2))
    areas, plans = areas_of(table, prepared), plans_of(solve(problem), prepared)
    whole, shared = (map_content(areas, prepared, plans, with_rows=flag) for flag in (True, False))
    assert "A random 30 of the 36 areas" in whole["note"]
    assert whole["people"] == BLOCKS["total"][areas.rows].tolist()
    assert whole["plans"][-1]["labels"] == plans.result.labels[areas.rows].tolist()
    assert shared["people"] is shared["groups"][0]["permille"] is None
    assert whole["names"][0] not in json.dumps(shared)
