"""The dashboard's pages. Each is a module or package here with a function `show`."""

from functools import partial

import streamlit as st

from fairviz.ui.loading import load

WALKTHROUGH = "how-it-works"
FIRST_LESSON = {"lesson": "basic", "step": "problem"}
_PAGES = {
    "result": ("Result", "bubble_chart"),
    "walkthrough": ("How it works", "account_tree"),
    "tradeoff": ("Trade-off", "balance"),
    "compare": ("Compare", "compare_arrows"),
    "data": ("Data", "table"),
}


def page(name: str) -> st.Page:
    """Returns a page for `st.page_link` and `st.switch_page`."""
    title, icon = _PAGES[name]
    return st.Page(
        partial(_show, name),
        title=title,
        icon=f":material/{icon}:",
        url_path=WALKTHROUGH if name == "walkthrough" else name,
        default=name == "result",
    )


def all_pages() -> list[st.Page]:
    return [page(name) for name in _PAGES]


def offer_play() -> None:
    """A button that plays the paper's algorithm on the sidebar's data."""
    if st.button("Watch the algorithm on this data", icon=":material/play_circle:", key="watch"):
        st.switch_page(page("walkthrough"), query_params={"step": "problem", "view_play": "1"})


def _show(name: str) -> None:
    load(f"{__name__}.{name}").show()
