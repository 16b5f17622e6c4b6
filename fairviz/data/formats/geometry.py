"""Turns a file's geometries into columns of coordinates, and keeps its polygons for the map."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
import shapely.affinity
import shapely.geometry

from fairviz.common.messages import Message
from fairviz.common.wording import counted, listed, quoted
from fairviz.data import maxima
from fairviz.data.cells.missing import is_gap
from fairviz.data.cells.numbers import plain_floats
from fairviz.data.formats import coordinate_systems as systems
from fairviz.data.formats.coordinate_systems import CRS
from fairviz.data.formats.gdal_process import measure_wkb
from fairviz.data.formats.grid import Grid, Reading
from fairviz.data.table import Shapes, fold
from fairviz.errors import FairvizError

# For a file that states no system, in a format whose standard then means degrees.
USUAL = "usual:CRS84"
# WGS 84, and NAD 83, which is within two metres of it.
_IN_DEGREES = re.compile(r"(.*:)?(CRS:?8[34]|4326|4269)|WGS ?84", re.IGNORECASE)
_AXIS_NAMES = {"longitude": "lon|lng|long|longitude", "latitude": "lat|latitude"}
# About ten metres: a column that repeats the geometry is often rounded to four decimals.
_SAME_PLACE = 1e-4
_BATCH_ROWS = 10_000
_GEOMETRY_ERRORS = (
    shapely.errors.ShapelyError,
    ArithmeticError,
    AttributeError,
    LookupError,
    NotImplementedError,
    TypeError,
    ValueError,
)


def from_geojson(geometry: Any, row: int) -> Any:
    """A shapely geometry, or None."""
    if not geometry:
        return None
    try:
        is_point = geometry["type"] == "Point"
        if is_point and None in (geometry.get("coordinates") or [None]):
            return None
        if is_point and np.ndim(geometry["coordinates"]) != 1:
            raise ValueError
        with suppress(*_GEOMETRY_ERRORS):
            return shapely.geometry.shape(geometry)
        return shapely.geometry.shape(_flat(geometry))
    except _GEOMETRY_ERRORS:
        fault = f"The shape of row {row + 1:,} is not valid: {quoted(geometry)}."
        raise FairvizError(fault) from None


def _flat(part: Any) -> Any:
    """Keeps two numbers in each position. Shapely takes neither four nor a mix of two and three."""
    if isinstance(part, dict):
        return {key: _flat(value) for key, value in part.items()}
    if not isinstance(part, list):
        return part
    return part[:2] if part and isinstance(part[0], int | float) else list(map(_flat, part))


def from_column(column: pa.ChunkedArray, reading: Reading) -> np.ndarray:
    """The shapes of WKB, or of text. In batches, to stop as soon as the vertices pass the limit."""
    is_text = pa.types.is_large_string(column.type)
    if not is_text and column.null_count < len(column):
        maxima.check_vertices(sum(measure_wkb(chunk)[0] for chunk in column.chunks))
    shapes, n_vertices, wrong = np.full(len(column), None), 0, []
    for start in range(0, len(column), _BATCH_ROWS):
        cells = column[start : start + _BATCH_ROWS].to_pylist()
        batch = shapes[start : start + _BATCH_ROWS]
        with suppress(*_GEOMETRY_ERRORS), np.errstate(all="ignore"):
            batch[:] = (shapely.from_wkt if is_text else shapely.from_wkb)(cells, "fix")
        for at in np.flatnonzero(shapely.is_missing(batch)):
            if (cell := cells[at]) and not (is_text and is_gap(cell)):
                batch[at] = _from_cell(cell)
                wrong += [start + at] if batch[at] is None else []
        maxima.check_vertices(n_vertices := n_vertices + shapely.get_num_coordinates(batch).sum())
    if wrong:
        reading.note(
            f"There is no place for {counted(len(wrong), 'row')}, first row {wrong[0] + 1:,}, "
            "whose shape is damaged, cut short, curved or solid."
        )
    return shapes


def _from_cell(cell: bytes | str) -> Any:
    """PostGIS writes WKT with "SRID=4326;" before it, or WKB in hexadecimal."""
    with suppress(*_GEOMETRY_ERRORS):
        if isinstance(cell, bytes):
            return shapely.from_wkb(cell, "fix")
        if cell.startswith(("0", "\\x")):
            return shapely.from_wkb(cell.removeprefix("\\x"), "fix")
        code, _, text = " ".join(cell.split()).rpartition(";")
        return shapely.set_srid(shapely.from_wkt(text, "fix"), int(code[5:] or 0))
    return None


def locate(grid: Grid, geometries: Any, crs: str | None, reading: Reading) -> Grid:
    """Adds the rows' places. `crs` is what the file states; None if it calls its system unknown."""
    shapes = np.array(geometries, object)
    shapes[shapely.is_empty(shapes)] = None
    if not shapely.is_geometry(shapes).any():
        return grid
    maxima.check_vertices(int(shapely.get_num_coordinates(shapes).sum()))
    is_areal = shapely.get_dimensions(shapes) == 2
    if np.nan_to_num(shapely.get_coordinates(shapes[~is_areal], include_z=True)[:, 2]).any():
        reading.note("Left out the points' third coordinate.")
    shapes = shapely.force_2d(shapes)
    _require_finite(shapes, "has a coordinate that is no finite number.")
    shapes, doubt = _in_degrees(shapes, crs, reading)
    if not doubt:
        west, _, east, _ = shapely.bounds(shapes).T
        shapes[east - west > 180] = cut_at_date_line(shapes[east - west > 180])
    if (is_broken := is_areal & ~shapely.is_valid(shapes)).any():
        shapes[is_broken] = shapely.make_valid(shapes[is_broken], method="structure")
    if n_lines := int((shapely.get_dimensions(shapes) == 1).sum()):
        reading.note(f"A line stands at its middle, in {counted(n_lines, 'row')}.")
    x, y = _middles(shapes, in_degrees=not doubt)
    axes = {"x": x, "y": y} if doubt else {"longitude": x, "latitude": y}
    others = dict(zip(grid.header[-1], grid.columns, strict=True)) if grid.header else {}
    places = _new_columns(axes, shapely.bounds(shapes), others, doubt, reading)
    has_polygons = is_areal.any() and not doubt
    return replace(grid, places=places, shapes=Shapes(shapes, (*places,)) if has_polygons else None)


