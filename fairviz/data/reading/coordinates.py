"""Which two columns are a row's place, and whether they are degrees or lie on a plane."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from fairviz.common.messages import Hint, Message, message_of
from fairviz.data.formats.coordinate_systems import CRS, stated_system, to_degrees
from fairviz.data.reading.identifiers import all_whole, name_words
from fairviz.data.reading.ids import named_column
from fairviz.data.roles import Candidate, Role, decide, spelled, stated
from fairviz.data.table import Table, per_table, with_numbers
from fairviz.errors import FairvizError

COORDINATES = Hint("ReadOptions.coordinates")
SITE_COORDINATES = Hint("ReadOptions.site_coordinates")
# The words for east and for north. Two columns are a pair if the rest of their names is the same.
_DEGREES = (
    {"lon", "lng", "long", "longitude", "longitud", "längengrad"},
    {"lat", "latitude", "latitud", "breitengrad"},
)
_PLANE = (
    {"x", "e", "east", "easting", "eastings", "xcoord", "coordx", "rechtswert"},
    {"y", "n", "north", "northing", "northings", "ycoord", "coordy", "hochwert"},
)
_OF_A_PLACE = re.compile(r"point|coord\w*|cent\w*|pos\w*|loc\w*|inside|proj\w*|utm|k?m|ft|\d+")
# Degrees under other names have many decimals, and lie close together and far from 0, 0.
_WIDEST_REGION, _FEWEST_DECIMALS = 10, 3
_SAMPLE = 1_000


def _rest(name: str, words: set[str]) -> list[str] | None:
    bare = name[5:] if name.lower().startswith("intpt") else name
    own = name_words(bare) + re.findall(r"\d+", bare)
    return [word for word in own if word not in words] if words.intersection(own) else None


def _named_pairs(names: list[str], axes: tuple[set[str], set[str]]) -> list[tuple[str, str]]:
    easts, norths = ([n for n in names if _rest(n, words) is not None] for words in axes)
    pairs = [(east, north) for east, north in product(easts, norths) if east != north]
    alike = [pair for pair in pairs if _rest(pair[0], axes[0]) == _rest(pair[1], axes[1])]
    return alike or (pairs if len(pairs) == 1 and axes is _DEGREES else [])


def _is_on_a_grid(values: pd.Series) -> bool:
    """A national grid has large numbers, of which one region takes up a narrow band."""
    sizes = np.minimum(np.abs(values.dropna().to_numpy()), 1e8)
    low, high = np.quantile(sizes, [0.1, 0.9]) if len(sizes) else (0, 0)
    return bool(1e4 <= low < high < min(5e7, 1.25 * low))


def _candidates(table: Table, is_lax: bool) -> Iterator[Candidate]:
    sample = table.values.iloc[:_SAMPLE]
    numbers = table.names_of("number")
    names = list(table.names) if is_lax else numbers

    def candidate(pair: tuple[str, str], kind: int, rest: list[str] | None) -> Candidate:
        values = sample[[name for name in pair if name in numbers]].to_numpy(float)
        # A geometry's own coordinates get "point_" beside a property called "latitude".
        rank = kind, pair[0].startswith("point_"), not rest, "intpt" not in pair[0].lower()
        why = "They are named as coordinates are." if kind else "They look like a national grid's."
        first = " ".join(f"{value:.8g}" for value in values[0])
        return Candidate(pair, rank, why, first, values.round(4).tobytes())

    for pair in _named_pairs(names, _DEGREES):
        rest = _rest(pair[0], _DEGREES[0])
        # "long_term_sick" counts people.
        is_unlike = not is_lax and rest != _rest(pair[1], _DEGREES[1])
        is_count = is_unlike and all_whole(sample[pair[0]].to_numpy())
        if is_lax or (_fit_degrees(table, pair) and not is_count):
            yield candidate(pair, 2, rest)
    gridded = [n for n in numbers[:200] if table.column(n).is_quantity and _is_on_a_grid(sample[n])]
    for pair in _named_pairs(names, _PLANE):
        rest = _rest(pair[0], _PLANE[0]) or []
        # "north" may count people too, and pandas calls a column of two tables "pay_x" and "pay_y".
        is_clear = all(map(_OF_A_PLACE.fullmatch, rest)) and pair[0].lower() not in ("e", "east")
        if is_clear or set(pair) <= set(gridded):
            yield candidate(pair, 1, rest)
    if len(gridded) == 2 and abs(np.corrcoef(sample[gridded].dropna().rank().T)[0, 1]) < 0.9:
        yield candidate((gridded[0], gridded[1]), 0, None)


def _fit_degrees(table: Table, pair: tuple[str, str]) -> bool:
    most = (table.values[name].abs().max() for name in pair)
    return all(value <= limit for value, limit in zip(most, (360, 90), strict=True))


@per_table
def place_role(table: Table, is_lax: bool = False) -> Role:
    """Its value is east, then north. If nothing decides, it has none, and its doubt asks.

    With `is_lax`, the names are enough, so that the caller can say what is wrong with the cells.
    """
    numbers = table.names_of("number")
    if table.place is not None:
        return stated(COORDINATES, table.place, numbers)
    found = list(_candidates(table, is_lax))
    try:
        return decide(
            COORDINATES,
            "A row's place",
            found,
            numbers,
            is_close=lambda a, b: a.rank == b.rank,
            must_ask=True,
        )
    except FairvizError as error:
        reason, rivals = "Nothing decides between several pairs.", (each.value for each in found)
        setting = COORDINATES.settings[0]
        return Role(setting, None, reason, tuple(rivals), message_of(error), tuple(numbers))


def _pair(table: Table, is_lax: bool = False) -> tuple[str, str] | None:
    pair = place_role(table, is_lax).value
    return (pair[0], pair[1]) if pair else None


def is_named_for_degrees(pair: tuple[str, str]) -> bool:
    return all(_rest(name, words) is not None for name, words in zip(pair, _DEGREES, strict=True))


def _are_degrees(table: Table, pair: tuple[str, str]) -> bool:
    if is_named_for_degrees(pair):
        return True
    is_unknown = any((g.setting, g.value) == ("crs", "unknown") for g in table.guesses)
    if is_unknown or any(table.column(name).kind != "number" for name in pair):
        return False
    values = table.values[list(pair)].dropna().to_numpy()
    if not len(values) or not _fit_degrees(table, pair):
        return False
    extent = np.ptp(np.percentile(values, [10, 90], axis=0), axis=0).max()
    is_precise = not np.allclose(values, values.round(_FEWEST_DECIMALS - 1), 0, 1e-9)
    is_apart = np.abs(np.median(values, axis=0)).max() > _WIDEST_REGION * max(extent, 1)
    return bool(is_precise and is_apart and extent < _WIDEST_REGION)


@per_table
def coordinate_columns(table: Table, is_lax: bool = False) -> tuple[str, str] | None:
    """Latitude and longitude, if the rows' place is in degrees."""
    pair = _pair(table, is_lax)
    return (pair[1], pair[0]) if pair and _are_degrees(table, pair) else None


