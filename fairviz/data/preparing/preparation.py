"""From a table and the user's choices to the points and groups that the solver takes."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from fairviz.common.arrays import Floats, Ints
from fairviz.common.maxima import MAX_FEATURES
from fairviz.common.messages import Hint, Message
from fairviz.common.wording import check_choice, listed, quoted
from fairviz.data.maxima import MAX_CELLS
from fairviz.data.options import MISSING_FEATURES, MISSING_GROUPS, SCALINGS, PrepareOptions
from fairviz.data.preparing import account, features, groups, people_checks, places, plan, sites
from fairviz.data.preparing.connecting import with_connectivity
from fairviz.data.preparing.losses import describe_loss, keep_rows, no_value
from fairviz.data.preparing.people import guess_counts
from fairviz.data.preparing.pins import pinned_clusters
from fairviz.data.preparing.prepared import Prepared
from fairviz.data.preparing.selection import Geometry, columns_named, select_features
from fairviz.data.preparing.totals import find_totals, totals_note
from fairviz.data.reading import coordinates
from fairviz.data.reading.ids import row_titles
from fairviz.data.table import Column, Table, fold
from fairviz.errors import FairvizError
from fairviz.model.sites import Sites


def prepare(table: Table, options: PrepareOptions) -> Prepared:
    r"""Turn a table into the points and groups that the estimators take.

    Parameters
    ----------
    table : Table
    options : PrepareOptions
        Which columns are protected and which are clustered, and what happens to their gaps.

    Returns
    -------
    Prepared
        Pass its `points` as `X` and its `protected` as `sensitive_features`, and read its `notes`.

    Raises
    ------
    FairvizError
        If a column is unknown or cannot be used as asked, or no row or feature is left.

    Examples
    --------
    >>> from fairviz.data import PrepareOptions, prepare, read_table
    >>> table = read_table(b"age,sex\n30,F\n50,M\n")
    >>> prepare(table, PrepareOptions(protected=("sex",))).points.tolist()
    [[-1.0], [1.0]]
    """
    check_choice("The scaling", options.scaling, SCALINGS)
    check_choice("The choice for missing features", options.missing_features, MISSING_FEATURES)
    check_choice("The choice for missing groups", options.missing_groups, MISSING_GROUPS)
    options = with_spread_counts(table, options)
    protected = columns_named(table, options.protected)
    memberships = _read_protected(table, protected, options)
    counted, weighing = people_checks.people_columns(table, options)
    chosen = select_features(table, options)
    geometry, numeric, encoded = chosen.geometry, chosen.numeric, chosen.encoded
    notes, warnings = chosen.notes, chosen.warnings
    advice = Message("too many to encode", Hint("PrepareOptions.one_hot"), ".")
    categories = {column.name: groups.as_categories(table, column, advice) for column in encoded}
    _check_size(table, len(numeric), categories)
    for column in dict.fromkeys(protected + counted + weighing + numeric + encoded):
        notes.extend(column.notes)

    gaps = {no_value(name): values.codes < 0 for name, values in memberships.items()}
    drops = geometry == "map" or (geometry == "features" and options.missing_features == "drop")
    for column in counted + weighing + (numeric + encoded if drops else []):
        if column.missing:
            is_of_shape = table.shapes is not None and column.name in table.shapes.columns
            reason = "no shape" if is_of_shape else no_value(column.name)
            gaps[reason] = table.values[column.name].isna().to_numpy()
    absent = np.array([at for each in table.lacking if each.noun == "row" for at in each.ids], int)
    idle = _empty_and_absent(table, absent, counted + weighing)
    # In connected zones these need no distances, but they join the rows around them.
    rows, left_out = keep_rows(
        table.n_rows, gaps, options.leave_out, () if options.connected else idle
    )
    # Rows left out on request still count here, or trimming a group could get it merged.
    complete, _ = keep_rows(table.n_rows, gaps, ())
    for column in protected:
        memberships[column.name] = groups.settle_groups(
            memberships[column.name], complete, column, options.merge_below, notes
        )
    settled = {name: found[rows].remove_unused_categories() for name, found in memberships.items()}
    totals = find_totals(table)
    merges = options.merge_below > 0
    loss = describe_loss(rows, left_out, memberships, totals, hides_rare_names=merges)
    if len(kept_totals := totals[np.isin(totals, rows)]):
        warnings.append(totals_note(table, kept_totals, options.leave_out))
    counts, weights = (
        {column.name: people_checks.read_people(table, column, rows) for column in columns}
        for columns in (counted, weighing)
    )
    warnings += people_checks.doubts(table, options, counts, weights, rows)

    if table.distances is not None:
        measured = np.setdiff1d(rows, idle)
        hint = places.leave_out_hint(options.leave_out, np.intersect1d(absent, measured))
        places.require_distances(table, "row", measured, Message("leave them out", hint))
        own_units = {column.name: table.values[column.name].to_numpy()[rows] for column in numeric}
        kept = np.ix_(rows, rows) if table.sites is None else rows
        points = table.distances[kept] if left_out else table.distances
    else:
        own_units = _numeric_features(table, numeric, rows, geometry, options, notes)
        scaled = set(own_units) if geometry == "features" else set()
        own_units |= _one_hot(categories, rows, set(table.names))
        points = np.empty((len(rows), len(own_units)))
        for at, (name, values) in enumerate(own_units.items()):
            points[:, at] = features.scale(values, options.scaling) if name in scaled else values
    index = pd.RangeIndex(len(rows))
    prepared = Prepared(
        points=points,
        features=pd.DataFrame(own_units, index=index, copy=False),
        protected=pd.DataFrame(settled, index=index),
        rows=rows,
        left_out=left_out,
        notes=(*loss.sentences, *notes, *warnings),
        geometry=geometry,
        loss=loss,
        warnings=(*table.warnings, *warnings),
        totals=tuple(kept_totals.tolist()),
        counts=pd.DataFrame(counts, index=index) if counts else None,
        weights=next(iter(weights.values()), None),
        places=points if geometry == "map" else _places_beside_matrix(table, options, rows),
        options=options,
        row_title=row_titles(table, rows),
    )
    warnings = _doubts_on_places(table, prepared)
    prepared, to_sites = _with_sites(prepared, table, warnings)
    roles = list(account.roles_of(table).values())
    if options.current:
        current, key = plan.plan_labels(table, options.current, options.current_key, rows, to_sites)
        prepared, roles = replace(prepared, current=current), roles + key
    if options.pinned or options.pins:
        prepared = replace(prepared, pinned=pinned_clusters(table, prepared))
    if options.connected:
        prepared = with_connectivity(prepared, table, _site_places(table, prepared), warnings)
    warnings = [*(role.doubt for role in roles if role.doubt), *warnings]
    told = account.account_of(table, prepared := replace(prepared, roles=tuple(roles)))
    return replace(
        prepared,
        account=told,
        notes=(*filter(None, [told]), *prepared.notes, *warnings),
        warnings=(*prepared.warnings, *warnings),
    )


def with_spread_counts(table: Table, options: PrepareOptions) -> PrepareOptions:
    """Where lines were read as areas, the columns of groups and of people have become counts."""
    gone = set(map(fold, table.options.long_counts or ()))
    named = {fold(name) for name in (*options.protected, options.weight) if name}
    if not table.spread or not named <= gone:
        return options
    counts = options.counts or guess_counts(table)
    return replace(options, counts=counts, protected=(), bands=(), weight=None)


def _empty_and_absent(table: Table, absent: Ints, people: list[Column]) -> Ints:
    """Rows with no people that the matrix lacks, as routers skip lakes."""
    values = table.values[[column.name for column in people]].iloc[absent]
    return absent[~values.to_numpy().any(axis=1)] if people else absent[:0]


def _doubts_on_places(table: Table, prepared: Prepared) -> list[str]:
    options, rows, own = prepared.options, prepared.rows, prepared.features
    if prepared.geometry == "map":
        warnings = places.far_rows(table, rows, prepared.points, options, is_map=True)
        pair = tuple(own)[::-1]
        if pair == coordinates.place_role(table).value and coordinates.are_assumed_degrees(table):
            start = f"Columns {listed(pair)} are taken for longitude and latitude by their numbers"
            warnings.append(Message(start, "; state their system", Hint("ReadOptions.crs"), "."))
        return warnings
    if prepared.geometry == "features" and (plane := places.plane_among(table, own, options)):
        far = places.far_rows(table, rows, own[plane].to_numpy(), options, is_map=False)
        return far + places.scaled_apart(plane, own, options)
    if prepared.geometry == "matrix" and table.sites is None and prepared.places is not None:
        return places.unlike_the_map(prepared.points, prepared.places, prepared.places)
    return []


def _places_beside_matrix(table: Table, options: PrepareOptions, rows: Ints) -> Floats | None:
    if table.distances is None:
        return None
    pair = options.latitude, options.longitude
    return _known_places(table, pair if all(pair) else coordinates.coordinate_columns(table), rows)


def _known_places(table: Table, names: Iterable[str | None] | None, rows: Ints) -> Floats | None:
    pair = columns_named(table, filter(None, names or ()))
    if len(pair) != 2 or any(column.kind != "number" for column in pair):
        return None
    found = table.values[[column.name for column in pair]].to_numpy()[rows]
    return found if (np.abs(found) <= (90, 360)).all() else None


def _site_places(table: Table, prepared: Prepared) -> Floats | None:
    """The open sites may have places though the rows are clustered on other features."""
    if table.sites is None or prepared.site_places is not None:
        return prepared.site_places
    kept = np.setdiff1d(np.arange(table.sites.n_rows), list(prepared.closed_sites))
    return _known_places(table.sites, coordinates.coordinate_columns(table.sites), kept)


def _with_sites(
    prepared: Prepared, table: Table, warnings: list[str]
) -> tuple[Prepared, Callable[[Ints], Floats]]:
    """Adds the sites, and gives a function from some rows to their distances to every site."""
    options, own_units = prepared.options, prepared.features
    if table.sites is None:
        edits = (options.capacities, options.fixed_sites, options.closed_sites)
        if options.site_capacity or options.site_fixed or any(edits):
            fault = "Capacities and fixed or closed sites need a file of sites"
            raise FairvizError(fault, Hint("with_sites"), ".")
        return prepared, lambda rows: np.empty((len(rows), 0))
    sheet, given = sites.site_sheet(table.sites, options), prepared.points
    if not (kept := np.flatnonzero(~sheet.is_closed)).size:
        raise FairvizError("Every site is closed; open at least one.")
    counted = prepared.counts if prepared.weights is None else prepared.weights
    people = len(prepared.rows) if counted is None else float(np.sum(np.asarray(counted)))
    warnings += sites.capacity_doubts(table.sites, options, people)
    passed_over = sites.small_capacities(table.sites, options, people)
    prepared = replace(prepared, notes=(*prepared.notes, *passed_over))
    every, is_map = None, prepared.geometry == "map"
    if prepared.geometry == "matrix":
        cure = Message("close them", Hint("PrepareOptions.closed_sites"))
        places.require_distances(table, "site", kept, cure)
        on_map = _known_places(table.sites, coordinates.coordinate_columns(table.sites), kept)
        prepared = replace(prepared, points=np.ascontiguousarray(given[:, kept]))
        if on_map is not None and prepared.places is not None:
            rows = pd.DataFrame(prepared.places, columns=["latitude", "longitude"])
            sites.site_points(table, sheet, rows, is_map=True, warnings=warnings)
            warnings += places.unlike_the_map(prepared.points, prepared.places, on_map)
    else:
        found = sites.site_points(table, sheet, own_units, is_map=is_map, warnings=warnings)
        scaling = "none" if is_map else options.scaling
        pairs = zip(found.to_numpy().T, own_units.to_numpy().T, strict=True)
        every = np.column_stack([features.scale(own, scaling, like) for own, like in pairs])
        on_map = every[kept] if is_map else None

    def distances(rows: Ints) -> Floats:
        if every is None:
            return given[rows]
        return places.straight_lines(given[rows], every, is_map=is_map)

    chosen = Sites(
        None if every is None else every[kept],
        names=np.array(sheet.names, object)[kept],
        size_max=sheet.capacities[kept],
        fixed=sheet.is_fixed[kept],
    )
    closed = {at: sheet.names[at] for at in np.flatnonzero(sheet.is_closed).tolist()}
    return replace(prepared, sites=chosen, site_places=on_map, closed_sites=closed), distances


def _read_protected(
    table: Table, protected: list[Column], options: PrepareOptions
) -> dict[str, pd.Categorical]:
    bands = {table.column(cut.column).name: cut for cut in options.bands}
    if unused := set(bands) - {column.name for column in protected}:
        raise FairvizError(f"Bands are set for {listed(sorted(unused))}, which is not protected.")
    memberships = {}
    for column in protected:
        found = groups.read_groups(table, column, bands.get(column.name))
        is_kept = options.missing_groups == "group"
        memberships[column.name] = groups.missing_as_group(found) if is_kept else found
    return memberships


def _check_size(table: Table, numeric: int, categories: dict[str, pd.Categorical]) -> None:
    count = numeric + sum(len(values.categories) for values in categories.values())
    most = min(MAX_FEATURES, MAX_CELLS // table.n_rows)
    if count > most:
        cause = f" with {listed(categories)} one-hot encoded" if categories else ""
        raise FairvizError(
            f"There are {count:,} features{cause}, and the limit for this table is {most:,}."
        )


def _numeric_features(
    table: Table,
    numeric: list[Column],
    rows: np.ndarray,
    geometry: Geometry,
    options: PrepareOptions,
    notes: list[str],
) -> dict[str, np.ndarray]:
    found = {
        column.name: features.complete(table, column.name, rows, options.missing_features, notes)
        for column in numeric
    }
    if geometry == "map":
        for (name, values), span in zip(found.items(), ((-90, 90), (-180, 360)), strict=True):
            features.check_degrees(table, name, values, rows, *span)
        return found
    constant = [name for name, values in found.items() if np.ptp(values) == 0]
    if constant and (options.features is not None or len(constant) == len(found)):
        raise FairvizError(
            f"Feature {quoted(constant[0])} is constant, so it cannot tell rows apart; "
            "choose other features",
            Hint("PrepareOptions.features"),
            ".",
        )
    notes.extend(f"Column {quoted(name)} is not a feature: it is constant." for name in constant)
    return {name: values for name, values in found.items() if name not in constant}


def _one_hot(
    categories: dict[str, pd.Categorical], rows: np.ndarray, taken: set[str]
) -> dict[str, np.ndarray]:
    """0/1 columns. They are never scaled, which would push a rare value far from all others."""
    encoded = {}
    for name, values in categories.items():
        kept = groups.missing_as_group(values[rows]).remove_unused_categories()
        for code, value in enumerate(kept.categories):
            label = f"{name}={value}"
            while label in taken or label in encoded:
                label += "_"
            encoded[label] = (kept.codes == code).astype(np.float64)
    return encoded
