"""Fair assignment to centres that are already fixed, such as schools or depots."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairviz.common import maxima
from fairviz.common.arrays import Ints
from fairviz.common.frames import warn_if_any_misaligned
from fairviz.common.inputs import as_numbers, require_finite
from fairviz.common.monitor import Progress
from fairviz.errors import FairvizError, warn
from fairviz.model.centres import with_moves_of
from fairviz.model.check import certify
from fairviz.model.fairness.people import as_groups, require_people
from fairviz.model.fairness.requirement import make_requirement
from fairviz.model.fairness.rules import as_rule
from fairviz.model.limits import Limits
from fairviz.model.limits.reach import Reach
from fairviz.model.limits.sizes import SizeLimit
from fairviz.model.limits.zoning import Zoning
from fairviz.model.measures import Measures
from fairviz.model.problem import Problem, check_time_limit, check_weighted_size, require_solvable
from fairviz.model.sites import Sites, read_amount, read_sites
from fairviz.solver.fractional import relax
from fairviz.solver.methods.refined import Refined
from fairviz.solver.solution import clustering_of
from fairviz.solver.solve import advising, closing_notes


@dataclass(frozen=True, eq=False)
class Assignment:
    """The answer of `fair_assign`. Its labels have passed the exact check.

    Attributes
    ----------
    labels : ndarray of int, shape (rows,)
        Each row's centre, as a column of `distances` counted from 0.
    cost : float
        The sum of each row's distance to its centre, times its weight.
    bound : float
        A proven lower bound on the cost of any fair assignment to these centres: the optimum with
        rows split between centres, or less if the time ran out. It ignores connection. Under
        "least" it covers the assignments that move no more people than this one.
    out_of_time : bool
        Whether the time limit cut the search short. The labels are fair all the same.
    moved_from_current : float or None
        With `current`, the people who change centre.
    pieces : ndarray of int, shape (k,), or None
        With `connectivity`, each centre's number of connected pieces.

    Examples
    --------
    >>> from fairviz import Exact, fair_assign
    >>> answer = fair_assign([[0, 5], [1, 4], [4, 1], [5, 0]], ["a", "a", "b", "b"], Exact())
    >>> answer.cost, round(answer.bound, 6), answer.out_of_time
    (8.0, 8.0, False)
    """

    labels: Ints
    cost: float
    bound: float
    out_of_time: bool = False
    moved_from_current: float | None = None
    pieces: Ints | None = None


def fair_assign(
    distances: Any,
    sensitive_features: Any = None,
    fairness: Any = 0.2,
    *,
    group_counts: Any = None,
    sample_weight: Any = None,
    size_min: Any = None,
    size_max: Any = None,
    current: Any = None,
    pinned: Any = None,
    max_moved: float | str | None = None,
    size_change: Any = None,
    connectivity: Any = None,
    keep_islands: bool = False,
    site_rows: Any = None,
    grouping: str = "separate",
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Assignment:
    """Assign each row to one of k centres, at low total distance, so that every cluster is fair.

    It minimises the sum of ``distances[i, labels[i]]`` over the labels under which each non-empty
    cluster meets the rule. The labels always meet it. They need not be the cheapest that do, and
    the answer's `bound` says how much cheaper any could be. A centre is left empty where that is
    cheapest, unless it has a `size_min`. Costs, shares and sizes count people.

    Parameters
    ----------
    distances : array-like of shape (rows, k)
        The cost of each row at each centre: any finite numbers, or `inf` to forbid that pair.
    sensitive_features : array-like of shape (rows,) or (rows, attributes), optional
        One protected column or several. Rows pair with those of `distances` by position.
    fairness : float, rule or None, default 0.2
        `Tolerance`, `Bounds`, `Exact`, `Balance` or `MinShare`. A number is a tolerance, and None
        is no rule.
    group_counts : array-like of shape (rows, groups), optional
        In place of `sensitive_features`: the people of each group in each row, which stays whole.
    sample_weight : array-like of shape (rows,), optional
        The people in each row. With `group_counts` it is their sum by default.
    size_min, size_max : float or array-like of shape (k,), optional
        The fewest and the most people at a centre. A dict or a Series is matched to the columns
        of `distances` by its labels.
    current, pinned : array-like of shape (rows,), optional
        Each row's centre today, and the one that it must have, or a gap. A centre goes by the name
        of its column in `distances`, or by its position if the columns have no names.
    max_moved : float or str, optional
        The most people who leave their `current` centre: a number, "15%" of all, or "least".
    size_change : float or pair of floats, optional
        The share by which a centre may differ from its size in `current`, or the most shrinking
        and the most growth.
    connectivity : array-like or sparse matrix of shape (rows, rows), optional
        Which rows touch. Each centre's rows are then one connected piece that holds its own row.
    keep_islands : bool, default False
        Whether a piece that is cut off in `current` may stay where it is.
    site_rows : array-like of shape (k,), optional
        With `connectivity`, the position of the row in which each centre stands. By default it is
        the row at the least distance from it.
    grouping : {"separate", "intersection", "membership"}, default "separate"
        Bound each protected column by itself, bound their combinations, or read each yes/no column
        as one group.
    time_limit : float or None, default None
        Seconds after which the best fair assignment so far is finished and returned; 300 if None.
    progress : callable or None, default None
        ``progress(stage, share_done)`` is called often, and stops the work by raising.

    Returns
    -------
    Assignment
        With `labels`, `cost`, `bound`, `out_of_time`, `moved_from_current` and `pieces`.

    Raises
    ------
    InfeasibleError
        If no assignment can meet the rule and the limits. The message has any change that works.
    NotFoundError
        If none was found in time, and none was proven impossible.
    FairvizError
        For bad input, such as a missing distance, or an `Oracle`.

    Examples
    --------
    Both rows of group "a" are nearest to centre 0, and both of "b" to centre 1. For equal shares,
    the two that lose least change places.

    >>> from fairviz import Exact, fair_assign
    >>> distances = [[0, 5], [1, 4], [4, 1], [5, 0]]
    >>> groups = ["a", "a", "b", "b"]
    >>> fair_assign(distances, groups, None).labels.tolist()
    [0, 0, 1, 1]
    >>> fair_assign(distances, groups, Exact()).labels.tolist()
    [0, 1, 0, 1]
    """
    matrix = as_numbers(distances, "distances")
    has_forbidden = bool(matrix.max() == np.inf)
    allowed = np.where(matrix == np.inf, 0, matrix) if has_forbidden else matrix
    require_finite(allowed, "distances", getattr(distances, "columns", None))
    people = {"group_counts": group_counts, "sample_weight": sample_weight}
    columns = {"sensitive_features": sensitive_features, "current": current, "pinned": pinned}
    warn_if_any_misaligned(distances=distances, **columns, **people)
    n_rows, k = matrix.shape
    if k > maxima.MAX_CLUSTERS:
        raise FairvizError(f"distances has {k:,} centres and the limit is {maxima.MAX_CLUSTERS}.")
    groups = as_groups(sensitive_features, n_rows, grouping, **people)
    require_people(groups)
    requirement = make_requirement(as_rule(fairness), groups)
    if not requirement.is_linear:
        raise FairvizError("fair_assign needs a linear rule, not an Oracle.")
    check_time_limit(time_limit)
    # One number is a limit for all centres, and several are each centre's own.
    sizes = {"size_min": size_min, "size_max": size_max}
    own = {name: n for name, n in sizes.items() if np.ndim(n) or isinstance(n, Mapping)}
    shared: dict[str, Any] = {
        name: read_amount(n, name) for name, n in sizes.items() if n is not None and name not in own
    }
    rows = matrix.argmin(axis=0) if site_rows is None else site_rows
    sites = read_sites(Sites(**own, fixed=True, rows=rows), distances, k, "precomputed")
    zoning = Zoning(current, max_moved, size_change, pinned, connectivity, keep_islands)
    today, more = zoning.read(groups, sites)
    limits = Limits(
        (SizeLimit(**shared, sites=sites, by_centre=True), Reach(np.inf, has_forbidden), *more)
    )
    # Each row's least cost is taken off, as the solver needs distances of zero or more.
    least = np.nan_to_num(matrix.min(axis=1), posinf=0)
    settings = k, "median", "precomputed", "refined", 0, None, time_limit, ()
    problem = Problem(matrix - least[:, None], requirement, *settings, sites, limits, None, today)
    if groups.weights is not None or problem.binding_limits:
        check_weighted_size(requirement, k, k)
    with advising(progress):
        require_solvable(problem)
    refined = Refined(problem, problem.monitor(progress))
    refined.monitor.report("Assigning rows", 0.0)
    solution = refined.search(instance := refined.instance)
    certify(problem, fair := clustering_of(instance, solution))
    cost = float(groups.weighted(matrix[np.arange(n_rows), fair.labels]).sum())
    held = instance.posed(with_moves_of(problem, fair))
    fractional = solution.fractional or relax(held, solution.centres)
    bound = fractional.optimum.bound * instance.people_per_row + float(groups.weighted(least).sum())
    for note in refined.notes + closing_notes(problem, fair):
        warn(note)
    measures = Measures(problem, fair)
    figures = refined.monitor.cut_short, measures.moved_from_current, measures.pieces
    return Assignment(fair.labels, cost, min(bound, cost), *figures)
