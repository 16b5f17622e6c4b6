import re
import shlex

import numpy as np
import pandas as pd
import pytest

from fairviz.cli import values
from fairviz.common.messages import Front
from fairviz.data import (
    PrepareOptions,
    ReadOptions,
    default_features,
    prepare,
    protected_candidates,
    read_table,
)
from fairviz.errors import FairvizError
from fairviz.settings.front import COMMAND_LINE

N = 40
SEX = PrepareOptions(("sex",))


def people(**columns):
    age = np.random.default_rng(0).integers(18, 80, N)
    frame = pd.DataFrame({"sex": ["F", "M"] * (N // 2), "age": age} | columns)
    return frame.to_csv(index=False).encode()


def with_gaps(rows, filler=""):
    return [filler if row in rows else str(3 * row % 17 + 0.5) for row in range(N)]


def test_a_mostly_empty_column_costs_no_row_unless_it_is_chosen():
    table = read_table(people(days=with_gaps(range(30))))
    for fill in ("drop", "median"):
        prepared = prepare(table, PrepareOptions(("sex",), missing_features=fill))
        assert (len(prepared.rows), prepared.feature_names) == (40, ("age",))
        [note] = prepared.warnings
        assert "'days'" in note and "30 of 40 rows" in note and note in prepared.notes
    chosen = prepare(table, PrepareOptions(("sex",), ("age", "days")))
    assert (len(chosen.rows), chosen.feature_names) == (10, ("age", "days"))


@pytest.mark.parametrize(
    ("gaps", "fill", "features", "rows"),
    [
        ([range(8), range(8, 17), range(17, 26), range(7)], "drop", "age a d", 32),
        ([range(8), range(8, 17), range(17, 26), range(7)], "median", "age a b c d", 40),
        ([range(10), range(10)], "drop", "age a b", 30),
        ([range(11)], "drop", "age", 40),
    ],
)
def test_gaps_are_weighed_together(gaps, fill, features, rows):
    table = read_table(people(**dict(zip("abcd", map(with_gaps, gaps), strict=False))))
    prepared = prepare(table, PrepareOptions(("sex",), missing_features=fill))
    assert prepared.feature_names == tuple(features.split())
    assert prepared.feature_names == default_features(table, ["sex"], fill)
    assert len(prepared.rows) == rows


def test_where_every_column_has_gaps_the_fullest_are_taken():
    gaps = {"age": range(24), "b": range(25), "c": range(15, 40)}
    table = read_table(people(**{name: with_gaps(rows) for name, rows in gaps.items()}))
    prepared = prepare(table, SEX)
    assert (prepared.feature_names, len(prepared.rows)) == (("age", "b"), 15)
    assert prepared.loss.is_serious


def is_feature(name, cells):
    return name in default_features(read_table(people(**{name: cells})))


def test_codes_are_known_by_their_names_even_where_they_repeat():
    names = (
        "FID,OBJECTID_1,GEOID10,STATEFP,COUNTYFP20,TRACTCE,ZCTA5,ZCTA5CE10,BLKGRPCE,AGS,Kreis-Nr.,"
        "census tract,SEQN,caseid,customerid,county_fips,FIPS code,birth county code,ward,"
        "Amtlicher Gemeindeschlüssel"
    )
    assert not [name for name in names.split(",") if is_feature(name, [311, 27, 5, 140] * 10)]
    assert not is_feature("Census Tract", [4001.02, 17.0, 9.01, 233.0] * 10)
    assert not is_feature("policyid", 119_736 + 13 * np.random.default_rng(0).permutation(N))
    assert not is_feature("name", [f"0608160{row:02}.0{row % 3}" for row in range(N)])


def test_measurements_are_no_codes_even_where_no_value_repeats():
    names = (
        "paid,amountpaid,humid,acid,uric_acid,body mass index,number of rooms,tract_population,"
        "county income,people per zip,lines of code,price_inr,Madrid,snelheid,recid,blocks,BG"
    )
    cells = 20 + 7 * np.random.default_rng(0).permutation(N)
    assert [name for name in names.split(",") if not is_feature(name, cells)] == []
    assert is_feature("bearing", [f"{9 * row:05.1f}" for row in range(N)])


def test_a_code_with_few_values_can_still_be_protected():
    table = read_table(people(ward=[1, 2, 3, 4] * 10, rooms=[1, 2, 3, 4, 5] * 8))
    assert protected_candidates(table) == ("sex", "rooms", "ward")


@pytest.mark.parametrize(
    ("name", "cells", "are_dates"),
    [
        ("x", "202002 202011 202101 201912", True),
        ("x", "20200215 19991231 20210101 20200229", True),
        ("x", "20200215093000 20200216235959 20210101000000 20200301120000", True),
        ("period", "202001 202002 202001 202002", True),
        ("quarter", "20201 20202 20204 20211", True),
        ("week", "202014 202052 202101 202133", True),
        ("created_at", "1581724800 1602460800 1613347200 1581724801", True),
        ("timestamp", "1581724800123 1602460800456 1613347200789 1581724801000", True),
        ("hire date", "44199 45010 44321 43000", True),
        ("price", "195000 202002 209900 201000", False),
        ("pay per month", "19500 20201 20950 20000", False),
        ("salary", "44199 45010 44321 43000", False),
        ("time", "35 120 61 7", False),
        ("year built", "1950 2001 1987 2020", False),
    ],
)
def test_dates_written_as_numbers_are_no_default_features(name, cells, are_dates):
    table = read_table(people(**{name: cells.split() * 10}))
    prepared = prepare(table, SEX)
    assert (name not in prepared.feature_names) == are_dates
    assert any("look like dates" in note for note in prepared.notes) == are_dates
    assert prepare(table, PrepareOptions(features=(name,))).feature_names == (name,)


def test_dates_periods_and_durations_as_text_are_passed_over_quietly():
    days = range(1, N + 1)
    table = read_table(
        people(
            day=[f"2020-01-{day % 28 + 1:02}" for day in days],
            month=[f"2020-{day % 12 + 1:02}" for day in days],
            quarter=[f"2020Q{day % 4 + 1}" for day in days],
            wait=[f"{day} days 01:00:00" for day in days],
        )
    )
    prepared = prepare(table, SEX)
    assert (prepared.feature_names, prepared.notes) == (("age",), ())


def advice_in(content, options, read):
    """The one message about words among numbers, be it an error or a note."""
    try:
        [told] = prepare(read_table(content, options=read), options).warnings
    except FairvizError as error:
        told = error
    message = COMMAND_LINE.text(told)
    flag, listing = shlex.split(re.search(r"\((--.*)\)\.$", message)[1])
    return message, flag, values.NAMES(listing)


def mixed(words):
    return [words.get(row, str(5 * row % 23 + 0.25)) for row in range(N)]


@pytest.mark.parametrize("chosen", [None, ("age", "a", "b", "c")])
@pytest.mark.parametrize(
    ("a", "b", "given", "words"),
    [
        ({7: "Exempt"}, {7: "Exempt"}, None, {"Exempt"}),
        ({7: "Exempt", 8: "NA"}, {9: "?"} | {7: "Exempt"}, None, {"Exempt", "NA", "?"}),
        ({1: "not, asked"}, {2: 'a "$5"'}, None, {"Exempt", "not, asked", 'a "$5"'}),
        (dict.fromkeys(range(8), "Exempt"), {7: "Exempt"}, None, {"Exempt"}),
        ({1: "Exempt", 2: "Exempt", 3: "Exempt", 4: "nil"}, {7: "Exempt"}, None, {"Exempt", "nil"}),
        ({7: "Exempt", 3: "-9"}, {7: "Exempt"}, ("-9",), {"Exempt", "-9"}),
    ],
)
def test_one_flag_mends_all_columns_with_words_among_their_numbers(a, b, given, words, chosen):
    content = people(a=mixed(a), b=mixed(b), c=mixed({7: "Exempt"}))
    options = PrepareOptions(("sex",), chosen)
    message, flag, listing = advice_in(content, options, ReadOptions(missing=given))
    assert all(f"'{name}'" in message for name in "abc")
    assert (flag, set(listing)) == ("--missing", words)
    prepared = prepare(read_table(content, options=ReadOptions(missing=listing)), options)
    assert prepared.feature_names == ("age", "a", "b", "c")
    assert set(range(N)) - set(prepared.rows) == {*a, *b, 7}


@pytest.mark.parametrize("count", [6, 28])
def test_a_frequent_word_gets_the_same_advice_as_a_note(count):
    cells = mixed(dict.fromkeys(range(count), "Exempt"))
    [note] = prepare(read_table(people(a=cells, b=cells)), SEX).warnings
    assert "'a', 'b' are not features" in note and note.endswith(
        "(ReadOptions(missing=('Exempt',)))."
    )
    assert "Exempt" not in Front().text(note, with_cells=False)
    with pytest.raises(FairvizError, match=r"'age', 'b'.*missing=\('Exempt',\)"):
        prepare(read_table(people(age=cells, b=cells)), SEX)


def test_the_advice_never_costs_a_protected_group():
    content = people(status=["Exempt", "Hourly"] * 20, a=mixed({7: "Exempt"}))
    _, flag, listing = advice_in(content, PrepareOptions(("status",)), ReadOptions())
    assert (flag, listing) == ("--numeric", ("a",))
