"""Reads one sheet of an Excel workbook, xlsx or xls."""

import io
import re
import zipfile
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from fairviz.common.messages import Hint
from fairviz.common.wording import listed, number_text, quoted
from fairviz.data import maxima
from fairviz.data.formats import child_process, layout
from fairviz.data.formats.grid import Grid, Reading, text_array
from fairviz.data.formats.other_formats import refuse_old_word
from fairviz.data.formats.unpack import ARCHIVE_ERRORS, ZIP_MARK
from fairviz.errors import FairvizError, refusing

XLS_MARK = b"\xd0\xcf\x11\xe0"
_UNREADABLE = "The workbook cannot be opened: it is damaged, has a password, or is no Excel file."
# The memory that reading may take: a base, and so much for each byte of the unpacked workbook.
_BASE_MEMORY = 400_000_000
_MEMORY_PER_BYTE = 25
# Only cells with content count: a self-closing tag is an empty cell that has a style.
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)([0-9]+)["'][^<>]*(?<!/)>""")


def read_sheet(data: bytes, reading: Reading) -> Grid:
    stored, names = _stored_rows(data, reading)
    decimal = reading.options.decimal or "."
    rows = [[cell_text(cell, decimal) for cell in row] for row in stored]
    filled = [at for at, row in enumerate(rows) if any(row)]
    sample = [rows[at] for at in filled[: layout.SAMPLE_ROWS + (reading.options.skip_rows or 0)]]
    skip, headers = layout.find_start(sample, reading)
    body = filled[skip + headers :]
    if not body:
        raise FairvizError("The sheet has a header but no rows of data.")
    columns = [text_array(cells) for cells in zip(*(rows[at] for at in body), strict=True)]
    grid = Grid("Excel", sample[skip : skip + headers], columns, sheets=names)
    grid = layout.tidy(grid, reading)

    # What Excel stores as numbers is not open to guesses about the decimal mark.
    spelled = set()
    for at, column in enumerate(grid.columns):
        typed = {rows[row][at] for row in body if type(stored[row][at]) in (int, float)}
        cells = column.unique().to_pylist()
        if typed and all(cell in typed or not cell for cell in cells):
            plain = pc.replace_substring(pc.if_else(pc.equal(column, ""), None, column), ",", ".")
            is_whole = all(re.fullmatch("-?[0-9]{1,18}", cell) for cell in cells if cell)
            grid.columns[at] = pc.cast(plain, pa.int64() if is_whole else pa.float64())
        elif any(decimal in cell for cell in typed):
            spelled.add(at)
    return replace(grid, spelled=frozenset(spelled))


def cell_text(cell: object, decimal: str = ".") -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float):
        return number_text(cell).replace(".", decimal)
    return "" if cell is None else str(cell)


def _stored_rows(data: bytes, reading: Reading) -> tuple[list[list], tuple[str, ...]]:
    chosen = reading.options.sheet
    with refusing(ARCHIVE_ERRORS, _UNREADABLE):
        size = _measure(data) if data.startswith(ZIP_MARK) else len(data)
    memory = _BASE_MEMORY + _MEMORY_PER_BYTE * size
    try:
        answer = child_process.run(
            "sheet_process.py", data, memory, chosen=chosen, most_cells=maxima.MAX_SHEET_CELLS
        )
    except child_process.Unreadable as error:
        refuse_old_word(data)
        raise FairvizError(_UNREADABLE) from error
    except child_process.Aborted as error:
        raise FairvizError(
            "The workbook needs more memory than the limit for its size; delete any stray cells "
            "far from the table, or save it as CSV."
        ) from error
    names, name = tuple(answer["names"]), quoted(answer["chosen"])
    if "rows" not in answer:
        raise FairvizError(f"There is no sheet {name}; there are {listed(names)}.")
    reading.check_shape(*answer["shape"])
    if chosen is None:
        reading.guess("sheet", answer["chosen"], "It is the first sheet with a sizeable table.")
        if len(names) > 1:
            read = f"Read sheet {name} of {listed(names)}"
            reading.note(read, Hint("ReadOptions.sheet"), ".")
    return answer["rows"], names


def _measure(data: bytes) -> int:
    """The unpacked size. Also checks the rectangle round each sheet, which calamine allocates."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        maxima.check_bytes(size, "The unpacked workbook")
        for part in parts:
            if "worksheets/" not in part.filename:
                continue
            height, width, rest = 0, 0, b""
            with archive.open(part) as stream:
                while piece := stream.read(1 << 22):
                    if places := _CELL.findall(rest + piece):
                        letters, rows = zip(*places, strict=True)
                        height = max(height, *map(int, set(rows)))
                        width = max(width, *map(_column_number, set(letters)))
                        maxima.check_shape(height, width, 16_384, maxima.MAX_SHEET_CELLS)
                    rest = piece[-200:]
    return size


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters.upper()[::-1][:8]))
