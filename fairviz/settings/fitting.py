"""Fits settings to the table at hand, with a sentence for each choice that cannot apply to it."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from fairviz.common.maxima import MAX_CLUSTERS
from fairviz.common.wording import listed
from fairviz.data import Table
from fairviz.data.preparing.groups import labels_as_written
from fairviz.data.preparing.sites import site_names, site_positions
from fairviz.errors import FairvizError
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.rules import Exact
from fairviz.settings.choices import (
    PEOPLE,
    SITE_NAMES,
    SITES,
    choices_of,
    named,
    with_choices,
    words_for,
)
from fairviz.settings.model import EVERY_SITE, Restored, Settings
from fairviz.settings.naming import position_of
from fairviz.settings.rules import opening_rule

_USUAL = choices_of(Settings())
COLUMNS = (*PEOPLE, "current", "pinned", "features", "one_hot", "latitude", "longitude")


def for_table(settings: Settings, table: Table) -> Restored:
    """Spells each column and site as the files do, and drops those that they lack."""
    given, messages = choices_of(settings), list[str]()
    fitted = {key: _columns(key, given[key], table, "the table", messages) for key in COLUMNS}
    if given["features"] and not fitted["features"]:
        fitted["features"] = () if fitted["one_hot"] else None
    place = [name for key in ("latitude", "longitude") if (name := fitted[key])]
    if len(place) < 2:
        fitted |= {"latitude": None, "longitude": None}
        # The metric came with the map. Left behind, it would refuse every table that is no map.
        if settings.metric == "haversine" and given["latitude"] and given["longitude"]:
            fitted["metric"] = "euclidean"
    if len(place) == 1:
        messages.append(
            f"The coordinate {place[0]!r} was ignored: a map needs both 'latitude' and 'longitude'."
        )
    if len(place) == 2 and settings.metric == "manhattan":
        messages.append("The setting 'metric' was ignored: a map is measured in kilometres.")
        fitted["metric"] = "haversine"
    if settings.metric == "precomputed" and table.distances is None:
        messages.append("The setting 'metric' was ignored, as there is no distance matrix.")
        fitted["metric"] = "euclidean"
    if settings.trim and not isinstance(settings.rule, Exact):
        messages.append("The setting 'trim' was ignored, as it is only for exact shares.")
        fitted["trim"] = False
    fitted["bands"] = ()
    for cut in given["bands"]:
        name = _columns("bands", cut.column, table, "the table", messages)
        if name and table.column(name).kind == "text":
            messages.append(f"The bands of {name!r} were ignored, as that column now holds text.")
        elif name:
            fitted["bands"] += (replace(cut, column=name),)
    fitted["leave_out"] = tuple(row for row in given["leave_out"] if row < table.n_rows)
    if fitted["leave_out"] != given["leave_out"]:
        messages.append(f"In the setting 'leave_out', rows past {table.n_rows:,} were ignored.")
    if table.sites is None and given["k"] == EVERY_SITE and (plan := fitted["current"]):
        labels = labels_as_written(table, plan)[table.values[plan].notna().to_numpy()]
        given["k"] = fitted["k"] = min(max(1, labels.nunique()), MAX_CLUSTERS)
    idle = [
        key for key in ("max_moved", "size_change", "keep_islands") if given[key] != _USUAL[key]
    ]
    idle += ["pin"] * bool(given["pin"] and table.sites is None)
    if idle and given["current"] and not fitted["current"]:
        messages.append(f"With no plan in force, these are set aside: {named(idle)}.")
        fitted |= {key: _USUAL[key] for key in idle}
    fitted |= _for_sites(given, table.sites, messages)
    return Restored(with_choices(settings, fitted), tuple(messages))


def _columns(key: str, value: Any, table: Table, file: str, messages: list[str]) -> Any:
    """Returns one name or several, as they were given."""
    found: dict[str, str] = {}
    names = (value,) if isinstance(value, str) else value or ()
    for name in names:
        with suppress(FairvizError):
            found[name] = table.column(name).name
    lacking = [name for name in names if name not in found]
    _tell_lacking(key, lacking, f"{file} has no such column", messages)
    if isinstance(value, str):
        return found.get(value)
    return value and tuple(dict.fromkeys(found.values()))


def _tell_lacking(key: str, names: list[str], reason: str, messages: list[str]) -> None:
    if names:
        verb = "was" if len(names) == 1 else "were"
        messages.append(f"For {words_for(key)}, {listed(names)} {verb} ignored: {reason}.")


def _for_sites(given: dict[str, Any], sites: Table | None, messages: list[str]) -> dict[str, Any]:
    if sites is None:
        idle = [key for key in SITES if given[key]] + ["k"] * (given["k"] == EVERY_SITE)
        if idle:
            messages.append(f"With no file of sites, these are set aside: {named(idle)}.")
        return {key: _USUAL[key] for key in (*SITES, *idle)}
    file, names = "the file of sites", site_names(sites)
    fitted = {key: _columns(key, given[key], sites, file, messages) for key in SITES[:2]}
    if given["current_key"] != "none":
        fitted["current_key"] = _columns("current_key", given["current_key"], sites, file, messages)
    for key in SITE_NAMES:
        values = dict(given[key]) if key == "capacity" else dict.fromkeys(given[key] or ())
        found = dict(zip(values, site_positions(sites, list(values)), strict=True))
        lacking = [name for name in values if found[name] < 0]
        _tell_lacking(key, lacking, f"{file} has no such site", messages)
        kept = {names[found[name]]: value for name, value in values.items() if name not in lacking}
        fitted[key] = given[key] and tuple(kept.items() if key == "capacity" else kept)
    return fitted


def for_groups(settings: Settings, groups: Groups | None) -> Restored:
    """After a change of columns, a rule may name groups that are gone."""
    if (rule := settings.rule) is None or groups is None:
        return Restored(settings)
    if not (lost := [key for key in rule.named_groups if position_of(groups, key) is None]):
        return Restored(settings)
    if kept := {key: key for key in rule.named_groups if key not in lost}:
        settings, outcome = replace(settings, rule=rule.renamed(kept)), "that part was dropped"
    else:
        settings = replace(settings, rule=opening_rule(type(rule), groups, None))
        outcome = "it starts afresh for the present groups"
    names = listed(key[-1] if isinstance(key, tuple) else key for key in lost)
    gone = "is not a group" if len(lost) == 1 else "are not groups"
    return Restored(settings, (f"The rule named {names}, which {gone} here, so {outcome}.",))
