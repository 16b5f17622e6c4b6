"""A program that prints the cells of one sheet of the workbook on its standard input, as JSON.

calamine aborts its process when an allocation fails, and a tiny workbook can ask for gigabytes.
So it runs here, under a cap on memory, where it cannot take the dashboard down. This file is run
by path and imports nothing of fairviz, which keeps its start-up to a few milliseconds.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

UNREADABLE = 3


def _cap_memory(most: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # a lower cap is in force, or the system has none
            resource.setrlimit(resource.RLIMIT_AS, (most, most))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _first_sizeable(book: CalamineWorkbook, names: list[str]) -> str:
    """Passes over cover sheets and notes, which are small or narrow beside the data."""
    if len(names) == 1:
        return names[0]
    sizes = [sheet.height * max(sheet.width - 1, 0) for sheet in map(book.get_sheet_by_name, names)]
    return next(name for name, size in zip(names, sizes, strict=True) if 5 * size >= max(sizes))


def _read(data: bytes, chosen: str | None, most_cells: int) -> dict[str, Any]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if chosen is None:
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        chosen = _first_sizeable(book, visible or names)
    if chosen not in names:
        return {"names": names, "chosen": chosen}
    sheet = book.get_sheet_by_name(chosen)
    rows = sheet.to_python() if sheet.height * sheet.width <= most_cells else []
    return {"names": names, "chosen": chosen, "shape": [sheet.height, sheet.width], "rows": rows}


def _main(chosen: str | None, most_cells: int, most_memory: int) -> None:
    _cap_memory(most_memory)
    try:
        answer = _read(sys.stdin.buffer.read(), chosen, most_cells)
    except MemoryError:
        raise
    except BaseException:  # a panic in calamine's Rust is not an Exception
        sys.exit(UNREADABLE)
    sys.stdout.write(json.dumps(answer, default=str))


if __name__ == "__main__":
    _main(*json.loads(sys.argv[1]))
