"""The settings in the browser's address. Of an upload it holds only that there is one."""

from dataclasses import dataclass, field, replace

import streamlit as st

from fairviz.common.wording import listed
from fairviz.settings import FileSource, Restored, Settings, from_query, is_page_key, to_query
from fairviz.ui.queue import opening

LESSON_EDITS = ("view_points", "view_k", "view_bounds", "view_hand")
UPLOAD = {"source": "upload"}
_UPLOAD_IS_GONE = (
    "This address is for an uploaded table. An upload and its settings are kept only while their "
    "page stays open, so reloading or a new tab starts without them. If you saved your work, open "
    "that file here. If not, upload the table again."
)


@dataclass
class Views:
    """What each page last showed. Going to another page takes those keys out of the address."""

    page: str | None = None
    left: dict[str, tuple[dict[str, str], Settings]] = field(default_factory=dict)

    def resume(self, page: str, settings: Settings) -> None:
        """An edited lesson always comes back, and any other view if the settings are the same."""
        view = {key: value for key, value in st.query_params.items() if is_page_key(key)}
        if not view and page != self.page and page in self.left:
            earlier, its_settings = self.left[page]
            if its_settings == settings or any(key in earlier for key in LESSON_EDITS):
                st.query_params.update(view := earlier)
        self.page, self.left[page] = page, (view, settings)


def query_of(settings: Settings) -> dict[str, str]:
    return dict(UPLOAD) if isinstance(settings.source, FileSource) else to_query(settings)


def present_query() -> dict[str, str]:
    """Returns the query without the keys that only say what a page shows."""
    return {key: value for key, value in st.query_params.items() if not is_page_key(key)}


def opening_settings() -> Restored:
    """What the address gives a visitor with no upload. A link that names no data means penguins."""
    if not st.query_params:
        return Restored(opening.SETTINGS)
    query = present_query()
    is_upload = UPLOAD.items() <= query.items()
    if is_upload:
        query = {key: value for key, value in query.items() if key not in UPLOAD}
    blank = Settings(FileSource("", may_open=False), k=from_query({}).settings.k)
    restored = from_query(query, blank if is_upload else None)
    messages = [_UPLOAD_IS_GONE] if isinstance(restored.settings.source, FileSource) else []
    if repeated := [key for key in st.query_params if len(set(st.query_params.get_all(key))) > 1]:
        messages.append(f"The link has several values for {listed(repeated)}; the last was used.")
    return replace(restored, messages=(*messages, *restored.messages))
