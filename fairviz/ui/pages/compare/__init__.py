"""The Compare page: the visitor's options side by side, or else the methods."""

import streamlit as st

from fairviz.ui.pages.compare import methods, side_by_side
from fairviz.ui.tab.visitor import visitor
from fairviz.ui.widgets.controls import control

_VIEWS = {"Your options": side_by_side.show, "Methods, and your own labels": methods.show}
_CHOSEN = "compared"


def show() -> None:
    """It opens on the options whenever there is a new one."""
    own, (options, others) = visitor(), _VIEWS
    usual = options if own.options or own.settings.prepare.current else others
    chosen, known = st.session_state.get(_CHOSEN, (usual, ()))
    chosen = chosen if set(own.options) <= set(known) else options
    control(
        st.segmented_control,
        "Compare",
        "compare-view",
        chosen,
        lambda view: st.session_state.update({_CHOSEN: (view, own.options)}),
        options=list(_VIEWS),
        required=True,
        label_visibility="collapsed",
    )
    _VIEWS[chosen]()
