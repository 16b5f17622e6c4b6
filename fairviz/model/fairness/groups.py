"""Protected groups, and each row's type: the set of groups that it belongs to (Remark 1.5)."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fairviz.common import maxima
from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.frames import as_frame, category_codes
from fairviz.common.messages import Hint
from fairviz.common.wording import listed
from fairviz.errors import FairvizError

GROUPINGS = ("separate", "intersection", "membership")
MEMBERSHIP = "membership"
YES = {"1", "1.0", "true", "t", "yes", "y"}
NO = {"0", "0.0", "false", "f", "no", "n"}


@dataclass(frozen=True)
class Group:
    """One value of one protected attribute. An intersection's value is a tuple."""

    attribute: str
    value: Hashable

    @property
    def text(self) -> str:
        if isinstance(self.value, tuple):
            return " × ".join(map(str, self.value))
        return str(self.value)


@dataclass(frozen=True, eq=False)
class Groups:
    """Who is in which group. Shapes: `membership` (types, groups), `row_types` (rows,).

    Here each row is one person. In the subclass `people.CountedGroups` it is any number of them.
    """

    groups: tuple[Group, ...]
    membership: Bools
    row_types: Ints
    # What counts, sizes and breaches are in.
    noun: ClassVar[str] = "rows"

    @property
    def weights(self) -> Floats | None:
        """The people in each row, or None where that is always one."""
        return None

    @property
    def is_mixed(self) -> bool:
        """Whether one row can hold several types."""
        return False

    @property
    def is_whole(self) -> bool:
        """Whether profiles are 64-bit integers. If not, they are fractions."""
        return True

    @property
    def step(self) -> Fraction:
        """Every cluster's size is a multiple of this."""
        return Fraction(1)

    @property
    def total(self) -> Any:
        """This is the number of all people, as an integer or a fraction."""
        return sum(self.type_counts.tolist())

    @property
    def n_types(self) -> int:
        return len(self.membership)

    @cached_property
    def type_counts(self) -> Ints:
        return np.bincount(self.row_types, minlength=self.n_types)

    @cached_property
    def sizes(self) -> Ints:
        """Rows in each group."""
        return self.type_counts @ self.membership

    @cached_property
    def attributes(self) -> dict[str, list[int]]:
        """The positions of each attribute's groups."""
        positions: dict[str, list[int]] = {}
        for position, group in enumerate(self.groups):
            positions.setdefault(group.attribute, []).append(position)
        return positions

    @cached_property
    def names(self) -> tuple[str, ...]:
        """A distinct name for each group, with its attribute where there are several."""
        if len(self.attributes) == 1:
            return tuple(group.text for group in self.groups)
        return tuple(f"{group.attribute}: {group.text}" for group in self.groups)

    @cached_property
    def type_names(self) -> tuple[str, ...]:
        texts = [group.text for group in self.groups]
        parts = np.array(texts if len(set(texts)) == len(texts) else self.names, dtype=object)
        return tuple(" × ".join(parts[members]) or "no group" for members in self.membership)

    def splits_rows(self, positions: list[int]) -> bool:
        """Whether every row is in exactly one of these groups."""
        return bool((self.membership[:, positions].sum(axis=1) == 1).all())

    @property
    def disjoint(self) -> bool:
        """Whether types and groups are the same thing."""
        return self.splits_rows(list(range(len(self.groups))))

    def profiles(self, labels: Ints, n_clusters: int) -> Ints:
        """Rows of each type in each cluster, shape (clusters, types)."""
        cells = labels * self.n_types + self.row_types
        return np.bincount(cells, minlength=n_clusters * self.n_types).reshape(n_clusters, -1)

    def weighted(self, values: np.ndarray) -> Floats:
        """A value for each row, times its people. A row with none gives 0, even for infinity."""
        weights = self.weights
        return values if weights is None else np.where(weights > 0, values, 0) * weights

    def by_type(self, values: Floats) -> Floats:
        """The sum for each type of a value for each row, which its people share equally."""
        return np.bincount(self.row_types, values, self.n_types).astype(float)

    def per_person(self, by_type: np.ndarray) -> Floats:
        """The mean over each row's people of values by type: (many, types) in, (many, rows) out."""
        return by_type.astype(float).take(self.row_types, axis=1)

    def require_countable(self, positions: list[int]) -> None:
        """Refuse groups whose union cannot be counted. With a type for each row, any can be."""

    def take(self, rows: Ints) -> "Groups":
        """The same groups and types, for these rows."""
        return replace(self, row_types=self.row_types[rows])

    def find(self, key: Any) -> int:
        """The position of the group that the user calls `key`: a value or (attribute, value)."""
        found = [at for at, group in enumerate(self.groups) if _is_called(group, key)]
        if not found and key in self.names:
            found = [self.names.index(key)]
        if len(found) > 1:
            first = self.groups[found[0]]
            raise FairvizError(
                f"Several attributes have a group {key!r}; "
                f"name it with its attribute, as in {(first.attribute, first.value)!r}."
            )
        if not found:
            known = ", ".join(self.names[:12]) + (", …" if len(self.names) > 12 else "")
            raise FairvizError(f"There is no group {key!r}; the groups are {known}.")
        return found[0]

    def types_among(self, other: "Groups") -> Ints:
        """The type here of each type of `other`, or -1 for a mix of groups not seen here."""
        known = {frozenset(np.flatnonzero(row)): at for at, row in enumerate(self.membership)}
        here = np.array([self._position_of(group) for group in other.groups])
        types = [known.get(frozenset(here[row]), -1) for row in other.membership]
        return np.array(types)

    def _position_of(self, other: Group) -> int:
        """Finds the group with the same value or, as with 1 and "1", the same name; or -1."""
        for at in self.attributes.get(other.attribute, []):
            if self.groups[at].value == other.value or self.groups[at].text == other.text:
                return at
        return -1


