"""What every file format is turned into before its columns get their types."""

from dataclasses import dataclass, field

import pyarrow as pa

from fairviz.data.table import Guess


@dataclass
class Findings:
    """Collects what the stages of one reading have to tell the user."""

    guesses: list[Guess] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def guess(self, setting: str, value: str | int | tuple[str, ...], reason: str) -> None:
        self.guesses.append(Guess(setting, value, reason))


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


def text_array(cells: object) -> pa.ChunkedArray:
    # pandas keeps text as large_string, so this type reaches a DataFrame with no copy.
    return pa.chunked_array([pa.array(cells, pa.large_string())])
