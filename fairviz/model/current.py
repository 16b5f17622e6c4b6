"""The plan in force, and other columns that name a cluster for each row."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairviz.common.arrays import Ints
from fairviz.common.frames import as_frame, category_codes, written
from fairviz.common.messages import Name
from fairviz.common.wording import counted, listed
from fairviz.errors import FairvizError
from fairviz.model.fairness.groups import Groups
from fairviz.model.sites import SiteTable


@dataclass(frozen=True, eq=False)
class Current:
    """`labels` holds each row's cluster as a position in `names`, or -1 for a row with no place.

    With sites the names begin with those of all the sites. Any that follow are sites that closed.
    """

    labels: Ints
    names: tuple[Hashable, ...]

    def moved(self, groups: Groups, identities: Ints) -> float:
        """The people who have a place here, and for whose row `identities` gives another."""
        has_moved = (self.labels >= 0) & (self.labels != identities)
        people = sum(groups.profiles(1 * has_moved, 2)[1].tolist())
        return int(people) if groups.is_whole else float(people)


def read_current(given: Any, n_rows: int, sites: SiteTable | None) -> Current:
    codes, values = _read_clusters(given, "current", n_rows)
    if not values:
        raise FairvizError(Name("current"), " places nobody, so it is no plan in force.")
    if sites is None:
        return Current(codes, tuple(values))
    names = [sites.name(site) for site in range(len(sites))]
    positions = _positions(values, names, "current")
    if (is_closed := positions < 0).all():
        raise FairvizError(
            Name("current"), f" has {listed(values, 4)}, and the sites are {listed(names, 4)}."
        )
    positions[is_closed] = len(names) + np.arange(is_closed.sum())
    names += [value for value, closed in zip(values, is_closed, strict=True) if closed]
    return Current(np.append(positions, -1)[codes], tuple(names))


def read_pinned(given: Any, n_rows: int, names: list[Hashable]) -> Ints:
    """The position among these clusters' `names` at which each row is pinned, or else -1."""
    codes, values = _read_clusters(given, "pinned", n_rows)
    positions = _positions(values, names, "pinned")
    if unknown := [value for value, at in zip(values, positions, strict=True) if at < 0]:
        raise FairvizError(
            Name("pinned"), f" has {listed(unknown, 4)}, and the clusters are {listed(names)}."
        )
    return np.append(positions, -1)[codes]


def _read_clusters(given: Any, what: str, n_rows: int) -> tuple[Ints, list[Hashable]]:
    """Text that is blank is a gap."""
    table = as_frame(given, what)
    if table.shape != (n_rows, 1):
        raise FairvizError(
            Name(what),
            f" must have one value for each of the {counted(n_rows, 'row')}, not {table.size:,}.",
        )
    column = table.iloc[:, 0]
    blanks = [value for value in pd.unique(column) if isinstance(value, str) and not value.strip()]
    return category_codes(column.mask(column.isin(blanks)), what, "cluster")


def _positions(values: list[Hashable], names: list[Hashable], what: str) -> Ints:
    texts = [written(name).strip() for name in names]
    wanted = [written(value).strip() for value in values]
    if twice := [text for text in wanted if texts.count(text) > 1]:
        raise FairvizError(Name(what), f" has {listed(twice, 4)}, which several sites are called.")
    return np.array([texts.index(text) if text in texts else -1 for text in wanted], np.int64)
