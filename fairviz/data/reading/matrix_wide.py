"""Reads a matrix with a line for each origin and a column for each destination, or the reverse."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.messages import Hint
from fairviz.common.wording import listed
from fairviz.data.cells.missing import is_gap
from fairviz.data.cells.numbers import looks_numeric
from fairviz.data.formats.grid import Grid, Reading
from fairviz.data.formats.sheets import cell_text
from fairviz.data.options import ReadOptions
from fairviz.data.reading.columns import as_series, type_columns
from fairviz.data.reading.ids import Ids
from fairviz.data.reading.joins import Join
from fairviz.data.reading.matrix_cells import End, Matrix, Side, not_numbers
from fairviz.errors import FairvizError

# Ids stand before the distances, or in Parquet after them.
_FIRST_COLUMNS = 6


def header_joins(grid: Grid, across: Side) -> list[Join]:
    """How the header names the destinations. None if it does not."""
    joins = across.joins([Ids.of("", grid.header[0])]) if grid.header else []
    most = min(len(grid.columns) - 1, across.table.n_rows)
    return joins if joins and 2 * joins[0].n_found > most else []


def is_bare(grid: Grid, down: Side, across: Side) -> bool:
    """Whether its first line is distances too. Names may be numbers, so the size has to say."""
    n_lines, n_further = len(grid.columns[0]), len(grid.columns) - across.table.n_rows
    if not all(is_gap(cell) or looks_numeric(cell) for cell in grid.header[0][n_further == 1 :]):
        return False
    joins = header_joins(grid, across)
    if n_lines + 1 != down.table.n_rows or n_further not in (0, 1):
        is_list = len(grid.columns) == 3 and n_lines > 2
        return not (joins or is_list or n_lines == down.table.n_rows or header_joins(grid, down))
    is_square = down.table is across.table
    return not (joins and joins[0].share == 1 and (n_further or not is_square))


def read_wide(
    grid: Grid, down: Side, across: Side, options: ReadOptions, line: Callable[[int], str]
) -> Matrix:
    header, width = grid.header[0] if grid.header else [], len(grid.columns)
    shape, is_square = (len(grid.columns[0]), width), down.table is across.table
    joins = header_joins(grid, across)
    if joins and not _is_in_order(joins[0], across, is_square):
        names = joins[0].other
        is_cost = np.isin(names.codes, joins[0].positions)
    else:
        joins, n_further = [], width - across.table.n_rows
        has_names = any(cell and not looks_numeric(cell) for cell in header[n_further > 0 :])
        if has_names and not is_square:
            raise FairvizError(across.unknown(header[n_further != 0 :]))
        if n_further not in (0, 1):
            raise wrong_shape(shape, down, across)
        is_last = grid.format == "Parquet" and header[0] != "" and _texts(grid, -1)[0] in header
        is_cost = np.arange(width) != (-1 if not n_further else width - 1 if is_last else 0)
    others = [int(at) for at in np.flatnonzero(~is_cost)]
    labels = {at: _ids(grid, at) for at in [*others[:_FIRST_COLUMNS], *others[-1:]]}
    origins, lines, label = _lines(labels, shape, down, across, _ids_of(header, is_cost))
    if is_square:
        destinations, columns = _like_lines(origins, lines, header, is_cost, label is not None)
    elif joins:
        further = [name for at, name in enumerate(header) if at != label and (name or is_cost[at])]
        destinations, _ = across.matched(across.joins([Ids.of("", further)]))
        columns = _once(list(destinations.ids), header)
    else:
        across.notes.append("The distance matrix does not name its columns, so they are in order.")
        destinations, columns = across.in_order(), np.flatnonzero(is_cost)
    matrix = Matrix(np.empty(0), origins, destinations, lambda row, _: line(int(lines[row])))
    matrix.costs = _numbers(grid, lines, columns, options, matrix)
    return matrix


def _ids(grid: Grid, at: int) -> Ids:
    ids = Ids.of(grid.header[0][at] if grid.header else "", as_series(grid.columns[at]))
    is_index = not ids.name and _is_numbered(ids, len(ids.codes))
    return replace(ids, name=f"column_{at + 1}") if is_index else ids


def _ids_of(header: list[str], is_cost: np.ndarray) -> Ids:
    return Ids.of("", [name for name, wanted in zip(header, is_cost, strict=False) if wanted])


def _texts(grid: Grid, at: int) -> list[str]:
    return list(map(cell_text, grid.columns[at].to_pylist()))


def _is_numbered(ids: Ids, count: int) -> bool:
    """Says whether the ids count from 0 or 1, as pandas and R number what has no names."""
    return any(list(ids.distinct) == list(map(str, range(s, s + count))) for s in (0, 1))


def _is_in_order(best: Join, side: Side, is_square: bool) -> bool:
    """Whether ids that fit only in part are better taken by position."""
    n, has_corner = side.table.n_rows, len(best.other.codes) > side.table.n_rows
    ids = Ids.of("", best.other.distinct[best.other.codes[has_corner:]])
    if best.share == 1 or len(ids.codes) != n:
        return False
    found = np.flatnonzero(best.positions >= 0)
    stay = np.array_equal(best.other.codes[has_corner:][found], best.positions[found])
    return _is_numbered(ids, n) or (is_square and stay)


def _lines(
    labels: dict[int, Ids], shape: tuple[int, int], down: Side, across: Side, above: Ids
) -> tuple[End, Ints, int | None]:
    """The origins, their lines, and the column that names them."""
    n, is_square = down.table.n_rows, down.table is across.table
    named = list(labels.values()) or ([above] if is_square and len(above.codes) == shape[0] else [])
    joins = down.joins(sorted(named, key=lambda ids: -ids.share_distinct))
    joins = [each for each in joins if each.other.share_distinct > 0.5]
    if joins and not _is_in_order(joins[0], down, is_square):
        ids = joins[0].other
        end, _ = down.matched([each for each in joins if each.other is ids])
        label = next((at for at, own in labels.items() if own is ids), None)
        return end, _once(list(end.ids), list(ids.distinct[ids.codes])), label
    if named and not _is_numbered(named[0], shape[0]) and (not is_square or shape[0] != n):
        if shape[0] == shape[1] - len(labels) and is_square:
            raise wrong_shape((shape[0], shape[0]), down, across)
        raise FairvizError(down.unknown(list(named[0].distinct)))
    if shape[0] != n:
        raise wrong_shape((shape[0], shape[1] - len(labels)), down, across)
    if named and not _is_numbered(named[0], n):
        down.by_position()
    elif not is_square:
        down.notes.append("The distance matrix does not name its lines, so they are in order.")
    end = down.in_order()
    if named and is_square:
        end = End(list(named[0].distinct[named[0].codes]), end.positions)
    return end, np.arange(n), next(iter(labels), None)


def _like_lines(
    origins: End, lines: Ints, header: list[str], is_cost: np.ndarray, has_labels: bool
) -> tuple[End, Ints]:
    """A square matrix has the same rows across, under their names or else in the same order."""
    costs = np.flatnonzero(is_cost)
    above, own = _ids_of(header, is_cost), Ids.of("", origins.ids)
    if len(above.codes) and above.loose.is_unique and len(above.distinct) == len(costs):
        found = above.loose.get_indexer(own.loose[own.codes])
        if (found >= 0).all() and own.share_distinct == 1:
            return origins, costs[found]
        if has_labels and (found >= 0).any() and len(costs) != len(lines):
            lacking = listed(np.array(origins.ids)[found < 0], 4)
            raise FairvizError(f"The distance matrix has a line but no column for {lacking}.")
    if lines.max() >= len(costs):
        raise FairvizError("The distance matrix has more lines than columns of distances.")
    return origins, costs[lines]


def _once(wanted: list[str], names: list[str]) -> Ints:
    """Where each wanted name stands."""
    places: dict[str, list[int]] = {}
    for at, name in enumerate(names):
        places.setdefault(name, []).append(at)
    if twice := [name for name in wanted if len(places[name]) > 1]:
        raise FairvizError(f"The distance matrix has {listed(twice, 4)} more than once.")
    return np.array([places[name][0] for name in wanted])


def _numbers(
    grid: Grid, lines: Ints, columns: Sequence[int] | Ints, options: ReadOptions, named: Matrix
) -> Floats:
    is_all = np.array_equal(lines, np.arange(len(grid.columns[0])))
    cells = {
        str(at + 1): grid.columns[at] if is_all else grid.columns[at].take(lines) for at in columns
    }
    described, values = type_columns(cells, grid.separator, options, Reading(options))
    for at, column in enumerate(described):
        if column.problem or column.kind == "text":
            texts = list(map(cell_text, cells[column.name].to_pylist()))
            raise not_numbers(texts, lambda row: named.cell(row, at), column.problem)  # noqa: B023
    gaps = np.full(len(lines), np.nan)
    return np.column_stack([gaps if c.kind == "empty" else values[c.name] for c in described])


def wrong_shape(shape: tuple[int, ...], down: Side, across: Side) -> FairvizError:
    n, m = down.table.n_rows, across.table.n_rows
    start = f"The distance matrix is {' × '.join(f'{size:,}' for size in shape)}"
    if down.table is not across.table:
        ends = f"for the {down.noun}s and the {across.noun}s"
        return FairvizError(f"{start}, and without names it must be {n:,} × {m:,}, {ends}.")
    return FairvizError(
        f"{start}, but the table has {n:,} rows, so it must be {n} × {n}. For distances to sites, "
        "add the sites",
        Hint("with_sites"),
        ".",
    )
