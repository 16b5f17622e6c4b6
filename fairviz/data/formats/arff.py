"""Reads ARFF, the format of Weka and OpenML.

SciPy's reader takes neither strings nor sparse rows, and liac-arff takes no dates.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from fairviz.common.wording import counted, quoted
from fairviz.data import maxima
from fairviz.data.formats.grid import Grid, Reading, text_array
from fairviz.errors import FairvizError

ARFF_START = re.compile(rb"(?:\s|%.*+)*+@(?:relation|attribute)\s", re.IGNORECASE)
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_QUOTED_OR_COMMENT = re.compile(rf"(?<![^\s,{{])(?:({_QUOTED})|%.*)")
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
# A sparse row has the attribute's number before each value.
_CELL = re.compile(rf"(?:^|,)\s*+((?:[0-9]++\s++)?(?:{_QUOTED})(?=\s*(?:,|$))|[^,]*)")
_WORD = re.compile(rf"{_QUOTED}|[^\s,]+")
_WEIGHT = re.compile(r"[\s,]\{\s*[0-9.eE+-]+\s*\}$")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}

_Lines = Iterator[tuple[int, str]]


@dataclass(frozen=True)
class _Attribute:
    name: str
    kind: str  # "number", "nominal", "string" or "date"
    omitted: str = ""  # its value in a sparse row that does not name it


def read_arff(data: bytes, reading: Reading) -> Grid:
    """`data` is UTF-8 with Unix line ends."""
    lines = _lines(data)
    attributes = _read_header(lines, reading)
    height = sum(1 for _ in re.finditer(rb"(?m)^[ \t]*[^\s%@]", data))
    reading.check_shape(height, len(attributes))
    longest = sum(len(attribute.omitted) for attribute in attributes)
    rows, weighted, filled = [], 0, 0
    for number, line in lines:
        if line.endswith("}") and (weight := _WEIGHT.search(line)):
            line, weighted = line[: weight.start()].rstrip(", \t"), weighted + 1
        if line.startswith("{"):
            filled += longest
            maxima.check_bytes(filled, "The unpacked file")
            rows.append(_sparse_row(line, number, attributes))
        else:
            rows.append(_dense_row(line, number, len(attributes)))
    if weighted:
        reading.note(f"Ignored the weights of {counted(weighted, 'row')}.")

    def positions(*kinds: str) -> frozenset[int]:
        return frozenset(at for at, attribute in enumerate(attributes) if attribute.kind in kinds)

    return Grid(
        "ARFF",
        [[attribute.name for attribute in attributes]],
        [text_array(cells) for cells in zip(*rows, strict=True)],
        spelled=positions("number"),
        not_numbers=positions("nominal", "date"),
    )


def _lines(data: bytes) -> _Lines:
    """The lines that hold more than a comment, with their numbers."""
    for number, raw in enumerate(io.BytesIO(data), 1):
        maxima.check_bytes(len(raw), f"Line {number:,}", maxima.MAX_LINE_BYTES)
        line = raw.decode()
        if "%" in line:
            line = _QUOTED_OR_COMMENT.sub(lambda found: found[1] or "", line)
        if line := line.strip():
            yield number, line


def _read_header(lines: _Lines, reading: Reading) -> list[_Attribute]:
    attributes: list[_Attribute] = []
    for number, line in lines:
        if line.lower().startswith("@data") and attributes:
            return attributes
        if declared := _ATTRIBUTE.match(line):
            attributes.append(_attribute(_value(declared[1]), declared[2], number))
            reading.check_shape(0, len(attributes))
    raise FairvizError("The ARFF file needs @attribute lines and then a @data line.")


def _attribute(name: str, declaration: str, number: int) -> _Attribute:
    if declaration.startswith("{"):
        return _Attribute(name, "nominal", _value(_cells(declaration[1:].removesuffix("}"))[0]))
    kind = re.split(r"\W", declaration.lower())[0]
    if kind in ("numeric", "real", "integer"):
        return _Attribute(name, "number", "0")
    if kind in ("string", "date"):
        return _Attribute(name, kind)
    raise FairvizError(
        f"Line {number:,} gives {quoted(name)} the type {quoted(declaration)}; fairviz reads "
        "numeric, nominal, string and date attributes."
    )


def _cells(line: str) -> list[str]:
    return _CELL.findall(line) if "'" in line or '"' in line else line.split(",")


def _value(cell: str) -> str:
    cell = cell.strip()
    if len(cell) > 1 and cell[0] in "'\"" and cell[-1] == cell[0]:
        return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), cell[1:-1]).strip()
    return "" if cell == "?" else cell


def _dense_row(line: str, number: int, width: int) -> list[str]:
    cells = _cells(line)
    if len(cells) == width + 1 and not cells[-1]:
        cells.pop()
    elif len(cells) == 1 < width:  # Weka also takes tabs and spaces between values
        cells = _WORD.findall(line)
    if len(cells) != width:
        raise FairvizError(
            f"Line {number:,} has {counted(len(cells), 'value')} where the ARFF file declares "
            f"{counted(width, 'attribute')}."
        )
    return list(map(_value, cells))


def _sparse_row(line: str, number: int, attributes: list[_Attribute]) -> list[str]:
    row = [attribute.omitted for attribute in attributes]
    if not line.endswith("}"):
        raise FairvizError(f"Line {number:,} opens a sparse row with {{ and does not close it.")
    for cell in filter(None, map(str.strip, _cells(line[1:-1]))):
        pair = re.fullmatch(r"([0-9]{1,9})\s+(.+)", cell)
        if not pair or int(pair[1]) >= len(row):
            raise FairvizError(
                f"Line {number:,} has {quoted(cell)} where a sparse row needs an attribute's "
                f"number, from 0 to {len(row) - 1:,}, and a value."
            )
        row[int(pair[1])] = _value(pair[2])
    return row
