"""Reads Parquet, after measuring what it unpacks to."""

import base64
import json
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import shapely

from fairviz.common.wording import listed, quoted
from fairviz.data import maxima
from fairviz.data.formats import arrow_types, geometry
from fairviz.data.formats.grid import Grid, Reading, spell_distinct
from fairviz.errors import refusing

# The most text that measuring holds at once, unless a single value is longer.
_BATCH_BYTES = 100_000_000
# Before version 21 Arrow lacks the argument, and makes no extension types unasked.
_NO_EXTENSIONS = {"arrow_extensions_enabled": False} if pa.cpp_version_info.major >= 21 else {}
_DELTA_ENCODINGS = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}
# What Arrow raises for damaged pages, and what damaged JSON in the footer leads to.
_DAMAGE = (
    pa.ArrowException,
    shapely.errors.ShapelyError,
    OSError,
    ValueError,
    OverflowError,
    struct.error,
)
_DAMAGE_IN_JSON = (LookupError, TypeError, AttributeError, RecursionError)


def read_parquet(data: bytes, reading: Reading) -> Grid:
    with refusing((*_DAMAGE, *_DAMAGE_IN_JSON), "The Parquet file is damaged or incomplete."):
        # In nanoseconds, Spark's timestamps would wrap round after the year 2262.
        file = pq.ParquetFile(pa.BufferReader(data), coerce_int96_timestamp_unit="us")
        meta = file.metadata
        groups = [meta.row_group(at) for at in range(meta.num_row_groups)]
        rows = max(meta.num_rows, sum(group.num_rows for group in groups))
        maxima.check_shape(rows, meta.num_columns, reading.max_columns)
        maxima.check_bytes(sum(group.total_byte_size for group in groups), "The unpacked file")
        leaves = [at for at, leaf in enumerate(file.schema) if not leaf.max_repetition_level]
        size = 0
        for piece in _text_sizes(data, meta, leaves):
            size += piece
            maxima.check_bytes(size, "The unpacked file")
        table = file.reader.read_all(column_indices=leaves)
        for column in table.columns:
            column.validate(full=not pa.types.is_time(column.type))  # a time may be a duration
        return _grid(table, file, reading)


def _text_sizes(data: bytes, meta: pq.FileMetaData, leaves: list[int]) -> Iterator[int]:
    """The bytes of text, piece by piece. A long text that is stored once may stand in every row."""
    open_file = partial(pq.ParquetFile, metadata=meta, **_NO_EXTENSIONS)
    plain = open_file(pa.BufferReader(data)).reader
    packed = open_file(pa.BufferReader(data), read_dictionary=leaves).reader
    for number in range(meta.num_row_groups):
        group = meta.row_group(number)
        for at in leaves:
            chunk = group.column(at)
            stored, encodings = max(1, chunk.total_uncompressed_size), set(chunk.encodings)
            if chunk.physical_type == "FIXED_LEN_BYTE_ARRAY":
                yield group.num_rows * meta.schema.column(at).length
            elif chunk.physical_type != "BYTE_ARRAY":
                continue
            elif not encodings & {"PLAIN_DICTIONARY", "RLE_DICTIONARY", "DELTA_BYTE_ARRAY"}:
                yield stored  # each value is written out in full
            else:
                reader, rows = packed, max(1, group.num_rows)
                if encodings & _DELTA_ENCODINGS or not _stays_packed(packed, number, at):
                    # Arrow cannot keep these packed, but no value is longer than its chunk.
                    reader, rows = plain, max(1, min(rows, _BATCH_BYTES // stored))
                for batch in reader.iter_batches(rows, [number], [at], use_threads=False):
                    yield _text_bytes(batch.column(0))


def _stays_packed(reader: pq.ParquetReader, row_group: int, leaf: int) -> bool:
    """Arrow unpacks some types, such as JSON, even when it is told not to."""
    first = next(reader.iter_batches(1, [row_group], [leaf], use_threads=False), None)
    kind = pa.null() if first is None else first.schema.field(0).type
    while pa.types.is_struct(kind):
        kind = kind.field(0).type
    return pa.types.is_dictionary(kind)


def _text_bytes(cells: pa.Array) -> int:
    if isinstance(cells, pa.ExtensionArray):
        return _text_bytes(cells.storage)
    if pa.types.is_struct(cells.type):
        return _text_bytes(cells.field(0))
    if pa.types.is_dictionary(cells.type):
        return pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
    return cells.nbytes


def _lists_in(field: pa.Field) -> Iterator[str]:
    kind = _stored_type(field.type)
    if pa.types.is_struct(kind):
        yield from (f"{field.name}.{name}" for inner in kind for name in _lists_in(inner))
    elif pa.types.is_nested(kind):
        yield field.name


def _grid(table: pa.Table, file: pq.ParquetFile, reading: Reading) -> Grid:
    footer = file.metadata.metadata or {}
    pandas, geo = (json.loads(footer.get(key, b"{}")) for key in (b"pandas", b"geo"))
    table, shapes, crs = _take_geometry(table, file, geo, reading)
    lists = [name for field in file.schema_arrow for name in _lists_in(field)]
    if lists := [name for name in lists if name not in geo.get("columns", ())]:
        reading.note(f"Skipped the columns that hold lists: {listed(lists)}.")
    intervals = {leaf.path for leaf in file.schema if leaf.converted_type == "INTERVAL"}
    durations = _durations(footer, pandas)
    found: list[arrow_types.Plain] = []
    for field, column in zip(table.schema, table.columns, strict=True):
        if field.name in intervals:
            column = spell_distinct(column, _interval_text)
        elif _is_variant(field.type):
            reading.note(f"Skipped column {quoted(field.name)}, which holds variants.")
            continue
        elif field.name in durations:
            column = column.cast(pa.int64()).cast(pa.duration(durations[field.name]))
        for plain in arrow_types.plain_columns(field, column):
            is_row_label = plain.name.startswith("__index_level_")
            found.append(plain._replace(name="", is_quantity=False) if is_row_label else plain)
    # A distance matrix is read with no header, and takes no column of row numbers.
    for index in pandas.get("index_columns", ()) if reading.options.header_rows != 0 else ():
        if isinstance(index, dict) and index["name"] and index["name"] not in table.column_names:
            labels = range(index["start"], index["stop"], index["step"])
            if len(labels) == len(table):  # pandas stores an evenly spaced index as its ends
                column = pa.chunked_array([np.arange(labels.start, labels.stop, labels.step)])
                found.append(arrow_types.Plain(str(index["name"]), column, is_quantity=False))
    return geometry.locate(arrow_types.as_grid("Parquet", found), shapes, crs, reading)


def _is_variant(kind: pa.DataType) -> bool:
    """A value of any type in each row, in a binary form that Arrow does not decode."""
    kind = _stored_type(kind)
    parts = {field.name: field.type for field in kind} if pa.types.is_struct(kind) else {}
    return parts.get("metadata") == pa.binary() and bool({"value", "typed_value"} & set(parts))


def _durations(footer: dict[bytes, bytes], pandas: dict[str, Any]) -> dict[str, str]:
    """The unit of each column of durations that Arrow would read as something else."""
    if b"ARROW:schema" in footer:  # as categories, they come back as bare counts
        written = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(footer[b"ARROW:schema"])))
        return {
            field.name: field.type.value_type.unit
            for field in written
            if pa.types.is_dictionary(field.type) and pa.types.is_duration(field.type.value_type)
        }
    if pandas.get("creator", {}).get("library") != "fastparquet":
        return {}
    # fastparquet stores them as times of day.
    return {
        about["name"]: "us" for about in pandas["columns"] if "timedelta" in about["numpy_type"]
    }


