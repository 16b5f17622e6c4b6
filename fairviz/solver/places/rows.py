"""Rows of one person each, under sizes: the plain table's branch and bound, with bounded counts.

It finds its way around the holes that a rare group leaves among the sizes, which annealing cannot.
"""

import numpy as np

from fairviz.common.arrays import Ints
from fairviz.solver.dual.by_type import typical_margin
from fairviz.solver.dual.columns import RowProgram
from fairviz.solver.dual.relaxation import make_relaxation, type_order
from fairviz.solver.places.instance import Instance
from fairviz.solver.places.relaxation import Split
from fairviz.solver.rounding.branching import branch_and_bound

# Savings below this share of the cost are not worth more branching.
_NEGLIGIBLE = 2e-5
# A forbidden pair costs so many longest distances here. More would strain HiGHS's tolerances, and
# labels that use one are thrown out anyway.
_FORBIDDEN = 1e3


def assign_rows(instance: Instance, split: Split, incumbent: Ints | None) -> Ints | None:
    """The best labels found, or else the cheapest with the same counts as the `incumbent`."""
    requirement, longest = instance.requirement, instance.geometry.longest
    order = type_order(instance.groups.row_types)
    costs = np.minimum(split.distances.take(order, axis=1), _FORBIDDEN * longest)
    matrix = instance.areas.matrix @ requirement.tallies[instance.used_tallies]
    relaxation = make_relaxation(requirement)._replace(matrix=matrix, rhs=np.zeros(len(matrix)))
    unit = min(typical_margin(costs), longest)
    program = RowProgram(
        costs, requirement, relaxation, split.multipliers, split.smoothing, unit, instance.monitor
    )
    (lower, upper), size = program.open_bounds(), program.n_tallies - 1
    at = 0 if instance.demands.sites is None else split.centres
    lower[:, size], upper[:, size] = (side[at] for side in instance.size_range)
    gap = _NEGLIGIBLE * max(abs(program.base), unit)
    found = branch_and_bound(program, lower, instance.monitor, extra_solves=0, gap=gap, upper=upper)
    if found is not None:
        profiles = found.profiles
    elif incumbent is not None:
        profiles = program.profiles(incumbent[order])
    else:
        return None
    labels = np.empty_like(order)
    labels[order] = program.labels(profiles)
    return labels
