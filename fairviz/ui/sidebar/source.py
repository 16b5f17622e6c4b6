"""Where the table comes from: an example, a generator or an upload."""

from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from fairviz.common.maxima import MAX_ROWS
from fairviz.common.wording import number_text
from fairviz.data import EXAMPLES, GENERATORS, GeneratorOptions
from fairviz.data.builtin.generators import MAX_GENERATED_GROUPS
from fairviz.settings import ExampleSource, FileSource, example_settings, generator_settings
from fairviz.settings.changes import for_first_upload, varied
from fairviz.settings.record import file_name
from fairviz.settings.work import is_work
from fairviz.ui.queue import opening
from fairviz.ui.results.options import open_work
from fairviz.ui.state.events import DoneWithout, FileChanged, Switched, Varied
from fairviz.ui.state.value import NOUNS, TABLE, TabState, Upload
from fairviz.ui.tab.visitor import on_change, send, visitor
from fairviz.ui.widgets.controls import BUTTONS, choose, control, typed_numbers
from fairviz.ui.widgets.display import plain

FORMATS = (
    "CSV, TSV or other text, Excel, Parquet, JSON, Stata, SPSS, ARFF, GeoJSON, GeoPackage, "
    "FlatGeobuf, KML, or a zipped Shapefile or File Geodatabase"
)
_KINDS = {"Example": ExampleSource, "Generate": GeneratorOptions, "Upload": FileSource}
_SIDE_FILES = {
    "sites": (
        "Sites",
        "Where centres may stand, such as schools: a row for each, with a name, the same "
        "coordinates as the table, and any capacity.",
    ),
    "shapes": (
        "Shapes, if the table has none",
        "A map file, such as GeoJSON, a GeoPackage or a zipped Shapefile, which is joined to the "
        "table by an id.",
    ),
    "distances": (
        "Distance matrix",
        "Your own distances, such as travel times, take the place of the features. With sites, "
        "give a column for each site, or lines of origin, destination and cost. Without sites, "
        "give a square table or a .npy file.",
    ),
    "neighbours": ("Neighbours", "For connected zones: lines of two ids that touch."),
}


def show() -> None:
    source = visitor().settings.source
    names = {name: name for name in _KINDS}
    kind = next(name for name, kind in _KINDS.items() if isinstance(source, kind))
    choose("Data", "source", names, kind, switch, label_visibility="collapsed", **BUTTONS)
    with st.container():
        if isinstance(source, ExampleSource):
            _show_examples(source)
        elif isinstance(source, GeneratorOptions):
            _show_generators(source)
        else:
            upload_box()


def switch(name: str) -> None:
    first = {
        "Example": opening.SETTINGS,
        "Generate": generator_settings(GeneratorOptions()),
        "Upload": for_first_upload(visitor().settings),
    }
    send(Switched(first[name], to_any=True))


def _show_examples(source: ExampleSource) -> None:
    titles = {name: example.title for name, example in EXAMPLES.items()}
    example = EXAMPLES[source.name]
    choose(
        "Example",
        "example",
        titles,
        source.name,
        lambda name: send(Switched(example_settings(name))),
        help=plain(f"{example.description} {example.credit}."),
    )


def _show_generators(options: GeneratorOptions) -> None:
    def show(widget: Any, label: str, field: str, low: float, high: float, **more: Any) -> None:
        value, more = getattr(options, field), more | {"min_value": low, "max_value": high}
        key = f"generator-{field}"
        control(widget, label, key, value, lambda new: _vary(**{field: round(new, 6)}), **more)

    def strength(label: str, field: str, help: str) -> None:
        show(st.slider, label, field, 0.0, 1.0, step=0.05, help=help)

    generator = GENERATORS[options.kind]
    titles = {kind: each.title for kind, each in GENERATORS.items()}
    help = generator.description
    choose("Shape", "generator", titles, options.kind, lambda kind: _vary(kind=kind), help=help)
    strength("Segregation", "segregation", "0 mixes the groups evenly, and 1 keeps them apart.")
    with st.expander("Rows, groups and shares"):
        show(st.number_input, "Rows", "rows", 2, MAX_ROWS, step=100)
        show(st.number_input, "Number of groups", "groups", 1, MAX_GENERATED_GROUPS)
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
        show(st.number_input, "Seed of the data", "seed", 0, 2**32 - 1)


def _vary(**changes: Any) -> None:
    options = visitor().settings.source
    assert isinstance(options, GeneratorOptions)
    send(Varied(*varied(options, **changes)))


def upload_box(key: str = "upload") -> None:
    help = (
        f"{FORMATS}. It stays in the memory of the machine that runs fairviz, for at least "
        "two minutes after this tab is closed, and at most until fairviz is stopped."
    )
    _show_uploader("Table", key, TABLE, help)


def show_side_files() -> None:
    state = visitor().state
    if not isinstance(state.settings.source, FileSource):
        return
    in_use = _SIDE_FILES.keys() & {*state.files, *state.unused, *state.needed}
    is_open = bool(in_use) or state.settings.prepare.counts is not None
    if state.settings.prepare.current and "sites" in state.files and state.groups is not None:
        is_open = bool(state.unused)  # The files are settled, and the limits need the room.
    with st.expander("Sites, shapes or distance matrix", expanded=is_open):
        for role, (label, help) in _SIDE_FILES.items():
            if role == "neighbours" and not (role in in_use or state.settings.prepare.connected):
                continue
            with st.container(key=f"side-file-{role}"):
                _show_uploader(label, role, role, help)
                _offer_ways_on(state, role)


def _offer_ways_on(state: TabState, role: str) -> None:
    if unused := state.unused.get(role):
        st.caption("Not in use, as it came with other files or other settings.")
        event = FileChanged(role, unused)
        st.button("Use it for this table", key=f"use-{role}", on_click=send, args=(event,))
    if role in state.missing:
        label = f"Go on without the {NOUNS[role]}"
        st.button(label, key=f"without-{role}", on_click=send, args=(DoneWithout(role),))


def _show_uploader(label: str, key: str, role: str, help: str) -> None:
    def take(file: object) -> None:
        """The box can also hold a marker for a deleted file."""
        if not isinstance(file, UploadedFile):
            send(FileChanged(role, None))
        elif is_work(file.name, file.getvalue()):
            own.upload_editions[role] += 1  # The box must not go on holding it as a table.
            open_work(file.getvalue())
        else:
            send(FileChanged(role, Upload(file_name(file.name), file.getvalue())))

    own = visitor()
    state, box = own.state, f"{key}-{own.upload_editions[role]}".removesuffix("-0")
    picked = st.file_uploader(label, key=box, on_change=on_change(box, take), help=help)
    # The widget forgets its file whenever it is out of sight.
    if picked is None and (held := state.files.get(role) or state.unused.get(role)):
        label = f"Remove {plain(held.name)}"
        st.button(label, key=f"remove-{key}", icon=":material/close:", on_click=take, args=(None,))
