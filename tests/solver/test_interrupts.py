"""Ctrl-C raises KeyboardInterrupt wherever it falls, and never ends the process."""

import subprocess
import sys

import pytest

SCRIPT = """
import signal
import numpy as np
from fairviz import FairKMedian, Sites

rng = np.random.default_rng(0)
points, groups = rng.normal(size=(3000, 4)), rng.integers(4, size=3000)
points[:, 0] += groups
settings = {"fairness": 0.05, "n_jobs": 1, "random_state": 0}
sized = FairKMedian(8, sites=Sites(points[:8]), size_max=400, **settings)
models = [FairKMedian(8, **settings), sized]
signal.signal(signal.SIGALRM, signal.default_int_handler)
for model in models:
    model.fit(points, sensitive_features=groups)
    for delay in np.linspace(0.01, 0.2, 12):
        try:
            signal.setitimer(signal.ITIMER_REAL, delay)
            for _ in range(100):
                model.fit(points, sensitive_features=groups)
        except KeyboardInterrupt:
            print("interrupted")
"""


@pytest.mark.process
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no interval timer")
def test_a_signal_inside_a_kernel():
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.count("interrupted") == 24
