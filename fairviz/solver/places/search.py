"""Local search for centres, by the cost with areas split: move them, swap one, keep the best."""

from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.solver.dual.by_type import FractionalAssignment
from fairviz.solver.places.geometry import Centres
from fairviz.solver.places.instance import Instance
from fairviz.solver.places.relaxation import Relaxed, Split, dual_bound, refit, relax, step_work

# Chains run side by side. The number is fixed, so that the labels do not depend on the cores.
_CHAINS, _ROUNDS = 2, 3
# Multiplications for the whole search, and what Python adds to one fit, in the same measure.
_WORK, _OVERHEAD = 400_000_000, 150_000
# Fits for each centre that can move, however quick they are; more seldom find anything.
_FITS_PER_CENTRE = 150
# A descent ends after so many steps, or with one that saves less than this share of the cost.
_STEPS, _CONVERGED = 25, 5e-5
# It is abandoned once so many more steps like its last would not reach the best cost.
_LOOKAHEAD = 4

_BOUND = attrgetter("bound")


class _Chain(NamedTuple):
    start: Relaxed
    random: np.random.Generator


def explore(instance: Instance, starts: list[Centres], effort: float) -> list[Relaxed]:
    """All the sets of centres that the search meets, with the lowest bound first."""
    monitor, met = instance.monitor, dict[bytes, Relaxed]()
    if not instance.has_choice:
        return [relax(instance, starts[0]).light()]

    def first_descent(centres: Centres) -> dict[bytes, Relaxed]:
        own: dict[bytes, Relaxed] = {}
        _descend(instance, relax(instance, centres), own, np.inf)
        return own

    found = monitor.map(first_descent, starts[:1] if monitor.expired() else starts)
    n_fits = min(
        _WORK / (step_work(instance) + instance.geometry.moving_work + _OVERHEAD),
        _FITS_PER_CENTRE * (instance.k - len(instance.fixed)),
    )
    n_fits = int(effort * n_fits / (_CHAINS * _ROUNDS))
    streams = np.random.default_rng([instance.seed, 2]).spawn(_CHAINS)
    to_beat = np.inf
    for finished in range(_ROUNDS + 1):
        leaders = sorted((min(own.values(), key=_BOUND) for own in found), key=_BOUND)
        for own in found:
            met |= own
        # With fewer fits than one descent takes, a swap could not be judged.
        if finished == _ROUNDS or n_fits < _STEPS / 2:
            break
        if leaders[0].bound + _CONVERGED * abs(leaders[0].bound) > to_beat:
            break  # A whole round of swaps found nothing.
        to_beat = leaders[0].bound
        leaders = (leaders[:1] if finished == _ROUNDS - 1 else leaders) * _CHAINS
        found = monitor.map(partial(_swap, instance, met, n_fits), map(_Chain, leaders, streams))
    return sorted(met.values(), key=_BOUND)


def _swap(
    instance: Instance, known: dict[bytes, Relaxed], n_fits: int, chain: _Chain
) -> dict[bytes, Relaxed]:
    """Try swaps, each from the chain's best centres so far. Returns those and all that is new."""
    met, best, spent = dict(known), _fit(instance, chain.start), 0
    while spent < n_fits and not instance.monitor.expired():
        start, before = _propose(instance, best, chain.random), len(met)
        if key_of(start.centres) not in met:
            trial = _descend(instance, _fit(instance, start), met, best.bound)
            best = min(best, trial, key=_BOUND)
        spent += max(1, len(met) - before)
    new = {key: each for key, each in met.items() if key not in known}
    return new | {key_of(best.centres): best.light()}


def _descend(instance: Instance, split: Split, met: dict[bytes, Relaxed], to_beat: float) -> Split:
    """Move the centres and refit, until that saves next to nothing or leads to known centres."""
    met[key_of(split.centres)] = split.light()
    for _ in range(_STEPS):
        centres = recentred(instance, split.centres, split.assignment, split.distances)
        if instance.monitor.expired() or key_of(centres) in met:
            break
        moved = _fit(instance, Relaxed(centres, split.multipliers, split.smoothing, 0.0))
        met[key_of(centres)] = moved.light()
        saving, split = split.bound - moved.bound, min(split, moved, key=_BOUND)
        if saving <= _CONVERGED * abs(split.bound) or split.bound - _LOOKAHEAD * saving > to_beat:
            break
    return split


