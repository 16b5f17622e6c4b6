"""Reads JSON records, and GeoJSON, whose features are records with a place."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa

from fairviz.common.wording import listed, quoted
from fairviz.data import maxima
from fairviz.data.formats import geometry
from fairviz.data.formats.grid import Grid, Reading, text_array
from fairviz.data.formats.layout import make_unique
from fairviz.data.formats.sheets import cell_text
from fairviz.errors import FairvizError, refusing


def read_json(data: bytes, reading: Reading) -> Grid:
    """A list of objects, one on each line, lists under a header, pandas' forms, or GeoJSON."""
    maxima.check_bytes(len(data), "The JSON file", maxima.MAX_JSON_BYTES)
    if data.count(b",") + data.count(b"{") > 2 * maxima.MAX_SHEET_CELLS:
        raise FairvizError(
            f"The JSON has more values than the limit of {maxima.MAX_SHEET_CELLS:,}."
        )
    if b'"coordinates"' in data:
        # With only brackets and quotes left, a vertex is an empty list that is no member's value.
        marks = data.translate(None, bytes(set(range(256)) - set(b'[]"')))
        maxima.check_vertices(marks.count(b"[]") - marks.count(b'"[]'))
    invalid = "The JSON is nested too deeply or holds an invalid value."
    with refusing((RecursionError, ValueError), invalid):
        document = _parse(data.decode())
        if (features := _find_features(document)) is not None:
            return _feature_grid(features, _crs(document), reading)
        if header := make_unique(_header(document), reading):
            return _grid([dict(zip(header, row, strict=True)) for row in document[1:]], reading)
        return _grid([dict(_flatten(row)) for row in _find_records(document, reading)], reading)


def _grid(rows: list[dict[str, Any]], reading: Reading) -> Grid:
    names = list(dict.fromkeys(name for row in rows for name in row))
    maxima.check_shape(len(rows), len(names), max_cells=maxima.MAX_SHEET_CELLS)
    columns = [_json_column([row.get(name) for row in rows], reading) for name in names]
    "".join(names).encode()  # JSON can spell half a character, which no table can hold
    spelled = frozenset(
        at for at, name in enumerate(names) if any(type(row.get(name)) is float for row in rows)
    )
    return Grid("JSON", [[name.strip() for name in names]], columns, spelled=spelled)


def _is_geojson(item: Any, kind: str, *members: str) -> bool:
    return isinstance(item, dict) and item.get("type") == kind and bool(item.keys() & members)


def _find_features(document: Any) -> list[dict[str, Any]] | None:
    """The features of a collection, of a list or of a single one. None if this is no GeoJSON."""
    if _is_geojson(document, "Topology", "objects"):
        raise FairvizError("This is TopoJSON, which fairviz does not read; convert it to GeoJSON.")
    features = []
    for item in document if isinstance(document, list) else [document]:
        if _is_geojson(item, "Feature", "geometry", "properties"):
            features.append(item)
        elif _is_geojson(item, "FeatureCollection", "features"):
            if not isinstance(item["features"], list) or not _all_are(dict, item["features"]):
                raise FairvizError("The features of the GeoJSON must be a list of objects.")
            features += item["features"]
        else:
            return None
    return features


def _crs(document: Any) -> str:
    first = document[0] if isinstance(document, list) and document else document
    stated = dict(_flatten({"crs": first.get("crs")})) if first else {}
    keys = ("crs.properties.name", "crs.properties.code", "crs.properties.href", "crs")
    return next((str(stated[key]) for key in keys if stated.get(key)), "")


