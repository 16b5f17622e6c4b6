"""Adds a matrix of distances to a table. One reader serves rows × rows and rows × sites."""

import hashlib
import io
from codecs import BOM_UTF8
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fairviz.common import maxima
from fairviz.common.arrays import Floats
from fairviz.common.messages import Cells, Hint, Message, message_of
from fairviz.common.wording import counted, listed
from fairviz.data.cells.numbers import looks_numeric
from fairviz.data.formats.grid import Grid, Reading
from fairviz.data.formats.sheets import cell_text
from fairviz.data.formats.unpack import Source, load
from fairviz.data.maxima import check_matrix
from fairviz.data.options import ReadOptions
from fairviz.data.reading.matrix_cells import ROW_KEY, SITE_KEY, Matrix, Side, line_words
from fairviz.data.reading.matrix_pairs import DESTINATION, ORIGIN, find_ends, read_pairs
from fairviz.data.reading.matrix_wide import header_joins, is_bare, read_wide, wrong_shape
from fairviz.data.reading.reader import build_table, read_grid
from fairviz.data.reading.side_files import needs_encoding
from fairviz.data.table import Table
from fairviz.errors import FairvizError
from fairviz.model.metric import matrix as checks

_MOST_LIST_COLUMNS = 40
_OWN_OPTIONS = "decimal", "encoding", "matrix_origin", "matrix_destination", "matrix_cost"
_LAYOUT = "skip_rows", "header_rows", "skip_footer"
_Read = tuple[Matrix, Side, Side]


def with_distances(table: Table, source: Source, options: ReadOptions | None = None) -> Table:
    r"""Add the distances between a table's rows, or from them to its sites, in place of features.

    Parameters
    ----------
    table : Table
    source : bytes, str or path
        A matrix of rows × rows, or after `with_sites` of rows × sites, in any format of
        `read_table` or NumPy's .npy. It is wide, or has a line of origin, destination and cost for
        each pair. It is matched by ids, and by position if it has none. It may have further ids,
        and lack rows and sites that `prepare` leaves out. Between rows, one triangle is enough,
        and a distance runs from the row to the column. A pair with no distance is forbidden.
    options : ReadOptions, optional
        The decimal mark, the encoding, `site_id` and those named for the matrix apply.

    Returns
    -------
    Table
        With `distances`, and notes on whatever is odd about them.

    Raises
    ------
    FairvizError
        If the matrix has another shape, or holds something that is no distance.

    Examples
    --------
    >>> from fairviz.data import read_table, with_distances
    >>> table = read_table(b"name,sex\nAnn,F\nBo,M\nCy,F\n")
    >>> with_distances(table, b"0\n5,0\n7,2,0\n").distances[0].tolist()
    [0.0, 5.0, 7.0]
    """
    options = options or ReadOptions()
    _check_size(table)

    def fresh_sides() -> tuple[Side, Side]:
        rows = Side(table, "row", options.matrix_key, ROW_KEY)
        return rows, Side(table.sites, "site", options.site_id, SITE_KEY) if table.sites else rows

    own = ReadOptions(**{name: getattr(options, name) for name in _OWN_OPTIONS})
    (matrix, rows, sites), notes = _read(load(source), own, fresh_sides), list[str]()
    distances, warnings = _checked(matrix, rows, sites, notes)
    distances = _in_table_order(distances, matrix)
    sides = [rows] if rows is sites else [rows, sites]
    digest = hashlib.sha256(f"{table.digest}{options}".encode())
    digest.update(distances.data)
    return replace(
        table,
        distances=distances,
        digest=digest.hexdigest(),
        notes=(*table.notes, *(note for side in sides for note in side.notes), *notes, *warnings),
        warnings=(*table.warnings, *warnings),
        roles=(*table.roles, *matrix.roles, *(role for side in sides for role in side.roles)),
        lacking=tuple(each for side in sides for each in side.lacking),
    )


def _check_size(table: Table) -> None:
    """Runs before the file is read, as a short list of pairs can stand for a huge matrix."""
    n, most = table.n_rows, maxima.MAX_ROWS_TIMES_SITES
    if table.sites is None and n > maxima.MAX_MATRIX_ROWS:
        raise FairvizError(
            f"A distance matrix may have {maxima.MAX_MATRIX_ROWS:,} rows, not {n:,}."
        )
    if table.sites is not None and n * table.sites.n_rows > most:
        raise FairvizError(
            f"With a distance matrix, {n:,} rows can have at most {most // n:,} sites, not "
            f"{table.sites.n_rows:,}."
        )
    check_matrix(n, (table.sites or table).n_rows)


