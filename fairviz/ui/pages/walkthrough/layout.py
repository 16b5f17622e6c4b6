"""What stands beside the stage: an explanation, a question, a formula, and charts."""

import json
from collections.abc import Callable
from typing import Any

import streamlit as st

from fairviz.analysis.walkthrough.questions import Question
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.figures import style
from fairviz.ui.pages.walkthrough import components
from fairviz.ui.pages.walkthrough.runs import Showing
from fairviz.ui.widgets.display import chart, plain

# Up to this many types, a profile is short enough to write out.
MOST_WRITTEN_TYPES = 10
PAPER = "[Dai, Makarychev and Vakilian](https://arxiv.org/abs/2202.01391)"


def explain(*paragraphs: str) -> None:
    """They are Markdown, so the user's text in them must have been through `plain`.

    Empty ones are left out.
    """
    with st.container(key="explanation"):
        st.markdown("\n\n".join(filter(None, paragraphs)))


def formula(given: Showing, note: str, *lines: str) -> None:
    """Folds lines of LaTeX away among the tools."""
    with given.tools, st.popover("Symbols", type="tertiary"):
        for line in lines:
            st.latex(line)
        st.caption(note)


def ask(given: Showing, question: Question) -> None:
    """Asks for a prediction, and says why an answer is right or wrong."""
    # A new question, or new points, must be answered anew; going back to a step need not be.
    asked, answers = (question, given.key), st.session_state.setdefault("predictions", {})
    key = f"predict-{question.name}-{abs(hash(asked))}"
    with st.container(border=True, key="question", gap="xsmall"):
        if key not in st.session_state:
            st.session_state[key] = answers.get(asked)
        choice = answers[asked] = st.pills(
            f"**Predict.** {question.text}", question.options, key=key
        )
        if choice in question.right:
            st.markdown(f":green[**Right.**] {question.reason}")
        elif choice is not None:
            st.markdown(f":red[**Not quite.**] {question.facts[question.options.index(choice)]}")


def profile_note(run: RecordedRun) -> str:
    """What the numbers of a profile count."""
    groups = run.groups
    what = "group" if groups.disjoint else "type, which is a combination of groups"
    if groups.n_types > MOST_WRITTEN_TYPES:
        return f"A profile has one count for each {what}: {groups.n_types} in all."
    between = "; " if any("," in name for name in groups.type_names) else ", "
    return f"A profile counts each {what}, in the order ({plain(between.join(groups.type_names))})."


def show_chart(figure: style.Figure, key: str, on_tap: Callable[[Any], None] | None = None) -> None:
    """`on_tap` gets the `customdata` of the point that is tapped."""
    key = f"chart-{key}"
    if on_tap is None:
        chart(figure.update_layout(dragmode=False), key, config={"displayModeBar": False})
        return

    def tapped() -> None:
        if (value := st.session_state[key]["tap"]) is not None:
            on_tap(value)

    title, reading, figure = style.split_heading(figure)
    with st.container(gap=None):
        st.html(f'<h3 class="chart-title">{title}</h3><p class="chart-reading">{reading}</p>')
        components.mount("Chart", key=key, data=json.loads(figure.to_json()), on_tap_change=tapped)
