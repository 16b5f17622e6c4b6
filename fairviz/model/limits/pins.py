"""Rows that must be in a given cluster."""

from dataclasses import dataclass

import numpy as np

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.model.fairness.groups import Groups
from fairviz.model.limits.base import Limit, Placement


@dataclass(frozen=True, eq=False)
class Pins(Limit):
    """`clusters` holds the identity of each row's cluster, or -1 for a row that is free."""

    clusters: Ints
    kind = "pins"
    uses_identities = True

    def binds(self, groups: Groups) -> bool:
        return bool((self.clusters >= 0).any())

    def misses(self, placement: Placement) -> list[int]:
        """In rows, as one with nobody in it can be pinned too."""
        pinned, labels = self.clusters[placement.rows], placement.labels
        is_astray = (pinned >= 0) & (pinned != placement.identities[labels])
        return np.bincount(labels[is_astray], minlength=len(placement.centres)).tolist()

    def barred(self, identities: Ints, rows: Ints, distances: Floats) -> Bools:
        return (self.clusters[rows] >= 0) & (self.clusters[rows] != identities[:, None])
