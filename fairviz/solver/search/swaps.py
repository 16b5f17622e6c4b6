"""Swap local search for k-median, after FasterPAM (Schubert and Rousseeuw 2021).

Candidates arrive in blocks of their distances to all rows, so no n × n matrix is needed.
"""

import numpy as np

from fairviz.common.arrays import Floats, Ints, kernel
from fairviz.common.monitor import Monitor
from fairviz.model.metric.distances import rank_centres
from fairviz.model.metric.space import Space

# Distances in one block of candidates: 2 MB, and the work between two chances to stop.
_BLOCK_CELLS = 250_000
# A swap must save this share of the sums that it is worked out from, or it may be only rounding.
_LEAST_SAVING = 1e-12
# A search settles within ten passes over its candidates. This ends one that cycles all the same.
_MOST_PASSES = 100
# A search on a whole matrix restarts as often as these cells × restarts allow.
_RESTART_WORK, _MOST_RESTARTS = 40_000_000, 100


@kernel
def try_swaps(
    block: Floats, candidates: Ints, medoids: Ints, costs: Floats, ceiling: float, patience: int
) -> int:
    """Swap each candidate for the medoid that it best replaces, if that lowers the cost.

    Shapes: `block` (candidates, rows), `costs` (k, rows); `medoids` and `costs` are updated.
    `ceiling` is at least any cost in `block`. The candidates are tried in a circle until
    `patience` in a row have failed, or once each if `patience` is 0. Returns the number of swaps.
    """
    k, n_rows = costs.shape
    owner, first, second = np.empty(n_rows, np.int64), np.empty(n_rows), np.empty(n_rows)
    no_prices, removal, change = np.zeros(k), np.zeros(k), np.zeros(k)
    close = np.empty(n_rows + 1, np.int64)
    swaps, failed, stale, total = 0, 0, True, 0.0
    for tried in range(len(candidates) * (_MOST_PASSES if patience else 1)):
        if 0 < patience <= failed:
            break
        if stale:
            rank_centres(costs, no_prices, np.int64(0), owner, first, second)  # type: ignore[arg-type]
            total, stale = 0.0, False
            for medoid in range(k):
                removal[medoid] = 0.0
            for row in range(n_rows):
                second[row] = max(first[row], min(second[row], ceiling))
                removal[owner[row]] += second[row] - first[row]
                total += first[row]
        at = tried % len(candidates)
        line = block[at]
        failed += 1
        # Only rows nearer to the candidate than to their second medoid count; list them first.
        n_close = 0
        for row in range(n_rows):
            close[n_close] = row
            n_close += line[row] < second[row]
        for medoid in range(k):
            change[medoid] = removal[medoid]
        shared = 0.0
        for place in range(n_close):
            row = close[place]
            kept = max(line[row], first[row])
            shared += line[row] - kept
            change[owner[row]] += kept - second[row]
        out = 0
        for medoid in range(k):
            if change[medoid] < change[out]:
                out = medoid
        if total > 0 and change[out] + shared < -_LEAST_SAVING * (total + removal[out]):
            medoids[out] = candidates[at]
            for row in range(n_rows):
                costs[out, row] = line[row]
            swaps, failed, stale = swaps + 1, 0, True
    return swaps


def search_matrix(matrix: Floats, k: int, random: np.random.Generator, monitor: Monitor) -> Ints:
    """Iterated local search: swap to a local optimum, replace a few medoids, keep the better.

    `matrix` holds the costs, shape (candidates, rows).
    """
    candidates, ceiling = np.arange(len(matrix)), float(matrix.max())
    best, best_cost = random.choice(candidates, k, replace=False), np.inf
    for restart in range(min(_MOST_RESTARTS, max(1, _RESTART_WORK // matrix.size))):
        medoids = best.copy()
        if restart:
            if monitor.expired() or k == 1 or best_cost == 0:
                break
            n_replaced = min(k, len(candidates) - k, int(random.integers(2, 4 + k // 8)))
            newcomers = random.choice(np.delete(candidates, best), n_replaced, replace=False)
            medoids[random.choice(k, n_replaced, replace=False)] = newcomers
        costs = matrix[medoids]
        try_swaps(matrix, candidates, medoids, costs, ceiling, patience=len(candidates))
        if (cost := costs.min(axis=0).sum()) <= best_cost:
            best, best_cost = medoids, cost
    return best


def swap_until_stable(space: Space, medoids: Ints, candidates: Ints, monitor: Monitor) -> Ints:
    """Medoids that no swap with one of `candidates` improves, unless time runs out first."""
    medoids = medoids.copy()
    costs = space.to_rows(medoids)
    blocks = np.array_split(candidates, -(-len(candidates) // max(8, _BLOCK_CELLS // len(space))))
    unchanged = 0
    for chosen in blocks * _MOST_PASSES:
        if unchanged == len(blocks) or monitor.expired():
            break
        block = space.to_rows(chosen)
        ceiling = block.max() if len(medoids) == 1 else np.inf
        n_swaps = try_swaps(block, chosen, medoids, costs, ceiling, patience=0)
        unchanged = 0 if n_swaps else unchanged + 1
    return medoids
