"""Finds where the table starts and ends among a file's rows, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairviz.common.messages import Cells, Hint
from fairviz.common.wording import counted, listed, quoted
from fairviz.data.cells.missing import is_gap
from fairviz.data.cells.numbers import looks_numeric
from fairviz.data.formats.grid import Grid, Reading
from fairviz.errors import FairvizError

Row = list[str]

SAMPLE_ROWS = 200
_MOST_FOOTER_ROWS = 10
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[{].*[)\]}]|[%$€£]|[-=:_]+|[kcm]?[mgl]|years?|yrs?|s|h|usd|eur|units?|text|string|int|float|number",
    re.IGNORECASE,
)
_PLACEHOLDER = re.compile(r"[A-Za-z]{1,3}_?[0-9]+")


def _filled(row: Row) -> int:
    return sum(map(bool, row))


@dataclass(frozen=True)
class _Body:
    """What data rows look like, judged from the lower half of the sample."""

    width: int
    filled: int
    numeric: list[int]
    categories: dict[int, set[str]]
    spaced: bool = False  # cells are split at spaces, and so are the words of a title

    @classmethod
    def of(cls, rows: list[Row]) -> "_Body":
        lower = rows[len(rows) // 2 :]
        width = Counter(map(len, lower)).most_common(1)[0][0]
        lower = [row for row in lower if len(row) == width]
        numeric, categories = [], {}
        for at in range(width):
            cells = [row[at] for row in lower if not is_gap(row[at])]
            if cells and 2 * sum(map(looks_numeric, cells[:20])) > len(cells[:20]):
                numeric.append(at)
            elif cells:
                categories[at] = set(cells)
        return cls(width, sorted(map(_filled, lower))[len(lower) // 2], numeric, categories)

    def is_title(self, row: Row) -> bool:
        if self.spaced and row[0] == "#" and len(row) == self.width + 1:
            return False  # numpy writes its header as a comment
        if row[0].startswith("#") and len(row) != self.width:
            return True
        if self.spaced and len(row) < self.width - 1 and 2 * len(self.numbers_in(row)) < len(row):
            return True
        return (_filled(row) == 1 < self.filled) or 2 * _filled(row) < self.filled

    def numbers_in(self, row: Row) -> list[str]:
        return [row[at] for at in self.numeric if at < len(row) and looks_numeric(row[at])]

    def has_words_for_numbers(self, row: Row) -> bool:
        cells = (row[at] for at in self.numeric if at < len(row))
        return any(not is_gap(cell) and not looks_numeric(cell) for cell in cells)

    def has_known_category(self, row: Row) -> bool:
        return any(at < len(row) and row[at] in seen for at, seen in self.categories.items())

    def is_header(self, row: Row) -> bool:
        if self.is_title(row) or (self.numbers_in(row) and self.has_known_category(row)):
            return False
        lacks_first_name = len(row) == self.width - 1 and not any(map(looks_numeric, row))
        return self.has_words_for_numbers(row) or lacks_first_name

    def is_subheader(self, row: Row) -> bool:
        """A row of words may have further names, a few units or a ruled line under it."""
        if self.is_numbering_under_names(row):
            return True
        if self.has_known_category(row) or (self.numbers_in(row) and len(row) == self.width):
            return False
        if _filled(row) == 1 and row[0] and self.width > 2:
            return False  # a remark or a section's title
        return self.has_words_for_numbers(row) or not "".join(row).strip("-=:_")

    def is_numbering_under_names(self, row: Row) -> bool:
        """Data may read 1, 2, 3 as well, but then has words in the columns of words."""
        numbers = _column_numbers(row)
        return (
            len(numbers) == _filled(row) > 2
            and numbers == list(range(1, len(numbers) + 1))
            and bool(self.categories)
            and not self.has_known_category(row)
        )

    def is_numbering_above_names(self, row: Row, below: list[Row]) -> bool:
        """A line such as "Column no.;;1;2;3", as statistical offices put above the header."""
        if not below or not _column_numbers(row) or self.has_known_category(row):
            return False
        is_named = self.is_header(below[0]) and not self.numbers_in(below[0])
        return is_named or (bool(self.categories) and self.is_years(below[0], below[1:]))

    def is_header_of_words(self, row: Row, below: list[Row]) -> bool:
        """This suits a table with no numbers but an index that pandas or R left unnamed."""
        for at in self.numeric:
            cells = _cells_at(below, at)
            is_index = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
            if not (is_index and row[at : at + 1] == [""] and _filled(row) == self.width - 1):
                return False
        return not any(at < len(row) and row[at] in _cells_at(below, at) for at in self.categories)

    def is_years(self, row: Row, below: list[Row]) -> bool:
        return self.is_numbered_header(row, below) and len(self.numbers_in(row)[0]) == 4

    def is_numbered_header(self, row: Row, below: list[Row]) -> bool:
        """Columns called 0, 1, 2 or 2019, 2020, as pandas and yearbooks write them."""
        numbers = self.numbers_in(row)
        if len(numbers) < 2 or not all(re.fullmatch("[0-9]{1,4}", cell) for cell in numbers):
            return False
        if any(at < len(row) and row[at] in _cells_at(below, at) for at in self.categories):
            return False
        values = list(map(int, numbers))
        steps = {after - before for before, after in pairwise(values)}
        if len(steps) == 1 and steps != {0} and all(1900 <= value <= 2100 for value in values):
            return True
        return steps == {1} and values[0] <= 1 and (len(values) > 2 or bool(self.categories))


def _column_numbers(row: Row) -> list[int]:
    """The rising numbers, from 0 or 1, of a row that has nothing else but a caption before them."""
    cells = [cell.strip("()[].") for cell in row if cell]
    if cells and not cells[0].isdecimal():
        del cells[0]
    if len(cells) < 2 or not all(re.fullmatch("[0-9]{1,4}", cell) for cell in cells):
        return []
    numbers = list(map(int, cells))
    return numbers if numbers[0] <= 1 and numbers == sorted(set(numbers)) else []


def _cells_at(rows: list[Row], at: int) -> list[str]:
    return [row[at] for row in rows if at < len(row)]


def find_start(rows: list[Row], reading: Reading, spaced: bool = False) -> tuple[int, int]:
    """How many of the first non-empty `rows` are titles, and how many after those are headers."""
    skip, headers = reading.options.skip_rows, reading.options.header_rows
    if len(rows) <= (skip or 0):
        if not (skip and rows):
            raise FairvizError("The file is empty.")
        skipping = f"Skipping {counted(skip, 'row')}"
        raise FairvizError(skipping, Hint("ReadOptions.skip_rows"), " leaves nothing to read.")
    body = replace(_Body.of(rows[skip or 0 :]), spaced=spaced)
    first, count, reason = _guess_start(rows[skip or 0 :], body)
    if skip is None:
        # Told of fewer header rows than were seen, take the lower ones.
        skip = first + (max(0, count - headers) if headers else 0)
        reading.guess("skip_rows", skip, f"The table starts after {counted(skip, 'title line')}.")
        if skip:
            title = Cells(f", starting with {quoted(' '.join(filter(None, rows[0])))}")
            skipped = f"Skipped {counted(skip, 'line')} above the table"
            reading.note(skipped, title, Hint("ReadOptions.skip_rows"), ".")
    elif count:
        count += first
    if headers is None:
        headers = count
        reading.guess("header_rows", headers, f"{reason}.")
        if headers != 1:
            reading.note(reason, Hint("ReadOptions.header_rows"), ".")
    return skip, headers


def _last_header(rows: list[Row], start: int, body: _Body) -> int | None:
    """The position of the last row of words before the data begins."""
    last = None
    for at in range(start, len(rows)):
        row = rows[at]
        if last is None or len(rows[last]) < body.width - 1:
            if body.is_header(row):
                last = at
            elif not body.is_title(row) and len(row) >= body.width - 1:
                break
        elif body.is_subheader(row):
            last = at
        else:
            break
    return last


def _guess_start(rows: list[Row], body: _Body) -> tuple[int, int, str]:
    # With no header to go by, a row that is merely sparse may well be data.
    titles = next((at for at, row in enumerate(rows) if not _is_remark(row, body)), 0)
    if body.is_numbering_above_names(rows[titles], rows[titles + 1 :]):
        titles += 1
    last = _last_header(rows, titles, body) if body.numeric else None
    if last is not None:
        if last > titles and body.is_numbering_under_names(rows[last]):
            return last - 1, 2, "A row of names and a row of column numbers are both headers"
        above = rows[last - 1] if last > titles else []
        if _filled(above) > 1 and len(above) == len(rows[last]) and not _is_setting(above, body):
            # Survey tools write three: short names, the questions and their own codes.
            if last - 1 > titles and _filled(rows[last - 2]) == _filled(above) == body.width:
                return last - 2, 3, "Three rows of words stand above the numbers, as headers"
            return last - 1, 2, "Two rows of words stand above the numbers, so both are headers"
        return last, 1, "The first row has words where the others have numbers"
    first, below = rows[titles], rows[titles + 1 :]
    if body.is_numbered_header(first, below):
        return titles, 1, "The first row numbers the columns"
    # Beside an index, the name of a single column looks like a title.
    for at in (titles - 1, titles) if titles and not rows[titles - 1][0] else (titles,):
        if body.is_header_of_words(rows[at], rows[at + 1 :]) and (at == titles or body.width == 2):
            return at, 1, "No value of the first row comes again below it"
    reason = "The first row looks like data, so the columns are column_1, column_2 and so on"
    return titles, 0, reason


def _is_remark(row: Row, body: _Body) -> bool:
    if _filled(row) == 1 and len(row) == body.width and looks_numeric(max(row)):
        return False
    return body.is_title(row) and (_filled(row) == 1 or len(row) != body.width)


def _is_setting(row: Row, body: _Body) -> bool:
    """A line such as "Exported,2024-05-01", padded to the table's width."""
    return body.width > 2 and _filled(row) == 2 and all(row[:2])


