"""From a Problem to a Result. Every result leaves through the exact check here."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from fairviz.common.monitor import Monitor, Progress
from fairviz.common.wording import listed
from fairviz.errors import FairvizError, Unmet
from fairviz.model.check import certify, find_fault
from fairviz.model.clustering import Clustering, match_clusters
from fairviz.model.fairness.sizes import most_clusters
from fairviz.model.limits import Limits
from fairviz.model.limits.moves import MoveLimit
from fairviz.model.problem import Problem
from fairviz.model.result import Prices, Result
from fairviz.solver.instance import make_instance
from fairviz.solver.methods.ordinary import tries_every_swap
from fairviz.solver.methods.refined import Refined
from fairviz.solver.methods.tree import TreeMethod
from fairviz.solver.remedies import advised
from fairviz.solver.tree.program import require_oracle_fits


def find_ordinary(
    problem: Problem,
    *,
    progress: Progress | None = None,
    n_threads: int | None = None,
    advises: bool = True,
) -> Clustering:
    """The ordinary clustering that `solve` starts from. It does not depend on the rule.

    Under "least" it has the fewest moves that the limits alone call for, and `solve` finds its own.
    An error's remedies depend on the rule, so a study with rules of its own turns `advises` off.
    """
    monitor = problem.monitor(progress, n_threads)
    monitor.report(f"Ordinary k-{problem.objective}", 0.0)
    free = _without_loose_limits(problem, monitor, n_threads)
    if free and not find_fault(problem.without_rule(), ordinary := free.ordinary()):
        return ordinary
    return Refined(problem, monitor, persistent=advises).ordinary()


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
    refined = Refined(problem, monitor, persistent=persistent)
    if problem.limits.seeks_fewest_moves:
        return _certified(_matched(refined.solve_least(start, effort)), monitor)
    if free := _without_loose_limits(problem, monitor, n_threads):
        result, ordinary = _try_without_limits(refined, free, ordinary, start, effort)
        if result is not None:
            return _certified(_matched(result), monitor)
    ordinary = ordinary or refined.ordinary()
    if problem.method == "tree":
        swap_optimal = tries_every_swap(refined.space) and not monitor.cut_short
        method = TreeMethod(problem, refined.space, ordinary, monitor)
        fair, trace = method.run(swap_optimal=swap_optimal)
        # The trace numbers the clusters as the ordinary clustering does, so they stay as they are.
        return _certified(replace(refined.bounded(fair, ordinary), trace=trace), monitor)
    result = refined.solve(ordinary, start, effort)
    if problem.method == "optimal":
        result = refined.optimal(result)
    return _certified(_matched(result), monitor)


def _without_loose_limits(
    problem: Problem, monitor: Monitor, n_threads: int | None
) -> Refined | None:
    """A solve with no limits, in half of the time, if all of them may well bind nothing.

    Where it meets them, they have changed nothing, not even the course of the search.
    """
    limits, k = problem.binding_limits, problem.n_clusters
    if not limits or not all(limit.is_loose(problem.groups, k) for limit in limits):
        return None
    try:
        free = problem.changed(limits=Limits(), method="refined")
    except FairvizError:  # The paper's model needs k distinct rows.
        return None
    half = Monitor(
        lambda stage, done: monitor.report(stage, done / 2), monitor.remaining / 2, n_threads
    )
    return Refined(free, half, persistent=False)


def _try_without_limits(
    refined: Refined,
    free: Refined,
    ordinary: Clustering | None,
    start: Clustering | None,
    effort: float,
) -> tuple[Result | None, Clustering]:
    """The result if it meets the limits after all, and the ordinary clustering under them."""
    problem, no_rule, first = refined.problem, refined.problem.without_rule(), free.ordinary()
    ordinary = ordinary or (refined.ordinary() if find_fault(no_rule, first) else first)
    if problem.method == "optimal":
        return None, ordinary
    try:
        found = free.solve(first, start, effort)
    except Unmet:
        return None, ordinary
    if find_fault(problem, found.fair):
        return None, ordinary
    refined.monitor.cut_short |= free.monitor.cut_short
    if not find_fault(no_rule, found.ordinary):
        return replace(found, problem=problem), ordinary
    return refined.with_best_baseline(replace(found, problem=problem, ordinary=ordinary)), ordinary


def advise(error: Unmet, *, progress: Progress | None = None) -> Unmet:
    """An error of `make_problem`, with the remedies that only the solver can try."""
    if (problem := error.request) is None:
        return error
    return advised(error, make_instance(problem, problem.monitor(progress)))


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
    polished = Refined(problem, monitor).polish(result.fair, result.ordinary)
    return _certified(_matched(polished), monitor)


def as_result(
    problem: Problem, fair: Clustering, ordinary: Clustering, *, progress: Progress | None = None
) -> Result:
    """A fair clustering found earlier, beside an ordinary one, with its bound and prices."""
    monitor = problem.monitor(progress)
    return _certified(_matched(Refined(problem, monitor).bounded(fair, ordinary)), monitor)


def as_stored(
    problem: Problem, fair: Clustering, ordinary: Clustering, out_of_time: bool
) -> Result:
    """A result that was stored, with its bound and prices. Its clusters keep their numbers."""
    monitor = problem.monitor()
    result = Refined(problem, monitor).bounded(fair, min(ordinary, fair, key=lambda one: one.cost))
    monitor.cut_short = out_of_time
    return _certified(result, monitor)


def _matched(result: Result) -> Result:
    """Number the clusters so that the two with the same number share as many people as can be."""
    fair, ordinary = result.fair, result.ordinary
    if fair.sites is not None:
        return replace(result, ordinary=ordinary.renumbered(match_clusters(fair, ordinary)[1]))
    if result.problem.current is not None:  # Both have the numbers of the plan in force.
        return result
    theirs, ours = match_clusters(ordinary, fair)
    prices = Prices(result.prices.constraints[ours], result.prices.types[ours])
    unmatched = np.setdiff1d(np.arange(len(ordinary.centres)), theirs)
    ordinary = ordinary.renumbered(np.append(theirs, unmatched))
    return replace(result, fair=fair.renumbered(ours), ordinary=ordinary, prices=prices)


def _certified(result: Result, monitor: Monitor) -> Result:
    """The one way out: the exact check, then the notes and the time."""
    certify(result.problem, result.fair)
    monitor.report("Done", 1.0)
    notes = (*result.notes, *_notes(result, monitor))
    return replace(result, notes=notes, out_of_time=monitor.cut_short, seconds=monitor.elapsed)


def _notes(result: Result, monitor: Monitor) -> list[str]:
    problem, found, notes = result.problem, result.fair.n_clusters, []
    if found < problem.n_clusters:
        clusters = "is 1 cluster" if found == 1 else f"are {found} clusters"
        notes.append(f"There {clusters}, not {problem.n_clusters}. {_why_fewer(result)}")
    notes += closing_notes(problem, result.fair)
    if result.optimum_bound is not None and not result.proven:
        notes.append("The integer solver did not finish, so this is not proven to be the best.")
    if monitor.cut_short:
        notes.append("The time limit was reached, so this is the best fair result found by then.")
    return notes


def closing_notes(problem: Problem, fair: Clustering, meant: Collection[str] = ()) -> list[str]:
    """Names today's sites that were not opened, and any unknown one that is not `meant` to go."""
    if (current := problem.current) is None or (sites := problem.sites) is None:
        return []
    closed, notes = np.setdiff1d(current.labels[current.labels >= 0], fair.chosen), []
    has_limit = problem.limits.find(MoveLimit) is not None
    free = " Their people do not count against the limit on moves." * has_limit
    unknown = [current.names[at] for at in closed[closed >= len(sites)].tolist()]
    if unknown := [name for name in unknown if name not in meant]:
        notes.append(
            "These sites of the plan in force are not among the sites, so they count as closed: "
            f"{listed(unknown)}.{free}"
        )
    if has_limit and (left := [sites.name(at) for at in closed[closed < len(sites)].tolist()]):
        notes.append(
            f"These sites of the plan in force were closed: {listed(left)}.{free} To keep a site "
            "open, make it a fixed one."
        )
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
