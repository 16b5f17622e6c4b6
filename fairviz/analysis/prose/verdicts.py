"""What a study found, in a sentence. The command line, the figures and the pages share these."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from fairviz.analysis.measures.families import OWN
from fairviz.analysis.measures.shares import allowed_text, rule_text, shares_text
from fairviz.analysis.prose.findings import covered, ordinary_name, people_text, percent_text
from fairviz.analysis.prose.plan_sheets import Sheet
from fairviz.common.wording import cost_text, counted
from fairviz.model.fairness.rules import Tolerance
from fairviz.model.result import Result, relative_excess

if TYPE_CHECKING:
    from fairviz.analysis.studies.auditing import Audit
    from fairviz.analysis.studies.choosing_k import KChoice
    from fairviz.analysis.studies.comparison import Comparison
    from fairviz.analysis.studies.curve_points import CurvePoint
    from fairviz.analysis.studies.curves import Sweep

_MOST_REMOVED = 2 / 3


def price_text(price: float) -> str:
    """A price of fairness, which is infinite where the ordinary clustering costs nothing."""
    return percent_text(price) if math.isfinite(price) else "infinitely"


def rows_text(rows: float) -> str:
    """A breach, which can be part of a row and never reads as zero unless it is."""
    return f"{rows:,.0f}" if rows >= 100 else f"{rows:.3g}"


def sweep_verdict(sweep: "Sweep") -> str:
    """The two ends of the first curve."""
    if not sweep.points:
        return "None of these tolerances was met within the limits"
    line = [point for point in sweep.points if point.curve == sweep.points[0].curve]
    ordinary = f"ordinary k-{sweep.problem.objective}"
    if sweep.through is not None:
        own = next((point for point in line if float(point.tolerance) == OWN), line[0])
        name = "your rule" if float(own.tolerance) == OWN else rule_text(sweep.rule(own))
        price = price_text(sweep.price(own)) if sweep.price(own) else "no"
        return f"With k = {own.curve.k}, {name} costs {price} more than {ordinary}"
    free = next((point for point in line if not sweep.price(point)), None)
    first, last = line[0], free or line[-1]
    opening = f"With k = {first.curve.k}, tolerance {float(first.tolerance):g} costs"
    if free is first:
        return f"{opening} no more than {ordinary}"
    opening += f" {price_text(sweep.price(first))} more than {ordinary}"
    if last is first:
        return opening
    end = "nothing extra" if free else f"{price_text(sweep.price(last))} more"
    return f"{opening}, and {float(last.tolerance):g} costs {end}"


def segregation_verdict(sweep: "Sweep", tolerance: float | None = None) -> str:
    """It is told at this tolerance, or else at the cheapest point that removes most of it."""
    line = [point for point in sweep.points if point.curve == sweep.points[0].curve]
    if not line or not sweep.segregation(line[0])[0]:
        return "There is no segregation to remove" if line else sweep_verdict(sweep)

    def removed(point: "CurvePoint") -> float:
        before, after = sweep.segregation(point)
        return 1 - after / before

    marked = [point for point in line if float(point.tolerance) == tolerance]
    point = (marked or [one for one in line if removed(one) >= _MOST_REMOVED] or line[:1])[-1]
    cost = f"for {price_text(sweep.price(point))}" if sweep.price(point) else "at no"
    share = f"{removed(point):.0%}" if removed(point) >= 0.005 else "none"
    return f"The rule removes {share} of the segregation, {cost} extra cost"


def budget_verdict(result: Result, budget: float) -> str:
    """`result` is the answer of `tightest_within`."""
    problem, clusters, price = result.problem, result.fair.n_clusters, result.price_of_fairness
    found = f"rule found for k = {problem.n_clusters} is {rule_text(problem.rule)}"
    if isinstance(problem.rule, Tolerance):
        tolerance = float(problem.rule.delta)
        allowed = f". Under that rule each cluster can be {allowed_text(problem.requirement)}"
        meaning = {0.0: " (exact shares)", 1.0: " (no bounds at all)"}.get(tolerance, allowed)
        found = f"tolerance found for k = {problem.n_clusters} is {tolerance:g}{meaning}"
    cost = f"{percent_text(price)} more than" if price > 0 else "no more than"
    fewer = f" and leaves {counted(clusters, 'cluster')}" if clusters < problem.n_clusters else ""
    shares = shares_text(result.measures)
    return (
        f"Within {100 * budget:g}% extra cost, the tightest {found}. It costs {cost} "
        f"{ordinary_name(result)}{fewer}. The clusters that were found are {shares}."
    )


def trials_sheet(choice: "KChoice") -> Sheet:
    def pair(written: Callable[[float], str], *values: float) -> str:
        return " → ".join("–" if math.isnan(value) else written(value) for value in values)

    rows = [
        [
            str(one.k),
            pair(cost_text, one.unfair_cost, one.cost),
            pair(percent_text, one.price_of_fairness),
            pair("{:.2f}".format, one.unfair_silhouette, one.silhouette),
            pair(people_text, one.unfair_smallest, one.smallest),
            str(one.clusters),
        ]
        for one in choice.trials
    ]
    header = ["k", "Cost, ordinary → fair", "Price", "Silhouette", "Smallest cluster", "Clusters"]
    return Sheet(header, rows)


def audit_verdict(own: "Audit") -> str:
    if not own.breaching_clusters:
        return "Your labels meet the rule in every cluster"
    clusters = counted(own.n_clusters, "cluster")
    return f"Your labels break the rule in {own.breaching_clusters} of {clusters}"


def comparison_verdict(comparison: "Comparison") -> str:
    """The cheapest clustering that meets the rule, and whether it is proven the best."""
    fair = [(e, e.audit) for e in comparison.entries if e.audit and not e.audit.breaches]
    if not fair:
        return "None of these clusterings meets the rule."
    # With more clusters than k, a lower cost says nothing.
    within_k = [pair for pair in fair if pair[1].n_clusters <= comparison.problem.n_clusters]
    if not within_k:
        return "None of these clusterings meets the rule with at most k clusters."
    least = min(audit.cost for _, audit in within_k)
    tied = [entry for entry, audit in within_k if audit.cost <= least * (1 + 1e-9)]
    ordinary = f"ordinary k-{comparison.problem.objective}"
    if tied[0].method == "ordinary" and comparison.problem.rule is None:
        return f"No rule is set, and no method here costs less than {ordinary}."
    if tied[0].method == "ordinary":
        return f"{ordinary.capitalize()} meets the rule already, at a cost of {cost_text(least)}."
    price = relative_excess(least, comparison.unfair_cost)
    excess = f"{price_text(abs(price))} {'less' if price < 0 else 'more'} than {ordinary}"
    # The search for the optimum starts from the refined result, so a tie with it is no news.
    winners = [entry for entry in tied if entry.method != "optimal"] or tied
    names = " and ".join(entry.phrase for entry in winners)
    proof = ""
    if any(entry.proven for entry in tied):
        proof = f" The integer solver proved that no {covered(comparison.problem)} costs less."
    return f"The cheapest fair clustering here comes from {names}, and costs {excess}.{proof}"