def tidy(grid: Grid, reading: Reading) -> Grid:
    """Removes empty rows, repeats of the header, and the totals and remarks under the table."""
    columns = grid.columns
    keep = ~_rows_equal_to(columns, [""] * len(columns))
    for header in grid.header:
        if all(looks_numeric(cell) or is_gap(cell) for cell in header):
            continue  # such a row may come again as data
        repeats = _rows_equal_to(columns, header) & keep
        if repeats.any():
            reading.note(f"Skipped {counted(repeats.sum(), 'repeat')} of the header.")
            keep &= ~repeats
    positions = np.flatnonzero(keep)
    footer = reading.options.skip_footer
    if footer is None:
        last = positions[-2 * _MOST_FOOTER_ROWS :]
        tail = [[column[at].as_py() for column in columns] for at in last]
        footer = _footer_rows(tail)
        reading.guess("skip_footer", footer, f"{counted(footer, 'line')} of totals or remarks.")
        if footer:
            texts = listed(next(filter(None, row)) for row in tail[-footer:])
            skipped = f"Skipped {counted(footer, 'line')} below the table"
            reading.note(skipped, Cells(f": {texts}"), Hint("ReadOptions.skip_footer"), ".")
    keep[positions[max(0, len(positions) - footer) :]] = False
    if keep.all():
        return grid
    return replace(grid, columns=[column.filter(pa.array(keep)) for column in columns])


