"""Turns a column into protected groups: categories, number codes or bands."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from fairviz.common.maxima import MAX_GROUPS
from fairviz.common.messages import Cells, Hint, Message
from fairviz.common.wording import listed, number_text, quoted
from fairviz.data.cells.missing import GAP_WORDS
from fairviz.data.options import Bands
from fairviz.data.reading.ids import texts_of
from fairviz.data.table import Column, Table
from fairviz.errors import FairvizError

_MOST_VALUES = 10_000
_MOST_SUGGESTED = 12
_USUAL_NAMES = ("sex", "gender", "race", "ethnicity", "group")
_TELLING_WORDS = {
    *("sex", "gender", "race", "ethnic", "ethnicity", "marital", "religion", "nationality"),
    *("disability", "geschlecht", "geslacht", "sexe", "sexo", "sesso"),
}


def protected_candidates(table: Table) -> tuple[str, ...]:
    """The columns with few enough values to be groups as they are, the likeliest first.

    Parameters
    ----------
    table : Table

    Returns
    -------
    tuple of str

    Examples
    --------
    >>> from fairviz.data import load_example, protected_candidates
    >>> protected_candidates(load_example("penguins"))[0]
    'sex'
    """
    found = []
    for column in table.columns:
        values = table.values[column.name]
        most = MAX_GROUPS if column.kind == "text" else _MOST_SUGGESTED
        is_name = column.identifier and column.kind == "text"
        if is_name or values.iloc[:1000].nunique() > most:
            continue
        if 2 <= (count := values.nunique()) <= min(most, table.n_rows - 1):
            name = column.name.lower()
            is_usual = name in _USUAL_NAMES
            is_telling = is_usual or not _TELLING_WORDS.isdisjoint(re.findall("[a-z]+", name))
            is_code = bool(column.identifier)
            rank = (not is_usual, not is_telling, is_code, column.kind != "text", count)
            found.append((rank, column.name))
    return tuple(name for _, name in sorted(found, key=lambda item: item[0]))


def as_categories(table: Table, column: Column, advice: str) -> pd.Categorical:
    """The column's values as named categories. `advice` ends the message if they are too many."""
    values = table.values[column.name]
    if isinstance(values.dtype, pd.CategoricalDtype):
        return pd.Categorical(values)
    if values.iloc[: 5 * _MOST_VALUES].nunique() > _MOST_VALUES or values.nunique() > _MOST_VALUES:
        raise FairvizError(
            f"Column {quoted(column.name)} has over {_MOST_VALUES:,} distinct values, ", advice
        )
    cells = table.cells[column.name]
    if column.problem:  # as groups, "3+" beside 1 and 2 is no fault
        return pd.Categorical(cells.where(values.notna() | ~cells.str.lower().isin(GAP_WORDS)))
    codes, distinct = pd.factorize(values, sort=True)
    if column.kind != "number":
        return pd.Categorical.from_codes(codes, distinct)
    names = [number_text(value) for value in distinct]
    if column.identifier:  # such codes keep their leading zeros
        first = pd.Series(codes).drop_duplicates()
        names = [str(cells.iloc[at]) for at in first[first >= 0].sort_values().index]
    return pd.Categorical.from_codes(codes, pd.Index(names, dtype="str"))


def labels_as_written(table: Table, name: str) -> pd.Series:
    """The user's own clusters: 1.1 is not 1.10, "A" is not "a", and only an empty cell is none."""
    codes, distinct = pd.factorize(table.cells[table.column(name).name])
    texts = pd.Series(texts_of(pd.Series(distinct)), dtype="str")
    names = texts[texts != ""].drop_duplicates().sort_values()
    numbers = pd.to_numeric(names, errors="coerce").to_numpy(float)
    ordered = pd.Index(names.iloc[np.argsort(numbers, kind="stable")])
    codes = np.append(ordered.get_indexer(pd.Index(texts)), -1)[codes]
    return pd.Series(pd.Categorical.from_codes(codes, ordered))


