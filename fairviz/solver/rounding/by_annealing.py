"""Whole rows by annealing, from the split ones rounded. It serves single people and areas."""

from dataclasses import replace

import numpy as np

from fairviz.common.arrays import Ints
from fairviz.model.limits import Limits
from fairviz.model.limits.sizes import SizeLimit
from fairviz.solver.dual.carrying import round_dual
from fairviz.solver.dual.newton import choices
from fairviz.solver.fractional import Fractional, LinearOptimum, relax
from fairviz.solver.integer.questions import place_coarse
from fairviz.solver.rounding.annealing import anneal
from fairviz.solver.search.starts import mix_types
from fairviz.solver.solution import Solution, cheapest, checked

# Options in the core for each cluster. More reach further, and take longer to settle.
_OPTIONS_PER_CLUSTER = 60
# Sweeps over the core for a short run, which only compares centres, and for the final labels.
SHORT_SWEEPS, LONG_SWEEPS = 600, 20_000
# Tries × constraints for one run at most: a second or two. A try costs as much again as so many
# more constraints would.
_MOST_WORK, _WORK_PER_TRY = 400_000_000, 12
# Labels within this share of the bound are not worth a run.
NEGLIGIBLE = 5e-5
# Where rounding hid a breach, each slack must reach this share of all people.
_MARGIN = 1e-12
# An area is coarse if it holds this share of an average cluster's people of some group.
_COARSE = 0.1


def short_run_work(fractional: Fractional) -> int:
    (k, n_rows), n_constraints = fractional.costs.shape, len(fractional.dual.relaxation.matrix)
    return SHORT_SWEEPS * min(n_rows, _OPTIONS_PER_CLUSTER) * k * (n_constraints + _WORK_PER_TRY)


def run_annealing(
    fractional: Fractional,
    random: np.random.Generator,
    start: LinearOptimum | None = None,
    sweeps: float = SHORT_SWEEPS,
    widening: int = 1,
) -> Solution | None:
    """One run from `start`, or else from the dual, on a core `widening` times the usual."""
    instance, centres, dual = fractional.instance, fractional.centres, fractional.dual
    start = start or LinearOptimum(dual.bound, dual.multipliers, round_dual(dual), dual.price)
    first = checked(instance, centres, start.labels, fractional.costs)
    if instance.is_unconstrained or (first and first.is_within(NEGLIGIBLE, start.bound)):
        return first
    n_options, n_tries = run_length(fractional, max(sweeps, SHORT_SWEEPS), widening)
    for margin in (0.0, _MARGIN):
        labels = anneal(fractional, start, n_options, n_tries, random, margin)
        if (found := checked(instance, centres, labels, fractional.costs)) or labels is None:
            return cheapest(instance, found, first)
    return first


def run_length(fractional: Fractional, sweeps: float, widening: int = 1) -> tuple[int, int]:
    """The options in a run's core, and its tries."""
    instance = fractional.instance
    n_options = min(widening * _OPTIONS_PER_CLUSTER, instance.n_rows) * instance.k
    affordable = _MOST_WORK / (len(fractional.dual.relaxation.matrix) + _WORK_PER_TRY)
    # A few rows have few ways to be assigned.
    sweeps = min(sweeps, instance.n_rows**2 + 100)
    return n_options, int(min(sweeps * 2 * n_options, affordable))


def coarse_areas_first(
    fractional: Fractional, random: np.random.Generator, sweeps: float
) -> Solution | None:
    """Fix the coarse areas, such as the few that hold a rare group, and let the fine ones follow.

    Moving one coarse area can call for moving more fine ones than the core holds.
    """
    instance, centres = fractional.instance, fractional.centres
    _, loads = fractional.dual.relaxation.loads_of(np.arange(instance.n_rows))
    usual = np.maximum(loads.sum(axis=0), 1e-300) / instance.k
    coarse = np.flatnonzero((loads / usual).max(axis=1) > _COARSE)
    if not 0 < len(coarse) < instance.n_rows / 4:
        return None
    # Users asked for k clusters, so none is left empty here unless it must be.
    filled = replace(
        instance, limits=Limits((*instance.limits, SizeLimit(instance.people_per_row)))
    )
    cells = _cells(fractional, coarse)
    tries = (place_coarse(posed, centres, cells, len(coarse)) for posed in (filled, instance))
    if (labels := next((found for found in tries if found is not None), None)) is None:
        return None
    costs, is_barred = fractional.costs.copy(), np.arange(instance.k)[:, None] != labels
    costs[:, coarse] += is_barred * (2 * instance.ceiling / instance.weights[coarse])
    fixed = relax(instance, centres, costs=costs)
    return run_annealing(fixed, random, fixed.optimum, sweeps)


def _cells(fractional: Fractional, coarse: Ints) -> Ints:
    """Each coarse area by itself, then the others by their cluster, type and readiness to move."""
    instance, relaxation = fractional.instance, fractional.dual.relaxation
    homes, first, second = choices(fractional.costs, relaxation, fractional.optimum.multipliers)
    is_near_tie = second - first <= np.quantile(second - first, 0.25, method="lower")
    keys = 2 * (mix_types(instance, relaxation) * instance.k + homes) + is_near_tie
    keys[coarse] = np.arange(-len(coarse), 0)
    return np.unique(keys, return_inverse=True)[1]
