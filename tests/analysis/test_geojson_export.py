"""The GeoJSON that is written holds the user's own values, and shapes that any program can draw."""

import json

import numpy as np
import pyproj
import pytest
import shapely

from fairviz.cli import main
from tests.support import maps, town

COUNTS = [{"poor": 10 + at, "rich": 20 - at} for at in range(3)]


@pytest.fixture
def written(tmp_path):
    def run(content, *flags, counts="poor,rich"):
        (source := tmp_path / "in").write_bytes(content)
        out = tmp_path / "out.geojson"
        assert not main(
            ["solve", str(source), "--counts", counts, "-k", "1", "--out", str(out), *flags]
        )
        return json.loads(out.read_text(), parse_constant=pytest.fail)["features"]

    return run


def collection(shapes, features=({}, {}, {})):
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": counts} | feature
        for shape, counts, feature in zip(shapes, COUNTS, features, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def shapes_of(features):
    return [shapely.geometry.shape(feature["geometry"]) for feature in features]


def test_ids_and_properties_go_back_as_they_came(written):
    own = {"open": True, "tags": ["a"], "home": {"zip": "01234"}, "code": "11", "note": None}
    given = [{"id": f"t{at}", "properties": own | COUNTS[at] | {"cluster": "x"}} for at in range(3)]
    features = written(collection(maps.SQUARES, given))
    assert [feature["id"] for feature in features] == ["t0", "t1", "t2"]
    expected = own | COUNTS[1] | {"cluster_input": "x", "cluster": 0}
    assert json.dumps(features[1]["properties"]) == json.dumps(expected)


def test_gaps_are_null_and_counts_are_numbers_whatever_their_names(written):
    table = b"lat,lon,no_id,has_id,all_id,rent,zip,open\n"
    table += b"50,10,1,2,4,700,12345,True\n50,11,3,4,8,,,False\n50,12,5,6,12,NA,12346,\n"
    features = written(table, "--weight", "all_id", counts="no_id,has_id")
    rows = [list(feature["properties"].values())[2:8] for feature in features]
    assert json.dumps(rows) == json.dumps(
        [
            [1, 2, 4, 700, "12345", True],
            [3, 4, 8, None, None, False],
            [5, 6, 12, None, "12346", None],
        ]
    )


def test_longitudes_past_180_are_brought_back(written):
    shapes = [shapely.box(238, 0, 239, 1), shapely.box(179, 0, 182, 1), shapely.Point(200, 0)]
    found = shapes_of(written(collection(shapes)))
    assert found[0].equals(shapely.box(-122, 0, -121, 1)) and found[2] == shapely.Point(-160, 0)
    assert found[1].equals(shapely.box(179, 0, 180, 1) | shapely.box(-180, 0, -178, 1))


def test_an_island_on_the_date_line_is_cut_there(written):
    islands = [shapely.Point(x, -17).buffer(0.1) for x in (179, 180.02, 181)]
    project = pyproj.Transformer.from_crs(4326, 3460, always_xy=True).transform
    projected = shapely.transform(islands, project, interleaved=False)
    parts = maps.shapefile_parts([("poor", "N"), ("rich", "N")], [(1, 2)] * 3, projected)
    found = shapes_of(written(town.zipped(parts | {"prj": pyproj.CRS(3460).to_wkt("WKT1_ESRI")})))
    np.testing.assert_allclose(shapely.area(found), shapely.area(islands), rtol=1e-4)
    assert found[1].bounds[::2] == (-180, 180) and len(found[1].geoms) == 2
    assert all(part.exterior.is_ccw for part in found[1].geoms)


def test_a_shape_round_the_pole_stays_whole(written):
    cap = shapely.Polygon([(-180, -90), (180, -90), (180, -70), (0, -60), (-180, -70)])
    assert shapes_of(written(collection([cap, *maps.SQUARES[:2]])))[0].equals(cap)
