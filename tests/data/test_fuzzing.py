"""Any bytes give a table or a FairvizError. FUZZ_ROUNDS makes the run longer."""

import io
import os
import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest

from fairviz.data import PrepareOptions, ReadOptions, csv_bytes, labelled_table, prepare, read_table
from fairviz.errors import FairvizError
from tests.support.tables import FORMS, text, zipped

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "25"))
PIECES = [
    *(bytes([byte]) for byte in b",;\t|\n\r\"' #-.%$()[]{}:\\\x00\xff\xe9019e"),
    *(b"NA", b"inf", b"1e999", b"1,234", b"sep=", b"Total", b"\xef\xbb\xbf", b"9" * 30, b"\\ud800"),
]
OPTIONS = {
    "encoding": ["utf-8", "utf-16", "latin-1"],
    "separator": ["comma", "whitespace", ";"],
    "decimal": [".", ","],
    "skip_rows": [0, 1, 70],
    "header_rows": [0, 1, 2, 3],
    "skip_footer": [0, 2, 99],
    "missing": [(), ("1", "NA")],
    "numeric_columns": [("sex",), ("column_1",)],
    "text_columns": [("income",)],
}


def mutated(rng, content):
    data = bytearray(content)
    for _ in range(rng.choice([1, 2, 5, 30])):
        at = rng.randrange(1 + min(len(data), rng.choice([80, len(data)])))
        piece = rng.choice([*PIECES, b"", rng.randbytes(1), rng.randbytes(4)])
        data[at : at + rng.choice([0, len(piece), len(piece), 9])] = piece
    return bytes(data[: rng.choice([None, None, None, rng.randrange(200)])])


def damaged_form(rng):
    return mutated(rng, rng.choice(list(FORMS.values())))


def damaged_binary(rng):
    data = bytearray(
        FORMS[rng.choice(["xls", "stata", "parquet", "parquet", "parquet with narrow types"])]
    )
    for _ in range(rng.choice([1, 3, 10])):
        data[rng.randrange(len(data))] = rng.choice([0, 255, 127, rng.randrange(256)])
    return bytes(data)


def damaged_inside_workbook(rng):
    with zipfile.ZipFile(io.BytesIO(FORMS["xlsx"])) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    name = rng.choice(["xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/workbook.xml"])
    return zipped(parts | {name: mutated(rng, parts[name])})


def noise(rng):
    return b"".join(rng.choices([*PIECES, *[b"\n", b",", b"1", b"a"] * 5], k=rng.randrange(60)))


@pytest.mark.process
@pytest.mark.parametrize("make", [damaged_form, damaged_binary, damaged_inside_workbook, noise])
def test_any_bytes_give_a_table_or_a_clear_error(make):
    read = 0
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        content = make(rng)
        options = {key: rng.choice(OPTIONS[key]) for key in OPTIONS if rng.random() < 0.07}
        try:
            with suppress(FairvizError):
                table = read_table(content, options=ReadOptions(**options))
                read += 1
                assert table.n_rows and table.cells.shape == table.values.shape
                prepared = prepare(table, PrepareOptions(table.names[-1:]))
                assert np.isfinite(prepared.points).all()
                csv_bytes(labelled_table(table, prepared.rows, prepared.rows))
        except Exception as error:
            error.add_note(f"seed {seed}, {options}, {content[:200]!r}")
            raise
    assert 0 < read < ROUNDS


@pytest.mark.parametrize("seed", range(60))
def test_random_tables_come_back_as_they_were_written(seed):
    rng = random.Random(seed)
    n_rows, separator = rng.randint(4, 40), rng.choice(",;\t|")
    decimal = rng.choice(".,")
    words = ["plain", "two words", 'a "quote"', "a,b", "c;d", "e|f", "line\nbreak", "ñandú", "it's"]
    columns, cells = {}, []
    for at in range(rng.randint(2, 6)):
        if at == 1 or rng.random() < 0.6:
            values = [round(rng.uniform(-5e3, 5e3), 2) for _ in range(n_rows)]
            cells.append([str(value).replace(".", decimal) for value in values])
        else:
            values = rng.choices(rng.sample(words, 3), k=n_rows)
            cells.append(values)
        columns[f"name {at}"] = values
    content = text(
        [list(columns), *zip(*cells, strict=True)], separator, rng.choice(["\n", "\r\n"])
    )
    table = read_table(content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    assert table.values.to_dict("list") == columns
