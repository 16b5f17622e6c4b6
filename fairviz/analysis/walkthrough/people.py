"""The paper's own model of a planner's problem: single people at their places."""

import math
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.errors import FairvizError
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.people import CountedGroups
from fairviz.model.problem import Problem, make_problem

# With more, the steps' pictures show no more, and the run takes longer than a reader will wait.
_MOST_ROWS = 3_000
_COORDINATES = ("latitude", "longitude")


class People(NamedTuple):
    """Row i of `problem` stands at row `origins[i]` of the planner's."""

    problem: Problem
    origins: Ints
    note: str


def as_people(problem: Problem, places: Floats | None) -> People:
    """`places` are the rows' latitude and longitude, for when a matrix only leads to sites."""
    groups, origins, scale = problem.groups, np.arange(problem.n_rows), 1
    if isinstance(groups, CountedGroups):
        groups, origins, scale = _single_rows(groups)
    points, metric = problem.points[origins], problem.metric
    notes = ["The paper's algorithm places single people, and ignores sizes, sites and limits."]
    if metric == "precomputed" and (problem.sites or problem.limits.reach.has_forbidden):
        if places is None:
            raise FairvizError(
                "The paper's algorithm needs a distance between every two rows, and this table has "
                "neither those nor coordinates. The lessons above show how it works."
            )
        points, metric = places[origins], "haversine"
        notes.append("It measures straight lines, in place of the matrix.")
    elif metric == "precomputed":
        points = np.ascontiguousarray(points[:, origins])
    if problem.groups.weights is not None:
        each = "one person" if scale == 1 else f"about {scale:,} people"
        notes.append(f"Each row here is {each} at their area's place, so it may split an area.")
    posed = make_problem(
        points,
        groups,
        problem.n_clusters,
        problem.rule,
        metric=metric,
        method="tree",
        seed=problem.seed,
        n_trees=problem.n_trees,
        time_limit=problem.time_limit,
        feature_names=problem.feature_names if metric == problem.metric else _COORDINATES,
    )
    return People(posed, origins, " ".join(notes))


def _single_rows(groups: CountedGroups) -> tuple[Groups, Ints, int]:
    """Rounding the running sums keeps each group's total, however small its counts are."""
    counts = np.eye(groups.n_types)[groups.row_types] * groups.weights[:, None]
    if groups.is_mixed:
        counts = (groups.amounts / groups.scale).astype(float)
    if (counts < -1e-9 * groups.weights[:, None]).any():
        raise FairvizError(
            "These groups overlap, so the counts do not say which groups each person is in, which "
            "the paper's algorithm needs. The lessons above show how it works."
        )
    totals, scale = counts.sum(axis=0), math.ceil(groups.total / _MOST_ROWS)
    present = totals > 1e-9 * totals.sum()
    wanted = np.maximum(1, np.rint(totals[present] / scale))
    running = np.rint(counts[:, present].clip(0).cumsum(axis=0) / totals[present] * wanted)
    repeats = np.diff(running, axis=0, prepend=0).astype(np.int64)
    origins, types = np.divmod(np.arange(repeats.size).repeat(repeats.ravel()), present.sum())
    return Groups(groups.groups, groups.membership[present], types), origins, scale
