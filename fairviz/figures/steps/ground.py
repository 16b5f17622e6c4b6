"""Where things stand on the stage. It is the same at every step."""

from typing import NamedTuple

import numpy as np

from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.arrays import Floats
from fairviz.figures.plane import Plane

# Sizes are in the pixels of a stage on which the rows span this much, with this margin round them.
_SPAN, _MARGIN = np.array([500, 350]), 52
# Distances count as drawn to scale within this share, which allows for the globe's curve.
_TO_SCALE = 0.02
# Of more rows than this, the stage leaves out this share at each side, which would squash the rest.
_MOST_UNCROPPED, _CROPPED = 120, 0.03
# Directions, from straight up.
_AROUND = np.exp(2j * np.pi * np.arange(4, 20) / 16).view(float).reshape(-1, 2)


class Ground(NamedTuple):
    """`box` has the lower left and the upper right corner, and `pixel` is a pixel's length."""

    box: Floats
    pixel: float

    def spacing(self, xy: Floats) -> float:
        """The pixels from a typical one of these to the nearest other."""
        apart = np.linalg.norm(xy[:, None] - xy, axis=2) + np.diag(np.full(len(xy), np.inf))
        return float(np.median(apart.min(axis=1))) / self.pixel

    def clear_spot(self, near: Floats, taken: Floats, away: tuple[int, ...], room: int) -> Floats:
        """The first spot so many pixels `away` that has `room`, or else the one with the most."""
        spots = near + self.pixel * np.concatenate([each * _AROUND for each in away])
        clear = np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1)
        inside = np.minimum(spots - self.box[0], self.box[1] - spots).min(axis=1)
        return spots[np.minimum(np.minimum(clear, 1.5 * inside), room * self.pixel).argmax()]


def ground_round(xy: Floats, margin: int = _MARGIN) -> Ground:
    pixel = float((np.ptp(xy, axis=0) / _SPAN).max()) or 1.0
    middle, half = (xy.min(axis=0) + xy.max(axis=0)) / 2, np.ptp(xy, axis=0) / 2 + margin * pixel
    return Ground(np.array([middle - half, middle + half]), pixel)


class Places(NamedTuple):
    """The rows' `xy`, on which a true distance of 1 is at most `scale` long."""

    xy: Floats
    ground: Ground
    scale: float
    note: str


def place_rows(run: RecordedRun, plane: Plane, also: Floats | None = None) -> Places:
    """The plane with one unit on both axes, so that a ball is round. The stage holds `also` too."""
    points, medoids, xy = run.problem.points, run.trace.medoids, plane.xy * (1, plane.aspect or 1)
    if plane.aspect is None and points.shape[1] == 2:
        xy = points
    elif plane.aspect is None and points.shape[1] == 1:
        xy = np.column_stack([points, (plane.xy[:, 1] - 0.5) * np.ptp(points) / 3])
        xy[medoids, 1] = 0
    true = np.maximum(run.trace.distances, run.trace.distances.T)
    ratios = np.linalg.norm(xy[medoids, None] - xy[medoids], axis=2)[true > 0] / true[true > 0]
    scale, notes = float(ratios.max(initial=0)) or 1.0, [plane.note]
    if (ratios < scale * (1 - _TO_SCALE)).any():
        notes.append("A ball may seem to reach a location that it does not.")
    corners, margin = xy, _MARGIN
    if len(xy) > _MOST_UNCROPPED:
        corners, margin = np.quantile(xy, [_CROPPED, 1 - _CROPPED], axis=0), _MARGIN // 2
        notes.append("Far rows may lie outside.")
    held = np.vstack([corners, xy[medoids], *([] if also is None else [also])])
    return Places(xy, ground_round(held, margin), scale, " ".join(filter(None, notes)))
