"""Notes, progress and Ctrl-C. All of it goes to standard error, which leaves results pipeable."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130
_CLEAR_LINE = "\r" + " " * 78 + "\r"


def printable(text: str) -> str:
    """Keeps the user's text from sending escape codes to the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def exit_on_interrupt() -> Iterator[None]:
    """Makes Ctrl-C end the process at once, for work that leaves nothing to tidy up.

    A KeyboardInterrupt would wait for the solver's threads, and numba's compiler can swallow it.
    """

    def stop(*_: object) -> None:
        os.write(2, b"\nStopped.\n")
        os._exit(INTERRUPTED)

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def progress_line() -> Iterator["_Progress"]:
    """A progress callback: one changing line on a terminal, and an occasional line in a log."""
    progress = _Progress(sys.stderr.isatty())
    try:
        yield progress
    finally:
        if progress.is_live:
            sys.stderr.write(_CLEAR_LINE)


class _Progress:
    def __init__(self, is_live: bool) -> None:
        self.is_live = is_live
        self._pause = 0.1 if is_live else 2.0
        self._last = time.monotonic()

    def __call__(self, stage: str, done: float) -> None:
        if time.monotonic() - self._last < self._pause:
            return
        self._last = time.monotonic()
        line = f"{done:4.0%} {stage}"
        sys.stderr.write(_CLEAR_LINE + line[:78] if self.is_live else line + "\n")
        sys.stderr.flush()
