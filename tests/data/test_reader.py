import datetime
import gzip

import numpy as np
import pandas as pd
import pytest

from fairviz.common.messages import Front
from fairviz.data import PrepareOptions, ReadOptions, prepare, read_table
from fairviz.errors import FairvizError
from tests.support.tables import FORMS, HEADER, ROWS, text, xlsx, zipped

NAN = np.nan


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(data, options=ReadOptions(**options))


def column_of(cells, separator=";", **options):
    """A table whose column x has these cells."""
    rows = [["x", "sex"], *([cell, "FM"[at % 2]] for at, cell in enumerate(cells))]
    return read(text(rows, separator), **options)


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["1,234", "2,5"], ";", [1.234, 2.5]),
        (["1.234", "2.5"], ";", [1.234, 2.5]),
        (["1.234", "1.234.567"], ";", [1234, 1234567]),
        (["0,125", "1,234"], ";", [0.125, 1.234]),
        (["950", "12.500"], ";", [950, 12500]),
        (["950", "12,500"], "\t", [950, 12500]),
        (["1.234", "5.678"], ",", [1.234, 5.678]),
        (["1,234", "5,678"], ",", [1234, 5678]),
        (["1,23,456.5", "7"], ",", [123456.5, 7]),
        (["−3", "4-", "(5)", "-$6", "+7", ".5"], ",", [-3, -4, -5, -6, 7, 0.5]),
        (["1", "?", "NA", "n/a", "null", "None", "#DIV/0!", "", "2"], ",", [1, *[NAN] * 7, 2]),
    ],
)
def test_numbers(cells, separator, expected):
    table = column_of(cells, separator)
    assert not table.column("x").problem
    np.testing.assert_array_equal(table.values["x"], expected)


@pytest.mark.parametrize("mark", ".,")
def test_a_mark_that_could_be_either_needs_the_setting(mark):
    cells = [f"1{mark}234", f"5{mark}678"]
    with pytest.raises(FairvizError, match=r"'x'.*ReadOptions.decimal"):
        prepare(column_of(cells), PrepareOptions(("sex",)))
    assert column_of(cells, decimal=mark).values["x"].tolist() == [1.234, 5.678]
    other = ",."[".,".index(mark)]
    assert column_of(cells, decimal=other).values["x"].tolist() == [1234, 5678]


def test_another_column_settles_the_mark():
    assert read("x;y\n1.234;0,5\n5.678;1,25\n").values["x"].tolist() == [1234, 5678]


def test_the_only_telling_number_may_come_last():
    assert column_of(["1.234"] * 5000 + ["2,5"]).values["x"].iloc[[0, -1]].tolist() == [1234, 2.5]


def test_numbers_stored_by_excel_ignore_the_decimal_commas_of_text():
    table = read(xlsx({"s": [["x", "y"], [1.234, "0,5"], ["NA", "2,5"], [5.678, "1,5"]]}))
    np.testing.assert_array_equal(table.values, [[1.234, 0.5], [NAN, 2.5], [5.678, 1.5]])


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["1", "2", "3", "4", "about 5"], "'about 5' in row 5"),
        (["1.5", "2.5", "3,5", "4.5"], "'3,5' in row 3.*ReadOptions.decimal"),
        (["10%", "0.2", "30%"], "mixes % and bare numbers"),
        (["$1", "€2", "$3"], r"mixes \$ and €"),
    ],
)
def test_a_doubtful_column_is_never_clustered_unasked(cells, cause):
    with pytest.raises(FairvizError, match=cause):
        prepare(column_of(cells), PrepareOptions(("sex",)))
    assert prepare(column_of(cells, numeric_columns=("x",)), PrepareOptions()).rows.size >= 3


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["Red", "NA", "Blue", "?"], {}, ["Blue", "Red"]),
        (["EU", "NA", "AS", "?"], {}, ["AS", "EU", "NA"]),
        (["F", "NA", "M"], {}, ["F", "M"]),
        (["Hindu", "None", "unknown"], {}, ["Hindu", "None", "unknown"]),
        (["Hindu", "None", "NA"], {"missing": ("None",)}, ["Hindu", "NA"]),
        (["Male", "male", "Male", "Male.", "Ｍale", "Male\u200b"], {}, ["Male"]),
        (["A", "a"], {"match_case": True}, ["A", "a"]),
        (["01", "1"], {"text_columns": ("x",)}, ["01", "1"]),
    ],
)
def test_categories(cells, options, expected):
    table = column_of(cells, header_rows=1, **options)
    assert list(table.values["x"].cat.categories) == expected


