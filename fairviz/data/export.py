"""Writes tables that are safe to open in a spreadsheet and keep the user's cells as they were."""

import io
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairviz.data.cells.numbers import looks_numeric
from fairviz.data.cells.text_dtype import TEXT
from fairviz.data.maxima import MAX_EXPORTED_CELLS
from fairviz.data.table import Table
from fairviz.errors import FairvizError

_FORMULA_START = r"\s*[=+\-@]|[\t\r]"
_EXCEL_ROWS, _EXCEL_CHARACTERS = 1_048_575, 32_767


def labelled_table(
    table: Table,
    rows: np.ndarray,
    labels: np.ndarray,
    *,
    typed: bool = False,
    sites: Any = None,
    names: Any = None,
) -> pd.DataFrame:
    r"""Every row of a table, with its cluster.

    Parameters
    ----------
    table : Table
    rows : ndarray of shape (kept rows,)
        The positions that were clustered: `Prepared.rows`.
    labels : ndarray of shape (kept rows,)
    typed : bool, default=False
        Give quantities as numbers, and not as the text that they were read from.
    sites : array-like of shape (clusters,), optional
        The name of each cluster's site, for a further column `site`.
    names : array-like of shape (clusters,), optional
        What to write for each cluster in place of its number, such as its label in a plan in force.

    Returns
    -------
    DataFrame
        The table's cells and `cluster`, which is empty for the other rows. A column that is already
        called "cluster" becomes "cluster_input".

    Examples
    --------
    >>> import numpy as np
    >>> from fairviz.data import labelled_table, read_table
    >>> table = read_table(b"age,sex\n30,F\n41,\n52,M\n")
    >>> labelled_table(table, np.array([0, 2]), np.array([1, 0]))["cluster"].tolist()
    [1, <NA>, 0]
    """
    frame = table.cells.copy(deep=False)
    for column in table.columns if typed else ():
        is_quantity = column.kind == "number" and not (column.identifier or column.problem)
        if is_quantity and pd.api.types.is_string_dtype(frame[column.name]):
            values, cells = table.values[column.name], frame[column.name]
            # The text stays where the number would say less: "NA", "12%", a very long integer.
            is_plain = values.notna() & ~cells.str.contains(r"%|^[0-9]{16,}$|^0[0-9]")
            frame[column.name] = values.astype(object).where(is_plain, cells)
    cluster = np.full(table.n_rows, -1, dtype=np.int64)
    cluster[rows] = labels
    own: dict[str, Any] = {"cluster": pd.arrays.IntegerArray(cluster, cluster < 0)}
    if names is not None:
        keys = cluster_cells(names)
        kind = TEXT if isinstance(keys[0], str) else pd.Int64Dtype()
        own["cluster"] = pd.array(np.array([*keys, None], object), kind)[cluster]
    if sites is not None:
        own["site"] = pd.array(np.array([*sites, None], object)[cluster], TEXT)
    return beside(frame, own).assign(**own)


def cluster_cells(names: Iterable[Any]) -> list[Any]:
    """Clusters' names as text, or as numbers if they all are plain whole ones."""
    texts = list(map(str, names))
    are_whole = all(re.fullmatch("0|-?[1-9][0-9]{0,14}", text) for text in texts)
    return list(map(int, texts)) if are_whole else list(texts)


def beside(frame: pd.DataFrame, own: Iterable[str]) -> pd.DataFrame:
    """Makes room for columns of our `own`: the user's of the same name get the ending "_input"."""
    for name in own:
        earlier = f"{name}_input"
        while earlier in frame:
            earlier += "_"
        frame = frame.rename(columns={name: earlier})
    return frame


def _as_plain_text(text: str) -> str:
    is_formula = re.match(_FORMULA_START, text) and text != "-"
    # Excel would take -inf for a formula that negates a name.
    is_number = looks_numeric(text) and "inf" not in text.lower()
    return "'" + text if is_formula and not is_number else text


