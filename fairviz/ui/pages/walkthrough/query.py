"""The page's keys in the address's query string. They hold the view, so every view has a link.

A value that does not fit the run gives way to the default, with a word.
"""

import re
from urllib.parse import quote, urlencode

import streamlit as st

from fairviz.analysis.walkthrough.lessons import LESSONS
from fairviz.common.wording import listed, quoted
from fairviz.settings import is_page_key
from fairviz.ui.widgets.display import tell

_VIEWS = ("part", "binary", "axes", "split", "blank", "points", "k", "bounds", "hand", "play")
KEYS = ("lesson", "step", "tree", "node", "cell", *(f"view_{name}" for name in _VIEWS))
# These mean nothing on another tree.
OF_ONE_TREE = ("node", "cell", "view_split", "view_blank")
# Nine digits are more than any count, and keep a damaged link from making a huge number.
_WHOLE = re.compile(r"\s*[-+]?[0-9]{1,9}\s*")


def text(key: str) -> str:
    return st.query_params.get(key, "")


def numbers(key: str) -> tuple[int, ...]:
    parts = text(key).split(",")
    return tuple(map(int, parts)) if all(map(_WHOLE.fullmatch, parts)) else ()


def number(key: str, choices: range, default: int) -> int:
    given = numbers(key)
    if len(given) == 1 and given[0] in choices:
        return given[0]
    ignore(key, f"it must be a whole number from {choices[0]} to {choices[-1]}")
    return default


def ignore(key: str, reason: str) -> None:
    """Say why the link's value is not used, if it has one."""
    if text(key):
        tell(f"The link's {key!r}, {quoted(text(key))}, was ignored: {reason}.", "warning")


def ignore_unknown_keys() -> None:
    if unknown := [key for key in st.query_params if is_page_key(key) and key not in KEYS]:
        tell(f"The link's {listed(unknown)} was ignored: this page has no such key.", "warning")


def update(**changes: object) -> None:
    """Set keys in one step of the browser's history. None or "" removes a key."""
    query = st.query_params.to_dict()
    for key, value in changes.items():
        written = ",".join(map(str, value)) if isinstance(value, list | tuple) else value
        query[key] = "" if written is None else str(written)
    st.query_params.from_dict(
        {key: value for key, value in query.items() if value or not is_page_key(key)}
    )


def of_lesson(name: str) -> dict[str, str | None]:
    """The keys that open a lesson where it makes its point. No name means the sidebar's data."""
    view = LESSONS[name].view if name else ()
    return dict.fromkeys(KEYS) | {"lesson": name, "step": "problem"} | dict(view)


def link(step: str) -> str:
    """The address of this view. A lesson's leaves out the sidebar's settings, which it ignores."""
    query = st.query_params.to_dict() | {"step": step}
    if text("lesson"):
        query = {key: value for key, value in query.items() if is_page_key(key)}
    return f"{st.context.url or ''}?{urlencode(query, safe=',:', quote_via=quote)}"
