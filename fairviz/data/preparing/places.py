"""Checks the rows' places: one far from the rest, a plane scaled apart, a matrix unlike the map."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fairviz.common.arrays import Floats, Ints
from fairviz.common.messages import Cells, Hint, Message
from fairviz.common.wording import counted, listed
from fairviz.data.options import PrepareOptions
from fairviz.data.reading.coordinates import plane_columns
from fairviz.data.reading.ids import row_list
from fairviz.data.table import Table
from fairviz.errors import FairvizError

# A row is out of place so many times as far from the middle as three in four rows are.
_FAR = 20
# As chords of the globe: 100 km, within which a row never is out of place.
_NEAR = 100 / 6371
_MOST_IN_HINT, _SAMPLE = 500, 2_000
# Travel follows straight lines far better than this, as a rank correlation, and a wrong join less.
_LEAST_LIKENESS, _ENOUGH_PAIRS = 0.4, 20


def _as_vectors(places: Floats, *, is_map: bool) -> Floats:
    """Points whose straight distances rise with those between the places."""
    if not is_map:
        return places
    north, east = np.radians(places).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def straight_lines(origins: Floats, destinations: Floats, *, is_map: bool) -> Floats:
    from scipy.spatial.distance import cdist  # It loads slowly, and most tables never need it.

    return cdist(_as_vectors(origins, is_map=is_map), _as_vectors(destinations, is_map=is_map))


def sample_of_rows(n_rows: int, most: int = _SAMPLE) -> Ints:
    return np.unique(np.linspace(0, n_rows - 1, most).astype(int))


def leave_out_hint(left_out: Sequence[int] | Ints, rows: Ints) -> Hint:
    """The setting replaces the rows that are `left_out`, so it has to repeat them."""
    every = tuple(np.union1d(rows, left_out).astype(int).tolist())
    return Hint("PrepareOptions.leave_out", to=every, is_typable=len(every) <= _MOST_IN_HINT)


def far_rows(
    table: Table, rows: Ints, places: Floats, options: PrepareOptions, *, is_map: bool
) -> list[str]:
    """A geocoder that finds no place writes 0, 0, or takes a namesake on another continent."""
    points = _as_vectors(places, is_map=is_map)
    away = np.linalg.norm(points - np.median(points[sample_of_rows(len(points))], axis=0), axis=1)
    usual, is_zero = np.quantile(away, 0.75, method="lower"), np.abs(places).max(axis=1) == 0
    is_far = away > max(_FAR * usual, _NEAR * is_map) if usual else np.zeros(len(away), bool)
    if is_map and not is_zero.all():
        is_far |= is_zero & (np.abs(places[~is_zero]).max(axis=1).min() > 3)
    if len(rows) < 4 or not is_far.any():
        return []
    one, where = is_far.sum() == 1, "at 0, 0, " * bool(is_zero[is_far].all())
    start = f"{counted(is_far.sum(), 'row')} {'lies' if one else 'lie'} {where}far from the rest"
    cure = f": {row_list(table, rows[is_far])}; if that is wrong, correct the file or leave "
    hint = leave_out_hint(options.leave_out, rows[is_far])
    return [Message(start, Cells(Message(cure, "it out" if one else "them out", hint)), ".")]


def plane_among(table: Table, features: pd.DataFrame, options: PrepareOptions) -> list[str]:
    """The plane's two columns if they are features. In a plain table, x and y may be anything."""
    pair = list(plane_columns(table) or ())
    is_placed = options.counts or table.sites is not None or table.place or pair != ["x", "y"]
    return pair if is_placed and set(pair) <= set(features) else []


def scaled_apart(pair: list[str], features: pd.DataFrame, options: PrepareOptions) -> list[str]:
    if not pair or options.scaling == "none":
        return []
    plane = features[pair]
    spreads = np.ptp(plane, axis=0) if options.scaling == "minmax" else plane.std()
    if (stretch := max(spreads) / min(spreads)) < 1.05:
        return []
    hint = Hint("PrepareOptions.scaling", to="none" if features.shape[1] == 2 else None)
    return [
        Message(
            f"Columns {listed(pair)} are coordinates, but each is scaled by itself, so a step one "
            f"way counts {stretch:.1f} times as much as the other way; for true distances, cluster "
            "on these two alone, with no scaling",
            hint,
            ".",
        )
    ]


def unlike_the_map(distances: Floats, origins: Floats, destinations: Floats) -> list[str]:
    """A wrong key, or a wrong column of costs, leaves the distances unrelated to the places."""
    down, across = sample_of_rows(len(origins), 200), sample_of_rows(len(destinations), 50)
    given = distances[np.ix_(down, across)].ravel()
    straight = straight_lines(origins[down], destinations[across], is_map=True).ravel()
    is_known = np.isfinite(given) & (straight > 0)
    ranks = pd.DataFrame({"given": given, "straight": straight})[is_known].rank()
    if len(ranks) < _ENOUGH_PAIRS or ranks["straight"].nunique() < 2:
        return []
    if ranks["given"].nunique() > 1 and np.corrcoef(ranks.T)[0, 1] >= _LEAST_LIKENESS:
        return []
    start = "The matrix's distances hardly grow with the straight lines between the same places"
    return [Message(start, "; check its cost and its keys", Hint("ReadOptions.matrix_key"), ".")]


def require_distances(table: Table, noun: str, used: Ints, cure: Message) -> None:
    """Refuses rows or sites that are `used`, if the matrix lacks them."""
    for lacking in table.lacking:
        if lacking.noun == noun and len(absent := np.intersect1d(list(lacking.ids), used)):
            names = listed(dict.fromkeys(lacking.ids[at] for at in absent), 4)
            start = f"The distance matrix lacks {counted(len(absent), noun)}: {names}"
            end = (". ", lacking.instead) if lacking.instead else ("; add them, or ", cure, ".")
            raise FairvizError(start, *end)
