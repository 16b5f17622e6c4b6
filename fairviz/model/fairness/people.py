"""Rows that stand for any number of people: weighted rows, and areas with a count for each group.

People are counted exactly. A fractional number is the decimal that it prints as, like a bound.
"""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fairviz.common import maxima
from fairviz.common.arrays import Floats, Ints
from fairviz.common.frames import as_frame
from fairviz.common.wording import number_text, quoted
from fairviz.errors import FairvizError
from fairviz.model.fairness.groups import Group, Groups, make_groups, one_group

# Whole numbers below this are exact as floats, and their sums over the groups fit in 64 bits.
_EXACT = 2**53
# Numbers of up to so many decimals are found without a look at each one's text.
_FEW_DECIMALS = 6
# The exact decimals of computed counts add up to their total only to within this share of it.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class CountedGroups(Groups):
    """Groups whose rows have `amounts` / `scale` people. The amounts are whole.

    With the shape (rows, 1), all of a row's people are of its type in `row_types`. For areas the
    shape is (rows, types), and `row_types` is the largest type. Each group is then a type, and a
    last type may hold the rest of the total, which is negative where groups overlap.
    """

    amounts: np.ndarray
    scale: int
    noun: ClassVar[str] = "people"

    @property
    def is_mixed(self) -> bool:
        return self.amounts.shape[1] > 1

    @property
    def is_whole(self) -> bool:
        return self.amounts.dtype != object and self.scale == 1

    @cached_property
    def weights(self) -> Floats:
        return self._as_floats(self.amounts.sum(axis=1))

    @cached_property
    def type_counts(self) -> np.ndarray:
        return self.profiles(np.zeros(len(self.amounts), np.int64), 1)[0]

    @cached_property
    def step(self) -> Fraction:
        return Fraction(int(np.gcd.reduce(self.amounts.sum(axis=1))), self.scale)

    def profiles(self, labels: Ints, n_clusters: int) -> np.ndarray:
        """People of each type in each cluster: whole numbers, or else fractions."""
        sums = np.zeros((n_clusters, self.n_types), self.amounts.dtype)
        if self.is_mixed:
            np.add.at(sums, labels, self.amounts)
        else:
            np.add.at(sums, (labels, self.row_types), self.amounts[:, 0])
        return sums if self.is_whole else sums.astype(object) * Fraction(1, self.scale)

    def by_type(self, values: Floats) -> Floats:
        if not self.is_mixed:
            return super().by_type(values)
        return values / np.where(self.weights > 0, self.weights, 1) @ self._as_floats(self.amounts)

    def per_person(self, by_type: np.ndarray) -> Floats:
        if not self.is_mixed:
            return super().per_person(by_type)
        if by_type.dtype == bool:
            # Tallies are summed exactly, so that the rest of a total cancels.
            sums = np.array([self.amounts[:, types].sum(axis=1) for types in by_type])
            sums = self._as_floats(sums)
        else:
            sums = by_type @ self._as_floats(self.amounts).T
        return sums / np.where(self.weights > 0, self.weights, 1)

    def require_countable(self, positions: list[int]) -> None:
        if self.is_mixed:
            counts = self._as_floats(self.amounts[:, positions].sum(axis=1))
            if (over := np.flatnonzero(counts > self.weights * (1 + _ROUNDING))).size:
                names = " and ".join(quoted(self.names[at]) for at in positions)
                raise FairvizError(
                    f"The groups {names} overlap, as in row {over[0] + 1:,}, so their counts do "
                    "not say how many people are in one or more; give that as a column of its own."
                )

    def take(self, rows: Ints) -> "CountedGroups":
        return replace(self, row_types=self.row_types[rows], amounts=self.amounts[rows])

    def _as_floats(self, amounts: np.ndarray) -> Floats:
        return (amounts / self.scale).astype(float)


def as_groups(
    sensitive_features: Any,
    n_rows: int,
    grouping: str,
    group_counts: Any = None,
    sample_weight: Any = None,
) -> Groups:
    """Who the `n_rows` rows are. `sensitive_features` may be None, or a ready `Groups`."""
    weights = None if sample_weight is None else read_weights(sample_weight, n_rows)
    if group_counts is not None:
        if sensitive_features is not None:
            raise FairvizError(
                "Give either group_counts, for areas with a count per group, or "
                "sensitive_features, for rows that each have their groups, but not both."
            )
        return _areas(read_people(group_counts, "group_counts", n_rows), weights)
    groups = one_group(n_rows) if sensitive_features is None else sensitive_features
    if not isinstance(groups, Groups):
        groups = make_groups(sensitive_features, grouping)
    if len(groups.row_types) != n_rows:
        raise FairvizError(
            f"sensitive_features has {len(groups.row_types):,} rows and the data has {n_rows:,}."
        )
    if weights is None or (weights == 1).all():
        return groups
    return CountedGroups(
        groups.groups, groups.membership, groups.row_types, *_as_whole(weights[:, None])
    )


