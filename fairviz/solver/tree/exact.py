"""Exact fairness (section 4): shrink the problem to a set S whose size does not depend on n."""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.fairness.fairlets import find_fairlet
from fairviz.model.fairness.requirement import Requirement
from fairviz.model.trace import ExactStages
from fairviz.solver.dual.counts import NetworkProgram
from fairviz.solver.rounding.iterative import round_iteratively
from fairviz.solver.transfer import move_rows


def nearly_fair_transfers(
    requirement: Requirement, profiles: Ints, distances: Floats, monitor: Monitor
) -> Ints:
    """Theorem 4.1 on the consolidated instance: solve the linear program and round it.

    Returns how many rows of each type go from each location to each other, shape (k, k, types).
    """
    k, n_types = profiles.shape
    sources, targets = np.divmod(np.arange(k * k), k)
    supply = np.vstack([np.zeros_like(profiles), profiles])
    arcs = np.column_stack([k + sources, targets])
    program = NetworkProgram(requirement, k, supply, arcs, distances.ravel(), monitor)
    if program.solve(*program.open_bounds()) is None:
        raise program.model.failure()
    amounts = program.flows().reshape(k, k, n_types).transpose(0, 2, 1).reshape(-1, k)
    costs, types = np.repeat(distances, n_types, axis=0), np.tile(np.arange(n_types), k)
    whole = round_iteratively(amounts, costs, types, requirement.tallies, monitor)
    transfers = whole.reshape(k, n_types, k).transpose(0, 2, 1).copy()
    transfers[np.arange(k), np.arange(k)] = 0
    return transfers


def reduce_to_movable(
    requirement: Requirement, costs: Floats, home: Ints, distances: Floats, monitor: Monitor
) -> ExactStages:
    """Make the clusters nearly fair, split them into fairlets, and choose S."""
    groups = requirement.groups
    profiles = groups.profiles(home, len(costs))
    transfers = nearly_fair_transfers(requirement, profiles, distances, monitor)
    labels = move_rows(costs, groups.row_types, home, transfers)
    nearly_fair, fairlet = groups.profiles(labels, len(costs)), find_fairlet(groups.type_counts)
    return ExactStages(fairlet, transfers, nearly_fair, labels, *decompose(nearly_fair, fairlet))


def decompose(nearly_fair: Ints, fairlet: Ints) -> tuple[Ints, Ints, Ints]:
    """Each location's number of fairlets, its problematic rows, and its part of S (Corollary 4.8).

    The corollary takes 4kf fairlets from each cluster, as a limit on the problematic rows. Its
    proof holds with their actual number, which makes S smaller.
    """
    n_fairlets = (nearly_fair // fairlet).min(axis=1)
    problematic = nearly_fair - n_fairlets[:, None] * fairlet
    movable = problematic + np.minimum(n_fairlets, problematic.sum())[:, None] * fairlet
    return n_fairlets, problematic, movable
