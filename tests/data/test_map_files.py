"""What GDAL reads: each format, its layers and its system, and Shapefiles as editors leave them."""

import gzip
import struct
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest
import shapefile
import shapely

from fairviz import FairvizError
from fairviz.data import ReadOptions, maxima, read_table
from fairviz.data.formats import child_process, gdal, gdal_process
from tests.support import maps, town
from tests.support.maps import COUNTS, EAST, NAMES, SQUARES
from tests.support.tables import zipped

PARTS = maps.shapefile_parts()
GEOPACKAGE = maps.written("gpkg")
FILES = {
    "GeoPackage": GEOPACKAGE,
    "FlatGeobuf": maps.written("fgb"),
    "KML": maps.written("kml"),
    "KML in zip": zipped({"doc.kml": maps.written("kml"), "files/pin.png": b""}),
    "File Geodatabase in zip": maps.written("gdb"),
}
NORTH = [shapely.affinity.translate(square, yoff=5) for square in SQUARES]


def read(content, **options):
    return read_table(content, options=ReadOptions(**options))


def guessed(table, setting):
    return [guess.value for guess in table.guesses if guess.setting == setting]


@pytest.mark.parametrize("format", FILES)
def test_each_format_gives_its_columns_and_places(format):
    table = read(FILES[format])
    assert (table.format, table.notes, table.sheets) == (format, (), ())
    assert [name for name in table.names if name not in ("id", "OBJECTID")] == [
        *("title", "n", "longitude", "latitude")
    ]
    assert table.cells["title"].tolist() == NAMES and table.values["n"].tolist() == COUNTS
    np.testing.assert_allclose(table.values["longitude"], EAST)
    np.testing.assert_allclose(shapely.area(table.shapes.geometries), 1)


@pytest.mark.parametrize("ending", ["gpkg", "gdb"])
def test_layers_that_could_equally_be_meant_are_asked_for(ending):
    content = maps.written(ending, {"south": SQUARES, "north": NORTH})
    with pytest.raises(FairvizError, match=r"'south', 'north' \(ReadOptions.layer\)"):
        read(content)
    table = read(content, layer="north")
    assert table.values["latitude"][0] == 55.5 and not guessed(table, "layer")
    assert table.sheets == ("south", "north")


def test_the_only_layer_with_shapes_is_a_guess_and_a_plain_table_can_be_chosen():
    content = maps.written("gpkg", {"styles": None, "empty": [], "tracts": SQUARES})
    table = read(content)
    assert guessed(table, "layer") == ["tracts"] and "Read layer 'tracts'" in table.notes[0]
    assert read(content, layer="styles").names == ("title", "n")
    with pytest.raises(FairvizError, match=r"no layer 'x'.*'tracts'"):
        read(content, layer="x")


def test_the_folders_of_kml_are_its_layers():
    folders = (f"<Folder><name>{name}</name>{maps.placemark(name)}</Folder>" for name in "AB")
    table = read(maps.kml("".join(folders)), layer="B")
    assert table.cells.to_dict("list") == {"Name": ["B"], "longitude": [10], "latitude": [50]}


def test_a_layer_inside_one_of_several_files_is_named_as_a_path():
    inner = maps.written("gpkg", {"south": SQUARES, "north": NORTH})
    content = zipped({"a.gpkg": inner, "b.csv": "x\n1\n"})
    with pytest.raises(FairvizError, match=r"'a.gpkg/south', 'a.gpkg/north', 'b.csv'"):
        read(content, layer="a.gpkg")
    assert read(content, layer="a.gpkg/north").values["latitude"][0] == 55.5
    beside_a_note = zipped({"a.gpkg": inner, "README.txt": "Made up."})
    assert read(beside_a_note, layer="north").values["latitude"][0] == 55.5


def test_one_of_several_shapefiles_is_chosen_by_its_name():
    layers = {"a": PARTS, "b": maps.shapefile_parts(rows="DEF")}
    content = zipped({f"{n}.{end}": part for n in layers for end, part in layers[n].items()})
    for name in ("b", "b.shp"):
        assert read(content, layer=name).cells["name"].tolist() == list("DEF")


def test_a_shapefile_in_a_zip_in_a_zip():
    table = read(zipped({"extract/tracts.zip": town.zipped(PARTS | {"txt": "About these."})}))
    assert (table.notes, table.sheets) == ((), ())
    assert (table.format, table.values["longitude"].tolist()) == ("Shapefile in zip in zip", EAST)


