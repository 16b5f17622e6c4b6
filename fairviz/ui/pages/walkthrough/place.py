"""Where the visitor is in the walk-through. The address holds it, so every view has a link.

The keys are `lesson`, `step`, `tree` (from 1), `node`, `cell` (a q), `view_binary`, `view_axes`
and `view_points`. A value that does not fit the run gives way to the default.
"""

import re
from urllib.parse import quote, urlencode

import streamlit as st

from fairviz.settings import is_page_key

_WHOLE = re.compile(r"\s*[-+]?[0-9]{1,9}\s*")


def text(key: str) -> str:
    return st.query_params.get(key, "")


def numbers(key: str) -> tuple[int, ...]:
    parts = text(key).split(",")
    return tuple(map(int, parts)) if all(map(_WHOLE.fullmatch, parts)) else ()


def number(key: str, choices: range, default: int) -> int:
    given = numbers(key)
    return given[0] if len(given) == 1 and given[0] in choices else default


def go(**changes: object) -> None:
    """Set keys in one step of the browser's history. None or "" removes a key."""
    query = st.query_params.to_dict()
    for key, value in changes.items():
        written = ",".join(map(str, value)) if isinstance(value, list | tuple) else value
        query[key] = "" if written is None else str(written)
    st.query_params.from_dict(
        {key: value for key, value in query.items() if value or not is_page_key(key)}
    )


def link(step: str) -> str:
    """The address of this view. A lesson's leaves out the sidebar's settings, which it ignores."""
    query = st.query_params.to_dict() | {"step": step}
    if text("lesson"):
        query = {key: value for key, value in query.items() if is_page_key(key)}
    return f"{st.context.url or ''}?{urlencode(query, safe=',:', quote_via=quote)}"
