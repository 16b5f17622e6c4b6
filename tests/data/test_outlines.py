"""The area that holds a site, and the outlines of zones with their compactness."""

import json

import numpy as np
import pytest
import shapely

from fairviz import FairvizError
from fairviz.data import read_table
from fairviz.data.zones.holding import holding_rows
from fairviz.data.zones.outlines import zone_outlines
from tests.support.tilings import HOME, cells, grid, in_degrees, square, table_of, winding

pytestmark = pytest.mark.filterwarnings("error")

QUARTERS = np.array([y // 4 * 2 + x // 4 for y in range(8) for x in range(8)])


def places(points, at=HOME):
    return shapely.get_coordinates(in_degrees(shapely.points(points), at))[:, ::-1]


@pytest.mark.parametrize("at", [HOME, (179.995, -17)])
def test_a_site_is_in_the_shape_that_holds_it(at):
    shapes, random = cells(6, 0)[0], np.random.default_rng(0)
    points = random.uniform(250, 650, (50, 2))
    holders = shapely.contains(shapes[:, None], shapely.points(points)).argmax(axis=0)
    assert holding_rows(table_of(shapes, at), places(points, at)).tolist() == holders.tolist()


def test_a_site_outside_gets_the_nearest_shape_among_the_rows():
    table = table_of([None, shapely.box(0, 0, 5000, 100), square(0, 100), square(900, 20, 50)])
    sites = places([(400, 300), (10, 90), (925, 45)])
    assert holding_rows(table, sites).tolist() == [1, 1, 3]
    assert holding_rows(table, sites, [3, 0, 2]).tolist() == [2, 2, 0]
    with pytest.raises(FairvizError, match="Site 2 has no latitude"):
        holding_rows(table, [[50, 10], [np.nan, 10]])
    with pytest.raises(FairvizError, match="None of the rows has a shape"):
        holding_rows(table, sites, [0])


@pytest.mark.parametrize("at", [HOME, (0, 0), (20, 78), (179.997, -17)])
def test_compactness_is_that_of_the_shape_on_the_ground(at):
    ring, bar = [0, 0, 0, 0, 1, 0, 0, 0, 0], [square(100 * x, 300) for x in range(5)]
    disc, apart = shapely.Point(0, -900).buffer(300, 64), [square(900, 0), square(900, 500)]
    table = table_of([*grid(3)[0], *bar, disc, *apart], at)
    outlines = zone_outlines(table, [*ring, *[2] * 5, 3, 7, 7])
    assert outlines.zones.tolist() == [0, 1, 2, 3, 7]
    by_hand = 4 * np.pi * np.array([8 / 16**2, 1 / 4**2, 5 / 12**2, 1 / (4 * np.pi), 2 / 8**2])
    np.testing.assert_allclose(outlines.compactness, by_hand, rtol=1e-3)
    assert shapely.is_valid(outlines.shapes).all()
    assert np.abs(shapely.get_coordinates(outlines.shapes)[:, 0]).max() <= 180


@pytest.mark.parametrize(
    "misfit",
    [
        lambda shapes: shapes,
        lambda shapes: shapely.simplify(shapes, 3),
        lambda shapes: shapely.buffer(shapes, -1, join_style="mitre"),
    ],
)
def test_an_outline_has_no_slivers(misfit):
    shapes = winding(grid(8)[0])
    outlines = zone_outlines(table_of(misfit(shapes)), QUARTERS)
    for zone, outline in enumerate(outlines.shapes):
        whole = shapely.union_all(shapes[zone == QUARTERS])
        assert outline.geom_type == "Polygon" and outline.is_valid and not outline.interiors
        assert outline.symmetric_difference(in_degrees(whole)).area < 0.03 * outline.area
        score = 4 * np.pi * whole.area / whole.length**2
        assert outlines.compactness[zone] == pytest.approx(score, rel=0.1)


def test_a_lake_and_a_thin_area_of_another_zone_stay_holes():
    shapes = list(shapely.simplify(winding(grid(5)[0]), 3))
    thin = shapely.box(120, 150, 180, 151.5)
    shapes[6] = shapes[6].difference(thin)
    del shapes[18]
    outline, other = zone_outlines(table_of([*shapes, thin]), [0] * 24 + [1]).shapes
    assert len(outline.interiors) == 2 and outline.intersection(other).area < 0.01 * other.area


def test_the_features_carry_their_figures():
    table = table_of([*grid(2)[0], None])
    outlines = zone_outlines(table, [5, 2, 2, 9], rows=[3, 0, 1, 4])
    figures = {2: {"site": 'Élm "A"', "people": np.int64(7), "share": np.nan}, 3: {"people": 0}}
    features = json.loads(outlines.geojson(figures), parse_constant=pytest.fail)["features"]
    assert [feature["properties"] for feature in features] == [
        {"site": 'Élm "A"', "people": 7, "share": None, "compactness": 0.6981},
        {"compactness": 0.7854},
        {"compactness": None},
    ]
    first = shapely.geometry.shape(features[0]["geometry"])
    assert first.exterior.is_ccw and features[2]["geometry"] is None
    assert first.hausdorff_distance(in_degrees(shapely.box(0, 0, 200, 100))) < 1e-7


def test_bad_input_names_its_fault():
    with pytest.raises(FairvizError, match="no shapes, which are needed for the outlines"):
        zone_outlines(read_table(b"lat,lon\n50,10\n"), [0])
    with pytest.raises(FairvizError, match="3 labels for 4 rows"):
        zone_outlines(table_of(grid(2)[0]), [0, 1, 1])
