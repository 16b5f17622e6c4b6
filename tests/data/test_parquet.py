import datetime
import decimal
import io
import json
import struct
import subprocess
import sys
import uuid

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fairviz.data import csv_bytes, default_features, guess_coordinates, labelled_table, read_table

WORDS = ["Ann", "Anna", None, "Bø"] * 3


def saved(table, **settings):
    file = io.BytesIO()
    pq.write_table(table, file, **settings)
    return file.getvalue()


@pytest.mark.parametrize("page_version", ["1.0", "2.0"])
@pytest.mark.parametrize("encoding", [None, "PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
@pytest.mark.parametrize("kind", [pa.string(), pa.large_string(), pa.string_view(), pa.binary()])
def test_text_in_any_encoding_and_several_row_groups(kind, encoding, page_version):
    if kind == pa.string_view() and pa.cpp_version_info.major < 21:
        pytest.skip("This Arrow cannot write the file.")
    words = pa.array(WORDS).cast(kind)
    inner = pa.StructArray.from_arrays([pa.array(WORDS), pa.array([[1]] * 12)], ["name", "list"])
    settings = {"use_dictionary": False, "column_encoding": {"name": encoding, "p.name": encoding}}
    content = saved(
        pa.table({"name": words, "p": inner, "n": range(12)}),
        row_group_size=5,
        data_page_version=page_version,
        **(settings if encoding else {}),
    )
    table, expected = read_table(content), [word or "" for word in WORDS]
    assert table.cells.to_dict("list") == {"name": expected, "p.name": expected, "n": [*range(12)]}
    assert "'p.list'" in table.notes[0]


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (pd.PeriodIndex(["2020-02", None, "1969-12"], freq="M"), ["2020-02", "", "1969-12"]),
        (pd.period_range("2020", periods=3, freq="Y"), ["2020", "2021", "2022"]),
        (pd.period_range("2020Q4", periods=3, freq="Q-MAR"), ["2020Q4", "2021Q1", "2021Q2"]),
        (pd.to_timedelta(["36h", None, "1s"]), ["1 days 12:00:00", "", "0 days 00:00:01"]),
        (pd.Categorical(pd.to_timedelta([1, 2, 1], "D")), ["1 days", "2 days", "1 days"]),
        (pd.interval_range(0, 3, closed="left"), ["[0, 1)", "[1, 2)", "[2, 3)"]),
        (
            pd.DatetimeIndex(["2020-01-01 09:00", None, "2020-07-01 09:00"], tz="Europe/Berlin"),
            ["2020-01-01 09:00:00+0100", "", "2020-07-01 09:00:00+0200"],
        ),
        ([datetime.time(8, 30), None, datetime.time(0)], ["08:30:00", "", "00:00:00"]),
        ([b"\xff\x01", None, b"\x12"], ["ff01", "", "12"]),
        ([decimal.Decimal(10**20 + 1), None, None], ["100000000000000000001", "", ""]),
    ],
)
def test_what_is_no_quantity_is_exported_as_it_went_in_and_not_clustered(column, expected):
    table = read_table(pd.DataFrame({"x": [1.5, 4, 2], "when": column}).to_parquet())
    written = csv_bytes(labelled_table(table, np.arange(3), np.arange(3))).decode()
    exported = pd.read_csv(io.StringIO(written), dtype=str, keep_default_na=False)
    assert exported["when"].tolist() == expected
    assert default_features(table) == ("x",)


@pytest.mark.process
def test_pandas_types_in_a_process_that_has_not_registered_them():
    frame = pd.DataFrame({"p": [pd.Period("2020-02")], "i": [pd.Interval(0.5, 2)]})
    code = (
        "import sys; from fairviz.data import read_table; "
        "print(*read_table(sys.stdin.buffer.read()).cells.iloc[0])"
    )
    run = subprocess.run(
        [sys.executable, "-c", code], input=frame.to_parquet(), capture_output=True
    )
    assert run.stdout.strip() == b"2020-02 (0.5, 2]", run.stderr


