"""All that belongs to one browser tab. None of it is shared, and none is written to disk."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from fairviz.data import PrepareOptions, Table
from fairviz.errors import FairvizError
from fairviz.fairness.rules import Number
from fairviz.settings import FileSource, Settings, from_query
from fairviz.ui.cache import Cache
from fairviz.ui.worker import Job


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: bytes = field(repr=False)


@dataclass
class Visitor:
    """`settings` is the one truth: controls show it, and their callbacks replace it."""

    settings: Settings
    # What was not taken from a link or a settings file, shown until the next change.
    messages: tuple[str, ...] = ()
    # The settings last used with each kind of source, for the way back to it.
    earlier: dict[type, Settings] = field(default_factory=dict)
    upload: Upload | None = None
    distances: Upload | None = None
    # The name of the upload that `settings.read` is about. Another file starts from guesses.
    read_for: str | None = None
    # The table, or why there is none, and what it was read from.
    table: Table | FairvizError | None = None
    table_origin: Hashable = None
    # False until settings from outside have been checked against the table's columns.
    is_fitted: bool = False
    # The columns that were chosen for an upload on the visitor's behalf.
    suggested: PrepareOptions | None = None
    # Bounds as typed, while some lower bound is above its upper bound.
    crossed_bounds: dict[Any, tuple[Number, Number]] | None = None
    # The value that each control last showed or reported, by its key.
    shown: dict[str, Any] = field(default_factory=dict)
    # Whether the Result page has made the browser load Plotly, which takes it a second or two.
    has_plotly: bool = False
    cache: Cache = field(default_factory=Cache)
    job: Job | None = None
    cancelled: Hashable = None


def visitor() -> Visitor:
    """This tab's state. Its first run takes the settings from the link."""
    if "visitor" not in st.session_state:
        restored = from_query(st.query_params.to_dict())
        st.session_state["visitor"] = Visitor(restored.settings, restored.messages)
    return st.session_state["visitor"]


def adopt(settings: Settings, messages: Iterable[str] = ()) -> None:
    """Take these settings on every page. Call it from a callback, or follow it by `st.rerun`."""
    own = visitor()
    own.earlier[type(own.settings.source)] = own.settings
    if isinstance(settings.source, FileSource) and settings.read != own.settings.read:
        own.read_for = own.upload.name if own.upload else None
    if isinstance(settings.source, FileSource) and own.upload is not None:
        distances = own.distances.name if own.distances else None
        settings = replace(settings, source=FileSource(own.upload.name, distances, may_open=False))
    own.settings, own.messages = settings, tuple(messages)
    own.is_fitted, own.crossed_bounds, own.cancelled = False, None, None


def change(**changes: Any) -> None:
    """Replace fields of the settings."""
    own = visitor()
    own.settings, own.messages, own.cancelled = replace(own.settings, **changes), (), None
    if "rule" in changes:
        own.crossed_bounds = None


def change_preparation(**changes: Any) -> None:
    change(prepare=replace(visitor().settings.prepare, **changes))


def change_reading(**changes: Any) -> None:
    change(read=replace(visitor().settings.read, **changes))