def are_assumed_degrees(table: Table) -> bool:
    pair = _pair(table)
    return bool(pair and coordinate_columns(table) and not is_named_for_degrees(pair))


def plane_columns(table: Table, is_lax: bool = False) -> tuple[str, str] | None:
    """East and north, if the rows' place is on a plane whose system is not known."""
    return None if coordinate_columns(table, is_lax) else _pair(table, is_lax)


def with_place(table: Table, names: tuple[str, ...] | None, hint: Hint, file: str) -> Table:
    """Takes the coordinates that are stated, and adds degrees if their system is stated too."""
    role, crs = replace(place_role(table), setting=hint.settings[0]), table.options.crs
    if names and len(names) != 2:
        doubt = Message(f"{spelled(names)} was passed over: a place is two columns", hint, ".")
        table = replace(table, roles=(*table.roles, replace(role, doubt=doubt)))
    elif names:
        east, north = (named_column(table, name, hint, file) for name in names)
        pair = (north, east) if is_named_for_degrees((north, east)) else (east, north)
        if texts := [name for name in pair if table.column(name).kind != "number"]:
            raise FairvizError(f"Column {spelled(texts[0])} holds no coordinates", hint, ".")
        role = stated(hint, pair, role.columns)
        table = replace(table, place=pair, roles=(*table.roles, role))
    if crs is None or not stated_system(crs) or (own := _pair(table)) is None:
        return table
    if is_named_for_degrees(own) and _fit_degrees(table, own):
        return table
    x, y = (table.values[name].to_numpy() for name in own)
    table = with_degrees(table, *to_degrees(x, y, crs))
    return replace(table, roles=(*table.roles, role, stated(CRS, crs, ())))


def with_degrees(table: Table, longitude: np.ndarray, latitude: np.ndarray) -> Table:
    """These become the rows' place."""
    prefix = ""
    while {f"{prefix}latitude", f"{prefix}longitude"} & set(table.names):
        prefix += "point_"
    added = {f"{prefix}latitude": latitude, f"{prefix}longitude": longitude}
    return replace(with_numbers(table, added), place=(f"{prefix}longitude", f"{prefix}latitude"))
