"""The integer program's columns and lines, and the loop that holds it to the exact check."""

from typing import Any

import numpy as np
from scipy import sparse

from fairviz.common.arrays import Bools, Centres, Floats, Ints
from fairviz.common.maxima import MAX_OPTIMAL_PAIRS
from fairviz.model.fairness.sizes import AdmissibleSizes
from fairviz.model.limits.moves import MoveLimit
from fairviz.solver.highs import MipSolution, Model
from fairviz.solver.instance import Instance
from fairviz.solver.integer.separators import Separators
from fairviz.solver.solution import Solution, checked
from fairviz.solver.transfer import reach_profiles

# With more pairs of a class and a centre, HiGHS would not get through its first linear program.
MOST_PAIRS = 300_000
# Connection takes one program after another, and each has a line for every pair.
_MOST_CONNECTED_PAIRS = MAX_OPTIMAL_PAIRS


def open_centres(model: Model, instance: Instance, fewest: int) -> None:
    """The first columns say which candidates are open."""
    each = sparse.eye_array(int(instance.geometry.n_candidates), format="csr")
    if instance.is_ordered:
        model.add_rows(sparse.kron(sparse.eye_array(instance.k), np.ones((1, each.shape[0]))), 1, 1)
        model.add_rows(sparse.hstack([each] * instance.k), 0, 1)
        return
    model.add_rows(np.ones((1, each.shape[0])), fewest, instance.k)
    model.add_rows(each[instance.fixed], 1, 1)


class RowsProgram:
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
        return len(self.at) > (_MOST_CONNECTED_PAIRS if self.instance.connection else MOST_PAIRS)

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
        open_centres(self.model, instance, instance.k if instance.floors is None else 0)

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
