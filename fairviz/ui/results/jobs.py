"""Long work for a page: one job per visitor, with progress, a Cancel button and a cache.

A key must name everything that the work depends on; build it on `Posed.key` or `Table.digest`.
Unless the visitor's table is an upload, every visitor with the same key gets the same value, so
nobody may change it. The work runs in another thread, so it must not call Streamlit.
"""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from fairviz.common.monitor import Progress
from fairviz.errors import Cancelled
from fairviz.settings import FileSource
from fairviz.ui.queue import caps
from fairviz.ui.queue.cache import Cache
from fairviz.ui.queue.compiling import is_compiling
from fairviz.ui.queue.worker import PUBLIC, QueuedJob, is_under_way
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.display import plain, tell

Value = TypeVar("Value")
Item = TypeVar("Item")
# Work that is called as `work(progress, emit)`, and emits items before it returns.
Emitting = Callable[[Progress, Callable[[Item], None]], Value]

# Work that ends sooner than this shows no progress bar, and nothing that it found on its way.
_QUIET_SECONDS = 0.6
_POLL_SECONDS = 0.05
_COMPILING = (
    ":material/build: fairviz has been compiling its solver for {:.0f} s. That happens only once, "
    "after installing."
)


@dataclass(frozen=True)
class Store:
    """One visitor's cache, and everyone's if the work `is_public`. Any thread may use it."""

    own: Cache
    is_public: bool

    def get(self, key: Hashable) -> Any:
        value = self.own.get(key)
        if value is None and self.is_public and (value := PUBLIC.get(key)) is not None:
            self.own[key] = value
        return value

    def reuse(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if (value := self.get(key)) is None:
            self.own[key] = value = compute()
            if self.is_public:
                PUBLIC[key] = value
        return value

    def own_key(self, key: Hashable) -> Hashable:
        """A key that no other visitor has, unless the work is public."""
        return key if self.is_public else (self.own, key)

    def is_coming(self, key: Hashable) -> bool:
        """Whether the value is there, or another visitor's job is computing it."""
        return (self.is_public and is_under_way(key)) or self.get(key) is not None


def store() -> Store:
    """What a time limit cut short depends on the moment, and is not handed on."""
    own = visitor()
    is_upload = isinstance(own.settings.source, FileSource)
    return Store(own.cache, is_public=not is_upload and own.settings.time_limit is None)


def remember(key: Hashable, compute: Callable[[], Value]) -> Value:
    """`compute()`, cached for this visitor alone. For work too short to need progress."""
    return visitor().cache.reuse(key, compute)


def run(
    key: Hashable,
    work: Callable[[Progress], Value],
    label: str,
    *,
    is_lesson: bool = False,
    is_private: bool = False,
) -> Value:
    """`work(progress)`, or its cached value. Raises what it raises. Cancelling ends the page."""
    where = Store(visitor().cache, is_public=is_lesson) if is_lesson or is_private else store()
    if (value := _value(key, lambda job: work(job.progress), label, where, None)) is None:
        st.stop()
    return value


def improve(
    key: Hashable, work: Emitting[Item, Value], label: str, draw: Callable[[Item], object]
) -> Value:
    """This is like `run`, but `draw` gets any first answer that the work emits on its way."""

    def draw_last(items: list[Item]) -> object:
        return items and draw(items[-1])

    value = _value(key, lambda job: work(job.progress, job.items.append), label, store(), draw_last)
    if value is None:
        draw_last(_left_by_cancelled(key))
        st.stop()
    return value


def stream(
    key: Hashable, work: Emitting[Value, object], label: str, draw: Callable[[list[Value]], object]
) -> tuple[list[Value], bool]:
    """The items that `work(progress, emit)` emits, and whether it got to its end.

    While it runs, `draw` is called with the items so far whenever there are more.
    """

    def gather(job: QueuedJob) -> list[Value]:
        work(job.progress, job.items.append)
        return job.items

    items = _value(key, gather, label, store(), draw)
    return (_left_by_cancelled(key), False) if items is None else (items, True)


def _left_by_cancelled(key: Hashable) -> list[Any]:
    job = visitor().job
    return list(job.items) if job is not None and job.key == key else []


def _value(
    key: Hashable,
    work: Callable[[QueuedJob], object],
    label: str,
    where: Store,
    draw: Callable[[list[Any]], object] | None,
) -> Any:
    """What the work returns, which is never None, or None if it was cancelled or capped."""
    own, slot = visitor(), st.empty()
    if (value := where.get(key)) is not None:
        return value
    if own.cancelled == key:
        with slot.container():
            if own.job is not None and own.job.failure is not None and own.job.is_over_cap:
                tell(str(own.job.failure), "error")
            else:
                st.info("Cancelled. Change a setting, or start again.", icon=":material/cancel:")
            resume = partial(setattr, own, "cancelled", None)
            st.button("Start again", on_click=resume, icon=":material/replay:")
        return None
    if own.job is None or own.job.key != key or own.job.is_stopping:
        seconds = caps.current.seconds
        own.job = QueuedJob(key, work, own.job, is_public=where.is_public, most_seconds=seconds)
        own.cancelled = None
    job = own.job
    with job.watched():
        _wait(job, label, slot, draw)
    if job.failure is not None and job.is_over_cap:
        # As after Cancel, what it found stays, and only the visitor starts it again.
        _cancel(key)
        st.rerun()
    own.job = None
    if isinstance(job.failure, Cancelled):  # It gave up just as the visitor came back.
        st.rerun()
    if job.failure is not None:
        raise job.failure
    own.cache[key] = job.value
    return job.value


def _wait(
    job: QueuedJob, label: str, slot: Any, draw: Callable[[list[Any]], object] | None
) -> None:
    bar, shown, drawn = None, None, 0
    while not job.wait(_POLL_SECONDS):
        # Streamlit can end this run, for a newer one or a closed tab, only when it is called.
        visitor()
        seconds = time.monotonic() - job.started
        if seconds < _QUIET_SECONDS:
            continue
        if draw is not None and len(job.items) > drawn:
            items = list(job.items)
            drawn = len(items)
            draw(items)
        if bar is None:
            bar = _progress_card(job, slot)
        text = " · ".join(filter(None, (label, job.stage, f"{seconds:.0f} s")))
        state = int(100 * min(max(job.share, 0), 1)), text, is_compiling()
        if state != shown and state[2]:
            bar.markdown(_COMPILING.format(seconds))
        elif state != shown:
            bar.progress(state[0], plain(text))
        shown = state
    slot.empty()


def _progress_card(job: QueuedJob, slot: Any) -> Any:
    name = f"progress-{id(job)}-{job.started}"
    with slot.container(key=name, horizontal=True, vertical_alignment="center"):
        bar = st.empty()
        st.button("Cancel", key=f"cancel-{name}", on_click=_cancel, args=(job.key,))
    return bar


def _cancel(key: Hashable) -> None:
    own = visitor()
    if own.job is not None and own.job.key == key:
        own.job.cancel()
        own.cancelled = key
