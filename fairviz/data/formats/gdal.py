"""Reads Shapefiles, GeoPackages, FlatGeobuf, KML and File Geodatabases, through GDAL."""

import io
import re
import struct
import zipfile
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairviz.common.wording import listed
from fairviz.data import maxima
from fairviz.data.formats import arrow_types, child_process, geometry
from fairviz.data.formats.encoding import dbase_decoder
from fairviz.data.formats.grid import Grid, Reading, spell_distinct
from fairviz.data.formats.layers import Layers
from fairviz.errors import FairvizError

_DRIVERS = {
    "Shapefile": "ESRI Shapefile",
    "GeoPackage": "GPKG",
    "FlatGeobuf": "FlatGeobuf",
    "KML": "LIBKML",
    "File Geodatabase": "OpenFileGDB",
}
# What reading may take: a base, and so much for each byte of the file.
_BASE_MEMORY, _MEMORY_PER_BYTE = 2_000_000_000, 20
_BASE_SECONDS, _SECONDS_PER_BYTE = 30, 1e-6
# GDAL gives each placemark these, for how it is drawn.
_KML_STYLE = {"altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"}
_TRUTHS = dict.fromkeys("YT1", "True") | dict.fromkeys("NF0", "False")
_BOOKKEEPING = re.compile("st_|gpkg_|rtree_|spatial_ref_sys|geometry_columns")
# Each byte is a letter in Latin-1, so Python can decode it later, with the names that users know.
_DBASE_SETTINGS = {"encoding": "ISO-8859-1"}


def read_layer(
    content: bytes | dict[str, bytes], format: str, layers: Layers, reading: Reading
) -> Grid:
    """`content` is the file, or the files by name of a format that has several."""
    if isinstance(content, bytes):
        data = _checked_kml(content) if format == "KML" else content
    else:
        data = _zipped(_checked_shapefile(content) if format == "Shapefile" else content)
    answer = _ask(data, format, layers, reading)
    table = pa.ipc.open_stream(answer["bytes"]).read_all()
    fields = list(zip(table.schema, table.columns, strict=True))[:-1]
    if fields[0][0].name.lower() in ("fid", "ogc_fid"):
        del fields[0]  # GDAL's own row numbers; a key with another name is the user's
    # The standard has a GeoPackage state "Undefined" systems where it knows none.
    crs = "" if re.match(r'\w+\["undefined', answer["crs"] or "", re.I) else answer["crs"] or ""
    if format == "KML":
        fields = [(f, c) for f, c in fields if f.name not in _KML_STYLE and c.null_count < len(c)]
    elif format == "Shapefile" and isinstance(content, dict):
        decode = dbase_decoder(content[".dbf"], content.get(".cpg", b""), reading)
        kinds = _read_as_text(content[".dbf"])
        fields = [
            (field.with_name(decode(field.name)), _dbase_cells(cells, kinds.get(at, ""), decode))
            for at, (field, cells) in enumerate(fields)
        ]
        crs = content.get(".prj", b"").decode("utf-8-sig", "replace").strip()
    if lists := [field.name for field, cells in fields if pa.types.is_nested(cells.type)]:
        reading.note(f"Skipped the columns that hold lists: {listed(lists)}.")
    found = [arrow_types.plain_columns(*pair) for pair in fields if pair[0].name not in lists]
    grid = arrow_types.as_grid(format, list(chain(*found)))
    shapes = geometry.from_column(table.columns[-1], reading)
    return geometry.locate(grid, shapes, crs, reading)


def _ask(data: bytes, format: str, layers: Layers, reading: Reading) -> Any:
    is_shapefile = format == "Shapefile"  # which is a layer of its zip, and has none inside
    try:
        answer = child_process.run(
            "gdal_process.py",
            data,
            _BASE_MEMORY + _MEMORY_PER_BYTE * len(data),
            _BASE_SECONDS + _SECONDS_PER_BYTE * len(data),
            driver=_DRIVERS[format],
            layer=None if is_shapefile else layers.wanted,
            most=maxima.for_layers(reading.max_columns),
            settings=_DBASE_SETTINGS if is_shapefile else {},
        )
    except child_process.Unreadable as error:
        raise _damaged(format) from error
    except child_process.Aborted as error:
        raise FairvizError(
            f"The {format} file is damaged, or needs more memory or time than the limit for its "
            "size; export it again."
        ) from error
    if "fault" in answer:
        raise FairvizError(f"GDAL does not work here ({answer['fault']}); install pyogrio again.")
    computed = [name for name in answer["computed"] if not _BOOKKEEPING.match(name)]
    skipped = f"Views and virtual tables are not read: {listed(computed)}."
    if not answer["layers"]:
        why = skipped if computed else "Links to other files are not followed."
        raise FairvizError(f"The {format} file holds no layer of shapes or rows. {why}")
    if computed:
        reading.note(skipped)
    if not is_shapefile:
        layers.choose(answer["layers"], answer["likely"], "It alone has shapes.")
    reading.check_shape(answer["rows"], answer["columns"])
    maxima.check_vertices(answer["vertices"])
    return answer


