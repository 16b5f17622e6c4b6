import itertools
import os
from collections import Counter

import pytest

# Test processes already fill the cores, and idle OpenMP threads spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Applies `quick_cases`, before `-m` chooses, and puts the browser's tests first.

    One worker then has them all, with one server and one browser. The others take over its later
    tests as they run out of their own, so that none is left working alone at the end.
    """
    items.sort(key=lambda item: not item.get_closest_marker("browser"))
    seen = Counter()
    for item in items:
        if quick := item.get_closest_marker("quick_cases"):
            seen[item.function] += 1
            if seen[item.function] > quick.args[0]:
                item.add_marker(pytest.mark.thorough)


@pytest.fixture
def ticking_clock(monkeypatch):
    """The solver's clock gains a millisecond at each look, so a limit ends at a fixed step."""
    looks = itertools.count()
    monkeypatch.setattr(
        "fairviz.common.monitor.Monitor.elapsed", property(lambda _: next(looks) / 1000)
    )
    monkeypatch.setattr("fairviz.common.monitor._GRACE", 0.02)


@pytest.fixture
def time_for_remedies(monkeypatch):
    """On a busy machine the usual seconds would give looser remedies, or none."""
    monkeypatch.setattr("fairviz.solver.remedies.SECONDS", 600)