def test_none_is_missing_where_the_numbers_use_it_so():
    table = read("x,sex\n1,F\nNone,M\n3,None\n4,F\n")
    assert table.column("sex").missing == 1
    assert {guess.setting: guess.value for guess in table.guesses}["missing"] == ("None",)


@pytest.mark.parametrize("save", [lambda frame: frame.to_csv(index=False), pd.DataFrame.to_parquet])
def test_a_number_can_mean_missing(save):
    table = read(save(pd.DataFrame({"x": [1, -999, 3]})), missing=("-999",))
    np.testing.assert_array_equal(table.values["x"], [1, NAN, 3])


@pytest.mark.parametrize(
    ("content", "names", "rows"),
    [
        ("a,a,a_2\n1,2,3\n", ("a", "a_3", "a_2"), 1),
        ("sex,2019,2020\nF,5,7\nM,3,1\nF,4,4\n", ("sex", "2019", "2020"), 3),
        ("0,1,2\n5.5,7,3\n3.5,1,4\n0,1,2\n", ("0", "1", "2"), 3),
        ("a,b\nred,F\nblue,M\n", ("a", "b"), 2),
        ("red,F\nblue,M\nred,M\n", ("column_1", "column_2"), 3),
        ("x\n1\n2\n", ("x",), 2),
        ("# T;;;\nNo.;;1;2\ng;h;x;y\nA;p;5,5;7\nB;q;3,5;9\n", ("g", "h", "x", "y"), 2),
        (",1,2\ng,2019,2020\nF,5,7\nM,3,1\nF,4,4\n", ("g", "2019", "2020"), 3),
        ("x,y,z\n1,2,3\n4,6,5\n9,7,8\n", ("x", "y", "z"), 3),
        ("g,x,y,z\nAnn,1,2,3\nBo,4,6,5\nCy,9,7,8\n", ("g", "x", "y", "z"), 3),
        ("x,y,sex\nNA,NA,F\n1,2,M\n3,4,F\n", ("x", "y", "sex"), 3),
        ("x,y,sex\n,,F\n1,2,M\n3,4,F\n5,,\n", ("x", "y", "sex"), 4),
        ("x,y,sex\n1,2\n1,2,M\n3,4,F\n", ("x", "y", "sex"), 3),
        ("1,,F\n2,,M\n3,,F\n", ("column_1", "column_3"), 3),
        ("1,5;2,5\n3,5;4,5\n", ("column_1", "column_2"), 2),
        ("1,5 2,5\n3,5 4,5\n", ("column_1", "column_2"), 2),
        ("full name,x\nAnn B Lee,1\nBo C Day,2\n", ("full name", "x"), 2),
        ("tags,x\na;b;c,1\nd;e;f,2\n", ("tags", "x"), 2),
        ("# x y\n1 2\n3 5\n", ("x", "y"), 2),
        ("| x | g |\n|---|:-:|\n| 1 | F |\n| 2 | M |\n| 4 | M |\n", ("x", "g"), 3),
        ("A,,B,\nlo,hi,lo,hi\n1,2,3,5\n4,5,6,7\n", ("A lo", "A hi", "B lo", "B hi"), 2),
        ('[{"a": {"b": 1}, "c": "x"}, {"c": "y"}]', ("a.b", "c"), 2),
    ],
)
def test_names_and_rows(content, names, rows):
    table = read(content)
    assert (table.names, table.n_rows) == (names, rows)


