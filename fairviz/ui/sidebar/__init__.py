"""The settings that every page shares."""

from fairviz.errors import FairvizError
from fairviz.ui import session
from fairviz.ui.sidebar import columns, method, rule, source


def show() -> None:
    source.show()
    try:
        table = session.current_table()
    except FairvizError:
        return  # The page says why.
    columns.show_protected(table)
    rule.show(table)
    method.show_k()
    columns.show_features(table)
    method.show(table)
