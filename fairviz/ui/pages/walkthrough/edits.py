"""A student's changes to a lesson. The address holds every one."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

from fairviz.analysis.walkthrough import lessons
from fairviz.analysis.walkthrough.lessons import GROUPS, HIGHEST, LOWEST, Lesson, Point, Slots
from fairviz.common.wording import listed
from fairviz.model.fairness.rules import Exact
from fairviz.model.problem import Problem
from fairviz.ui.pages.walkthrough import query
from fairviz.ui.tab.address import LESSON_EDITS
from fairviz.ui.widgets.display import tell

_PERCENT = r" *\+?(100|[0-9]{1,2}(?:\.[0-9]{1,2})?)? *"
_BOUNDS = re.compile(f"{_PERCENT},{_PERCENT}")


class Setup(NamedTuple):
    """A lesson as the address has changed it."""

    lesson: Lesson
    slots: Slots
    k: int
    shares: lessons.Shares

    @property
    def points(self) -> tuple[Point, ...]:
        return tuple(filter(None, self.slots))

    def problem(self) -> Problem:
        return self.lesson.problem(self.points, self.k, self.shares)

    def for_editor(self) -> dict[str, Any]:
        values: dict[str, float] = {"k": self.k}
        if not isinstance(self.lesson.rule, Exact):
            band = self.lesson.band(self.points, self.shares)
            values["low"], values["high"] = (round(100 * float(share), 2) for share in band)
        return {
            "slots": [point and point._asdict() for point in self.slots],
            "values": values,
            "isChanged": is_changed(),
            "lowest": LOWEST,
            "highest": HIGHEST,
            "mostPoints": lessons.MOST_POINTS,
        }


def is_changed() -> bool:
    return any(map(query.text, LESSON_EDITS[:-1]))


def read_setup(lesson: Lesson) -> Setup:
    edits, (low, high) = query.text("view_points"), _percents()
    if unsound := lesson.unsound_edits(edits):
        tell(
            f"In the link's 'view_points', {listed(unsound)} could not be used. A change is "
            f"row:x:y:group or row:gone, once for a row from 1 to {len(lesson.groups)}, or "
            f"new:x:y:group, with x and y from {LOWEST} to {HIGHEST}, the group "
            f"{' or '.join(GROUPS)}, and {lessons.MOST_POINTS} points at most.",
            "warning",
        )
    if isinstance(lesson.rule, Exact):
        query.ignore("view_bounds", "this lesson's shares are exact")
        low = high = ""
    elif not low and not high:
        query.ignore("view_bounds", "it must be two percentages, such as 40,60")
    k = query.number("view_k", range(1, lessons.MOST_CLUSTERS + 1), default=lesson.k)
    slots = lesson.slots(edits)
    shares = Fraction(low) / 100 if low else None, Fraction(high) / 100 if high else None
    return Setup(lesson, slots if any(slots) else lesson.slots(), k, shares)


def _percents() -> tuple[str, ...]:
    found = _BOUNDS.fullmatch(query.text("view_bounds"))
    return found.groups("") if found else ("", "")


def keys_after(lesson: Lesson, change: dict[str, Any]) -> dict[str, object]:
    """The link's keys for what the editor reports. A value of None takes a change back."""
    keys: dict[str, object] = {}
    if "slots" in change:
        slots = [point and Point(**point) for point in change["slots"] or ()]
        keys["view_points"] = lesson.edits(slots) if slots else None
    if "k" in change:
        k = lesson.k if change["k"] is None else round(change["k"])
        keys["view_k"] = None if k == lesson.k else min(max(k, 1), lessons.MOST_CLUSTERS)
    if change.keys() & {"low", "high"}:
        bounds = list(_percents())
        for at, side in enumerate(("low", "high")):
            if side in change:
                typed = change[side]
                bounds[at] = "" if typed is None else f"{round(min(max(0, typed), 100), 2):g}"
        keys["view_bounds"] = bounds if any(bounds) else None
    # These were about the run before the change.
    return keys and dict.fromkeys((*query.OF_ONE_TREE, "view_hand")) | keys
