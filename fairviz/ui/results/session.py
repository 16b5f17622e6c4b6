"""What the visitor's settings give: the table, the problem and the result.

Each function raises `FairvizError` for bad input, which the shell shows in place of the page.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from fairviz.analysis.measures.plans import Plans
from fairviz.analysis.measures.proof import Proof
from fairviz.common.messages import message_of
from fairviz.common.monitor import Progress
from fairviz.data import Prepared, Table
from fairviz.errors import FairvizError
from fairviz.model.fairness.groups import Groups
from fairviz.model.fairness.rules import Bounds, Tolerance
from fairviz.model.limits.moves import LEAST
from fairviz.model.problem import Problem, why_no_proof
from fairviz.model.result import Result
from fairviz.settings import Settings, build_problem
from fairviz.settings.building import for_ordinary
from fairviz.settings.model import SHOWN_GAP
from fairviz.settings.option import Labels
from fairviz.ui.loading import load
from fairviz.ui.queue import caps, solving
from fairviz.ui.queue.ahead import AHEAD, Anticipated
from fairviz.ui.results import jobs
from fairviz.ui.tab.visitor import visitor

TOLERANCE_STEP = 0.01
# Only a result that came so quickly, on no more rows, has its neighbours solved unasked.
_MOST_SECONDS_AHEAD, _MOST_ROWS = 6.0, 100_000
# It gets a quick fair result, or None where a quick search for connected zones found nothing.
DrawDraft = Callable[[Result | None], object]


@dataclass(frozen=True, eq=False)
class Posed:
    """`key` is a digest of the whole table and of every setting."""

    settings: Settings
    table: Table
    prepared: Prepared
    problem: Problem
    key: str


@dataclass(frozen=True, eq=False)
class Solved(Posed):
    result: Result


def current_table() -> Table:
    table = visitor().state.table
    if isinstance(table, FairvizError):
        raise type(table)(message_of(table))
    assert table is not None
    return table


def current_groups() -> Groups | None:
    """The groups that a rule can name, or None while the chosen columns give none."""
    current_table()
    return visitor().state.groups


def posed() -> Posed:
    """The problem that the sidebar describes, not yet solved."""
    table, own = current_table(), visitor().state
    if own.crossed_bounds is not None:
        Bounds(dict(own.crossed_bounds))  # Raises, and names the group.
    settings = own.settings
    key = solving.digest(table, settings)
    prepared, problem = jobs.remember(("posed", key), lambda: _build(table, settings))
    caps.require_memory(problem)
    return Posed(settings, table, prepared, problem, key)


def _build(table: Table, settings: Settings) -> tuple[Prepared, Problem]:
    """Problems on the same rows share one copy of them, so that a cached result is small."""
    prepared, problem = build_problem(table, settings)
    if settings.trim:
        return prepared, problem
    key = ("rows", table.digest, settings.prepare, settings.metric, settings.objective)
    shared = jobs.remember(key, lambda: prepared)
    return shared, replace(problem, points=shared.points)


def solved(draw_draft: DrawDraft | None = None) -> Solved:
    """The result of the sidebar's settings: an option's, or the same as they give from scratch."""
    given = posed()
    if (kept := _kept_result(given)) is not None:
        return with_result(given, kept)
    found = searched(given, draw_draft)
    if not found.settings.take_cheaper or why_no_proof(found.problem):
        st.empty()
        return found

    if fault := caps.why_no_memory_to_prove(found.problem):
        raise FairvizError(fault)

    def prove(progress: Progress) -> list[Proof]:
        proofs: list[Proof] = []
        proving(found.result)(progress, proofs.append)
        return proofs

    return replace(found, result=jobs.run(proof_key(found), prove, "")[-1].result)


def proof_key(given: Posed) -> Hashable:
    return "proof", solving.result_key(given.table, given.settings)


def proving(result: Result) -> Callable[[Progress, Callable[[Proof], None]], None]:
    """Work for `jobs.stream`, whose last item is the whole proof."""

    def work(progress: Progress, emit: Callable[[Proof], None]) -> None:
        prove = load("fairviz.analysis.studies.proving").prove_result
        emit(prove(result, SHOWN_GAP, result.problem.time_limit, progress=progress, on_proof=emit))

    return work


def with_result(given: Posed, result: Result) -> Solved:
    return Solved(given.settings, given.table, given.prepared, given.problem, given.key, result)


def _kept_result(given: Posed) -> Result | None:
    """It is the solver's own if that is at hand and the same, which has more than the labels."""
    own = visitor()
    settings, known = own.state.whole_settings, filter(None, (own.reopened, *own.options))
    labels = next((one.labels for one in known if one.labels and one.answers(settings)), None)
    if labels is None:
        return None
    found = jobs.store().get(solving.result_key(given.table, given.settings))
    if found is not None and Labels.of(found).digest == labels.digest:
        return found

    def check(_progress: Progress) -> Result:
        return load("fairviz.analysis.studies.options").result_of(labels, given.problem)

    return jobs.run(("kept", given.key, labels.digest), check, "Checking the kept labels")


