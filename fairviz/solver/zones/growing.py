"""From any labels to connected ones, which may still breach the rule and the other limits."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.solver.zones.flips import Graph
from fairviz.solver.zones.graphs import ZoneMap

# A path to a pinned area takes a step outside the zone that is wanted for so many steps inside.
_DETOUR = 20.0


def grow(
    areas: ZoneMap,
    graph: Graph,
    roots: Ints,
    wanted: Ints,
    pinned: Ints,
    random: np.random.Generator,
) -> Ints | None:
    """Pieces that keep what is connected in `wanted`, and spread from there over the rest."""
    if (claimed := _claim_paths(areas, graph, roots, wanted, pinned, random)) is None:
        return None
    labels = np.where(claimed >= 0, claimed, wanted)
    parts = areas.borders.pieces(labels)
    is_main = np.isin(parts, parts[roots])
    at_home = (graph.islands >= 0) & (labels == graph.zones[graph.islands]) & ~is_main
    # Where islands stand in the way, only their pinned areas stay.
    for stays in (at_home, at_home & (pinned >= 0)):
        kept = np.where(is_main, labels, _islands(areas, graph, stays, pinned))
        if (pieces := _spread(areas, kept, graph)).min() >= 0:
            return pieces
    # A part of the map with no root in it can only be islands.
    pieces = np.where(pieces < 0, graph.islands, pieces)
    return None if pieces.min() < 0 else pieces


def _claim_paths(
    areas: ZoneMap,
    graph: Graph,
    roots: Ints,
    wanted: Ints,
    pinned: Ints,
    random: np.random.Generator,
) -> Ints | None:
    """The zones of the roots, of the pinned areas, and of a path from each of those to its root."""
    claimed = pinned.copy()
    claimed[roots] = np.arange(len(roots))
    if len(np.unique(roots)) < len(roots) or (claimed != pinned)[pinned >= 0].any():
        return None
    is_at_home = (graph.islands >= 0) & (pinned == graph.zones[graph.islands])
    for zone in random.permutation(np.unique(pinned[(pinned >= 0) & ~is_at_home])).tolist():
        is_open = np.isin(claimed, (-1, zone)) & (graph.costs[:, zone] <= areas.instance.ceiling)
        steps = np.where(wanted == zone, 1.0, _DETOUR) * random.exponential(size=len(wanted))
        lengths, before = csgraph.dijkstra(
            _paths(areas, is_open, steps), indices=roots[zone], return_predecessors=True
        )
        on_path = np.flatnonzero((pinned == zone) & ~is_at_home)
        if np.isinf(lengths[on_path]).any():
            return None
        while on_path.size:
            claimed[on_path] = zone
            on_path = np.unique(before[on_path])
            on_path = on_path[on_path >= 0]
    return claimed


def _islands(areas: ZoneMap, graph: Graph, stays: Bools, pinned: Ints) -> Ints:
    """One connected part of each island among the areas that may stay, and -1 elsewhere."""
    islands = np.where(stays, graph.islands, -1)
    parts = areas.borders.pieces(islands)
    sizes = np.bincount(parts, 1.0 + len(parts) * (pinned >= 0))
    order = np.argsort(-sizes[parts], kind="stable")
    largest = parts[order[np.unique(islands[order], return_index=True)[1]]]
    return np.where(np.isin(parts, largest), islands, -1)


def _spread(areas: ZoneMap, pieces: Ints, graph: Graph) -> Ints:
    """An area in no piece joins the main piece that is fewest steps away, if it can reach one."""
    sources = np.flatnonzero((pieces >= 0) & (pieces < graph.costs.shape[1]))
    paths = _paths(areas, pieces < 0, np.ones(len(pieces)))
    nearest = csgraph.dijkstra(paths, indices=sources, min_only=True, return_predecessors=True)[2]
    return np.where((pieces < 0) & (nearest >= 0), pieces[nearest.clip(0)], pieces)


def _paths(areas: ZoneMap, is_open: Bools, steps: Floats) -> sparse.csr_array:
    """The map as a directed graph in which only open areas can be entered, at these lengths."""
    paths = areas.touching.copy()
    paths.data = (steps * is_open)[paths.indices]
    paths.eliminate_zeros()
    return paths
