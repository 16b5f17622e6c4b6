"""Decides which columns are the features, and explains each that is passed over."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fairviz.common.messages import Cells, Hint, Message
from fairviz.common.wording import listed, quoted
from fairviz.data.options import PrepareOptions
from fairviz.data.preparing import features
from fairviz.data.preparing.strays import find_strays, stray_message
from fairviz.data.reading.coordinates import coordinate_columns
from fairviz.data.table import Column, Table, fold
from fairviz.errors import FairvizError

Geometry = Literal["features", "map", "matrix"]

# The default features keep three rows in four. Titanic's ages, a fifth of them unknown, pass.
_LEAST_KEPT = 0.75
# In a tiny table, so few rows are no reason to give up a column.
_FEW_ROWS = 3
# Where even the fullest column keeps fewer, the others may cost another tenth of its rows.
_LEAST_KEPT_OF_FULLEST = 0.9
_FEATURES = Hint("PrepareOptions.features")


@dataclass
class Selection:
    geometry: Geometry
    numeric: list[Column]
    encoded: list[Column]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # notes that ask the user to decide


def default_features(
    table: Table, protected: Collection[str] = (), missing_features: str = "drop"
) -> tuple[str, ...]:
    r"""The columns that `prepare` clusters on unless it is told which.

    These are the quantities that vary and are not protected, but for those with too many gaps. A
    column has too many if it is mostly empty, or if its gaps and those of the fuller columns would
    leave out over a quarter of the rows. The fullest column is always taken. With sites, only the
    columns that those have too are considered.

    Parameters
    ----------
    table : Table
    protected : collection of str, default=()
    missing_features : {"drop", "median", "mean"}, default="drop"
        As in `PrepareOptions`. Gaps that are filled leave out no rows.

    Returns
    -------
    tuple of str

    Raises
    ------
    FairvizError
        If the table lacks a protected column.

    Examples
    --------
    >>> from fairviz.data import default_features, read_table
    >>> default_features(read_table(b"id,age,sex\n7,30,1\n9,41,2\n"), ["sex"])
    ('age',)
    """
    candidates = _varying_quantities(table, protected)
    if table.sites is not None:
        shared = set(map(fold, table.sites.names))
        candidates = [column for column in candidates if fold(column.name) in shared] or candidates
    if not candidates:
        return ()
    fullest_first = sorted(candidates, key=lambda column: column.missing)
    n_rows = table.n_rows
    least = _LEAST_KEPT_OF_FULLEST * (n_rows - fullest_first[0].missing)
    fewest_values = min(least, n_rows / 2)
    fewest_rows = min(least, _LEAST_KEPT * n_rows, n_rows - _FEW_ROWS)
    is_complete, taken = np.ones(n_rows, dtype=bool), set()
    for column in fullest_first:
        if n_rows - column.missing < fewest_values:
            break
        if column.missing and missing_features == "drop":
            with_it = is_complete & table.values[column.name].notna().to_numpy()
            if with_it.sum() < fewest_rows:
                continue
            is_complete = with_it
        taken.add(column.name)
    return tuple(column.name for column in candidates if column.name in taken)


def _varying_quantities(table: Table, protected: Collection[str]) -> list[Column]:
    taken = columns_named(table, (*protected, *(table.shapes.columns if table.shapes else ())))
    return [
        column
        for column in table.columns
        if column.is_quantity
        and column not in taken
        and (column.problem or table.values[column.name].min() < table.values[column.name].max())
    ]


def columns_named(table: Table, names: Iterable[str]) -> list[Column]:
    return list(dict.fromkeys(map(table.column, names)))


def select_features(table: Table, options: PrepareOptions) -> Selection:
    chosen = _named_or_default(table, options)
    chosen.numeric = [column for column in chosen.numeric if column not in chosen.encoded]
    categorical = columns_named(table, options.protected) + chosen.encoded
    is_default = chosen.geometry == "features" and options.features is None
    others = columns_named(table, options.not_features)
    used = {column.name for column in chosen.numeric + categorical + others}
    is_default &= table.sites is None
    unused = [column for column in table.columns if is_default and column.name not in used]
    _check_for_words(table, chosen, unused, categorical)
    for column in chosen.numeric:
        features.require_numbers(table, column)
        if chosen.geometry == "features":
            chosen.warnings += features.doubts(table, column, is_chosen=not is_default)
    if not chosen.numeric and not chosen.encoded and chosen.geometry != "matrix":
        if not is_default:
            raise FairvizError(
                "No feature is chosen; choose at least one column to cluster on", _FEATURES, "."
            )
        raise FairvizError(
            "The table has no numeric feature that varies and is neither protected nor an "
            "identifier or a date; choose features",
            _FEATURES,
            " or encode a text column",
            Hint("PrepareOptions.one_hot"),
            ".",
        )
    place = coordinate_columns(table) if chosen.geometry == "features" else None
    if place and (is_default or set(place) <= used):
        start = f"Columns {listed(place)} look like latitude and longitude"
        advice = "; to cluster by kilometres on a map, name them so"
        hint = Hint("PrepareOptions.latitude", "PrepareOptions.longitude")
        chosen.notes.append(Message(start, advice, hint, "."))
    if unused:
        varying = _varying_quantities(table, options.not_features)
        gappy = [column for column in varying if column.name not in used]
        told = {column.name for column in gappy}
        chosen.notes += filter(None, (_why_not(table, c) for c in unused if c.name not in told))
        if gappy:
            chosen.warnings.append(_gaps_note(table, gappy, options))
    return chosen


def _named_or_default(table: Table, options: PrepareOptions) -> Selection:
    is_matrix = table.distances is not None
    if not is_matrix and (options.latitude or options.longitude):
        if not (options.latitude and options.longitude):
            raise FairvizError("A map needs both a latitude and a longitude column.")
        pair = columns_named(table, (options.latitude, options.longitude))
        if len(pair) == 1:
            raise FairvizError("Latitude and longitude must be different columns.")
        return Selection("map", pair, [])
    if options.features is not None:
        numeric = columns_named(table, options.features)
    elif is_matrix and table.sites is not None:
        numeric = []
    elif is_matrix:  # These only describe the rows, so their gaps cost none.
        numeric = [c for c in _varying_quantities(table, options.not_features) if not c.problem]
    else:
        names = default_features(table, options.not_features, options.missing_features)
        numeric = columns_named(table, names)
    if is_matrix:
        return Selection("matrix", numeric, [])
    return Selection("features", numeric, columns_named(table, options.one_hot))


def _check_for_words(
    table: Table, chosen: Selection, unused: list[Column], categorical: list[Column]
) -> None:
    """Words among a feature's numbers are an error, and in a column passed over worth a note."""
    blocking = find_strays(table, chosen.numeric)
    passed_over = find_strays(table, (column for column in unused if column.kind == "text"))
    mendable = [strays for strays in passed_over if strays.are_few]
    if not chosen.numeric and not chosen.encoded:
        blocking = mendable
    elif blocking:
        words = {word for strays in blocking for word in strays.words}
        blocking += [strays for strays in mendable if not words.isdisjoint(strays.words)]
    if blocking:
        raise FairvizError(stray_message(table, blocking, categorical, is_note=False))
    if mendable:
        chosen.warnings.append(stray_message(table, mendable, categorical, is_note=True))
    for strays in find_strays(table, [c for c in chosen.encoded if c.kind == "text"]):
        start = f"Each value of {quoted(strays.column.name)} is a yes/no feature of its own, "
        told = "though most are numbers; to use it as one number, count its other cells as missing"
        names = (*table.options.numeric_columns, strays.column.name)
        hint = Hint("ReadOptions.numeric_columns", to=names)
        chosen.warnings.append(Message(start, told, hint, "."))
    if mixed := [strays for strays in passed_over if not strays.are_few]:
        chosen.notes.append(stray_message(table, mixed, categorical, is_note=True))


