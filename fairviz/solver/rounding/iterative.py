"""Iterative rounding of a fractional assignment (Bera, Chakrabarty, Flores and Negahbani 2019).

The result costs no more than the fractional one, but may miss the rule by a few rows.
"""

import numpy as np
from scipy import sparse

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.solver.highs import INTEGRALITY, Model


def round_iteratively(
    amounts: Floats, costs: Floats, types: Ints, tallies: Bools, monitor: Monitor
) -> Ints:
    """Round `amounts` (items, k), keeping each item's total and nearly keeping each tally.

    Every cluster's tallies stay between the floor and the ceiling of their fractional values. When
    no variable comes out whole, the tally with the fewest open variables is released; there is
    always one with at most 2(Δ + 1), where Δ is the most groups that a row is in.
    """
    whole = np.floor(amounts + INTEGRALITY).astype(np.int64)
    items, clusters = np.nonzero(amounts - whole > INTEGRALITY)
    if not items.size:
        return whole
    parts, variables = (amounts - whole)[items, clusters], np.arange(len(items))
    tally, variable = np.nonzero(tallies[:, types[items]])
    cells = np.unique_inverse(clusters[variable] * len(tallies) + tally).inverse_indices
    by_tally = sparse.csr_array((np.ones(len(cells)), (cells, variable)))
    owners = np.unique_inverse(items).inverse_indices
    by_item = sparse.csr_array((np.ones(len(items)), (owners, variables)))

    model, objective = Model(monitor), costs[items, clusters]
    model.add_columns(objective / (np.abs(objective).max() or 1), 1.0)
    levels = by_tally @ parts
    model.add_rows(
        by_tally, np.floor(levels + 10 * INTEGRALITY), np.ceil(levels - 10 * INTEGRALITY)
    )
    totals = np.rint(by_item @ parts)
    model.add_rows(by_item, totals, totals)
    lower, upper, held = np.zeros(len(items)), np.ones(len(items)), np.ones(len(levels), bool)
    while (lower < upper).any():
        if not model.solve():
            raise model.failure()
        values = model.values()
        decided = (lower < upper) & (np.abs(values - np.rint(values)) <= INTEGRALITY)
        if decided.any():
            lower[decided] = upper[decided] = np.rint(values[decided])
            model.bound_first_columns(lower, upper)
        else:
            undecided = by_tally @ (lower < upper)
            released = int(np.where(held & (undecided > 0), undecided, np.inf).argmin())
            held[released] = False
            model.bound_row(released, -np.inf, np.inf)
    whole[items, clusters] += lower.astype(np.int64)
    return whole
