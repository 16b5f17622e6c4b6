"""The tables that people take away: labels, centres and shares, as CSV, a workbook or GeoJSON."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fairviz.analysis.measures.compactness import Zones
from fairviz.analysis.measures.gains import Gains
from fairviz.analysis.measures.plans import Plans, cluster_keys
from fairviz.common.messages import Hint
from fairviz.data import Prepared, Table, csv_bytes, excel_bytes, labelled_table
from fairviz.data.export import beside, check_fits_excel, cluster_cells
from fairviz.data.formats.geometry import cut_at_date_line
from fairviz.errors import FairvizError
from fairviz.model.result import Result

# How the reader spells the yes and no of a typed file.
_TRUTHS = {"True": True, "False": False, None: None}


def centres_table(table: Table, prepared: Prepared, result: Result) -> pd.DataFrame:
    """Each non-empty cluster's centre in the data's own units.

    A medoid also has its `centre_row`, counted from 1, and that row's identifiers.
    """
    fair, measures = result.fair, result.measures
    used = measures.used
    own: dict[str, Any] = {"cluster": cluster_keys(result)[used]}
    own["cluster_rows"] = np.bincount(fair.labels)[used]
    if fair.weights is not None:
        own["cluster_people"] = measures.sizes[used]
    if fair.sites is not None:
        own["site"] = [measures.names[cluster] for cluster in used]
        if prepared.site_places is not None:
            places = prepared.site_places[fair.chosen[used]]
            centres = pd.DataFrame(places, columns=["latitude", "longitude"])
        else:
            is_matrix = prepared.geometry == "matrix"
            centres = pd.DataFrame() if is_matrix else _unscaled(prepared, fair.centres[used])
    elif fair.medoids is None:
        centres = _unscaled(prepared, fair.centres[used])
    else:
        rows = prepared.rows[fair.medoids[used]]
        own["centre_row"] = rows + 1
        names = [c.name for c in table.columns if c.identifier and c.name not in prepared.features]
        values = prepared.features.iloc[fair.medoids[used]].convert_dtypes()
        parts = table.cells.iloc[rows][names], values
        centres = pd.concat([part.reset_index(drop=True) for part in parts], axis="columns")
    return pd.concat([pd.DataFrame(own), beside(centres, own)], axis="columns")


def _unscaled(prepared: Prepared, centres: np.ndarray) -> pd.DataFrame:
    """Every scaling is a straight line, so the two ends of a feature give its inverse."""
    points, features = prepared.points, prepared.features
    span = np.ptp(points, axis=0)
    along = (centres - points.min(axis=0)) / np.where(span > 0, span, 1)
    low, high = features.min().to_numpy(), features.max().to_numpy()
    return pd.DataFrame(low + along * (high - low), columns=features.columns)


def shares_table(result: Result) -> pd.DataFrame:
    """One line for each non-empty cluster and each group, with the shares that the rule allows."""
    requirement, fair = result.problem.requirement, result.measures
    totals, noun = requirement.totals.astype(float), fair.groups.noun
    cluster, group = np.nonzero(~np.isnan(fair.shares))
    bands = np.array(requirement.bands, dtype=float)
    columns = {
        "cluster": cluster_keys(result)[cluster],
        **({} if fair.sites is None else {"site": np.array(fair.names, dtype=object)[cluster]}),
        "group": np.array(requirement.tally_names, dtype=object)[group],
        noun: fair.tallies[cluster, group],
        f"cluster_{noun}": fair.sizes[cluster],
        "share": fair.shares[cluster, group],
        "share_in_data": totals[group] / totals[-1],
        "lowest_allowed": bands[group, 0],
        "highest_allowed": bands[group, 1],
    }
    return pd.DataFrame(columns)


def _labelled(table: Table, prepared: Prepared, plans: Plans, *, typed: bool) -> pd.DataFrame:
    # A column that was counted or measured is a quantity, though its name be "has_id".
    used = {*prepared.features, *(() if prepared.counts is None else prepared.counts)}
    if (weights := prepared.weights) is not None:
        ids = [c.name for c in table.columns if c.identifier and c.kind == "number"]
        used |= {name for name in ids if (table.values[name].iloc[prepared.rows] == weights).all()}
    columns = [replace(c, identifier="") if c.name in used else c for c in table.columns]
    table, fair = replace(table, columns=tuple(columns)), plans.fair
    sites, names = list(fair.names) if fair.is_at_sites else None, cluster_keys(plans.result)
    frame = labelled_table(table, prepared.rows, fair.labels, typed=typed, sites=sites, names=names)
    if (today := plans.current) is None:
        return frame
    places = np.array(today.names if fair.is_at_sites else cluster_cells(today.names), object)
    own = {
        f"{fair.noun}_today": pd.Series(places[today.labels], dtype=object).where(today.is_placed),
        "has_moved": pd.Series(np.where(plans.has_moved, "yes", "no")).where(today.is_placed),
        "distance_today": np.where(today.is_measured, today.distances, np.nan),
        "distance_new": fair.distances,
    }
    added = pd.DataFrame(own).set_axis(prepared.rows).reindex(range(table.n_rows))
    return pd.concat([beside(frame, own), added.set_axis(frame.index)], axis="columns")


def labels_csv(table: Table, prepared: Prepared, plans: Plans) -> bytes:
    return csv_bytes(_labelled(table, prepared, plans, typed=False))


def workbook(table: Table, prepared: Prepared, plans: Plans) -> bytes:
    """The labels, the centres and the shares, and against a plan in force the gains and losses."""
    check_fits_excel(table)
    sheets = {
        "labels": _labelled(table, prepared, plans, typed=True),
        "centres": centres_table(table, prepared, plans.result),
        "shares": shares_table(plans.result),
    }
    if plans.current is not None:
        gains = Gains(plans)
        sheets |= {"gains and losses": gains.table(), "moves": gains.moves_table()}
    return excel_bytes(sheets)


def require_places(prepared: Prepared) -> None:
    if prepared.places is None:
        raise FairvizError(
            "GeoJSON needs the rows to be clustered by place",
            Hint("PrepareOptions.latitude", "PrepareOptions.longitude"),
            ".",
        )


def geojson(table: Table, prepared: Prepared, plans: Plans) -> bytes:
    """A feature for each row, in WGS 84, with its shape or else its point, and its cluster."""
    require_places(prepared)
    assert prepared.places is not None
    latitude, longitude = prepared.places.T
    shapes = np.full(table.n_rows, None)
    shapes[prepared.rows] = shapely.points(longitude, latitude)
    frame = _labelled(table, prepared, plans, typed=True)
    if table.shapes is not None:
        own = table.shapes.geometries
        shapes = np.where(shapely.is_geometry(own), own, shapes)
    texts = shapely.to_geojson(shapely.orient_polygons(cut_at_date_line(shapes)))
    lines = ",\n".join(
        f'{{"type":"Feature",{json.dumps(members)[1:-1]},"geometry":{text or "null"}}}'
        for members, text in zip(_members(table, frame), texts, strict=True)
    )
    return f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n'.encode()


def require_shapes(table: Table) -> None:
    if table.shapes is None:
        fault = "Zones are outlined from the rows' shapes, and this table has none; add them"
        raise FairvizError(fault, Hint("with_shapes"), ".")


def zones_geojson(plans: Plans, zones: Zones | None, option: str = "") -> bytes:
    """A feature for each zone of the result, with its outline and its figures."""
    fair = plans.fair
    assert zones is not None
    assert zones.outlines is not None
    k, (mean, longest) = len(fair.names), fair.travel_by_cluster().T
    columns: dict[str, Any] = {"option": [option] * k} if option else {}
    columns["cluster"] = cluster_keys(plans.result)
    columns |= {"site": fair.names} if fair.is_at_sites else {}
    columns |= {"rows": np.bincount(fair.labels, minlength=k), "people": fair.sizes}
    if plans.current is not None:
        gains = Gains(plans).table().iloc[:k]
        columns |= {
            f"people_{end}": gains[f"people_{end}"] for end in ("today", "moved_in", "moved_out")
        }
    if np.isfinite(fair.capacities).any():
        columns["capacity"] = np.where(np.isfinite(fair.capacities), fair.capacities, np.nan)
    columns |= {"mean_distance": mean, "longest_distance": longest}
    columns |= {"distance_unit": [fair.unit.name] * k} if fair.unit.name else {}
    if len(names := fair.groups.names) > 1:
        columns |= {f"share of {name}": fair.shares[:, at] for at, name in enumerate(names)}
    columns |= {"pieces": zones.pieces, "cut_borders": zones.cut_by_zone}
    cells = {name: _json_cells(pd.Series(values)) for name, values in columns.items()}
    figures = {at: {name: own[at] for name, own in cells.items()} for at in range(k)}
    return zones.outlines.geojson(figures)


def _members(table: Table, frame: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Each row's properties, and any id. Those that came from GeoJSON go back as they came."""
    has_features = len(table.features) == table.n_rows
    ours = list(frame.columns[len(table.columns) :])
    written = {}
    for column, name in zip(table.columns, frame.columns, strict=False):
        is_given = any(alias.startswith(("properties.", "feature.")) for alias in column.aliases)
        is_place = table.shapes is not None and column.name in table.shapes.columns
        if not is_place and not (has_features and is_given):
            gaps = () if column.kind == "text" else column.missing_words
            written[name] = _json_cells(frame[name], gaps)
            if set(written[name]) <= _TRUTHS.keys():
                written[name] = [_TRUTHS[cell] for cell in written[name]]
    written |= {name: _json_cells(frame[name]) for name in ours}
    make_room = cache(lambda names: list(beside(pd.DataFrame(columns=names), ours)))
    for at in range(table.n_rows):
        given = table.features[at] if has_features else "[null, {}]"
        id, properties = json.loads(given, parse_constant=lambda _: None)
        if not properties.keys().isdisjoint(ours):
            properties = dict(zip(make_room((*properties,)), properties.values(), strict=True))
        properties |= {name: cells[at] for name, cells in written.items()}
        yield {"properties": properties} if id is None else {"id": id, "properties": properties}


def _json_cells(column: pd.Series, gaps: tuple[str, ...] = ()) -> list[Any]:
    cells = column.astype(object).where(column.notna(), None)
    return [None if cell == "" or cell in gaps else _json_cell(cell) for cell in cells]


def _json_cell(cell: Any) -> Any:
    if not isinstance(cell, float):
        return cell if cell is None or isinstance(cell, int) else str(cell)
    if not math.isfinite(cell):
        return str(cell)
    return int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell
