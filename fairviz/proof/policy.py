"""When every candidate is looked at, and when the ascent ends."""

from collections.abc import Callable

from fairviz.proof.ascent import Ascent
from fairviz.proof.relaxation import Unfinished

# The ascent has stalled once so many rounds close less than this share of the gap.
_PATIENCE, _PROGRESS = 6, 0.03
_MOST_ROUNDS = 200
# An estimate is too high, so it must be within this share of the gap asked for to earn a full look.
_MARGIN = 0.5
# A full look must start this many times its expected length before the time limit.
_RESERVE = 1.2


def raise_bound(
    ascent: Ascent, gap: float, cheaper: Callable[[], float], on_round: Callable[[], object]
) -> bool:
    """Until `ascent.best` is within `gap` of the cost or stalls. True if time ran out before.

    `cheaper()` looks for a cheaper clustering, and gives the lowest cost known in units.
    """
    try:
        return _raise_bound(ascent, gap, cheaper, on_round)
    except Unfinished:
        return True


def _raise_bound(
    ascent: Ascent, gap: float, cheaper: Callable[[], float], on_round: Callable[[], object]
) -> bool:
    instance = ascent.relaxation.instance
    monitor, cost = instance.monitor, float(instance.n_rows)
    is_sampled, started = ascent.n_looked_at < ascent.relaxation.n_candidates, monitor.elapsed
    ascent.look()
    full_look = (monitor.elapsed - started) * ascent.relaxation.n_candidates / ascent.n_looked_at
    reached, has_searched = [0.0], False
    while ascent.best.bound * (1 + gap) < cost and not monitor.expired():
        started = monitor.elapsed
        ascent.climb(cost)
        reached.append(max(ascent.estimate, reached[-1]))
        recent = reached[-1] - reached[-1 - _PATIENCE] if len(reached) > _PATIENCE else cost
        has_stalled = recent < _PROGRESS * (cost - reached[-1]) and reached[-1] > 0
        is_short = (
            is_sampled and monitor.remaining < _RESERVE * full_look + monitor.elapsed - started
        )
        is_last = is_short or ascent.rounds >= _MOST_ROUNDS
        if is_sampled and (has_stalled or is_last or ascent.estimate * (1 + _MARGIN * gap) >= cost):
            started = monitor.elapsed
            ascent.look(at_all=True)
            full_look = monitor.elapsed - started
            if reached[-1] - ascent.best.bound > 3 * _PROGRESS * (cost - reached[-1]):
                reached, has_stalled = [ascent.best.bound], False
        on_round()
        if is_last or (has_stalled and has_searched):
            return is_short
        if has_stalled and ascent.best.bound * (1 + gap) < cost:
            before, cost, has_searched = cost, cheaper(), True
            if cost >= before:
                break
    return monitor.cut_short
