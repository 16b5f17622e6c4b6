"""Coordinates, shapes, sites and the plan in force are found by their values, or asked for."""

import numpy as np
import pandas as pd
import pyproj
import pytest

from fairviz import FairvizError
from fairviz.cli import main
from fairviz.settings.front import COMMAND_LINE
from tests.support import county
from tests.support.county import AREAS, KM, NEAREST, SITES, geojson, nearest, posed, read, warnings

COUNTS = AREAS[["tract", "poor", "other"]]


def on_grid(frame, names=("Easting", "Northing")):
    grid = pyproj.Transformer.from_crs(4326, 32618, always_xy=True)
    columns = dict(zip(names, grid.transform(frame.longitude, frame.latitude), strict=True))
    return frame.drop(columns=["latitude", "longitude"]).assign(**columns).round(0)


@pytest.mark.parametrize(
    ("own", "theirs"),
    [
        (("Easting", "Northing"), ("Easting", "Northing")),
        (("POINT_X", "POINT_Y"), ("x", "y")),
        (("X_SPCS", "Y_SPCS"), ("E", "N")),
        (("OST", "NORD"), ("OST", "NORD")),
    ],
)
def test_a_plane_has_one_scale(own, theirs):
    prepared = posed(read(on_grid(AREAS, own).assign(area=range(12)), on_grid(SITES, theirs)))
    np.testing.assert_allclose(county.distances(prepared), 1000 * KM, 0.005)
    assert prepared.feature_names == own and not prepared.warnings


def test_a_plane_that_the_user_scales_apart_gets_a_warning():
    table = read(on_grid(AREAS).assign(Easting=lambda own: 3 * own.Easting), None)
    assert "(--scale none)" in warnings(posed(table, features=("Easting", "Northing")))


def test_a_stated_system_puts_a_plane_on_the_map():
    with pytest.raises(FairvizError, match=r"State the system .* \(ReadOptions.crs\)"):
        posed(read(AREAS, on_grid(SITES)))
    stated = {"crs": "EPSG:32618", "coordinates": ("u", "v"), "site_coordinates": ("s", "t")}
    both = read(on_grid(AREAS, "uv").assign(x=1.5, y=range(12)), on_grid(SITES, "st"), **stated)
    for table in (read(AREAS, on_grid(SITES), crs="EPSG:32618"), both):
        np.testing.assert_allclose(county.distances(posed(table)), KM, atol=0.003)
    assert "by 'u' and 'v' in 'EPSG:32618', near 40.05° N, 74.95° W" in posed(both).account
    assert "state their system" in " ".join(posed(read(on_grid(AREAS), None)).notes)


def test_degrees_called_x_and_y_are_said_to_be_a_guess():
    areas = AREAS.rename(columns={"latitude": "Y", "longitude": "X"})
    guessed, stated = posed(read(areas)), posed(read(areas, crs="EPSG:4326"))
    assert nearest(guessed) == nearest(stated) == NEAREST
    assert "(--crs)" in warnings(guessed) and not stated.warnings


def test_words_in_other_names_make_no_coordinates():
    decoys = {"long_term_sick": range(20, 32), "pay_x": KM[:, 0], "pay_y": KM[:, 1]}
    assert nearest(posed(read(geojson(COUNTS.assign(**decoys))))) == NEAREST
    assert posed(read(COUNTS.assign(**decoys), None)).options.scaling == "standard"


def test_between_two_pairs_of_coordinates_it_asks():
    places = {f"work_{name}": AREAS[name][::-1].array for name in ("latitude", "longitude")}
    places |= {f"home_{name}": AREAS[name] for name in ("latitude", "longitude")}
    with pytest.raises(FairvizError, match=r"'work_latitude' or 'home_longitude' and"):
        posed(read(COUNTS.assign(**places)))
    table = read(COUNTS.assign(**places), coordinates=("home_latitude", "home_longitude"))
    assert nearest(posed(table)) == NEAREST


@pytest.mark.parametrize(("place", "words"), [((0, 0), "at 0, 0, far"), ((40, 74.9), "lies far")])
def test_a_row_far_from_the_rest_is_named(place, words):
    areas = AREAS.copy()
    areas.loc[4, ["latitude", "longitude"]] = place
    told = warnings(posed(read(areas), leave_out=(0,)))
    assert words in told and "row 5 ('T05')" in told and "--leave-out 1,5" in told
    assert not posed(read(areas), leave_out=(4,)).warnings


def test_an_id_beats_row_numbers_that_match_more_rows():
    shapes = geojson(COUNTS[["tract"]][::-1].assign(OBJECTID=range(1, 13)), AREAS[::-1])
    lake = pd.DataFrame({"tract": ["T99"], "poor": 0, "other": 0})
    table = pd.concat([COUNTS, lake]).set_axis(range(1, 14)).to_csv().encode()
    prepared = posed(read(table, shapes=shapes))
    assert nearest(prepared) == NEAREST and not prepared.warnings
    assert "The table's 'tract' is joined to the shapes' 'tract'." in prepared.account
    stated = read(table, shapes=shapes, shapes_key="column_1", shapes_id="OBJECTID")
    assert "shapes whose 'tract' is not their own" in warnings(posed(stated))
    np.testing.assert_allclose(posed(stated).points, AREAS[["latitude", "longitude"]][::-1])


