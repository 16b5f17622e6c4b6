"""Reads which rows must be in which cluster, from a column and from single pins."""

import numpy as np
import pandas as pd

from fairviz.common.arrays import Ints
from fairviz.common.messages import Hint, Name
from fairviz.common.wording import listed, quoted
from fairviz.data.preparing.groups import labels_as_written
from fairviz.data.preparing.prepared import Prepared
from fairviz.data.preparing.sites import site_names, site_positions
from fairviz.data.reading.ids import ID, Ids, ids_in, named_column, row_id, row_title
from fairviz.data.reading.joins import join
from fairviz.data.table import Table, per_table
from fairviz.errors import FairvizError

_COLUMN, _SINGLE = Hint("PrepareOptions.pinned"), Hint("PrepareOptions.pins")


def pinned_clusters(table: Table, prepared: Prepared) -> pd.Series:
    """For each kept row, its site's name or its label in the plan in force, or else a gap."""
    options, rows = prepared.options, prepared.rows
    if table.sites is None and prepared.current is None:
        raise FairvizError(
            Name((_COLUMN if options.pinned else _SINGLE).settings[0]),
            " needs clusters that have names: those of the plan in force",
            Hint("PrepareOptions.current"),
            ", or sites",
            Hint("with_sites"),
            ".",
        )
    typed, is_single = np.full(table.n_rows, "", object), np.zeros(table.n_rows, bool)
    if options.pinned:
        name = named_column(table, options.pinned, _COLUMN)
        is_given = table.values[name].notna().to_numpy()
        typed[is_given] = labels_as_written(table, name).astype(object).fillna("")[is_given]
    is_kept = np.isin(np.arange(table.n_rows), rows)
    for id, cluster in options.pins:
        own = _rows_called(table, id)
        if not is_kept[own].any():
            fault = f"The row {quoted(id)} is left out, so it cannot be pinned"
            raise FairvizError(fault, _SINGLE, ".")
        if (typed[own[is_single[own]]] != cluster).any():
            both = f"{quoted(typed[own[0]])} and {quoted(cluster)}"
            raise FairvizError(f"The row {quoted(id)} is pinned to both {both}", _SINGLE, ".")
        typed[own], is_single[own] = cluster, True

    wanted = pd.Series(typed[rows], dtype=object)
    labels = [label for label in wanted.unique() if label]
    clusters, names = _clusters(table, prepared, labels)
    for label in labels:
        if (name := clusters.get(label, label)) not in names:
            row = int(rows[(wanted == label).argmax()])
            reason = f"the {'clusters' if table.sites is None else 'sites'} are {listed(names)}"
            reason = "that site is closed" if name in prepared.closed_sites.values() else reason
            title, hint = row_title(table, row), _SINGLE if is_single[row] else _COLUMN
            start = f"{title[0].upper()}{title[1:]} is pinned to {quoted(label)}"
            raise FairvizError(start, hint, f", but {reason}.")
    return wanted.map({label: clusters.get(label, label) for label in labels}).astype(object)


@per_table
def _ids(table: Table) -> Ids:
    """A table with no ids has its rows' numbers, counted from 1."""
    if (name := row_id(table).column) is None:
        return Ids.of("", map(str, range(1, table.n_rows + 1)))
    return ids_in(table, name)


def pin_ids(table: Table, rows: Ints) -> list[str]:
    """What a pin calls each of these rows of the table."""
    ids = _ids(table)
    names = ids.distinct[ids.codes[rows]].tolist()
    if "" in names:
        start = (
            f"{row_title(table, int(rows[names.index('')])).capitalize()} has no id to pin it by"
        )
        raise FairvizError(start, "; name the rows by another column", ID, ".")
    return names


def _rows_called(table: Table, id: str) -> Ints:
    ids = _ids(table)
    if id and id in ids.distinct:  # As from the map, which can pin thousands of rows at once.
        return np.flatnonzero(ids.codes == ids.distinct.get_loc(id))
    if (found := join(Ids.of("", [id]), ids).positions[0]) < 0:
        known = f"the rows go by their numbers, from 1 to {table.n_rows:,}"
        if ids.name:
            known = f"the rows go by {quoted(ids.name)}, such as {quoted(ids.distinct[0])}"
        start = f"There is no row {quoted(id)} to pin"
        raise FairvizError(start, _SINGLE, f": {known}. Another column can name them", ID, ".")
    return np.flatnonzero(ids.codes == found)


def _clusters(
    table: Table, prepared: Prepared, labels: list[str]
) -> tuple[dict[str, str], list[str]]:
    """The names of those `labels` that are ids of sites, and the names of all open clusters."""
    current = prepared.current
    if table.sites is None or prepared.sites is None:
        assert current is not None
        return {}, list(current.cat.categories)
    names, found = site_names(table.sites), {}
    if current is not None and prepared.options.current:
        # A pin may call a site as the plan in force does.
        written = labels_as_written(table, prepared.options.current).iloc[prepared.rows]
        pairs = zip(written, current, strict=True)
        found = {label: name for label, name in set(pairs) if name in names}
    others = [label for label in labels if label not in found]
    positions = site_positions(table.sites, others)
    found |= {label: names[at] for label, at in zip(others, positions, strict=True) if at >= 0}
    return found, list(prepared.sites.names)
