"""Links and settings files. Neither can make fairviz open a file: a file's name stays a name."""

import json
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, urlencode

from fairviz.common.wording import quoted
from fairviz.data.maxima import check_bytes
from fairviz.errors import FairvizError
from fairviz.settings.model import SIDE_FILES, FileSource, Restored, Settings, example_settings
from fairviz.settings.record import KINDS, from_record, to_record

FORMAT_VERSION = 1
MAX_SETTINGS_BYTES = 5_000_000
_PAGE_KEYS = ("step", "lesson", "tree", "node", "cell")


def is_page_key(key: str) -> bool:
    """Whether a query parameter says what a page shows, and not what is solved."""
    return key in _PAGE_KEYS or key.startswith("view")


def to_query(settings: Settings) -> dict[str, str]:
    """Query parameters. There are none for a file, whose column names stay out of the history."""
    if isinstance(settings.source, FileSource):
        return {}
    texts = {key: KINDS[key].to_text(value) for key, value in to_record(settings).items()}
    return {"v": str(FORMAT_VERSION), **texts}


def to_link(settings: Settings, base_url: str = "") -> str:
    query = urlencode(to_query(settings), safe=",", quote_via=quote)
    return f"{base_url}?{query}" if query else base_url


def from_query(params: Mapping[str, str], default: Settings | None = None) -> Restored:
    """The settings of a link. Whatever is wrong in it becomes a message."""
    record = {
        key: KINDS[key].from_text(text) if key in KINDS else text
        for key, text in params.items()
        if not is_page_key(key)
    }
    messages = [
        f"The setting {key!r} was ignored, as a link cannot open a file."
        for key in ("file", *SIDE_FILES)
        if record.pop(key, None) is not None
    ]
    return _restore(record, "v", default, messages)


def versioned_record(settings: Settings) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, **to_record(settings)}


def to_json(settings: Settings) -> str:
    record = versioned_record(settings)
    lines = (f'  "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in record.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def from_json(content: bytes | str, default: Settings | None = None) -> Restored:
    """The settings of a file. Raises `FairvizError` only if it is no settings file at all."""
    check_bytes(len(content), "The settings file", MAX_SETTINGS_BYTES)
    try:
        record = json.loads(content.removeprefix("\ufeff") if isinstance(content, str) else content)
    except json.JSONDecodeError as error:
        raise FairvizError(
            f"The settings file is not valid JSON at line {error.lineno}, column {error.colno}."
        ) from None
    except (ValueError, RecursionError):
        raise FairvizError("The settings file is not JSON in UTF-8.") from None
    if not isinstance(record, dict) or "format_version" not in record:
        raise FairvizError("This is not a fairviz settings file: it has no 'format_version'.")
    return _restore(record, "format_version", default, [])


def _restore(
    record: dict[str, Any], version_key: str, default: Settings | None, messages: list[str]
) -> Restored:
    version = record.pop(version_key, FORMAT_VERSION)
    if isinstance(version, list | dict):
        version = "..."
    if str(version) != str(FORMAT_VERSION):
        messages.append(
            f"The format version {version_key!r} is {quoted(version)}, which this release does "
            f"not know; the settings were read as version {FORMAT_VERSION}."
        )
    restored = from_record(record, default or example_settings("penguins"))
    return Restored(restored.settings, (*messages, *restored.messages))
