"""One run of annealing on a connected plan: its temperatures, its penalties and its centres."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.solver.search.recentring import recentred, whole
from fairviz.solver.zones.flips import COST, MOVED, Aim, FlipState, Graph, Penalties, anneal_flips
from fairviz.solver.zones.graphs import ZoneMap, coarsened, restricted, totals_of

# A slack this far below zero, as a share of all people, is rounding. The exact check has the say.
_ROUNDING = 1e-13
# Between two stages the temperature falls, free centres move, and the caller may cancel. A run has
# so many, as far as each then has between so many tries and so many.
_FEWEST_STAGES, _USUAL_STAGES, _LEAST_STAGE, _MOST_STAGE = 6, 24, 60_000, 1_000_000
# A usual area's breach costs this share of a usual flip at first, and never less than that share.
_FIRST_PENALTY, _LEAST_PENALTY = 0.25, 0.0025
# A penalty changes by at most this share in a sweep.
_PACE = 0.02
# The penalties settle where each constraint is breached for this share of the time, at first and
# at last. With many zones it is less, so that only about so many are in breach at once.
_FIRST_BREACHED, _LAST_BREACHED, _ZONES_IN_BREACH = 0.5, 0.1, 2.0
# After this share of a run in which no plan has passed, breaches are made so many times rarer.
_LATE, _STRICTER = 0.75, 10
# A penalty sets in so many usual areas before its bound, at first and at last. A sharp one would
# stop two zones from exchanging areas, as each flip alone breaches a bound that is just met.
_FIRST_WIDTH, _LAST_WIDTH = 10.0, 1.0


class Cooling(NamedTuple):
    """From one temperature to another, in units of what a usual flip costs, with so much work."""

    hot: float
    cold: float
    work: float

    @property
    def n_stages(self) -> int:
        usual = np.clip(self.work // _LEAST_STAGE, _FEWEST_STAGES, _USUAL_STAGES)
        return int(max(usual, self.work // _MOST_STAGE))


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

    @cached_property
    def totals(self) -> Floats:
        return totals_of(self.graph, self.pieces)

    @property
    def cost(self) -> float:
        return float(self.totals[COST])


@dataclass(frozen=True, eq=False)
class ZoneAnnealer:
    """`usual` is what a usual flip costs, which is the unit of temperature."""

    areas: ZoneMap
    aim: Aim
    usual: float

    def breaches(self, draft: Draft) -> Floats:
        """By how many usual areas each zone misses its bounds."""
        return (np.maximum(-self._slacks(draft), 0) / self.areas.usual_loads[:-1]).sum(axis=1)

    def breach(self, draft: Draft) -> float:
        """Those of all zones, with the moves that are too many. A barred pair counts as two."""
        too_many = max(0.0, draft.totals[MOVED] - self.aim.most_moved)
        return float(self.breaches(draft).sum() + too_many + draft.cost // self.aim.most_cost)

    def judged(self, draft: Draft) -> Draft:
        cost, borders, _ = draft.totals
        value = np.inf if self.breach(draft) else cost + self.aim.border_price * borders
        return replace(draft, value=value)

    def run(
        self,
        draft: Draft,
        cooling: Cooling,
        random: np.random.Generator,
        zones: Ints | None = None,
        levels: int = 0,
    ) -> Draft:
        """The best plan met that passes, or else the last. Only these `zones` change, if given.

        With `levels`, areas are first merged so many times over, and the last plan is returned.
        """
        monitor, count = self.areas.instance.monitor, cooling.n_stages
        best, penalties = self.judged(draft), self._penalties(draft)
        graph, nodes = self._view(draft, random, zones, levels)
        state = self._state(draft, nodes)
        scale = len(nodes) / len(graph.people) if levels else 1.0
        last = min(_LAST_BREACHED, _ZONES_IN_BREACH / len(draft.roots if zones is None else zones))
        ends = (cooling.hot, _FIRST_BREACHED, _FIRST_WIDTH), (cooling.cold, last, _LAST_WIDTH)
        for stage, (temperature, breached, width) in enumerate(np.geomspace(*ends, count)):
            if monitor.expired() if best.value < np.inf else monitor.overdue():
                break
            is_late = best.value == np.inf and not levels and stage >= _LATE * count
            breached /= _STRICTER if is_late else 1
            state.value[0] = best.value
            anneal_flips(
                graph,
                self.aim,
                state,
                penalties._replace(widths=width * scale * penalties.widths),
                temperature * scale * self.usual,
                (np.exp(_PACE * (1 - breached)), np.exp(-_PACE * breached)),
                cooling.work / count,
                random.integers(2**63, size=1, dtype=np.uint64),
            )
            if state.value[0] < best.value:
                found = self.judged(self._recentred(_with_pieces(draft, nodes, state.best)))
                best = found if found.value < best.value else best
            draft = _with_pieces(draft, nodes, state.pieces)
            if not levels and (moved := self._recentred(draft)) is not draft:
                draft, graph = moved, self._view(moved, random, zones, 0)[0]
                state = self._state(draft, nodes)
        if zones is not None:  # The other zones could not answer to their penalties.
            others = np.delete(np.arange(len(draft.roots)), zones)
            penalties.by_zone[others] = self._penalties(draft).by_zone[others]
        chosen = best if best.value < np.inf and not levels else self.judged(draft)
        return replace(chosen, penalties=penalties)

    def _state(self, draft: Draft, nodes: Ints) -> FlipState:
        pieces = np.empty(nodes.max() + 1, np.int64)
        pieces[nodes[nodes >= 0]] = draft.pieces[nodes >= 0]
        return FlipState(
            pieces, draft.totals.copy(), self._slacks(draft), pieces.copy(), np.ones(1)
        )

    def _slacks(self, draft: Draft) -> Floats:
        instance, labels = self.areas.instance, draft.labels
        held = [np.bincount(labels, line, instance.k) for line in draft.graph.coefficients.T]
        slacks = np.reshape(held, (-1, instance.k)).T - instance.rhs(draft.centres)
        return np.ascontiguousarray(slacks + _ROUNDING * instance.n_rows)

    def _penalties(self, draft: Draft) -> Penalties:
        """A copy of those that the draft has come to, or else the first ones."""
        if (known := draft.penalties) is not None:
            return known._replace(by_zone=known.by_zone.copy(), by_budget=known.by_budget.copy())
        loads = self.areas.usual_loads
        first, floors = _FIRST_PENALTY * self.usual / loads, _LEAST_PENALTY * self.usual / loads
        return Penalties(np.tile(first[:-1], (len(draft.roots), 1)), first[-1:], floors, loads)

    def _view(
        self, draft: Draft, random: np.random.Generator, zones: Ints | None, levels: int
    ) -> tuple[Graph, Ints]:
        """The graph to anneal, and each area's node in it, or -1."""
        if zones is not None:
            return restricted(draft.graph, np.isin(draft.labels, zones))
        graph, pieces, nodes = draft.graph, draft.pieces, np.arange(len(draft.pieces))
        for _ in range(levels):
            graph, merged = coarsened(graph, pieces, random)
            pieces, nodes = pieces[np.unique(merged, return_index=True)[1]], merged[nodes]
        return graph, nodes

    def _recentred(self, draft: Draft) -> Draft:
        """A free centre moves to the best area of its own main piece."""
        areas, instance = self.areas, self.areas.instance
        if instance.sites is not None:
            return draft
        costs, within = draft.graph.costs.T / instance.weights, draft.pieces[areas.positions]
        centres = recentred(instance, draft.centres, whole(instance, draft.labels), costs, within)
        if np.array_equal(centres, draft.centres):
            return draft
        roots = areas.positions[centres]
        return replace(draft, centres=centres, roots=roots, graph=areas.graph(centres, roots))


def _with_pieces(draft: Draft, nodes: Ints, pieces: Ints) -> Draft:
    """Each area that has a node takes that node's piece."""
    return replace(draft, pieces=np.where(nodes >= 0, pieces[nodes], draft.pieces))
