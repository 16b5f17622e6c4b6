"""What a rule changed: the flows between clusters, the features behind them, and single rows."""

import numpy as np
import pandas as pd

from fairviz.analysis.measures.clusters import cluster_means, own_units
from fairviz.common.arrays import Floats
from fairviz.model.result import Result, moved_rows


def flows(result: Result) -> Floats:
    """The people who move, by their ordinary and their fair cluster."""
    ordinary, fair = result.ordinary, result.fair
    shape = len(ordinary.centres), len(fair.centres)
    movers = result.problem.groups.weighted(1.0 * moved_rows(result))
    cells = np.ravel_multi_index((ordinary.labels, fair.labels), shape)
    return np.bincount(cells, movers, shape[0] * shape[1]).reshape(shape).astype(float)


def movers(result: Result) -> pd.DataFrame:
    """For each group with people: how many `moved`, and their mean cost `before` and `after`."""
    groups, has_moved = result.problem.groups, moved_rows(result)

    def total(values: Floats) -> Floats:
        return groups.by_type(np.where(has_moved, values, 0.0)) @ groups.membership

    moved = total(groups.weighted(np.ones(len(has_moved))))
    count = np.where(moved > 0, moved, np.nan)
    columns = {
        "people": groups.sizes.astype(float),
        "moved": moved,
        "before": total(result.ordinary.costs) / count,
        "after": total(result.fair.costs) / count,
    }
    return pd.DataFrame(columns, index=list(groups.names))[groups.sizes > 0]


def _standardised(result: Result, table: pd.DataFrame) -> tuple[Floats, Floats]:
    """Over all people, with a gap or a constant column as zero. Also each column's spread."""
    people = result.problem.groups.weighted(np.ones(len(table)))
    values, spreads = table.to_numpy(float, copy=True, na_value=np.nan), np.zeros(table.shape[1])
    for at, column in enumerate(values.T):
        own = people * np.isfinite(column)
        column[own == 0] = 0
        column -= column @ own / (own.sum() or 1)
        column[own == 0] = 0
        spreads[at] = np.sqrt(column**2 @ own / (own.sum() or 1))
        column /= spreads[at] or 1
    return values, spreads


def separation(result: Result, features: pd.DataFrame | None = None) -> pd.DataFrame:
    """For each feature, the `group` whose membership it tells best, and their `correlation`."""
    table, groups = own_units(result, features), result.problem.groups
    shares = groups.sizes.astype(float) / float(groups.total)
    scales = float(groups.total) * np.sqrt(np.maximum(shares * (1 - shares), 0))
    lines = []
    for column in _standardised(result, table)[0].T:
        sums = groups.by_type(groups.weighted(column)) @ groups.membership
        correlations = np.divide(sums, scales, np.zeros(len(sums)), where=scales > 0)
        # Two groups that share all rows tie, and rounding must not choose between them.
        strongest = int(np.abs(correlations).round(9).argmax())
        lines.append((groups.names[strongest], correlations[strongest]))
    found = pd.DataFrame(lines, list(map(str, table.columns)), ["group", "correlation"])
    return found.sort_values("correlation", key=abs, ascending=False, kind="stable")


def shifts(
    result: Result, features: pd.DataFrame | None = None
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Each cluster's means before and after, and their change in standard deviations."""
    after = cluster_means(result, features)
    before = cluster_means(result, features, result.ordinary).reindex(after.index)
    spreads = _standardised(result, own_units(result, features))[1]
    return before, after, (after - before).div(np.where(spreads > 0, spreads, np.inf))
