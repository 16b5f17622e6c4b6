"""Buttons under a message that asks for a choice, or that knows the value which mends it."""

from typing import Any

import streamlit as st

from fairviz.common.messages import hints_in, message_of
from fairviz.data.preparing.plan import KEY, NO_KEY
from fairviz.data.roles import spelled
from fairviz.settings.record import BY_PYTHON_NAME
from fairviz.ui.tab.visitor import change, visitor
from fairviz.ui.widgets.display import plain

_MENDS = {
    "ReadOptions.missing": "Count as missing",
    "ReadOptions.numeric_columns": "Read as numbers",
    "ReadOptions.long_counts": "Keep each area whole",
    "PrepareOptions.leave_out": "Leave out",
    "PrepareOptions.weight": "Use that total",
    "PrepareOptions.scaling": "Do not scale",
    "PrepareOptions.site_capacity": "Use these capacities",
}


def show(message: str | Exception, key: str = "answer") -> None:
    """`key` tells apart the messages of one page."""
    answers = []
    for hint in hints_in(message_of(message) if isinstance(message, Exception) else message):
        setting = hint.settings[0]
        for value, sample in hint.choices:
            label = f"Use {spelled(value)}" + (sample and f" ({sample}, …)")
            label = "They name no sites" if (setting, value) == (KEY.settings[0], NO_KEY) else label
            answers.append((label, setting, value))
        if hint.to is not None and setting in _MENDS:
            answers.append((_MENDS[setting], setting, hint.to))
    if answers:
        with st.container(horizontal=True, gap="xsmall"):
            for at, (label, *answer) in enumerate(answers):
                st.button(plain(label), key=f"{key}-{at}", on_click=apply, args=tuple(answer))


def apply(setting: str, value: Any) -> None:
    if setting == "PrepareOptions.leave_out":  # The rows that are left out already stay so.
        value = tuple(sorted({*visitor().settings.prepare.leave_out, *value}))
    change(**{BY_PYTHON_NAME[setting].field: value or None})
