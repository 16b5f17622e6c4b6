"""Reads a matrix that has a line for each origin and destination, as routers write it."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairviz.common.arrays import Ints
from fairviz.common.messages import Hint
from fairviz.common.wording import quoted
from fairviz.data.options import ReadOptions
from fairviz.data.reading.identifiers import name_words
from fairviz.data.reading.ids import CODES, Ids, ids_in, key_names, named_column, texts_of
from fairviz.data.reading.joins import Join
from fairviz.data.reading.matrix_cells import Matrix, Side, not_numbers
from fairviz.data.reading.matrix_costs import cost_role, is_rank, sample_lines
from fairviz.data.roles import Candidate, Role, decide, stated
from fairviz.data.table import Table
from fairviz.errors import FairvizError

ORIGIN, DESTINATION = Hint("ReadOptions.matrix_origin"), Hint("ReadOptions.matrix_destination")
_ORIGIN = re.compile(r"origin|\bfrom|source|input|start|\borig|\bin\b")
_DESTINATION = re.compile(r"dest|\bto\b|target|site|school|facility|\bend|\bnear")


class _Column(NamedTuple):
    """A column as one end of the pairs: how it joins that side, and what its name says."""

    ids: Ids
    joins: list[Join]
    is_named: bool
    sample: tuple[Ints, pd.DataFrame]


class Ends(NamedTuple):
    origins: _Column
    destinations: _Column
    roles: list[Role]


def find_ends(pairs: Table, rows: Side, sites: Side, options: ReadOptions) -> Ends | None:
    """Finds the columns of origins and destinations, or None if this is no list of pairs."""
    given = options.matrix_origin, options.matrix_destination
    sizes = rows.table.n_rows, sites.table.n_rows
    # Each end repeats in a long list, which a line's own number does not.
    may_be_unique = pairs.n_rows <= max(sizes) or min(sizes) == 1
    usable = [ids for ids in _id_columns(pairs) if may_be_unique or ids.share_distinct < 1]

    def columns(side: Side, name: str | None, hint: Hint, words: re.Pattern[str]) -> list[_Column]:
        own = [ids for ids in usable if name in (None, ids.name)]
        if name and not own:
            own = [ids_in(pairs, named_column(pairs, name, hint, "The distance matrix"))]
        named = [bool(words.search(" ".join(name_words(ids.name)))) for ids in own]
        return [
            _Column(ids, side.joins([ids]), is_named, sample_lines(pairs, ids))
            for ids, is_named in zip(own, named, strict=True)
        ]

    origins = columns(rows, given[0], ORIGIN, _ORIGIN)
    destinations = columns(sites, given[1], DESTINATION, _DESTINATION)
    ranked = [
        (_rank(pairs, one, other), (one, other))
        for one in origins
        for other in destinations
        if one.ids.name != other.ids.name and (one.joins or other.joins or any(given))
    ]
    if not ranked:
        return None
    rank, best = max(ranked, key=lambda each: each[0])
    # One end that fits is enough to tell the form, so that unknown ids at the other get named.
    if rank[1] < (1 if pairs.n_rows > max(sizes) else 2) and not any(given):
        return None

    def role(at: int, hint: Hint, what: str, side: Side) -> Role:
        if given[at]:
            return stated(hint, best[at].ids.name, pairs.names)
        reason = f"It holds the ids of the {side.noun}s."
        found = [
            Candidate(own.ids.name, rank, reason, own.ids.sample, _answer(own))
            for rank, both in ranked
            if both[1 - at] is best[1 - at]
            and ((own := both[at]) is best[at] or rank[:2] == (1, 2))
        ]
        return decide(
            hint, what, found, pairs.names, is_close=lambda a, b: a.rank[:5] == b.rank[:5]
        )

    roles = [
        role(0, ORIGIN, "The matrix's origin", rows),
        role(1, DESTINATION, "The matrix's destination", sites),
    ]
    return Ends(*best, roles)


def _answer(end: _Column) -> bytes:
    """The row or the site that each line is about."""
    if not end.joins:
        return b""
    rows, positions = np.full(len(end.ids.distinct) + 1, -1), end.joins[0].positions
    rows[positions] = np.arange(len(positions))
    return rows[end.ids.codes].tobytes()


def _id_columns(pairs: Table) -> list[Ids]:
    found = [ids_in(pairs, name) for name in key_names(pairs)]
    for ids in [ids for ids in found if " - " in ids.distinct[0]]:
        # ArcGIS names each line "origin - destination", and else gives only its own row numbers.
        halves = [text.split(" - ") for text in ids.distinct]
        if all(len(each) == 2 for each in halves):
            for word, texts in zip(("from", "to"), zip(*halves, strict=True), strict=True):
                half = Ids.of(f"{ids.name} ({word})", texts)
                found.append(Ids(half.name, half.codes[ids.codes], half.distinct))
    return found


def _rank(pairs: Table, one: _Column, other: _Column) -> tuple[float, ...]:
    lines, numbers = one.sample
    origins, destinations = one.ids.codes[lines], other.ids.codes[lines]
    n_pairs = len(np.unique(origins * len(other.ids.distinct) + destinations))
    ranks = other.ids.strength < CODES and is_rank(numbers, other.ids.name, origins)
    joins = [end.joins[0] for end in (one, other) if end.joins and not (ranks and end is other)]
    joins = [each for each in joins if each.rank[0]]
    return (
        2 * n_pairs > len(lines),
        len(joins),
        sum(each.strength == CODES for each in joins),
        one.is_named + other.is_named,
        sum(each.share + each.n_found / len(each.other.distinct) for each in joins),
        pairs.n_rows / len(one.ids.distinct) / len(other.ids.distinct),
        not ranks,
    )


def read_pairs(
    pairs: Table, ends: Ends, rows: Side, sites: Side, given: str | None, line: Callable[[int], str]
) -> Matrix:
    origins, destinations = ends.origins.ids, ends.destinations.ids
    for side, end in ((rows, ends.origins), (sites, ends.destinations)):
        if not end.joins:
            hint = ORIGIN if end is ends.origins else DESTINATION
            source = f" They are from its column {quoted(end.ids.name)}"
            raise FairvizError(side.unknown(list(end.ids.distinct)), source, hint, ".")
    role = cost_role(pairs, origins, destinations, given)

    def pair(at: int) -> str:
        both = (quoted(ids.distinct[ids.codes[at]]) for ids in (origins, destinations))
        return "from {} to {}".format(*both) + line(at)

    if (column := pairs.column(str(role.value))).problem or column.kind == "text":
        raise not_numbers(texts_of(pairs.cells[column.name]), pair, column.problem)
    if rows.table is sites.table:  # a row may be only an origin, or only a destination
        texts = (ids.distinct[ids.codes] for ids in (origins, destinations))
        both = Ids.of(origins.name, pd.Series(np.concatenate(list(texts))))
        down, places = rows.matched(rows.joins([both]), is_list=True)
        across, (at_rows, at_sites) = down, places.reshape(2, -1)
    else:
        down, at_rows = rows.matched(ends.origins.joins, is_list=True)
        across, at_sites = sites.matched(ends.destinations.joins, is_list=True)
    lines = np.flatnonzero((at_rows >= 0) & (at_sites >= 0))
    cells, values = (at_rows[lines], at_sites[lines]), np.full(len(lines), np.nan)
    if column.kind == "number":
        values = pairs.values[column.name].to_numpy()[lines]
    costs = np.full((len(down.ids), len(across.ids)), np.nan)
    costs[cells] = values
    if (clash := ~np.isclose(costs[cells], values, 0, 0, equal_nan=True)).any():
        twice = pair(lines[clash.argmax()])
        raise FairvizError(f"The distance matrix has two different distances {twice} and later.")

    def line_of(row: int, site: int) -> str:
        return "".join(map(line, lines[(cells[0] == row) & (cells[1] == site)][:1]))

    return Matrix(costs, down, across, line_of, [*ends.roles, role], is_list=True)
