"""Which of a table's rows touch: by their shapes, by a list of neighbours, or by both."""

import os
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fairviz.common.arrays import Ints
from fairviz.common.messages import Cells, Message
from fairviz.common.wording import counted, listed
from fairviz.data.formats.unpack import Source
from fairviz.data.reading.ids import row_list, row_titles
from fairviz.data.reading.reader import read_table
from fairviz.data.table import Table
from fairviz.data.zones.borders import borders_of, distinct_pairs, pair_keys
from fairviz.data.zones.islands import island_links, matrix_of, pieces_of
from fairviz.data.zones.neighbours import NeighbourList, Neighbours, read_neighbours
from fairviz.data.zones.plane import chosen_rows, ellipsoid, plane_of, require_shapes
from fairviz.errors import FairvizError, warn

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_NO_PAIRS = np.empty((0, 2), np.int64)
_MOST_PAIRS = 20_000_000
_LINKS_NAMED = 5


class Link(NamedTuple):
    """A pair that is taken to touch only to join an island. Both are positions in the table."""

    island: int
    shore: int
    kilometres: float


class Connectivity(NamedTuple):
    matrix: "csr_array"
    links: tuple[Link, ...]
    notes: tuple[str, ...]


def touching(
    table: Table | Source, neighbours: Neighbours | None = None, *, rows: ArrayLike | None = None
) -> "csr_array":
    """Find which areas touch, for the `connectivity` of a clustering.

    Areas touch if they share a border, and a corner is none. Small gaps and overlaps, as from
    simplifying each shape by itself, do not matter. An island is linked to the nearest area, so
    that the map is one piece, and a warning names those links.

    Parameters
    ----------
    table : Table, bytes, str or path
        A table with shapes, or a map file. With a whole list of `neighbours` it needs only ids.
    neighbours : bytes, str, path, DataFrame or list of pairs, optional
        A line with two of the table's ids for each pair that touches, in either order. These are
        taken as they are, in place of the shapes. A line with "add" or "cut" after its ids only
        changes that link, among the other lines if there are any, and else among the shapes.
    rows : array of int, optional
        The positions of the rows to keep, such as `Prepared.rows`. By default, all.

    Returns
    -------
    scipy.sparse.csr_array of shape (rows, rows)
        It is symmetric, with 1 where two rows touch, and 0 on its diagonal.

    Raises
    ------
    FairvizError
        If shapes are needed and the table has none, or if it lacks an id of the neighbours.

    Examples
    --------
    >>> from fairviz.data import load_example, read_table, touching
    >>> touching(load_example("sacramento")).shape
    (279, 279)
    >>> table = read_table(b"ward,people\\nElm,40\\nOak,25\\nAsh,31\\n")
    >>> touching(table, [("Elm", "Oak"), ("Oak", "Ash")]).toarray().tolist()
    [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    """
    if isinstance(table, bytes | str | os.PathLike):
        table = read_table(table)
    if not isinstance(table, Table):
        raise FairvizError(
            f"Give a Table from read_table, or a map file, not a {type(table).__name__}."
        )
    connectivity = connectivity_of(table, neighbours, rows)
    for note in connectivity.notes:
        warn(note)
    return connectivity.matrix


def connectivity_of(
    table: Table, neighbours: Neighbours | None = None, rows: ArrayLike | None = None
) -> Connectivity:
    """What `touching` gives, with its links as data and its warnings as notes."""
    kept = chosen_rows(table, rows)
    given = NeighbourList(None, _NO_PAIRS, _NO_PAIRS)
    if neighbours is not None:
        given = read_neighbours(table, neighbours)
    places = np.full(table.n_rows, -1)
    places[kept] = np.arange(len(kept))

    def among_kept(pairs: Ints) -> Ints:
        return places[pairs[(places[pairs] >= 0).all(axis=1)]]

    added, cut = among_kept(given.added), distinct_pairs(among_kept(given.cut))
    if given.whole is not None:
        pairs, links = np.vstack([among_kept(given.whole), added]), _NO_PAIRS
    else:
        require_shapes(table, "to tell which areas touch", "; or list all the neighbours")
        plane = plane_of(table)
        pairs = np.vstack([_row_pairs(table, plane.of_rows[kept]), added])
        # Cuts come afterwards, so that nothing puts back a link that the user has cut.
        links = island_links(plane.shapes[plane.of_rows[kept]], pairs)
    idle = cut[~np.isin(pair_keys(cut), pair_keys(np.vstack([pairs, links])))]
    pairs, links = (each[~np.isin(pair_keys(each), pair_keys(cut))] for each in (pairs, links))
    pairs, measured = np.vstack([pairs, links]), _measured(table, kept[links])
    notes = (
        *given.notes,
        *_note_on_links(table, measured),
        *_note_on_idle_cuts(table, kept[idle]),
        *_note_on_pieces(table, kept, pieces_of(pairs, len(kept))),
    )
    return Connectivity(matrix_of(pairs, len(kept)), measured, notes)


