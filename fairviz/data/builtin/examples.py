"""The real tables that ship with fairviz, and the settings that each opens with."""

from dataclasses import dataclass
from pathlib import Path

from fairviz.common.wording import check_choice
from fairviz.data.options import PrepareOptions, ReadOptions
from fairviz.data.reading.reader import read_table
from fairviz.data.table import Table


@dataclass(frozen=True)
class Example:
    """A real table that ships with fairviz, as listed in `EXAMPLES`.

    Attributes
    ----------
    title, description, credit, file : str
    prepare : PrepareOptions
        The columns that it opens with.
    k : int
    tolerance : float

    Examples
    --------
    >>> from fairviz.data import EXAMPLES
    >>> EXAMPLES["german"].prepare.protected
    ('sex',)
    """

    title: str
    description: str
    credit: str
    file: str
    prepare: PrepareOptions
    k: int
    tolerance: float = 0.2


EXAMPLES = {
    "sacramento": Example(
        "Sacramento County",
        "The 279 census tracts of Sacramento County, with 1.2 million people by race in 2000.",
        "US Census Bureau, Census 2000, Summary File 3, by way of libpysal (BSD)",
        "sacramento.geojson.gz",
        PrepareOptions(
            counts=("white", "hispanic", "asian", "black", "other"),
            latitude="latitude",
            longitude="longitude",
        ),
        k=5,
    ),
    "penguins": Example(
        "Palmer penguins",
        "Body measurements of 344 penguins. Males are larger, so clusters by size split the sexes.",
        "Gorman, Williams and Fraser 2014, Palmer Station LTER (CC0)",
        "penguins.csv",
        PrepareOptions(
            ("sex",), ("bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g")
        ),
        k=6,
    ),
    "german": Example(
        "German credit",
        "1,000 people who applied for a loan in the 1970s.",
        "Hofmann 1994, UCI Machine Learning Repository (CC BY 4.0)",
        "german.csv.gz",
        PrepareOptions(("sex",), ("age", "amount", "duration_months")),
        k=5,
        tolerance=0.1,
    ),
    "adult": Example(
        "Adult census",
        "32,561 adults from the 1994 United States census survey.",
        "Becker and Kohavi 1996, UCI Machine Learning Repository (CC BY 4.0)",
        "adult.csv.gz",
        PrepareOptions(
            ("sex",), ("age", "census_weight", "education_level", "capital_gain", "hours_per_week")
        ),
        k=10,
    ),
}


def load_example(name: str, options: ReadOptions | None = None) -> Table:
    """Read one of the real tables that ship with fairviz.

    Parameters
    ----------
    name : {"sacramento", "penguins", "german", "adult"}
    options : ReadOptions, optional

    Returns
    -------
    Table

    Raises
    ------
    FairvizError
        For any other name.

    Examples
    --------
    >>> from fairviz.data import load_example
    >>> load_example("penguins").n_rows
    344
    """
    check_choice("The example", name, list(EXAMPLES))
    package = Path(__file__).resolve().parents[2]
    # The wheel has the folder inside the package, and a checkout has it alongside.
    home = package if (package / "datasets").is_dir() else package.parent
    return read_table(home / "datasets" / EXAMPLES[name].file, name, options)
