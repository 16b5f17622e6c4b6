"""No work goes on without a bound. How long it takes is measured in the benchmarks."""

import subprocess
import sys
import threading

import highspy
import numpy as np
import pandas as pd
import pytest

from fairviz import (
    Balance,
    Exact,
    FairKMeans,
    FairKMedian,
    FairvizError,
    MinShare,
    Oracle,
    analysis,
    fair_assign,
)
from fairviz.common.monitor import Monitor
from fairviz.errors import Cancelled
from fairviz.solver.highs import Model
from tests.support import cases
from tests.support.checker import is_fair

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def along_a_line(n_rows, n_groups):
    groups = np.arange(n_rows) % n_groups
    return np.random.default_rng(0).normal(size=(n_rows, 2)) + np.outer(groups, [1, 0]), groups


@pytest.fixture
def overdue(monkeypatch):
    """A limit of 1e-9 is past at once, with its grace, and HiGHS must then not be run."""
    monkeypatch.setattr("fairviz.common.monitor._GRACE", 0.0)
    monkeypatch.setattr(highspy.Highs, "run", lambda _: pytest.fail("HiGHS ran after the limit."))


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("rule", [0.2, Balance(0.5), Exact(), MinShare([0, 1], 0.04)], ids=str)
@pytest.mark.parametrize("model", [FairKMeans(), FairKMedian(), FairKMedian(method="tree")])
def test_with_no_time_forty_groups_still_get_their_clusters(model, rule, overdue):
    points, groups = along_a_line(4000, 40)
    model.set_params(n_clusters=20, fairness=rule, time_limit=1e-9, random_state=0)
    model.fit(points, sensitive_features=groups)
    assert is_fair(model.labels_, groups, rule)
    assert model.result_.out_of_time
    assert model.n_clusters_ >= 18


def test_with_no_time_overlapping_groups_are_assigned_far_better_than_at_random(overdue):
    random = np.random.default_rng(0)
    points, groups = cases.segregated(random, 3000, [5, 3, 2])
    table = pd.DataFrame({"first": groups, "second": random.integers(0, 3, 3000)})
    costs = cases.distances(points, points[:8])
    found, best = fair_assign(costs, table, 0.3, time_limit=1e-9), costs.min(axis=1).sum()
    assert is_fair(found.labels, table, 0.3)
    assert best <= found.bound <= found.cost < (best + costs.mean(axis=1).sum()) / 2


def test_with_no_time_the_optimum_is_not_claimed(overdue):
    points, groups = along_a_line(40, 2)
    model = FairKMedian(4, fairness=0.05, method="optimal", time_limit=1e-9, random_state=0)
    assert is_fair(model.fit_predict(points, sensitive_features=groups), groups, 0.05)
    assert not model.result_.proven


def test_with_no_time_rounding_and_an_oracle_say_so(overdue):
    points, groups = along_a_line(60, 2)
    table = analysis.compare(points, groups, 3, methods="rounded", time_limit=1e-9).table
    assert "time limit" in table.note["rounded"] and pd.isna(table.cost["rounded"])
    model = FairKMedian(3, fairness=Oracle(bool), method="tree", time_limit=1e-9)
    with pytest.raises(FairvizError, match="time limit"):
        model.fit(points, sensitive_features=groups)


def hard_program(monitor):
    """A market split problem, which branch and cut cannot finish."""
    weights = np.random.default_rng(0).integers(0, 100, (7, 60))
    model = Model(monitor)
    model.add_columns(np.zeros(60), 1.0)
    model.add_rows(weights, *[weights.sum(axis=1) // 2] * 2)
    return model


def cancel_at(count):
    calls = iter(range(count - 1))

    def progress(stage, done):
        if next(calls, None) is None:
            raise Cancelled

    return progress


def test_an_integer_program_is_cancelled_and_its_thread_ends():
    before = set(threading.enumerate())
    with pytest.raises(Cancelled):
        hard_program(Monitor(cancel_at(3))).solve_integer(60, np.inf)
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


def test_an_integer_program_ends_at_the_monitors_limit(ticking_clock):
    monitor = Monitor(time_limit=0.001)
    assert not hard_program(monitor).solve_integer(60, np.inf).proven
    assert monitor.cut_short


def test_a_linear_program_can_be_cancelled_and_pausing_keeps_its_optimum(monkeypatch):
    def program(monitor):
        random, model = np.random.default_rng(0), Model(monitor)
        model.add_columns(-random.random(80), np.inf)
        model.add_rows(random.random((60, 80)), -np.inf, 1)
        return model

    assert (whole := program(Monitor())).solve()
    monkeypatch.setattr("fairviz.solver.highs._MOST_ITERATIONS", 2)
    assert (paused := program(Monitor())).solve()
    assert paused.objective == pytest.approx(whole.objective)
    with pytest.raises(Cancelled):
        program(Monitor(cancel_at(3))).solve()


FORKING = """
import multiprocessing, warnings, highspy, numpy as np
from fairviz import FairKMeans, FairKMedian
warnings.simplefilter("ignore")

def own_model(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addConstr(2 * highs.addIntegral(0, 5, 1) >= 3)
    return highs.run() == highspy.HighsStatus.kOk and highs.getObjectiveValue() == 2

def fit(way):
    rows, groups, model = [
        (16, 2, FairKMedian(3, method="optimal")),
        (340, 12, FairKMedian(3)),
        (3000, 2, FairKMeans(3)),
    ][way]
    codes = np.arange(rows) % groups
    X = np.random.default_rng(0).normal(size=(rows, 2)) + codes[:, None]
    return model.set_params(random_state=0).fit(X, sensitive_features=codes).cost_

def in_a_child():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.map_async(fit, range(3)).get(200)

costs = [fit(way) for way in range(3)]
assert in_a_child() == costs
assert own_model(4) and fit(0) == costs[0] and own_model(4)
assert in_a_child() == costs
"""


@pytest.mark.process
@pytest.mark.skipif(sys.platform != "linux", reason="Forking is safe only on Linux.")
def test_a_forked_child_can_fit_and_the_users_own_models_keep_working(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    subprocess.run([sys.executable, "-c", FORKING], check=True, timeout=400)
