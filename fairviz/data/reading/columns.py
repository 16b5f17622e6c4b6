"""Decides what each column holds, and turns its cells into numbers or categories."""

from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairviz.common.messages import Cells, Hint, Message
from fairviz.common.wording import counted, listed, number_text, quoted
from fairviz.data.cells import numbers
from fairviz.data.cells.missing import GAP_WORDS, gaps_among_words, is_gap
from fairviz.data.cells.numbers import any_match
from fairviz.data.cells.text_dtype import TEXT
from fairviz.data.formats.grid import Reading, text_array
from fairviz.data.options import ReadOptions
from fairviz.data.reading.dates import are_dates
from fairviz.data.reading.identifiers import why_identifier
from fairviz.data.table import Column, fold

_SAMPLE = 200
# With more distinct values than this, a column is free text and its spellings are left alone.
_MOST_CATEGORIES = 10_000
# Up to this share of other cells are slips in a numeric column; more make it a text column.
_STRAY_SHARE = 0.05
_ROWS_WORTH_THREADS, _MOST_THREADS = 100_000, 4
_T = TypeVar("_T")
_DECIMAL, _MISSING = Hint("ReadOptions.decimal"), Hint("ReadOptions.missing")
_NUMERIC = Hint("ReadOptions.numeric_columns")
_DEGREES = {"lat", "latitude", "lon", "lng", "longitude"}
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass
class _Numeric:
    """A column of numbers, on its way to being read."""

    cells: pa.ChunkedArray  # null where missing, and without currency signs
    floats: pa.ChunkedArray | None = None  # its values with a decimal point, if already known
    decimal: str | None = None  # the mark that its own cells prove
    doubt: str = ""  # a cell such as 1,234, if no other cell says how to read that
    gaps: set[str] = field(default_factory=set)
    units: list[str] = field(default_factory=list)  # its signs, "" for a bare number beside a %


def type_columns(
    cells: dict[str, pa.ChunkedArray],
    separator: str,
    options: ReadOptions,
    reading: Reading,
    spelled: Collection[str] = (),
) -> tuple[list[Column], dict[str, Any]]:
    """Describes each column and gives its values. `options` names columns exactly.

    The columns in `spelled` are known to have a decimal point, unless `options` sets a comma.
    """

    def as_numeric(name: str) -> _Numeric | None:
        if name in options.text_columns:
            return None
        return _as_numeric(cells[name], name in options.numeric_columns, separator, options)

    numeric = {name: found for name, found in _for_each(as_numeric, cells).items() if found}
    for name in spelled:
        if name in numeric and numeric[name].doubt:
            numeric[name].decimal, numeric[name].doubt = ".", ""
    # Degrees have no thousands. That says little of the other columns, so it is no proof for them.
    degrees = {name for name in numeric if fold(name) in _DEGREES and numeric[name].doubt}
    marks = {name: "," if "," in numeric[name].doubt else "." for name in degrees}
    decimal = options.decimal or _table_decimal(numeric, separator, reading)
    among_numbers = set().union(*(found.gaps for found in numeric.values()))

    def read(name: str) -> tuple[Column, Any, set[str]]:
        if name not in numeric:
            return _read_text(name, cells[name], among_numbers, options)
        is_first = name == next(iter(cells))
        mark = decimal or marks.get(name)
        return *_read_numbers(name, cells[name], numeric[name], mark, options, is_first), set()

    columns, values, gap_sets = zip(*_for_each(read, cells).values(), strict=True)
    words = options.missing
    if words is None:
        words = tuple(sorted(among_numbers.union(*gap_sets) - {""}))
        reason = "Besides empty cells, these were found and taken for missing values."
        reading.guess("missing", words, reason)
    described = [replace(column, missing_words=words) for column in columns]
    return described, dict(zip(cells, values, strict=True))


def _for_each(work: Callable[[str], _T], cells: dict[str, pa.ChunkedArray]) -> dict[str, _T]:
    """`work` on each column's name. Arrow releases the GIL, so long columns share the cores."""
    threads = min(pa.cpu_count(), _MOST_THREADS)
    if threads == 1 or max(map(len, cells.values())) < _ROWS_WORTH_THREADS:
        return {name: work(name) for name in cells}
    with ThreadPoolExecutor(threads) as pool:
        return dict(zip(cells, pool.map(work, cells), strict=True))


