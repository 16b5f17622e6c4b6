"""Every method on the same rows under the same rule."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter
from typing import Any

import pandas as pd

from fairviz.analysis.parallel.pool import Context, Job, open_pool
from fairviz.analysis.studies.auditing import NO_LABEL, Audit
from fairviz.analysis.studies.packed import Packed, pack, unpack
from fairviz.common.arrays import Ints
from fairviz.common.messages import message_of, sentences
from fairviz.common.monitor import Progress
from fairviz.common.wording import check_choice, cost_text, counted
from fairviz.errors import FairvizError
from fairviz.model.problem import METHODS, Problem, beyond_plain, most_optimal_rows
from fairviz.model.result import Result, relative_excess
from fairviz.solver.methods import fairlets
from fairviz.solver.methods.rounded import solve_rounded
from fairviz.solver.solve import find_ordinary, solve

COMPARED = ("ordinary", "rounded", "tree", "refined", "optimal", "fairlets")
OWN = "labels"
# What each method is called: as a title, where seven must fit in one line, and within a sentence.
_NAMES = {
    "ordinary": ("Ordinary k-{}", "Ordinary", ""),
    "rounded": ("Linear-program rounding", "Rounding", "linear-program rounding"),
    "tree": ("The paper's algorithm", "The paper's", "the paper's algorithm"),
    "refined": ("Refined solver", "Refined", "the refined solver"),
    "optimal": ("Optimum", "Optimum", "the search for the optimum"),
    "fairlets": ("Fairlet decomposition", "Fairlets", "fairlet decomposition"),
    OWN: ("Your labels", "Your labels", "your labels"),
}
_UNPROVEN = ("Best found, not proven optimal", "Best found", "the search for the optimum")
_ROUNDING = "Rounding does not guarantee the rule: it can miss a bound by a few rows."

Reuse = Callable[[str, Callable[[], Result]], Result]
"""Given a method and its solve, it returns that solve's result, perhaps from an earlier time."""


@dataclass(frozen=True, eq=False)
class Entry:
    """One method's clustering. With no `audit` the method does not apply, and `note` says why.

    `seconds` includes the ordinary clustering that every method starts from.
    """

    method: str
    title: str
    short_title: str
    phrase: str
    audit: Audit | None = None
    seconds: float | None = None
    note: str = ""
    proven: bool = False

    @property
    def is_guaranteed(self) -> bool:
        """Whether the method always meets the rule, and not merely this time."""
        return self.method in METHODS


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The entries so far, with the ordinary clustering first."""

    problem: Problem
    entries: tuple[Entry, ...]

    def __getitem__(self, method: str) -> Entry:
        entries = {entry.method: entry for entry in self.entries}
        check_choice("The method", method, list(entries))
        return entries[method]

    @property
    def unfair_cost(self) -> float:
        assert self.entries[0].audit is not None
        return self.entries[0].audit.cost

    def price(self, audit: Audit) -> float:
        return relative_excess(audit.cost, self.unfair_cost)

    @property
    def table(self) -> pd.DataFrame:
        """One line for each method. One that does not apply has only its note."""

        def line(entry: Entry) -> dict[str, Any]:
            found = entry.audit
            moved = found and found.moved_from_current
            return {
                "method": entry.method,
                "cost": found and found.cost,
                "price_of_fairness": found and self.price(found),
                "max_violation": found and found.max_violation,
                "guaranteed_fair": entry.is_guaranteed,
                "balance": found and found.balance,
                "clusters": found and found.n_clusters,
                **({"moved_from_current": moved} if self.problem.current else {}),
                "seconds": entry.seconds,
                "note": str(entry.note),
            }

        table = pd.DataFrame(map(line, self.entries)).set_index("method")
        return table.astype({"clusters": "Int64"})

    def labels(self, method: str) -> Ints:
        """Each row's cluster by that method, counted from 0."""
        if (found := self[method].audit) is None:
            raise FairvizError(self[method].note)
        return found.packed.labels.astype("int64")

    def with_audit(self, audit: Audit) -> "Comparison":
        """The same comparison, with the user's own clustering as its last entry."""
        notes = []
        if audit.names[-1] == NO_LABEL:
            rows = counted(int((audit.packed.labels == len(audit.names) - 1).sum()), "row")
            notes.append(f"The {rows} with no label make a cluster of their own.")
        if audit.n_clusters != self.problem.n_clusters:
            notes.append(
                f"They make {counted(audit.n_clusters, 'cluster')} and k is "
                f"{self.problem.n_clusters}, so the costs are not like for like."
            )
        if audit.size_violation or audit.too_far:
            notes.append("They break a limit on size or distance, which the methods all meet.")
        notes += [f"They break the {kind}, unlike the methods." for kind in audit.broken_limits]
        own = Entry(OWN, *_NAMES[OWN], audit, note=" ".join(notes))
        return replace(self, entries=(*(one for one in self.entries if one.method != OWN), own))

    def __repr__(self) -> str:
        notes = [f"{entry.method}: {entry.note}" for entry in self.entries if entry.note]
        return "\n".join([self.table.drop(columns="note").to_string(), *notes])