def _may_be_formulas(cells: pd.Series) -> np.ndarray:
    """Finds the candidates quickly. pandas would run these patterns in Python, cell by cell."""
    texts = pa.array(cells)
    starts = pc.match_substring_regex(texts, r"^[\pZ\pC=+\-@]")
    is_negative = pc.match_substring_regex(texts, r"^-[0-9]+([.,][0-9]+)?$")
    return np.asarray(pc.and_not(starts, is_negative).fill_null(False))


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Write a frame as CSV that is safe to open in a spreadsheet.

    Parameters
    ----------
    frame : DataFrame
        Its index is left out. Text that would run as a formula gets a leading apostrophe.

    Returns
    -------
    bytes
        UTF-8, with a byte-order mark unless it is plain ASCII.

    Examples
    --------
    >>> import pandas as pd
    >>> from fairviz.data import csv_bytes
    >>> csv_bytes(pd.DataFrame({"name": ["=1+1"]})).split()
    [b'name', b"'=1+1"]
    """
    safe = frame.copy(deep=False)
    for at in range(frame.shape[1]):
        if pd.api.types.is_numeric_dtype(frame.iloc[:, at]):
            continue
        cells = frame.iloc[:, at].astype(TEXT)
        if (risky := _may_be_formulas(cells)).any():
            safe.isetitem(at, cells.mask(risky, cells[risky].map(_as_plain_text)).array)
    header = [_as_plain_text(str(name)) for name in frame.columns]
    text = safe.to_csv(index=False, header=header, lineterminator="\r\n")
    # Excel needs the byte-order mark to recognise UTF-8; plain ASCII is better off without.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def check_fits_excel(table: Table) -> None:
    """Refuses a table that, with its cluster column, cannot be saved as a workbook."""
    if table.n_rows > _EXCEL_ROWS or table.n_rows * len(table.columns) > MAX_EXPORTED_CELLS:
        raise FairvizError(
            f"A workbook is written for at most {_EXCEL_ROWS:,} rows and {MAX_EXPORTED_CELLS:,} "
            "cells; save this table as CSV."
        )
    for name, cells in table.cells.items():
        _check_length(str(name))
        if cells.dtype == TEXT:
            for text in cells[cells.str.len() > _EXCEL_CHARACTERS // 2]:
                _check_length(text)


def _check_length(text: str) -> None:
    """Excel counts UTF-16 units, of which an emoji takes two, and XlsxWriter cuts off the rest."""
    if len(text.encode("utf-16-le", "surrogatepass")) > 2 * _EXCEL_CHARACTERS:
        raise FairvizError(
            f"An Excel cell holds at most {_EXCEL_CHARACTERS:,} characters, and this table "
            "has a longer one; save it as CSV."
        )


def excel_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """Write frames as an xlsx workbook. Text is stored as text, never as a formula.

    Parameters
    ----------
    sheets : mapping of str to DataFrame
        Each sheet's title and content.

    Returns
    -------
    bytes

    Raises
    ------
    FairvizError
        If a text is longer than a cell can hold.

    Examples
    --------
    >>> import pandas as pd
    >>> from fairviz.data import excel_bytes, read_table
    >>> read_table(excel_bytes({"people": pd.DataFrame({"age": [30, 41]})})).sheets
    ('people',)
    """
    import xlsxwriter

    file = io.BytesIO()
    # Without in_memory, the user's rows would pass through temporary files.
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for title, frame in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for at, (name, column) in enumerate(frame.items()):
                cells = column.astype(object).where(column.notna(), "").tolist()
                for row, cell in enumerate([str(name), *cells]):
                    if _is_excel_number(cell):
                        sheet.write_number(row, at, cell)
                        continue
                    _check_length(text := str(cell))
                    if text.startswith("<r>") and text.endswith("</r>"):
                        # write_string would pass such text on as markup.
                        sheet.write_rich_string(row, at, text[:1], text[1:2], text[2:])
                    elif text:
                        sheet.write_string(row, at, text)
    return file.getvalue()


def _is_excel_number(cell: object) -> bool:
    if isinstance(cell, float):
        return bool(np.isfinite(cell))
    # Excel keeps 15 digits.
    return isinstance(cell, int) and not isinstance(cell, bool) and abs(cell) < 10**15


def safe_file_name(name: str) -> str:
    """The stem of a file's name, fit to start the name of a download on any system.

    Parameters
    ----------
    name : str

    Returns
    -------
    str

    Examples
    --------
    >>> from fairviz.data import safe_file_name
    >>> safe_file_name("data/staff 2024.csv.gz")
    'staff_2024'
    """
    stem = re.split(r"[/\\]", name)[-1].lstrip(".").partition(".")[0]
    return re.sub(r"[^\w-]+", "_", stem).strip("_-")[:60] or "table"