def _require_finite(shapes: np.ndarray, fault: str) -> None:
    vertices, rows = shapely.get_coordinates(shapes, return_index=True)
    if (wrong := rows[~np.isfinite(vertices).all(axis=1)]).size:
        raise FairvizError(f"The shape of row {wrong[0] + 1:,} ", fault)


def _in_degrees(shapes: np.ndarray, crs: str | None, reading: Reading) -> tuple[np.ndarray, str]:
    """The shapes in longitude and latitude; or else as they are, with the reason.

    The system that the user has given holds where the file does not state one that fits.
    """
    given = reading.options.crs

    def moved(convert: Callable[..., Any], system: Any) -> np.ndarray:
        return shapely.transform(shapes, lambda x, y: convert(x, y, system), interleaved=False)

    if crs is None:
        doubt = "are in a system that the file calls unknown"
    elif not crs or _IN_DEGREES.fullmatch(crs):
        doubt = "" if _fit_degrees(shapes) else "are out of range"
        doubt += ", and the file states no system" if doubt and crs in ("", USUAL) else ""
    elif (system := systems.find_system(crs)) is None:
        doubt = f"are in the unknown system {_name(crs)}"
    elif _fit_degrees(converted := moved(systems.convert, system)):
        return converted, ""
    else:
        doubt = "are out of range"
        if given is None:
            fault = Message("lies outside the coordinate system that the file states", CRS, ".")
            _require_finite(converted, fault)
    if given is not None and (doubt or not crs):
        return moved(systems.to_degrees, given), ""
    if not doubt and not crs:
        reading.guess("crs", "EPSG:4326", "The file states none, and the numbers fit degrees.")
        assumed = "The file states no coordinate system, so degrees were assumed"
        reading.note(assumed, CRS, ".")
    return shapes, doubt


def _fit_degrees(shapes: np.ndarray) -> bool:
    return bool(systems.are_degrees(*shapely.get_coordinates(shapes).T).all())


def _name(crs: str) -> str:
    """Finds the name of a system in WKT or PROJJSON. A code is its own name."""
    found = re.match(r'\w+\["([^"]*)|\{.*?"name": "([^"]*)', crs)
    return quoted(found[1] or found[2] if found else crs)


