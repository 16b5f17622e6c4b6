"""What surrounds every page: navigation, the sidebar, the link, and errors as sentences."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage
from streamlit.runtime.scriptrunner import get_script_run_ctx

from fairviz.common.messages import Tip
from fairviz.errors import FairvizError
from fairviz.settings import FileSource, is_page_key
from fairviz.ui import pages, sidebar
from fairviz.ui.pages.parts import refusals
from fairviz.ui.queue import opening
from fairviz.ui.queue.ahead import AHEAD
from fairviz.ui.state.events import Loaded
from fairviz.ui.state.value import TABLE, NoUpload
from fairviz.ui.tab import address
from fairviz.ui.tab.visitor import FAULT, send, visitor
from fairviz.ui.widgets.display import tell

_ASSETS = Path(__file__).with_name("assets")
_ABOUT_UPLOADS = f"""
- **One row for each person or thing**, with a column for the protected groups, such as sex or
  region, and columns to cluster on.
- **Or one row for each area**, with its coordinates or shape and a count for each group. Add
  sites, such as schools, in the sidebar.
- **Or work that you saved earlier**, which is a file that ends in `.fairviz`.
- **The file as it was saved:** {sidebar.source.FORMATS}.
  The Data page shows how it was read, and lets you correct that.
- **It stays in the memory of the machine that runs fairviz**, for at least two minutes after this
  tab is closed, and at most until fairviz is stopped.
"""


@AHEAD.giving_way()
def main() -> None:
    st.logo(_ASSETS / "logo.svg", icon_image=_ASSETS / "icon.svg", size="large")
    own = visitor()
    _follow_history()
    page = st.navigation(pages.all_pages(), position="top")
    own.views.resume(page.url_path, own.settings)
    is_lesson = page.url_path == pages.WALKTHROUGH and _opens_lesson()
    # The sidebar does nothing in a lesson, but an upload's box must stay drawn to keep its file.
    if not is_lesson or TABLE in own.state.files:
        with st.sidebar, _errors_told():
            sidebar.show()
    _keep_link_current()
    # One slot, filled or not, so that the page's elements keep their places between runs.
    slot = st.empty()
    if own.state.notes:
        with slot.container():
            for message in own.state.notes:
                tell(message, "info" if isinstance(message, Tip) else "warning")
    with _errors_told():
        _run(page)


def _run(page: StreamlitPage) -> None:
    try:
        page.run()
    except NoUpload as error:
        tell(error)
        if TABLE not in visitor().state.files:
            # On a phone the sidebar is closed.
            sidebar.source.upload_box("page-upload")
            st.markdown(_ABOUT_UPLOADS)
    except FairvizError as error:
        refusals.show(error)


def _opens_lesson() -> bool:
    """It does unasked, if neither the sidebar nor the link has chosen anything."""
    if visitor().settings == opening.SETTINGS and not any(map(is_page_key, st.query_params)):
        st.query_params.update(pages.FIRST_LESSON)
    return bool(st.query_params.get("lesson"))


def _follow_history() -> None:
    """The browser's Back and Forward buttons restore the settings of the address they reach."""
    # Any other run may carry an address that the last change has not reached yet.
    # The name is private to Streamlit. With no default, a new one fails and cannot go unnoticed.
    if (context := get_script_run_ctx()) is None or not context.is_history_navigation:
        return
    own = visitor()
    link = address.present_query()
    if link == address.query_of(own.settings):
        return
    if link == address.UPLOAD and FileSource in own.state.earlier:
        sidebar.source.switch("Upload")
    elif link:
        restored = address.opening_settings()
        send(Loaded(restored.settings, restored.messages))


def _keep_link_current() -> None:
    """Reloading the page, or sending its address to someone, then gives the same result."""
    present = st.query_params.to_dict()
    wanted = address.query_of(visitor().settings)
    wanted |= {key: value for key, value in present.items() if is_page_key(key)}
    if wanted != present:
        st.query_params.from_dict(wanted)


@contextmanager
def _errors_told() -> Iterator[None]:
    try:
        yield
    except FairvizError as error:
        tell(error, "error")
    except MemoryError:
        tell("This machine has too little memory for that; use fewer rows or a lower k.", "error")
    except Exception:
        logging.getLogger(__name__).exception("A page failed.")
        tell(FAULT, "error")
