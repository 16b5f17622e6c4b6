"""The scikit-learn estimators."""

import warnings
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from joblib import effective_n_jobs
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from fairviz.arrays import Floats, Ints
from fairviz.errors import FairvizError
from fairviz.fairness.groups import as_table
from fairviz.metric.space import make_space
from fairviz.monitor import Progress
from fairviz.problem import as_groups, as_matrix, check_points, make_problem
from fairviz.solve import solve


class _FairClustering(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator
):
    # With metadata routing on, a Pipeline passes the groups along without being asked to.
    __metadata_request__fit: ClassVar = {"sensitive_features": True}
    __metadata_request__predict: ClassVar = {"sensitive_features": True}

    n_clusters: int
    fairness: Any
    grouping: str
    time_limit: float | None
    n_jobs: int | None
    random_state: Any

    def _settings(self) -> dict[str, Any]:
        """The arguments of `make_problem` that differ between the estimators."""
        raise NotImplementedError

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        sensitive_features: Any = None,
        progress: Progress | None = None,
    ) -> Self:
        """Cluster the rows of `X`, which is not scaled, so that every cluster meets the rule.

        `sensitive_features` is one protected column or several. `progress(stage, share_done)` is
        called often, perhaps from a worker thread, and stops the fit by raising.
        """
        points, fairness = self._read(X, reset=True), self.fairness
        problem = make_problem(
            points,
            sensitive_features,
            self.n_clusters,
            fairness,
            grouping=self.grouping,
            seed=self._seed(),
            time_limit=self.time_limit,
            feature_names=getattr(self, "feature_names_in_", None),
            **self._settings(),
        )
        if sensitive_features is None and fairness is not None:
            warnings.warn(
                "No sensitive_features were given, so all rows count as one group.", stacklevel=2
            )
        threads = None if self.n_jobs is None else effective_n_jobs(self.n_jobs)
        self.result_ = result = solve(problem, progress=progress, n_threads=threads)
        for note in result.notes:
            warnings.warn(note, stacklevel=2)
        self._protected = [] if sensitive_features is None else list(as_table(sensitive_features))
        self.labels_, self.cluster_centers_ = result.labels, result.fair.centres
        self.medoid_indices_, self.n_clusters_ = result.fair.medoids, result.fair.n_clusters
        self.cost_, self.unfair_cost_ = result.cost, result.unfair_cost
        self.assignment_bound_ = result.bound
        self._n_features_out = len(self.cluster_centers_)
        return self

    def transform(self, X: Any) -> Floats:
        """The distance from each row to each centre."""
        costs = self._costs(X)
        return np.sqrt(costs) if self.result_.problem.objective == "means" else costs

    def predict(self, X: Any, *, sensitive_features: Any = None) -> Ints:
        """Label new rows by distance less the price that the fit learnt for their groups.

        Rows like the training rows then keep the shares roughly, but that is **no guarantee**; for
        one, use `fair_assign` on `transform(X)`. Without `sensitive_features`, and for a mix of
        groups that the fit never saw, a row goes to its nearest centre.
        """
        costs = self._costs(X)
        if sensitive_features is not None:
            table = self._as_fitted(as_table(sensitive_features))
            types = self.result_.problem.groups.types_of(
                as_groups(table, len(costs), self.grouping)
            )
            if unseen := int(np.count_nonzero(types < 0)):
                warnings.warn(
                    f"The fit never saw the groups of {unseen:,} of these rows, "
                    "so those go to their nearest centre.",
                    stacklevel=2,
                )
            costs[types >= 0] -= self.result_.prices.types.T[types[types >= 0]]
        costs[:, self.result_.fair.sizes == 0] = np.inf
        return costs.argmin(axis=1)

    def _as_fitted(self, table: pd.DataFrame) -> pd.DataFrame:
        """The protected columns under the names, and in the order, that the fit saw."""
        if set(table.columns) == set(self._protected):
            return table[self._protected]
        if table.shape[1] != len(self._protected):
            raise FairvizError(
                f"sensitive_features has {table.shape[1]} columns, "
                f"and the fit was given {len(self._protected)}."
            )
        return table.set_axis(self._protected, axis=1)

    def _costs(self, X: Any) -> Floats:
        check_is_fitted(self, "result_")
        points, problem = self._read(X, reset=False), self.result_.problem
        check_points(points, problem.metric)
        if problem.metric == "precomputed":
            return points[:, self.medoid_indices_]
        k = len(self.cluster_centers_)
        space = make_space(
            np.vstack([self.cluster_centers_, points]), problem.metric, problem.objective
        )
        return np.ascontiguousarray(space.to_rows(np.arange(k))[:, k:].T)

    def _read(self, X: Any, reset: bool) -> Floats:
        try:
            points = validate_data(
                self,
                X,
                reset=reset,
                dtype=np.float64,
                ensure_all_finite=False,
                copy=reset,
                order="C",
            )
        except ValueError as error:
            if isinstance(X, pd.DataFrame):
                for name, column in X.select_dtypes(exclude=["number", "bool"]).items():
                    if pd.to_numeric(column, errors="coerce").isna().any():
                        raise FairvizError(f"Column {name!r} of X is not numeric.") from error
            raise FairvizError(str(error)) from error
        return as_matrix(points, "X", getattr(self, "feature_names_in_", None))

    def _seed(self) -> Any:
        if isinstance(self.random_state, Integral):
            return self.random_state
        if isinstance(self.random_state, np.random.Generator):
            return self.random_state.integers(2**31 - 1)
        return check_random_state(self.random_state).randint(2**31 - 1)


