"""An error in place of a page, with the buttons that mend it."""

from functools import partial

import streamlit as st

from fairviz.common.messages import hints_in, is_question, message_of
from fairviz.errors import FairvizError, Remedy, Unmet
from fairviz.settings.mending import for_settings, is_trimmed, mended
from fairviz.ui.queue import solving
from fairviz.ui.results import jobs, session
from fairviz.ui.sidebar.zoning import undo_pins
from fairviz.ui.tab.visitor import change_to, visitor
from fairviz.ui.widgets import answers
from fairviz.ui.widgets.display import tell
from fairviz.ui.widgets.front import Dashboard

# With more, the names of the controls would bury the sentence, and the buttons set them anyway.
_MOST_CONTROLS = 4
_BUTTONS = {
    "fairness": "Loosen the rule",
    "n_clusters": "Use k = {}",
    "max_distance": "Raise the greatest distance to {:.10g}",
    "size_min": "Lower the least size to {:.10g}",
    "size_max": "Raise the greatest size to {:.10g}",
    "site_size_max": "Raise the capacities",
    "max_moved": "Let more people move",
    "size_change": "Let the sizes change more",
    "pinned": "Drop all the pins",
    "connectivity": "Let zones fall into pieces",
}


def show(error: FairvizError) -> None:
    undo = partial(undo_pins, "Undo the last change of pins", "undo-refused-pins")
    if not isinstance(error, Unmet):
        tell(error, "info" if is_question(error) else "error")
        answers.show(error)
        undo()
        return
    (error, is_own), slot = _about_settings(error), st.empty()
    with slot:
        _tell(error.cause)
    if not is_own:
        undo()
        return
    error = for_settings(_advised(error), visitor().settings)
    with slot:
        _tell(message_of(error))
    with st.container(horizontal=True, gap="xsmall"):
        for at, remedy in enumerate(error.remedies):
            (setting, value), *more = remedy.changes.items()
            own = "Keep the islands" if value == "islands" else _BUTTONS[setting].format(value)
            label = "Make these changes together" if more else own
            st.button(label, key=f"remedy-{at}", type="primary", on_click=_apply, args=(remedy,))
        undo()


def _tell(message: str) -> None:
    tell(message, "error", Dashboard(names_controls=len([*hints_in(message)]) <= _MOST_CONTROLS))


def _about_settings(error: Unmet) -> tuple[Unmet, bool]:
    """A study may fail at another k or rule, and its remedies were not tried with the sidebar's."""
    try:
        problem = session.posed().problem
    except Unmet as own:
        return own, True
    except FairvizError:
        return error, False
    return error, error.asked == (problem.n_clusters, problem.rule)


def _advised(error: Unmet) -> Unmet:
    settings = visitor().settings
    if error.request is None or is_trimmed(settings):
        return error
    key = "advice", solving.digest(session.current_table(), settings)
    return jobs.run(key, lambda progress: solving.advise(error, progress), "")


def _apply(remedy: Remedy) -> None:
    change_to(mended(visitor().settings, remedy))
