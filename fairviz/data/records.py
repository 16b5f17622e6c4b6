"""Reads the formats that name and type their own columns: Parquet and JSON."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from fairviz.data import limits
from fairviz.data.grid import Findings, Grid, text_array
from fairviz.data.options import ReadOptions
from fairviz.data.sheets import cell_text
from fairviz.data.wording import listed, quoted
from fairviz.errors import FairvizError


def read_parquet(data: bytes, findings: Findings, max_columns: int) -> Grid:
    import pyarrow.parquet as pq

    try:
        meta = pq.read_metadata(pa.BufferReader(data))
        limits.check_shape(meta.num_rows, meta.num_columns, max_columns)
        unpacked = sum(meta.row_group(at).total_byte_size for at in range(meta.num_row_groups))
        limits.check_bytes(unpacked, "The unpacked file")
        schema = meta.schema.to_arrow_schema()
        if lists := [field.name for field in schema if _has_lists(field.type)]:
            findings.notes.append(f"Skipped the columns that hold lists: {listed(lists)}.")
        # A long text that is stored once may stand in every row, so it stays packed until measured.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=list(range(meta.num_columns)))
        table = file.read([name for name in schema.names if name not in lists] if lists else None)
        while any(pa.types.is_struct(field.type) for field in table.schema):
            table = table.flatten()
        limits.check_bytes(sum(map(_text_bytes, table.columns)), "The unpacked file")
        table.validate(full=True)
        names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
        return Grid("Parquet", [names], [_plain(column) for column in table.columns])
    except (FairvizError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise FairvizError("The Parquet file is damaged or incomplete.") from error


def _has_lists(kind: pa.DataType) -> bool:
    if pa.types.is_struct(kind):
        return any(_has_lists(field.type) for field in kind)
    return bool(pa.types.is_nested(kind))


def _text_bytes(column: pa.ChunkedArray) -> int:
    if not pa.types.is_dictionary(column.type) or pa.types.is_primitive(column.type.value_type):
        return 0
    return sum(
        pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
        for chunk in column.chunks
    )


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_integer(column.type) or pa.types.is_float64(column.type):
        return column
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        # By way of text, so that a 32-bit 0.1 stays 0.1.
        return column.cast(pa.large_string()).cast(pa.float64())
    try:
        if not pa.types.is_boolean(column.type):
            return pc.utf8_trim_whitespace(column.cast(pa.large_string()).fill_null(""))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        pass  # raw bytes and the rarer types, which Python can spell
    return text_array([cell_text(cell) for cell in column.to_pylist()])


def read_json(data: bytes, options: ReadOptions, findings: Findings) -> Grid:
    """A list of objects, one object on each line, or what pandas writes by columns."""
    limits.check_bytes(len(data), "The JSON file", limits.MAX_JSON_BYTES)
    if data.count(b",") + data.count(b"{") > 2 * limits.MAX_SHEET_CELLS:
        raise FairvizError(
            f"The JSON has more values than the limit of {limits.MAX_SHEET_CELLS:,}."
        )
    try:
        rows = [dict(_flatten(row)) for row in _find_records(_parse(data.decode()), findings)]
        names = list(dict.fromkeys(name for row in rows for name in row))
        limits.check_shape(len(rows), len(names), max_cells=limits.MAX_SHEET_CELLS)
        columns = [_json_column([row.get(name) for row in rows], options) for name in names]
        "".join(names).encode()  # JSON can spell half a character, which no table can hold
    except FairvizError:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno:,}, character {error.colno:,}"
        raise FairvizError(f"The JSON is broken at {place}{_fault(error)}.") from error
    except (RecursionError, ValueError) as error:
        raise FairvizError("The JSON is nested too deeply or holds an invalid value.") from error
    spelled = frozenset(
        at for at, name in enumerate(names) if any(type(row.get(name)) is float for row in rows)
    )
    return Grid("JSON", [[name.strip() for name in names]], columns, spelled=spelled)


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
        else:
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    return documents[0] if len(documents) == 1 else documents


def _all_are(kind: type, items: Any) -> bool:
    return all(isinstance(item, kind) for item in items)


def _find_records(document: Any, findings: Findings) -> list[dict[str, Any]]:
    if isinstance(document, list) and _all_are(dict, document):
        return document
    if isinstance(document, dict):
        lists = {key: value for key, value in document.items() if isinstance(value, list)}
        tables = [key for key, value in lists.items() if value and _all_are(dict, value)]
        if len(tables) == 1:
            findings.notes.append(f"Read the records under {quoted(tables[0])}.")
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
            limits.check_shape(len(keys), len(document), max_cells=limits.MAX_SHEET_CELLS)
            return [{name: inner.get(key) for name, inner in document.items()} for key in keys]
    raise FairvizError('The JSON must be a list of records, such as [{"age": 30, "sex": "F"}].')


def _flatten(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, json.dumps(value) if isinstance(value, list) else value


def _json_column(cells: list[Any], options: ReadOptions) -> pa.ChunkedArray:
    kinds = set(map(type, cells)) - {type(None)}
    if kinds and kinds <= {int, float}:
        try:
            return pa.chunked_array(
                [pa.array(cells, pa.float64() if float in kinds else pa.int64())]
            )
        except (OverflowError, pa.ArrowInvalid):
            pass  # too long for a number type, so kept digit for digit
    return text_array([cell_text(cell, options.decimal or ".") for cell in cells])
