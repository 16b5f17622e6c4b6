"""One connected plan on its way through the annealer, and the best state that it has passed."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.solver.search.recentring import recentred, whole
from fairviz.solver.zones.flips import Aim, Graph, Penalties, FlipState, anneal_flips
from fairviz.solver.zones.graphs import ZoneMap, coarsened, restricted, totals_of, usual_flip

# A slack this far below zero, as a share of all people, is rounding. The exact check has the say.
_ROUNDING = 1e-13
# Between two stages the temperature falls, free centres move, and the caller may cancel.
_LEAST_STAGE, _MOST_STAGE, _USUAL_STAGES, _FEWEST_STAGES = 60_000, 1_000_000, 24, 6
# A penalty changes by at most this share in a sweep, and falls to no less than this share of its
# first value.
_PACE, _FLOOR = 0.02, 0.01
# A constraint is breached for this share of the time at first. At last so many zones are in breach
# on average, and fewer still where no plan has passed yet.
_FIRST_BREACHED, _LAST_BREACHED, _LAST_ZONES, _WITHOUT_PLAN = 0.5, 0.1, 2.0, 0.1
# A penalty sets in so many usual areas before its bound, at first and at last. A sharp one would
# stop two zones from exchanging areas, as each flip alone breaches a bound that is just met.
_FIRST_WIDTH, _LAST_WIDTH = 10.0, 1.0


class Cooling(NamedTuple):
    """From one temperature to another, in units of what a usual flip costs, with so much work."""

    hot: float
    cold: float
    work: float


@dataclass(frozen=True, eq=False)
class Draft:
    """Connected `pieces` around the `roots`. `value` is infinite if they breach anything."""

    centres: Ints
    roots: Ints
    graph: Graph
    pieces: Ints
    penalties: Penalties | None = None
    value: float = np.inf

    @property
    def labels(self) -> Ints:
        return self.graph.zones[self.pieces]


@dataclass(frozen=True, eq=False)
class ZoneAnnealer:
    """`usual` is what a usual flip costs, which is the unit of temperature."""

    areas: ZoneMap
    aim: Aim
    usual: float

    def slacks(self, state: Draft) -> Floats:
        instance, labels = self.areas.instance, state.labels
        held = [np.bincount(labels, line, instance.k) for line in state.graph.coefficients.T]
        slacks = np.reshape(held, (-1, instance.k)).T - instance.rhs(state.centres)
        return np.ascontiguousarray(slacks + _ROUNDING * instance.n_rows)

    def breaches(self, state: Draft) -> Floats:
        """By how many usual areas each zone misses its bounds."""
        return (np.maximum(-self.slacks(state), 0) / self.areas.usual_loads[:-1]).sum(axis=1)

    def judged(self, state: Draft) -> Draft:
        (cost, borders, moved), aim = totals_of(state.graph, state.pieces), self.aim
        is_within = cost <= aim.most_cost and moved <= aim.most_moved
        passes = is_within and not self.breaches(state).any()
        return replace(state, value=cost + aim.border_price * borders if passes else np.inf)

    def run(
        self,
        state: Draft,
        cooling: Cooling,
        random: np.random.Generator,
        zones: Ints | None = None,
        levels: int = 0,
    ) -> Draft:
        """The best state met, or else the last. Only these `zones` change, if any are given.

        With `levels`, areas are merged so many times over first, and the last state is returned.
        """
        instance, best = self.areas.instance, self.judged(state)
        penalties = self._penalties(state)
        count = np.clip(cooling.work // _LEAST_STAGE, _FEWEST_STAGES, _USUAL_STAGES)
        count = max(int(count), int(cooling.work // _MOST_STAGE))
        last = min(_LAST_BREACHED, _LAST_ZONES / len(state.roots if zones is None else zones))
        ends = (cooling.hot, _FIRST_BREACHED, _FIRST_WIDTH), (cooling.cold, last, _LAST_WIDTH)
        graph, nodes = self._view(state, random, zones, levels)
        scale, own = 1.0, np.flatnonzero(nodes >= 0)
        if levels:
            scale = len(nodes) / len(graph.people)
        for stage, (temperature, breached, width) in enumerate(np.geomspace(*ends, count)):
            if instance.monitor.expired() if best.value < np.inf else instance.monitor.overdue():
                break
            if best.value == np.inf and not levels and stage >= 0.75 * count:
                breached *= _WITHOUT_PLAN
            pieces = np.empty(len(graph.people), np.int64)
            pieces[nodes[own]] = state.pieces[own]
            totals, value = totals_of(state.graph, state.pieces), np.array([best.value])
            plan = FlipState(pieces, totals, self.slacks(state), pieces.copy(), value)
            anneal_flips(
                graph,
                self.aim,
                plan,
                penalties._replace(widths=width * scale * self.areas.usual_loads),
                temperature * scale * self.usual,
                (np.exp(_PACE * (1 - breached)), np.exp(-_PACE * breached)),
                cooling.work / count,
                random.integers(2**63, size=1, dtype=np.uint64),
            )
            found, state = (
                replace(state, pieces=np.where(nodes >= 0, each[nodes], state.pieces))
                for each in (plan.best, pieces)
            )
            if value[0] < best.value:
                best = min(best, self.judged(self._recentred(found)), key=lambda one: one.value)
            if not levels and (moved := self._recentred(state)) is not state:
                state, graph = moved, self._view(moved, random, zones, 0)[0]
        chosen = best if best.value < np.inf and not levels else self.judged(state)
        return replace(chosen, penalties=penalties)

    def _penalties(self, state: Draft) -> Penalties:
        """A copy of those that the state has, or else a usual flip's cost for a usual breach."""
        if (known := state.penalties) is not None:
            return known._replace(by_zone=known.by_zone.copy(), by_budget=known.by_budget.copy())
        first = self.usual / self.areas.usual_loads / 4
        by_zone = np.tile(first[:-1], (len(state.roots), 1))
        return Penalties(by_zone, first[-1:].copy(), _FLOOR * first, self.areas.usual_loads)

    def _view(
        self, state: Draft, random: np.random.Generator, zones: Ints | None, levels: int
    ) -> tuple[Graph, Ints]:
        """The graph to anneal, and each area's node in it, or -1."""
        if zones is not None:
            return restricted(state.graph, np.isin(state.labels, zones))
        graph, pieces, nodes = state.graph, state.pieces, np.arange(len(state.pieces))
        for _ in range(levels):
            graph, merged = coarsened(graph, pieces, random)
            pieces, nodes = pieces[np.unique(merged, return_index=True)[1]], merged[nodes]
        return graph, nodes

    def _recentred(self, state: Draft) -> Draft:
        """A free centre moves to the best area of its own main piece."""
        areas, instance = self.areas, self.areas.instance
        if instance.sites is not None:
            return state
        costs, within = state.graph.costs.T / instance.weights, state.pieces[areas.positions]
        centres = recentred(instance, state.centres, whole(instance, state.labels), costs, within)
        if np.array_equal(centres, state.centres):
            return state
        roots = areas.positions[centres]
        return replace(state, centres=centres, roots=roots, graph=areas.graph(centres, roots))
