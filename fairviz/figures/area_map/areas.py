"""Where the rows are drawn: projected to a grid, with their outlines simplified."""

import hashlib
from dataclasses import dataclass

import numpy as np
import shapely

from fairviz.common.arrays import Floats, Ints
from fairviz.data import Prepared, Table
from fairviz.data.reading.ids import row_id, texts_of
from fairviz.figures.plane import sample_rows

MOST_AREAS = 20_000
# Steps across the map. With the greatest zoom, one is a few pixels.
_GRID = 30_000
# Outlines are simplified further until they have no more vertices, which is about 2 MB.
_MOST_VERTICES = 300_000
_EARTH_KM = 6371.0088
_LONGEST_NAME = 60


@dataclass(frozen=True, eq=False)
class Projection:
    """It is azimuthal and equidistant about `centre`, so kilometres are equal all ways."""

    centre: Floats
    step_km: float = 1.0

    def __call__(self, places: Floats) -> Floats:
        """It turns latitude and longitude into steps east and south."""
        middle, (latitude, turn) = np.radians(self.centre[0]), np.radians(places).T
        turn = turn - np.radians(self.centre[1])
        inward = np.cos(latitude) * np.cos(turn)
        east = np.cos(latitude) * np.sin(turn)
        south = np.sin(middle) * inward - np.cos(middle) * np.sin(latitude)
        up = np.sin(middle) * np.sin(latitude) + np.cos(middle) * inward
        sine = np.maximum(np.hypot(east, south), 1e-300)
        steps = _EARTH_KM / self.step_km * np.arctan2(sine, up) / sine
        return np.column_stack([east * steps, south * steps])


@dataclass(frozen=True, eq=False)
class MapAreas:
    """`rows` are positions among the clustered rows: all, or a sample of `MOST_AREAS`.

    An outline is a list of rings, each of which is x, y and then the steps from vertex to vertex.
    `gap` is how far two outlines that touch may lie apart, and `key` is a digest of all this.
    """

    rows: Ints
    projection: Projection
    points: Ints
    outlines: list[list[list[int]]] | None
    names: list[str]
    gap: float
    key: str


def areas_of(table: Table, prepared: Prepared) -> MapAreas | None:
    if (places := prepared.places) is None:
        return None
    rows = sample_rows(len(places), MOST_AREAS)
    shapes = _own_shapes(table, prepared.rows[rows]) if len(rows) == len(places) else None
    corners = np.empty((0, 2)) if shapes is None else shapely.get_coordinates(shapes)[:, ::-1]
    projection = _projection(np.vstack([places[rows], corners]))
    points = np.rint(projection(places[rows])).astype(np.int64)
    outlines, gap = (None, 0.0) if shapes is None else _outlines(shapes, projection)
    key = hashlib.sha256(table.digest.encode() + points.tobytes() + prepared.rows.tobytes())
    names = _names(table, prepared.rows[rows])
    return MapAreas(rows, projection, points, outlines, names, gap, key.hexdigest()[:16])


def _own_shapes(table: Table, rows: Ints) -> np.ndarray | None:
    """Rows that share one shape would hide each other."""
    if table.shapes is None:
        return None
    shapes = table.shapes.geometries[rows]
    present = shapes[shapely.is_geometry(shapes)]
    return shapes if 0 < len(set(map(id, present))) == len(present) else None


def _projection(places: Floats) -> Projection:
    turns = np.exp(1j * np.radians(places[:, 1])).mean()
    centre = np.array([(places[:, 0].min() + places[:, 0].max()) / 2, np.angle(turns, deg=True)])
    extent = np.ptp(Projection(centre)(places), axis=0).max()
    return Projection(centre, float(max(extent, 0.1) / _GRID))


def _outlines(shapes: np.ndarray, projection: Projection) -> tuple[list[list[list[int]]], float]:
    exact = shapely.transform(shapes, lambda vertices: projection(vertices[:, ::-1]))
    for tolerance in 2 ** np.arange(1, 10):
        simple = shapely.simplify(exact, tolerance)
        if shapely.get_num_coordinates(simple).sum() <= _MOST_VERTICES:
            break
    # Twice, as a collection can hold multi-polygons.
    parts, owners = shapely.get_parts(simple, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)
    rings, polygons = shapely.get_rings(parts, return_index=True)
    vertices = np.rint(shapely.get_coordinates(rings)).astype(np.int64)
    ends = np.cumsum(shapely.get_num_coordinates(rings))
    outlines: list[list[list[int]]] = [[] for _ in shapes]
    for owner, ring in zip(owners[inner][polygons], np.split(vertices, ends), strict=False):
        outlines[owner].append(np.diff(ring[:-1], axis=0, prepend=0).ravel().tolist())
    return outlines, 2.0 * tolerance


def _names(table: Table, rows: Ints) -> list[str]:
    if not isinstance(name := row_id(table).value, str):
        return [f"Row {row + 1:,}" for row in rows.tolist()]
    return [text[:_LONGEST_NAME] for text in texts_of(table.cells[name].iloc[rows])]
