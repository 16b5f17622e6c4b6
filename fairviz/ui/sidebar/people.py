"""What a row is, and for an area, which columns count its people."""

import streamlit as st

from fairviz.data import Table
from fairviz.data.preparing.people import count_choices, guess_counts
from fairviz.ui.tab.visitor import change_preparation, visitor
from fairviz.ui.widgets.controls import choose, choose_several, control

_PERSON, _AREA = "One person", "Area with counts"


def is_about_places(table: Table) -> bool:
    """Whether a planner's controls stand in the open. For a plain table they are folded away."""
    options = visitor().settings.prepare
    is_chosen = options.counts is not None or options.weight or options.latitude
    if is_chosen or table.sites is not None or table.shapes is not None:
        return True
    return bool(guess_counts(table))


def show_kind() -> None:
    def switch(kind: str) -> None:
        change_preparation(counts=None if kind == _PERSON else ())

    kind = _PERSON if visitor().settings.prepare.counts is None else _AREA
    control(
        st.segmented_control,
        "A row is",
        "row-kind",
        kind,
        switch,
        options=[_PERSON, _AREA],
        required=True,
        wrap=False,
        width="stretch",
        help="An area, such as a census block, has a count for each group, and is never split.",
    )


def show_counts(table: Table) -> None:
    choose_several(
        "Counts of each group",
        "counts",
        count_choices(table),
        visitor().settings.prepare.counts or (),
        lambda names: change_preparation(counts=names),
        placeholder="Choose columns",
        help="One column for each group that must be represented in every cluster.",
    )


def show_weight_and_plan(table: Table) -> None:
    options, (left, right) = visitor().settings.prepare, st.columns(2)
    unset = "One" if options.counts is None else "Sum"
    with left:
        choose(
            "People in a row",
            "weight",
            {None: f"({unset})"} | {name: name for name in count_choices(table)},
            options.weight,
            lambda name: change_preparation(weight=name),
            help="With a column for the total, the counts may overlap or leave people out.",
        )
    with right:
        choose(
            "Plan in force",
            "current",
            {None: "(None)"} | {name: name for name in table.names},
            options.current,
            lambda name: change_preparation(current=name),
            help="The column that says where each row goes today, to compare with.",
        )