def _row_pairs(table: Table, shapes: Ints) -> Ints:
    """The pairs among rows that have these `shapes`. Rows with the same shape touch."""
    from scipy.sparse import csr_array, triu

    pairs, n_shapes = borders_of(table).pairs, len(plane_of(table).shapes)
    sizes = np.bincount(shapes, minlength=n_shapes)
    if (n_pairs := sizes[pairs].prod(axis=1).sum() + sizes @ (sizes - 1) // 2) > _MOST_PAIRS:
        raise FairvizError(
            f"Up to {sizes.max():,} rows share one shape, so that {n_pairs:,} pairs touch, and the "
            f"limit is {_MOST_PAIRS:,}. Give each area one row, with a count for each group."
        )
    ends = np.arange(len(shapes)), shapes
    has_shape = csr_array((np.ones(len(shapes), bool), ends), shape=(len(shapes), n_shapes))
    near = matrix_of(np.vstack([pairs, np.column_stack([shapes, shapes])]), n_shapes)
    return np.column_stack(triu(has_shape @ near @ has_shape.T, 1).nonzero()).astype(np.int64)


def _measured(table: Table, links: Ints) -> tuple[Link, ...]:
    if not len(links):
        return ()
    plane = plane_of(table)
    lines = shapely.shortest_line(*plane.shapes[plane.of_rows[links.T]])
    ends = plane.degrees(shapely.get_coordinates(lines)).reshape(-1, 4)
    lengths = ellipsoid().inv(*ends.T.tolist())[2]
    return tuple(
        Link(island, shore, metres / 1000)
        for (island, shore), metres in zip(links.tolist(), lengths, strict=True)
    )


def _note_on_links(table: Table, links: tuple[Link, ...]) -> list[Message]:
    if not links:
        return []
    title = row_titles(table)

    def written(link: Link) -> str:
        metres = 1000 * link.kilometres
        length = f"{metres:.0f} m" if metres < 999.5 else f"{link.kilometres:,.1f} km"
        return f"{title(link.island)} to {title(link.shore)} at {length}"

    longest = sorted(links, key=lambda link: -link.kilometres)
    return [
        Message(
            f"To make the map one piece, {counted(len(links), 'island')} got a link to the nearest "
            "area",
            Cells(f": {listed(longest, _LINKS_NAMED, written=written)}"),
            ". To change a link, give a list of neighbours with two ids and 'add' or 'cut'.",
        )
    ]


def _note_on_idle_cuts(table: Table, idle: Ints) -> list[Message]:
    if not len(idle):
        return []
    title = row_titles(table)
    pairs = listed(idle, 3, written=lambda pair: " with ".join(map(title, pair)))
    start = f"There is no link to cut for {counted(len(idle), 'pair')} in the list of neighbours"
    return [Message(start, Cells(f": {pairs}"), ".")]


def _note_on_pieces(table: Table, rows: Ints, pieces: Ints) -> list[Message]:
    if not pieces.any():
        return []
    apart = rows[pieces != np.bincount(pieces).argmax()]
    start = (
        f"The areas lie in {pieces.max() + 1:,} pieces, as nothing links "
        f"{counted(len(apart), 'row')} to the largest"
    )
    return [Message(start, Cells(f": {row_list(table, apart)}"), ".")]