def _read(data: bytes, options: ReadOptions, sides: Callable[[], tuple[Side, Side]]) -> _Read:
    """`sides` are fresh for each attempt, as they collect its notes."""
    rows, sites = sides()
    if data.startswith(b"\x93NUMPY"):
        return Matrix(_from_npy(data, rows, sites), rows.in_order(), sites.in_order()), rows, sites
    if rows is sites and (triangle := _from_triangle(data, rows.table.n_rows)) is not None:
        return Matrix(triangle, rows.in_order(), rows.in_order()), rows, sites
    # Ids may be numbers, so a guess at the header comes second.
    try:
        plain = replace(options, skip_rows=0, header_rows=1, skip_footer=0)
        return _from_cells(data, rows, sites, plain), rows, sites
    except FairvizError:
        reading = _reading(options)
        with suppress(FairvizError):
            _grid(data, reading)
        guessed = {guess.setting: guess.value for guess in reading.guesses}
        layout: dict[str, Any] = {key: guessed.get(key, 0) for key in _LAYOUT}
        if not layout["header_rows"] or sum(layout.values()) == 1:
            raise
    rows, sites = sides()
    return _from_cells(data, rows, sites, replace(options, **layout)), rows, sites


def _from_cells(data: bytes, rows: Side, sites: Side, options: ReadOptions) -> Matrix:
    own = replace(options, encoding=None)
    grid = _grid(data, reading := _reading(own))
    if needs_encoding(reading.guesses, options):
        with suppress(FairvizError):
            grid, own = _grid(data, _reading(options)), options
    headless, typed = _reading(replace(own, header_rows=0)), ReadOptions(decimal=options.decimal)
    grid, line = replace(grid, header=grid.header[-1:]), line_words(data, grid.format, own)
    is_list = any((options.matrix_origin, options.matrix_destination, options.matrix_cost))
    if not is_list and is_bare(grid, rows, sites) and not (bare := _grid(data, headless)).header:
        return read_wide(bare, rows, sites, typed, line_words(data, grid.format, headless.options))
    repeats = [len(column.unique()) < len(column) for column in grid.columns[:2]]
    if len(grid.columns) == 3:  # With one site and no header, the first line looks like a header.
        second = set(map(cell_text, grid.columns[1].unique().to_pylist()))
        is_list |= all(repeats) or second == {grid.header[0][1]}
    # Where both ends are numbered, the header fits either, and the size says which it is.
    n_lines, sizes = len(grid.columns[0]), (sites.table.n_rows, rows.table.n_rows + 1)
    is_turned = (n_lines, len(grid.columns)) == sizes and n_lines != rows.table.n_rows
    is_across = bool(header_joins(grid, sites)) and not (is_turned and header_joins(grid, rows))
    if not is_list and is_across:
        return read_wide(grid, rows, sites, typed, line)
    if 3 <= len(grid.columns) <= _MOST_LIST_COLUMNS:
        pairs = build_table(grid, "matrix", "", typed, Reading(typed))
        ends = find_ends(pairs, rows, sites, options)
        if ends and _is_a_pair(grid.header[0], rows, sites):
            pairs = build_table(_grid(data, headless), "matrix", "", typed, Reading(typed))
            ends = find_ends(pairs, rows, sites, options)
            line = line_words(data, grid.format, headless.options)
        if ends:
            return read_pairs(pairs, ends, rows, sites, options.matrix_cost, line)
    if rows is not sites and header_joins(grid, rows) and not is_across:
        turned = read_wide(grid, sites, rows, typed, line)
        costs = np.ascontiguousarray(turned.costs.T)
        return Matrix(costs, turned.destinations, turned.origins, lambda i, j: turned.line(j, i))
    is_list |= any(repeats) and n_lines > max(rows.table.n_rows, sites.table.n_rows)
    if is_list and not is_across and not all(map(looks_numeric, grid.header[0])):
        raise FairvizError(
            "The distance matrix seems to list pairs, but its columns, "
            f"{listed(grid.header[0])}, are not the ids of the rows and of the {sites.noun}s and a "
            "cost",
            Hint(*ORIGIN.settings, *DESTINATION.settings),
            ".",
        )
    return read_wide(grid, rows, sites, typed, line)


