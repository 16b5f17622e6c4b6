"""The methods that both estimators share."""

from copy import copy
from dataclasses import replace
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
from sklearn.utils.validation import check_is_fitted, validate_data

from fairviz.common.arrays import Floats, Ints
from fairviz.common.frames import as_frame, warn_if_any_misaligned
from fairviz.common.inputs import as_seed, numeric_table
from fairviz.common.monitor import Progress
from fairviz.errors import FairvizError, warn
from fairviz.estimators.columns import match_features, match_protected, read_rows
from fairviz.estimators.predictor import Predictor
from fairviz.model.fairness.groups import as_table
from fairviz.model.fairness.people import as_groups
from fairviz.model.metric.matrix import new_distances, without_rounding
from fairviz.model.problem import check_points, make_problem
from fairviz.solver.solve import advising, solve

_PEOPLE = ("sensitive_features", "group_counts", "sample_weight")
_PLANS = ("current", "pinned", "connectivity")


class FairClustering(
    ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator
):
    # With metadata routing on, a Pipeline passes these along without being asked to.
    __metadata_request__fit: ClassVar = dict.fromkeys(_PEOPLE + _PLANS, True)
    __metadata_request__predict: ClassVar = dict.fromkeys(_PEOPLE, True)
    __metadata_request__score: ClassVar = dict.fromkeys(_PEOPLE, True)

    # A model stored by an earlier release has none of these of its own.
    size_min: float | str | None = None
    size_max: float | str | None = None
    max_moved: float | str | None = None
    size_change: Any = None
    _columns: pd.Index | None = None
    _column_order: Ints | None = None
    _predictor: Predictor | None = None
    site_indices_: Ints | None = None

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
        group_counts: Any = None,
        sample_weight: Any = None,
        current: Any = None,
        pinned: Any = None,
        connectivity: Any = None,
        progress: Progress | None = None,
    ) -> Self:
        """Cluster the rows of `X` so that every cluster meets the rule.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            It is not scaled. For "precomputed" it is the distances, of shape (n_rows, n_rows) or
            with `sites` (n_rows, n_sites). `inf` forbids that pair.
        y : None
            Not used. It is there for scikit-learn's interface.
        sensitive_features : array-like of shape (n_rows,) or (n_rows, n_attributes), optional
            Each row's protected groups, paired with `X` by position. Without them all rows count
            as one group, with a warning if a rule is set.
        group_counts : array-like of shape (n_rows, n_groups), optional
            In place of `sensitive_features`, for areas: the people of each group in each row.
        sample_weight : array-like of shape (n_rows,), optional
            The people in each row, for the cost, the shares and the sizes. A row stays whole. With
            `group_counts` it is their sum by default; given, groups may overlap or leave some out.
        current : array-like of shape (n_rows,), optional
            The plan in force: each row's cluster today, or a gap for a row with no place yet. With
            `sites` it is a site's name, or its position if they have none, and any other value is a
            site that has closed. Without them it is any label. There must then be `n_clusters`
            labels, and cluster j is the j-th of them in sorted order.
        pinned : array-like of shape (n_rows,), optional
            The cluster that each row must be in, named as in `current`, or a gap. It needs `sites`
            or `current`.
        connectivity : array-like or sparse matrix of shape (n_rows, n_rows), optional
            For `FairKMedian`, which rows touch. Each cluster is then one connected piece that holds
            its centre's row. Rows with nobody in them belong to a cluster and connect it.
        progress : callable, optional
            `progress(stage, share_done)` is called often, perhaps from a worker thread, and stops
            the fit by raising.

        Returns
        -------
        self

        Raises
        ------
        InfeasibleError
            If no clustering can meet the rule and the limits. The message names those at fault,
            and any changes that were tried and work.
        NotFoundError
            If none was found in time, and none was proven impossible.
        FairvizError
            For any other bad input or parameter.

        Examples
        --------
        >>> from fairviz import FairKMeans
        >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
        >>> FairKMeans(2, random_state=0).fit(X, sensitive_features=sex).labels_.tolist()
        [1, 1, 1, 1, 0, 0]
        """
        X, settings = numeric_table(X, "X"), self._settings()
        numbers, sites = self._validated(X, reset=True), settings.pop("sites", None)
        rows = read_rows(X, numbers, settings.get("metric"), sites)
        people = {"group_counts": group_counts, "sample_weight": sample_weight}
        plans = {"current": current, "pinned": pinned}
        table = None if sensitive_features is None else as_table(sensitive_features)
        with advising(progress):
            problem = make_problem(
                rows.points,
                table,
                self.n_clusters,
                self.fairness,
                grouping=self.grouping,
                seed=as_seed(self.random_state),
                time_limit=self.time_limit,
                feature_names=rows.names if hasattr(self, "feature_names_in_") else None,
                size_min=self.size_min,
                size_max=self.size_max,
                sites=rows.sites,
                connectivity=connectivity,
                max_moved=self.max_moved,
                size_change=self.size_change,
                **people,
                **plans,
                **settings,
            )
        warn_if_any_misaligned(X=X, sensitive_features=sensitive_features, **people, **plans)
        if group_counts is not None:
            table = as_frame(group_counts, "group_counts")
        if table is None and self.fairness is not None:
            warn("No sensitive_features were given, so all rows count as one group.")
        threads = None if self.n_jobs is None else effective_n_jobs(self.n_jobs)
        result = solve(problem, progress=progress, n_threads=threads)
        # The model keeps rows of its own. Copying them only now lowers the peak of memory.
        result = replace(result, problem=replace(problem, points=problem.points.copy()))
        self.result_ = result = replace(result, notes=(*rows.notes, *result.notes))
        for note in result.notes:
            warn(note)
        self._protected = [] if table is None else list(table)
        self._columns = X.columns if isinstance(X, pd.DataFrame) else None
        self._column_order, self._predictor = rows.order, Predictor.of(result)
        self.labels_, self.cluster_centers_ = result.labels, result.fair.centres
        if rows.order is not None and self.cluster_centers_.size:
            self.cluster_centers_ = self.cluster_centers_[:, np.argsort(rows.order)]
        self.medoid_indices_, self.n_clusters_ = result.fair.medoids, result.fair.n_clusters
        self.site_indices_ = result.fair.sites
        self.cost_, self.unfair_cost_ = result.cost, result.unfair_cost
        self.assignment_bound_ = result.bound
        self._n_features_out = len(self.cluster_centers_)
        return self

    @property
    def inertia_(self) -> float:
        """`cost_`, under scikit-learn's name for it."""
        return self.cost_

    def transform(self, X: Any) -> Floats:
        """The distance from each row to each centre.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            With the features of the fit. For "precomputed", the distances to its rows or sites.

        Returns
        -------
        ndarray of shape (n_rows, n_centres)
            One column for each of `cluster_centers_`. It is not squared, even for k-means.

        Examples
        --------
        >>> from fairviz import FairKMeans
        >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
        >>> model = FairKMeans(2, random_state=0).fit(X, sensitive_features=sex)
        >>> model.transform([[5]]).round(2).tolist()
        [[5.5, 2.25]]
        """
        costs = self._costs(X)
        return np.sqrt(costs) if self._fitted().objective == "means" else costs

    def predict(
        self,
        X: Any,
        *,
        sensitive_features: Any = None,
        group_counts: Any = None,
        sample_weight: Any = None,
    ) -> Ints:
        """Label new rows by distance less the price that the fit learnt for their groups.

        Rows like the training rows then keep the shares and sizes roughly, but that is **no
        guarantee**; for one, use `fair_assign` on `transform(X)`. A row gets a centre in its reach,
        or else its nearest with a warning. New rows have no plan in force, pins or borders.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            With the features of the fit. For "precomputed", the distances to its rows or sites.
        sensitive_features : array-like of shape (n_rows,) or (n_rows, n_attributes), optional
            If the fit had groups and these are not given, a row goes to its nearest centre. So
            does, with a warning, a row whose mix of groups the fit never saw.
        group_counts : array-like of shape (n_rows, n_groups), optional
            In place of `sensitive_features`. An area pays the mean of its people's prices.
        sample_weight : array-like of shape (n_rows,), optional
            The people in each row, as for `fit`.

        Returns
        -------
        ndarray of shape (n_rows,)
            Each row's cluster, counted from 0.

        Examples
        --------
        >>> from fairviz import FairKMeans
        >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
        >>> model = FairKMeans(2, random_state=0).fit(X, sensitive_features=sex)
        >>> model.predict([[2], [12]], sensitive_features=["F", "M"]).tolist()
        [1, 0]
        """
        return self._labelled(X, sensitive_features, group_counts, sample_weight)[0]

    def score(
        self,
        X: Any,
        y: Any = None,
        *,
        sensitive_features: Any = None,
        group_counts: Any = None,
        sample_weight: Any = None,
    ) -> float:
        """Minus the cost of the rows of `X` at the centres that `predict` gives them.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            With the features of the fit. For "precomputed", the distances to its rows or sites.
        y : None
            Not used. It is there for scikit-learn's interface.
        sensitive_features : array-like of shape (n_rows,) or (n_rows, n_attributes), optional
            As for `predict`.
        group_counts, sample_weight : array-like, optional
            As for `predict`. The distances count once for each person.

        Returns
        -------
        float
            Minus the sum of the distances, which are squared for k-means. It says nothing about
            whether the rule is met.

        Examples
        --------
        >>> from fairviz import FairKMeans
        >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
        >>> model = FairKMeans(2, random_state=0).fit(X, sensitive_features=sex)
        >>> round(model.score([[10], [11]]), 2)
        -0.5
        """
        return -self._labelled(X, sensitive_features, group_counts, sample_weight)[1]

    def without_rows(self) -> Self:
        """A copy to save or hand on, without the table of training rows and their groups.

        Returns
        -------
        FairKMedian or FairKMeans
            It has no `result_` and no `labels_`, and does `predict`, `transform` and `score` as
            before. The centres of k-median are k of the training rows, and stay.

        Examples
        --------
        >>> from fairviz import FairKMeans
        >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
        >>> model = FairKMeans(2, random_state=0).fit(X, sensitive_features=sex)
        >>> bare = model.without_rows()
        >>> hasattr(bare, "result_"), bare.predict([[12]]).tolist()
        (False, [0])
        """
        predictor, bare = self._fitted(), copy(self)
        for name in ("result_", "labels_"):
            bare.__dict__.pop(name, None)
        bare._predictor = predictor
        if predictor.metric == "precomputed":
            bare.cluster_centers_ = predictor.centres
        return bare

    def _fitted(self) -> Predictor:
        check_is_fitted(self, "cost_")
        return self._predictor or Predictor.of(self.result_)

    def _labelled(self, X: Any, sensitive: Any, counts: Any, weights: Any) -> tuple[Ints, float]:
        """Labels for new rows, and their cost."""
        predictor, costs = self._fitted(), self._costs(X)
        warn_if_any_misaligned(
            X=X, sensitive_features=sensitive, group_counts=counts, sample_weight=weights
        )
        if sensitive is not None and counts is None:
            sensitive = match_protected(as_table(sensitive), self._protected, "sensitive_features")
        elif counts is not None:
            table = as_frame(counts, "group_counts")
            counts = match_protected(table, self._protected, "group_counts")
        groups = as_groups(sensitive, len(costs), self.grouping, counts, weights)
        prices = predictor.prices_for(None if sensitive is None and counts is None else groups)
        labels = predictor.labels(costs, prices, groups.weights)
        return labels, float(groups.weighted(costs[np.arange(len(costs)), labels]).sum())

    def _costs(self, X: Any) -> Floats:
        predictor = self._fitted()
        names = getattr(self, "feature_names_in_", None)
        X = match_features(
            numeric_table(X, "X"), self._columns, predictor.metric, has_names=names is not None
        )
        points = self._validated(X, reset=False)
        if self._column_order is not None:
            points = points[:, self._column_order]
            names = None if names is None else names[self._column_order]
        if predictor.metric == "precomputed":
            read = without_rounding if predictor.has_sites else new_distances
            return predictor.costs(read(points))
        check_points(points, predictor.metric, names)
        return predictor.costs(points)

    def _validated(self, X: Any, *, reset: bool) -> Floats:
        try:
            return validate_data(
                self,
                X,
                reset=reset,
                dtype=np.float64,
                ensure_all_finite=False,
                order="C",
            )
        except ValueError as error:
            raise FairvizError(str(error)) from error
