"""Finds which limits are at fault, and changes that were solved with the rest of the request."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from typing import Any

from numba.core import event

from fairviz.common.maxima import MAX_CLUSTERS
from fairviz.common.messages import Hint, Message, Part
from fairviz.common.monitor import Monitor
from fairviz.errors import FairvizError, InfeasibleError, NotFoundError, Remedy, Unmet
from fairviz.model.fairness.loosening import change_words, looser_rules, only_as_needed, rule_words
from fairviz.model.fairness.rules import Bounds, Tolerance
from fairviz.model.limits import Limits
from fairviz.model.limits.base import Changes, Lever, Placement
from fairviz.model.limits.pins import Pins
from fairviz.solver.instance import Instance
from fairviz.solver.pipeline.last_resort import rule_obstacle
from fairviz.solver.pipeline.steps import Effort, find_solution
from fairviz.solver.solution import Solution, Verdict

# For each change that is tried. A solve that finds nothing ends with the same search.
QUICK = Effort(search=0.1, seconds=2.0)
# For all of them together.
SECONDS = 20.0
# Of other values of k, so many are searched once arithmetic has let them pass.
_MOST_KS = 4


def require_room(instance: Instance) -> None:
    """Raises `InfeasibleError` for limits that no clustering meets, with any rule."""
    # The pins come first, as the other limits take it that k sites can be opened.
    for limit in sorted(instance.limits, key=lambda limit: not isinstance(limit, Pins)):
        limit.require_room(instance)
    for limit, other in permutations(instance.limits, 2):
        limit.require_room_with(other, instance)


def levers_of(instance: Instance) -> list[Lever]:
    """The rule comes first, as it is the last that should give way."""
    levers = [lever for limit in reversed(instance.limits) for lever in limit.levers(instance)]
    rule, groups = instance.requirement.rule, instance.requirement.groups
    if rule is None or not instance.requirement.essential:
        return levers

    def fitted(value: Any, placement: Placement) -> Any:
        if not isinstance(rule, Bounds):
            return value
        return only_as_needed(rule, value, groups, placement.profiles)

    def words(value: Any) -> list[Part]:
        return [*change_words(rule, value), Hint("fairness", to=value)]

    asked = [*rule_words(rule), *([Hint("fairness")] if isinstance(rule, Tolerance) else [])]
    return [Lever("fairness", asked, looser_rules(rule, groups), words, fitted), *levers]


def failure(instance: Instance, verdict: Verdict, levers: list[Lever] | None = None) -> Unmet:
    """For a search that found nothing. It names these limits, or else all of them."""
    levers = levers_of(instance) if levers is None else levers
    limits = [lever.asked for lever in sorted(levers, key=lambda lever: not lever.values)]
    whole = "" if instance.groups.weights is None else " of whole rows"
    subject, wanted = f"No clustering{whole} with k = {instance.k}", Message(*_joined(limits))
    if not verdict.proven:
        return NotFoundError(
            f"{subject} was found in time that keeps to ",
            wanted,
            ". It is not proven impossible, so a longer time limit",
            Hint("time_limit"),
            " may find one.",
        )
    reason = rule_obstacle(instance)
    return InfeasibleError(f"{subject} keeps to ", wanted, ".", reason and f" {reason}")


def _joined(phrases: list[Any]) -> list[Part]:
    return [part for phrase in phrases for part in (" and ", *phrase)][1:]


def advised(error: Unmet, request: Instance, searched: Instance | None = None) -> Unmet:
    """The error with its remedies. `searched` is what a search failed on, if the error says so."""
    request.monitor.report("Trying what would work", 0.8)
    search = _Search(request)
    remedies = search.remedies()
    if searched is not None and isinstance(error, InfeasibleError):
        error = failure(searched, Verdict(proven=True), search.at_fault(levers_of(searched)))
    return error.with_remedies(remedies, (request.k, request.requirement.rule))


class _Search:
    def __init__(self, request: Instance) -> None:
        self.request, self.levers = request, [one for one in levers_of(request) if one.values]
        self._deadline = request.monitor.elapsed + SECONDS
        self._verdicts: dict[frozenset[Any], Verdict] = {}

    @property
    def _seconds_left(self) -> float:
        monitor = self.request.monitor
        return min(self._deadline - monitor.elapsed, monitor.remaining)

    def remedies(self) -> list[Remedy]:
        enough = [lever for lever in self.levers if self._attempt(_lifted([lever])).solution]
        other_k = self._other_k({}, self._seconds_left * (1 - 1 / max(3, len(enough) + 1)))
        found = []
        for at, lever in enumerate(enough):
            kept = self._seconds_left * (1 - 1 / (len(enough) - at))
            found.append(self._remedy(self._tightened(lever, _lifted([lever]), kept)))
        if not enough and (changes := self._several()) and changes != other_k:
            found.append(self._remedy(changes))
        return found + ([self._remedy(other_k)] if other_k else [])

    def at_fault(self, levers: list[Lever]) -> list[Lever]:
        """Without each of these that can be lifted and leave the request proven impossible."""
        named = {lever.setting for lever in levers}
        lifted = [lever for lever in self.levers if lever.setting not in named]
        for lever in levers:
            if lever.values and self._attempt(_lifted([*lifted, lever])).proven:
                lifted.append(lever)
        return [lever for lever in levers if lever not in lifted]

    def _posed(self, changes: Changes) -> Instance:
        """The whole request with these changes. It raises what the user would be told for them."""
        problem = self.request.problem
        own = {name: changes[name] for name in ("fairness", "n_clusters") if name in changes}
        limits = Limits(limit.loosened(changes) for limit in problem.limits)
        return self.request.posed(problem.changed(**own, limits=limits))

    def _attempt(self, changes: Changes, kept: float = 0.0) -> Verdict:
        """`proven` only without a solution. `kept` seconds are left for later attempts."""
        if (key := frozenset(changes.items())) in self._verdicts:
            return self._verdicts[key]
        if self._seconds_left <= kept:
            return Verdict()
        try:
            require_room(instance := self._posed(changes))
        except FairvizError as error:
            return Verdict(proven=isinstance(error, InfeasibleError))
        verdict = Verdict()
        while (seconds := self._seconds_left - kept) > 0:
            # Compiling, on the first run after installing, must not use up the time.
            compiling: list[float] = []
            with event.install_timer("numba:compile", compiling.append):
                verdict = probe(instance, self.request.monitor.within(seconds))
            self._deadline += sum(compiling)
            if verdict.solution or verdict.proven or not compiling:
                break
        self._verdicts[key] = verdict._replace(proven=verdict.proven and not verdict.solution)
        return self._verdicts[key]

    def _bisected(
        self, levers: list[Lever], changes: Changes, kept: float
    ) -> tuple[Changes, Solution]:
        """`changes` work. These levers go back together, as far as each step is solved."""
        tops = [lever.values.index(changes[lever.setting]) for lever in levers]
        fails, works, solution = -1, max(tops), self._verdicts[frozenset(changes.items())].solution
        assert solution is not None
        while works - fails > 1 and self._seconds_left > kept:
            middle = (fails + works) // 2
            tried = dict(changes)
            for lever, top in zip(levers, tops, strict=True):
                tried[lever.setting] = lever.values[middle * top // max(tops)]
            if found := self._attempt(tried, kept).solution:
                works, changes, solution = middle, tried, found
            else:
                fails = middle
        return changes, solution

    def _tightened(self, lever: Lever, changes: Changes, kept: float) -> Changes:
        # A quarter of the time is for the last attempt.
        changes, solution = self._bisected([lever], changes, kept + (self._seconds_left - kept) / 4)
        placement = self.request.placement(solution.centres, solution.labels)
        fitted = {**changes, lever.setting: lever.fitted(changes[lever.setting], placement)}
        return fitted if self._attempt(fitted, kept).solution else changes

    def _several(self) -> Changes:
        """Where no one limit is enough: as few as will do, and if need be another k."""
        changes: Changes = _lifted(self.levers)
        if not self._attempt(changes).solution and not (changes := self._other_k(changes, 0.0)):
            return {}
        # One cluster meets any tolerance, but is no answer to a request for several.
        fewest = 2 if self._n_clusters(changes) > 1 else 1
        for lever in self.levers:
            others = {key: value for key, value in changes.items() if key != lever.setting}
            if others and self._n_clusters(others) >= fewest:
                changes = others
        needed = [lever for lever in self.levers if lever.setting in changes]
        if len(needed) > 1:  # One at a time, the first would leave all the giving way to the last.
            changes = self._bisected(needed, changes, self._seconds_left / 2)[0]
        for at, lever in enumerate(needed):
            kept = self._seconds_left * (1 - 1 / (len(needed) - at))
            changes = self._tightened(lever, changes, kept)
        return changes

    def _n_clusters(self, changes: Changes) -> int:
        """In the solution that is found with them, and 0 if there is none."""
        solution = self._attempt(changes).solution
        return solution.n_clusters if solution else 0

    def _other_k(self, changes: Changes, kept: float) -> Changes:
        """These changes with the nearest k that is found to work, or else nothing."""
        n_searched = len(self._verdicts)
        for k in self._ks():
            if self._attempt(tried := {**changes, "n_clusters": k}, kept).solution:
                return tried
            if len(self._verdicts) >= n_searched + _MOST_KS:
                break
        return {}

    def _ks(self) -> Iterator[int]:
        """One cluster is no answer to a request for several."""
        request = self.request
        most = min(MAX_CLUSTERS, request.geometry.n_candidates)
        # Closing a site frees its people from the limits of the plan in force, but is no remedy.
        fewest = 2 if request.problem.current is None else request.k
        for step in range(1, MAX_CLUSTERS):
            yield from (k for k in (request.k + step, request.k - step) if fewest <= k <= most)

    def _remedy(self, changes: Changes) -> Remedy:
        told = [one.words(changes[one.setting]) for one in self.levers if one.setting in changes]
        if k := changes.get("n_clusters"):
            verb = "raise" if k > self.request.k else "lower"
            told.append([f"{verb} k from {self.request.k} to {k}", Hint("n_clusters", to=k)])
        if list(changes) == ["fairness"] and self._is_least(changes["fairness"]):
            told[0] = [*told[0][:-1], ", the least in hundredths", told[0][-1]]
        return Remedy(changes, tuple(_joined(told)))

    def _is_least(self, rule: Any) -> bool:
        if not isinstance(rule, Tolerance) or rule.delta == 1:
            return False
        before = frozenset({("fairness", Tolerance(round(float(rule.delta) - 0.01, 2)))})
        return self._verdicts.get(before, Verdict()).proven


def probe(instance: Instance, monitor: Monitor) -> Verdict:
    """A quick search from nothing, which gives the same solution to whoever repeats it."""
    return find_solution(replace(instance, monitor=monitor), QUICK)


def _lifted(levers: list[Lever]) -> Changes:
    return {lever.setting: lever.values[-1] for lever in levers}