@pytest.mark.parametrize(("frequency", "expected"), [("A-DEC", "1972"), ("H", "1970-01-01 02:00")])
def test_periods_of_older_pandas(frequency, expected):
    about = {
        "ARROW:extension:name": "pandas.period",
        "ARROW:extension:metadata": json.dumps({"freq": frequency}),
    }
    content = saved(pa.table([[2]], schema=pa.schema([pa.field("p", pa.int64(), metadata=about)])))
    assert read_table(content).cells["p"].tolist() == [expected]


@pytest.mark.skipif(pa.cpp_version_info.major < 21, reason="This Arrow cannot write the file.")
@pytest.mark.parametrize("store_schema", [True, False])
def test_uuid_and_json(store_schema):
    key = uuid.UUID(int=2**100 + 7)
    columns = {"key": pa.array([key.bytes], pa.uuid()), "more": pa.array(['{"a": 1}'], pa.json_())}
    table = read_table(saved(pa.table(columns), store_schema=store_schema))
    assert table.cells.iloc[0].tolist() == [str(key), '{"a": 1}']


@pytest.mark.parametrize(
    ("index", "name"),
    [(pd.Index([70, 3, 41]), "column_2"), (pd.RangeIndex(100, 130, 10, name="case"), "case")],
)
def test_a_stored_index_is_kept_and_not_clustered(index, name):
    table = read_table(pd.DataFrame({"x": [1.5, 4, 2]}, index).to_parquet())
    assert table.cells[name].tolist() == list(index)
    assert default_features(table) == ("x",)


def test_fastparquet_stores_durations_as_times_of_day():
    columns = [{"name": "wait", "numpy_type": "timedelta64[ns]"}]
    about = {"pandas": json.dumps({"creator": {"library": "fastparquet"}, "columns": columns})}
    table, file = pa.table({"wait": pa.array([129_600 * 10**6], pa.time64("us"))}), io.BytesIO()
    with pq.ParquetWriter(file, table.schema, store_schema=False) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(about)
    assert read_table(file.getvalue()).cells["wait"].tolist() == ["1 days 12:00:00"]


def test_variants_are_skipped_with_a_note():
    table = read_table(saved(pa.table({"x": [1], "v": [{"metadata": b"\1", "value": b"\0"}]})))
    assert table.names == ("x",) and "'v'" in table.notes[0]


def geoparquet(shapes, **about):
    geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB", **about}}}
    table = pa.table({"sex": ["F"] * len(shapes), "geometry": shapes})
    return read_table(saved(table.replace_schema_metadata({"geo": json.dumps(geo)})))


def test_geoparquet_points_give_coordinates():
    point = struct.pack("<BIdd", 1, 1, 13.4, 52.5)
    high, several = struct.pack(">BIddd", 0, 1001, 2.3, 48.9, 35), struct.pack("<BII", 1, 4, 1)
    table = geoparquet([point, high, several + point, None, struct.pack("<BII", 1, 3, 0)])
    np.testing.assert_array_equal(table.values["longitude"], [13.4, 2.3, 13.4, np.nan, np.nan])
    assert guess_coordinates(table) == ("latitude", "longitude")
    assert "third coordinate" in table.notes[0]


def test_a_null_system_is_unknown():
    assert geoparquet([{"x": 5.0, "y": 7.0}], crs=None).names == ("sex", "x", "y")


@pytest.mark.parametrize("encoding", ["polygon", "multipolygon"])
def test_the_native_shapes_of_geoparquet(encoding):
    def triangle(east):
        rings = [[{"x": east + x, "y": y} for x, y in ((0.0, 0.0), (3, 0), (0, 3), (0, 0))]]
        return rings if encoding == "polygon" else [rings]

    table = geoparquet([triangle(10), None, [], triangle(20)], encoding=encoding)
    np.testing.assert_array_equal(table.values["longitude"], [11, np.nan, np.nan, 21])
    assert table.notes == () and table.shapes.geometries[3].area == 4.5


def test_projected_geoparquet_is_not_read_as_degrees():
    table = geoparquet([{"x": 5.0, "y": 7.0}], crs={"type": "ProjectedCRS", "name": "UTM 32N"})
    assert table.cells.iloc[0].to_dict() == {"sex": "F", "x": 5, "y": 7}
    assert "'UTM 32N'" in table.notes[0]
