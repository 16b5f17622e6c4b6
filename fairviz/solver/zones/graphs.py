"""An instance as the graph that the annealer works on, and coarser graphs of merged areas."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.model.borders import Borders
from fairviz.model.limits.connection import Connection
from fairviz.model.limits.pins import Pins
from fairviz.solver.instance import Instance
from fairviz.solver.zones.flips import Graph


@dataclass(frozen=True, eq=False)
class ZoneMap:
    """What the search knows before it has centres. Areas are in the instance's order."""

    instance: Instance
    connection: Connection

    @cached_property
    def positions(self) -> Ints:
        """Of the table's rows among the areas."""
        return np.argsort(self.instance.geometry.rows.rows)

    @cached_property
    def borders(self) -> Borders:
        return Borders(self.instance.n_rows, self.positions[self.connection.borders.pairs])

    @cached_property
    def touching(self) -> sparse.csr_array:
        n, pairs = self.borders.n_rows, self.borders.pairs
        ends = np.hstack([pairs, pairs[::-1]]).astype(np.int32)
        return sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (n, n))

    @cached_property
    def coefficients(self) -> Floats:
        return np.ascontiguousarray(self.instance.slack_of(np.arange(self.instance.n_rows)))

    @cached_property
    def usual_loads(self) -> Floats:
        """What a usual area adds to each slack, and last of all to the people moved."""
        return np.append(np.maximum(np.abs(self.coefficients).mean(axis=0), 1e-9), 1.0)

    @cached_property
    def islands(self) -> Ints:
        """Numbered from 0, with -1 for an area in none."""
        instance = self.instance
        numbers = self.connection.islands(instance.geometry, instance.groups)
        return np.unique(np.append(-1, self._own(numbers)), return_inverse=True)[1][1:] - 1

    def today(self, centres: Ints) -> Ints:
        """Each area's zone in the plan in force, or -1 if that is none of these."""
        current = self.instance.problem.current
        return self._zones(centres, current.labels if current else None)

    def pinned(self, centres: Ints) -> Ints:
        pins = self.instance.limits.find(Pins)
        return self._zones(centres, pins.clusters if pins else None)

    def roots(self, centres: Ints) -> Ints:
        return self.positions[self.connection.roots(self.instance.geometry, centres)]

    def _own(self, by_row: Ints) -> Ints:
        return by_row[self.instance.geometry.rows.rows]

    def _zones(self, centres: Ints, identities: Ints | None) -> Ints:
        if identities is None:
            return np.full(self.instance.n_rows, -1)
        own = self.instance.problem.identities(centres)
        zones = np.full(max(own.max(), identities.max()) + 2, -1)
        zones[own] = np.arange(len(own))
        return zones[self._own(identities)]

    def costs(self, centres: Ints) -> Floats:
        return np.ascontiguousarray((self.instance.costs(centres) * self.instance.weights).T)

    def graph(self, centres: Ints, roots: Ints) -> Graph:
        instance, touching, today, k = self.instance, self.touching, self.today(centres), len(roots)
        is_root = np.isin(np.arange(instance.n_rows), roots)
        islands = np.where((self.islands >= 0) & (today >= 0) & ~is_root, k + self.islands, -1)
        zones = np.append(np.arange(k), np.zeros(self.islands.max() + 1, np.int64))
        zones[islands[islands >= 0]] = today[islands >= 0]
        return Graph(
            touching.indptr.astype(np.int64),
            touching.indices.astype(np.int64),
            touching.data,
            self.costs(centres),
            self.coefficients,
            instance.weights,
            today if instance.moves else np.full(instance.n_rows, -1),
            islands,
            zones,
            is_root,
        )


def owners(graph: Graph) -> Ints:
    """The area that each entry of `neighbours` belongs to."""
    return np.repeat(np.arange(len(graph.people)), np.diff(graph.starts))


def totals_of(graph: Graph, pieces: Ints) -> Floats:
    """The cost, the borders between zones and the people moved."""
    labels = graph.zones[pieces]
    cut = graph.borders[labels[owners(graph)] != labels[graph.neighbours]].sum() / 2
    moved = graph.people[(graph.homes >= 0) & (graph.homes != labels)].sum()
    return np.array([graph.costs[np.arange(len(labels)), labels].sum(), cut, moved])


def usual_flip(graph: Graph, pieces: Ints, ceiling: float) -> float:
    """By how much the flip of an area with people changes the cost, on average."""
    labels, one, has_people = graph.zones[pieces], owners(graph), graph.people > 1e-20
    is_cut = (labels[one] != labels[graph.neighbours]) & has_people[one]
    one, zones = one[is_cut], labels[graph.neighbours[is_cut]]
    changes = np.abs(graph.costs[one, zones] - graph.costs[one, labels[one]])
    changes = changes[changes < ceiling / 2]
    return float(changes.mean()) if changes.any() else ceiling / len(labels)


def restricted(graph: Graph, is_kept: Bools) -> tuple[Graph, Ints]:
    """The graph of some areas alone, and where each area is in it, or -1."""
    nodes, one = np.where(is_kept, np.cumsum(is_kept) - 1, -1), owners(graph)
    is_inside = is_kept[one] & is_kept[graph.neighbours]
    degrees = np.bincount(nodes[one[is_inside]], minlength=np.count_nonzero(is_kept))
    by_area = ("costs", "coefficients", "people", "homes", "islands", "is_root")
    part = graph._replace(
        starts=np.append(0, np.cumsum(degrees)),
        neighbours=nodes[graph.neighbours[is_inside]],
        borders=graph.borders[is_inside],
        **{name: getattr(graph, name)[is_kept] for name in by_area},
    )
    return part, nodes


def coarsened(graph: Graph, pieces: Ints, random: np.random.Generator) -> tuple[Graph, Ints]:
    """Each area merges with a random neighbour of its own piece. It also gives where each went."""
    n, one, other = len(pieces), owners(graph), graph.neighbours
    keys = np.column_stack([pieces, graph.homes, graph.islands])
    edges = np.flatnonzero((keys[one] == keys[other]).all(axis=1))
    edges = edges[np.argsort(random.random(len(edges)) / graph.borders[edges])]
    edges = edges[np.unique(one[edges], return_index=True)[1]]
    links = sparse.coo_array((np.ones(len(edges)), (one[edges], other[edges])), (n, n))
    count, merged = csgraph.connected_components(links, directed=False)
    add_up = sparse.csr_array((np.ones(n), (merged, np.arange(n))), (count, n))
    firsts, is_between = np.unique(merged, return_index=True)[1], merged[one] != merged[other]
    ends = merged[one[is_between]], merged[other[is_between]]
    touching = sparse.csr_array((graph.borders[is_between], ends), (count, count))
    coarse = Graph(
        touching.indptr.astype(np.int64),
        touching.indices.astype(np.int64),
        touching.data,
        add_up @ graph.costs,
        add_up @ graph.coefficients,
        add_up @ graph.people,
        graph.homes[firsts],
        graph.islands[firsts],
        graph.zones,
        add_up @ graph.is_root > 0,
    )
    return coarse, merged.astype(np.int64)
