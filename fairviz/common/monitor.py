"""Progress, cancelling, the time limit and threads, for one solve."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from joblib import cpu_count

Progress = Callable[[str, float], object]
"""Called with a stage's name and the share done, perhaps from a worker thread. It may raise
`Cancelled`, or any other exception, to stop the solve."""

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Seconds. The first is meant to end only the hardest solves. A proof often uses all that it gets.
DEFAULT_TIME_LIMIT, OPTIMAL_TIME_LIMIT = 300.0, 60.0
# Past the limit, the work that a first fair answer needs may go on for this many seconds. That lets
# all but the largest linear programs finish, and leaves time for the last resort, which needs none.
_GRACE = 0.75
# No step of a solve has more independent pieces than this.
_MOST_THREADS = 8


class Monitor:
    """Long loops call `tick`, which lets the caller cancel.

    Work that only improves an answer stops once `expired`, and all other work once `overdue`.
    """

    def __init__(
        self,
        progress: Progress | None = None,
        time_limit: float | None = None,
        n_threads: int | None = None,
    ) -> None:
        self._progress = progress
        self._started = time.monotonic()
        self._time_limit = float("inf") if time_limit is None else time_limit
        self._n_threads = min(n_threads or cpu_count(), _MOST_THREADS)
        self._stage, self._done = "Starting", 0.0
        self._failure: BaseException | None = None
        self.cut_short = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        return max(0.0, self._time_limit - self.elapsed)

    @property
    def remaining_with_grace(self) -> float:
        return max(0.0, self._time_limit + _GRACE - self.elapsed)

    def within(self, seconds: float) -> "Monitor":
        """A monitor for one step, which may run out of its time without ending the whole solve."""
        return Monitor(lambda *_: self.tick(), min(seconds, self.remaining), self._n_threads)

    def expired(self) -> bool:
        """Whether to skip optional work. A true answer is remembered in `cut_short`."""
        self.tick()
        self.cut_short = self.cut_short or self.remaining == 0
        return self.cut_short

    def overdue(self) -> bool:
        """Whether the grace after the time limit has passed too."""
        self.tick()
        return self.remaining_with_grace == 0 and self.expired()

    def report(self, stage: str, done: float) -> None:
        self._stage, self._done = stage, max(self._done, min(done, 1.0))
        self.tick()

    def advance(self, towards: float) -> None:
        """Goes a little further, in a stage whose number of rounds is not known beforehand."""
        self.report(self._stage, self._done + (towards - self._done) / 15)

    def tick(self) -> None:
        if self._failure is not None:
            raise self._failure
        if self._progress is not None:
            self._progress(self._stage, self._done)

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """`function` of each item, in order. The outcome never depends on the number of threads."""
        items = list(items)
        if self._n_threads == 1 or len(items) < 2:
            return [function(item) for item in items]
        pool = ThreadPoolExecutor(min(self._n_threads, len(items)))
        try:
            return list(pool.map(function, items))
        except BaseException as failure:
            # The other threads stop at their next tick, also after Ctrl-C.
            self._failure = failure
            raise
        finally:
            pool.shutdown(cancel_futures=True)
