"""What a visitor has chosen and uploaded, as one value, and `after`, which gives the next one.

Nothing here calls Streamlit.
"""

from fairviz.ui.state.events import (
    BoundsTyped,
    Changed,
    DoneWithout,
    Event,
    FileChanged,
    Loaded,
    RuleChosen,
    Switched,
    Varied,
    after,
    opened,
)
from fairviz.ui.state.value import NOUNS, TABLE, NoUpload, TabState, Upload

__all__ = [
    "NOUNS",
    "TABLE",
    "BoundsTyped",
    "Changed",
    "DoneWithout",
    "Event",
    "FileChanged",
    "Loaded",
    "NoUpload",
    "RuleChosen",
    "Switched",
    "TabState",
    "Upload",
    "Varied",
    "after",
    "opened",
]
