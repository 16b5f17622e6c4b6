"""Integer programs for HiGHS: to find what the search misses, to prove there is none, and for the
method "optimal"."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.solver.highs import Model
from fairviz.solver.places.geometry import Centres
from fairviz.solver.places.instance import Instance, Plan
from fairviz.solver.transfer import reach_profiles

# With more pairs of a class and a centre, HiGHS would not get through its first linear program.
_MOST_PAIRS = 300_000
# Areas that are alike count as one class, where there are so many areas and so few classes.
_MERGED_FROM, _MOST_CLASSES = 200, 1_000
# Coarse areas are placed by a program of at most so many pairs, which is solved only roughly.
_MOST_COARSE_PAIRS = 30_000
_ROUGHLY: dict[str, Any] = {"mip_rel_gap": 0.05, "mip_max_nodes": 50, "mip_pscost_minreliable": 0}


class Verdict(NamedTuple):
    """`proven` says that the `plan` is the cheapest, or without a plan that there is none."""

    plan: Plan | None = None
    proven: bool = False
    bound: float = 0.0


def find_cover(instance: Instance) -> tuple[Ints | None, bool]:
    """k candidates with every area in reach of one; or else whether it is proven there are none."""
    geometry = instance.geometry
    if geometry.table is None:
        return None, False
    in_reach = np.unique(np.packbits(~instance.demands.is_too_far(geometry.table), axis=0), axis=1)
    in_reach = np.unpackbits(in_reach, axis=0, count=len(geometry.table))
    if np.count_nonzero(in_reach) > 10 * _MOST_PAIRS:
        return None, False
    model = Model(instance.monitor)
    model.add_columns(np.zeros(len(in_reach)), 1.0)
    model.add_rows(in_reach.T, 1, np.inf)
    _open_k(model, instance)
    found = model.solve_integer(model.n_columns, instance.monitor.remaining)
    return (None if found.values is None else np.flatnonzero(found.values > 0.5)), found.proven


def solve_integer(
    instance: Instance, centres: Centres | None, start: Plan | None = None, **options: Any
) -> Verdict:
    """At these centres, or over all the candidates. `options` are those of HiGHS."""
    monitor, has_choice = instance.monitor, centres is None
    if start is not None and start.cost == 0:
        return Verdict(start, proven=True)
    if centres is None:
        if instance.geometry.table is None:
            return Verdict(start)
        centres = np.arange(len(instance.geometry.table))
    distances = instance.distances(centres)
    costs = distances * instance.areas.weights
    allowed = costs <= instance.ceiling
    classes = np.arange(instance.n_areas) if has_choice else _classes(instance, allowed)
    program = _Program(instance, centres, classes, allowed)
    is_merged = len(program.counts) < instance.n_areas
    if len(program.at) > _MOST_PAIRS or monitor.expired():
        return Verdict(start)
    # In thousandths of a whole cost, the objective is well above HiGHS's tolerances.
    whole = start.cost if start else np.where(allowed, costs, 0).max(axis=0).sum()
    unit = (whole or 1.0) / 1000
    program.build(np.minimum(costs / unit, 2000), has_choice=has_choice)
    first = None if start is None or is_merged else program.values_of(start, has_choice=has_choice)
    while not monitor.expired():
        found = program.model.solve_integer(
            program.model.n_columns, monitor.remaining, first, **options
        )
        if found.values is None:
            return Verdict(start, found.is_infeasible and start is None)
        opened, held = program.read(found.values)
        if is_merged:
            labels = reach_profiles(costs, classes, costs.argmin(axis=0), held)
        else:
            labels = held.argmax(axis=0)
        if plan := instance.plan(centres[opened], labels, distances[opened]):
            best = start if start and start.cost <= plan.cost * (1 + 1e-12) else plan
            bound = best.cost if found.proven else min(max(found.bound * unit, 0.0), best.cost)
            return Verdict(best, found.proven, bound)
        # HiGHS passes a breach within its tolerances, which the exact check does not.
        breaching = instance.breaching(centres[opened], labels)
        if is_merged or not breaching:
            break
        for cluster in breaching:
            program.rule_out(opened[cluster], held[cluster])
    return Verdict(start)


def place_coarse(instance: Instance, centres: Centres, cells: Ints, n_coarse: int) -> Ints | None:
    """Labels for the first cells, which are single areas, such that the others can follow split."""
    costs = instance.distances(centres) * instance.areas.weights
    program = _Program(instance, centres, cells, costs <= instance.ceiling)
    if len(program.at) > _MOST_COARSE_PAIRS:
        return None
    program.build(costs * 1000 / (costs.min(axis=0).sum() or 1.0), has_choice=False)
    n_integer = len(centres) + int(np.count_nonzero(program.of < n_coarse))
    found = program.model.solve_integer(n_integer, instance.monitor.remaining, **_ROUGHLY)
    return None if found.values is None else program.read(found.values)[1].argmax(axis=0)[:n_coarse]


def _classes(instance: Instance, allowed: Bools) -> Ints:
    """Areas of a class have the same people and the same centres in reach."""
    if instance.n_areas >= _MERGED_FROM:
        areas = instance.areas
        keys = np.vstack([areas.weights, areas.mixes, np.packbits(allowed, axis=0)])
        classes = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
        if classes.max() < min(_MOST_CLASSES, instance.n_areas - 1):
            return classes
    return np.arange(instance.n_areas)


def _open_k(model: Model, instance: Instance) -> None:
    """The first columns say which candidates are open."""
    each = sparse.eye_array(int(instance.geometry.n_candidates), format="csr")
    model.add_rows(np.ones((1, each.shape[0])), instance.k, instance.k)
    model.add_rows(each[instance.fixed], 1, 1)


class _Program:
    """A column for whether each centre is open, then one for each class and each centre in reach.

    Each area of a class counts as their mean.
    """

    def __init__(self, instance: Instance, centres: Centres, classes: Ints, allowed: Bools) -> None:
        self.instance, self.centres, self.model = instance, centres, Model(instance.monitor)
        self.classes, self.counts = classes, np.bincount(classes)
        self.of, self.at = np.nonzero(self._means(~allowed).T == 0)

    def _means(self, lines: np.ndarray) -> Floats:
        return np.array([np.bincount(self.classes, line) for line in lines]) / self.counts

    def build(self, costs: Floats, *, has_choice: bool) -> None:
        instance, model, m = self.instance, self.model, len(self.centres)
        areas, pairs, sizes = instance.areas, np.arange(len(self.at)), self.counts[self.of]
        model.add_columns(np.append(np.zeros(m), self._means(costs)[self.at, self.of]), np.inf)
        lower = np.append(np.full(m, float(not has_choice)), np.zeros(len(pairs)))
        model.bound_first_columns(lower, np.append(np.ones(m), sizes))
        shape = (len(self.counts), model.n_columns)
        everyone = sparse.csr_array((np.ones(len(pairs)), (self.of, m + pairs)), shape)
        model.add_rows(everyone, self.counts, self.counts)
        tallies = self._means(areas.mixes * areas.weights)
        for coefficients, rhs in zip(
            areas.matrix @ tallies, instance.rhs(self.centres).T, strict=True
        ):
            by_pair = sparse.csr_array((coefficients[self.of], (self.at, pairs)), (m, len(pairs)))
            model.add_rows(sparse.hstack([sparse.diags_array(-rhs), by_pair]), 0, np.inf)
        if has_choice:
            is_open = sparse.csr_array((sizes, (pairs, self.at)), (len(pairs), m))
            model.add_rows(sparse.hstack([is_open, -sparse.eye_array(len(pairs))]), 0, np.inf)
            _open_k(model, instance)

    def values_of(self, plan: Plan, *, has_choice: bool) -> Floats:
        if not has_choice:
            return np.append(np.ones(len(self.centres)), plan.labels[self.of] == self.at)
        is_open = np.isin(self.centres, plan.centres)
        return np.append(is_open, plan.centres[plan.labels][self.of] == self.at).astype(float)

    def read(self, values: Floats) -> tuple[Ints, Ints]:
        """The open centres, and the areas of each class that those hold."""
        m = len(self.centres)
        held = np.zeros((m, len(self.counts)), np.int64)
        held[self.at, self.of] = np.rint(values[m:])
        opened = np.flatnonzero(values[:m] > 0.5)
        return opened, held[opened]

    def rule_out(self, centre: int, members: Ints) -> None:
        """This centre may not be open with exactly these areas."""
        signs = (self.at == centre) * (2 * members[self.of] - 1)
        line = np.append(np.arange(len(self.centres)) == centre, signs)
        self.model.add_rows(line[None], -np.inf, members.sum())
