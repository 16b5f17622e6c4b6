"""Opens saved work that a command names as its FILE."""

from dataclasses import replace

import click

from fairviz.common.wording import listed, quoted
from fairviz.data.formats.unpack import load
from fairviz.errors import FairvizError
from fairviz.settings import FileSource, Settings
from fairviz.settings.declaration import flag_for
from fairviz.settings.work import Work, read_work

_OPENED = "fairviz.work"


def settings_in(path: str, name: str | None, side_files: dict[str, str]) -> Settings:
    """Those of the option with this name, or else those that were on screen."""
    work = read_work(load(path))
    options = {option.name: option for option in work.options}
    if name is not None and name not in options:
        known = f"its options are {listed(options, len(options))}" if options else "it has none"
        raise FairvizError(f"The saved work has no option {quoted(name)} (--option); {known}.")
    chosen = work.present if name is None else options[name]
    click.get_current_context().meta[_OPENED] = replace(work, present=chosen)
    if not side_files:
        return chosen.settings
    if not isinstance(source := chosen.settings.source, FileSource):
        raise FairvizError(f"{flag_for(next(iter(side_files)))} does not go with built-in data.")
    contents = {**source.contents, **{part: load(own) for part, own in side_files.items()}}
    source = replace(source.with_side_files(source.side_files | side_files), contents=contents)
    return replace(chosen.settings, source=source)


def opened() -> Work | None:
    """The command's saved work, whose `present` is the option that was chosen."""
    return click.get_current_context().meta.get(_OPENED)
