"""What a solver returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fairviz.common.arrays import Bools, Floats, Ints
from fairviz.model.fairness.check import Breach, find_breaches, max_violation
from fairviz.model.problem import Problem
from fairviz.model.trace import Trace


@dataclass(frozen=True, eq=False)
class Clustering:
    """Centres, and the centre that each row is assigned to.

    Attributes
    ----------
    labels : ndarray of int, shape (rows,)
        Each row's cluster, counted from 0.
    centres : ndarray of shape (clusters, features)
        In the space of `Problem.points`. For a distance matrix they are its rows.
    medoids : ndarray of int, shape (clusters,), or None
        The position of the row that is each centre. k-means and sites have none.
    costs : ndarray of shape (rows,)
        Each row's distance to its centre, squared for k-means, times its weight.
    weights : ndarray of shape (rows,), or None
        The people in each row, unless that is always one.
    sites : ndarray of int, shape (clusters,), or None
        The position of each centre among the `Sites`.
    cost : float
        The sum of `costs`.
    sizes : ndarray of shape (clusters,)
        The people in each cluster. An open site, or a centre of the method "tree", may have none.
    n_clusters : int
        The number of non-empty clusters.

    Examples
    --------
    >>> from fairviz import FairKMeans
    >>> model = FairKMeans(2, fairness=None, random_state=0).fit([[0], [2], [10], [11], [12]])
    >>> clustering = model.result_.fair
    >>> sorted(clustering.sizes.tolist()), clustering.cost
    ([2, 3], 4.0)
    >>> clustering.centres[clustering.labels].ravel().tolist()
    [1.0, 1.0, 11.0, 11.0, 11.0]
    """

    labels: Ints
    centres: Floats
    medoids: Ints | None
    costs: Floats
    weights: Floats | None = None
    sites: Ints | None = None

    @property
    def chosen(self) -> np.ndarray:
        """What says where the centres are: their sites, their medoids, or else their points."""
        positions = self.medoids if self.sites is None else self.sites
        return self.centres if positions is None else positions

    @cached_property
    def cost(self) -> float:
        return float(self.costs.sum())

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels, self.weights, len(self.centres))

    @property
    def n_clusters(self) -> int:
        """The number of non-empty clusters."""
        return int(np.count_nonzero(self.sizes))

    def renumbered(self, order: Ints) -> "Clustering":
        """The clustering whose cluster j is this one's `order[j]`. Empty ones may be omitted."""
        position = np.zeros(len(self.centres), np.int64)
        position[order] = np.arange(len(order))
        medoids, sites = (None if own is None else own[order] for own in (self.medoids, self.sites))
        labels, centres = position[self.labels], self.centres[order]
        return Clustering(labels, centres, medoids, self.costs, self.weights, sites)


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
    types): a row prefers the centre with the least cost minus price.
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
        linear program, and says nothing of other centres.
    gap : float
        How far `cost` is above `bound`, as a share of that.
    fair, ordinary : Clustering
        With the rule and without it. Clusters with the same number are matched.
    moved : int
        The rows whose two labels differ, or with sites, that go to another site.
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

    @cached_property
    def moved(self) -> int:
        return int(np.count_nonzero(moved_rows(self)))

    def profiles(self, clustering: Clustering) -> Ints:
        """People of each type in each cluster of `fair` or `ordinary`."""
        return self.problem.groups.profiles(clustering.labels, len(clustering.centres))

    def breaches(self, clustering: Clustering) -> list[Breach]:
        return find_breaches(self.problem.requirement, self.profiles(clustering))

    @property
    def max_violation(self) -> float:
        """The fair clustering's worst breach in people, measured afresh."""
        return max_violation(self.breaches(self.fair))

    def summary(self) -> pd.DataFrame:
        """One line for each non-empty fair cluster.

        Returns
        -------
        pandas.DataFrame
            Indexed by cluster, with its "rows", its "cost", and a "share of ..." from 0 to 1 for
            each group. With sites it has the "site", and with weights or counts the "people".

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
        fair, groups = self.fair, self.problem.groups
        used = np.flatnonzero(fair.sizes)
        counts = self.profiles(fair)[used]
        sizes, sites = counts.sum(axis=1), self.problem.sites
        shares = (counts @ groups.membership / sizes[:, None]).astype(float)
        columns: dict[str, Any] = {}
        if sites is not None:
            columns["site"] = [sites.name(site) for site in fair.chosen[used].tolist()]
        columns["rows"] = np.bincount(fair.labels)[used]
        if fair.weights is not None:
            columns["people"] = sizes if groups.is_whole else sizes.astype(float)
        columns |= {
            "cost": np.bincount(fair.labels, fair.costs, len(fair.sizes))[used],
            **{f"share of {name}": one for name, one in zip(groups.names, shares.T, strict=True)},
        }
        return pd.DataFrame(columns, index=pd.Index(used, name="cluster"))

    def __repr__(self) -> str:
        return (
            f"Result({self.problem.method}, {self.problem.n_rows:,} rows, "
            f"{self.fair.n_clusters} clusters, {self.problem.rule}, cost {self.cost:,.6g}, "
            f"{self.price_of_fairness:.2%} above ordinary k-{self.problem.objective})"
        )


def relative_excess(cost: float, base: float) -> float:
    """(cost − base) / base, which is zero where the two are equal."""
    if cost == base:
        return 0.0
    return cost / base - 1 if base > 0 else float("inf")


def moved_rows(result: Result) -> Bools:
    fair, ordinary = result.fair, result.ordinary
    if fair.sites is None or ordinary.sites is None:
        return fair.labels != ordinary.labels
    return fair.sites[fair.labels] != ordinary.sites[ordinary.labels]
