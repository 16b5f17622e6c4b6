"""What the user can decide about reading a file and preparing its columns. Plain data."""

from dataclasses import dataclass

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "whitespace": " "}
SCALINGS = ("standard", "minmax", "none")
MISSING_FEATURES = ("drop", "median", "mean")
MISSING_GROUPS = ("drop", "group")


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for the reader. Whatever is None is guessed, and listed in `Table.guesses`.

    Parameters
    ----------
    encoding : str or None
        A text encoding, such as "utf-8" or "cp1252".
    separator : str or None
        "comma", "semicolon", "tab", "bar", "whitespace", or one character.
    decimal : {".", ","} or None
        The decimal mark.
    sheet : str or None
        The name of a workbook's sheet.
    skip_rows, header_rows, skip_footer : int or None
        Rows above the header, in it, and below the table. Empty rows are always passed over, and
        do not count.
    missing : tuple of str or None
        All that means "missing", besides an empty cell.
    numeric_columns : tuple of str
        Columns to read as numbers. A cell that is no number then counts as missing.
    text_columns : tuple of str
        Columns to read as text.
    match_case : bool
        Whether to keep "Female" and "female" apart.
    layer, shapes_layer, sites_layer : str or None
        The layer of the table's file, and the layer or sheet of the shapes' and the sites'.
    crs : str or None
        The coordinate system of every file that states none, such as "EPSG:27700".
    id_column : str or None
        The column that names the rows.
    coordinates, site_coordinates : tuple of str or None
        The columns for east and north, such as longitude and latitude, in the table and the sites.
    long_counts : tuple of str or None
        For a line for each area and group: the column of groups, then that of their people. The
        table then has a row for each area, and a column for each group.
    shapes_key, shapes_id : str or None
        The table's column and the shapes' column by which the two are joined.
    site_name : str or None
        The sites' column of names.
    matrix_key, site_id : str or None
        The table's column and the sites' column that hold the ids in the distance matrix.
    matrix_origin, matrix_destination, matrix_cost : str or None
        The columns of a distance matrix that has a line for each pair.

    Examples
    --------
    >>> from fairviz.data import ReadOptions, read_table
    >>> content = b"pay;sex\\n1,5;F\\n-99;M\\n2,25;F\\n"
    >>> table = read_table(content, options=ReadOptions(decimal=",", missing=("-99",)))
    >>> table.values["pay"].tolist()
    [1.5, nan, 2.25]
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    skip_rows: int | None = None
    header_rows: int | None = None
    skip_footer: int | None = None
    missing: tuple[str, ...] | None = None
    numeric_columns: tuple[str, ...] = ()
    text_columns: tuple[str, ...] = ()
    match_case: bool = False
    layer: str | None = None
    shapes_layer: str | None = None
    sites_layer: str | None = None
    crs: str | None = None
    id_column: str | None = None
    coordinates: tuple[str, ...] | None = None
    site_coordinates: tuple[str, ...] | None = None
    long_counts: tuple[str, ...] | None = None
    shapes_key: str | None = None
    shapes_id: str | None = None
    site_name: str | None = None
    matrix_key: str | None = None
    site_id: str | None = None
    matrix_origin: str | None = None
    matrix_destination: str | None = None
    matrix_cost: str | None = None


@dataclass(frozen=True)
class Bands:
    """Cuts a numeric protected column into bands, which are then its groups.

    Parameters
    ----------
    column : str
        The column, which must also be in `PrepareOptions.protected`.
    edges : tuple of float
        Where to cut, in rising order. A value that equals an edge belongs to the band above it.
    count : int
        Without `edges`, the number of bands of like size. Tied values can leave fewer.

    Examples
    --------
    >>> from fairviz.data import Bands, PrepareOptions, prepare, read_table
    >>> table = read_table(b"age,pay\\n25,1.5\\n40,2.5\\n61,2.0\\n")
    >>> options = PrepareOptions(("age",), bands=(Bands("age", (40,)),))
    >>> prepare(table, options).protected["age"].tolist()
    ['under 40', '40 and over', '40 and over']
    """

    column: str
    edges: tuple[float, ...] = ()
    count: int = 3


