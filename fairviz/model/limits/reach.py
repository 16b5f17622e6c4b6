"""How far a row may be from its centre, and the pairs that a matrix of distances forbids."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.common.messages import Hint, Message
from fairviz.common.wording import counted, number_text
from fairviz.errors import InfeasibleError
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.loosening import rounded
from fairviz.model.limits.base import (
    LEVER_STEPS,
    Changes,
    Lever,
    Limit,
    Placement,
    Request,
    plain_number,
)

# Distances looked at in one go.
_BLOCK_CELLS = 4_000_000


@dataclass(frozen=True)
class Reach(Limit):
    """`has_forbidden` says that a distance matrix holds `inf`."""

    max_distance: float = np.inf
    has_forbidden: bool = False
    kind = "forbidden pairs"

    def binds(self, groups: Groups) -> bool:
        return self.has_forbidden or self.max_distance < np.inf

    def is_too_far(self, distances: Floats) -> Bools:
        return ~((distances <= self.max_distance) & (distances < np.inf))

    def misses(self, placement: Placement) -> list[Any]:
        people = placement.groups.weighted(1.0 * self.is_too_far(placement.distances))
        return np.bincount(placement.labels, people, len(placement.centres)).tolist()

    def barred(self, identities: Ints, rows: Ints, distances: Floats) -> Bools:
        return self.is_too_far(distances)

    def is_loose(self, groups: Groups, k: int) -> bool:
        return not self.has_forbidden

    def require_room(self, request: Request) -> None:
        if request.sites is None:  # Any row can be its own centre.
            return
        has_people = request.groups.weighted(np.ones(request.n_rows)) > 0
        least = np.where(has_people, _least_distances(request), 0.0)
        if not (beyond := np.flatnonzero(self.is_too_far(least))).size:
            return
        worst = int(least.argmax())
        others = f", like {counted(len(beyond) - 1, 'other row')}" if len(beyond) > 1 else ""
        stranded = f"{request.row_subject(worst)} has no site in reach{others}"
        if least[worst] == np.inf:
            raise InfeasibleError(
                f"{stranded}: its distance to every site that can be opened is infinite."
            )
        raise InfeasibleError(
            f"{stranded}: its nearest is ", self.beyond(least[worst], request), "."
        )

    def beyond(self, distance: float, request: Request) -> Message:
        """Says of a site that it is too far."""
        if distance == np.inf:
            return Message("at an infinite distance")
        unit = _unit(request)
        return Message(
            f"{distance:,.6g}{unit} away, and the greatest distance",
            Hint("max_distance"),
            f" is {self.max_distance:,.6g}{unit}",
        )

    def levers(self, request: Request) -> Iterator[Lever]:
        given, longest, unit = self.max_distance, request.geometry.longest, _unit(request)

        def fitted(value: float, placement: Placement) -> float:
            furthest = placement.distances.max()
            return min(value, rounded(furthest, 3, up=True)) if furthest > given else value

        if given < longest:
            steps = given + (longest - given) * np.geomspace(1e-4, 1.001, LEVER_STEPS)
            asked = number_text(given)
            yield Lever(
                "max_distance",
                [f"a greatest distance of {asked}{unit}", Hint("max_distance")],
                sorted({rounded(step, 3, up=True) for step in steps} - {given}),
                lambda value: [
                    f"raise the greatest distance from {asked} to {number_text(value)}{unit}",
                    Hint("max_distance", to=plain_number(value)),
                ],
                fitted,
            )
        if self.has_forbidden:
            yield Lever(self.kind, ["the pairs that the matrix allows"])

    def loosened(self, changes: Changes) -> Self:
        return replace(self, max_distance=changes.get("max_distance", self.max_distance))


def _unit(request: Request) -> str:
    return " km" if request.geometry.rows.on_globe else ""


def _least_distances(request: Request) -> Floats:
    """From each row to the nearest site that can be opened."""
    sites = request.fixed
    if len(sites) < request.k:
        sites = np.arange(int(request.geometry.n_candidates))
    least, step = np.full(request.n_rows, np.inf), max(1, _BLOCK_CELLS // request.n_rows)
    for first in range(0, len(sites), step):
        least = np.minimum(least, request.geometry.distances(sites[first:][:step]).min(axis=0))
    return least
