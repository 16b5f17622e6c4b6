"""Where the table comes from: an example, a generator or an upload."""

from dataclasses import replace
from typing import Any

import streamlit as st

from fairviz.data import EXAMPLES, GENERATORS, GeneratorOptions, ReadOptions
from fairviz.data.generators import MAX_GENERATED_GROUPS
from fairviz.data.wording import number_text
from fairviz.fairness.rules import Tolerance
from fairviz.limits import MAX_ROWS
from fairviz.settings import (
    ExampleSource,
    FileSource,
    Settings,
    example_settings,
    generator_settings,
)
from fairviz.settings.record import file_name
from fairviz.ui.controls import choose, control, typed_numbers
from fairviz.ui.display import plain
from fairviz.ui.visitor import Upload, adopt, change, visitor

_KINDS = {"Example": ExampleSource, "Generate": GeneratorOptions, "Upload": FileSource}


def show() -> None:
    source = visitor().settings.source
    kind = next(name for name, kind in _KINDS.items() if isinstance(source, kind))
    control(
        st.segmented_control,
        "Data",
        "source",
        kind,
        _switch,
        options=list(_KINDS),
        required=True,
        wrap=False,
        width="stretch",
        label_visibility="collapsed",
    )
    with st.container():
        if isinstance(source, ExampleSource):
            _show_examples(source)
        elif isinstance(source, GeneratorOptions):
            _show_generators(source)
        else:
            _show_upload()


def _switch(name: str) -> None:
    own, kind = visitor(), _KINDS[name]
    if kind in own.earlier:
        adopt(own.earlier[kind])
    elif kind is ExampleSource:
        adopt(example_settings(ExampleSource().name))
    elif kind is GeneratorOptions:
        adopt(generator_settings(GeneratorOptions()))
    else:
        blank = Settings(FileSource("", may_open=False), k=own.settings.k)
        is_general = isinstance(own.settings.rule, Tolerance)
        adopt(replace(blank, rule=own.settings.rule) if is_general else blank)


def _show_examples(source: ExampleSource) -> None:
    titles = {name: example.title for name, example in EXAMPLES.items()}
    example = EXAMPLES[source.name]
    choose(
        "Example",
        "example",
        titles,
        source.name,
        lambda name: adopt(example_settings(name)),
        help=plain(f"{example.description} {example.credit}."),
    )


def _show_generators(options: GeneratorOptions) -> None:
    def number(label: str, field: str, lowest: int, highest: int, step: int = 1) -> None:
        limits = {"min_value": lowest, "max_value": highest, "step": step}
        value, key = getattr(options, field), f"generator-{field}"
        control(st.number_input, label, key, value, lambda new: _vary(**{field: new}), **limits)

    def strength(label: str, field: str, help: str) -> None:
        limits = {"min_value": 0.0, "max_value": 1.0, "step": 0.05, "help": help}
        value, key = getattr(options, field), f"generator-{field}"
        control(st.slider, label, key, value, lambda new: _vary(**{field: round(new, 6)}), **limits)

    generator = GENERATORS[options.kind]
    titles = {kind: each.title for kind, each in GENERATORS.items()}
    choose("Shape", "generator", titles, options.kind, _reshape, help=generator.description)
    strength("Segregation", "segregation", "0 mixes the groups evenly, and 1 keeps them apart.")
    with st.expander("Rows, groups and shares"):
        number("Rows", "rows", 2, MAX_ROWS, 100)
        number("Number of groups", "groups", 1, MAX_GENERATED_GROUPS)
        control(
            st.text_input,
            "Group shares",
            "generator-shares",
            ", ".join(map(number_text, options.shares or ())),
            lambda text: _vary(shares=typed_numbers(text, "The shares") or None),
            placeholder=", ".join(map(number_text, generator.default_shares(options.groups))),
            help="One weight for each group, such as 3, 2, 1.",
        )
        if len(generator.prepare.protected) > 1:
            strength("Correlation", "correlation", "How closely income follows the group.")
        number("Seed of the data", "seed", 0, 2**32 - 1)


def _vary(**changes: Any) -> None:
    options = visitor().settings.source
    assert isinstance(options, GeneratorOptions)
    if "groups" in changes:
        changes["shares"] = None
    elif 0 < len(changes.get("shares") or ()) <= MAX_GENERATED_GROUPS:
        changes["groups"] = len(changes["shares"])
    change(source=replace(options, **changes))


def _reshape(kind: str) -> None:
    settings = visitor().settings
    assert isinstance(settings.source, GeneratorOptions)
    opening = generator_settings(replace(settings.source, kind=kind))
    change(source=opening.source, prepare=opening.prepare, k=opening.k)


def _show_upload() -> None:
    own = visitor()
    picked = st.file_uploader(
        "Table",
        key="upload",
        on_change=_take_table,
        help="CSV, TSV or other text (also in a zip or gzip), Excel, Parquet or JSON records. "
        "It stays in memory, for this tab only.",
    )
    # The widget forgets its file whenever it is out of sight.
    if picked is None and own.upload is not None:
        _show_kept(own.upload, "upload")
    with st.expander("Distance matrix", expanded=own.distances is not None):
        picked = st.file_uploader(
            "Distances between the table's rows",
            key="distances",
            on_change=_take_distances,
            help="A square table or a NumPy .npy file. It takes the place of the features.",
        )
        if picked is None and own.distances is not None:
            _show_kept(own.distances, "distances")


def _show_kept(upload: Upload, field: str) -> None:
    st.button(
        f"Remove {plain(upload.name)}",
        key=f"remove-{field}",
        icon=":material/close:",
        on_click=_hold,
        args=(field, None),
    )


def _picked(key: str) -> Upload | None:
    file = st.session_state[key]
    return None if file is None else Upload(file_name(file.name), file.getvalue())


def _take_table() -> None:
    own, upload = visitor(), _picked("upload")
    assert isinstance(own.settings.source, FileSource)
    if upload is not None and own.read_for not in (None, upload.name):
        change(read=ReadOptions())
    own.read_for = upload.name if upload else own.read_for
    _hold("upload", upload)


def _take_distances() -> None:
    _hold("distances", _picked("distances"))


def _hold(field: str, upload: Upload | None) -> None:
    own = visitor()
    setattr(own, field, upload)
    own.table = own.table_origin = None
    own.cache.clear()
    settings = own.settings
    if field == "upload":
        settings = replace(settings, source=FileSource("", may_open=False))
    elif upload is None and settings.metric == "precomputed":
        settings = replace(settings, metric="euclidean")
    adopt(settings)
