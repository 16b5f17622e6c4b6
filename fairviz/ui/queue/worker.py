"""Long work in a thread of its own, which stops when cancelled or when nobody waits for it."""

import math
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from fairviz.errors import Cancelled
from fairviz.ui.queue import caps, lanes
from fairviz.ui.queue.cache import Cache

# Long enough for a rerun or another page to come back for the same work.
ABANDONED_AFTER = 2.0
# Work stops only at its next report of progress, and a visitor should not wait long for that.
_LONGEST_STOP = 5.0
_POLL_SECONDS = 0.05

# What was computed from public data, and the job that is computing each such value now.
PUBLIC = Cache(most_entries=300, most_bytes=300_000_000, always_kept=0)
_leaders: dict[Hashable, "QueuedJob"] = {}


def is_under_way(key: Hashable) -> bool:
    """Whether some visitor's job is computing this public value."""
    return key in _leaders


class QueuedJob:
    """Calls `work(job)` in its turn, once the job it replaces has stopped or has had its time to.

    If it `is_public`, the value goes to every visitor who asks for the same key. It fails after
    `most_seconds` of work, in which waiting does not count.
    """

    def __init__(
        self,
        key: Hashable,
        work: Callable[["QueuedJob"], Any],
        replaces: "QueuedJob | None",
        *,
        is_public: bool = False,
        most_seconds: float | None = None,
    ) -> None:
        self.key = key
        self.stage, self.share = "Stopping the work before it", 0.0
        self.items: list[Any] = []
        self.value: Any = None
        self.failure: BaseException | None = None
        self.started = time.monotonic()
        self.is_stopping = False
        self._deadline = self.started + ABANDONED_AFTER
        self._finished = threading.Event()
        self._lane, self._turn_began, self._changing_turn = lanes.SHORT, 0.0, threading.Lock()
        self._most_seconds, self._worked, self.is_over_cap = most_seconds or math.inf, 0.0, False
        before = None
        if replaces is not None:
            replaces.cancel()
            before = replaces._finished
        arguments = work, before, is_public
        threading.Thread(target=self._do, args=arguments, name="job", daemon=True).start()

    def progress(self, stage: str, share: float) -> None:
        """The solver's progress callback. It holds all of a job's threads between its turns."""
        with self._changing_turn:
            self._stop_if_unwanted()
            seconds = time.monotonic() - self._turn_began
            if self._worked + seconds > self._most_seconds:
                self.is_over_cap = True
                raise Cancelled
            if seconds > self._lane.turn:
                self._worked += seconds
                self._take_turn(lanes.LONG)
            self.stage, self.share = stage, share

    def cancel(self) -> None:
        self.is_stopping = True

    def wait(self, seconds: float | None) -> bool:
        """Whether the job has ended, after waiting for that at most so long."""
        return self._finished.wait(seconds)

    @contextmanager
    def watched(self) -> Iterator[None]:
        self._deadline = math.inf
        try:
            yield
        finally:
            self._deadline = time.monotonic() + ABANDONED_AFTER

    def _stop_if_unwanted(self) -> None:
        if self.is_stopping or time.monotonic() > self._deadline:
            self.is_stopping = True
        if self.is_stopping or self._finished.is_set():
            raise Cancelled

    def _take_turn(self, lane: lanes.Lane) -> None:
        def while_waiting(place: int) -> None:
            self._stop_if_unwanted()
            self.stage = (
                "Waiting, as long solves take turns"
                if self._worked
                else f"Waiting for other visitors, number {place} in the queue"
            )

        if lane is not self._lane:
            self._lane.leave(self)
            self._lane = lane
        lane.enter(self, self._worked, while_waiting)
        self.stage, self._turn_began = "", time.monotonic()

    def _do(
        self, work: Callable[["QueuedJob"], Any], before: threading.Event | None, is_public: bool
    ) -> None:
        try:
            if before is not None:
                before.wait(_LONGEST_STOP)
            self._stop_if_unwanted()
            self.value = self._shared(work) if is_public else self._in_turn(work)
        except Cancelled:
            # A fresh one, as the traceback would keep the solver's arrays alive.
            self.failure = caps.too_slow(self._most_seconds) if self.is_over_cap else Cancelled()
        except BaseException as failure:
            self.failure = failure
        finally:
            # Set first, so that a thread of the work that is still running takes no further turn.
            self._finished.set()
            with self._changing_turn:
                self._lane.leave(self)

    def _in_turn(self, work: Callable[["QueuedJob"], Any]) -> Any:
        self._take_turn(lanes.SHORT)
        return work(self)

    def _shared(self, work: Callable[["QueuedJob"], Any]) -> Any:
        """Follow whoever has begun this work, and take over if they give up."""
        while (leader := _leaders.setdefault(self.key, self)) is not self:
            while not leader.wait(_POLL_SECONDS):
                self._stop_if_unwanted()
                self.stage, self.share, self.items = leader.stage, leader.share, list(leader.items)
            if leader.failure is None:
                return leader.value
            if leader.is_over_cap:
                self.is_over_cap = True
                raise Cancelled
        try:
            if (value := PUBLIC.get(self.key)) is None:
                self.items = []
                PUBLIC[self.key] = value = self._in_turn(work)
            return value
        finally:
            del _leaders[self.key]