def _is_called(group: Group, key: Any) -> bool:
    if isinstance(key, tuple) and len(key) == 2 and str(key[0]) == group.attribute:
        key = key[1]
    return bool(key == group.value) or str(key) == group.text


def one_group(n_rows: int) -> Groups:
    """Every row in the same group."""
    return Groups((Group("group", "all"),), np.ones((1, 1), bool), np.zeros(n_rows, np.int64))


def make_groups(sensitive_features: Any, grouping: str = "separate") -> Groups:
    """Read one or several protected columns.

    `grouping` is "separate" (each attribute bounded by itself), "intersection" (their combinations
    are the groups) or "membership" (each yes/no column is one group, so groups may overlap).
    """
    if grouping not in GROUPINGS:
        raise FairvizError(f"grouping must be one of {', '.join(GROUPINGS)}, not {grouping!r}.")
    table = as_table(sensitive_features)
    names = [str(name) for name in table.columns]
    coded = [_code(name, table.iloc[:, at]) for at, name in enumerate(names)]
    row_types, examples = _combine([codes for codes, _ in coded], names)
    # Each column's value for each type.
    values = [[labels[code] for code in codes[examples]] for codes, labels in coded]

    members: dict[Group, list[bool]] = {}
    if grouping == "intersection" and len(names) > 1:
        combinations = list(zip(*values, strict=True))
        for mix in combinations:
            members[Group(" × ".join(names), mix)] = [mix == own for own in combinations]
    else:
        for name, (_, labels), by_type in zip(names, coded, values, strict=True):
            if grouping == MEMBERSHIP and all(_word(value) in YES | NO for value in labels):
                members[Group(MEMBERSHIP, name)] = [_word(own) in YES for own in by_type]
            else:
                for value in labels:
                    members[Group(name, value)] = [value == own for own in by_type]
    if grouping == MEMBERSHIP and not any(group.attribute == MEMBERSHIP for group in members):
        columns = f"the column {listed(names)} has"
        if len(names) > 1:
            columns = f"the columns {listed(names)} have"
        raise FairvizError(
            f"Memberships are read from columns of yes and no, but {columns} other values. Choose "
            "such columns, or another kind of group",
            Hint("grouping"),
            ".",
        )
    if len(members) > maxima.MAX_GROUPS:
        raise FairvizError(
            f"{', '.join(names)} make {len(members)} groups and the limit is {maxima.MAX_GROUPS}; "
            "choose fewer attributes or merge rare groups."
        )
    return Groups(tuple(members), np.array(list(members.values()), bool).T.copy(), row_types)


def as_table(sensitive_features: Any) -> pd.DataFrame:
    """Protected columns in any accepted form, as a table whose columns have distinct names."""
    table = as_frame(sensitive_features, "sensitive_features")
    # A frame's own numbers count as its names, as does the number that a Series is called by.
    is_unnamed = isinstance(table.columns, pd.RangeIndex) and table is not sensitive_features
    if is_unnamed:
        several = [f"attribute_{at + 1}" for at in range(table.shape[1])]
        is_column = len(several) == 1 and np.ndim(sensitive_features) == 1
        table = table.set_axis(["group"] if is_column else several, axis=1)
    if 0 in table.shape:
        raise FairvizError("sensitive_features is empty.")
    if len({str(name) for name in table.columns}) < table.shape[1]:
        raise FairvizError("Two columns of sensitive_features have the same name.")
    return table


def is_stand_in_name(name: Any) -> bool:
    """Whether a column has only a number, or the name that `as_table` gives to one with none."""
    return bool(re.fullmatch(r"group|(attribute_)?\d+", str(name)))


def _word(value: Hashable) -> str:
    return str(value).strip().lower()


def _code(name: str, column: pd.Series) -> tuple[Ints, list[Hashable]]:
    """A code for each row, and the values in order."""
    codes, values = category_codes(column, repr(name), "group")
    if missing := int((codes < 0).sum()):
        raise FairvizError(
            f"The protected attribute {name!r} is missing in {missing:,} of {len(codes):,} rows; "
            "leave those rows out or give them a group."
        )
    if len(values) > maxima.MAX_GROUPS:
        raise FairvizError(
            f"The protected attribute {name!r} has {len(values):,} different values and the limit "
            f"is {maxima.MAX_GROUPS}; is it an identifier, or a number to cut into bands?"
        )
    return codes, values


def _combine(columns: list[Ints], names: list[str]) -> tuple[Ints, Ints]:
    """Each row's type, and one row of each type."""
    types = np.zeros(len(columns[0]), np.int64)
    for codes in columns:
        pairs = types * (codes.max() + 1) + codes
        present = np.bincount(pairs) > 0
        if present.sum() > maxima.MAX_TYPES:
            raise FairvizError(
                f"{', '.join(names)} occur in more than {maxima.MAX_TYPES} combinations, which is "
                "the limit; choose fewer attributes or merge rare groups."
            )
        types = (np.cumsum(present) - 1)[pairs]
    examples = np.empty(types.max() + 1, np.int64)
    examples[types] = np.arange(len(types))
    return types, examples
