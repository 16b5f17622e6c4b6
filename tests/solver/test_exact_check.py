"""A solver that has gone wrong is stopped at every way out."""

from dataclasses import replace

import numpy as np
import pytest

from fairviz import FairKMeans, FairKMedian, Oracle, analysis, fair_assign
from fairviz.model.problem import make_problem
from fairviz.solver.dual.columns import RowProgram
from fairviz.solver.methods.optimal import Optimum
from fairviz.solver.methods.tree import Pipeline
from fairviz.solver.solve import as_result, find_ordinary, polish, solve
from tests.support import cases
from tests.support.checker import is_fair

# The two groups live apart, so the nearest centres are as unfair as can be.
GROUPS = np.repeat(["a", "b"], 8)
POINTS = np.random.default_rng(0).normal(size=(16, 2)) + 20 * (GROUPS == "b")[:, None]
WAYS = {"refined": {}, "means": {"objective": "means"}, "tree": {"method": "tree"}}


def withheld():
    return pytest.raises(RuntimeError, match="withheld a clustering that breaks its rule")


def problem(rule=0.2, **settings):
    return make_problem(POINTS, GROUPS, 2, rule, **settings)


def break_the_solvers(monkeypatch):
    """The last step of each assignment leaves every row at its nearest centre."""
    monkeypatch.setattr(RowProgram, "labels", lambda self, _: self.costs.argmin(axis=0))
    monkeypatch.setattr(Pipeline, "clustering", lambda self, _: self.ordinary)


@pytest.fixture
def broken(monkeypatch):
    break_the_solvers(monkeypatch)


@pytest.mark.parametrize("way", WAYS)
def test_solve(way, monkeypatch):
    assert is_fair(solve(problem(**WAYS[way])).labels, GROUPS, 0.2)
    break_the_solvers(monkeypatch)
    with withheld():
        solve(problem(**WAYS[way]))


def test_an_optimum_that_is_unfair(monkeypatch):
    unfair = find_ordinary(problem())
    claimed = Optimum(unfair, unfair.cost, proven=True)
    monkeypatch.setattr("fairviz.solver.solve.solve_optimal", lambda *_: claimed)
    with withheld():
        solve(problem(method="optimal"))


def test_an_oracle(broken):
    with withheld():
        solve(problem(Oracle(lambda counts: counts["a"] == counts["b"]), method="tree"))


def test_polish(monkeypatch):
    fair = solve(problem(method="tree"))
    break_the_solvers(monkeypatch)
    with withheld():
        polish(fair)


def test_as_result_refuses_a_breach_of_one_row():
    exact = solve(problem(0))
    labels = exact.labels.copy()
    labels[0] = 1 - labels[0]
    assert as_result(exact.problem, exact.fair, exact.ordinary).cost == exact.cost
    with withheld():
        as_result(exact.problem, replace(exact.fair, labels=labels), exact.ordinary)


def test_fair_assign(broken):
    with withheld():
        fair_assign(cases.distances(POINTS, POINTS[[0, -1]]), GROUPS)


@pytest.mark.parametrize("model", [FairKMeans(2), FairKMedian(2), FairKMedian(2, method="tree")])
def test_the_estimators(model, broken):
    with withheld():
        model.fit(POINTS, sensitive_features=GROUPS)
    assert not hasattr(model, "labels_")


@pytest.mark.parametrize("way", WAYS)
def test_sweep_and_tightest(way, broken):
    with withheld():
        analysis.sweep(POINTS, GROUPS, 2, [0.1, 0.2], **WAYS[way])
    with withheld():
        analysis.tightest(POINTS, GROUPS, 2, 0.05, **WAYS[way])


@pytest.mark.parametrize("method", ["refined", "tree"])
def test_compare(method, broken):
    with withheld():
        analysis.compare(POINTS, GROUPS, 2, methods=[method])
