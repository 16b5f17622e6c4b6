"""From a table and the user's choices to the points and groups that the solver takes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from fairviz.data import features, groups
from fairviz.data.limits import MAX_CELLS
from fairviz.data.options import MISSING_FEATURES, MISSING_GROUPS, SCALINGS, PrepareOptions
from fairviz.data.table import Column, Table
from fairviz.data.wording import check_choice, counted, listed, quoted, revealing
from fairviz.errors import FairvizError
from fairviz.limits import MAX_FEATURES

Geometry = Literal["features", "map", "matrix"]
ON_REQUEST = "on request"


@dataclass(frozen=True, eq=False)
class LeftOut:
    """Rows that are not clustered. A row is listed once, under the first reason that applies."""

    reason: str
    rows: np.ndarray  # positions in the table


@dataclass(frozen=True, eq=False)
class Prepared:
    """Row i of `points`, `features` and `protected` is row `rows[i]` of the table.

    `points` is C-contiguous float64: scaled features, or latitude and longitude in degrees
    ("map"), or the distances between the rows ("matrix", where `features` only describes them).
    """

    points: np.ndarray
    features: pd.DataFrame  # in the data's own units, gaps filled
    protected: pd.DataFrame  # categorical, with no gaps and no empty categories
    rows: np.ndarray
    left_out: tuple[LeftOut, ...]
    notes: tuple[str, ...]
    geometry: Geometry = "features"

    @property
    def feature_names(self) -> tuple[str, ...]:
        return tuple(self.features.columns)

    @property
    def n_left_out(self) -> int:
        return sum(len(part.rows) for part in self.left_out)


def prepare(table: Table, options: PrepareOptions) -> Prepared:
    check_choice("The scaling", options.scaling, SCALINGS)
    check_choice("The choice for missing features", options.missing_features, MISSING_FEATURES)
    check_choice("The choice for missing groups", options.missing_groups, MISSING_GROUPS)
    notes: list[str] = []
    protected = _columns(table, options.protected)
    memberships = _read_protected(table, protected, options)
    geometry, numeric, encoded = _choose_features(table, options, notes)
    advice = "too many to encode (--one-hot)."
    categories = {column.name: groups.as_categories(table, column, advice) for column in encoded}
    _check_size(table, len(numeric), categories)
    for column in dict.fromkeys(protected + numeric + encoded):
        notes.extend(column.notes)

    gaps = {name: values.codes < 0 for name, values in memberships.items()}
    if geometry == "map" or (geometry == "features" and options.missing_features == "drop"):
        for column in numeric + encoded:
            if column.missing:
                gaps[column.name] = table.values[column.name].isna().to_numpy()
    rows, left_out = _keep_rows(table.n_rows, gaps, options.leave_out)
    notes.extend(f"Left out {counted(len(part.rows), 'row')}: {part.reason}." for part in left_out)

    # Rows left out on request still count here, or trimming a group could get it merged.
    complete, _ = _keep_rows(table.n_rows, gaps, ())
    settled = {}
    for column in protected:
        found = memberships[column.name][complete]
        found = groups.settle_groups(found, column, options.merge_below, notes)
        if options.leave_out:
            found = found[np.searchsorted(complete, rows)].remove_unused_categories()
        settled[column.name] = found
    if table.distances is not None:
        own_units = {column.name: table.values[column.name].to_numpy()[rows] for column in numeric}
        points = table.distances[np.ix_(rows, rows)] if left_out else table.distances
    else:
        own_units = _numeric_features(table, numeric, rows, geometry, options, notes)
        scaled = set(own_units) if geometry == "features" else set()
        own_units |= _one_hot(categories, rows, set(table.names))
        points = np.empty((len(rows), len(own_units)))
        for at, (name, values) in enumerate(own_units.items()):
            points[:, at] = features.scale(values, options.scaling) if name in scaled else values
    index = pd.RangeIndex(len(rows))
    return Prepared(
        points=points,
        features=pd.DataFrame(own_units, index=index, copy=False),
        protected=pd.DataFrame(settled, index=index),
        rows=rows,
        left_out=left_out,
        notes=tuple(notes),
        geometry=geometry,
    )


def _columns(table: Table, names: tuple[str, ...]) -> list[Column]:
    return list(dict.fromkeys(map(table.column, names)))


def _read_protected(
    table: Table, protected: list[Column], options: PrepareOptions
) -> dict[str, pd.Categorical]:
    bands = {table.column(cut.column).name: cut for cut in options.bands}
    if unused := set(bands) - {column.name for column in protected}:
        raise FairvizError(f"Bands are set for {listed(sorted(unused))}, which is not protected.")
    memberships = {}
    for column in protected:
        found = groups.read_groups(table, column, bands.get(column.name))
        is_kept = options.missing_groups == "group"
        memberships[column.name] = groups.missing_as_group(found) if is_kept else found
    return memberships


def _choose_features(
    table: Table, options: PrepareOptions, notes: list[str]
) -> tuple[Geometry, list[Column], list[Column]]:
    """The kind of points, the numeric feature columns and the one-hot ones."""
    geometry: Geometry = "features" if table.distances is None else "matrix"
    encoded = _columns(table, options.one_hot) if geometry == "features" else []
    if geometry == "features" and (options.latitude or options.longitude):
        if not (options.latitude and options.longitude):
            raise FairvizError("A map needs both a latitude and a longitude column.")
        geometry, encoded = "map", []
        numeric = _columns(table, (options.latitude, options.longitude))
        if len(numeric) == 1:
            raise FairvizError("Latitude and longitude must be different columns.")
    elif options.features is not None:
        numeric = _columns(table, options.features)
    else:
        numeric = _columns(table, features.default_features(table, options.protected))
        if geometry == "matrix":
            numeric = [column for column in numeric if not column.problem]
        else:
            notes.extend(
                _passed_over(table, numeric + encoded + _columns(table, options.protected))
            )
    numeric = [column for column in numeric if column not in encoded]
    for column in numeric:
        features.require_numbers(table, column)
        if geometry == "features":
            notes.extend(features.doubts(table, column, is_chosen=options.features is not None))
    if not numeric and not encoded and geometry != "matrix":
        raise FairvizError(
            "No feature is chosen; choose at least one column to cluster on (--features)."
            if options.features is not None
            else "The table has no numeric feature that varies and is neither protected nor an "
            "identifier; choose features (--features) or encode a text column (--one-hot)."
        )
    return geometry, numeric, encoded


def _passed_over(table: Table, used: list[Column]) -> list[str]:
    """Explains each column of numbers that the default features leave out."""
    notes: list[str] = []
    for column in table.columns:
        if column in used or column.kind == "empty":
            continue
        start = f"Column {quoted(column.name)} is not a feature: it"
        if column.kind == "number" and column.identifier:
            notes.append(f"{start} looks like an identifier, as {column.identifier}.")
        elif column.kind == "number":
            notes.append(f"{start} is constant.")
        elif word := features.word_among_numbers(table, column):
            end = " among its numbers (--numeric)."
            notes.append(revealing(f"{start} has text", f" such as {quoted(word)}", end))
        elif cell := features.number_with_unit(table, column):
            end = "; to use it, remove the unit in the file."
            notes.append(revealing(f"{start}s numbers have a unit", f", as in {quoted(cell)}", end))
    return notes


def _check_size(table: Table, numeric: int, categories: dict[str, pd.Categorical]) -> None:
    count = numeric + sum(len(values.categories) for values in categories.values())
    most = min(MAX_FEATURES, MAX_CELLS // table.n_rows)
    if count > most:
        cause = f" with {listed(categories)} one-hot encoded" if categories else ""
        raise FairvizError(
            f"There are {count:,} features{cause}, and the limit for this table is {most:,}."
        )


def _keep_rows(
    n_rows: int, gaps: dict[str, np.ndarray], asked: tuple[int, ...]
) -> tuple[np.ndarray, tuple[LeftOut, ...]]:
    reasons = {f"no value for {quoted(name)}": mask for name, mask in gaps.items()}
    if asked:
        if not 0 <= min(asked) <= max(asked) < n_rows:
            raise FairvizError(f"The rows to leave out must be among the table's {n_rows:,} rows.")
        reasons[ON_REQUEST] = np.bincount(asked, minlength=n_rows) > 0
    keep, left_out = np.ones(n_rows, dtype=bool), []
    for reason, mask in reasons.items():
        if len(dropped := np.flatnonzero(mask & keep)):
            left_out.append(LeftOut(reason, dropped))
            keep[dropped] = False
    if not keep.any():
        worst = max(left_out, key=lambda part: len(part.rows))
        raise FairvizError(
            f"No row is left to cluster ({counted(len(worst.rows), 'row')}: {worst.reason}); "
            "choose other columns, or keep rows with gaps (--missing-features, --missing-groups)."
        )
    return np.flatnonzero(keep), tuple(left_out)


def _numeric_features(
    table: Table,
    numeric: list[Column],
    rows: np.ndarray,
    geometry: Geometry,
    options: PrepareOptions,
    notes: list[str],
) -> dict[str, np.ndarray]:
    found = {
        column.name: features.complete(
            column.name, table.values[column.name].to_numpy(), rows, options.missing_features, notes
        )
        for column in numeric
    }
    if geometry == "map":
        for (name, values), span in zip(found.items(), ((-90, 90), (-180, 360)), strict=True):
            features.check_degrees(name, values, rows, *span)
        return found
    constant = [name for name, values in found.items() if np.ptp(values) == 0]
    if constant and (options.features is not None or len(constant) == len(found)):
        raise FairvizError(
            f"Feature {quoted(constant[0])} is constant, so it cannot tell rows apart; "
            "choose other features (--features)."
        )
    notes.extend(f"Column {quoted(name)} is not a feature: it is constant." for name in constant)
    return {name: values for name, values in found.items() if name not in constant}


def _one_hot(
    categories: dict[str, pd.Categorical], rows: np.ndarray, taken: set[str]
) -> dict[str, np.ndarray]:
    """0/1 columns. They are never scaled, which would push a rare value far from all others."""
    encoded = {}
    for name, values in categories.items():
        kept = groups.missing_as_group(values[rows]).remove_unused_categories()
        for code, value in enumerate(kept.categories):
            label = f"{name}={value}"
            while label in taken or label in encoded:
                label += "_"
            encoded[label] = (kept.codes == code).astype(np.float64)
    return encoded
