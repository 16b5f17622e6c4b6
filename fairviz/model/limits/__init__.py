"""What a clustering must meet besides its rule. Each kind of limit is one subclass of `Limit`."""

from fractions import Fraction
from typing import TypeVar

from fairviz.model.fairness.groups import Groups
from fairviz.model.limits.base import Limit
from fairviz.model.limits.moves import MoveLimit
from fairviz.model.limits.reach import Reach
from fairviz.model.limits.sizes import SizeLimit

Kind = TypeVar("Kind", bound=Limit)


class Limits(tuple[Limit, ...]):
    """A problem's limits. The solver, the exact check and the remedies all go through this list."""

    def binding(self, groups: Groups) -> "Limits":
        return Limits(limit for limit in self if limit.binds(groups))

    @property
    def sizes(self) -> SizeLimit:
        return self.find(SizeLimit) or SizeLimit()

    @property
    def reach(self) -> Reach:
        return self.find(Reach) or Reach()

    @property
    def seeks_fewest_moves(self) -> bool:
        return any(isinstance(limit, MoveLimit) and limit.is_least for limit in self)

    def moving_at_most(self, people: Fraction) -> "Limits":
        """With this in place of the limit on moves."""
        return Limits(
            limit.at_most(people) if isinstance(limit, MoveLimit) else limit for limit in self
        )

    def find(self, kind: type[Kind]) -> Kind | None:
        return next((limit for limit in self if isinstance(limit, kind)), None)

    def without(self, *kinds: type[Limit]) -> "Limits":
        return Limits(limit for limit in self if not isinstance(limit, kinds))
