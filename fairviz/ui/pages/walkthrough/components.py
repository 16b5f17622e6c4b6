"""The lesson's two components. Both draw with Plotly, and both take the user's text as data."""

from importlib.resources import files
from typing import Any

import streamlit as st

from fairviz.figures import style


def _read(*names: str) -> str:
    return "\n".join(files(__package__).joinpath("browser", at).read_text("utf-8") for at in names)


_SCRIPTS = {
    "Stage": _read("picture.js", "player.js", "editor.js", "stage.js"),
    "Chart": _read("picture.js"),
}
_STYLE, _EMPTY = f"<style>{_read('lesson.css')}</style>", style.Figure(layout={"template": {}})


def prepare() -> None:
    """Sends the page's styles, and a hidden chart that makes the browser load Plotly."""
    with st.container(key="plotly"):
        st.html(_STYLE)
        st.plotly_chart(_EMPTY)


def mount(name: str, **options: Any) -> None:
    script = f"{_SCRIPTS[name]}\nexport default (part) => void mount{name}(part);"
    # Plotly's own styles would not reach into a shadow root.
    st.components.v2.component(f"lesson_{name.lower()}", js=script, isolate_styles=False)(**options)
