"""Which centres get whole areas, and what is tried when none can be found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairviz.solver.places.assignment import (
    DRAFT_SWEEPS,
    NEGLIGIBLE,
    OPTIONS_PER_CLUSTER,
    WIDE_GAP,
    assign_areas,
    draft,
    is_within,
    with_fewer_clusters,
)
from fairviz.solver.places.geometry import Centres
from fairviz.solver.places.instance import Instance, Plan, cheapest
from fairviz.solver.places.integer import Verdict, find_cover, solve_integer
from fairviz.solver.places.obstacles import rule_obstacle
from fairviz.solver.places.relaxation import (
    Relaxed,
    Split,
    few_split,
    refit,
    relax,
    sharpen,
    step_work,
)
from fairviz.solver.places.search import explore, key_of, recentred, whole
from fairviz.solver.places.starts import find_starts

# Centres that get a draft: as many as this work pays for, within these limits.
_DRAFT_WORK, _FEWEST_DRAFTS, _MOST_DRAFTS = 600_000_000, 2, 200
# Besides its annealing, a draft takes about so many Newton steps.
_STEPS_PER_DRAFT = 20
# Drafts are made so many at a time, side by side, whatever the cores.
_ABREAST = 2
# Within this share of their bound, drafts end after so many turns in a row that find no better.
_FAIR_GAP, _PATIENCE = 0.02, 8
# There the final annealing seldom beats the best of many drafts, and gets this share of its effort.
_AFTER_DRAFTS = 0.2
# Times that the centres may move to suit the final labels, which are then sought again.
_FINAL_ROUNDS = 4
# Such a round must promise this share of the cost.
_WORTH_A_ROUND = 5e-4
# Up to so many pairs of an area and a centre, an integer program is quick enough to solve well.
_FEW_PAIRS, _FEW_NODES = 600, 2_000


@dataclass(frozen=True)
class Effort:
    """`search` scales the heuristics. `seconds` go to integer programs, if those find nothing."""

    search: float = 1.0
    seconds: float = 60.0


def find_plan(
    instance: Instance,
    effort: Effort,
    given: Sequence[Centres] = (),
    incumbent: Plan | None = None,
) -> Verdict:
    """A plan no costlier than the `incumbent`. The search also starts from the `given` centres."""
    if incumbent is None and rule_obstacle(instance):
        return Verdict(proven=True)
    starts = [*given, *([incumbent.centres] if incumbent else [])]
    if effort.search or not starts:
        starts = find_starts(instance, effort.search) + starts
    starts = list({key_of(centres): centres for centres in starts}.values())
    best, split = _search(instance, starts, incumbent, effort.search)
    if best is not None:
        return Verdict(best)
    verdict = _last_resort(instance, split, effort)
    if verdict.plan is None:
        return verdict
    return Verdict(_finish(instance, verdict.plan, effort.search))


def _search(
    instance: Instance, starts: list[Centres], incumbent: Plan | None, effort: float
) -> tuple[Plan | None, Split]:
    """The best plan found, and the centres that are best with areas split."""
    instance.monitor.report("Searching for centres", 0.3)
    met = explore(instance, starts, effort)
    instance.monitor.report("Assigning rows", 0.6)
    leader = refit(instance, met[0])
    if not instance.has_choice:
        # The incumbent's clusters may be in another order.
        split = leader if incumbent is None else relax(instance, incumbent.centres)
        return assign_areas(instance, split, incumbent, effort), leader
    if (best := _best_draft(instance, met, incumbent, effort)) is None:
        best = assign_areas(instance, leader, None, effort)
        return best and _suit_centres(instance, best), leader
    finished = _finish(instance, best, effort)
    # Drafts can mislead where whole areas cost much, so the best bound gets its chance too.
    is_other = key_of(leader.centres) not in (key_of(best.centres), key_of(finished.centres))
    if is_other and not is_within(finished, leader.bound, WIDE_GAP):
        rival = assign_areas(instance, leader, None, effort / 2)
        finished = cheapest(finished, rival and _suit_centres(instance, rival)) or finished
    return finished, leader


def _best_draft(
    instance: Instance, met: list[Relaxed], best: Plan | None, effort: float
) -> Plan | None:
    """Draft whole areas for the centres in turn, while their bound leaves hope."""
    sweep = (
        min(instance.n_areas, OPTIONS_PER_CLUSTER) * instance.k * (len(instance.areas.matrix) + 10)
    )
    work = DRAFT_SWEEPS * sweep + _STEPS_PER_DRAFT * step_work(instance)
    count = int(np.clip(effort * _DRAFT_WORK / work, _FEWEST_DRAFTS, _MOST_DRAFTS))

    def attempt(at: int) -> Plan | None:
        distances = instance.distances(met[at].centres)
        split = sharpen(instance, met[at], distances, few_split(instance))
        plan = draft(instance, split, np.random.default_rng([instance.seed, 5, at]))
        return plan and _suit_centres(instance, plan)

    fruitless = 0
    for first in range(0, min(count, len(met)), _ABREAST):
        gap = _FAIR_GAP if fruitless >= _PATIENCE else NEGLIGIBLE
        is_hopeless = is_within(best, met[first].bound, gap)
        if (
            is_hopeless
            or met[first].bound > instance.ceiling
            or (first and instance.monitor.expired())
        ):
            break
        turn = range(first, min(first + _ABREAST, len(met)))
        before, best = best, cheapest(best, *instance.monitor.map(attempt, turn))
        fruitless = fruitless + 1 if best is before else 0
    return best


def _finish(instance: Instance, plan: Plan, effort: float) -> Plan:
    """Assign with all the effort, and again with less while the centres still move."""
    if instance.has_choice and not instance.monitor.expired():
        split = relax(instance, plan.centres)
        if is_within(plan, split.bound, _FAIR_GAP):
            effort *= _AFTER_DRAFTS
    for _ in range(_FINAL_ROUNDS):
        if instance.monitor.expired():
            break
        assigned = assign_areas(instance, relax(instance, plan.centres), plan, effort) or plan
        plan, effort = _suit_centres(instance, assigned), effort / 3
        if plan.cost >= assigned.cost * (1 - _WORTH_A_ROUND):
            break
    return _suit_centres(instance, plan)


def _suit_centres(instance: Instance, plan: Plan) -> Plan:
    """The same labels, with the best centres found for them."""
    if not instance.has_choice:
        return plan
    centres = recentred(
        instance, plan.centres, whole(plan.labels), instance.distances(plan.centres)
    )
    distances = instance.distances(centres)
    labels = distances.argmin(axis=0) if instance.is_unconstrained else plan.labels
    if centres.ndim == 2:
        centres = recentred(instance, centres, whole(labels), distances)
        return Plan(centres, labels, instance.cost(instance.distances(centres), labels))
    return cheapest(instance.plan(centres, labels, distances), plan) or plan


def _last_resort(instance: Instance, split: Split, effort: Effort) -> Verdict:
    """Some plan, however costly, or a proof that there is none."""
    instance.monitor.report("Looking for any answer", 0.7)
    limited = replace(instance, monitor=instance.monitor.within(effort.seconds))
    demands, n_candidates = instance.demands, instance.geometry.n_candidates
    is_uniform = not demands.limits_reach and not np.ptp(instance.size_rhs, axis=0).any()
    centres_matter = instance.has_choice and not is_uniform
    if demands.limits_reach and instance.has_choice and split.bound > instance.ceiling:
        cover, is_proven = find_cover(limited)
        if cover is None and is_proven:
            return Verdict(proven=True)
        if cover is not None:
            plan, split = _search(instance, [cover], None, effort.search)
            if plan is not None:
                return Verdict(plan)
    if not centres_matter and _cannot_even_split(instance, split):
        return Verdict(proven=True)
    at_will = None if instance.has_choice and n_candidates < np.inf else split.centres
    if instance.n_areas * (n_candidates if at_will is None else instance.k) <= _FEW_PAIRS:
        verdict = solve_integer(limited, at_will, mip_max_nodes=_FEW_NODES)
        if verdict.plan or verdict.proven:
            return verdict
    if plan := with_fewer_clusters(instance, split, effort.search):
        return Verdict(plan)
    # Half of the time is kept for other centres, where those may help.
    share = limited.monitor.within(limited.monitor.remaining / (1 + centres_matter))
    verdict = solve_integer(
        replace(instance, monitor=share), split.centres, mip_max_improving_sols=1
    )
    if verdict.plan is None and centres_matter:
        return solve_integer(limited, None, mip_max_improving_sols=1)
    return verdict


def _cannot_even_split(instance: Instance, split: Split) -> bool:
    """Farkas's lemma: with allowed pairs free of cost, a bound above zero is a contradiction."""
    if not instance.demands.limits_reach:
        return False
    is_forbidden = split.distances * instance.areas.weights > instance.ceiling
    zeros = np.where(is_forbidden, split.distances, 0.0)
    start = Relaxed(split.centres, split.multipliers, instance.geometry.longest, 0.0)
    return sharpen(instance, start, zeros, 1).bound > 1e-6 * instance.ceiling