@dataclass(frozen=True, eq=False)
class _Outcome:
    """`ordinary` is the yardstick that a solve by this method reports."""

    packed: Packed | None = None
    ordinary: Packed | None = None
    seconds: float = 0.0
    note: str = ""
    proven: bool = False


def _timed(method: str, start: Packed | None, reuse: Reuse | None, context: Context) -> _Outcome:
    started = perf_counter()
    try:
        outcome = _solve(method, start, reuse, context)
    except FairvizError as error:
        if method == context.problem.method:
            raise
        return _Outcome(note=message_of(error))
    return replace(outcome, seconds=outcome.seconds or perf_counter() - started)


def _solve(method: str, start: Packed | None, reuse: Reuse | None, context: Context) -> _Outcome:
    """Every method but the ordinary one is given the ordinary clustering as its `start`."""
    problem = context.problem
    if start is None:
        return _Outcome(pack(problem, find_ordinary(problem, **context.options)))
    ordinary = unpack(problem, start)
    if method == "rounded":
        rounded = solve_rounded(problem, ordinary, context.progress).clustering
        return _Outcome(pack(problem, rounded), note=_ROUNDING)
    if method == "fairlets":
        made = fairlets.solve_fairlets(problem, context.progress)
        note = (
            f"This method can only keep a simple ratio, so it keeps a balance of {made.balance}, "
            "the nearest to the rule. It ignores other bounds (Backurs et al. 2019)."
        )
        return _Outcome(pack(problem, made.clustering), note=note)
    run = partial(solve, problem.changed(method=method), ordinary=ordinary, **context.options)
    result = run() if reuse is None else reuse(method, run)
    fair, yardstick = pack(problem, result.fair), pack(problem, result.ordinary)
    return _Outcome(fair, yardstick, result.seconds, sentences(result.notes), result.proven)


def _obstacle(problem: Problem, method: str) -> str:
    """Why the method does not apply, or nothing if it does."""
    if not problem.requirement.is_linear and method != "tree":
        return "It needs a linear rule, and an Oracle is not one."
    if not problem.is_plain and method in ("rounded", "tree", "fairlets"):
        return (
            "It places single people, with no limit on size or distance and no sites, and here "
            f"there are {beyond_plain(problem)}."
        )
    if method == "fairlets":
        return _fairlet_obstacle(problem)
    if not problem.requirement.constraints and method == "rounded":
        return "The rule sets no bounds, so there is nothing to round."
    if problem.objective == "means" and method in ("tree", "optimal"):
        return "It solves k-median only, and this is k-means."
    if method == "optimal" and problem.n_rows > (most := most_optimal_rows(problem)):
        return (
            f"Proving the optimum is practical for at most {most:,} rows, "
            f"and there are {problem.n_rows:,}."
        )
    return ""


