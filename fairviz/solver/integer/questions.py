"""What the integer program is asked: to find what the search misses, or to prove an end.

It proves the optimum for the method "optimal", and that a request has no answer.
"""

from typing import Any

import numpy as np

from fairviz.common.arrays import Bools, Centres, Ints
from fairviz.solver.highs import MipSolution, Model
from fairviz.solver.instance import Instance
from fairviz.solver.integer.program import MOST_PAIRS, RowsProgram, open_centres
from fairviz.solver.integer.tallies import TalliesProgram
from fairviz.solver.solution import Solution, Verdict

# Rows that are alike count as one class, where there are so many rows and so few classes.
_MERGED_FROM, _MOST_CLASSES = 200, 1_000
# Coarse areas are placed by a program of at most so many pairs, which is solved only roughly.
_MOST_COARSE_PAIRS = 30_000
_ROUGHLY: dict[str, Any] = {"mip_rel_gap": 0.05, "mip_max_nodes": 50, "mip_pscost_minreliable": 0}
# The program for the fewest moves has at most so many pairs, and so many nodes × pairs.
_MOST_COUNTS, _COUNTING_WORK = 5_000, 500_000
# A proof's start is nearly always the optimum, so HiGHS's time is better spent on the bound.
_PROVING: dict[str, Any] = {
    "mip_pscost_minreliable": 0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


def prove_optimum(instance: Instance, start: Solution | None) -> Verdict:
    """The cheapest solution with any candidates as centres. It is `start` unless one is cheaper."""
    return solve_integer(instance, None, start, **_PROVING)


def find_cover(instance: Instance) -> tuple[Ints | None, bool]:
    """k candidates with every row in reach of one; or else whether it is proven there are none."""
    instance = instance.without_identities() if instance.is_ordered else instance
    if not instance.bars_pairs or (table := instance.geometry.table()) is None:
        return None, False
    is_allowed = instance.costs(np.arange(len(table))) * instance.weights <= instance.ceiling
    in_reach = np.unique(np.packbits(is_allowed, axis=0), axis=1)
    in_reach = np.unpackbits(in_reach, axis=0, count=len(table))
    if np.count_nonzero(in_reach) > 10 * MOST_PAIRS:
        return None, False
    model = Model(instance.monitor)
    model.add_columns(np.zeros(len(in_reach)), 1.0)
    model.add_rows(in_reach.T, 1, np.inf)
    open_centres(model, instance, instance.k)
    found = model.solve_integer(model.n_columns, instance.monitor.remaining)
    return (None if found.values is None else np.flatnonzero(found.values > 0.5)), found.proven


def n_slots(instance: Instance) -> float:
    """The centres to choose from. Where their order matters, each cluster has all of its own."""
    return instance.geometry.n_candidates * (instance.k if instance.is_ordered else 1)


def _slots(instance: Instance, centres: Centres | None) -> tuple[Centres, Ints] | None:
    """These centres or else all to choose from, with their identities. None if too many."""
    if centres is not None:
        return centres, instance.problem.identities(centres)
    if (table := instance.geometry.table()) is None:
        return None
    each = np.arange(len(table))
    if not instance.is_ordered:
        return each, each
    if instance.k * table.size > 10 * MOST_PAIRS:
        return None
    return np.tile(each, instance.k), np.repeat(np.arange(instance.k), len(each))


def solve_integer(
    instance: Instance, centres: Centres | None, start: Solution | None = None, **options: Any
) -> Verdict:
    """At these centres, or over all the candidates. `options` are those of HiGHS."""
    monitor, has_choice = instance.monitor, centres is None
    if start is not None and start.cost == 0:
        return Verdict(start, proven=True)
    if (slots := _slots(instance, centres)) is None:
        return Verdict(start)
    centres, identities = slots
    per_person = instance.costs(centres, None, identities)
    costs = per_person * instance.weights
    allowed = costs <= instance.ceiling
    classes = np.arange(instance.n_rows) if has_choice else _classes(instance, allowed)
    program = RowsProgram(instance, centres, classes, allowed, identities)
    if program.is_too_large or monitor.expired():
        return Verdict(start)
    # In thousandths of a whole cost, the objective is well above HiGHS's tolerances. No better
    # solution has a row that costs more than all of that, however much more.
    whole = start.cost if start else np.where(allowed, costs, 0).max(axis=0).sum()
    unit = (whole or 1.0) / 1000
    program.build(np.minimum(costs / unit, 2000), has_choice=has_choice)
    first = None
    if start and not program.is_merged:
        first = program.values_of(start, has_choice=has_choice)
        if has_choice and instance.has_single_people:
            first = np.append(first, program.choose_sizes(start))
    solution, found = program.solve(first, options)
    if solution is None:
        return Verdict(start, found.is_infeasible and start is None, _bound(found, unit, start))
    best = start if start and start.cost <= solution.cost * (1 + 1e-12) else solution
    return Verdict(best, found.proven, best.cost if found.proven else _bound(found, unit, best))


def _bound(found: MipSolution, unit: float, best: Solution | None) -> float:
    return min(max(found.bound * unit, 0.0), best.cost) if best and found.bound < np.inf else 0.0


def fewest_moves(
    instance: Instance, centres: Centres | None, *, is_patient: bool = False
) -> Verdict:
    """For an instance that is `counting` them, whatever the distances.

    Rows that are alike count by type, so the program is small however many there are. Unless it
    `is_patient`, it gives up on a program that is large or hard.
    """
    if (slots := _slots(instance, centres)) is None or instance.monitor.expired():
        return Verdict()
    allowed = instance.costs(slots[0], None, slots[1]) * instance.weights <= instance.ceiling
    classes, has_choice = np.arange(instance.n_rows), centres is None
    if by_type := instance.has_single_people and not instance.connection:
        classes = _numbered(instance.groups.row_types, np.packbits(allowed, axis=0))
    if (classes.max() + 1) * len(allowed) > (MOST_PAIRS if is_patient else _MOST_COUNTS):
        return Verdict()
    if (program := TalliesProgram(instance, slots[0], classes, allowed, slots[1])).is_too_large:
        return Verdict()
    options = {} if is_patient else {"mip_max_nodes": _COUNTING_WORK // (len(program.at) + 1)}
    if by_type:
        solution, found = program.solve_on_tallies(options, has_choice=has_choice)
    else:
        program.build(None, has_choice=has_choice)
        solution, found = program.solve(None, options)
    return Verdict(solution, found.proven if solution else found.is_infeasible)


def place_coarse(instance: Instance, centres: Centres, cells: Ints, n_coarse: int) -> Ints | None:
    """Labels for the first cells, which are single areas, such that the others can follow split."""
    costs = instance.costs(centres) * instance.weights
    program = RowsProgram(instance, centres, cells, costs <= instance.ceiling)
    if len(program.at) > _MOST_COARSE_PAIRS:
        return None
    program.build(costs * 1000 / (costs.min(axis=0).sum() or 1.0), has_choice=False)
    n_integer = len(centres) + int(np.count_nonzero(program.of < n_coarse))
    found = program.model.solve_integer(n_integer, instance.monitor.remaining, **_ROUGHLY)
    return None if found.values is None else program.read(found.values)[1].argmax(axis=0)[:n_coarse]


def _classes(instance: Instance, allowed: Bools) -> Ints:
    """Rows of a class count alike in every inequality and limit, and reach the same centres."""
    everyone = np.arange(instance.n_rows)
    if instance.n_rows < _MERGED_FROM or instance.connection:
        return everyone
    keys: list[np.ndarray] = [instance.slack_of(everyone).T, np.packbits(allowed, axis=0)]
    if limit := instance.moves:
        keys += [limit.current.labels[instance.geometry.rows.rows], instance.weights]
    classes = _numbered(*keys)
    return classes if classes.max() < min(_MOST_CLASSES, instance.n_rows - 1) else everyone


def _numbered(*keys: np.ndarray) -> Ints:
    """The same number for rows that are the same in every line of these."""
    return np.unique(np.vstack(keys), axis=1, return_inverse=True)[1].ravel()
