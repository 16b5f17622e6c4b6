"""One result in words: its finding, its bound, and how its numbers are written."""

import math
from decimal import ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np

from fairviz.analysis.measures.plans import NEW_PLAN, Compared, Plans, centre_noun, unit_of
from fairviz.common.wording import cost_text, counted, listed
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.sizes import most_clusters
from fairviz.model.limits.connection import Connection
from fairviz.model.limits.moves import MoveLimit
from fairviz.model.problem import Problem
from fairviz.model.result import Result

ONLY_ANSWER = "With groups of these sizes, no fair clustering has more than this one cluster."


def ordinary_name(compared: Compared) -> str:
    return f"ordinary k-{compared.problem.objective}"


def is_against_today(compared: Compared) -> bool:
    return isinstance(compared, Plans) and compared.current is not None


def side_names(compared: Compared) -> tuple[str, str]:
    """What a sentence calls the baseline and the result."""
    if is_against_today(compared):
        return "today's plan", "the new plan"
    return ordinary_name(compared), "the fair clustering"


def side_titles(compared: Compared) -> tuple[str, str]:
    """What heads the baseline's panel and the result's."""
    if is_against_today(compared):
        return "Today", NEW_PLAN
    return ordinary_name(compared).capitalize(), "Fair"


def cost_name(compared: Compared) -> str:
    """What one row's cost is."""
    if compared.problem.objective == "means":
        return "squared distance"
    return f"distance in{unit}" if (unit := distance_unit(compared)) else "distance"


def percent_text(share: float) -> str:
    """A percentage that never reads as zero unless it is."""
    if math.isinf(share):
        return "∞"
    if 0 < abs(share) < 0.00005:
        return "under 0.01%" if share > 0 else "just under 0%"
    return f"{share:.2%}" if 0 < abs(share) < 0.001 else f"{share:,.1%}"


def people_text(people: float) -> str:
    return f"{people:,.0f}" if float(people).is_integer() or people >= 1000 else f"{people:.4g}"


def out_of_all(people: float, groups: Groups) -> str:
    """It reads "3 of 40 rows", or "120 of 900 people" where rows have weights."""
    return f"{people_text(people)} of {people_text(float(groups.total))} {groups.noun}"


class Finding(NamedTuple):
    """What a result comes to: a headline, the line under it, and further paragraphs."""

    headline: str
    second: str = ""
    more: tuple[str, ...] = ()

    @property
    def paragraphs(self) -> list[str]:
        return list(filter(None, (f"{self.headline} {self.second}".strip(), *self.more)))


def finding(result: Result) -> str:
    return " ".join(against_ordinary(result).paragraphs)


def against_ordinary(compared: Compared) -> Finding:
    """Whether the rule is met, for places how far people go, and its price unless it is free."""
    change = compared.change
    result = compared.result if isinstance(compared, Plans) else compared
    found = _verdict_and_price(result, change.share_moved)
    if emptied := _emptied(result):
        found = found._replace(headline=f"{emptied} {found.headline}")
    if not has_places(result):
        return found
    (mean, longest), unit = change.after.travel(), distance_unit(compared)
    told = f"is {distance_text(mean)}{unit}"
    told = change_text(change.before.travel()[0], mean, unit) if change.share_moved else told
    distance = f"Mean distance {told}, and the longest is {distance_text(longest)}{unit}."
    return Finding(found.headline, distance, (found.second,))


def _empty_clusters(result: Result) -> list[str]:
    """The open sites that have nobody."""
    if result.problem.sites is None:
        return []
    return [result.measures.names[at] for at in np.flatnonzero(result.fair.sizes == 0)]


def _emptied(result: Result) -> str:
    """A cluster with nobody in it meets any rule, which must not pass for good news."""
    if not (names := _empty_clusters(result)):
        return ""
    count = f"{len(names)} of the {counted(len(result.fair.sizes), 'site')}"
    return f"{count} {'is' if len(names) == 1 else 'are'} left with nobody: {listed(names, 4)}."


def has_places(compared: Compared) -> bool:
    """Whether people go somewhere, so that their distances mean something by themselves."""
    problem = compared.problem
    is_siting = problem.sites is not None or problem.groups.weights is not None
    return problem.metric == "haversine" or is_siting


def distance_text(distance: float, digits: int = 2) -> str:
    """It has at least so many significant digits."""
    if not math.isfinite(distance):
        return "∞" if distance > 0 else "–"
    if not 1e-4 <= distance < 1e15:
        return f"{distance:.{digits}g}"
    return f"{distance:,.{max(0, digits - 1 - math.floor(math.log10(distance)))}f}"