def cut_at_date_line(shapes: np.ndarray) -> np.ndarray:
    """Puts longitudes from -180 to 180, and cuts the shapes that cross that line (RFC 7946)."""
    shapes, is_past = shapes.copy(), shapely.bounds(shapes)[:, 0] > 180
    shapes[is_past] = shapely.transform(shapes[is_past], lambda xy: xy - (360, 0))
    west, _, east, _ = shapely.bounds(shapes).T
    for at in np.flatnonzero((east - west > 180) | (west < -180) | (east > 180)):
        parts = shapely.get_parts(shapes[at])
        pieces = shapely.get_parts([piece for part in parts for piece in _pieces(part)])
        if len(pieces) == 1:
            shapes[at] = pieces[0]
        elif len(pieces):
            kinds = list(set(shapely.get_type_id(pieces)))
            join = {0: shapely.multipoints, 1: shapely.multilinestrings, 3: shapely.multipolygons}
            collect = join.get(-1 if kinds[1:] else kinds[0], shapely.geometrycollections)
            shapes[at] = collect(pieces)
    return shapes


def _pieces(part: Any) -> list[Any]:
    x = shapely.get_coordinates(part)[:, 0]
    # An edge of 360° runs along a pole, as Antarctica's does, and crosses nothing.
    if (np.abs(np.abs(np.diff(x)) - 270) < 90).any() and np.ptp(_near(x, x[0])) < 180:
        part = shapely.transform(part, lambda each, y: (_near(each, x[0]), y), interleaved=False)
    west, _, east, _ = part.bounds
    if part.is_empty or -180 <= west <= east <= 180:
        return [part]
    part, pieces = shapely.make_valid(part, method="structure"), []
    for turn in (-360, 0, 360):
        inside = part.intersection(shapely.box(turn - 180, -90, turn + 180, 90))
        moved = shapely.get_parts(shapely.affinity.translate(inside, -turn))
        is_alike = shapely.get_dimensions(moved) == shapely.get_dimensions(part)
        pieces += list(moved[is_alike & ~shapely.is_empty(moved)])
    return pieces


def _near(longitudes: np.ndarray, first: float) -> np.ndarray:
    return longitudes - 360 * np.round((longitudes - first) / 360)


def _middles(shapes: np.ndarray, *, in_degrees: bool) -> tuple[np.ndarray, np.ndarray]:
    west, _, east, _ = shapely.bounds(shapes).T
    joined, is_cut = shapes.copy(), (east - west > 180) & in_degrees  # by the date line
    joined[is_cut] = shapely.transform(shapes[is_cut], lambda x, y: (x % 360, y), interleaved=False)
    x, y, _, _ = shapely.bounds(shapely.centroid(joined)).T
    x = np.where(is_cut, (x + 180) % 360 - 180, x)
    # A centroid has more digits than mean anything. A point keeps its own.
    return np.where(east > west, x.round(6), x), np.where(east > west, y.round(6), y)


def _new_columns(
    axes: dict[str, np.ndarray],
    boxes: np.ndarray,
    others: dict[str, pa.ChunkedArray],
    doubt: str,
    reading: Reading,
) -> dict[str, pa.ChunkedArray]:
    if doubt:
        reading.guess("crs", "unknown", f"The shapes {doubt}.")
    if all(_is_repeated(axis, boxes[:, at::2], others) for at, axis in enumerate(axes)):
        return {}
    prefix, taken = "", set(map(fold, others))
    while any(prefix + axis in taken for axis in axes):
        prefix += "point_"
    names = listed(prefix + axis for axis in axes)
    if doubt:
        read = f"The shapes {doubt}, so they were not read as degrees but as the columns {names}"
        reading.note(read, "; state their system", CRS, ".")
    elif prefix:
        reading.note(f"The points are in the columns {names}, as their names were taken.")
    return {
        prefix + axis: pa.chunked_array([pa.array(values, from_pandas=True)])
        for axis, values in axes.items()
    }


def _is_repeated(axis: str, spans: np.ndarray, others: dict[str, pa.ChunkedArray]) -> bool:
    """Whether a column named for this axis places each shape already, so another would clash."""
    known = ~np.isnan(spans[:, 0])
    low, high = spans[known].T
    for name, column in others.items():
        is_named = re.search(f"(?<![a-z])({_AXIS_NAMES.get(axis, axis)})(?![a-z])", name.lower())
        if is_named and (floats := plain_floats(column)):
            values = floats.to_numpy()[known]
            if ((low - _SAME_PLACE <= values) & (values <= high + _SAME_PLACE)).all():
                return True
    return False
