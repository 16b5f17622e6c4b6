"""What a solver returns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fairviz.common.arrays import Floats, Ints
from fairviz.model.clustering import Clustering
from fairviz.model.fairness.check import Breach
from fairviz.model.measures import Change, Measures, relative_excess
from fairviz.model.problem import Problem
from fairviz.model.trace import Trace


@dataclass(frozen=True)
class Round:
    """One fair assignment by the refined method, and the bound for that round's centres."""

    cost: float
    bound: float


@dataclass(frozen=True, eq=False)
class Prices:
    """The dual solution of the assignment's linear program.

    `constraints` holds the multipliers, shape (clusters, `Requirement.essential`): the cost saved
    per person by which that constraint is loosened. `types` holds the prices, shape (clusters,
    types): a row prefers the centre with the least cost minus price. They are for rows with no
    place today, so they leave out any limit on moves.
    """

    constraints: Floats
    types: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A fair clustering that has passed the exact check, beside the ordinary one.

    A fitted estimator has one as `result_`.

    Attributes
    ----------
    labels : ndarray of int, shape (rows,)
        Each row's fair cluster, counted from 0.
    cost, unfair_cost : float
        The cost of the fair clustering, and of the ordinary one.
    price_of_fairness : float
        How far `cost` is above `unfair_cost`, as a share of that.
    bound : float
        A proven lower bound on any fair assignment *to the centres of `fair`*. It rests on their
        linear program, and says nothing of other centres. It ignores connection. Under "least" it
        covers the assignments that move no more people than this one.
    gap : float
        How far `cost` is above `bound`, as a share of that.
    fair, ordinary : Clustering
        With the rule and without it. Clusters with the same number are matched, or with `current`
        and no sites, are the same cluster of the plan in force.
    moved : int
        The rows whose two labels differ, or with sites, that go to another site. Each row counts
        once, whatever its people.
    moved_from_current : float or None
        With `current`, the people who change cluster. It counts those whose site is closed, which
        `max_moved` does not, and leaves out those who had no place.
    pieces : ndarray of int, shape (clusters,), or None
        With `connectivity`, each fair cluster's number of connected pieces.
    max_violation : float
        The fair clustering's worst breach in people, measured afresh: 0.
    notes : tuple of str
        Sentences for the user, such as why there are fewer than k clusters.
    out_of_time : bool
        Whether the time limit cut the search short. The labels are fair all the same.
    seconds : float
        How long the solve took.
    optimum_bound : float or None
        For the method "optimal", the integer solver's lower bound with any rows, or any of the
        sites, as centres. No certificate holds it.
    proven : bool
        Whether that solver proved that no fair clustering with such centres is cheaper.
    trace : Trace or None
        For the method "tree", the record of its run. `trace.guaranteed` says whether the
        conditions of its guarantee held.
    problem : Problem
        What was solved, with every row and its groups. `problem.rule` is the rule.
    prices : Prices
        The dual solution that proves `bound`.
    rounds : tuple of Round
        The cost and the bound after each assignment by the method "refined".

    Examples
    --------
    The two groups live apart, so equal shares move one row of each.

    >>> from fairviz import Exact, FairKMeans
    >>> model = FairKMeans(2, fairness=Exact(), random_state=0)
    >>> result = model.fit([[0], [2], [4], [6]], sensitive_features=["a", "a", "b", "b"]).result_
    >>> result.cost, result.unfair_cost, result.price_of_fairness
    (16.0, 4.0, 3.0)
    >>> result.moved, result.max_violation
    (2, 0.0)
    """

    problem: Problem
    fair: Clustering
    ordinary: Clustering
    bound: float
    prices: Prices
    notes: tuple[str, ...] = ()
    trace: Trace | None = None
    rounds: tuple[Round, ...] = ()
    optimum_bound: float | None = None
    proven: bool = False
    out_of_time: bool = False
    seconds: float = 0.0

    @property
    def labels(self) -> Ints:
        return self.fair.labels

    @property
    def cost(self) -> float:
        return self.fair.cost

    @property
    def unfair_cost(self) -> float:
        return self.ordinary.cost

    @property
    def price_of_fairness(self) -> float:
        """The extra cost as a share of the ordinary cost; infinite if only that one is zero."""
        return relative_excess(self.cost, self.unfair_cost)

    @property
    def gap(self) -> float:
        """How far the cost is above `bound`, as a share of the bound."""
        return relative_excess(self.cost, self.bound)

    @property
    def measures(self) -> Measures:
        """The measures of the fair clustering."""
        return Measures(self.problem, self.fair)

    @property
    def change(self) -> Change:
        """The change from the ordinary clustering to the fair one, with the measures of both."""
        return Change(Measures(self.problem, self.ordinary, numbering=self.fair), self.measures)

    @cached_property
    def moved(self) -> int:
        return int(np.count_nonzero(self.change.differs))

    @property
    def moved_from_current(self) -> float | None:
        return self.measures.moved_from_current

    @property
    def pieces(self) -> Ints | None:
        return self.measures.pieces

    def profiles(self, clustering: Clustering) -> Ints:
        """People of each type in each cluster of `fair` or `ordinary`."""
        return Measures(self.problem, clustering).profiles

    def breaches(self, clustering: Clustering) -> list[Breach]:
        return Measures(self.problem, clustering).breaches

    @property
    def max_violation(self) -> float:
        """The fair clustering's worst breach in people, measured afresh."""
        return self.measures.max_violation

    def summary(self) -> pd.DataFrame:
        """One line for each non-empty fair cluster.

        Returns
        -------
        pandas.DataFrame
            Indexed by cluster, with its "rows", its "cost", and a "share of ..." from 0 to 1 for
            each group. With sites it has the "site", and with weights or counts the "people".
            With `current` and no sites it has the cluster's "name" there. With `connectivity` it
            has the "pieces", and the "borders": the pairs of rows that touch across the cluster's
            edge. The fewer there are, the more compact it is.

        Examples
        --------
        >>> from fairviz import Exact, FairKMeans
        >>> model = FairKMeans(2, fairness=Exact(), random_state=0)
        >>> model = model.fit([[0], [2], [4], [6]], sensitive_features=["a", "a", "b", "b"])
        >>> model.result_.summary()  # doctest: +NORMALIZE_WHITESPACE
                 rows  cost  share of a  share of b
        cluster
        0           2   8.0         0.5         0.5
        1           2   8.0         0.5         0.5
        """
        fair = self.measures
        costs = np.bincount(self.labels, self.fair.costs, len(fair.names))
        shapes = {} if fair.pieces is None else {"pieces": fair.pieces, "borders": fair.borders}
        table = fair.by_cluster(self.labels, cost=costs, **shapes)
        if names := fair.current_names:
            table.insert(0, "name", names)
        return table.iloc[fair.used]

    def __repr__(self) -> str:
        return (
            f"Result({self.problem.method}, {self.problem.n_rows:,} rows, "
            f"{self.fair.n_clusters} clusters, {self.problem.rule}, cost {self.cost:,.6g}, "
            f"{self.price_of_fairness:.2%} above ordinary k-{self.problem.objective})"
        )