def test_a_join_on_row_numbers_alone_gets_a_warning_and_on_two_a_question():
    table, numbers = COUNTS.assign(ward=range(1, 13)), pd.DataFrame({"no": range(1, 13)})
    assert "may only number the rows" in warnings(posed(read(table, shapes=geojson(numbers))))
    with pytest.raises(FairvizError, match=r"could be 'no' or 'nr'.*shapes_id"):
        read(table, shapes=geojson(numbers.assign(nr=range(12, 0, -1))))


def test_a_county_that_all_shapes_share_is_no_key():
    own = pd.DataFrame({"ward": range(1, 13), "county": ["Cook", "Lake"] * 6})
    assert nearest(posed(read(COUNTS.join(own), shapes=geojson(own)))) == NEAREST


def test_an_area_in_parts_is_one_area():
    parts = AREAS.iloc[[*range(12), 2]].reset_index(drop=True)
    parts.loc[[2, 12], "latitude"] += [-0.004, 0.004]
    own = parts[["tract", "poor", "other"]].assign(OBJECTID=range(13), Shape_Area=range(13))
    for table in (read(geojson(own, parts)), read(COUNTS, shapes=geojson(own[["tract"]], parts))):
        np.testing.assert_allclose(county.distances(posed(table)), KM, 1e-4)
        assert nearest(posed(table)) == NEAREST and any("'T03'" in note for note in table.notes)
        assert len(table.shapes.geometries[2].geoms) == 2
    assert read(geojson(own, parts), id_column="OBJECTID").n_rows == 13
    assert "row 13 ('T03'); to count them once" in warnings(posed(read(parts)))


def test_sites_go_by_their_names_and_can_be_chosen_by_their_ids():
    sites = SITES.rename(columns={"name": "School Name"})
    sites.insert(0, "School ID", [101, 102, 103])
    assert list(posed(read(sites=sites), closed_sites=("102",)).sites.names) == ["Elm", "Ash"]
    assert list(posed(read(sites=sites, site_name="School ID")).sites.names)[:1] == ["101"]


def test_a_site_with_words_for_a_coordinate_is_named():
    with pytest.raises(FairvizError, match=r"'Elm', in row 1 of its file, has 'about 40.02'"):
        posed(read(sites=SITES.assign(latitude=["about 40.02", 40.08, 40.04])))


def test_a_capacity_is_a_number_of_people():
    sites = SITES.assign(capacity_pct=[85, 98, 101], capacity=[900, 900, 500])
    assert "(--site-capacity capacity)" in warnings(posed(read(sites=sites)))
    assert "percentages" in warnings(posed(read(sites=sites), site_capacity="capacity_pct"))
    assert (
        "room for 2,300 by 'capacity'" in posed(read(sites=sites), site_capacity="capacity").account
    )


def test_with_more_sites_than_clusters_allowed_it_asks_for_k():
    sites = SITES.sample(300, replace=True, random_state=0).drop(columns="name")
    with pytest.raises(FairvizError) as caught:
        posed(read(sites=sites))
    told = COMMAND_LINE.text(caught.value)
    assert told.startswith("All 300 sites would be opened") and told.endswith("open (-k).")


@pytest.mark.parametrize("matrix", [None, county.PAIRS], ids=["map", "matrix"])
def test_numbered_zones_name_sites_only_if_they_lie_near_them(matrix):
    sites, closest = SITES.assign(OBJECTID=[1, 2, 3]), KM.argmin(axis=1)

    def plan(numbers, **chosen):
        areas = AREAS.assign(zone=np.array(numbers)[closest])
        return posed(read(areas, sites, matrix), current="zone", **chosen)

    assert list(plan([1, 2, 3]).current) == list(SITES["name"][closest])
    assert "'zone', which holds the sites' 'OBJECTID'" in plan([1, 2, 3]).account
    assert set(plan([3, 1, 2]).current) == set(plan([1, 2, 3], current_key="none").current)
    assert set(plan([3, 1, 2]).current) == {"1", "2", "3"}
    assert "sites' 'OBJECTID', but those sites lie far" in warnings(plan([3, 1, 2]))
    assert "times as far" in warnings(plan([3, 1, 2], current_key="OBJECTID"))
    assert "times as far" in warnings(plan(["Ash", "Elm", "Oak"]))


def test_the_plan_in_force_is_taken_as_written():
    wards = ["1.1", "1.10", "A", "a"] * 3
    assert list(posed(read(AREAS.assign(ward=wards), None), current="ward").current) == wards


def test_an_area_out_of_reach_is_named_by_its_id(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    AREAS.to_csv("areas.csv", index=False)
    SITES.to_csv("sites.csv", index=False)
    flags = "solve areas.csv --counts poor,other --sites sites.csv --leave-out 1 --max-distance 3.9"
    assert KM[1:].min(axis=1).argmax() == 0 and main(flags.split()) == 3
    assert "Row 2 ('T02') has no site in reach" in capsys.readouterr().err