def _fit(instance: Instance, start: Relaxed) -> Split:
    """A fit that stops short has too low a bound, and would pass for a cheap set of centres."""
    split = refit(instance, start)
    if not split.converged:
        split = refit(instance, split, distances=split.distances)
    if split.converged:
        return split
    members, clusters, shares = split.assignment
    cost = (shares * instance.areas.weights[members] * split.distances[clusters, members]).sum()
    return replace(split, bound=max(split.bound, cost))


def key_of(centres: Centres) -> bytes:
    return (np.sort(centres) if centres.ndim == 1 else centres).tobytes()


def whole(labels: Ints) -> FractionalAssignment:
    return FractionalAssignment(np.arange(len(labels)), labels, np.ones(len(labels)))


def weighted_means(
    instance: Instance, previous: Floats, assignment: FractionalAssignment
) -> Floats:
    """Of each cluster's people. An empty one keeps its `previous` centre."""
    members, clusters, shares = assignment
    amounts, k = shares * instance.areas.weights[members], len(previous)
    sizes, means = np.bincount(clusters, amounts, k), previous.copy()
    # Offsets from one of the cluster's own rows keep their digits however far out it lies.
    anchors = np.zeros(k, np.int64)
    anchors[clusters] = members
    for line, own in zip(instance.geometry.rows.columns, means.T, strict=True):
        sums = np.bincount(clusters, amounts * (line[members] - line[anchors][clusters]), k)
        own[sizes > 0] = line[anchors][sizes > 0] + sums[sizes > 0] / sizes[sizes > 0]
    return means


def recentred(
    instance: Instance, centres: Centres, assignment: FractionalAssignment, distances: Floats
) -> Centres:
    """Centres that cost these clusters no more, and whose size limits they meet no less."""
    if instance.geometry.candidates is None:
        return weighted_means(instance, centres, assignment)
    members, clusters, shares = assignment
    amounts = shares * instance.areas.weights[members]
    sizes, moved = np.bincount(clusters, amounts, len(centres)), centres.copy()
    is_taken = np.zeros(len(instance.geometry.candidates), bool)
    is_taken[centres] = True
    for cluster in np.flatnonzero(_is_free(instance, centres) & (sizes > 0)).tolist():
        own = clusters == cluster
        areas = members[own]
        near = instance.geometry.nearest_candidates(areas[distances[cluster, areas].argmin()])
        near = np.append(centres[cluster], near[~is_taken[near]])
        if instance.demands.sites is not None:
            rhs, held = instance.size_rhs[near], np.array([sizes[cluster], -sizes[cluster]])
            near = near[(rhs <= np.maximum(rhs[0], held)).all(axis=1)]
        chosen = near[np.einsum("ca,a->c", instance.distances(near, areas), amounts[own]).argmin()]
        is_taken[centres[cluster]], is_taken[chosen], moved[cluster] = False, True, chosen
    return moved


def _is_free(instance: Instance, centres: Centres) -> np.ndarray:
    sites = instance.demands.sites
    return np.ones(len(centres), bool) if sites is None else ~sites.fixed[centres]


def _propose(instance: Instance, split: Split, random: np.random.Generator) -> Relaxed:
    """Replace one centre: by one near it, or by one where an area is costly to serve."""
    geometry, (members, clusters, shares) = instance.geometry, split.assignment
    out = random.choice(np.flatnonzero(_is_free(instance, split.centres)))
    costs = shares * instance.areas.weights[members] * split.distances[clusters, members]
    if random.random() < 0.5 and (clusters == out).any():
        costs = np.where(clusters == out, costs + 1e-300, 0)
    cumulative = np.cumsum(costs)
    entry = min(int(np.searchsorted(cumulative, random.random() * cumulative[-1])), len(costs) - 1)
    centres, multipliers = split.centres.copy(), split.multipliers.copy()
    if geometry.candidates is None:
        centres[out] = geometry.rows.columns[:, members[entry]]
    else:
        near = geometry.nearest_candidates(members[entry])
        near = near[~np.isin(near, centres)]
        # The cube favours the nearest, and still gives each a chance.
        centres[out] = near[int(random.random() ** 3 * len(near))] if near.size else centres[out]
    if clusters[entry] != out and not instance.is_unconstrained:
        # The new centre starts from its new neighbour's prices, unless its own suit it better.
        multipliers[out] = multipliers[clusters[entry]]
        bound = partial(dual_bound, instance, centres, instance.distances(centres))
        multipliers = max(multipliers, split.multipliers, key=bound)
    return Relaxed(centres, multipliers, split.smoothing, 0.0)
