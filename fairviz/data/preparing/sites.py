"""From a table of sites to `fairviz.Sites`: names, capacities, and places that fit the rows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.messages import Hint, Message
from fairviz.common.wording import listed, quoted
from fairviz.data.cells.missing import is_gap
from fairviz.data.cells.numbers import looks_numeric
from fairviz.data.formats.coordinate_systems import CRS
from fairviz.data.options import PrepareOptions
from fairviz.data.preparing.people_checks import why_no_people
from fairviz.data.reading.coordinates import (
    SITE_COORDINATES,
    coordinate_columns,
    place_role,
    plane_columns,
)
from fairviz.data.reading.identifiers import name_words
from fairviz.data.reading.ids import ROW_NUMBERS, ids_in, key_names, named_column, texts_of
from fairviz.data.reading.joins import positions_in
from fairviz.data.roles import Candidate, Role, decide, sample_of, stated
from fairviz.data.table import Column, Table, fold, per_table
from fairviz.errors import FairvizError
from fairviz.model.fairness.groups import NO, YES

_NAME_WORD = re.compile("name|school|site|facility|building|label|title")
_CAPACITY_WORD = re.compile("capacit|seats|places|kapazit|^cap$")
_FIXED_WORD = re.compile("fixed|built|existing|required|must")
_NAME, _CAPACITY = Hint("ReadOptions.site_name"), Hint("PrepareOptions.site_capacity")
_FIXED = Hint("PrepareOptions.site_fixed")
# Capacities for less than this share of the people count others, such as pupils for residents.
_LEAST_SEATED = 0.5
# A site is out of place if it is further from the rows than so many times their extent.
_FAR_EXTENTS = 3
# Within so many degrees (about 100 km), it never is.
_NEAR_DEGREES = 1.0


class SiteSheet(NamedTuple):
    """Every site of the file, with the user's edits. A capacity of `inf` is no limit."""

    names: list[str]
    capacities: Floats
    is_fixed: Bools
    is_closed: Bools


@per_table
def site_name_role(sites: Table) -> Role:
    if (given := sites.options.site_name) is not None:
        return stated(_NAME, named_column(sites, given, _NAME, "The file of sites"), sites.names)
    found = []
    for name in key_names(sites):
        column, ids = sites.column(name), ids_in(sites, name)
        is_named, is_unique = bool(_NAME_WORD.search(name.lower())), ids.share_distinct == 1
        if (is_named and is_unique) or (not column.is_quantity and (is_named or is_unique)):
            is_words = not ids.distinct.str.contains(r"\d").all()
            rank = is_unique, ids.strength > ROW_NUMBERS, is_named, is_words, "name" in name.lower()
            found.append(Candidate(name, rank, "It is the likeliest column of names."))
    return decide(_NAME, "A site's name", found, sites.names)


def site_names(sites: Table) -> list[str]:
    """Returns a name for each site. They are all different."""
    name = site_name_role(sites).column
    texts = texts_of(sites.cells[name]) if name else [""] * sites.n_rows
    texts = [text or f"Site {at}" for at, text in enumerate(texts, 1)]
    repeats = pd.Index(texts).duplicated(keep=False)
    return [f"{text} ({at + 1})" if repeats[at] else text for at, text in enumerate(texts)]


def site_positions(sites: Table, typed: Sequence[str]) -> Ints:
    """The site that each name or id stands for, or -1."""
    by_name = pd.Index(site_names(sites)).get_indexer(pd.Index(typed, dtype=object))
    return np.where(by_name < 0, positions_in(sites, typed), by_name) if -1 in by_name else by_name


def capacity_role(sites: Table) -> Role:
    found = []
    for column in sites.columns:
        if _CAPACITY_WORD.search(column.name.lower()):
            is_people = column.kind == "number" and not why_no_people(sites, column.name)
            is_people = is_people and not sites.values[column.name].min() < 0
            rank = is_people, -len(name_words(column.name))
            sample = sample_of(texts_of(sites.cells[column.name].head(3)))
            found.append(Candidate(column.name, rank, "It is named for capacities.", sample))
    what = "A site's capacity"
    return decide(_CAPACITY, what, found, sites.names, is_close=lambda a, b: a.rank[0] == b.rank[0])


def likely_capacities(sites: Table, people: float) -> str | None:
    """The column that is named for capacities, unless it is far too small to count these people."""
    name = capacity_role(sites).column
    return None if name is None or _seats(sites, name) < _LEAST_SEATED * people else name


