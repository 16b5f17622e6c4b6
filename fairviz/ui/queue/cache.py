"""What has been computed, within a bound on count and on memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

Value = TypeVar("Value")
MOST_ENTRIES = 40
MOST_BYTES = 500_000_000
# One page can need this many at once, so they stay whatever their size.
ALWAYS_KEPT = 12


class Cache:
    """Drops the entries that were used longest ago. An array that entries share counts once."""

    def __init__(
        self,
        most_entries: int = MOST_ENTRIES,
        most_bytes: int = MOST_BYTES,
        always_kept: int = ALWAYS_KEPT,
    ) -> None:
        self._most_entries, self._most_bytes = most_entries, most_bytes
        self._always_kept, self._lock = always_kept, threading.RLock()
        self._entries: OrderedDict[Hashable, tuple[Any, dict[int, int]]] = OrderedDict()

    def __setitem__(self, key: Hashable, value: Any) -> None:
        sizes = _footprint(value)
        with self._lock:
            self._entries[key] = value, sizes
            self._entries.move_to_end(key)
            while len(self._entries) > self._always_kept and self._is_full():
                self._entries.popitem(last=False)

    def get(self, key: Hashable) -> Any:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def reuse(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Returns the entry, which is computed first if there is none."""
        if (value := self.get(key)) is None:
            self[key] = value = compute()
        return value

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()

    def _is_full(self) -> bool:
        if len(self._entries) > self._most_entries:
            return True
        parts: dict[int, int] = {}
        for _, sizes in self._entries.values():
            parts.update(sizes)
        return sum(parts.values()) > self._most_bytes


def _footprint(value: Any) -> dict[int, int]:
    """The bytes of each array, frame or file within `value`, by its identity."""
    sizes: dict[int, int] = {}
    seen, waiting = set(), [value]
    while waiting:
        part = waiting.pop()
        if id(part) in seen:
            continue
        seen.add(id(part))
        if isinstance(part, np.ndarray):
            sizes[id(part)] = part.nbytes
        elif isinstance(part, pd.DataFrame):
            sizes[id(part)] = int(part.memory_usage().sum())
        elif isinstance(part, bytes):
            sizes[id(part)] = len(part)
        elif isinstance(part, list | tuple):
            waiting += part
        elif isinstance(part, dict):
            waiting += part.values()
        elif is_dataclass(part):
            waiting += getattr(part, "__dict__", {}).values()
    return sizes
