"""Shapes in any stated system give each row its place, and broken ones name their fault."""

import json

import numpy as np
import pytest

from fairviz import FairvizError
from fairviz.data import maxima, read_table, with_shapes
from tests.support import town
from tests.support.town import BLOCKS

PLACE = ["latitude", "longitude"]
PARTS = town.shapefile_parts()


def without(ending):
    return town.zipped({key: part for key, part in PARTS.items() if key != ending})


@pytest.mark.parametrize(
    ("kind", "system"),
    [
        *(("GeoJSON", f"EPSG:{code}") for code in (4326, 3438, 32619, 3857)),
        *(("Shapefile", f"EPSG:{code}") for code in (4326, 3438)),
    ],
)
def test_a_polygon_stands_at_its_middle(kind, system):
    is_json = kind == "GeoJSON"
    content = town.geojson(system=system) if is_json else town.zipped(town.shapefile_parts(system))
    table = read_table(content)
    np.testing.assert_allclose(table.values[PLACE], BLOCKS[PLACE], atol=2e-6)
    assert table.cells["block"].tolist() == BLOCKS["block"].tolist()
    assert table.values["white"].tolist() == BLOCKS["white"].tolist()
    assert table.format.startswith(kind) and len(table.shapes.geometries) == len(BLOCKS)


def test_projected_shapes_with_no_stated_system_are_not_taken_for_degrees():
    table = read_table(without("prj"))
    assert table.names[-2:] == ("x", "y") and "states no system" in table.notes[0]


def test_an_area_across_the_date_line_stands_there():
    halves = [[[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]] for x in (179, -180)]
    feature = {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": halves}}
    assert abs(read_table(json.dumps([feature]).encode()).values["longitude"][0]) == 180


def test_a_census_download_finds_its_shapes_by_id():
    lines = ['"GEO_ID","NAME","P1_003N"', '"Geography","Geographic Area Name","White alone"']
    lines += [
        f'"1000000US{block}","Block {block}","1,2{at:02}"' for at, block in enumerate(BLOCKS.block)
    ]
    table = read_table("\r\n".join([*lines[:2], *lines[:1:-1]]).encode("utf-8-sig"))
    table = with_shapes(table, town.zipped(PARTS))
    np.testing.assert_allclose(table.values[PLACE], BLOCKS[PLACE][::-1], atol=2e-6)
    assert table.values[table.column("P1_003N").name].tolist() == list(range(1235, 1199, -1))


def test_shapes_of_other_areas_are_refused():
    with pytest.raises(FairvizError, match="no column with most of the table's ids"):
        with_shapes(read_table(b"id,n\nx,1\ny,2\n"), town.geojson())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (without("dbf"), "not its .dbf file"),
        (town.zipped(PARTS | {"shp": PARTS["shp"][:900]}), "damaged"),
        (town.zipped(PARTS | {"shp": b"", "dbf": b""}), "damaged"),
        (town.zipped(PARTS | {"old.shp": b""}), "several layers"),
        (PARTS["shp"], "zip"),
        (town.geojson().replace(b"[[[", b"[[[1], [", 1), "shape of row 1 is not valid"),
        (town.geojson().replace(b"[[[", b"[[[1, NaN], [", 1), "row 1"),
    ],
    ids=range(7),
)
def test_broken_shapes_name_their_cause(content, cause):
    with pytest.raises(FairvizError, match=cause):
        read_table(content)


@pytest.mark.parametrize("content", [town.geojson(), town.zipped(PARTS)], ids=["json", "zip"])
def test_too_many_vertices_are_refused(monkeypatch, content):
    monkeypatch.setattr(maxima, "MAX_VERTICES", 100)
    with pytest.raises(FairvizError, match="limit of 100 vertices"):
        read_table(content)
