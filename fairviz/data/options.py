"""What the user can decide about reading a file and preparing its columns. Plain data."""

from dataclasses import dataclass

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "whitespace": " "}
SCALINGS = ("standard", "minmax", "none")
MISSING_FEATURES = ("drop", "median", "mean")
MISSING_GROUPS = ("drop", "group")


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for the reader. Whatever is None is guessed, and listed in `Table.guesses`."""

    encoding: str | None = None
    separator: str | None = None  # a key of SEPARATORS, or one character
    decimal: str | None = None  # "." or ","
    sheet: str | None = None
    # These three count rows that hold something; empty rows are always passed over.
    skip_rows: int | None = None
    header_rows: int | None = None
    skip_footer: int | None = None
    missing: tuple[str, ...] | None = None  # all that means "missing", besides an empty cell
    numeric_columns: tuple[str, ...] = ()  # a cell that is no number then counts as missing
    text_columns: tuple[str, ...] = ()
    match_case: bool = False  # keep "Female" and "female" apart


@dataclass(frozen=True)
class Bands:
    """Cuts a numeric protected column at `edges`, or else into `count` bands of like size.

    A value that equals an edge belongs to the band above it.
    """

    column: str
    edges: tuple[float, ...] = ()
    count: int = 3


@dataclass(frozen=True)
class PrepareOptions:
    """Which columns are clustered, which are protected, and what happens to their gaps."""

    protected: tuple[str, ...] = ()
    features: tuple[str, ...] | None = None  # None takes `default_features`
    scaling: str = "standard"
    missing_features: str = "drop"
    missing_groups: str = "drop"
    bands: tuple[Bands, ...] = ()
    merge_below: int = 0  # groups with fewer rows than this become one group, "other"
    one_hot: tuple[str, ...] = ()  # further features, with one 0/1 column for each value
    # Given together, these two are the only features, in degrees and not scaled.
    latitude: str | None = None
    longitude: str | None = None
    leave_out: tuple[int, ...] = ()  # positions in the table, from 0
