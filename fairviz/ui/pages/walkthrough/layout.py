"""What the steps share: an explanation, a formula, parts, and charts that can be clicked."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.wording import listed
from fairviz.figures.style import Figure
from fairviz.ui.pages.walkthrough import query
from fairviz.ui.pages.walkthrough.runs import StepInput
from fairviz.ui.queue.cache import Cache
from fairviz.ui.widgets.controls import choose
from fairviz.ui.widgets.display import FinishedFigure, chart, plain

# Up to this many types, a profile is short enough to write out.
MOST_WRITTEN_TYPES = 10
# Bars with more locations, more types or longer names than these need the page's whole width.
_NARROW_LOCATIONS, _NARROW_TYPES, _NARROW_NAME = 12, 2, 16
_LESSON_FIGURES = Cache(most_entries=200, always_kept=0)


def explain(*sentences: str) -> None:
    """`sentences` are Markdown, so the user's text in them must have been through `plain`.

    Empty ones are left out.
    """
    with st.container(key="explanation"):
        st.markdown(" ".join(filter(None, sentences)))


def formula(given: StepInput, latex: str, note: str) -> None:
    """Folds a formula away in the toolbar, with a line for each of its parts."""
    with given.toolbar, st.popover("In symbols", icon=":material/function:"):
        for part in latex.split(r"\qquad\qquad"):
            st.latex(part)
        st.caption(note)


def choose_part(given: StepInput, titles: dict[str, str], default: str = "") -> str:
    """Which of a step's screens is shown. The first, unless the link or `default` names another."""
    if (part := query.text("view_part")) not in titles:
        query.ignore("view_part", f"this step has {listed(titles)}")
        part = default or next(iter(titles))
    key = f"walkthrough-part-{next(iter(titles))}"
    look = {"widget": st.segmented_control, "required": True, "label_visibility": "collapsed"}
    with given.toolbar:
        choose("Part", key, titles, part, _go_to, **look)
    if later := list(titles)[list(titles).index(part) + 1 :]:
        with given.forward:
            st.button("Next part", "next-part", on_click=_go_to, args=(later[0],), type="primary")
    return part


def _go_to(part: str) -> None:
    query.update(view_part=part, view_binary=None)


def map_and_bars(run: RecordedRun) -> tuple[DeltaGenerator, DeltaGenerator]:
    """Containers for a map and for a bar chart, side by side where there is room."""
    names = run.groups.type_names
    has_narrow_legend = len(names) <= _NARROW_TYPES and max(map(len, names)) <= _NARROW_NAME
    if run.k <= _NARROW_LOCATIONS and has_narrow_legend:
        left, right = st.columns([5, 3], gap="medium")
        return left, right
    return st.container(), st.container()


def profile_note(run: RecordedRun) -> str:
    """What the numbers of a profile count."""
    groups = run.groups
    what = "group" if groups.disjoint else "type, which is a combination of groups"
    if groups.n_types > MOST_WRITTEN_TYPES:
        return f"A profile has one count for each {what}: {groups.n_types} in all."
    between = "; " if any("," in name for name in groups.type_names) else ", "
    return f"A profile counts each {what}, in the order ({plain(between.join(groups.type_names))})."


def show_chart(
    figure: Figure | Callable[[], Figure],
    key: str,
    place: DeltaGenerator | None = None,
    on_click: Callable[[Any], None] | None = None,
) -> None:
    """`on_click` gets the `customdata` of a clicked point.

    If the page's link settles the figure, pass what builds it: a lesson's is built once for all.
    """
    if not isinstance(figure, Figure):
        figure = _built(key, figure)
    key = f"chart-{key}"
    # Plotly's tool bar would lie over the slider of an animation.
    options: dict[str, Any] = {"config": {"displayModeBar": False}}

    def clicked() -> None:
        points = st.session_state[key]["selection"]["points"]
        if on_click is not None and points and "customdata" in points[-1]:
            on_click(points[-1]["customdata"])

    if on_click is not None:
        options |= {"on_select": clicked, "selection_mode": "points"}
    with place or nullcontext():
        chart(figure, key, **options)


def _built(key: str, build: Callable[[], Figure]) -> Figure:
    if not query.text("lesson"):
        return build()
    view = key, *map(query.text, query.KEYS)
    return _LESSON_FIGURES.reuse(view, lambda: FinishedFigure(build()))
