"""Writes a command's files: whole or not at all, and never over what it read."""

import os
import secrets
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click
import pandas as pd

from fairviz.data import csv_bytes, excel_bytes
from fairviz.errors import FairvizError
from fairviz.settings import FileSource, Settings

# CSV under one of these names would mislead whatever opens it next.
_OTHER_FORMATS = {".xls", ".ods", ".parquet", ".json", ".jsonl", ".tsv", ".gz", ".zip", ".html"}


def file_option(flag: str, text: str, metavar: str = "FILE") -> Callable[[Any], Any]:
    kind = click.Path(path_type=Path, readable=False)
    return click.option(flag, type=kind, metavar=metavar, help=text)


def table_format(path: Path, flag: str = "--out", *, with_places: bool = False) -> str:
    suffix = path.suffix.lower()
    if suffix == ".geojson" and with_places:
        return "geojson"
    if suffix in _OTHER_FORMATS | {".geojson", ".shp"}:
        raise FairvizError(f"Tables are written as .csv or .xlsx, not {suffix} ({flag}).")
    return "xlsx" if suffix == ".xlsx" else "csv"


def table_bytes(frame: pd.DataFrame, path: Path, sheet: str) -> bytes:
    """The table in the format that the path's ending asks for."""
    return excel_bytes({sheet: frame}) if table_format(path) == "xlsx" else csv_bytes(frame)


def check_targets(paths: Mapping[str, Path], settings: Settings) -> None:
    """Fails before the solve, so that nobody waits for a result that cannot be saved."""
    flags: dict[Path, str] = {}
    for flag, path in paths.items():
        _check_target(path, settings)
        if not _is_stream(path) and (first := flags.setdefault(path.resolve(), flag)) != flag:
            raise FairvizError(f"{first} and {flag} name the same file.")


def _check_target(path: Path, settings: Settings) -> None:
    source = settings.source
    inputs = [click.get_current_context().params.get(name) for name in ("settings", "file")]
    inputs += [source.path, *source.side_files.values()] if isinstance(source, FileSource) else []
    try:
        existing = [one for one in inputs if one and Path(one).exists()] if path.exists() else []
        if any(map(path.samefile, existing)):
            fault = "it is the input, so choose another name"
        elif path.is_dir():
            fault = "it is a folder"
        elif path.exists() and not os.access(path, os.W_OK):
            fault = "it is read-only"
        elif _is_stream(path):
            return
        elif not path.resolve().parent.is_dir():
            fault = "its folder does not exist"
        elif not os.access(path.resolve().parent, os.W_OK):
            fault = "its folder is read-only"
        else:
            return
    except (OSError, RuntimeError) as error:
        fault = getattr(error, "strerror", None) or "its links form a loop"
    raise FairvizError(f"Cannot write {str(path)!r}: {fault}.")


def is_standard_output(path: Path) -> bool:
    return path.as_posix() in ("-", "/dev/stdout", "/dev/fd/1")


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which must be written to and not replaced."""
    return is_standard_output(path) or (
        path.exists() and (not path.is_file() or path.parent.as_posix() in ("/dev", "/dev/fd"))
    )


def write_atomically(path: Path, content: bytes) -> None:
    try:
        if is_standard_output(path):
            # Opened again by name, a redirected output would be overwritten by what is printed.
            click.echo(content, nl=False)
        elif _is_stream(path):
            with path.open("ab") as stream:
                stream.write(content)
        else:
            _replace(path.resolve(), content)
    except OSError as error:
        raise FairvizError(f"Cannot write {str(path)!r}: {error.strerror}.") from error


def _replace(target: Path, content: bytes) -> None:
    temporary = target.with_name(f".fairviz-{secrets.token_hex(6)}.part")
    try:
        with temporary.open("xb") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
