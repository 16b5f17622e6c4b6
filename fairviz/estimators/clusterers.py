"""The scikit-learn estimators."""

from typing import Any

from sklearn.utils import Tags

from fairviz.estimators.base import FairClustering
from fairviz.model.sites import Sites


class FairKMedian(FairClustering):
    """k clusters around rows or sites, at a low total distance, that all meet a rule.

    It looks for k rows as centres, and for an assignment φ of all rows to them, that minimise
    Σ d(x, φ(x)) while each group's share of each non-empty cluster stays within its bounds.
    `fit_predict` and `fit_transform` take the same keywords as `fit`.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters, k. Where fewer come out, a warning says why.
    fairness : float, rule or None, default=0.2
        `Tolerance`, `Bounds`, `Exact`, `Balance`, `MinShare` or `Oracle`. A number is a tolerance,
        and None sets no rule. An `Oracle` needs the method "tree".
    method : {"refined", "tree", "optimal"}, default="refined"
        A local search on the rows themselves; the paper's O(log k)-approximation; or an integer
        program with any rows, or sites, as centres, for at most 100 rows or 10,000 rows × sites.
        "tree" takes no weights, counts, sizes, sites, greatest distance, plan in force or borders.
    metric : {"euclidean", "manhattan", "haversine", "precomputed"}, default="euclidean"
        For "haversine", `X` is latitude and longitude in degrees, in that order unless their names
        say otherwise, and distances are in kilometres. For "precomputed", `X` is a distance matrix.
    grouping : {"separate", "intersection", "membership"}, default="separate"
        Bound each protected column by itself, bound their combinations, or read each yes/no column
        as one group.
    size_min, size_max : float or str, optional
        The fewest and the most people in a cluster, or a part of an equal share such as "90%".
        With `size_min`, all k must reach it.
    max_moved : float or str, optional
        The most people who leave their cluster in `fit`'s `current`: a number, a share of all such
        as "15%", or "least", which is the fewest found and then the least cost. People with no
        place yet, or whose site is closed, do not count.
    size_change : float or pair of floats, optional
        The share by which each cluster may differ from its size in `current`, such as 0.15; or the
        most shrinking and the most growth. A site that has nobody today is free of it.
    sites : Sites, optional
        Where the centres may stand, in place of the rows. `n_clusters` of them are opened.
    max_distance : float, optional
        No row with people is further than this from its centre.
    keep_islands : bool, default=False
        With `fit`'s `connectivity`, whether a piece that is cut off in `current` may stay where it
        is. No new one is made.
    n_trees : int, optional
        Trees for "tree" to sample; log₂ of the number of rows by default.
    time_limit : float, optional
        Seconds after which the best fair result so far is finished and returned, with a warning:
        300 by default, or 60 for "optimal".
    n_jobs : int, optional
        Threads; all cores by default. The labels do not depend on it.
    random_state : int, Generator or RandomState, optional
        The same number gives the same labels, unless the time limit is reached.

    Attributes
    ----------
    labels_ : ndarray of shape (n_rows,)
        Each row's cluster, counted from 0.
    cluster_centers_ : ndarray of shape (n_centres, n_features)
        The rows of `X`, or the sites, that are the centres. There are at most `n_clusters`.
    medoid_indices_ : ndarray of shape (n_centres,), or None
        The positions of those rows in `X`. With `sites` there are none.
    site_indices_ : ndarray of shape (n_clusters,), or None
        With `sites`, the position of each cluster's site, in rising order.
    n_clusters_ : int
        The number of non-empty clusters.
    cost_, unfair_cost_ : float
        The total distance, and that of ordinary k-median. `inertia_` is `cost_`.
    assignment_bound_ : float
        A proven lower bound on any fair assignment to these centres, by their linear program.
    result_ : Result
        What `fairviz.figures` draws. It holds every training row and its group; `without_rows`
        gives a copy that does not.

    References
    ----------
    Z. Dai, Y. Makarychev and A. Vakilian, "Fair Representation Clustering with Several Protected
    Classes", arXiv:2202.01391.

    Examples
    --------
    >>> from fairviz import FairKMedian
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> model = FairKMedian(2, fairness=0.2, random_state=0).fit(X, sensitive_features=sex)
    >>> model.labels_.tolist()
    [1, 1, 1, 1, 0, 0]
    >>> model.cost_, model.unfair_cost_
    (10.0, 7.0)
    """

    # A model stored by an earlier release has none of these.
    keep_islands: bool = False
    sites: Sites | None = None
    max_distance: float | None = None

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        fairness: Any = 0.2,
        method: str = "refined",
        metric: str = "euclidean",
        grouping: str = "separate",
        size_min: float | str | None = None,
        size_max: float | str | None = None,
        max_moved: float | str | None = None,
        size_change: Any = None,
        sites: Sites | None = None,
        max_distance: float | None = None,
        keep_islands: bool = False,
        n_trees: int | None = None,
        time_limit: float | None = None,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.fairness = fairness
        self.method = method
        self.metric = metric
        self.grouping = grouping
        self.size_min = size_min
        self.size_max = size_max
        self.max_moved = max_moved
        self.size_change = size_change
        self.sites = sites
        self.max_distance = max_distance
        self.keep_islands = keep_islands
        self.n_trees = n_trees
        self.time_limit = time_limit
        self.n_jobs = n_jobs
        self.random_state = random_state

    def _settings(self) -> dict[str, Any]:
        names = ("method", "metric", "sites", "max_distance", "keep_islands", "n_trees")
        return {name: getattr(self, name) for name in names}

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = self.metric == "precomputed"
        tags.input_tags.pairwise = self.metric == "precomputed" and self.sites is None
        return tags


