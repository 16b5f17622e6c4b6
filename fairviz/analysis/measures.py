"""What a result means: its finding in words, who pays for it, and what each cluster is like."""

import math

import numpy as np
import pandas as pd

from fairviz.data.wording import counted
from fairviz.result import Clustering, Result, relative_excess


def ordinary_name(result: Result) -> str:
    return f"ordinary k-{result.problem.objective}"


def cost_name(result: Result) -> str:
    """What one row's cost is."""
    if result.problem.objective == "means":
        return "squared distance"
    return "distance in km" if result.problem.metric == "haversine" else "distance"


def cost_text(cost: float) -> str:
    return f"{cost:,.0f}" if 1e4 <= cost < 1e15 else f"{cost:,.5g}"


def percent_text(share: float) -> str:
    """A percentage that never reads as zero unless it is."""
    if math.isinf(share):
        return "∞"
    if 0 < abs(share) < 0.00005:
        return "under 0.01%" if share > 0 else "just under 0%"
    return f"{share:.2%}" if 0 < abs(share) < 0.001 else f"{share:,.1%}"


def finding(result: Result) -> str:
    """Whether the rule is met, at what price, and how many rows that moves."""
    clusters, ordinary = result.fair.n_clusters, ordinary_name(result)
    if result.problem.rule is None and not result.moved:
        return f"No rule is set, so this is {ordinary} with {counted(clusters, 'cluster')}."
    subject = {1: "The single cluster meets", 2: "Both clusters meet"}.get(
        clusters, f"All {clusters} clusters meet"
    )
    if not result.moved and result.cost == result.unfair_cost:
        return f"{subject} the rule at no extra cost: {ordinary} meets it already."
    excess = result.price_of_fairness
    if math.isinf(excess):
        price = f"{cost_text(result.cost)}, where {ordinary} costs nothing,"
    else:
        price = f"{percent_text(abs(excess))} {'less' if excess < 0 else 'more'} than {ordinary}"
    moved = f"{result.moved:,} of {counted(result.problem.n_rows, 'row')}"
    return f"{subject} the rule. That costs {price} and moves {moved}."


def bound_sentence(result: Result) -> str:
    """How much cheaper a fair clustering could be, as far as that is proven."""
    if result.proven:
        return "It is proven that no fair clustering, with any centres, costs less."
    if result.bound <= 0 < result.cost:
        return "The proven bound is zero here, so it does not show how near the best this cost is."
    # Rounded up, because the sentence promises an upper limit.
    saving = math.ceil(1e4 * max(0.0, 1 - result.bound / result.cost) - 1e-6) if result.cost else 0
    if not saving:
        return "No fair assignment to these centres costs less; other centres might."
    return (
        f"A fair assignment to these centres can cost at most {saving / 1e4:.2%} less; "
        "other centres might do better."
    )


def breaching_clusters(result: Result, clustering: Clustering) -> int:
    """How many clusters of `result.fair` or `result.ordinary` break the rule."""
    return len({breach.cluster for breach in result.breaches(clustering)})


def summary(result: Result) -> pd.DataFrame:
    """One line for each non-empty fair cluster: its rows, its cost and each group's share."""
    fair, groups = result.fair, result.problem.groups
    used = np.flatnonzero(fair.sizes)
    shares = (result.profiles(fair) @ groups.membership)[used] / fair.sizes[used, None]
    columns = {
        "rows": fair.sizes[used],
        "cost": np.bincount(fair.labels, fair.costs, len(fair.sizes))[used],
        **{f"share of {name}": share for name, share in zip(groups.names, shares.T, strict=True)},
    }
    return pd.DataFrame(columns, index=pd.Index(used, name="cluster"))


def who_pays(result: Result) -> pd.DataFrame:
    """For each group with rows: its mean cost per row before and after, and the rows moved."""
    groups = result.problem.groups
    present = groups.sizes > 0

    def total(values: np.ndarray) -> np.ndarray:
        by_type = np.bincount(groups.row_types, values, groups.n_types)
        return (by_type @ groups.membership)[present]

    rows = groups.sizes[present]
    before, after = total(result.ordinary.costs) / rows, total(result.fair.costs) / rows
    columns = {
        "rows": rows,
        "ordinary": before,
        "fair": after,
        "change": [relative_excess(*pair) for pair in zip(after, before, strict=True)],
        "moved": total(result.fair.labels != result.ordinary.labels).astype(np.int64),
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


def cluster_means(result: Result, features: pd.DataFrame | None = None) -> pd.DataFrame:
    """Each non-empty fair cluster's mean of each feature. `features` has one line per row."""
    table, fair = own_units(result, features), result.fair
    used = np.flatnonzero(fair.sizes)

    def mean(values: np.ndarray) -> np.ndarray:
        # Columns that only describe the rows of a distance matrix can have gaps.
        known = np.isfinite(values)
        sums = np.bincount(fair.labels, np.where(known, values, 0))[used]
        counts = fair.sizes[used] if known.all() else np.bincount(fair.labels, known)[used]
        return sums / np.where(counts, counts, np.nan)

    means = {name: mean(column.to_numpy(float)) for name, column in table.items()}
    return pd.DataFrame(means, index=pd.Index(used, name="cluster"))


# A feature marks a cluster out when their means differ by this many standard deviations.
_NOTABLE = 0.5
_MOST_TRAITS = 3


def describe_clusters(result: Result, features: pd.DataFrame | None = None) -> pd.Series:
    """A few words for each non-empty fair cluster, such as "high age, low income"."""
    table, means = own_units(result, features), cluster_means(result, features)
    with np.errstate(invalid="ignore"):
        scores = ((means - table.mean()) / table.std(ddof=0)).dropna(axis="columns")

    def describe(score: pd.Series) -> str:
        traits = [
            f"{'high' if score[name] > 0 else 'low'} {name}"
            for name in score.abs().nlargest(_MOST_TRAITS).index
            if abs(score[name]) >= _NOTABLE
        ]
        return ", ".join(traits) or ("near the average" if len(score) else "")

    words = [describe(scores.loc[cluster]) for cluster in means.index]
    return pd.Series(words, index=means.index, name="description")
