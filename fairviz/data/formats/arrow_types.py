"""Turns a column of any Arrow type into columns of plain numbers or text."""

import json
import re
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairviz.data.cells.text_dtype import TEXT
from fairviz.data.formats.grid import Grid, spell_distinct, text_array, widened
from fairviz.data.formats.sheets import cell_text

# pandas renamed these frequencies in version 2.2, and older files keep the old names.
_OLD_FREQUENCIES = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}


class Plain(NamedTuple):
    name: str
    cells: pa.ChunkedArray
    is_quantity: bool = True  # False if it is none even where it looks like one, as a year does


def as_grid(format: str, found: list[Plain]) -> Grid:
    labels = frozenset(at for at, plain in enumerate(found) if not plain.is_quantity)
    names, columns = [plain.name for plain in found], [plain.cells for plain in found]
    return Grid(format, [names], columns, not_numbers=labels)


def plain_columns(field: pa.Field, column: pa.ChunkedArray) -> Iterator[Plain]:
    """A struct gives a column for each of its fields."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    # Arrow gives an extension its own type only once some library has registered it.
    metadata = field.metadata or {}
    extension = metadata.get(b"ARROW:extension:name", b"").decode()
    details = metadata.get(b"ARROW:extension:metadata", b"")
    if isinstance(column.type, pa.BaseExtensionType):
        extension = column.type.extension_name
        details = getattr(column.type, "__arrow_ext_serialize__", bytes)()
        storage = [chunk.storage for chunk in column.chunks]
        column = pa.chunked_array(storage, column.type.storage_type)

    if extension == "pandas.period":
        yield Plain(field.name, _periods(column, json.loads(details)["freq"]), is_quantity=False)
    elif extension == "pandas.interval":
        closed = json.loads(details)["closed"]
        yield Plain(field.name, _intervals(column, closed), is_quantity=False)
    elif extension == "arrow.uuid":
        yield Plain(field.name, spell_distinct(column, lambda cell: str(uuid.UUID(bytes=cell))))
    elif pa.types.is_struct(column.type):
        for inner, cells in zip(column.type, column.flatten(), strict=True):
            yield from plain_columns(inner.with_name(f"{field.name}.{inner.name}"), cells)
    elif pa.types.is_temporal(column.type):
        yield Plain(field.name, _times(column), is_quantity=False)
    elif pa.types.is_integer(column.type):
        yield Plain(field.name, column)
    elif pa.types.is_decimal(column.type) and column.type.scale == 0:
        try:
            yield Plain(field.name, column.cast(pa.int64()))
        except pa.ArrowInvalid:  # too long for a number type, so kept digit for digit
            yield Plain(field.name, _text(column))
    elif pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        yield Plain(field.name, widened(column))
    elif pa.types.is_boolean(column.type):
        yield Plain(field.name, spell_distinct(column, str))
    else:
        try:
            yield Plain(field.name, _text(column))
        except pa.ArrowInvalid:  # bytes that are no text
            cells = column.cast(pa.large_binary())
            yield Plain(field.name, spell_distinct(cells, bytes.hex), is_quantity=False)


def _text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.utf8_trim_whitespace(column.cast(pa.large_string()).fill_null(""))


def _times(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_duration(column.type):  # Arrow would write a bare count
        return text_array(column.to_pandas().astype(TEXT).fillna("").tolist())
    with suppress(pa.ArrowInvalid):  # raised if that would lose a fraction of a second
        if pa.types.is_timestamp(column.type):
            column = column.cast(pa.timestamp("s", column.type.tz))
        elif pa.types.is_time(column.type):
            column = column.cast(pa.time32("s"))
    try:
        return _text(column)
    except pa.ArrowInvalid:  # Arrow does not know the time zone on this system
        in_utc = _text(column.cast(pa.int64()).cast(pa.timestamp(column.type.unit)))
        return pc.replace_substring_regex(in_utc, "(.)$", r"\1Z")


def _periods(ordinals: pa.ChunkedArray, frequency: str) -> pa.ChunkedArray:
    frequency = re.sub(
        r"(?<![A-Za-z-])[AHTSLUN]\b", lambda old: _OLD_FREQUENCIES[old[0]], frequency
    )
    period = partial(pd.Period, freq=frequency)
    return spell_distinct(ordinals, lambda ordinal: str(period(ordinal=ordinal)))


def _intervals(column: pa.ChunkedArray, closed: str) -> pa.ChunkedArray:
    opening = "[" if closed in ("left", "both") else "("
    closing = "]" if closed in ("right", "both") else ")"
    pairs = (ends and ", ".join(map(cell_text, ends.values())) for ends in column.to_pylist())
    return text_array([f"{opening}{pair}{closing}" if pair else "" for pair in pairs])
