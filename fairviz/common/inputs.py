"""The arguments that Python callers hand over, read alike by the estimators and the studies."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from fairviz.common import maxima
from fairviz.common.arrays import Floats
from fairviz.common.frames import as_frame, has_names
from fairviz.errors import FairvizError, warn


def numeric_table(values: Any, what: str) -> Any:
    """`values`, as a frame if it has named columns. A column that holds no numbers is named."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    is_time = isinstance(values, np.ndarray) and values.dtype.kind in "mM" and values.ndim == 2
    if not is_time and (not has_names(values) or isinstance(values, pd.Series)):
        return values
    frame = as_frame(values, what)
    for at, (label, dtype) in enumerate(frame.dtypes.items()):
        if dtype.kind in "biuf":
            continue
        column = frame.iloc[:, at]
        name = f"Column {f'column_{at + 1}' if is_time else label!r} of {what}"
        if dtype.kind in "mM":
            _check_times(name, column, is_alone=frame.dtypes.nunique() == 1, is_first=at == 0)
        elif dtype.kind == "c" or not _converts(column):
            raise FairvizError(f"{name} is not numeric.")
    return frame


def _check_times(name: str, column: pd.Series, *, is_alone: bool, is_first: bool) -> None:
    """Times count in the unit that they are stored in, which fits only beside others like them."""
    kind = "durations" if column.dtype.kind == "m" else "dates"
    start = "column" if kind == "durations" else "(column - column.min())"
    advice = f"convert them to numbers, as in {start}.dt.total_seconds()."
    if column.isna().any():
        row = int(column.isna().to_numpy().argmax()) + 1
        raise FairvizError(
            f"{name} holds {kind}, with a missing one (NaT) in row {row:,}; fill or drop it, and "
            + advice
        )
    if not is_alone:
        raise FairvizError(f"{name} holds {kind}, which have no unit as a feature; {advice}")
    if is_first:
        warn(f"{name} holds {kind}, which count in their stored unit, {column.dtype}; {advice}")


def _converts(column: pd.Series) -> bool:
    try:
        np.asarray(column.dropna().to_numpy(object), dtype=float)
    except (TypeError, ValueError):
        return False
    return True


def as_numbers(values: Any, what: str) -> Floats:
    """A table of numbers, as one C-ordered array with NaN in its gaps."""
    values = numeric_table(values, what)
    try:
        if isinstance(values, pd.DataFrame) and values.isna().any(axis=None):
            values = values.astype(object).where(values.notna(), np.nan)
        if np.iscomplexobj(values := np.asarray(values)):
            raise ValueError("complex numbers have no order")
        matrix = np.ascontiguousarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise FairvizError(f"{what} must hold numbers only: {error}.") from error
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise FairvizError(f"{what} must have rows and columns, not the shape {matrix.shape}.")
    return matrix


def require_finite(matrix: Floats, what: str, names: Any = None) -> None:
    if not -maxima.LARGEST_VALUE <= matrix.min() <= matrix.max() <= maxima.LARGEST_VALUE:
        row, column = np.argwhere(~(np.abs(matrix) <= maxima.LARGEST_VALUE))[0]
        value = matrix[row, column]
        fault = "an infinite value" if np.isinf(value) else f"a value too large to use ({value:g})"
        raise FairvizError(
            f"Column {column_names(matrix, names)[column]!r} of {what} has "
            f"{'a missing value (NaN)' if np.isnan(value) else fault} in row {row + 1:,}."
        )


def column_names(matrix: Floats, names: Sequence[Any] | None) -> tuple[str, ...]:
    if names is None or len(names) != matrix.shape[1]:
        return tuple(f"column_{at + 1}" for at in range(matrix.shape[1]))
    return tuple(map(str, names))


def as_seed(random_state: Any) -> Any:
    """A seed as it is, or one drawn from a generator; for None, from NumPy's global one."""
    if isinstance(random_state, Integral):
        return random_state
    if isinstance(random_state, np.random.Generator):
        return random_state.integers(2**31 - 1)
    if random_state is None or random_state is np.random:
        return np.random.randint(2**31 - 1)  # noqa: NPY002
    if isinstance(random_state, np.random.RandomState):
        return random_state.randint(2**31 - 1)
    raise FairvizError(
        f"random_state must be a whole number, a NumPy generator or None, not {random_state!r}."
    )