def _interval_text(stored: bytes) -> str:
    months, days, milliseconds = struct.unpack("<3I", stored)
    return f"P{months}M{days}DT{milliseconds / 1000:.10g}S"


def _take_geometry(
    table: pa.Table, file: pq.ParquetFile, geo: dict[str, Any], reading: Reading
) -> tuple[pa.Table, Any, str | None]:
    """The table without its geometries, and the shapes and coordinate system of the main one."""
    described = {
        leaf.path: json.loads(leaf.logical_type.to_json())
        for leaf in file.schema
        if str(leaf.logical_type).startswith(("Geometry", "Geography"))
    } | geo.get("columns", {})
    names = [name for name in described if name in file.schema_arrow.names]
    main: str = geo.get("primary_column", names[0] if names else "")
    boxes = [
        about["covering"]["bbox"]["xmin"][0] for about in described.values() if "covering" in about
    ]
    if skipped := [name for name in (*names, *boxes) if name != main]:
        reading.note(f"Skipped the further columns of geometry: {listed(skipped)}.")
    kept = [at for at, name in enumerate(table.column_names) if name not in (*names, *boxes)]
    if main not in names:
        return table.select(kept), [], ""
    if pa.types.is_nested(_stored_type(file.schema_arrow.field(main).type)):
        shapes = _native_shapes(file, main, described[main].get("encoding", ""))
    else:
        cells = table[main].cast(_stored_type(table[main].type))
        shapes = geometry.from_column(cells.cast(pa.large_binary()), reading)
    crs = described[main].get("crs", "")
    if crs is not None:
        crs = json.dumps(crs) if isinstance(crs, dict) else str(crs) or geometry.USUAL
    return table.select(kept), shapes, crs


def _stored_type(kind: pa.DataType) -> pa.DataType:
    return getattr(kind, "storage_type", kind)


def _native_shapes(file: pq.ParquetFile, name: str, encoding: str) -> np.ndarray:
    """GeoArrow's layout: points as x and y, inside a list for each ring, polygon and so on."""
    leaves = [at for at, leaf in enumerate(file.schema) if leaf.path.startswith(f"{name}.")]
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    maxima.check_vertices(sum(group.column(leaves[0]).num_values for group in groups))
    cells = file.reader.read_all(column_indices=leaves[:3]).column(0)
    cells = cells.cast(_stored_type(cells.type)).combine_chunks()
    is_missing, offsets = np.asarray(cells.is_null()), list[np.ndarray]()
    while not pa.types.is_struct(cells.type):
        offsets.insert(0, np.cumsum([0, *pc.list_value_length(cells).fill_null(0).to_numpy()]))
        cells = cells.flatten()
    axes = [axis for at, axis in enumerate(cells.flatten()) if cells.type[at].name != "m"]
    kind = shapely.GeometryType[encoding.upper() if offsets else "POINT"]
    shapes = shapely.from_ragged_array(kind, np.column_stack(axes), offsets or None)
    return np.where(is_missing, np.array(None), shapes)
