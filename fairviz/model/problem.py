"""A clustering problem with its settings, checked once so that no solver has to."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from fairviz.common import maxima
from fairviz.common.arrays import Centres, Floats, Ints
from fairviz.common.inputs import as_numbers, column_names, require_finite
from fairviz.common.messages import Hint, Name
from fairviz.common.monitor import DEFAULT_TIME_LIMIT, OPTIMAL_TIME_LIMIT, Monitor, Progress
from fairviz.common.wording import counted, quoted
from fairviz.errors import FairvizError, InfeasibleError
from fairviz.model.current import Current
from fairviz.model.fairness.check import require_feasible
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.people import as_groups, require_people
from fairviz.model.fairness.requirement import Requirement, make_requirement
from fairviz.model.fairness.rules import Oracle, Rule, as_rule
from fairviz.model.limits import Limits
from fairviz.model.limits.connection import Connection
from fairviz.model.limits.reach import Reach
from fairviz.model.limits.sizes import SizeLimit, read_size_limit
from fairviz.model.limits.zoning import Zoning
from fairviz.model.metric.matrix import complete_matrix, without_rounding
from fairviz.model.sites import SiteTable, read_amount

METHODS = ("refined", "tree", "optimal")
METRICS = ("euclidean", "manhattan", "haversine", "precomputed")
OBJECTIVES = ("median", "means")
_NO_LIMITS = Limits()


@dataclass(frozen=True, eq=False)
class Problem:
    """Build one with `make_problem`.

    `points` is (rows, features); for "haversine" it is latitude and longitude in degrees, with
    distances in kilometres, and for "precomputed" it is the distance from each row to each row,
    or to each site. `row_title` gives the words by which a message names a row, from its position.
    """

    points: Floats
    requirement: Requirement
    n_clusters: int
    objective: str
    metric: str
    method: str
    seed: int
    n_trees: int | None
    time_limit: float | None
    feature_names: tuple[str, ...]
    sites: SiteTable | None = None
    limits: Limits = _NO_LIMITS
    row_title: Callable[[int], str] | None = None
    current: Current | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A model stored by an earlier release holds its sites and limits together as `demands`.
        if (old := state.pop("demands", None)) is not None:
            sizes = SizeLimit(old.size_min, old.size_max, old.sites, old.shares)
            reach = Reach(old.max_distance, old.has_forbidden)
            state |= {"sites": old.sites, "limits": Limits((sizes, reach))}
        self.__dict__.update(state)

    @property
    def binding_limits(self) -> Limits:
        return self.limits.binding(self.groups)

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's model: single people, free centres, and only the rule."""
        return not beyond_plain(self)

    @property
    def has_choice_of_centres(self) -> bool:
        sites = self.sites
        return sites is None or sites.fixed.sum() < self.n_clusters < len(sites)

    @property
    def groups(self) -> Groups:
        return self.requirement.groups

    @property
    def rule(self) -> Rule | None:
        return self.requirement.rule

    @property
    def n_rows(self) -> int:
        return len(self.points)

    def identities(self, centres: Centres) -> Ints:
        """Those of the clusters with these centres: their sites, or else their own numbers."""
        return np.arange(len(centres)) if self.sites is None else centres

    def name_row(self, row: int) -> str:
        """Such as "row 5", for a sentence."""
        return f"row {row + 1:,}" if self.row_title is None else self.row_title(row)

    def cluster_title(self, identity: int) -> str:
        """Such as "site 'Elm'", for a sentence."""
        if self.sites is not None:
            return self.sites.title(identity)
        return f"cluster {quoted(self.current.names[identity]) if self.current else identity}"

    def monitor(self, progress: Progress | None = None, n_threads: int | None = None) -> Monitor:
        """A monitor whose clock starts now, with this problem's time limit or the usual one."""
        usual = OPTIMAL_TIME_LIMIT if self.method == "optimal" else DEFAULT_TIME_LIMIT
        return Monitor(progress, self.time_limit or usual, n_threads)

    def without_rule(self) -> "Problem":
        """What the ordinary clustering must meet."""
        return replace(self, requirement=make_requirement(None, self.groups))

    def changed(self, **changes: Any) -> "Problem":
        """The same rows with another `fairness`, `n_clusters`, `method` or other setting."""
        if "fairness" in changes:
            changes["requirement"] = make_requirement(as_rule(changes.pop("fairness")), self.groups)
        return _checked(replace(self, **changes))