def _why_not(table: Table, column: Column) -> str:
    """Why a column of numbers is no default feature. Plain text needs no explaining."""
    start = f"Column {quoted(column.name)} is not a feature: it"
    if column.kind == "number" and column.identifier:
        return f"{start} looks like an identifier, as {column.identifier}."
    if column.holds_dates:
        return f"{start}s numbers look like dates or times."
    if column.kind == "number":
        return f"{start} is constant."
    if column.kind == "text" and (cell := features.number_with_unit(table, column)):
        end = "; to use it, remove the unit in the file."
        return Message(f"{start}s numbers have a unit", Cells(f", as in {quoted(cell)}"), end)
    return ""


def _gaps_note(table: Table, gappy: list[Column], options: PrepareOptions) -> str:
    fewest, most = (pick(column.missing for column in gappy) for pick in (min, max))
    count = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    names = listed(column.name for column in gappy)
    start, them = f"Columns {names} are not features: each", "them"
    if len(gappy) == 1:
        start, them = f"Column {names} is not a feature: it", "it"
    note = f"{start} has no value in {count} of {table.n_rows:,} rows"
    if options.missing_features != "drop":
        advice = f"To use {them} anyway, choose {them}"
        return Message(f"{note}, too many to fill. {advice}", _FEATURES, ".")
    return Message(
        f"{note}, which would be left out. To use {them}, choose {them}",
        _FEATURES,
        ", and to keep those rows, fill the gaps",
        Hint("PrepareOptions.missing_features"),
        ".",
    )
