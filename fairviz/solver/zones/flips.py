"""The kernel that anneals a plan by *flips*: an area on a border joins the piece beyond it.

Whatever the area alone connected goes with it, so connection is never broken. Shares, sizes and
moves may be breached on the way, at a penalty that rises while the breach lasts.
"""

from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Bools, Floats, Ints, kernel
from fairviz.solver.rounding.annealing import draw

# The totals of a whole plan, as positions in `Aim` and in `FlipState.totals`.
COST, BORDERS, MOVED = 0, 1, 2
# A flip is refused if so many areas were searched and its piece still seems to fall apart.
_SEARCH = 64
# A rise of so many temperatures is as good as never accepted.
_HOPELESS = 12.0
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
    """The totals are minimised at these `prices`, and each must stay within its entry in `caps`."""

    prices: Floats
    caps: Floats


class Penalties(NamedTuple):
    """What a breach costs: of each zone's constraints, and of each cap. None falls below a floor."""

    by_zone: Floats
    by_cap: Floats
    zone_floors: Floats
    cap_floors: Floats
    zone_widths: Floats
    cap_widths: Floats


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
def _adapt(penalties: Penalties, plan: FlipState, caps: Floats, rise: float, fall: float) -> None:
    by_zone, by_cap, zone_floors, cap_floors, _, _ = penalties
    for zone in range(len(by_zone)):
        for line, floor in enumerate(zone_floors):
            penalty = by_zone[zone, line] * (rise if plan.slacks[zone, line] < 0 else fall)
            by_zone[zone, line] = min(max(penalty, floor), _PENALTY_RANGE * floor)
    for total, floor in enumerate(cap_floors):
        penalty = by_cap[total] * (rise if plan.totals[total] > caps[total] else fall)
        by_cap[total] = min(max(penalty, floor), _PENALTY_RANGE * floor)


@kernel
def anneal_flips(
    graph: Graph,
    aim: Aim,
    plan: FlipState,
    penalties: Penalties,
    temperature: float,
    pace: tuple[float, float],
    work: int,
    random: np.ndarray,
) -> None:
    """Sweep over the areas on borders, until so many have been tried or searched.

    After each sweep a penalty is multiplied by `pace[0]` if it is breached, or else by `pace[1]`.
    It is one long function because numba counts references at every call that passes arrays.
    """
    starts, neighbours, borders, costs, coefficients, people, homes, islands, zones, is_root = graph
    (pieces, totals, slacks, best, value), (prices, caps) = plan, aim
    by_zone, by_cap, _, _, widths, cap_widths = penalties
    (n, n_lines), k = coefficients.shape, len(slacks)
    room, stamp = np.zeros((5, n + 1), np.int64), 0
    going, loads, change = room[0], np.empty(n_lines), np.empty(3)
    sizes, breaches, n_breaches = np.zeros(len(zones), np.int64), np.zeros(k, np.int64), 0
    # The areas that may be on a border, and those that may differ from `best`.
    listed, is_listed, n_listed = np.arange(n), np.ones(n, np.bool_), n
    changed, is_changed, n_changed = np.arange(n), np.ones(n, np.bool_), n
    for area in range(n):
        sizes[pieces[area]] += 1
    for zone in range(k):
        for line in range(n_lines):
            breaches[zone] += slacks[zone, line] < 0
        n_breaches += breaches[zone]
    while work > 0:
        work -= n_listed + slacks.size // 8 + 1
        at = 0
        while at < n_listed:
            area = listed[at]
            at += 1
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
            source, target, going[0], count, allowed = zones[piece], zones[new], area, 1, 0.0
            for is_alone in (True, False):
                cost, cut, moved, n_counted = 0.0, 0.0, 0.0, count * (source != target)
                for member in range(n_counted):
                    own = going[member]
                    cost += costs[own, target] - costs[own, source]
                    moved += people[own] * ((homes[own] == source) - (homes[own] == target))
                    for edge in range(starts[own], starts[own + 1]):
                        zone = zones[pieces[neighbours[edge]]]
                        cut += borders[edge] * ((zone == source) - (zone == target))
                    pieces[own] = new
                for member in range(n_counted):
                    pieces[going[member]] = piece
                rise, change[COST], change[BORDERS], change[MOVED] = 0.0, cost, cut, moved
                for total in range(3):
                    left, width = caps[total] - totals[total], cap_widths[total]
                    rise += prices[total] * change[total]
                    if min(left, left - change[total]) < width:
                        excess = _breach(left - change[total], width) - _breach(left, width)
                        rise += by_cap[total] * excess
                for line in range(n_lines):
                    load, width = 0.0, widths[line]
                    for member in range(n_counted):
                        load += coefficients[going[member], line]
                    here, there, loads[line] = slacks[source, line], slacks[target, line], load
                    leaving = _breach(here - load, width) - _breach(here, width)
                    joining = _breach(there + load, width) - _breach(there, width)
                    rise += by_zone[source, line] * leaving + by_zone[target, line] * joining
                if is_alone and rise < _HOPELESS * temperature:
                    allowed = -temperature * np.log(draw(random) + 1e-300)
                if rise > allowed:
                    count = 0
                elif is_alone:
                    stamp += 1
                    count, n_searched = _carried(graph, pieces, area, room, stamp)
                    work -= n_searched
                    count *= count == 1 or new < k
                if count <= 1:
                    break
            if count == 0:
                continue
            n_breaches -= breaches[source] + breaches[target]
            for zone, sign in ((source, -1), (target, 1)):
                breaches[zone] = 0
                for line in range(n_lines):
                    slacks[zone, line] += sign * loads[line]
                    breaches[zone] += slacks[zone, line] < 0
            n_breaches += breaches[source] + breaches[target]
            sizes[piece] -= count
            sizes[new] += count
            for member in range(count):
                own = going[member]
                pieces[own] = new
                if not is_changed[own]:
                    changed[n_changed], is_changed[own], n_changed = own, True, n_changed + 1
                for edge in range(starts[own], starts[own + 1]):
                    other = neighbours[edge]
                    if not is_listed[other]:
                        listed[n_listed], is_listed[other], n_listed = other, True, n_listed + 1
                if not is_listed[own]:
                    listed[n_listed], is_listed[own], n_listed = own, True, n_listed + 1
            now, is_feasible = 0.0, n_breaches == 0
            for total in range(3):
                totals[total] += change[total]
                now += prices[total] * totals[total]
                is_feasible = is_feasible and totals[total] <= caps[total]
            if is_feasible and now < value[0]:
                for member in range(n_changed):
                    own = changed[member]
                    best[own], is_changed[own] = pieces[own], False
                value[0], n_changed = now, 0
        _adapt(penalties, plan, caps, pace[0], pace[1])
