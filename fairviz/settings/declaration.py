"""What the declaration of a setting holds. The declarations themselves are in `model.py`."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, Literal, TypeVar

from fairviz.settings.kinds import Kind

_Settings = TypeVar("_Settings", bound=Any)


class Section(Enum):
    """The headings in `--help`, in their order."""

    COLUMNS = "Columns"
    RULE = "Rule (at most one)"
    PLACES = "Areas, sizes and sites"
    ZONES = "The plan in force, and connected zones"
    SOLVER = "Solver"
    SOURCES = "Other sources"
    READING = "Reading (guessed unless given)"
    ROLES = "What each column is for (guessed unless given)"


def flag_for(key: str) -> str:
    return "--" + key.replace("_", "-")


@dataclass(frozen=True)
class Setting:
    """One field of `Settings` or of its options, and how each front spells it."""

    key: str  # in links and settings files; with "--" and hyphens, it is the flag
    kind: Kind
    help: str = ""
    section: Section = Section.SOLVER
    short_flag: str = ""
    long_flag: str = ""  # where that is not made from the key
    part: Literal["read", "prepare", "source"] | None = None  # None for `Settings` itself
    field: str = ""  # where that is not the key
    argument: str = ""  # the argument of `make_problem` that takes it, if one does
    parameter: str = ""  # the estimators' parameter, where that is not `argument`
    prepares: str = ""  # the argument of `fit`, and field of `Prepared`, that is made from it
    median_only: bool = False  # whether `FairKMeans` lacks that parameter
    # For a role, which is guessed while it is None: the file whose column or layer it names.
    about: Literal["table", "shapes", "sites", "distances"] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "long_flag", self.long_flag or flag_for(self.key))
        object.__setattr__(self, "field", self.field or self.key)
        object.__setattr__(self, "parameter", self.parameter or self.argument)

    @property
    def flag(self) -> str:
        return self.short_flag or self.long_flag

    @property
    def python_name(self) -> str:
        """What a message calls it, such as "n_trees" or "ReadOptions.decimal"."""
        owners = {"read": "ReadOptions", "prepare": "PrepareOptions", "source": "GeneratorOptions"}
        return f"{owners[self.part]}.{self.field}" if self.part else self.parameter or self.field

    def value(self, settings: Any) -> Any:
        return getattr(getattr(settings, self.part) if self.part else settings, self.field)

    def put(self, settings: _Settings, value: Any) -> _Settings:
        change: dict[str, Any] = {self.field: value}
        if self.part:
            change = {self.part: replace(getattr(settings, self.part), **change)}
        return replace(settings, **change)

    def words(self, value: Any) -> list[str]:
        """The command's arguments that give it this value."""
        return self.kind.syntax.words(self.flag, value)
