"""Stata and SPSS. The Stata files are written by pandas, which shares no code with the reader."""

import datetime
import struct

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from fairviz.data import ReadOptions, default_features, read_table
from fairviz.errors import FairvizError
from tests.support.tables import stata

pytestmark = pytest.mark.process

NAN = np.nan
SURVEY = pd.DataFrame(
    {
        "sex": [1, 2, 1, 2, 1, 2],
        "age": [20, 99, 31, 45, 52, 60],
        "trust": [1, 2, 3, 4, 5, 2],
        "job": [1, 3, 4, 1, 3, 4],
        "race": [1, 2, 3, 1, 2, 7],
    }
)
LABELS = {
    "sex": {1: "Männlich", 2: "Weiblich"},
    "age": {99: "refused"},
    "trust": {1: "low", 3: "some", 5: "high"},
    "job": {1: "Clerk", 3: "Other", 4: "Other"},
    "race": {1: "A", 2: "B", 3: "C"},
}


@pytest.fixture
def spss(tmp_path):
    def write(frame, **settings):
        pyreadstat.write_sav(frame, tmp_path / "file.sav", **settings)
        return (tmp_path / "file.sav").read_bytes()

    return write


def check_survey(content):
    table = read_table(content)
    assert table.cells.to_dict("list") == {
        "sex": ["Männlich", "Weiblich"] * 3,
        "age": [20, 99, 31, 45, 52, 60],
        "trust": [1, 2, 3, 4, 5, 2],
        "job": ["Clerk", "Other (3)", "Other (4)"] * 2,
        "race": ["A", "B", "C", "A", "B", "7"],
    }
    assert default_features(table) == ("age", "trust")
    assert "'age', 'trust', such as 99 for 'refused'" in table.notes[-1]


@pytest.mark.parametrize(("version", "order"), [(114, "<"), (117, ">"), (119, "<")])
def test_stata_labels(version, order):
    check_survey(stata(SURVEY, value_labels=LABELS, version=version, byteorder=order))


@pytest.mark.parametrize("packing", [{}, {"compress": True}, {"row_compress": True}])
def test_spss_labels(spss, packing):
    check_survey(spss(SURVEY, variable_value_labels=LABELS, **packing))


def test_an_spss_file_need_not_state_its_length(spss):
    content = bytearray(spss(SURVEY, variable_value_labels=LABELS))
    content[80:84] = struct.pack("<i", -1)
    check_survey(bytes(content))


def test_missing_values_that_spss_declares(spss):
    frame = pd.DataFrame({"pay": [10.5, -9, 998, NAN], "sex": ["f", "m", "x", "f"]})
    content = spss(
        frame,
        missing_ranges={"pay": [-9, {"lo": 990, "hi": 999}], "sex": ["x"]},
        variable_value_labels={"pay": {-9: "refused"}, "sex": {"f": "Female", "m": "Male"}},
    )
    table = read_table(content)
    np.testing.assert_array_equal(table.values["pay"], [10.5, NAN, NAN, NAN])
    assert table.cells["sex"].tolist() == ["Female", "Male", "", "Female"]


def test_extended_missing_values_and_narrow_floats_of_stata():
    frame = pd.DataFrame({"n": np.int8([77, 78, 79]), "rate": np.float32([0.1, NAN, 2.7])})
    content = stata(frame, version=118)
    dot_a = content.index(b"<data>") + 6
    table = read_table(content[:dot_a] + b"\x66" + content[dot_a + 1 :])
    np.testing.assert_array_equal(table.values, [[NAN, 0.1], [78, NAN], [79, 2.7]])


def test_stata_dates():
    expected = {
        "tc": "2020-08-05 14:30:00",
        "td": "2020-08-05",
        "tw": "2020w32",
        "tm": "2020-08",
        "tq": "2020q3",
        "th": "2020h2",
        "ty": "2020",
    }
    moments = pd.to_datetime(["2020-08-05 14:30", None, "1950-01-01 00:00"])
    frame = pd.DataFrame(dict.fromkeys(expected, moments))
    table = read_table(stata(frame, convert_dates={name: name for name in expected}))
    assert table.cells.iloc[0].to_dict() == expected
    assert set(table.cells.iloc[1]) == {""} and table.cells["tm"][2] == "1950-01"
    assert default_features(table) == ()


def test_spss_dates_durations_and_padded_codes(spss):
    day = (datetime.date(2020, 8, 5) - datetime.date(1582, 10, 14)).days * 86_400
    frame = pd.DataFrame(
        {"day": [day, 1e18], "month": [day, 0], "wait": [90_061.5, -60], "area": [2134, 90210]}
    )
    formats = {"day": "EDATE10", "month": "MOYR8", "wait": "TIME11.2", "area": "N5"}
    table = read_table(spss(frame, variable_format=formats))
    assert table.cells.iloc[0].tolist() == ["2020-08-05", "2020-08-05", "25:01:01.5", "02134"]
    assert table.cells["wait"][1] == "-00:01:00"
    assert default_features(table) == ()


@pytest.mark.parametrize(
    ("version", "encoding", "stated"),
    [(114, "cp1251", None), (117, "utf-8", None), (118, "cp1251", None), (114, "cp855", "cp855")],
)
def test_old_encodings(version, encoding, stated):
    raw = "Женщина".encode(encoding)
    frame = pd.DataFrame({"word": ["#" * len(raw)], "sex": [1]})
    content = stata(frame, version=version, value_labels={"sex": {1: "#" * len(raw)}})
    table = read_table(content.replace(b"#" * len(raw), raw), options=ReadOptions(encoding=stated))
    assert table.cells.iloc[0].tolist() == ["Женщина", "Женщина"]


@pytest.mark.parametrize(("rows", "cause"), [(10**8, "rows, and the limit"), (50, "damaged")])
def test_a_false_number_of_rows(spss, rows, cause):
    for content, at in ((stata(SURVEY, version=114), 6), (spss(SURVEY), 80)):
        with pytest.raises(FairvizError, match=cause):
            read_table(content[:at] + struct.pack("<i", rows) + content[at + 4 :])


def test_labels_that_are_cut_off_are_missed():
    table = read_table(stata(SURVEY[["sex"]], version=114, value_labels={"sex": {1: "M"}})[:-5])
    assert "lacks the value labels of 'sex'" in table.notes[0]


def test_files_that_are_cut_short_or_empty(spss):
    for content in (stata(SURVEY, version=118)[:-150], spss(SURVEY, compress=True)[:300]):
        with pytest.raises(FairvizError, match="damaged"):
            read_table(content)
    with pytest.raises(FairvizError, match="no rows"):
        read_table(stata(SURVEY[:0]))
