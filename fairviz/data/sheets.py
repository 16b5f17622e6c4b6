"""Reads one sheet of an Excel workbook, xlsx or xls."""

import datetime
import io
import re
import zipfile
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fairviz.data import layout, limits
from fairviz.data.grid import Findings, Grid, text_array
from fairviz.data.options import ReadOptions
from fairviz.data.unpack import ZIP_MARK
from fairviz.data.wording import listed, number_text, quoted
from fairviz.errors import FairvizError

XLS_MARK = b"\xd0\xcf\x11\xe0"
# Only cells with content count: a self-closing tag is an empty cell that has a style.
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)([0-9]+)["'][^<>]*(?<!/)>""")


def read_sheet(data: bytes, options: ReadOptions, findings: Findings, max_columns: int) -> Grid:
    try:
        if data.startswith(ZIP_MARK):
            _check_extent(data)
        stored, names = _stored_rows(data, options.sheet, findings, max_columns)
    except (FairvizError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        raise FairvizError(
            "The workbook cannot be opened: it is damaged, has a password, or is no Excel file."
        ) from error
    decimal = options.decimal or "."
    rows = [[cell_text(cell, decimal) for cell in row] for row in stored]
    filled = [at for at, row in enumerate(rows) if any(row)]
    sample = [rows[at] for at in filled[: layout.SAMPLE_ROWS + (options.skip_rows or 0)]]
    skip, headers = layout.find_start(sample, options, findings)
    body = filled[skip + headers :]
    if not body:
        raise FairvizError("The sheet has a header but no rows of data.")
    columns = [text_array(cells) for cells in zip(*(rows[at] for at in body), strict=True)]
    grid = Grid("Excel", sample[skip : skip + headers], columns, sheets=names)
    grid = layout.tidy(grid, options, findings)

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
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ")
    return "" if cell is None else str(cell)


def _stored_rows(
    data: bytes, chosen: str | None, findings: Findings, max_columns: int
) -> tuple[list[list], tuple[str, ...]]:
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = tuple(sheet.name for sheet in sheets)
        if chosen is None:
            visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
            chosen = _fullest(book, visible or list(names))
            findings.guess("sheet", chosen, "It is the first sheet that holds a sizeable table.")
            if len(names) > 1:
                findings.notes.append(f"Read sheet {quoted(chosen)} of {listed(names)} (--sheet).")
        elif chosen not in names:
            raise FairvizError(f"There is no sheet {quoted(chosen)}; there are {listed(names)}.")
        sheet = book.get_sheet_by_name(chosen)
        limits.check_shape(sheet.height, sheet.width, max_columns, limits.MAX_SHEET_CELLS)
        return sheet.to_python(), names


def _fullest(book: CalamineWorkbook, names: list[str]) -> str:
    """Passes over cover sheets and notes, which are small beside the data."""
    if len(names) == 1:
        return names[0]
    shapes = [(sheet.height, sheet.width) for sheet in map(book.get_sheet_by_name, names)]
    sizes = [height * (width - 0.9) for height, width in shapes]
    return next(name for name, size in zip(names, sizes, strict=True) if 5 * size >= max(sizes))


def _check_extent(data: bytes) -> None:
    """calamine allocates the whole rectangle round a sheet's cells, so measure that first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        limits.check_bytes(sum(part.file_size for part in parts), "The unpacked workbook")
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
                        limits.check_shape(height, width, 16_384, limits.MAX_SHEET_CELLS)
                    rest = piece[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters.upper()[::-1][:8]))