def _is_a_pair(header: list[str], rows: Side, sites: Side) -> bool:
    """Whether a list starts with its first pair. pandas calls unnamed columns 0, 1 and 2."""
    if header == list(map(str, range(len(header)))):
        return False
    return all(map(looks_numeric, header)) or rows.knows(header) or sites.knows(header)


def _reading(options: ReadOptions) -> Reading:
    return Reading(options, max(maxima.MAX_MATRIX_ROWS, maxima.MAX_SITES) + 1)


def _grid(data: bytes, reading: Reading) -> Grid:
    try:
        return read_grid(data, reading)
    except FairvizError as error:
        raise FairvizError("The distance matrix cannot be read. ", message_of(error)) from error


def _checked(matrix: Matrix, rows: Side, sites: Side, notes: list[str]) -> tuple[Floats, list[str]]:
    """The distances in the file's order, in which a triangle still shows, and the warnings."""
    costs, gaps, is_square = matrix.costs, np.isnan(matrix.costs), rows is sites
    if is_square:
        gaps = gaps & gaps.T & matrix.is_list
        np.fill_diagonal(gaps, False)
    warnings = list[str]()
    if n_gaps := int(gaps.sum()):
        costs[gaps], pair = np.inf, "rows" if is_square else "a row and a site"
        first = matrix.cell(*divmod(int(gaps.argmax()), gaps.shape[1]))
        start = f"The distance matrix has no distance for {counted(n_gaps, 'pair')} of {pair}"
        note = Message(start, Cells(f", such as that {first}"), ", so no plan uses those.")
        # Beside ids that were passed over, a gap may be a misspelt id.
        (warnings if matrix.is_list and (rows.notes or sites.notes) else notes).append(note)
    if is_square:
        costs = checks.complete_matrix(costs, notes, matrix)
        return costs, warnings + checks.matrix_notes(costs, matrix)
    costs = checks.without_rounding(costs, matrix)
    return costs, warnings + checks.notes_on_codes(costs, checks.longest_real(costs))


def _in_table_order(costs: Floats, matrix: Matrix) -> Floats:
    """The rows and sites that the matrix lacks get `inf`."""
    ends = matrix.origins.positions, matrix.destinations.positions
    if all(map(np.array_equal, ends, map(np.arange, costs.shape))):
        return np.ascontiguousarray(costs)
    costs = costs[np.ix_(*ends)]
    costs[ends[0] < 0], costs[:, ends[1] < 0] = np.inf, np.inf
    return np.ascontiguousarray(costs)


def _from_npy(data: bytes, rows: Side, sites: Side) -> np.ndarray:
    stream, npy, wanted = io.BytesIO(data), np.lib.format, (rows.table.n_rows, sites.table.n_rows)
    try:
        is_first = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(stream)
        if shape != wanted:
            raise wrong_shape(shape, rows, sites)
        if dtype.kind not in "fiu":
            raise FairvizError("The distance matrix must hold numbers.")
        flat = np.frombuffer(data, dtype, wanted[0] * wanted[1], stream.tell())
    except FairvizError:
        raise
    except Exception as error:  # NumPy parses the header as Python, with all of its errors
        raise FairvizError("The distance matrix is a damaged .npy file.") from error
    return flat.reshape(shape, order="F" if by_column else "C").astype(np.float64, order="C")


def _from_triangle(data: bytes, n: int) -> np.ndarray | None:
    """Text whose lines each hold one number more, or one fewer, than the last. No table does."""
    lines = (line.strip(b",; \t\r\n") for line in io.BytesIO(data.removeprefix(BOM_UTF8)))
    rows: list[np.ndarray] = []
    # Beside semicolons or tabs, a comma can only be a decimal mark.
    comma = b"." if b";" in data or b"\t" in data else b" "
    for line in filter(None, lines):
        cells = line.replace(b",", comma).replace(b";", b" ").split()
        try:
            rows.append(np.array(cells, float))
        except ValueError:
            return None
        if len(rows) > 1 and abs(len(rows[-1]) - len(rows[-2])) != 1:
            return None
    lengths, rising = list(map(len, rows)), list(range(1, len(rows) + 1))
    if n < 3 or len(rows) not in (n - 1, n) or lengths not in (rising, rising[::-1]):
        return None
    matrix = np.zeros((n, n))
    for at, row in enumerate(rows):
        if lengths == rising:
            matrix[at + n - len(rows), : len(row)] = row
        else:
            matrix[at, n - len(row) :] = row
    return matrix
