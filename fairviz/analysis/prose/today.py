"""A result against the plan in force, in words, and what each site gains and loses."""

from collections.abc import Callable

import numpy as np

from fairviz.analysis.measures.gains import Gains
from fairviz.analysis.measures.plans import Plan, Plans, shown_groups
from fairviz.analysis.prose.findings import (
    Finding,
    against_ordinary,
    change_text,
    distance_text,
    distance_unit,
    has_places,
    people_text,
    percent_text,
)
from fairviz.analysis.prose.plan_sheets import Sheet, cluster_sheet, pieces_sentence, sizes_sentence
from fairviz.common.arrays import Floats
from fairviz.common.wording import counted, listed, quoted
from fairviz.model.measures import Composition

# A cluster that loses more than this share of its people is named in the finding.
_GREAT_LOSS = 0.25
_MOST_NAMED = 3
# The table of gains has a column for the shares of up to so many groups.
MOST_GROUPS = 6


def finding_of(plans: Plans) -> Finding:
    """It has one baseline: today if there is a plan in force, and else the ordinary plan."""
    if (today := plans.current) is None:
        found = against_ordinary(plans)
        return found._replace(more=(" ".join((*found.more, pieces_sentence(plans))).strip(),))
    shares, moved = _shares_sentence(plans, today), _moved_sentence(plans)
    facts = _rule_sentence(plans, today), _distance_sentence(plans, today), pieces_sentence(plans)
    losses = " ".join(_loss_sentences(plans))
    more = " ".join(filter(None, facts)), losses, _unmeasured(today)
    return Finding(shares, moved, more) if shares else Finding(moved, "", more)


def share_range(plan: Composition, tally: int, between: str = " to ") -> str:
    """The lowest and the highest share in any cluster, with a decimal where one is needed."""
    shares = plan.shares[plan.used, tally]
    low, high = shares.min(), shares.max()
    is_coarse = high - low >= 0.03 and high >= 0.1 and not (0 < low < 0.01 or 0.99 < high < 1)
    ends = (f"{end:.0%}" if is_coarse else percent_text(end) for end in (low, high))
    return between.join(ends)


def _shares_sentence(plans: Plans, today: Plan) -> str:
    """It is about groups that the rule bounds together, or else about the leading group."""
    names, n_groups = plans.problem.requirement.tally_names, len(plans.problem.groups.names)
    if (tally := n_groups if len(names) > n_groups + 1 else plans.leading_group) is None:
        return ""
    before, after = (share_range(plan, tally) for plan in (today, plans.fair))
    return f"The share of “{names[tally]}” runs from {before} today, and from {after} here."


def _moved_sentence(plans: Plans) -> str:
    change, noun = plans.change, plans.fair.noun
    if not (moved := change.movers.sum()):
        return f"Nobody changes {noun}."
    one, several = ("row", "rows") if plans.problem.groups.noun == "rows" else ("person", "people")
    share = percent_text(change.share_moved)
    if moved == 1:
        return f"1 {one} ({share}) changes {noun}."
    told, gains = f"{people_text(moved)} {several} ({share}) change {noun}", Gains(plans)
    # A limit on moves does not count the people of a closed site, so they are told apart.
    if plans.fair.is_at_sites and (displaced := gains.moved_out[gains.is_gone].sum()):
        whom = "all" if np.isclose(displaced, moved, rtol=1e-12) else people_text(displaced)
        told += f", {whom} of them from a closed one"
    return f"{told}."


def _rule_sentence(plans: Plans, today: Plan) -> str:
    if plans.problem.rule is None:
        return "No rule is set."
    fair, broken = plans.fair, len(today.breaching)
    subject = f"All {fair.n_clusters} {fair.noun}s" if fair.n_clusters > 2 else f"Both {fair.noun}s"
    subject = f"The one {fair.noun}" if fair.n_clusters == 1 else subject
    subject += " with people" * (fair.n_clusters < len(fair.names))
    verb = "meets" if fair.n_clusters == 1 else "meet"
    if not broken:
        return f"{subject} {verb} the rule, as all do today."
    verb_today = "breaks" if broken == 1 else "break"
    return f"{subject} {verb} the rule. Today {broken} of {today.n_clusters} {verb_today} it."


def _distance_sentence(plans: Plans, today: Plan) -> str:
    if not today.is_measured.any():
        return ""
    told = change_text(today.travel()[0], plans.fair.travel()[0], distance_unit(plans))
    return f"Mean distance {'' if has_places(plans) else 'to the centre '}{told}."


