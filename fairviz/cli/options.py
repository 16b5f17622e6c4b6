"""The flags that fill a `Settings`, for every command that clusters a table."""

import functools
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

import click

from fairviz.cli import saved_work, values
from fairviz.cli.terminal import tell
from fairviz.common.wording import quoted
from fairviz.data import EXAMPLES, GENERATORS
from fairviz.data.formats.unpack import load
from fairviz.errors import FairvizError
from fairviz.model.fairness.rules import Exact
from fairviz.settings import FileSource, Settings, example_settings, from_json, generator_settings
from fairviz.settings.declaration import Section, flag_for
from fairviz.settings.front import COMMAND_LINE
from fairviz.settings.model import (
    EVERY_SITE,
    OPTIONAL_COLUMNS,
    SETTINGS,
    SIDE_FILES,
    opening_settings,
    sets_k_by_plan,
)
from fairviz.settings.rules import RULES
from fairviz.settings.syntax import SWITCH, Syntax
from fairviz.settings.work import SUFFIX, is_work


def _option(key: str, syntax: Syntax, help: str, *flags: str) -> click.Option:
    """A flag that is None unless given, and whose value is handed over under its `key`."""
    names = [*(filter(None, flags) if flags else [flag_for(key)]), key]
    if syntax is SWITCH:
        return click.Option(names, is_flag=True, default=None, help=help)
    return click.Option(
        names,
        type=values.param_type(syntax),
        metavar=syntax.metavar,
        help=help,
        multiple=syntax.repeats,
        callback=_joined if syntax.repeats else None,
    )


def _joined(_context: click.Context, _option: click.Parameter, given: tuple) -> tuple | None:
    return tuple(chain.from_iterable(given)) if given else None


def _sections() -> dict[str, list[click.Parameter]]:
    found: dict[Section, list[click.Parameter]] = {section: [] for section in Section}
    found[Section.RULE] += [
        _option(key, form.kind.syntax, form.help) for key, form in RULES.items()
    ]
    found[Section.SOURCES] += [
        _option("example", Syntax(choices=tuple(EXAMPLES)), "A built-in table, in place of FILE."),
        _option("generate", values.GENERATOR, f"In place of FILE: {', '.join(GENERATORS)}."),
    ]
    for key, each in SETTINGS.items():
        option = _option(key, each.kind.syntax, each.help, each.short_flag, each.long_flag)
        found[each.section].append(option)
    for key, side in SIDE_FILES.items():
        found[side.section].append(_option(key, Syntax("FILE"), side.help))
    found[Section.SOURCES].append(
        _option("settings", Syntax("FILE"), "A saved settings file. Flags override it.")
    )
    found[Section.SOURCES].append(
        _option(
            "option", Syntax("NAME"), f"Where FILE is saved work ({SUFFIX}): one of its options."
        )
    )
    return {section.value: options for section, options in found.items()}


_SECTIONS = _sections()
_SHARED = [click.Argument(["file"], required=False), *chain.from_iterable(_SECTIONS.values())]


class _SectionedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        own = [param for param in self.get_params(ctx) if param not in _SHARED]
        for title, params in {**_SECTIONS, "Output": own}.items():
            with formatter.section(title):
                formatter.write_dl([row for param in params if (row := param.get_help_record(ctx))])


def settings_command(name: str) -> Callable[[Callable[..., None]], click.Command]:
    """Makes a command of `function(settings, ...)`, with the shared flags before its own."""

    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def run(**given: Any) -> None:
            shared = {str(param.name): given.pop(str(param.name)) for param in _SHARED}
            chosen = {key: value for key, value in shared.items() if value is not None}
            function(_settings(chosen), **given)

        return click.command(name, cls=_SectionedCommand, params=list(_SHARED))(run)

    return decorate


