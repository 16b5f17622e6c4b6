"""Each cluster is one connected piece that holds its centre's row."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from fairviz.common.arrays import Bools, Ints
from fairviz.common.messages import Hint, Part
from fairviz.common.wording import counted, listed
from fairviz.errors import InfeasibleError
from fairviz.model.borders import Borders
from fairviz.model.current import Current
from fairviz.model.fairness.groups import Groups
from fairviz.model.limits.base import Changes, Lever, Limit, Placement, Request
from fairviz.model.limits.pins import Pins
from fairviz.model.sites import SiteTable

if TYPE_CHECKING:
    from fairviz.model.metric.geometry import Geometry


@dataclass(frozen=True, eq=False)
class Connection(Limit):
    """A cluster's *root* is the row in which its centre stands.

    Where open sites share a root, one of them holds it and the others' clusters touch it. With
    `keep_islands`, each piece that is cut off in `current` may leave one piece within its own rows.
    A connection that `is_lifted` by a remedy binds nothing.
    """

    borders: Borders
    sites: SiteTable | None = None
    current: Current | None = None
    keep_islands: bool = False
    is_lifted: bool = False
    kind = "connected zones"
    needs_empty_rows = True

    def binds(self, groups: Groups) -> bool:
        return not self.is_lifted

    def roots(self, geometry: "Geometry", centres: Ints) -> Ints:
        """As positions in the table. A site that was given no row stands in the nearest."""
        if self.sites is None:
            return centres
        if self.sites.rows is not None:
            return self.sites.rows[centres]
        return geometry.distances(centres)[:, np.argsort(geometry.rows.rows)].argmin(axis=1)

    def anchors(self, roots: Ints) -> list[Ints]:
        """For each cluster, the rows of which its main piece must hold one."""
        is_shared = np.bincount(roots)[roots] > 1
        return [
            np.append(root, self.borders.around(root)) if shared else np.array([root])
            for root, shared in zip(roots.tolist(), is_shared, strict=True)
        ]

    def islands(self, geometry: "Geometry", groups: Groups) -> Ints:
        """For each row of the table, the number of the island that it may stay in, or else -1.

        The piece that is no island holds the site's row. Without sites, it has the most people.
        """
        if not self.keep_islands or self.current is None:
            return np.full(self.borders.n_rows, -1)
        today, pieces = self.current.labels, self.borders.pieces(self.current.labels)
        owners = today[np.unique(pieces, return_index=True)[1]]
        is_island = owners >= 0
        if self.sites is None:
            people = np.bincount(pieces[geometry.rows.rows], groups.weighted(np.ones(len(today))))
            order = np.argsort(-people, kind="stable")
            is_island[order[np.unique(owners[order], return_index=True)[1]]] = False
        else:
            sites = np.unique(owners[is_island & (owners < len(self.sites))])
            roots = self.roots(geometry, sites)
            is_island[pieces[roots[today[roots] == sites]]] = False
        return np.where(is_island[pieces], pieces, -1)

    def cut_off(self, placement: Placement) -> Bools:
        """The rows of the table that are neither in a main piece nor in an island that may stay."""
        labels, geometry = placement.labels[np.argsort(placement.rows)], placement.geometry
        pieces, islands = self.borders.pieces(labels), self.islands(geometry, placement.groups)
        count = pieces.max() + 1
        if self.current is not None:
            islands[self.current.labels != placement.identities[labels]] = -1
        # Two pieces of one island are one more than there was.
        within = np.full(count, -1)
        within[pieces] = islands
        within[pieces[islands < 0]] = -1
        is_allowed = within >= 0
        is_main = np.zeros(count, bool)
        for cluster, anchors in enumerate(self.anchors(self.roots(geometry, placement.centres))):
            held = pieces[anchors[labels[anchors] == cluster]]
            is_main[held[np.argsort(is_allowed[held], kind="stable")[:1]]] = True
        spare = np.flatnonzero(is_allowed & ~is_main)
        is_main[spare[np.unique(within[spare], return_index=True)[1]]] = True
        return ~is_main[pieces]

    def misses(self, placement: Placement) -> list[int]:
        """In rows, as those with nobody in them count too. A root not held counts as one."""
        labels, k = placement.labels[np.argsort(placement.rows)], len(placement.centres)
        roots = self.roots(placement.geometry, placement.centres)
        is_held = roots[labels[roots]] == roots
        is_reached = [(labels[own] == at).any() for at, own in enumerate(self.anchors(roots))]
        # Only sites can stand in one row together.
        is_apart = self.sites is not None or np.bincount(roots)[roots] == 1
        lacks_root = ~(is_held & is_reached & is_apart)
        return (np.bincount(labels[self.cut_off(placement)], minlength=k) + lacks_root).tolist()

    def require_room(self, request: Request) -> None:
        """Each part of the map needs a centre in it, unless all its rows may stay as islands."""
        parts = self.borders.pieces(np.zeros(self.borders.n_rows, np.int64))
        needy = np.unique(parts[self.islands(request.geometry, request.groups) < 0])
        if self.sites is not None:
            sites = request.fixed if len(request.fixed) == request.k else np.arange(len(self.sites))
            unserved = np.setdiff1d(needy, parts[self.roots(request.geometry, sites)])
            if unserved.size:
                rows = _rows_text(request, np.isin(parts, unserved))
                raise InfeasibleError(f"No chain of borders leads to an open site from {rows}.")
        if len(needy) > request.k:
            rows = _rows_text(
                request, np.isin(parts, needy) & (parts != np.bincount(parts).argmax())
            )
            raise InfeasibleError(
                f"The map falls into {len(needy):,} parts that do not touch, and each needs one of "
                f"the {counted(request.k, 'cluster')}. Cut off from the largest: {rows}."
            )

    def require_room_with(self, other: Limit, request: Request) -> None:
        """A pinned row needs a way to its site, past other sites and rows pinned elsewhere."""
        if not isinstance(other, Pins) or self.sites is None:
            return
        pinned, sites = other.clusters, request.must_be_open
        roots = self.roots(request.geometry, np.arange(len(self.sites)))
        taken, alone = pinned.copy(), sites[np.bincount(roots)[roots[sites]] == 1]
        taken[roots[alone]] = alone
        if (is_claimed := (pinned >= 0) & (pinned != taken)).any():
            row = int(is_claimed.argmax())
            raise InfeasibleError(
                f"The zone of {request.cluster_title(taken[row])} must hold {request.name_row(row)}"
                f", where it stands, but that is pinned to {request.cluster_title(pinned[row])}",
                Hint("pinned"),
                ".",
            )
        is_needy = self.islands(request.geometry, request.groups) < 0
        is_needy |= self.current is None or self.current.labels != pinned
        anchors = self.anchors(roots)
        for site in np.unique(pinned[pinned >= 0]).tolist():
            parts = self.borders.pieces(1 * np.isin(taken, (-1, site)))
            is_apart = is_needy & (pinned == site) & ~np.isin(parts, parts[anchors[site]])
            if is_apart.any():
                raise InfeasibleError(
                    f"No chain of borders leads from {_rows_text(request, is_apart)}, pinned",
                    Hint("pinned"),
                    f" to {request.cluster_title(site)}, to that site without crossing an area "
                    "that another site stands in or has pinned.",
                )

    def levers(self, request: Request) -> Iterator[Lever]:
        keeping = replace(self, keep_islands=True).islands(request.geometry, request.groups)
        asked: list[Part] = ["connected zones", Hint("connectivity")]
        words: dict[str, list[Part]] = {
            "islands": ["keep the islands of the plan in force", Hint("keep_islands", to=True)],
            "lifted": ["let zones fall into pieces", Hint("connectivity")],
        }
        values = ["islands"] * int(not self.keep_islands and keeping.max() >= 0) + ["lifted"]
        yield Lever("connectivity", asked, values, words.__getitem__)

    def loosened(self, changes: Changes) -> Self:
        value = changes.get("connectivity")
        keep_islands = self.keep_islands or value == "islands"
        return replace(self, keep_islands=keep_islands, is_lifted=value == "lifted")


def _rows_text(request: Request, is_named: Bools) -> str:
    return listed(np.flatnonzero(is_named).tolist(), 6, written=request.name_row)
