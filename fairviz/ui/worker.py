"""Long work in a thread of its own, which stops when cancelled or when nobody waits for it."""

import math
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from fairviz.errors import Cancelled

# Long enough for a rerun or another page to come back for the same work.
ABANDONED_AFTER = 2.0
# Work stops only at its next report of progress, and a visitor should not wait long for that.
_LONGEST_TURN = 5.0


class Job:
    """Calls `work(job)` once the job it replaces has stopped, or has had its time to."""

    def __init__(self, key: Hashable, work: Callable[["Job"], Any], replaces: "Job | None") -> None:
        self.key = key
        self.stage, self.share = "Stopping the work before it", 0.0
        self.items: list[Any] = []
        self.value: Any = None
        self.failure: BaseException | None = None
        self.started = time.monotonic()
        self.is_stopping = False
        self._deadline = self.started + ABANDONED_AFTER
        self._finished = threading.Event()
        turn = None
        if replaces is not None:
            replaces.cancel()
            turn = replaces._finished
        threading.Thread(target=self._do, args=(work, turn), name="job", daemon=True).start()

    def progress(self, stage: str, share: float) -> None:
        """The solver's progress callback."""
        if self.is_stopping or time.monotonic() > self._deadline:
            self.is_stopping = True
            raise Cancelled
        self.stage, self.share = stage, share

    def cancel(self) -> None:
        self.is_stopping = True

    def wait(self, seconds: float) -> bool:
        """Whether the job has ended, after waiting for that at most so long."""
        return self._finished.wait(seconds)

    @contextmanager
    def watched(self) -> Iterator[None]:
        self._deadline = math.inf
        try:
            yield
        finally:
            self._deadline = time.monotonic() + ABANDONED_AFTER

    def _do(self, work: Callable[["Job"], Any], turn: threading.Event | None) -> None:
        try:
            if turn is not None:
                turn.wait(_LONGEST_TURN)
            self.progress("", 0.0)
            self.value = work(self)
        except Cancelled:
            # A fresh one, as the traceback would keep the solver's arrays alive.
            self.failure = Cancelled()
        except BaseException as failure:
            self.failure = failure
        finally:
            self._finished.set()