def _damaged(format: str) -> FairvizError:
    return FairvizError(f"The {format} data is damaged or incomplete; export it again.")


def _zipped(files: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, file in files.items():
            archive.writestr(name, file)
    return content.getvalue()


def _checked_kml(text: bytes) -> bytes:
    """Starts at the root element, which leaves out any entities and any encoding but UTF-8."""
    maxima.check_bytes(len(text), "The KML file", maxima.MAX_JSON_BYTES)
    # Without the numbers (and so any "e"), a vertex ends in a comma and a space or the next tag.
    marks = text.translate(bytes.maketrans(b"\t\n<", b"   "), b"0123456789+-.Ee")
    lists = re.findall(rb"coordinats>([, ]*)", marks)
    maxima.check_vertices(b"".join(lists).count(b", "))
    return text[max(0, text.find(b"<kml")) :]


def _checked_shapefile(parts: dict[str, bytes]) -> dict[str, bytes]:
    """GDAL would read a file that is cut short as rows without shapes."""
    shp, dbf = parts[".shp"], parts[".dbf"]
    try:
        shx = parts.get(".shx") or _index(shp)
        shx = shx[: 2 * int.from_bytes(shx[24:28])]  # its stated length
        words = np.frombuffer(shx, ">u4", offset=100).astype(np.int64)
        starts, lengths = 2 * words.reshape(-1, 2).T
        rows, header, width = struct.unpack_from("<IHH", dbf, 4)
    except (ValueError, struct.error) as error:
        raise _damaged("Shapefile") from error
    if (starts + 8 + lengths > len(shp)).any() or header + rows * width > len(dbf):
        raise _damaged("Shapefile")
    if rows != len(starts):
        raise FairvizError(
            f"The Shapefile has {len(starts):,} shapes for {rows:,} rows, so it is damaged "
            "or its files do not belong together."
        )
    if shp[32] in (3, 5, 13, 15, 23, 25):  # lines and polygons state their number of vertices
        counts = np.ndarray(len(shp) - 3, "<u4", shp, strides=1)[starts[lengths >= 44] + 48]
        maxima.check_vertices(int(counts.sum()))
    start = bytearray(dbf[:header])
    for at in _read_as_text(dbf):
        start[32 * at + 43] = ord("C")
    dbf = b"".join([start, memoryview(dbf)[header:]])
    return {"layer.shp": shp, "layer.shx": shx, "layer.dbf": dbf}


def _read_as_text(dbf: bytes) -> dict[int, str]:
    """The types of the fields that GDAL would alter: it rounds long ids, and an unknown is a no."""
    starts = range(32, int.from_bytes(dbf[8:10], "little") - 32, 32)
    fields = [(chr(dbf[at + 11]), dbf[at + 16], dbf[at + 17]) for at in starts]
    return {
        at: kind
        for at, (kind, width, decimals) in enumerate(fields)
        if kind == "L" or (kind in "NF" and width > 18 and not decimals)
    }


def _index(shp: bytes) -> bytes:
    """A missing .shx file, which GDAL can make only on a disk."""
    entries, at = bytearray(), 100
    while at + 8 <= len(shp):
        [words] = struct.unpack_from(">I", shp, at + 4)
        entries += struct.pack(">II", at // 2, words)
        at += 8 + 2 * words
    return shp[:24] + struct.pack(">I", 50 + len(entries) // 2) + shp[28:100] + entries


def _dbase_cells(
    cells: pa.ChunkedArray, kind: str, decode: Callable[[str], str]
) -> pa.ChunkedArray:
    if kind == "L":
        return spell_distinct(cells, lambda cell: _TRUTHS.get(cell.upper(), ""))
    if kind:
        cells = pc.if_else(pc.starts_with(cells, "*"), None, cells)
        with suppress(pa.ArrowInvalid):  # too long for a number type, so kept digit for digit
            return cells.cast(pa.int64())
    if pa.types.is_date(cells.type):  # as the file spells it
        return pc.replace_substring(cells.cast(pa.string()), "-", "")
    if pa.types.is_integer(cells.type):
        return cells.cast(pa.int64())
    return spell_distinct(cells, decode) if pa.types.is_string(cells.type) else cells
