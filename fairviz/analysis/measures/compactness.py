"""How a plan lies on the map: its zones' pieces, the borders between them, and their outlines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.data import Prepared, Table
from fairviz.data.zones.connectivity import connectivity_of
from fairviz.data.zones.outlines import Outlines, zone_outlines
from fairviz.model.borders import Borders, read_borders
from fairviz.model.measures import Measures

# Where nobody asked for zones, shapes are measured up to so many corners: a second or two.
_MOST_CORNERS = 100_000


@dataclass(frozen=True, eq=False)
class AreaMap:
    """The clustered `rows` of a table, and which of them touch.

    `n_links` counts the islands that were linked only for measuring, and that no note has named.
    """

    table: Table
    rows: Ints
    borders: Borders
    n_links: int = 0


def area_map_of(table: Table, prepared: Prepared, *, is_wanted: bool = False) -> AreaMap | None:
    """Unless zones are connected or it `is_wanted`, there is one only for a small map of areas."""
    rows = prepared.rows
    if prepared.connectivity is not None:
        return AreaMap(table, rows, read_borders(prepared.connectivity, len(rows)))
    if table.shapes is None:
        return None
    if not (is_wanted or (prepared.holds_areas and _are_quick(table.shapes.geometries[rows]))):
        return None
    found = connectivity_of(table, None, rows)
    return AreaMap(table, rows, read_borders(found.matrix, len(rows)), len(found.links))


def _are_quick(shapes: np.ndarray) -> bool:
    """Whether these are few polygons. Rows that share one all touch, which makes many pairs."""
    if shapely.get_num_coordinates(shapes).sum() > _MOST_CORNERS:
        return False
    are_polygons = bool((shapely.get_dimensions(shapes) == 2).all())
    return are_polygons and len(set(shapely.to_wkb(shapes))) == len(shapes)


class Zones:
    """A plan's clusters on the map. Rows that it does not place belong to none."""

    def __init__(self, areas: AreaMap, plan: Measures) -> None:
        self._areas, self._labels, self._is_placed = areas, plan.labels, plan.is_placed
        self._k, pairs = len(plan.names), areas.borders.pairs
        borders = Borders(len(plan.labels), pairs[:, plan.is_placed[pairs].all(axis=0)])
        labels = np.where(plan.is_placed, plan.labels, self._k)
        self.n_links, self._people = areas.n_links, plan.people
        self._piece_of_row = borders.pieces(labels)
        self.pieces = borders.count_pieces(labels, self._k + 1)[:-1]
        self.cut_by_zone = borders.count_cut(labels, self._k + 1)[:-1]

    @property
    def n_cut(self) -> int:
        """The pairs of rows that touch and are in different zones."""
        return int(self.cut_by_zone.sum()) // 2

    @property
    def is_cut_off(self) -> Bools:
        """The rows outside the piece of their zone that has the most people."""
        pieces = self._piece_of_row
        sizes = np.bincount(pieces, self._people + 1e-9)
        order = np.argsort(-sizes[pieces] * self._is_placed, kind="stable")
        main = pieces[order[np.unique(self._labels[order], return_index=True)[1]]]
        return self._is_placed & ~np.isin(pieces, main)

    @cached_property
    def outlines(self) -> Outlines | None:
        table, rows = self._areas.table, self._areas.rows[self._is_placed]
        if table.shapes is None:
            return None
        return zone_outlines(table, self._labels[self._is_placed], rows)

    @cached_property
    def compactness(self) -> Floats:
        """Each zone's Polsby–Popper score, which is NaN where it has no shape."""
        scores = np.full(self._k, np.nan)
        if self.outlines is not None:
            scores[np.asarray(self.outlines.zones, np.int64)] = self.outlines.compactness
        return scores

    @property
    def mean_compactness(self) -> float:
        scores = self.compactness[np.isfinite(self.compactness)]
        return float(scores.mean()) if scores.size else np.nan
