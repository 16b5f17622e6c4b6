"""Gets one layer of a map file from GDAL. `child_process` runs this file.

Some of GDAL's drivers open the files and addresses that a file names. So it is left with the one
driver, and before it sees the data this process gives up the right to open anything.
"""

import importlib
import os
import re
import sqlite3
import sys
from contextlib import closing
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

pyogrio: Any = None  # `_confine` loads it, as GDAL reads its settings from the environment then
_STORED = re.compile(
    r"CREATE (TABLE|(UNIQUE )?INDEX|TRIGGER) |CREATE VIRTUAL TABLE (\w+|\"[^\"]+\") USING rtree\(",
    re.IGNORECASE,
)
_BATCH_ROWS = 10_000


def read(
    data: bytes, driver: str, layer: str | None, most: dict[str, int], settings: dict[str, str]
) -> dict[str, Any]:
    """The layers, and the rows of `layer` or of the only likely one, unless they pass a limit."""
    try:
        _confine(driver)
    except Exception as error:
        return {"fault": str(error)}
    data, computed = _stored_tables(data) if driver == "GPKG" else (data, [])
    # A layer without a name is called after the file, which has a new name at each opening.
    found = [(re.sub("pyogrio_.*", "unnamed", n), kind) for n, kind in pyogrio.list_layers(data)]
    kinds, numbers = dict(found), {name: at for at, (name, _) in enumerate(found)}

    def size(name: str) -> tuple[int, int]:
        about = pyogrio.read_info(data, numbers[name], force_feature_count=True)
        return about["features"], len(about["fields"])

    likely = [name for name, kind in kinds.items() if kind] or list(kinds)
    if layer is None and len(likely) > 1:
        likely = list(islice((name for name in likely if size(name)[0]), 2)) or likely
    answer: dict[str, Any] = {"layers": list(kinds), "likely": likely, "computed": computed}
    if layer is None and len(likely) == 1:
        layer = likely[0]
    if layer is None or layer not in kinds:
        return answer
    # KML is parsed anew each time that it is opened, and its size was checked as text.
    rows, columns = (0, 0) if driver == "LIBKML" else size(layer)
    answer |= {"rows": rows, "columns": columns, "vertices": rows if kinds[layer] else 0}
    if not _is_past(answer, most):
        answer |= _rows(data, numbers[layer], most, settings)
    return answer


class _NotNeeded:
    """Spares the second in which pyogrio would import these if it found them."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> None:
        if name in ("geopandas", "pandas", "pyproj", "shapely"):
            raise ModuleNotFoundError(name)


def _confine(driver: str) -> None:
    global pyogrio
    for name in list(filter(re.compile("GDAL_(?!DATA)|OGR_|CPL_|LIBKML_").match, os.environ)):
        del os.environ[name]
    os.environ.update(GDAL_DRIVER_PATH="disable", OGR_GPKG_NUM_THREADS="1", PROJ_NETWORK="OFF")
    sys.meta_path.insert(0, _NotNeeded())
    pyogrio = importlib.import_module("pyogrio")
    # This opens PROJ's database and loads what the libraries load late, while they still can.
    sample = b'{"type": "Point", "coordinates": [0, 0]}'
    _rows(sample, 0, {}, {}), _without_arcs(sample, 0)
    others = set(pyogrio.list_drivers()) - {driver}
    pyogrio.set_gdal_config_options({"GDAL_SKIP": ",".join(others)})
    importlib.reload(pyogrio.core)  # which registers the drivers again, less those
    if set(pyogrio.list_drivers()) != {driver}:
        raise RuntimeError(f"it cannot be set to use the driver {driver} alone")
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_NOFILE, (0, 0))


def _stored_tables(data: bytes) -> tuple[bytes, list[str]]:
    """A GeoPackage without its views and virtual tables, which run code, and their names."""
    if data[18:20] != b"\1\1":  # QGIS leaves the mark of a write-ahead log, which needs a file
        data = b"".join([data[:18], b"\1\1", memoryview(data)[20:]])
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
        database.deserialize(data)
        schema = database.execute("SELECT name, sql FROM sqlite_master WHERE sql NOT NULL")
        if not (names := [name for name, sql in schema if not _STORED.match(sql)]):
            return data, []
        database.execute("PRAGMA writable_schema = ON")
        database.executemany("DELETE FROM sqlite_master WHERE tbl_name = ?", zip(names))
        return database.serialize(), names


def _is_past(size: dict[str, Any], most: dict[str, int]) -> bool:
    counts = size | {"cells": size["rows"] * size["columns"]}
    return any(counts[unit] > limit for unit, limit in most.items())


def _rows(
    data: bytes, layer: int, most: dict[str, int], settings: dict[str, str]
) -> dict[str, Any]:
    """Reads the rows. The last column is WKB, and is empty in a layer without shapes."""
    request = {"return_fids": True, "batch_size": _BATCH_ROWS, "use_pyarrow": True, **settings}
    with pyogrio.open_arrow(data, layer, **request) as (about, stream):
        size = {"rows": 0, "columns": len(about["fields"]), "vertices": 0}
        batches, is_curved = [], False
        for batch in stream:
            batches.append(batch)
            size["rows"] += len(batch)
            if about["geometry_type"]:
                n_vertices, has_arcs = measure_wkb(batch.columns[-1])
                size["vertices"] += n_vertices
                is_curved |= has_arcs
            if _is_past(size, most):
                return size
        table = pa.Table.from_batches(batches, stream.schema)
    if not about["geometry_type"]:
        table = table.append_column("shape", pa.nulls(len(table), pa.binary()))
    elif is_curved:
        table = table.set_column(table.num_columns - 1, "shape", _without_arcs(data, layer))
    with pa.ipc.new_stream(sink := pa.BufferOutputStream(), table.schema) as writer:
        writer.write_table(table)
    return size | {"crs": about["crs"], "bytes": sink.getvalue()}


def measure_wkb(cells: pa.Array) -> tuple[int, bool]:
    """About how many vertices, by each shape's header and length; and whether any is curved."""
    cells = cells.filter(pc.greater(pc.binary_length(cells), 9))
    starts = np.frombuffer(b"".join(pc.binary_slice(cells, 0, 9).to_pylist()), "u1,(2,)<u4")
    kinds, parts = np.where(starts["f0"], starts["f1"].T, starts["f1"].T.byteswap()).astype(int)
    axes = np.array([2, 3, 3, 4])[np.minimum(kinds // 1000, 3)]
    headers = np.where(kinds % 1000 > 3, 4 + 13 * parts, np.where(kinds % 1000 == 3, 4 * parts, 0))
    lengths = np.array(pc.binary_length(cells).to_pylist(), np.int64) - headers - 5
    return int((lengths.clip(0) // (8 * axes)).sum()), bool((kinds % 1000 > 7).any())


def _without_arcs(data: bytes, layer: int) -> pa.Array:
    """Only this slower way of reading turns arcs into short lines."""
    return pa.array(pyogrio.raw.read(data, layer, columns=[])[2], pa.large_binary())
