"""The start of each run, before anything heavy is loaded."""

from pathlib import Path

import streamlit as st

from fairviz.ui.loading import collect_garbage_now_and_then, load

_ASSETS = Path(__file__).with_name("assets")


def main() -> None:
    st.set_page_config("fairviz", _ASSETS / "icon.svg", layout="wide")
    st.html(_ASSETS / "look.css")
    load("fairviz.ui.shell").main()
    collect_garbage_now_and_then()
