"""From a Problem to a Result. Every result leaves through the exact check here."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from fairviz.common.monitor import Monitor, Progress
from fairviz.common.wording import listed
from fairviz.errors import Unmet
from fairviz.model.clustering import match_clusters
from fairviz.model.demands import certify_demands
from fairviz.model.fairness.check import certify
from fairviz.model.fairness.sizes import most_clusters
from fairviz.model.metric.space import Space, make_space
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering, Prices, Result
from fairviz.solver.methods.optimal import solve_optimal
from fairviz.solver.methods.ordinary import solve_ordinary, tries_every_swap
from fairviz.solver.methods.places import Places, distances_to
from fairviz.solver.methods.refined.policy import polish_fair, solve_refined, with_best_baseline
from fairviz.solver.methods.tree import Pipeline
from fairviz.solver.rounding.assigner import bound_assignment
from fairviz.solver.tree.program import require_oracle_fits


def find_ordinary(
    problem: Problem,
    *,
    progress: Progress | None = None,
    n_threads: int | None = None,
    advises: bool = True,
) -> Clustering:
    """The ordinary clustering that `solve` starts from. It does not depend on the rule.

    An error's remedies do, so a study that goes on to rules of its own turns `advises` off.
    """
    monitor = problem.monitor(progress, n_threads)
    monitor.report(f"Ordinary k-{problem.objective}", 0.0)
    if not problem.is_plain:
        return Places(problem, monitor, persistent=advises).ordinary()
    return solve_ordinary(problem, _space(problem), monitor)


def solve(
    problem: Problem,
    *,
    progress: Progress | None = None,
    n_threads: int | None = None,
    ordinary: Clustering | None = None,
    start: Clustering | None = None,
    effort: float = 1.0,
    persistent: bool = True,
) -> Result:
    """Solve by the problem's method.

    Passing `ordinary` from `find_ordinary` saves time and changes nothing. For "refined", `start`
    gives other centres to begin from, and if it is fair the result is no costlier; `effort` scales
    the search for centres, down to 0 for a descent alone. Where sizes or distances leave no answer
    in sight, a solve that is not `persistent` soon gives up, and looks for no remedies.
    """
    if not problem.requirement.is_linear:
        require_oracle_fits(problem.n_clusters, problem.groups.type_counts)
    monitor = problem.monitor(progress, n_threads)
    monitor.report(f"Ordinary k-{problem.objective}", 0.0)
    if not problem.is_plain:
        places = Places(problem, monitor, persistent=persistent)
        result = places.solve(ordinary or places.ordinary(), start, effort)
        return _certified(_matched(result), monitor)
    space = _space(problem)
    ordinary = ordinary or solve_ordinary(problem, space, monitor)
    if problem.method == "tree":
        swap_optimal = tries_every_swap(space) and not monitor.cut_short
        fair, trace = Pipeline(problem, space, ordinary, monitor).run(swap_optimal=swap_optimal)
        # The trace numbers the clusters as the ordinary clustering does, so they stay as they are.
        result = replace(_bounded(problem, space, fair, ordinary, monitor), trace=trace)
        return _certified(result, monitor)
    result = solve_refined(problem, space, ordinary, monitor, start, effort)
    if problem.method == "optimal":
        optimum = solve_optimal(problem, space, result.fair, monitor)
        result = _bounded(problem, space, optimum.clustering, result.ordinary, monitor)
        result = with_best_baseline(result, space, monitor, retry=False)
        lowest = min(optimum.bound, result.cost)
        result = replace(result, optimum_bound=lowest, proven=optimum.proven)
    return _certified(_matched(result), monitor)


def advise(error: Unmet, *, progress: Progress | None = None) -> Unmet:
    """An error of `make_problem`, with the remedies that only the solver can try."""
    if (problem := error.request) is None:
        return error
    return Places(problem, problem.monitor(progress)).advised(error)


@contextmanager
def advising(progress: Progress | None = None) -> Iterator[None]:
    """Around `make_problem`, so that its errors pass through `advise`."""
    try:
        yield
    except Unmet as error:
        raise advise(error, progress=progress) from None


def polish(result: Result, *, progress: Progress | None = None) -> Result:
    """What the refined method makes of a result by reassigning rows and moving its centres."""
    problem = result.problem.changed(method="refined")
    monitor = problem.monitor(progress)
    polished = polish_fair(problem, _space(problem), result.fair, result.ordinary, monitor)
    return _certified(_matched(polished), monitor)


def as_result(
    problem: Problem, fair: Clustering, ordinary: Clustering, *, progress: Progress | None = None
) -> Result:
    """A fair clustering found earlier, beside an ordinary one, with its bound and prices."""
    monitor = problem.monitor(progress)
    if problem.is_plain:
        result = _bounded(problem, _space(problem), fair, ordinary, monitor)
    else:
        result = Places(problem, monitor).bounded(fair, ordinary)
    return _certified(_matched(result), monitor)


def _space(problem: Problem) -> Space:
    return make_space(problem.points, problem.metric, problem.objective)


def _bounded(
    problem: Problem, space: Space, fair: Clustering, ordinary: Clustering, monitor: Monitor
) -> Result:
    monitor.report("Proving the bound", 0.95)
    costs = space.to_centres(fair.centres, fair.medoids)
    dual = bound_assignment(costs, problem.requirement, monitor)
    prices = Prices(dual.multipliers, dual.prices)
    return Result(problem, fair, ordinary, min(dual.bound, fair.cost), prices)


def _matched(result: Result) -> Result:
    """Number the clusters so that the two with the same number share as many people as can be."""
    fair, ordinary = result.fair, result.ordinary
    if fair.sites is not None:
        return replace(result, ordinary=ordinary.renumbered(match_clusters(fair, ordinary)[1]))
    theirs, ours = match_clusters(ordinary, fair)
    prices = Prices(result.prices.constraints[ours], result.prices.types[ours])
    unmatched = np.setdiff1d(np.arange(len(ordinary.centres)), theirs)
    ordinary = ordinary.renumbered(np.append(theirs, unmatched))
    return replace(result, fair=fair.renumbered(ours), ordinary=ordinary, prices=prices)


def _certified(result: Result, monitor: Monitor) -> Result:
    """The one way out: the exact check, then the notes and the time."""
    problem, fair = result.problem, result.fair
    certify(problem.requirement, fair.labels, len(fair.centres))
    if not problem.is_plain:
        distances = distances_to(problem, fair.chosen)[fair.labels, np.arange(problem.n_rows)]
        certify_demands(
            problem.demands, problem.groups, fair.labels, distances, fair.sites, problem.n_clusters
        )
    monitor.report("Done", 1.0)
    notes = tuple(_notes(result, monitor))
    return replace(result, notes=notes, out_of_time=monitor.cut_short, seconds=monitor.elapsed)


def _notes(result: Result, monitor: Monitor) -> list[str]:
    problem, found, notes = result.problem, result.fair.n_clusters, []
    if found < problem.n_clusters:
        clusters = "is 1 cluster" if found == 1 else f"are {found} clusters"
        notes.append(f"There {clusters}, not {problem.n_clusters}. {_why_fewer(result)}")
    if result.optimum_bound is not None and not result.proven:
        notes.append("The integer solver did not finish, so this is not proven to be the best.")
    if monitor.cut_short:
        notes.append("The time limit was reached, so this is the best fair result found by then.")
    return notes


def _why_fewer(result: Result) -> str:
    problem, fair, sites = result.problem, result.fair, result.problem.sites
    reason = {
        "refined": "The search found no fair clustering with more that is worth its cost.",
        "tree": "The paper's algorithm leaves a centre empty where that is cheapest.",
        "optimal": "No cheaper fair clustering with more was found.",
    }[problem.method]
    if sites is not None or problem.groups.weights is not None:
        room = most_clusters(problem.requirement)
        reason = room.cause if room.cause and room.clusters < problem.n_clusters else reason
        if sites is None:
            return reason
        empty = [sites.name(site) for site in fair.chosen[fair.sizes == 0].tolist()]
        return f"Nobody goes to these open sites: {listed(empty)}. {reason}"
    capacity = most_clusters(problem.requirement)
    if capacity.clusters == fair.n_clusters:
        return capacity.advice
    if capacity.smallest > 1:
        reason += f" A fair cluster needs at least {capacity.smallest:,} rows here."
    return reason