def _seats(sites: Table, name: str) -> float:
    """An empty cell is no limit."""
    is_number = sites.column(name).kind == "number"
    return float(sites.values[name].fillna(np.inf).sum()) if is_number else np.inf


def guess_fixed(sites: Table) -> str | None:
    return next((name for name in yes_no_columns(sites) if _FIXED_WORD.search(name.lower())), None)


def yes_no_columns(sites: Table) -> list[str]:
    return [name for name in sites.names if set(_words(sites, name)) <= YES | NO | {"", "x"}]


def _words(sites: Table, name: str) -> list[str]:
    return [text.lower() for text in texts_of(sites.cells[name])]


def site_sheet(sites: Table, options: PrepareOptions) -> SiteSheet:
    names = site_names(sites)

    def chosen(typed: tuple[str, ...]) -> np.ndarray:
        if ((found := site_positions(sites, typed)) < 0).any():
            unknown = typed[int(found.argmin())]
            raise FairvizError(f"There is no site {quoted(unknown)}; there are {listed(names)}.")
        return found

    edited, everyone = dict(options.capacities), np.arange(len(names))
    capacities = _capacities(sites, names, options.site_capacity)
    capacities[chosen(tuple(edited))] = [np.inf if n is None else n for n in edited.values()]
    if options.fixed_sites is not None:
        is_fixed = np.isin(everyone, chosen(options.fixed_sites))
    else:
        is_fixed = _fixed(sites, names, options.site_fixed)
    is_closed = np.isin(everyone, chosen(options.closed_sites))
    return SiteSheet(names, capacities, is_fixed & ~is_closed, is_closed)


def _column(sites: Table, name: str, hint: Hint = _CAPACITY) -> Column:
    return sites.column(named_column(sites, name, hint, "The file of sites"))


def _capacities(sites: Table, names: list[str], name: str | None) -> Floats:
    if name is None or (column := _column(sites, name)).kind == "empty":
        return np.full(len(names), np.inf)
    cells = texts_of(sites.cells[column.name])
    is_number = column.kind == "number"
    values = sites.values[column.name].to_numpy() if is_number else np.zeros(len(names))
    for site, cell, value in zip(names, cells, values, strict=True):
        if cell and not (value >= 0 and (is_number or looks_numeric(cell))):
            raise FairvizError(
                f"The capacity of site {quoted(site)} is {quoted(cell)} in column "
                f"{quoted(column.name)}, which is no number of people; correct it, leave it empty "
                "for no limit, or choose another column",
                _CAPACITY,
                ".",
            )
    if column.problem:
        raise FairvizError("In the file of sites: ", column.problem)
    return np.where(np.isnan(values), np.inf, values)


def _fixed(sites: Table, names: list[str], name: str | None) -> Bools:
    if name is None:
        return np.zeros(len(names), bool)
    words = _words(sites, _column(sites, name, _FIXED).name)
    for site, word in zip(names, words, strict=True):
        if word not in YES | NO | {"", "x"}:
            raise FairvizError(
                f"Site {quoted(site)} has {quoted(word)} in column {quoted(name)}, which must say "
                "yes or no for whether it is fixed",
                _FIXED,
                ".",
            )
    return np.array([word in YES or word == "x" for word in words])


def small_capacities(sites: Table, options: PrepareOptions, people: float) -> list[str]:
    """Says why a column of capacities is passed over."""
    name = capacity_role(sites).column
    if options.site_capacity or name is None or likely_capacities(sites, people):
        return []
    return [
        f"The sites' column {quoted(name)} is not used: it gives {_seats(sites, name):,.0f} "
        f"places, and there are {people:,.0f} people."
    ]


def capacity_doubts(sites: Table, options: PrepareOptions, people: float) -> list[str]:
    if options.site_capacity:
        column = _column(sites, options.site_capacity)
        why = column.kind == "number" and why_no_people(sites, column.name)
        start = f"The sites' column {quoted(column.name)} is taken for their capacities, but "
        return [Message(start, why, "; choose numbers of people", _CAPACITY, ".")] if why else []
    if options.capacities or not (name := likely_capacities(sites, people)):
        return []
    note = f"The sites' column {quoted(name)} is not used; to limit their sizes by it, choose it"
    return [Message(note, Hint(*_CAPACITY.settings, to=name), ".")]


