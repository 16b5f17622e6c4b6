"""The search for a connected plan: anneal from several starts, then reheat the best in parts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from fairviz.common.arrays import Ints
from fairviz.model.limits.connection import Connection
from fairviz.solver.fractional import Fractional
from fairviz.solver.rounding.by_annealing import NEGLIGIBLE
from fairviz.solver.solution import Solution, cheapest, checked
from fairviz.solver.zones.flips import Aim
from fairviz.solver.zones.graphs import ZoneMap, owners, usual_flip
from fairviz.solver.zones.runs import Cooling, Draft, ZoneAnnealer
from fairviz.solver.zones.starts import connected_draft, scattered_starts

# A border between zones is worth this share of the cost, but no more than this share of a flip.
_BORDER_OF_COST, _BORDER_OF_FLIP = 5e-5, 0.3
# Flips to try: so many times the cube of the areas, up to so many and so many more for each area.
_WORK_PER_CUBE, _USUAL_WORK, _WORK_PER_AREA = 200, 30_000_000, 600
# A small map with tight sizes has few plans, so it gets at least so many, unless it is so tiny that
# the integer program follows.
_LEAST_WORK, FEW_AREAS = 6_000_000, 12
# All that is for so many constraints. The rest of a try takes as long as so many more would.
_USUAL_CONSTRAINTS, _TRY_AS_CONSTRAINTS = 4, 14
# No search makes less than this share of the usual effort.
LEAST_EFFORT = 0.05
# Runs go side by side, so many at a time whatever the cores.
_ABREAST = 2
# Half of the work goes to so many starts, and half to so many rounds of reheating.
_STARTS, _REHEATS = 4, 12
# A choice of centres calls for more starts: in this range, as many as get so many tries for each
# area. Few coarse areas fit together in few ways, and many short runs find those best.
_STARTS_WITH_CHOICE, _TRIES_PER_AREA = (12, 48), 4_000
# The first and last temperatures of a start and of a reheat, in usual flips.
_START, _REHEAT = (1.0, 0.05), (0.7, 0.03)
# A reheat takes a zone and its neighbours, up to so many zones, or twice that to mend a breach.
_ZONES_REHEATED = 6
# No more is tried where the first two runs, or a plan and its bound, are within this share.
_AGREEMENT = 5e-4
# With more areas than this in a zone, flips are too small, and merged areas go first. Each level of
# merging leaves about one area in so many.
_FINE, _MERGED = 200, 3
# Tidying a plan that is already the cheapest happens at this share of the usual temperatures.
_FREE = 1e-7


def search_zones(
    connection: Connection,
    leader: Fractional,
    others: Sequence[Ints],
    incumbents: Sequence[Solution],
    effort: float,
) -> Solution | None:
    """`leader` has the best centres with rows split, and `others` are more to try."""
    instance, to_beat = leader.instance, cheapest(leader.instance, *incumbents)
    if (to_beat and not effort) or (leader.is_hopeless and not instance.has_choice):
        return to_beat
    instance.monitor.report("Connecting the zones", 0.65)
    areas = ZoneMap(instance, connection)
    random = np.random.default_rng([instance.problem.seed, 6, round(1000 * effort)])
    work, n_starts = _work(areas, effort), _STARTS
    if instance.has_choice:
        n_starts = int(np.clip(work / 2 / _TRIES_PER_AREA / instance.n_rows, *_STARTS_WITH_CHOICE))
    # Pins can make a start fail, so more are tried than are needed.
    scattered = islice(scattered_starts(leader, others, random), 3 * n_starts)
    starts = filter(None, (connected_draft(areas, *start, random) for start in scattered))
    known = [connected_draft(areas, one.centres, one.labels, random) for one in incumbents]
    if not (first := [*islice(starts, _ABREAST), *filter(None, known)]):
        return to_beat
    search = _Search(_annealer(areas, leader, first[0]), leader, random, work)
    for draft in search.drafts(first, islice(starts, n_starts - _ABREAST), n_starts):
        found = checked(instance, draft.centres, draft.labels, instance.costs(draft.centres))
        if found and not (to_beat and found.cost > to_beat.cost * (1 + 1e-12)):
            is_leader = np.array_equal(found.centres, leader.centres)
            return replace(found, fractional=leader if is_leader else None)
    return to_beat


def _work(areas: ZoneMap, effort: float) -> float:
    n, n_constraints = areas.coefficients.shape
    slowness = (_TRY_AS_CONSTRAINTS + n_constraints) / (_TRY_AS_CONSTRAINTS + _USUAL_CONSTRAINTS)
    work = max(_WORK_PER_CUBE * n**3, _LEAST_WORK * (n > FEW_AREAS))
    work = min(work, _USUAL_WORK + _WORK_PER_AREA * n)
    return max(effort, LEAST_EFFORT) * work / max(slowness, 1)


def _annealer(areas: ZoneMap, leader: Fractional, first: Draft) -> ZoneAnnealer:
    instance = areas.instance
    usual = usual_flip(first.graph, first.pieces, instance.ceiling)
    price = min(_BORDER_OF_COST * min(abs(leader.bound), first.cost), _BORDER_OF_FLIP * usual)
    most_moved = instance.most_moved + 1e-12 * instance.n_rows if instance.moves else np.inf
    # Nobody is moved for a tidier border where the fewest moves are sought.
    aim = Aim(0.0 if instance.counting else float(price), instance.ceiling, most_moved)
    return ZoneAnnealer(areas, aim, usual)


@dataclass(frozen=True, eq=False)
class _Search:
    annealer: ZoneAnnealer
    leader: Fractional
    random: np.random.Generator
    work: float

    def drafts(self, first: list[Draft], more: Iterator[Draft], n_starts: int) -> list[Draft]:
        """All that were found, the best first."""
        instance, found = self.leader.instance, list[Draft]()
        first = [self.annealer.judged(draft) for draft in first]
        for draft in first:
            if self._is_near_bound(draft, NEGLIGIBLE):
                return [self._tidied(draft), draft]
        turn, cooling = first[:_ABREAST], Cooling(*_START, self.work / 2 / n_starts)
        while turn and not (found and instance.monitor.expired()):
            found += self._abreast(lambda *task: self._annealed(cooling, *task), turn)
            values = [draft.value for draft in found]
            is_settled = len(values) == _ABREAST and max(values) < (1 + _AGREEMENT) * min(values)
            is_settled &= not instance.has_choice
            # Without a rule, reheating a plan on which two runs agree finds next to nothing.
            if is_settled and not instance.requirement.essential:
                return self._ranked(found + first)
            turn = [] if is_settled else list(islice(more, _ABREAST))
        found = self._ranked(found + first)
        return self._reheated(found[:_ABREAST]) + found

    def _abreast(
        self, run: Callable[[Draft, np.random.Generator], Draft], drafts: list[Draft]
    ) -> list[Draft]:
        self.leader.instance.monitor.advance(0.95)
        tasks = zip(drafts, self.random.spawn(len(drafts)), strict=True)
        return self.leader.instance.monitor.map(lambda task: run(*task), tasks)

    def _ranked(self, drafts: list[Draft]) -> list[Draft]:
        return sorted(drafts, key=lambda draft: (draft.value, self.annealer.breach(draft)))

    def _is_near_bound(self, draft: Draft, share: float) -> bool:
        bound = self.leader.optimum.bound
        return draft.value < np.inf and draft.cost <= bound + share * abs(bound)

    def _tidied(self, draft: Draft) -> Draft:
        """By the flips that cost nothing, such as those of areas with nobody in them."""
        usual, aim = _FREE * self.annealer.usual, self.annealer.aim
        free = replace(self.annealer, aim=aim._replace(border_price=usual), usual=usual)
        return free.run(draft, Cooling(*_START, LEAST_EFFORT * self.work), self.random)

    def _annealed(self, cooling: Cooling, draft: Draft, random: np.random.Generator) -> Draft:
        fineness = max(len(draft.pieces) / len(draft.roots) / _FINE, 1)
        if levels := int(np.ceil(np.log(fineness) / np.log(_MERGED))):
            cooling = cooling._replace(work=cooling.work / 2)
        for level in range(levels, 0, -1):
            coarse = Cooling(cooling.hot, cooling.hot / _MERGED, cooling.work / levels)
            draft = self.annealer.run(draft, coarse, random, levels=level)
        return self.annealer.run(draft, cooling, random)

    def _reheated(self, drafts: list[Draft]) -> list[Draft]:
        """At first each goes its own way, and later all go on from the best."""
        cooling = Cooling(*_REHEAT, self.work / 2 / _REHEATS / _ABREAST)

        def reheat(draft: Draft, random: np.random.Generator) -> Draft:
            reheated = self.annealer.run(draft, cooling, random, self._region(draft, random))
            return self._ranked([reheated, draft])[0]

        for turn in range(_REHEATS):
            if self._is_near_bound(drafts[0], _AGREEMENT) or self.leader.instance.monitor.expired():
                break
            drafts = drafts if turn < _REHEATS / 3 else drafts[:1] * _ABREAST
            drafts = self._ranked(self._abreast(reheat, drafts))
        return drafts

    def _region(self, draft: Draft, random: np.random.Generator) -> Ints | None:
        """Zones around one in breach, or more often those whose people go far. None is all."""
        graph, labels, k = draft.graph, draft.labels, len(draft.roots)
        breaches = self.annealer.breaches(draft)
        if k <= _ZONES_REHEATED + 2 or (draft.value == np.inf and not breaches.any()):
            return None
        detours = graph.costs[np.arange(len(labels)), labels] - graph.costs.min(axis=1)
        odds = np.bincount(labels, detours, k)
        odds = odds + (odds.mean() / 2 or 1.0)
        cells = labels[owners(graph)] * k + labels[graph.neighbours]
        shared = np.bincount(cells, minlength=k * k).reshape(k, k)
        first = breaches if breaches.any() else odds
        zones = [random.choice(k, p=first / first.sum())]
        while len(zones) < _ZONES_REHEATED * (1 + breaches.any()):
            chances = shared[zones].sum(axis=0) * odds * ~np.isin(np.arange(k), zones)
            if not chances.any():
                break
            zones.append(random.choice(k, p=chances / chances.sum()))
        return np.array(zones)
