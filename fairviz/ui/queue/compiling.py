"""Knows when numba is compiling, and has another process share that work after installing."""

import atexit
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from joblib import cpu_count

# The solver works for a moment between two kernels.
_LONGEST_GAP = 1.5


class _Watch:
    def __init__(self) -> None:
        self.depth, self.ended, self.wants_help = 0, -_LONGEST_GAP, False

    def on_start(self) -> None:
        self.depth += 1
        if self.wants_help:
            self.wants_help = False
            _start_helper()

    def on_end(self) -> None:
        self.depth, self.ended = self.depth - 1, time.monotonic()


_WATCH = _Watch()


def is_compiling() -> bool:
    return _WATCH.depth > 0 or time.monotonic() < _WATCH.ended + _LONGEST_GAP


@contextmanager
def with_help() -> Iterator[None]:
    """If this compiles anything, a second process compiles the other kernels into the cache."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _event: Any) -> None:
            _WATCH.on_start()

        def on_end(self, _event: Any) -> None:
            _WATCH.on_end()

    event.register("numba:compile", Listener())
    _WATCH.wants_help = cpu_count() > 1
    try:
        yield
    finally:
        _WATCH.wants_help = False


def _start_helper() -> None:
    """Should it fail, each kernel is still compiled when it is first needed."""
    # With -P, no file in the user's folder is taken for a module.
    command, silent = [sys.executable, "-P", "-m", "fairviz.compile_kernels"], subprocess.DEVNULL
    helper = subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent)
    atexit.register(helper.kill)
    if hasattr(os, "setpriority"):
        os.setpriority(os.PRIO_PROCESS, helper.pid, os.getpriority(os.PRIO_PROCESS, 0) + 5)
