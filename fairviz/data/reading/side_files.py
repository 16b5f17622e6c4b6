"""Joins to a table the other files of a planner: the sites, the areas' shapes and neighbours."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fairviz.common.maxima import MAX_SITES
from fairviz.common.messages import Cells, Hint, Message, is_question, message_of, renamed
from fairviz.common.wording import counted, listed, quoted
from fairviz.data.formats.unpack import Source, load
from fairviz.data.options import ReadOptions
from fairviz.data.reading import areas, coordinates
from fairviz.data.reading.ids import CODES, ID
from fairviz.data.reading.joins import Join, joins_between, key_role, keys_of, with_key_doubt
from fairviz.data.reading.reader import read_table
from fairviz.data.roles import Role
from fairviz.data.table import Guess, Shapes, Table, with_numbers
from fairviz.errors import FairvizError

_KEY, _ID = Hint("ReadOptions.shapes_key"), Hint("ReadOptions.shapes_id")


def with_sites(table: Table, source: Source, options: ReadOptions | None = None) -> Table:
    r"""Add the places where centres may stand, such as schools. Add any distances after them.

    Parameters
    ----------
    table : Table
    source : bytes, str or path
        A table with a row for each site, and with the coordinates or features of `table`. With
        distances to the sites, their names are enough.
    options : ReadOptions, optional
        The decimal mark, the encoding, the coordinate system and those named for sites apply.

    Returns
    -------
    Table
        With `sites`, from which `prepare` makes a `fairviz.Sites`.

    Raises
    ------
    FairvizError
        If the file cannot be read, or has too many sites.

    Examples
    --------
    >>> from fairviz.data import read_table, with_sites
    >>> homes = read_table(b"x,sex\n1,F\n4,M\n")
    >>> with_sites(homes, b"school,x\nElm,0\nOak,5\n").sites.n_rows
    2
    """
    if table.distances is not None:
        raise FairvizError("Add the sites to the table before the distances to them.")
    options = options or ReadOptions()
    sites = _read(source, "sites", options, options.sites_layer)
    if sites.n_rows > MAX_SITES:
        raise FairvizError(
            f"The file of sites has {sites.n_rows:,} rows, and the limit is {MAX_SITES:,}."
        )
    sites = replace(sites, options=replace(sites.options, site_name=options.site_name))
    if stated := options.site_coordinates:
        sites = replace(sites, place=None, roles=())
        sites = coordinates.with_place(
            sites, stated, coordinates.SITE_COORDINATES, "The sites' file"
        )
    notes = [Message("In the file of sites: ", _of("sites", note)) for note in sites.notes]
    digest = _digest(table, sites, options)
    roles = (*table.roles, *layer_roles(sites, "ReadOptions.sites_layer"))
    return replace(table, sites=sites, digest=digest, notes=(*table.notes, *notes), roles=roles)


def with_shapes(table: Table, source: Source, options: ReadOptions | None = None) -> Table:
    r"""Give each row the place and the shape that another file has under the same id.

    Parameters
    ----------
    table : Table
        Such as a download of census counts.
    source : bytes, str or path
        A map file, or a table with coordinates. It may hold further areas, and one as parts.
    options : ReadOptions, optional
        The decimal mark, the encoding, the coordinate system and those named for shapes apply.

    Returns
    -------
    Table
        With `shapes`, and with the columns "latitude" and "longitude" unless it had coordinates.
        They are empty for a row whose id the file lacks.

    Raises
    ------
    FairvizError
        If the file has no coordinates, or lacks most of the table's ids.

    Examples
    --------
    >>> from fairviz.data import read_table, with_shapes
    >>> counts = read_table(b"GEO_ID,total\n1400000US06067000200,35\n")
    >>> places = b"geoid,lat,lon\n06067000100,38.5,-121.4\n06067000200,38.6,-121.5\n"
    >>> with_shapes(counts, places).values["latitude"].tolist()
    [38.6]
    """
    options = options or ReadOptions()
    places = _read(source, "shapes", options, options.shapes_layer)
    if coordinates.place_role(places).value is None:
        told = coordinates.place_role(places).doubt or "Give a map file, such as GeoJSON."
        raise FairvizError(
            "The file of shapes has no latitude and longitude. ", _of("shapes", told)
        )
    best, roles = _join(table, places, options)
    wholes, middles = areas.whole_shapes(places, best.other.codes)
    notes = [Message("In the file of shapes: ", _of("shapes", note)) for note in places.notes]
    notes += _notes_on_join(best, places)
    has_shape, joined = best.positions >= 0, table
    east, north = np.where(has_shape[:, None], middles[best.positions], np.nan).T
    if coordinates.coordinate_columns(table) is None and table.place is None:
        if coordinates.coordinate_columns(places):
            joined = coordinates.with_degrees(table, east, north)
        elif coordinates.plane_columns(table) is None:
            joined = with_numbers(table, {"point_x": east, "point_y": north})
    shapes = None
    if wholes is not None:
        added = joined.names[len(table.names) :]
        shapes = Shapes(np.where(has_shape, wholes[best.positions], np.array(None)), added)
    return replace(
        joined,
        shapes=shapes,
        digest=_digest(table, places, options),
        notes=(*table.notes, *notes),
        roles=(*table.roles, *layer_roles(places, "ReadOptions.shapes_layer"), *roles),
    )


def with_neighbours(table: Table, source: Source, options: ReadOptions | None = None) -> Table:
    r"""Add a file that says which rows touch, for `PrepareOptions(connected=True)`.

    Parameters
    ----------
    table : Table
    source : bytes, str or path
        Lines of two ids, as `touching` takes them.
    options : ReadOptions, optional
        None of them apply. They are taken so that every file is added alike.

    Returns
    -------
    Table
        With `neighbours`.

    Raises
    ------
    FairvizError
        If the file cannot be opened. Its lines are checked by `prepare`.

    Examples
    --------
    >>> from fairviz.data import PrepareOptions, prepare, read_table, with_neighbours
    >>> table = read_table(b"tract,x\nT1,0.5\nT2,1.5\nT3,2.5\n")
    >>> table = with_neighbours(table, b"a,b\nT1,T2\nT2,T3\n")
    >>> prepare(table, PrepareOptions(connected=True)).connectivity.nnz
    4
    """
    content = load(source)
    digest = hashlib.sha256(f"{table.digest}neighbours".encode() + content).hexdigest()
    return replace(table, neighbours=content, digest=digest)


def _join(table: Table, places: Table, options: ReadOptions) -> tuple[Join, list[Role]]:
    """Ids may repeat in the table, as where it has a row for each person."""
    others = keys_of(places, options.shapes_id, _ID, "The file of shapes")
    joins = joins_between(keys_of(table, options.shapes_key, _KEY), others)
    # A column that most shapes share, such as their county, says little about which is which.
    if options.shapes_id is None:
        most = max((ids.share_distinct for ids in others if ids.strength), default=1)
        joins = [each for each in joins if each.other.share_distinct >= min(most, 0.5)]
    if not joins or joins[0].share < 0.5:
        raise FairvizError(
            "The file of shapes has no column with most of the table's ids, so the two cannot be "
            "joined. Check that they are for the same areas and year, or state the two columns",
            Hint(*_KEY.settings, *_ID.settings),
            ".",
        )
    best, is_stated = joins[0], options.shapes_key is not None
    key = key_role(_KEY, "The table's key to the shapes", joins, table.names, is_stated=is_stated)
    own = [each for each in joins if each.own is best.own]
    is_stated = options.shapes_id is not None
    other = key_role(_ID, "A shape's id", own, places.names, is_stated=is_stated, side="other")
    key = with_key_doubt(key, best, "The table and the shapes", needs_like_names=True)
    if (options.shapes_key or options.shapes_id) and best.strength < CODES:
        every = joins_between(keys_of(table, None, _KEY), keys_of(places, None, _ID))
        codes = [j for j in every if j.rank[:2] == (True, CODES) and j.other.share_distinct > 0.5]
        if codes and not codes[0].agrees_with(best):
            doubt = Message(
                f"Joined by {quoted(best.own.name)}, rows get shapes whose "
                f"{quoted(codes[0].other.name)} is not their own {quoted(codes[0].own.name)}; "
                "check the key",
                Hint(*_KEY.settings, *_ID.settings),
                ".",
            )
            key = replace(key, doubt=doubt)
    return best, [key, other]


def _notes_on_join(best: Join, places: Table) -> list[Message]:
    notes, used = [], np.unique(best.positions[best.positions >= 0])
    if len(lacking := best.own.distinct[best.own.codes[best.positions < 0]]):
        start = f"There is no shape for {counted(len(lacking), 'row')}"
        notes.append(Message(start, Cells(f": {listed(lacking.unique(), 3)}"), "."))
    if len(repeated := used[np.bincount(best.other.codes)[used] > 1]):
        ids = listed(best.other.distinct[repeated], 3)
        lines = np.isin(best.other.codes, repeated)
        spots = places.values.loc[lines, list(coordinates.place_role(places).value or ())]
        if places.shapes is None and len(spots.drop_duplicates()) > len(repeated):
            fault = f"The file of shapes has several places for {ids} in {quoted(best.other.name)}"
            raise FairvizError(fault, "; correct it, or choose another id", _ID, ".")
        start = f"The shapes of {counted(len(repeated), 'area')} came in parts, which were joined"
        notes.append(Message(start, Cells(f": {ids}"), "."))
    return notes


def layer_roles(table: Table, setting: str) -> list[Role]:
    """Returns the layer's role if the file has several layers or sheets, and else none."""
    guesses = [guess for guess in table.guesses if guess.setting in ("layer", "sheet")]
    value, reason = (str(guesses[0].value), guesses[0].reason) if guesses else (None, "")
    return [Role(setting, value, reason, columns=table.sheets)] if len(table.sheets) > 1 else []


