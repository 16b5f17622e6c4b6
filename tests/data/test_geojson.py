import json

import numpy as np
import pytest

from fairviz.data import guess_coordinates, read_table
from fairviz.errors import FairvizError

SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [0, 1], [1, 1], [0, 0]]]}


def feature(place, **properties):
    geometry = {"type": "Point", "coordinates": place} if isinstance(place, list) else place
    return {"type": "Feature", "properties": properties or None, "geometry": geometry}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members}).encode()


HOMES = [feature([-74, 40.5], sex="F"), feature([2.25, 48], sex="M")]


@pytest.mark.parametrize(
    "content",
    [
        collection(*HOMES),
        collection(*HOMES, crs={"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}),
        json.dumps(HOMES).encode(),
        "\n".join(map(json.dumps, HOMES)).encode(),
        "".join(f"\x1e{json.dumps(home)}\n" for home in HOMES).encode(),
    ],
)
def test_properties_keep_their_names_and_points_give_coordinates(content):
    table = read_table(content)
    expected = {"sex": ["F", "M"], "longitude": [-74, 2.25], "latitude": [40.5, 48]}
    assert (table.cells.to_dict("list"), table.notes) == (expected, ())
    assert guess_coordinates(table) == ("latitude", "longitude")
    assert table.column("properties.sex").name == "sex"


def test_a_single_feature_with_two_ids_and_a_height():
    table = read_table(json.dumps(feature([1, 2, 30], id="p") | {"id": "f"}).encode())
    expected = {"feature_id": "f", "id": "p", "longitude": 1, "latitude": 2}
    assert table.cells.iloc[0].to_dict() == expected
    assert "third coordinate" in table.notes[0]


def test_positions_may_have_a_height_and_a_measure():
    ring = [[0, 0, 5, 7], [0, 3], [3, 3, 5], [0, 0, 5, 7]]
    table = read_table(collection(feature([1, 2, 0, 7]), feature(SQUARE | {"coordinates": [ring]})))
    assert table.cells.to_dict("list") == {"longitude": [1, 1], "latitude": [2, 2]}


def test_vertices_are_counted_before_the_text_is_parsed(monkeypatch):
    content = collection(feature(SQUARE, tags=[1]), feature(SQUARE), bbox=[0, 0, 1, 1])
    monkeypatch.setattr("fairviz.data.maxima.MAX_VERTICES", 8)
    assert read_table(content).n_rows == 2
    monkeypatch.setattr("fairviz.data.maxima.MAX_VERTICES", 7)
    with pytest.raises(FairvizError, match="limit of 7 vertices"):
        read_table(content[:-1])


def test_the_census_apis_lists_have_a_header():
    rows = [["NAME", "B1", "state", "state"], ["A", "72", "06", "06"], ["B", None, "06", "06"]]
    table = read_table(json.dumps(rows).encode())
    assert table.names == ("NAME", "B1", "state", "state_2") and table.cells["state"][0] == "06"
    np.testing.assert_array_equal(table.values["B1"], [72, np.nan])
    with pytest.raises(FairvizError, match="Row 3 of the JSON"):
        read_table(json.dumps([*rows, ["C"]]).encode())


def test_other_geometries_keep_their_rows():
    table = read_table(collection(HOMES[0], feature(None), feature([]), feature(SQUARE, sex="M")))
    np.testing.assert_allclose(table.values["latitude"], [40.5, np.nan, np.nan, 2 / 3], 1e-6)


def test_properties_that_repeat_the_point_are_not_doubled():
    table = read_table(collection(feature([2.25001, 48], lat=48, Longitude="2.25")))
    assert guess_coordinates(table) == table.names == ("lat", "Longitude")


def test_a_property_called_latitude_keeps_its_name_and_value():
    table = read_table(collection(feature([2, 48], latitude=7)))
    expected = {"latitude": 7, "point_longitude": 2, "point_latitude": 48}
    assert table.cells.iloc[0].to_dict() == expected
    assert guess_coordinates(table) == ("point_latitude", "point_longitude")


def test_a_nested_property_answers_to_its_last_part_where_that_is_unique():
    table = read_table(collection(feature([2, 48], head={"sex": "F", "age": 7}, son={"age": 1})))
    assert table.column("sex").name == "head.sex"
    with pytest.raises(FairvizError, match="no column 'age'"):
        table.column("age")


@pytest.mark.parametrize(
    ("place", "members"),
    [([30, 40], {"crs": {"properties": {"name": "EPSG:1"}}}), ([530_000, 180_000], {})],
)
def test_points_in_an_unknown_system_are_not_degrees(place, members):
    table = read_table(collection(feature(place), **members))
    assert table.cells.iloc[0].to_dict() == dict(zip("xy", place, strict=True))
    assert guess_coordinates(table) is None and "not read as degrees" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (collection(), "no rows"),
        (collection(7), "list of objects"),
        (collection(feature([1])), "not valid"),
        (collection(feature([[1, 2], [3, 4]])), "not valid"),
        (collection(HOMES[0] | {"properties": [1]}), "must be an object"),
    ],
)
def test_bad_files_name_their_cause(content, cause):
    with pytest.raises(FairvizError, match=cause):
        read_table(content)
