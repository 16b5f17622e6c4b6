"""Local search for continuous centres: descend from several starts, swap, and compare the best."""

from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats
from fairviz.common.monitor import Monitor
from fairviz.model.metric.distances import SQUARED
from fairviz.model.metric.space import Space
from fairviz.solver.dual.newton import WarmStart, fit_dual, typical_margin
from fairviz.solver.dual.relaxation import ByType
from fairviz.solver.search.coreset import Coreset, merge_into_cells, sample_rows
from fairviz.solver.search.descent import FractionalClustering, descend
from fairviz.solver.search.seeding import SwapProposer, seed_centres


class _Shortlist(NamedTuple):
    """So many of the best clusterings each descend for so many steps."""

    size: int
    steps: int


class _Chain(NamedTuple):
    """One line of search. It has random numbers of its own, so threads cannot change its course."""

    clustering: FractionalClustering
    random: np.random.Generator


class Found(NamedTuple):
    """The best clusterings, cheapest first, and the smoothing of their multipliers."""

    clusterings: list[FractionalClustering]
    smoothing: float


# The sizes of the two coresets. A step takes time in proportion, and a larger one tells close
# clusterings apart better. Every cluster and type needs cells of its own.
_SAMPLE_ROWS = 50_000
_CELLS, _CELLS_PER_CLUSTER, _CELLS_PER_TYPE = 1500, 50, 20
# The share of the cells to leave split between centres. More converges sooner, and blurs the cost.
_SPLIT = 0.15
# Chains run side by side; the number is fixed so that the labels do not depend on the cores. After
# each round, one more of the weakest chains carries on from the strongest.
_CHAINS = 4
_ROUNDS = 3
# Each swap takes a descent, so this trades time for the chance of a better local optimum.
_SWAPS_PER_CLUSTER = 7
# Cells × clusters × features to spend on swaps at most, so that large k stays bearable.
_SWAP_WORK = 400_000_000
# Beyond so much on distances, swaps go on only while each round saves this share of the cost.
_CHEAP_WORK, _WORTH_A_ROUND = 100_000_000, 0.002
# This bounds a descent that creeps.
_STEPS = 60
# The cells can misjudge a clustering by about this share of its cost, so one that is no further
# behind the best stays in the running.
_CORESET_ERROR = 0.015
# Centres within this share of a row's usual distance to its centre are taken for the same, as they
# would descend to the same optimum.
_SAME_PLACE = 0.25
# Steps on the sample are dear, so many clusterings get a few and only the best get many.
_SHORTLISTS = (_Shortlist(size=6, steps=4), _Shortlist(size=2, steps=20))
# With more pairs of a row and a centre, clusterings differ too little to pay for the first list.
_FEW_COSTS = 1_200_000
# The caller fits the dual on all rows for each one returned. The second is in case the first has
# no good medoids nearby, or loses much to rounding.
_RETURNED = 2

_COST = attrgetter("cost")


