"""A table as it was read: its cells, their meaning, and every guess behind that."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from fairviz.data.options import ReadOptions
from fairviz.data.roles import Role
from fairviz.errors import FairvizError
from fairviz.wording import listed, quoted

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))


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
        What was decided in joining other files to it.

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

    @property
    def n_rows(self) -> int:
        return len(self.cells)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def column(self, name: str) -> Column:
        """The column of that name. Case and spacing matter only where they tell two apart."""
        aliases = [column.aliases for column in self.columns]
        return self.columns[find_name(name, self.names, aliases)]


def coordinate_columns(table: Table, *, any_range: bool = False) -> tuple[str, str] | None:
    """Latitude and longitude, if the names and the ranges single out one column of each."""
    found = []
    for words, most in (({"lat", "latitude"}, 90), ({"lon", "lng", "long", "longitude"}, 360)):
        names = [
            column.name
            for column in table.columns
            if column.kind == "number"
            and words & set(re.findall("[a-z]+", column.name.lower().removeprefix("intpt")))
            and (any_range or table.values[column.name].abs().max() <= most)
        ]
        # A geometry's own coordinates get these names beside a property called "latitude".
        names = [name for name in names if name.startswith("point_")] or names
        names = [name for name in names if not name.lower().startswith("intpt")] or names
        if len(names) != 1:
            return None
        found.append(names[0])
    return found[0], found[1]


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