def _feature_grid(features: list[dict[str, Any]], crs: str, reading: Reading) -> Grid:
    properties = [feature.get("properties") or {} for feature in features]
    if not _all_are(dict, properties):
        raise FairvizError("The properties of each GeoJSON feature must be an object.")
    rows = [dict(_flatten(found)) for found in properties]
    own = {name.strip() for row in rows for name in row}
    ids = [feature.get("id") for feature in features]
    if any(id not in (None, row.get("id")) for id, row in zip(ids, rows, strict=True)):
        name = "id"
        while name in map(str.lower, own):
            name = f"feature_{name}"
        rows = [dict(_flatten({name: id})) | row for id, row in zip(ids, rows, strict=True)]
    grid = _grid(rows, reading)
    grid = replace(
        grid,
        format="GeoJSON",
        # Stored settings may name a property by its path.
        aliases={
            at: f"properties.{name}" if name in own else "feature.id"
            for at, name in enumerate(grid.header[0])
        },
        features=tuple(map(json.dumps, zip(ids, properties, strict=True))),
    )
    shapes = [geometry.from_geojson(each.get("geometry"), at) for at, each in enumerate(features)]
    return geometry.locate(grid, shapes, crs or geometry.USUAL, reading)


def _header(document: Any) -> list[str]:
    """The names in the first of a list of lists, which is how the Census API answers."""
    is_lists = isinstance(document, list) and len(document) > 1 and _all_are(list, document)
    if not is_lists or not _all_are(str, document[0]):
        return []
    if wrong := [at for at, row in enumerate(document) if len(row) != len(document[0])]:
        raise FairvizError(f"Row {wrong[0]:,} of the JSON is not as long as the list of names.")
    return document[0]


def _fault(error: json.JSONDecodeError) -> str:
    """Names the usual slips in JSON that was edited by hand or cut short."""
    before, after = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos :].lstrip()[:80]
    if after.startswith(("//", "/*", "#")):
        return ": JSON allows no comments"
    if re.match(r",\s*[\]}]", before + after) or re.match(r",\s*[\]}]", after):
        return ": JSON allows no comma after the last item"
    if after.startswith("'"):
        return ": JSON needs double quotation marks"
    return "" if after else ": the file ends too early"


def _parse(text: str) -> Any:
    decoder, documents, at = json.JSONDecoder(), [], 0
    while at < len(text):
        if text[at].isspace():
            at += 1
            continue
        try:
            document, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno:,}, character {error.colno:,}"
            raise FairvizError(f"The JSON is broken at {place}{_fault(error)}.") from error
        documents.append(document)
    return documents[0] if len(documents) == 1 else documents


def _all_are(kind: type, items: Any) -> bool:
    return all(isinstance(item, kind) for item in items)


def _find_records(document: Any, reading: Reading) -> list[dict[str, Any]]:
    if isinstance(document, list) and _all_are(dict, document):
        return document
    if isinstance(document, dict):
        lists = {key: value for key, value in document.items() if isinstance(value, list)}
        tables = [key for key, value in lists.items() if value and _all_are(dict, value)]
        if len(tables) == 1:
            reading.note(f"Read the records under {quoted(tables[0])}.")
            return lists[tables[0]]
        if tables:
            raise FairvizError(f"The JSON holds several tables, {listed(tables)}; keep only one.")
        if {"columns", "data"} <= set(lists) and _all_are(list, lists["data"]):
            names = list(map(str, lists["columns"]))
            return [dict(zip(names, row, strict=True)) for row in lists["data"]]
        if len(lists) == len(document) and len(set(map(len, lists.values()))) == 1:
            return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        if _all_are(dict, document.values()):
            keys = list(dict.fromkeys(key for inner in document.values() for key in inner))
            if not all(key.isdigit() for key in keys):
                return list(document.values())
            maxima.check_shape(len(keys), len(document), max_cells=maxima.MAX_SHEET_CELLS)
            return [{name: inner.get(key) for name, inner in document.items()} for key in keys]
    raise FairvizError('The JSON must be a list of records, such as [{"age": 30, "sex": "F"}].')


def _flatten(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, json.dumps(value) if isinstance(value, list) else value


def _json_column(cells: list[Any], reading: Reading) -> pa.ChunkedArray:
    kinds = set(map(type, cells)) - {type(None)}
    if kinds and kinds <= {int, float}:
        # What is too long for a number type is kept digit for digit.
        with suppress(OverflowError, pa.ArrowInvalid):
            return pa.chunked_array([cells], pa.float64() if float in kinds else pa.int64())
    return text_array([cell_text(cell, reading.options.decimal or ".") for cell in cells])
