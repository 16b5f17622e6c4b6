"""Imports the dashboard's heavy parts late, and from one thread at a time."""

import gc
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

# Two threads that import pandas or Plotly at once can each be handed a half-made module.
_importing = threading.RLock()
_SECONDS_BETWEEN_COLLECTIONS = 20.0
_collected = time.monotonic()


def load(name: str) -> ModuleType:
    with _importing:
        return import_module(name)


@contextmanager
def lasting_objects() -> Iterator[None]:
    """Stops collecting garbage during imports, which make many objects that stay.

    Every collection of garbage would look through them all.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def collect_garbage_now_and_then() -> None:
    """Python counts objects, not bytes, so a few large arrays in a cycle could stay for long."""
    global _collected
    if time.monotonic() - _collected > _SECONDS_BETWEEN_COLLECTIONS:
        _collected = time.monotonic()
        gc.collect()
