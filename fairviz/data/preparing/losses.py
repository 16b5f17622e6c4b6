"""The rows that are left out: which, why, and what that does to each group's share."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairviz.common.messages import Cells, Hint, Message
from fairviz.common.wording import counted, quoted
from fairviz.errors import FairvizError

ON_REQUEST = "on request"
# Gaps that cost this share of the rows deserve a warning, even if every group loses alike.
_LARGE_LOSS = 0.1
# A share has shifted if it moves by three points, or, for a small group, falls by a fifth.
_SHIFT_POINTS, _SHIFT_RATIO = 0.03, 0.8
_MOST_TOLD = 3


@dataclass(frozen=True, eq=False)
class LeftOut:
    r"""Rows that are not clustered. A row is listed once, under the first reason that applies.

    Attributes
    ----------
    reason : str
    rows : ndarray of int
        Positions in the table, from 0.

    Examples
    --------
    >>> from fairviz.data import PrepareOptions, prepare, read_table
    >>> table = read_table(b"age,sex\n30,F\n41,\n52,M\n")
    >>> [part] = prepare(table, PrepareOptions(("sex",))).left_out
    >>> part.reason, part.rows.tolist()
    ("no value for 'sex'", [1])
    """

    reason: str
    rows: np.ndarray


@dataclass(frozen=True)
class Shift:
    """A group whose share of the clustered rows is not its share of the table."""

    column: str
    group: str
    share_in_table: float  # of the rows that have a value in the column
    share_clustered: float


@dataclass(frozen=True)
class Loss:
    """What to say beside a finding. With every row clustered, there are no sentences."""

    sentences: tuple[str, ...] = ()
    shifts: tuple[Shift, ...] = ()
    is_serious: bool = False


def no_value(column: str) -> str:
    return f"no value for {quoted(column)}"


def keep_rows(
    n_rows: int, gaps: dict[str, np.ndarray], asked: tuple[int, ...], idle: Iterable[int] = ()
) -> tuple[np.ndarray, tuple[LeftOut, ...]]:
    """`gaps` are by their reasons. `idle` rows have no people and no distances."""
    reasons = dict(gaps)
    if asked:
        if not 0 <= min(asked) <= max(asked) < n_rows:
            raise FairvizError(f"The rows to leave out must be among the table's {n_rows:,} rows.")
        reasons[ON_REQUEST] = np.bincount(asked, minlength=n_rows) > 0
    if idle := list(idle):
        reasons["no people and no distances"] = np.bincount(idle, minlength=n_rows) > 0
    keep, left_out = np.ones(n_rows, dtype=bool), []
    for reason, mask in reasons.items():
        if len(dropped := np.flatnonzero(mask & keep)):
            left_out.append(LeftOut(reason, dropped))
            keep[dropped] = False
    if not keep.any():
        worst = max(left_out, key=lambda part: len(part.rows))
        raise FairvizError(
            f"No row is left to cluster ({counted(len(worst.rows), 'row')}: {worst.reason}); "
            "choose other columns, or keep rows with gaps",
            Hint("PrepareOptions.missing_features", "PrepareOptions.missing_groups"),
            ".",
        )
    return np.flatnonzero(keep), tuple(left_out)


def describe_loss(
    rows: np.ndarray,
    left_out: tuple[LeftOut, ...],
    memberships: dict[str, pd.Categorical],
    totals: np.ndarray,
    *,
    hides_rare_names: bool,
) -> Loss:
    """`memberships` covers the whole table. Losing only its rows of `totals` is no harm."""
    if not left_out:
        return Loss()
    n_lost = sum(len(part.rows) for part in left_out)
    n_rows = len(rows) + n_lost
    sentences = [f"Left out {n_lost:,} of {counted(n_rows, 'row')}: {_reasons(left_out)}."]
    shifts: list[Shift] = []
    for name, groups in memberships.items():
        if found := _shifts(name, groups, rows):
            shifts += found
            whole = "the rows with a known group" if groups.isna().any() else "the table"
            start = f"That shifts the groups of {quoted(name)}"
            details = f": {_shift_text(found, whole)}"
            # A group that vanishes before the rare ones are merged still has its own name.
            is_hidden = hides_rare_names and not all(one.share_clustered for one in found)
            sentences.append(Message(start, Cells(details) if is_hidden else details, "."))
    harmful = {part.reason: np.isin(part.rows, totals, invert=True).sum() for part in left_out}
    unasked = sum(count for reason, count in harmful.items() if reason != ON_REQUEST)
    is_serious = unasked >= _LARGE_LOSS * n_rows or (shifts and any(harmful.values()))
    return Loss(tuple(sentences), tuple(shifts), bool(is_serious))


def _reasons(left_out: tuple[LeftOut, ...]) -> str:
    if len(left_out) == 1:
        return left_out[0].reason
    parts = sorted(left_out, key=lambda part: -len(part.rows))
    texts = [f"{part.reason} ({len(part.rows):,})" for part in parts[:_MOST_TOLD]]
    if rest := sum(len(part.rows) for part in parts[_MOST_TOLD:]):
        texts.append(f"other reasons ({rest:,})")
    return ", ".join(texts)


def _shifts(name: str, groups: pd.Categorical, rows: np.ndarray) -> list[Shift]:
    """The groups that lose the largest part of their share come first."""
    codes, size = groups.codes, len(groups.categories)
    before = np.bincount(codes[codes >= 0], minlength=size)
    after = np.bincount(codes[rows], minlength=size)
    old, new = before / before.sum(), after / after.sum()
    has_moved = (np.abs(new - old) >= _SHIFT_POINTS) | (new <= _SHIFT_RATIO * old)
    # In a small table, any one row moves a share by several points.
    is_whole_row = np.abs(new - old) * len(rows) >= 1
    shifted = np.flatnonzero((before > 0) & ((has_moved & is_whole_row) | (after == 0)))
    return [
        Shift(name, str(groups.categories[int(at)]), float(old[at]), float(new[at]))
        for at in sorted(shifted, key=lambda at: (new[at] / old[at], -old[at]))
    ]


def _shift_text(shifts: list[Shift], whole: str) -> str:
    texts = [
        f"{quoted(shift.group)} is {_percent(shift.share_in_table)} of {whole} and "
        f"{_percent(shift.share_clustered)} of the rows clustered"
        for shift in shifts[:_MOST_TOLD]
    ]
    if rest := len(shifts[_MOST_TOLD:]):
        texts.append(f"and so on for {counted(rest, 'more group')}")
    return "; ".join(texts)


def _percent(share: float) -> str:
    if share < 0.1:
        return f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')}%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
