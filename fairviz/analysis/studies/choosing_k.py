"""Cost and silhouette against the number of clusters, and the k that the rows suggest."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import silhouette_score

from fairviz.analysis.parallel.pool import Context, Job, open_pool
from fairviz.common.arrays import Floats, Ints
from fairviz.common.messages import Hint, message_of, sentences
from fairviz.common.monitor import Progress
from fairviz.errors import FairvizError
from fairviz.model.metric.space import Space, make_space
from fairviz.model.problem import Problem, make_problem
from fairviz.solver.solve import find_ordinary, solve

USUAL_KS = range(2, 13)
# The silhouette compares every two rows. With so many, its error is about 0.01.
_SILHOUETTE_ROWS = 2_000
# Below this, Kaufman and Rousseeuw speak of no structure.
_LEAST_SILHOUETTE = 0.25
# Any cloud that is cut up has a silhouette, up to 0.6 if it is long and thin. So clusters must beat
# a normal cloud of the same shape, by more than the 0.1 that an even spread does.
_MARGIN, _CLOUD_ROWS = 0.12, 600


class Trial(NamedTuple):
    """One k. If it gave no clustering, the numbers are NaN and `note` says why."""

    k: int
    cost: float = math.nan
    unfair_cost: float = math.nan
    price_of_fairness: float = math.nan
    silhouette: float = math.nan
    unfair_silhouette: float = math.nan
    smallest: float = math.nan
    unfair_smallest: float = math.nan
    clusters: int = 0
    note: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class KChoice:
    """The trials so far. The silhouettes are of `silhouette_rows`, counted from 0."""

    problem: Problem
    trials: tuple[Trial, ...]
    silhouette_rows: Ints
    suggested: int | None = None
    reason: str = ""

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame([trial._replace(note=str(trial.note)) for trial in self.trials])

    @property
    def about_silhouette(self) -> str:
        notes = []
        if 0 < (count := len(self.silhouette_rows)) < self.problem.n_rows:
            notes.append(f"The silhouettes come from a sample of {count:,} rows.")
        if count and self.problem.groups.weights is not None:
            notes.append("In the silhouettes each row counts once, whatever its people.")
        return " ".join(notes)

    def __repr__(self) -> str:
        table = self.table.drop(columns="note").to_string(index=False)
        return f"{table}\n{self.reason} {self.about_silhouette}".rstrip()


def _try_k(k: int, rows: Ints, context: Context) -> tuple[Trial, list[Ints]]:
    """The trial without its silhouettes, and the fair and the ordinary labels of these rows."""
    try:
        result = solve(context.problem.changed(n_clusters=k), persistent=False, **context.options)
    except FairvizError as error:
        return Trial(k, note=message_of(error)), []
    change = result.change
    trial = Trial(
        k,
        result.cost,
        result.unfair_cost,
        result.price_of_fairness,
        smallest=float(change.after.sizes[change.after.used].min()),
        unfair_smallest=float(change.before.sizes[change.before.used].min()),
        clusters=change.after.n_clusters,
        note=sentences(result.notes),
    )
    return trial, [result.labels[rows], result.ordinary.labels[rows]]


def _silhouette(distances: Floats, labels: Ints) -> float:
    if not 1 < len(np.unique(labels)) < len(labels):
        return math.nan
    return float(silhouette_score(distances, labels, metric="precomputed"))


def _between(space: Space) -> Floats:
    return space.to_rows(np.arange(len(space)))


def _sample(problem: Problem) -> tuple[Space | None, Ints]:
    """The rows for the silhouettes. There are none unless every two rows have a distance."""
    if problem.metric == "precomputed" and (problem.sites or problem.limits.reach.has_forbidden):
        return None, np.empty(0, np.int64)
    rows = np.flatnonzero(problem.groups.weighted(np.ones(problem.n_rows)))
    if len(rows) > _SILHOUETTE_ROWS:
        rows = np.sort(np.random.default_rng(0).choice(rows, _SILHOUETTE_ROWS, replace=False))
    kept = np.ix_(rows, rows) if problem.metric == "precomputed" else rows
    return make_space(problem.points[kept], problem.metric), rows


def try_ks(
    problem: Problem,
    ks: Iterable[Any] | None = None,
    *,
    progress: Progress | None = None,
    on_trial: Callable[[KChoice], object] | None = None,
) -> KChoice:
    """Each k is solved from scratch under the same rule, so adopting it gives these numbers."""
    wanted = _checked(problem, ks)
    space, rows = _sample(problem)
    distances = np.empty((0, 0)) if space is None else _between(space)
    found = KChoice(problem, (), rows)

    def receive(_k: int, outcome: tuple[Trial, list[Ints]]) -> None:
        nonlocal found
        trial, labels = outcome
        if labels:
            fair, ordinary = (_silhouette(distances, each) for each in labels)
            trial = trial._replace(silhouette=fair, unfair_silhouette=ordinary)
        found = replace(found, trials=(*found.trials, trial))
        if on_trial is not None:
            on_trial(found)

    with open_pool(problem, len(wanted), progress) as pool:
        pool.run([Job(f"k = {k}", k, partial(_try_k, k, rows)) for k in wanted], receive, at_once=2)
    if not any(trial.clusters for trial in found.trials):
        raise FairvizError(found.trials[-1].note)
    suggested, reason = _suggestion(found, space)
    return replace(found, suggested=suggested, reason=reason)


def _checked(problem: Problem, ks: Iterable[Any] | None) -> list[int]:
    if problem.current is not None and problem.sites is None:
        raise FairvizError(
            "There is no k to choose: without sites, it is the number of clusters in the plan in "
            "force",
            Hint("current"),
            f", which is {len(problem.current.names)}.",
        )
    if ks is None:
        most = len(problem.sites or problem.points)
        return [k for k in USUAL_KS if k <= most] or [1]
    wanted = list(ks) if isinstance(ks, Iterable) else []
    if not wanted or not all(isinstance(k, int | np.integer) and k >= 1 for k in wanted):
        raise FairvizError(f"n_clusters must be several whole numbers from 1, not {ks!r}.")
    return sorted(set(map(int, wanted)))


def _suggestion(found: KChoice, space: Space | None) -> tuple[int | None, str]:
    """It goes by the ordinary clusterings, as a rule blurs the clusters that the rows have."""
    measured = [trial for trial in found.trials if not math.isnan(trial.unfair_silhouette)]
    if space is None or not measured:
        return None, "No k is suggested: a silhouette needs distances between the rows."
    best = max(measured, key=lambda trial: trial.unfair_silhouette)
    peak, cloud = best.unfair_silhouette, _cloud_silhouette(space, best.k)
    if peak < max(_LEAST_SILHOUETTE, cloud + _MARGIN):
        return None, (
            f"The rows show no clear k. The best silhouette is {peak:.2f}, at k = {best.k}, and a "
            f"single cloud of their shape gets {cloud:.2f}. Choose k by what you need."
        )
    reason = (
        f"The rows suggest k = {best.k}. There the ordinary clusters stand furthest apart, with a "
        f"silhouette of {peak:.2f}, where a single cloud would get {cloud:.2f}."
    )
    if best is measured[-1]:
        reason += " That is the largest k tried, so more may be better."
    if best.clusters < best.k:
        reason += f" Under the rule, {best.clusters} of them are used."
    return best.k, reason


def _cloud_silhouette(space: Space, k: int) -> float:
    """The silhouette of k clusters in normal rows with the same covariance."""
    columns = space.columns - space.columns.mean(axis=1, keepdims=True)
    mixes = np.random.default_rng(0).normal(size=(max(_CLOUD_ROWS, 2 * k), len(space)))
    points = mixes @ columns.T / (np.abs(columns).max() or 1)
    if not points.any():
        return 0.0
    labels = find_ordinary(make_problem(points, None, k, None)).labels
    return _silhouette(_between(make_space(points, "euclidean")), labels)
