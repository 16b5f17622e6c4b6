"""Many visitors' jobs on one server: whose turn it is, and what they share."""

import threading
import time
from contextlib import ExitStack
from itertools import pairwise

import pytest

from fairviz.errors import Cancelled, FairvizError
from fairviz.ui.queue import lanes, worker
from fairviz.ui.queue.worker import QueuedJob
from tests.ui.test_work import PATIENCE, endless


@pytest.fixture
def start(monkeypatch):
    """Starts a watched job. Each lane has room for one, and the long one's turn never ends."""
    monkeypatch.setattr(lanes, "SHORT", lanes.Lane(1, turn=0.01))
    monkeypatch.setattr(lanes, "LONG", lanes.Lane(1, turn=PATIENCE))
    monkeypatch.setattr(worker, "ABANDONED_AFTER", PATIENCE)
    with ExitStack() as stack:

        def begin(work, key=None, **options):
            job = QueuedJob(key, work, None, **options)
            stack.enter_context(job.watched())
            stack.callback(job.wait, PATIENCE)
            stack.callback(job.cancel)
            return job

        yield begin


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def test_jobs_wait_in_order_and_are_told_their_place(start):
    go, order = threading.Event(), []
    first = start(lambda job: order.append(0) or go.wait(PATIENCE))
    until(lambda: order)
    later = []
    for place in (1, 2, 3):
        later.append(start(lambda job, place=place: order.append(place)))
        until(lambda place=place: f"number {place} in the queue" in later[-1].stage)
    later[0].cancel()
    until(lambda: "number 2" in later[2].stage)
    go.set()
    assert all(job.wait(PATIENCE) for job in (first, *later))
    assert order == [0, 2, 3] and isinstance(later[0].failure, Cancelled)


def test_endless_jobs_hold_up_none_of_thirty_short_ones(start):
    long = [start(endless) for _ in range(3)]
    short = [start(lambda job, at=at: at) for at in range(30)]
    assert [job.wait(PATIENCE) and job.value for job in short] == list(range(30))
    until(lambda: sorted(job.stage[:7] for job in long) == ["Waiting", "Waiting", "Working"])


def test_long_jobs_take_turns(start):
    lanes.LONG.turn, steps = 0.01, []

    def work(job):
        while True:
            job.progress("Working", 0.5)
            steps.append(job.key)
            time.sleep(0.001)

    for key in "ab":
        start(work, key)
    until(lambda: sum(one != other for one, other in pairwise(steps)) > 50)
    assert set(steps[-200:]) == {"a", "b"}


def test_the_job_that_has_had_the_least_time_gets_each_turn(start):
    lanes.LONG.turn, steps = 0.0, []

    def newcomer(job):
        job._worked = 1.0
        job._take_turn(lanes.LONG)
        for _ in range(20):
            steps.append("new")
            job.progress("Working", 0.5)

    def old(job):
        job._worked = 1000.0
        while True:
            job.progress("Working", 0.5)
            steps.append("old")
            time.sleep(0.001)

    jobs = [start(old) for _ in range(3)]
    until(lambda: all(job._lane is lanes.LONG for job in jobs))
    assert start(newcomer).wait(PATIENCE)
    first = steps.index("new")
    assert steps[first : first + 20] == ["new"] * 20


def test_work_past_the_cap_is_refused_and_frees_its_turn(start):
    job = start(endless, most_seconds=0.05)
    assert job.wait(PATIENCE) and isinstance(job.failure, FairvizError)
    assert "after 0.05 s" in str(job.failure)
    after = start(endless)
    until(lambda: after.stage == "Working" and after._lane is lanes.LONG)


@pytest.mark.parametrize(("is_public", "expected"), [(True, 1), (False, 6)])
def test_only_public_work_is_done_once(start, is_public, expected):
    go, calls = threading.Event(), []

    def work(job):
        calls.append(job)
        return go.wait(PATIENCE) and "value"

    jobs = [start(work, "key", is_public=is_public) for _ in range(5)]
    go.set()
    assert all(job.wait(PATIENCE) for job in jobs)
    jobs.append(start(work, "key", is_public=is_public))
    assert [job.wait(PATIENCE) and job.value for job in jobs] == ["value"] * 6
    assert len(calls) == expected and (worker.PUBLIC.get("key") is not None) == is_public


def test_one_visitor_cancelling_does_not_cancel_it_for_another(start):
    leader = start(endless, "key", is_public=True)
    until(lambda: leader.stage == "Working")
    follower = start(lambda job: "own", "key", is_public=True)
    until(lambda: follower.stage == "Working")
    leader.cancel()
    assert follower.wait(PATIENCE) and follower.value == "own"
