"""Reads a list of neighbours: lines of two ids, which may say to add or to cut that link."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairviz.common.arrays import Bools, Ints
from fairviz.common.messages import Cells, Message, message_of, renamed
from fairviz.common.wording import counted, listed, quoted
from fairviz.data.cells.numbers import looks_numeric
from fairviz.data.formats.grid import Grid, Reading
from fairviz.data.formats.unpack import Source, load
from fairviz.data.options import ReadOptions
from fairviz.data.reading.columns import as_series
from fairviz.data.reading.ids import CODES, ID, Ids, row_id, texts_of
from fairviz.data.reading.joins import join, keys_of
from fairviz.data.reading.reader import read_grid
from fairviz.data.reading.side_files import needs_encoding
from fairviz.data.table import Table, fold
from fairviz.errors import FairvizError

Neighbours = Source | pd.DataFrame | Iterable[Iterable[object]]

_EDITS = ("add", "cut")
# A GIS also lists areas that share only a corner, with a border of length 0.
_LENGTH = re.compile(r"length|weight|shared.?perim\w*")
_MOST_COLUMNS = 40


class NeighbourList(NamedTuple):
    """Pairs of positions in the table. `whole` is None if the lines only edit."""

    whole: Ints | None
    added: Ints
    cut: Ints
    notes: tuple[str, ...] = ()


class _Match(NamedTuple):
    """A column of the table's ids, and the file's columns that hold some, with their rows or -1."""

    key: Ids
    columns: list[int]
    found: Ints

    @property
    def n_found(self) -> int:
        return int((self.found[:2] >= 0).sum())


def read_neighbours(table: Table, source: Neighbours) -> NeighbourList:
    header, columns = _cells(source, table.options)
    match, notes = _best_match(table, columns)
    cells = np.array([column.distinct[column.codes] for column in columns], object)
    first = _first_pair(cells, match)
    header = header or (list(cells[:, first - 1]) if first else [])
    is_used = (cells != "").any(axis=0) & (np.arange(cells.shape[1]) >= first)
    for name, column in zip(header, cells, strict=False):
        if _LENGTH.fullmatch(fold(name)):
            is_used &= pd.to_numeric(column, errors="coerce") != 0
    cells, found = cells[:, is_used], match.found[:, is_used]
    _check_ids(match, cells[match.columns], found)
    # An island may be listed with no neighbour.
    is_pair = (found[:2] >= 0).all(axis=0) & (found[0] != found[1])
    rows = np.unique(match.key.codes, return_index=True)[1][found[:2, is_pair].T]
    is_added, is_cut = _edits(np.delete(cells, match.columns[:2], axis=0)[:, is_pair])
    is_plain = ~is_added & ~is_cut
    if not is_pair.any():
        raise FairvizError("The list of neighbours has no line with the ids of two different rows.")
    return NeighbourList(
        rows[is_plain] if is_plain.any() else None, rows[is_added], rows[is_cut], notes
    )


def _cells(source: Neighbours, options: ReadOptions) -> tuple[list[str], list[Ids]]:
    """The header, if the format keeps it apart, and the columns."""
    if isinstance(source, bytes | str | os.PathLike):
        grid = _grid(source, options)
        header, columns = [*grid.header, []][0], list(map(as_series, grid.columns))
    else:
        try:
            frame = pd.DataFrame(source if isinstance(source, pd.DataFrame) else list(source))
        except (TypeError, ValueError):
            raise FairvizError("The neighbours must be a file, or pairs of ids.") from None
        header, columns = list(map(str, frame)), [column for _, column in frame.items()]
    if not 2 <= len(columns) <= _MOST_COLUMNS or not len(columns[0]):
        raise FairvizError(
            "The list of neighbours must have a line with two ids for each pair of areas that "
            f"touch, but it has {counted(len(columns), 'column')}."
        )
    return header, [Ids.of("", texts_of(column)) for column in columns]


def _grid(source: Source, options: ReadOptions) -> Grid:
    """Ids look like a header and like numbers, so the table's own ids decide which line is one."""
    plain = ReadOptions(skip_rows=0, header_rows=0, skip_footer=0)
    try:
        grid = read_grid(data := load(source), reading := Reading(plain, is_ragged=True))
    except FairvizError as error:
        settings = dict.fromkeys(f"ReadOptions.{name}" for name in vars(plain))
        fault = renamed(message_of(error), settings)
        raise FairvizError("The file of neighbours cannot be read. ", fault) from error
    if needs_encoding(reading.guesses, options):
        with suppress(FairvizError):
            stated = replace(plain, encoding=options.encoding)
            return read_grid(data, Reading(stated, is_ragged=True))
    return grid


