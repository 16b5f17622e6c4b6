"""What follows when a plan in force is chosen or dropped, a site is closed, or rows are pinned."""

from collections.abc import Mapping
from dataclasses import replace

import shapely

from fairviz.common.maxima import MAX_CLUSTERS
from fairviz.common.messages import Tip
from fairviz.common.wording import counted, listed, quoted
from fairviz.data import Table, prepare
from fairviz.data.preparing.sites import site_names
from fairviz.errors import FairvizError
from fairviz.model.limits.moves import LEAST
from fairviz.settings.building import with_implied_map
from fairviz.settings.choices import Choices, with_choices
from fairviz.settings.model import EVERY_SITE, Restored, Settings, starts_from_plan

STEADY_SIZES = "15%"
_NEED_A_PLAN = {"max_moved": None, "size_change": None, "keep_islands": False}
_NO_PINS = {"pinned": None, "pin": ()}


def can_be_connected(table: Table) -> bool:
    """Whether it is known which rows touch. Rows that share one shape are people, not areas."""
    if table.neighbours is not None or table.shapes is None:
        return table.neighbours is not None
    shapes = table.shapes.geometries
    polygons = shapes[shapely.get_dimensions(shapes) == 2]
    return 2 * len(set(map(id, polygons))) > table.n_rows


def with_zoning(before: Settings, settings: Settings, asked: Choices, table: Table) -> Restored:
    """`settings` are those `before` with the choices that were `asked`."""
    has_sites, messages = table.sites is not None, list[str]()
    if "current" in asked and not has_sites:  # Pins name the clusters of one plan.
        settings = with_choices(settings, _NO_PINS)
    if "current" in asked and not settings.prepare.current:
        settings = with_choices(settings, _NEED_A_PLAN)
    elif "current" in asked:
        settings = _from_plan(settings, asked, table, not before.prepare.current, messages)
    if not settings.prepare.connected:
        settings = replace(settings, keep_islands=False)
    if "close_sites" in asked:
        settings = _without_pins_to_closed(settings, messages)
    if not has_sites and asked.keys() & {"current", *_NEED_A_PLAN, *_NO_PINS}:
        if settings.prepare.current and starts_from_plan(settings, has_sites=False):
            settings = replace(settings, k=EVERY_SITE)
        elif settings.k == EVERY_SITE and not settings.prepare.current:
            settings = replace(settings, k=min(len(_labels(before, table)) or 2, MAX_CLUSTERS))
    return Restored(settings, tuple(messages))


def _labels(settings: Settings, table: Table) -> set[str]:
    """Those of the plan in force, as the names of the sites that they stand for."""
    options = with_implied_map(with_choices(settings, _NO_PINS), table).prepare
    try:
        current = prepare(table, replace(options, connected=False)).current
    except FairvizError:  # The page says why.
        return set()
    return set() if current is None else set(current.dropna())


def can_start_from_plan(settings: Settings, table: Table) -> bool:
    """Beside sites, only a plan whose labels name those can be started from."""
    labels = set() if table.sites is None else _labels(settings, table)
    return not (table.sites and labels and labels.isdisjoint(site_names(table.sites)))


def _from_plan(
    settings: Settings, asked: Choices, table: Table, is_first: bool, messages: list[str]
) -> Settings:
    """A first plan in force comes with few moves, steady sizes and connected zones."""
    options, labels = settings.prepare, _labels(settings, table)
    features = options.features and tuple(n for n in options.features if n != options.current)
    one_hot = tuple(name for name in options.one_hot if name != options.current)
    settings = replace(settings, prepare=replace(options, features=features, one_hot=one_hot))
    if not can_start_from_plan(settings, table):
        messages.append(
            f"{quoted(options.current)} does not name the sites, so the result is compared with "
            "it, and does not start from it."
        )
        return with_choices(settings, _NEED_A_PLAN)
    if not is_first or asked.keys() & _NEED_A_PLAN:
        return settings
    is_connected = can_be_connected(table) and settings.objective == "median"
    steps = {"max_moved": LEAST, "size_change": STEADY_SIZES, "method": "refined"}
    settings = with_choices(settings, steps | {"connected": is_connected or options.connected})
    if table.sites is not None and isinstance(settings.k, int) and settings.k < len(labels):
        settings = replace(settings, k=EVERY_SITE)
    zones = ", and each zone is in one piece" if settings.prepare.connected else ""
    messages.append(
        Tip(
            f"The new plan now starts from {quoted(options.current)}. As few people move as "
            f"possible, no size changes by over {STEADY_SIZES}{zones}. You can change each of "
            "these in the sidebar."
        )
    )
    return settings


def _without_pins_to_closed(settings: Settings, messages: list[str]) -> Settings:
    options = settings.prepare
    if gone := [pin for pin in options.pins if pin[1] in options.closed_sites]:
        sites = listed(dict.fromkeys(site for _, site in gone))
        messages.append(f"Closing {sites} has freed {counted(len(gone), 'pinned row')}.")
    return with_choices(settings, {"pin": tuple(pin for pin in options.pins if pin not in gone)})


def with_pins(settings: Settings, changed: Mapping[str, str]) -> tuple[tuple[str, str], ...]:
    """The pins with these rows sent to these clusters, by their ids. An empty name frees a row."""
    pins = dict(settings.prepare.pins) | dict(changed)
    # Only against a column of pins does a free row need a word.
    return tuple((id, name) for id, name in pins.items() if name or settings.prepare.pinned)
