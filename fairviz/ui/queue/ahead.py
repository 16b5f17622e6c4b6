"""Solves what a visitor may ask for next, while the server has nothing else to do.

It is one thread for the whole server. It stands still while any page is being made or any job
runs, unless a job asks for the very thing that it is solving.
"""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from fairviz.common.monitor import Progress
from fairviz.errors import Cancelled, FairvizError
from fairviz.ui.queue import lanes

# The browser needs the cores for so long after a page was sent.
_DRAWING_SECONDS = 0.25
# Work that takes longer, pauses included, is dropped before any time limit of the solver's bites.
_MOST_SECONDS = 12.0
_POLL_SECONDS = 0.02


@dataclass(eq=False)
class Anticipated:
    """`work` stores what it finds, and returns it too."""

    key: Hashable
    work: Callable[[Progress], Any]
    value: Any = None
    is_wanted: bool = False
    is_dropped: bool = False
    latest: tuple[str, float] = ("", 0.0)
    ended: threading.Event = field(default_factory=threading.Event)


class Ahead:
    def __init__(self) -> None:
        # Only our own server switches it on, as another that embeds the app may be no idle one.
        self.is_on = False
        self._lock = threading.Lock()
        self._waiting: list[Anticipated] = []
        self._present: Anticipated | None = None
        self._n_pages, self._page_ended = 0, 0.0

    @contextmanager
    def giving_way(self) -> Iterator[None]:
        with self._lock:
            self._n_pages += 1
        try:
            yield
        finally:
            with self._lock:
                self._n_pages, self._page_ended = self._n_pages - 1, time.monotonic()

    def propose(self, guesses: list[Anticipated]) -> None:
        """These take the place of all earlier ones, the likeliest first."""
        with self._lock:
            self._waiting = list(guesses) if self.is_on else []
            if (present := self._present) is not None:
                self._waiting = [guess for guess in guesses if guess.key != present.key]
                present.is_dropped |= len(self._waiting) == len(guesses) and not present.is_wanted
            elif self._waiting:
                self._present = self._waiting.pop(0)
                threading.Thread(target=self._run, name="ahead", daemon=True).start()

    def take_over(self, key: Hashable, progress: Progress) -> Any:
        """The value of the work in hand, if that has this key and succeeds. Otherwise None."""
        if (guess := self._present) is None or guess.key != key:
            return None
        guess.is_wanted = True
        try:
            while not guess.ended.wait(_POLL_SECONDS):
                progress(*guess.latest)
        finally:
            guess.is_wanted = False
        return guess.value

    def _is_busy(self) -> bool:
        is_drawing = time.monotonic() < self._page_ended + _DRAWING_SECONDS
        return bool(self._n_pages or is_drawing or lanes.SHORT or lanes.LONG)

    def _run(self) -> None:
        while (guess := self._present) is not None:
            try:
                # Whoever asks for it in earnest is told of a failure then.
                with suppress(Cancelled, FairvizError, MemoryError):
                    guess.value = self._solve(guess)
            finally:
                with self._lock:
                    self._present = self._waiting.pop(0) if self._waiting else None
                guess.ended.set()

    def _solve(self, guess: Anticipated) -> Any:
        deadline = time.monotonic() + _MOST_SECONDS

        def progress(stage: str, share: float) -> None:
            guess.latest = stage, share
            while not guess.is_dropped and time.monotonic() < deadline:
                if guess.is_wanted or not self._is_busy():
                    return
                time.sleep(_POLL_SECONDS)
            raise Cancelled

        progress("", 0.0)
        return guess.work(progress)


AHEAD = Ahead()
