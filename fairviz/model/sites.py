"""Where centres may stand, and how many people each may take."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from fairviz.common import maxima
from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.frames import as_frame, has_names, is_longitude_first, warn_if_misaligned
from fairviz.common.inputs import as_numbers, require_finite
from fairviz.common.wording import counted, listed, quoted
from fairviz.errors import FairvizError, warn
from fairviz.model.fairness.groups import NO, YES


@dataclass(frozen=True, eq=False, repr=False)
class Sites:
    """The places where the centres of `FairKMedian` may stand, such as schools.

    `n_clusters` of them are opened, the `fixed` ones among them.

    Parameters
    ----------
    points : array-like of shape (n_sites, n_features), optional
        In the columns and units of the rows. With the metric "precomputed" there are none, and `X`
        holds the distance from each row to each site.
    names : array-like of shape (n_sites,), optional
        For `summary()` and for messages. The columns of a frame of distances are matched to them,
        and so is any other argument that is a dict or has the names for its index.
    size_min, size_max : float or array-like of shape (n_sites,), optional
        The fewest and the most people at a site that is open. `inf` is no limit.
    fixed : bool, or array-like of shape (n_sites,), optional
        Which sites must be opened, as true or false for each. A list of names will do too.
    rows : array-like of shape (n_sites,), optional
        For connected zones, the position in `X` of the row in which each site stands. By default
        it is the nearest row. Where two sites share a row, one takes it and the other's zone
        touches it.

    Raises
    ------
    FairvizError
        When a model is fitted, if these do not match each other or the rows.

    Examples
    --------
    >>> from fairviz import FairKMedian, Sites
    >>> schools = Sites([[0], [4], [9]], names=["Elm", "Oak", "Ash"], size_max=[2, 2, 3])
    >>> model = FairKMedian(2, fairness=None, sites=schools).fit([[0], [1], [2], [8], [9]])
    >>> model.site_indices_.tolist(), model.labels_.tolist()
    ([0, 2], [0, 0, 1, 1, 1])
    """

    points: Any = None
    _: KW_ONLY
    names: Any = None
    size_min: Any = None
    size_max: Any = None
    fixed: Any = None
    rows: Any = None

    def __repr__(self) -> str:
        given = [name for name, value in vars(self).items() if value is not None]
        return f"Sites({', '.join(f'{name}=...' for name in given)})"


@dataclass(frozen=True, eq=False)
class SiteTable:
    """`Sites` once checked, with a line for each. For a distance matrix `points` has no columns."""

    points: Floats
    names: tuple[Any, ...] | None
    size_min: Floats
    size_max: Floats
    fixed: Bools
    rows: Ints | None = None

    def __len__(self) -> int:
        return len(self.points)

    def name(self, site: int) -> Any:
        """A site with no name goes by its position."""
        return site if self.names is None else self.names[site]

    def title(self, site: int) -> str:
        """Names a site inside a sentence."""
        return (
            f"the site at index {site}" if self.names is None else f"site {quoted(self.name(site))}"
        )


def read_sites(sites: Any, X: Any, n_columns: int, metric: str) -> SiteTable:
    """The sites, with their columns in the order of those of `X`, which is the rows as given."""
    if not isinstance(sites, Sites):
        raise FairvizError(f"sites must be a fairviz.Sites, not a {type(sites).__name__}.")
    if (sites.points is None) != (metric == "precomputed"):
        raise FairvizError(
            "Sites needs points, unless the metric is 'precomputed'."
            if sites.points is None
            else "With the metric 'precomputed', X is rows × sites and Sites takes no points."
        )
    names = _column_labels(X) if sites.names is None and sites.points is None else sites.names
    sites = _by_label(sites, names)
    if sites.points is None:
        points = np.empty((n_columns, 0))
    else:
        points = _points_like(sites.points, X, n_columns, metric)
    if (count := len(points)) > maxima.MAX_SITES:
        raise FairvizError(f"There are {count:,} sites and the limit is {maxima.MAX_SITES:,}.")
    columns = [(name, value) for name, value in vars(sites).items() if has_names(value)]
    for name, column in columns[1:]:
        warn_if_misaligned(columns[0][1], column, f"The sites' {columns[0][0]} and {name}")
    if names is not None:
        names = tuple(_one_each(names, "names", count))
    return SiteTable(
        points,
        names,
        read_sizes(sites.size_min, "size_min", count),
        read_sizes(sites.size_max, "size_max", count),
        _fixed(sites.fixed, names, count),
        None if sites.rows is None else _rows(sites.rows, count, len(X)),
    )


def _by_label(sites: Sites, names: Any) -> Sites:
    """Whatever is labelled with the sites' names, put in their order."""
    own = getattr(sites.points if names is None else names, "index", None)
    if names is None and isinstance(own, pd.Index) and not isinstance(own, pd.RangeIndex):
        names = own
    if names is None or np.ndim(names) != 1:
        return sites
    wanted, changes = pd.Index([str(name) for name in names]), dict[str, Any]()
    for what in ("points", "size_min", "size_max", "fixed", "rows"):
        given = getattr(sites, what)
        is_lookup = isinstance(given, Mapping) and not any(map(np.ndim, given.values()))
        given = pd.Series(given) if is_lookup else given
        has_index = isinstance(given, pd.Series | pd.DataFrame)
        if not has_index or isinstance(given.index, pd.RangeIndex):
            continue
        labels = pd.Index(map(str, given.index))
        if (isinstance(own, pd.Index) and given.index.equals(own)) or labels.equals(wanted):
            changes[what] = given
            continue
        is_known = wanted.isin(labels)
        # A frame that was only sorted has its former positions for labels.
        may_be_positions = given.index.name is None and set(given.index) == set(range(len(given)))
        if is_known.all() and labels.is_unique and (is_lookup or not may_be_positions):
            changes[what] = given.iloc[labels.get_indexer(wanted)].reset_index(drop=True)
        elif is_lookup:
            raise FairvizError(f"{what} has nothing for the sites {listed(wanted[~is_known])}.")
        elif given.index.dtype.kind not in "iu" or is_known.all():
            warn(
                f"The labels of {what}, {listed(labels, 4)}, could not be matched to the sites "
                f"{listed(wanted, 4)}, so they are paired by position."
            )
    return replace(sites, **changes)


