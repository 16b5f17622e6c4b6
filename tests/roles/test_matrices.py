"""A matrix is read by the right columns, whatever else a router has put in it."""

import numpy as np
import pandas as pd
import pytest

from fairviz import FairvizError
from fairviz.common.messages import hints_in, message_of
from fairviz.settings.front import COMMAND_LINE
from tests.support.county import AREAS, KM, MINUTES, PAIRS, SITES, WIDE, csv, posed, read, warnings
from tests.support.town import kilometres

ENDS, COST = PAIRS[["from_id", "to_id"]], PAIRS["minutes"]
BY_ROW, BY_SITE = np.repeat(np.arange(30.0, 42), 3), np.tile([12.0, 30, 21], 12)
NUMBERED = AREAS.assign(OBJECTID=range(1, 13)), SITES.assign(OBJECTID=[1, 2, 3])
ARCGIS = pd.DataFrame(
    {
        "ObjectID": range(1, 37),
        "Name": PAIRS["from_id"] + " - " + PAIRS["to_id"],
        "OriginID": np.repeat(range(1, 13), 3),
        "DestinationID": np.tile([13, 14, 15], 12),
        "DestinationRank": COST.groupby(PAIRS["from_id"]).rank().astype(int),
        "Total_TravelTime": COST,
    }
)


def refusal(*files, **stated):
    with pytest.raises(FairvizError) as caught:
        posed(read(*files, **stated))
    return COMMAND_LINE.text(caught.value)


@pytest.mark.parametrize(
    ("columns", "cost"),
    [
        (
            {"entry_cost": BY_ROW, "network_cost": COST, "exit_cost": BY_SITE}
            | {"total_cost": (BY_ROW + COST + BY_SITE).round(1)},
            "total_cost",
        ),
        ({"access_time": BY_ROW, "wait_time": 3, "ride": COST, "t": COST + BY_ROW + 3}, "t"),
        ({"district": 7, "minutes": COST}, "minutes"),
        ({"departure_time": "08:00:00", "draw": 1, "routes": "[WALK]", "all": COST}, "all"),
        ({"cost": range(36), "seats": BY_SITE, "drive": COST}, "drive"),
        ({"minutes": COST, "seconds": 60 * COST}, "minutes"),
    ],
    ids=["parts", "unnamed sum", "constant", "text", "index", "two units"],
)
def test_the_cost_is_told_by_its_numbers(columns, cost):
    prepared = posed(read(matrix=(pairs := ENDS.assign(**columns))))
    np.testing.assert_allclose(prepared.points.ravel(), pairs[cost])
    assert f"the matrix's {cost!r}, from 'from_id' (the rows' 'tract')" in prepared.account
    assert "--matrix-cost" not in warnings(prepared)


def test_of_percentiles_the_median_is_taken_and_the_others_are_offered():
    spread = np.linspace(1.1, 1.5, 36)
    pairs = ENDS.assign(time_p25=(COST / spread).round(1), time_p50=COST, time_p75=COST * spread)
    prepared = posed(read(matrix=pairs))
    np.testing.assert_allclose(prepared.points, MINUTES)
    assert "but could be 'time_p25' or 'time_p75'" in warnings(prepared)
    stated = posed(read(matrix=pairs, matrix_cost="time_p75"))
    assert not stated.warnings and np.allclose(stated.points.ravel(), pairs["time_p75"])


def test_where_nothing_decides_between_costs_it_asks():
    with pytest.raises(FairvizError) as caught:
        read(matrix=ENDS.assign(a=COST, b=KM.ravel().round(2)))
    [hint] = hints_in(message_of(caught.value))
    assert COMMAND_LINE.text(caught.value).endswith("choose one (--matrix-cost).")
    assert dict(hint.choices)["a"] == ", ".join(f"{cost:g}" for cost in COST[:3])


def test_a_stated_cost_is_checked_too():
    told = warnings(posed(read(matrix=PAIRS.assign(entry=BY_ROW), matrix_cost="entry")))
    assert "'entry', is the same for every site" in told
    assert "no column 'km'" in refusal(AREAS, SITES, PAIRS, matrix_cost="km")


def test_a_rank_is_not_taken_for_a_site():
    np.testing.assert_allclose(posed(read(*NUMBERED, ARCGIS)).points, MINUTES)
    bare = ARCGIS.drop(columns="Name")
    for pairs in (bare, bare.rename(columns={"DestinationRank": "DestinationOrder"})):
        assert "unknown sites '13', '14', '15'" in refusal(*NUMBERED, pairs)


def test_row_numbers_as_keys_get_a_warning_until_they_are_stated():
    pairs = ARCGIS.drop(columns="Name").assign(DestinationID=np.tile([1, 2, 3], 12))
    guessed = posed(read(*NUMBERED, pairs))
    stated = posed(read(*NUMBERED, pairs, matrix_key="OBJECTID", site_id="OBJECTID"))
    assert "may only number the rows" in warnings(guessed) and not stated.warnings
    assert np.allclose(guessed.points, MINUTES) and np.allclose(stated.points, MINUTES)


def test_distances_that_ignore_the_map_get_a_warning():
    assert "hardly grow" in warnings(posed(read(matrix=PAIRS.assign(minutes=COST[::-1].array))))


def test_an_index_is_no_origin():
    areas = pd.DataFrame({"tract": [f"T{at}" for at in range(2001)], "poor": 3, "other": 5})
    pairs = areas[["tract"]].merge(pd.DataFrame({"to": ["Elm", "Oak"], "t": [4, 9]}), how="cross")
    prepared = posed(read(areas.to_csv().encode(), SITES[:2], pairs.to_csv().encode()))
    assert (prepared.points == [4, 9]).all()


