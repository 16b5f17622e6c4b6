"""What every limit can do, and what it is told in order to do it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from fairviz.common.arrays import Bools, Centres, Floats, Ints
from fairviz.common.messages import Part
from fairviz.common.wording import amount_text
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.requirement import Requirement
from fairviz.model.sites import SiteTable

if TYPE_CHECKING:  # It loads numba, which reading a problem should not wait for.
    from fairviz.model.metric.geometry import Geometry

Changes = Mapping[str, Any]
"""New values by the estimators' names, and by "site_size_min" and "site_size_max"."""

# A limit is loosened by one of so many amounts, each a like factor above the last. Bisection among
# them takes 7 tries.
LEVER_STEPS = 128
_SINGULAR = {"rows": "row", "people": "person"}


@dataclass(frozen=True, eq=False)
class Placement:
    """A clustering as the exact check sees it. Its `geometry` has the same rows as `groups`.

    A cluster's *identity* is its site's position, or without sites its own number. That is what
    the plan in force and the pins name.
    """

    groups: Groups
    geometry: "Geometry"
    centres: Centres
    labels: Ints
    identities: Ints

    @property
    def rows(self) -> Ints:
        """The position in the table of each row that has a label."""
        return self.geometry.rows.rows

    @cached_property
    def profiles(self) -> np.ndarray:
        return self.groups.profiles(self.labels, len(self.centres))

    @property
    def sizes(self) -> list[Any]:
        """The people in each cluster, as exact numbers."""
        return self.profiles.sum(axis=1).tolist()

    @cached_property
    def distances(self) -> Floats:
        """From each row to its centre."""
        return self.geometry.distances(self.centres)[self.labels, np.arange(len(self.labels))]


@dataclass(frozen=True, eq=False)
class Request:
    """A problem apart from its limits. The `geometry` may leave out rows that have no people.

    `name_row` and `cluster_title` give words for a sentence, from a position and an identity.
    """

    requirement: Requirement
    k: int
    sites: SiteTable | None
    geometry: "Geometry"
    name_row: Callable[[int], str]
    cluster_title: Callable[[int], str]

    @cached_property
    def groups(self) -> Groups:
        return self.requirement.groups.take(self.geometry.rows.rows)

    @property
    def n_rows(self) -> int:
        return len(self.geometry.rows)

    @cached_property
    def fixed(self) -> Ints:
        """The sites that must be open."""
        return np.empty(0, np.int64) if self.sites is None else np.flatnonzero(self.sites.fixed)

    @property
    def must_be_open(self) -> Ints:
        """The identities of the clusters that there will be, whatever the centres."""
        return self.fixed if self.sites and self.k < len(self.sites) else np.arange(self.k)

    @property
    def has_choice(self) -> bool:
        """Whether there is more than one set of centres."""
        return len(self.fixed) < self.k < self.geometry.n_candidates

    def size_inequalities(self, fewest: np.ndarray, most: np.ndarray) -> "Inequalities":
        # Room for all must never bind, not even by rounding.
        most = np.where(most >= self.groups.total, 2 * most, most)
        size = np.eye(len(self.requirement.tallies))[-1]
        return Inequalities(np.array([size, -size]), np.column_stack([fewest, -most]).astype(float))

    def people_text(self, amount: Any) -> str:
        noun = self.groups.noun
        return f"{amount_text(amount)} {_SINGULAR[noun] if amount == 1 else noun}"

    def row_subject(self, row: int) -> str:
        """A row's name, to begin a sentence."""
        title = self.name_row(int(self.geometry.rows.rows[row]))
        return title[0].upper() + title[1:]


class Inequalities(NamedTuple):
    """Each cluster's tallies y must meet `matrix` @ y ≥ `rhs`, in people.

    `matrix` is (inequalities, tallies). `rhs` has a line for each identity, or one for all.
    """

    matrix: Floats
    rhs: Floats


@dataclass(frozen=True, eq=False)
class Lever:
    """A setting that a remedy may change. Its `values` go from just looser to no limit at all.

    `asked` names what was asked, and `words` a change. `fitted` gives a value that is no looser
    than a clustering needs, from one under which it was found.
    """

    setting: str
    asked: Sequence[Part]
    values: Sequence[Any] = ()
    words: Callable[[Any], Sequence[Part]] = lambda _: ()
    fitted: Callable[[Any, Placement], Any] = lambda value, _: value


class Limit(ABC):
    """Something that a clustering must meet besides its rule.

    `misses` alone puts a limit in the exact check. The solver keeps to it through `inequalities` or
    `barred`, and the other methods only make its errors more helpful or its solves quicker.
    """

    # What such limits are called in a sentence, such as "size limits".
    kind: ClassVar[str]
    # Whether the solver has to place the rows with nobody in them too.
    needs_empty_rows: ClassVar[bool] = False
    # Whether it tells clusters apart by their identities, even where they have no sites.
    uses_identities: ClassVar[bool] = False

    @abstractmethod
    def misses(self, placement: Placement) -> Sequence[Any]:
        """The people by which each cluster misses the limit: exactly zero if it does not."""

    def binds(self, groups: Groups) -> bool:
        """Whether any clustering could miss it."""
        return True

    def inequalities(self, request: Request) -> Inequalities | None:
        """What it asks of each cluster's tallies."""
        return None

    def barred(self, identities: Ints, rows: Ints, distances: Floats) -> Bools | None:
        """The pairs that it forbids, shape (clusters, rows). `rows` are positions in the table."""
        return None

    def is_loose(self, groups: Groups, k: int) -> bool:
        """Whether a clustering that ignores it may well meet it, so that this is worth a try."""
        return False

    def for_clusters(self, groups: Groups, k: int) -> Self:
        """The limit with whatever depends on k worked out."""
        return self

    def require_consistent(self) -> None:  # noqa: B027
        """Raises an error if it contradicts itself."""

    def require_room(self, request: Request) -> None:  # noqa: B027
        """Raises `InfeasibleError` if arithmetic alone shows that it cannot be met."""

    def require_room_with(self, other: "Limit", request: Request) -> None:  # noqa: B027
        """Raises `InfeasibleError` if arithmetic alone shows that not both can be met."""

    def fewest_clusters(self, request: Request) -> int:
        """The clusters that must have people in them."""
        return 1

    def levers(self, request: Request) -> Iterator[Lever]:
        """Its settings, in words for an error. Those with values can be loosened."""
        yield Lever(self.kind, [f"the {self.kind}"])

    def loosened(self, changes: Changes) -> Self:
        """The limit with these values for its levers."""
        return self


def plain_number(number: float) -> float:
    """A whole number loses its decimal point, for a value that a user is told to type."""
    return int(number) if float(number).is_integer() and number < 1e15 else number
