"""All that labelling new rows needs of a result."""

from dataclasses import dataclass

import numpy as np

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.errors import warn
from fairviz.model.fairness.groups import Groups
from fairviz.model.metric.space import make_space
from fairviz.model.result import Result


@dataclass(frozen=True, eq=False)
class Predictor:
    """The centres and their prices. It holds no training row but the medoids, and no row's group.

    For a distance matrix the `centres` have no columns, and `positions` says where they are.
    `groups` has the types but no rows, and `prices` is (clusters, types).
    """

    metric: str
    objective: str
    centres: Floats
    positions: Ints | None
    is_used: Bools
    groups: Groups
    prices: Floats
    has_sites: bool
    max_distance: float

    @classmethod
    def of(cls, result: Result) -> "Predictor":
        problem, fair = result.problem, result.fair
        return cls(
            metric=problem.metric,
            objective=problem.objective,
            centres=fair.centres[:, :0].copy() if problem.metric == "precomputed" else fair.centres,
            positions=fair.chosen if problem.metric == "precomputed" else None,
            is_used=fair.sizes > 0,
            groups=problem.groups.take(np.empty(0, np.int64)),
            prices=result.prices.types,
            has_sites=fair.sites is not None,
            max_distance=problem.limits.reach.max_distance,
        )

    def costs(self, points: Floats) -> Floats:
        """The cost of each row at each centre, shape (rows, clusters)."""
        if self.metric == "precomputed":
            return points[:, self.positions]
        k = len(self.centres)
        space = make_space(np.vstack([self.centres, points]), self.metric, self.objective)
        return np.ascontiguousarray(space.to_rows(np.arange(k))[:, k:].T)

    def prices_for(self, groups: Groups | None) -> Floats | None:
        """What each row's people pay at each centre, shape (rows, clusters).

        A fit with no groups has only the prices of its size limits, which every row pays.
        """
        if groups is None:
            return self.prices.T if self.groups.n_types == 1 else None
        types = self.groups.types_among(groups)
        if unseen := int(np.count_nonzero(groups.per_person((types < 0)[None]))):
            warn(
                f"The fit never saw the groups of {unseen:,} of these rows, "
                "so those go to their nearest centre."
            )
        return groups.per_person(np.where(types >= 0, self.prices[:, types], 0.0)).T

    def labels(self, costs: Floats, prices: Floats | None, weights: Floats | None) -> Ints:
        """The least cost less price among the centres in reach, or else the nearest centre."""
        nearest = np.where(self.is_used, costs, np.inf)
        priced = np.where(costs <= self.max_distance, nearest, np.inf)
        priced = priced if prices is None else priced - prices
        is_placed, has_people = priced.min(axis=1) < np.inf, weights is None or weights > 0
        if stranded := int(np.count_nonzero(~is_placed & has_people)):
            warn(
                f"No centre is in reach of {stranded:,} of these rows, so those get their nearest."
            )
        labels = priced.argmin(axis=1)
        if (is_nearest := ~(is_placed & has_people)).any():
            labels[is_nearest] = (costs if self.has_sites else nearest)[is_nearest].argmin(axis=1)
        return labels
