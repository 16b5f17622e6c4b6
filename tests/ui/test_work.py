import threading
from dataclasses import dataclass

import numpy as np
import pytest

from fairviz.errors import Cancelled
from fairviz.ui.queue import cache, worker
from fairviz.ui.queue.worker import QueuedJob

PATIENCE = 60


def endless(job):
    while True:
        job.progress("Working", 0.5)
        job.wait(0.001)


def test_a_job_stops_the_one_it_replaces_before_it_starts():
    started = threading.Event()
    first = QueuedJob("a", lambda job: started.set() or endless(job), None)
    with first.watched():
        assert started.wait(PATIENCE)
        second = QueuedJob("b", lambda job: first.wait(0), first)
        with second.watched():
            assert second.wait(PATIENCE)
    assert second.value is True and isinstance(first.failure, Cancelled)


def test_a_job_lives_while_watched_and_stops_once_abandoned(monkeypatch):
    go = threading.Event()
    job = QueuedJob("a", lambda job: go.wait() and endless(job), None)
    with job.watched():
        monkeypatch.setattr(worker, "ABANDONED_AFTER", 0)
        go.set()
        assert not job.wait(0.05)
    assert job.wait(PATIENCE) and isinstance(job.failure, Cancelled)


def test_a_failure_is_handed_back():
    job = QueuedJob("a", lambda job: 1 / 0, None)
    assert job.wait(PATIENCE) and isinstance(job.failure, ZeroDivisionError)


@dataclass
class Holder:
    parts: tuple


def test_the_cache_drops_what_was_used_longest_ago():
    kept = cache.Cache()
    for key in range(cache.MOST_ENTRIES + 1):
        kept[key] = key
        assert kept.get(0) == 0
    assert kept.get(1) is None and kept.get(2) == 2


@pytest.mark.parametrize(("is_shared", "expected"), [(False, 20), (True, 30)])
def test_the_cache_counts_each_array_once(is_shared, expected):
    kept, shared = cache.Cache(most_bytes=16_000), np.zeros(100)
    for key in range(30):
        kept[key] = Holder(({"deep": [shared if is_shared else np.zeros(100)]},))
    assert sum(kept.get(key) is not None for key in range(30)) == expected