def _fairlet_obstacle(problem: Problem) -> str:
    groups = problem.groups
    if len(groups.names) != 2 or not groups.splits_rows([0, 1]) or not groups.sizes.all():
        return "It needs just two groups, with each row in one."
    if not problem.requirement.essential:
        return "The rule sets no bounds, so there is no balance to keep."
    if problem.metric == "precomputed":
        return "It needs coordinates, and this is a distance matrix."
    if problem.n_rows > fairlets.MOST_ROWS:
        return f"It runs here on at most {fairlets.MOST_ROWS:,} rows."
    return ""


def compare_methods(
    problem: Problem,
    methods: Iterable[str] | None = None,
    *,
    progress: Progress | None = None,
    on_entry: Callable[[Comparison], object] | None = None,
    reuse: Reuse | None = None,
) -> Comparison:
    """Each fair method gives the labels that `solve` gives. "ordinary" is always included.

    The ordinary entry is the one that a solve by the problem's own method reports, unless
    another method beats it even under the rule.
    """
    # Fairlets get a line unasked only where they apply.
    usual = COMPARED[:-1] if _obstacle(problem, "fairlets") else COMPARED
    wanted = usual if methods is None else [methods] if isinstance(methods, str) else [*methods]
    for method in wanted:
        check_choice("The method", method, COMPARED)
    others = [method for method in COMPARED[1:] if method in wanted]
    outcomes = {one: _Outcome(note=why) for one in others if (why := _obstacle(problem, one))}
    # The problem's own method goes first, because it settles the yardstick.
    to_run = sorted((one for one in others if one not in outcomes), key=problem.method.__ne__)

    def job(method: str, start: Packed | None = None) -> Job:
        return Job(_names(problem, method)[0], method, partial(_timed, method, start, reuse))

    def receive(method: str, outcome: _Outcome) -> None:
        outcomes[method] = outcome
        if on_entry is not None:
            on_entry(_assembled(problem, outcomes))

    with open_pool(problem, 1 + len(to_run), progress) as pool:
        pool.run([job("ordinary")], receive)
        pool.run([job(method, outcomes["ordinary"].packed) for method in to_run], receive)
    return _assembled(problem, outcomes)


def _names(problem: Problem, method: str) -> tuple[str, str, str]:
    title, short_title, phrase = _NAMES[method]
    return title.format(problem.objective), short_title, phrase


def _assembled(problem: Problem, outcomes: dict[str, _Outcome]) -> Comparison:
    start = outcomes["ordinary"]
    yardstick = outcomes.get(problem.method, start).ordinary or start.packed
    assert yardstick is not None
    if any(one.packed and one.packed.cost < yardstick.cost for one in outcomes.values()):
        # No fair clustering may seem to cost less than having no rule.
        met = [each for one in outcomes.values() for each in (one.ordinary, one.packed) if each]
        yardstick = min(met, key=lambda packed: packed.cost)

    def entry(method: str, outcome: _Outcome) -> Entry:
        packed, names, note = outcome.packed, _names(problem, method), outcome.note
        if packed is None:
            return Entry(method, *names, note=note)
        seconds = start.seconds + outcome.seconds
        if method == "ordinary":
            packed, seconds = yardstick, start.seconds
        elif outcome.ordinary and outcome.ordinary.cost < yardstick.cost * (1 - 1e-9):
            cheaper = f"a cheaper ordinary clustering ({cost_text(outcome.ordinary.cost)})"
            note = sentences([note, f"Its search also met {cheaper}."])
        if method == "optimal" and not outcome.proven:
            names = _UNPROVEN
        return Entry(method, *names, Audit(problem, packed), seconds, note, outcome.proven)

    entries = (entry(one, outcomes[one]) for one in COMPARED if one in outcomes)
    return Comparison(problem, tuple(entries))
