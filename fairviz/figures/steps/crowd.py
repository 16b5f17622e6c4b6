"""The rows on the stage: at their own places, or gathered round their locations."""

from typing import Any

import numpy as np

from fairviz.analysis.walkthrough.notation import profile_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.figures import style
from fairviz.figures.group_styles import type_styles
from fairviz.figures.plane import sample_rows
from fairviz.figures.steps.bands import ShareBands
from fairviz.figures.steps.film import Layers
from fairviz.figures.steps.ground import Places
from fairviz.figures.steps.marks import ROOMY, discs, dots, labels, lines, paths
from fairviz.model.measures import Composition

# Every drawn row is an SVG element that the browser moves in each frame.
_MOST_ROWS, _MOST_MOVERS = 300, 60
# Up to this many rows, each is drawn large, and those of a location stand in one circle.
_FEW_ROWS = 60
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Crowd:
    """The `rows` that are drawn. Methods take the labels of all rows."""

    def __init__(self, run: RecordedRun, places: Places) -> None:
        self.run, self.places, self.pixel = run, places, places.ground.pixel
        movers = np.flatnonzero(run.trace.home != run.clustering.labels)
        movers = movers[sample_rows(len(movers), _MOST_MOVERS)]
        self.rows = np.union1d(sample_rows(run.problem.n_rows, _MOST_ROWS), movers)
        self.xy, self.locations = places.xy[self.rows], places.xy[run.trace.medoids]
        self.types, self.are_few = run.groups.row_types[self.rows], len(self.rows) <= _FEW_ROWS
        self.spacing = places.ground.spacing(self.locations)
        self.styles, self.bands = type_styles(run.groups), ShareBands(run.result.change.before)
        own = np.array([group.types for group in self.styles]).argmax(axis=0)[self.types]
        self.marker: dict[str, Any] = {
            "symbol": [self.styles[at].marker for at in own],
            "color": [self.styles[at].colour for at in own],
            "size": 15 if self.are_few else 7,
        }

    def clusters(self, labels_: Ints) -> Composition:
        return Composition(self.run.problem, self.run.groups.profiles(labels_, self.run.k))

    def at(self, xy: Floats, is_bright: Bools | None = None) -> Layers:
        """The rows at `xy`, and a faint mark where each belongs."""
        opacity = np.ones(len(xy)) if is_bright is None else np.where(is_bright, 1.0, 0.18)
        # One line in many pieces is far quicker to draw than as many markers.
        homes = lines(self.xy, self.xy + self.pixel / 4, style.faded(style.NEUTRAL, 0.3), 4)
        if self.are_few:
            homes = dots(self.xy, marker=self.marker | {"size": 9, "opacity": 0.3})
        return {"homes": homes, "rows": dots(xy, marker=self.marker | {"opacity": opacity})}

    def at_home(self, now: Ints, before: Ints | None = None, medoids: Ints | None = None) -> Layers:
        """A line leads from each row to its centre. It stands out if it led elsewhere `before`."""
        centres = self.locations if medoids is None else self.places.xy[medoids]
        ends, clusters = centres[now[self.rows]], self.clusters(now)
        grey = style.faded(style.NEUTRAL, 0.6 if self.are_few else 0.22)
        layers = self.at(self.xy) | {"spokes": lines(self.xy, ends, grey, 1.2)}
        if before is not None:
            moved, width = (before != now)[self.rows], 2.5 if self.are_few else 0.8
            layers["spokes1"] = lines(self.xy[moved], ends[moved], style.ACCENT, width)
        layers |= self.centres(centres, clusters)
        if self.are_few:
            # A centre is itself a row, which a disc would hide.
            ring = style.ring(style.NEUTRAL, 28, 2.5)
            ring["color"] = layers.pop("locations")["marker"]["line"]["color"]
            names = [f"<b>{at}</b>" for at in range(len(centres))]
            layers["rings"] = dots(centres, marker=ring)
            layers["labels4"] = labels(centres + self.pixel * np.array([-23, -9]), names, 17)
        return layers

    def centres(self, xy: Floats, clusters: Composition) -> Layers:
        broken = clusters.breaching
        rims = [style.BREACH if at in broken else style.NEUTRAL for at in range(len(xy))]
        return {
            "locations": discs(xy, rims, 0 if self.spacing > ROOMY else 19)
        } | self.bands.layers(clusters)

    def piles(self, now: Ints, bundles: Ints | None = None) -> Floats:
        """The rows stand round their location by group, or by `bundles` with gaps between."""
        own, gaps = now[self.rows], 0 * self.types if bundles is None else bundles
        xy = self.locations[own]
        for location in np.unique(own):
            members = np.flatnonzero(own == location)
            members = members[np.lexsort((self.types[members], gaps[members]))]
            at = np.arange(len(members))
            if self.are_few:
                slots = len(at) if bundles is None else max(12, len(at) + gaps[members].max() + 1)
                radii, angles = (
                    np.full(len(at), self._radius(slots)),
                    2 * np.pi * (at + gaps[members]) / slots,
                )
            else:
                radii, angles = self._radius(at), _GOLDEN_ANGLE * at % (2 * np.pi)
            offsets = (
                self.pixel * radii[:, None] * np.column_stack([np.sin(angles), np.cos(angles)])
            )
            xy[members] += offsets[np.argsort(angles)]
        return xy

    def _radius(self, count: Any) -> Floats:
        """In pixels, for a pile of so many. Piles are packed tighter where locations are close."""
        if self.are_few:
            return np.maximum(28, 2.7 * count)
        room = ((self.spacing / 2.4) ** 2 - 12**2) * self.run.k / len(self.rows)
        return np.sqrt(12**2 + np.clip(room, 3, 14) * count)

    def gathered(
        self, now: Ints, xy: Floats | None = None, is_bright: Bools | None = None
    ) -> Layers:
        rows = self.at(self.piles(now) if xy is None else xy, is_bright)
        return rows | self.centres(self.locations, self.clusters(now))

    def profiles(self, profiles: Ints) -> Layers:
        """Each is written on the outer side of its location, if there is room."""
        if self.spacing < ROOMY or self.run.k > 6 or profiles.shape[1] > 3:
            return {}
        sizes = profiles.sum(axis=1) * len(self.rows) / max(profiles.sum(), 1)
        sides = np.where(self.locations[:, 1] > self.locations[:, 1].mean(), 1, -1)
        xy = self.locations + np.outer(sides * (self._radius(sizes) + 21), (0, self.pixel))
        return {"labels": labels(xy, [f"<b>{profile_text(each)}</b>" for each in profiles], 17)}

    def fairlets(self) -> tuple[Floats, Layers, Bools, Bools]:
        """The rows' places by fairlet, the fairlets' marks, who is problematic and who is in S.

        The run holds only counts, so the rows that it moves are the ones that stand for S.
        """
        run, exact = self.run, self.run.exact
        own, moves = exact.labels, exact.labels != run.clustering.labels
        ranks = np.zeros(len(own), np.int64)
        for location, kind in np.argwhere(exact.nearly_fair):
            members = np.flatnonzero((own == location) & (self.types == kind))
            ranks[members[np.argsort(moves[members], kind="stable")]] = np.arange(len(members))
        numbers = np.minimum(ranks // exact.fairlet[self.types], exact.n_fairlets[own])
        is_left, staying = numbers == exact.n_fairlets[own], exact.nearly_fair - exact.movable
        xy = self.piles(own, numbers)
        bundles = np.lexsort((self.types, numbers, own))
        corners = xy[bundles[~is_left[bundles]]].reshape(-1, exact.fairlet.sum(), 2)
        marks = {"fairlets": paths(corners, style.faded(style.ACCENT, 0.45), 23)}
        return xy, marks, is_left, ranks >= staying[own, self.types]
