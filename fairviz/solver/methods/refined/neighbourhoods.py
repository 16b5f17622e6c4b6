"""Large-neighbourhood search: branch and bound on a few neighbouring clusters at a time.

Where whole rows cost much, each cluster has its own choice of counts, and one search over all
clusters multiplies these choices. With the other clusters' counts held still, it ends soon.
"""

import numpy as np

from fairviz.common.arrays import Ints
from fairviz.solver.methods.refined.alternation import Solution, from_labels
from fairviz.solver.methods.refined.instance import Instance
from fairviz.solver.rounding.branching import branch_and_bound

# The clusters that are free together, in one pass after another. A pass that saves is repeated.
_SIZES = (3, 4, 5)
# Linear programs to spend for each free cluster after the first dive, and on all passes together.
_SOLVES_PER_CLUSTER, _MOST_SOLVES = 15, 1_200
# Savings below this share of the cost are not worth more branching.
_NEGLIGIBLE = 1e-4


def search_neighbourhoods(instance: Instance, best: Solution) -> Solution:
    """No costlier than `best`, and with as many clusters."""
    sizes, solves = [size for size in _SIZES if size < best.n_clusters], 0
    if best.n_clusters < len(best.assigner.costs):
        return best
    while sizes and solves < _MOST_SOLVES and best.assigner.is_wide(best.cost):
        program = best.assigner.program
        before = program.n_solves
        profiles = _pass(best, sizes[0], before + _MOST_SOLVES - solves)
        solves += program.n_solves - before
        found = best if profiles is None else from_labels(instance, best, program.labels(profiles))
        if found.rank < best.rank:
            best = found
        else:
            sizes.pop(0)
    return best


def _pass(solution: Solution, size: int, last_solve: int) -> Ints | None:
    """Cheaper fair profiles, if freeing each cluster with its nearest ones finds any."""
    assigner, labels, cost, found = solution.assigner, solution.labels, solution.cost, None
    program = assigner.program
    mean_costs = [assigner.costs[:, labels == one].mean(axis=1) for one in range(program.k)]
    nearest = np.sort(np.argsort(mean_costs, axis=1, kind="stable")[:, :size], axis=1)
    for free in np.unique(nearest, axis=0):
        if program.n_solves >= last_solve or assigner.monitor.expired():
            break
        lower = program.counts_of(program.profiles(labels) if found is None else found)
        upper = lower.copy()
        lower[free], upper[free] = 0, np.inf
        lower[free, : program.n_tallies] = assigner.floors
        better = branch_and_bound(
            program,
            lower,
            assigner.monitor,
            extra_solves=_SOLVES_PER_CLUSTER * size,
            gap=_NEGLIGIBLE * cost,
            cutoff=cost * (1 - _NEGLIGIBLE),
            upper=upper,
        )
        if better is not None:
            found, cost = better.profiles, better.cost
    return found
