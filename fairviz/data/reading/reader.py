"""The one way from a file to a `Table`. The format is told from the content, never the name."""

import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairviz.common.messages import Hint
from fairviz.common.wording import check_choice
from fairviz.data import maxima
from fairviz.data.formats import arff, gdal, labelled, layout, records, shape_columns, sheets
from fairviz.data.formats.delimited import read_delimited
from fairviz.data.formats.encoding import to_utf8
from fairviz.data.formats.grid import Grid, Reading
from fairviz.data.formats.layers import Layers
from fairviz.data.formats.other_formats import refuse_by_start
from fairviz.data.formats.unpack import ZIP_MARK, Source, load, unpack
from fairviz.data.options import ReadOptions
from fairviz.data.reading.areas import arranged
from fairviz.data.reading.columns import as_series, type_columns
from fairviz.data.table import Table, find_name
from fairviz.errors import FairvizError

# A sequence of GeoJSON features may have the control character 1E before each.
_JSON_START = re.compile(rb'[\s\x1e]*(//.*\n\s*)?(\[\s*[\[{\]]|\{\s*["}])')
_KML_START = re.compile(rb"\s*(<[?!][^<]*)*<kml[\s>]")
_MAP_STARTS = {"GeoPackage": rb"(?s)SQLite format 3\0.{52}GP", "FlatGeobuf": rb"fgb\x03fgb"}


def read_table(
    source: Source, name: str | None = None, options: ReadOptions | None = None
) -> Table:
    r"""Read a table as people save them. The format is told from the content, never the name.

    It reads CSV and other text, Excel, Parquet, JSON, Stata, SPSS, ARFF, GeoJSON, GeoPackage,
    FlatGeobuf and KML, also packed, and a zipped Shapefile or File Geodatabase. Shapes, also as WKT
    in a column, give the columns "longitude" and "latitude" of their middles.

    Parameters
    ----------
    source : bytes, str or path
        A file's content, or its path.
    name : str, optional
        Only for display. By default, the file's name.
    options : ReadOptions, optional
        Overrides for what would be guessed.

    Returns
    -------
    Table
        Its `guesses` and `notes` say how it was read.

    Raises
    ------
    FairvizError
        If the file cannot be opened, is damaged, has another format, or is past a limit.

    Examples
    --------
    >>> from fairviz.data import read_table
    >>> read_table(b"pay;sex\n1.200,5;F\n980,25;M\n").values["pay"].tolist()
    [1200.5, 980.25]
    """
    options = options or ReadOptions()
    if name is None:
        name = "table" if isinstance(source, bytes) else Path(source).name
    data, reading = load(source), Reading(options)
    digest = hashlib.sha256(repr(options).encode() + b"\0")
    # Hashing releases the GIL, so it runs beside the checks that have only one thread.
    with ThreadPoolExecutor(1) as pool:
        hashed = pool.submit(digest.update, data)
        grid = read_grid(data, reading)
        hashed.result()
    return arranged(build_table(grid, name, digest.hexdigest(), options, reading))


def read_grid(data: bytes, reading: Reading) -> Grid:
    _check(reading.options)
    layers = Layers(reading.options.layer, reading)
    content, wrappings = unpack(data, layers)
    grid = _read_format(content, layers, reading)
    if not any(map(len, [*grid.columns[:1], *grid.places.values()])):
        raise FairvizError("The file has no rows of data.")
    grid = shape_columns.locate(grid, layers, reading)
    format = " in ".join([grid.format, *wrappings])
    names = layers.finish()
    return replace(grid, format=format, sheets=grid.sheets or names)


