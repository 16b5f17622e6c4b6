"""Solving the slider's next values while the server is idle, and noticing a first compilation."""

import threading

import numba
import numpy as np
import pytest

from fairviz.settings import build_problem
from fairviz.solver.solve import solve
from fairviz.ui.queue import ahead, compiling, solving
from fairviz.ui.queue.ahead import Ahead, Anticipated
from fairviz.ui.results import session
from tests.ui.test_work import PATIENCE


@pytest.fixture
def idle(monkeypatch):
    monkeypatch.setattr(ahead, "_DRAWING_SECONDS", 0.0)
    monkeypatch.setattr(ahead, "_MOST_SECONDS", PATIENCE)
    own = Ahead()
    own.is_on = True
    return own


def test_it_stands_still_for_a_page_unless_that_asks_for_it(idle):
    asked, has_worked = threading.Event(), []
    first, other = (
        Anticipated("a", lambda _: has_worked.append(asked.is_set()) or 7),
        Anticipated("b", id),
    )
    with idle.giving_way():
        idle.propose([first, other])
        assert not first.ended.wait(0.1) and idle.take_over("b", max) is None
        asked.set()
        assert idle.take_over("a", lambda *_: None) == 7 and has_worked == [True]
        idle.propose([])
        assert other.ended.wait(PATIENCE) and other.value is None


def test_only_a_compilation_starts_the_second_process_and_only_once(monkeypatch):
    started = []
    monkeypatch.setattr(
        compiling, "_start_helper", lambda: started.append(compiling.is_compiling())
    )
    monkeypatch.setattr(compiling, "cpu_count", lambda: 2)
    monkeypatch.setattr(compiling, "_LONGEST_GAP", 0.0)
    monkeypatch.setitem(numba.core.event._registered, "numba:compile", [])
    double = numba.njit(lambda x: 2 * x)
    assert double(1) == 2
    with compiling.with_help():
        assert double(2) == 4 and not started
        assert double(0.5) == 1 and double(1j) == 2j
    assert started == [True] and not compiling.is_compiling()


def test_the_next_tolerance_needs_no_solve_and_has_the_labels_of_one_from_scratch(
    app, idle, monkeypatch
):
    monkeypatch.setattr(session, "AHEAD", idle)
    monkeypatch.setattr(session, "_MOST_SECONDS_AHEAD", np.inf)
    guesses = []
    monkeypatch.setattr(idle, "propose", guesses.extend)
    dashboard = app(generate="blobs", rows=70, k=3, tolerance=0.17)
    Ahead.propose(idle, list(guesses))
    assert len(guesses) == 3 and all(guess.ended.wait(PATIENCE) for guess in guesses)
    monkeypatch.setattr(solving, "solve", None)
    shown = dashboard.set("tolerance", 0.16).solved
    assert shown.result is guesses[0].value
    scratch = solve(build_problem(shown.table, shown.settings)[1])
    assert np.array_equal(shown.result.labels, scratch.labels)
