"""From split rows to whole ones, by simulated annealing on moves and swaps.

Only the pairs of least reduced cost are tried: the *core*. A breach is allowed on the way, at a
penalty that rises while it lasts and falls once there is none (as in Yagiura, Ibaraki and Glover's
search for generalised assignment). Only labels with no breach are kept.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints, kernel
from fairviz.solver.dual.relaxation import cluster_loads, slack_of
from fairviz.solver.fractional import Fractional, LinearOptimum

# A slack this far below zero, as a share of all people, is rounding. The exact check has the say.
_ROUNDING = 1e-13
# Centres that one row may try. More are seldom used, and the swaps grow with the square.
_MOST_OPTIONS = 8
# A cluster on a map has at least so many neighbours that it should exchange rows with.
_FEWEST_SOURCES = 3
# Tries × constraints in about a tenth of a second.
_WORK_BETWEEN_TICKS = 40_000_000
# After each sweep, the penalty of a breach rises by one factor, or with none all fall by the other.
_RISE, _FALL = 1.03, 0.97
# A penalty whose own constraint holds also falls a little while others are breached.
_DRIFT = 0.999
# At first a usual row's breach costs this share of a usual move, and it never costs less than the
# second. The rise and fall soon find the right level, so these only save sweeps.
_FIRST_PENALTY, _LEAST_PENALTY = 0.3, 1e-3
# The first and the last temperature, in units of the reduced cost of a usual move in the core.
_HOT, _COLD = 0.3, 0.03


class Core(NamedTuple):
    """The rows that may move, numbered from 0, and their options.

    Option o puts row `owners[o]` in `clusters[o]`. `costs` is (rows, k), and `coefficients`
    (rows, constraints) is what a row adds to its cluster's slacks. The rows that have both a
    and b as options are `partners[starts[a·k + b] : starts[a·k + b + 1]]`.

    `spending` (rows, k) is what a row takes of the budget of moves. With no budget it is empty.
    """

    owners: Ints
    clusters: Ints
    costs: Floats
    coefficients: Floats
    starts: Ints
    partners: Ints
    spending: Floats


class AnnealingState(NamedTuple):
    """Arrays that the kernel updates. `totals` holds the present cost and the best one.

    `slacks`, `multipliers` and `extras` are (k, constraints), and the penalty for a breach is the
    multiplier and the extra. No extra falls below its constraint's entry in `floors`.

    `budget` holds the same for the budget of moves: its slack, price, extra and floor.
    """

    labels: Ints
    best: Ints
    totals: Floats
    slacks: Floats
    multipliers: Floats
    extras: Floats
    floors: Floats
    random: np.ndarray
    budget: Floats


class Recentring(NamedTuple):
    """So many `times` in a run, `costs` gets the labels and gives those at better centres.

    Such a run has temperatures of its own.
    """

    costs: Callable[[Ints], Floats]
    times: int
    hot: float
    cold: float


@kernel
def draw(random: np.ndarray) -> float:
    """Uniform in [0, 1), by Knuth's linear congruence. numba's generator is ten times slower."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(random[0] >> np.uint64(11)) * 2.0**-53


