"""The fewest and the most people in a cluster: one limit for all, and each site's own."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from fairviz.common.arrays import Floats
from fairviz.common.messages import Hint, Message, Part
from fairviz.common.wording import amount_text, counted, listed, number_text
from fairviz.errors import FairvizError, InfeasibleError
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.loosening import rounded
from fairviz.model.limits.base import (
    LEVER_STEPS,
    Changes,
    Inequalities,
    Lever,
    Limit,
    Placement,
    Request,
    plain_number,
)
from fairviz.model.sites import SiteTable, read_amount

PERCENTAGE = re.compile(r"([0-9]{1,9}(?:\.[0-9]{1,9})?) ?%")
# Sizes are loose if they allow clusters that are more than this share off an equal one.
_LOOSE = 0.2
_MOST_SITES_NAMED = 6


class _Side(NamedTuple):
    """One end of the range of sizes, with its words. `sign` is the way in which it loosens."""

    field: str
    sign: int
    verb: str
    name: str
    site_name: str
    site_names: str


_LEAST = _Side("size_min", -1, "lower", "least size", "least size", "least sizes")
_MOST = _Side("size_max", 1, "raise", "greatest size", "capacity", "capacities")
_SIDES = (_LEAST, _MOST)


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
class SizeLimit(Limit):
    """Where a size was given as a share of an equal one, `for_clusters` works it out from `shares`.

    `by_centre` says that the caller gave the sites' sizes as `size_min` and `size_max` themselves.
    """

    size_min: float = 0.0
    size_max: float = np.inf
    sites: SiteTable | None = None
    shares: tuple[Fraction | None, Fraction | None] = (None, None)
    by_centre: bool = False
    kind = "size limits"

    def by_site(self) -> tuple[Floats, Floats]:
        """The fewest and the most people at each site. With no sites, one pair stands for all."""
        own = (np.zeros(1), np.full(1, np.inf))
        fewest, most = own if self.sites is None else (self.sites.size_min, self.sites.size_max)
        return np.maximum(fewest, self.size_min), np.minimum(most, self.size_max)

    def possible(self, groups: Groups) -> tuple[np.ndarray, np.ndarray]:
        """`by_site` in exact numbers, narrowed to the sizes that can occur."""
        step, total, (fewest, most) = groups.step, groups.total, self.by_site()
        return (
            np.array([math.ceil(exact(size) / step) * step for size in fewest]),
            np.array([min(exact(min(n, 2 * total)), total) // step * step for n in most.tolist()]),
        )

    @property
    def is_set(self) -> bool:
        fewest, most = self.by_site()
        return bool(fewest.any() or most.min() < np.inf)

    def binds(self, groups: Groups) -> bool:
        fewest, most = self.by_site()
        return bool(fewest.any() or (most.min() < np.inf and exact(most.min()) < groups.total))

    def misses(self, placement: Placement) -> list[Fraction]:
        return self.misses_at(placement.sizes, placement.centres)

    def misses_at(self, sizes: list[Any], sites: Any) -> list[Fraction]:
        """`misses`, from the clusters' exact sizes and, if there are any, their sites."""
        at = np.zeros(len(sizes), int) if self.sites is None else sites
        fewest, most = (side[at].tolist() for side in self.by_site())
        return [
            max(Fraction(0), exact(low) - size, size - (exact(high) if high < np.inf else size))
            for size, low, high in zip(map(Fraction, sizes), fewest, most, strict=True)
        ]

    def inequalities(self, request: Request) -> Inequalities:
        return request.size_inequalities(*self.possible(request.groups))

    def is_loose(self, groups: Groups, k: int) -> bool:
        (fewest, most), equal = self.by_site(), float(groups.total) / k
        return bool(fewest.max() < (1 - _LOOSE) * equal and most.min() > (1 + _LOOSE) * equal)

    def for_clusters(self, groups: Groups, k: int) -> Self:
        """With whole people, the sizes are rounded inwards, which allows the same clusters."""
        sizes: dict[str, Any] = {}
        for side, share, inwards in zip(_SIDES, self.shares, (math.ceil, math.floor), strict=True):
            if share is not None:
                size = share * groups.total / k
                sizes[side.field] = float(inwards(size) if groups.is_whole else size)
        return replace(self, **sizes)

    def require_consistent(self) -> None:
        fewest, most = self.by_site()
        if np.isinf(fewest).any():
            raise FairvizError("size_min must be a finite number.")
        # A site that no size suits is only left closed, if there are others.
        if (fewest > most).all():
            raise InfeasibleError("No size is ", self._range_at(0), ".")

    def require_room(self, request: Request) -> None:
        groups, (fewest, most) = request.groups, self.possible(request.groups)
        largest, easiest = self._best_centres(request, _MOST), self._best_centres(request, _LEAST)
        if (seats := sum(most[largest].tolist())) < groups.total:
            raise InfeasibleError(
                "There are too few seats: under ",
                self._holding(largest, _MOST),
                f", {_centres_text(request, 'largest')} can take {amount_text(seats)} of the "
                f"{amount_text(groups.total)} {groups.noun}.",
            )
        if (needed := sum(fewest[easiest].tolist())) > groups.total:
            raise InfeasibleError(
                f"There are too few {groups.noun}: under ",
                self._holding(easiest, _LEAST),
                f", {_centres_text(request, 'easiest to fill')} must take {amount_text(needed)}, "
                f"and there are {amount_text(groups.total)}.",
            )
        if (n_needed := np.count_nonzero(fewest[easiest])) > request.n_rows:
            raise InfeasibleError(
                "Under ",
                self._holding(easiest, _LEAST),
                f", {n_needed} clusters must each have someone, but only "
                f"{counted(request.n_rows, 'row')} can be shared out.",
            )
        if self.sites is not None:
            must_open = request.must_be_open
            for site in must_open[(fewest > most)[must_open].astype(bool)].tolist():
                where = f"No size that can occur at {self.sites.title(site)}, which must be open"
                raise InfeasibleError(f"{where}, is ", self._range_at(site), ".")
        if groups.weights is not None:
            row, roomiest = int(groups.weights.argmax()), max(largest, key=most.__getitem__)
            if groups.take(np.array([row])).total > most[roomiest]:
                raise InfeasibleError(
                    f"{request.row_subject(row)} has {amount_text(groups.weights[row])} people and "
                    f"stays whole, but no {'cluster' if self.sites is None else 'site'} may take "
                    "more than ",
                    self._limit_at(_MOST, roomiest),
                    ".",
                )

    def fewest_clusters(self, request: Request) -> int:
        fewest, most = self.possible(request.groups)
        seats = np.cumsum(np.sort(most[self._best_centres(request, _MOST)].astype(object))[::-1])
        to_seat_all = 1 + np.count_nonzero(seats < request.groups.total)
        return int(max(to_seat_all, np.count_nonzero(fewest[self._best_centres(request, _LEAST)])))

    def levers(self, request: Request) -> Iterator[Lever]:
        for side in (_MOST, _LEAST):
            levers = [self._lever(request.groups, side)]
            if self.sites is not None:
                levers.append(self._sites_lever(self.sites, request.groups, side))
            yield from (lever for lever in levers if lever.values)

    def loosened(self, changes: Changes) -> Self:
        """A size that is changed is no longer a share of an equal one."""
        own = {side.field: changes[side.field] for side in _SIDES if side.field in changes}
        (low, high), sites = self.shares, self.sites
        shares = None if "size_min" in own else low, None if "size_max" in own else high
        for new in (value for value in changes.values() if isinstance(value, SiteSizes)):
            assert sites is not None
            sizes = getattr(sites, new.field).copy()
            sizes[list(new.sites)] = new.sizes
            sites = replace(sites, **{new.field: sizes})
        return replace(self, **own, shares=shares, sites=sites)

    def lower_limit_at(self, site: int) -> Message:
        return self._limit_at(_LEAST, site)

    def upper_limit_at(self, site: int) -> Message:
        return self._limit_at(_MOST, site)

    def _best_centres(self, request: Request, side: _Side) -> list[int]:
        """The k centres that this side suits best: the fixed ones, and the loosest of the rest."""
        if self.sites is None:
            return [0] * request.k
        sizes = self.possible(request.groups)[_SIDES.index(side)]
        rest = np.delete(np.arange(len(sizes)), request.fixed).tolist()
        rest.sort(key=sizes.__getitem__, reverse=side is _MOST)
        return request.fixed.tolist() + rest[: request.k - len(request.fixed)]

    def _has_own(self, side: _Side, sites: Any) -> Any:
        """Whether these sites' own sizes are tighter than the limit for all."""
        own = getattr(self if self.sites is None else self.sites, side.field)
        return side.sign * np.atleast_1d(own)[sites] < side.sign * getattr(self, side.field)

    def _size_text(self, side: _Side) -> str:
        """The limit for all, as it was asked for and as it counts."""
        size, share = getattr(self, side.field), self.shares[_SIDES.index(side)]
        if share is None:
            return number_text(size)
        return f"{size:.10g} ({number_text(float(100 * share))}% of an equal share)"

    def _site_hint(self, side: _Side, to: SiteSizes | None = None) -> Hint:
        """The control for the sites' own sizes."""
        return Hint(side.field) if self.by_centre else Hint("sites", to=to)

    def _limit_at(self, side: _Side, site: int) -> Message:
        """Names whichever is tighter at this site: the limit for all, or its own."""
        if self.sites is None or not self._has_own(side, site):
            return Message(f"the {side.name} of {self._size_text(side)}", Hint(side.field))
        own = number_text(getattr(self.sites, side.field)[site])
        name = f"the {side.site_name} of {self.sites.title(site)}, {own}"
        return Message(name, self._site_hint(side))

    def _range_at(self, site: int) -> Message:
        low, high = (self._limit_at(side, site) for side in _SIDES)
        return Message("at least ", low, " and at most ", high)

    def _holding(self, centres: list[int], side: _Side) -> Message:
        """Names what sets this side at these centres: the limit for all, their own, or both."""
        has_own = self._has_own(side, centres)
        theirs = Message(f"their {side.site_names}", self._site_hint(side))
        if has_own.all() or (side is _LEAST and not self.size_min):
            return theirs
        shared = self._limit_at(side, centres[int(has_own.argmin())])
        if not has_own.any():
            return shared
        return Message(shared, f" at {np.sum(~has_own)} of them, and ", theirs, " at the rest")

    def _lever(self, groups: Groups, side: _Side) -> Lever:
        given, asked = getattr(self, side.field), self._size_text(side)
        moves = _moves(side, float(groups.total) - given if side is _MOST else given)

        def fitted(value: float, placement: Placement) -> float:
            size = (max if side is _MOST else min)(placement.sizes)
            return _outwards(groups, size, side) if _is_beyond(size, given, side) else value

        return Lever(
            side.field,
            [f"a {side.name} of {asked}", Hint(side.field)],
            list(dict.fromkeys(_outwards(groups, given + move, side) for move in moves)),
            lambda size: [
                f"{side.verb} the {side.name} from {asked} to {number_text(size)}",
                Hint(side.field, to=size),
            ],
            fitted,
        )

    def _sites_lever(self, sites: SiteTable, groups: Groups, side: _Side) -> Lever:
        """All sites move by the same amount, and then those that need not have go back."""
        given = getattr(sites, side.field)
        spans = float(groups.total) - given if side is _MOST else given
        limited = np.flatnonzero(spans > 0).tolist()

        def sized(sizes: dict[int, Any]) -> SiteSizes:
            new = tuple(_outwards(groups, size, side) for size in sizes.values())
            return SiteSizes(side.field, tuple(sizes), tuple(map(sites.name, sizes)), new)

        def fitted(value: SiteSizes, placement: Placement) -> SiteSizes:
            held = sorted(zip(placement.centres.tolist(), placement.sizes, strict=True))
            beyond = {at: size for at, size in held if _is_beyond(size, given[at], side)}
            return sized(beyond) if beyond else value

        def words(value: SiteSizes) -> list[Part]:
            pairs = list(zip(value.sites, value.sizes, strict=True))
            told = f"the {side.site_name} of " + " and of ".join(
                f"{sites.title(at)} from {number_text(given[at])} to {number_text(size)}"
                for at, size in pairs
            )
            if len(pairs) > _MOST_SITES_NAMED:
                most = number_text(rounded(max(abs(n - given[at]) for at, n in pairs), 6, up=True))
                told = f"the {side.site_names} of {len(pairs)} sites, each by up to {most}"
            return [f"{side.verb} {told}", self._site_hint(side, value)]

        moves = _moves(side, spans.max())
        values = dict.fromkeys(sized({at: given[at] + move for at in limited}) for move in moves)
        sizes = listed(map(number_text, given[limited]), _MOST_SITES_NAMED, written=str)
        asked: list[Part] = [f"the sites' {side.site_names} of {sizes}", self._site_hint(side)]
        return Lever(f"site_{side.field}", asked, list(values), words, fitted)


