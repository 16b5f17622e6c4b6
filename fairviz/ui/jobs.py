"""Long work for a page: one job per visitor, with progress, a Cancel button and a cache.

A key must name everything that the work depends on; build it on `Posed.key` or `Table.digest`.
The work runs in another thread, so it must not call Streamlit.
"""

import time
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import streamlit as st

from fairviz.errors import Cancelled
from fairviz.monitor import Progress
from fairviz.ui.display import plain
from fairviz.ui.visitor import visitor
from fairviz.ui.worker import Job

Value = TypeVar("Value")

# Work that ends sooner than this shows no progress bar.
_QUIET_SECONDS = 0.6
_POLL_SECONDS = 0.05


def remember(key: Hashable, compute: Callable[[], Value]) -> Value:
    """`compute()`, cached for this visitor. For work too short to need progress."""
    cache = visitor().cache
    if key not in cache:
        cache[key] = compute()
    return cache[key]


def run(key: Hashable, work: Callable[[Progress], Value], label: str) -> Value:
    """`work(progress)`, or its cached value. Raises what it raises. Cancelling ends the page."""
    own, slot = visitor(), st.empty()
    if key not in own.cache:
        job = _see_through(key, lambda job: work(job.progress), label, slot, None)
        if job is None:
            st.stop()
        own.cache[key] = job.value
    return own.cache[key]


def stream(
    key: Hashable,
    work: Callable[[Progress, Callable[[Value], None]], object],
    label: str,
    draw: Callable[[list[Value]], object],
) -> tuple[list[Value], bool]:
    """The items that `work(progress, emit)` emits, and whether it got to its end.

    While it runs, `draw` is called with the items so far whenever there are more.
    """
    own, slot = visitor(), st.empty()
    if key not in own.cache:
        job = _see_through(key, lambda job: work(job.progress, job.items.append), label, slot, draw)
        if job is None:
            return list(own.job.items) if own.job and own.job.key == key else [], False
        own.cache[key] = job.items
    return own.cache[key], True


def _see_through(
    key: Hashable,
    work: Callable[[Job], object],
    label: str,
    slot: Any,
    draw: Callable[[list[Any]], object] | None,
) -> Job | None:
    """The finished job, or None if the visitor has cancelled it."""
    own = visitor()
    if own.cancelled == key:
        with slot.container():
            st.info("Cancelled. Change a setting, or start again.", icon=":material/cancel:")
            st.button("Start again", on_click=_resume, icon=":material/replay:")
        return None
    if own.job is None or own.job.key != key or own.job.is_stopping:
        own.job, own.cancelled = Job(key, work, own.job), None
    job = own.job
    with job.watched():
        _wait(job, label, slot, draw)
    own.job = None
    if isinstance(job.failure, Cancelled):  # It gave up just as the visitor came back.
        st.rerun()
    if job.failure is not None:
        raise job.failure
    return job


def _wait(job: Job, label: str, slot: Any, draw: Callable[[list[Any]], object] | None) -> None:
    bar, shown, drawn = None, None, 0
    while not job.wait(_POLL_SECONDS):
        # Streamlit can end this run, for a newer one or a closed tab, only when it is called.
        visitor()
        if draw is not None and len(job.items) > drawn:
            items = list(job.items)
            drawn = len(items)
            draw(items)
        seconds = time.monotonic() - job.started
        if seconds < _QUIET_SECONDS:
            continue
        if bar is None:
            bar = _progress_card(job, slot)
        text = " · ".join(filter(None, (label, job.stage, f"{seconds:.0f} s")))
        if (state := (int(100 * min(max(job.share, 0), 1)), text)) != shown:
            shown = state
            bar.progress(state[0], plain(text))
    slot.empty()


def _progress_card(job: Job, slot: Any) -> Any:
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


def _resume() -> None:
    visitor().cancelled = None
