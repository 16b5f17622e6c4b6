"""Fair assignment to centres that are already fixed, such as schools or depots."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairviz.common import maxima
from fairviz.common.arrays import Floats, Ints
from fairviz.common.frames import warn_if_any_misaligned
from fairviz.common.inputs import as_numbers, require_finite
from fairviz.common.monitor import DEFAULT_TIME_LIMIT, Monitor, Progress
from fairviz.errors import FairvizError, InfeasibleError
from fairviz.model.demands import Demands, certify_demands, check_sizes, make_demands
from fairviz.model.fairness.check import certify, require_feasible
from fairviz.model.fairness.people import as_groups, require_people
from fairviz.model.fairness.requirement import Requirement, make_requirement
from fairviz.model.fairness.rules import as_rule
from fairviz.model.problem import check_places_size, check_time_limit
from fairviz.model.sites import Sites, read_amount, read_sites
from fairviz.solver.dual.relaxation import type_order
from fairviz.solver.places.geometry import make_geometry
from fairviz.solver.places.instance import Instance, areas_of
from fairviz.solver.places.linear import solve_linear
from fairviz.solver.places.obstacles import require_memory
from fairviz.solver.places.policy import Effort, find_plan
from fairviz.solver.places.relaxation import relax
from fairviz.solver.places.remedies.levers import Changes, loosened
from fairviz.solver.places.remedies.search import advised, failure, probe
from fairviz.solver.rounding.assigner import Assigner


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
        rows split between centres, or less if the time ran out.
    out_of_time : bool
        Whether the time limit cut the search short. The labels are fair all the same.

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


def fair_assign(
    distances: Any,
    sensitive_features: Any = None,
    fairness: Any = 0.2,
    *,
    group_counts: Any = None,
    sample_weight: Any = None,
    size_min: Any = None,
    size_max: Any = None,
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
        With `labels`, `cost`, `bound` and `out_of_time`.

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
    warn_if_any_misaligned(distances=distances, sensitive_features=sensitive_features, **people)
    n_rows, k = matrix.shape
    if k > maxima.MAX_CLUSTERS:
        raise FairvizError(f"distances has {k:,} centres and the limit is {maxima.MAX_CLUSTERS}.")
    groups = as_groups(sensitive_features, n_rows, grouping, **people)
    require_people(groups)
    requirement = make_requirement(as_rule(fairness), groups)
    if not requirement.is_linear:
        raise FairvizError("fair_assign needs a linear rule, not an Oracle.")
    check_time_limit(time_limit)
    monitor = Monitor(progress, time_limit or DEFAULT_TIME_LIMIT)
    monitor.report("Assigning rows", 0.0)
    if size_min is None and size_max is None and groups.weights is None and not has_forbidden:
        require_feasible(requirement)
        labels, bound = _assign_rows(matrix, requirement, monitor)
    else:
        # One number is a limit for all centres, and several are each centre's own.
        sizes = {"size_min": size_min, "size_max": size_max}
        own = {name: n for name, n in sizes.items() if np.ndim(n) or isinstance(n, Mapping)}
        shared = {
            name: read_amount(size, name)
            for name, size in sizes.items()
            if size is not None and name not in own
        }
        sites = read_sites(Sites(**own, fixed=True), distances, k, "precomputed")
        demands = make_demands(**shared, sites=sites, has_forbidden=has_forbidden)
        demands = replace(demands, by_centre=True)
        effort = Effort() if time_limit is None else Effort(seconds=np.inf)
        labels, bound = _assign_areas(matrix, requirement, demands, effort, monitor)
        certify_demands(demands, groups, labels, matrix[np.arange(n_rows), labels], np.arange(k), k)
    certify(requirement, labels, k)
    cost = float(groups.weighted(matrix[np.arange(n_rows), labels]).sum())
    return Assignment(labels, cost, min(bound, cost), monitor.cut_short)


def _assign_rows(matrix: Floats, requirement: Requirement, monitor: Monitor) -> tuple[Ints, float]:
    order, labels = type_order(requirement.groups.row_types), np.empty(len(matrix), np.int64)
    assigner = Assigner(np.ascontiguousarray(matrix[order].T), requirement, monitor)
    bound = assigner.solve_relaxation().bound
    labels[order] = assigner.assign()
    return labels, bound


def _assign_areas(
    matrix: Floats, requirement: Requirement, demands: Demands, effort: Effort, monitor: Monitor
) -> tuple[Ints, float]:
    groups, k, labels = requirement.groups, matrix.shape[1], matrix.argmin(axis=1)
    check_places_size(requirement, k, k)
    # Each row's least cost is taken off, as the solver needs distances of zero or more.
    least = np.nan_to_num(matrix.min(axis=1), posinf=0)
    geometry = make_geometry(
        matrix - least[:, None], "precomputed", "median", demands.sites, areas_of(groups)
    )
    instance = Instance(requirement, demands, k, geometry, monitor)

    def pose(changes: Changes) -> Instance:
        if "n_clusters" in changes:
            raise FairvizError("The centres are given.")
        rule = changes.get("fairness", requirement.rule)
        changed = make_requirement(rule, groups), loosened(demands, changes)
        check_sizes(changed[1])
        require_feasible(changed[0])
        return Instance(*changed, k, geometry, monitor)

    try:
        require_memory(pose({}))
    except InfeasibleError as error:
        raise advised(error, instance, pose) from None
    verdict = find_plan(instance, effort)
    if not (verdict.plan or verdict.proven):  # As for a remedy, which this request may be.
        verdict = probe(instance, monitor)
    if verdict.plan is None:
        raise advised(failure(instance, verdict), instance, pose, instance)
    labels[geometry.rows.rows] = verdict.plan.labels
    bound = solve_linear(instance, relax(instance, verdict.plan.centres)).bound
    return labels, bound * instance.people_per_area + float(groups.weighted(least).sum())