def make_problem(
    points: Any,
    sensitive_features: Any,
    n_clusters: int,
    fairness: Any = 0.2,
    *,
    objective: str = "median",
    metric: str = "euclidean",
    method: str = "refined",
    grouping: str = "separate",
    seed: int = 0,
    n_trees: int | None = None,
    time_limit: float | None = None,
    feature_names: Any = None,
    group_counts: Any = None,
    sample_weight: Any = None,
    size_min: Any = None,
    size_max: Any = None,
    max_distance: Any = None,
    sites: SiteTable | None = None,
    row_title: Callable[[int], str] | None = None,
    **zoning: Any,
) -> Problem:
    """Check the input. Raises `FairvizError`, or `InfeasibleError` for a rule that cannot be met.

    `sensitive_features` may be None, which is one group, or a ready `Groups`. `zoning` holds the
    arguments that `Zoning` lists.
    """
    _require_choice("metric", metric, METRICS)
    matrix = as_numbers(points, "X")
    names = column_names(matrix, feature_names)
    if metric == "precomputed":
        matrix = complete_matrix(matrix, []) if sites is None else without_rounding(matrix)
    else:
        check_points(matrix, metric, names)
        if sites is not None and metric == "haversine":
            check_points(sites.points, metric, names)
    groups = as_groups(sensitive_features, len(matrix), grouping, group_counts, sample_weight)
    require_people(groups)
    has_forbidden = metric == "precomputed" and bool(matrix.max() == np.inf)
    reach = np.inf if max_distance is None else read_amount(max_distance, "max_distance")
    current, more = Zoning(**zoning).read(groups, sites)
    sizes = read_size_limit(size_min, size_max, sites)
    limits = Limits((sizes, Reach(reach, has_forbidden), *more))
    settings = (n_clusters, objective, metric, method, seed, n_trees, time_limit)
    requirement = make_requirement(as_rule(fairness), groups)
    problem = Problem(matrix, requirement, *settings, names, sites, limits, row_title, current)
    return _checked(problem)


def check_points(points: Floats, metric: str, names: Any = None) -> None:
    """Refuse coordinates that the metric cannot measure."""
    require_finite(points, "X", names)
    if metric == "haversine":
        if points.shape[1] != 2:
            raise FairvizError(
                "The haversine metric needs two features, latitude then longitude in degrees, "
                f"not {points.shape[1]}."
            )
        if (np.abs(points).max(axis=0) > (90, 360)).any():
            raise FairvizError(
                "The haversine metric needs latitude within ±90 degrees, then longitude."
            )
    elif points.shape[1] > maxima.MAX_FEATURES:
        raise FairvizError(
            f"There are {points.shape[1]:,} features and the limit is {maxima.MAX_FEATURES:,}."
        )