def _read(source: Source, what: str, options: ReadOptions, layer: str | None) -> Table:
    own = ReadOptions(decimal=options.decimal, crs=options.crs, layer=layer)
    try:
        table = read_table(data := load(source), what, own)
    except FairvizError as error:
        start = (
            f"For the {what}: " if is_question(error) else f"The file of {what} cannot be read. "
        )
        raise FairvizError(start, _of(what, message_of(error))) from error
    if needs_encoding(table.guesses, options):
        with suppress(FairvizError):
            return read_table(data, what, replace(own, encoding=options.encoding))
    return table


def needs_encoding(guesses: Iterable[Guess], options: ReadOptions) -> bool:
    """It is stated for the table, so in another file it only replaces a guess at a code page."""
    guessed = [str(guess.value) for guess in guesses if guess.setting == "encoding"]
    return bool(options.encoding and guessed and not guessed[0].startswith(("utf", "ascii")))


def _of(what: str, message: str) -> str:
    """A message of the reader's, with the settings that are for this file."""
    layer = f"ReadOptions.{what}_layer"
    names = {"ReadOptions.layer": layer, "ReadOptions.sheet": layer}
    place = "ReadOptions.site_coordinates" if what == "sites" else None
    return renamed(message, names | {"ReadOptions.coordinates": place, ID.settings[0]: None})


def _digest(table: Table, added: Table, options: ReadOptions) -> str:
    return hashlib.sha256(f"{table.digest}{added.name}{added.digest}{options}".encode()).hexdigest()
