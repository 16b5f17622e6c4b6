import numpy as np
import pandas as pd
import pytest

from fairviz.common.messages import Front
from fairviz.data import PrepareOptions, ReadOptions, prepare, read_table
from fairviz.settings.front import COMMAND_LINE


def table_of(frame):
    return read_table(frame.to_csv(index=False).encode(), options=ReadOptions(skip_footer=0))


def totals_in(frame):
    return list(prepare(table_of(frame), PrepareOptions()).totals)


def districts(n=18, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "land": np.repeat(["North", "South", "West"], n // 3),
            "name": [f"District {row}" for row in range(n)],
            "area": random.uniform(50, 400, n).round(1),
            "people": random.integers(200, 9000, n),
            "share": random.uniform(10, 30, n).round(1),
        }
    )


def total_of(frame, land, name):
    sums = {"area": round(frame["area"].sum(), 1), "people": frame["people"].sum()}
    return pd.DataFrame([{"land": land, "name": name, **sums, "share": 20.0}])


@pytest.mark.parametrize("name", ["Total", "Итого", "合计", "Razem", "All districts", "Ruritania"])
@pytest.mark.parametrize("row", [0, 7, 18])
def test_a_grand_total_is_found_anywhere(name, row):
    frame = districts()
    assert totals_in(pd.concat([frame[:row], total_of(frame, "-", name), frame[row:]])) == [row]


@pytest.mark.parametrize("name", ["{} total", "Land insgesamt", "State of {}"])
@pytest.mark.parametrize("grand", [None, "Total", "Ruritania"])
@pytest.mark.parametrize("is_upside_down", [False, True])
def test_subtotals_are_found_above_or_below_their_parts(name, grand, is_upside_down):
    frame, parts = districts(), []
    for land, block in frame.groupby("land"):
        parts += [block, total_of(block, land, name.format(land))]
    whole = pd.concat([*parts, *([total_of(frame, "Union", grand)] if grand else [])])
    whole = whole[::-1] if is_upside_down else whole
    assert totals_in(whole) == np.flatnonzero(~whole["name"].isin(frame["name"])).tolist()


def test_subtotals_far_from_their_parts_and_rounded():
    frame = districts()
    sums = pd.concat(total_of(block, land, "Total") for land, block in frame.groupby("land"))
    sums = sums.assign(people=sums["people"] + 1, area=sums["area"] - 0.1)
    assert totals_in(pd.concat([frame.sample(frac=1, random_state=0), sums])) == [18, 19, 20]


def test_an_unmistakable_word_needs_no_sum():
    frame = districts()[["name", "share"]]
    frame.loc[4, "name"] = "Insgesamt"
    assert totals_in(frame) == [4]


def test_a_total_of_averages_is_known_by_its_empty_cells():
    frame = districts()[["land", "name", "share"]]
    frame.loc[0, ["land", "name"]] = "Total", None
    assert totals_in(frame) == [0]


@pytest.mark.parametrize("name", ["Total", "Total SA", "All Saints", "Gesamtschule Nord"])
def test_a_name_is_no_total_even_for_the_largest_row(name):
    frame = districts()
    frame.loc[5, ["name", "area", "people"]] = name, 900.5, 31_000
    assert totals_in(frame) == []


def test_sums_that_match_by_chance_raise_no_alarm():
    random = np.random.default_rng(0)
    for _ in range(60):
        shape = random.integers(4, 14), random.integers(1, 5)
        cells = random.integers(0, random.choice([3, 10, 40]), shape) * random.choice([1, 1000])
        frame = pd.DataFrame(cells).add_prefix("x").assign(y=np.arange(shape[0]) % 2)
        assert totals_in(frame) == []
    steps = np.arange(1, 31)
    assert totals_in(pd.DataFrame({"a": 7 * steps, "b": 1013 * steps, "c": steps % 4})) == []
    assert totals_in(pd.DataFrame({"a": 2 ** steps[:14] - 1, "b": 2 ** steps[:14]})) == []
    claims = pd.DataFrame({"cars": random.integers(1, 40, 900)})
    assert totals_in(claims.assign(kind=random.choice(["Total loss", "Dent", "Theft"], 900))) == []


def test_the_note_names_the_rows_until_they_are_left_out():
    frame = districts()
    north = total_of(frame[:6], "North", "Summe")
    table = table_of(pd.concat([frame[:6], north, frame[6:], total_of(frame, "Union", "Gesamt")]))
    [note] = prepare(table, PrepareOptions(("land",))).warnings
    assert (
        "row 7 ('Summe'), row 20 ('Gesamt')" in note
        and "(--leave-out 7,20)" in COMMAND_LINE.text(note)
    )
    assert (
        Front().text(note, with_cells=False) == "2 clustered rows seem to be totals of other rows."
    )
    [note] = prepare(table, PrepareOptions(("land",), leave_out=(6,))).warnings
    assert "Summe" not in note and "(--leave-out 7,20)" in COMMAND_LINE.text(note)
    cleaned = prepare(table, PrepareOptions(("land",), leave_out=(6, 19)))
    assert not (cleaned.warnings or cleaned.totals or cleaned.loss.is_serious)
