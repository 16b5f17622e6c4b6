"""The search for a connected plan: anneal from several starts, then reheat the best in parts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice

import numpy as np

from fairviz.common.arrays import Ints
from fairviz.model.limits.connection import Connection
from fairviz.solver.fractional import Fractional
from fairviz.solver.rounding.by_annealing import NEGLIGIBLE
from fairviz.solver.search.today import labels_today, order_like_today
from fairviz.solver.solution import Solution, checked
from fairviz.solver.zones.flips import BORDERS, COST, Aim
from fairviz.solver.zones.graphs import ZoneMap, owners, totals_of, usual_flip
from fairviz.solver.zones.growing import choose_roots, grow
from fairviz.solver.zones.runs import ZoneAnnealer, Cooling, Draft

# A border between zones is worth this share of the cost, but no more than this share of a flip.
_BORDER_OF_COST, _BORDER_OF_FLIP = 5e-5, 0.3
# Flips to try: so many times the cube of the areas, up to so many and so many more for each area.
_WORK_PER_CUBE, _USUAL_WORK, _WORK_PER_AREA = 200, 30_000_000, 1_500
# That is with a few constraints. Besides those, a try takes as long as so many would.
_TRY_AS_CONSTRAINTS = 14
# Runs go side by side, so many at a time whatever the cores.
_ABREAST = 2
# Half of the work goes to so many starts, or more where centres are free, and half to so many
# rounds of reheating.
_STARTS, _FREE_STARTS, _REHEATS = 4, 12, 12
# The first and last temperatures of a start and of a reheat, in usual flips.
_START, _REHEAT = (1.0, 0.05), (0.7, 0.03)
# A reheat takes a zone and its neighbours, up to so many zones.
_ZONES_REHEATED = 6
# The search ends when the first two runs, or a plan and its bound, are within this share.
_AGREEMENT = 3e-4
# With more areas than this for each zone, flips are too small, and merged areas go first.
_FINE = 200
LOG = False


def search_zones(
    connection: Connection,
    leader: Fractional,
    others: Sequence[Ints],
    incumbents: Sequence[Solution],
    effort: float,
) -> Solution | None:
    """`leader` has the best centres with rows split, and `others` are more to try."""
    instance = leader.instance
    cheapest = min(incumbents, key=lambda each: each.cost, default=None)
    if (cheapest and not effort) or (leader.is_hopeless and not instance.has_choice):
        return cheapest
    instance.monitor.report("Connecting the zones", 0.65)
    states = _Search(ZoneMap(instance, connection), leader, max(effort, 0.05)).run(
        others, incumbents
    )
    for state in sorted((one for one in states if one.value < np.inf), key=lambda one: one.value):
        found = checked(instance, state.centres, state.labels, instance.costs(state.centres))
        if found and not (cheapest and found.cost > cheapest.cost * (1 + 1e-12)):
            return replace(found, fractional=leader if found.centres is leader.centres else None)
    return cheapest


class _Search:
    def __init__(self, areas: ZoneMap, leader: Fractional, effort: float) -> None:
        self.areas, self.leader, self.instance = areas, leader, (instance := areas.instance)
        self.random = np.random.default_rng([instance.problem.seed, 6])
        n, n_constraints = areas.coefficients.shape
        work = min(_WORK_PER_CUBE * n**3, _USUAL_WORK + _WORK_PER_AREA * n)
        self.work = (
            effort
            * work
            * min(1.0, (_TRY_AS_CONSTRAINTS + 4) / (_TRY_AS_CONSTRAINTS + n_constraints))
        )

    def run(self, others: Sequence[Ints], incumbents: Sequence[Solution]) -> list[Draft]:
        instance, monitor = self.instance, self.instance.monitor
        n_starts = _FREE_STARTS if instance.has_choice else _STARTS
        grown = (self._grown(*start) for start in islice(self._starts(others), 3 * n_starts))
        starts = filter(None, grown)
        known = list(filter(None, (self._grown(one.centres, one.labels) for one in incumbents)))
        if not (turn := list(islice(starts, _ABREAST)) or known):
            return []
        annealer = self._annealer(turn[0])
        known = [annealer.judged(state) for state in known]
        for state in (annealer.judged(turn[0]), *known):
            if self._is_optimal(state, NEGLIGIBLE):
                return [self._tidied(annealer, state)]
        cooling, states = Cooling(*_START, self.work / 2 / n_starts), list[Draft]()
        while turn and not (states and monitor.expired()):
            tasks = zip(turn, self.random.spawn(len(turn)), strict=True)
            states += monitor.map(lambda task: self._first_run(annealer, cooling, *task), tasks)
            if LOG:
                print(
                    "start",
                    [round(s.value / self.leader.bound, 4) for s in states[-2:]],
                    monitor.elapsed,
                )
            values = [state.value for state in states]
            if len(values) == _ABREAST and max(values) < (1 + 2 * _AGREEMENT) * min(values):
                if not instance.has_choice:
                    return states + known
            turn = list(islice(starts, min(_ABREAST, n_starts - len(states))))
        states = sorted(states + known, key=lambda one: (one.value, annealer.breaches(one).sum()))
        return self._reheated(annealer, states[:_ABREAST]) + states

    def _starts(self, others: Sequence[Ints]) -> Iterator[tuple[Ints, Ints]]:
        """Centres, with labels that need not be connected."""
        instance, leader, today = self.instance, self.leader, self.instance.problem.current
        for turn in count():
            yield leader.centres, leader.optimum.labels
            if today is not None:
                centres = others[0] if others else leader.centres
                yield centres, labels_today(instance, centres)
            for centres in others[3 * turn : 3 * turn + 3]:
                yield centres, instance.costs(centres).argmin(axis=0)
            for _ in range(2 * instance.has_choice):
                centres = self._random_centres()
                yield centres, instance.costs(centres).argmin(axis=0)

    def _random_centres(self) -> Ints:
        instance = self.instance
        free = np.setdiff1d(np.arange(int(instance.geometry.n_candidates)), instance.fixed)
        drawn = self.random.choice(free, instance.k - len(instance.fixed), replace=False)
        centres = np.append(instance.fixed, drawn)
        if instance.is_ordered:
            return centres[
                order_like_today(instance, instance.geometry.distances(centres).argmin(0))
            ]
        return centres

    def _grown(self, centres: Ints, wanted: Ints) -> Draft | None:
        areas = self.areas
        if self.instance.sites is None:
            centres = areas.placed_apart(centres, wanted)
        graph = areas.graph(centres, roots := choose_roots(areas, centres, wanted, self.random))
        pieces = grow(areas, graph, roots, wanted, areas.pinned(centres), self.random)
        return None if pieces is None else Draft(centres, roots, graph, pieces)

    def _annealer(self, first: Draft) -> ZoneAnnealer:
        instance, usual = (
            self.instance,
            usual_flip(first.graph, first.pieces, self.instance.ceiling),
        )
        cost = min(abs(self.leader.bound), totals_of(first.graph, first.pieces)[COST])
        price = 0.0 if instance.counting else min(_BORDER_OF_COST * cost, _BORDER_OF_FLIP * usual)
        most_moved = instance.most_moved + 1e-12 * instance.n_rows if instance.moves else np.inf
        return ZoneAnnealer(self.areas, Aim(float(price), instance.ceiling, most_moved), usual)

    def _is_optimal(self, state: Draft, share: float) -> bool:
        bound, cost = self.leader.optimum.bound, totals_of(state.graph, state.pieces)[COST]
        return state.value < np.inf and cost <= bound + share * abs(bound)

    def _tidied(self, annealer: ZoneAnnealer, state: Draft) -> Draft:
        """By the flips that cost nothing, such as those of areas with nobody in them."""
        free = replace(annealer, aim=annealer.aim._replace(border_price=1e-7 * annealer.usual))
        return free.run(state, Cooling(1e-7, 1e-8, self.work / 50), self.random)

    def _first_run(
        self, annealer: ZoneAnnealer, cooling: Cooling, state: Draft, random: np.random.Generator
    ) -> Draft:
        levels = int(
            np.ceil(np.log(max(len(state.pieces) / len(state.roots) / _FINE, 1)) / np.log(3))
        )
        hot, cold, work = cooling
        for level in range(levels, 0, -1):
            state = annealer.run(
                state, Cooling(hot, hot / 3, work / 2 / levels), random, None, level
            )
        return annealer.run(state, cooling._replace(work=work / (1 + bool(levels))), random)

    def _reheated(self, annealer: ZoneAnnealer, states: list[Draft]) -> list[Draft]:
        cooling = Cooling(*_REHEAT, self.work / 2 / _REHEATS / _ABREAST)

        def reheat(task: tuple[Draft, np.random.Generator]) -> Draft:
            state, random = task
            return annealer.run(state, cooling, random, self._region(annealer, state, random))

        for turn in range(_REHEATS):
            if self._is_optimal(states[0], _AGREEMENT) or self.instance.monitor.expired():
                break
            states = (states[:1] if turn >= _REHEATS // 3 else states) * _ABREAST
            states = self.instance.monitor.map(
                reheat, zip(states, self.random.spawn(_ABREAST), strict=False)
            )
            states.sort(key=lambda one: (one.value, annealer.breaches(one).sum()))
            if LOG:
                print(
                    "reheat",
                    [round(s.value / self.leader.bound, 4) for s in states],
                    self.instance.monitor.elapsed,
                )
        return states

    def _region(
        self, annealer: ZoneAnnealer, state: Draft, random: np.random.Generator
    ) -> Ints | None:
        """Zones around one that is in breach, or else costly. None stands for all of them."""
        graph, labels, k = state.graph, state.labels, len(state.roots)
        if k <= _ZONES_REHEATED + 2 or state.value == np.inf:
            return None
        allowed = np.minimum(graph.costs[np.arange(len(labels)), labels], self.instance.ceiling)
        odds = np.bincount(labels, allowed - graph.costs.min(axis=1), k).clip(0) + 1e-300
        odds += odds.mean() / 2
        cells = labels[owners(graph)] * k + labels[graph.neighbours]
        shared = np.bincount(cells, minlength=k * k).reshape(k, k)
        zones = [random.choice(k, p=odds / odds.sum())]
        while len(zones) < _ZONES_REHEATED:
            chances = shared[zones].sum(axis=0) * odds * ~np.isin(np.arange(k), zones)
            if not chances.any():
                break
            zones.append(random.choice(k, p=chances / chances.sum()))
        return np.array(zones)
