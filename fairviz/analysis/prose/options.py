"""Options side by side as plain text: their measures, and the settings in which they differ."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from fairviz.analysis.measures.gains import Gains
from fairviz.analysis.measures.plans import TITLES, MeasuredOption, Plan, Plans
from fairviz.analysis.measures.shares import allowed_text, rule_text, told_groups
from fairviz.analysis.prose.findings import ordinary_name, people_text, percent_text
from fairviz.analysis.prose.plan_sheets import (
    ABOUT_DISSIMILARITY,
    Sheet,
    is_planning,
    plan_figures,
    zone_notes,
)
from fairviz.analysis.prose.today import growth_text, share_range
from fairviz.common.wording import counted, listed, quoted
from fairviz.model.fairness.rules import Exact, Tolerance
from fairviz.settings import FileSource, Settings
from fairviz.settings.choices import ZONING, value_in_words, words_for, zoning_lines
from fairviz.settings.model import SETTINGS
from fairviz.settings.option import files_of

MOST_SIDE_BY_SIDE = 4
_MOST_GROUPS = 6
_Column = dict[str, str]


def options_title(options: Sequence[MeasuredOption]) -> str:
    """It names the one that moves the fewest people, or without a plan in force the cheapest."""
    if len(options) == 1:
        return f"{quoted(options[0].name)} is the only option so far"
    if not all(option.plans.current for option in options):
        return f"{len(options)} options side by side"
    moved = [option.plans.change.share_moved for option in options]
    fewest = [option.name for option, own in zip(options, moved, strict=True) if own == min(moved)]
    noun = options[0].plans.problem.groups.noun
    if len(fewest) == len(options):
        return f"Each option moves {percent_text(moved[0])} of the {noun}"
    verb = "moves" if len(fewest) == 1 else "move"
    span = f"{percent_text(min(moved))}, against up to {percent_text(max(moved))}"
    return f"{listed(fewest)} {verb} the fewest {noun}: {span}"


def shared_conditions(options: Sequence[MeasuredOption]) -> str:
    """The limits from today's plan or the map that all the options keep to."""
    first, *others = (zoning_lines(option.settings) for option in options)
    pins = {option.settings.prepare.pins for option in options}
    words = {ZONING["pin"]: counted(len(options[0].settings.prepare.pins), "row")}
    shared = [
        f"{title}: {words.get(title, value)}."
        for title, value in first.items()
        if all(other.get(title) == value for other in others)
        and (title != ZONING["pin"] or len(pins) == 1)
    ]
    return " ".join(["All the options have these conditions.", *shared]) if shared else ""


def measures_sheet(options: Sequence[MeasuredOption]) -> Sheet:
    """Each option is held against its own rule, and today gets a column if any starts from it."""
    first = options[0].plans
    group = first.leading_group
    leading = None if group is None else first.problem.groups.names[group]
    columns = [_figures(one.plans, one.plans.fair, leading) for one in options]
    todays = [_figures(o.plans, o.plans.current, leading) for o in options if o.plans.current]
    header = ["", *[TITLES["current"]] * bool(todays), *(option.name for option in options)]
    rows = []
    for title in _titles(columns):
        # Options with other rules, groups or distances do not measure today alike.
        today = list(dict.fromkeys(column[title] for column in todays if title in column))
        cells = [column.get(title, "–") for column in columns]
        rows.append([title, *[" / ".join(today) or "–"] * bool(todays), *cells])
    return Sheet(header, rows)


def options_notes(options: Sequence[MeasuredOption]) -> str:
    """How to read `measures_sheet`."""
    notes = ["Each option meets its own rule. A range goes from the lowest cluster to the highest."]
    notes += [ABOUT_DISSIMILARITY] * any(one.plans.leading_group is not None for one in options)
    notes += zone_notes(options[0].plans)
    for one, other in combinations(options, 2):
        if np.array_equal(one.plans.fair.labels, other.plans.fair.labels):
            notes.append(f"{listed([one.name, other.name])} give every row the same label.")
    if any(" / " in row[1] for row in measures_sheet(options).rows) and options[0].plans.current:
        notes.append("Where the options give different figures for today, all are listed.")
    return " ".join(notes)


def _titles(columns: list[_Column]) -> list[str]:
    """A title that only a later column has comes after the one that it follows there."""
    titles: list[str] = []
    for column in columns:
        at = 0
        for title in column:
            if title not in titles:
                titles.insert(at, title)
            at = titles.index(title) + 1
    return titles


def _figures(plans: Plans, plan: Plan, leading: str | None) -> _Column:
    names, requirement = plans.problem.groups.names, plans.problem.requirement
    told = told_groups(requirement)[:_MOST_GROUPS] if len(names) > 1 else []
    figures = {f"Share of “{names[at]}”": share_range(plan, at) for at in told}
    group = names.index(leading) if leading in names else plans.leading_group
    general = plan_figures(plans, plan, group)
    figures |= {title: text for title, text in general.items() if _is_telling(plans, title)}
    sizes = plan.sizes[plan.used]
    title = f"{plans.problem.groups.noun.title()} in each {plans.fair.noun}"
    figures[title] = " to ".join(map(people_text, (sizes.min(), sizes.max())))
    if plans.current is None:
        price = plans.result.price_of_fairness
        figures[f"Extra cost over {ordinary_name(plans)}"] = percent_text(price)
    elif plan is plans.fair:
        gains = Gains(plans)
        growth = np.nan_to_num(gains.growth[~gains.is_gone])
        figures["Change in size"] = f"{growth_text(min(growth))} to {growth_text(max(growth))}"
    return figures


def _is_telling(plans: Plans, title: str) -> bool:
    """Every option meets its own rule, and distances between scaled features say little."""
    if title.endswith("break the rule"):
        return False
    return is_planning(plans) or not title.endswith("distance")


def settings_sheet(options: Sequence[MeasuredOption]) -> Sheet:
    """A line for each setting in which the options differ."""
    described = [_described(option.settings, option.plans) for option in options]
    if len({option.plans.problem.n_clusters for option in options}) == 1:
        for each in described:  # "All" can stand for the same number.
            del each[_title("k")]
    rows = []
    for title in dict.fromkeys(title for each in described for title in each):
        values, texts = zip(*(each.get(title, (None, "none")) for each in described), strict=True)
        if any(value != values[0] for value in values):
            is_unclear = len(set(texts)) == 1
            versions = [
                f"{t} (version {values.index(v) + 1})" for t, v in zip(texts, values, strict=True)
            ]
            rows.append([title, *(versions if is_unclear else texts)])
    return Sheet(["", *(option.name for option in options)], rows)


def _title(key: str) -> str:
    words = words_for(key).removeprefix("the ")
    return words[0].upper() + words[1:]


def _described(settings: Settings, plans: Plans) -> dict[str, tuple[Any, str]]:
    """Each setting's value and its words, by its title."""
    rule = settings.rule
    told = (
        "no rule"
        if rule is None
        else "exact shares"
        if isinstance(rule, Exact)
        else rule_text(rule)
    )
    if isinstance(rule, Tolerance):
        told += f", which allows {allowed_text(plans.problem.requirement)}"
    lines: dict[str, tuple[Any, str]] = {"Rule": (rule, told)}
    for key, setting in SETTINGS.items():
        title = _title(key)
        title += f" ({key.replace('_', ' ')})" * (title in lines)
        lines[title] = setting.value(settings), value_in_words(key, settings)
    if isinstance(settings.source, FileSource):
        for part, name in settings.source.names.items():
            lines[f"File of the {part}"] = files_of(settings).get(part), name
    return lines
