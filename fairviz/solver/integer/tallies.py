"""The integer program for the fewest moves of single people, who count by type."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from fairviz.common.arrays import Ints
from fairviz.solver.highs import MipSolution
from fairviz.solver.integer.program import RowsProgram
from fairviz.solver.search.today import labels_today
from fairviz.solver.solution import Solution, checked
from fairviz.solver.transfer import reach_profiles


class TalliesProgram(RowsProgram):
    """It is small however many rows there are."""

    def solve_on_tallies(
        self, options: dict[str, Any], *, has_choice: bool
    ) -> tuple[Solution | None, MipSolution]:
        """Build and solve it.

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
        instance, model, m = self.instance, self.model, len(self.centres)
        first = model.n_columns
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
