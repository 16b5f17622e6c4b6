"""The server's one queue for work, in two lanes, so that long work never holds up short work.

All work begins in the short lane. What outlasts its turn there goes on in the long lane, where
each turn goes to the work that has had the least time.
"""

import threading
from bisect import insort
from collections.abc import Callable

from joblib import cpu_count

# A solve uses several threads, but spends part of its time in one.
AT_ONCE = max(2, cpu_count() // 2)
_POLL_SECONDS = 0.1


class Lane:
    """`width` at a time for a `turn` of so many seconds each. Equals go in order of arrival."""

    def __init__(self, width: int, turn: float) -> None:
        self.width, self.turn = width, turn
        self._members: list[object] = []
        self._worked: dict[object, float] = {}
        self._changed = threading.Condition()

    def __len__(self) -> int:
        return len(self._members)

    def enter(self, member: object, worked: float, while_waiting: Callable[[int], object]) -> None:
        """Wait for a first or further turn, having `worked` so many seconds.

        `while_waiting` is told the place in the queue, and may raise. The caller must `leave`
        either way.
        """
        with self._changed:
            others_running = sum(each is not member for each in self._members[: self.width])
            self.leave(member)
            self._worked[member] = worked
            insort(self._members, member, lo=others_running, key=self._worked.__getitem__)
            while (place := self._members.index(member) - self.width + 1) > 0:
                while_waiting(place)
                self._changed.wait(_POLL_SECONDS)

    def leave(self, member: object) -> None:
        with self._changed:
            if member in self._worked:
                self._members.remove(member)
                del self._worked[member]
                self._changed.notify_all()


SHORT, LONG = Lane(AT_ONCE, turn=1.0), Lane(AT_ONCE, turn=2.0)
