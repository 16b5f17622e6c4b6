"""Every screen of the lesson in order, and the way from each to the others."""

from collections.abc import Callable
from typing import Any, NamedTuple

from fairviz.analysis.walkthrough.lessons import LESSONS
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.wording import listed
from fairviz.ui.pages.walkthrough import (
    assignment,
    exact_fairness,
    guarantee,
    opening,
    program,
    query,
    splits,
    trees,
)
from fairviz.ui.pages.walkthrough.runs import Showing


class Screen(NamedTuple):
    """`scene` is its place in the film. Links name `step` and `part`, so those may not change."""

    step: str
    part: str
    title: str
    scene: str
    show: Callable[[Showing], None]


SCREENS = (
    Screen("problem", "", "The problem", "problem", opening.show_problem),
    Screen("ordinary", "", "Ordinary k-median", "ordinary", opening.show_ordinary),
    Screen("consolidation", "", "Consolidation", "consolidation", opening.show_consolidation),
    Screen("nearly-fair", "moves", "Nearly fair", "nearly-fair", exact_fairness.show_nearly_fair),
    Screen(
        "nearly-fair",
        "profiles",
        "Nearly fair: the profiles",
        "nearly-fair",
        exact_fairness.show_profiles,
    ),
    Screen("fairlets", "", "Fairlets", "fairlets", exact_fairness.show_fairlets),
    Screen("problematic", "", "Problematic rows", "problematic", exact_fairness.show_problematic),
    Screen("movable", "", "The set S", "movable", exact_fairness.show_movable),
    Screen("tree", "carving", "The tree", "tree", trees.show_carving),
    Screen("tree", "stretch", "The tree stretches distances", "tree", trees.show_stretch),
    Screen("tree", "ring", "The tree: no one tree is good", "ring", trees.show_ring),
    Screen("tree", "many", "The tree: why it is random", "many", trees.show_many),
    Screen("tree", "log", "The tree: where log k comes from", "bare", trees.show_log),
    Screen("tree", "binary", "The tree in binary form", "binary", trees.show_binary),
    Screen("program", "leaf", "Dynamic program: a leaf's table", "binary", program.show_leaf),
    Screen("program", "cell", "Dynamic program: one cell", "binary", program.show_cell),
    Screen("program", "splits", "Dynamic program: every split", "binary", splits.show_all),
    Screen("program", "blank", "Dynamic program: fill one in", "binary", splits.show_blank),
    Screen("program", "tables", "Dynamic program: all tables", "tables", program.show_tables),
    Screen("program", "flows", "Dynamic program: the flows", "flows", program.show_flows),
    Screen("assignment", "moves", "Assignment: who moves", "moves", assignment.show_moves),
    Screen("assignment", "shares", "Assignment: the shares", "result", assignment.show_shares),
    Screen("refinement", "", "Refinement", "result", assignment.show_refinement),
    Screen("guarantee", "chain", "The guarantee", "result", guarantee.show_chain),
    Screen(
        "guarantee", "factors", "The guarantee: the 2 and the 5", "result", guarantee.show_factors
    ),
    Screen("guarantee", "time", "The guarantee: running time", "result", guarantee.show_time),
    Screen("guarantee", "end", "The guarantee: in short", "result", guarantee.show_end),
)
_EXACT_STEPS = ("nearly-fair", "fairlets", "problematic", "movable")
_IN_STRIP = {"program": "Dynamic program", "movable": "Set S", "nearly-fair": "Nearly fair"}
# The main lesson has taught these, so the others pass them by unless a link names one.
_TAUGHT = ("ring", "many", "log", "leaf", "splits", "blank", "profiles")


def _applies(screen: Screen, run: RecordedRun | None, lesson: str) -> bool:
    """With no `run`, the lesson's points could not be solved."""
    if screen.step in _EXACT_STEPS:
        return lesson == "exact" if run is None else run.trace.exact is not None
    if run is None:
        return True
    if screen.step == "program" and run.tree_run.tables is None:
        return screen.part == "flows"
    if run.k == 1 and screen.step in ("tree", "program"):
        return screen.part in ("carving", "cell")
    return screen.part != "blank" or bool(lesson)


def find_path(run: RecordedRun | None, lesson: str) -> tuple[list[Screen], int]:
    """The screens that Next goes through, and the position of the one that the link names."""
    screens = [screen for screen in SCREENS if _applies(screen, run, lesson)]
    steps, step = list(dict.fromkeys(screen.step for screen in screens)), query.text("step")
    if query.numbers("step"):
        step = steps[query.number("step", range(len(steps)), default=1)]
    elif step not in steps:
        query.ignore("step", f"the steps of this run are {listed(steps, len(steps))}")
        step = steps[1]
    parts = {screen.part: screen for screen in screens if screen.step == step}
    if (part := query.text("view_part")) not in parts:
        if len(parts) > 1:
            query.ignore("view_part", f"this step has {listed(parts, len(parts))}")
        part = "binary" if step == "tree" and query.text("view_binary") == "1" else "cell"
    here = parts.get(part, next(iter(parts.values())))
    if lesson not in ("", "basic"):
        screens = [each for each in screens if each.part not in _TAUGHT or each == here]
    return screens, screens.index(here)


def step_number(path: list[Screen], screen: Screen) -> int:
    return list(dict.fromkeys(each.step for each in path)).index(screen.step)


def ways_from(path: list[Screen], here: int, lesson: str) -> list[dict[str, Any]]:
    """For the stage: each screen with the keys that lead to it, and then the next lesson."""
    ways: list[dict[str, Any]] = []
    for screen in path:
        keys: dict[str, str | None] = {"step": screen.step, "view_part": screen.part}
        # A chosen cell is kept between the two screens that are about it.
        if not {screen.part, path[here].part} <= {"cell", "splits"}:
            keys |= dict.fromkeys((*query.OF_ONE_TREE, "view_binary"))
        label = f"{step_number(path, screen)} {_IN_STRIP.get(screen.step, screen.step.title())}"
        name = f"{screen.step} {screen.part}"
        ways.append({"name": name, "label": label, "scene": screen.scene, "keys": keys})
    if later := list(LESSONS)[list(LESSONS).index(lesson) + 1 :] if lesson else []:
        invite = f"Next: {LESSONS[later[0]].title}"
        ways.append({"name": later[0], "invite": invite, "keys": query.of_lesson(later[0])})
    return ways
