"""Gets a file's bytes, out of an archive if need be, without ever holding more than the limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Collection
from pathlib import Path, PurePosixPath
from typing import IO, Any

from fairviz.common.wording import quoted
from fairviz.data import maxima
from fairviz.data.formats.layers import Layers
from fairviz.data.formats.other_formats import refuse_by_members
from fairviz.errors import FairvizError, refusing

Source = bytes | str | os.PathLike[str]

ZIP_MARK = b"PK\x03\x04"
# What the standard library raises for an archive that is damaged, cut short or locked.
ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    OverflowError,
)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin"}
_DAMAGED = "The archive cannot be unpacked: it is damaged, incomplete or has a password."
_PIECE = 1 << 22
_MOST_WRAPPINGS = 3
# A vertex takes 16 bytes, and as many again with a height and a measure.
_MOST_SHAPE_BYTES = 32 * maxima.MAX_VERTICES
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
# The files of a zip that are likely to be meant, by their names, with the likeliest first.
_ABOUT = r"(?!.*(read.?me|code.?book|metadata|dictionary|licen[cs]e|(?<![a-z])notes))"
_LIKELY = (
    r".*\.shp",
    _ABOUT + r".*\.(gdb|gpkg|fgb|km[lz]|geojson|parquet|[ct]sv|xlsx?|dta|z?sav|arff|zip|gz|bz2|xz)",
    _ABOUT + r".*\.(txt|data?|tab|json|jsonl)",
    ".*",
)
_STREAMS: tuple[tuple[str, bytes, Callable[..., Any]], ...] = (
    ("gzip", rb"\x1f\x8b", gzip.open),
    ("bzip2", rb"BZh[1-9]1AY&SY", bz2.open),
    ("xz", rb"\xfd7zXZ\0", lzma.open),
)


def load(source: Source) -> bytes:
    if isinstance(source, bytes):
        maxima.check_bytes(len(source))
        return source
    path = Path(source)
    try:
        maxima.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return file.read() if path.is_file() else read_stream(file)
    except OSError as error:
        raise FairvizError(f"Cannot read {str(path)!r}: {error.strerror}.") from error


def read_stream(stream: IO[bytes]) -> bytes:
    """Reads all of a pipe, whose size nobody knows beforehand."""
    held = io.BytesIO()
    while piece := stream.read(_PIECE):
        held.write(piece)
        maxima.check_bytes(held.tell())
    return held.getvalue()


def unpack(data: bytes, layers: Layers) -> tuple[bytes | dict[str, bytes], list[str]]:
    """The content, and the names of its wrappings from the inside out, such as "zip".

    A workbook stays whole. A Shapefile gives its files by ending, and a geodatabase by name.
    """
    content: bytes | dict[str, bytes] = data
    wrappings: list[str] = []
    with refusing(ARCHIVE_ERRORS, _DAMAGED):
        while isinstance(content, bytes) and (inner := _unwrap(content, layers)):
            content, wrappings = inner[0], [inner[1], *wrappings]
            if len(wrappings) > _MOST_WRAPPINGS:
                raise FairvizError("The file is packed too many times over; unpack it first.")
    return content, wrappings


def _unwrap(data: bytes, layers: Layers) -> tuple[bytes | dict[str, bytes], str] | None:
    for name, start, open_stream in _STREAMS:
        if re.match(start, data):
            return _decompress(data, open_stream), name
    if data.startswith((ZIP_MARK, b"PK\x05\x06")):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if not _WORKBOOK_PARTS & set(archive.namelist()):
                return _chosen_member(archive, layers), "zip"
    return None


def _decompress(data: bytes, open_stream: Callable[..., Any]) -> bytes:
    # The size that gzip records wraps at 4 GB, so measure first and keep nothing.
    with open_stream(io.BytesIO(data)) as stream:
        while stream.read(_PIECE):
            maxima.check_bytes(stream.tell(), "The unpacked file")
        size = stream.tell()
        stream.seek(0)
        return stream.read(size)


def _datasets(archive: zipfile.ZipFile) -> dict[PurePosixPath, dict[str, zipfile.ZipInfo]]:
    """Each Shapefile, geodatabase or other file, with its members. Systems add hidden files."""
    members = {
        path: member
        for member in archive.infolist()
        if not member.filename.endswith(("/", "\\"))
        and not (path := PurePosixPath(member.filename.replace("\\", "/"))).name.startswith(".")
        and path.name
        and path.parts[0] != "__MACOSX"
    }
    shapefiles = {_stem(path): path for path in members if path.suffix.lower() == ".shp"}
    databases = {path.parent for path in members if _GEODATABASE_PART.fullmatch(path.name)}
    found: dict[PurePosixPath, dict[str, zipfile.ZipInfo]] = {}
    for path, member in members.items():
        if path.parent in databases:
            if _GEODATABASE_PART.fullmatch(path.name):
                found.setdefault(path.parent, {})[path.name] = member
        elif path.suffix.lower() in _SHAPEFILE_PARTS and _stem(path) in shapefiles:
            found.setdefault(shapefiles[_stem(path)], {})[path.suffix.lower()] = member
        elif not re.search(r"\.(xml|html?|pdf|png|jpe?g|qix|qm[dl]|qpj|sb[nx])$", path.name, re.I):
            found[path] = {"": member}
    return found or {path: {"": member} for path, member in members.items()}


def _stem(path: PurePosixPath) -> str:
    return str(path).lower().rpartition(".")[0]


def _choose(found: Collection[PurePosixPath], layers: Layers) -> PurePosixPath:
    def rank(name: str) -> int:
        return next(at for at, like in enumerate(_LIKELY) if re.fullmatch(like, name, re.I | re.S))

    ranks = {path: rank(path.name) for path in found}
    best = min(ranks.values())
    # Beside a Shapefile, only other data is on offer. GIS programs call it by its name alone.
    offered = {p: p.name if own else p.stem for p, own in ranks.items() if best or own < 2}
    is_clear = len(set(offered.values())) == len(offered)
    paths = {name if is_clear else str(path): path for path, name in offered.items()}
    likely, wanted = [name for name in paths if ranks[paths[name]] == best], layers.wanted
    folders = tuple(f"{name}/" for name in paths)
    if wanted and wanted.removesuffix(".shp") in paths:
        layers.wanted = wanted.removesuffix(".shp")
    elif wanted and best and len(likely) == 1 and not wanted.startswith(folders):
        return paths[likely[0]]  # the stated layer is inside it
    return paths[layers.choose(list(paths), likely, "Its name is the likeliest for data.")]


def _chosen_member(archive: zipfile.ZipFile, layers: Layers) -> bytes | dict[str, bytes]:
    if not (found := _datasets(archive)):
        raise FairvizError("The zip holds no file.")
    if not any(".shp" in parts for parts in found.values()):
        refuse_by_members(archive.namelist())
    parts = found[path := _choose(found, layers)]
    if ".shp" in parts:
        if ".dbf" not in parts:
            raise FairvizError(
                f"The zip has {quoted(path.name)} but not its .dbf file, which holds the "
                "columns; zip the .shp, .shx, .dbf and .prj files together."
            )
        maxima.check_bytes(parts[".shp"].file_size, "The file of shapes", _MOST_SHAPE_BYTES)
    maxima.check_bytes(sum(member.file_size for member in parts.values()), "The unpacked file")
    files = {key: read_member(archive, member) for key, member in parts.items()}
    return files.get("", files)


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile cannot bound what the other methods unpack in one step.
        raise FairvizError(
            f"{quoted(member.filename)} is packed in an unusual way; unzip it first."
        )
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)
