"""Makes one row of an area that a file has as several features, or as a line for each group."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from fairviz.common.arrays import Floats, Ints
from fairviz.common.maxima import MAX_GROUPS
from fairviz.common.messages import Cells, Hint, Message
from fairviz.common.wording import counted, listed, quoted
from fairviz.data.reading import coordinates
from fairviz.data.reading.ids import (
    ID,
    ROW_NUMBERS,
    ids_in,
    key_names,
    named_column,
    row_id,
    row_title,
    texts_of,
)
from fairviz.data.roles import spelled, stated
from fairviz.data.table import Shapes, Table, with_numbers
from fairviz.errors import FairvizError

LONG_COUNTS = Hint("ReadOptions.long_counts")
# A GIS works these out afresh for each part of an area.
_OF_A_PART = re.compile(r"area|leng|perim|land|water|acre|sq_?(mi|km)|part", re.IGNORECASE)


def arranged(table: Table) -> Table:
    """A table as it was read, with a row for each area and with its place settled."""
    options = table.options
    if options.id_column is not None:
        row_id(table)  # refuses a column that the table lacks
    table = coordinates.with_place(table, options.coordinates, coordinates.COORDINATES, "The table")
    return _spread(table, options.long_counts) if options.long_counts else _with_parts_joined(table)


def _firsts(codes: Ints) -> Ints:
    return np.unique(codes, return_index=True)[1]


def is_even(table: Table, name: str, codes: Ints) -> bool:
    """Whether the rows of one code all have the same cell."""
    own = pd.factorize(table.cells[name])[0]
    return np.array_equal(own, own[_firsts(codes)][codes])


def _take(table: Table, rows: Ints, names: Sequence[str]) -> Table:
    cells, values = (
        frame[list(names)].iloc[rows].reset_index(drop=True)
        for frame in (table.cells, table.values)
    )
    columns = [replace(table.column(n), missing=int(values[n].isna().sum())) for n in names]
    shapes = table.shapes and replace(table.shapes, geometries=table.shapes.geometries[rows])
    return replace(
        table, cells=cells, values=values, columns=tuple(columns), shapes=shapes, features=()
    )


def whole_shapes(table: Table, codes: Ints) -> tuple[np.ndarray | None, Floats]:
    """Joins the shapes of each code's rows into one, and gives its middle as east and north."""
    pair, firsts = list(coordinates.place_role(table).value or ()), _firsts(codes)
    places = table.values[pair].to_numpy()
    shapes = None if table.shapes is None else table.shapes.geometries
    middles = places[firsts]
    if shapes is None:
        return None, middles
    wholes, sizes, order = shapes[firsts], shapely.area(shapes), np.argsort(codes, kind="stable")
    for code, rows in enumerate(np.split(order, np.cumsum(np.bincount(codes))[:-1])):
        if len(rows) > 1 and len(rows := rows[sizes[rows] > 0]):
            wholes[code] = shapely.union_all(shapely.make_valid(shapes[rows]))
            steps = (places[rows] - places[rows[0]] + 180) % 360 - 180  # over the date line too
            middles[code] = places[rows[0]] + np.average(steps, 0, sizes[rows])
    return wholes, middles


