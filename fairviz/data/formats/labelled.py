"""Reads Stata and SPSS files, whose numbers may stand for labels, dates or times."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from fairviz.common.messages import Cells, Hint
from fairviz.common.wording import listed, quoted
from fairviz.data import maxima
from fairviz.data.cells.numbers import looks_numeric
from fairviz.data.formats import child_process, times
from fairviz.data.formats.child_process import Aborted, Unreadable
from fairviz.data.formats.encoding import decode_texts
from fairviz.data.formats.grid import Grid, Reading, spell_distinct, text_array, widened
from fairviz.data.formats.sheets import cell_text
from fairviz.errors import refusing

# Before Stata 13, a file starts with its version, its byte order and a 1.
_MARKS = {"Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", "SPSS": rb"\$FL[23]@\(#\)"}
_STATA_IN_UTF8 = re.compile(rb"<stata_dta><header><release>(?!117)")
# This encoding hands every byte on as it is, to be decoded later.
_RAW = "ISO-8859-1"
# The memory that reading may take: Python with NumPy, then each cell as an object and as JSON.
_BASE_MEMORY, _MEMORY_PER_CELL, _MEMORY_PER_BYTE = 500_000_000, 120, 25
# Up to this share of rows with no label are slips among categories. A scale that is labelled only
# at its ends and middle has more.
_UNLABELLED_SHARE = 0.05
_ZERO_PADDED = re.compile(r"N([0-9]{1,2})(?:\.0)?|%0([0-9]{1,2})\.0f")


@dataclass(frozen=True)
class _Variable:
    name: str
    cells: list[Any]  # None where the file says that the value is missing
    labels: list[tuple[Any, str]]
    lacks_labels: bool  # it names a set of labels that the file does not hold
    display: str  # such as %td or F8.2
    storage: str


def labelled_format(data: bytes) -> str | None:
    return next((name for name, mark in _MARKS.items() if re.match(mark, data)), None)


def read_labelled(data: bytes, format: str, reading: Reading) -> Grid:
    is_undeclared = format == "Stata" and not _STATA_IN_UTF8.match(data)
    is_raw = is_undeclared or reading.options.encoding is not None
    damaged = f"The {format} file is damaged"
    unread = f"{damaged}, incomplete or of an unknown version; save it again, or as CSV."
    too_large = f"{damaged}, or needs more memory than the limit for its size; save it as CSV."
    with refusing(Unreadable, unread), refusing(Aborted, too_large):
        try:
            variables = _load(data, format, _RAW if is_raw else None, reading)
        except Unreadable:
            if is_raw:
                raise
            # Files that were converted from older ones often misstate their encoding.
            variables, is_raw = _load(data, format, _RAW, reading), True
    if is_raw:
        variables = _decoded(variables, reading)
    return _grid(format, variables, reading)


def _load(data: bytes, format: str, encoding: str | None, reading: Reading) -> list[_Variable]:
    def ask(most_rows: int, cells: int) -> Any:
        memory = _BASE_MEMORY + _MEMORY_PER_CELL * cells + _MEMORY_PER_BYTE * len(data)
        request = {"format": format, "encoding": encoding, "most_rows": most_rows}
        answer = child_process.run("labelled_process.py", data, memory, None, **request)
        reading.check_shape(answer["rows"] or 0, len(answer["variables"]))
        return answer

    header = ask(most_rows=0, cells=0)
    width = len(header["variables"])
    if not width:
        return []
    # An SPSS file need not state its length. One row too many then shows that it is too long.
    rows = header["rows"] or maxima.MAX_SHEET_CELLS // width
    return [_Variable(**found) for found in ask(rows + 1, rows * width)["variables"]]


def _decoded(variables: list[_Variable], reading: Reading) -> list[_Variable]:
    texts: dict[str, None] = {}
    for variable in variables:
        cells = variable.cells if variable.storage == "string" else []
        found = (variable.name, *(part for pair in variable.labels for part in pair), *cells)
        texts |= dict.fromkeys(text for text in found if isinstance(text, str))
    decoded = decode_texts([text.encode(_RAW) for text in texts], reading)
    right: dict[Any, Any] = dict(zip(texts, decoded, strict=True))
    return [
        replace(
            variable,
            name=right[variable.name],
            cells=list(map(right.get, variable.cells, variable.cells)),
            labels=[(right.get(code, code), right[label]) for code, label in variable.labels],
        )
        for variable in variables
    ]


def _grid(format: str, variables: list[_Variable], reading: Reading) -> Grid:
    columns, not_numbers, coded = [], set(), {}
    for at, variable in enumerate(variables):
        column = _stored(variable)
        labels = _labels_in_use(variable, column)
        if _is_categorical(column, labels):
            column = _with_labels(column, labels)
            if not all(map(looks_numeric, labels.values())):
                not_numbers.add(at)
        elif variable.storage == "string":
            column = _with_labels(column, labels) if labels else column
        elif spell := times.speller(variable.display):
            column = spell_distinct(column, spell)
            not_numbers.add(at)
        elif labels:
            coded[variable.name] = next(iter(labels.items()))
        elif (padded := _ZERO_PADDED.fullmatch(variable.display)) and column.type == pa.int64():
            column = spell_distinct(column, f"{{:0{padded[1] or padded[2]}}}".format)
        columns.append(column)
    if coded:
        code, label = next(iter(coded.values()))
        reading.note(
            f"Only some values have a label in {listed(coded)}",
            Cells(f", such as {cell_text(code)} for {quoted(label)}"),
            ", so all were read as numbers; count any that mark a gap as missing",
            Hint("ReadOptions.missing"),
            ".",
        )
    if lacking := [variable.name for variable in variables if variable.lacks_labels]:
        reading.note(
            f"The file lacks the value labels of {listed(lacking)}, so their codes were read."
        )
    names = [variable.name for variable in variables]
    return Grid(format, [names], columns, not_numbers=frozenset(not_numbers))


def _stored(variable: _Variable) -> pa.ChunkedArray:
    if variable.storage == "string":
        return text_array([cell_text(cell) for cell in variable.cells])
    kind = pa.float32() if variable.storage == "float" else pa.float64()
    column = pa.chunked_array([pa.array(variable.cells, kind, from_pandas=True)])
    try:
        return column.cast(pa.int64())  # SPSS stores even whole numbers as floats
    except pa.ArrowInvalid:
        return widened(column)


def _labels_in_use(variable: _Variable, column: pa.ChunkedArray) -> dict[Any, str]:
    """Codes that share a label stay apart, as "Other (3)" and "Other (4)"."""
    used = set(column.unique().to_pylist()) if variable.labels else set()
    labels = {code: text.strip() for code, text in variable.labels if code in used and text.strip()}
    uses = Counter(labels.values())
    return {
        code: label if uses[label] == 1 else f"{label} ({cell_text(code)})"
        for code, label in labels.items()
    }


def _is_categorical(column: pa.ChunkedArray, labels: dict[Any, str]) -> bool:
    if not labels:
        return False
    counts = pc.value_counts(column.drop_null()).to_pylist()
    unlabelled = [count["counts"] for count in counts if count["values"] not in labels]
    present = len(column) - column.null_count
    return len(unlabelled) < len(labels) and sum(unlabelled) <= max(1, _UNLABELLED_SHARE * present)


def _with_labels(column: pa.ChunkedArray, labels: dict[Any, str]) -> pa.ChunkedArray:
    return spell_distinct(column, lambda code: labels.get(code) or cell_text(code))
