"""A table as it was read: its cells, their meaning, and every guess behind that."""

import difflib
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Concatenate, Literal, NamedTuple, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from fairviz.common.wording import listed, quoted
from fairviz.data.options import ReadOptions
from fairviz.data.roles import Role
from fairviz.errors import FairvizError

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_P = ParamSpec("_P")
_T = TypeVar("_T")


@dataclass(frozen=True)
class Guess:
    r"""One decision of the reader.

    Attributes
    ----------
    setting : str
        The field of `ReadOptions` that overrides it.
    value : str, int or tuple of str
    reason : str

    Examples
    --------
    >>> from fairviz.data import read_table
    >>> guesses = read_table(b"age;sex\n30;F\n41;M\n").guesses
    >>> [guess.value for guess in guesses if guess.setting == "separator"]
    ['semicolon']
    """

    setting: str
    value: str | int | tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class Column:
    """What the reader made of one column.

    Attributes
    ----------
    name : str
    kind : {"number", "text", "empty"}
    missing : int
        How many of its cells count as missing.
    identifier : str
        Why it seems to name rows and not describe them, if it does.
    problem : str
        Why it cannot be used as numbers until the user decides something.
    notes : tuple of str
        Worth telling whoever uses the column.
    aliases : tuple of str
        Its names in the other header rows.
    holds_dates : bool
        Whether its numbers are dates, such as 20200215.
    missing_words : tuple of str
        All that the table was read with as missing, besides an empty cell.

    Examples
    --------
    >>> from fairviz.data import load_example
    >>> column = load_example("penguins").column("sex")
    >>> column.kind, column.missing
    ('text', 11)
    """

    name: str
    kind: Literal["number", "text", "empty"]
    missing: int = 0
    identifier: str = ""
    problem: str = ""
    notes: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    holds_dates: bool = False
    missing_words: tuple[str, ...] = ()

    @property
    def is_quantity(self) -> bool:
        return self.kind == "number" and not self.identifier and not self.holds_dates


@dataclass(frozen=True, eq=False)
class Shapes:
    """A shapely geometry or None for each row, in degrees, and the `columns` made from them."""

    geometries: np.ndarray
    columns: tuple[str, ...] = ()


class Lacking(NamedTuple):
    """Rows or sites that a matrix lacks, by position, and a sentence on the ids it has instead."""

    noun: str
    ids: dict[int, str]
    instead: str


@dataclass(frozen=True, eq=False)
class Table:
    r"""A table as it was read, from `read_table`, `load_example` or `generate`. Do not change it.

    Attributes
    ----------
    name, format : str
    cells : DataFrame of shape (rows, columns)
        What the file held, less the spaces round it.
    values : DataFrame of shape (rows, columns)
        float64 for a number column, categories or strings for text, and NaN for a missing value.
    columns : tuple of Column
    digest : str
        It covers the whole content and the reading options, so it is safe as a cache key.
    guesses : tuple of Guess
    notes : tuple of str
        What the user should know about the reading.
    sheets : tuple of str
        The names of a workbook's sheets.
    distances : ndarray of shape (rows, rows) or (rows, sites), or None
        From `with_distances`.
    warnings : tuple of str
        Those of the notes that ask the user to decide something.
    shapes : Shapes or None
        The rows' polygons, for the map.
    sites : Table or None
        From `with_sites`.
    features : tuple of str
        For GeoJSON, each row's id and properties as JSON, so that they are written as they came.
    options : ReadOptions
        Those that it was read with.
    roles : tuple of Role
        What was stated of its columns, and what was decided in joining other files to it.
    place : (str, str) or None
        The columns for east and north, where they are stated or were made from others.
    spread : tuple of str
        The columns of counts that `ReadOptions.long_counts` made.
    lacking : tuple of Lacking
        The rows and sites that `distances` has nothing for.
    neighbours : bytes or None
        The file from `with_neighbours`.

    Examples
    --------
    >>> from fairviz.data import read_table
    >>> table = read_table(b"pay,sex\n$12,F\n$15,M\n")
    >>> table.cells["pay"].tolist(), table.values["pay"].tolist()
    (['$12', '$15'], [12.0, 15.0])
    """

    name: str
    format: str
    cells: pd.DataFrame
    values: pd.DataFrame
    columns: tuple[Column, ...]
    digest: str
    guesses: tuple[Guess, ...] = ()
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    distances: np.ndarray | None = None
    warnings: tuple[str, ...] = ()
    shapes: Shapes | None = None
    sites: "Table | None" = None
    features: tuple[str, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    roles: tuple[Role, ...] = ()
    place: tuple[str, str] | None = None
    spread: tuple[str, ...] = ()
    lacking: tuple[Lacking, ...] = ()
    neighbours: bytes | None = field(default=None, repr=False)

    @property
    def n_rows(self) -> int:
        return len(self.cells)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def names_of(self, kind: str) -> list[str]:
        """Returns the names of the columns of one kind, such as "number"."""
        return [column.name for column in self.columns if column.kind == kind]

    def column(self, name: str) -> Column:
        """The column of that name. Case and spacing matter only where they tell two apart."""
        aliases = [column.aliases for column in self.columns]
        return self.columns[find_name(name, self.names, aliases)]


def with_numbers(table: Table, numbers: dict[str, np.ndarray]) -> Table:
    """Adds these columns at the table's end, or in place of those of the same names."""
    added = {name: Column(name, "number", int(np.isnan(x).sum())) for name, x in numbers.items()}
    columns = dict(zip(table.names, table.columns, strict=True)) | added
    cells, values = table.cells.copy(deep=False), table.values.copy(deep=False)
    for name, each in numbers.items():
        values[name], is_whole = each, np.array_equal(each, np.nan_to_num(each).clip(0, 1e15) // 1)
        cells[name] = each.astype(np.int64) if is_whole else each
    return replace(table, cells=cells, values=values, columns=tuple(columns.values()))


def per_table(work: Callable[Concatenate[Table, _P], _T]) -> Callable[Concatenate[Table, _P], _T]:
    """Remembers its answers while a table lives, as the dashboard asks again for every change."""
    answers: WeakKeyDictionary[Table, dict[object, _T]] = WeakKeyDictionary()

    @wraps(work)
    def remembered(table: Table, /, *more: _P.args, **named: _P.kwargs) -> _T:
        known, key = answers.setdefault(table, {}), (more, *named.items())
        if key not in known:
            known[key] = work(table, *more, **named)
        return known[key]

    return remembered


def fold(text: str) -> str:
    """The form in which two spellings of one name are equal."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_INVISIBLE).casefold().split())


def find_name(name: str, names: Sequence[str], aliases: Sequence[Sequence[str]]) -> int:
    if name in names:
        return names.index(name)
    last_parts = [[known.rpartition(".")[2]] for known in names]  # of nested fields
    for spellings in ([[known] for known in names], aliases, last_parts):
        matches = [at for at, known in enumerate(spellings) if fold(name) in map(fold, known)]
        if len(matches) == 1 and name:
            return matches[0]
    close = difflib.get_close_matches(name[:100], names, n=1)
    hint = f"did you mean {quoted(close[0])}?" if close else f"it has {listed(names, 20)}."
    raise FairvizError(f"The table has no column {quoted(name)}; {hint}")
