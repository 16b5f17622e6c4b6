"""Where to put centres: k-means++ for a fresh start, and swaps for a clustering that exists."""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.solver.dual.newton import choices
from fairviz.solver.search.coreset import Coreset
from fairviz.solver.search.descent import FractionalClustering

# Points drawn for one new centre, of which the best is kept. More give better centres, but starts
# that are more alike.
_DRAWS = 4


def seed_centres(coreset: Coreset, k: int, random: np.random.Generator) -> Floats:
    """Greedy k-means++ seeding."""
    weights = coreset.relaxation.weights
    chosen = list(_draw(weights, 1, random))
    least = coreset.costs(coreset.points[chosen])[0]
    while len(chosen) < k:
        drawn = _draw(weights * least, _DRAWS, random)
        outcomes = np.minimum(coreset.costs(coreset.points[drawn]), least)
        best = np.einsum("cp,p->c", outcomes, weights).argmin()
        chosen.append(drawn[best])
        least = outcomes[best]
    return coreset.points[chosen]


class SwapProposer:
    """Moves a centre that is cheap to lose to a point that is costly to serve."""

    def __init__(self, coreset: Coreset, clustering: FractionalClustering) -> None:
        self.coreset, self.clustering, relaxation = coreset, clustering, coreset.relaxation
        costs = coreset.costs(clustering.centres)
        self.labels, first, second = choices(costs, relaxation, clustering.multipliers)
        self.point_costs = costs[self.labels, np.arange(len(first))]
        losses = np.bincount(self.labels, relaxation.weights * (second - first), len(costs))
        self.by_loss = np.argsort(losses, kind="stable")

    def propose(self, random: np.random.Generator) -> FractionalClustering:
        coreset, weights = self.coreset, self.coreset.relaxation.weights
        drawn = _draw(weights * self.point_costs, int(random.integers(1, _DRAWS + 1)), random)
        outcomes = np.minimum(coreset.costs(coreset.points[drawn]), self.point_costs)
        point = drawn[np.einsum("cp,p->c", outcomes, weights).argmin()]
        # Squaring favours the smallest losses, and still gives every centre a chance.
        out = self.by_loss[int(random.random() ** 2 * len(self.by_loss))]
        centres, multipliers = self.clustering.centres.copy(), self.clustering.multipliers.copy()
        centres[out], multipliers[out] = coreset.points[point], multipliers[self.labels[point]]
        return FractionalClustering(centres, multipliers)


def _draw(weights: Floats, count: int, random: np.random.Generator) -> Ints:
    """Positions drawn in proportion to their weights, with replacement."""
    cumulative = np.cumsum(weights)
    drawn = np.searchsorted(cumulative, random.random(count) * cumulative[-1])
    return np.minimum(drawn, len(cumulative) - 1)
