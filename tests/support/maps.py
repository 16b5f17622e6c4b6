"""Map files of each format, made in memory."""

import io
import sqlite3
import tempfile
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pyproj
import shapefile
import shapely

from tests.support.tables import zipped

NAMES, COUNTS, EAST = ["Zoë", "007", "C"], [10, 11, 12], [10.5, 11.5, 12.5]
SQUARES = [shapely.box(x - 0.5, 50, x + 0.5, 51) for x in EAST]
WGS84 = pyproj.CRS(4326).to_wkt("WKT1_ESRI")
_DRIVERS = {"gpkg": "GPKG", "fgb": "FlatGeobuf", "kml": "LIBKML", "gdb": "OpenFileGDB"}


def written(ending, layers=None, crs="EPSG:4326", kind="Polygon"):
    """Each layer has `NAMES` and `COUNTS`, beside its shapes as geometries or WKB, or None."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, f"city.{ending}")
        for layer, shapes in (layers or {"tracts": SQUARES}).items():
            n = 3 if shapes is None else len(shapes)
            pyogrio.raw.write(
                path,
                shapes
                if shapes is None
                else np.array([getattr(s, "wkb", s) for s in shapes], object),
                [np.array(NAMES[:n], object), np.array(COUNTS[:n], np.int32)],
                ["title", "n"],
                layer=layer,
                driver=_DRIVERS[ending],
                geometry_type=None if shapes is None else kind,
                crs=crs,
                append=path.exists(),
                layer_options={"SPATIAL_INDEX": "NO"} if ending == "fgb" else {},
            )
        if path.is_dir():
            return zipped({f"data/{path.name}/{e.name}": e.read_bytes() for e in path.iterdir()})
        return path.read_bytes()


def altered(geopackage, script):
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(geopackage)
        database.executescript(script)
        return database.serialize()


def shapefile_parts(fields=(("name", "C"),), rows="ABC", shapes=SQUARES, encoding="utf-8"):
    """Written by pyshp, which shares nothing with GDAL."""
    files = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(encoding=encoding, **files) as writer:
        for field in fields:
            writer.field(*field)
        for row, shape in zip(rows, shapes, strict=True):
            writer.shape(shape)
            writer.record(*row)
    return {ending: file.getvalue() for ending, file in files.items()} | {"prj": WGS84}


def kml(body):
    root = '<kml xmlns="http://www.opengis.net/kml/2.2">'
    return f'<?xml version="1.0"?>\n{root}<Document>{body}</Document></kml>'.encode()


def placemark(name, more=""):
    point = "<Point><coordinates>10,50,0</coordinates></Point>"
    return f"<Placemark><name>{name}</name>{more}{point}</Placemark>"
