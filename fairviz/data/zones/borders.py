"""Which shapes share a border, also where each was simplified, rounded or drawn by itself.

Edges that two shapes have in common are borders. The other edges are loose: a coast, or one side
of a border that no longer fits the other. The map itself shows how badly its shapes fit, and loose
edges that face each other within that reach are borders too. So a river in an exact map stays one.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.data.table import Table, per_table
from fairviz.data.zones.edges import NOTHING, Edges, as_pairs, facing_stretches, meetings
from fairviz.data.zones.plane import plane_of, polygons_of

# No map means a gap of less than a metre, or than this share of a shape's width.
_LEAST_REACH, _LEAST_SHARE = 1.0, 0.001
# A shape that touches nothing is an island if it lies further off than this share of its width.
_NARROWEST_STRAIT = 0.01
# A gap or an overlap of more than this share of a shape's width is meant, and is no misfit.
_WIDEST_MISFIT = 0.2
# Misfits are only sampled, so the reach is a multiple of those seen.
_MARGIN = 2.0
# A misfit that this share of the shapes have is expected of all.
_COMMON = 0.1
_SAMPLED_EDGES = 4
# Detail below this share of the reach says nothing, and would only multiply the pairs of edges.
_DETAIL = 1 / 16


class ShapeBorders(NamedTuple):
    """The `pairs` of shapes that touch, and for each shape the widest gap that is no real one."""

    pairs: Ints
    reaches: Floats


@per_table
def borders_of(table: Table) -> ShapeBorders:
    """They are between the distinct shapes of the table's plane."""
    return find_borders(plane_of(table).shapes)


def find_borders(shapes: np.ndarray) -> ShapeBorders:
    """`shapes` are on a plane, in metres. Each pair comes once, with the lower position first."""
    polygons, owners = polygons_of(shapes)
    edges, tree = Edges.of_polygons(polygons, owners), shapely.STRtree(polygons)
    codes, vertices = pd.factorize(np.concatenate([edges.starts, edges.ends]))
    starts, ends = codes.reshape(2, -1)
    shared, twins = meetings(starts * len(vertices) + ends, ends * len(vertices) + starts)
    pairs = distinct_pairs(edges.owners[np.column_stack([shared, twins])])
    loose = edges.take(np.delete(np.arange(len(starts)), shared))
    if not len(loose.owners):
        return ShapeBorders(pairs, np.full(len(shapes), _LEAST_REACH))
    reaches = _reaches(shapes, loose, tree, owners, pairs.ravel())
    pairs = np.vstack([pairs, _mended(loose, reaches, vertices[np.bincount(starts) > 1])])
    pairs = np.vstack([pairs, _covering(tree, owners, np.unique(loose.owners), pairs, reaches)])
    return ShapeBorders(distinct_pairs(pairs), reaches)


def distinct_pairs(pairs: Ints) -> Ints:
    """Each pair of two different positions once, in order, with the lower one first."""
    keys = np.unique(pair_keys(pairs[pairs[:, 0] != pairs[:, 1]]))
    return np.column_stack(np.divmod(keys, 2**32))


def pair_keys(pairs: Ints) -> Ints:
    """A number for each pair, which is the same in either order."""
    return pairs.min(axis=1).astype(np.int64) * 2**32 + pairs.max(axis=1)


def _reaches(
    shapes: np.ndarray, loose: Edges, tree: shapely.STRtree, owners: Ints, fitting: Ints
) -> Floats:
    """How far each shape's edges may lie from its neighbours'. Those `fitting` share an edge."""
    widths = np.sqrt(np.nan_to_num(shapely.area(shapes)))
    misfits, is_area = np.zeros(len(shapes)), widths > 0

    def record(pairs: Ints, sizes: Floats, widest: float = _WIDEST_MISFIT) -> None:
        is_misfit = sizes <= widest * widths[pairs].min(axis=0)
        for side in pairs:
            np.maximum.at(misfits, side[is_misfit], sizes[is_misfit])

    record(*_wedges(loose))
    record(*_overlaps(loose, tree, owners))
    is_apart = is_area & (misfits < NOTHING)
    is_apart[fitting] = False
    apart = np.flatnonzero(is_apart[owners])
    (at, near), gaps = tree.query_nearest(
        tree.geometries[apart], return_distance=True, exclusive=True
    )
    # Where most shapes stand apart, as blocks drawn without their streets do, they are no islands.
    widest = _WIDEST_MISFIT if 2 * is_apart.sum() > is_area.sum() else _NARROWEST_STRAIT
    pairs = owners[np.stack([apart[at], near])]
    record(pairs[:, pairs[0] != pairs[1]], gaps[pairs[0] != pairs[1]], widest)
    # The misfits of the countryside must not reach over a town's many small blocks.
    common = np.minimum(np.quantile(misfits[is_area], 1 - _COMMON), _WIDEST_MISFIT * widths)
    least = np.maximum(_LEAST_REACH, _LEAST_SHARE * widths)
    return np.maximum(_MARGIN * np.maximum(misfits, common), least)


