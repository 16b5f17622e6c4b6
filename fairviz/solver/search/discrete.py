"""Local search among real centres, by the cost with rows split: move them, swap one, repeat."""

from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Centres
from fairviz.model.metric.geometry import NEIGHBOURS
from fairviz.solver.dual.newton import COARSE_TOLERANCE, WarmStart, fit_stage, step_work
from fairviz.solver.fractional import Fractional, relax
from fairviz.solver.instance import Instance
from fairviz.solver.search.recentring import free_centres, recentred, unused_near

# Chains run side by side. The number is fixed, so that the labels do not depend on the cores.
_CHAINS, _ROUNDS = 2, 3
# Multiplications for the whole search, and what Python adds to one fit, in the same measure.
_WORK, _OVERHEAD = 400_000_000, 150_000
# Fits for each centre that can move, however quick they are; more seldom find anything.
_FITS_PER_CENTRE = 150
# A descent ends after so many steps, or with one that saves less than this share of the cost.
_STEPS, _CONVERGED = 25, 5e-5
# A fit has one stage only, so that gets more Newton steps than usual.
_NEWTON_STEPS = 60
# A descent is abandoned once so many more steps like its last would not reach the best cost.
_LOOKAHEAD = 4
# So many rows are left split, for each cluster and load or as a share of all. That keeps the dual
# smooth enough for a warm start when the centres move.
_SPLIT_PER_LOAD, _SPLIT = 2, 0.1
# Under a limit on moves, a fit tries about so many prices.
_PRICES_PER_FIT = 2
# Where clusters keep their identities, this share of the swaps exchanges the centres of two.
_EXCHANGES = 0.2

_BOUND = attrgetter("bound")


class Visit(NamedTuple):
    """Centres that the search has met, without what is too large to keep for each."""

    centres: Centres
    warm: WarmStart
    bound: float


Visits = dict[bytes, Visit]


def explore(instance: Instance, starts: list[Fractional], effort: float) -> list[Visit]:
    """All the sets of centres that the search meets, with the lowest bound first."""
    monitor, geometry, met = instance.monitor, instance.geometry, Visits()
    n_features = 0 if geometry.table() is not None else len(geometry.rows.columns)
    moving_work = instance.n_rows * NEIGHBOURS * (2 + n_features) // 4
    fit_work = step_work(starts[0].dual.relaxation) + moving_work + _OVERHEAD
    fit_work *= _PRICES_PER_FIT if instance.moves else 1
    n_fits = min(_WORK / fit_work, _FITS_PER_CENTRE * (instance.k - len(instance.fixed)))
    n_fits = int(effort * n_fits / (_CHAINS * _ROUNDS))
    n_split = max(_SPLIT_PER_LOAD * starts[0].dual.prices.size, _SPLIT * instance.n_rows)

    def first_descent(start: Fractional) -> Visits:
        _descend(
            relax(instance, start.centres, costs=start.costs, n_split=n_split),
            own := Visits(),
            np.inf,
        )
        return own

    found, to_beat = monitor.map(first_descent, starts), np.inf
    streams = np.random.default_rng([instance.problem.seed, 2]).spawn(_CHAINS)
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
        chains = zip(leaders, streams, strict=False)
        found = monitor.map(partial(_swap, instance, met, n_fits), chains)
    return sorted(met.values(), key=_BOUND)


def _swap(
    instance: Instance, known: Visits, n_fits: int, chain: tuple[Visit, np.random.Generator]
) -> Visits:
    """Try swaps, each from the chain's best centres so far. Returns those and all that is new."""
    (start, random), met, spent = chain, dict(known), 0
    best = _fit(instance, start.centres, start.warm)
    while spent < n_fits and not instance.monitor.expired():
        centres, before = _propose(best, random), len(met)
        if instance.key(centres) not in met:
            trial = _descend(_fit(instance, centres, best.dual.warm), met, best.bound)
            best = min(best, trial, key=_BOUND)
        spent += max(1, len(met) - before)
    new = {key: each for key, each in met.items() if key not in known}
    _record(best, new)
    return new


def _descend(now: Fractional, met: Visits, to_beat: float) -> Fractional:
    """Move the centres and refit, until that saves next to nothing or leads to known centres."""
    instance = now.instance
    _record(now, met)
    for _ in range(_STEPS):
        centres = recentred(instance, now.centres, now.dual.assignment, now.costs)
        if instance.monitor.expired() or instance.key(centres) in met:
            break
        _record(moved := _fit(instance, centres, now.dual.warm), met)
        saving, now = now.bound - moved.bound, min(now, moved, key=_BOUND)
        if saving <= _CONVERGED * abs(now.bound) or now.bound - _LOOKAHEAD * saving > to_beat:
            break
    return now


def _record(found: Fractional, met: Visits) -> None:
    visit = Visit(found.centres, found.dual.warm, found.bound)
    met[found.instance.key(found.centres)] = visit


def _fit(instance: Instance, centres: Centres, warm: WarmStart) -> Fractional:
    """A fit that stops short has too low a bound, and would pass for a cheap set of centres."""
    costs, relaxation, monitor = (
        instance.costs(centres),
        instance.relaxation(centres),
        instance.monitor,
    )
    budget = instance.budget(centres, costs)
    dual = (budget.fit_stage if budget else fit_stage)(
        costs,
        relaxation,
        warm,
        monitor,
        tolerance=COARSE_TOLERANCE,
        room=costs.size,
        steps=_NEWTON_STEPS,
    )
    if not dual.converged:
        rows, clusters, amounts = dual.assignment
        dual = replace(dual, bound=max(dual.bound, (amounts * costs[clusters, rows]).sum()))
    return Fractional(instance, centres, dual, budget)


def _propose(now: Fractional, random: np.random.Generator) -> Centres:
    """Replace one centre: by one near it, or by one where a row is costly to serve."""
    instance, (rows, clusters, amounts) = now.instance, now.dual.assignment
    if instance.is_ordered and instance.k > 1 and random.random() < _EXCHANGES:
        centres, pair = now.centres.copy(), random.choice(instance.k, 2, replace=False)
        centres[pair] = centres[pair[::-1]]
        return centres
    out = random.choice(free_centres(instance, now.centres))
    costs = amounts * now.costs[clusters, rows]
    if random.random() < 0.5 and (clusters == out).any():
        costs = np.where(clusters == out, costs + 1e-300, 0)
    cumulative = np.cumsum(costs)
    entry = min(int(np.searchsorted(cumulative, random.random() * cumulative[-1])), len(costs) - 1)
    centres = now.centres.copy()
    if instance.geometry.candidates is None:
        centres[out] = instance.geometry.at_rows(rows[[entry]])[0]
    else:
        near = unused_near(instance, rows[entry], centres)
        # The cube favours the nearest, and still gives each a chance.
        centres[out] = near[int(random.random() ** 3 * len(near))] if near.size else centres[out]
    return centres