def test_each_guess_can_be_overridden():
    content = "7:8\n1:2\n3:4\n5:6\n9:9\n".encode("cp037")
    table = read(
        content, encoding="cp037", separator=":", skip_rows=1, header_rows=1, skip_footer=1
    )
    assert table.values.to_dict("list") == {"1": [3, 5], "2": [4, 6]}


def test_a_long_preamble_can_be_skipped():
    assert read("a remark, and more\n" * 500 + text(separator=";"), skip_rows=500).n_rows == 60


def test_a_column_answers_to_either_header_row_in_any_case():
    table = read(FORMS["codes above names"])
    assert table.column("X1") is table.column("AGE") is table.columns[1]
    with pytest.raises(FairvizError, match="did you mean 'income'"):
        table.column("incme")


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Männlich", "Weiblich"]),
        ("cp1252", ["José", "Müller", "Søren", "São Paulo"]),
        ("cp1252", ["£10k", "20 °C", "m²"]),
        ("cp1252", ["År"]),
        ("cp1250", ["Łódź", "Kraków", "Gdańsk"]),
        ("cp1250", ["Třebíč", "České Budějovice"]),
        ("cp1250", ["nő", "férfi"]),
        ("cp1257", ["Šiauliai", "Klaipėda"]),
        ("cp1253", ["Άνδρας", "Γυναίκα"]),
        ("cp1255", ["זכר", "נקבה"]),
        ("cp1256", ["ذكر", "أنثى"]),
        ("gbk", ["男", "女"]),
        ("gbk", ["北京", "上海"]),
        ("cp949", ["남성", "여성"]),
        ("cp950", ["台北", "高雄"]),
        ("cp932", ["男性", "女性"]),
        ("cp1251", ["Женщина", "Мужчина", "Москва", "Новосибирск"]),
        ("cp932", ["女性です", "男性です", "東京都", "おおさか"]),
    ],
)
def test_code_pages_are_guessed_and_the_guess_is_told(encoding, words):
    table = read(text([["x", "word"], *enumerate(words * 3)]).encode(encoding))
    assert table.cells["word"].tolist() == words * 3
    assert "ReadOptions.encoding" in table.notes[0]


def test_a_toss_up_shows_the_other_reading_but_not_in_a_discreet_note():
    [note] = read("x,town\n1,Plzeň\n2,Brno\n".encode("cp1250")).notes
    assert "'Plzeň'" in note and "'Plzeò'" in note and "cp1250" in note
    assert "Plze" not in Front().text(note, with_cells=False)


def test_sheets():
    book = xlsx({"first": [HEADER, *ROWS], "second": [["x"], [1], [2]]})
    assert read(book).sheets == ("first", "second")
    assert read(book, sheet="second").values["x"].tolist() == [1, 2]
    with pytest.raises(FairvizError, match="no sheet 'third'"):
        read(book, sheet="third")


