"""Numbers for the clusters of several clusterings, so that the same one keeps its colour."""

import numpy as np
import pandas as pd

from fairviz.common.arrays import Ints
from fairviz.model.measures import Change, Measures, common_numbers


def colour_numbers(*clusterings: Measures) -> list[Ints]:
    """The first clustering keeps its own numbers."""
    found = common_numbers(*clusterings)
    spare = max(map(max, found)) + 1
    for numbers in found:
        # Clusters that were measured at the same site must still be told apart.
        is_repeat = pd.Index(numbers).duplicated()
        numbers[is_repeat] = spare + np.arange(is_repeat.sum())
    return found


def side_numbers(change: Change) -> list[Ints]:
    """Those of the clusters before a change, and of those after it."""
    return colour_numbers(change.after, change.before)[::-1]
