"""Distance matrices as routers and libraries write them, read alike by every front."""

from collections.abc import Iterator

import numpy as np

from fairviz.common import maxima
from fairviz.common.arrays import Bools, Floats
from fairviz.common.messages import Message
from fairviz.errors import FairvizError

# As shares of the longest real distance: what single precision leaves of a difference, and of a
# zero whose square root was taken, as on the diagonal of scikit-learn's Euclidean distances.
_ROUNDING, _DIAGONAL_ROUNDING = 1e-6, 1e-3
# The largest value is taken for a code, such as 99999, if it is this many times the next one.
# The triangle inequality allows a leap of 2.
_CODE_LEAP = 3
# Two rows are not in one place if their distances to the others differ by this share on average.
_APART = 0.2
# More would make the note too long to read.
_ROWS_NAMED = 8
# Rows looked at in one go, so that no second matrix is ever held.
_BLOCK_ROWS = 256
_UNREACHABLE = "For a pair with no route, give inf."


class Naming:
    """Words a matrix's rows and cells by their positions. A file's reader knows their ids."""

    def row(self, row: int) -> str:
        return f"{row + 1:,}"

    def cell(self, row: int, column: int) -> str:
        return f"at row {row + 1:,}, column {column + 1:,}"


_BY_POSITION = Naming()


def complete_matrix(matrix: Floats, notes: list[str], naming: Naming = _BY_POSITION) -> Floats:
    """A square matrix with its gaps and any empty triangle filled from the other side.

    Entry (i, j) is the distance from row i to row j as its centre, and need not equal (j, i).
    Rounding on the diagonal and below zero becomes 0. The input is never changed.
    """
    if matrix.shape[0] != matrix.shape[1]:
        raise FairvizError(
            f"A distance matrix must be square, not {matrix.shape[0]:,} × {matrix.shape[1]:,}."
        )
    for half in (matrix, matrix.T):
        if _is_empty_above(half):
            matrix = np.tril(half) + np.tril(half, -1).T
            break
    if np.isnan(matrix.min()):
        if gaps := np.count_nonzero(np.isnan(matrix) & ~np.isnan(matrix.T)):
            notes.append(
                f"The distance matrix has a gap in {gaps:,} of its cells, where the distance the "
                "other way was taken."
            )
        matrix = np.where(np.isnan(matrix), matrix.T, matrix)
        np.fill_diagonal(matrix, np.where(np.isnan(matrix.diagonal()), 0, matrix.diagonal()))
    matrix = without_rounding(matrix, naming)
    if (diagonal := matrix.diagonal()).any():
        too_long = diagonal > _DIAGONAL_ROUNDING * longest_real(matrix)
        if too_long.any():
            row = int(too_long.argmax())
            raise FairvizError(
                f"The distance matrix must have zeros on its diagonal, but row "
                f"{naming.row(row)} has {diagonal[row]:g} there."
            )
        matrix = matrix.copy()
        np.fill_diagonal(matrix, 0)
    return np.ascontiguousarray(matrix)


def new_distances(distances: Floats) -> Floats:
    """From rows to the training rows. They may be the training matrix, as it was first given."""
    is_square = distances.shape[0] == distances.shape[1]
    if is_square and not np.nan_to_num(distances.diagonal()).any():
        return complete_matrix(distances, [])
    return without_rounding(distances)


def without_rounding(distances: Floats, naming: Naming = _BY_POSITION) -> Floats:
    """Distances of any shape, checked, and with 0 for those that rounding took below it.

    `inf` stays, and forbids its pair.
    """

    def refuse(wrong: Bools, fault: str, advice: str) -> None:
        cell = naming.cell(*divmod(int(wrong.argmax()), wrong.shape[1]))
        raise FairvizError(f"The distance matrix has {fault} {cell}. {advice}")

    lowest, highest = distances.min(), distances.max()
    if np.isnan(lowest):
        refuse(np.isnan(distances), "a missing value (NaN)", _UNREACHABLE)
    if highest > maxima.LARGEST_VALUE and longest_finite(distances) > maxima.LARGEST_VALUE:
        fault = f"a value above the limit of {maxima.LARGEST_VALUE:g}"
        refuse((distances > maxima.LARGEST_VALUE) & (distances < np.inf), fault, _UNREACHABLE)
    if lowest >= 0:
        return distances
    # Beside metres, -1 is within rounding, but it is a router's code.
    floor = -min(_ROUNDING * longest_real(distances), 0.5)
    if lowest < floor:
        # scikit-learn's own words, which its checks look for.
        refuse(distances < floor, "a negative value", "Negative values in data are no distances.")
    return np.maximum(distances, 0)


