"""Finds the columns that add up to another, as groups do to their total."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fairviz.common.arrays import Floats
from fairviz.data.table import Table

_SAMPLE, _MOST_DECIMALS = 300, 6
# Rounded parts may miss their total by so many units of the last digit.
_SLACK_UNITS = 4


def sample_rows(table: Table, names: Sequence[str]) -> pd.DataFrame:
    """Rows from all over the table, and each column's largest, so that a rare group shows."""
    values = table.values[list(names)]
    spread = np.linspace(0, table.n_rows - 1, _SAMPLE).astype(int)
    largest = [np.nan_to_num(values[name].to_numpy()).argmax() for name in names]
    sample = values.iloc[np.union1d(spread, largest).astype(int)]
    sample = sample.where(np.isfinite(sample))
    complete = sample.dropna()
    return complete if 2 * len(complete) >= len(sample) else sample.fillna(0)


def slack(numbers: Floats) -> float:
    """How far a sum of these may be off. Whole numbers add up exactly."""
    digits = (d for d in range(_MOST_DECIMALS) if np.allclose(numbers, numbers.round(d), 1e-12, 0))
    decimals = next(digits, _MOST_DECIMALS)
    return _SLACK_UNITS * 10.0**-decimals + 1e-7 * np.abs(numbers).max() if decimals else 0.0


def parts_of(total: Floats, columns: pd.DataFrame) -> tuple[str, ...]:
    """Finds those of the `columns` that add up to `total` in every row, if some do."""
    from scipy.optimize import nnls  # It loads slowly, and most tables never need it.

    numbers = columns.to_numpy()
    fits = np.flatnonzero((numbers <= total[:, None] * 1.01).all(axis=0) & numbers.any(axis=0))
    if not len(fits):
        return ()
    try:
        # It takes the largest columns first, so a group is preferred to its own parts.
        is_part = nnls(numbers[:, fits], total)[0] > 0.5
    except RuntimeError:  # it did not converge
        return ()
    parts = numbers[:, fits][:, is_part]
    adds_up = (np.abs(parts.sum(axis=1) - total) <= slack(np.c_[parts, total])).all()
    return tuple(columns.columns[fits][is_part]) if adds_up else ()


def equal_sums(columns: pd.DataFrame) -> tuple[list[str], list[str]] | None:
    """Two sets of columns with the same sum in every row, as where both split the same people."""
    columns = columns.loc[:, columns.any().to_numpy()]
    numbers = columns.to_numpy()
    if not 2 < numbers.shape[1] < len(np.unique(numbers, axis=0)):
        return None
    weakest = np.linalg.svd(numbers, full_matrices=False)[2][-1]
    signs = np.rint(weakest / weakest[np.abs(weakest).argmax()])
    if np.abs(numbers @ signs).max() > slack(numbers) or signs.min() >= 0:
        return None
    first = signs[np.flatnonzero(signs)[0]]
    return list(columns.columns[signs == first]), list(columns.columns[signs == -first])