def test_the_other_types_of_parquet():
    day = datetime.date(2024, 5, 1)
    frame = pd.DataFrame({"flag": [True, None], "day": [day, day], "many": [[1], []], "n": 2**62})
    table = read(frame.to_parquet())
    assert table.cells.iloc[0].tolist() == ["True", "2024-05-01", 2**62]
    assert [column.kind for column in table.columns] == ["text"] * 3
    assert "'many'" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"", {}, "empty"),
        (b" \n\n,,\n", {}, "empty"),
        (b"x,y\n", {}, "no rows"),
        (b"[]", {}, "no rows"),
        (b'x,g\n1,a\n2,"b\n3,c\n4,d\n', {}, "Line 3 .* not closed"),
        (b'x,g\n1,"a\n2,b\n3,"c\n4,d\n', {}, "Line 2 .* not closed"),
        (b"x,g\n1,a\n2,b,c\n3,a\n4,a\n", {}, "Line 3 has 3 cells"),
        (b"x,g\n1,a\n3,a\n4,a\n2,b,c\n", {}, "Line 5 has 3 cells"),
        (b"x y g\n1 2 a\n3 b\n4 5 a\n6 7 b\n", {}, "Line 3 has 2 cells"),
        (b"x,g\n10,5,a\n20,7,b\n30,1,a\n", {}, "header names 2 columns"),
        (b'[{"x": 1},]', {}, "JSON is broken at line 1"),
        (b"[" * 100_000, {}, "nested"),
        (b"<html><table>", {}, "web page"),
        (bytes(range(256)) * 4, {}, "not a table"),
        (gzip.compress(b"x\n1\n")[:-9], {}, "damaged"),
        (zipped({"a.csv": "x", "b.csv": "y"}), {}, "'a.csv', 'b.csv'"),
        (FORMS["parquet"][:-20], {}, "Parquet"),
        (FORMS["xls"][:900], {}, "workbook"),
        (FORMS["cp1252"], {"encoding": "utf-8"}, "ReadOptions.encoding"),
        (b"x\n1\n", {"encoding": "hex"}, "no text encoding"),
        (b"x\n1\n", {"separator": "ab"}, "separator"),
        (b"x\n1\n", {"skip_rows": 5}, "ReadOptions.skip_rows"),
        (b"x\n1\n", {"header_rows": -1}, "ReadOptions.header_rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_name_their_cause(content, options, cause):
    with pytest.raises(FairvizError, match=cause):
        read(content, **options)


def test_paths(tmp_path):
    (tmp_path / "people.xlsx").write_bytes(FORMS["plain"])
    assert read_table(tmp_path / "people.xlsx").n_rows == 60
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(FairvizError, match="Cannot read"):
            read_table(path)


def test_the_digest_covers_every_cell_and_option():
    rows = [f"{at},a" for at in range(50_000)]
    first = "\n".join(rows)
    rows[31_234] = "31234,b"
    tables = [read(first), read("\n".join(rows)), read(first, header_rows=1), read(first)]
    assert [table.digest == tables[0].digest for table in tables] == [True, False, False, True]


def test_full_width_digits_are_numbers():
    table = read_table("x,y\n－１２．５,a\n３,b\n4.25,a\n".encode())
    assert table.values["x"].tolist() == [-12.5, 3, 4.25]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'// made today\n[{"x": 1}]', "no comments"),
        (b'[{"x": 1},\n]', "no comma after the last"),
        (b'[{"x": 1, }]', "no comma after the last"),
        (b"[{'x': 1}]", "double quotation marks"),
        (b'[{"x": 1}, {"x": ', "ends too early"),
    ],
)
def test_broken_json_is_told_with_its_cause(content, cause):
    with pytest.raises(FairvizError, match=cause):
        read_table(content)


@pytest.mark.parametrize(("word", "page"), [("Kadın", "cp1254"), ("Þórður", "cp1252")])
def test_turkish_is_told_from_icelandic(word, page):
    assert read_table(f"x,name\n1,{word}\n2,b\n".encode(page)).cells["name"][0] == word


@pytest.mark.parametrize("content", [b"x;g\n-999.0;a\n1.5;b\n", b"x;g\n-999,00;a\n1,5;b\n"])
def test_a_missing_code_matches_however_the_number_is_written(content):
    table = read_table(content, options=ReadOptions(missing=("-999", "?")))
    assert table.values["x"].isna().tolist() == [True, False]


def test_a_long_table_is_read_like_a_short_one():
    rows = b"1.5;a;NA\n-2;B;7\n3;b;8\n"
    short, long = (read_table(b"x;g;y\n" + rows * times).values for times in (1, 40_000))
    assert len(long) == 120_000
    assert long.tail(3).reset_index(drop=True).equals(short)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (b",name,code\n0,Elm,S1\n1,Oak,S2\n2,Ash,S3\n", ("column_1", "name", "code")),
        (b"name,,code\nElm,7,S1\nOak,0,S2\nAsh,3,S3\n", ("name", "column_2", "code")),
        (b'"","name"\n"1","Elm"\n"2","Oak"\n"3","Ash"\n', ("column_1", "name")),
        (b",Elm,F\n30,Oak,M\n41,Ash,F\n", ("column_1", "column_2", "column_3")),
    ],
)
def test_words_beside_an_unnamed_index_keep_their_header(content, names):
    table = read_table(content)
    assert (table.names, table.n_rows) == (names, 3)