@pytest.mark.parametrize(
    "others", [["t_codebook.txt"], ["T-Column-Metadata.csv", "T-Table-Notes.txt"], ["about.pdf"]]
)
def test_a_table_is_read_beside_what_describes_it(others):
    content = zipped(dict.fromkeys(others, "y\n2\n") | {"t.csv.gz": gzip.compress(b"x\n1\n")})
    assert read(content).cells.to_dict("list") == {"x": ["1"]}


def test_wrappings_without_end_are_refused():
    content = b"x\n1\n"
    for _ in range(4):
        content = zipped({"a.zip": content})
    with pytest.raises(FairvizError, match="packed too many times"):
        read(content)


def test_arcs_become_lines():
    ring = struct.pack("<BII6d", 1, 8, 3, 10, 50, 12, 50, 10, 50)
    circle = struct.pack("<BII", 1, 10, 1) + ring
    table = read(maps.written("gpkg", {"round": [circle]}, kind="Unknown"))
    assert table.shapes.geometries[0].area == pytest.approx(np.pi, 0.01)


def test_a_geopackage_that_was_open_in_qgis():
    assert read(GEOPACKAGE[:18] + b"\2\2" + GEOPACKAGE[20:]).n_rows == 3


def test_degrees_that_are_only_assumed_are_noted_and_the_system_can_be_stated():
    for content in (town.zipped(PARTS | {"prj": ""}), maps.written("gpkg", crs=None)):
        table = read(content)
        assert guessed(table, "crs") == ["EPSG:4326"] and "were assumed" in table.notes[0]
    table = read(content, crs="EPSG:3857")
    np.testing.assert_allclose(table.values["longitude"], np.degrees(EAST) / 6378137, atol=1e-6)
    assert (guessed(table, "crs"), table.notes) == ([], ())


def test_a_stated_system_is_not_for_a_file_that_has_its_own():
    for content in (maps.written("fgb"), town.geojson().replace(b'"crs"', b'"was"')):
        assert read(content, crs="EPSG:27700").cells.equals(read(content).cells)
    in_metres = town.geojson(system="EPSG:3857").replace(b'"crs"', b'"was"')
    latitudes = read(in_metres, crs="EPSG:3857").values["latitude"]
    np.testing.assert_allclose(latitudes, town.BLOCKS["latitude"], atol=2e-6)


@pytest.mark.parametrize("order", [[0, 2, 3], [0, 3, 2]], ids=["dead record", "edited shape"])
def test_the_index_says_where_each_shape_is(order):
    squares = [shapely.box(x, 0, x + 2, 2) for x in range(4)]
    four = maps.shapefile_parts(rows="ABCD", shapes=squares)
    shx = PARTS["shx"][:100] + b"".join(four["shx"][100 + 8 * at :][:8] for at in order)
    table = read(town.zipped(PARTS | {"shp": four["shp"], "shx": shx}))
    assert table.values["longitude"].tolist() == [at + 1 for at in order]


def test_a_shapefile_without_its_index_and_with_a_deleted_row():
    dbf = PARTS["dbf"].replace(b" B ", b"*B ")
    table = read(town.zipped({"shp": PARTS["shp"], "dbf": dbf}))
    assert table.cells[["name", "longitude"]].to_numpy().tolist() == [["A", 10.5], ["C", 12.5]]


def test_the_fields_of_a_shapefile_keep_their_values():
    fields = [("population", "N"), ("populatioX", "N", 9, 2), ("day", "D"), ("long", "N", 20)]
    rows = [(7, 1.5, "20200215", 2**60 + 1, True), (None, 2, None, 1, False)]
    parts = maps.shapefile_parts([*fields, ("open", "L")], rows, SQUARES[:2])
    table = read(town.zipped(parts | {"dbf": parts["dbf"].replace(b"ioX", b"ion")}))
    assert table.names[:2] == ("population", "population_2")
    assert read(town.zipped(town.shapefile_parts())).cells["white"].dtype == np.int64
    assert table.cells.iloc[0, :5].tolist() == [7, 1.5, "20200215", 2**60 + 1, "True"]


def test_an_unknown_truth_is_a_gap_and_a_long_id_keeps_its_digits():
    rows = [(None, 10**21 + 1), (False, None), (True, 5)]
    parts = maps.shapefile_parts([("open", "L"), ("id", "N", 24)], rows)
    table = read(town.zipped(parts | {"shx": parts["shx"] + b"\0"}))
    assert table.cells["open"].tolist() == ["", "False", "True"]
    assert table.cells["id"].tolist() == [str(10**21 + 1), "", "5"]