def _loss_sentences(plans: Plans) -> list[str]:
    """Names the clusters that are closed, emptied or much shrunk, and where their people go."""
    gains, noun = Gains(plans), plans.problem.groups.noun
    is_empty = (gains.people_after == 0) & ((gains.people_before > 0) | plans.fair.is_at_sites)
    lines = np.flatnonzero(is_empty | (gains.growth < -_GREAT_LOSS)).tolist()
    lines.sort(key=lambda at: (not is_empty[at], np.nan_to_num(gains.growth[at])))

    def sentence(line: int) -> str:
        before, after = map(people_text, (gains.people_before[line], gains.people_after[line]))
        places = [f"{quoted(name)} ({people_text(n)})" for name, n in gains.destinations(line)]
        name, where = quoted(gains.names[line]), listed(places, 8, written=str)
        if not is_empty[line]:
            return f"{name} shrinks from {before} to {after} {noun}, and loses them to {where}."
        is_closed = gains.is_gone[line] and plans.fair.is_at_sites
        fate = "closes" if is_closed else "is left with nobody"
        return (
            f"{name} {fate}, and its {before} {noun} go to {where}."
            if places
            else f"{name} {fate}."
        )

    told = list(map(sentence, lines[:_MOST_NAMED]))
    if rest := [gains.names[line] for line in lines[_MOST_NAMED:]]:
        told.append(
            f"Also left with under {1 - _GREAT_LOSS:.0%} of today's {noun}: {listed(rest)}."
        )
    return told


def _unmeasured(plan: Plan) -> str:
    if not (rows := np.flatnonzero((plan.people > 0) & ~plan.is_measured).tolist()):
        return ""
    pairs = (
        f"{plan.problem.name_row(row)} to {quoted(plan.names[plan.labels[row]])}" for row in rows
    )
    return (
        f"The matrix has no distance from {listed(pairs, 3, written=str)}, so today's distances "
        f"leave out {counted(len(rows), 'row')}."
    )


def growth_text(growth: float) -> str:
    if np.isnan(growth):
        return "new"
    if 0 < abs(growth) < 0.00005:
        return "about 0%"
    return f"{'+' if growth > 0 else '−'}{percent_text(abs(growth))}" if growth else "0%"


def gains_sheet(plans: Plans) -> Sheet:
    """Each site's people before and after, in and out, and its shares. Closed ones come last."""
    gains, fair = Gains(plans), plans.fair

    def both(pair: tuple[Floats, Floats], written: Callable[[float], str]) -> list[str]:
        sides = (["–" if np.isnan(one) else written(one) for one in side] for side in pair)
        return list(map("{} → {}".format, *sides))

    people = {"Today": gains.people_before, "New plan": gains.people_after}
    people |= {"Move in": gains.moved_in, "Move out": gains.moved_out}
    people |= {"Newly placed": gains.newly_placed} if gains.newly_placed.any() else {}
    closed = np.where(gains.is_gone & fair.is_at_sites, " (closed)", "")
    columns = {fair.noun.title(): list(map("{}{}".format, gains.names, closed))}
    columns |= {title: list(map(people_text, values)) for title, values in people.items()}
    columns["Change"] = list(map(growth_text, gains.growth))
    if np.isfinite(fair.capacities).any():
        seats = [people_text(most) if most < np.inf else "–" for most in fair.capacities]
        columns["Capacity"] = seats + ["–"] * int(gains.is_gone.sum())
    for at in sorted(shown_groups(plans), key=lambda at: at != plans.leading_group)[:MOST_GROUPS]:
        columns[f"Share of {fair.groups.names[at]}"] = both(gains.shares(at), "{:.1%}".format)
    if has_places(plans):
        title = "Mean distance" + (f" in {fair.unit.name}" if fair.unit.name else "")
        columns[title] = both(gains.mean_distances(), lambda one: distance_text(one, 3))
    return Sheet(list(columns), list(map(list, zip(*columns.values(), strict=True))))


def cluster_table(plans: Plans) -> tuple[str, Sheet]:
    """A line for each site or cluster, under a title that sums them up."""
    if plans.current is None:
        return sizes_sentence(plans), cluster_sheet(plans)
    return _gains_title(plans), gains_sheet(plans)


def _gains_title(plans: Plans) -> str:
    """It names the largest gain and the largest loss among the clusters that stay."""
    gains, noun = Gains(plans), plans.fair.noun
    growth = np.where(gains.is_gone, 0, np.nan_to_num(gains.growth))
    parts = [
        f"{quoted(gains.names[at])} {verb} most, by {percent_text(abs(growth[at]))}"
        for at, verb, sign in ((growth.argmax(), "grows", 1), (growth.argmin(), "shrinks", -1))
        if sign * growth[at] > 0
    ]
    return ", and ".join(parts) or f"No {noun} that stays changes its size"
