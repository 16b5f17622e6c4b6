"""Where each row is drawn: two features, a map, or a projection."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.frames import as_frame
from fairviz.common.wording import counted, quoted
from fairviz.errors import FairvizError
from fairviz.figures import style
from fairviz.model.measures import Measures
from fairviz.model.metric.matrix import longest_real
from fairviz.model.problem import Problem

MOST_POINTS = 1_000
_PROJECTION_ROWS = 5_000
# With less of the variance than this, clusters lie on top of each other in a projection.
_FAITHFUL = 0.7
# Up to this many rows, the outer hundredth is about one row, so none counts as an outlier.
_MOST_UNCROPPED_ROWS = 120


@dataclass(frozen=True, eq=False)
class Plane:
    """`xy` has the shape (rows, 2). `note` says what the picture leaves out, if anything.

    `aspect` is the length on screen of a unit of y over that of x, or None where it is free. It
    `is_faithful` unless it is a projection that loses much.
    """

    xy: Floats
    x_title: str
    y_title: str
    note: str = ""
    aspect: float | None = None
    sites: Floats | None = None
    is_faithful: bool = True

    def centres(self, measures: Measures) -> Floats:
        """Where the centres of the non-empty clusters are drawn."""
        if (medoids := measures.clustering.medoids) is not None:
            return self.xy[medoids[measures.used]]
        if measures.sites is not None and self.sites is not None:
            return self.sites[measures.sites[measures.used]]
        return np.column_stack(list(map(measures.means, self.xy.T)))[measures.used]

    def axes(self, panel: int = 0) -> dict[str, Any]:
        """The layout of one panel's two axes."""
        suffix = style.axis_suffix(panel)
        x: dict[str, Any] = {"title": {"text": style.escape(self.x_title, 50)}}
        y: dict[str, Any] = {"title": {"text": style.escape(self.y_title, 50)}}
        if self.aspect is not None:
            y |= {"scaleanchor": f"x{suffix}", "scaleratio": self.aspect}
        return {
            f"xaxis{suffix}": x | {"anchor": f"y{suffix}"},
            f"yaxis{suffix}": y | {"anchor": f"x{suffix}"},
        }


def make_plane(
    problem: Problem, features: Any = None, axes: tuple[Hashable, Hashable] | None = None
) -> Plane:
    """`features` holds the rows in their own units, and `axes` names two of its columns."""
    if (sites := problem.sites) is not None:
        return _with_sites(problem, sites.points, features, axes)
    features = own_units(problem, features)
    if axes is not None:
        return _chosen(problem, features, axes)
    if problem.metric == "precomputed":
        # Imported late, as it loads numba.
        from fairviz.model.metric.space import make_space

        xy, _ = _principal(make_space(problem.points, problem.metric).columns.T)
        note = "The picture is a projection that only approximates the distances."
        return Plane(xy, "First coordinate", "Second coordinate", note, 1.0)
    names = [str(name) for name in features.columns]
    if problem.metric == "haversine":
        # The solver's own names are in the order of its points, latitude first.
        has_other_names = len(names) == 2 and set(names) != set(problem.feature_names)
        return _map(problem.points, names if has_other_names else problem.feature_names)
    if len(names) == 1:
        spread = np.random.default_rng(0).random(problem.n_rows)
        xy = np.column_stack([_numbers(features, [0]), spread])
        return Plane(xy, names[0], "Random spread", "Height only keeps the points apart.")
    if len(names) == 2:
        xy = _numbers(features, [0, 1])
        is_to_scale = np.array_equal(xy, problem.points)
        return Plane(xy, names[0], names[1], aspect=1.0 if is_to_scale else None)
    xy, kept = _principal(problem.points)
    note = (
        f"The picture is a projection of {counted(problem.points.shape[1], 'feature')} (PCA) "
        f"that keeps {kept:.0%} of their variance."
    )
    titles = "First principal component", "Second principal component"
    return Plane(xy, *titles, note, is_faithful=kept >= _FAITHFUL)


def _with_sites(
    problem: Problem, sites: Floats, features: Any, axes: tuple[Hashable, Hashable] | None
) -> Plane:
    """The sites are drawn where they are, if the picture is in their coordinates."""
    alone = replace(problem, sites=None)
    if features is None and problem.metric != "precomputed":
        both = make_plane(replace(alone, points=np.vstack([problem.points, sites])), None, axes)
        return replace(both, xy=both.xy[: problem.n_rows], sites=both.xy[problem.n_rows :])
    if problem.metric == "precomputed" and axes is None:
        xy, _ = _principal(np.minimum(problem.points, longest_real(problem.points)))
        note = "The picture is a projection of each row's distances to the sites."
        plane = Plane(xy, "First coordinate", "Second coordinate", note, 1.0)
    else:
        plane = make_plane(alone, features, axes)
    return replace(plane, note=f"Here they stand amid their rows, not at their sites. {plane.note}")


