"""Loads a settings file."""

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from fairviz.settings import from_json
from fairviz.settings.saved import MAX_SETTINGS_BYTES
from fairviz.ui.state.events import Loaded
from fairviz.ui.tab.visitor import on_change, send, visitor


def show() -> None:
    with st.expander("Load saved settings"):
        st.file_uploader(
            "Settings file",
            key="settings-file",
            on_change=on_change("settings-file", _take),
            max_upload_size=MAX_SETTINGS_BYTES // 10**6,
            help="Save one at the foot of the Result page, under Get the same labels again.",
        )


def _take(file: object) -> None:
    if isinstance(file, UploadedFile):
        restored = from_json(file.getvalue(), visitor().settings)
        send(Loaded(restored.settings, restored.messages, names_losses=True))
