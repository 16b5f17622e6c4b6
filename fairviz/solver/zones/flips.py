"""The kernel that anneals a plan by *flips*: an area on a border joins the piece beyond it.

Whatever the area alone connected goes with it, so connection is never broken. Shares, sizes and
moves may be breached on the way, at a penalty that rises while the breach lasts.
"""

from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Bools, Floats, Ints, kernel
from fairviz.solver.rounding.annealing import draw

# The totals of a whole plan, as positions in `FlipState.totals`.
COST, BORDERS, MOVED = 0, 1, 2
# A flip is refused if so many areas were searched and its piece still seems to fall apart.
_SEARCH = 64
# A rise of so many temperatures is as good as never accepted.
_HOPELESS = 12.0
# After a refusal an area waits, unless a neighbour flips: the steeper the rise, the more sweeps, up
# to so many. So many areas are skipped in the time of one try.
_LONGEST_WAIT, _SKIPS_PER_TRY = 10.0, 16
# A penalty stays between its floor and so many times that.
_PENALTY_RANGE = 1e9


class Graph(NamedTuple):
    """Areas that touch area a are `neighbours[starts[a] : starts[a + 1]]`, by so many `borders`.

    `costs` is (areas, k), and `coefficients` (areas, constraints) is what an area adds to its
    zone's slacks. Its `people` count as moved outside the zone `homes[a]`, unless that is -1.
    Pieces 0 to k - 1 hold the roots. A later one is an island of the zone `zones[piece]`, and
    takes only the areas that have its number in `islands`.
    """

    starts: Ints
    neighbours: Ints
    borders: Floats
    costs: Floats
    coefficients: Floats
    people: Floats
    homes: Ints
    islands: Ints
    zones: Ints
    is_root: Bools


class Aim(NamedTuple):
    """A plan's *value* is its cost plus the price of its borders. It passes within these limits."""

    border_price: float
    most_cost: float
    most_moved: float


class Penalties(NamedTuple):
    """What a breach costs: of each zone's constraints, and of the one budget of moves.

    `floors` and `widths` have an entry for each constraint, and a last one for the budget.
    """

    by_zone: Floats
    by_budget: Floats
    floors: Floats
    widths: Floats


class FlipState(NamedTuple):
    """Arrays that the kernel updates. `slacks` is (k, constraints).

    `best` gets the pieces of any plan with no breach whose value is below `value[0]`.
    """

    pieces: Ints
    totals: Floats
    slacks: Floats
    best: Ints
    value: Floats


@kernel
def _carried(graph: Graph, pieces: Ints, area: int, room: Ints, stamp: int) -> tuple[int, int]:
    """Puts the area, and those that it alone connects, first in `room[0]`.

    A search spreads from each of its neighbours until all but one have met another or ended.
    Returns how many go, or 0 if the flip is refused, and how many areas were searched.
    """
    starts, neighbours, piece = graph.starts, graph.neighbours, pieces[area]
    queue, stamps, origins, merged, waiting = room[0], room[1], room[2], room[3], room[4]
    end = 1
    for edge in range(starts[area], starts[area + 1]):
        other = neighbours[edge]
        if pieces[other] == piece:
            queue[end], stamps[other], origins[other] = other, stamp, end
            merged[end], waiting[end] = end, 1
            end += 1
    n_origins, n_open, head, has_ended = end, end - 1, 1, False
    while n_open > 1:
        if head > _SEARCH:
            return 0, head
        here = queue[head]
        head += 1
        own = merged[origins[here]]
        for edge in range(starts[here], starts[here + 1]):
            other = neighbours[edge]
            if pieces[other] != piece or other == area:
                continue
            if stamps[other] != stamp:
                queue[end], stamps[other], origins[other] = other, stamp, own
                waiting[own] += 1
                end += 1
            theirs = merged[origins[other]]
            if theirs != own:
                waiting[own] += waiting[theirs]
                n_open -= 1
                for origin in range(1, n_origins):
                    if merged[origin] == theirs:
                        merged[origin] = own
        if n_open > 1:
            waiting[own] -= 1
            if waiting[own] == 0:
                n_open, has_ended = n_open - 1, True
    count = 1
    for at in range(1, head * has_ended):
        if waiting[merged[origins[queue[at]]]] == 0:
            if graph.is_root[queue[at]]:
                return 0, head
            queue[count] = queue[at]
            count += 1
    return count, head


@kernel
def _breach(slack: float, width: float) -> float:
    """max(0, -slack), rounded off over this width on either side of zero."""
    short = max(width - slack, 0.0)
    curved = min(short, 2 * width)
    return curved * curved / (4 * width) + short - curved


@kernel
def _adapt(penalties: Penalties, slacks: Floats, is_over: bool, rise: float, fall: float) -> None:
    by_zone, by_budget, floors, _ = penalties
    for zone in range(len(slacks)):
        for line in range(slacks.shape[1]):
            penalty = by_zone[zone, line] * (rise if slacks[zone, line] < 0 else fall)
            by_zone[zone, line] = min(max(penalty, floors[line]), _PENALTY_RANGE * floors[line])
    penalty = by_budget[0] * (rise if is_over else fall)
    by_budget[0] = min(max(penalty, floors[-1]), _PENALTY_RANGE * floors[-1])


