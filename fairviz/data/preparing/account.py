"""Every role that a column has, and the few sentences in which a planner can check them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fairviz.common.wording import counted, quoted
from fairviz.data.formats.coordinate_systems import CRS
from fairviz.data.preparing.people import guess_total
from fairviz.data.preparing.prepared import Prepared
from fairviz.data.preparing.sites import site_name_role
from fairviz.data.reading import coordinates
from fairviz.data.reading.areas import LONG_COUNTS
from fairviz.data.reading.ids import row_id
from fairviz.data.reading.side_files import layer_roles
from fairviz.data.roles import Role, spelled
from fairviz.data.table import Table


def roles_of(table: Table) -> dict[str, Role]:
    """Returns the roles by their settings. Those of the plan in force are in `Prepared.roles`."""
    found, place = [row_id(table)], coordinates.place_role(table)
    if not table.format.startswith("Excel"):
        found += layer_roles(table, "ReadOptions.layer")
    if place.value or place.rivals or table.sites is not None:
        found += [replace(place, doubt=""), _system_role(table)]
        reason = "Name them if the file has a line for each area and group."
        found.append(Role(LONG_COUNTS.settings[0], None, reason, columns=table.names))
    if (sites := table.sites) is not None:
        setting = coordinates.SITE_COORDINATES.settings[0]
        own = replace(coordinates.place_role(sites), setting=setting, doubt="")
        found += [site_name_role(sites), own, *(r for r in sites.roles if r.setting == setting)]
    return {role.setting: role for role in (*found, *table.roles)}


def _system_role(table: Table) -> Role:
    for guess in table.guesses:
        if guess.setting == "crs":
            return Role(CRS.settings[0], str(guess.value), guess.reason)
    if coordinates.coordinate_columns(table):
        return Role(CRS.settings[0], "EPSG:4326", "The places are in degrees.")
    return Role(CRS.settings[0], None, "With a system, the places are put on a map.")


def account_of(table: Table, prepared: Prepared) -> str:
    """It is empty for single people and their features, as nothing is joined or added up."""
    others = (prepared.counts, prepared.weights, table.sites, table.shapes, table.distances)
    if all(each is None for each in others):
        return ""
    roles = {role.setting.partition(".")[2]: role.value for role in prepared.roles}
    named = {setting: spelled(value) for setting, value in roles.items() if value}
    return " ".join(_sentences(table, prepared, named))


def _amount(people: float) -> str:
    return f"{people:,.0f}" if people >= 100 else f"{people:.3g}"


def _named_by(named: dict[str, str], setting: str) -> str:
    return f" named by {named[setting]}" if setting in named else ""


def _sentences(table: Table, prepared: Prepared, named: dict[str, str]) -> Iterator[str]:
    options, counts, weights = prepared.options, prepared.counts, prepared.weights
    start = counted(len(prepared.rows), "area" if prepared.holds_areas else "row")
    if (people := counts if weights is None else weights) is not None:
        start = f"{_amount(np.asarray(people).sum())} people in {start}"
    yield f"Read {start}{_named_by(named, 'id_column')}."
    if counts is not None:
        own, total = f"The counts are {spelled(tuple(counts.columns))}", guess_total(table)
        if options.weight:
            own += f", out of {quoted(options.weight)}"
        elif total and (everyone := table.values[total].iloc[prepared.rows].sum()):
            same = np.isclose(everyone, counts.to_numpy().sum(), 1e-4, 0)
            own += f", {'which add up to' if same else 'while'} {quoted(total)}"
            own += "" if same else f" has {_amount(everyone)}"
        yield f"{own}."
    elif options.weight:
        yield f"They are counted in {quoted(options.weight)}."
    if "shapes_key" in named:
        yield f"The table's {named['shapes_key']} is joined to the shapes' {named['shapes_id']}."
    if prepared.sites is not None:
        seats = np.asarray(prepared.sites.size_max)
        own = f"There {'is' if len(seats) == 1 else 'are'} {counted(len(seats), 'site')}"
        own += _named_by(named, "site_name")
        if options.site_capacity:
            room = f"room for {_amount(seats.sum())}" if seats.max() < np.inf else "capacities"
            own += f", with {room} by {quoted(options.site_capacity)}"
            own += " and your changes" if options.capacities else ""
        yield f"{own}."
    yield _distances(table, prepared, named)
    if options.current:
        key = named.get("current_key", quoted("none"))
        which = "" if key == quoted("none") else f", which holds the sites' {key}"
        yield f"The plan in force is {quoted(options.current)}{which}."


def _distances(table: Table, prepared: Prepared, named: dict[str, str]) -> str:
    features, scaling = prepared.feature_names, prepared.options.scaling
    if prepared.geometry == "map":
        source = spelled(features)
        if table.options.crs and "crs" in named and table.place == features[::-1]:
            # A wrong system shows in where it puts the rows.
            north, east = np.median(prepared.points, axis=0)
            source = f"{named['coordinates']} in {named['crs']}, near {abs(north):.2f}° "
            source += f"{'SN'[int(north >= 0)]}, {abs(east):.2f}° {'WE'[int(east >= 0)]}"
        return f"Distances are straight lines in km, by {source}."
    if prepared.geometry == "features":
        scaled = "scaled apart" if len(features) > 1 else "scaled"
        how = "in their own units" if scaling == "none" else scaled
        return f"Distances are by {spelled(features)}, {how}."

    def end(column: str, key: str, noun: str) -> str:
        own = f"the {noun}s' {named[key]}" if key in named else f"the {noun}s in order"
        return f"{named[column]} ({own})" if column in named else own

    cost = f"the matrix's {named['matrix_cost']}" if "matrix_cost" in named else "the matrix's"
    origin = end("matrix_origin", "matrix_key", "row")
    if table.sites is None and "matrix_cost" not in named:
        return f"Distances are {cost}, between {origin}."
    far_end = ("matrix_key", "row") if table.sites is None else ("site_id", "site")
    return f"Distances are {cost}, from {origin} to {end('matrix_destination', *far_end)}."