def read_sizes(given: Any, what: str, count: int) -> Floats:
    """`what` is "size_min" or "size_max": one number, or one for each of `count` sites."""
    if given is None:
        return np.full(count, 0.0 if what == "size_min" else np.inf)
    if np.ndim(given) == 0:
        return np.full(count, read_amount(given, what))
    values = enumerate(_one_each(given, what, count))
    return np.array([read_amount(value, f"{what} at index {site}") for site, value in values])


def read_amount(value: Any, what: str) -> float:
    """A size or a distance."""
    try:
        number = np.nan if isinstance(value, bool | np.bool_ | str) else float(str(value))
    except ValueError:
        number = float(value) if hasattr(value, "denominator") else np.nan
    if not number >= 0:
        shown = value.item() if isinstance(value, np.generic) else value
        raise FairvizError(f"{what} must be a number of zero or more, not {shown!r:.60}.")
    return number


def _one_each(values: Any, what: str, count: int) -> list[Any]:
    table = as_frame(values if has_names(values) else list(np.atleast_1d(values)), what)
    if table.shape != (count, 1):
        raise FairvizError(
            f"{what} must have one value for each of the {counted(count, 'site')}, "
            f"not {table.size:,}."
        )
    column = values if isinstance(values, list | tuple) else table.iloc[:, 0].tolist()
    return [value.item() if isinstance(value, np.generic) else value for value in column]


def _fixed(given: Any, names: tuple[Any, ...] | None, count: int) -> Bools:
    if given is None or isinstance(given, bool | np.bool_):
        return np.full(count, bool(given))
    is_one = isinstance(given, str | Integral)
    values = [given] if is_one else list(given.squeeze(axis=1) if np.ndim(given) == 2 else given)
    words = [str(value).strip().lower() for value in values]
    if len(values) == count and set(words) <= YES | NO:
        return np.array([word in YES for word in words])
    known = list(range(count) if names is None else names)
    for value in values:
        if isinstance(value, bool | np.bool_) or pd.isna(value) or value not in known:
            raise FairvizError(
                f"fixed must be true or false for each of the {counted(count, 'site')}, or a list "
                f"of their {'positions' if names is None else 'names'}; it has "
                f"{counted(len(values), 'value')}, among them {quoted(value)}."
            )
    return np.array([name in values for name in known])


def _rows(given: Any, count: int, n_rows: int) -> Ints:
    values = _one_each(given, "rows", count)
    for value in values:
        if isinstance(value, bool) or not isinstance(value, Real) or value not in range(n_rows):
            raise FairvizError(
                f"The sites' rows must be positions from 0 to {n_rows - 1:,}, not {quoted(value)}."
            )
    return np.array(values, np.int64)


def _column_labels(table: Any) -> list[Any] | None:
    if not has_names(table) or isinstance(labels := as_frame(table, "X").columns, pd.RangeIndex):
        return None
    return labels.tolist()


def _points_like(given: Any, X: Any, n_columns: int, metric: str) -> Floats:
    own, theirs = _column_labels(given), _column_labels(X)
    if own is not None and theirs is not None and sorted(map(str, own)) != sorted(map(str, theirs)):
        raise FairvizError(
            f"The sites have the columns {listed(own)} and the rows have {listed(theirs)}; "
            "give both the same."
        )
    points = as_numbers(given, "the sites")
    if points.shape[1] != n_columns:
        raise FairvizError(
            f"The sites have {counted(points.shape[1], 'column')} and the rows have "
            f"{n_columns:,}; give both the same."
        )
    require_finite(points, "the sites", own)
    if own is not None and theirs is not None and own != theirs:
        return points[:, [list(map(str, own)).index(str(name)) for name in theirs]]
    is_reversed = theirs is None and metric == "haversine" and is_longitude_first(own or [])
    return (points[:, ::-1] if is_reversed else points).copy()
