"""Finds the words that keep columns from being numbers, and the one setting that mends them."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairviz.common.messages import Cells, Hint, Message
from fairviz.common.wording import listed, quoted
from fairviz.data.cells import numbers
from fairviz.data.cells.missing import is_gap
from fairviz.data.reading.ids import row_title
from fairviz.data.table import Column, Table, fold

_SAMPLE = 400
# More words than this are no codes for a gap, and too many to type.
_MOST_WORDS = 8
_LONGEST_WORD = 60
# Where words fill most of a column, it takes this many distinct numbers to make it a quantity.
_ENOUGH_NUMBERS = 5


class Strays(NamedTuple):
    column: Column
    words: tuple[str, ...]  # in the order in which they first occur

    @property
    def are_few(self) -> bool:
        return len(self.words) <= _MOST_WORDS


def find_strays(
    table: Table, columns: Iterable[Column], *, is_wanted: bool = False
) -> list[Strays]:
    """Finds the `columns` that hold numbers and also words that do not count as missing.

    In a column that `is_wanted` for its numbers, one number is enough.
    """
    found = []
    for column in columns:
        cells = table.cells[column.name]
        has_numbers = _has_a_number if is_wanted else _is_mainly_numbers
        is_suspect = column.problem or (column.kind == "text" and has_numbers(cells))
        if is_suspect and (words := _words(cells, column.missing_words)):
            found.append(Strays(column, words))
    return found


def _has_a_number(cells: pd.Series) -> bool:
    return any(numbers.looks_numeric(str(cell)) for cell in cells.dropna().iloc[: 10 * _SAMPLE])


def _is_mainly_numbers(cells: pd.Series) -> bool:
    if not pd.api.types.is_string_dtype(cells):
        return False
    sample = cells.iloc[:: max(1, len(cells) // _SAMPLE)].dropna().value_counts()
    sample = sample.loc[[not is_gap(str(cell)) for cell in sample.index]]
    numeric = sample.loc[[numbers.looks_numeric(str(cell)) for cell in sample.index]]
    has_few_words = len(sample) - len(numeric) <= min(_MOST_WORDS, len(numeric) // 2)
    return 2 * numeric.sum() > sample.sum() or (has_few_words and len(numeric) >= _ENOUGH_NUMBERS)


def _words(cells: pd.Series, missing_words: Collection[str]) -> tuple[str, ...]:
    """Returns the words among the cells, and stops at one more than `_MOST_WORDS`."""
    if not pd.api.types.is_string_dtype(cells):
        return ()
    distinct = pa.chunked_array([pa.array(cells.dropna().unique(), pa.large_string())])
    bare = numbers.without_signs(distinct)
    others = distinct.filter(pc.invert(pc.or_(numbers.fits(bare, "."), numbers.fits(bare, ","))))
    first = others[: _MOST_WORDS + len(missing_words) + 2].to_pylist()
    return tuple(word for word in first if word and word not in missing_words)[: _MOST_WORDS + 1]


def stray_message(
    table: Table, found: list[Strays], categorical: Iterable[Column], *, is_note: bool
) -> Message:
    """Words one message for all the columns. Its cure keeps the `categorical` columns' values."""
    names = [strays.column.name for strays in found]
    words = list(dict.fromkeys(word for strays in found for word in strays.words))
    # The setting replaces all that counts as missing, so it has to repeat that.
    missing = [*found[0].column.missing_words, *words]
    is_typable = all(word.isprintable() and len(word) <= _LONGEST_WORD for word in missing)
    if len(words) <= _MOST_WORDS and is_typable and not _hold_any(table, categorical, missing):
        hint = Hint("ReadOptions.missing", to=tuple(missing))
    else:
        hint = Hint("ReadOptions.numeric_columns", to=(*table.options.numeric_columns, *names))
    is_one = len(names) == 1
    start = f"{'Column' if is_one else 'Columns'} {listed(names)}"
    if is_note:
        examples = listed(words[:3])
        fault = "is not a feature: it has" if is_one else "are not features: they have"
        cure = f", such as {examples}; to use the numbers, count such cells as missing"
        return Message(f"{start} {fault} text among numbers", Cells(Message(cure, hint)), ".")
    row = int((table.cells[names[0]] == words[0]).to_numpy(bool, na_value=False).argmax())
    return Message(
        f"{start} {'holds' if is_one else 'hold'} numbers, but also text, such as "
        f"{quoted(words[0])} in {row_title(table, row)}; correct it, or count such cells "
        "as missing",
        hint,
        ".",
    )


def _hold_any(table: Table, columns: Iterable[Column], words: list[str]) -> bool:
    folded = set(map(fold, words))
    return any(
        not folded.isdisjoint(map(fold, values.cat.categories))
        for column in columns
        if isinstance((values := table.values[column.name]).dtype, pd.CategoricalDtype)
    )
