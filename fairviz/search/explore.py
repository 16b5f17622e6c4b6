"""Several starts, then swaps: take a centre from where it is least needed and try it elsewhere."""

import os
from dataclasses import dataclass

import numpy as np

from fairviz.arrays import Floats
from fairviz.assign.prices import Market, anneal, type_prices, typical_gap
from fairviz.metric.distances import two_nearest
from fairviz.metric.space import Space
from fairviz.monitor import Monitor
from fairviz.search.cloud import Cloud, sample_cloud, summarise
from fairviz.search.descent import Layout, descend

_SAMPLE_ROWS = 50_000
_CELLS, _CELLS_PER_CLUSTER, _CELLS_PER_TYPE = int(os.environ.get("CELLS", 1500)), 50, 20
# The share of the cells that the temperature leaves split between centres.
_SPLIT = float(os.environ.get("SPLIT", 0.1))
_CHAINS = 4
_ROUNDS = 3
_SWAPS_PER_CLUSTER = float(os.environ.get("SW", 12))
# Cells × clusters × features to spend on swaps at most, so that large k stays bearable.
_SWAP_WORK = 400_000_000
_PLACES_TRIED = 4
_STEPS, _TOLERANCE = 60, 2e-5
# Layouts this close in cost are taken for the same one; those this far behind are dropped.
_SAME, _BEHIND = 5e-5, 0.01


@dataclass(frozen=True, eq=False)
class Explored:
    """The best layouts found, cheapest first, and the temperature of their multipliers."""

    layouts: list[Layout]
    temperature: float


def explore(
    space: Space,
    market: Market,
    k: int,
    random: np.random.Generator,
    monitor: Monitor,
    first: Floats | None = None,
    effort: float = 1.0,
) -> Explored:
    """Search for k centres under the market's constraints, starting also from `first`.

    With an `effort` of 0 it only descends from `first`.
    """
    detail = sample_cloud(space, market, _SAMPLE_ROWS, random)
    size = max(_CELLS, _CELLS_PER_CLUSTER * k) + _CELLS_PER_TYPE * len(market.totals)
    cloud = summarise(detail, size)
    unpriced = np.zeros((k, len(market.floors)))
    opening = Layout(_spread_out(cloud, k, random) if first is None else first, unpriced.copy())
    costs = cloud.costs(opening.centres)
    temperature = 1e-9 * typical_gap(costs)
    if len(market.floors):
        split = max(_SPLIT * len(cloud.points), k)
        temperature = anneal(costs, cloud.market, opening.multipliers, typical_gap(costs), split)

    def start(chain: tuple[int, np.random.Generator]) -> Layout:
        number, own = chain
        layout = Layout(_spread_out(cloud, k, own), unpriced) if number else opening
        return descend(cloud, layout, temperature, _STEPS, _TOLERANCE)

    streams = random.spawn(_CHAINS if effort and k > 1 else 1)
    layouts = monitor.map(start, enumerate(streams))
    work = cloud.points.size * k + 8 * len(cloud.points) * k
    swaps = effort * min(_SWAPS_PER_CLUSTER * k, max(_SWAP_WORK / work, 2 * k))
    swaps = round(swaps / (_CHAINS * _ROUNDS) + 0.49) if k > 1 else 0

    def improve(chain: tuple[Layout, np.random.Generator]) -> Layout:
        layout, own = chain
        chooser = None
        for _ in range(swaps):
            if monitor.expired():
                break
            chooser = chooser or _SwapChooser(cloud, layout)
            trial = descend(
                cloud, chooser.propose(own), temperature, _STEPS, _TOLERANCE, layout.cost
            )
            if trial.cost < layout.cost:
                layout, chooser = trial, None
        return layout

    found = []
    for finished in range(_ROUNDS if swaps else 0):
        if finished:
            # The weakest chains carry on from the strongest.
            found += layouts
            layouts = layouts[:-finished] + layouts[:1] * finished
        layouts = monitor.map(improve, zip(layouts, streams, strict=True))
        layouts.sort(key=lambda layout: layout.cost)
    layouts = _distinct(layouts + found)[:2]
    if cloud is not detail:
        temperature /= 2
        steps = 0 if monitor.expired() else int(os.environ.get("DS", 20))
        layouts = monitor.map(lambda near: descend(detail, near, temperature, steps, 1e-5), layouts)
    return Explored(_distinct(layouts), temperature)


def _distinct(layouts: list[Layout]) -> list[Layout]:
    kept: list[Layout] = []
    for layout in sorted(layouts, key=lambda layout: layout.cost):
        if not kept or kept[-1].cost * (1 + _SAME) < layout.cost <= kept[0].cost * (1 + _BEHIND):
            kept.append(layout)
    return kept


def _draw(weights: Floats, count: int, random: np.random.Generator) -> np.ndarray:
    steps = np.cumsum(weights)
    return np.minimum(np.searchsorted(steps, random.random(count) * steps[-1]), len(steps) - 1)


def _spread_out(cloud: Cloud, k: int, random: np.random.Generator) -> Floats:
    """Greedy k-means++ seeding."""
    weights = cloud.market.weights
    chosen = list(_draw(weights, 1, random))
    least = cloud.costs(cloud.points[chosen])[0]
    while len(chosen) < k:
        places = _draw(weights * least, _PLACES_TRIED, random)
        outcomes = np.minimum(cloud.costs(cloud.points[places]), least)
        best = np.einsum("cp,p->c", outcomes, weights).argmin()
        chosen.append(places[best])
        least = outcomes[best]
    return cloud.points[chosen]


class _SwapChooser:
    """Proposes swaps for one layout, favouring centres that are cheap to lose."""

    def __init__(self, cloud: Cloud, layout: Layout) -> None:
        self.cloud, self.layout, market = cloud, layout, cloud.market
        costs, prices = cloud.costs(layout.centres), type_prices(market, layout.multipliers)
        self.owners, first, second = two_nearest(costs, prices, market.starts)
        self.paid = costs[self.owners, np.arange(len(first))]
        losses = np.bincount(self.owners, market.weights * (second - first), len(costs))
        self.by_loss = np.argsort(losses, kind="stable")

    def propose(self, random: np.random.Generator) -> Layout:
        cloud, weights = self.cloud, self.cloud.market.weights
        places = _draw(weights * self.paid, random.integers(1, _PLACES_TRIED + 1), random)
        outcomes = np.minimum(cloud.costs(cloud.points[places]), self.paid)
        place = places[np.einsum("cp,p->c", outcomes, weights).argmin()]
        out = self.by_loss[int(random.random() ** 2 * len(self.by_loss))]
        centres, multipliers = self.layout.centres.copy(), self.layout.multipliers.copy()
        centres[out], multipliers[out] = cloud.points[place], multipliers[self.owners[place]]
        return Layout(centres, multipliers)
