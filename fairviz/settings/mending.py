"""Remedies as changes to settings, for the fronts that work from those."""

import math
from dataclasses import replace
from typing import Any

from fairviz.common.messages import Hint, Part, renamed
from fairviz.errors import Remedy, Unmet
from fairviz.model.fairness.rules import Exact
from fairviz.model.limits.sizes import SiteSizes
from fairviz.settings.choices import with_choices
from fairviz.settings.model import SETTINGS, FileSource, Settings

_FIELDS = {"fairness": "rule", "n_clusters": "k"}
# For each limit that a remedy can lift as a whole, the keys of the settings that ask for it.
_LIFTED = {"connectivity": ("connected", "keep_islands"), "pinned": ("pinned", "pin")}


def mended(settings: Settings, remedy: Remedy) -> Settings:
    changes = {_FIELDS.get(name, name): value for name, value in remedy.changes.items()}
    if seats := changes.pop("site_size_max", None):
        changes["prepare"] = replace(settings.prepare, capacities=_capacities(settings, seats))
    if "size_change" in changes:
        changes["size_change"] = _savable(changes["size_change"])
    chosen = {}
    for name in changes.keys() & _LIFTED:
        if changes.pop(name) == "islands":
            chosen["keep_islands"] = True
        else:
            chosen |= {key: SETTINGS[key].value(Settings()) for key in _LIFTED[name]}
    return with_choices(replace(settings, **changes), chosen)


def _savable(change: Any) -> Any:
    """A settings file cannot hold infinity, so a side with no limit is None."""
    if isinstance(change, tuple):
        return tuple(map(_savable, change))
    return None if change == math.inf else change


def _capacities(settings: Settings, seats: SiteSizes) -> tuple[tuple[str, float | None], ...]:
    """The edits so far, and after them these, as the last for a site is the one that holds."""
    new = {str(name): float(size) for name, size in seats}
    return (*(pair for pair in settings.prepare.capacities if pair[0] not in new), *new.items())


def _asking_for(limit: str, settings: Settings) -> list[str]:
    """The Python names of all that has to go for the limit to be lifted."""
    names = [SETTINGS[key].python_name for key in _LIFTED[limit] if SETTINGS[key].value(settings)]
    has_file = isinstance(settings.source, FileSource) and settings.source.neighbours is not None
    return names + ["with_neighbours"] * (has_file and limit == "connectivity")


def is_trimmed(settings: Settings) -> bool:
    """The rows then depend on the rule and on k, and an error may be about the untrimmed ones."""
    return settings.trim and isinstance(settings.rule, Exact)


def for_settings(error: Unmet, settings: Settings) -> Unmet:
    """Keeps the remedies that leave the rows as they were tried, each as its whole setting."""

    def whole(part: Part) -> Part:
        if isinstance(part, Hint) and isinstance(part.to, SiteSizes):
            return Hint(*part.settings, to=_capacities(settings, part.to))
        if isinstance(part, Hint) and part.to is None and part.settings[0] in _LIFTED:
            return Hint(*_asking_for(part.settings[0], settings), to=False)
        return part

    remedies = [
        replace(remedy, parts=tuple(map(whole, remedy.parts)))
        for remedy in error.remedies
        if not (is_trimmed(settings) and remedy.changes.keys() & _FIELDS)
    ]
    single = {} if settings.prepare.pinned else {"pinned": SETTINGS["pin"].python_name}
    return type(error)(renamed(error.cause, single)).with_remedies(remedies, error.asked)