@pytest.mark.parametrize(
    "matrix", [PAIRS, WIDE.reset_index(), WIDE.T.reset_index()], ids=["long", "wide", "turned"]
)
class TestEveryLayout:
    def test_further_ids_are_passed_over(self, matrix):
        table = read(AREAS[2:], SITES[:2], matrix)
        np.testing.assert_allclose(posed(table).points, MINUTES[2:, :2])
        assert any("the sites lack: 'Ash'" in note for note in table.notes)

    def test_it_may_lack_what_is_left_out(self, matrix):
        areas = pd.concat([AREAS, AREAS[:2].assign(tract=["T98", "T99"], poor=[4, 0], other=0)])
        sites = pd.concat([SITES, SITES[:1].assign(name="Yew")])
        assert "lacks 1 row: 'T98'; add them, or leave them out (--leave-out 13)" in refusal(
            areas, SITES, matrix
        )
        assert "lacks 1 site: 'Yew'" in refusal(AREAS, sites, matrix)
        prepared = posed(read(areas, sites, matrix), leave_out=(12,), closed_sites=("Yew",))
        np.testing.assert_allclose(prepared.points, MINUTES)
        assert prepared.left_out[1].reason == "no people and no distances"

    def test_people_find_their_areas_distances(self, matrix):
        people = pd.DataFrame({"tract": AREAS["tract"].tolist() * 2, "sex": list("FFM") * 8})
        prepared = posed(read(people, SITES, matrix), protected=("sex",))
        np.testing.assert_allclose(prepared.points, np.vstack([MINUTES, MINUTES]))

    def test_it_may_have_a_title_and_a_footer(self, matrix):
        content = b"# Exported today\n# By car\n" + csv(matrix) + b"Source: a router\n"
        np.testing.assert_allclose(posed(read(matrix=content)).points, MINUTES)

    @pytest.mark.parametrize("cell", ["far", "-3"])
    def test_a_bad_cell_is_named_by_its_ids_and_its_line(self, matrix, cell):
        lines = csv(matrix[::-1]).decode().replace(f",{MINUTES[3, 2]}", f",{cell}").splitlines()
        [line] = [at for at, text in enumerate(lines, 1) if f",{cell}" in text]
        told = refusal(AREAS, SITES, "\n".join(lines).encode())
        assert {"'T04'", "'Ash'"} <= set(told.replace(",", " ").split())
        assert f"in line {line}" in told


def test_a_list_needs_no_header():
    content = PAIRS.to_csv(index=False, header=False).encode()
    np.testing.assert_allclose(posed(read(matrix=content)).points, MINUTES)
    numbered = ARCGIS[["OriginID"]].assign(site=np.tile([1, 2, 3], 12), cost=COST)
    content = numbered.to_csv(index=False, header=False).encode()
    np.testing.assert_allclose(posed(read(*NUMBERED, content)).points, MINUTES)


def test_an_id_spelled_otherwise_is_matched_and_a_misspelt_one_gets_a_warning():
    respelled = PAIRS.assign(to_id=["ELM", "Oak.", *PAIRS["to_id"][2:]])
    np.testing.assert_allclose(posed(read(matrix=respelled)).points, MINUTES)
    misspelt = PAIRS.assign(to_id=["Eml", *PAIRS["to_id"][1:]])
    assert "such as that from 'T01' to 'Elm'" in warnings(posed(read(matrix=misspelt)))


def test_a_site_that_was_read_as_a_header_is_not_passed_over():
    assert "'Elm', which was read as the header" in refusal(AREAS, b"Elm\nOak\nAsh\n", PAIRS)


def test_numbered_ends_are_told_apart_by_their_sizes_and_one_site_needs_no_header():
    turned = WIDE.set_axis(range(1, 13)).set_axis([1, 2, 3], axis=1).T[::-1].to_csv().encode()
    np.testing.assert_allclose(posed(read(*NUMBERED, turned)).points, MINUTES)
    content = PAIRS[::3].to_csv(index=False, header=False).encode()
    np.testing.assert_allclose(posed(read(AREAS, SITES[:1], content)).points, MINUTES[:, :1])


def test_a_list_of_other_places_is_refused():
    pairs = PAIRS.assign(from_id="x" + PAIRS["from_id"], to_id="y" + PAIRS["to_id"])
    assert "seems to list pairs, but its columns" in refusal(AREAS, SITES, pairs)


def test_a_cost_that_wins_only_because_a_likelier_one_is_text_gets_a_warning():
    pairs = ENDS.assign(duration=[f"00:{minutes:02.0f}:00" for minutes in COST], n=KM.ravel())
    assert "because 'duration' holds no plain numbers" in warnings(posed(read(matrix=pairs)))


def test_a_square_matrix_finds_ids_that_lost_their_zeros():
    areas = AREAS.assign(tract=[f"0{600 + at}" for at in range(12)])
    km = np.nan_to_num(kilometres(AREAS, AREAS)).round(3)
    order = np.random.default_rng(0).permutation(12)
    square = pd.DataFrame(km, range(600, 612), range(600, 612)).iloc[order, order[::-1]]
    pairs = square.stack().rename_axis(["a", "b"]).rename("km").reset_index()
    for content in (square.to_csv().encode(), pairs, pairs[pairs["a"] < pairs["b"]]):
        np.testing.assert_allclose(posed(read(areas, None, content)).points, km)
        np.testing.assert_allclose(posed(read(areas[3:], None, content)).points, km[3:, 3:])


def test_too_many_rows_times_sites_are_refused_before_the_file_is_read(monkeypatch):
    monkeypatch.setattr("fairviz.common.maxima.MAX_ROWS_TIMES_SITES", 30)
    assert "12 rows can have at most 2 sites, not 3" in refusal(AREAS, SITES, b"\0 no matrix")