def _best_match(table: Table, columns: list[Ids]) -> tuple[_Match, tuple[str, ...]]:
    own = row_id(table).column
    matches = [_match(key, columns) for key in keys_of(table, None, ID)]
    matches = [match for match in matches if match.columns]
    if not matches:
        firsts = [text for column in columns[:2] for text in column.distinct[:3] if text]
        raise FairvizError(
            "No column of the table holds the ids of the list of neighbours",
            Cells(f", such as {listed(firsts)}"),
            ". Check that the two are for the same areas and year.",
        )

    def rank(match: _Match) -> tuple[float, ...]:
        return match.n_found, match.key.share_distinct, match.key.name == own, match.key.strength

    best, *others = sorted(matches, key=rank, reverse=True)
    rivals = [
        match.key.name
        for match in others
        if rank(match)[:2] == rank(best)[:2] and not np.array_equal(match.found[:2], best.found[:2])
    ]
    if not rivals or (table.options.id_column is not None and best.key.name == own):
        return best, ()
    doubt = (
        f"The neighbours' ids are taken for those in {quoted(best.key.name)}, but they fit "
        f"{quoted(rivals[0])} too; state which names the rows"
    )
    return best, (Message(doubt, ID, "."),)


def _match(key: Ids, columns: list[Ids]) -> _Match:
    """Puts first the two columns that have the most of these ids."""
    found = np.array([_positions(column, key) for column in columns])
    counts = np.array([len(np.unique(each[each >= 0])) for each in found])
    if (counts[1:] > 1).sum() >= 2 and _is_numbering(columns[0]):
        counts[0] = 0
    if not counts.any():
        return _Match(key, [], found[:0])
    order = np.argsort(-counts, kind="stable")
    chosen = [*sorted(order[:2]), *(at for at in order[2:] if counts[at])]
    return _Match(key, chosen, found[chosen])


def _positions(column: Ids, key: Ids) -> Ints:
    """A line that was typed into a saved file may spell an id in another way than the rest."""
    found = join(column, key).positions
    if (is_lacking := found < 0).any():
        rest = Ids.of("", column.distinct[column.codes[is_lacking]])
        found[is_lacking] = join(rest, key).positions
    return found


def _is_numbering(column: Ids) -> bool:
    """Whether it counts the lines, as pandas, R and a GIS do in the first column."""
    numbers = pd.to_numeric(column.distinct.to_numpy(), errors="coerce")[column.codes[1:]]
    return len(numbers) > 1 and numbers[0] <= 2 and bool((np.diff(numbers) == 1).all())


def _first_pair(cells: np.ndarray, match: _Match) -> int:
    """Passes over a title and a header, but not over ids that the table lacks."""
    forms = {re.sub(r"\d+", "0", text) for text in match.key.distinct if re.search(r"\d", text)}
    for at, line in enumerate(cells.T):
        pair, is_known = line[match.columns[:2]], (match.found[:2, at] >= 0).any()
        # pandas calls unnamed columns 0 and 1, which may also be ids.
        if at == 0 and list(pair) == ["0", "1"] and (line[0] == "" or not is_known):
            continue
        # "a,b" is no pair of the areas A and B, if the other lines spell ids as the table does.
        if at == 0 and is_known and all(map(str.isalpha, pair)) and _is_spelled_apart(cells, match):
            continue
        if is_known or any(looks_numeric(t) or re.sub(r"\d+", "0", t) in forms for t in pair):
            return at
    return 0


def _is_spelled_apart(cells: np.ndarray, match: _Match) -> bool:
    is_exact = pd.DataFrame(cells[match.columns[:2]].T).isin(set(match.key.distinct)).to_numpy()
    return bool(not is_exact[0].any() and is_exact[1:].all())


def _check_ids(match: _Match, texts: np.ndarray, found: Ints) -> None:
    name = quoted(match.key.name)
    if len(unknown := pd.unique(texts[:2].T[(found[:2] < 0).T & (texts[:2] != "").T])):
        raise FairvizError(
            f"The list of neighbours has {counted(len(unknown), 'id')} that the table's column "
            f"{name} lacks",
            Cells(f": {listed(unknown, 4)}"),
            ". Correct or remove those lines.",
        )
    used = np.unique(found[:2][found[:2] >= 0])
    if len(repeated := used[np.bincount(match.key.codes)[used] > 1]):
        raise FairvizError(
            f"The list of neighbours has ids that several rows share in the table's column {name}",
            Cells(f": {listed(match.key.distinct[repeated], 4)}"),
            ". Give each area an id of its own.",
        )
    # Small numbers in a further column may be lengths or weights.
    if match.key.strength == CODES and any(
        2 * (rows >= 0).sum() > (cells != "").sum()
        for rows, cells in zip(found[2:], texts[2:], strict=True)
    ):
        raise FairvizError(
            "The list of neighbours has lines with more than two ids; give each pair its own line."
        )


def _edits(others: np.ndarray) -> tuple[Bools, Bools]:
    """Which lines say "add", and which "cut". A column with either word may hold no other."""
    for column in others:
        codes, distinct = pd.factorize(column)
        words = np.array([fold(text) for text in distinct], object)
        if set(words) & {*_EDITS, "remove", "delete"}:
            if wrong := [word for word in words if word not in (*_EDITS, "")]:
                raise FairvizError(
                    f"A line of neighbours may end in 'add' or 'cut', not {quoted(wrong[0])}."
                )
            return words[codes] == "add", words[codes] == "cut"
    return np.zeros(others.shape[1], bool), np.zeros(others.shape[1], bool)
