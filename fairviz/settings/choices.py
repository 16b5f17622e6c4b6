"""Settings as single choices by their keys, and the words in which a note names them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from fairviz.common.wording import listed
from fairviz.data import Bands
from fairviz.model.limits.moves import LEAST
from fairviz.settings.model import SETTINGS, Settings

Choices = Mapping[str, Any]

READING = tuple(key for key, setting in SETTINGS.items() if setting.part == "read")
# These describe one file, where the other choices of the reading name its columns.
LAYOUT = tuple(key for key in READING if not SETTINGS[key].about)
PEOPLE = ("groups", "counts", "weight")
SITE_NAMES = ("capacity", "fix_sites", "close_sites")
SITES = ("site_capacity", "site_fixed", "current_key", *SITE_NAMES)
ZONING = {
    "max_moved": "People who may move",
    "size_change": "Sizes may change by",
    "pinned": "Column of pins",
    "pin": "Pins",
    "connected": "Connected zones",
    "keep_islands": "Keep islands",
}
_LIMITS = ("size_min", "size_max", "max_distance", "max_moved", "size_change")
# These mean the same for any table.
GENERAL = ("k", "objective", "method", "trees", "time_limit", "seed", "rule")
_WORDS = dict.fromkeys(LAYOUT, "how the file is read") | {
    "groups": "the protected attributes",
    "one_hot": "the features",
    "k": "the number of clusters",
    "trim": "leaving out a few rows for exact shares",
    "scale": "the scaling",
    "merge_below": "the merging of rare groups",
    "missing_features": "the treatment of missing features",
    "missing_groups": "the treatment of missing protected values",
    "leave_out": "the rows left out",
    "weight": "the people in a row",
    "current": "the plan in force",
    "site_capacity": "the column of capacities",
    "site_fixed": "the column of fixed sites",
    "capacity": "the typed capacities",
    "fix_sites": "the fixed sites",
    "close_sites": "the closed sites",
    "id": "the column that names the rows",
    "long_counts": "the groups and people on separate lines",
    "current_key": "the sites' key to the plan in force",
    "matrix_cost": "the matrix's column of costs",
    "size_min": "the least size",
    "size_max": "the greatest size",
    "max_distance": "the greatest distance",
    "unit": "the unit of distance",
    "max_moved": "the most people moved",
    "size_change": "the greatest change in size",
    "pinned": "the column of pins",
    "pin": "the pins",
    "connected": "connected zones",
    "keep_islands": "keeping the islands",
    "trees": "the number of trees",
    "take_cheaper": "the proof's cheaper clustering",
}


def choices_of(settings: Settings) -> dict[str, Any]:
    """Returns every setting by its key, apart from the source."""
    return {key: each.value(settings) for key, each in SETTINGS.items()} | {"rule": settings.rule}


def with_choices(settings: Settings, choices: Choices) -> Settings:
    for key, value in choices.items():
        if key != "rule":
            settings = SETTINGS[key].put(settings, value)
    return replace(settings, rule=choices.get("rule", settings.rule))


def differences(before: Settings, after: Settings) -> dict[str, Any]:
    """The choices that make `before` into `after`."""
    old = choices_of(before)
    return {key: value for key, value in choices_of(after).items() if value != old[key]}


def without(choices: Choices, keys: Iterable[str]) -> dict[str, Any]:
    gone = set(keys)
    return {key: value for key, value in choices.items() if key not in gone}


def value_in_words(key: str, settings: Settings) -> str:
    setting = SETTINGS[key]
    if isinstance(value := setting.value(settings), bool):
        return "yes" if value else "no"
    if value is None or value == ():
        return "no limit" if key in _LIMITS else "none" if value == () else "not set"
    if key == "max_moved" and value == LEAST:
        return "as few as possible"
    if setting.kind.in_link == "names":
        return listed(value, written=str)
    return listed(setting.kind.syntax.write(value), 4, written=str)


def zoning_lines(settings: Settings) -> dict[str, str]:
    """The value in words of each of `ZONING` that is set, by its title."""
    changed = differences(Settings(), settings)
    return {title: value_in_words(key, settings) for key, title in ZONING.items() if key in changed}


def words_for(key: str) -> str:
    return _WORDS.get(key, f"the {key.replace('_', ' ')}")


def named(keys: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(map(words_for, keys)))


def losses(before: Choices, after: Settings) -> str:
    """Names what `after` no longer has of these choices."""
    now, lost = choices_of(after), []
    for key, value in before.items():
        is_unset = not value and not isinstance(value, int | float) and key != "rule"
        if value == now[key] or is_unset:
            continue
        if not isinstance(value, tuple) or key == "size_change":
            lost.append(words_for(key))
        elif parts := [part for part in value if part not in (now[key] or ())]:
            # Three bands of like size come with the column, and are nobody's choice.
            parts = [one for one in parts if not isinstance(one, Bands) or one != Bands(one.column)]
            names = f" ({listed(parts)})" if all(isinstance(one, str) for one in parts) else ""
            lost += [words_for(key) + names] if parts else []
    return ", ".join(dict.fromkeys(lost))