class FairKMedian(_FairClustering):
    """k clusters around rows of the data, at the least total distance that the rule allows.

    Parameters
    ----------
    n_clusters : int
        The number of clusters, k. Where fewer come out, a warning says why.
    fairness : float, rule or None
        `Tolerance`, `Bounds`, `Exact`, `Balance`, `MinShare` or `Oracle`. A number is a tolerance.
    method : {"refined", "tree", "optimal"}
        The row-level solver; the algorithm of Dai, Makarychev and Vakilian; or an integer program
        over all centres, for at most 100 rows.
    metric : {"euclidean", "manhattan", "haversine", "precomputed"}
        For "haversine", `X` is latitude and longitude in degrees, and distances are in kilometres.
    grouping : {"separate", "intersection", "membership"}
        Bound each protected column by itself, bound their combinations, or read each yes/no column
        as one group.
    n_trees : int or None
        Trees for "tree" to sample; log₂ of the number of rows by default.
    time_limit : float or None
        Seconds after which the best fair result so far is returned: 300, or 60 for "optimal".
    n_jobs : int or None
        Threads; all cores by default. The labels do not depend on it.
    random_state : int, generator or None

    Attributes
    ----------
    labels_, cluster_centers_, medoid_indices_, n_clusters_
        `n_clusters_` counts the non-empty clusters.
    cost_, unfair_cost_ : float
        The total distance, and that of ordinary k-median.
    assignment_bound_ : float
        A proven lower bound on any fair assignment to these centres.
    result_ : Result
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        fairness: Any = 0.2,
        method: str = "refined",
        metric: str = "euclidean",
        grouping: str = "separate",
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
        self.n_trees = n_trees
        self.time_limit = time_limit
        self.n_jobs = n_jobs
        self.random_state = random_state

    def _settings(self) -> dict[str, Any]:
        return {"method": self.method, "metric": self.metric, "n_trees": self.n_trees}

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags


class FairKMeans(_FairClustering):
    """k clusters at the least sum of squared distances to their means that the rule allows.

    The parameters and attributes are those of `FairKMedian`; `medoid_indices_` is None.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        fairness: Any = 0.2,
        grouping: str = "separate",
        time_limit: float | None = None,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.fairness = fairness
        self.grouping = grouping
        self.time_limit = time_limit
        self.n_jobs = n_jobs
        self.random_state = random_state

    def _settings(self) -> dict[str, Any]:
        return {"objective": "means"}
