import numpy as np
import pandas as pd
import pytest
import shapely

from fairviz import FairvizError
from fairviz.data import ReadOptions, maxima, read_table
from tests.support.maps import EAST, SQUARES
from tests.support.tables import xlsx

FRAME = pd.DataFrame({"n": [3, 4, 9], "outline": shapely.to_wkt(SQUARES)})


def read(frame, **options):
    return read_table(frame.to_csv(index=False).encode(), options=ReadOptions(**options))


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_csv(index=False).encode(),
        FRAME.to_csv(index=False, sep=";").encode(),
        FRAME.to_csv(index=False, sep="\t", header=False).encode(),
        FRAME.to_json(orient="records").encode(),
        FRAME.to_parquet(),
        xlsx({"a": [list(FRAME), *FRAME.to_numpy().tolist()]}),
    ],
    ids=range(6),
)
def test_wkt_in_any_table_gives_places(content):
    table = read_table(content)
    assert table.values["longitude"].tolist() == EAST and len(table.names) == 4
    assert table.shapes.columns == ("longitude", "latitude")
    assert table.cells.iloc[:, 1].tolist() == FRAME["outline"].tolist()
    assert "degrees were assumed" in table.notes[-1]


def test_the_forms_of_postgis_state_their_system():
    point = shapely.set_srid(shapely.Point(6378137 * np.radians(10), 0), 3857)
    for cell in (f"SRID=3857;{point.wkt}", shapely.to_wkb(point, hex=True, include_srid=True)):
        table = read(pd.DataFrame({"n": [1, 2], "geom": [cell, ""]}))
        np.testing.assert_allclose(table.values["longitude"], [10, np.nan])


def test_plane_coordinates_are_x_and_y_until_their_system_is_stated():
    frame = pd.DataFrame({"n": [1], "wkt": ["POINT (530000 180000)"]})
    table = read(frame)
    assert table.names[-2:] == ("x", "y")
    assert [guess.value for guess in table.guesses if guess.setting == "crs"] == ["unknown"]
    assert read(frame, crs="EPSG:27700").values["latitude"][0] == pytest.approx(51.504, abs=1e-3)


def test_a_tables_own_coordinates_keep_their_part():
    table = read(FRAME.assign(lat=50.2, lon=EAST))
    assert table.names == ("n", "outline", "lat", "lon")
    assert (len(table.shapes.geometries), table.shapes.columns, table.notes) == (3, (), ())
    elsewhere = read(FRAME.assign(Easting=[1, 2, 3], Northing=[4, 5, 6]))
    assert (len(elsewhere.names), elsewhere.shapes) == (4, None)
    assert "their own coordinates" in elsewhere.notes[0]


def test_a_point_that_is_no_number_is_a_gap():
    table = read(pd.DataFrame({"n": [1, 2], "wkt": ["POINT (1 2)", "POINT (NaN NaN)"]}))
    np.testing.assert_array_equal(table.values["latitude"], [2, np.nan])


def test_a_cell_that_is_cut_short_is_named():
    table = read(FRAME.assign(outline=[*FRAME["outline"][:2], "POLYGON ((1 2, 3"]))
    assert "no place for 1 row, first row 3" in table.notes[0]
    np.testing.assert_array_equal(table.values["longitude"], [*EAST[:2], np.nan])


def test_any_kind_of_space_parts_the_numbers():
    frame = pd.DataFrame({"n": [1, 2], "wkt": ["POINT\xa0(1\xa02)", "POINT(3  4)"]})
    assert read(frame).values["latitude"].tolist() == [2, 4]


def test_a_layer_of_a_workbook_is_its_sheet():
    book = xlsx({"a": [["x"], [1]], "b": [list(FRAME), *FRAME.to_numpy().tolist()]})
    assert read_table(book, options=ReadOptions(layer="b")).values["longitude"].tolist() == EAST


def test_several_columns_of_shapes_are_layers():
    frame = FRAME.assign(geometry="POINT (1 2)")
    assert read(frame).values["longitude"].tolist() == [1, 1, 1]
    assert read(frame, layer="outline").values["longitude"].tolist() == EAST


def test_words_that_start_like_wkt_are_words():
    frame = pd.DataFrame({"n": [1, 2], "place": ["Point (North)", "Point (South)"]})
    table = read(frame)
    assert (table.names, table.notes) == (("n", "place"), ())


def test_a_cell_may_be_as_long_as_a_line():
    circle = shapely.Point(10, 50).buffer(1, quad_segs=1000)
    table = read(FRAME.assign(outline=[circle.wkt, *FRAME["outline"][1:]]))
    assert len(circle.wkt) > 140_000 and table.values["longitude"].tolist() == [10, *EAST[1:]]


def test_too_many_vertices_are_refused(monkeypatch):
    monkeypatch.setattr(maxima, "MAX_VERTICES", 14)
    with pytest.raises(FairvizError, match="limit of 14 vertices"):
        read(FRAME)
