"""Splits CSV and its relatives into cells.

Arrow parses a regular file. One with uneven rows or loose quoting goes to Python's `csv`, which
is slower but says which line is at fault.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from fairviz.common.messages import Hint
from fairviz.common.wording import counted, listed, quoted
from fairviz.data import maxima
from fairviz.data.cells.numbers import looks_numeric
from fairviz.data.formats import layout
from fairviz.data.formats.grid import Grid, Reading
from fairviz.data.formats.layout import Row
from fairviz.data.options import SEPARATORS
from fairviz.errors import FairvizError

_DECLARATION = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*\n', re.IGNORECASE)
_SNIFF_BYTES = 1 << 18
_BATCH_CELLS = 500_000


@dataclass(frozen=True)
class _Record:
    cells: Row
    line: int  # from 1
    start: int  # in bytes


def read_delimited(data: bytes, reading: Reading) -> Grid:
    """`data` is UTF-8 with Unix line ends."""
    lines = _count_lines(data)
    maxima.check_shape(lines - 1, 1)
    declared = _DECLARATION.match(data)
    if declared:
        data = b"\n" + data[declared.end() :]
    quote, skipped = _quote(data[:_SNIFF_BYTES]), reading.options.skip_rows or 0
    if reading.options.separator is not None:
        separator = _chosen_separator(reading.options.separator)
    else:
        separator = declared[1].decode() if declared else _sniff(data, quote, skipped)
        name = next((key for key, mark in SEPARATORS.items() if mark == separator), separator)
        why = "The first line declares it." if declared else "It splits the lines most evenly."
        reading.guess("separator", name, why)

    sample = []
    for record in islice(_records(data, separator, quote), layout.SAMPLE_ROWS + skipped):
        maxima.check_shape(1, len(record.cells), reading.max_columns)
        sample.append(record)
    skip, headers = layout.find_start(
        [record.cells for record in sample], reading, spaced=separator == " "
    )
    body = sample[skip + headers :]
    if not body:
        raise FairvizError("The file has a header but no rows of data.")
    header = [record.cells for record in sample[skip : skip + headers]]
    header, width = _align(header, [record.cells for record in body], separator)
    maxima.check_shape(lines - body[0].line + 1, width, reading.max_columns)

    columns = _parse_regular(data, body[0].start, separator, quote, width, lines - body[0].line + 1)
    if columns is None:
        if reading.is_ragged:
            rows = (record.cells for record in _records(data, separator, quote))
            width = max((len(row) for row in rows if not row[0].startswith("#")), default=width)
            maxima.check_shape(lines, width, reading.max_columns)
        records = _records(data, separator, quote, body[0].start, body[0].line)
        columns = _parse_uneven(records, separator, width, reading)
    return layout.tidy(Grid("text", header, columns, separator), reading)


def _count_lines(data: bytes) -> int:
    """Counts in pieces that fit the processor's cache, several times faster than `count`."""
    codes, step = np.frombuffer(data, np.uint8), 1 << 18
    ends = (np.count_nonzero(codes[at : at + step] == 10) for at in range(0, len(data), step))
    return int(sum(ends)) + (not data.endswith(b"\n"))


def _chosen_separator(choice: str) -> str:
    separator = SEPARATORS.get(choice, "\t" if choice == "\\t" else choice)
    if len(separator) != 1 or not separator.isascii() or separator in "\"'\r\n\0":
        raise FairvizError(
            f"The separator must be one character or one of {listed(SEPARATORS)}, "
            f"not {quoted(choice)}."
        )
    return separator


def _quote(head: bytes) -> str:
    single = re.findall(rb"(?m)(?:^|[,;\t|]) ?'[^'\n]*'(?=$|[,;\t|])", head)
    return "'" if b'"' not in head and 2 * len(single) > head.count(b"\n") else '"'


