"""The number of clusters, and the solver's settings that are folded away."""

from functools import partial

import streamlit as st

from fairviz.common import maxima
from fairviz.data import Table
from fairviz.errors import FairvizError
from fairviz.settings.model import EVERY_SITE, sets_k_by_plan
from fairviz.ui.sidebar.columns import measure_by
from fairviz.ui.sidebar.places import open_sites
from fairviz.ui.tab.visitor import change, visitor
from fairviz.ui.widgets.controls import choose, choose_setting, control, setting_control

_OBJECTIVES = {"median": "k-median", "means": "k-means"}
_METHODS = {
    "refined": "Refined (lowest cost)",
    "tree": "Tree (the paper's algorithm)",
    "optimal": f"Optimal (up to {maxima.MAX_OPTIMAL_ROWS} rows)",
}
_METRICS = {
    "euclidean": "Euclidean",
    "manhattan": "Manhattan",
    "haversine": "Kilometres on a map (haversine)",
}
_SCALINGS = {"standard": "Standard (mean 0, spread 1)", "minmax": "From 0 to 1", "none": "None"}


def show_k(table: Table) -> None:
    """A control that could only hold one value is left out."""

    def put(k: int) -> None:
        change(k=EVERY_SITE if k == n_open else k)

    settings, n_open = visitor().settings, open_sites(table)
    is_by_plan = settings.k == EVERY_SITE or sets_k_by_plan(settings)
    if n_open is None and settings.prepare.current and is_by_plan:
        _show_objective()
        return
    k = min(n_open or 1, maxima.MAX_CLUSTERS) if settings.k == EVERY_SITE else settings.k
    has_objective = n_open is None or settings.objective != "median"
    left, *right = st.columns(1 + has_objective)
    with left:
        span = {"min_value": 1, "max_value": maxima.MAX_CLUSTERS}
        help = n_open and "How many of the sites to open. With fewer, the best are chosen."
        control(st.number_input, "Clusters (k)", "k", k, put, help=help, **span)
    for column in right:
        with column:
            _show_objective()


def _show_objective() -> None:
    choose_setting(
        "Objective",
        "objective",
        _OBJECTIVES,
        help="k-median adds up the distances to centres that are rows of the data. "
        "k-means adds up the squared distances to the clusters' means.",
    )


def show(table: Table) -> None:
    settings = visitor().settings
    options = settings.prepare
    choose_setting("Method", "method", _METHODS)
    if table.distances is None:
        metric = "haversine" if options.latitude else settings.metric
        choose("Metric", "metric", _METRICS, metric, partial(measure_by, table))
    if table.distances is None and not options.latitude:
        help = "Without scaling, the feature with the largest numbers decides the clusters."
        choose_setting("Scaling", "scaling", _SCALINGS, help=help)
    setting_control(
        st.number_input,
        "Number of trees",
        "trees",
        value=None,
        min_value=1,
        max_value=maxima.MAX_TREES,
        placeholder="Automatic",
        help="How many random trees the paper's algorithm tries.",
    )
    control(
        st.number_input,
        "Time limit in seconds",
        "time-limit",
        settings.time_limit,
        _limit_time,
        value=None,
        min_value=0.0,
        step=5.0,
        format="%g",
        placeholder="Automatic",
        help="When it is reached, you get the best fair result found by then.",
    )
    setting_control(st.number_input, "Seed", "seed", min_value=0, max_value=2**32 - 1)
    if settings.take_cheaper:
        label = "Use the cheaper clustering that the proof found"
        setting_control(st.checkbox, label, "take_cheaper")


def _limit_time(seconds: float | None) -> None:
    if seconds == 0:
        raise FairvizError("The time limit must be more than 0 seconds; empty the box for none.")
    change(time_limit=seconds)
