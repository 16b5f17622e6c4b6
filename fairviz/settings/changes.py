"""Changes to one setting that others must follow, as when a feature becomes a protected column."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

from fairviz.common.maxima import MAX_CLUSTERS
from fairviz.common.messages import Hint
from fairviz.common.wording import counted, listed, quoted
from fairviz.data import (
    Bands,
    GeneratorOptions,
    PrepareOptions,
    ReadOptions,
    Table,
    default_features,
    guess_coordinates,
    protected_candidates,
)
from fairviz.data.builtin.generators import MAX_GENERATED_GROUPS
from fairviz.data.preparing.people import countable, guess_counts, guess_total, look_like_counts
from fairviz.data.preparing.sites import guess_fixed, likely_capacities, site_sheet
from fairviz.errors import FairvizError
from fairviz.model.fairness.rules import Tolerance
from fairviz.settings.building import with_implied_map
from fairviz.settings.choices import PEOPLE, Choices, with_choices, without
from fairviz.settings.model import EVERY_SITE, FileSource, Restored, Settings
from fairviz.settings.zoning import with_zoning


def with_consequences(
    before: Settings, asked: Choices, table: Table, *, insists_on_people: bool
) -> Restored:
    """`before` with the choices that were `asked`, and with all that must follow from them."""
    settings, was_people = with_choices(before, asked), before.prepare.counts is None
    options, messages = settings.prepare, []
    if "groups" in asked:
        added = [name for name in options.protected if name not in before.prepare.protected]
        settings = replace(settings, prepare=_with_protected(options, table, added))
        numbers = [name for name in table.names_of("number") if name in asked["groups"]]
        if not insists_on_people and not options.weight and look_like_counts(table, numbers):
            settings = as_areas(settings, table)
            messages.append(
                f"As {listed(numbers)} seems to count people, each row is now taken as an area. "
                "Check the counts in the sidebar, or go back to ‘One person’ there."
            )
    elif "counts" in asked and options.counts is None:
        settings = as_people(settings, table)
    elif "counts" in asked and was_people and not options.counts:
        settings = as_areas(settings, table)
    elif "counts" in asked:
        settings = with_counts(settings, options.counts or ())
    if "site_fixed" in asked and "fix_sites" not in asked:
        settings = with_choices(settings, {"fix_sites": None})
    following = with_zoning(before, settings, asked, table)
    settings, messages = following.settings, [*messages, *following.messages]
    if asked.keys() - {"unit"} and "take_cheaper" not in asked:
        # It was an offer for one result, and every later one would have to wait for its proof.
        settings = replace(settings, take_cheaper=False)
    return Restored(settings, tuple(messages))


def _with_protected(options: PrepareOptions, table: Table, added: list[str]) -> PrepareOptions:
    """A newly protected column stops being a feature, and one like age is cut into bands.

    One that looks like a count of people is not, as its bands would say nothing about them.
    """
    bands = [cut for cut in options.bands if cut.column in options.protected]
    bands += _usual_bands(options, table, added)
    features = options.features and tuple(name for name in options.features if name not in added)
    one_hot = tuple(name for name in options.one_hot if name not in added)
    return replace(options, bands=tuple(bands), features=features, one_hot=one_hot)


def _usual_bands(options: PrepareOptions, table: Table, names: list[str]) -> list[Bands]:
    uncut = set(names) - {cut.column for cut in options.bands}
    return [
        Bands(column.name)
        for column in table.columns
        if column.name in uncut and column.kind == "number" and not column.identifier
        if column.name not in protected_candidates(table)
        if not look_like_counts(table, [column.name])
    ]


def for_new_types(
    settings: Settings, table: Table, kinds: Mapping[str, str], *, is_same_file: bool
) -> Restored:
    """Works out afresh what followed from the `kinds` that the columns had before.

    Where another file has words among a feature's numbers, the visitor is asked what they mean.
    """
    turned = {c.name: c.kind for c in table.columns if c.kind != kinds.get(c.name, c.kind)}
    options = settings.prepare
    numbers = [name for name in options.one_hot if turned.get(name) == "number"]
    texts = [name for name in options.features or () if turned.get(name) == "text" and is_same_file]
    messages = [f"As {quoted(name)} now holds numbers, it is one feature." for name in numbers]
    messages += [
        f"As {quoted(name)} now holds text, each of its values is a yes/no feature."
        for name in texts
    ]
    features = options.features
    if features is not None:
        features = (*(name for name in features if name not in texts), *numbers)
    one_hot = (*(name for name in options.one_hot if name not in numbers), *texts)
    cuts = _usual_bands(options, table, [name for name in options.protected if name in turned])
    options = replace(options, features=features, one_hot=one_hot, bands=(*options.bands, *cuts))
    return Restored(replace(settings, prepare=options), tuple(messages))


def with_counts(settings: Settings, names: tuple[str, ...]) -> Settings:
    """Each row is an area, whose counts are no features."""
    options = settings.prepare
    features = options.features and tuple(name for name in options.features if name not in names)
    options = replace(
        options, counts=names, protected=(), bands=(), merge_below=0, features=features
    )
    return replace(settings, prepare=options, grouping="separate", trim=False)


def as_areas(settings: Settings, table: Table) -> Settings:
    """Makes each row an area, with the counts that are likeliest or else the total."""
    chosen = tuple(name for name in settings.prepare.protected if name in countable(table))
    guessed = guess_counts(table)
    counts = guessed if len(chosen) < 2 and set(chosen) <= set(guessed) else chosen
    weight = settings.prepare.weight or (None if counts else guess_total(table))
    settings = replace(settings, prepare=replace(settings.prepare, weight=weight))
    return with_counts(settings, counts)


def as_people(settings: Settings, table: Table) -> Settings:
    coordinates = guess_coordinates(table) or ()
    protected = tuple(name for name in protected_candidates(table) if name not in coordinates)[:1]
    protected = () if look_like_counts(table, protected) else protected
    options = replace(settings.prepare, counts=None, weight=None, protected=protected)
    return replace(settings, prepare=options)


def with_guesses(settings: Settings, table: Table, decided: Collection[str]) -> Settings:
    """Guesses an upload's people, map and sites' columns, but not the `decided` keys."""
    if not any(key in decided for key in PEOPLE):
        settings = _with_guessed_groups(settings, table)
    options, guesses = settings.prepare, dict[str, Any]()
    is_open = options.features is None and table.distances is None and "latitude" not in decided
    is_usual = (settings.objective, settings.metric) == ("median", "euclidean")
    if is_open and is_usual and (pair := guess_coordinates(table)):
        guesses |= {"latitude": pair[0], "longitude": pair[1]}
    if (sites := table.sites) is not None:
        seats = likely_capacities(sites, _people_in(table, options))
        guesses |= {"site_capacity": seats, "site_fixed": guess_fixed(sites)}
        guesses |= {"k": EVERY_SITE} if sites.n_rows <= MAX_CLUSTERS else {}
    return with_choices(settings, without(guesses, decided))


def _people_in(table: Table, options: PrepareOptions) -> float:
    names = [options.weight] if options.weight else options.counts or ()
    numbers = [name for name in names if name in table.names_of("number")]
    return float(table.values[numbers].sum().sum()) if numbers else table.n_rows


def _with_guessed_groups(settings: Settings, table: Table) -> Settings:
    people = as_people(settings, table)
    has_total = guess_total(table) and guess_coordinates(table) and not people.prepare.protected
    if guess_counts(table):
        return as_areas(settings, table)
    # With a total and no groups, there is nothing for a rule to be about.
    return replace(as_areas(settings, table), rule=None) if has_total else people


def with_site_edit(
    options: PrepareOptions, sites: Table, name: str, column: str, value: Any
) -> PrepareOptions:
    """`column` is "capacity", "fixed" or "closed". A site cannot be both fixed and closed."""
    sheet = site_sheet(sites, options)
    site = sheet.names.index(name)
    if column == "capacity":
        seats = dict(options.capacities) | {name: None if value is None else float(value)}
        return replace(options, capacities=tuple(seats.items()))
    marks = {"fixed": sheet.is_fixed.copy(), "closed": sheet.is_closed.copy()}
    for kind, marked in marks.items():
        marked[site] = bool(value) if kind == column else marked[site] and not value
    fixed, closed = (tuple(compress(sheet.names, marked)) for marked in marks.values())
    is_same = (marks["fixed"] == sheet.is_fixed).all() and options.fixed_sites is None
    return replace(options, fixed_sites=None if is_same else fixed, closed_sites=closed)


def check_may_be_text(options: PrepareOptions, names: Collection[str]) -> None:
    for columns, part, setting in (
        ((options.latitude, options.longitude), "places the rows on the map", "metric"),
        (options.counts or (), "counts a group's people", "PrepareOptions.counts"),
        ((options.weight,), "counts each row's people", "PrepareOptions.weight"),
    ):
        if taken := [name for name in names if name in columns]:
            fault = f"Column {quoted(taken[0])} {part}, so it is still read as numbers. "
            raise FairvizError(fault, "To read it as text, first change that", Hint(setting), ".")


def with_types(
    read: ReadOptions, *, numeric: tuple[str, ...] | None = None, text: tuple[str, ...] = ()
) -> ReadOptions:
    """Give one of the two lists. Its columns leave the other."""
    if numeric is None:
        numeric = tuple(name for name in read.numeric_columns if name not in text)
    else:
        text = tuple(name for name in read.text_columns if name not in numeric)
    return replace(read, numeric_columns=numeric, text_columns=text)


def with_metric(settings: Settings, table: Table, metric: str) -> Settings:
    """The haversine metric comes with coordinates, and any other drops them."""
    latitude = longitude = None
    if metric == "haversine":
        if len(numbers := table.names_of("number")) < 2:
            raise FairvizError("A map needs two numeric columns, for latitude and longitude.")
        latitude, longitude = guess_coordinates(table) or numbers[:2]
    options = replace(settings.prepare, latitude=latitude, longitude=longitude)
    settings = replace(settings, prepare=options, metric=metric)
    if with_implied_map(settings, table) != settings:
        features = default_features(table, options.not_features, options.missing_features)
        return replace(settings, prepare=replace(options, features=features))
    return settings


def varied(options: GeneratorOptions, **changes: Any) -> tuple[GeneratorOptions, tuple[str, ...]]:
    """The shares and the number of groups follow each other."""
    messages = []
    if "groups" in changes:
        changes["shares"] = None
        if options.shares:
            count = counted(len(options.shares), "group")
            messages.append(f"The shares were for {count}, so they start afresh.")
    elif 0 < len(changes.get("shares") or ()) <= MAX_GENERATED_GROUPS:
        changes["groups"] = len(changes["shares"])
    return replace(options, **changes), tuple(messages)


def for_first_upload(settings: Settings) -> Settings:
    """Only k and a tolerance carry over from built-in data."""
    k = Settings().k if settings.k == EVERY_SITE else settings.k
    blank = Settings(FileSource("", may_open=False), k=k)
    return replace(blank, rule=settings.rule) if isinstance(settings.rule, Tolerance) else blank
