"""What every file format is turned into before its columns get their types."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from fairviz.common.messages import Message, Part
from fairviz.data import maxima
from fairviz.data.options import ReadOptions
from fairviz.data.table import Guess, Shapes


@dataclass
class Reading:
    """One reading of a file. It holds what was asked, and collects what there is to tell."""

    options: ReadOptions
    max_columns: int = maxima.MAX_COLUMNS
    guesses: list[Guess] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_ragged: bool = False  # whether a line of text may have more cells than the others

    def guess(self, setting: str, value: str | int | tuple[str, ...], reason: str) -> None:
        self.guesses.append(Guess(setting, value, reason))

    def note(self, *parts: Part) -> None:
        self.notes.append(Message(*parts))

    def check_shape(self, rows: int, columns: int) -> None:
        """Refuses a table that is too large to have a Python object for each cell."""
        maxima.check_shape(rows, columns, self.max_columns, maxima.MAX_SHEET_CELLS)


@dataclass(frozen=True)
class Grid:
    """Header rows, and the columns below them: trimmed text, or numbers if stored as such."""

    format: str
    header: list[list[str]]
    columns: list[pa.ChunkedArray]
    separator: str = ""
    sheets: tuple[str, ...] = ()
    # Text columns in which the reader itself spelled out stored numbers, so their mark is known.
    spelled: frozenset[int] = frozenset()
    # Columns that the file declares to be times, categories or row labels, however they look.
    not_numbers: frozenset[int] = frozenset()
    aliases: dict[int, str] = field(default_factory=dict)  # a further name for some columns
    # The columns that are made from the rows' shapes, and those shapes if they are areas.
    places: dict[str, pa.ChunkedArray] = field(default_factory=dict)
    shapes: Shapes | None = None
    features: tuple[str, ...] = ()


def text_array(cells: object) -> pa.ChunkedArray:
    # pandas keeps text as large_string, so this type reaches a DataFrame with no copy.
    return pa.chunked_array([pa.array(cells, pa.large_string())])


def spell_distinct(column: pa.ChunkedArray, spell: Callable[[Any], str]) -> pa.ChunkedArray:
    """A text column, with one call of `spell` for each distinct value, and "" for each gap."""
    distinct = column.unique().drop_null()
    texts = text_array([spell(value) for value in distinct.to_pylist()])
    positions = pc.index_in(column, distinct)
    maxima.check_bytes(pc.sum(pc.binary_length(texts).take(positions)).as_py() or 0, "A column")
    return texts.take(positions).fill_null("")


def widened(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """64-bit floats, by way of text so that a 32-bit 0.1 stays 0.1."""
    if pa.types.is_float64(column.type):
        return column
    return column.cast(pa.large_string()).cast(pa.float64())
