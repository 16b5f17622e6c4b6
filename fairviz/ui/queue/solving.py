"""The solver's work as the dashboard's jobs do it, and the keys under which results are kept."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from types import ModuleType

from fairviz.common.monitor import Progress
from fairviz.data import Table
from fairviz.errors import Cancelled, FairvizError, Unmet
from fairviz.model.problem import Problem
from fairviz.model.result import Clustering, Result
from fairviz.settings import Settings
from fairviz.ui.loading import load

# A solve that has gone on for so many seconds gets a draft, which may take so many.
DRAFT_AFTER, _DRAFT_SECONDS = 2.0, 1.0
_FIRST_SECONDS = 2.0
# With more rows the time goes into passes over them, which a draft needs too.
_MOST_DRAFT_ROWS = 250_000


def digest(table: Table, settings: Settings) -> str:
    return hashlib.sha256(f"{table.digest}{settings!r}".encode()).hexdigest()


def result_key(table: Table, settings: Settings) -> Hashable:
    """Returns the key of the solver's own result, whatever a proof may meet."""
    return "solved", digest(table, replace(settings, take_cheaper=False, unit=None))


def find_ordinary(problem: Problem, progress: Progress) -> Clustering:
    return _solver(progress).find_ordinary(problem, progress=progress)


def advise(error: Unmet, progress: Progress) -> Unmet:
    return _solver(progress).advise(error, progress=progress)


def first_plan(problem: Problem, progress: Progress) -> Result | None:
    """Connected zones by a short search. It comes before the full one, which takes both cores."""
    solver, quick = _solver(progress), problem.changed(method="refined", time_limit=_FIRST_SECONDS)
    try:
        found = solver.solve(
            quick, progress=lambda *_: progress("A first plan", 0.0), effort=0, persistent=False
        )
    except FairvizError:
        return None
    return replace(found, problem=problem, notes=())


def solve(
    problem: Problem,
    ordinary: Clustering | None,
    progress: Progress,
    on_draft: Callable[[Result], object] | None = None,
) -> Result:
    """A long solve hands `on_draft` a quick fair result, which has no bearing on its own."""
    solver, ended, latest = _solver(progress), threading.Event(), ["", 0.0]

    def report(stage: str, share: float) -> None:
        latest[:] = stage, share
        progress(stage, share)

    def tick(_stage: str, _share: float) -> None:
        if ended.is_set():
            raise Cancelled
        progress(*latest)  # type: ignore[arg-type]

    def draft(receive: Callable[[Result], object]) -> None:
        if ended.wait(DRAFT_AFTER):
            return
        quick = problem.changed(method="refined", time_limit=_DRAFT_SECONDS)
        with suppress(Cancelled, FairvizError):
            receive(
                solver.solve(quick, progress=tick, ordinary=ordinary, effort=0, persistent=False)
            )

    if on_draft is not None and ordinary is not None and problem.n_rows <= _MOST_DRAFT_ROWS:
        threading.Thread(target=draft, args=(on_draft,), name="draft", daemon=True).start()
    try:
        return solver.solve(problem, progress=report, ordinary=ordinary)
    finally:
        ended.set()


def _solver(progress: Progress) -> ModuleType:
    progress("Loading the solver", 0.0)
    return load("fairviz.solver.solve")
