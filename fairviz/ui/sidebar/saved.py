"""Saves the work, and opens saved work or a settings file."""

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from fairviz.data import Table
from fairviz.settings import from_json
from fairviz.settings.work import SUFFIX, is_work
from fairviz.ui.results import options
from fairviz.ui.state.events import Loaded
from fairviz.ui.tab.visitor import on_change, send, visitor
from fairviz.ui.widgets.display import download


def show() -> None:
    with st.expander("Save or open work"):
        offer_saving("save-in-sidebar")
        st.file_uploader(
            "Open saved work or settings",
            key="settings-file",
            on_change=on_change("settings-file", _take),
            help=f"A {SUFFIX} file, or a settings file from the foot of the Result page.",
        )


def offer_saving(key: str) -> None:
    download(
        "Save the work, with all rows",
        f"work{SUFFIX}",
        options.saving(),
        "One file with your uploads, settings, pins and this table's options, to open here later. "
        "It holds every row, so share it only as you would the table.",
        ok=isinstance(visitor().state.table, Table),
        key=key,
    )


def _take(file: object) -> None:
    if not isinstance(file, UploadedFile):
        return
    if is_work(file.name, content := file.getvalue()):
        options.open_work(content)
    else:
        restored = from_json(content, visitor().settings)
        send(Loaded(restored.settings, restored.messages, names_losses=True))
