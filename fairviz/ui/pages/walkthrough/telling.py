"""What the steps share: their opening words, and charts that can be clicked."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fairviz.figures.steps.walk import Walk
from fairviz.figures.style import Figure
from fairviz.ui.display import chart, plain

# Up to this many types, a profile is short enough to write out.
MOST_WRITTEN = 10


def explain(*sentences: str) -> None:
    """`sentences` are Markdown, so the user's text in them must have been through `plain`."""
    with st.container(key="explanation"):
        st.markdown(" ".join(filter(None, sentences)))


def formula(latex: str, note: str) -> None:
    with st.container(gap="xsmall"):
        st.latex(latex)
        st.caption(note, text_alignment="center")


def map_and_bars(walk: Walk) -> tuple[DeltaGenerator, DeltaGenerator]:
    """Two places for charts: side by side where a few short-named groups leave room."""
    names = walk.groups.type_names
    if walk.k <= 8 and len(names) <= 2 and max(map(len, names)) <= 16:
        left, right = st.columns([5, 3], gap="medium")
        return left, right
    return st.container(), st.container()


def profile_key(walk: Walk) -> str:
    """What the numbers of a profile count."""
    groups = walk.groups
    what = "group" if groups.disjoint else "type, which is a combination of groups"
    if groups.n_types > MOST_WRITTEN:
        return f"A profile has one count for each {what}: {groups.n_types} in all."
    between = "; " if any("," in name for name in groups.type_names) else ", "
    return f"A profile counts each {what}, in the order ({plain(between.join(groups.type_names))})."


def picture(figure: Figure, key: str, on_click: Callable[[Any], None] | None = None) -> None:
    """Show a figure. `on_click` gets the `customdata` of a clicked point."""
    key = f"chart-{key}"
    # Plotly's tool bar would lie over the slider of a film.
    options: dict[str, Any] = {"config": {"displayModeBar": False}}

    def clicked() -> None:
        points = st.session_state[key]["selection"]["points"]
        if on_click is not None and points and "customdata" in points[-1]:
            on_click(points[-1]["customdata"])

    if on_click is not None:
        options |= {"on_select": clicked, "selection_mode": "points"}
    chart(figure, key, **options)
