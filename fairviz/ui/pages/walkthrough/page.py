"""The page round the screens: what to walk through, which screen, and the link to it."""

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fairviz.analysis.walkthrough.lessons import LESSONS
from fairviz.common import maxima
from fairviz.common.wording import listed
from fairviz.errors import FairvizError
from fairviz.figures.steps.ground import place_rows
from fairviz.figures.steps.story import Story, unsolved_film
from fairviz.model.fairness.rules import Exact
from fairviz.settings import FileSource
from fairviz.ui.pages.walkthrough import components, edits, query, runs, screens
from fairviz.ui.pages.walkthrough.stage import Stage
from fairviz.ui.results import jobs, session
from fairviz.ui.tab.address import LESSON_EDITS
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.controls import choose
from fairviz.ui.widgets.display import plain, tell
from fairviz.ui.widgets.front import DASHBOARD


def show() -> None:
    name = query.text("lesson")
    name = name if name in LESSONS or not name else "basic"
    # Each of these is there whatever it holds, so that the stage is never built anew.
    with st.container(key="walkthrough"):
        components.prepare()
        place, beside = st.container(), st.container(key="beside", gap="xsmall")
        tools = st.container(
            key="tools", horizontal=True, vertical_alignment="center", gap="xsmall"
        )
    with tools:
        _choose_source(name)
        screen_tools = st.container(horizontal=True, width="content", gap="xsmall")
    with beside:
        heading, notices, body, notes = (st.container(gap="xsmall") for _ in range(4))
    with notices:
        _check_link(name)
        setup = edits.read_setup(LESSONS[name]) if name else None
        try:
            tree = _chosen_tree()
            solved = _own_run(tree, notes) if setup is None else runs.of_lesson(name, setup, tree)
        except FairvizError as error:
            if setup is None:
                raise
            solved = None
            tell(
                f"{DASHBOARD.text(error)} Change the points, or the numbers under Edit.", "warning"
            )
        path, here = screens.find_path(solved.run if solved else None, name)
    screen, ways = path[here], screens.ways_from(path, here, name)
    heading.header(f"{screens.step_number(path, screen)}\\. {screen.title}", anchor=False)
    with tools:
        _show_link(screen.step, is_lesson=bool(name))
    if solved is None:
        assert setup is not None
        # The points stay, so that they can be changed back.
        Stage(place, unsolved_film(setup.points), ways, here, setup).draw(scene="problem")
        return
    story = _story(solved, setup, notes)
    stage = Stage(place, story.film, ways, here, setup)
    if setup and dict(setup.lesson.view).get("step") == screen.step and not edits.is_changed():
        notices.info(setup.lesson.about)
    with body, st.container(key=f"step-{screen.step}", gap="xsmall"):
        screen.show(runs.Showing(solved.run, solved.key, bool(name), story, stage, screen_tools))


def _story(solved: runs.PlacedRun, setup: edits.Setup | None, notes: DeltaGenerator) -> Story:
    run, plane, key = solved.run, solved.plane, (solved.key, "story", solved.run.followed)
    if setup is not None:
        own, shared = np.array(setup.lesson.positions), jobs.Store(visitor().cache, is_public=True)
        return shared.reuse(key, lambda: Story(run, place_rows(run, plane, own)))
    story = jobs.remember(key, lambda: Story(run, place_rows(run, plane)))
    notes.caption(plain(f"Across is {plane.x_title}, and up is {plane.y_title}. {story.note}"))
    return story


def _check_link(lesson: str) -> None:
    query.ignore_unknown_keys()
    if query.text("lesson") != lesson:
        query.ignore("lesson", f"the lessons are {listed(LESSONS)}")
    for key in () if lesson else LESSON_EDITS:
        query.ignore(key, "only a lesson can be changed")
    for key in ("view_binary", "view_play"):
        if query.text(key) not in ("0", "1"):
            query.ignore(key, "it must be 0 or 1")


def _chosen_tree() -> int | None:
    number = query.number("tree", range(1, maxima.MAX_TREES + 1), default=0)
    return number - 1 if number else None


def _own_run(tree: int | None, place: DeltaGenerator) -> runs.PlacedRun:
    posed = session.posed()
    solved, asked, notes = runs.of_sidebar(posed, tree), posed.problem, []
    if solved.note:
        notes.append(solved.note)
    elif asked.method != "tree":
        chosen = "k-means" if asked.objective == "means" else f"the {asked.method} method"
        notes.append(
            f"The sidebar asks for {chosen}. This page runs the paper's k-median algorithm, the "
            "tree method, on the same rows and rule."
        )
    if isinstance(asked.rule, Exact) and solved.run.trace.exact is None:
        notes.append("The short cut for exact fairness needs each row to be in just one group.")
    if solved.run.result.out_of_time:
        notes.append("The time limit cut this run short.")
    if notes:
        place.caption(" ".join(notes))
    return solved


def _choose_source(lesson: str) -> None:
    titles = {name: each.title for name, each in LESSONS.items()} | {"": "Your data"}
    options = {"label_visibility": "collapsed", "width": 195 if lesson else 125}

    def switch(name: str) -> None:
        query.update(**query.of_lesson(name))

    choose("Walk through", "walkthrough-source", titles, lesson, switch, **options)


def _show_link(step: str, *, is_lesson: bool) -> None:
    with st.popover("Link", type="tertiary"):
        st.code(query.link(step), language=None, wrap_lines=True)
        if not is_lesson and isinstance(visitor().settings.source, FileSource):
            st.caption("A link holds neither an uploaded file nor its settings.")
