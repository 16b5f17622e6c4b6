"""Who pays for a result, and what each cluster is like."""

import numpy as np
import pandas as pd

from fairviz.model.result import Clustering, Result, moved_rows, relative_excess


def breaching_clusters(result: Result, clustering: Clustering) -> int:
    """How many clusters of `result.fair` or `result.ordinary` break the rule."""
    return len({breach.cluster for breach in result.breaches(clustering)})


def who_pays(result: Result) -> pd.DataFrame:
    """For each group with people: their mean cost before and after, and how many are moved."""
    groups = result.problem.groups
    present = groups.sizes > 0

    def total(values: np.ndarray) -> np.ndarray:
        return (groups.by_type(values) @ groups.membership)[present]

    rows = groups.sizes[present].astype(np.int64 if groups.is_whole else float)
    before, after = total(result.ordinary.costs) / rows, total(result.fair.costs) / rows
    moved = total(groups.weighted(1.0 * moved_rows(result)))
    columns = {
        "rows": rows,
        "ordinary": before,
        "fair": after,
        "change": [relative_excess(*pair) for pair in zip(after, before, strict=True)],
        "moved": np.rint(moved).astype(np.int64) if groups.is_whole else moved,
    }
    names = [name for name, has_rows in zip(groups.names, present, strict=True) if has_rows]
    return pd.DataFrame(columns, index=pd.Index(names, name="group"))


def own_units(result: Result, features: pd.DataFrame | None = None) -> pd.DataFrame:
    """`features` if given, or else the points that were clustered. A distance matrix has none."""
    problem = result.problem
    if features is not None:
        return features
    if problem.metric == "precomputed":
        return pd.DataFrame(index=pd.RangeIndex(problem.n_rows))
    return pd.DataFrame(problem.points, columns=list(problem.feature_names), copy=False)


def cluster_means(
    result: Result, features: pd.DataFrame | None = None, of: Clustering | None = None
) -> pd.DataFrame:
    """Each non-empty fair cluster's mean of each feature, or those `of` the ordinary clusters."""
    table, fair = own_units(result, features), of or result.fair
    used, weighted = np.flatnonzero(fair.sizes), result.problem.groups.weighted

    def mean(values: np.ndarray) -> np.ndarray:
        # Columns that only describe the rows of a distance matrix can have gaps.
        known = np.isfinite(values)
        sums = np.bincount(fair.labels, weighted(np.where(known, values, 0)))[used]
        counts = np.bincount(fair.labels, weighted(1.0 * known))[used]
        return sums / np.where(counts, counts, np.nan)

    means = {name: mean(column.to_numpy(float)) for name, column in table.items()}
    return pd.DataFrame(means, index=pd.Index(used, name="cluster"))


# A feature marks a cluster out when their means differ by this many standard deviations.
_NOTABLE = 0.5
_MOST_TRAITS = 3


def _moments(values: np.ndarray, people: np.ndarray) -> tuple[float, float]:
    """The mean and the standard deviation over people. NaN where they all have the same."""
    counts = np.isfinite(values) & (people > 0)
    values, people = values[counts], people[counts]
    if not values.size or not np.ptp(values):
        return np.nan, np.nan
    mean = np.average(values, weights=people)
    return mean, np.sqrt(np.average((values - mean) ** 2, weights=people))


def describe_clusters(result: Result, features: pd.DataFrame | None = None) -> pd.Series:
    """A few words for each non-empty fair cluster, such as "high age, low income"."""
    table, means = own_units(result, features), cluster_means(result, features)
    people = result.problem.groups.weighted(np.ones(len(table)))
    moments = {name: _moments(column.to_numpy(float), people) for name, column in table.items()}
    overall = pd.DataFrame(moments, index=["mean", "spread"], columns=table.columns, dtype=float)
    scores = ((means - overall.loc["mean"]) / overall.loc["spread"]).dropna(axis="columns")

    def describe(score: pd.Series) -> str:
        traits = [
            f"{'high' if score[name] > 0 else 'low'} {name}"
            for name in score.abs().nlargest(_MOST_TRAITS).index
            if abs(score[name]) >= _NOTABLE
        ]
        return ", ".join(traits) or ("near the average" if len(score) else "")

    words = [describe(scores.loc[cluster]) for cluster in means.index]
    return pd.Series(words, index=means.index, name="description")
