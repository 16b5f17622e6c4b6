"""One outline for each zone, and how compact it is."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fairviz.common.arrays import Bools, Floats
from fairviz.data.formats.geometry import cut_at_date_line
from fairviz.data.table import Table
from fairviz.data.zones.borders import borders_of
from fairviz.data.zones.edges import NOTHING
from fairviz.data.zones.plane import chosen_rows, ellipsoid, plane_of, polygons_of, require_shapes
from fairviz.errors import FairvizError

# About a millimetre, in degrees.
_GRID = 1e-8
_LONGEST_EDGE = 0.1


@dataclass(frozen=True, eq=False)
class Outlines:
    """The labels in use, and for each its shape in degrees and its Polsby–Popper score.

    That is 4π × area / perimeter², which is 1 for a disc. A zone with no shape has None and NaN.
    """

    zones: np.ndarray
    shapes: np.ndarray
    compactness: Floats

    def geojson(self, figures: Mapping[Any, Mapping[str, Any]]) -> bytes:
        """A feature for each zone, with the `figures` under its label and its compactness."""
        texts = shapely.to_geojson(shapely.orient_polygons(self.shapes))
        lines = []
        for zone, score, text in zip(self.zones.tolist(), self.compactness, texts, strict=True):
            own = {**figures.get(zone, {}), "compactness": round(score, 4)}
            properties = json.dumps({name: _plain(value) for name, value in own.items()})
            lines.append(
                f'{{"type":"Feature","properties":{properties},"geometry":{text or "null"}}}'
            )
        features = ",\n".join(lines)
        return f'{{"type":"FeatureCollection","features":[\n{features}\n]}}\n'.encode()


def _plain(value: Any) -> Any:
    """JSON has neither NumPy's numbers nor NaN."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def zone_outlines(table: Table, labels: ArrayLike, rows: ArrayLike | None = None) -> Outlines:
    """Dissolves the shapes of the `rows` that have the same label."""
    require_shapes(table, "for the outlines of zones")
    plane, reaches = plane_of(table), borders_of(table).reaches
    of_rows = plane.of_rows[chosen_rows(table, rows)]
    if np.shape(labels) != of_rows.shape:
        raise FairvizError(f"There are {np.size(labels):,} labels for {len(of_rows):,} rows.")
    zones, codes = np.unique(np.asarray(labels), return_inverse=True)
    polygons, owners = polygons_of(plane.shapes)
    tree, shapes = shapely.STRtree(polygons), np.full(len(zones), None)
    for zone in range(len(zones)):
        if (is_own := np.isin(owners, of_rows[codes == zone])).any():
            shapes[zone] = _dissolved(tree, is_own, reaches[owners])
    shapes = shapely.transform(shapes, plane.degrees)
    shapes = shapely.set_precision(shapely.make_valid(shapes, method="structure"), _GRID)
    shapes[shapely.is_empty(shapes)] = None
    scores = np.array([_polsby_popper(shape) for shape in shapes])
    return Outlines(zones, cut_at_date_line(shapes), scores)


@np.errstate(all="ignore")  # GEOS leaves a flag set after some mitres
def _dissolved(tree: shapely.STRtree, is_own: Bools, reaches: Floats) -> Any:
    """The union of the own polygons, with the gaps between them closed."""
    whole, reach = shapely.union_all(tree.geometries[is_own]), float(np.median(reaches[is_own]))
    closed = whole.buffer(reach / 2, join_style="mitre").buffer(-reach / 2, join_style="mitre")
    # An area of another zone may be as thin as a gap.
    near = np.unique(tree.query(_parts(closed.difference(whole)), "intersects")[1])
    others = shapely.union_all(tree.geometries[near[~is_own[near]]])
    parts = _parts(whole.union(closed.difference(others)))
    shapely.prepare(whole)
    parts = parts[shapely.intersects(whole, parts)]
    rings, part = shapely.get_rings(parts, return_index=True)
    holes = shapely.polygons(rings[1:][part[1:] == part[:-1]])
    filled = shapely.union_all([*parts, *holes[_are_slivers(holes, tree, is_own, reaches)]])
    return filled.simplify(NOTHING)


def _are_slivers(holes: np.ndarray, tree: shapely.STRtree, is_own: Bools, reaches: Floats) -> Bools:
    """Holes that are neither as wide as a lake nor an area of another zone."""
    hole, near = tree.query(holes, "intersects")
    widest = np.full(len(holes), NOTHING)
    np.maximum.at(widest, hole, reaches[near])
    is_held = shapely.contains(holes[hole], shapely.point_on_surface(tree.geometries[near]))
    are_slivers = shapely.is_empty(shapely.buffer(holes, -widest))
    are_slivers[hole[is_held & ~is_own[near]]] = False
    return are_slivers


def _parts(shape: Any) -> np.ndarray:
    return polygons_of(np.array([shape]))[0]


def _polsby_popper(shape: Any) -> float:
    """It is measured on the ellipsoid, so no projection bends it. A hole's rim is a border too."""
    if shape is None:
        return math.nan
    # An edge is straight in degrees, as a parallel is, and a long one is far from a geodesic.
    rings = shapely.get_rings(shapely.orient_polygons(_parts(shape.segmentize(_LONGEST_EDGE))))
    measure = ellipsoid().polygon_area_perimeter
    area, perimeter = np.sum([measure(*shapely.get_coordinates(r).T) for r in rings], axis=0)
    return float(4 * np.pi * abs(area) / perimeter**2)
