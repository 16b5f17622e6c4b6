"""Ties the chosen rows and sites to what they are, while their file is read anew or replaced."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairviz.common.wording import listed, quoted
from fairviz.data import Table
from fairviz.data.preparing.sites import site_names
from fairviz.data.reading.ids import ROW_NUMBERS, ids_in, row_id, texts_of
from fairviz.settings.choices import SITE_NAMES, Choices, words_for

_KEYS = ("leave_out", *SITE_NAMES)
# A line's cells, and how many lines above it have the same.
_Cells = tuple[tuple[str, ...], int]


@dataclass(frozen=True)
class Line:
    """A row or a site. It is found again by its `name` in the file, or else by its cells."""

    called: str
    name: str | None
    cells: _Cells


def tied(chosen: Choices, table: Table, columns: Sequence[str]) -> Choices:
    """Puts a `Line` for each position in the table, and for each name of one of its sites."""
    found = _found(chosen, table, columns)
    chosen = _mapped(chosen, _KEYS, lambda one: found.get(one, one))
    lines: dict[int | str, Line] = {}
    asked = [row for row in chosen.get("leave_out", ()) if not isinstance(row, Line)]
    if rows := [row for row in asked if row < table.n_rows]:
        cells = table.cells[list(columns)]
        lines.update(zip(rows, _lines(cells, _row_names(table), rows, "row"), strict=True))
    if table.sites is not None and any(map(chosen.get, SITE_NAMES)):
        names, cells = site_names(table.sites), table.sites.cells
        sites = _lines(cells, _written(names, cells), range(len(names)), "site")
        lines.update(zip(names, sites, strict=True))
    return _mapped(chosen, _KEYS, lambda one: lines.get(one, one))


def placed(chosen: Choices, table: Table, columns: Sequence[str]) -> tuple[Choices, list[str]]:
    """Puts positions and names back, with a note on the lines that are gone."""
    found = _found(chosen, table, columns)
    if table.sites is None:  # Fitting then sets them all aside, with one note.
        found |= {line: line.called for key in SITE_NAMES for line in _lines_in(chosen, key)}
    notes = [
        f"For {words_for(key)}, {listed(gone, written=str)} {'was' if len(gone) == 1 else 'were'} "
        f"ignored: the file now has no such {'row' if key == 'leave_out' else 'site'}."
        for key in _KEYS
        if (gone := [line.called for line in _lines_in(chosen, key) if line not in found])
    ]
    kept = _mapped(chosen, _KEYS, lambda one: found.get(one) if isinstance(one, Line) else one)
    return kept, notes


def _found(chosen: Choices, table: Table, columns: Sequence[str]) -> dict[Line, Any]:
    """The position of each chosen row, and the name of each chosen site, that is here."""
    found: dict[Line, Any] = {}
    if rows := _lines_in(chosen, "leave_out"):
        found |= _positions(table.cells[list(columns)], _row_names(table), rows)
    sites = [line for key in SITE_NAMES for line in _lines_in(chosen, key)]
    if sites and table.sites is not None:
        names, cells = site_names(table.sites), table.sites.cells
        positions = _positions(cells, _written(names, cells), sites)
        found |= {line: names[at] for line, at in positions.items()}
    return found


def _lines_in(chosen: Choices, key: str) -> list[Line]:
    parts = [part[0] if key == "capacity" else part for part in chosen.get(key) or ()]
    return [part for part in parts if isinstance(part, Line)]


def _mapped(chosen: Choices, keys: Iterable[str], change: Callable[[Any], Any]) -> Choices:
    """Changes each row and site, and drops those that `change` makes None."""
    changed = dict(chosen)
    for key in filter(chosen.get, keys):
        pairs = chosen[key] if key == "capacity" else [(part, None) for part in chosen[key]]
        kept = {new: seats for part, seats in pairs if (new := change(part)) is not None}
        changed[key] = tuple(kept.items() if key == "capacity" else kept)
    return changed


def _row_names(table: Table) -> list[str | None]:
    """Row numbers are positions, and a name that repeats is no row's own."""
    column = row_id(table).value
    if not isinstance(column, str) or ids_in(table, column).strength <= ROW_NUMBERS:
        return [None] * table.n_rows
    cells = table.cells[column]
    return [text or None for text in texts_of(cells.mask(cells.duplicated(keep=False)))]


def _written(names: list[str], cells: pd.DataFrame) -> list[str | None]:
    """A name that is made up, such as "Site 3", is only a position."""
    texts = {text for _, column in cells.items() for text in texts_of(column)}
    return [name if name in texts else None for name in names]


def _lines(
    cells: pd.DataFrame, names: list[str | None], rows: Sequence[int], noun: str
) -> list[Line]:
    alike = _alike(cells, _texts(cells.iloc[list(rows)]))
    called = [quoted(names[row]) if names[row] else f"{noun} {row + 1:,}" for row in rows]
    return [Line(text, names[row], alike[row]) for text, row in zip(called, rows, strict=True)]


def _positions(cells: pd.DataFrame, names: list[str | None], lines: list[Line]) -> dict[Line, int]:
    by_name = {name: at for at, name in enumerate(names) if name}
    by_cells = {own: at for at, own in _alike(cells, [line.cells[0] for line in lines]).items()}
    found = {line: by_name.get(line.name or "", by_cells.get(line.cells)) for line in lines}
    return {line: at for line, at in found.items() if at is not None}


def _texts(cells: pd.DataFrame) -> list[tuple[str, ...]]:
    return list(zip(*(texts_of(column) for _, column in cells.items()), strict=True))


def _alike(cells: pd.DataFrame, wanted: list[tuple[str, ...]]) -> dict[int, _Cells]:
    """The lines that may be `wanted`. Each column narrows them, as a table can be long."""
    rows, wanted = np.arange(len(cells)), [one for one in wanted if len(one) == cells.shape[1]]
    for at in range(cells.shape[1]):
        texts = {one[at] for one in wanted}
        rows = rows[np.array([text in texts for text in texts_of(cells.iloc[rows, at])], bool)]
    found, seen = {}, Counter[tuple[str, ...]]()
    for row, own in zip(rows.tolist(), _texts(cells.iloc[rows]), strict=True):
        found[row] = own, seen[own]
        seen[own] += 1
    return found
