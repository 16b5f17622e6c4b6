"""All that belongs to one browser tab. None of it is written to disk, and no upload is shared."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from fairviz.data import PrepareOptions, Table
from fairviz.errors import FairvizError
from fairviz.messages import message_of
from fairviz.settings import ExampleSource, Settings, load_table
from fairviz.settings.choices import differences
from fairviz.settings.model import SETTINGS
from fairviz.ui import address, caps
from fairviz.ui.cache import MOST_BYTES, Cache
from fairviz.ui.state import TABLE, Changed, Event, State, after, opened
from fairviz.ui.worker import PUBLIC, Job

_READING = "Reading the table"


@dataclass
class Visitor:
    """`state` is the one truth: controls show it, and only `send` replaces it."""

    state: State
    # What to do with the new value of each widget that the browser has reported, by its key.
    reports: dict[str, Callable[[Any], object]] = field(default_factory=dict)
    is_catching_up: bool = False
    # The value that each control last showed, and any that the browser may still hold for it.
    shown: dict[str, Any] = field(default_factory=dict)
    outdated: dict[str, Any] = field(default_factory=dict)
    views: address.Views = field(default_factory=address.Views)
    # Whether the Result page has made the browser load Plotly, which takes it a second or two.
    has_plotly: bool = False
    cache: Cache = field(
        default_factory=lambda: Cache(most_bytes=caps.current.cache_bytes or MOST_BYTES)
    )
    job: Job | None = None
    cancelled: Hashable = None
    # The key of the proof that was asked for by its button.
    asked_proof: Hashable = None

    @property
    def settings(self) -> Settings:
        return self.state.settings

    @property
    def messages(self) -> tuple[str, ...]:
        return self.state.notes

    @property
    def suggested(self) -> PrepareOptions | None:
        """An upload's columns, while all of them are guesses."""
        is_chosen = any(
            key in SETTINGS and SETTINGS[key].part == "prepare" for key in self.state.chosen
        )
        return None if is_chosen or TABLE not in self.state.files else self.settings.prepare


def visitor() -> Visitor:
    """This tab, with all that its widgets have reported. Its first run opens the link."""
    if "visitor" not in st.session_state:
        link = address.opening_settings()
        with st.spinner(_READING, show_time=True):
            st.session_state["visitor"] = Visitor(opened(link.settings, link.messages, _load))
    catch_up()
    return st.session_state["visitor"]


def catch_up() -> bool:
    """Takes the widgets' reports, and says whether there were any."""
    own: Visitor | None = st.session_state.get("visitor")
    if own is None or not own.reports or own.is_catching_up:
        return False
    own.is_catching_up = True
    try:
        with st.spinner(_READING, show_time=True):
            _take_reports(own)
    finally:
        own.is_catching_up = False
    return True


def on_change(key: str, take: Callable[[Any], object]) -> Callable[[], None]:
    """The callback for a widget, whose value `take` gets. It may refuse that by raising.

    A newer request ends a callback at its first call to Streamlit, and nothing calls it again. So
    this one makes no such call, and its report waits until some run has taken it.
    """
    reports = visitor().reports
    return lambda: reports.update({key: take})


def _take_reports(own: Visitor) -> None:
    reported = list(own.reports)
    for key in reported:
        value, echoes = st.session_state.get(key), [own.shown]
        # A request holds every widget's value, also one that we were just replacing.
        echoes += [own.outdated] if len(reported) > 1 else []
        if not any(key in values and values[key] == value for values in echoes):
            try:
                own.reports[key](value)
            except FairvizError as error:
                own.state = replace(own.state, notes=(message_of(error),))
            if key in own.shown:
                own.shown[key] = value
            own.outdated.pop(key, None)
        del own.reports[key]
    own.outdated = {key: value for key, value in own.outdated.items() if key in reported}


def _load(settings: Settings) -> Table:
    """Every visitor gets the same copy of an example."""
    if not isinstance(settings.source, ExampleSource):
        return load_table(settings)
    if (table := PUBLIC.get(key := ("table", settings.source, settings.read))) is None:
        PUBLIC[key] = table = load_table(settings)
    return table


def send(event: Event) -> None:
    """Call it from a callback, or follow it by `st.rerun`."""
    own = visitor()
    table, own.state, own.cancelled = own.state.table, after(own.state, event, _load), None
    if own.state.table is not table:
        own.cache.clear()


def change_to(settings: Settings, messages: Iterable[str] = ()) -> None:
    """Take an edit of the present settings. `messages` stand above the page until the next."""
    send(Changed(differences(visitor().settings, settings), tuple(messages)))


def change(**changes: Any) -> None:
    """Replace fields of the settings."""
    change_to(replace(visitor().settings, **changes))


def change_preparation(**changes: Any) -> None:
    change(prepare=replace(visitor().settings.prepare, **changes))


def change_reading(**changes: Any) -> None:
    change(read=replace(visitor().settings.read, **changes))