class FairKMeans(FairClustering):
    """k clusters, at a low sum of squared distances to their means, that all meet a rule.

    It looks for k centres, and for an assignment φ of all rows to them, that minimise
    Σ ‖x − φ(x)‖² while each group's share of each non-empty cluster stays within its bounds. The
    bounds are those of the paper, whose guarantee is for k-median only: this is a local search.
    `fit_predict` and `fit_transform` take the same keywords as `fit`.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters, k. Where fewer come out, a warning says why.
    fairness : float, rule or None, default=0.2
        `Tolerance`, `Bounds`, `Exact`, `Balance` or `MinShare`. A number is a tolerance, and None
        sets no rule.
    grouping : {"separate", "intersection", "membership"}, default="separate"
        Bound each protected column by itself, bound their combinations, or read each yes/no column
        as one group.
    size_min, size_max : float or str, optional
        The fewest and the most people in a cluster, or a part of an equal share such as "90%".
        With `size_min`, all k must reach it.
    max_moved : float or str, optional
        The most people who leave their cluster in `fit`'s `current`: a number, a share of all such
        as "15%", or "least", which is the fewest found and then the least cost. People with no
        place yet do not count.
    size_change : float or pair of floats, optional
        The share by which each cluster may differ from its size in `current`, such as 0.15; or the
        most shrinking and the most growth.
    time_limit : float, optional
        Seconds after which the best fair result so far is finished and returned, with a warning:
        300 by default.
    n_jobs : int, optional
        Threads; all cores by default. The labels do not depend on it.
    random_state : int, Generator or RandomState, optional
        The same number gives the same labels, unless the time limit is reached.

    Attributes
    ----------
    labels_ : ndarray of shape (n_rows,)
        Each row's cluster, counted from 0.
    cluster_centers_ : ndarray of shape (n_centres, n_features)
        The centres. There are at most `n_clusters`.
    medoid_indices_, site_indices_ : None
        Means are neither rows of `X` nor sites.
    n_clusters_ : int
        The number of non-empty clusters.
    cost_, unfair_cost_ : float
        The sum of squared distances, and that of ordinary k-means. `inertia_` is `cost_`.
    assignment_bound_ : float
        A proven lower bound on any fair assignment to these centres, by their linear program.
    result_ : Result
        What `fairviz.figures` draws. It holds every training row and its group; `without_rows`
        gives a copy that does not.

    References
    ----------
    Z. Dai, Y. Makarychev and A. Vakilian, "Fair Representation Clustering with Several Protected
    Classes", arXiv:2202.01391.

    Examples
    --------
    >>> from fairviz import FairKMeans
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> model = FairKMeans(2, random_state=0).fit(X, sensitive_features=sex)
    >>> model.cluster_centers_.round(2).tolist()
    [[10.5], [2.75]]
    >>> round(model.cost_, 2)
    29.25
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        fairness: Any = 0.2,
        grouping: str = "separate",
        size_min: float | str | None = None,
        size_max: float | str | None = None,
        max_moved: float | str | None = None,
        size_change: Any = None,
        time_limit: float | None = None,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.fairness = fairness
        self.grouping = grouping
        self.size_min = size_min
        self.size_max = size_max
        self.max_moved = max_moved
        self.size_change = size_change
        self.time_limit = time_limit
        self.n_jobs = n_jobs
        self.random_state = random_state

    def _settings(self) -> dict[str, Any]:
        return {"objective": "means"}
