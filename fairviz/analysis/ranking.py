"""Which bound costs the most, estimated from the prices of the assignment's linear program."""

from fractions import Fraction

import numpy as np
import pandas as pd

from fairviz.fairness.requirement import Constraint, Requirement
from fairviz.result import Result

# A bound is loosened by one percentage point, or by a tenth of itself where that is less.
_POINT = Fraction(1, 100)
# A price below this share of a row's usual cost is the linear program's rounding noise.
_NOISE = 1e-7
_COLUMNS = ["bound", "group", "side", "limit", "loosened_to", "estimated_saving", "clusters"]


def binding_bounds(result: Result) -> pd.DataFrame:
    """The bounds that have a price, the dearest first.

    `estimated_saving` is the cost saved by moving that bound from `limit` to `loosened_to`, if the
    centres stay and the prices hold. `clusters` are those where it binds, the dearest first.
    """
    problem, requirement = result.problem, result.problem.requirement
    counts = requirement.count(result.profiles(result.fair))
    noise = _NOISE * result.cost / problem.n_rows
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
        lines.append(
            (
                _wording(requirement, constraint, step),
                requirement.tally_names[constraint.tally],
                "upper" if constraint.upper else "lower",
                float(constraint.ratio),
                float(constraint.ratio + (step if constraint.upper else -step)),
                float(savings.sum()),
                tuple(dearest.tolist()),
            )
        )
    table = pd.DataFrame(lines, columns=_COLUMNS)
    table = table.sort_values("estimated_saving", ascending=False, kind="stable", ignore_index=True)
    return table.assign(estimated_saving=table["estimated_saving"].astype(float).clip(upper=most))


def _is_pinned(requirement: Requirement, constraint: Constraint) -> bool:
    """Whether the opposite bound is the data's own share, which holds every cluster at it."""
    low, high = requirement.bands[constraint.tally]
    share = Fraction(int(requirement.totals[constraint.tally]), requirement.n_rows)
    return share == (low if constraint.upper else high)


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
    return ", with ".join(_words(requirement, each) for each in (constraint, *twins))


def _words(requirement: Requirement, constraint: Constraint) -> str:
    names = requirement.tally_names
    of = "" if constraint.against == len(names) - 1 else f" of {names[constraint.against]}"
    side = "most" if constraint.upper else "least"
    return f"{names[constraint.tally]} at {side} {float(100 * constraint.ratio):.3g}%{of}"