@kernel
def anneal_flips(
    graph: Graph,
    aim: Aim,
    state: FlipState,
    penalties: Penalties,
    temperature: float,
    pace: tuple[float, float],
    work: float,
    random: np.ndarray,
) -> None:
    """Sweep over the areas on borders, until so many have been tried or searched.

    After each sweep a penalty is multiplied by `pace[0]` if it is breached, or else by `pace[1]`.
    It is one long function because numba counts references at every call that passes arrays.
    """
    starts, neighbours, borders, costs, coefficients, people, homes, islands, zones, is_root = graph
    (pieces, totals, slacks, best, value), (by_zone, by_budget, _, widths) = state, penalties
    (n, n_lines), k, budget_width = coefficients.shape, len(slacks), widths[-1]
    room, stamp, sweep, loads = np.zeros((7, n + 1), np.int64), 0, 0, np.empty(n_lines)
    going, summed, due = room[0], room[5], room[6]
    sizes, n_breaches = np.zeros(len(zones), np.int64), 0
    # The areas that may be on a border, and those that may differ from `best`.
    listed, is_listed, n_listed = np.arange(n), np.ones(n, np.bool_), n
    changed, is_changed, n_changed = np.arange(n), np.ones(n, np.bool_), n
    for area in range(n):
        sizes[pieces[area]] += 1
    for slack in slacks.ravel():
        n_breaches += int(slack < 0)
    while work > 0:
        work, sweep, at = work - (n_listed + slacks.size) / _SKIPS_PER_TRY - 1, sweep + 1, 0
        while at < n_listed:
            area = listed[at]
            at += 1
            if due[area] > sweep:
                continue
            work -= 1
            piece, island, first, last = pieces[area], islands[area], starts[area], starts[area + 1]
            # From a random neighbour onwards, the first in another piece that may take the area.
            new, edge = -1, first + int(draw(random) * (last - first))
            for _ in range(first, last):
                edge = edge + 1 if edge + 1 < last else first
                beyond = pieces[neighbours[edge]]
                if beyond != piece and (beyond < k or beyond == island):
                    new = beyond
                    break
            if island >= 0 and sizes[island] == 0 and (new < 0 or draw(random) < 0.5):
                new = island
            if is_root[area] or (new < 0 and island < 0):
                at, n_listed, is_listed[area] = at - 1, n_listed - 1, False
                listed[at] = listed[n_listed]
                continue
            if new < 0:
                continue
            # The area is judged alone, and again with any others that would have to go with it.
            source, target, going[0], count, stamp = zones[piece], zones[new], area, 1, stamp + 1
            n_summed, cost, cut, moved, allowed, is_alone = 0, 0.0, 0.0, 0.0, 0.0, True
            while True:
                while n_summed < count and source != target:
                    own = going[n_summed]
                    cost += costs[own, target] - costs[own, source]
                    moved += people[own] * ((homes[own] == source) - (homes[own] == target))
                    for edge in range(starts[own], starts[own + 1]):
                        other = neighbours[edge]
                        zone = target if summed[other] == stamp else zones[pieces[other]]
                        cut += borders[edge] * ((zone == source) - (zone == target))
                    summed[own], n_summed = stamp, n_summed + 1
                rise, left = cost + aim.border_price * cut, aim.most_moved - totals[MOVED]
                if left < budget_width + abs(moved):
                    excess = _breach(left - moved, budget_width) - _breach(left, budget_width)
                    rise += by_budget[0] * excess
                for line in range(n_lines):
                    load, width = coefficients[area, line] * (n_summed > 0), widths[line]
                    for member in range(1, n_summed):
                        load += coefficients[going[member], line]
                    here, there, loads[line] = slacks[source, line], slacks[target, line], load
                    if min(here, there) < width + abs(load):
                        leaving = _breach(here - load, width) - _breach(here, width)
                        joining = _breach(there + load, width) - _breach(there, width)
                        rise += by_zone[source, line] * leaving + by_zone[target, line] * joining
                if is_alone and rise < _HOPELESS * temperature:
                    allowed = -temperature * np.log(draw(random) + 1e-300)
                if rise > allowed:
                    count = 0
                elif is_alone:
                    count, n_searched = _carried(graph, pieces, area, room, stamp)
                    work -= n_searched / 2
                    count *= count == 1 or new < k
                if count <= 1 or not is_alone:
                    break
                is_alone = False
            if count == 0:
                wait = rise / temperature / 2 if rise > allowed else _LONGEST_WAIT
                due[area] = sweep + int(min(wait, _LONGEST_WAIT))
                continue
            for line in range(n_lines):
                n_breaches -= (slacks[source, line] < 0) + (slacks[target, line] < 0)
                slacks[source, line] -= loads[line]
                slacks[target, line] += loads[line]
                n_breaches += (slacks[source, line] < 0) + (slacks[target, line] < 0)
            sizes[piece] -= count
            sizes[new] += count
            for member in range(count):
                own = going[member]
                pieces[own] = new
                if not is_changed[own]:
                    changed[n_changed], is_changed[own], n_changed = own, True, n_changed + 1
                for edge in range(starts[own], starts[own + 1]):
                    other = neighbours[edge]
                    due[other] = 0
                    if not is_listed[other]:
                        listed[n_listed], is_listed[other], n_listed = other, True, n_listed + 1
            totals[COST] += cost
            totals[BORDERS] += cut
            totals[MOVED] += moved
            now = totals[COST] + aim.border_price * totals[BORDERS]
            is_within = totals[COST] <= aim.most_cost and totals[MOVED] <= aim.most_moved
            if n_breaches == 0 and is_within and now < value[0]:
                for member in range(n_changed):
                    own = changed[member]
                    best[own], is_changed[own] = pieces[own], False
                value[0], n_changed = now, 0
        _adapt(penalties, slacks, totals[MOVED] > aim.most_moved, pace[0], pace[1])
