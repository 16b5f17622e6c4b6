import numpy as np
import pyproj
import pytest

from fairviz import FairvizError
from fairviz.data.formats.coordinate_systems import to_degrees

MERCATOR = pyproj.CRS(3857)


@pytest.mark.parametrize(
    "crs",
    [
        "EPSG:3857",
        " 3857",
        "urn:ogc:def:crs:EPSG::3857",
        "WGS 84 / Pseudo-Mercator",
        "+proj=merc +a=6378137 +b=6378137 +nadgrids=@null",
        MERCATOR.to_wkt("WKT1_GDAL"),
        MERCATOR.to_json(),
    ],
    ids=range(7),
)
def test_each_spelling_of_a_system_gives_degrees_and_keeps_gaps(crs):
    x, y = 6378137 * np.radians(10), 6378137 * np.arcsinh(np.tan(np.radians(50)))
    found = to_degrees(np.array([x, np.nan, x]), np.array([y, y, np.nan]), crs)
    np.testing.assert_allclose(found, [[10, np.nan, np.nan], [50, np.nan, np.nan]])


@pytest.mark.parametrize(
    "crs", ["", "foo", "EPSG:1", "EPSG:5703", "EPSG:4978", "IAU_2015:49900", "{", "a/b.prj"]
)
def test_what_is_no_system_of_a_map_is_refused(crs):
    with pytest.raises(FairvizError, match=r"no known coordinate system.*ReadOptions\.crs"):
        to_degrees(np.ones(1), np.ones(1), crs)


def test_metres_are_not_passed_on_as_degrees():
    with pytest.raises(FairvizError, match="530000, 180000 lies outside"):
        to_degrees(np.array([530e3]), np.array([180e3]), "EPSG:4326")