def _with_parts_joined(table: Table) -> Table:
    """Features that repeat an id and all its numbers would have its people counted again."""
    if table.shapes is None:
        return table
    given = row_id(table).value if table.options.id_column else None
    names = [name for name in key_names(table) if not table.column(name).is_quantity]
    keys = [ids_in(table, name) for name in ([given] if isinstance(given, str) else names)]
    keys = [ids for ids in keys if given or ids.strength > ROW_NUMBERS]
    key = max(keys, key=lambda ids: ids.share_distinct, default=None)
    if key is None or key.share_distinct == 1 or "" in key.distinct:
        return table
    pair = coordinates.place_role(table).value or ()
    described = [c.name for c in table.columns if c.is_quantity and c.name not in pair]
    described = [name for name in described if not _OF_A_PART.search(name)]
    if not described or not all(is_even(table, name, key.codes) for name in described):
        return table
    wholes, middles = whole_shapes(table, key.codes)
    repeated = key.distinct[np.bincount(key.codes) > 1]
    note = Message(
        f"The file has {counted(len(repeated), 'area')} as several features with the same numbers "
        f"and the same {quoted(key.name)}",
        Cells(f": {listed(repeated, 3)}"),
        ". Each is read as one row; to keep its features apart, name the rows by another column",
        ID,
        ".",
    )
    assert wholes is not None
    joined = _take(table, _firsts(key.codes), table.names)
    joined = with_numbers(joined, dict(zip(pair, middles.T, strict=True)))
    return replace(joined, shapes=Shapes(wholes, table.shapes.columns), notes=(*table.notes, note))


def area_codes(table: Table, groups: Sequence[str]) -> tuple[Ints, Ints]:
    """Numbers the area and the group of each line, where a line is for one of each."""

    def numbered(names: Sequence[str]) -> Ints:
        if not names:
            return np.arange(table.n_rows)
        grouped = table.cells.groupby(list(names), sort=False, dropna=False)
        return np.asarray(grouped.ngroup(), np.int64)

    kinds, place = numbered(groups), coordinates.place_role(table).value or ()
    if table.options.id_column is not None:
        return numbered([str(row_id(table).value)]), kinds
    names = [c.name for c in table.columns if not c.is_quantity or c.name in place]
    # A line's own number, or a further name for its group, says nothing of its area.
    names = [n for n in names if not table.cells[n].is_unique and not is_even(table, n, kinds)]
    return numbered(names), kinds


def _spread(table: Table, names: tuple[str, ...]) -> Table:
    *groups, people = (named_column(table, name, LONG_COUNTS) for name in names)
    role = stated(LONG_COUNTS, (*groups, people), table.names)
    if not groups:
        doubt = f"{quoted(people)} was passed over: name the column of groups, then that of people"
        role = replace(role, value=None, doubt=Message(doubt, LONG_COUNTS, "."))
        return replace(table, roles=(*table.roles, role))
    if (column := table.column(people)).problem or column.kind != "number":
        fault = f"Column {quoted(people)} holds no numbers of people; name the groups' column first"
        raise FairvizError(column.problem or Message(fault, LONG_COUNTS, "."))
    areas, kinds = area_codes(table, groups)
    if kinds.max() >= MAX_GROUPS:
        fault = f"{spelled(tuple(groups))} has {kinds.max() + 1:,} values, and the limit is "
        raise FairvizError(f"Column {fault}{MAX_GROUPS} groups", LONG_COUNTS, ".")
    if (twice := pd.Index(areas * MAX_GROUPS + kinds).duplicated()).any():
        fault = f"The area and the group of {row_title(table, int(twice.argmax()))} are on an "
        raise FairvizError(fault, "earlier line too; correct it, or name the areas' id", ID, ".")
    kept = [n for n in table.names if n not in (*groups, people) and is_even(table, n, areas)]
    labels = zip(
        *(texts_of(table.cells[name].iloc[_firsts(kinds)]) for name in groups), strict=True
    )
    counts = np.zeros((kinds.max() + 1, areas.max() + 1))
    counts[kinds, areas] = table.values[people]
    added: dict[str, Floats] = {}
    for label, line in zip(labels, counts, strict=True):
        name = " × ".join(label) or "(blank)"
        while name in kept or name in added:
            name += f" ({people})"
        added[name] = line
    note = f"{counted(table.n_rows, 'line')} were read as {counted(areas.max() + 1, 'area')}."
    if lost := [name for name in table.names if name not in (*kept, *groups, people)]:
        note += f" Passed over, as it differs within an area: {listed(lost)}."
    spread = with_numbers(_take(table, _firsts(areas), kept), added)
    roles = (*table.roles, role)
    return replace(spread, spread=tuple(added), roles=roles, notes=(*table.notes, note))
