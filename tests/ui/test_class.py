"""What the pages share between visitors, and what the host's caps refuse."""

import gzip
import threading
import tracemalloc

import numpy as np
import pytest

from fairviz.analysis.studies import comparison
from fairviz.data import maxima
from fairviz.model.problem import make_problem
from fairviz.solver import solve as solver
from fairviz.ui import pages
from fairviz.ui.queue import caps, solving, worker
from tests.support import cases
from tests.support.checker import is_fair

pytestmark = pytest.mark.usefixtures("proof_on_request")

PEOPLE = b"x,y,sex\n" + b"".join(b"%d,%d,%c\n" % (i, i * i % 17, b"FM"[i % 2]) for i in range(40))


@pytest.fixture
def solves(monkeypatch):
    """The method of every solve that a page has asked for."""
    methods, solve = [], solver.solve

    def spy(problem, **options):
        methods.append(problem.method)
        return solve(problem, **options)

    monkeypatch.setattr(solving, "DRAFT_AFTER", 600)
    for module in (solver, comparison):
        monkeypatch.setattr(module, "solve", spy)
    monkeypatch.setattr("fairviz.analysis.walkthrough.run.solve", spy)
    return methods


@pytest.fixture
def impose(monkeypatch):
    monkeypatch.setattr(maxima, "HOST", {})
    monkeypatch.setattr(caps, "current", caps.current)
    return lambda **given: caps.impose(caps.Caps(**given))


def test_an_example_is_solved_once_for_everyone(app, solves):
    first, second = (app(example="penguins", k=3).solved.result for _ in range(2))
    assert second is first and solves == ["refined"]


def test_nothing_of_an_upload_is_shared(app, solves):
    visitors = [app(source="upload", k=2).upload(PEOPLE) for _ in range(2)]
    assert visitors[1].solved.table.n_rows == 40
    assert solves == ["refined"] * 2 and not worker.PUBLIC._entries


@pytest.mark.parametrize("order", [("compare", "walkthrough"), ("walkthrough", "compare")])
def test_the_pages_solve_each_method_once(app, solves, monkeypatch, order):
    visit = app(source="upload", k=2).upload(PEOPLE)
    show = pages._show
    for name in order:
        monkeypatch.setattr(pages, "_show", lambda _, name=name: show(name))
        visit.run()
    assert sorted(solves) == ["optimal", "refined", "tree"]


def test_a_long_solve_gives_a_fair_draft_and_then_its_usual_result(monkeypatch):
    points, groups = cases.segregated(np.random.default_rng(0), 900, [2, 1])
    problem, drafts, drafted = make_problem(points, groups, 5, 0.1), [], threading.Event()
    ordinary, caller = solver.find_ordinary(problem), threading.current_thread()
    monkeypatch.setattr(solving, "DRAFT_AFTER", 0)

    def slowly(stage, _share):
        if stage == "Assigning rows" and threading.current_thread() is caller:
            assert drafted.wait(120)

    result = solving.solve(problem, ordinary, slowly, lambda d: (drafts.append(d), drafted.set()))
    assert len(drafts) == 1 and is_fair(drafts[0].labels, groups, 0.1)
    assert np.array_equal(result.labels, solver.solve(problem).labels)


def test_a_solve_past_the_cap_leaves_its_draft_and_is_not_started_again(app, impose, monkeypatch):
    calls = []

    def draft_and_never_end(problem, _ordinary, progress, on_draft):
        calls.append(problem)
        on_draft(solver.solve(problem))
        while True:
            progress("Working", 0.5)

    monkeypatch.setattr(solving, "find_ordinary", lambda problem, _: solver.find_ordinary(problem))
    monkeypatch.setattr(solving, "solve", draft_and_never_end)
    impose(seconds=0.05)
    visit = app(example="penguins", k=3).run()
    assert "stops each visitor's work after 0.05 s" in visit.told("error")
    assert any("a better one has stopped" in each.value for each in visit.test.markdown)
    assert len(calls) == 1 and visit.test.get("download_button")


def test_rows_past_the_cap_are_refused_before_they_are_made(app, impose):
    impose(rows=30)
    told = app(generate="blobs", rows=20_000_000).told("error")
    assert "20,000,000 rows, and this server's limit is 30" in told
    visit = app(source="upload").upload(PEOPLE)
    assert "this server's limit is 30" in visit.told("error")
    assert visit.upload(b"\n".join(PEOPLE.splitlines()[:31])).solved.table.n_rows == 30


def test_memory_past_the_cap_is_refused(app, impose, solves):
    impose(megabytes=20)
    told = app(generate="blobs", rows=20_000, k=30).told("error")
    assert "MB of memory, and this server gives each visitor 20 MB" in told
    packed = gzip.compress(b"a,b\n" + b"1,2\n" * 2_000_000)
    assert "this server's limit of 2 MB" in app(source="upload").upload(packed).told("error")
    assert not solves


@pytest.mark.thorough
@pytest.mark.parametrize(("k", "n_features"), [(12, 2), (4, 60)])
def test_the_estimate_of_memory_is_above_what_a_solve_takes(k, n_features):
    points, groups = cases.segregated(np.random.default_rng(0), 60_000, [2, 1], n_features)
    solver.solve(make_problem(points[:6_000], groups[:6_000], 2, 0.1))
    problem = make_problem(points, groups, k, 0.1)
    tracemalloc.start()
    try:
        solver.solve(problem, effort=0.1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < caps.solving_bytes(problem) < 10 * peak
