"""The built-in lessons: a few dozen points in two groups, small enough to check by hand."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from fairviz.common.wording import number_text
from fairviz.model.fairness.rules import Bounds, Exact, Rule, Tolerance
from fairviz.model.problem import Problem, make_problem

GROUPS = ("A", "B")
# Room to move a point well away, while the neighbourhoods can still be told apart.
LOWEST, HIGHEST = -20, 40
# With more, the tables' cells have no room for their numbers.
MOST_POINTS, MOST_CLUSTERS = 32, 6
_FOUR_FIFTHS = Tolerance(0.2)
_NUMBER = r"(-?[0-9]{1,2}(?:\.[0-9]{1,20})?(?:e-[0-9]{1,3})?)"
_EDIT = re.compile(rf"([0-9]{{1,2}}|new):(?:gone|{_NUMBER}:{_NUMBER}:([AB]))")

Positions = tuple[tuple[float, float], ...]


class Point(NamedTuple):
    x: float
    y: float
    group: str


# A lesson's own points in their order, with None for one that was removed, and then the added ones.
Slots = tuple[Point | None, ...]
# The least and the most share of group A. None leaves that bound as the lesson's rule has it.
Shares = tuple[Fraction | None, Fraction | None]


@dataclass(frozen=True)
class Lesson:
    """`about` says what to look for, and `view` has the link's keys for where to look."""

    title: str
    positions: Positions
    groups: str  # one letter for each point
    rule: Rule = _FOUR_FIFTHS
    k: int = 3
    about: str = ""
    view: tuple[tuple[str, str], ...] = ()

    def _read(self, edits: str) -> tuple[Slots, list[str]]:
        slots: list[Point | None] = [
            Point(x, y, group) for (x, y), group in zip(self.positions, self.groups, strict=True)
        ]
        used: dict[int, str] = {}
        unsound = []
        for text in filter(None, edits.split(",")):
            parts = _EDIT.fullmatch(text)
            point = (
                Point(float(parts[2]), float(parts[3]), parts[4]) if parts and parts[2] else None
            )
            if not parts or (point and not LOWEST <= min(point[:2]) <= max(point[:2]) <= HIGHEST):
                unsound.append(text)
            elif parts[1] != "new" and 0 <= (at := int(parts[1]) - 1) < len(self.groups):
                unsound += [used[at]] if used.get(at, text) != text else []
                slots[at], used[at] = point, text
            elif parts[1] == "new" and point and len(slots) - slots.count(None) < MOST_POINTS:
                slots.append(point)
            else:
                unsound.append(text)
        return tuple(slots), unsound

    def slots(self, edits: str = "") -> Slots:
        """After `edits`, as in "3:2:1.5:B,7:gone,new:4:4:A", less the unsound ones."""
        return self._read(edits)[0]

    def points(self, edits: str = "") -> tuple[Point, ...]:
        return tuple(filter(None, self.slots(edits)))

    def unsound_edits(self, edits: str) -> list[str]:
        """Those that `slots` passes over, or that a later one for the same row undoes."""
        return self._read(edits)[1]

    def edits(self, slots: Sequence[Point | None]) -> str:
        """The text from which `slots` makes these."""

        def written(point: Point | None) -> str:
            return (
                "gone" if point is None else ":".join([*map(number_text, point[:2]), point.group])
            )

        return ",".join(
            f"{'new' if old is None else row}:{written(new)}"
            for row, (old, new) in enumerate(zip_longest(self.slots(), slots), 1)
            if old != new
        )

    def problem(
        self, points: tuple[Point, ...], k: int | None = None, shares: Shares = (None, None)
    ) -> Problem:
        groups, rule = [point.group for point in points], self.rule
        if shares != (None, None) and GROUPS[0] in groups:
            low, high = self.band(points, shares)
            rule = Bounds({GROUPS[0]: (low, high)})
        return make_problem(
            [(point.x, point.y) for point in points],
            groups,
            n_clusters=k or self.k,
            fairness=rule,
            method="tree",
            feature_names=("x", "y"),
        )

    def band(self, points: tuple[Point, ...], shares: Shares) -> list[Fraction]:
        """The least and the most share of group A that a cluster may have."""
        own = Fraction(0), Fraction(1)
        if len({point.group for point in points}) == len(GROUPS):
            own = self.problem(points, 1).requirement.joint_band(0, 1)
        return [old if new is None else new for old, new in zip(own, shares, strict=True)]


def _streets(*centres: tuple[float, float, int]) -> Positions:
    """It puts so many homes at and round each (x, y)."""
    offsets = ((0, 0), (1, 1), (-1, -1), (-1, 1), (1, -1), (0, 2), (0, -2), (2, 0), (-2, 0))
    return tuple((x + dx, y + dy) for x, y, count in centres for dx, dy in offsets[:count])


# Three neighbourhoods. Their centres are 6, 8 and 10 apart, so every edge has a whole length.
_TOWN = (
    *((3, 3), (3, 1), (1, 2), (2, 4), (3, 5), (5, 4), (4, 2), (2, 3), (4, 5)),
    *((3, 9), (2, 7), (4, 8), (5, 9), (4, 11), (2, 10), (1, 9)),
    *((11, 3), (11, 1), (9, 2), (9, 4), (11, 5), (12, 4), (13, 2), (12, 3)),
)
# Links name these keys and rely on these points, so neither may change.
LESSONS = {
    "basic": Lesson("The main lesson", _TOWN, "AABAAAAAABBBBAABBBAABBBB"),
    "exact": Lesson(
        "Exact fairness",
        _TOWN,
        "AAAAAAAAABABABBBABBABAAA",
        Exact(),
        about="This town has other groups, two A to each B. Every cluster must have exactly those "
        "shares, and that allows a short cut.",
        view=(("step", "consolidation"),),
    ),
    "stretch": Lesson(
        "A tree that stretches badly",
        _streets((0, 0, 5), (5, 2, 5), (10, 4, 5), (15, 6, 5), (20, 8, 4)),
        "AAAABBBBBAAAAABBBBBAABAB",
        k=5,
        about="Along a road, every tree must cut between some two neighbours, and then puts them "
        "as far apart as the road is long. Where it cuts is random.",
        view=(("step", "tree"), ("view_part", "stretch")),
    ),
    "rare": Lesson(
        "A rare group",
        _TOWN,
        "AAAAAAAAABBAAAAAAAAAAAAA",
        about="Every cluster needs one of the two rows of B, so at most two can be fair, "
        "whatever k is.",
        view=(("step", "assignment"),),
    ),
    "emptied": Lesson(
        "An emptied centre",
        _streets((2, 3, 8), (14, 3, 8), (4, 11, 2)),
        "ABBBBBBBAAABBBBBAA",
        about="The two homes at the top are just what their neighbours lack. Both leave, "
        "since an empty cluster counts as fair.",
        view=(("step", "assignment"),),
    ),
    "steiner": Lesson(
        "A Steiner node",
        _streets((2, 2, 5), (10, 2, 5), (2, 10, 5), (10, 10, 5)),
        "AAAABABBBBABBBBAAAAB",
        k=4,
        about="Four locations are about equally far apart, so in tree 3 all four hang from the "
        "root. Two Steiner nodes split that into forks of two.",
        view=(("step", "tree"), ("tree", "3"), ("view_part", "binary")),
    ),
}