def read_size_limit(size_min: Any, size_max: Any, sites: SiteTable | None) -> SizeLimit:
    """Each size is None, a number, or a share of an equal size such as "110%"."""
    for name, size in (("size_min", size_min), ("size_max", size_max)):
        if np.ndim(size):
            raise FairvizError(f"{name} is one number for all clusters; Sites takes one for each.")
    low, high = (
        Fraction(found[1]) / 100 if (found := PERCENTAGE.fullmatch(str(size))) else None
        for size in (size_min, size_max)
    )
    return SizeLimit(
        0.0 if size_min is None or low is not None else read_amount(size_min, "size_min"),
        np.inf if size_max is None or high is not None else read_amount(size_max, "size_max"),
        sites,
        (low, high),
    )


def exact(number: float) -> Fraction:
    """The decimal that it prints as."""
    return Fraction(repr(float(number)))


def _centres_text(request: Request, superlative: str) -> str:
    if request.sites is None:
        return counted(request.k, "cluster")
    chosen = f" that are {superlative}" + (", with the fixed ones," if request.fixed.size else "")
    return f"the {counted(request.k, 'site')}{chosen if request.has_choice else ''}"


def _outwards(groups: Groups, size: Any, side: _Side) -> float:
    """A size that a user would type, and no tighter."""
    if groups.is_whole or size >= 1000:
        return max(0, math.ceil(size) if side is _MOST else math.floor(size))
    return plain_number(rounded(max(0, size), 4, up=side is _MOST))


def _moves(side: _Side, span: float) -> list[float]:
    """Signed amounts by which to loosen a limit, the last of which covers the `span`."""
    if not span > 0:
        return []
    return (side.sign * np.geomspace(span / 1e4, 1.001 * span, LEVER_STEPS)).tolist()


def _is_beyond(size: Any, limit: float, side: _Side) -> bool:
    return limit < np.inf and side.sign * (size - exact(limit)) > 0
