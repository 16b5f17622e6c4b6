"""Sequential rounding: fix one cluster's profile at a time, the smallest first, and never go back.

Each takes the fair profile nearest to its fractional one that leaves the remaining rows fair as a
whole. So the last cluster is fair too, and one with no such profile stays empty. It cannot fail.
An integer program finds that profile, or after the time limit `repaired_profile` does.
"""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.model.fairness.sizes import AdmissibleSizes
from fairviz.solver.dual.counts import CountProgram
from fairviz.solver.highs import Model
from fairviz.solver.rounding.repair import repaired_profile

# Rounding a later cluster needs slack in each constraint. It is left this much of a row, or of its
# even share of all the slack if that is less. More costs more, so it is tried only if need be.
_RESERVES = (0.5, 0.75, 1.0)
# A row of that reserve is worth this many rows of distance from the fractional profile: so many
# that it is taken only where there is no other way.
_RESERVE_WORTH = 1000.0
# The distance only stands in for the cost, so its optimum is not worth a long search.
_NODES, _NEAR_ENOUGH = 200, 0.1


def round_sequentially(
    program: CountProgram, start: Ints, floors: Ints | None, monitor: Monitor
) -> Ints:
    """Fair profiles, as many of them as it can with at least `floors` of each tally.

    `start` holds any profiles of the identity rows, for when the linear program gives none.
    """
    if floors is None:
        no_floors = np.zeros(program.n_tallies, np.int64)
        return _round_with_reserve(program, start, no_floors, _RESERVES[0], monitor)
    attempts = []
    for share in _RESERVES:
        attempts.append(_round_with_reserve(program, start, floors, share, monitor))
        if attempts[-1].any(axis=1).all() or monitor.expired():
            break
    return max(attempts, key=lambda profiles: np.count_nonzero(profiles.any(axis=1)))


def _round_with_reserve(
    program: CountProgram, start: Ints, floors: Ints, share: float, monitor: Monitor
) -> Ints:
    requirement, (lower, upper) = program.requirement, program.open_bounds()
    lower[:, : program.n_tallies] = floors
    fractional, profiles, remaining = start.astype(float), np.zeros_like(start), start.sum(axis=0)
    slack = requirement.profile_matrix @ remaining
    reserve, unfixed = share * np.minimum(1, slack / program.k), list(range(program.k))
    sizes = AdmissibleSizes(requirement)
    while (others := len(unfixed) - 1) and remaining.any():
        if not monitor.expired() and program.solve(lower, upper) is not None:
            fractional = program.counts()[:, program.n_tallies :]
        elif monitor.expired():
            # What earlier clusters left or took is shared out among the unfixed ones.
            fractional[unfixed] = _scaled_to(fractional[unfixed], remaining)
        cluster = unfixed.pop(int(fractional[unfixed].sum(axis=1).argmin()))
        spare = requirement.profile_matrix @ remaining - others * reserve
        profile = np.zeros_like(remaining)
        if not monitor.cut_short:
            profile = _nearest_fair_profile(
                program, fractional[cluster], remaining, floors, others, spare
            )
        needs_rows = floors.any() or fractional[cluster].sum() >= 1
        if monitor.cut_short and needs_rows and not profile.any():
            profile = repaired_profile(requirement, sizes, fractional[cluster], remaining, spare)
        profiles[cluster], remaining = profile, remaining - profile
        lower[cluster] = upper[cluster] = program.counts_of(profile)
    profiles[unfixed[0]] = remaining
    return profiles


def _scaled_to(fractional: Floats, totals: Ints) -> Floats:
    """The profiles, with each type scaled to its total. One that none holds is spread evenly."""
    fractional = np.maximum(fractional, 0) + 1e-9
    return fractional * (totals / fractional.sum(axis=0))


def _nearest_fair_profile(
    program: CountProgram,
    fractional: Floats,
    remaining: Ints,
    floors: Ints,
    others: int,
    spare: Floats,
) -> Ints:
    """A fair part of `remaining` that leaves fair room for the `others`, or else all zeros."""
    requirement, monitor = program.requirement, program.monitor
    matrix, n_types = requirement.profile_matrix, len(remaining)
    slack, identity = matrix @ remaining, np.eye(n_types)
    # The columns: the profile, how far above and below `fractional` it is, and the reserve used.
    model = Model(monitor)
    model.add_columns(np.repeat([0.0, 1.0, 1.0], n_types), np.inf)
    model.add_columns(np.full(len(matrix), _RESERVE_WORTH), np.inf)
    model.bound_first_columns(np.zeros(n_types), remaining.astype(float))
    model.add_rows(np.hstack([identity, -identity, identity]), fractional, fractional)
    model.add_rows(requirement.tallies, floors, requirement.count(remaining) - others * floors)
    model.add_rows(matrix, 0, slack)
    taken = np.hstack([matrix, np.zeros((len(matrix), 2 * n_types)), -np.eye(len(matrix))])
    model.add_rows(taken, -np.inf, spare)
    values = model.solve_integer(
        n_types, monitor.remaining, mip_max_nodes=_NODES, mip_rel_gap=_NEAR_ENOUGH
    ).values
    if values is None:
        return np.zeros_like(remaining)
    profile = np.rint(values[:n_types]).astype(np.int64)
    are_both_fair = requirement.allows(np.array([profile, remaining - profile])).all()
    return profile if are_both_fair else np.zeros_like(remaining)
