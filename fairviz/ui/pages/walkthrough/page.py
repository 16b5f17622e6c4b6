"""The page round the steps: what to walk through, which step, and the link to it."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fairviz.analysis.walkthrough.lessons import LESSONS
from fairviz.common import maxima
from fairviz.common.wording import listed
from fairviz.errors import FairvizError
from fairviz.model.fairness.rules import Exact
from fairviz.settings import FileSource
from fairviz.ui.pages.walkthrough import (
    assignment,
    consolidation,
    dynamic_program,
    exact_fairness,
    guarantee,
    ordinary,
    point_editor,
    problem,
    query,
    refinement,
    runs,
    trees,
)
from fairviz.ui.results import session
from fairviz.ui.tab.address import LESSON_EDITS
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.controls import BUTTONS, choose
from fairviz.ui.widgets.display import tell
from fairviz.ui.widgets.front import DASHBOARD


class StepView(NamedTuple):
    title: str
    show: Callable[[runs.StepInput], None]


Steps = dict[str, StepView]

# Links name these keys, so they may not change.
_FIRST: Steps = {
    "problem": StepView("The problem", problem.show),
    "ordinary": StepView("Ordinary k-median", ordinary.show),
    "consolidation": StepView("Consolidation", consolidation.show),
}
_EXACT: Steps = {
    "nearly-fair": StepView("Nearly fair", exact_fairness.show_nearly_fair),
    "fairlets": StepView("Fairlets", exact_fairness.show_fairlets),
    "problematic": StepView("Problematic rows", exact_fairness.show_problematic),
    "movable": StepView("The set S", exact_fairness.show_movable),
}
_LAST: Steps = {
    "tree": StepView("The tree", trees.show),
    "program": StepView("Dynamic program", dynamic_program.show),
    "assignment": StepView("Assignment", assignment.show),
    "refinement": StepView("Refinement", refinement.show),
    "guarantee": StepView("The guarantee", guarantee.show),
}
ALL_STEPS = _FIRST | _EXACT | _LAST
_OWN_DATA = "Your data"


def show() -> None:
    name = query.text("lesson")
    name = name if name in LESSONS or not name else "basic"
    # Each of these is there whatever it holds, so that the elements below do not shift.
    with st.container(key="walkthrough", gap="xsmall"):
        top = st.container(horizontal=True, vertical_alignment="center", wrap=False)
        toolbar = st.container(horizontal=True, vertical_alignment="center")
        notices, body = st.container(gap="small"), st.container()
    with toolbar:
        _choose_source(name)
    with notices:
        _check_link(name)
        setup = point_editor.read_setup(LESSONS[name]) if name else None
        given = _own_run() if setup is None else _lesson_run(name, setup)
        steps = _FIRST | _LAST if isinstance(given, str) else steps_of(given)
        step = _chosen_step(steps)
    with top:
        _choose_step(steps, step)
        forward = _back_and_next(steps, step)
    with toolbar:
        title = f"{list(steps).index(step)}\\. {steps[step].title}"
        st.header(title, anchor=False, width="content")
        tools = st.container(key="step-tools", horizontal=True, vertical_alignment="center")
        _show_link(step, is_lesson=bool(name))
    with body:
        aside, main = (nullcontext(), body) if setup is None else _beside_points(setup, given, step)
    with main, st.container(key=f"step-{step}", gap="xsmall"):
        if isinstance(given, str):
            tell(given, "warning")
        else:
            steps[step].show(replace(given, toolbar=tools, forward=forward, aside=aside))


def _beside_points(
    setup: point_editor.Setup, given: runs.StepInput | str, step: str
) -> tuple[DeltaGenerator, DeltaGenerator]:
    """Shows a lesson's points, and returns the places below them and beside them."""
    is_large, solved = step in ("problem", "ordinary"), None
    if not isinstance(given, str):
        run = given.run
        drawn = {
            "problem": problem.attempt_of(run).clustering,
            "assignment": run.clustering,
            "refinement": run.refined_clustering,
            "guarantee": run.clustering,
        }
        solved = run.result, drawn.get(step, run.result.ordinary)
    left, right = st.columns([1, 1] if is_large else [1, 3], gap="medium")
    with left, st.container(gap="xsmall"):
        sends = step == "problem" and solved is not None
        point_editor.show_editor(setup, solved, sends=sends, is_large=is_large)
        if setup.lesson.about and not any(map(query.text, LESSON_EDITS[:-1])):
            st.caption(setup.lesson.about)
        return st.container(), right


