"""What a row is, and for an area, which columns count its people."""

from fairviz.data import Table
from fairviz.data.preparing.people import count_choices, guess_counts
from fairviz.ui.sidebar.columns import show_protected
from fairviz.ui.tab.visitor import change, visitor
from fairviz.ui.widgets.controls import BUTTONS, choose, choose_column, choose_several

_ROW_KINDS = {False: "One person", True: "Area with counts"}


def is_about_places(table: Table) -> bool:
    """Whether a planner's controls stand in the open. For a plain table they are folded away."""
    options = visitor().settings.prepare
    is_chosen = options.counts is not None or options.weight or options.latitude
    if is_chosen or table.sites is not None or table.shapes is not None:
        return True
    return bool(guess_counts(table))


def show_kind() -> None:
    def switch(is_area: bool) -> None:
        change(counts=() if is_area else None)

    is_area = visitor().settings.prepare.counts is not None
    help = "An area, such as a census block, has a count for each group, and is never split."
    choose("A row is", "row-kind", _ROW_KINDS, is_area, switch, help=help, **BUTTONS)


def show_groups(table: Table) -> None:
    if (counts := visitor().settings.prepare.counts) is None:
        show_protected(table)
        return
    choose_several(
        "Counts of each group",
        "counts",
        count_choices(table),
        counts,
        lambda names: change(counts=names),
        placeholder="Choose columns",
        help="One column for each group that must be represented in every cluster.",
    )


def show_weight(table: Table) -> None:
    unset = "One" if visitor().settings.prepare.counts is None else "Sum"
    help = "With a column for the total, the counts may overlap or leave people out."
    choose_column("People in a row", "weight", count_choices(table), unset, help=help)