def _read_format(data: bytes | dict[str, bytes], layers: Layers, reading: Reading) -> Grid:
    if isinstance(data, dict):
        name = "Shapefile" if ".shp" in data else "File Geodatabase"
        return gdal.read_layer(data, name, layers, reading)
    for name, start in _MAP_STARTS.items():
        if re.match(start, data):
            return gdal.read_layer(data, name, layers, reading)
    if data.startswith((ZIP_MARK, sheets.XLS_MARK)):
        if (
            reading.options.sheet is None
        ):  # the files of sites and of shapes have one option for both
            reading.options, layers.wanted = replace(reading.options, sheet=layers.wanted), None
        return sheets.read_sheet(data, reading)
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or data[4:5] == b"\x15"):
        from fairviz.data.formats import parquet  # Arrow's Parquet library loads slowly

        return parquet.read_parquet(data, reading)
    if format := labelled.labelled_format(data):
        return labelled.read_labelled(data, format, reading)
    refuse_by_start(data)
    data = _unfenced(to_utf8(data, reading))
    if _JSON_START.match(data):
        return records.read_json(data, reading)
    if arff.ARFF_START.match(data):
        return arff.read_arff(data, reading)
    if _KML_START.match(data):
        return gdal.read_layer(data, "KML", layers, reading)
    if re.match(rb"\s*(<\?xml|<!doctype|<html|<table|%PDF|<(ogr|wfs))", data[:200], re.IGNORECASE):
        raise FairvizError(
            "The file is a web page, XML or PDF; save a table as CSV or xlsx, and shapes as a "
            "GeoPackage."
        )
    return read_delimited(data, reading)


def _unfenced(text: bytes) -> bytes:
    """Takes off the code fence that comes along when a table is copied from Markdown."""
    if not text.startswith(b"```"):
        return text
    return b"\n" + text.partition(b"\n")[2].rstrip().removesuffix(b"```")


def _check(options: ReadOptions) -> None:
    if options.decimal is not None:
        check_choice("The decimal mark", options.decimal, (".", ","))
    for what, setting, most in (
        ("rows to skip", "skip_rows", maxima.MAX_SKIPPED_ROWS),
        ("header rows", "header_rows", maxima.MAX_HEADER_ROWS),
        ("footer rows", "skip_footer", maxima.MAX_SKIPPED_ROWS),
    ):
        if (value := getattr(options, setting)) is not None and not 0 <= value <= most:
            fault = f" must be from 0 to {most:,}, not {value}."
            raise FairvizError(f"The number of {what}", Hint(f"ReadOptions.{setting}"), fault)


def build_table(
    grid: Grid, name: str, digest: str, options: ReadOptions, reading: Reading
) -> Table:
    given = [*layout.column_names(grid.header, len(grid.columns)), *grid.places]
    stored = [*grid.columns, *grid.places.values()]
    used = [at for at, column in enumerate(stored) if given[at] or not _is_blank(column)]
    if not used:
        raise FairvizError("The file has no rows of data.")
    # An empty column inside the table keeps its number, so that column_7 is the seventh.
    names = [" ".join(given[at].split()) or f"column_{at - used[0] + 1}" for at in used]
    names = layout.make_unique(names, reading)
    headings = {at: [row[at] for row in grid.header if at < len(row)] for at in used}
    aliases = [tuple(filter(None, [*headings[at], grid.aliases.get(at)])) for at in used]
    cells = {name: stored[at] for name, at in zip(names, used, strict=True)}

    def exactly(chosen: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(names[find_name(name, names, aliases)] for name in chosen)

    def named(positions: frozenset[int]) -> list[str]:
        return [name for name, at in zip(names, used, strict=True) if at in positions]

    numeric = exactly(options.numeric_columns)
    declared = [name for name in named(grid.not_numbers) if name not in numeric]
    exact = replace(
        options, numeric_columns=numeric, text_columns=(*exactly(options.text_columns), *declared)
    )
    columns, values = type_columns(cells, grid.separator, exact, reading, named(grid.spelled))
    return Table(
        name=name,
        format=grid.format,
        cells=pd.DataFrame({key: as_series(column) for key, column in cells.items()}, copy=False),
        values=pd.DataFrame(values, copy=False),
        columns=tuple(
            replace(column, aliases=tuple(alias for alias in known if alias != column.name))
            for column, known in zip(columns, aliases, strict=True)
        ),
        digest=digest,
        guesses=tuple(reading.guesses),
        notes=tuple(reading.notes),
        sheets=grid.sheets,
        shapes=grid.shapes,
        features=grid.features,
        options=options,
    )


def _is_blank(column: pa.ChunkedArray) -> bool:
    if pa.types.is_large_string(column.type):
        return not pc.max(pc.binary_length(column)).as_py()
    return bool(column.null_count == len(column))
