"""Proves a result: a bound with the rule and one without, side by side, and their certificate."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fairviz.analysis.measures.proof import Proof, claims, statement
from fairviz.common.arrays import Floats, Ints
from fairviz.common.monitor import DEFAULT_TIME_LIMIT, Monitor, Progress
from fairviz.errors import FairvizError, InfeasibleError, NotFoundError
from fairviz.model.centres import make_clustering
from fairviz.model.problem import why_no_proof
from fairviz.model.result import Clustering, Result
from fairviz.proof.ascent import Ascent
from fairviz.proof.centres import promising_centres
from fairviz.proof.policy import raise_bound
from fairviz.proof.relaxation import (
    Lagrangian,
    certified_inequalities,
    certified_limits,
    certified_sizes,
)
from fairviz.solver.fractional import relax
from fairviz.solver.instance import Instance, make_instance
from fairviz.solver.solve import solve


class _Bound(NamedTuple):
    """In the problem's own units, with a price for each of its rows."""

    bound: float
    prices: Floats
    multipliers: Floats


def prove_result(
    result: Result,
    gap: float,
    time_limit: float | None = None,
    *,
    progress: Progress | None = None,
    on_proof: Callable[[Proof], object] | None = None,
) -> Proof:
    """`on_proof` gets each stronger proof as it comes, beginning with the bound of zero."""
    if obstacle := why_no_proof(result.problem):
        raise FairvizError(obstacle)
    prover = _Prover(result, gap, Monitor(progress, time_limit or DEFAULT_TIME_LIMIT), on_proof)
    prover.monitor.report("Proving a bound", 0.0)
    has_rule = bool(result.problem.requirement.essential)
    are_late = prover.monitor.map(prover.run, ["fair", "ordinary"] if has_rule else ["fair"])
    return replace(prover.proof(), out_of_time=any(are_late))


class _Prover:
    def __init__(
        self, result: Result, gap: float, monitor: Monitor, tell: Callable[[Proof], object] | None
    ) -> None:
        self.given, self.result, self.gap, self.monitor = result, result, gap, monitor
        self._tell, self._lock = tell or (lambda _: None), threading.Lock()
        problem = result.problem
        limits = certified_limits(problem)
        self.ignored = [limit.kind for limit in problem.binding_limits if limit not in limits]
        fair = make_instance(replace(problem, limits=limits), monitor)
        self.instances = {
            kind: replace(instance, k=problem.n_clusters, floors=None)
            for kind, instance in (("fair", fair), ("ordinary", fair.without_rule()))
        }
        self._statement = statement(problem, *certified_sizes(fair), self.ignored)
        rows, count = np.zeros(problem.n_rows), int(fair.geometry.n_candidates)
        self.bounds = {
            kind: _Bound(0.0, rows, np.zeros((count, len(certified_inequalities(instance).matrix))))
            for kind, instance in self.instances.items()
        }
        self._tell(self.proof())

    def proof(self) -> Proof:
        """A bound without the rule holds with it too."""
        fair, ordinary = self.bounds["fair"], self.bounds["ordinary"]
        if not self.given.problem.requirement.essential:
            ordinary = fair
        elif ordinary.bound > fair.bound:
            padding = fair.multipliers.shape[1] - ordinary.multipliers.shape[1]
            fair = ordinary._replace(
                multipliers=np.pad(ordinary.multipliers, ((0, 0), (0, padding)))
            )
        certificate = self._statement | claims(self.result, fair.bound, ordinary.bound)
        for prefix, found in (("", fair), ("ordinary_", ordinary)):
            names = (f"{prefix}{name}" for name in ("lower_bound", "prices", "multipliers"))
            certificate |= dict(zip(names, found, strict=True))
        return Proof(self.result, certificate, out_of_time=True)

    def run(self, kind: str) -> bool:
        """Whether time ran out."""
        instance, clustering = self.instances[kind], getattr(self.given, kind)
        if (unit := clustering.cost / float(instance.groups.total)) < np.finfo(float).tiny:
            return False
        centres = _with_k(instance, clustering)
        ascent = Ascent(Lagrangian(instance, unit), centres, self._multipliers(kind, centres))
        scale = unit * instance.people_per_row

        def cheaper() -> float:
            # The centres that it favours know nothing of the limits that it ignores.
            if kind == "fair" and not self.ignored:
                for proposed in promising_centres(ascent, centres):
                    self._try(proposed)
            return (self.result.cost if kind == "fair" else clustering.cost) / scale

        keep = partial(self._keep, kind, ascent, scale)
        is_late = raise_bound(ascent, self.gap, cheaper, keep)
        keep()
        return is_late

    def _multipliers(self, kind: str, centres: Ints) -> Floats:
        """Those of the linear program at these centres, in the order of a certificate's."""
        instance = self.instances[kind]
        own, certified = instance.inequalities.matrix, certified_inequalities(instance).matrix
        is_same = (own[:, None] == certified).all(axis=2)
        return relax(instance, centres).optimum.multipliers @ is_same

    def _keep(self, kind: str, ascent: Ascent, scale: float) -> None:
        relaxation, best = ascent.relaxation, ascent.best
        gap = relaxation.instance.n_rows / max(ascent.estimate, 1e-9) - 1
        if kind == "fair":
            # The gap falls by about a factor in each round.
            self.monitor.report(
                "Proving a bound", np.log(max(gap, 1e-9)) / np.log(self.gap / 4 + 1e-9)
            )
        if best.bound * scale > self.bounds[kind].bound:
            prices = np.zeros(self.given.problem.n_rows)
            prices[relaxation.space.rows] = best.prices.astype(float) * relaxation.unit
            with self._lock:
                self.bounds[kind] = _Bound(
                    best.bound * scale, prices, best.multipliers * relaxation.unit
                )
                self._tell(self.proof())

    def _try(self, centres: Ints) -> None:
        """Descend from these centres, and keep what is cheaper with as many clusters."""
        if self.monitor.expired():
            return
        problem, ordinary = self.given.problem, self.result.ordinary
        start = make_clustering(problem, np.full(problem.n_rows, -1), centres)
        if problem.is_plain and start.cost < ordinary.cost and start.sizes.all():
            ordinary = start
        try:
            found = solve(
                replace(problem, method="refined", time_limit=max(self.monitor.remaining, 1e-3)),
                progress=lambda *_: self.monitor.tick(),
                ordinary=ordinary,
                start=start,
                effort=0.0,
                persistent=False,
            )
        except (InfeasibleError, NotFoundError):
            return
        is_cheaper = found.cost < self.result.cost * (1 - 1e-9)
        if is_cheaper and found.fair.n_clusters >= self.result.fair.n_clusters:
            self.result = replace(found, problem=replace(problem, method="refined"))


def _with_k(instance: Instance, clustering: Clustering) -> Ints:
    """Its centres, with others for any that were dropped or are there twice."""
    centres = np.append(clustering.chosen, clustering.chosen[:1].repeat(instance.k))[: instance.k]
    is_repeat = np.ones(instance.k, bool)
    is_repeat[np.unique(centres, return_index=True)[1]] = False
    centres[is_repeat] = np.setdiff1d(np.arange(instance.k), centres)[: is_repeat.sum()]
    return centres
