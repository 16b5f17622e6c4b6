"""A rule's breaches in exact arithmetic, and the explanation of a rule that cannot be met."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fairviz.common.arrays import Ints
from fairviz.common.wording import amount_text
from fairviz.errors import InfeasibleError, Remedy
from fairviz.model.fairness.loosening import change_words, looser_rules
from fairviz.model.fairness.requirement import Constraint, Requirement, make_requirement


@dataclass(frozen=True)
class Breach:
    """A cluster that misses a constraint by `rows`. An oracle's refusal has no constraint."""

    cluster: int
    constraint: Constraint | None
    rows: Fraction


def find_breaches(requirement: Requirement, profiles: Ints) -> list[Breach]:
    """Every breach by clusters with these profiles, in exact arithmetic on the bounds as typed."""
    if not requirement.is_linear:
        refused = np.flatnonzero(~requirement.allows(profiles))
        return [Breach(int(cluster), None, Fraction(1)) for cluster in refused]
    return [
        Breach(cluster, constraint, constraint.shortfall(counts))
        for cluster, counts in enumerate(requirement.count(profiles).tolist())
        for constraint in requirement.constraints
        if constraint.is_missed(counts)
    ]


def max_violation(breaches: list[Breach]) -> float:
    """The worst breach, in rows."""
    return float(max((breach.rows for breach in breaches), default=0))


def require_feasible(requirement: Requirement) -> None:
    """Fair clusters merge into a fair one, so the whole table must meet a linear rule.

    The error's remedy is met by the table as one cluster, which limits on size or distance can bar.
    """
    if not (cause := _why_infeasible(requirement)):
        return
    rule, groups, remedies = requirement.rule, requirement.groups, []
    assert rule is not None
    nearest = looser_rules(rule, groups)[0]
    if not _why_infeasible(make_requirement(nearest, groups)):
        remedies.append(Remedy({"fairness": nearest}, tuple(change_words(rule, nearest))))
    raise InfeasibleError(cause).with_remedies(remedies, None)


def _why_infeasible(requirement: Requirement) -> str:
    totals, names = requirement.totals.tolist(), requirement.tally_names
    missed = [each for each in requirement.constraints if each.is_missed(totals)]
    if not missed:
        return ""
    if between_groups := [each for each in missed if each.against != len(totals) - 1]:
        worst = min(
            between_groups, key=lambda each: Fraction(totals[each.tally], totals[each.against])
        )
        few, many = worst.tally, worst.against
        return (
            f"No clustering has a balance of {float(worst.ratio):g}: the data has "
            f"{amount_text(totals[few])} {requirement.groups.noun} of {names[few]!r} to "
            f"{amount_text(totals[many])} of {names[many]!r}."
        )
    worst = max(missed, key=lambda each: each.shortfall(totals))
    share, side = Fraction(totals[worst.tally], totals[-1]), "most" if worst.upper else "least"
    return (
        f"No clustering gives every cluster at {side} {float(worst.ratio * 100):g}% of "
        f"{names[worst.tally]!r}, which is {float(share * 100):.4g}% of the data."
    )
