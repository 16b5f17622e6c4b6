"""Pairs columns by name where they have names: rows with sites, and new rows with a fit's."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairviz.common.arrays import Floats, Ints
from fairviz.common.frames import as_frame, has_names, is_longitude_first, is_reordered
from fairviz.common.wording import listed
from fairviz.errors import FairvizError, warn
from fairviz.model.fairness.groups import is_stand_in_name
from fairviz.model.metric.matrix import complete_matrix, matrix_notes, without_rounding
from fairviz.model.sites import SiteTable, read_sites


class Rows(NamedTuple):
    """`X` with its columns as the metric needs them: column j is column `order[j]` of `X`."""

    points: Floats
    names: list[str] | None
    order: Ints | None
    notes: list[str]
    sites: SiteTable | None


def read_rows(X: Any, numbers: Floats, metric: Any, sites: Any = None) -> Rows:
    """`numbers` are those of `X`, whose names may say that its columns are in another order."""
    labels = as_frame(X, "X").columns if has_names(X) else None
    order, notes = None, list[str]()
    table = None if sites is None else read_sites(sites, X, numbers.shape[1], metric)
    if labels is not None and metric == "haversine":
        order = np.array([1, 0]) if is_longitude_first(list(labels)) else None
        if [str(label).lower() for label in labels] == ["x", "y"]:
            notes.append("The haversine metric takes 'x' for the latitude, as it comes first.")
        if table is not None and order is not None:
            table = replace(table, points=table.points[:, order])
    elif labels is not None and metric == "precomputed" and table is not None:
        order = _sites_in(labels, table)
    # Where the diagonal is zero as it stands, the rows were only given other labels.
    elif isinstance(X, pd.DataFrame) and metric == "precomputed" and numbers.diagonal().any():
        order = positions_of(X.index, X.columns)
    if labels is not None and order is not None:
        numbers, labels = numbers.take(order, axis=1), labels[order]
    if metric == "precomputed" and table is not None:
        numbers = without_rounding(numbers)
    elif metric == "precomputed":
        numbers = complete_matrix(numbers, notes)
        notes += matrix_notes(numbers)
    return Rows(numbers, None if labels is None else list(map(str, labels)), order, notes, table)


def _sites_in(labels: pd.Index, sites: SiteTable) -> Ints | None:
    """The column of each site in a frame of distances. Unrelated labels pair by position."""
    names, columns = pd.Index(map(str, sites.names or ())), pd.Index(map(str, labels))
    if (order := positions_of(names, columns)) is not None or isinstance(labels, pd.RangeIndex):
        return order
    if names.isin(columns).any() and (lacking := names.difference(columns, sort=False)).size:
        raise FairvizError(f"The distances have no column for the sites {listed(lacking)}.")
    return None


def positions_of(wanted: pd.Index, labels: pd.Index) -> Ints | None:
    """Where each wanted label stands, if `labels` are the same ones in another order."""
    return labels.get_indexer(wanted) if labels.is_unique and is_reordered(wanted, labels) else None


def match_protected(table: pd.DataFrame, fitted: list[Hashable], what: str) -> pd.DataFrame:
    """The protected columns under the names, and in the order, that the fit saw."""
    if set(table.columns) == set(fitted):
        return table[fitted]
    if table.shape[1] != len(fitted):
        raise FairvizError(
            f"{what} has {table.shape[1]} columns, and the fit was given {len(fitted)}."
        )
    if not any(map(is_stand_in_name, (*table.columns, *fitted))):
        names = f"{list(table.columns)}, and the fit was given {fitted}"
        pairs = zip(table.columns, fitted, strict=True)
        if any(name != expected and name in fitted for name, expected in pairs):
            raise FairvizError(f"{what} has the columns {names}.")
        warn(f"{what} has the columns {names}; they are paired by position.")
    return table.set_axis(fitted, axis=1)


def match_features(X: Any, fitted: pd.Index | None, metric: str, *, has_names: bool) -> Any:
    """`X` with its columns in the order of the `fitted` ones, which are None for an array.

    `has_names` says that scikit-learn kept the names. For plain features it then checks the order.
    """
    if not isinstance(X, pd.DataFrame) or isinstance(X.columns, pd.RangeIndex):
        return X
    if fitted is None:
        is_reversed = metric == "haversine" and is_longitude_first(list(X.columns))
        return X.iloc[:, ::-1] if is_reversed and not has_names else X
    if metric in ("euclidean", "manhattan") and has_names:
        return X
    order = positions_of(fitted, X.columns)
    return X if order is None else X.iloc[:, order]