@kernel
def _sweep(core: Core, state: AnnealingState, temperature: float, tolerance: float) -> bool:
    """Try as many moves as there are options. Returns whether some state had no breach."""
    labels, best, totals, slacks, multipliers, extras, _, random, budget = state
    (k, n_constraints), coefficients = slacks.shape, core.coefficients
    breaches, spending = int(budget[0] < -tolerance), core.spending
    for slack in slacks.ravel():
        breaches += int(slack < -tolerance)
    was_feasible = breaches == 0
    for option in range(len(core.owners)):
        row, target = core.owners[option], core.clusters[option]
        source, partner = labels[row], np.int64(-1)
        if source == target:
            continue
        first, count = core.starts[source * k + target], core.starts[source * k + target + 1]
        count -= first
        # Where the partner that is drawn is not in the target, this is a plain move.
        drawn = core.partners[first + int(draw(random) * count)]
        change = core.costs[row, target] - core.costs[row, source]
        if labels[drawn] == target:
            partner = drawn
            change += core.costs[partner, source] - core.costs[partner, target]
        back, penalty = 1.0 if partner >= 0 else 0.0, 0.0
        for at in range(n_constraints):
            moved = coefficients[row, at] - back * coefficients[drawn, at]
            here, there = slacks[source, at], slacks[target, at]
            penalty += (multipliers[source, at] + extras[source, at]) * (
                min(here, 0.0) - min(here - moved, 0.0)
            ) + (multipliers[target, at] + extras[target, at]) * (
                min(there, 0.0) - min(there + moved, 0.0)
            )
        spent = 0.0
        if len(spending):
            spent = spending[row, target] - spending[row, source]
            spent += back * (spending[drawn, source] - spending[drawn, target])
            penalty += (budget[1] + budget[2]) * (min(budget[0], 0.0) - min(budget[0] - spent, 0.0))
        rise = (change + penalty) / temperature
        if rise > 0.0 and (rise > 20.0 or draw(random) >= np.exp(-rise)):
            continue
        for at in range(n_constraints):
            moved = coefficients[row, at] - back * coefficients[drawn, at]
            for cluster, step in ((source, -moved), (target, moved)):
                breaches -= slacks[cluster, at] < -tolerance
                slacks[cluster, at] += step
                breaches += slacks[cluster, at] < -tolerance
        breaches += int(budget[0] - spent < -tolerance) - int(budget[0] < -tolerance)
        budget[0] -= spent
        labels[row], totals[0] = target, totals[0] + change
        if partner >= 0:
            labels[partner] = source
        was_feasible = was_feasible or breaches == 0
        if breaches == 0 and totals[0] < totals[1]:
            totals[1] = totals[0]
            for at in range(len(labels)):
                best[at] = labels[at]
    return was_feasible


@kernel
def _anneal(core: Core, state: AnnealingState, temperatures: Floats, tolerance: float) -> None:
    """One sweep at each temperature."""
    slacks, extras, floors, budget = state.slacks, state.extras, state.floors, state.budget
    for temperature in temperatures:
        was_feasible = _sweep(core, state, temperature, tolerance)
        for cluster in range(len(slacks)):
            for at in range(len(floors)):
                factor = _RISE if slacks[cluster, at] < -tolerance else _DRIFT
                extra = extras[cluster, at] * (_FALL if was_feasible else factor)
                extras[cluster, at] = min(max(extra, floors[at]), 1e12 * floors[at])
        factor = _FALL if was_feasible else _RISE if budget[0] < -tolerance else _DRIFT
        budget[2] = min(max(budget[2] * factor, budget[3]), 1e12 * budget[3])