def _first(cells: pa.ChunkedArray, mask: pa.ChunkedArray) -> tuple[int, str]:
    at = pc.index(mask, True).as_py()
    return at, cells[at].as_py() if at >= 0 else ""


def _find_gaps(column: pa.ChunkedArray, options: ReadOptions) -> tuple[pa.ChunkedArray, set[str]]:
    """Which cells are missing, and their texts, in a column that holds no categories."""
    if options.missing is None:
        is_missing = pc.is_in(pc.ascii_lower(column), pa.array(GAP_WORDS, pa.large_string()))
    else:
        is_missing = pc.is_in(column, pa.array(["", *options.missing], pa.large_string()))
    return is_missing, set(column.filter(is_missing).unique().to_pylist())


def _spread_sample(column: pa.ChunkedArray) -> list[str]:
    """Samples chunk by chunk, as `take` on the whole column would first copy it into one piece."""
    step = max(1, len(column) // _SAMPLE)
    parts = (chunk.take(np.arange(0, len(chunk), step)) for chunk in column.chunks)
    return [cell for part in parts for cell in part.to_pylist() if cell]


def _as_numeric(
    column: pa.ChunkedArray, forced: bool, separator: str, options: ReadOptions
) -> _Numeric | None:
    if not pa.types.is_large_string(column.type):
        floats = pc.cast(column, pa.float64(), safe=False)
        is_long = pa.types.is_integer(column.type) and (pc.max(floats).as_py() or 0) >= 1e15
        return None if is_long and not forced else _Numeric(column, floats)
    gaps = options.missing or ()
    sample = [cell for cell in _spread_sample(column) if not is_gap(cell) and cell not in gaps]
    if not forced and 2 * sum(map(cache(numbers.looks_numeric), sample)) < len(sample):
        return None
    if not forced and all(map(str.isdigit, sample)) and any(len(cell) > 15 for cell in sample):
        return None  # a float would lose the last digits of these

    found = _Numeric(column)
    if options.missing is None:
        found.floats = numbers.plain_floats(column)
    if found.floats is None or pc.any(pc.is_nan(found.floats)).as_py():
        is_missing, found.gaps = _find_gaps(column, options)
        found.cells = pc.if_else(is_missing, None, column)
        if found.cells.null_count == len(column):
            return None
        found.floats = numbers.plain_floats(found.cells)
    if found.floats is None:
        found.units = numbers.units_in(found.cells)
        found.cells = numbers.without_signs(found.cells)
    elif not _has_point(found.cells):
        return found
    elif _proves(found.cells[:_SAMPLE], "."):
        found.decimal = "."
        return found
    return found if _weigh_marks(found, separator) or forced else None


def _has_point(cells: pa.ChunkedArray) -> bool:
    """Searches the raw bytes, which is many times faster than searching cell by cell."""
    return any(b"." in chunk.buffers()[2].to_pybytes() for chunk in cells.chunks if len(chunk))


def _proves(cells: pa.ChunkedArray, decimal: str) -> bool:
    other = numbers.fits(cells, "," if decimal == "." else ".")
    return bool(pc.any(pc.and_not(numbers.fits(cells, decimal), other)).as_py())


def _weigh_marks(found: _Numeric, separator: str) -> bool:
    """Records which decimal mark the cells speak for. False if too few of them are numbers."""
    cells = found.cells
    point, comma = numbers.fits(cells, "."), numbers.fits(cells, ",")
    present = len(cells) - cells.null_count
    strays = present - pc.sum(pc.or_(point, comma)).as_py()
    with_point, with_comma = pc.sum(point).as_py(), pc.sum(comma).as_py()
    if with_point != with_comma or pc.any(pc.xor(point, comma)).as_py():
        found.decimal = "." if with_point >= with_comma else ","
    else:
        found.doubt = _first(cells, pc.and_(point, pc.match_substring_regex(cells, "[.,]")))[1]
        # A program that writes 12,500 for twelve and a half does not write a bare 950.
        is_grouped = any_match(cells, "[.,][0-9]{2}0$") and any_match(cells, "^-?[1-9][0-9]{1,2}$")
        if is_grouped and ("," in found.doubt or separator == ";"):
            found.decimal, found.doubt = "." if "," in found.doubt else ",", ""
    return strays <= _STRAY_SHARE * present or (strays == 1 and present > 3)


def _table_decimal(numeric: dict[str, _Numeric], separator: str, reading: Reading) -> str | None:
    """The mark for columns that do not prove their own; None if nothing decides it."""
    proofs = {found.decimal: name for name, found in numeric.items() if found.decimal}
    doubts = "".join(found.doubt for found in numeric.values())
    if len(proofs) == 1:
        [(decimal, name)] = proofs.items()
        reading.guess("decimal", decimal, f"Column {quoted(name)} can be read in no other way.")
        return decimal
    if doubts and (proofs or separator == ";" or ("," in doubts and separator != ",")):
        return None
    if "," in doubts:
        read = "Commas inside numbers were read as marking thousands"
        reading.note(read, _DECIMAL, ".")
    reading.guess("decimal", ".", "Nothing in the file speaks for a decimal comma alone.")
    return "."


def _read_numbers(
    name: str,
    original: pa.ChunkedArray,
    found: _Numeric,
    table_decimal: str | None,
    options: ReadOptions,
    is_first: bool,
) -> tuple[Column, np.ndarray]:
    decimal = options.decimal or found.decimal or table_decimal
    floats, problem, notes = found.floats, "", list[str]()
    if floats is None or (decimal == "," and (found.doubt or found.decimal)):
        floats = numbers.to_floats(found.cells, decimal or ".")
    if decimal is None and found.doubt:
        problem = Message(
            f"In column {quoted(name)}, {quoted(found.doubt)} could have decimals or thousands; "
            "set the decimal mark",
            _DECIMAL,
            ".",
        )
    elif pa.types.is_large_string(original.type) and (
        strays := floats.null_count - found.cells.null_count
    ):
        at, cell = _first(original, pc.and_(pc.is_null(floats), pc.is_valid(found.cells)))
        if name in options.numeric_columns:
            which = f"In column {quoted(name)}, {counted(strays, 'cell')} with no number"
            example = Cells(f", such as {quoted(cell)},")
            notes.append(Message(which, example, " counted as missing."))
        else:
            fault = "is no number"
            if numbers.looks_numeric(cell):
                fault = Message(f"{fault} with a decimal {_MARK_NAMES[decimal or '.']}", _DECIMAL)
            problem = Message(
                f"Column {quoted(name)} holds numbers, but {quoted(cell)} in row {at + 1:,} ",
                fault,
                "; correct it, or count such cells as missing",
                _NUMERIC,
                ".",
            )
    if len(found.units) > 1 and not problem and name not in options.numeric_columns:
        units = " and ".join(unit or "bare numbers" for unit in found.units)
        problem = Message(
            f"Column {quoted(name)} mixes {units}; convert it to one unit, or take its numbers "
            "as they stand",
            _NUMERIC,
            ".",
        )
    values = np.asarray(floats.to_numpy(), dtype=np.float64)
    if options.missing:  # -999 also stands for -999.0
        codes = numbers.to_floats(text_array(options.missing), decimal or ".").to_numpy()
        values = np.where(np.isin(values, codes), np.nan, values)
    missing = int(np.isnan(values).sum())
    if missing == len(values) and not problem:
        return Column(name, "empty", missing), values
    described = Column(name, "number", missing, problem=problem, notes=tuple(notes))
    if name in options.numeric_columns or missing == len(values):
        return described, values
    identifier = why_identifier(name, values, is_first)
    if not identifier and pa.types.is_large_string(original.type) and _is_padded(found):
        identifier = "its values have leading zeros"
    holds_dates = not identifier and are_dates(name, values)
    return replace(described, identifier=identifier, holds_dates=holds_dates), values


def _is_padded(found: _Numeric) -> bool:
    """Codes such as 02134 and 060816001.01. The hour 08 and the bearing 071.5 are quantities."""
    shortest, code = (7, "^0[0-9]{4,}[.,]") if found.decimal else (3, "^0[0-9]+$")
    cells = found.cells
    if pc.min(pc.binary_length(cells)).as_py() < shortest:
        return False
    return any_match(cells.filter(pc.starts_with(cells, "0")), code)


def _read_text(
    name: str, column: pa.ChunkedArray, among_numbers: set[str], options: ReadOptions
) -> tuple[Column, Any, set[str]]:
    if pa.types.is_floating(column.type):
        cells = column.to_pylist()
        column = text_array([number_text(x) if x is not None and x == x else "" for x in cells])
    elif not pa.types.is_large_string(column.type):
        column = pc.cast(column, pa.large_string()).fill_null("")
    # Hashing a million distinct strings is slow, and their start already shows what they are.
    head = column[: 2 * _MOST_CATEGORIES].unique()
    encoded = None if len(head) > _MOST_CATEGORIES else column.dictionary_encode().combine_chunks()
    if encoded is None or len(encoded.dictionary) > _MOST_CATEGORIES:
        return _read_free_text(name, column, options)
    words = encoded.dictionary.to_pylist()
    if options.missing is None:
        gaps = gaps_among_words(words, among_numbers)
    else:
        gaps = {"", *options.missing}
    codes = encoded.indices.to_numpy()
    values, notes = _categories(name, words, codes, gaps, options.match_case)
    missing = int((values.codes < 0).sum())
    if options.missing is None:
        for outcome, among in (("missing", sorted(gaps)), ("a real value", values.categories)):
            if doubtful := [word for word in among if word.lower() in ("na", "none")]:
                read = f"In column {quoted(name)}, {listed(doubtful)} counted as {outcome}"
                notes.append(Message(read, _MISSING, "."))
    identifier = "no value repeats" if len(values.categories) == len(codes) - missing >= 20 else ""
    kind: Any = "empty" if missing == len(codes) else "text"
    return Column(name, kind, missing, identifier, notes=tuple(notes)), values, gaps


def _read_free_text(
    name: str, column: pa.ChunkedArray, options: ReadOptions
) -> tuple[Column, Any, set[str]]:
    is_missing, gaps = _find_gaps(column, options)
    kept = pc.if_else(is_missing, None, column)
    described = Column(name, "text", kept.null_count, "it has very many distinct values")
    return described, as_series(kept), gaps


def _categories(
    name: str, words: list[str], codes: np.ndarray, gaps: set[str], match_case: bool
) -> tuple[pd.Categorical, list[str]]:
    """Joins the spellings of each value under the most frequent one, in alphabetical order."""
    keys = words if match_case else [fold(word).removesuffix(".") for word in words]
    counts = np.zeros(len(words))
    if len(set(keys)) < len(keys):
        counts += np.bincount(codes, minlength=len(words))
    spellings: dict[str, list[int]] = {}
    for at in np.argsort(-counts, kind="stable"):
        if words[at] not in gaps:
            spellings.setdefault(keys[at], []).append(at)
    ordered = [spellings[key] for key in sorted(spellings)]
    recode = np.full(len(words), -1, dtype=np.int16)
    for code, members in enumerate(ordered):
        recode[members] = code
    names = pd.Index([words[members[0]] for members in ordered], dtype="str")
    notes: list[str] = [
        Message(
            f"In column {quoted(name)}, {listed(words[at] for at in members)} were read as one "
            f"value, {quoted(words[members[0]])}",
            Hint("ReadOptions.match_case"),
            ".",
        )
        for members in ordered
        if len(members) > 1
    ]
    return pd.Categorical.from_codes(recode.take(codes), names, validate=False), notes[:5]


def as_series(column: pa.ChunkedArray) -> pd.Series:
    """The cells for a DataFrame, with whole numbers kept whole even beside gaps."""
    if pa.types.is_large_string(column.type):
        return pd.Series(pd.array(column, dtype=TEXT))
    if pa.types.is_integer(column.type) and column.null_count:
        return pd.Series(pd.arrays.ArrowExtensionArray(column))
    return pd.Series(column.to_numpy(), copy=False)
