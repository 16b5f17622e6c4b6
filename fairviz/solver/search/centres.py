"""The centres of each objective. A solver asks them for their costs, and to suit their clusters."""

from dataclasses import dataclass

from fairviz.common.arrays import Floats, Ints
from fairviz.model.metric.space import Space
from fairviz.solver.search.medoids import choose_medoids, cluster_means


@dataclass(frozen=True, eq=False)
class Means:
    """Centres of k-means, which may stand anywhere. `points` is (k, features)."""

    points: Floats

    def costs(self, space: Space) -> Floats:
        """Shape (k, rows)."""
        return space.to_points(self.points)

    def recentred(self, space: Space, labels: Ints, near: Floats) -> "Means":
        """The best centres for these clusters. An empty one stands at its point in `near`."""
        return Means(cluster_means(space, labels, near))


@dataclass(frozen=True, eq=False)
class Medoids:
    """Centres of k-median: the rows at `positions` in a space, and their coordinates there."""

    points: Floats
    positions: Ints

    @classmethod
    def at(cls, space: Space, positions: Ints) -> "Medoids":
        return cls(space.points(positions), positions)

    def costs(self, space: Space) -> Floats:
        """Shape (k, rows)."""
        return space.to_rows(self.positions)

    def recentred(self, space: Space, labels: Ints, near: Floats) -> "Medoids":
        """Medoids that cost these clusters no more, sought from the points in `near`."""
        return Medoids.at(space, choose_medoids(space, labels, near, self.positions))


Centres = Means | Medoids
