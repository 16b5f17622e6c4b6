"""The studies as functions of plain arrays or frames."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import pandas as pd

from fairviz.analysis.measures.proof import Proof
from fairviz.analysis.measures.ranking import binding_bounds
from fairviz.analysis.studies.arguments import ANY_K, check_order, read_problem
from fairviz.analysis.studies.auditing import Audit, audit_labels
from fairviz.analysis.studies.budget import tightest_within
from fairviz.analysis.studies.choosing_k import KChoice, try_ks
from fairviz.analysis.studies.comparison import Comparison, compare_methods
from fairviz.analysis.studies.curves import Sweep, as_list, trace_curves
from fairviz.analysis.studies.proving import prove_result
from fairviz.common.inputs import as_seed
from fairviz.common.monitor import Progress
from fairviz.errors import Cancelled, FairvizError
from fairviz.model.fairness.requirement import make_requirement
from fairviz.model.fairness.rules import Rule, as_rule
from fairviz.model.limits import Limits
from fairviz.model.limits.sizes import SizeLimit, read_size_limit
from fairviz.model.problem import check_time_limit
from fairviz.model.result import Result
from fairviz.solver.solve import advising


def sweep(
    X: Any,
    sensitive_features: Any = None,
    n_clusters: int | Iterable[int] | None = None,
    tolerances: Iterable[float] | None = None,
    *,
    method: str | Iterable[str] = "refined",
    random_state: Any = 0,
    progress: Progress | None = None,
    on_point: Callable[[Sweep], object] | None = None,
    through: Rule | None = None,
    **settings: Any,
) -> Sweep:
    """The price of fairness at each tolerance: one curve for each k, method and seed given.

    At the tolerance δ, a group with the share p of all rows must have between p(1−δ) and p/(1−δ) of
    each cluster. No curve rises as δ grows, and no price is negative. Under `max_moved="least"` the
    cost may rise, as fewer people move, and each point has its own ordinary clustering. The work is
    spread as `joblib.parallel_config` says.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_features)
        It is not scaled. For the metric "precomputed" it is (n_rows, n_rows).
    sensitive_features : array-like of shape (n_rows,) or (n_rows, n_attributes)
        Each row's protected groups, or None with the setting `group_counts`.
    n_clusters : int or iterable of int
        One k, or several.
    tolerances : iterable of float, optional
        Each from 0 to 1. By default, twelve from 0.01 to 0.9.
    method : {"refined", "tree", "optimal"} or an iterable of them, default="refined"
        As for `FairKMedian`.
    random_state : int, iterable of int, Generator, RandomState or None, default=0
        One seed, or several.
    progress : callable, optional
        `progress(stage, share_done)` is called often, and stops the work by raising.
    on_point : callable, optional
        It gets the sweep so far after each point.
    through : Bounds, MinShare or Balance, optional
        A rule to tighten and loosen. `tolerances` are then its *looseness*: 0 is the table's own
        shares, 0.5 this rule, and 1 no bounds. The table then has `looseness` and `rule`.
    **settings
        objective : {"median", "means"}, default="median"
        metric : {"euclidean", "manhattan", "haversine", "precomputed"}, default="euclidean"
        grouping : {"separate", "intersection", "membership"}, default="separate"
        group_counts, sample_weight : array-like, optional
        size_min, size_max : float or str, optional
        max_distance : float, optional
        sites : Sites, optional
        current, pinned, connectivity : array-like, optional
        max_moved, size_change, keep_islands : optional
        n_trees : int, optional
        time_limit : float, optional
        They are as for `FairKMedian` and its `fit`. The time limit is for each solve.

    Returns
    -------
    Sweep
        `table` has a line for each point, with the columns `k`, `method`, `seed`, `tolerance`,
        `cost`, `unfair_cost`, `price_of_fairness`, `clusters` (the non-empty ones), `forced_fewer`
        (whether the bounds leave no room for k clusters), `seconds`, `note`, `dissimilarity` (of
        the group that is most segregated without a rule) and `shares` (in words). With `current`
        it also has `moved_from_current`. Where the limits leave no clustering, the cost is NaN and
        the note says why.
        `result(line)` is the `Result` behind a line, counted from 0. `free_tolerance(k)` is the
        least tolerance at which the ordinary clustering is fair as it stands.

    Raises
    ------
    FairvizError
        For bad input or an unknown setting.

    Examples
    --------
    >>> from fairviz.analysis import sweep
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> curve = sweep(X, sex, 2, [0.2, 0.5])
    >>> curve.table[["tolerance", "cost", "unfair_cost"]]
       tolerance  cost  unfair_cost
    0        0.2  10.0          7.0
    1        0.5   7.0          7.0
    >>> curve.result(0).moved
    1
    """
    if n_clusters is None:
        raise FairvizError("n_clusters is needed: one k, or several.")
    ks = as_list("k", n_clusters, None)
    problem = read_problem(X, sensitive_features, ks[0], None, settings)
    seeds = random_state if isinstance(random_state, Iterable) else as_seed(random_state)
    return trace_curves(
        problem,
        ks,
        tolerances,
        method,
        seeds,
        through=through,
        progress=progress,
        on_point=on_point,
    )


def tightest(
    X: Any,
    sensitive_features: Any = None,
    n_clusters: int | None = None,
    budget: float | None = None,
    *,
    method: str = "refined",
    random_state: Any = 0,
    progress: Progress | None = None,
    through: Rule | None = None,
    **settings: Any,
) -> Result:
    """The result at the least tolerance found, in hundredths, whose price is at most `budget`.

    It is found by bisection. Unless it is 0, one hundredth less was tried, and is over the budget
    or gave no clustering.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_features)
        It is not scaled. For the metric "precomputed" it is (n_rows, n_rows).
    sensitive_features : array-like of shape (n_rows,) or (n_rows, n_attributes)
        Each row's protected groups, or None with the setting `group_counts`.
    n_clusters : int
        The number of clusters, k.
    budget : float
        The extra cost allowed, as a share: 0.03 is 3% above the ordinary cost.
    method : {"refined", "tree", "optimal"}, default="refined"
        As for `FairKMedian`.
    random_state : int, Generator, RandomState or None, default=0
        The seed.
    progress : callable, optional
        `progress(stage, share_done)` is called often, and stops the work by raising.
    through : Bounds, MinShare or Balance, optional
        Search this rule's looseness, as in `sweep`, and not the tolerance.
    **settings
        As for `sweep`.

    Returns
    -------
    Result
        Like an estimator's `result_`. It has `labels` of shape (n_rows,), `cost`, `unfair_cost`,
        `price_of_fairness`, and `summary()` with a line for each cluster. The tolerance is
        `problem.rule.delta`.

    Raises
    ------
    FairvizError
        For a negative budget, other bad input or an unknown setting.

    Examples
    --------
    >>> from fairviz.analysis import tightest
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> result = tightest(X, sex, 2, budget=0.1)
    >>> float(result.problem.rule.delta), result.cost
    (0.34, 7.0)
    """
    problem = read_problem(X, sensitive_features, n_clusters, None, settings, method, random_state)
    return tightest_within(problem, budget, progress=progress, through=through)


def choose_k(
    X: Any,
    sensitive_features: Any = None,
    n_clusters: Iterable[int] | None = None,
    fairness: Any = 0.2,
    *,
    random_state: Any = 0,
    progress: Progress | None = None,
    **settings: Any,
) -> KChoice:
    """Cost and silhouette at each k, with the rule and without, and the k that the rows suggest.

    That is the k with the best ordinary silhouette, if that is clearly better than a single normal
    cloud with the rows' covariance gets.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_features)
        It is not scaled. For the metric "precomputed" it is (n_rows, n_rows).
    sensitive_features : array-like of shape (n_rows,) or (n_rows, n_attributes)
        Each row's protected groups, or None with the setting `group_counts`.
    n_clusters : iterable of int, optional
        The values of k to try. By default, 2 to 12.
    fairness : float, rule or None, default=0.2
        As for `FairKMedian`.
    random_state : int, Generator, RandomState or None, default=0
        The seed.
    progress : callable, optional
        `progress(stage, share_done)` is called often, and stops the work by raising.
    **settings
        As for `sweep`.

    Returns
    -------
    KChoice
        `suggested` is a k, or None if the rows show no clear one, and `reason` says why. `table`
        has the columns `k`, `cost`, `price_of_fairness`, `silhouette`, `smallest` (cluster),
        `clusters` and `note`, and for no rule `unfair_cost`, `unfair_silhouette` and
        `unfair_smallest`. The silhouettes are of `silhouette_rows`: all, or a sample of 2,000.

    Raises
    ------
    FairvizError
        For bad input, or if no k gives a clustering. With `current` and no sites, k is given.

    Examples
    --------
    >>> from fairviz.analysis import choose_k
    >>> X = [[10 * (at % 3) + at / 30] for at in range(30)]
    >>> choose_k(X, ["F", "M"] * 15, range(2, 6)).suggested
    3
    """
    problem = read_problem(X, sensitive_features, ANY_K, fairness, settings, seed=random_state)
    return try_ks(problem, n_clusters, progress=progress)


def rank_bounds(result: Any) -> pd.DataFrame:
    """An estimate of what loosening each bound would save.

    A bound is loosened by one percentage point, or by a tenth of itself where that is less. The
    estimate comes from the dual of the assignment's linear program, with the centres fixed. It
    ignores connection, and under "least" it holds the number of moves as it is.

    Parameters
    ----------
    result : Result or fitted estimator
        The fair clustering whose bounds are ranked.

    Returns
    -------
    DataFrame
        A line for each bound that has a price, the dearest first. The columns are `bound` (in
        words), `group`, `side` ("lower" or "upper"), `limit`, `loosened_to`, `estimated_saving`
        (in units of the cost) and `clusters` (those where it binds).

    Raises
    ------
    FairvizError
        If `result` is neither, or is a copy made by `without_rows`.

    Examples
    --------
    >>> from fairviz import Bounds, FairKMedian
    >>> from fairviz.analysis import rank_bounds
    >>> X = [[x] for x in range(40)]
    >>> sex = ["F"] * 16 + ["M"] * 4 + ["F"] * 4 + ["M"] * 16
    >>> rule = Bounds({"F": (0.4, 1)})
    >>> model = FairKMedian(2, fairness=rule, random_state=0).fit(X, sensitive_features=sex)
    >>> rank_bounds(model)[["group", "side", "limit", "loosened_to"]]
      group   side  limit  loosened_to
    0     F  lower    0.4         0.39
    """
    if not isinstance(found := getattr(result, "result_", result), Result):
        raise FairvizError("rank_bounds needs a result or a fitted estimator.")
    return binding_bounds(found)


def compare(
    X: Any,
    sensitive_features: Any = None,
    n_clusters: int | None = None,
    fairness: Any = 0.2,
    *,
    methods: Iterable[str] | None = None,
    labels: Any = None,
    random_state: Any = 0,
    progress: Progress | None = None,
    **settings: Any,
) -> Comparison:
    """Every method on the same rows under the same rule.

    The work is spread as `joblib.parallel_config` says.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_features)
        It is not scaled. For the metric "precomputed" it is (n_rows, n_rows).
    sensitive_features : array-like of shape (n_rows,) or (n_rows, n_attributes)
        Each row's protected groups, or None with the setting `group_counts`.
    n_clusters : int
        The number of clusters, k.
    fairness : float, rule or None, default=0.2
        As for `FairKMedian`.
    methods : iterable of str, optional
        Of "ordinary", "rounded", "tree", "refined", "optimal" and "fairlets". By default all, but
        "fairlets" only where it applies. "ordinary" is always included, and ignores the rule.
        "rounded" rounds a linear program and "fairlets" keeps a balance of two groups, and both
        can break the rule.
    labels : array-like of shape (n_rows,), optional
        Your own clustering, which gets the line "labels".
    random_state : int, Generator, RandomState or None, default=0
        The seed.
    progress : callable, optional
        `progress(stage, share_done)` is called often, and stops the work by raising.
    **settings
        As for `sweep`.

    Returns
    -------
    Comparison
        `table` is indexed by method, with the columns `cost`, `price_of_fairness`, `max_violation`
        and `balance` (as in `audit`), `guaranteed_fair` (whether the method always meets the rule),
        `clusters`, `seconds` and `note`, and with `current` `moved_from_current`. A method that
        does not apply, or cannot keep the limits, has no numbers, and its note says why.
        `labels(method)` gives that method's labels, of shape (n_rows,).

    Raises
    ------
    InfeasibleError
        If no clustering can meet the rule.
    FairvizError
        For other bad input or an unknown setting.

    Examples
    --------
    >>> from fairviz.analysis import compare
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> table = compare(X, sex, 2, methods=["refined"]).table
    >>> table["cost"].to_dict()
    {'ordinary': 7.0, 'refined': 10.0}
    >>> table["max_violation"].to_dict()
    {'ordinary': 0.2, 'refined': 0.0}
    """
    with advising(progress):
        problem = read_problem(
            X, sensitive_features, n_clusters, fairness, settings, seed=random_state
        )
    check_order(X, sensitive_features, labels)
    own = None if labels is None else audit_labels(problem, labels)
    comparison = compare_methods(problem, methods, progress=progress)
    return comparison if own is None else comparison.with_audit(own)


def audit(
    X: Any, sensitive_features: Any = None, labels: Any = None, fairness: Any = 0.2, **settings: Any
) -> Audit:
    """Hold your own cluster labels against a rule.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_features)
        It is not scaled. For the metric "precomputed" it is (n_rows, n_rows).
    sensitive_features : array-like of shape (n_rows,) or (n_rows, n_attributes)
        Each row's protected groups, or None with the setting `group_counts`.
    labels : array-like of shape (n_rows,)
        Each row's cluster, under any names. Rows with no label make one more cluster. With `sites`,
        labels that are the sites' names put each cluster at its site, as do the positions of sites
        that have no names.
    fairness : float, rule or None, default=0.2
        As for `FairKMedian`. It may be a rule that no clustering of these rows can meet.
    **settings
        As for `sweep`, but `n_trees` and `time_limit` are not used.

    Returns
    -------
    Audit
        `max_violation` is the most rows by which a cluster misses a bound, and can be part of a
        row. `balance` is the lowest ratio, in any cluster, of an attribute's smallest group to its
        largest. `cost` is measured from the best centre found for each cluster. `table` has a line
        for each cluster, with the columns `rows`, `max_violation` and "share of" each group.
        With weights or counts, all these count people. `size_violation` is the most by which a
        cluster misses a size limit, and `too_far` the people out of their centre's reach.
        `broken_limits` names any other limits that the labels break. With `current` there is
        `moved_from_current`, and with `connectivity` there are `pieces`. Without sites, a cluster
        is the one of `current` with its name or number, or else the one that it overlaps most.

    Raises
    ------
    FairvizError
        For bad input or an unknown setting.

    Examples
    --------
    >>> from fairviz.analysis import audit
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> found = audit(X, sex, ["west"] * 3 + ["east"] * 3, fairness=0.2)
    >>> found.max_violation, found.balance, found.cost
    (0.2, 0.5, 7.0)
    """
    # A size in percent depends on the number of labels, which is known only later.
    sizes = settings.pop("size_min", None), settings.pop("size_max", None)
    problem = read_problem(X, sensitive_features, ANY_K, None, settings)
    if labels is None:
        raise FairvizError("labels is needed: each row's cluster.")
    check_order(X, sensitive_features, labels)
    requirement = make_requirement(as_rule(fairness), problem.groups)
    found = audit_labels(problem, labels)
    asked = read_size_limit(*sizes, sites=problem.sites).for_clusters(
        problem.groups, len(found.names)
    )
    problem = replace(
        problem, requirement=requirement, limits=Limits((asked, *problem.limits.without(SizeLimit)))
    )
    return Audit(problem, found.packed, found.names)


def prove(
    model: Any,
    *,
    gap: float = 0.005,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Proof:
    """Lower bounds on k-median with any rows, or sites, as centres, with the rule and without it.

    Parameters
    ----------
    model : FairKMedian or Result
        A fitted estimator, or its `result_`. It is not changed.
    gap : float, default=0.005
        It stops once the cost is within this share of the bound, or when the bound stalls.
    time_limit : float, optional
        Seconds, by default 300. The bounds then are true, but weaker, and can be zero.
    progress : callable, optional
        Called with a stage and the share done. If it raises `Cancelled`, the bounds so far are
        returned.

    Returns
    -------
    Proof
        With `lower_bound`, `ordinary_lower_bound`, `gap`, `price_range`, `result` and `save`.
        `ignored` names the limits that the bounds leave out, such as connection.

    Raises
    ------
    FairvizError
        For k-means or an `Oracle`, and above 100,000 rows or as many pairs of rows and sites.

    Examples
    --------
    >>> from fairviz import FairKMedian, analysis
    >>> X, sex = [[0], [1], [3], [7], [10], [11]], ["F", "M", "F", "M", "F", "M"]
    >>> model = FairKMedian(2, random_state=0).fit(X, sensitive_features=sex)
    >>> least, most = analysis.prove(model).price_range
    >>> least <= model.result_.price_of_fairness <= most
    True
    """
    if not isinstance(result := getattr(model, "result_", model), Result):
        raise FairvizError("prove needs a fitted FairKMedian, or its result_.")
    if isinstance(gap, bool) or not isinstance(gap, Real) or not 0 <= float(gap) < 1:
        raise FairvizError(f"gap must be a share from 0 to below 1, such as 0.005, not {gap!r}.")
    check_time_limit(time_limit)
    so_far: deque[Proof] = deque(maxlen=1)
    try:
        return prove_result(result, gap, time_limit, progress=progress, on_proof=so_far.append)
    except Cancelled:
        return so_far[0]