def _blocks(matrix: Floats) -> Iterator[slice]:
    return (slice(start, start + _BLOCK_ROWS) for start in range(0, len(matrix), _BLOCK_ROWS))


def _is_empty_above(matrix: Floats) -> bool:
    """Whether only zeros, gaps and infinities stand above the diagonal, and distances below."""

    def has_distances(half: Floats) -> bool:
        lines = (line[at + 1 :] for at, line in enumerate(half))
        return any((np.isfinite(line) & (line != 0)).any() for line in lines)

    return not has_distances(matrix) and has_distances(matrix.T)


def longest_finite(distances: Floats) -> float:
    largest = float(distances.max())
    return largest if largest < np.inf else _longest_below(distances, largest)


def _longest_below(distances: Floats, limit: float) -> float:
    parts = (distances[rows] for rows in _blocks(distances))
    return float(max(part.max(where=part < limit, initial=0) for part in parts))


def longest_real(distances: Floats) -> float:
    """The largest finite distance, or the next one if that is a code for "unreachable"."""
    largest = longest_finite(distances)
    second = _longest_below(distances, largest)
    is_rounding = second <= _ROUNDING * min(largest, 1)
    return largest if is_rounding or _CODE_LEAP * second >= largest else second


def notes_on_codes(matrix: Floats, longest: float) -> list[str]:
    """`longest` is the matrix's `longest_real`."""
    notes = []
    if longest < (code := longest_finite(matrix)):
        count = sum(np.count_nonzero(matrix[rows] == code) for rows in _blocks(matrix))
        notes.append(
            f"The distance {code:,.10g} stands in {count:,} of the matrix's cells, and no other "
            f"is above {longest:,.6g}. If it is a code for no route, such pairs are avoided where "
            "the rule allows, and else it counts in the cost."
        )
    return notes


def matrix_notes(matrix: Floats, naming: Naming = _BY_POSITION) -> list[str]:
    """What in a complete matrix may not be what the user believes it to be."""
    longest = longest_real(matrix)
    notes, halves = notes_on_codes(matrix, longest), _blocks(matrix)
    if any((matrix[rows] > matrix[:, rows].T + _ROUNDING * longest).any() for rows in halves):
        notes.append(
            "The distance matrix is not symmetric, so each distance is taken one way: from the "
            "row to the column of its centre."
        )
    return notes + _notes_on_zeros(matrix, longest, naming)


def _notes_on_zeros(matrix: Floats, longest: float, naming: Naming) -> list[str]:
    """A row at distance 0 from all makes a free centre, and routers write 0 for no route."""
    if len(matrix) < 3 or not longest:
        return []
    cause = "If 0 stands for no route, give such pairs the distance inf, or leave their rows out."
    free = np.flatnonzero((matrix.max(axis=0) == 0) | (matrix.max(axis=1) == 0))
    if free.size:
        named = [part for row in free[:_ROWS_NAMED] for part in (", ", naming.row(row))][1:]
        more = f" and {free.size - _ROWS_NAMED:,} more" if free.size > _ROWS_NAMED else ""
        subject = ("row ", *named, " is") if free.size == 1 else ("rows ", *named, more, " are")
        end = f" at distance 0 from all others. {cause}"
        return [Message("In the distance matrix, ", *subject, end)]
    for row, line in enumerate(matrix):
        others = np.flatnonzero(line == 0)
        for other in others[others != row][[0, -1]] if len(others) > 1 else ():
            own, theirs = np.minimum(line, longest), np.minimum(matrix[other], longest)
            if np.abs(own - theirs).sum() > _APART * max(own.sum(), theirs.sum()):
                pair = naming.row(row), " is at distance 0 from row ", naming.row(other)
                end = f", though their other distances differ. {cause}"
                return [Message("In the distance matrix, row ", *pair, end)]
    return []