def distance_unit(compared: Compared) -> str:
    """It has a space before it, unless it is empty."""
    unit = compared.fair.unit if isinstance(compared, Plans) else unit_of(compared.problem)
    return unit.name and f" {unit.name}"


def change_text(before: float, after: float, unit: str) -> str:
    """It has enough digits to show the change."""
    for digits in (2, 3, 4):
        old, new = distance_text(before, digits), distance_text(after, digits)
        if old != new:
            return f"{'rises' if after > before else 'falls'} from {old} to {new}{unit}"
    return f"stays at {distance_text(after)}{unit}"


def _verdict_and_price(result: Result, share_moved: float) -> Finding:
    clusters, ordinary = result.fair.n_clusters, ordinary_name(result)
    problem = result.problem
    if problem.limits.find(Connection):
        ordinary += " under the same limits" if problem.rule else " under the limits,"
    if problem.rule is None and not share_moved:
        return Finding(
            f"No rule is set, so this is {ordinary} with {counted(clusters, 'cluster')}."
        )
    subject = {1: "The single cluster meets", 2: "Both clusters meet"}.get(
        clusters, f"All {clusters} clusters meet"
    )
    if _empty_clusters(result):
        subject = "The other one meets" if clusters == 1 else f"The other {clusters} meet"
    if not share_moved and result.cost == result.unfair_cost:
        return Finding(f"{subject} the rule at no extra cost: {ordinary} meets it already.")
    excess = result.price_of_fairness
    if math.isinf(excess):
        price = f"{cost_text(result.cost)}, where {ordinary} costs nothing,"
    else:
        price = f"{percent_text(abs(excess))} {'less' if excess < 0 else 'more'} than {ordinary}"
    moved = f"{percent_text(share_moved)} of the people"
    if result.fair.weights is None:
        moved = out_of_all(result.moved, result.problem.groups)
    return Finding(f"{subject} the rule.", f"That costs {price} and moves {moved}.")


def bound_text(bound: float) -> str:
    """It has the digits of `cost_text`, and is never more than `bound`."""
    if 1e4 <= bound < 1e15:
        return cost_text(math.floor(bound))
    return cost_text(float(Context(5, ROUND_FLOOR).create_decimal(bound)))


def covered(problem: Problem) -> str:
    """The clusterings that a proof is about, such as "fair clustering with rows as centres"."""
    kind = "clustering" if problem.rule is None else "fair clustering"
    limits = " within the limits" if problem.binding_limits else ""
    if (sites := problem.sites) is None:
        return f"{kind}{limits} with any rows as centres"
    if not problem.has_choice_of_centres:
        return f"{kind}{limits} with these sites as centres"
    fixed = " (the fixed ones among them)" if sites.fixed.any() else ""
    return f"{kind}{limits} with any {problem.n_clusters} of the sites as centres{fixed}"


def is_only_answer(result: Result) -> bool:
    """Whether it is one cluster because the rule leaves no room for two."""
    problem = result.problem
    is_one = result.fair.n_clusters == 1 < problem.n_clusters and problem.requirement.is_linear
    return is_one and most_clusters(problem.requirement).clusters == 1


def solver_sentence(result: Result) -> str:
    """What the method "optimal" has shown. No certificate holds that."""
    if result.proven:
        return f"The integer solver proved that no {covered(result.problem)} costs less."
    return (
        f"The integer solver did not finish, but proved that no {covered(result.problem)} costs "
        f"less than {bound_text(result.optimum_bound or 0.0)}."
    )


def bound_sentence(result: Result) -> str:
    """How much cheaper a fair clustering could be, as far as that is proven."""
    if is_only_answer(result):
        return ONLY_ANSWER
    if result.proven or result.optimum_bound:
        return solver_sentence(result)
    if result.bound <= 0 < result.cost:
        return "The linear program's bound is zero here, so it does not show how good this cost is."
    centres = f"{centre_noun(result.problem)}s"
    others = f" Other {centres} might do better." if result.problem.has_choice_of_centres else ""
    # Rounded up, because the sentence promises an upper limit.
    saving = math.ceil(1e4 * max(0.0, 1 - result.bound / result.cost) - 1e-6) if result.cost else 0
    subject, end = f"fair assignment to these {centres}", "."
    if result.problem.binding_limits.find(Connection):
        end = ", even if zones may fall into pieces."
    if (moves := result.problem.limits.find(MoveLimit)) and moves.is_least:
        subject += " that moves no more people"
    elif result.problem.current is not None:
        subject += " within the limits"
    if not saving:
        return f"No {subject} costs less{end}{others}"
    return f"A {subject} can cost at most {saving / 1e4:.2%} less{end}{others}"
