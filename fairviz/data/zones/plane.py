"""A table's shapes on a plane, in metres, where they are compared with each other."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from fairviz.common.arrays import Floats, Ints
from fairviz.data.reading.coordinates import coordinate_columns
from fairviz.data.table import Table, per_table
from fairviz.errors import FairvizError

_METRES_PER_DEGREE = 111_195


@dataclass(frozen=True, eq=False)
class FlatMap:
    """Longitude and latitude, each only scaled, so that what lay on a straight line still does.

    It is true to scale at the map's middle latitude. `ellipsoid` measures what is reported.
    """

    middle: Floats
    in_degrees: np.ndarray  # the distinct shapes; a row with none has its point, or else None
    of_rows: Ints  # each row's position among them, as people may share their area's shape

    @cached_property
    def shapes(self) -> np.ndarray:
        shapes = shapely.transform(self.in_degrees, self.metres)
        # Rounding can make a ring touch itself, and parts meet again at the date line.
        is_broken = shapely.is_geometry(shapes) & ~shapely.is_valid(shapes)
        shapes[is_broken] = shapely.make_valid(shapes[is_broken], method="structure")
        return shapes

    @property
    def _scale(self) -> Floats:
        return _METRES_PER_DEGREE * np.array([np.cos(np.radians(self.middle[1])), 1])

    def metres(self, degrees: Floats) -> Floats:
        offsets = degrees - self.middle
        turns = np.where(np.abs(offsets[:, :1]) > 180, np.round(offsets[:, :1] / 360), 0)
        return (degrees - turns * (360, 0) - self.middle) * self._scale

    def degrees(self, metres: Floats) -> Floats:
        """Longitudes pass 180 where the map crosses the date line."""
        return metres / self._scale + self.middle


def require_shapes(table: Table, purpose: str, otherwise: str = "") -> None:
    if table.shapes is None:
        raise FairvizError(
            f"The table has no shapes, which are needed {purpose}. Read a map file of polygons "
            f"whose coordinate system is known, or join one to the table{otherwise}."
        )


@per_table
def plane_of(table: Table) -> FlatMap:
    assert table.shapes is not None
    shapes = table.shapes.geometries.copy()
    shapes[shapely.is_empty(shapes)] = None
    if pair := coordinate_columns(table):
        places = table.values[list(pair)].to_numpy(float)[:, ::-1]
        is_point = shapely.is_missing(shapes) & (np.abs(places) <= (360, 90)).all(axis=1)
        shapes[is_point] = shapely.points(places[is_point])
    shapes, of_rows = _distinct(shapes)
    x, y = shapely.get_coordinates(shapes).T
    if not len(x):
        return FlatMap(np.zeros(2), shapes, of_rows)
    if np.ptp(x) > 180 and np.ptp(x % 360) < 270:  # the map lies across the date line
        x = x % 360
    return FlatMap(np.array([x.min() + x.max(), y.min() + y.max()]) / 2, shapes, of_rows)


def _distinct(shapes: np.ndarray) -> tuple[np.ndarray, Ints]:
    """Rows that were joined to one shape hold the same object, which is quick to see."""
    objects = np.array([id(shape) if shape else -row - 1 for row, shape in enumerate(shapes)])
    objects = pd.factorize(objects)[0]
    shapes = shapes[np.unique(objects, return_index=True)[1]]
    contents = np.where(shapely.is_missing(shapes), np.arange(len(shapes)), shapely.to_wkb(shapes))
    codes = pd.factorize(contents)[0]
    return shapes[np.unique(codes, return_index=True)[1]], codes[objects]


def chosen_rows(table: Table, rows: ArrayLike | None) -> Ints:
    if rows is None:
        return np.arange(table.n_rows)
    chosen = np.asarray(rows)
    is_whole = chosen.ndim == 1 and chosen.size and chosen.dtype.kind in "iu"
    if not is_whole or not 0 <= chosen.min() <= chosen.max() < table.n_rows:
        raise FairvizError(
            f"The rows must be positions in the table, from 0 to {table.n_rows - 1:,}."
        )
    if len(np.unique(chosen)) < len(chosen):
        raise FairvizError("The rows must all be different.")
    return chosen.astype(np.int64)


def polygons_of(shapes: np.ndarray) -> tuple[np.ndarray, Ints]:
    """The single polygons among the shapes' parts, and the shape that each is from."""
    parts, owners = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        owners = owners[within]
    has_area = shapely.area(parts) > 0
    return parts[has_area], owners[has_area]


def ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")
