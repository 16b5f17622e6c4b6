"""The run that the page shows. It is solved once, so steps, nodes and cells only look things up."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

from streamlit.delta_generator import DeltaGenerator

from fairviz.analysis.walkthrough.people import as_people
from fairviz.analysis.walkthrough.run import RecordedRun, follow, record
from fairviz.common import maxima
from fairviz.common.monitor import Progress
from fairviz.figures.plane import Plane, make_plane
from fairviz.figures.steps.story import Story
from fairviz.ui.pages.walkthrough.edits import Setup
from fairviz.ui.pages.walkthrough.stage import Stage
from fairviz.ui.results import jobs, session
from fairviz.ui.tab.visitor import visitor


@dataclass(frozen=True, eq=False)
class PlacedRun:
    """`plane` says where the rows are drawn, and `key` names the run in the cache."""

    run: RecordedRun
    plane: Plane
    note: str = ""
    key: Hashable = None


@dataclass(frozen=True, eq=False)
class Showing:
    """What every screen is given. It draws on the `stage` once, and folds extras into `tools`."""

    run: RecordedRun
    key: Hashable
    is_lesson: bool
    story: Story
    stage: Stage
    tools: DeltaGenerator


def of_sidebar(posed: session.Posed, tree: int | None) -> PlacedRun:
    key = ("walkthrough", posed.key)
    solved = None
    is_plain_median = posed.problem.is_plain and posed.problem.objective == "median"
    if is_plain_median and not jobs.store().is_coming(key):
        solved = session.searched(session.by_method(posed, "tree")).result

    def work(progress: Progress) -> PlacedRun:
        problem, features, note = posed.problem, posed.prepared.features, ""
        if not problem.is_plain:
            problem, origins, note = as_people(problem, posed.prepared.places)
            features = features.iloc[origins].reset_index(drop=True)
        run = record(problem, progress=progress, solved=solved)
        axes = features if problem.metric == posed.problem.metric else None
        return PlacedRun(run, make_plane(run.problem, axes), note=note)

    return _along_tree(key, jobs.run(key, work, "Solving"), tree)


def of_lesson(name: str, setup: Setup, tree: int | None) -> PlacedRun:
    key = ("lesson", name, *setup[1:])

    def work(progress: Progress) -> PlacedRun:
        problem = setup.problem()
        return PlacedRun(record(problem, progress=progress), make_plane(problem))

    return _along_tree(key, jobs.run(key, work, "Solving", is_lesson=True), tree)


def _along_tree(key: Hashable, given: PlacedRun, tree: int | None) -> PlacedRun:
    """The same along a chosen tree. It keeps every tree that the visitor has sampled."""
    cache, given = visitor().cache, replace(given, key=key)
    known = replace(given.run, tree_runs=cache.get((key, "trees")) or given.run.tree_runs)
    if tree is None or tree == known.followed or tree >= maxima.MAX_TREES:
        return replace(given, run=known)
    run = jobs.run((key, tree), partial(follow, known, tree), "Following")
    run = replace(run, tree_runs=max(run.tree_runs, known.tree_runs, key=len))
    cache[key, "trees"] = run.tree_runs
    return replace(given, run=run)
