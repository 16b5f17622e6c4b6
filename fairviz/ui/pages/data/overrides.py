"""A control for each of the reader's guesses, and for what happens to gaps and rare groups."""

import streamlit as st

from fairviz.common.maxima import MAX_ROWS
from fairviz.common.wording import counted
from fairviz.data import Guess, ReadOptions, Table
from fairviz.data.maxima import MAX_HEADER_ROWS, MAX_SKIPPED_ROWS
from fairviz.data.options import SEPARATORS
from fairviz.settings.changes import with_types
from fairviz.ui.tab.visitor import change, visitor
from fairviz.ui.widgets.controls import choose_setting, choose_several, setting_control
from fairviz.ui.widgets.display import in_threes, plain
from fairviz.ui.widgets.front import READING_LABELS

_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western (cp1252)",
    "cp1250": "Central European (cp1250)",
    "cp1251": "Cyrillic (cp1251)",
    "cp1253": "Greek (cp1253)",
    "cp1254": "Turkish (cp1254)",
    "cp1255": "Hebrew (cp1255)",
    "cp1256": "Arabic (cp1256)",
    "cp1257": "Baltic (cp1257)",
    "cp932": "Japanese (cp932)",
    "gb18030": "Simplified Chinese (gb18030)",
    "cp950": "Traditional Chinese (cp950)",
    "cp949": "Korean (cp949)",
    "mac_roman": "Old Macintosh (mac_roman)",
}
_DECIMALS = {".": "Point (1,234.5)", ",": "Comma (1.234,5)"}
_FEATURE_GAPS = {
    "drop": "Leave the row out",
    "median": "Fill in the median",
    "mean": "Fill in the mean",
}
_GROUP_GAPS = {"drop": "Leave the row out", "group": "Treat “missing” as a group"}
_LABELS = {name.removeprefix("ReadOptions."): label for name, label in READING_LABELS.items()}
_ROW_COUNTS = {
    "skip_rows": MAX_SKIPPED_ROWS,
    "header_rows": MAX_HEADER_ROWS,
    "skip_footer": MAX_SKIPPED_ROWS,
}


def show_reading(table: Table | None) -> None:
    read = visitor().settings.read
    guesses = {guess.setting: guess for guess in table.guesses} if table else {}
    # Another file's are layers, which have a control of their own.
    sheets = table.sheets if table and table.format.startswith("Excel") else ()
    lists = {
        "encoding": _ENCODINGS,
        "separator": {name: name.capitalize() for name in SEPARATORS},
        "decimal": _DECIMALS,
        "sheet": {name: name for name in sheets},
    }

    def applies(field: str) -> bool:
        """A doubt about the decimal mark is left to the visitor, so it has no guess."""
        return table is None or field in (*guesses, "decimal") or getattr(read, field) is not None

    def show(field: str) -> None:
        label, names, guess = _LABELS[field], lists.get(field, {}), guesses.get(field)
        guessed = f"Guessed: {names.get(str(guess.value), guess.value)}" if guess else "Guess it"
        if field in _ROW_COUNTS:
            span = {"value": None, "min_value": 0, "max_value": _ROW_COUNTS[field]}
            setting_control(st.number_input, label, field, placeholder=guessed, **span)
        else:
            may_type = field in ("encoding", "separator") or not names
            choose_setting(label, field, {None: guessed, **names}, accept_new_options=may_type)
        if guess and (guess.value or field == "header_rows"):
            st.caption(plain(guess.reason))

    st.subheader("How it was read", anchor=False)
    with st.container():
        in_threes(list(filter(applies, _LABELS)), show)
        _show_missing_words(guesses.get("missing"))
        if read != ReadOptions():
            st.button("Guess everything again", on_click=lambda: change(read=ReadOptions()))


def _show_missing_words(guess: Guess | None) -> None:
    read = visitor().settings.read
    guessed = guess.value if guess and isinstance(guess.value, tuple) else ()
    words, case = st.columns([2, 1], vertical_alignment="bottom")
    with words:
        choose_several(
            "Values that mean “missing”, besides an empty cell",
            "missing",
            ("?", "NA", "N/A", "None", "null", "unknown"),
            guessed if read.missing is None else read.missing,
            lambda words: change(missing=words),
            accept_new_options=True,
            placeholder="None found. Choose or type one.",
            help="Remove one that is a real answer, such as None or NA. Type a code such as -99.",
        )
    with case:
        setting_control(st.checkbox, "Keep “Female” and “female” apart", "match_case")


def show_types(table: Table | None) -> None:
    read, names = visitor().settings.read, table.names if table else ()

    def show(label: str, key: str, chosen: tuple[str, ...], help: str) -> None:
        def apply(new: tuple[str, ...]) -> None:
            change(read=with_types(visitor().settings.read, **{key: new}))

        choose_several(label, key, names, chosen, apply, help=help)

    numbers, text = st.columns(2)
    with numbers:
        help = "A cell that is no number then counts as missing."
        show("Read as numbers", "numeric", read.numeric_columns, help)
    with text:
        show("Read as text", "text", read.text_columns, "For codes that only look like numbers.")


def show_gaps() -> None:
    features, groups = st.columns(2)
    with features:
        choose_setting("When a feature is missing", "missing_features", _FEATURE_GAPS)
    with groups:
        choose_setting("When a protected value is missing", "missing_groups", _GROUP_GAPS)
    with st.container():
        if rows := visitor().settings.prepare.leave_out:
            label = f"Take back the {counted(len(rows), 'row')} left out on request"
            st.button(label, on_click=lambda: change(leave_out=()))


def show_merging() -> None:
    label = "Merge groups with fewer rows than this into one"
    span = {"min_value": 0, "max_value": MAX_ROWS, "step": 10}
    with st.columns(2)[0]:
        setting_control(st.number_input, label, "merge_below", **span)