def searched(given: Posed, draw_draft: DrawDraft | None = None) -> Solved:
    """The solver's own result, whatever a proof may meet."""
    problem, key = given.problem, solving.result_key(given.table, given.settings)
    store, ordinary = jobs.store(), None
    ordinary_key = _ordinary_key(given)
    plans_first = draw_draft is not None and given.prepared.connectivity is not None
    if ordinary_key and not plans_first and not store.is_coming(key):
        ordinary = jobs.run(ordinary_key, partial(solving.find_ordinary, problem), "Solving")
    else:
        st.empty()  # In the job's place, so that the page's elements keep theirs.

    def solve(progress: Progress, emit: Callable[[Result | None], None] | None = None) -> Result:
        if found := AHEAD.take_over(store.own_key(key), progress) or store.get(key):
            return found
        if not (plans_first and emit):
            return solving.solve(problem, ordinary, progress, emit)
        emit(solving.first_plan(problem, progress))
        return _solve(problem, ordinary_key, store, progress)

    if draw_draft is None:
        return with_result(given, jobs.run(key, solve, "Solving"))
    return with_result(given, jobs.improve(key, solve, "Solving", draw_draft))


def _ordinary_key(given: Posed) -> Hashable:
    """There is none where a time limit covers both steps, or the fewest moves bind both."""
    if given.problem.time_limit is not None or given.settings.max_moved == LEAST:
        return None
    return "ordinary", given.table.digest, repr(for_ordinary(given.settings))


def _solve(
    problem: Problem, ordinary_key: Hashable, store: jobs.Store, progress: Progress
) -> Result:
    find = partial(solving.find_ordinary, problem, progress)
    return solving.solve(
        problem, store.reuse(ordinary_key, find) if ordinary_key else None, progress
    )


def solve_neighbours(given: Solved) -> None:
    """Has the slider's next tolerances solved while the visitor reads, first the way it went."""
    own, store, rule = visitor(), jobs.store(), given.settings.rule
    is_cheap = given.result.seconds <= _MOST_SECONDS_AHEAD and given.problem.n_rows <= _MOST_ROWS
    if not isinstance(rule, Tolerance) or not is_cheap or given.problem.time_limit is not None:
        return
    delta, (before, way) = float(rule.delta), own.slider
    way = way if before in (None, delta) else 1 if delta > before else -1
    own.slider, guesses = (delta, way), []
    for steps in (way, -way, 2 * way):
        if not 0 < (value := round(delta + steps * TOLERANCE_STEP, 6)) <= 1:
            continue
        settings = replace(given.settings, rule=Tolerance(value))
        if store.get(key := solving.result_key(given.table, settings)) is None:
            work = partial(_solve_ahead, replace(given, settings=settings), key, store)
            guesses.append(Anticipated(store.own_key(key), work))
    AHEAD.propose(guesses)


def _solve_ahead(given: Posed, key: Hashable, store: jobs.Store, progress: Progress) -> Result:
    """Only the table and the settings of `given` are the guess's own."""
    problem = replace(build_problem(given.table, given.settings)[1], points=given.problem.points)
    return store.reuse(key, partial(_solve, problem, _ordinary_key(given), store, progress))


def by_method(given: Posed, method: str) -> Posed:
    """The same problem, as if the sidebar had this method."""
    settings = replace(given.settings, method=method, take_cheaper=False)
    problem, key = given.problem.changed(method=method), solving.digest(given.table, settings)
    return replace(given, settings=settings, problem=problem, key=key)


def reusing(given: Posed) -> Callable[[str, Callable[[], Result]], Result] | None:
    """Lets Compare take each method's result from the other pages, and leave it for them."""
    store = jobs.store()

    def reuse(method: str, solve: Callable[[], Result]) -> Result:
        key = solving.result_key(given.table, replace(given.settings, method=method))
        return store.reuse(key, solve)

    return reuse if given.problem.time_limit is None else None


def plans(given: Solved) -> Plans:
    """It is kept by its result too, as the same settings may also have a first plan."""

    def measure() -> Plans:
        studies = load("fairviz.analysis.studies.plans")
        made = given.settings, given.table, given.prepared, given.result
        return studies.measure_plans(*made, is_quick=True)

    return jobs.remember(("plans", given.key, given.result), measure)