def _records(
    data: bytes, separator: str, quote: str, start: int = 0, line: int = 1
) -> Iterator[_Record]:
    """The rows that hold anything, from byte `start`, which begins line number `line`."""
    # A shape as text can fill most of a line. The setting is for the whole process.
    csv.field_size_limit(max(csv.field_size_limit(), maxima.MAX_LINE_BYTES))
    stream = io.BytesIO(data)
    stream.seek(start)
    pending: list[str] = []

    def lines() -> Iterator[str]:
        while raw := stream.readline(maxima.MAX_LINE_BYTES + 1):
            maxima.check_bytes(len(raw), f"Line {line:,}", maxima.MAX_LINE_BYTES)
            text = raw.decode(errors="ignore")  # a sample may end inside a letter
            if not pending and text.startswith("#") and text.count(quote) % 2:
                text = text.replace(quote, "")
            pending.append(text.replace("\t", " ").strip() + "\n" if separator == " " else text)
            yield pending[-1]

    def split(source: Iterator[str], strict: bool) -> Iterator[Row]:
        return csv.reader(
            source, delimiter=separator, quotechar=quote, skipinitialspace=True, strict=strict
        )

    try:
        for cells in split(lines(), strict=False):
            if len(pending) > 1:
                # A stray quote would swallow the rows after it without a word.
                next(split(iter(pending), strict=True))
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield _Record(cells, line, start)
            start, line = stream.tell(), line + len(pending)
            pending.clear()
    except csv.Error as error:
        raise FairvizError(
            f"Line {line:,} has a quotation mark that is not closed, or a cell of more than "
            f"{csv.field_size_limit():,} characters."
        ) from error


def _sniff(data: bytes, quote: str, skip_rows: int) -> str:
    lines = re.finditer(rb"[^\n]+", data[: 32 * _SNIFF_BYTES])
    filled = (line[0] for line in lines if line[0].strip())
    head = b"\n".join(islice(filled, skip_rows, skip_rows + layout.SAMPLE_ROWS))
    scores = {separator: _score(head, separator, quote) for separator in "\t;|, "}
    best = max(scores, key=lambda separator: scores[separator])
    return best if scores[best] > 0 else ","


