"""Makes a problem of the arrays, frames and settings that a study is called with."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fairviz.common.frames import warn_if_any_misaligned, warn_if_misaligned
from fairviz.common.inputs import as_numbers, as_seed
from fairviz.errors import FairvizError, warn
from fairviz.estimators.columns import read_rows
from fairviz.model.current import read_current
from fairviz.model.fairness.rules import Oracle
from fairviz.model.limits.zoning import Zoning
from fairviz.model.problem import Problem, make_problem

# The keywords of `make_problem`, but for those that the studies take under names of their own.
_SETTINGS = [
    name
    for name in (*(make_problem.__kwdefaults__ or {}), *Zoning._fields)
    if name not in ("method", "seed", "feature_names", "row_title")
]
# For a study that sets k later, or needs none.
ANY_K = object()


def check_order(X: Any, sensitive_features: Any, labels: Any) -> None:
    if isinstance(X, pd.DataFrame):
        warn_if_misaligned(X, labels, "X and labels")
    else:
        warn_if_misaligned(sensitive_features, labels, "sensitive_features and labels")


def read_problem(
    X: Any,
    sensitive_features: Any,
    k: Any,
    fairness: Any,
    settings: dict[str, Any],
    method: str = "refined",
    seed: Any = 0,
) -> Problem:
    if unknown := [name for name in settings if name not in _SETTINGS]:
        raise FairvizError(f"There is no setting {unknown[0]!r}; there are {', '.join(_SETTINGS)}.")
    people = {name: settings.get(name) for name in ("group_counts", "sample_weight")}
    if sensitive_features is None and people["group_counts"] is None:
        raise FairvizError(
            "sensitive_features is needed: one protected column or several; or else group_counts."
        )
    rows = read_rows(X, as_numbers(X, "X"), settings.get("metric"), settings.get("sites"))
    plans = {name: settings.get(name) for name in ("current", "pinned")}
    warn_if_any_misaligned(X=X, sensitive_features=sensitive_features, **people, **plans)
    if k is ANY_K and rows.sites is None and plans["current"] is not None:
        k = len(read_current(plans["current"], len(rows.points), None).names)
    elif k is ANY_K:
        k = 1 if rows.sites is None else max(1, int(rows.sites.fixed.sum()))
    for note in rows.notes:
        warn(note)
    problem = make_problem(
        rows.points,
        sensitive_features,
        k,
        fairness,
        method="tree" if isinstance(fairness, Oracle) else method,
        seed=as_seed(seed),
        feature_names=rows.names,
        sites=rows.sites,
        **{name: value for name, value in settings.items() if name != "sites"},
    )
    # An answer measures its clusterings again later, when the caller may have changed X.
    return replace(problem, points=problem.points.copy())
