"""Which bound costs the most, estimated from the prices of the assignment's linear program."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairviz.model.fairness.requirement import Constraint, Requirement
from fairviz.model.result import Result

# A bound is loosened by one percentage point, or by a tenth of itself where that is less.
_POINT = Fraction(1, 100)
# A price below this share of a row's usual cost is the linear program's rounding noise.
_NOISE = 1e-7


class RankedBound(NamedTuple):
    """`bound` is the whole in words, and `condition` what it asks of `group`: "at most 40%".

    `estimated_saving` is the cost saved by moving the bound from `limit` to `loosened_to`, if the
    centres stay and the prices hold. `clusters` are those where it binds, the dearest first.
    """

    bound: str
    group: str
    side: str
    limit: float
    loosened_to: float
    estimated_saving: float
    clusters: tuple[int, ...]
    tally: int
    condition: str


def binding_bounds(result: Result) -> pd.DataFrame:
    """The table has a line for each of the `ranked_bounds`."""
    table = pd.DataFrame(ranked_bounds(result), columns=list(RankedBound._fields))
    return table.drop(columns=["tally", "condition"]).astype({"estimated_saving": float})


def ranked_bounds(result: Result) -> list[RankedBound]:
    """The bounds that have a price, the dearest first."""
    problem, requirement = result.problem, result.problem.requirement
    counts = result.measures.tallies
    noise = _NOISE * result.cost / float(problem.groups.total)
    # No loosening can save more than having no rule does.
    most = result.cost - result.unfair_cost
    lines = []
    for constraint, prices in zip(requirement.essential, result.prices.constraints.T, strict=True):
        step = min(_POINT, constraint.ratio / 10)
        if constraint.upper:
            step = min(step, 1 - constraint.ratio)
        # Loosening a share by `step` frees that share of each cluster's rows.
        savings = np.where(prices > noise, prices, 0) * counts[:, constraint.against] * float(step)
        if most <= 0 or not savings.any() or _is_pinned(requirement, constraint):
            continue
        dearest = np.argsort(-savings, kind="stable")[: np.count_nonzero(savings)]
        line = RankedBound(
            _wording(requirement, constraint, step),
            requirement.tally_names[constraint.tally],
            "upper" if constraint.upper else "lower",
            float(constraint.ratio),
            float(constraint.ratio + (step if constraint.upper else -step)),
            float(savings.sum()),
            tuple(dearest.tolist()),
            constraint.tally,
            _condition(requirement, constraint),
        )
        lines.append(line)
    lines.sort(key=lambda line: -line.estimated_saving)
    return [line._replace(estimated_saving=min(line.estimated_saving, most)) for line in lines]


def _is_pinned(requirement: Requirement, constraint: Constraint) -> bool:
    """Whether the opposite bound is the data's own share, which holds every cluster at it."""
    low, high = requirement.bands[constraint.tally]
    return requirement.overall_share(constraint.tally) == (low if constraint.upper else high)


def _wording(requirement: Requirement, constraint: Constraint, step: Fraction) -> str:
    """The bound in words, with any other that counts the same rows and must be loosened with it."""
    rows, least = requirement.as_lower(constraint)
    twins = [
        other
        for other in requirement.constraints
        if (other.tally, other.upper) != (constraint.tally, constraint.upper)
        and (form := requirement.as_lower(other))[0] == rows
        and form[1] > least - step
    ]
    return ", with ".join(
        f"{requirement.tally_names[each.tally]} {_condition(requirement, each)}"
        for each in (constraint, *twins)
    )


def _condition(requirement: Requirement, constraint: Constraint) -> str:
    names = requirement.tally_names
    of = "" if constraint.against == len(names) - 1 else f" of {names[constraint.against]}"
    side = "most" if constraint.upper else "least"
    return f"at {side} {float(100 * constraint.ratio):.3g}%{of}"
