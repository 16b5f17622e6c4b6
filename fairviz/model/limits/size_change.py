"""How far each cluster may shrink or grow from its size in the plan in force."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fairviz.errors import FairvizError
from fairviz.model.current import Current
from fairviz.model.fairness.groups import Groups
from fairviz.model.limits.base import Inequalities, Limit, Placement, Request
from fairviz.model.limits.sizes import PERCENTAGE, exact
from fairviz.model.sites import read_amount


@dataclass(frozen=True, eq=False)
class SizeChange(Limit):
    """`today` holds the people in each cluster. A site with nobody today is new, and is free."""

    today: tuple[Any, ...]
    shrinking: float
    growth: float
    kind = "limit on the change in size"
    uses_identities = True

    def possible(self, groups: Groups) -> tuple[np.ndarray, np.ndarray]:
        """The fewest and the most people in each cluster, among the sizes that can occur."""
        step, total = groups.step, groups.total
        low, high = 1 - exact(min(self.shrinking, 1)), 1 + exact(min(self.growth, 1e30))
        return (
            np.array([math.ceil(low * size / step) * step for size in self.today]),
            np.array([min(high * size or total, total) // step * step for size in self.today]),
        )

    def misses(self, placement: Placement) -> list[Any]:
        fewest, most = (side[placement.identities] for side in self.possible(placement.groups))
        sizes = zip(placement.sizes, fewest, most, strict=True)
        return [max(0, low - size, size - high) for size, low, high in sizes]

    def inequalities(self, request: Request) -> Inequalities:
        return request.size_inequalities(*self.possible(request.groups))


def read_size_change(given: Any, current: Current, groups: Groups, n_clusters: int) -> SizeChange:
    """One share, or the most shrinking and the most growth. `n_clusters` counts any closed ones."""
    sides = list(given) if np.ndim(given) else [given, given]
    if len(sides) != 2:
        raise FairvizError("size_change is one share, or the most shrinking and the most growth.")
    shrinking, growth = (
        float(Fraction(found[1]) / 100)
        if (found := PERCENTAGE.fullmatch(str(side)))
        else read_amount(np.inf if side is None else side, "size_change")
        for side in sides
    )
    n_names = len(current.names)
    sizes = groups.profiles(np.where(current.labels < 0, n_names, current.labels), n_names + 1)
    return SizeChange(tuple(sizes[:n_clusters].sum(axis=1).tolist()), shrinking, growth)
