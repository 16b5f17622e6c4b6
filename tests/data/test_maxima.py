"""Past a limit, a file is refused by a process that has far too little memory to hold it."""

import gzip
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from tests.support.tables import stata, xlsx

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")

# For each path that it is sent, it prints one line from a capped copy of itself.
CAPPED = """
import os, resource, sys
from fairviz.data import PrepareOptions, prepare, read_table
import pyarrow, pyarrow.parquet
pyarrow.set_cpu_count(1)

def outcome(path):
    read_table(b"x,y\\n1,2\\n")
    in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + 400_000_000, resource.RLIM_INFINITY))
    try:
        table = read_table(path)
        prepare(table, PrepareOptions(table.names[:1], one_hot=table.names[2:]))
    except Exception as error:
        return " ".join(f"{type(error).__name__}: {error}".split())

for line in sys.stdin:
    if not os.fork():
        print(outcome(line.strip()), flush=True)
        os._exit(0)
    if status := os.wait()[1]:
        print("It crashed with the status", status, flush=True)
"""


@pytest.fixture(scope="module")
def read_capped():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CAPPED], **pipes) as reader:

        def outcome(path):
            print(path, file=reader.stdin, flush=True)
            return reader.stdout.readline()

        yield outcome


def huge_file(path):
    with path.open("wb") as file:
        file.truncate(3 * 10**9)


def gzip_bomb(path):
    path.write_bytes(gzip.compress(bytes(10**7)) * 101)


def zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.csv", "w") as member,
    ):
        for _ in range(101):
            member.write(bytes(10**7))


def many_rows(path):
    path.write_bytes(b"1\n" * 21_000_000)


def many_columns(path):
    path.write_bytes((b"1," * 100_000 + b"1\n") * 3)


def many_cells(path):
    path.write_bytes((b"1," * 3_999 + b"1\n") * 300 + b"1\n" * 1_000_000)


def one_long_line(path):
    path.write_bytes(b"1," * 20_000_000)


def far_cell_in_xlsx(path):
    path.write_bytes(xlsx({"a": [[1], *[[]] * 999_999, [None] * 16_000 + [1]]}))


def far_cell_in_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    sheet.write(0, 0, 1)
    sheet.write(65_535, 255, 1)
    book.save(path)


def repeated_text_in_xlsx(path):
    path.write_bytes(xlsx({"a": [["x" * 32_000]] * 40_000}))


def repeated_text_in_parquet(path):
    column = pa.DictionaryArray.from_arrays(np.zeros(100_000, np.int32), ["x" * 100_000])
    pq.write_table(pa.table({"a": column}), path, store_schema=False)


def repeated_text_in_a_struct(path):
    column = pa.DictionaryArray.from_arrays(np.zeros(100_000, np.int32), ["x" * 100_000])
    table = pa.table({"a": pa.StructArray.from_arrays([column], ["b"])})
    pq.write_table(table, path, store_schema=False, row_group_size=30_000)


def repeated_json_in_parquet(path):
    if not hasattr(pa, "json_"):
        pytest.skip("This Arrow cannot write the file.")
    column = pa.chunked_array([pa.array(["1" * 100_000] * 100, pa.json_())] * 110)
    pq.write_table(pa.table({"a": column}), path)


def shared_prefixes_in_parquet(path):
    column = pa.chunked_array([pa.array(["x" * 100_000] * 100)] * 110)
    encoding = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
    pq.write_table(pa.table({"a": column}), path, **encoding)


def repeated_label_in_stata(path):
    frame = pd.DataFrame({"a": np.ones(100_000, np.int8)})
    path.write_bytes(stata(frame, value_labels={"a": {1: "x" * 30_000}}))


def many_rows_in_parquet(path):
    pq.write_table(pa.table({"a": pa.nulls(21_000_000, pa.int8())}), path)


def sparse_json(path):
    path.write_text("\n".join(f'{{"k{at % 4_000}": 1}}' for at in range(100_000)))


def identifier_as_group(path):
    path.write_text("id,x\n" + "".join(f"p{at},{at % 7}\n" for at in range(200_000)))


def wide_one_hot(path):
    rows = "".join(f"{at % 2},{at % 7},t{at % 9_000}\n" for at in range(200_000))
    path.write_text("g,x,town\n" + rows)


@pytest.mark.process
@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (huge_file, "limit of 1,000 MB"),
        (gzip_bomb, "unpacked file is larger"),
        (zip_bomb, "unpacked file is larger"),
        (many_rows, "rows, and the limit"),
        (many_columns, "columns, and the limit"),
        (many_cells, "cells, and the limit"),
        (one_long_line, "Line 1 is larger"),
        (far_cell_in_xlsx, "cells, and the limit"),
        (far_cell_in_xls, "more memory than the limit"),
        (repeated_text_in_xlsx, "more memory than the limit"),
        (repeated_text_in_parquet, "unpacked file is larger"),
        (repeated_text_in_a_struct, "unpacked file is larger"),
        (repeated_json_in_parquet, "unpacked file is larger"),
        (shared_prefixes_in_parquet, "unpacked file is larger"),
        (repeated_label_in_stata, "larger than the limit"),
        (many_rows_in_parquet, "rows, and the limit"),
        (sparse_json, "cells, and the limit"),
        (identifier_as_group, "looks like an identifier"),
        (wide_one_hot, "'town' one-hot encoded, and the limit"),
    ],
)
def test_refused_under_a_memory_cap(read_capped, tmp_path, write, cause):
    write(path := tmp_path / "file")
    told = read_capped(path)
    path.unlink()
    assert told.startswith("FairvizError") and cause in told
