"""The columns that could tell rows apart, the one that does, and rows as messages name them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fairviz.common.arrays import Ints
from fairviz.common.messages import Hint
from fairviz.common.wording import listed, quoted
from fairviz.data.formats.sheets import cell_text
from fairviz.data.roles import Candidate, Role, decide, sample_of, stated
from fairviz.data.table import Table, fold, per_table
from fairviz.errors import FairvizError

ID = Hint("ReadOptions.id_column")
# How much it says that two files share these ids: any two have row numbers and small numbers.
ROW_NUMBERS, SMALL_NUMBERS, CODES = range(3)
# The Census Bureau writes the tract 06067000100 as 1400000US06067000100, and Excel drops its zero.
_CODE = re.compile(r"(?:\d{3}\w{2,4}us)?0*(\d+(?:\.\d*[1-9])?)\.?0*")
_NUMBERING = re.compile(r"column_?\d+|unnamed.*|index|level_0|(object|o|f|ogc_f|row)_?id_?\d*|#")
_SAMPLE, _MOST_COMPARED, _LONGEST_ID = 1_000, 50_000, 120
# A column names the rows if at least this share of its cells differ.
_DISTINCT = 0.75


def texts_of(cells: pd.Series) -> list[str]:
    pairs = zip(cells.astype(object).tolist(), pd.isna(cells.array), strict=True)
    return ["" if is_gap else cell_text(cell) for cell, is_gap in pairs]


@dataclass(frozen=True, eq=False)
class Ids:
    """A column's distinct texts, and for each of its cells the position among them."""

    name: str
    codes: Ints
    distinct: pd.Index
    is_amount: bool = False  # whether the column seems to measure something

    @classmethod
    def of(cls, name: str, cells: pd.Series | Iterable[str]) -> "Ids":
        column = cells if isinstance(cells, pd.Series) else pd.Series(list(cells), dtype=object)
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        recoded, texts = pd.factorize(pd.Index(texts_of(pd.Series(distinct)), dtype=object))
        return cls(name, recoded[codes], pd.Index(texts))

    @cached_property
    def loose(self) -> pd.Index:
        """These are the ids in a form that is the same whichever program wrote them."""
        folded = (fold(text).removesuffix(".") for text in self.distinct)
        return pd.Index([m[1] if (m := _CODE.fullmatch(t)) else t for t in folded], dtype=object)

    @cached_property
    def strength(self) -> int:
        numbers = [text.removesuffix(".0") for text in self.distinct[:_SAMPLE] if text]
        if not all(text.isdecimal() and len(text) < 8 for text in numbers):
            return CODES
        if _NUMBERING.fullmatch(self.name.lower()):
            return ROW_NUMBERS
        is_small = max(map(int, numbers), default=0) <= 2 * len(self.distinct) + 1
        return SMALL_NUMBERS if is_small else CODES

    @property
    def share_distinct(self) -> float:
        return len(self.distinct) / max(len(self.codes), 1)

    @property
    def sample(self) -> str:
        return sample_of(self.distinct[:3])


@per_table
def ids_in(table: Table, name: str) -> Ids:
    return replace(Ids.of(name, table.cells[name]), is_amount=table.column(name).is_quantity)


def key_names(table: Table) -> list[str]:
    """The columns that could hold ids: short texts and codes, and then other whole numbers."""

    def could_be(name: str, is_quantity: bool) -> bool:
        if is_quantity:
            return bool((table.values[name].iloc[:_SAMPLE].fillna(0) % 1 == 0).all())
        return max(map(len, texts_of(table.cells[name].iloc[:20]))) <= _LONGEST_ID

    columns = [c for c in table.columns if c.kind != "empty" and could_be(c.name, c.is_quantity)]
    return [column.name for column in sorted(columns, key=lambda column: column.is_quantity)]


def named_column(table: Table, name: str, hint: Hint, file: str = "The table") -> str:
    """A column that the user has stated, as its file spells it."""
    try:
        return table.column(name).name
    except FairvizError:
        fault = f"{file} has no column {quoted(name)}, only {listed(table.names, 12)}"
        raise FairvizError(fault, hint, ".") from None


@per_table
def row_id(table: Table) -> Role:
    if (name := table.options.id_column) is not None:
        return stated(ID, named_column(table, name, ID), table.names)
    found, first = [], table.cells.iloc[:_MOST_COMPARED]
    among = "" if len(first) == table.n_rows else f" in the first {len(first):,} rows"
    for name in [name for name in key_names(table) if not table.column(name).is_quantity]:
        if (share := first[name].nunique() / len(first)) >= _DISTINCT:
            reason = f"{'No value repeats' if share == 1 else 'Few values repeat'}{among}."
            is_numbering = Ids.of(name, first[name].iloc[:_SAMPLE]).strength == ROW_NUMBERS
            found.append(Candidate(name, (not is_numbering, share), reason))
    return decide(ID, "A row's id", found, table.names)


@dataclass(frozen=True, eq=False)
class RowTitle:
    """Words a position among `rows` as the user knows that row, such as "row 5 ('T05')"."""

    rows: Ints
    ids: pd.Series | None

    def __call__(self, at: int) -> str:
        row = int(self.rows[at])
        text = "" if self.ids is None else texts_of(self.ids.iloc[[row]])[0]
        return f"row {row + 1:,}" + (text and f" ({quoted(text)})")

    def __reduce__(self) -> tuple[type["RowTitle"], tuple[Ints, None]]:
        """The ids may be people's names, which a Dask cluster has no need of."""
        return RowTitle, (self.rows, None)


def row_titles(table: Table, rows: Ints | None = None) -> Callable[[int], str]:
    ids = table.cells[name] if (name := row_id(table).column) else None
    return RowTitle(np.arange(table.n_rows) if rows is None else rows, ids)


def row_title(table: Table, row: int) -> str:
    return row_titles(table)(row)


def row_list(table: Table, rows: Iterable[int]) -> str:
    return listed(rows, 3, written=row_titles(table))
