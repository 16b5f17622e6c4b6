"""A control for each of the reader's guesses, and for what happens to gaps and rare groups."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from fairviz.common.maxima import MAX_ROWS
from fairviz.common.wording import counted
from fairviz.data import Guess, ReadOptions, Table
from fairviz.data.maxima import MAX_HEADER_ROWS, MAX_SKIPPED_ROWS
from fairviz.data.options import SEPARATORS
from fairviz.settings.changes import with_types
from fairviz.ui.tab.visitor import change, change_preparation, change_reading, visitor
from fairviz.ui.widgets.controls import choose, choose_several, control
from fairviz.ui.widgets.display import plain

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
_ROW_COUNTS = {
    "skip_rows": ("Title rows to skip", MAX_SKIPPED_ROWS),
    "header_rows": ("Header rows", MAX_HEADER_ROWS),
    "skip_footer": ("Footer rows to skip", MAX_SKIPPED_ROWS),
}


def _setting(field: str) -> Callable[[Any], None]:
    return lambda value: change_reading(**{field: value})


def _guesses(table: Table | None) -> dict[str, Guess]:
    return {guess.setting: guess for guess in table.guesses} if table else {}


def show_reading(table: Table | None) -> None:
    read, guesses = visitor().settings.read, _guesses(table)

    def applies(field: str) -> bool:
        return table is None or field in guesses or getattr(read, field) is not None

    def listed_choice(label: str, field: str, names: dict[Any, str], **options: Any) -> None:
        guess = guesses.get(field)
        guessed = f"Guessed: {names.get(str(guess.value), guess.value)}" if guess else "Guess it"
        choices = {None: guessed, **names}
        choose(label, field, choices, getattr(read, field), _setting(field), **options)

    def row_count(field: str) -> None:
        label, most = _ROW_COUNTS[field]
        guessed = f"Guessed: {guesses[field].value}" if field in guesses else "Guess it"
        span = {"value": None, "min_value": 0, "max_value": most, "placeholder": guessed}
        control(st.number_input, label, field, getattr(read, field), _setting(field), **span)

    separators = {name: name.capitalize() for name in SEPARATORS}
    # Another file's are layers, which have a control of their own.
    is_book = table is not None and table.format.startswith("Excel")
    sheets = {name: name for name in table.sheets} if table and is_book else {}
    typed = {"accept_new_options": True}
    controls: dict[str, Callable[[], None]] = {
        "encoding": lambda: listed_choice("Encoding", "encoding", _ENCODINGS, **typed),
        "separator": lambda: listed_choice("Separator", "separator", separators, **typed),
        "decimal": lambda: listed_choice("Decimal mark", "decimal", _DECIMALS),
        "skip_rows": lambda: row_count("skip_rows"),
        "header_rows": lambda: row_count("header_rows"),
        "skip_footer": lambda: row_count("skip_footer"),
        "sheet": lambda: listed_choice("Sheet", "sheet", sheets, accept_new_options=not sheets),
    }
    # A doubt about the decimal mark is left to the visitor, so it has no guess.
    fields = [field for field in controls if field == "decimal" or applies(field)]
    st.subheader("How it was read", anchor=False)
    with st.container():
        for start in range(0, len(fields), 3):
            for field, column in zip(fields[start : start + 3], st.columns(3), strict=False):
                with column, st.container(gap="xsmall"):
                    controls[field]()
                    if field in guesses and (guesses[field].value or field == "header_rows"):
                        st.caption(plain(guesses[field].reason))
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
            _setting("missing"),
            accept_new_options=True,
            placeholder="None found. Choose or type one.",
            help="Remove one that is a real answer, such as None or NA. Type a code such as -99.",
        )
    with case:
        label = "Keep “Female” and “female” apart"
        control(st.checkbox, label, "match-case", read.match_case, _setting("match_case"))


def show_types(table: Table | None) -> None:
    read, names = visitor().settings.read, table.names if table else ()

    def read_as_numbers(chosen: tuple[str, ...]) -> None:
        change(read=with_types(visitor().settings.read, numeric=chosen))

    def read_as_text(chosen: tuple[str, ...]) -> None:
        change(read=with_types(visitor().settings.read, text=chosen))

    numbers, text = st.columns(2)
    with numbers:
        help = "A cell that is no number then counts as missing."
        choose_several(
            "Read as numbers", "numeric", names, read.numeric_columns, read_as_numbers, help=help
        )
    with text:
        help = "For codes that only look like numbers."
        choose_several("Read as text", "text", names, read.text_columns, read_as_text, help=help)


def show_gaps() -> None:
    options = visitor().settings.prepare
    features, groups = st.columns(2)
    with features:
        choose(
            "When a feature is missing",
            "missing-features",
            _FEATURE_GAPS,
            options.missing_features,
            lambda choice: change_preparation(missing_features=choice),
        )
    with groups:
        choose(
            "When a protected value is missing",
            "missing-groups",
            _GROUP_GAPS,
            options.missing_groups,
            lambda choice: change_preparation(missing_groups=choice),
        )
    with st.container():
        if options.leave_out:
            label = f"Take back the {counted(len(options.leave_out), 'row')} left out on request"
            st.button(label, on_click=lambda: change_preparation(leave_out=()))


def show_merging() -> None:
    with st.columns(2)[0]:
        control(
            st.number_input,
            "Merge groups with fewer rows than this into one",
            "merge-below",
            visitor().settings.prepare.merge_below,
            lambda rows: change_preparation(merge_below=rows),
            min_value=0,
            max_value=MAX_ROWS,
            step=10,
        )