def read_groups(table: Table, column: Column, bands: Bands | None) -> pd.Categorical:
    if bands is not None:
        return _cut(table, column, bands)
    return as_categories(table, column, Message("too many to be groups; ", _way_out(column)))


def _way_out(column: Column) -> str:
    if column.identifier:
        return "it looks like an identifier, so choose another protected column."
    other = " or choose another protected column."
    if column.kind == "number":
        return Message("cut it into bands", Hint("PrepareOptions.bands"), other)
    return Message("merge the rare ones", Hint("PrepareOptions.merge_below"), other)


def _cut(table: Table, column: Column, bands: Bands) -> pd.Categorical:
    name = quoted(column.name)
    if column.problem:
        raise FairvizError(column.problem)
    if column.kind != "number":
        raise FairvizError(f"Column {name} does not hold numbers, so it cannot be cut into bands.")
    values = table.values[column.name].to_numpy()
    if not 2 <= (len(bands.edges) + 1 if bands.edges else bands.count) <= MAX_GROUPS:
        raise FairvizError(f"Column {name} can be cut into 2 to {MAX_GROUPS} bands.")
    edges = np.array(bands.edges, dtype=float)
    if not bands.edges:
        distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
        if len(distinct) < 2:
            raise FairvizError(f"Column {name} has only one value, so it has no bands.")
        # Ties cannot be split, so each cut goes to the gap nearest its quantile.
        below = np.cumsum(counts)[:-1] / counts.sum()
        gaps = [np.abs(below - step / bands.count).argmin() for step in range(1, bands.count)]
        edges = distinct[1:][np.unique(gaps)]
    elif not np.isfinite(edges).all() or (np.diff(edges) <= 0).any():
        raise FairvizError(f"The band edges of column {name} must be numbers in rising order.")
    texts = [number_text(edge) for edge in edges]
    between = [f"{low} to under {high}" for low, high in pairwise(texts)]
    names: list = [f"under {texts[0]}", *between, f"{texts[-1]} and over"]
    codes = np.where(np.isnan(values), -1, np.searchsorted(edges, values, side="right"))
    return pd.Categorical.from_codes(codes, pd.Index(names))


def _gather(groups: pd.Categorical, rows: np.ndarray, name: str) -> pd.Categorical:
    """Moves `rows` to the group called `name`, which the column may have already."""
    names = list(groups.categories)
    if name not in (folded := [known.lower() for known in names]):
        names.append(name)
        folded.append(name)
    codes = np.where(rows, folded.index(name), groups.codes.astype(np.int32))
    return pd.Categorical.from_codes(codes, pd.Index(names))


def missing_as_group(groups: pd.Categorical) -> pd.Categorical:
    return _gather(groups, groups.codes < 0, "missing")


def settle_groups(
    groups: pd.Categorical, rows: np.ndarray, column: Column, merge_below: int, notes: list[str]
) -> pd.Categorical:
    """Merges the groups that are rare among `rows`, and checks those that `rows` then have."""
    name = quoted(column.name)
    counts = np.bincount(groups.codes[rows], minlength=len(groups.categories))
    if (counts <= 1).all() and len(rows) > 5:
        raise FairvizError(
            f"Every row has its own value in column {name}, so it has no groups; ", _way_out(column)
        )
    rare = (counts > 0) & (counts < merge_below)
    if rare.any():
        merged = listed(groups.categories[rare])
        # Joined to a common group called "Other", they would lose the bounds on them together.
        taken, together = {known.lower() for known in groups.categories[~rare]}, "other"
        while together in taken:
            together = f"rare {together}"
        groups = _gather(groups, rare[groups.codes] & (groups.codes >= 0), together)
        counts = np.bincount(groups.codes[rows])
        change = f"In column {name}, the groups under {merge_below:,} rows became {together!r}"
        notes.append(Message(change, Cells(f": {merged}"), "."))
    if (count := np.count_nonzero(counts)) > MAX_GROUPS:
        raise FairvizError(
            f"Column {name} has {count:,} groups and the limit is {MAX_GROUPS}; ", _way_out(column)
        )
    return groups
