"""The refined and optimal methods for a problem with weights or demands.

The results here have not been through the exact check. `fairviz.solver.solve` sees to that.
"""

from dataclasses import replace

import numpy as np

from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import Monitor
from fairviz.errors import InfeasibleError, Unmet
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering, Prices, Result
from fairviz.solver.places.geometry import Centres, make_geometry
from fairviz.solver.places.instance import RULE, Instance, Plan, areas_of
from fairviz.solver.places.integer import Verdict, solve_integer
from fairviz.solver.places.linear import solve_linear
from fairviz.solver.places.obstacles import require_memory
from fairviz.solver.places.policy import Effort, find_plan
from fairviz.solver.places.relaxation import relax
from fairviz.solver.places.remedies.levers import Changes, loosened
from fairviz.solver.places.remedies.search import QUICK, advised, failure, probe


class Places:
    """One solve. If not `persistent`, it gives up soon on a rule and looks for no remedies."""

    def __init__(self, problem: Problem, monitor: Monitor, *, persistent: bool = True) -> None:
        self.problem, self.monitor, self.persistent = problem, monitor, persistent
        geometry = make_geometry(
            problem.points,
            problem.metric,
            problem.objective,
            problem.sites,
            areas_of(problem.groups),
        )
        self.instance = Instance(
            problem.requirement,
            problem.demands,
            problem.n_clusters,
            geometry,
            monitor,
            problem.seed,
            problem.name_row,
        )
        self.no_rule = self.instance.without_rule()
        self.effort = Effort() if problem.time_limit is None else Effort(seconds=np.inf)

    def ordinary(self) -> Clustering:
        """Under the same demands, so that the price of fairness is that of the rule alone."""
        try:
            require_memory(self.no_rule)
        except InfeasibleError as error:
            raise self.advised(error) from None
        return self._clustering(self._found(self.no_rule, find_plan(self.no_rule, self.effort)))

    def advised(self, error: Unmet, searched: Instance | None = None) -> Unmet:
        return advised(error, self.instance, self._pose, searched) if self.persistent else error

    def _pose(self, changes: Changes) -> Instance:
        own = {name: changes[name] for name in ("fairness", "n_clusters") if name in changes}
        problem = self.problem.changed(**own, demands=loosened(self.problem.demands, changes))
        return replace(
            self.instance,
            requirement=problem.requirement,
            demands=problem.demands,
            k=problem.n_clusters,
        )

    def _found(self, instance: Instance, verdict: Verdict) -> Plan:
        """Where the search has failed, the request may be a remedy, which `probe` has solved."""
        if not (verdict.plan or verdict.proven) and self.persistent:
            verdict = Verdict(probe(self.instance, self.monitor).plan)
        if verdict.plan is None:
            raise self.advised(failure(instance, verdict), instance)
        return verdict.plan

    def solve(self, ordinary: Clustering, start: Clustering | None, search: float) -> Result:
        """No costlier than `start`, if that is fair."""
        instance, baseline = self.instance, self._plan(self.no_rule, ordinary)
        assert baseline is not None
        fair, proof = self._plan(instance, ordinary), None
        if fair is None:
            seconds = self.effort.seconds if self.persistent else QUICK.seconds
            incumbent = self._plan(instance, start) if start else None
            given = [baseline.centres]
            if start is not None and incumbent is None and len(start.centres) == instance.k:
                given.append(start.chosen)
            verdict = find_plan(instance, Effort(search, seconds), given, incumbent)
            fair = self._found(instance, verdict)
        if self.problem.method == "optimal":
            self.monitor.report("Proving the optimum", 0.9)
            proof = solve_integer(instance, None, fair)
            fair = proof.plan or fair
        if not np.array_equal(fair.labels, baseline.labels) or fair.cost != baseline.cost:
            baseline = self._no_costlier(baseline, fair)
            if not instance.breaching(baseline.centres, baseline.labels):
                fair = baseline
        result = self.bounded(self._clustering(fair), self._clustering(baseline))
        if proof is None:
            return result
        lowest = result.cost if proof.proven else proof.bound * instance.people_per_area
        return replace(result, optimum_bound=min(lowest, result.cost), proven=proof.proven)

    def _no_costlier(self, ordinary: Plan, fair: Plan) -> Plan:
        """The ordinary clustering must not lose to the fair one, nor to its centres."""
        if fair.cost >= ordinary.cost:
            if not self.instance.has_choice or self.monitor.expired():
                return ordinary
            if relax(self.no_rule, fair.centres).bound >= ordinary.cost:
                return ordinary
        better = find_plan(self.no_rule, Effort(search=0.0), incumbent=fair).plan or fair
        return better if better.cost < ordinary.cost else ordinary

    def bounded(self, fair: Clustering, ordinary: Clustering) -> Result:
        self.monitor.report("Proving the bound", 0.95)
        instance, centres = self.instance, fair.chosen
        instance = replace(instance, k=len(centres)) if len(centres) < instance.k else instance
        split = solve_linear(instance, relax(instance, centres))
        by_type = instance.areas.matrix @ instance.requirement.tallies[instance.used_tallies]
        prices = Prices(split.multipliers[:, RULE], split.multipliers @ by_type)
        bound = min(max(0.0, split.bound * instance.people_per_area), fair.cost)
        return Result(self.problem, fair, ordinary, bound, prices)

    def _plan(self, instance: Instance, clustering: Clustering) -> Plan | None:
        """With k centres again, if empty ones were dropped."""
        centres, geometry = clustering.chosen, instance.geometry
        if (n_missing := instance.k - len(centres)) and centres.ndim == 2:
            centres = np.vstack([centres, geometry.rows.points(np.zeros(n_missing, np.int64))])
        elif n_missing:
            centres = np.append(centres, np.setdiff1d(np.arange(instance.k), centres)[:n_missing])
        labels = clustering.labels[geometry.rows.rows]
        return instance.plan(centres, labels, instance.distances(centres))

    def _clustering(self, plan: Plan) -> Clustering:
        """Sites come in their own order. Other centres are dropped if they are empty."""
        has_sites = self.problem.sites is not None
        order = np.argsort(plan.centres) if has_sites else np.unique(plan.labels)
        position = np.zeros(len(plan.centres), np.int64)
        position[order] = np.arange(len(order))
        labels = np.full(self.problem.n_rows, -1)
        labels[self.instance.geometry.rows.rows] = position[plan.labels]
        return measure(self.problem, labels, plan.centres[order])


def distances_to(problem: Problem, centres: Centres) -> Floats:
    """From every row, shape (centres, rows). `centres` are sites, medoids or means."""
    geometry = make_geometry(problem.points, problem.metric, problem.objective, problem.sites)
    return geometry.measure(centres)


def measure(problem: Problem, labels: Ints, centres: Centres) -> Clustering:
    """The clustering with these labels. A row whose label is -1 gets its nearest centre."""
    distances, weights = distances_to(problem, centres), problem.groups.weights
    labels = np.where(labels < 0, distances.argmin(axis=0), labels)
    costs = problem.groups.weighted(distances[labels, np.arange(len(labels))])
    if problem.objective == "means":
        return Clustering(labels, centres, None, costs, weights)
    if (sites := problem.sites) is None:
        return Clustering(labels, problem.points[centres], centres, costs, weights)
    return Clustering(labels, sites.points[centres], None, costs, weights, centres)
