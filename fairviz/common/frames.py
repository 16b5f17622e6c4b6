"""Tables and columns as any library hands them over, and what their labels say of their order."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fairviz.common.arrays import Ints
from fairviz.errors import FairvizError, warn

# A name's ending, or a word in it: "pickup_lat", "latDeg", and the US Census's "INTPTLAT20".
_LATITUDE = re.compile(r"(lat(itud[a-z]*)?|breite(ngrad)?)(?![a-z])")
_LONGITUDE = re.compile(r"(lon|lng|long(itud[a-z]*)?|l(ä|ae)nge(ngrad)?)(?![a-z])")


def as_frame(values: Any, what: str) -> pd.DataFrame:
    """Any table or column, with its names if it has any, and else with `pd.RangeIndex`.

    Columns that come apart, as a dict or a list of Series, are joined by position.
    """
    if isinstance(values, pd.DataFrame):
        return values
    if (columns := _named_columns(values)) is not None:
        return _joined(columns, what)
    if isinstance(values, Sequence) and values and isinstance(values[0], Mapping) and values[0]:
        return pd.DataFrame(values)
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(object), np.nan)
    array = values if isinstance(values, np.ndarray) else np.asarray(values, dtype=object)
    if array.ndim not in (1, 2):
        raise FairvizError(f"{what} must be one column, or a table of columns.")
    return pd.DataFrame(array)


def has_names(values: Any) -> bool:
    """Whether this is a table or a column that `as_frame` takes apart by name."""
    return isinstance(values, pd.DataFrame) or _named_columns(values) is not None


def _named_columns(values: Any) -> list[tuple[Any, Any]] | None:
    """Each column with its name, which may be None. None for anything without named columns."""
    # A sparse matrix of SciPy's can be a dict too.
    if isinstance(values, Mapping) and not hasattr(values, "shape"):
        return list(values.items())
    if isinstance(values, pd.MultiIndex):
        return [(name, values.get_level_values(at)) for at, name in enumerate(values.names)]
    if _is_series(values):
        return [(getattr(values, "name", None), values)]
    if isinstance(values, list | tuple):
        is_columns = values and all(map(_is_series, values))
        return [(column.name, column) for column in values] if is_columns else None
    # A record array, an Arrow table, or a frame such as polars'.
    names = getattr(getattr(values, "dtype", None), "names", None)
    names = names or getattr(values, "column_names", None) or getattr(values, "columns", None)
    return [(name, values[name]) for name in names] if isinstance(names, list | tuple) else None


def _is_series(values: Any) -> bool:
    return hasattr(values, "name") and np.ndim(values) == 1


def _joined(columns: list[tuple[Any, Any]], what: str) -> pd.DataFrame:
    if any(np.ndim(column) != 1 for _, column in columns):
        raise FairvizError(f"Each entry of {what} must be one column, with a value for each row.")
    if len({len(column) for _, column in columns}) > 1:
        lengths = ", ".join(f"{name!r} has {len(column):,}" for name, column in columns)
        raise FairvizError(f"The columns of {what} differ in their number of rows: {lengths}.")
    series = [column for _, column in columns if isinstance(column, pd.Series)]
    for other in series[1:]:
        warn_if_misaligned(series[0], other, f"Two columns of {what}")
    frame = pd.DataFrame({at: _values(column) for at, (_, column) in enumerate(columns)})
    if any(name not in (None, "") for name, _ in columns):
        names = [at if name in (None, "") else name for at, (name, _) in enumerate(columns)]
        frame.columns = pd.Index(names, tupleize_cols=False)
    return frame.set_axis(series[0].index) if series else frame


def _values(column: Any) -> Any:
    if isinstance(column, pd.Series | pd.Index):
        return column.array
    if isinstance(column, list | tuple):
        return pd.Series(column).array
    if hasattr(column, "to_pylist"):  # Arrow's own conversion fills the gaps among categories.
        return column.to_pandas().array
    return column if isinstance(column, np.ndarray) else np.asarray(column)


def category_codes(column: Any, what: str, noun: str) -> tuple[Ints, list[Hashable]]:
    """A code for each row, or -1 for a gap, and the values in order.

    Values that are written alike, such as 1 and "1", are one, with a warning.
    """
    try:
        codes, distinct = pd.factorize(column, sort=True)
    except TypeError as error:
        raise FairvizError(f"The values of {what} cannot be used as {noun} names.") from error
    values = [v.decode(errors="replace") if isinstance(v, bytes) else v for v in distinct.tolist()]
    first: dict[str, int] = {}
    kept = [first.setdefault(written(value), at) for at, value in enumerate(values)]
    if len(first) == len(values):
        return codes.astype(np.int64), values
    twin = next(at for at, own in enumerate(kept) if at != own)
    warn(
        f"In {what}, {distinct[kept[twin]]!r} and {distinct[twin]!r} are written alike, "
        f"so they count as one {noun}."
    )
    positions = np.append(np.searchsorted(list(first.values()), kept), -1)
    return positions[codes], [values[at] for at in first.values()]


def written(value: Any) -> str:
    """The same text for 1, 1.0 and "1"."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def is_reordered(labels: pd.Index, others: pd.Index) -> bool:
    """Whether the two hold the same labels, in another order."""
    if len(labels) != len(others) or labels.equals(others):
        return False
    codes = pd.factorize(labels.append(others), use_na_sentinel=False)[0].reshape(2, -1)
    return bool((codes[0] != codes[1]).any() and np.array_equal(*np.sort(codes)))


def warn_if_misaligned(first: Any, second: Any, both: str) -> None:
    """Rows pair by position, which is seldom meant where one of two frames has been sorted."""
    indexes = _row_labels(first), _row_labels(second)
    if indexes[0] is not None and indexes[1] is not None and is_reordered(indexes[0], indexes[1]):
        warn(
            f"{both} have the same index labels in another order. Rows are paired by position, "
            "not by index, so if one of them was sorted or shuffled, the result describes the "
            "wrong rows. Line them up first, as in second.loc[first.index]."
        )


def warn_if_any_misaligned(**arguments: Any) -> None:
    """Compares each argument with the first of them that has an index."""
    indexed = [(name, each) for name, each in arguments.items() if _row_labels(each) is not None]
    for name, each in indexed[1:]:
        warn_if_misaligned(indexed[0][1], each, f"{indexed[0][0]} and {name}")


def _row_labels(values: Any) -> pd.Index | None:
    if isinstance(values, Mapping):
        values = list(values.values())
    if isinstance(values, list | tuple) and values and isinstance(values[0], pd.Series):
        values = values[0]
    return values.index if isinstance(values, pd.Series | pd.DataFrame) else None


def is_longitude_first(names: Sequence[Any]) -> bool:
    """Whether the names of two columns say that they are longitude, then latitude."""
    if len(names) != 2:
        return False
    words = [re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name)).lower() for name in names]
    east = [bool(_LONGITUDE.search(word)) - bool(_LATITUDE.search(word)) for word in words]
    return east[0] > east[1]
