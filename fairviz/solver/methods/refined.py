"""The default method: a fair clustering by the pipeline, beside an ordinary one.

The results here have not been through the exact check. `solver.solve` sees to that.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from fairviz.common.arrays import Centres
from fairviz.common.monitor import Monitor
from fairviz.errors import InfeasibleError
from fairviz.model.centres import with_moves_of
from fairviz.model.check import find_fault
from fairviz.model.clustering import Clustering
from fairviz.model.metric.space import Space, make_space
from fairviz.model.problem import Problem
from fairviz.model.result import Prices, Result, Round
from fairviz.solver.fractional import relax
from fairviz.solver.instance import Instance, make_instance
from fairviz.solver.integer.questions import prove_optimum
from fairviz.solver.methods.large import solve_large
from fairviz.solver.methods.ordinary import improve_ordinary, nearest_to, solve_ordinary
from fairviz.solver.methods.tree import TreeMethod
from fairviz.solver.pipeline.fewest import prove_fewest
from fairviz.solver.pipeline.steps import Effort, find_solution, resume
from fairviz.solver.remedies import QUICK, advised, failure, probe, require_room
from fairviz.solver.rounding.by_branching import FEW_ROWS
from fairviz.solver.search.blocks import is_large
from fairviz.solver.solution import Solution, Verdict, clustering_of, solution_of


class Refined:
    """One solve. If not `persistent`, it gives up soon on a rule and looks for no remedies."""

    def __init__(self, problem: Problem, monitor: Monitor, *, persistent: bool = True) -> None:
        self.problem, self.monitor, self.persistent = problem, monitor, persistent
        self.seconds = Effort.seconds if problem.time_limit is None else np.inf
        self.notes: list[str] = []

    @cached_property
    def space(self) -> Space:
        """All rows of a plain problem."""
        return make_space(self.problem.points, self.problem.metric, self.problem.objective)

    @cached_property
    def instance(self) -> Instance:
        space = self.space if self.problem.is_plain else None
        return make_instance(self.problem, self.monitor, space)

    def ordinary(self) -> Clustering:
        """Under the same limits, so that the price of fairness is that of the rule alone."""
        if self.problem.is_plain:
            return solve_ordinary(self.problem, self.space, self.monitor)
        return clustering_of(self.instance, self.search(self.instance.without_rule()))

    def search(
        self,
        instance: Instance,
        effort: Effort | None = None,
        given: list[Centres] | None = None,
        incumbents: list[Solution] | None = None,
    ) -> Solution:
        """A solution of the instance, with or without its rule, or else an error with remedies."""
        try:
            require_room(instance)
        except InfeasibleError as error:
            raise advised(error, self.instance) if self.persistent else error from None
        effort = effort or Effort(seconds=self.seconds)
        verdict = find_solution(instance, effort, given or (), incumbents or ())
        if not (verdict.solution or verdict.proven) and self.persistent:
            # The request may be a remedy, which was solved in just this way.
            verdict = Verdict(probe(self.instance, self.monitor).solution)
        if verdict.solution is None:
            unmet = failure(instance, verdict)
            raise advised(unmet, self.instance, instance) if self.persistent else unmet
        # Only for single people without borders is "least" meant to be exact.
        is_exact = instance.has_single_people and not instance.connection
        if instance.limits.seeks_fewest_moves and is_exact and not verdict.is_fewest:
            self.notes = ["These are the fewest moves found. Fewer are not proven impossible."]
        return verdict.solution

    def solve(self, ordinary: Clustering, start: Clustering | None, effort: float) -> Result:
        """No costlier than `start` if that is fair, nor than the tree method on a small table."""
        problem = self.problem
        if not find_fault(problem, ordinary):
            return self.already_fair(ordinary)
        incumbents = [start] if start is not None and not find_fault(problem, start) else []
        if problem.is_plain and is_large(self.space):
            first = start if start and start.n_clusters == problem.n_clusters else ordinary
            large = solve_large(problem, self.space, ordinary, self.monitor, first, effort)
            if large is not None and all(large.cost <= fair.cost for fair in incumbents):
                return self.with_best_baseline(large)
        instance = self.instance
        # One cluster has one best medoid, which no tree can beat.
        is_small = problem.is_plain and problem.n_rows <= FEW_ROWS and instance.k > 1
        if is_small and problem.objective == "median":
            method = TreeMethod(problem, self.space, ordinary, self.monitor)
            incumbents.append(method.run(swap_optimal=True, progress_share=0.1).clustering)
        has_all = start is not None and len(start.centres) >= instance.k
        given = [start, ordinary] if has_all and start else [ordinary]
        solution = self.search(
            instance,
            Effort(effort, self.seconds if self.persistent else QUICK.seconds),
            [self._k_centres(each) for each in given[: 1 if problem.is_plain else 2]],
            [own for each in incumbents if (own := solution_of(instance, each))],
        )
        return self.with_best_baseline(self.result_of(solution, ordinary))

    def solve_least(self, start: Clustering | None, effort: float) -> Result:
        """The fewest moves come first, as they say how many the ordinary clustering may make."""
        instance, known = self.instance, None
        if start is not None and not find_fault(self.problem, start):
            known = solution_of(instance, start)
        seconds = self.seconds if self.persistent else QUICK.seconds
        solution = self.search(instance, Effort(effort, seconds), None, [known] if known else None)
        if self.problem.method != "optimal":
            result = self._beside_ordinary(clustering_of(instance, solution), effort)
            return replace(result, notes=tuple(self.notes))
        self.monitor.report("Proving the fewest moves", 0.8)
        solution, is_fewest = prove_fewest(instance, solution)
        result = self._beside_ordinary(clustering_of(instance, solution), effort)
        held = Refined(with_moves_of(self.problem, result.fair), self.monitor)
        best = held.optimal(replace(result, problem=held.problem))
        return replace(best, problem=self.problem, proven=best.proven and is_fewest)

    def _beside_ordinary(self, fair: Clustering, effort: float) -> Result:
        """With an ordinary clustering that moves no more people."""
        held, ordinary = with_moves_of(self.problem, fair), fair
        no_rule = self.instance.posed(held.without_rule())
        if held.requirement.essential and (start := solution_of(no_rule, fair)):
            found = find_solution(no_rule, Effort(effort), [start.centres], [start]).solution
            ordinary = clustering_of(no_rule, found or start)
        return self.bounded(fair if find_fault(held, ordinary) else ordinary, ordinary)

    def polish(self, fair: Clustering, ordinary: Clustering) -> Result:
        """Only reassign rows and move centres, from a fair clustering."""
        solution = solution_of(self.instance, fair)
        assert solution is not None
        return self.with_best_baseline(self.result_of(resume(self.instance, solution), ordinary))

    def optimal(self, result: Result) -> Result:
        """The cheapest fair clustering with any candidates as centres, as far as time allows."""
        self.monitor.report("Proving the optimum", 0.9)
        instance, start = self.instance, solution_of(self.instance, result.fair)
        found, proven, bound, _ = prove_optimum(instance, start)
        if found is not None and found is not start:
            result = self.with_best_baseline(self.result_of(found, result.ordinary))
        lowest = result.cost if proven else min(bound * instance.people_per_row, result.cost)
        return replace(result, optimum_bound=lowest, proven=proven)

    def bounded(self, fair: Clustering, ordinary: Clustering) -> Result:
        """The result with the bound and the prices of the fair clustering's centres."""
        self.monitor.report("Proving the bound", 0.95)
        limits = with_moves_of(self.problem, fair).binding_limits
        fractional = relax(replace(self.instance, floors=None, limits=limits), fair.chosen)
        bound = min(max(0.0, fractional.optimum.bound * self.instance.people_per_row), fair.cost)
        return Result(self.problem, fair, ordinary, bound, fractional.prices)

    def already_fair(self, ordinary: Clustering) -> Result:
        if self.problem.binding_limits:
            return self.bounded(ordinary, ordinary)
        k, requirement = len(ordinary.centres), self.problem.requirement
        zeros = np.zeros((k, len(requirement.essential))), np.zeros((k, requirement.groups.n_types))
        return Result(self.problem, ordinary, ordinary, ordinary.cost, Prices(*zeros))

    def result_of(self, solution: Solution, ordinary: Clustering) -> Result:
        fair, fractional = clustering_of(self.instance, solution), solution.fractional
        scale = self.instance.people_per_row
        self.monitor.report("Proving the bound", 0.95)
        if fractional is not None and np.array_equal(fair.chosen, solution.centres):
            bound = min(max(0.0, fractional.optimum.bound * scale), fair.cost)
            result = Result(self.problem, fair, ordinary, bound, fractional.prices)
        else:
            result = self.bounded(fair, ordinary)
        rounds = [Round(scale * each.cost, scale * each.bound) for each in solution.rounds]
        rounds = [each for each in rounds if not np.isclose(each.cost, fair.cost, rtol=1e-12)]
        return replace(result, rounds=(*rounds, Round(fair.cost, result.bound)))

    def with_best_baseline(self, result: Result) -> Result:
        """The ordinary clustering must not lose to the fair one, nor to its centres."""
        ordinary = self._ordinary_from(result.fair, result.ordinary.cost)
        if ordinary is None or ordinary.cost >= result.ordinary.cost:
            return result
        if ordinary.cost <= result.cost and not find_fault(self.problem, ordinary):
            return self.already_fair(ordinary)
        return replace(result, ordinary=ordinary)

    def _ordinary_from(self, fair: Clustering, to_beat: float) -> Clustering | None:
        """An ordinary clustering sought from the fair one's centres, if those promise a saving."""
        if self.problem.is_plain:
            nearest = nearest_to(self.space, fair.centres, fair.medoids, self.monitor)
            if nearest.cost >= to_beat:
                return None
            return improve_ordinary(self.problem, self.space, nearest, self.monitor)
        no_rule = self.instance.without_rule()
        if (start := solution_of(no_rule, fair)) is None:
            return None  # The exact check will refuse it.
        if fair.cost >= to_beat:
            if not no_rule.has_choice or self.monitor.expired():
                return None
            if relax(no_rule, start.centres).bound * no_rule.people_per_row >= to_beat:
                return None
        found = find_solution(no_rule, Effort(search=0.0), [start.centres], [start]).solution
        return clustering_of(no_rule, found or start)

    def _k_centres(self, clustering: Clustering) -> Centres:
        """Those of its largest clusters, or all of them and some more."""
        largest = np.sort(np.argsort(-clustering.sizes, kind="stable")[: self.instance.k])
        return self.instance.with_k(clustering.chosen[largest])
