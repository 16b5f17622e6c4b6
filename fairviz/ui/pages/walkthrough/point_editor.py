"""The picture on which a student changes a lesson. The address holds every change."""

from functools import partial
from importlib.resources import files
from typing import Any, NamedTuple

import streamlit as st

from fairviz.analysis.walkthrough import lessons
from fairviz.analysis.walkthrough.lessons import GROUPS, HIGHEST, LOWEST, Lesson, Point, Slots
from fairviz.common.wording import listed
from fairviz.figures import style
from fairviz.model.fairness.rules import Exact
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering, Result
from fairviz.ui.pages.walkthrough import query
from fairviz.ui.tab.address import LESSON_EDITS
from fairviz.ui.widgets.display import tell

_KEY, _SERIAL = "point-editor", "point-editor-serial"
_SCRIPT, _STYLE = (
    files(__package__).joinpath(f"point_editor.{kind}").read_text("utf-8") for kind in ("js", "css")
)


class Setup(NamedTuple):
    """A lesson as the address has changed it. With no `percents` the rule is the lesson's."""

    lesson: Lesson
    slots: Slots
    k: int
    percents: tuple[int, ...]

    def problem(self) -> Problem:
        return self.lesson.problem(tuple(filter(None, self.slots)), self.k, self.percents)


def read_setup(lesson: Lesson) -> Setup:
    edits, percents = query.text("view_points"), query.numbers("view_bounds")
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
        percents = ()
    elif len(percents) != 2 or not 0 <= min(percents) <= max(percents) <= 100:
        query.ignore("view_bounds", "it must be two whole percentages, such as 40,60")
        percents = ()
    k = query.number("view_k", range(1, lessons.MOST_CLUSTERS + 1), default=lesson.k)
    slots = lesson.slots(edits)
    return Setup(lesson, slots if any(slots) else lesson.slots(), k, percents)


def show_editor(
    setup: Setup, solved: tuple[Result, Clustering] | None, *, sends: bool, is_large: bool
) -> None:
    """`solved` has the clustering to draw. If it `sends`, a click changes that, not the points."""
    data = {
        "lesson": setup.lesson.title,
        "serial": st.session_state.get(_SERIAL, 0),
        "slots": [point and point._asdict() for point in setup.slots],
        "k": setup.k,
        "percents": _percents(setup, solved and solved[0].problem),
        "hasOwnBounds": bool(setup.percents),
        "sends": sends,
        "isLarge": is_large,
        "isChanged": any(map(query.text, LESSON_EDITS[-1:] if sends else LESSON_EDITS[:-1])),
        "range": [LOWEST, HIGHEST],
        "mostPoints": lessons.MOST_POINTS,
        "mostClusters": lessons.MOST_CLUSTERS,
        "colours": {group: style.group_colour(at) for at, group in enumerate(GROUPS)},
    }
    if solved is not None:
        result, clustering = solved
        data |= {
            "labels": clustering.labels.tolist(),
            "centres": clustering.chosen.tolist(),
            "breaching": [breach.cluster for breach in result.breaches(clustering)],
        }
    editor = st.components.v2.component("point_editor", js=_SCRIPT, css=_STYLE)
    editor(key=_KEY, data=data, on_change_change=partial(_changed, setup.lesson))


def _percents(setup: Setup, problem: Problem | None) -> list[float] | None:
    if setup.percents:
        return list(setup.percents)
    if problem is None or isinstance(problem.rule, Exact) or len(problem.groups.names) < 2:
        return None
    return [round(100 * float(share), 1) for share in problem.requirement.joint_band(0, 1)]


def _changed(lesson: Lesson) -> None:
    change: dict[str, Any] = st.session_state[_KEY]["change"]
    st.session_state[_SERIAL] = change["serial"]
    if "labels" in change:
        query.update(view_hand="" if "reset" in change else "".join(map(str, change["labels"])))
        return
    slots = [point and Point(**point) for point in change["slots"]]
    keys: dict[str, object] = {"view_points": lesson.edits(slots)}
    if "k" in change:
        k = min(max(round(change["k"]), 1), lessons.MOST_CLUSTERS)
        keys["view_k"] = None if k == lesson.k else k
    if "percents" in change:
        keys["view_bounds"] = [min(max(round(each), 0), 100) for each in change["percents"]]
    # These were about the run before the change.
    outdated = dict.fromkeys(("node", "cell", "view_split", "view_hand"))
    query.update(**outdated | (dict.fromkeys(LESSON_EDITS) if "reset" in change else keys))