def anneal(
    fractional: Fractional,
    start: LinearOptimum,
    n_options: int,
    n_tries: int,
    random: np.random.Generator,
    margin: float = 0.0,
    recentring: Recentring | None = None,
) -> Ints | None:
    """The cheapest labels met that seem to have no breach, from those of `start`.

    Each slack must reach `margin`, which is a share of all people.
    """
    instance, relaxation, labels = fractional.instance, fractional.dual.relaxation, start.labels
    k, weights = len(fractional.centres), relaxation.weights
    budget, everyone = fractional.budget, np.arange(len(labels))
    priced = budget.priced(start.price) if budget else fractional.costs
    reduced, prices = relaxation.priced(priced, start.multipliers @ relaxation.matrix)
    reduced = reduced - np.repeat(prices.T, np.diff(relaxation.starts), axis=1)
    reduced = (reduced - reduced.min(axis=0)) * weights
    is_option = _options(reduced, labels, n_options, instance.ceiling)
    movable = np.flatnonzero(is_option.sum(axis=0) > 1)
    loads = cluster_loads(relaxation, labels, k)
    slacks = np.einsum("kt,ct->kc", loads, relaxation.matrix) - relaxation.rhs
    tolerance = (_ROUNDING - margin) * instance.n_rows
    spare, spending = np.inf, np.empty((0, 0))
    if budget is not None:
        spare = budget.most - weights[budget.counted[labels, everyone]].sum()
        spending = (budget.counted[:, movable] * weights[movable]).T
    is_feasible = bool((slacks >= -tolerance).all() and spare >= -tolerance)
    if not movable.size:
        return labels if is_feasible else None
    costs = (fractional.costs[:, movable] * weights[movable]).T
    coefficients = slack_of(relaxation, movable)
    core = _core(is_option[:, movable].T, costs, coefficients, spending)
    usual = reduced[:, movable][is_option[:, movable]].mean()
    usual = max(usual, 1e-3 * fractional.dual.smoothing)
    extras = usual / np.maximum(np.abs(coefficients).mean(axis=0), 1e-9)
    per_move = usual / weights[movable].mean()
    state = AnnealingState(
        labels[movable],
        labels[movable],
        np.array([0.0, 0.0 if is_feasible else np.inf]),
        np.ascontiguousarray(slacks),
        start.multipliers,
        np.tile(_FIRST_PENALTY * extras, (k, 1)),
        _LEAST_PENALTY * extras,
        random.integers(2**63, size=1, dtype=np.uint64),
        np.array([spare, start.price, _FIRST_PENALTY * per_move, _LEAST_PENALTY * per_move]),
    )
    hot, cold = (recentring.hot, recentring.cold) if recentring else (_HOT, _COLD)
    temperatures = usual * np.geomspace(hot, cold, max(2, n_tries // len(core.owners)))
    stride = 1 + _WORK_BETWEEN_TICKS // (len(core.owners) * (len(extras) + 10))
    stride = min(stride, 1 + len(temperatures) // recentring.times) if recentring else stride
    found, present = labels.copy(), fractional.costs
    for first in range(0, len(temperatures), stride):
        monitor, has_answer = instance.monitor, state.totals[1] < np.inf
        if monitor.expired() if has_answer else monitor.overdue():
            break
        _anneal(core, state, temperatures[first : first + stride], tolerance)
        if recentring:
            found[movable] = state.labels
            before, present = present, recentring.costs(found)
            state.totals[0] += instance.total(present, found) - instance.total(before, found)
            core.costs[:] = (present[:, movable] * weights[movable]).T
    if state.totals[1] == np.inf:
        return None
    found[movable] = state.best
    return found


def _options(reduced: Floats, labels: Ints, count: int, ceiling: float) -> np.ndarray:
    """Each row's own cluster, and about `count` other pairs of least reduced cost, as (k, rows).

    Each centre gets its part of them, from several clusters. Or else the ties between two sites at
    one spot would take them all.
    """
    k, n_rows = reduced.shape
    is_option = np.arange(k)[:, None] == labels
    others = np.where(is_option, np.inf, reduced)
    if k > _MOST_OPTIONS:
        ranks = np.argpartition(others, _MOST_OPTIONS, axis=0)[_MOST_OPTIONS:]
        np.put_along_axis(others, ranks, np.inf, axis=0)
    quota = min(n_rows, 1 + count // k)
    from_one = 1 + quota // int(np.clip(k - 1, 1, _FEWEST_SOURCES))
    for members in (np.flatnonzero(labels == cluster) for cluster in range(k)):
        if len(members) > from_one:
            dearer = members[np.argpartition(others[:, members], from_one, axis=1)[:, from_one:]]
            np.put_along_axis(others, dearer, np.inf, axis=1)
    for line, chosen in zip(others, is_option, strict=True):
        best = np.argpartition(line, quota - 1)[:quota]
        chosen[best[line[best] < ceiling]] = True
    return is_option


def _core(is_option: np.ndarray, costs: Floats, coefficients: Floats, spending: Floats) -> Core:
    k = is_option.shape[1]
    owners, clusters = map(np.ascontiguousarray, np.nonzero(is_option))
    option, other = np.nonzero(is_option[owners])
    cells = clusters[option] * k + other
    starts = np.append(0, np.cumsum(np.bincount(cells, minlength=k * k)))
    partners = owners[option[np.argsort(cells, kind="stable")]]
    costs, coefficients = np.ascontiguousarray(costs), np.ascontiguousarray(coefficients)
    return Core(
        owners, clusters, costs, coefficients, starts, partners, np.ascontiguousarray(spending)
    )
