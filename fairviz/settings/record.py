"""Settings as one flat record of plain JSON values, which links and settings files share."""

import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import PureWindowsPath
from typing import Any

from fairviz.common.wording import quoted
from fairviz.data import EXAMPLES, GENERATORS, GeneratorOptions
from fairviz.data.builtin.generators import MAX_GENERATED_GROUPS
from fairviz.settings.declaration import flag_for
from fairviz.settings.kinds import TEXT, choice
from fairviz.settings.model import (
    EVERY_SITE,
    GENERATOR_SETTINGS,
    SETTINGS,
    SIDE_FILES,
    ExampleSource,
    FileSource,
    Restored,
    Settings,
    example_settings,
    generator_settings,
    opening_settings,
    sets_k_by_plan,
)
from fairviz.settings.rules import RULES, form_of

_MOST_MESSAGES = 10  # More would push the page itself off the screen.
_SOURCES = {"example": choice(EXAMPLES), "generate": choice(GENERATORS), "file": TEXT}
_ALL_SETTINGS = GENERATOR_SETTINGS | SETTINGS
KINDS = (
    _SOURCES
    | dict.fromkeys(SIDE_FILES, TEXT)
    | {key: form.kind for key, form in RULES.items()}
    | {key: setting.kind for key, setting in _ALL_SETTINGS.items()}
)
_BLANK = Settings(GeneratorOptions())
BY_PYTHON_NAME = {setting.python_name: setting for setting in SETTINGS.values()}
BY_PYTHON_NAME |= {setting.prepares: setting for setting in SETTINGS.values() if setting.prepares}
BY_FIELD = {setting.field: setting for setting in SETTINGS.values()}


def flag_of(setting: str) -> str:
    """The command line's flag for a setting that a message names by its Python name."""
    adders = {each.add.__name__: flag_for(key) for key, each in SIDE_FILES.items()}
    return adders.get(setting) or BY_PYTHON_NAME[setting].flag


def file_name(path: str) -> str:
    """Drops the folders, which are private and mean nothing on another machine."""
    return PureWindowsPath(path).name


def without_folders(source: FileSource) -> FileSource:
    names = {key: file_name(path) for key, path in source.side_files.items()}
    return replace(source, path=file_name(source.path)).with_side_files(names)


def to_record(settings: Settings) -> dict[str, Any]:
    source, declared = settings.source, SETTINGS
    record: dict[str, Any] = {}
    if isinstance(source, ExampleSource):
        record["example"] = source.name
    elif isinstance(source, GeneratorOptions):
        record["generate"], declared = source.kind, _ALL_SETTINGS
    else:
        record = {"file": file_name(source.path), **without_folders(source).side_files}
    # What an example opens with is written too, so that a later release is free to change that.
    opening = opening_settings(source)
    for key, setting in declared.items():
        value = setting.value(settings)
        if key == "k" or value != setting.value(_BLANK) or value != setting.value(opening):
            record[key] = None if value is None else setting.kind.write(value)
    form = form_of(type(settings.rule))
    return record | {form.key: form.kind.write(form.to_value(settings.rule))}


def from_record(record: Mapping[str, Any], default: Settings) -> Restored:
    """Takes every sound value. They change `default`, unless the record names its own source."""
    messages: list[str] = []
    values = _sound_values(record, messages)
    settings = _with_source(default, values, messages)
    for key, setting in _ALL_SETTINGS.items():
        if key in values and (key in SETTINGS or isinstance(settings.source, GeneratorOptions)):
            settings = setting.put(settings, values[key])
        elif key in values:
            messages.append(f"The setting {key!r} was ignored, as it is only for a generator.")
    if isinstance(settings.source, GeneratorOptions):
        options = _consistent(settings.source, values, messages)
        settings = replace(settings, source=options)
        if settings.prepare.counts and "counts" not in values:
            settings = SETTINGS["counts"].put(settings, generator_settings(options).prepare.counts)
    if "k" not in values and sets_k_by_plan(settings):
        settings = replace(settings, k=EVERY_SITE)
    if rule := _first_of(RULES, values, "rule", messages):
        settings = replace(settings, rule=RULES[rule].from_value(values[rule]))
    if len(messages) > _MOST_MESSAGES + 1:
        more = len(messages) - _MOST_MESSAGES
        messages[_MOST_MESSAGES:] = [f"{more:,} more settings were ignored."]
    return Restored(settings, tuple(messages))


def _sound_values(record: Mapping[str, Any], messages: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, given in record.items():
        if key not in KINDS:
            close = len(messages) < _MOST_MESSAGES and get_close_matches(key[:60], KINDS, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else "."
            messages.append(f"The unknown setting {quoted(key)} was ignored{hint}")
        elif given is None and key in _ALL_SETTINGS and _ALL_SETTINGS[key].value(_BLANK) is None:
            values[key] = None
        else:
            try:
                value = KINDS[key].read(given)
                if key in RULES:
                    RULES[key].from_value(value)  # A rule has checks of its own.
                values[key] = value
            except (ValueError, TypeError, ArithmeticError):
                messages.append(
                    f"The setting {key!r} was ignored: it must be {KINDS[key].expects}, "
                    f"not {_shown(given)}."
                )
    return values


def _shown(given: Any) -> str:
    try:
        return quoted(given if isinstance(given, str) else json.dumps(given, ensure_ascii=False))
    except RecursionError:
        return "lists within lists"


def _first_of(
    rivals: Collection[str], values: dict[str, Any], what: str, messages: list[str]
) -> str | None:
    first, *others = [key for key in values if key in rivals and values[key] is not False] or [""]
    for key in others:
        messages.append(f"The setting {key!r} was ignored, as {first!r} gives the {what}.")
    return first or None


def _with_source(default: Settings, values: dict[str, Any], messages: list[str]) -> Settings:
    key = _first_of(_SOURCES, values, "data", messages)
    side_files = {side: values[side] for side in SIDE_FILES if side in values}
    if key == "file":
        source = FileSource(values[key], may_open=False).with_side_files(side_files)
        return opening_settings(without_folders(source))
    for side in side_files:
        messages.append(f"The setting {side!r} was ignored, as it is only for a file.")
    if key == "generate":
        return generator_settings(GeneratorOptions(values[key]))
    return example_settings(values[key]) if key else default


def _consistent(
    options: GeneratorOptions, values: dict[str, Any], messages: list[str]
) -> GeneratorOptions:
    shares = options.shares
    if shares and "n_groups" not in values and len(shares) <= MAX_GENERATED_GROUPS:
        options = replace(options, groups=len(shares))
    if shares and len(shares) != options.groups:
        messages.append(
            f"The setting 'shares' was ignored: it must hold {options.groups} numbers, "
            "one for each group."
        )
        options = replace(options, shares=None)
    if options.rows < options.groups:
        messages.append("The setting 'rows' was ignored: it is less than the number of groups.")
        options = replace(options, rows=GeneratorOptions().rows)
    return options
