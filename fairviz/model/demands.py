"""What a clustering must meet besides its rule: sizes, distances and sites."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.messages import Hint, Message
from fairviz.common.wording import number_text
from fairviz.errors import FairvizError, InfeasibleError
from fairviz.model.fairness.groups import Groups
from fairviz.model.sites import SiteTable, read_amount

_SIZES = ("size_min", "size_max")
PERCENTAGE = re.compile(r"([0-9]{1,9}(?:\.[0-9]{1,9})?) ?%")


@dataclass(frozen=True, repr=False)
class SiteSizes:
    """New values of one `field` of the sites, for those at these positions."""

    field: str
    sites: tuple[int, ...]
    names: tuple[Any, ...]
    sizes: tuple[float, ...]

    def __iter__(self) -> Iterator[tuple[Any, float]]:
        return zip(self.names, self.sizes, strict=True)

    def __repr__(self) -> str:
        return f"Sites({self.field}=...)"


@dataclass(frozen=True)
class Demands:
    """The default demands nothing. `has_forbidden` says that a distance matrix holds `inf`.

    Where a size was given as a share of an equal one, `for_clusters` works it out from `shares`.
    `by_centre` says that the caller gave the sites' sizes as `size_min` and `size_max` themselves.
    """

    size_min: float = 0.0
    size_max: float = np.inf
    max_distance: float = np.inf
    sites: SiteTable | None = None
    has_forbidden: bool = False
    shares: tuple[Fraction | None, Fraction | None] = (None, None)
    by_centre: bool = False

    def for_clusters(self, groups: Groups, k: int) -> "Demands":
        """With whole people, the sizes are rounded inwards, which allows the same clusters."""
        sizes: dict[str, Any] = {}
        for name, share, inwards in zip(_SIZES, self.shares, (math.ceil, math.floor), strict=True):
            if share is not None:
                size = share * groups.total / k
                sizes[name] = float(inwards(size) if groups.is_whole else size)
        return replace(self, **sizes)

    @property
    def limits_reach(self) -> bool:
        return self.has_forbidden or self.max_distance < np.inf

    @property
    def limits_sizes(self) -> bool:
        fewest, most = self.size_limits()
        return bool(fewest.any() or (most < np.inf).any())

    def leave_plain(self, groups: Groups) -> bool:
        """Whether each row is one person, and nothing here can bind."""
        if groups.weights is not None or self.sites is not None or self.limits_reach:
            return False
        return self.size_min == 0 and self.size_max >= len(groups.row_types)

    def size_limits(self) -> tuple[Floats, Floats]:
        """The fewest and the most people at each site. With no sites, one pair stands for all."""
        own = (np.zeros(1), np.full(1, np.inf))
        fewest, most = own if self.sites is None else (self.sites.size_min, self.sites.size_max)
        return np.maximum(fewest, self.size_min), np.minimum(most, self.size_max)

    def size_text(self, field: str) -> str:
        """`size_min` or `size_max`, as it was asked for and as it counts."""
        size, share = getattr(self, field), self.shares[_SIZES.index(field)]
        if share is None:
            return number_text(size)
        return f"{size:.10g} ({number_text(float(100 * share))}% of an equal share)"

    def site_hint(self, field: str, to: SiteSizes | None = None) -> Hint:
        """The control for the sites' own sizes."""
        return Hint(field) if self.by_centre else Hint("sites", to=to)

    def limit_at(self, field: str, site: int = 0) -> Message:
        """Names whichever is tighter at this site: the limit for all, or its own."""
        is_most, for_all = field == "size_max", getattr(self, field)
        own = for_all if self.sites is None else getattr(self.sites, field)[site]
        if self.sites is not None and (own < for_all if is_most else own > for_all):
            name = f"the {'capacity' if is_most else 'least size'} of {self.sites.title(site)}"
            return Message(f"{name}, {number_text(own)}", self.site_hint(field))
        name = f"the {'greatest' if is_most else 'least'} size"
        return Message(f"{name} of {self.size_text(field)}", Hint(field))

    def size_misses(self, sizes: np.ndarray, sites: Ints | None) -> list[Fraction]:
        """By how many people each cluster is too small or too large, exactly."""
        at = np.zeros(len(sizes), np.int64) if sites is None else sites
        fewest, most = (limits[at].tolist() for limits in self.size_limits())
        return [
            max(Fraction(0), exact(low) - size, size - (exact(high) if high < np.inf else size))
            for size, low, high in zip(map(Fraction, sizes.tolist()), fewest, most, strict=True)
        ]

    def is_too_far(self, distances: Floats) -> np.ndarray:
        return ~((distances <= self.max_distance) & (distances < np.inf))


def numbered_row(row: int) -> str:
    return f"row {row + 1:,}"


def exact(number: float) -> Fraction:
    """The decimal that it prints as."""
    return Fraction(repr(float(number)))


def make_demands(
    size_min: Any = None,
    size_max: Any = None,
    max_distance: Any = None,
    sites: SiteTable | None = None,
    *,
    has_forbidden: bool = False,
) -> Demands:
    for name, size in (("size_min", size_min), ("size_max", size_max)):
        if np.ndim(size):
            raise FairvizError(f"{name} is one number for all clusters; Sites takes one for each.")
    low, high = (
        Fraction(found[1]) / 100 if (found := PERCENTAGE.fullmatch(str(size))) else None
        for size in (size_min, size_max)
    )
    return Demands(
        0.0 if size_min is None or low is not None else read_amount(size_min, "size_min"),
        np.inf if size_max is None or high is not None else read_amount(size_max, "size_max"),
        np.inf if max_distance is None else read_amount(max_distance, "max_distance"),
        sites,
        has_forbidden,
        (low, high),
    )


def check_sizes(demands: Demands) -> None:
    fewest, most = demands.size_limits()
    if np.isinf(fewest).any():
        raise FairvizError("size_min must be a finite number.")
    # A site that no size suits is only left closed, if there are others.
    if (fewest > most).all():
        low, high = (demands.limit_at(field) for field in _SIZES)
        raise InfeasibleError("No size is at least ", low, " and at most ", high, ".")


def certify_demands(
    demands: Demands, groups: Groups, labels: Ints, distances: Floats, sites: Ints | None, k: int
) -> None:
    """Refuse to let a breach of a size, a distance or the sites out, as `certify` does for shares.

    `distances` are from each row to its centre, and `k` is the number of clusters asked for.
    """
    if demands == Demands():
        return
    fault = ""
    if demands.sites is not None:
        opened = set() if sites is None else set(sites.tolist())
        if len(opened) != k or not opened >= set(np.flatnonzero(demands.sites.fixed).tolist()):
            fault = "opens the wrong sites"
    if not fault and any(demands.size_misses(groups.profiles(labels, k).sum(axis=1), sites)):
        fault = "breaks a limit on its sizes"
    has_people = slice(None) if groups.weights is None else groups.weights > 0
    if demands.is_too_far(distances[has_people]).any():
        fault = "sends a row too far"
    if fault:
        raise RuntimeError(f"fairviz withheld a clustering that {fault}.")