def site_columns(table: Table, names: Sequence[str], *, is_map: bool) -> list[str]:
    """The sites' columns that go with the rows' features. Coordinates may have other names."""
    assert table.sites is not None
    sites, plane = table.sites, plane_columns(table) or ()
    if is_map:
        own = list(coordinate_columns(sites) or coordinate_columns(sites, True) or names)
    elif sites.place or not set(map(fold, plane)) <= set(map(fold, sites.names)):
        theirs = dict(zip(plane, plane_columns(sites, True) or (), strict=False))
        own = [theirs.get(name, name) for name in names]
    else:
        own = list(names)
    try:
        return [sites.column(name).name for name in own]
    except FairvizError as error:
        start = f"The rows are placed by {listed(names)}, but the sites "
        if (pair := place_role(sites).value) and (is_map or set(names) == set(plane)):
            end = f"by {listed(pair)}. State the system of those that are not degrees"
            raise FairvizError(start, end, CRS, ".") from error
        raise FairvizError(
            start,
            f"have the columns {listed(sites.names, 12)}. Give the sites the same columns, name "
            "their coordinates",
            SITE_COORDINATES,
            ", or give the distances to them",
            Hint("with_distances"),
            ".",
        ) from error


def site_points(
    table: Table, sheet: SiteSheet, rows: pd.DataFrame, *, is_map: bool, warnings: list[str]
) -> pd.DataFrame:
    """Every site in the columns of `rows`, which are features in their own units."""
    assert table.sites is not None
    sites, names, is_open = table.sites, list(rows.columns), ~sheet.is_closed
    own = site_columns(table, names, is_map=is_map)
    for column in map(sites.column, own):
        if column.problem or column.kind == "text":
            cells = zip(sheet.names, texts_of(sites.cells[column.name]), strict=True)
            for row, (site, cell) in enumerate(cells, 1):
                if not is_gap(cell) and not looks_numeric(cell):
                    raise FairvizError(
                        f"Site {quoted(site)}, in row {row:,} of its file, has {quoted(cell)} in "
                        f"column {quoted(column.name)}, which is no number."
                    )
        if column.problem or column.kind != "number":
            fault = column.problem or f"Column {quoted(column.name)} holds no numbers."
            raise FairvizError("In the file of sites: ", fault)
    points = sites.values[own].to_numpy()[is_open]
    open_names = np.array(sheet.names, object)[is_open]
    if (gaps := np.argwhere(~np.isfinite(points))).size:
        site, at = gaps[0]
        raise FairvizError(f"Site {quoted(open_names[site])} has no {quoted(own[at])}.")
    if len(names) == 2:
        far = _check_places(points, open_names, rows, is_map=is_map)
        if len(far) and (is_map or set(names) == set(plane_columns(table) or ())):
            warnings.append(f"Site {listed(far, 4)} is far from every row.")
    return sites.values[own].set_axis(names, axis=1)


def _check_places(
    points: Floats, sites: np.ndarray, rows: pd.DataFrame, *, is_map: bool
) -> np.ndarray:
    """Refuses sites that cannot be where the rows are, and gives the names of those far away."""
    low, high = rows.min().to_numpy(), rows.max().to_numpy()
    margin = max(_FAR_EXTENTS * (high - low).max(), _NEAR_DEGREES * is_map)

    def is_far(places: Floats) -> np.ndarray:
        offsets = places - (low + high) / 2
        offsets = (offsets + 180) % 360 - 180 if is_map else offsets
        return (np.abs(offsets) > (high - low) / 2 + margin).any(axis=1)

    far, (first, second) = is_far(points), map(quoted, rows.columns)
    if (swapped := far & ~is_far(points[:, ::-1])).any():
        which = "the sites or the rows" if swapped.all() else f"site {listed(sites[swapped], 4)}"
        raise FairvizError(
            f"{first} and {second} seem to be swapped for {which}: the sites lie among the rows "
            "only the other way round. Correct the file."
        )
    if is_map and (wrong := (np.abs(points) > (90, 360)).any(axis=1)).any():
        raise FairvizError(
            f"The coordinates of site {listed(sites[wrong], 4)} are not degrees, as the rows' are."
        )
    if is_map and far.all():
        raise FairvizError(
            f"Every site is far from the rows: they lie near {low[0]:.4g}, {low[1]:.4g}, and "
            f"{quoted(sites[0])} at {points[0, 0]:.4g}, {points[0, 1]:.4g}. Check that the files "
            "are for the same place, and the signs of the coordinates."
        )
    return sites[far]
