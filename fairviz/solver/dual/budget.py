"""The limit on moves in the dual. It spans all clusters, so it is one more price, on each pair.

At a price μ, each pair that counts as a move costs μ more, and μ × the budget comes off the bound.
The people who move fall as μ rises, so the best μ is a root in one variable. It is sought around
the Newton steps, whose kernels see only the costs.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fairviz.common.arrays import Bools, Floats
from fairviz.common.monitor import Monitor
from fairviz.solver.dual.newton import Dual, WarmStart, fit_stage
from fairviz.solver.dual.relaxation import Relaxation

# Prices to try under one smoothing. The next stage, or the linear program, does the rest.
_MOST_PRICES = 10
# Until the root is bracketed, each step is at most so many times the last.
_GROWTH = 6.0
# A price is near enough if the moves miss the budget by this share of the rows that are split.
_NEAR_ENOUGH = 0.05


class Budget(NamedTuple):
    """The pairs that are `counted`, shape (k, rows), may take a weight of at `most`.

    `costs` are without the price. That never passes its `cap`, so that a budget which is too small
    has a finite dual.
    """

    costs: Floats
    counted: Bools
    most: float
    cap: float

    def priced(self, price: float) -> Floats:
        if not price:
            return self.costs
        extra = price * self.counted
        return np.add(extra, self.costs, out=extra)

    def first_price(self, weights: Floats) -> float:
        """The best price if there were no other constraint."""
        gains = np.where(self.counted, np.inf, self.costs).min(axis=0) - self.costs.min(axis=0)
        order = np.argsort(-gains, kind="stable")
        n_moved = np.searchsorted(np.cumsum(weights[order]), self.most, side="right")
        return min(float(np.append(gains[order], 0.0)[n_moved]), self.cap)

    def fit_stage(
        self,
        _costs: Floats,
        relaxation: Relaxation,
        start: WarmStart,
        monitor: Monitor,
        **options: Any,
    ) -> Dual:
        """Like its namesake, but it fits the price too. The dual's costs include that."""

        def at(warm: WarmStart) -> _Trial:
            dual = fit_stage(self.priced(warm.price), relaxation, warm, monitor, **options)
            rows, clusters, amounts = dual.assignment
            excess = float(amounts[self.counted[clusters, rows]].sum()) - self.most
            return _Trial(replace(dual, bound=dual.bound - warm.price * self.most), excess)

        now, before, opposite = at(start), None, None
        for _ in range(_MOST_PRICES - 1):
            is_at_end = now.price == (self.cap if now.excess > 0 else 0.0)
            is_near = abs(now.excess) <= _NEAR_ENOUGH * max(now.dual.n_split, 1)
            if is_at_end or is_near or monitor.overdue():
                break
            now, before = at(self._next(now, before, opposite)), now
            opposite = before if (before.excess > 0) != (now.excess > 0) else opposite
        return now.dual

    def _next(self, now: "_Trial", before: "_Trial | None", opposite: "_Trial | None") -> WarmStart:
        """By the secant. `opposite` is the last trial on the other side of the root."""
        dual, other = now.dual, opposite or before
        if other is None:
            step = dual.smoothing * float(np.clip(4 * now.excess / max(dual.n_split, 1), -2, 2))
            return dual.warm._replace(price=min(max(now.price + step, 0.0), self.cap))
        span, fall = other.price - now.price, now.excess - other.excess
        share = now.excess / fall if fall else -_GROWTH
        if opposite is not None:
            share = min(max(share, 0.2), 0.8)
        else:
            share = max(share, -_GROWTH) if share < 0 else -_GROWTH
        price = min(max(now.price + share * span, 0.0), self.cap)
        # The multipliers follow the price nearly in a straight line.
        shift = (price - now.price) / (span or 1.0) * (other.dual.multipliers - dual.multipliers)
        multipliers = np.clip(dual.multipliers + shift, 0, dual.relaxation.caps)
        return WarmStart(multipliers, dual.smoothing, price)


class _Trial(NamedTuple):
    """The dual at one price, and the weight by which its moves exceed the budget."""

    dual: Dual
    excess: float

    @property
    def price(self) -> float:
        return self.dual.price
