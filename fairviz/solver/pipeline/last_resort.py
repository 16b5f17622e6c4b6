"""Where the search has found nothing: any solution at all, or a proof that there is none."""

from dataclasses import replace

import numpy as np

from fairviz.common.arrays import Centres
from fairviz.model.fairness.sizes import most_clusters
from fairviz.solver.fractional import Fractional, relax
from fairviz.solver.instance import Instance
from fairviz.solver.integer.questions import n_slots, solve_integer
from fairviz.solver.pipeline.partitions import any_partition
from fairviz.solver.rounding.whole import round_quickly, round_thoroughly
from fairviz.solver.solution import Solution, Verdict, checked
from fairviz.solver.zones.search import FEW_AREAS

# Up to so many pairs of a row and a centre, an integer program is quick enough to solve well.
_FEW_PAIRS, _FEW_NODES = 600, 2_000
_QUICK_EFFORT = 0.2


def rule_obstacle(instance: Instance) -> str:
    """Why the rule leaves no room for the clusters that the limits call for, if that is plain."""
    if (needed := _fewest_clusters(instance)) == 1:
        return ""
    room = most_clusters(instance.requirement)
    if room.clusters >= needed or not room.cause:
        return ""
    return f"{room.cause} But the sizes call for at least {needed} clusters."


def _fewest_clusters(instance: Instance) -> int:
    return max((limit.fewest_clusters(instance) for limit in instance.limits), default=1)


def _chooses_centres(instance: Instance) -> bool:
    return instance.has_choice and instance.geometry.candidates is not None


def is_tiny(instance: Instance) -> bool:
    n_centres = n_slots(instance) if _chooses_centres(instance) else instance.k
    return instance.n_rows * n_centres <= _FEW_PAIRS


def is_quick_to_prove(instance: Instance) -> bool:
    """Connection takes one program after another, which is quick only for a few areas."""
    return is_tiny(instance) and not (instance.connection and instance.n_rows > FEW_AREAS)


def solve_tiny(instance: Instance, centres: Centres, start: Solution | None = None) -> Verdict:
    """By the integer program, over all the candidates or else at the start's centres, or these."""
    at_will = None if _chooses_centres(instance) else start.centres if start else centres
    return solve_integer(instance, at_will, start, mip_max_nodes=_FEW_NODES)


def find_any(leader: Fractional, limited: Instance, effort: float) -> Verdict:
    """`leader` has the best centres with rows split. `limited` is for the integer programs."""
    instance = leader.instance
    centres_matter = instance.has_choice and instance.centres_matter
    # A quick search asks only whether there is an answer, and need not wait for a good one.
    if effort < _QUICK_EFFORT and (solution := any_partition(instance, leader.centres)):
        return Verdict(solution)
    if is_tiny(instance):
        verdict = solve_tiny(limited, leader.centres)
        if verdict.solution or verdict.proven:
            return verdict
    if solution := _with_fewer_clusters(leader, effort):
        return Verdict(solution)
    # Half of the time is kept for other centres, where those may help.
    share = limited.monitor.within(limited.monitor.remaining / (1 + centres_matter))
    verdict = solve_integer(
        replace(instance, monitor=share), leader.centres, mip_max_improving_sols=1
    )
    if verdict.solution is None and centres_matter:
        return solve_integer(limited, None, mip_max_improving_sols=1)
    return verdict


def cannot_even_split(leader: Fractional) -> bool:
    """Farkas's lemma: with allowed pairs free of cost, a bound above zero is a contradiction."""
    instance = leader.instance
    if instance.has_choice and instance.centres_matter:
        return False
    if not (instance.bars_pairs or any(limit.uses_identities for limit in instance.limits)):
        return False
    zeros = np.where(leader.costs * instance.weights > instance.ceiling, leader.costs, 0.0)
    warm = leader.dual.warm._replace(smoothing=instance.longest)
    return (
        relax(instance, leader.centres, warm, costs=zeros, n_split=1).bound
        > 1e-6 * instance.ceiling
    )


def _with_fewer_clusters(leader: Fractional, effort: float) -> Solution | None:
    """Leave more and more of the smallest clusters empty: larger ones meet a rule more easily."""
    instance, centres, (_, clusters, amounts) = (
        leader.instance,
        leader.centres,
        leader.dual.assignment,
    )
    by_size = np.argsort(np.bincount(clusters, amounts, instance.k), kind="stable")
    may_be_empty = instance.rhs(centres).max(axis=1, initial=0) <= 0
    closable = by_size[may_be_empty[by_size]][: instance.k - _fewest_clusters(instance)]
    n_closed, must_close = 0, instance.k - most_clusters(instance.requirement).clusters
    while n_closed < len(closable):
        n_closed = max(n_closed + 1 + n_closed // 2, must_close)
        n_closed = len(closable) if instance.monitor.overdue() else n_closed
        if len(closed := closable[:n_closed]) == instance.k - 1:
            labels = np.full(instance.n_rows, np.setdiff1d(by_size, closed)[0])
            return checked(instance, centres, labels, leader.costs)
        costs = leader.costs.copy()
        costs[closed] += 2 * instance.ceiling / instance.weights
        fewer = relax(instance, centres, costs=costs)
        if found := round_thoroughly(fewer, round_quickly(fewer), effort / 8):
            return Solution(centres, found.labels, found.cost)
    return None
