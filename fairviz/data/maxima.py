"""The largest files that the reader accepts. The largest problems are in `common/maxima.py`."""

from fairviz.common.maxima import MAX_ROWS
from fairviz.errors import FairvizError

MAX_BYTES = 1_000_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 200_000_000
# Spreadsheets, JSON, ARFF, Stata, SPSS and map files may need a Python object for each cell.
MAX_SHEET_CELLS = 20_000_000
MAX_EXPORTED_CELLS = 10_000_000
MAX_JSON_BYTES = 250_000_000
MAX_LINE_BYTES = 2_000_000
MAX_SKIPPED_ROWS = 10_000
MAX_HEADER_ROWS = 10
MAX_VERTICES = 10_000_000

# Lower maxima for "rows", "bytes" and "cells", which the dashboard's host can set for its process.
HOST: dict[str, int | None] = {}


def _in_force(unit: str, limit: int) -> tuple[int, str]:
    """The lower of the usual maximum and the host's, and whose it is."""
    capped = HOST.get(unit) or limit
    return (capped, "this server's") if capped < limit else (limit, "the")


def check_bytes(size: int, what: str = "The file", limit: int = MAX_BYTES) -> None:
    limit, whose = _in_force("bytes", limit)
    if size > limit:
        raise FairvizError(f"{what} is larger than {whose} limit of {limit // 10**6:,} MB.")


def check_vertices(count: int) -> None:
    limit, whose = _in_force("cells", MAX_VERTICES)
    if count > limit:
        raise FairvizError(
            f"The shapes have more than {whose} limit of {limit:,} vertices; simplify them."
        )


def for_layers(max_columns: int) -> dict[str, int]:
    """What `check_shape` and `check_vertices` allow a map file, for a process that reads one."""
    return {
        "rows": _in_force("rows", MAX_ROWS)[0],
        "columns": max_columns,
        "cells": _in_force("cells", MAX_SHEET_CELLS)[0],
        "vertices": _in_force("cells", MAX_VERTICES)[0],
    }


def check_matrix(rows: int, columns: int) -> None:
    """Runs before a list of distances is laid out. The solver has maxima of its own."""
    if (limit := HOST.get("cells")) and rows * columns > limit:
        raise FairvizError(
            f"The matrix has {rows * columns:,} cells, and this server's limit is {limit:,}."
        )


def check_shape(
    rows: int, columns: int, max_columns: int = MAX_COLUMNS, max_cells: int = MAX_CELLS
) -> None:
    for count, usual, unit in (
        (rows, MAX_ROWS, "rows"),
        (columns, max_columns, "columns"),
        (rows * columns, max_cells, "cells"),
    ):
        limit, whose = _in_force(unit, usual)
        if count > limit:
            told = f"The table has {count:,} {unit}, and {whose} limit is {limit:,}."
            raise FairvizError(told if limit == usual else f"{told} Use fewer, such as a sample.")
