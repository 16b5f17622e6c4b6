"""Notes, progress and Ctrl-C. All of it goes to standard error, which leaves results pipeable."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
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
def progress_line() -> Iterator[Callable[[str, float], None]]:
    """A progress callback: one changing line on a terminal, and an occasional line in a log."""
    is_live, last = sys.stderr.isatty(), time.monotonic()

    def progress(stage: str, done: float) -> None:
        nonlocal last
        if time.monotonic() - last >= (0.1 if is_live else 2.0):
            last, line = time.monotonic(), f"{done:4.0%} {stage}"
            sys.stderr.write(_CLEAR_LINE + line[:78] if is_live else line + "\n")
            sys.stderr.flush()

    try:
        yield progress
    finally:
        if is_live:
            sys.stderr.write(_CLEAR_LINE)