def _settings(flags: dict[str, Any]) -> Settings:
    _check_combination(flags)
    settings = base = _base(flags)
    # Either kind of group takes the place of the other in built-in or saved settings.
    if flags.get("groups"):
        flags = {"counts": None} | flags
    elif flags.get("counts"):
        flags = {"groups": (), "bands": ()} | flags
    if "keep_islands" in flags or "neighbours" in flags:
        flags = {"connected": True} | flags
    for key, value in flags.items():
        if key in SETTINGS:
            is_taken_back = value == "" and key in OPTIONAL_COLUMNS
            settings = SETTINGS[key].put(settings, None if is_taken_back else value)
        elif key in RULES:
            settings = replace(settings, rule=RULES[key].from_value(value))
    if "k" not in flags and sets_k_by_plan(settings) and not sets_k_by_plan(base):
        settings = replace(settings, k=EVERY_SITE)
    if "trim" in flags and not isinstance(settings.rule, Exact):
        raise FairvizError("--trim goes only with --exact.")
    if "features" in flags and "latitude" not in flags and base.prepare.latitude:
        # The saved map would otherwise win over the flag.
        return replace(settings, prepare=replace(settings.prepare, latitude=None, longitude=None))
    return settings


def _check_combination(flags: dict[str, Any]) -> None:
    """Refuses a flag that another would silently cancel."""
    for rivals in (
        tuple(RULES),
        ("file", "example", "generate"),
        *((side, "example", "generate") for side in SIDE_FILES),
        # Beside distances to sites, coordinates only place the rows on the map.
        ("distances", "one_hot", *([] if "sites" in flags else ["latitude"])),
        ("latitude", "one_hot"),
        ("latitude", "features"),
    ):
        if len(given := [name for name in rivals if name in flags]) > 1:
            names = ["FILE" if name == "file" else flag_for(name) for name in given]
            raise FairvizError(f"{' and '.join(names)} cannot be used together.")
    flag, metric = (
        ("distances", "precomputed") if "distances" in flags else ("latitude", "haversine")
    )
    if flag in flags and flags.get("metric", metric) != metric:
        raise FairvizError(f"--{flag} goes only with --metric {metric}.")


def _base(flags: dict[str, Any]) -> Settings:
    named, sides = None, {key: flags[key] for key in SIDE_FILES if key in flags}
    if is_work(flags.get("file", "")):
        if "settings" in flags:
            raise FairvizError("Saved work has its own settings, so --settings does not apply.")
        return saved_work.settings_in(flags["file"], flags.get("option"), sides)
    if "option" in flags:
        raise FairvizError(f"--option goes only with saved work, which is a {SUFFIX} FILE.")
    if "example" in flags:
        named = example_settings(flags["example"])
    elif "generate" in flags:
        named = generator_settings(flags["generate"])
    elif "file" in flags:
        named = opening_settings(FileSource(flags["file"]).with_side_files(sides))
    elif sides:
        raise FairvizError(f"--{next(iter(sides))} needs the FILE that holds the rows' groups.")
    if "settings" in flags:
        return _saved(flags["settings"], named)
    if named is None:
        raise FairvizError("Name the FILE to cluster, or try --example penguins.")
    return named


def _saved(path: str, named: Settings | None) -> Settings:
    """The settings in a file, for the data that the command line names, if it names any."""
    restored = from_json(load(path), named or Settings(FileSource("", may_open=False)))
    for message in restored.messages:
        tell(f"Warning: {COMMAND_LINE.text(message)}")
    saved = restored.settings.source
    source = named.source if named else saved
    if isinstance(source, FileSource) and isinstance(saved, FileSource):
        if not source.may_open:
            hint = f"; they were saved for {quoted(saved.path)}" if saved.path else ""
            raise FairvizError(f"Name the FILE to cluster with these settings{hint}.")
        for key, name in saved.side_files.items():
            if key not in source.side_files:
                raise FairvizError(
                    f"These settings were saved for the {key} in {quoted(name)}; "
                    f"name that file too ({flag_for(key)})."
                )
    return replace(restored.settings, source=source)
