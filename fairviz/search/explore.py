"""Several starts, then swaps: take a centre from where it is least needed and try it elsewhere."""

from dataclasses import dataclass
from functools import partial
from operator import attrgetter

import numpy as np

from fairviz.arrays import Floats, Ints
from fairviz.assign.prices import Market, anneal, type_prices, typical_gap
from fairviz.metric.distances import SQUARED, two_nearest
from fairviz.metric.space import Space
from fairviz.monitor import Monitor
from fairviz.search.cloud import Cloud, sample_cloud, summarise
from fairviz.search.descent import Layout, descend

_SAMPLE_ROWS = 50_000
_CELLS, _CELLS_PER_CLUSTER, _CELLS_PER_TYPE = 1500, 50, 20
# The share of the cells that the temperature leaves split between centres.
_SPLIT = 0.15
_CHAINS = 4
_ROUNDS = 3
_SWAPS_PER_CLUSTER = 7
# Cells × clusters × features to spend on swaps at most, so that large k stays bearable.
_SWAP_WORK = 400_000_000
_PLACES_TRIED = 4
_STEPS = 60
# The summary can misjudge a layout by about this share of its cost.
_DOUBT = 0.015
_BEHIND = 0.015
# Centres within this share of a row's usual distance to its centre are taken for the same.
_CLOSE = 0.25
# Layouts that are checked on the rows, and the steps that each gets, heat by heat.
_HEATS = ((6, 4), (2, 20))
_COST = attrgetter("cost")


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
        hot = typical_gap(costs)
        temperature = anneal(costs, cloud.market, opening.multipliers, hot, split, monitor)

    def start(chain: tuple[int, np.random.Generator]) -> Layout:
        number, own = chain
        layout = Layout(_spread_out(cloud, k, own), unpriced) if number else opening
        return descend(cloud, layout, temperature, _STEPS, monitor)

    streams = random.spawn(_CHAINS if effort and k > 1 else 1)
    layouts = monitor.map(start, enumerate(streams))
    work = len(cloud.points) * k * (cloud.points.shape[1] + 8 + 2 * len(market.floors))
    swaps = effort * min(_SWAPS_PER_CLUSTER * k, max(_SWAP_WORK / work, k))
    swaps = round(swaps / (_CHAINS * _ROUNDS) + 0.49) if k > 1 else 0

    def improve(chain: tuple[Layout, np.random.Generator]) -> list[Layout]:
        layout, own = chain
        chooser, met = _SwapChooser(cloud, layout), [layout]
        for _ in range(swaps):
            if monitor.expired():
                break
            target = layout.cost * (1 + _DOUBT)
            trial = descend(cloud, chooser.propose(own), temperature, _STEPS, monitor, target)
            met.append(trial)
            if trial.cost < layout.cost:
                layout, chooser = trial, _SwapChooser(cloud, trial)
        return met

    found = list(layouts)
    for finished in range(_ROUNDS if swaps else 0):
        # The weakest chains carry on from the strongest.
        layouts = layouts[: _CHAINS - finished] + layouts[:1] * finished
        met = monitor.map(improve, zip(layouts, streams, strict=True))
        layouts = sorted((min(chain, key=_COST) for chain in met), key=_COST)
        found += [layout for chain in met for layout in chain]
    if cloud is not detail:
        temperature /= 2
        for count, steps in _HEATS:
            race = partial(descend, detail, temperature=temperature, steps=steps, monitor=monitor)
            found = monitor.map(race, _distinct(cloud, found, 1 if monitor.expired() else count))
    return Explored(_distinct(cloud, found, 2), temperature)


def _distinct(cloud: Cloud, layouts: list[Layout], count: int) -> list[Layout]:
    """The cheapest layouts, leaving out any whose centres all lie close to a cheaper one's."""
    layouts = sorted(layouts, key=_COST)
    kept, per_row = layouts[:1], abs(layouts[0].cost) / cloud.market.totals.sum()
    close = per_row * (_CLOSE**2 if cloud.kind == SQUARED else _CLOSE)
    for layout in layouts[1:]:
        if len(kept) == count or layout.cost > kept[0].cost * (1 + _BEHIND):
            break
        own = Space(
            np.array(layout.centres.T, order="C"), cloud.kind, np.arange(len(layout.centres))
        )
        if all(own.to_points(other.centres).min(axis=0).max() > close for other in kept):
            kept.append(layout)
    return kept


def _draw(weights: Floats, count: int, random: np.random.Generator) -> Ints:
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
        places = _draw(weights * self.paid, int(random.integers(1, _PLACES_TRIED + 1)), random)
        outcomes = np.minimum(cloud.costs(cloud.points[places]), self.paid)
        place = places[np.einsum("cp,p->c", outcomes, weights).argmin()]
        out = self.by_loss[int(random.random() ** 2 * len(self.by_loss))]
        centres, multipliers = self.layout.centres.copy(), self.layout.multipliers.copy()
        centres[out], multipliers[out] = cloud.points[place], multipliers[self.owners[place]]
        return Layout(centres, multipliers)
