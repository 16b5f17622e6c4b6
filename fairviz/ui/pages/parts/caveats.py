"""What a visitor must know beside any finding: the rows left out, and doubts about the table."""

import streamlit as st

from fairviz.common.messages import hints_in
from fairviz.common.wording import counted
from fairviz.data import Prepared
from fairviz.ui.tab.visitor import change_preparation, visitor
from fairviz.ui.widgets import answers
from fairviz.ui.widgets.display import plain, tell


def show(prepared: Prepared, *, with_slight_loss: bool = True) -> None:
    """One slot, filled or not, so that the elements below keep their places."""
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
            if not _is_on_totals(warning, prepared):
                answers.show(warning, f"answer-{at}")
        if prepared.totals:
            st.button(
                f"Leave out {counted(len(prepared.totals), 'row')} of totals",
                key="leave-out-totals",
                type="primary",
                on_click=_leave_out,
                args=(prepared.totals,),
            )


def _is_on_totals(warning: str, prepared: Prepared) -> bool:
    """Those have a button of their own, even where they are too many for the warning to list."""
    rows = [hint.to for hint in hints_in(warning) if "PrepareOptions.leave_out" in hint.settings]
    return bool(prepared.totals) and any(set(prepared.totals) <= set(own or ()) for own in rows)


def _leave_out(rows: tuple[int, ...]) -> None:
    change_preparation(leave_out=tuple(sorted({*visitor().settings.prepare.leave_out, *rows})))
