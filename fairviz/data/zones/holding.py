"""The row in which each site stands."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fairviz.common.arrays import Floats, Ints
from fairviz.data.table import Table
from fairviz.data.zones.plane import chosen_rows, plane_of, require_shapes
from fairviz.errors import FairvizError


def holding_rows(table: Table, places: Floats, rows: ArrayLike | None = None) -> Ints:
    """For each latitude and longitude, the position among `rows` of the shape that holds it.

    A place that none holds gets the nearest shape. Of several it gets the smallest, which may lie
    on one that has no hole for it.
    """
    require_shapes(table, "to tell in which area a site stands")
    plane, places = plane_of(table), np.asarray(places, float)
    if not (is_known := np.isfinite(places).all(axis=1)).all():
        raise FairvizError(f"Site {is_known.argmin() + 1:,} has no latitude and longitude.")
    used, firsts = np.unique(plane.of_rows[chosen_rows(table, rows)], return_index=True)
    shapes = plane.shapes[used]
    if not shapely.is_geometry(shapes).any():
        raise FairvizError("None of the rows has a shape, so no site stands in one.")
    points = shapely.points(plane.metres(places[:, ::-1]))
    site, shape = shapely.STRtree(shapes).query_nearest(points)
    order = np.lexsort((firsts[shape], shapely.area(shapes[shape]), site))
    return firsts[shape[order][np.unique(site[order], return_index=True)[1]]]
