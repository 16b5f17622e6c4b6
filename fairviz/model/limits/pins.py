"""Rows that must be in a given cluster."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.messages import Hint
from fairviz.common.wording import amount_text, counted, listed
from fairviz.errors import InfeasibleError
from fairviz.model.fairness.groups import Groups
from fairviz.model.limits.base import Changes, Lever, Limit, Placement, Request
from fairviz.model.limits.moves import MoveLimit
from fairviz.model.limits.reach import Reach
from fairviz.model.limits.size_change import SizeChange
from fairviz.model.limits.sizes import SizeLimit

_MOST_NAMED = 4


@dataclass(frozen=True, eq=False)
class Pins(Limit):
    """`clusters` holds the identity of each row's cluster, or -1 for a row that is free."""

    clusters: Ints
    kind = "pins"
    uses_identities = True

    def binds(self, groups: Groups) -> bool:
        return bool((self.clusters >= 0).any())

    def misses(self, placement: Placement) -> list[int]:
        """In rows, as one with nobody in it can be pinned too."""
        pinned, labels = self.clusters[placement.rows], placement.labels
        is_astray = (pinned >= 0) & (pinned != placement.identities[labels])
        return np.bincount(labels[is_astray], minlength=len(placement.centres)).tolist()

    def barred(self, identities: Ints, rows: Ints, distances: Floats) -> Bools:
        return (self.clusters[rows] >= 0) & (self.clusters[rows] != identities[:, None])

    def require_room(self, request: Request) -> None:
        if (sites := request.sites) is not None and len(request.fixed) > request.k:
            names = listed(map(sites.name, request.fixed.tolist()))
            fixed = " and the fixed sites" * int(sites.fixed.any())
            raise InfeasibleError(
                "The pins",
                Hint("pinned"),
                f"{fixed} keep {len(request.fixed)} sites open, and k is {request.k}: {names}.",
            )

    def require_room_with(self, other: Limit, request: Request) -> None:
        """The pinned rows alone may already break another limit."""
        pinned = self.clusters[request.geometry.rows.rows]
        if isinstance(other, Reach) and request.sites is not None:
            _require_reach(pinned, other, request)
        elif isinstance(other, SizeLimit | SizeChange):
            _require_seats(pinned, other, request)
        elif isinstance(other, MoveLimit):
            _require_moves(pinned, other, request)

    def levers(self, request: Request) -> Iterator[Lever]:
        rows = np.flatnonzero(self.clusters >= 0).tolist()
        pins = "the pin" if len(rows) == 1 else "the pins"
        asked = f"{pins} of {listed(rows, _MOST_NAMED, written=request.name_row)}"
        yield Lever(
            "pinned",
            [asked, Hint("pinned")],
            ["lifted"],
            lambda _: [f"drop {pins}", Hint("pinned")],
        )

    def loosened(self, changes: Changes) -> Self:
        is_lifted = "pinned" in changes
        return replace(self, clusters=np.full_like(self.clusters, -1)) if is_lifted else self


def _require_reach(pinned: Ints, reach: Reach, request: Request) -> None:
    has_people = request.groups.weighted(np.ones(request.n_rows)) > 0
    for site in np.unique(pinned[pinned >= 0]).tolist():
        rows = np.flatnonzero((pinned == site) & has_people)
        distances = request.geometry.distances(np.array([site]), rows)[0]
        if reach.is_too_far(distances).any():
            raise InfeasibleError(
                f"{request.row_subject(rows[distances.argmax()])} is pinned",
                Hint("pinned"),
                f" to {request.cluster_title(site)}, which is ",
                reach.beyond(distances.max(), request),
                ".",
            )


def _require_seats(pinned: Ints, limit: SizeLimit | SizeChange, request: Request) -> None:
    groups, most = request.groups, limit.possible(request.groups)[1]
    for cluster, people in enumerate(groups.profiles(pinned + 1, pinned.max() + 2)[1:].sum(axis=1)):
        if people > most[at := cluster % len(most)]:
            raise InfeasibleError(
                "The pins",
                Hint("pinned"),
                f" put {request.people_text(people)} in {request.cluster_title(cluster)}, ",
                f"which can take {amount_text(most[at])} under ",
                limit.upper_limit_at(at),
                ".",
            )


def _require_moves(pinned: Ints, limit: MoveLimit, request: Request) -> None:
    """The people of a site that may yet be closed need not count."""
    today = limit.current.labels[request.geometry.rows.rows]
    is_open = np.isin(today, request.must_be_open)
    rows = np.flatnonzero((pinned >= 0) & (pinned != today) & is_open)
    if rows.size and (people := request.groups.take(rows).total) > limit.most:
        raise InfeasibleError(
            "The pins",
            Hint("pinned"),
            f" alone move {request.people_text(people)}",
            "" if request.groups.weights is None else f", in {counted(len(rows), 'row')}",
            ", against ",
            limit.asked,
            ".",
        )
