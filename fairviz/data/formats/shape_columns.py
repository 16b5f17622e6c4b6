"""Finds shapes that a table holds as text: WKT, or the EWKT and hexadecimal WKB of PostGIS."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from fairviz.common.wording import quoted
from fairviz.data import maxima
from fairviz.data.cells.missing import is_gap
from fairviz.data.formats import geometry
from fairviz.data.formats.grid import Grid, Reading
from fairviz.data.formats.layers import Layers
from fairviz.data.formats.layout import column_names
from fairviz.errors import FairvizError

_KINDS = "(MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION"
_WKT = rf"(SRID=\d+;)?({_KINDS})\s*Z?M?\s*(\([(\s]*([-.\d]|nan |{_KINDS})|EMPTY)"
_HEX = r"(\\x)?(010[1-7]0000[2468ACE0]0|01E[9A-F]030000|00[2468ACE0]000000[1-7])[0-9A-F]{32}"
_SHAPE = re.compile(f"{_WKT}|{_HEX}", re.IGNORECASE)
_AXES = (
    (
        r"(.*[^a-z]|intpt)?lat(itude)?([^a-z].*)?",
        r"(.*[^a-z]|intpt)?(lon|lng|long(itude)?)([^a-z].*)?",
    ),
    (r"x(.?coord.*)?|easting", r"y(.?coord.*)?|northing"),
)
_SAMPLE = 50


def locate(grid: Grid, layers: Layers, reading: Reading) -> Grid:
    """The column stays as it is. Coordinates that the table has beside it keep their part."""
    given = column_names(grid.header, len(grid.columns))
    names = [name or f"column_{at + 1}" for at, name in enumerate(given)]
    found = {n: c for n, c in zip(names, grid.columns, strict=True) if _holds_shapes(c)}
    if not found or grid.places or grid.shapes:
        return grid
    likeliest = max(found, key=lambda name: bool(re.search("geom|wk[tb]|shape", name, re.I)))
    name = layers.choose(list(found), [likeliest], "It is the likeliest column of shapes.")
    # A comma follows each vertex of WKT but the last, and counting is quicker than parsing.
    ends = pc.count_substring(found[name], ","), pc.ends_with(found[name], ")")
    maxima.check_vertices(sum(pc.sum(each).as_py() for each in ends))
    shapes = geometry.from_column(found[name], reading)
    vertices, rows = shapely.get_coordinates(shapes, return_index=True)
    shapes[rows[~np.isfinite(vertices).all(axis=1)]] = None  # as in POINT (NaN NaN)
    codes = sorted(set(shapely.get_srid(shapes)) - {0, -1})
    crs = " and ".join(f"SRID {code}" for code in codes) if codes[1:] else "".join(map(str, codes))
    if any(all(any(re.fullmatch(a, n, re.I) for n in names) for a in pair) for pair in _AXES):
        with suppress(FairvizError):
            agreed = geometry.locate(grid, shapes, crs, Reading(reading.options))
            if not agreed.places:
                return agreed
        passed = f"The rows stand at their own coordinates, not at the shapes in {quoted(name)}."
        reading.note(passed)
        return grid
    reading.note(f"The shapes in column {quoted(name)} give each row its place.")
    return geometry.locate(grid, shapes, crs, reading)


def _holds_shapes(column: pa.ChunkedArray) -> bool:
    if not pa.types.is_large_string(column.type):
        return False
    first = column[: 20 * _SAMPLE]
    starts = pc.utf8_slice_codeunits(first, 0, 60).unique().to_pylist()
    cells = [cell for cell in starts if cell and not is_gap(cell)][:_SAMPLE]
    return 2 * sum(bool(_SHAPE.match(cell)) for cell in cells) > len(cells)