def search_centres(
    space: Space,
    relaxation: ByType,
    random: np.random.Generator,
    monitor: Monitor,
    first: Floats | None = None,
    effort: float = 1.0,
) -> Found:
    """Search for k centres under the relaxation's constraints, starting also from `first`.

    With an `effort` of 0 it only descends from `first`.
    """
    k, sample = len(relaxation.rhs), sample_rows(space, relaxation, _SAMPLE_ROWS, random)
    n_cells = max(_CELLS, _CELLS_PER_CLUSTER * k) + _CELLS_PER_TYPE * len(relaxation.totals)
    coreset = merge_into_cells(sample, n_cells)
    centres = seed_centres(coreset, k, random) if first is None else first
    zeros, costs = np.zeros(relaxation.rhs.shape), coreset.costs(centres)
    # With no constraint there is nothing to smooth, but the dual divides by it.
    warm = WarmStart(zeros, typical_margin(costs) * (1.0 if zeros.size else 1e-9))
    n_split = max(_SPLIT * len(coreset.points), k) if zeros.size else np.inf
    multipliers, smoothing, _ = fit_dual(costs, coreset.relaxation, warm, n_split, monitor).warm
    start = FractionalClustering(centres, multipliers)
    streams = random.spawn(_CHAINS if effort and k > 1 else 1)

    def first_descent(chain: int) -> FractionalClustering:
        own = start
        if chain > 0:
            own = FractionalClustering(seed_centres(coreset, k, streams[chain]), zeros)
        return descend(coreset, own, smoothing, _STEPS, monitor)

    leaders = monitor.map(first_descent, range(len(streams)))
    found, n_swaps = list(leaders), _swaps_per_round(coreset, k, effort)
    swap = partial(_swap, coreset, smoothing, n_swaps, monitor)
    round_work = _CHAINS * n_swaps * _distance_work(coreset, k)
    for finished in range(_ROUNDS if n_swaps else 0):
        before = min(leaders, key=_COST).cost
        leaders = leaders[: _CHAINS - finished] + leaders[:1] * finished
        visited = monitor.map(swap, map(_Chain, leaders, streams))
        leaders = sorted((min(chain, key=_COST) for chain in visited), key=_COST)
        found += [clustering for chain in visited for clustering in chain]
        is_fruitless = leaders[0].cost > before * (1 - _WORTH_A_ROUND)
        if is_fruitless and (finished + 2) * round_work > _CHEAP_WORK:
            break
    if coreset is not sample:
        # The sample has more points than there are cells, so it needs less smoothing.
        smoothing /= 2
        is_dear = k * len(sample.points) > _FEW_COSTS
        for size, steps in _SHORTLISTS[is_dear:]:
            shortlist = _distinct(coreset, found, 1 if monitor.expired() else size)
            on_sample = partial(descend, sample, smoothing=smoothing, steps=steps, monitor=monitor)
            found = monitor.map(on_sample, shortlist)
    return Found(_distinct(coreset, found, _RETURNED), smoothing)


def _distance_work(coreset: Coreset, k: int) -> int:
    """Ranking the centres counts as eight features."""
    n_points, n_features = coreset.points.shape
    return n_points * k * (n_features + 8)


def _swaps_per_round(coreset: Coreset, k: int, effort: float) -> int:
    """For each chain."""
    if k == 1:
        return 0
    # A constraint counts as one feature for each type.
    work = _distance_work(coreset, k) + len(coreset.points) * k * coreset.relaxation.matrix.size
    in_all = effort * min(_SWAPS_PER_CLUSTER * k, max(_SWAP_WORK / work, k))
    # Up to the next whole number, unless it is only just above one.
    return round(in_all / (_CHAINS * _ROUNDS) + 0.49)


def _swap(
    coreset: Coreset, smoothing: float, n_swaps: int, monitor: Monitor, chain: _Chain
) -> list[FractionalClustering]:
    """Try swaps, each from the chain's best clustering so far. Returns all that it visits."""
    best = chain.clustering
    proposer, visited = SwapProposer(coreset, best), [best]
    for _ in range(n_swaps):
        if monitor.expired():
            break
        cutoff = best.cost * (1 + _CORESET_ERROR)
        trial = descend(coreset, proposer.propose(chain.random), smoothing, _STEPS, monitor, cutoff)
        visited.append(trial)
        if trial.cost < best.cost:
            best, proposer = trial, SwapProposer(coreset, trial)
    return visited


def _distinct(
    coreset: Coreset, clusterings: list[FractionalClustering], count: int
) -> list[FractionalClustering]:
    """The cheapest clusterings, leaving out any whose centres all lie close to a cheaper one's."""
    best, *others = sorted(clusterings, key=_COST)
    kept, per_row = [best], abs(best.cost) / coreset.relaxation.totals.sum()
    close = per_row * (_SAME_PLACE**2 if coreset.distance == SQUARED else _SAME_PLACE)
    for clustering in others:
        if len(kept) == count or clustering.cost > best.cost * (1 + _CORESET_ERROR):
            break
        centres = clustering.centres
        own = Space(np.array(centres.T, order="C"), coreset.distance, np.arange(len(centres)))
        if all(own.to_points(other.centres).min(axis=0).max() > close for other in kept):
            kept.append(clustering)
    return kept
