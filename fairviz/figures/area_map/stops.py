"""The clusters at every point of a curve, for a script that shows them as the hand moves."""

import hashlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fairviz.analysis.measures.shares import rule_text, told_groups, whole_band
from fairviz.analysis.prose.findings import people_text, percent_text
from fairviz.analysis.prose.today import share_range
from fairviz.common.arrays import Ints
from fairviz.data import Prepared
from fairviz.figures import style
from fairviz.figures.area_map.areas import MapAreas
from fairviz.figures.area_map.content import outlines_content
from fairviz.figures.plane import is_in_view, make_plane, sample_rows
from fairviz.model.clustering import match_overlaps
from fairviz.model.measures import Composition

if TYPE_CHECKING:
    from fairviz.analysis.studies.curve_points import CurvePoint
    from fairviz.analysis.studies.curves import Sweep

_MOST_GROUPS, _MOST_POINTS = 4, 3_000
# Steps across a picture of points, and up it where the axes need not be to scale.
_WIDTH, _HEIGHT = 30_000, 18_000


def stops_content(
    sweep: "Sweep", prepared: Prepared, areas: MapAreas | None, own: "CurvePoint"
) -> dict[str, Any]:
    """Clusters keep the colour of the one at `own` with which they share the most rows."""
    problem, told = sweep.problem, told_groups(sweep.problem.requirement)
    told = [at for at in told if problem.groups.sizes[at]]
    if areas is None:
        rows, drawn, note = _points(sweep, prepared)
    else:
        rows, drawn, note = areas.rows, outlines_content(areas, prepared), ""
    if len(rows) < problem.n_rows:
        note += f" {len(rows):,} of the {problem.n_rows:,} rows are drawn."
    if len(told) > _MOST_GROUPS:
        note, told = f"{note} {_MOST_GROUPS} of the groups are shown.", told[:_MOST_GROUPS]
    noun = "cluster" if problem.sites is None else "site"
    note += f" Each bar is a {noun}, and grey is what the rule allows. Drag along the curve."
    stops = {
        sweep.lines.index(point): _stop(sweep, point, own, rows, told, list(prepared.closed_sites))
        for point in sweep.points
    }
    groups = [problem.groups.names[at] for at in told]
    return {"areas": drawn, "stops": stops, "groups": groups, "note": note.strip()}


def _points(sweep: "Sweep", prepared: Prepared) -> tuple[Ints, dict[str, Any], str]:
    """The rows that are drawn, where, and what the axes are."""
    plane = make_plane(sweep.problem, prepared.features)
    rows = sample_rows(sweep.problem.n_rows, _MOST_POINTS)
    rows = rows[np.isfinite(plane.xy[rows]).all(axis=1)]
    rows = rows[is_in_view(plane.xy[rows])]
    xy = plane.xy[rows] * (1, -(plane.aspect or 1))
    extent = np.maximum(np.ptp(xy, axis=0), 1e-300)
    scale = (_WIDTH, _HEIGHT) / extent if plane.aspect is None else _WIDTH / extent.max()
    points = np.rint((xy - xy.min(axis=0)) * scale).astype(np.int64)
    key = hashlib.sha256(points.tobytes()).hexdigest()[:16]
    drawn = {"key": key, "points": points.ravel().tolist(), "nearSites": []}
    return rows, drawn, plane.note or f"Across is {plane.x_title}, and up is {plane.y_title}."


def _stop(
    sweep: "Sweep",
    point: "CurvePoint",
    own: "CurvePoint",
    rows: Ints,
    groups: Sequence[int],
    closed: list[int],
) -> dict[str, Any]:
    packed, problem = point.packed, sweep.problem.changed(fairness=sweep.rule(point))
    sites = None if problem.sites is None else packed.chosen
    clusters, labels = Composition(problem, packed.profiles, sites), packed.labels[rows]
    numbers = np.arange(len(clusters.names))
    if problem.sites is not None:  # As on the Result page, a closed site keeps its colour unused.
        numbers = np.delete(np.arange(len(problem.sites) + len(closed)), closed)[packed.chosen]
    elif problem.current is None:
        numbers = _matched(labels, own.packed.labels[rows], point.curve.k)
        clusters.names = tuple(map(str, numbers))
    price = f"{percent_text(sweep.price(point))} extra cost"
    if (moved := packed.moved_from_current) is not None:
        price = f"{people_text(moved)} {problem.groups.noun} move"
    return {
        "title": f"{rule_text(sweep.rule(point))}: {price}",
        "labels": labels.tolist(),
        "colours": list(map(style.cluster_colour, numbers.tolist())),
        "bars": [
            {
                "label": at,
                "name": clusters.names[at],
                "shares": clusters.shares[at, groups].tolist(),
            }
            for at in sorted(clusters.used.tolist(), key=numbers.__getitem__)
        ],
        "ranges": [share_range(clusters, at) for at in groups],
        "bands": [list(map(float, whole_band(problem.requirement, at))) for at in groups],
    }


def _matched(labels: np.ndarray, others: np.ndarray, k: int) -> Ints:
    """For each label, its own one of the `others`, so that the most rows agree."""
    shared = np.zeros((k, k), np.int64)
    np.add.at(shared, (labels, others), 1)
    return match_overlaps(shared)[1]
