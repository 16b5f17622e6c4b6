"""All that belongs to one browser tab. None of it is written to disk, and no upload is shared."""

import logging
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from fairviz.common.messages import message_of
from fairviz.data import PrepareOptions, Table
from fairviz.errors import FairvizError
from fairviz.settings import ExampleSource, Settings, load_table
from fairviz.settings.choices import differences, without
from fairviz.settings.model import SETTINGS
from fairviz.settings.option import Option, files_of
from fairviz.settings.record import BY_FIELD
from fairviz.ui.queue import caps
from fairviz.ui.queue.cache import MOST_BYTES, Cache
from fairviz.ui.queue.worker import PUBLIC, QueuedJob
from fairviz.ui.state.events import Changed, Event, Loaded, after, opened
from fairviz.ui.state.value import TABLE, TabState
from fairviz.ui.tab import address

FAULT = (
    "fairviz ran into a fault of its own, and has written the details to its terminal. "
    "Your settings and upload are kept."
)
_READING = "Reading the table"


@dataclass
class Visitor:
    """`state` is the one truth: controls show it, and only `send` replaces it."""

    state: TabState
    # The new value of each widget that the browser has reported, and what takes it, by its key.
    reports: dict[str, tuple[Any, Callable[[Any], object]]] = field(default_factory=dict)
    is_taking_reports: bool = False
    # The value that each control last showed, and any that the browser may still hold for it.
    shown: dict[str, Any] = field(default_factory=dict)
    outdated: dict[str, Any] = field(default_factory=dict)
    views: address.Views = field(default_factory=address.Views)
    # Whether the Result page has made the browser load Plotly, which takes it a second or two.
    has_plotly: bool = False
    cache: Cache = field(
        default_factory=lambda: Cache(most_bytes=caps.current.cache_bytes or MOST_BYTES)
    )
    job: QueuedJob | None = None
    # The tolerance of the last result, and whether it had gone up (1) or down (-1).
    slider: tuple[float | None, int] = (None, -1)
    cancelled: Hashable = None
    # The key of the proof that was asked for by its button.
    asked_proof: Hashable = None
    options: tuple[Option, ...] = ()
    # The result that was last on screen, for saving, and the one that saved work opened on.
    last_shown: Option | None = None
    reopened: Option | None = None
    # A box for uploads can only be emptied by a new key, which this number is part of.
    upload_editions: Counter[str] = field(default_factory=Counter)
    # After `st.switch_page`, a box reports the file that it still holds as if it were new.
    taken_uploads: set[str] = field(default_factory=set)

    @property
    def settings(self) -> Settings:
        return self.state.settings

    @property
    def suggested(self) -> PrepareOptions | None:
        """An upload's columns, while all of them are guesses."""
        chosen = SETTINGS.keys() & self.state.chosen
        is_chosen = any(SETTINGS[key].part == "prepare" for key in chosen)
        return None if is_chosen or TABLE not in self.state.files else self.settings.prepare


def visitor() -> Visitor:
    """This tab, with all that its widgets have reported. Its first run opens the link."""
    if "visitor" not in st.session_state:
        link = address.opening_settings()
        with st.spinner(_READING, show_time=True):
            st.session_state["visitor"] = Visitor(opened(link.settings, link.messages, load_shared))
    own: Visitor = st.session_state["visitor"]
    if own.reports and not own.is_taking_reports:
        with st.spinner(_READING, show_time=True):
            _take_reports(own)
    return own


def on_change(key: str, take: Callable[[Any], object]) -> Callable[[], None]:
    """The callback for a widget, whose value `take` gets. It may refuse that by raising.

    A newer request ends a callback at its next call to Streamlit, and nothing calls it again. So
    this one only makes a report, which waits until some run has taken it.
    """
    own = visitor()

    def report() -> None:
        try:
            own.reports[key] = st.session_state[key], take
        except BaseException:  # The newer request is now taken off the queue, so this gets through.
            own.reports[key] = st.session_state[key], take
            raise
        # A fragment runs without the shell, which is otherwise the first to ask for the visitor.
        if (context := get_script_run_ctx()) is not None and context.fragment_ids_this_run:
            _take_reports(own)

    return report


def _take_reports(own: Visitor) -> None:
    reported, own.is_taking_reports = list(own.reports), True
    # A request holds every widget's value, also one that we were just replacing.
    echoes = [own.shown, own.outdated] if len(reported) > 1 else [own.shown]
    try:
        for key in reported:
            value, take = own.reports[key]
            upload = value.file_id if isinstance(value, UploadedFile) else ""
            is_echo = any(key in values and values[key] == value for values in echoes)
            if not is_echo and upload not in own.taken_uploads:
                _take(own, key, value, take)
            own.taken_uploads |= {upload} - {""}
            del own.reports[key]
    finally:
        own.is_taking_reports = False
    own.outdated = {key: value for key, value in own.outdated.items() if key in reported}


def _take(own: Visitor, key: str, value: Any, take: Callable[[Any], object]) -> None:
    try:
        take(value)
    except FairvizError as error:
        own.state = replace(own.state, notes=(message_of(error),))
    except Exception:  # The report would otherwise fail again in every later run.
        logging.getLogger(__name__).exception("A change failed.")
        own.state = replace(own.state, notes=(FAULT,))
    if key in own.shown:
        own.shown[key] = value
    own.outdated.pop(key, None)


def load_shared(settings: Settings) -> Table:
    """Every visitor gets the same copy of an example."""
    if not isinstance(settings.source, ExampleSource):
        return load_table(settings)
    return PUBLIC.reuse(("table", settings.source, settings.read), lambda: load_table(settings))


def send(event: Event) -> None:
    """Call it from a callback, or follow it by `st.rerun`."""
    own = visitor()
    before, own.state, own.cancelled = own.state, after(own.state, event, load_shared), None
    if _digest(own.state) != _digest(before):
        own.cache.clear()
    if isinstance(event, Loaded) and files_of(event.settings):
        held = {**own.state.unused, **own.state.files}
        own.upload_editions.update(
            role for role, old in before.files.items() if held.get(role) != old
        )


def _digest(state: TabState) -> str | None:
    return state.table.digest if isinstance(state.table, Table) else None


def change_to(settings: Settings, messages: Iterable[str] = ()) -> None:
    """Take an edit of the present settings. `messages` stand above the page until the next."""
    send(Changed(differences(visitor().settings, settings), tuple(messages)))


def change(**fields: Any) -> None:
    """Replace fields of the settings, or of their options for reading and preparing."""
    settings = replace(visitor().settings, **without(fields, BY_FIELD))
    for name in fields.keys() & BY_FIELD:
        settings = BY_FIELD[name].put(settings, fields[name])
    change_to(settings)
