"""The one picture that every screen stands on, and what the visitor does there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fairviz.analysis.walkthrough.lessons import LESSONS
from fairviz.figures.steps.film import Film
from fairviz.figures.style import Mark
from fairviz.ui.pages.walkthrough import components, edits, query

_KEY, _SERIAL = "stage", "stage-serial"


@dataclass(frozen=True)
class Stage:
    """It is drawn in `place`. `path` has every screen in order, and `here` is the one shown."""

    place: DeltaGenerator
    film: Film
    path: list[dict[str, Any]]
    here: int
    setup: edits.Setup | None

    def draw(
        self,
        layers: Mapping[str, Mark | None] | None = None,
        caption: str = "",
        *,
        film: Film | None = None,
        scene: str = "",
        hint: str = "",
        targets: Sequence[dict[str, Any]] = (),
        hand: list[int] | None = None,
    ) -> None:
        """Shows the screen's scene with these `layers` in place of its own, where None hides one.

        A tap near a target's x and y sets its keys in the link. With a `hand`, which has each
        row's centre, a tap on a row sends it to the next centre.
        """
        lesson = None
        if self.setup is not None and film is None:
            lesson = self.setup.for_editor() | {"isRefused": len(self.film.frames) == 1}
            hint = f"{hint} Drag any point to move it.".strip()
        film = film or self.film
        data = {
            "serial": st.session_state.get(_SERIAL, 0),
            "source": query.text("lesson"),
            "plays": query.text("view_play") == "1",
            "film": film.content(),
            "scene": scene or self.path[self.here]["scene"],
            "layers": film.plain(dict(layers or {})),
            "path": self.path,
            "here": self.here,
            "lesson": lesson,
            "caption": caption,
            "hint": hint,
            "targets": targets,
            "hand": hand,
        }
        with self.place:
            components.mount("Stage", key=_KEY, data=data, on_change_change=_changed)


def _changed() -> None:
    change: dict[str, Any] = st.session_state[_KEY]["change"]
    st.session_state[_SERIAL] = change["serial"]
    lesson = LESSONS.get(query.text("lesson"), LESSONS["basic"])
    keys = {key: value for key, value in change.items() if key in query.KEYS}
    query.update(**{"view_play": None} | edits.keys_after(lesson, change) | keys)