def _wedges(loose: Edges) -> tuple[Ints, Floats]:
    """Shapes whose edges part at a sharp angle, as where one skips a vertex, and by how much.

    The edge that skips has such a wedge at both ends, which the bank of an estuary has not.
    """
    a, b = meetings(loose.ends, loose.starts)
    are_facing = loose.are_facing(a, b)
    pairs = np.stack([a[are_facing], b[are_facing]])
    pairs = pairs[:, np.isin(pairs, np.intersect1d(*pairs)).any(axis=0)]
    steps = loose.steps[pairs]
    return loose.owners[pairs], np.abs((steps[0] * steps[1].conj()).imag) / np.abs(steps).max(0)


def _overlaps(loose: Edges, tree: shapely.STRtree, owners: Ints) -> tuple[Ints, Floats]:
    """Shapes that reach into others, and how deep. The longest edges have skipped the most."""
    order = np.lexsort((-np.abs(loose.steps), loose.owners))
    ranks = np.arange(len(order)) - np.searchsorted(loose.owners[order], loose.owners[order])
    sample = loose.take(order[ranks < _SAMPLED_EDGES])
    middles = shapely.points(as_pairs(sample.starts + sample.steps / 2))
    polygon, edge = shapely.STRtree(middles).query(tree.geometries, "contains")
    pairs = np.stack([sample.owners[edge], owners[polygon]])
    is_other = pairs[0] != pairs[1]
    rims = shapely.boundary(tree.geometries)[polygon[is_other]]
    return pairs[:, is_other], shapely.distance(middles[edge[is_other]], rims)


def _mended(loose: Edges, reaches: Floats, junctions: np.ndarray) -> Ints:
    """The pairs whose loose edges face each other for longer than a misplaced corner explains."""
    stretches = facing_stretches(loose.simplified(_DETAIL * reaches), reaches)
    pairs = stretches.owners.T
    _, pair = np.unique(pair_keys(pairs), return_inverse=True)
    is_long = np.bincount(pair, stretches.lengths)[pair] > reaches[pairs].min(axis=1)
    # A vertex that several shapes have was not misplaced, so between two such any length counts.
    is_sure = _are_among(stretches.ends, junctions).all(axis=0)
    return pairs[is_long | (is_sure & (stretches.lengths > stretches.widths))]


def _covering(
    tree: shapely.STRtree, owners: Ints, loose: Ints, known: Ints, reaches: Floats
) -> Ints:
    """Further pairs that overlap by more than a misfit, as where one has no hole for the other."""
    polygons, chosen = tree.geometries, np.flatnonzero(np.isin(owners, loose))
    at, other = tree.query(polygons[chosen])
    parts = distinct_pairs(np.column_stack([chosen[at], other]))
    parts = parts[~np.isin(pair_keys(owners[parts]), pair_keys(known))]
    least = np.minimum(
        reaches[owners[parts]].max(axis=1) ** 2, shapely.area(polygons)[parts].min(axis=1) / 2
    )
    boxes = shapely.bounds(polygons)[parts]
    sides = (boxes[..., 2:].min(axis=1) - boxes[..., :2].max(axis=1)).prod(axis=1)
    parts, least = parts[sides > least], least[sides > least]
    return owners[parts[shapely.area(shapely.intersection(*polygons[parts.T])) > least]]


def _are_among(points: np.ndarray, others: np.ndarray) -> Bools:
    found = np.zeros(points.size, bool)
    found[meetings(points.ravel(), others)[0]] = True
    return found.reshape(points.shape)
