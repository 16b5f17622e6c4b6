"""Made-up tables in which the groups are as segregated as the user likes.

Each shape gives points and an order of them, such as blob by blob or from west to east. The
groups are dealt out along that order in exact counts, and then part of the rows swap groups.
"""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pandas as pd
import shapely
from pandas.api.types import is_numeric_dtype

from fairviz.common.maxima import MAX_ROWS
from fairviz.common.wording import check_choice
from fairviz.data.options import PrepareOptions
from fairviz.data.table import Column, Shapes, Table
from fairviz.errors import FairvizError

MAX_GENERATED_GROUPS = 26
_ONE_ATTRIBUTE = PrepareOptions(("group",), ("x", "y"), scaling="none")
_SCHOOLS, _SPARE_SEATS = 8, 0.15
_KM_PER_DEGREE, _OUTSKIRTS_KM = 111.2, 0.3
SCHOOL_TODAY = "school_today"
# A larger city has no shapes, as the map would draw only a sample of points.
_MOST_SHAPES = 20_000
# An area's own group is this share of its people, besides its part of the evenly mixed rest.
_OWN_GROUP = 0.7

Shape = Callable[[np.random.Generator, np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class GeneratorOptions:
    """What `generate` makes.

    Parameters
    ----------
    kind : str, default="blobs"
        A key of `GENERATORS`.
    rows : int, default=600
    groups : int, default=2
        Up to 26, named A, B and so on.
    shares : tuple of float, optional
        One weight for each group, such as (3, 2, 1). By default, the generator's own.
    segregation : float, default=0.8
        0 mixes the groups evenly, and 1 keeps them wholly apart.
    correlation : float, default=0.5
        How closely a second attribute follows the first.
    seed : int, default=0

    Examples
    --------
    >>> from fairviz.data import GeneratorOptions, generate
    >>> table = generate(GeneratorOptions("city", rows=90, shares=(2, 1)))
    >>> table.values["group"].value_counts().to_dict()
    {'A': 60, 'B': 30}
    """

    kind: str = "blobs"
    rows: int = 600
    groups: int = 2
    shares: tuple[float, ...] | None = None
    segregation: float = 0.8
    correlation: float = 0.5
    seed: int = 0


@dataclass(frozen=True)
class Generator:
    """One shape of made-up data, as listed in `GENERATORS`.

    Attributes
    ----------
    title, description : str
    shape : callable
        From a random generator and the groups' sizes to points, of shape (rows, 2), and the order
        in which the groups are dealt out to them, of shape (rows,).
    k : int
    prepare : PrepareOptions
        The columns that it opens with.
    last_share : Fraction or None
        The last group's share of the rows. With None, the groups are of one size.

    Examples
    --------
    >>> from fairviz.data import GENERATORS
    >>> GENERATORS["minority"].default_shares(2)
    (19.0, 1.0)
    """

    title: str
    description: str
    shape: Shape
    k: int
    prepare: PrepareOptions = _ONE_ATTRIBUTE
    last_share: Fraction | None = None

    def default_shares(self, groups: int) -> tuple[float, ...]:
        if self.last_share is None or groups == 1:
            return (1.0,) * groups
        return (float(1 / self.last_share - 1),) * (groups - 1) + (float(groups - 1),)


def group_names(count: int) -> tuple[str, ...]:
    return tuple(chr(ord("A") + at) for at in range(count))


def _around(rng: np.random.Generator, rows: int, blobs: int) -> tuple[np.ndarray, np.ndarray]:
    blob = np.arange(rows) * blobs // max(rows, 1)
    angles = 2 * np.pi * (np.arange(blobs) + rng.uniform(-0.15, 0.15, blobs)) / blobs
    centres = _polar(rng.uniform(0.9, 1.2, blobs) * blobs, angles)
    return centres[blob] + rng.normal(size=(rows, 2)), blob + rng.random(rows)


def _polar(radii: np.ndarray, angles: np.ndarray) -> np.ndarray:
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def _blobs(rng: np.random.Generator, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _around(rng, counts.sum(), max(4, len(counts)))


def _gradient(rng: np.random.Generator, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    points = rng.random((counts.sum(), 2)) * (12, 6)
    return points, points[:, 0] + rng.normal(scale=1.5, size=len(points))


def _city(rng: np.random.Generator, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    blocks = 3 * np.array([(east, north) for east in range(4) for north in range(3)], dtype=float)
    blocks += rng.uniform(-0.5, 0.5, blocks.shape) - blocks.mean(axis=0)
    density = 1 / (2 + np.linalg.norm(blocks, axis=1))
    block = rng.choice(len(blocks), counts.sum(), p=density / density.sum())
    points = blocks[block] + rng.triangular(-1.5, 0, 1.5, (len(block), 2))
    # Neighbouring blocks tend to house the same group.
    bearing = np.arctan2(blocks[:, 1], blocks[:, 0]) + rng.normal(scale=0.6, size=len(blocks))
    return points, bearing[block] + 1e-3 * rng.random(len(block))


def _minority(rng: np.random.Generator, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    points, _ = _around(rng, counts.sum(), 4)
    return points, -np.linalg.norm(points - (6, 0), axis=1)


def _outliers(rng: np.random.Generator, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    far = max(1, counts.sum() // 30)
    points, order = _around(rng, counts.sum() - far, 3)
    strays = _polar(rng.uniform(10, 20, far), rng.uniform(0, 2 * np.pi, far))
    return np.vstack([points, strays]), np.concatenate([order, np.full(far, np.inf)])


def _rings(rng: np.random.Generator, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    ring = np.repeat(np.arange(len(counts)), counts)
    radii = 1.5 + 4 * ring + rng.normal(scale=0.35, size=len(ring))
    return _polar(radii, rng.uniform(0, 2 * np.pi, len(ring))), ring


GENERATORS = {
    "blobs": Generator("Blobs", "Round clusters, each mostly of one group.", _blobs, 4),
    "gradient": Generator(
        "Gradient", "An even field in which the mix changes from west to east.", _gradient, 4
    ),
    "city": Generator(
        "City of neighbourhoods", "Twelve blocks, denser towards the centre.", _city, 6
    ),
    "city_areas": Generator(
        "City of areas and schools",
        "Each row is an area with a count for each group, in the zone of one of eight schools.",
        _city,
        _SCHOOLS,
        PrepareOptions(
            counts=group_names(2),
            latitude="latitude",
            longitude="longitude",
            site_capacity="seats",
        ),
    ),
    "minority": Generator(
        "Small minority",
        "One row in twenty belongs to a group that lives in one corner.",
        _minority,
        4,
        last_share=Fraction(1, 20),
    ),
    "outliers": Generator(
        "Outliers", "Three blobs, and a few far rows that are mostly of one group.", _outliers, 4
    ),
    "rings": Generator("Rings", "Each group has its own ring round one centre.", _rings, 5),
    "two_attributes": Generator(
        "Two attributes",
        "Blobs with a second protected attribute that is correlated with the first.",
        _blobs,
        4,
        PrepareOptions(("group", "income"), ("x", "y"), scaling="none"),
    ),
}


def generate(options: GeneratorOptions) -> Table:
    """Make up a table whose groups are as segregated as you like.

    Parameters
    ----------
    options : GeneratorOptions

    Returns
    -------
    Table
        With the columns x, y and group, and for "two_attributes" also income. "city_areas" has
        latitude, longitude, a count for each group, the plan in force as school_today, `sites`,
        and for up to 20,000 rows `shapes`.

    Raises
    ------
    FairvizError
        If an option is out of its range.

    Examples
    --------
    >>> from fairviz.data import GeneratorOptions, generate
    >>> generate(GeneratorOptions("rings", rows=50)).names
    ('x', 'y', 'group')
    """
    _check(options)
    generator = GENERATORS[options.kind]
    counts = _counts(options.rows, options.shares or generator.default_shares(options.groups))
    rng = np.random.default_rng(options.seed)
    points, order = generator.shape(rng, counts)
    shuffle = rng.permutation(options.rows)
    points, order = points[shuffle].round(4), order[shuffle]
    group = _deal(rng, order, counts, options.segregation)
    if generator.prepare.counts:
        frame = _areas(rng, points, group, counts)
        schools = _schools(frame)
        frame[SCHOOL_TODAY] = _zones_today(frame, schools["school"])
        table = replace(_as_table(options, frame), sites=_as_table(options, schools))
        return replace(table, shapes=_shapes(rng, frame))
    frame = pd.DataFrame(points, columns=["x", "y"])
    frame["group"] = pd.Categorical.from_codes(group, pd.Index(group_names(options.groups)))
    if "income" in generator.prepare.protected:
        halves = _counts(options.rows, (1, 1))
        income = _deal(rng, group + rng.random(options.rows), halves, options.correlation)
        frame["income"] = pd.Categorical.from_codes(income, pd.Index(["high", "low"]))
    return _as_table(options, frame)


def _as_table(options: GeneratorOptions, frame: pd.DataFrame) -> Table:
    return Table(
        name=options.kind,
        format="generated",
        cells=frame,
        values=frame.astype(dict.fromkeys(frame.select_dtypes("int"), float)),
        columns=tuple(
            Column(str(name), "number" if is_numeric_dtype(values) else "text")
            for name, values in frame.items()
        ),
        digest=hashlib.sha256(repr(options).encode()).hexdigest(),
    )


def _areas(
    rng: np.random.Generator, points: np.ndarray, group: np.ndarray, counts: np.ndarray
) -> pd.DataFrame:
    """Latitude, longitude and each group's people, with the points as kilometres from 0°, 0°."""
    mixes = _OWN_GROUP * np.eye(len(counts))[group] + (1 - _OWN_GROUP) * counts / counts.sum()
    people = rng.multinomial(rng.integers(5, 60, len(points)), mixes)
    places = pd.DataFrame(points[:, ::-1] / _KM_PER_DEGREE, columns=["latitude", "longitude"])
    return places.round(6).join(pd.DataFrame(people, columns=group_names(len(counts))))


def _schools(areas: pd.DataFrame) -> pd.DataFrame:
    """Places the schools in two lines across the city, with equal seats."""
    across = areas["longitude"].quantile(np.linspace(0.12, 0.88, _SCHOOLS // 2)).to_numpy()
    seats = math.ceil((1 + _SPARE_SEATS) * areas.iloc[:, 2:].to_numpy().sum() / _SCHOOLS)
    columns = {
        "school": [f"School {at + 1}" for at in range(_SCHOOLS)],
        "latitude": areas["latitude"].quantile([0.75, 0.25]).to_numpy().repeat(_SCHOOLS // 2),
        "longitude": np.tile(across, 2),
        "seats": seats,
        "built": ["yes"] * 2 + ["no"] * (_SCHOOLS - 2),
    }
    return pd.DataFrame(columns).round(6)


def _zones_today(areas: pd.DataFrame, schools: pd.Series) -> pd.Categorical:
    """Zones with like numbers of people: a northern and a southern line, each cut from the west."""
    people, zones = areas.iloc[:, 2:].sum(axis=1).to_numpy(), np.zeros(len(areas), np.int64)

    def cut(rows: np.ndarray, along: pd.Series, parts: int) -> np.ndarray:
        order = np.argsort(along.to_numpy()[rows], kind="stable")
        before = np.cumsum(own := people[rows][order]) - own / 2
        return (before * parts // max(own.sum(), 1)).astype(np.int64)[np.argsort(order)]

    lines, across = cut(np.arange(len(areas)), -areas["latitude"], 2), _SCHOOLS // 2
    for line in range(2):
        rows = np.flatnonzero(lines == line)
        zones[rows] = line * across + cut(rows, areas["longitude"], across)
    return pd.Categorical.from_codes(zones, pd.Index(schools)).remove_unused_categories()


def _shapes(rng: np.random.Generator, areas: pd.DataFrame) -> Shapes | None:
    """Each area is the part of the city that is nearer to its point than to any other."""
    if len(areas) > _MOST_SHAPES:
        return None
    # No two points may be the same.
    places = areas[["longitude", "latitude"]].to_numpy() + 1e-9 * rng.random((len(areas), 2))
    points = shapely.multipoints(places)
    city = points.convex_hull.buffer(_OUTSKIRTS_KM / _KM_PER_DEGREE, quad_segs=2)
    cells = shapely.get_parts(shapely.voronoi_polygons(points, extend_to=city, ordered=True))
    return Shapes(shapely.intersection(cells, city))


def _check(options: GeneratorOptions) -> None:
    check_choice("The generator", options.kind, list(GENERATORS))
    for setting, value, low, high in (
        ("number of groups", options.groups, 1, MAX_GENERATED_GROUPS),
        ("number of rows", options.rows, max(2, options.groups), MAX_ROWS),
        ("segregation", options.segregation, 0, 1),
        ("correlation", options.correlation, 0, 1),
        ("seed", options.seed, 0, 2**32 - 1),
    ):
        if not low <= value <= high:
            raise FairvizError(
                f"The generator's {setting} must be from {low:,} to {high:,}, not {value}."
            )
    shares = options.shares
    if shares and (len(shares) != options.groups or not all(0 < s < math.inf for s in shares)):
        raise FairvizError(
            f"The generator's shares must be {options.groups} positive numbers, one for each group."
        )


def _counts(rows: int, shares: tuple[float, ...]) -> np.ndarray:
    """Group sizes by largest remainder: exact where the shares allow it, and never zero."""
    weights = [Fraction(str(share)) for share in shares]
    quotas = [rows * weight / sum(weights) for weight in weights]
    counts = np.array([math.floor(quota) for quota in quotas])
    by_remainder = sorted(range(len(quotas)), key=lambda at: -(quotas[at] % 1))
    counts[by_remainder[: rows - counts.sum()]] += 1
    for empty in np.flatnonzero(counts == 0):
        counts[counts.argmax()] -= 1
        counts[empty] = 1
    return counts


def _deal(
    rng: np.random.Generator, order: np.ndarray, counts: np.ndarray, strength: float
) -> np.ndarray:
    codes = np.empty(len(order), dtype=np.int8)
    codes[np.argsort(order, kind="stable")] = np.repeat(np.arange(len(counts)), counts)
    mixed = np.flatnonzero(rng.random(len(order)) >= strength)
    codes[mixed] = rng.permutation(codes[mixed])
    return codes
