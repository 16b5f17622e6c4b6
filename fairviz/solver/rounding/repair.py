"""One cluster's fair profile with no linear program, for when the time has run out.

The wanted profile is blended with the mix of all the remaining rows until it is within a row of
fair. It is then rounded, and single rows are added or removed while that lessens the breach.
"""

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.model.fairness.requirement import Requirement
from fairviz.model.fairness.sizes import AdmissibleSizes

# Rounding is easier in a larger cluster, so these multiples of the wanted size are tried in turn.
_GROWTH = (1.0, 1.5, 3.0)
# A row of breach counts as this many rows of the slack that the later clusters would like.
_BREACH_WEIGHT = 1000.0
# Steps × types × constraints for one try, which keeps a hundred clusters under a second.
_WORK = 400_000


def repaired_profile(
    requirement: Requirement, sizes: AdmissibleSizes, wanted: Floats, remaining: Ints, spare: Floats
) -> Ints:
    """A fair part of `remaining` near `wanted` that leaves a fair remainder, or else all zeros.

    `spare` is the slack in each constraint that this cluster may take without harm to later ones.
    """
    matrix = requirement.profile_matrix
    slack, mix = matrix @ remaining, remaining / remaining.sum()
    shape = wanted / wanted.sum() if wanted.any() else mix
    for growth in _GROWTH:
        size = sizes.around(max(0, round(growth * wanted.sum()) - 1)).above
        if size is None or size >= remaining.sum():
            break
        even = size * mix
        most = np.maximum(spare, matrix @ even)
        starts = [_blended(matrix, size * shape, even, most), even] if growth == 1 else [even]
        for start in starts:
            # Rounding the running total keeps the size, and the tallies of neighbouring types.
            profile = np.diff(np.rint(np.cumsum(start)), prepend=0).astype(np.int64)
            profile = _repaired(matrix, np.minimum(profile, remaining), remaining, slack, most)
            if profile.any() and requirement.allows(np.array([profile, remaining - profile])).all():
                return profile
    return np.zeros_like(remaining)


def _blended(matrix: Floats, wanted: Floats, even: Floats, most: Floats) -> Floats:
    """The first point from `wanted` to `even` whose slack is within a row of [0, `most`]."""
    before, after = matrix @ wanted, matrix @ even
    excess = np.maximum(-before, before - most) - 1
    far = excess > 0
    weight = (excess[far] / np.abs(after - before)[far]).max(initial=0.0)
    return wanted + weight * (even - wanted)


def _repaired(matrix: Floats, profile: Ints, remaining: Ints, slack: Floats, most: Floats) -> Ints:
    """Steepest descent on the breach of the profile and of its remainder, a row at a time."""

    def penalty(own: Floats) -> Floats:
        breach = np.maximum(np.maximum(-own, own - slack), 0)
        return (_BREACH_WEIGHT * breach + np.maximum(own - most, 0)).sum(axis=-1)

    n_types, changes = len(remaining), np.vstack([matrix.T, -matrix.T])
    own = matrix @ profile
    now = penalty(own)
    for _ in range(min(2 * n_types + 10, _WORK // max(1, matrix.size))):
        possible = np.append(profile < remaining, profile > 0)
        after = np.where(possible, penalty(own + changes), np.inf)
        if after[step := int(after.argmin())] >= now:
            break
        profile[step % n_types] += 1 if step < n_types else -1
        own, now = own + changes[step], after[step]
    return profile
