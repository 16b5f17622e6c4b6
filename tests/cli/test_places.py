"""A planner's files on the command line, held against the separate checker and sums by hand."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely.geometry

from fairviz import Tolerance
from fairviz.cli import main
from tests.support import town
from tests.support.town import BLOCKS, MARKUP, SCHOOLS

COUNTS = "blocks.csv --counts white,black"
SITED = f"{COUNTS} --sites schools.csv --site-capacity capacity"
SEATS = dict(zip(SCHOOLS["school"], SCHOOLS["capacity"], strict=True))
WIDE = pd.DataFrame(town.kilometres().round(4), BLOCKS["block"], SCHOOLS["school"])
LONG = WIDE.stack().rename("minutes").reset_index()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    BLOCKS.to_csv("blocks.csv", index=False)
    SCHOOLS.to_csv("schools.csv", index=False)


@pytest.fixture
def run(capsys):
    return lambda flags, command="solve": (main([command, *flags.split()]), *capsys.readouterr())


@pytest.fixture
def solved(run):
    def solved(flags):
        status, printed, told = run(f"{flags} --json --out out.xlsx")
        assert status == 0, told
        return json.loads(printed), pd.read_excel(
            "out.xlsx", engine="calamine", dtype={"block": str}
        )

    return solved


def distances_to(sites):
    return town.kilometres()[np.arange(len(BLOCKS)), list(map(list(SEATS).index, sites))]


def test_the_plan_meets_shares_and_capacities_and_its_measures_recompute(solved):
    answer, plan = solved(f"{SITED} --current today --close-sites West --tolerance 0.15")
    assert not town.faults(plan["site"], Tolerance(0.15), SEATS)
    assert set(plan["site"]) == {"=1+1", MARKUP, "Spare"}
    assert plan["block"].tolist() == BLOCKS["block"].tolist()
    for key, sites in (("fair", plan["site"]), ("current", BLOCKS["today"])):
        measures, km = answer["plans"][key], distances_to(sites)
        assert measures["mean_distance"] == pytest.approx(np.average(km, weights=BLOCKS.total))
        assert measures["longest_distance"] == pytest.approx(km.max())
        of_group = measures["mean_distance_by_group"]["black"]
        assert of_group == pytest.approx(np.average(km, weights=BLOCKS["black"]))
    moved = np.average(plan["site"] != BLOCKS["today"], weights=BLOCKS["total"])
    assert answer["plans"]["fair"]["share_moved"] == pytest.approx(moved)
    held = {each["site"]: each["people"] for each in answer["clusters"]}
    assert held == BLOCKS["total"].groupby(plan["site"]).sum().to_dict()
    assert f"to {answer['plans']['fair']['mean_distance']:.1f} km" in answer["summary"]


def test_people_who_go_to_another_site_than_without_the_rule_count_as_moved(solved):
    Path("corners.csv").write_text("x,y,sex\n0,0,F\n0,8,F\n10,0,M\n10,8,M\n")
    Path("sides.csv").write_text("site,x,y\nwest,0,4\neast,10,4\nsouth,5,0\nnorth,5,8\n")
    answer, plan = solved("corners.csv --groups sex --scale none --sites sides.csv -k 2 --exact")
    assert plan["site"].tolist() == ["south", "north", "south", "north"]
    assert (answer["rows_moved"], answer["cost"], answer["unfair_cost"]) == (4, 20, 16)


def test_dissimilarity_equals_a_case_worked_by_hand(solved):
    # North has 60 of the 80 a and 30 of the 120 b: ½ (|¾ − ¼| + |¼ − ¾|) = ½.
    # Without the rule, east has 50 a and 60 b: ½ (|⅝ − ½| + |⅜ − ½|) = ⅛.
    rows = ["x,a,b,ward", "0,20,10,north", "1,10,50,south", "9,40,20,north", "10,10,40,south"]
    Path("four.csv").write_text("\n".join(rows))
    answer, _ = solved("four.csv --counts a,b --features x -k 2 --no-rule --current ward")
    assert answer["dissimilarity"]["current"] == pytest.approx({"a": 0.5, "b": 0.5})
    assert answer["dissimilarity"]["ordinary"] == pytest.approx({"a": 0.125, "b": 0.125})


def test_a_plain_table_has_the_index_too(run):
    Path("six.csv").write_text("x,sex\n0,F\n1,F\n2,F\n3,M\n20,F\n21,M\n22,M\n23,M\n")
    printed = run("six.csv --groups sex -k 2 --exact")[1]
    assert "The dissimilarity index of “M” falls from 0.50 to 0.00." in printed


def test_blank_rows_of_the_plan_in_force_count_for_nothing(solved):
    BLOCKS.assign(today=BLOCKS["today"][5:]).to_csv("blocks.csv", index=False)
    measures = solved(f"{SITED} --current today")[0]["plans"]["current"]
    mean = np.average(distances_to(BLOCKS["today"])[5:], weights=BLOCKS["total"][5:])
    assert measures["mean_distance"] == pytest.approx(mean)


def test_everyone_moves_from_a_school_that_the_sites_lack(solved):
    today = BLOCKS["today"].replace({"West": "Old school", "=1+1": "SPARE"})
    BLOCKS.assign(today=today).to_csv("blocks.csv", index=False)
    answer, plan = solved(f"{SITED} --current today")
    moved = np.average(plan["site"] != today.replace("SPARE", "Spare"), weights=BLOCKS["total"])
    assert answer["plans"]["fair"]["share_moved"] == pytest.approx(moved)


def test_coordinates_have_decimals_and_not_thousands(solved):
    before = solved(SITED)[0]["cost"]
    SCHOOLS.to_csv("schools.csv", index=False, sep=";")
    assert solved(SITED)[0]["cost"] == before


def test_a_plan_in_force_under_other_names_moves_nobody(solved):
    _, plan = solved(f"{COUNTS} -k 3")
    BLOCKS.assign(today=plan["cluster"].map(dict(enumerate("cab")))).to_csv(
        "blocks.csv", index=False
    )
    assert solved(f"{COUNTS} -k 3 --current today")[0]["plans"]["fair"]["share_moved"] == 0


@pytest.mark.parametrize(
    "matrix",
    [
        WIDE.iloc[::-1, ::-1].reset_index(),
        WIDE.T.reset_index(),
        LONG.sample(frac=1, random_state=0),
        LONG.set_axis(["origin", "destination", "cost"], axis=1).iloc[:, ::-1],
    ],
    ids=["wide", "turned", "long", "reversed"],
)
def test_a_travel_matrix_is_matched_by_name(solved, matrix):
    matrix.to_csv("travel.csv", index=False)
    answer, plan = solved(f"{SITED} --distances travel.csv")
    assert answer["cost"] == pytest.approx(distances_to(plan["site"]) @ BLOCKS["total"], 1e-4)
    assert not town.faults(plan["site"], Tolerance(0.2), SEATS)


@pytest.mark.parametrize("content", [town.geojson(system="EPSG:3438"), town.csv(BLOCKS)], ids="ab")
def test_geojson_holds_each_area_with_its_site_as_text(run, solved, content):
    Path("blocks.csv").write_bytes(content)
    _, plan = solved(SITED)
    assert run(f"{SITED} --out plan.geojson")[0] == 0
    features = json.loads(Path("plan.geojson").read_text())["features"]
    own = pd.DataFrame([feature["properties"] for feature in features])
    assert own[["block", "site", "white"]].equals(plan[["block", "site", "white"]])
    middles = [shapely.geometry.shape(each["geometry"]).centroid.coords[0] for each in features]
    np.testing.assert_allclose(middles, BLOCKS[["longitude", "latitude"]], atol=2e-6)


def test_counts_named_as_groups_get_a_warning_and_coordinates_a_note(run):
    told = run("blocks.csv --groups white --bands white:3 -k 2")[2]
    assert "look like counts of people" in told and "--counts" in told and "--latitude" in told


def test_the_studies_take_areas_and_sites(run):
    swept = json.loads(run(f"{SITED} --tolerances 0.1,0.5 --json", "sweep")[1])["table"]
    assert [line["k"] for line in swept] == [4, 4] and swept[0]["cost"] > swept[1]["cost"]
    compared = json.loads(run(f"{SITED} --labels today --methods refined --json", "compare")[1])
    cost = distances_to(BLOCKS["today"]) @ BLOCKS["total"]
    assert compared["table"][-1]["cost"] == pytest.approx(cost)


SWAPPED = SCHOOLS.rename(columns={"latitude": "longitude", "longitude": "latitude"})


@pytest.mark.parametrize(
    ("schools", "matrix", "cause"),
    [
        (SCHOOLS.set_axis(["school", "up", "over", "capacity"], axis=1), None, "the same columns"),
        (SWAPPED, None, "seem to be swapped"),
        (SCHOOLS.assign(longitude=-SCHOOLS.longitude), None, "far from the rows"),
        (SCHOOLS.assign(latitude=[41.8, None, 41.8, 41.8]), None, "'=1+1' has no 'latitude'"),
        (SCHOOLS.assign(capacity=[9, 9, 9, "tbd"]), None, "site 'Spare' is 'tbd'"),
        (SCHOOLS.assign(capacity=[9, 9, 9, -1]), None, "site 'Spare' is '-1'"),
        (SCHOOLS.drop(columns="capacity"), None, "no column 'capacity'"),
        (SCHOOLS, LONG.replace("Spare", "Elm"), "unknown site 'Elm'"),
        (SCHOOLS, LONG.replace("04407", "77"), "unknown row '77'"),
        (SCHOOLS, WIDE[1:].reset_index(), "lacks 1 row: '04400'"),
    ],
    ids=range(10),
)
def test_files_that_do_not_match_name_the_cause(run, schools, matrix, cause):
    schools.to_csv("schools.csv", index=False)
    if matrix is not None:
        matrix.to_csv("travel.csv", index=False)
    status, _, told = run(SITED + ("" if matrix is None else " --distances travel.csv"))
    assert status == 2 and cause in told


def test_too_few_seats_are_impossible(run):
    status, _, told = run(f"{SITED} --size-max 100")
    assert status == 3 and "400" in told and f"{BLOCKS['total'].sum():,}" in told


def test_advice_for_several_limits_keeps_several_clusters(run, solved):
    flags = f"{SITED} --tolerance 0 --max-distance 1 --size-max 100"
    status, _, told = run(flags)
    advice = " ".join(re.findall(r"\((--[^)]*)\)", told.partition("works:")[2]))
    assert status == 3 and "--tolerance" in advice
    assert solved(f"{flags} {advice}")[0]["clusters_found"] > 1
