"""Changes worth offering when rare groups, or exact shares, are what holds a result back."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairviz.model.fairness.fairlets import find_fairlet
from fairviz.model.fairness.rules import Exact, Tolerance
from fairviz.model.fairness.sizes import most_clusters
from fairviz.model.problem import Problem
from fairviz.model.result import Result

_RARE_SHARE = 0.05
# A lone rare group can only be merged with a common one, which would then lose its own bounds.
_COMMON_SHARE = 0.2
# A price of fairness below this is not worth changing the groups for.
_NOTABLE_PRICE = 0.01
_SMALL_TOLERANCES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
# With room for just k clusters their sizes are all but fixed, which is costly.
_ROOM_TO_SPARE = 3


@dataclass(frozen=True)
class Merge:
    """Merging each group of fewer than `below` rows takes in `groups`, as (column, value)."""

    below: int
    groups: tuple[tuple[str, str], ...]
    limits_k: bool


def exact_shares_limit_k(problem: Problem) -> bool:
    """Whether the rule is exact, and the table is too few copies of its fairlet for k clusters."""
    copies = problem.n_rows // find_fairlet(problem.groups.type_counts).sum()
    return isinstance(problem.rule, Exact) and copies < problem.n_clusters


def small_tolerance(problem: Problem) -> float | None:
    """The smallest round tolerance whose bounds leave room for k clusters."""
    rooms = {
        delta: most_clusters(problem.changed(fairness=Tolerance(delta)).requirement).clusters
        for delta in _SMALL_TOLERANCES
    }
    for needed in (_ROOM_TO_SPARE * problem.n_clusters, problem.n_clusters):
        for delta, room in rooms.items():
            if room >= needed:
                return delta
    return None


def suggest_merge(result: Result, protected: pd.DataFrame) -> Merge | None:
    """A merge of rare groups, if they limit k or their bounds carry most of the price."""
    problem = result.problem
    if problem.rule is None or exact_shares_limit_k(problem):
        return None
    sizes = [column.value_counts().sort_values(kind="stable") for _, column in protected.items()]
    below = _threshold(sizes, max(_RARE_SHARE * problem.n_rows, problem.n_clusters))
    if below is None or below - 1 > max(_COMMON_SHARE * problem.n_rows, problem.n_clusters):
        return None
    is_rare = problem.requirement.totals < below
    limits_k = result.fair.n_clusters < problem.n_clusters and _is_short_of(problem, is_rare)
    if not limits_k and not _drive_the_price(result, is_rare):
        return None
    rare = [(each.index.name, value) for each in sizes for value in each.index[each < below]]
    return Merge(below, tuple((str(name), str(value)) for name, value in rare), limits_k)


def _threshold(sizes: list[pd.Series], rare: float) -> int | None:
    """One that joins at least two groups of some column, and leaves every column two groups."""
    wanted = [
        max(each[each < rare].max(), each.iloc[1]) + 1
        for each in sizes
        if len(each) > 2 and each.iloc[0] < rare
    ]
    if not wanted:
        return None
    below = min(max(wanted), *(each.max() for each in sizes))
    return int(below) if any((each < below).sum() > 1 for each in sizes) else None


def _is_short_of(problem: Problem, is_rare: np.ndarray) -> bool:
    """Whether a rare group must be in every cluster, and has only a few rows for each."""
    floors, totals = most_clusters(problem.requirement).floors, problem.requirement.totals
    return bool((is_rare & (totals < _ROOM_TO_SPARE * problem.n_clusters * floors)).any())


def _drive_the_price(result: Result, is_rare: np.ndarray) -> bool:
    """Compares what loosening each bound by the same small part of itself would save."""
    if result.price_of_fairness < _NOTABLE_PRICE:
        return False
    requirement, counts = result.problem.requirement, result.measures.tallies
    savings = np.zeros(len(is_rare))
    for bound, prices in zip(requirement.essential, result.prices.constraints.T, strict=True):
        savings[bound.tally] += float(bound.ratio) * prices @ counts[:, bound.against]
    return bool(savings[is_rare].sum() > savings[~is_rare].sum())