@dataclass(frozen=True)
class PrepareOptions:
    """Which columns are clustered, which are protected, and what happens to their gaps.

    Parameters
    ----------
    protected : tuple of str
        The columns that hold the groups.
    features : tuple of str or None
        The numeric columns to cluster on. By default, all that vary, but for the protected ones,
        codes, dates and those with too many gaps.
    scaling : {"standard", "minmax", "none"}
        Scale each feature to mean 0 and variance 1, to run from 0 to 1, or not at all.
    missing_features : {"drop", "median", "mean"}
        Leave out a row that lacks a feature, or fill the gap. Coordinates are never filled.
    missing_groups : {"drop", "group"}
        Leave out a row that lacks a protected value, or make such rows a group.
    bands : tuple of Bands
        How to cut numeric protected columns.
    merge_below : int
        Groups with fewer rows than this become one group, "other", or "rare other" beside that.
    one_hot : tuple of str
        Further features, with one 0/1 column for each value. They are not scaled.
    latitude, longitude : str or None
        Given together, these columns are the only features, in degrees and not scaled.
    leave_out : tuple of int
        Rows not to cluster, by their position in the table, from 0.
    counts : tuple of str or None
        In place of `protected`: each row is an area, and these columns count each group's people.
    weight : str or None
        The column with each row's number of people. With `counts`, it is their sum by default.
    current : str or None
        The column with the plan in force: each row's present cluster or site.
    site_capacity, site_fixed : str or None
        The sites' columns with the most people that each takes, and whether it must be open.
    capacities : tuple of (str, float or None)
        Sites by name, with a capacity that replaces the column's. None is no limit.
    fixed_sites : tuple of str or None
        The sites that must be open, in place of `site_fixed`.
    closed_sites : tuple of str
        Sites that may not be used.
    current_key : str or None
        The sites' column that the plan in force names them by, or "none". By default it is guessed.
    pinned : str or None
        The column with the site, or the cluster of the plan in force, that a row must be in.
    pins : tuple of (str, str)
        Rows by their ids, each with a site or cluster that replaces the column's. "" frees it.
    connected : bool
        Whether to find which rows touch, and the row in which each site stands.

    Examples
    --------
    >>> from fairviz.data import PrepareOptions, prepare, read_table
    >>> table = read_table(b"pay,sex\\n10.5,F\\n,M\\n30.5,M\\n")
    >>> options = PrepareOptions(("sex",), ("pay",), scaling="minmax", missing_features="mean")
    >>> prepare(table, options).points.tolist()
    [[0.0], [0.5], [1.0]]
    """

    protected: tuple[str, ...] = ()
    features: tuple[str, ...] | None = None
    scaling: str = "standard"
    missing_features: str = "drop"
    missing_groups: str = "drop"
    bands: tuple[Bands, ...] = ()
    merge_below: int = 0
    one_hot: tuple[str, ...] = ()
    latitude: str | None = None
    longitude: str | None = None
    leave_out: tuple[int, ...] = ()
    counts: tuple[str, ...] | None = None
    weight: str | None = None
    current: str | None = None
    site_capacity: str | None = None
    site_fixed: str | None = None
    capacities: tuple[tuple[str, float | None], ...] = ()
    fixed_sites: tuple[str, ...] | None = None
    closed_sites: tuple[str, ...] = ()
    current_key: str | None = None
    pinned: str | None = None
    pins: tuple[tuple[str, str], ...] = ()
    connected: bool = False

    @property
    def not_features(self) -> tuple[str, ...]:
        """The columns that have another part to play."""
        others = (*(self.counts or ()), self.weight, self.current, self.pinned)
        return (*self.protected, *filter(None, others))
