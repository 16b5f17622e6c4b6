"""A matrix as its file has it, with its ends matched to the rows, and to the sites or rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairviz.common.arrays import Floats, Ints
from fairviz.common.messages import Cells, Hint, Message
from fairviz.common.wording import counted, listed, quoted
from fairviz.data.cells.missing import is_gap
from fairviz.data.cells.numbers import looks_numeric
from fairviz.data.options import ReadOptions
from fairviz.data.reading.ids import CODES, Ids
from fairviz.data.reading.joins import Join, joins_between, key_role, keys_of, with_key_doubt
from fairviz.data.roles import Role
from fairviz.data.table import Lacking, Table
from fairviz.errors import FairvizError
from fairviz.model.metric.matrix import Naming

ROW_KEY, SITE_KEY = Hint("ReadOptions.matrix_key"), Hint("ReadOptions.site_id")


class End(NamedTuple):
    """The `ids` at one end of a matrix, and the place among them of each row or site, or -1."""

    ids: Sequence[str]
    positions: Ints


@dataclass
class Side:
    """The rows or the sites, and what matching a matrix to them has to tell."""

    table: Table
    noun: str
    key: str | None
    hint: Hint
    roles: list[Role] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    lacking: list[Lacking] = field(default_factory=list)

    def joins(self, others: Sequence[Ids]) -> list[Join]:
        file = "The file of sites" if self.noun == "site" else "The table"
        return joins_between(keys_of(self.table, self.key, self.hint, file), others)

    def knows(self, texts: Sequence[str]) -> bool:
        """Whether one of them is an id that is more than a small number."""
        return any(each.strength == CODES for each in self.joins([Ids.of("", texts)]))

    def matched(self, joins: Sequence[Join], *, is_list: bool = False) -> tuple[End, Ints]:
        """Matches by the first join, and gives the place in that end of each of its cells."""
        best, what = joins[0], f"The {self.noun}s' key to the matrix"
        role = key_role(self.hint, what, joins, self.table.names, is_stated=self.key is not None)
        self.roles.append(with_key_doubt(role, best, f"The {self.noun}s and the matrix"))
        used = np.unique(best.positions[best.positions >= 0])
        # An id may be spelled in several ways, as "Elm" and "ELM".
        places = pd.Index(used).get_indexer(pd.RangeIndex(len(best.other.distinct)))
        if is_list and (spellings := best.other.loose[used]).is_unique:
            places = np.where(places < 0, spellings.get_indexer(best.other.loose), places)
        further = best.other.distinct[places < 0]
        if best.own.name in further and self.noun == "site" and len(self.table.columns) == 1:
            raise FairvizError(
                f"The distance matrix has the site {quoted(best.own.name)}, which was read as the "
                "header of the file of sites; put a line such as 'name' above it."
            )
        if (absent := np.flatnonzero(best.positions < 0)).size:
            ids = dict(zip(absent.tolist(), best.own.distinct[best.own.codes[absent]], strict=True))
            instead = self.unknown(list(further), best.own.name) if len(further) else ""
            self.lacking.append(Lacking(self.noun, ids, instead))
        if len(further):
            start = f"Passed over {counted(len(further), 'id')} in the matrix that the "
            self.notes.append(
                Message(f"{start}{self.noun}s lack", Cells(f": {listed(further, 4)}"), ".")
            )
        positions = np.where(best.positions < 0, -1, np.searchsorted(used, best.positions))
        return End(list(best.other.distinct[used]), positions), places[best.other.codes]

    def in_order(self) -> End:
        return End([""] * self.table.n_rows, np.arange(self.table.n_rows))

    def by_position(self) -> None:
        start = "No column holds the distance matrix's names, so rows were matched by position"
        doubt, names = Message(start, self.hint, "."), self.table.names
        self.roles.append(Role(self.hint.settings[0], None, "No column fits.", (), doubt, names))

    def unknown(self, ids: Sequence[str], column: str | None = None) -> Message:
        where = f"column {quoted(name)}" if (name := column or self.key) else "any column"
        return Message(
            f"The distance matrix has the unknown {self.noun}{'s' * (len(ids) > 1)} "
            f"{listed(ids, 4)}, not found in {where} of the {self.noun}s",
            self.hint,
            ".",
        )


@dataclass
class Matrix(Naming):
    """`costs` is NaN where a pair has none. `line` says which line of the file holds a cell."""

    costs: Floats
    origins: End
    destinations: End
    line: Callable[[int, int], str] = lambda row, column: ""
    roles: list[Role] = field(default_factory=list)
    is_list: bool = False

    def row(self, row: int) -> str:
        name, number = self.origins.ids[row], int((self.origins.positions == row).argmax()) + 1
        return Message(f"{number:,}", Cells(name and f" ({quoted(name)})"))

    def cell(self, row: int, column: int) -> str:
        origin, destination = self.origins.ids[row], self.destinations.ids[column]
        if not (origin or destination):
            return super().cell(row, column)
        start = quoted(origin) if origin else f"row {row + 1:,}"
        end = quoted(destination) if destination else f"site {column + 1:,}"
        return f"from {start} to {end}{self.line(row, column)}"


def line_words(data: bytes, format: str, options: ReadOptions) -> Callable[[int], str]:
    """Words where a row stands. Empty lines are not read, and would make its line number wrong."""

    def words(row: int) -> str:
        body = data.strip()
        is_plain = format == "text" and b"\n\n" not in body and b"\n\r\n" not in body
        if is_plain and data.startswith(body) and not options.skip_rows:
            return f", in line {row + 1 + (options.header_rows or 0):,}"
        return f", in its row {row + 1:,}"

    return words


def not_numbers(cells: Sequence[str], place: Callable[[int], str], problem: str) -> FairvizError:
    """Makes the error for a column that cannot be read as numbers. `place` words a cell."""
    for at, cell in enumerate(cells):
        if not is_gap(cell) and not looks_numeric(cell):
            problem = (
                f"It has {quoted(cell)} {place(at)}; for a pair with no route, leave it empty."
            )
            break
    return FairvizError("The distance matrix must hold numbers. ", problem)
