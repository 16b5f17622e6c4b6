"""The state itself. Its mappings are never changed, only replaced."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from fairviz.data import Table
from fairviz.errors import FairvizError
from fairviz.model.fairness.groups import Group, Groups
from fairviz.model.fairness.rules import Number, Rule
from fairviz.settings import FileSource, Settings
from fairviz.settings.choices import Choices
from fairviz.settings.model import TABLE

# The part that each file plays. But for the table, these are the keys of `SIDE_FILES`.
NOUNS = {TABLE: "table", "sites": "sites", "shapes": "shapes", "distances": "distance matrix"}
NOUNS["neighbours"] = "neighbours"
Shares = Mapping[Any, tuple[Number, Number]]


class NoUpload(FairvizError):
    """A file that the settings need has not been uploaded."""


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes = field(repr=False)


class LastRead(NamedTuple):
    """The last table that could be read, which the choices are about. A damaged file is none."""

    files: Mapping[str, Upload]
    sheet: str | None
    layout: Choices
    columns: tuple[str, ...]  # its own, without those that its shapes add
    kinds: Mapping[str, str]


class LeftRule(NamedTuple):
    rule: Rule | None
    trim: bool
    crossed_bounds: Shares | None


@dataclass(frozen=True, eq=False)
class TabState:
    """`settings` are what the controls show and what is solved.

    They are the source's `opening` settings, then what was `chosen` as far as it applies to the
    table, then guesses for the rest. A choice that does not apply is set aside with a note, and
    stays in `chosen`, so that it is back when its column, row or site is.
    """

    opening: Settings
    settings: Settings
    chosen: Choices = field(default_factory=dict)
    # What the last event did that the visitor did not ask for.
    notes: tuple[str, ...] = ()

    files: Mapping[str, Upload] = field(default_factory=dict)
    # Files that are held but not used, as they came with another table or other settings.
    unused: Mapping[str, Upload] = field(default_factory=dict)
    # The names of the files that there is no result without.
    needed: Mapping[str, str] = field(default_factory=dict)
    # Loaded settings, until the table that they name comes. Any one table may serve before it.
    awaited: Settings | None = None
    has_served: bool = False

    # The table or why there is none, and the groups that a rule can name in it.
    table: Table | FairvizError | None = None
    groups: Groups | None = None
    last: LastRead | None = None

    # The pins before each change to them, for Undo.
    earlier_pins: tuple[tuple[tuple[str, str], ...], ...] = ()
    # Bounds as typed, while some lower bound is above its upper bound.
    crossed_bounds: Shares | None = None
    # Each kind of rule as it was left, by the groups that it is about, with the newest last.
    left_rules: Mapping[tuple[type, frozenset[Group]], LeftRule] = field(default_factory=dict)
    # The other sources as they were left, with the newest last.
    earlier: Mapping[Hashable, "TabState"] = field(default_factory=dict)

    @property
    def whole_settings(self) -> Settings:
        """The settings with the contents of their files, as an option holds them."""
        if not isinstance(source := self.settings.source, FileSource):
            return self.settings
        contents = {role: upload.content for role, upload in self.files.items()}
        return replace(self.settings, source=replace(source, contents=contents))

    @property
    def missing(self) -> dict[str, str]:
        return {role: name for role, name in self.needed.items() if role not in self.files}