def sample_rows(n_rows: int, most: int = MOST_POINTS) -> Ints:
    """The rows to draw: all of them, or the same random sample every time."""
    if n_rows <= most:
        return np.arange(n_rows)
    return np.sort(np.random.default_rng(0).choice(n_rows, most, replace=False))


def is_in_view(xy: Floats) -> Bools:
    """All but the rows that lie so far out that they would flatten the rest."""
    if len(xy) <= _MOST_UNCROPPED_ROWS:
        return np.ones(len(xy), bool)
    # The middle 98% and a fifth of their span each side, so an ordinary tail stays in view.
    low, high = np.quantile(xy, [0.01, 0.99], axis=0)
    room = np.where(high > low, 0.2 * (high - low), np.inf)
    return ((low - room <= xy) & (xy <= high + room)).all(axis=1)


def own_units(problem: Problem, features: Any) -> pd.DataFrame:
    """`features` if given, or else the points that were clustered. A distance matrix has none."""
    if features is None and problem.metric == "precomputed":
        return pd.DataFrame(index=pd.RangeIndex(problem.n_rows))
    if features is None:
        return pd.DataFrame(problem.points, columns=list(problem.feature_names), copy=False)
    table = as_frame(features, "features")
    if len(table) != problem.n_rows:
        raise FairvizError(
            f"features has {counted(len(table), 'row')}, and the result has {problem.n_rows:,}; "
            "give one for each row that was clustered."
        )
    is_unnamed = isinstance(features, np.ndarray | list) and table.columns.dtype.kind == "i"
    if is_unnamed and len(table.columns) == len(problem.feature_names):
        return table.set_axis(list(problem.feature_names), axis="columns")
    return table


def _numbers(features: pd.DataFrame, positions: Sequence[int]) -> Floats:
    columns = []
    for at in positions:
        try:
            columns.append(features.iloc[:, at].to_numpy(float, na_value=np.nan))
        except (TypeError, ValueError):
            fault = f"The feature {quoted(features.columns[at])} cannot be drawn"
            raise FairvizError(f"{fault}, as it is not numbers.") from None
    return np.column_stack(columns)


def _chosen(problem: Problem, features: pd.DataFrame, axes: tuple[Hashable, Hashable]) -> Plane:
    if isinstance(axes, str) or len(axes) != 2:
        raise FairvizError("axes must name two features.")
    names = [str(name) for name in features.columns]
    across, up = (_position(names, axis) for axis in axes)
    is_partial = problem.metric == "precomputed" or len(names) > len({across, up})
    note = "The picture is a projection onto two of the features." if is_partial else ""
    return Plane(_numbers(features, [across, up]), names[across], names[up], note)


def _position(names: list[str], axis: Hashable) -> int:
    """A whole number that names no column counts them from 0, as for an array."""
    if str(axis) in names:
        return names.index(str(axis))
    if isinstance(axis, int | np.integer) and 0 <= axis < len(names):
        return int(axis)
    raise FairvizError(f"There is no feature {axis!r} to draw.")


def _map(degrees: Floats, names: Sequence[str]) -> Plane:
    latitude, longitude = degrees.T
    # A region that straddles the date line, or Greenwich, is drawn in one piece.
    longitude = min(
        (longitude + 180) % 360 - 180, longitude % 360, key=lambda x: np.ptp(x).round(6)
    )
    middle = np.radians((latitude.min() + latitude.max()) / 2)
    aspect = 1 / max(float(np.cos(middle)), 0.1)
    xy = np.column_stack([longitude, latitude])
    return Plane(xy, f"{names[1]} (° east)", f"{names[0]} (° north)", aspect=aspect)


def _principal(points: Floats) -> tuple[Floats, float]:
    """The first two principal components, and the share of the variance that they keep."""
    sample = points[sample_rows(len(points), _PROJECTION_ROWS)]
    middle = sample.mean(axis=0)
    variances, directions = np.linalg.eigh((sample - middle).T @ (sample - middle))
    best = directions[:, ::-1][:, :2]
    best = best * np.sign(best[np.abs(best).argmax(axis=0), range(best.shape[1])])
    xy = np.zeros((len(points), 2))
    xy[:, : best.shape[1]] = points @ best - middle @ best
    return xy, float(variances[-2:].sum() / variances.sum()) if variances.sum() > 0 else 1.0
