"""Saved work: one zip with the uploads, the settings and the options. docs/files.md has its layout.

Nothing in it is run or unpacked to a disk, and none of its names is opened as a path.
"""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fairviz import __version__
from fairviz.common.maxima import MAX_CLUSTERS
from fairviz.common.wording import quoted
from fairviz.data.formats.unpack import ARCHIVE_ERRORS, read_member
from fairviz.data.maxima import check_bytes
from fairviz.errors import FairvizError
from fairviz.settings.building import build_problem
from fairviz.settings.model import FileSource, Settings
from fairviz.settings.option import (
    LABEL_TYPE,
    MAX_OPTIONS,
    BareClustering,
    Labels,
    Load,
    Option,
    checked_name,
    files_of,
)
from fairviz.settings.saved import from_json, versioned_record

FORMAT_VERSION = 1
SUFFIX = ".fairviz"
_INDEX = "fairviz-work.json"
_MOST_INDEX_BYTES = 50_000_000
_NOTICE = "This file holds every row of the uploaded files. Share it only as you would those."
_DAMAGED = "The saved work cannot be opened, as {}. Nothing was changed."


@dataclass(frozen=True, eq=False)
class Work:
    """`present` is what was on screen, and has no name. `messages` are on settings not taken."""

    present: Option
    options: tuple[Option, ...] = ()
    messages: tuple[str, ...] = ()


def is_work(name: str, content: bytes | None = None) -> bool:
    """By its ending, or by what it holds. With no `content`, the name is a path."""
    if name.lower().endswith(SUFFIX):
        return True
    with suppress(*ARCHIVE_ERRORS):
        if content is not None or Path(name).is_file():
            with zipfile.ZipFile(name if content is None else io.BytesIO(content)) as archive:
                return _INDEX in archive.namelist()
    return False


def work_bytes(work: Work) -> bytes:
    members: dict[bytes, str] = {}

    def member(folder: str, content: bytes) -> str:
        """Options that share a file store it once."""
        return members.setdefault(content, f"{folder}/{len(members)}")

    def bare(clustering: BareClustering) -> dict[str, Any]:
        labels = member("labels", clustering.labels.tobytes())
        return {"labels": labels, "centres": clustering.chosen.tolist()}

    def entry(option: Option) -> dict[str, Any]:
        labels, files = option.labels, files_of(option.settings)
        result = labels and {
            "fair": bare(labels.fair),
            "ordinary": bare(labels.ordinary),
            "out_of_time": bool(labels.out_of_time),
        }
        return {
            "name": option.name,
            "settings": versioned_record(option.settings),
            "files": {part: member("files", content) for part, content in files.items()},
            "result": result,
        }

    index = {"format_version": FORMAT_VERSION, "notice": _NOTICE, "made_with": __version__}
    index |= {"present": entry(work.present), "options": list(map(entry, work.options))}
    with zipfile.ZipFile(
        file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=3
    ) as archive:
        archive.writestr(_INDEX, json.dumps(index))
        for content, name in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def read_work(content: bytes) -> Work:
    """Its files and its labels are not yet checked, but only its own form."""
    check_bytes(len(content), "The saved work")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _Reader(archive).work()
    except FairvizError:
        raise
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError, RecursionError):
        raise FairvizError(_DAMAGED.format("a part of it is missing or malformed")) from None
    except ARCHIVE_ERRORS:
        raise FairvizError(_DAMAGED.format("it is damaged or incomplete")) from None


def checked_work(work: Work, load: Load) -> Work:
    """Labels that fail the exact check are dropped, with a message. A bad table is an error."""
    messages = list(work.messages)

    def checked(options: list[Option]) -> Iterator[Option]:
        for option in options:
            table = load(option.settings)
            try:
                if option.labels is not None:
                    option.labels.checked(build_problem(table, option.settings)[1])
            except FairvizError as error:
                whose = f"option {quoted(option.name)}" if option.name else "the last result"
                messages.append(
                    f"The saved labels of {whose} were not taken, so it is solved afresh from its "
                    f"settings. The reason: {str(error).removesuffix('.')}."
                )
                option = replace(option, labels=None)
            yield option

    present, *options = checked([work.present, *work.options])
    return Work(present, tuple(options), tuple(messages))


class _Reader:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        check_bytes(sum(one.file_size for one in archive.infolist()), "The unpacked work")
        check_bytes(archive.getinfo(_INDEX).file_size, "The work's index", _MOST_INDEX_BYTES)
        self._archive, self._members, self._messages = archive, dict[str, bytes](), list[str]()

    def work(self) -> Work:
        index = json.loads(self._member(_INDEX))
        if (version := index["format_version"]) != FORMAT_VERSION:
            raise FairvizError(
                f"This work has the format version {quoted(version)}, and this release of fairviz "
                f"reads version {FORMAT_VERSION}; open it with the release that saved it."
            )
        if len(index["options"]) > MAX_OPTIONS:
            raise FairvizError(_DAMAGED.format(f"it has more than {MAX_OPTIONS} options"))
        present = self._option("", index["present"])
        options = tuple(self._option(checked_name(one["name"]), one) for one in index["options"])
        if len({option.name for option in options}) < len(options):
            raise FairvizError(_DAMAGED.format("two of its options have the same name"))
        if not all(option.is_of_table(present.settings) for option in options):
            raise FairvizError(_DAMAGED.format("its options are for different tables"))
        return Work(present, options, tuple(dict.fromkeys(self._messages)))

    def _member(self, name: str) -> bytes:
        if name not in self._members:
            self._members[name] = read_member(self._archive, self._archive.getinfo(name))
        return self._members[name]

    def _option(self, name: str, entry: dict[str, Any]) -> Option:
        name.encode()  # JSON can hold half a character, which nothing could show.
        blank = Settings(FileSource("", may_open=False))
        restored = from_json(json.dumps(entry["settings"]), blank)
        settings, result = restored.settings, entry["result"]
        self._messages += restored.messages
        if isinstance(source := settings.source, FileSource):
            contents = {part: self._member(entry["files"][part]) for part in source.names}
            settings = replace(settings, source=replace(source, contents=contents))
        if result is None:
            return Option(name, settings)
        fair, ordinary = self._bare(result["fair"]), self._bare(result["ordinary"])
        return Option(name, settings, Labels(fair, ordinary, result["out_of_time"] is True))

    def _bare(self, entry: dict[str, Any]) -> BareClustering:
        chosen = np.array(entry["centres"])
        if not (0 < len(chosen) <= MAX_CLUSTERS and np.isfinite(chosen).all()):
            raise TypeError
        return BareClustering(np.frombuffer(self._member(entry["labels"]), LABEL_TYPE), chosen)
