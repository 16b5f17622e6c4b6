"""The run that the page shows. It is solved once, so steps, nodes and cells only look things up."""

from collections.abc import Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial

from fairviz.analysis.walkthrough.people import as_people
from fairviz.analysis.walkthrough.run import RecordedRun, follow, record
from fairviz.common import maxima
from fairviz.common.monitor import Progress
from fairviz.figures.plane import Plane, make_plane
from fairviz.model.problem import Problem
from fairviz.ui.results import jobs, session
from fairviz.ui.tab.visitor import visitor


@dataclass(frozen=True, eq=False)
class StepInput:
    """What every step is given. `plane` says where the rows are drawn.

    `key` names the run in the cache. `toolbar`, `aside` and `forward` are places on the page,
    outside the step's own.
    """

    run: RecordedRun
    plane: Plane
    is_lesson: bool = False
    note: str = ""
    key: Hashable = None
    toolbar: AbstractContextManager = field(default_factory=nullcontext)
    forward: AbstractContextManager = field(default_factory=nullcontext)
    aside: AbstractContextManager = field(default_factory=nullcontext)


def of_sidebar(posed: session.Posed, tree: int | None) -> StepInput:
    key = ("walkthrough", posed.key)
    solved = None
    is_plain_median = posed.problem.is_plain and posed.problem.objective == "median"
    if is_plain_median and not jobs.store().is_coming(key):
        solved = session.searched(session.by_method(posed, "tree")).result

    def work(progress: Progress) -> StepInput:
        problem, features, note = posed.problem, posed.prepared.features, ""
        if not problem.is_plain:
            problem, origins, note = as_people(problem, posed.prepared.places)
            features = features.iloc[origins].reset_index(drop=True)
        run = record(problem, progress=progress, solved=solved)
        axes = features if problem.metric == posed.problem.metric else None
        return StepInput(run, make_plane(run.problem, axes), note=note)

    return _along_tree(key, jobs.run(key, work, "Solving"), tree)


def of_lesson(name: Hashable, problem: Problem, tree: int | None) -> StepInput:
    key = ("lesson", name)

    def work(progress: Progress) -> StepInput:
        return StepInput(record(problem, progress=progress), make_plane(problem), is_lesson=True)

    return _along_tree(key, jobs.run(key, work, "Solving", is_lesson=True), tree)


def _along_tree(key: Hashable, given: StepInput, tree: int | None) -> StepInput:
    """The same along a chosen tree. It keeps every tree that the visitor has sampled."""
    cache, given = visitor().cache, replace(given, key=key)
    known = replace(given.run, tree_runs=cache.get((key, "trees")) or given.run.tree_runs)
    if tree is None or tree == known.followed or tree >= maxima.MAX_TREES:
        return replace(given, run=known)
    run = jobs.run((key, tree), partial(follow, known, tree), "Following")
    run = replace(run, tree_runs=max(run.tree_runs, known.tree_runs, key=len))
    cache[key, "trees"] = run.tree_runs
    return replace(given, run=run)