@pytest.mark.parametrize(
    ("word", "encoding", "language", "cpg", "option"),
    [
        ("Москва", "cp1251", 0xC9, "", None),
        ("Москва", "cp866", 0xC9, "OEM 866", None),
        ("Москва", "koi8-r", 0xC9, "1251", "koi8-r"),
        ("Größe", "utf-8", 0x03, "", None),
        ("Größe", "cp1252", 0, "", None),
        ("Peñuelas", "cp1252", 0x57, "", None),
    ],
)
def test_the_encoding_of_names_and_cells(word, encoding, language, cpg, option):
    rows = [["a" if word == "Größe" else word]]
    parts = maps.shapefile_parts([(word[:5], "C")], rows, SQUARES[:1], encoding)
    dbf = parts["dbf"][:29] + bytes([language]) + parts["dbf"][30:]
    table = read(town.zipped(parts | {"dbf": dbf, "cpg": cpg}), encoding=option)
    assert table.cells[word[:5]].tolist() == rows[0]


RING = [(10, 50, 0), (10, 51, 0), (11, 51, 0), (11, 50, 0), (10, 50, 0)]


@pytest.mark.parametrize(
    "shape",
    [
        shapefile.MultiPatch(lines=[RING], partTypes=[shapefile.OUTER_RING]),
        shapefile.Polygon(
            lines=[[p[:2] for p in RING], [(10.2, 50.2), (10.3, 50.3), (10.2, 50.2)]]
        ),
    ],
    ids=["patch", "sliver"],
)
def test_odd_shapes_have_their_area(shape):
    table = read(town.zipped(maps.shapefile_parts(rows="A", shapes=[shape])))
    assert table.cells.iloc[0].tolist() == ["A", 10.5, 50.5]
    assert table.shapes.geometries[0].area == 1


def test_a_solid_is_named_by_its_row():
    shapes = [shapefile.MultiPatch(lines=[RING], partTypes=[kind]) for kind in (2, 1)]
    table = read(town.zipped(maps.shapefile_parts(rows="AB", shapes=shapes)))
    assert "no place for 1 row, first row 2" in table.notes[0]


@pytest.mark.parametrize("format", ["GeoPackage", "FlatGeobuf", "KML"])
def test_a_file_that_is_cut_short_is_refused(format):
    with pytest.raises(FairvizError, match=f"{format}.* damaged"):
        read(FILES[format][:-60])


@pytest.mark.parametrize("format", ["GeoPackage", "KML"])
@pytest.mark.parametrize(("limit", "cause"), [("MAX_VERTICES", "vertices"), ("MAX_ROWS", "rows")])
def test_the_limits_hold(monkeypatch, format, limit, cause):
    monkeypatch.setattr(maxima, limit, {"vertices": 14, "rows": 2}[cause])
    with pytest.raises(FairvizError, match=f"limit of 14 {cause}|3 {cause}, and the limit"):
        read(FILES[format])


@pytest.mark.parametrize("byte_order", [0, 1])
@pytest.mark.parametrize("axes", [2, 3])
def test_vertices_are_counted_without_parsing(byte_order, axes):
    holed = shapely.box(0, 0, 9, 90) - shapely.MultiPolygon(SQUARES) - shapely.box(1, 1, 2, 2)
    shapes = [
        holed.centroid,
        holed.exterior,
        holed,
        shapely.MultiPolygon([holed, *[SQUARES[0]] * 9]),
    ]
    for shape in shapely.force_3d(shapes):
        cells = pa.array([shapely.to_wkb(shape, False, axes, byte_order, flavor="iso"), None, b""])
        assert gdal_process.measure_wkb(cells) == (shapely.get_num_coordinates(shape), False)


@pytest.mark.parametrize(("fault", "seconds"), [("os.abort()", 60), ("time.sleep(600)", 0.2)])
def test_a_crash_or_a_hang_is_an_error(monkeypatch, tmp_path, fault, seconds):
    (tmp_path / "gdal_process.py").write_text(f"import os, time\n{fault}")
    monkeypatch.setattr(child_process, "_FOLDER", tmp_path)
    monkeypatch.setattr(gdal, "_BASE_SECONDS", seconds)
    with pytest.raises(FairvizError, match="more memory or time"):
        read(GEOPACKAGE)


@pytest.mark.process
def test_gdal_stays_out_of_this_process_and_so_holds_on_to_nothing():
    code = (
        "import sys; from fairviz.data import read_table; read_table(b'x\\n1\\n');"
        "read_table(sys.stdin.buffer.read()); print({'pyogrio', 'shapefile'} & set(sys.modules))"
    )
    told = subprocess.check_output([sys.executable, "-c", code], input=town.zipped(PARTS))
    assert told.strip() == b"set()"