def require_people(groups: Groups) -> None:
    if not groups.total:
        raise FairvizError("There is nobody to cluster, as all the weights or counts are zero.")


def read_weights(sample_weight: Any, n_rows: int) -> Floats:
    """Returns one number for each row. A single number stands for all, as in scikit-learn."""
    if isinstance(sample_weight, int | float | np.number):
        sample_weight = np.full(n_rows, sample_weight)
    table = read_people(sample_weight, "sample_weight", n_rows)
    if table.shape[1] != 1:
        raise FairvizError(f"sample_weight must be one column, not {table.shape[1]:,}.")
    return table.to_numpy()[:, 0]


def read_people(values: Any, what: str, n_rows: int) -> pd.DataFrame:
    """A table of numbers of people, each zero or more."""
    table = as_frame(values, what)
    if len(table) != n_rows:
        raise FairvizError(f"{what} has {len(table):,} rows and the data has {n_rows:,}.")
    if not 0 < table.shape[1] <= maxima.MAX_GROUPS:
        raise FairvizError(
            f"{what} has {table.shape[1]:,} columns, and must have 1 to {maxima.MAX_GROUPS}."
        )
    if len(set(map(str, table.columns))) < table.shape[1]:
        raise FairvizError(f"Two columns of {what} have the same name.")
    is_named = what == "group_counts"
    columns = [
        _numbers(column, f"Column {quoted(name)} of {what}" if is_named else what)
        for name, column in table.items()
    ]
    return pd.DataFrame(np.column_stack(columns), columns=table.columns)


def _numbers(column: pd.Series, what: str) -> Floats:
    if column.dtype.kind in "mMc":
        raise FairvizError(f"{what} must hold numbers of people, not {column.dtype}.")
    if column.dtype == np.float32:
        column = column.astype(str).where(column.notna())  # 0.1 is a tenth in any precision.
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        numbers = column.to_numpy(float)
    else:
        numbers = np.array([_number(value) for value in column.tolist()])
    if (wrong := ~((numbers >= 0) & (numbers <= maxima.MOST_PEOPLE))).any():
        row = int(wrong.argmax())
        if np.isnan(numbers[row]):
            is_gap = column.isna().iloc[row]
            fault = "a missing value" if is_gap else f"{quoted(column.iloc[row])}, not a number,"
        elif numbers[row] < 0:
            fault = f"a negative number ({numbers[row]:g})"
        else:
            fault = f"{numbers[row]:g}, which is above the limit of {maxima.MOST_PEOPLE:g},"
        raise FairvizError(f"{what} has {fault} in row {row + 1:,}.")
    return numbers


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _areas(table: pd.DataFrame, totals: Floats | None) -> CountedGroups:
    counts, n_groups = table.to_numpy(), table.shape[1]
    groups = tuple(Group("group", name) for name in table.columns.tolist())
    membership = np.eye(n_groups, dtype=bool)
    if totals is None:
        amounts, scale = _as_whole(counts)
    else:
        if (over := np.argwhere(counts > totals[:, None])).size:
            row, column = over[0]
            raise FairvizError(
                f"Row {row + 1:,} has a count of {number_text(counts[row, column])} for "
                f"{quoted(table.columns[column])}, which is above its total of "
                f"{number_text(totals[row])} in sample_weight."
            )
        amounts, scale = _as_whole(np.column_stack([counts, totals]))
        amounts[:, -1] -= amounts[:, :-1].sum(axis=1)
        if (amounts[:, -1] != 0).any():
            membership = np.eye(n_groups + 1, n_groups, dtype=bool)
        else:
            amounts = amounts[:, :-1]
    return CountedGroups(groups, membership, amounts.argmax(axis=1), amounts, scale)


def _as_whole(numbers: Floats) -> tuple[np.ndarray, int]:
    """Whole numbers, and the power of ten that they must be divided by."""
    for decimals in range(_FEW_DECIMALS + 1):
        scaled = np.rint(numbers * 10**decimals)
        # Decimals of up to 15 digits, which is a tenth of `_EXACT`, each have a float of their own.
        is_short = scaled.max() < _EXACT / 10 and scaled.sum() < _EXACT
        if is_short and np.array_equal(scaled / 10**decimals, numbers):
            return scaled.astype(np.int64), 10**decimals
    distinct, positions = np.unique(numbers, return_inverse=True)
    typed = [Decimal(repr(number)) for number in distinct.tolist()]
    scale = 10 ** max(0, *(-int(number.as_tuple().exponent) for number in typed))
    ratios = map(Decimal.as_integer_ratio, typed)
    whole = np.array([above * scale // below for above, below in ratios], object)
    return whole[positions.reshape(numbers.shape)], scale