def steps_of(step_input: runs.StepInput) -> Steps:
    return _FIRST | _LAST if step_input.run.trace.exact is None else ALL_STEPS


def _check_link(lesson: str) -> None:
    query.ignore_unknown_keys()
    if query.text("lesson") != lesson:
        query.ignore("lesson", f"the lessons are {listed(LESSONS)}")
    for key in () if lesson else LESSON_EDITS:
        query.ignore(key, "only a lesson can be changed")
    if query.text("view_binary") not in ("0", "1"):
        query.ignore("view_binary", "it must be 0 or 1")


def _chosen_tree() -> int | None:
    number = query.number("tree", range(1, maxima.MAX_TREES + 1), default=0)
    return number - 1 if number else None


def _lesson_run(name: str, setup: point_editor.Setup) -> runs.StepInput | str:
    """Returns the run, or why there is none. The points stay either way, to be changed back."""
    try:
        return runs.of_lesson((name, *setup[1:]), setup.problem(), _chosen_tree())
    except FairvizError as error:
        return f"{DASHBOARD.text(error)} Change the points or the numbers beside them."


def _own_run() -> runs.StepInput:
    posed = session.posed()
    step_input, asked, notes = runs.of_sidebar(posed, _chosen_tree()), posed.problem, []
    if step_input.note:
        notes.append(step_input.note)
    elif asked.method != "tree":
        chosen = "k-means" if asked.objective == "means" else f"the {asked.method} method"
        notes.append(
            f"The sidebar asks for {chosen}. This page runs the paper's k-median algorithm, the "
            "tree method, on the same rows and rule."
        )
    if isinstance(asked.rule, Exact) and step_input.run.trace.exact is None:
        notes.append("The short cut for exact fairness needs each row to be in just one group.")
    if step_input.run.result.out_of_time:
        notes.append("The time limit cut this run short.")
    if notes:
        st.caption(" ".join(notes))
    return step_input


def _chosen_step(steps: Steps) -> str:
    """The link's step, given by its name or its number. One that names none means step 1."""
    names, given = list(steps), query.text("step")
    if given in steps:
        return given
    if query.numbers("step"):
        return names[query.number("step", range(len(steps)), default=1)]
    query.ignore("step", f"the steps of this run are {listed(names, len(names))}")
    return names[1]


def _choose_source(lesson: str) -> None:
    def switch(name: str) -> None:
        step = query.text("step")
        step = "ordinary" if not step or (step in _EXACT and name != "exact") else step
        view = dict(LESSONS[name].view) if name else {}
        query.update(**dict.fromkeys(query.KEYS) | {"lesson": name, "step": step} | view)

    titles = {name: each.title for name, each in LESSONS.items()} | {"": _OWN_DATA}
    options = {"label_visibility": "collapsed", "width": 235}
    choose("Walk through", "walkthrough-source", titles, lesson, switch, **options)


def _go_to(step: str) -> None:
    query.update(step=step, view_part=None, view_binary=None)


def _choose_step(steps: Steps, step: str) -> None:
    labels = {name: f"{at} {steps[name].title}" for at, name in enumerate(steps)}
    look = BUTTONS | {"widget": st.pills, "label_visibility": "collapsed"}
    choose("Step", "walkthrough-step", labels, step, _go_to, **look)


def _back_and_next(steps: Steps, step: str) -> DeltaGenerator:
    """Returns the place between the two, for a step with several parts."""
    names = [None, *steps, None]
    before, _, after = names[names.index(step) - 1 :][:3]
    st.button("Back", on_click=_go_to, args=(before,), disabled=before is None)
    between = st.empty()
    st.button("Next step", "next-step", None, _go_to, (after,), type="primary", disabled=not after)
    return between


def _show_link(step: str, *, is_lesson: bool) -> None:
    with st.popover("Link", icon=":material/link:"):
        st.code(query.link(step), language=None, wrap_lines=True)
        if not is_lesson and isinstance(visitor().settings.source, FileSource):
            st.caption("A link holds neither an uploaded file nor its settings.")
