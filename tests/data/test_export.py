import csv
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from fairviz.data import csv_bytes, excel_bytes, labelled_table, read_table, safe_file_name
from fairviz.data.export import check_fits_excel
from fairviz.errors import FairvizError
from tests.support.tables import text

ROWS = [
    ["=name", "zip", "card", "change", "note"],
    ["=1+1", "00123", "12345678901234567890", "-5", "é"],
    ["@SUM(A1)", "04500", "12345678901234567891", "-1.50", "<r>&</r>"],
    ["-2+3", "99999", "12345678901234567892", "NA", "two\nlines"],
    ["+cmd|x", "10000", "12345678901234567893", "+7", "http://example.org"],
]


def exported(format):
    table, rows = read_table(text(ROWS).encode()), np.array([0, 1, 3])
    frame = labelled_table(table, rows, np.arange(3), typed=format == "xlsx")
    return excel_bytes({"labels": frame}) if format == "xlsx" else csv_bytes(frame)


def test_csv_as_plain_texts_formulas_and_changes_nothing_else():
    written = list(csv.reader(io.StringIO(exported("csv").decode("utf-8-sig"), newline="")))
    clusters = ["cluster", "0", "1", "", "2"]
    assert written == [["'" + row[0], *row[1:], at] for row, at in zip(ROWS, clusters, strict=True)]


def test_csv_has_a_byte_order_mark_unless_it_is_ascii():
    assert csv_bytes(pd.DataFrame({"a": ["é"]})) == b"\xef\xbb\xbfa\r\n\xc3\xa9\r\n"
    assert csv_bytes(pd.DataFrame({"a": ["e"]})) == b"a\r\ne\r\n"


def test_excel_has_text_and_numbers_but_no_formulas():
    content = exported("xlsx")
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")
    rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    assert [[*row[:3], row[4]] for row in rows] == [[*row[:3], row[4]] for row in ROWS]
    assert [(row[3], row[5]) for row in rows[1:]] == [(-5, 0), (-1.5, 1), ("NA", ""), (7, 2)]


def test_categories_and_mixed_columns_are_as_plain_textd_too():
    frame = pd.DataFrame({"a": pd.Categorical(["=x", None]), "b": [-1.5, "\t=y"]})
    assert csv_bytes(frame) == b"a,b\r\n'=x,-1.5\r\n,'\t=y\r\n"


def test_an_earlier_cluster_column_is_kept():
    frame = labelled_table(read_table(b"x,cluster\n1,7\n2,8\n"), np.arange(2), np.array([1, 0]))
    assert frame.to_dict("list") == {
        "x": ["1", "2"],
        "cluster_input": ["7", "8"],
        "cluster": [1, 0],
    }


def test_whole_numbers_beside_gaps_stay_whole():
    source = pd.DataFrame({"n": pd.array([2**62 + 1, None], "Int64"), "x": [0.5, 1.5]})
    content = csv_bytes(labelled_table(read_table(source.to_parquet()), np.arange(2), np.arange(2)))
    assert content.split()[1:] == [b"4611686018427387905,0.5,0", b",1.5,1"]


@pytest.mark.parametrize(
    ("name", "stem"),
    [("../../a b.csv.gz", "a_b"), ('C:\\x\\<i>"é.csv', "i_é"), ("...", "table"), ("-rf", "rf")],
)
def test_file_names(name, stem):
    assert safe_file_name(name) == stem


@pytest.mark.parametrize(
    "content", [b"x\n" + b"1\n" * 2**20, b"x,y\n1,a\n2," + b"b" * 40_000], ids=["rows", "cell"]
)
def test_a_table_too_large_for_excel_is_refused(content):
    with pytest.raises(FairvizError, match="as CSV"):
        check_fits_excel(read_table(content))


@pytest.mark.parametrize("space", [" ", "\n", "\u00a0", "\u3000", "\x1f"])
def test_a_formula_behind_a_space_is_as_plain_textd(space):
    written = csv_bytes(pd.DataFrame({"a": [f"{space}=1", f"{space}x", "-1,5"]}))
    rows = list(csv.reader(io.StringIO(written.decode("utf-8-sig"), newline="")))
    assert rows[1:] == [[f"'{space}=1"], [f"{space}x"], ["-1,5"]]


@pytest.mark.parametrize(
    "long", ["😀" * 16_384, "<r>" + "😀" * 16_381 + "</r>"], ids=["text", "tags"]
)
def test_text_that_excel_would_cut_is_refused_wherever_it_stands(long):
    for frame in ({"a": [long]}, {"a": pd.Categorical([long])}, {"a": [1, long]}, {long: [1]}):
        with pytest.raises(FairvizError, match="as CSV"):
            excel_bytes({"labels": pd.DataFrame(frame)})
    for content in (f"x,y\n1,a\n2,{long}", f"x,{long}\n1,2"):
        with pytest.raises(FairvizError, match="as CSV"):
            check_fits_excel(read_table(content.encode()))


def test_the_longest_text_that_fits_is_written_whole():
    longest = "😀" * 16_383 + "a"
    book = CalamineWorkbook.from_filelike(io.BytesIO(excel_bytes({"s": pd.DataFrame([longest])})))
    assert book.get_sheet_by_index(0).to_python()[1] == [longest]
