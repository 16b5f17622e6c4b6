"""Reads the limits that start from a plan in force or from a map."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from fairviz.common.messages import Name
from fairviz.errors import FairvizError
from fairviz.model.borders import read_borders
from fairviz.model.current import Current, read_current, read_pinned
from fairviz.model.fairness.groups import Groups
from fairviz.model.limits.base import Limit
from fairviz.model.limits.connection import Connection
from fairviz.model.limits.moves import read_move_limit
from fairviz.model.limits.pins import Pins
from fairviz.model.limits.size_change import read_size_change
from fairviz.model.sites import SiteTable


class Zoning(NamedTuple):
    """The arguments of these names, as the caller gave them."""

    current: Any = None
    max_moved: Any = None
    size_change: Any = None
    pinned: Any = None
    connectivity: Any = None
    keep_islands: bool = False

    def read(self, groups: Groups, sites: SiteTable | None) -> tuple[Current | None, list[Limit]]:
        n_rows = len(groups.row_types)
        current = None if self.current is None else read_current(self.current, n_rows, sites)
        return current, list(self._limits(current, groups, sites))

    def _limits(
        self, current: Current | None, groups: Groups, sites: SiteTable | None
    ) -> Iterator[Limit]:
        def needed(by: str) -> Current:
            if current is None:
                raise FairvizError(Name(by), " needs the plan in force, ", Name("current"), ".")
            return current

        n_rows = len(groups.row_types)
        if self.size_change is not None:
            plan = needed("size_change")
            yield read_size_change(self.size_change, plan, groups, len(sites or plan.names))
        if self.pinned is not None:
            names = needed("pinned").names if sites is None else map(sites.name, range(len(sites)))
            yield Pins(read_pinned(self.pinned, n_rows, list(names)))
        if self.keep_islands:
            needed("keep_islands")
            if self.connectivity is None:
                raise FairvizError(Name("keep_islands"), " needs ", Name("connectivity"), ".")
        if self.connectivity is not None:
            borders = read_borders(self.connectivity, n_rows)
            yield Connection(borders, sites, current, bool(self.keep_islands))
        if self.max_moved is not None:
            yield read_move_limit(self.max_moved, needed("max_moved"), groups)