def _rows_equal_to(columns: list[pa.ChunkedArray], row: Row) -> np.ndarray:
    equal = np.ones(len(columns[0]), dtype=bool)
    for column, cell in zip(columns, row, strict=True):
        equal &= pc.equal(column, cell).to_numpy()
        if not equal.any():
            break
    return equal


def _footer_rows(tail: list[Row]) -> int:
    if not tail:
        return 0
    body = _Body.of(tail[: (len(tail) + 1) // 2])
    for count, row in enumerate(reversed(tail)):
        text = next(filter(None, row))
        at = row.index(text)
        is_strange = not (looks_numeric(text) or is_gap(text) or body.has_known_category(row))
        is_remark = _filled(row) == 1 and at == 0 and (at in body.numeric or " " in text)
        is_footer = is_strange and (_TOTAL.fullmatch(text) or (is_remark and body.filled > 1))
        if not is_footer or count == _MOST_FOOTER_ROWS:
            return count
    return 0


def column_names(header: list[Row], width: int) -> list[str]:
    """Returns one name for each column, or "" where the header gives none."""
    if not header:
        return [""] * width
    upper, lower = header[0], header[-1]
    used = [at for at in range(width) if any(row[at] for row in header)]

    def names_all(row: Row) -> bool:
        return len({row[at] for at in used} - {""}) == len(used)

    def is_mostly(pattern: re.Pattern[str]) -> bool:
        return 2 * sum(bool(pattern.fullmatch(cell)) for cell in lower) >= _filled(lower)

    if len(header) == 1:
        return lower
    is_secondary = is_mostly(_UNIT) or is_mostly(_PLACEHOLDER) or _column_numbers(lower)
    if names_all(upper) and (is_secondary or not names_all(lower)):
        return upper
    if names_all(lower):
        return lower
    # A merged cell leaves its text in the first of the columns that it spans.
    names, spanning = [], ""
    for at in range(width):
        spanning = upper[at] or (spanning if lower[at] else "")
        names.append(" ".join(filter(None, [spanning, *(row[at] for row in header[1:])])))
    return names


def make_unique(names: list[str], reading: Reading) -> list[str]:
    taken, unique = set(names), []
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        if seen[name] == 1:
            unique.append(name)
            continue
        while (renamed := f"{name}_{seen[name]}") in taken:
            seen[name] += 1
        taken.add(renamed)
        unique.append(renamed)
    if changed := [new for old, new in zip(names, unique, strict=True) if old != new]:
        reading.note(f"Repeated column names were numbered: {listed(changed)}.")
    return unique
