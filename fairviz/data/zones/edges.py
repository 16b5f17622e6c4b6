"""The straight edges of polygons, and the stretches along which two of them face each other.

A point is a complex number here, as turning is then a division.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from fairviz.common.arrays import Bools, Floats, Ints

# Two edges face each other if they run in opposite directions, to within 45°.
_FACING = -np.cos(np.pi / 4)
# A length below a millimetre is an error of floating point.
NOTHING = 1e-3


class Edges(NamedTuple):
    """Each edge has its owner on its left. They are in the order of their rings."""

    starts: np.ndarray
    ends: np.ndarray
    owners: Ints

    @classmethod
    def of_lines(cls, lines: np.ndarray, owners: Ints) -> "Edges":
        vertices, line = shapely.get_coordinates(lines, return_index=True)
        points = vertices[:, 0] + 1j * vertices[:, 1]
        is_edge = (line[1:] == line[:-1]) & (points[1:] != points[:-1])
        return cls(points[:-1], points[1:], owners[line[1:]]).take(is_edge)

    @classmethod
    def of_polygons(cls, polygons: np.ndarray, owners: Ints) -> "Edges":
        rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
        return cls.of_lines(rings, owners[polygon])

    def take(self, chosen: np.ndarray) -> "Edges":
        return Edges(self.starts[chosen], self.ends[chosen], self.owners[chosen])

    @property
    def steps(self) -> np.ndarray:
        return self.ends - self.starts

    def are_facing(self, one: Ints, other: Ints) -> Bools:
        steps = self.steps
        turns = steps[one] / steps[other]
        return (turns.real < _FACING * np.abs(turns)) & (self.owners[one] != self.owners[other])

    def simplified(self, tolerances: Floats) -> "Edges":
        """Each unbroken run of edges, with its detail below its owner's tolerance taken out."""
        is_first = np.ones(len(self.owners), bool)
        is_first[1:] = (np.diff(self.owners) != 0) | (self.starts[1:] != self.ends[:-1])
        runs, lasts = np.cumsum(is_first) - 1, np.flatnonzero(np.roll(is_first, -1))
        points = np.insert(self.starts, lasts + 1, self.ends[lasts])
        lines = shapely.linestrings(as_pairs(points), indices=np.insert(runs, lasts, runs[lasts]))
        owners = self.owners[is_first]
        simple = shapely.simplify(lines, tolerances[owners], preserve_topology=False)
        return Edges.of_lines(simple, owners)


def as_pairs(points: np.ndarray) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def meetings(ones: np.ndarray, others: np.ndarray) -> tuple[Ints, Ints]:
    """The positions of the `ones` that are among the `others`, and of one equal to each."""
    codes, distinct = pd.factorize(np.concatenate([ones, others]))
    among = np.full(len(distinct), -1)
    among[codes[len(ones) :]] = np.arange(len(others))
    found = among[codes[: len(ones)]]
    return np.flatnonzero(found >= 0), found[found >= 0]


class Stretches(NamedTuple):
    """Where two edges face each other. Arrays of two rows have one for each edge, or each end."""

    owners: Ints
    ends: np.ndarray  # the vertices at which it begins and ends
    lengths: Floats  # without what a nearer edge hides
    widths: Floats  # of the gap or the overlap, on average


def facing_stretches(edges: Edges, reaches: Floats) -> Stretches:
    """Those that are no wider than the reach of one of their two owners."""
    a, b = _facing_pairs(edges, reaches[edges.owners])
    steps = edges.steps
    # Turned so that a runs rightwards from 0, and b back at the same slope.
    axis = steps[a] / np.abs(steps[a]) - steps[b] / np.abs(steps[b])
    axis /= np.abs(axis)
    a_end, b_step = steps[a] / axis, steps[b] / axis
    b_start = (edges.starts[b] - edges.starts[a]) / axis
    b_end = b_start + b_step
    span = np.stack([np.maximum(b_end.real, 0), np.minimum(b_start.real, a_end.real)])
    along_a, along_b = span / a_end.real, (span - b_start.real) / b_step.real
    gaps = (along_a * a_end - b_start - along_b * b_step).imag
    lengths, widths = span[1] - span[0], np.abs(gaps).mean(axis=0)
    owners = edges.owners[np.stack([a, b])]
    ends = np.where(
        [b_end.real > 0, a_end.real < b_start.real],
        [edges.ends[b], edges.ends[a]],
        [edges.starts[a], edges.starts[b]],
    )
    kept = (lengths > NOTHING) & (widths <= reaches[owners].max(axis=0))
    # All edges are laid on one line, edge e from 2e to 2e + 1.
    places = np.hstack([(2 * a + along_a)[:, kept], (2 * b + along_b)[::-1, kept]])
    seen = _shares_seen(places, np.hstack([gaps[:, kept], gaps[::-1, kept]]))
    lengths = lengths[kept] * seen.reshape(2, -1).min(axis=0)
    return Stretches(owners[:, kept], ends[:, kept], lengths, widths[kept])


def _facing_pairs(edges: Edges, reaches: Floats) -> tuple[Ints, Ints]:
    starts, ends = as_pairs(edges.starts), as_pairs(edges.ends)
    low, high = np.minimum(starts, ends), np.maximum(starts, ends)
    tree = shapely.STRtree(shapely.linestrings(np.stack([starts, ends], axis=1)))
    a, b = tree.query(shapely.box(*(low.T - reaches), *(high.T + reaches)))
    # The edge with the longer reach is sure to find the other.
    once = (reaches[a] > reaches[b]) | ((reaches[a] == reaches[b]) & (a < b))
    a, b = a[once], b[once]
    are_facing = edges.are_facing(a, b)
    return a[are_facing], b[are_facing]


def _shares_seen(places: Floats, gaps: Floats) -> Floats:
    """For intervals with a gap at each end, the share of each in which no other has less."""
    cuts = np.unique(places)
    firsts, lasts = np.searchsorted(cuts, places)
    counts = lasts - firsts
    interval = np.repeat(np.arange(len(counts)), counts)
    cell = np.arange(len(interval)) + (lasts - np.cumsum(counts))[interval]
    start, end = places[:, interval]
    along = ((cuts[cell] + cuts[cell + 1]) / 2 - start) / (end - start)
    gap = np.abs(gaps[0, interval] * (1 - along) + gaps[1, interval] * along)
    least = np.full(len(cuts), np.inf)
    np.minimum.at(least, cell, gap)
    shares = (cuts[cell + 1] - cuts[cell]) / (end - start)
    is_seen = gap <= least[cell] + NOTHING
    return np.bincount(interval, shares * is_seen, len(counts)).astype(float)
