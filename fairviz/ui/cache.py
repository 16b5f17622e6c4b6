"""What one visitor has computed, within a bound on count and on memory."""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import is_dataclass
from typing import Any

import numpy as np
import pandas as pd

MOST_ENTRIES = 40
MOST_BYTES = 500_000_000
# One page can need this many at once, so they stay whatever their size.
ALWAYS_KEPT = 12


class Cache:
    """Drops the entries that were used longest ago. An array that entries share counts once."""

    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, tuple[Any, dict[int, int]]] = OrderedDict()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._entries

    def __getitem__(self, key: Hashable) -> Any:
        self._entries.move_to_end(key)
        return self._entries[key][0]

    def __setitem__(self, key: Hashable, value: Any) -> None:
        self._entries[key] = value, _footprint(value)
        self._entries.move_to_end(key)
        while len(self._entries) > ALWAYS_KEPT and self._is_full():
            self._entries.popitem(last=False)

    def get(self, key: Hashable) -> Any:
        return self[key] if key in self._entries else None

    def clear(self) -> None:
        self._entries.clear()

    def _is_full(self) -> bool:
        parts = {at: size for _, sizes in self._entries.values() for at, size in sizes.items()}
        return len(self._entries) > MOST_ENTRIES or sum(parts.values()) > MOST_BYTES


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
