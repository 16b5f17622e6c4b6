"""Joins the pieces of a map by the shortest links that make it one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import shapely

from fairviz.common.arrays import Ints

if TYPE_CHECKING:  # SciPy loads slowly, and reading a file does not need it
    from scipy.sparse import csr_array

_OUTWARDS = np.array([-1, -1, 1, 1])


def matrix_of(pairs: Ints, n: int) -> "csr_array":
    """It is symmetric, with a 1 for each pair. scikit-learn takes only indices of 32 bits."""
    from scipy.sparse import coo_array

    ends = np.vstack([pairs, pairs[:, ::-1]]).T.astype(np.int32)
    matrix = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(n, n))
    return matrix.tocsr().astype(np.int64)


def pieces_of(pairs: Ints, n: int) -> Ints:
    from scipy.sparse.csgraph import connected_components

    return connected_components(matrix_of(pairs, n), directed=False)[1]


def island_links(shapes: np.ndarray, pairs: Ints) -> Ints:
    """Pairs of a shape and the nearest one in another piece. A missing shape gets none.

    In each round every piece but the largest takes its shortest link, as in Borůvka's algorithm.
    """
    links, tree = np.empty((0, 2), np.int64), shapely.STRtree(shapes)
    placed, boxes = np.flatnonzero(shapely.is_geometry(shapes)), shapely.bounds(shapes)
    while True:
        pieces = pieces_of(np.vstack([pairs, links]), len(shapes))
        islands = sorted(_members(placed, pieces[placed]), key=len, reverse=True)[1:]
        if not islands:
            return links
        found = sorted(_shortest_link(tree, boxes[rows], rows, pieces) for rows in islands)
        links = np.vstack([links, *_without_loops(found, pieces)])


def _members(rows: Ints, pieces: Ints) -> list[Ints]:
    order = np.argsort(pieces, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(pieces[order])) + 1)


def _shortest_link(
    tree: shapely.STRtree, boxes: np.ndarray, rows: Ints, pieces: Ints
) -> tuple[float, int, int]:
    """Looks ever further round the piece, so that the work follows what lies near it."""
    box = np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])
    reach = max((box[2:] - box[:2]).max() / 2, 1.0)
    while True:
        near = tree.query(shapely.box(*(box + reach * _OUTWARDS)))
        near = near[pieces[near] != pieces[rows[0]]]
        if not len(near):
            reach *= 4
            continue
        others = shapely.STRtree(tree.geometries[near])
        (own, other), gaps = others.query_nearest(tree.geometries[rows], return_distance=True)
        best = np.lexsort((near[other], own, gaps))[0]
        if gaps[best] <= reach:
            return gaps[best], rows[own[best]], near[other[best]]
        reach = gaps[best]


def _without_loops(found: list[tuple[float, int, int]], pieces: Ints) -> Iterator[tuple[int, int]]:
    """Two islands may each be nearest to the other."""
    from scipy.cluster.hierarchy import DisjointSet

    joined = DisjointSet(range(pieces.max() + 1))
    for _, island, shore in found:
        if joined.merge(pieces[island], pieces[shore]):
            yield island, shore