def _require_choice(setting: str, value: Any, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise FairvizError(Name(setting), f" must be one of {', '.join(choices)}, not {value!r}.")


def _require_whole(what: str, setting: Hint, value: Any, lowest: int, highest: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= value <= highest:  # type: ignore[operator]
        raise FairvizError(
            what,
            setting,
            f" must be a whole number from {lowest} to {highest:,}, not {value!r}.",
        )


def check_time_limit(seconds: Any) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and float(seconds) > 0):
        raise FairvizError(
            "The time limit",
            Hint("time_limit"),
            f" must be a positive number of seconds, not {seconds!r}.",
        )


def _checked(problem: Problem) -> Problem:
    _require_choice("method", problem.method, METHODS)
    _require_choice("objective", problem.objective, OBJECTIVES)
    _require_whole(
        "The number of clusters k", Hint("n_clusters"), problem.n_clusters, 1, maxima.MAX_CLUSTERS
    )
    _require_whole("The seed", Hint("random_state"), problem.seed, 0, 2**32 - 1)
    if problem.n_trees is not None:
        _require_whole("The number of trees", Hint("n_trees"), problem.n_trees, 1, maxima.MAX_TREES)
    check_time_limit(problem.time_limit)
    limits = (limit.for_clusters(problem.groups, problem.n_clusters) for limit in problem.limits)
    problem = replace(problem, limits=Limits(limits))
    if problem.objective == "means" and problem.metric in ("haversine", "precomputed"):
        given = "a map" if problem.metric == "haversine" else "a distance matrix"
        raise FairvizError(
            f"k-means needs the euclidean metric, and this is {given}; use k-median."
        )
    usual = problem.method == "refined" and problem.metric == "euclidean"
    if problem.objective == "means" and not usual:
        raise FairvizError(
            "k-means needs the refined method and the euclidean metric",
            Hint("method", "metric"),
            ".",
        )
    if not problem.is_plain:
        _check_beyond_plain(problem)
    if isinstance(problem.rule, Oracle) and problem.method != "tree":
        raise FairvizError('An Oracle can be solved only by FairKMedian with method="tree".')
    _check_size(problem)
    _check_spread(problem)
    problem = replace(problem, n_clusters=int(problem.n_clusters), seed=int(problem.seed))
    require_solvable(problem)
    return problem


def require_solvable(problem: Problem) -> None:
    """Refuse limits that contradict themselves, and a rule that the whole table misses."""
    try:
        for limit in problem.limits:
            limit.require_consistent()
        require_feasible(problem.requirement)
    except InfeasibleError as error:
        if not problem.binding_limits:
            raise
        # Under limits only the solver can tell what works.
        untried = InfeasibleError(error.cause)
        untried.request = problem
        raise untried from None


def beyond_plain(problem: Problem) -> str:
    """In words, what a problem has that the paper's model lacks."""
    kinds = ["rows that stand for several people"] * (problem.groups.weights is not None)
    kinds += ["sites"] * (problem.sites is not None)
    kinds += ["a plan in force"] * (problem.current is not None)
    for limit in problem.binding_limits:
        kinds.append(f"a {limit.kind}" if limit.kind.startswith("limit") else limit.kind)
    return " and ".join(filter(None, [", ".join(kinds[:-1]), *kinds[-1:]]))


def most_optimal_rows(problem: Problem) -> int:
    sites = problem.sites
    return maxima.MAX_OPTIMAL_ROWS if sites is None else maxima.MAX_OPTIMAL_PAIRS // len(sites)


def _check_beyond_plain(problem: Problem) -> None:
    k, sites = problem.n_clusters, problem.sites
    if isinstance(problem.rule, Oracle):
        raise FairvizError(f"An Oracle cannot be solved with {beyond_plain(problem)}.")
    if problem.method == "tree":
        raise FairvizError(
            "The paper's algorithm places single people at centres of its own, with no limit on "
            f"size or distance, and here there are {beyond_plain(problem)}; use the refined method",
            Hint("method"),
            ".",
        )
    if problem.objective == "means" and (sites is not None or problem.limits.reach != Reach()):
        raise FairvizError("Sites and a greatest distance are for k-median only.")
    if sites is not None and not (n_fixed := int(sites.fixed.sum())) <= k <= len(sites):
        fault = f"there are only {counted(len(sites), 'site')}"
        fault = f"{counted(n_fixed, 'site')} are fixed" if n_fixed > k else fault
        raise FairvizError(f"k is {k}, but {fault}; change k", Hint("n_clusters"), " or the sites.")
    if problem.objective == "means" and problem.limits.find(Connection):
        raise FairvizError("Connected zones are for k-median only.")
    if sites is None and problem.current is not None and k != len(problem.current.names):
        count = len(problem.current.names)
        raise FairvizError(
            f"k is {k}, but the plan in force has {counted(count, 'cluster')}; make k the same",
            Hint("n_clusters", to=count),
            ".",
        )
    if sites is None and k > problem.n_rows:
        raise FairvizError(
            f"k is {k}, but there are only {counted(problem.n_rows, 'row')} "
            f"(n_samples={problem.n_rows}); lower k",
            Hint("n_clusters"),
            ".",
        )
    check_weighted_size(problem.requirement, k, k if sites is None else len(sites))


def check_weighted_size(requirement: Requirement, k: int, n_sites: int) -> None:
    rows, n_tallies = requirement.n_rows, len(requirement.tallies) if requirement.essential else 1
    for count, what in ((n_sites, "sites or clusters"), (n_tallies - 1, "groups")):
        if rows * count > maxima.MAX_ROWS_TIMES_SITES:
            raise FairvizError(
                f"With weights or limits, {rows:,} rows can have at most "
                f"{maxima.MAX_ROWS_TIMES_SITES // rows:,} {what}, not {count:,}."
            )
    if k * n_tallies > maxima.MAX_CLUSTERS_TIMES_TALLIES:
        raise FairvizError(
            f"With weights or limits and {n_tallies - 1} groups, there can be at most "
            f"{maxima.MAX_CLUSTERS_TIMES_TALLIES // n_tallies} clusters, not {k}."
        )


def _check_size(problem: Problem) -> None:
    rows, k = problem.n_rows, problem.n_clusters
    most, whose = maxima.MAX_ROWS, "the limit"
    if problem.method == "optimal":
        most, whose = most_optimal_rows(problem), "the limit of the optimal method"
    elif problem.metric == "precomputed" and problem.sites is None:
        most, whose = maxima.MAX_MATRIX_ROWS, "the limit for a distance matrix"
    if rows > most:
        raise FairvizError(f"There are {rows:,} rows and {whose} is {most:,}.")
    if rows * k > maxima.MAX_ROWS_TIMES_CLUSTERS:
        raise FairvizError(
            f"With {rows:,} rows, k can be at most {maxima.MAX_ROWS_TIMES_CLUSTERS // rows}",
            Hint("n_clusters"),
            ".",
        )
    if problem.is_plain and (distinct := _distinct_rows(problem.points, k)) < k:
        raise FairvizError(
            f"k is {k}, but the features have only {distinct} distinct "
            f"{'row' if distinct == 1 else 'rows'} (n_samples={rows}); lower k",
            Hint("n_clusters"),
            " or add a feature.",
        )


def _check_spread(problem: Problem) -> None:
    if problem.metric != "euclidean":
        return
    # The first few rows nearly always settle it.
    for rows in (problem.points[:100], problem.points):
        if (spread := np.ptp(rows, axis=0).max()) >= maxima.SMALLEST_SPREAD:
            return
    if spread:
        raise FairvizError(
            f"The rows differ by at most {spread:g}, too little to measure; scale the features."
        )


def _distinct_rows(points: Floats, enough: int) -> int:
    """How many distinct rows there are, counting no further than `enough`."""
    seen: set[bytes] = set()
    start, length = 0, 2 * enough
    while start < len(points) and len(seen) < enough:
        block = points[start : start + length] + 0.0  # Makes −0.0 and 0.0 the same bytes.
        seen.update(block.view(f"V{block.strides[0]}").ravel().tolist())
        start, length = start + length, min(2 * length, 50_000)
    return len(seen)


def n_pairs(problem: Problem) -> int:
    """Of a row and a candidate centre."""
    return problem.n_rows * len(problem.sites or problem.points)


def why_no_proof(problem: Problem) -> str:
    """Empty if there can be one."""
    if problem.objective == "means":
        return (
            "There is no proof for k-means, whose centres can be anywhere: a certificate covers "
            "only rows or sites as centres."
        )
    if not problem.requirement.is_linear:
        return "There is no proof for an Oracle, as a certificate needs a linear rule."
    if n_pairs(problem) > maxima.MAX_PROOF_PAIRS:
        return (
            f"A certificate measures each row against each row or site as its centre. The limit "
            f"is {maxima.MAX_PROOF_PAIRS**0.5:,.0f} rows, or as many pairs with sites, and there "
            f"are {problem.n_rows:,}."
        )
    return ""
