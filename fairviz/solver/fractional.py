"""Fair assignment to one set of centres with rows split: the dual, then the exact optimum."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairviz.common.arrays import Centres, Floats, Ints
from fairviz.model.limits.moves import MoveLimit
from fairviz.model.result import Prices
from fairviz.solver.dual.budget import Budget
from fairviz.solver.dual.carrying import round_dual
from fairviz.solver.dual.columns import RowProgram
from fairviz.solver.dual.newton import (
    Dual,
    WarmStart,
    cold_start,
    dual_at,
    fit_dual,
    fit_stage,
    typical_margin,
)
from fairviz.solver.dual.relaxation import Relaxation
from fairviz.solver.instance import Instance

# Rows to leave split for the linear program to decide: so many for each cluster and type, or for
# each cluster and tally, or one in so many if that is more. Fewer take more Newton steps, and more
# make a larger program.
_SPLIT_PER_TYPE, _SPLIT_PER_TALLY, _ROWS_PER_SPLIT = 6, 2, 2000
# Moved centres shift the optimum, so a warm start needs this many times the last smoothing.
_WARM_SMOOTHING = 3
# The simplex takes time in the square of its rows. Above so many, areas make do with the dual.
_MOST_PROGRAM_ROWS = 6_000


class LinearOptimum(NamedTuple):
    """A lower `bound` on every fair assignment, and the `multipliers` that prove it.

    The `labels` are near the optimum, and need not be fair. `price` is that of a move.
    """

    bound: float
    multipliers: Floats
    labels: Ints
    price: float = 0.0


@dataclass(frozen=True, eq=False)
class Fractional:
    instance: Instance
    centres: Centres
    dual: Dual
    budget: Budget | None = None

    @property
    def costs(self) -> Floats:
        """Those of the `dual` include the price of a move, and these do not."""
        return self.dual.costs if self.budget is None else self.budget.costs

    @property
    def is_hopeless(self) -> bool:
        """Whether even split rows need a barred pair here, or more moves than the budget has."""
        is_short = self.budget is not None and self.optimum.price >= self.budget.cap
        return is_short or self.optimum.bound > self.instance.ceiling

    @property
    def bound(self) -> float:
        """The dual's lower bound, on labels that also meet any floors."""
        return self.dual.bound

    def moved(self, centres: Centres) -> "Fractional":
        """The same for centres near these, started from these multipliers."""
        warm = self.dual.warm._replace(smoothing=_WARM_SMOOTHING * self.dual.smoothing)
        return relax(self.instance, centres, warm)

    @cached_property
    def program(self) -> RowProgram:
        instance = self.instance
        rows, price_cap = instance.count_rows(self.centres)
        unit = min(typical_margin(self.costs), instance.longest)
        return RowProgram(self.dual, rows, unit, instance.monitor, price_cap, budget=self.budget)

    @cached_property
    def optimum(self) -> LinearOptimum:
        """That of the linear program, in which clusters may be empty.

        The value is worked out from the multipliers, so it is a bound whatever HiGHS did.
        """
        instance, dual = self.instance, self.dual
        if instance.is_unconstrained:
            least = self.costs.argmin(axis=0)
            return LinearOptimum(instance.total(self.costs, least), 0 * dual.multipliers, least)
        count, labels = len(instance.inequalities.matrix), None
        fitted = np.where(np.arange(dual.multipliers.shape[1]) < count, dual.multipliers, 0.0)
        tried = [(fitted, dual.price), (np.zeros_like(fitted), 0.0)]
        n_rows = len(self.centres) * sum(dual.relaxation.matrix.shape)
        is_affordable = instance.has_single_people or n_rows <= _MOST_PROGRAM_ROWS
        if is_affordable and self.program.solve(*self.program.open_bounds()) is not None:
            exact, labels = fitted.copy(), self.program.rounded()
            exact[:, :count] = self.program.multipliers()
            # A program that is unfinished, or has capped prices, can give poor multipliers.
            is_sure = instance.is_always_feasible and not instance.monitor.cut_short
            tried = [(exact, self.program.price()), *([] if is_sure else tried)]
        labels = round_dual(dual) if labels is None else labels
        optima = (LinearOptimum(self._bound_at(*one), one[0], labels, one[1]) for one in tried)
        return max(optima, key=lambda one: one.bound)

    def _bound_at(self, multipliers: Floats, price: float) -> float:
        budget, warm = self.budget, WarmStart(multipliers, 1e-9 * self.dual.smoothing)
        costs, spent = (budget.priced(price), price * budget.most) if budget else (self.costs, 0)
        return dual_at(costs, self.dual.relaxation, warm).bound - spent

    @property
    def prices(self) -> Prices:
        requirement, matrix = self.instance.requirement, self.instance.inequalities.matrix
        multipliers = for_new_rows = self.optimum.multipliers[:, : len(matrix)]
        if self.budget is not None:
            # These multipliers outweigh the price of a move, which a new row does not pay.
            free = replace(self.instance, limits=self.instance.limits.without(MoveLimit))
            for_new_rows = relax(free, self.centres, costs=self.costs).optimum.multipliers
        by_type = for_new_rows @ (matrix @ requirement.tallies)
        return Prices(multipliers[:, : len(requirement.essential)], by_type)


def rows_to_split(relaxation: Relaxation, n_rows: int, *, are_single: bool = True) -> float:
    per_load = _SPLIT_PER_TYPE if are_single else _SPLIT_PER_TALLY
    return max(
        per_load * len(relaxation.rhs) * relaxation.matrix.shape[1], n_rows / _ROWS_PER_SPLIT
    )


def relax(
    instance: Instance,
    centres: Centres,
    warm: WarmStart | None = None,
    *,
    costs: Floats | None = None,
    n_split: float | None = None,
) -> Fractional:
    """Fit the dual at these centres, for their own costs unless others are given."""
    costs, monitor = instance.costs(centres) if costs is None else costs, instance.monitor
    relaxation, budget = instance.relaxation(centres), instance.budget(centres, costs)
    if warm is None:
        margin = min(typical_margin(costs), instance.longest)
        price = budget.first_price(instance.weights) if budget else 0.0
        priced = budget.priced(price) if budget else costs
        warm = cold_start(priced, relaxation, margin, monitor)._replace(price=price)
        # Even with no multipliers, the price needs a smoothing when the centres move.
        warm = warm._replace(smoothing=margin) if budget and not relaxation.rhs.size else warm
    few = rows_to_split(relaxation, instance.n_rows, are_single=instance.has_single_people)
    fit = budget.fit_stage if budget else fit_stage
    dual = fit_dual(costs, relaxation, warm, n_split or few, monitor, fit)
    return Fractional(instance, centres, dual, budget)
