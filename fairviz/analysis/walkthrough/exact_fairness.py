"""The numbers that the steps of exact fairness quote (section 4 of the paper)."""

import math

import numpy as np

from fairviz.model.trace import ExactStages

# In hundredths of a row. Floating-point noise must not round 0.5 up to 0.51.
_NOISE = 1e-6


def fairlet_size(exact: ExactStages) -> int:
    """The rows in one fairlet, which the paper calls f."""
    return int(exact.fairlet.sum())


def fairlets_in_data(exact: ExactStages) -> int:
    """How many fairlets all rows make, which is also the most exactly fair clusters."""
    return len(exact.labels) // fairlet_size(exact)


def problematic_limit(exact: ExactStages) -> int:
    """Lemma 4.4: a nearly fair location has fewer problematic rows than this."""
    return 4 * fairlet_size(exact)


def largest_deviation(exact: ExactStages) -> float:
    """The farthest that a nearly fair count is from its exact share, rounded up to hundredths."""
    shares = np.outer(exact.nearly_fair.sum(axis=1), exact.fairlet) / fairlet_size(exact)
    return math.ceil(100 * np.abs(exact.nearly_fair - shares).max() - _NOISE) / 100
