"""What the features say: what each cluster is like, how it shifted, and what parts the groups.

`features` holds the clustered rows in their own units. Means and spreads are over people.
"""

import numpy as np
import pandas as pd

from fairviz.common.arrays import Floats
from fairviz.model.measures import Change, Measures

# A feature marks a cluster out when their means differ by this many standard deviations.
_NOTABLE = 0.5
_MOST_TRAITS = 3


def cluster_means(measures: Measures, features: pd.DataFrame) -> pd.DataFrame:
    """Each non-empty cluster's mean of each feature. Those beside a matrix can have gaps."""
    means = {name: measures.means(_values(column)) for name, column in features.items()}
    clusters = pd.RangeIndex(len(measures.names), name="cluster")
    return pd.DataFrame(means, clusters).iloc[measures.used]


def overall(measures: Measures, features: pd.DataFrame) -> pd.DataFrame:
    """Each feature's "mean" and "spread", which is its standard deviation, or NaN for none."""

    def moments(values: Floats) -> tuple[float, float]:
        counts = np.isfinite(values) & (measures.people > 0)
        values, people = values[counts], measures.people[counts]
        if not values.size:
            return np.nan, np.nan
        mean = np.average(values, weights=people)
        spread = np.sqrt(np.average((values - mean) ** 2, weights=people))
        return mean, spread if np.ptp(values) else np.nan

    lines = [moments(_values(column)) for _, column in features.items()]
    return pd.DataFrame(lines, features.columns, ["mean", "spread"], float)


def describe_clusters(measures: Measures, features: pd.DataFrame) -> pd.Series:
    """A few words for each non-empty cluster, such as "high age, low income"."""
    means, everyone = cluster_means(measures, features), overall(measures, features)
    scores = ((means - everyone["mean"]) / everyone["spread"]).dropna(axis="columns")

    def describe(score: pd.Series) -> str:
        traits = [
            f"{'high' if score[name] > 0 else 'low'} {name}"
            for name in score.abs().nlargest(_MOST_TRAITS).index
            if abs(score[name]) >= _NOTABLE
        ]
        return ", ".join(traits) or ("near the average" if len(score) else "")

    words = [describe(scores.loc[cluster]) for cluster in means.index]
    return pd.Series(words, index=means.index, name="description")


def separation(measures: Measures, features: pd.DataFrame) -> pd.DataFrame:
    """Each feature gets the `group` whose membership it tells best, and their `correlation`."""
    groups, lines = measures.groups, []
    shares = groups.sizes.astype(float) / float(groups.total)
    scales = float(groups.total) * np.sqrt(np.maximum(shares * (1 - shares), 0))
    for at, (mean, spread) in enumerate(overall(measures, features).to_numpy()):
        # A gap counts as the mean, and so does all of a constant feature.
        scores = np.nan_to_num((_values(features.iloc[:, at]) - mean) / spread, posinf=0, neginf=0)
        sums = groups.by_type(groups.weighted(scores)) @ groups.membership
        correlations = np.divide(sums, scales, np.zeros(len(sums)), where=scales > 0)
        # Two groups that share all rows tie, and rounding must not choose between them.
        strongest = int(np.abs(correlations).round(9).argmax())
        lines.append((groups.names[strongest], correlations[strongest]))
    found = pd.DataFrame(lines, list(map(str, features.columns)), ["group", "correlation"])
    return found.sort_values("correlation", key=abs, ascending=False, kind="stable")


def shifts(change: Change, features: pd.DataFrame) -> tuple[pd.DataFrame, ...]:
    """Each cluster's means before and after, and their change in standard deviations."""
    after = cluster_means(change.after, features)
    matched = change.after.counterparts(change.before)[after.index]
    before = cluster_means(change.before, features).reindex(matched).set_axis(after.index)
    spreads = overall(change.after, features)["spread"].fillna(np.inf)
    return before, after, (after - before) / spreads


def _values(column: pd.Series) -> Floats:
    return column.to_numpy(float, na_value=np.nan)
