"""The integer program over rows and centres: to find what the search misses, or to prove an end.

It proves the optimum for the method "optimal", and that a request has no answer.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from fairviz.common.arrays import Bools, Centres, Floats, Ints
from fairviz.common.maxima import MAX_OPTIMAL_PAIRS
from fairviz.model.fairness.sizes import AdmissibleSizes
from fairviz.model.limits.moves import MoveLimit
from fairviz.solver.highs import MipSolution, Model
from fairviz.solver.instance import Instance
from fairviz.solver.search.today import labels_today
from fairviz.solver.separators import Separators
from fairviz.solver.solution import Solution, Verdict, checked
from fairviz.solver.transfer import reach_profiles

# With more pairs of a class and a centre, HiGHS would not get through its first linear program.
_MOST_PAIRS = 300_000
# Connection takes one program after another, and each has a line for every pair.
_MOST_CONNECTED_PAIRS = MAX_OPTIMAL_PAIRS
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
    if np.count_nonzero(in_reach) > 10 * _MOST_PAIRS:
        return None, False
    model = Model(instance.monitor)
    model.add_columns(np.zeros(len(in_reach)), 1.0)
    model.add_rows(in_reach.T, 1, np.inf)
    _open(model, instance, instance.k)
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
    if instance.k * table.size > 10 * _MOST_PAIRS:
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
    program = _Program(instance, centres, classes, allowed, identities)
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
    if (classes.max() + 1) * len(allowed) > (_MOST_PAIRS if is_patient else _MOST_COUNTS):
        return Verdict()
    if (program := _Program(instance, slots[0], classes, allowed, slots[1])).is_too_large:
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
    program = _Program(instance, centres, cells, costs <= instance.ceiling)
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


def _open(model: Model, instance: Instance, fewest: int) -> None:
    """The first columns say which candidates are open."""
    each = sparse.eye_array(int(instance.geometry.n_candidates), format="csr")
    if instance.is_ordered:
        model.add_rows(sparse.kron(sparse.eye_array(instance.k), np.ones((1, each.shape[0]))), 1, 1)
        model.add_rows(sparse.hstack([each] * instance.k), 0, 1)
        return
    model.add_rows(np.ones((1, each.shape[0])), fewest, instance.k)
    model.add_rows(each[instance.fixed], 1, 1)


class _Program:
    """A column for whether each centre is open, then one for each class and each centre in reach.

    Each row of a class counts as their mean. Pair p puts class `of[p]` at centre `at[p]`.
    """

    def __init__(
        self,
        instance: Instance,
        centres: Centres,
        classes: Ints,
        allowed: Bools,
        identities: Ints | None = None,
    ) -> None:
        self.identities = instance.problem.identities(centres) if identities is None else identities
        self.instance, self.centres, self.model = instance, centres, Model(instance.monitor)
        self.rhs = instance.rhs(centres, self.identities)
        self.classes, self.counts = classes, np.bincount(classes)
        self.of, self.at = np.nonzero(self._means(~allowed).T == 0)

    @property
    def is_merged(self) -> bool:
        return len(self.counts) < self.instance.n_rows

    @property
    def is_too_large(self) -> bool:
        return len(self.at) > (_MOST_CONNECTED_PAIRS if self.instance.connection else _MOST_PAIRS)

    def solve(
        self, first: Floats | None, options: dict[str, Any]
    ) -> tuple[Solution | None, MipSolution]:
        """Until HiGHS's answer passes the exact check. Its last answer comes too."""
        instance, model, found = self.instance, self.model, MipSolution()
        if separators := self._separators():
            separators.add_first(model)
        while not instance.monitor.expired():
            bound = found.bound
            found = model.solve_integer(
                model.n_columns, instance.monitor.remaining, first, **options
            )
            found = found._replace(bound=max(bound, found.bound))
            if found.values is None:
                break
            opened, held = self.read(found.values)
            costs, labels = instance.costs(centres := self.centres[opened]), held.argmax(axis=0)
            if self.is_merged:
                weighted = costs * instance.weights
                labels = reach_profiles(weighted, self.classes, weighted.argmin(axis=0), held)
            if solution := checked(instance, centres, labels, costs):
                return solution, found
            if separators and separators.add_missed(model, opened, labels):
                continue
            # HiGHS passes a breach within its tolerances, which the exact check does not.
            breaching, moves = instance.breaching(centres, labels), instance.moves
            # No one cluster is to blame for too many moves.
            has_too_many = moves and any(moves.misses(instance.placement(centres, labels)))
            if self.is_merged or not breaching or has_too_many:
                break
            for cluster in breaching:
                self.rule_out(opened[cluster], held[cluster])
        return None, found

    def _separators(self) -> Separators | None:
        if (connection := self.instance.connection) is None:
            return None
        columns = np.full((len(self.centres), len(self.counts)), -1)
        columns[self.at, self.of] = len(self.centres) + np.arange(len(self.at))
        return Separators(self.instance, connection, self.centres, self.identities, columns)

    def _means(self, lines: np.ndarray) -> Floats:
        sums = np.array([np.bincount(self.classes, line) for line in lines])
        return sums.reshape(len(lines), len(self.counts)) / self.counts

    def _by_centre(self, coefficients: Floats, if_open: Floats) -> sparse.csr_array:
        """A line for each centre, which weighs its classes and whether it is open."""
        shape, pairs = (len(self.centres), len(self.at)), np.arange(len(self.at))
        by_pair = sparse.csr_array((coefficients[self.of], (self.at, pairs)), shape)
        return sparse.hstack([sparse.diags_array(if_open), by_pair], format="csr")

    def _held_today(self, limit: MoveLimit) -> Floats:
        """The share of each class that is at each centre in the plan in force."""
        today = limit.current.labels[self.instance.geometry.rows.rows]
        return self._means(self.identities[:, None] == today)

    def _moves(self, limit: MoveLimit) -> Floats:
        """What each column adds to the moves: an open centre's people, less those who stay."""
        people = self._held_today(limit) * self._means(self.instance.weights[None])
        return np.append(people @ self.counts, -people[self.at, self.of])

    def build(self, costs: Floats | None, *, has_choice: bool) -> None:
        """Without `costs`, it minimises the moves that the instance is counting."""
        instance = self.instance
        if costs is not None:
            objective = np.append(np.zeros(len(self.centres)), self._means(costs)[self.at, self.of])
        else:
            assert instance.counting is not None
            objective = self._moves(instance.counting)
        self._assign(objective, has_choice=has_choice)
        slacks = self._means(instance.slack_of(np.arange(instance.n_rows)).T)
        for coefficients, rhs in zip(slacks, self.rhs.T, strict=True):
            self.model.add_rows(self._by_centre(coefficients, -rhs), 0, np.inf)
        if (limit := instance.moves) is not None:
            self.model.add_rows(self._moves(limit)[None], -np.inf, instance.most_moved)
        if has_choice:
            self._add_choice()

    def _assign(self, costs: Floats, *, has_choice: bool) -> None:
        """The columns at these costs, and that everyone has a place."""
        model, m = self.model, len(self.centres)
        pairs, sizes = np.arange(len(self.at)), self.counts[self.of]
        model.add_columns(costs, np.inf)
        lower = np.append(np.full(m, float(not has_choice)), np.zeros(len(pairs)))
        model.bound_first_columns(lower, np.append(np.ones(m), sizes))
        shape = (len(self.counts), model.n_columns)
        everyone = sparse.csr_array((np.ones(len(pairs)), (self.of, m + pairs)), shape)
        model.add_rows(everyone, self.counts, self.counts)

    def _add_choice(self) -> None:
        instance, pairs = self.instance, np.arange(len(self.at))
        shape = len(pairs), len(self.centres)
        is_open = sparse.csr_array((self.counts[self.of], (pairs, self.at)), shape)
        self.model.add_rows(sparse.hstack([is_open, -sparse.eye_array(len(pairs))]), 0, np.inf)
        _open(self.model, instance, instance.k if instance.floors is None else 0)

    def solve_on_tallies(
        self, options: dict[str, Any], *, has_choice: bool
    ) -> tuple[Solution | None, MipSolution]:
        """Build and solve it for the fewest moves of single people, who count by type.

        A class holds people from all of today's clusters, so further columns count those who stay.
        """
        instance, model, m = self.instance, self.model, len(self.centres)
        assert instance.counting is not None
        today, n_pairs = np.rint(self._held_today(instance.counting) * self.counts), len(self.at)
        self._assign(np.append(today.sum(axis=1), np.zeros(n_pairs)), has_choice=has_choice)
        if has_choice:
            self._add_choice()
        model.add_columns(np.full(n_pairs, -1.0), today[self.at, self.of])
        each = sparse.eye_array(n_pairs)
        model.add_rows(sparse.hstack([sparse.csr_array((n_pairs, m)), each, -each]), 0, np.inf)
        found = self._solve_tallies_first(np.append(np.arange(m), self._add_tallies()), options)
        if found.values is None:
            return None, found
        opened, held = self.read(found.values)
        costs = instance.costs(centres := self.centres[opened])
        labels = reach_profiles(costs, self.classes, labels_today(instance, centres), held)
        return checked(instance, centres, labels, costs), found

    def _solve_tallies_first(self, whole: Ints, options: dict[str, Any]) -> MipSolution:
        """With only these columns whole the search is far shorter, and the rest mostly follow."""
        model, monitor = self.model, self.instance.monitor
        # Moves are whole numbers, so a gap of less than one is none.
        solve: Callable[..., MipSolution] = partial(
            model.solve_integer, mip_abs_gap=0.999, **options
        )
        if (rough := solve(whole, monitor.remaining)).values is None:
            return rough
        fixed = whole, np.rint(rough.values[whole])
        found = solve(model.n_columns, monitor.remaining_with_grace, fixed=fixed)
        if found.values is not None:
            moved = round(model.cost_of(found.values))
            if not rough.proven or moved < rough.bound + 1 - 1e-4:
                return found._replace(proven=rough.proven)
        return solve(model.n_columns, monitor.remaining, found.values)

    def _add_tallies(self) -> Ints:
        """Columns for each tally at each centre, with the inequalities on those."""
        instance, model, m, first = (
            self.instance,
            self.model,
            len(self.centres),
            self.model.n_columns,
        )
        members = self._means(instance.requirement.tallies[:, instance.groups.row_types])
        sums = sparse.vstack([self._by_centre(line, np.zeros(m)) for line in members])
        sums.resize(sums.shape[0], first)
        model.add_columns(np.zeros(sums.shape[0]), np.inf)
        model.add_rows(sparse.hstack([sums, -sparse.eye_array(sums.shape[0])]), 0, 0)
        for line, rhs in zip(instance.inequalities.matrix, self.rhs.T, strict=True):
            if_open = sparse.diags_array(-rhs, shape=(m, first))
            on_tallies = sparse.kron(line[None], sparse.eye_array(m))
            model.add_rows(sparse.hstack([if_open, on_tallies]), 0, np.inf)
        return np.arange(first, model.n_columns)

    def choose_sizes(self, start: Solution) -> Floats:
        """Add columns in which each open centre chooses its size, and give those of `start`.

        For single people, that size's rounded limits ⌈αs⌉ and ⌊βs⌋ make the bound much tighter.
        """
        instance, model, m = self.instance, self.model, len(self.centres)
        limits = AdmissibleSizes(instance.requirement)
        sizes = np.arange(0 if instance.floors is None else 1, instance.n_rows + 1)
        sizes, each = sizes[limits.admits(sizes)], sparse.eye_array(m)
        model.add_columns(np.zeros(m * len(sizes)), 1.0)

        def add(by_row: Any, if_open: float, by_size: Any, lower: float, upper: float) -> None:
            own = self._by_centre(1.0 * by_row, np.full(m, if_open))
            model.add_rows(
                sparse.hstack([own, sparse.kron(each, -1.0 * by_size[None])]), lower, upper
            )

        add(np.zeros(instance.n_rows), 1.0, np.ones(len(sizes)), 0, 0)
        members = instance.requirement.tallies[:, instance.groups.row_types]
        for line, fewest, most in zip(
            members, limits.fewest(sizes).T, limits.most(sizes).T, strict=True
        ):
            add(line, 0.0, fewest, 0, np.inf)
            add(line, 0.0, most, -np.inf, 0)
        held = np.bincount(self._slots_of(start)[start.labels], minlength=m)
        return ((held[:, None] == sizes) & self._is_open(start)[:, None]).ravel().astype(float)

    def _slots_of(self, solution: Solution) -> Ints:
        """Where its centres are among all those to choose from."""
        stride = len(self.centres) // self.instance.k if self.instance.is_ordered else 0
        return solution.centres + stride * np.arange(len(solution.centres))

    def _is_open(self, solution: Solution) -> Bools:
        """In the paper's model, a centre with no rows counts as closed."""
        is_plain, slots = self.instance.floors is not None, self._slots_of(solution)
        return np.isin(np.arange(len(self.centres)), slots[solution.labels] if is_plain else slots)

    def values_of(self, solution: Solution, *, has_choice: bool) -> Floats:
        held = np.zeros((len(self.centres), len(self.counts)))
        at = self._slots_of(solution)[solution.labels] if has_choice else solution.labels
        np.add.at(held, (at, self.classes), 1)
        is_open = self._is_open(solution) if has_choice else np.ones(len(self.centres))
        return np.append(is_open, held[self.at, self.of])

    def read(self, values: Floats) -> tuple[Ints, Ints]:
        """The open centres, and the rows of each class that those hold."""
        m = len(self.centres)
        held = np.zeros((m, len(self.counts)), np.int64)
        held[self.at, self.of] = np.rint(values[m : m + len(self.at)])
        opened = np.flatnonzero(values[:m] > 0.5)
        return opened, held[opened]

    def rule_out(self, centre: int, members: Ints) -> None:
        """This centre may not be open with exactly these rows."""
        signs = (self.at == centre) * (2 * members[self.of] - 1)
        line = np.append(np.arange(len(self.centres)) == centre, signs)
        self.model.add_rows(line[None], -np.inf, members.sum())