def _score(head: bytes, separator: str, quote: str) -> float:
    """How well a separator explains the first lines; 0 if it does not split them."""
    rows: list[Row] = []
    # The rows before a fault are evidence enough, and the real reading reports it.
    with suppress(FairvizError):
        rows.extend(record.cells for record in _records(head, separator, quote))
    if not rows:
        return 0
    lower = rows[len(rows) // 2 :]
    width = Counter(map(len, lower)).most_common(1)[0][0]
    if width == 1:
        return 0
    even = sum(len(row) == width for row in rows) / len(rows)
    # Cut at its decimal commas, "1,5;2,5" is even too, but leaves a separator inside a cell.
    cells = [cell for row in lower[:10] for cell in row[:50]]
    uncut = sum(bool(re.search('[;|\t,"]', cell)) and not looks_numeric(cell) for cell in cells)
    numbers = sum(map(looks_numeric, cells))
    if separator == "," and not any(re.search("[^0-9,.+eE -]", cell) for cell in cells):
        uncut += 2 * sum(bool(re.search("[0-9] +-?[0-9]", cell)) for cell in cells)
    score = 1 + even + (0.2 * numbers - 0.5 * uncut) / len(cells)
    return score - {" ": 0.3, ",": 0.05}.get(separator, 0)


def _align(header: list[Row], body: list[Row], separator: str) -> tuple[list[Row], int]:
    """Pads the header rows to the width of the table."""
    width = Counter(map(len, body)).most_common(1)[0][0]
    if not header:
        return [], width if separator == " " else max(width, len(body[0]))
    if separator == " " and header[0][0] == "#" and len(header[0]) == width + 1:
        header = [header[0][1:], *header[1:]]
    elif header[0][0].startswith("# "):  # numpy writes its header as a comment
        header = [[header[0][0][2:], *header[0][1:]], *header[1:]]
    named = max(map(len, header))
    if any(any(row[named:]) for row in body) and width > named:
        if width > named + 1 or not _are_row_names([row[0] for row in body], separator):
            raise FairvizError(
                f"The header names {counted(named, 'column')} but the rows have {width:,} cells; "
                "check the separator",
                Hint("ReadOptions.separator"),
                ", and quote cells that contain it.",
            )
        header = [["", *row] for row in header]  # R leaves its row names without a heading
    width = max(width, named)
    return [row + [""] * (width - len(row)) for row in header], width


def _are_row_names(cells: list[str], separator: str) -> bool:
    """Numbers before a comma may instead be the whole parts of unquoted decimal commas."""
    if separator == "," and any(map(looks_numeric, cells)):
        return cells == [str(at + 1) for at in range(len(cells))]
    return len(set(cells)) == len(cells)


def _parse_regular(
    data: bytes, start: int, separator: str, quote: str, width: int, lines: int
) -> list[pa.ChunkedArray] | None:
    has_quotes = data.find(quote.encode(), start) >= 0
    if separator == " " or (has_quotes and f"{separator} {quote}".encode() in data):
        return None
    names = [str(at) for at in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2 * maxima.MAX_LINE_BYTES),
            pyarrow.csv.ParseOptions(
                delimiter=separator, quote_char=quote, newlines_in_values=has_quotes
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if has_quotes and table.num_rows != lines:
        # Line breaks inside quotes are legal, but only the other parser checks those quotes.
        breaks = (pc.match_substring(column, "\n") for column in table.columns)
        if any(pc.any(found).as_py() for found in breaks):
            return None
    if data.isascii() and b" " not in data and (separator == "\t" or b"\t" not in data):
        return list(table.columns)
    return [pc.utf8_trim_whitespace(column) for column in table.columns]


def _parse_uneven(
    records: Iterator[_Record], separator: str, width: int, reading: Reading
) -> list[pa.ChunkedArray]:
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    short: list[int] = []
    comments, footer = 0, reading.options.skip_footer or 0
    needs_all = separator == " " and not reading.is_ragged

    def fitted() -> Iterator[Row]:
        nonlocal comments
        doubtful: list[_Record] = []  # rows that are tolerable only as remarks under the table
        for record in records:
            cells = record.cells
            if len(cells) != width and cells[0].startswith("#"):
                comments += 1
            elif any(cells[width:]) or (needs_all and len(cells) < width):
                doubtful.append(record)
                if len(doubtful) > max(10, footer):
                    raise _uneven(doubtful[0], width)
            elif doubtful:
                raise _uneven(doubtful[0], width)
            else:
                if 1 < len(cells) < width:
                    short.append(record.line)
                yield cells[:width] + [""] * (width - len(cells))
        for record in doubtful:
            is_data = 3 * sum(map(looks_numeric, record.cells)) >= len(record.cells)
            if (is_data or separator != " ") and len(doubtful) > footer:
                raise _uneven(record, width)
            yield [" ".join(record.cells)] + [""] * (width - 1)

    rows = fitted()
    while batch := list(islice(rows, _BATCH_CELLS // width)):
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            chunk.append(pa.array(cells, pa.large_string()))
    if comments:
        reading.note(f"Skipped {counted(comments, 'comment line')} starting with #.")
    if short:
        reading.note(
            f"Cells are lacking in {counted(len(short), 'row')}, first on line {short[0]:,}; "
            "the last columns count as missing there."
        )
    return [pa.chunked_array(chunk, pa.large_string()) for chunk in chunks]


def _uneven(record: _Record, width: int) -> FairvizError:
    return FairvizError(
        f"Line {record.line:,} has {counted(len(record.cells), 'cell')} where the table has "
        f"{width:,}; quote cells that contain the separator, or set it",
        Hint("ReadOptions.separator"),
        ".",
    )
