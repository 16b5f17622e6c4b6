"""The start of each run, which gives the browser work to do before anything heavy is loaded."""

from functools import cache
from pathlib import Path

import streamlit as st

from fairviz.ui.loading import load

_HERE = Path(__file__).parent


def main() -> None:
    st.set_page_config("fairviz", _HERE / "icon.svg", layout="wide")
    st.html(_HERE / "look.css")
    with st.container(key="preload"):
        st.html(_preload_script(), unsafe_allow_javascript=True)
    load("fairviz.ui.shell").main()


@cache
def _preload_script() -> str:
    """Has the browser load Plotly while the solver starts, which it would do only afterwards."""
    files = (Path(st.__file__).parent / "static" / "static" / "js").glob("PlotlyChart.*.js")
    imports = "".join(f'import("./static/js/{file.name}");' for file in files)
    return f"<script>{imports}</script>"
