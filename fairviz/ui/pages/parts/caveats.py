"""What a visitor must know beside any finding: the rows left out, and doubts about the table."""

import streamlit as st

from fairviz.data import Prepared
from fairviz.ui.widgets import answers
from fairviz.ui.widgets.display import plain, tell


def show(prepared: Prepared, *, with_slight_loss: bool = True) -> None:
    """It takes one slot, filled or not, so that the elements below keep their places."""
    loss = " ".join(prepared.loss.sentences)
    is_shown = prepared.loss.is_serious or prepared.warnings or (loss and with_slight_loss)
    slot = st.empty()
    if not is_shown:
        return
    with slot.container(gap="xsmall"):
        if prepared.loss.is_serious:
            tell(loss, "warning")
        elif loss and with_slight_loss:
            st.caption(plain(loss))
        for at, warning in enumerate(prepared.warnings):
            tell(warning, "warning")
            answers.show(warning, f"answer-{at}")
