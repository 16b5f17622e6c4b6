"""Checks, fills and scales the columns that distances are measured on."""

import re

import numpy as np

from fairviz.common.messages import Hint, Message
from fairviz.common.wording import counted, number_text, quoted
from fairviz.data.cells.numbers import looks_numeric
from fairviz.data.reading.coordinates import coordinate_columns
from fairviz.data.reading.dates import could_be_dates
from fairviz.data.reading.ids import row_title
from fairviz.data.table import Column, Table
from fairviz.errors import FairvizError

# Squares of larger values overflow.
_LARGEST = 1e150
_GAP_CODES = (-9, -99, -999, -9_999, -99_999)
# A code repeats a digit, as 9999 and 99998 do, and lies so many times the rest's size away.
_CODE = re.compile(r"-9{1,2}|-?(?:([1-9])\1{3,}|99+[789])")
_CODE_LEAP, _MOST_CODES = 3, 8
_WITH_UNIT = re.compile(r"[-+]?\d[\d.,]{0,20} ?([^\d\s.,][^\d\s]{0,9})")


def doubts(table: Table, column: Column, is_chosen: bool) -> list[str]:
    """Warns of a feature whose numbers may be no quantities. `is_chosen` if the user named it."""
    values = table.values[column.name].to_numpy()
    if (notes := code_notes(column, values)) or is_chosen or not could_be_dates(values):
        return notes
    start = f"Column {quoted(column.name)} is a feature, though its numbers could be dates"
    return [Message(start, "; if they are, leave it out", Hint("PrepareOptions.features"), ".")]


def code_notes(column: Column, values: np.ndarray) -> list[str]:
    """A note if the least or the greatest values seem to be codes for a gap, such as -666666666."""
    codes: list[float] = []
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    while len(codes) < _MOST_CODES and (
        ends := [x for x in (low, high) if _CODE.fullmatch(number_text(x))]
    ):
        codes += ends
        rest = values[~np.isin(values, codes)]
        low, high = (np.fmin.reduce(rest), np.fmax.reduce(rest)) if len(rest) else (np.nan, np.nan)
    reach = _CODE_LEAP * max(high - low, abs(high), abs(low))
    far = [
        x for x in codes if not low - reach <= x <= high + reach or (x in _GAP_CODES and low >= 0)
    ]
    if not far or np.isnan(low):
        return []
    words = tuple(map(number_text, sorted(set(far))))
    start = f"In column {quoted(column.name)}, {' and '.join(words)} "
    end = "was read as a number; if it marks a gap, count it as missing"
    if len(words) > 1:
        end = "were read as numbers; if they mark gaps, count them as missing"
    hint = Hint("ReadOptions.missing", to=(*column.missing_words, *words))
    return [Message(start, end, hint, ".")]


def guess_coordinates(table: Table) -> tuple[str, str] | None:
    r"""The latitude and longitude columns, if their names and numbers single out one pair.

    Parameters
    ----------
    table : Table

    Returns
    -------
    (str, str) or None

    Examples
    --------
    >>> from fairviz.data import guess_coordinates, read_table
    >>> guess_coordinates(read_table(b"lng,lat\n-71.4,41.8\n-71.5,41.7\n"))
    ('lat', 'lng')
    """
    return coordinate_columns(table)


def require_numbers(table: Table, column: Column) -> None:
    name = quoted(column.name)
    if column.problem:
        raise FairvizError(column.problem)
    if column.kind == "empty":
        raise FairvizError(f"Column {name} has no values, so it cannot be a feature.")
    if column.kind == "text":
        words = table.values[column.name].dropna().iloc[:10_000]
        example = next((word for word in words if not looks_numeric(word)), words.iloc[0])
        raise FairvizError(
            f"Column {name} holds text such as {quoted(example)}; to make it a feature, encode it",
            Hint("PrepareOptions.one_hot"),
            " or read it as numbers",
            Hint("ReadOptions.numeric_columns"),
            ".",
        )


def complete(table: Table, name: str, rows: np.ndarray, fill: str, notes: list[str]) -> np.ndarray:
    """The feature's values in the kept `rows`, all finite."""
    values = table.values[name].to_numpy()[rows]
    if (huge := np.abs(values) > _LARGEST).any():
        at = huge.argmax()
        what = "an infinite value" if np.isinf(values[at]) else "a value too large to measure"
        raise FairvizError(
            f"Column {quoted(name)} has {what} in {row_title(table, rows[at])}; correct it, or "
            "count it as missing",
            Hint("ReadOptions.missing"),
            ".",
        )
    gaps = np.isnan(values)
    if gaps.all():
        raise FairvizError(f"Column {quoted(name)} has no values in the rows that are kept.")
    if gaps.any():
        values[gaps] = filler = (np.median if fill == "median" else np.mean)(values[~gaps])
        notes.append(
            f"Filled {counted(gaps.sum(), 'gap')} in column {quoted(name)} with its {fill}, "
            f"{filler:.6g}."
        )
    return values


def check_degrees(
    table: Table, name: str, values: np.ndarray, rows: np.ndarray, low: int, high: int
) -> None:
    if (outside := (values < low) | (values > high)).any():
        at = outside.argmax()
        may_be_swapped = high == 90 < abs(values[at]) <= 180
        raise FairvizError(
            f"Column {quoted(name)} must hold degrees from {low} to {high}, but "
            f"{row_title(table, rows[at])} has {number_text(values[at])}.",
            " Are latitude and longitude swapped?" if may_be_swapped else "",
        )


def scale(values: np.ndarray, scaling: str, like: np.ndarray | None = None) -> np.ndarray:
    """If `like` is given, the values get the scale that those would get."""
    like = values if like is None else like
    if scaling == "none":
        return values
    if scaling == "minmax":
        return (values - like.min()) / np.ptp(like)
    if not 1e-100 < np.ptp(like) < 1e100:  # the variance would underflow or overflow
        values, like = values / np.ptp(like), like / np.ptp(like)
    return (values - like.mean()) / like.std()


def number_with_unit(table: Table, column: Column) -> str:
    """A cell such as "39.1 mm", if most of the column is numbers with that one unit, or ""."""
    cells = table.values[column.name].iloc[:200].dropna()
    matches = [match for cell in cells if (match := _WITH_UNIT.fullmatch(cell))]
    alike = [match[0] for match in matches if match[1] == matches[0][1]]
    return alike[0] if 2 * len(alike) > len(cells) else ""
