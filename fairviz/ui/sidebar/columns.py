"""Which columns are protected, and which are clustered."""

import streamlit as st

from fairviz.common.maxima import MAX_GROUPS
from fairviz.common.wording import number_text
from fairviz.data import Bands, Table, default_features, guess_coordinates, protected_candidates
from fairviz.errors import FairvizError
from fairviz.settings import changes
from fairviz.ui.results import jobs
from fairviz.ui.tab.visitor import change, change_to, visitor
from fairviz.ui.widgets.controls import (
    choose,
    choose_setting,
    choose_several,
    control,
    typed_numbers,
)
from fairviz.ui.widgets.display import plain

_GROUPINGS = {
    "separate": "Each attribute by itself",
    "intersection": "Their intersections",
    "membership": "Yes/no columns as memberships",
}
_BAND_COUNTS = range(2, 7)
_AS_THEY_ARE, _AT_EDGES = 0, -1


def show_protected(table: Table) -> None:
    settings = visitor().settings
    protected = settings.prepare.protected
    likely = jobs.remember(("candidates", table.digest), lambda: protected_candidates(table))
    choose_several(
        "Protected attributes",
        "protected",
        (*likely, *table.names),
        protected,
        lambda names: change(protected=names),
        placeholder="Choose a column",
        help="The columns whose groups must be represented in every cluster.",
    )
    with st.container():
        for name in table.names_of("number"):
            if name in protected:
                _show_bands(table, name)
        if len(protected) > 1 or settings.grouping != "separate":
            choose_setting(
                "Groups are",
                "grouping",
                _GROUPINGS,
                help="Intersections are combinations, such as sex × race. With memberships, each "
                "yes/no column is one group, so a row can be in several groups or in none.",
            )


def _show_bands(table: Table, name: str) -> None:
    def put(new: Bands | None) -> None:
        others = tuple(cut for cut in visitor().settings.prepare.bands if cut.column != name)
        change(bands=others if new is None else (*others, new))

    def cut_by(choice: int) -> None:
        if choice == _AT_EDGES:
            put(Bands(name, (float(table.values[name].median()),)))
        else:
            put(None if choice == _AS_THEY_ARE else Bands(name, count=choice))

    def cut_at(text: str) -> None:
        if not (edges := typed_numbers(text, "The edges")):
            raise FairvizError("Type at least one edge, or choose another kind of band.")
        put(Bands(name, edges))

    cut = next((cut for cut in visitor().settings.prepare.bands if cut.column == name), None)
    choice = _AS_THEY_ARE if cut is None else _AT_EDGES if cut.edges else cut.count
    counts = sorted({*_BAND_COUNTS, min(max(choice, 2), MAX_GROUPS)})
    names = {_AS_THEY_ARE: "One for each value"}
    names |= {count: f"{count} bands of like size" for count in counts}
    names[_AT_EDGES] = "Bands with my own edges"
    choose(f"Groups of {plain(name)}", f"bands-{name}", names, choice, cut_by)
    if cut is not None and cut.edges:
        control(
            st.text_input,
            f"Edges for {plain(name)}",
            f"edges-{name}",
            ", ".join(map(number_text, cut.edges)),
            cut_at,
            help="In rising order, such as 30, 50. A value on an edge is in the band above it.",
        )


def show_features(table: Table) -> None:
    options = visitor().settings.prepare
    is_map = bool(options.latitude or options.longitude)
    with st.container():
        if table.distances is not None:
            return
        if is_map:
            numbers = {name: name for name in table.names_of("number")}
            for field in ("latitude", "longitude"):
                choose_setting(field.title(), field, numbers)
        else:
            _show_feature_list(table)
        place = guess_coordinates(table)
        if place or is_map:
            control(
                st.toggle,
                "Cluster by place on a map",
                "map",
                is_map,
                lambda is_on: measure_by(table, "haversine" if is_on else "euclidean"),
                help="Latitude and longitude become the only features, with distances in km.",
            )


def measure_by(table: Table, metric: str) -> None:
    change_to(changes.with_metric(visitor().settings, table, metric))


def _show_feature_list(table: Table) -> None:
    def put(names: tuple[str, ...]) -> None:
        texts = {*table.names_of("text"), *visitor().settings.prepare.one_hot}
        encoded = tuple(name for name in names if name in texts)
        change(features=tuple(name for name in names if name not in encoded), one_hot=encoded)

    options = visitor().settings.prepare
    features = options.features
    if features is None:
        taken = tuple(name for name in options.not_features if name in table.names)
        fill = options.missing_features
        key = ("features", table.digest, taken, fill)
        features = jobs.remember(key, lambda: default_features(table, taken, fill))
    choose_several(
        "Features",
        "features",
        [column.name for column in table.columns if column.kind != "empty"],
        (*features, *options.one_hot),
        put,
        placeholder="Choose columns",
        help="The columns that distances are measured on. A text column is one-hot encoded.",
    )
