"""A solver that has gone wrong is stopped at every way out."""

from dataclasses import replace

import numpy as np
import pytest

from fairviz import FairKMeans, FairKMedian, Oracle, Sites, analysis, fair_assign
from fairviz.model.problem import make_problem
from fairviz.solver.dual.columns import RowProgram
from fairviz.solver.instance import Instance
from fairviz.solver.methods.tree import TreeMethod
from fairviz.solver.solution import Solution, Verdict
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
    """Each assignment leaves every row at its nearest centre, and takes that for fair."""
    monkeypatch.setattr(Instance, "breaching", lambda *_: set())
    monkeypatch.setattr(RowProgram, "labels", lambda self, _: self.costs.argmin(axis=0))
    monkeypatch.setattr(TreeMethod, "clustering", lambda self, _: self.ordinary)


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
    claimed = Verdict(Solution(unfair.medoids, unfair.labels, unfair.cost), proven=True)
    monkeypatch.setattr("fairviz.solver.methods.refined.prove_optimum", lambda *_: claimed)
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


@pytest.mark.parametrize(
    ("limit", "fault"),
    [({"size_max": 3}, "size"), ({"size_min": 2}, "size"), ({"max_distance": 5}, "forbidden")],
)
def test_a_breach_of_a_limit(monkeypatch, limit, fault):
    def all_in_one(instance, *_):
        return Verdict(Solution(np.arange(2), np.zeros(instance.n_rows, np.int64), 0.0))

    monkeypatch.setattr("fairviz.solver.methods.refined.find_solution", all_in_one)
    rows, sites = np.array([[0], [1], [9], [10]]), np.array([[0], [10]])
    with pytest.raises(RuntimeError, match=f"withheld .* {fault}"):
        FairKMedian(2, fairness=None, sites=Sites(sites), **limit).fit(rows)
    distances = np.abs(rows - sites.T).astype(float)
    distances[distances > limit.pop("max_distance", 10)] = np.inf
    with pytest.raises(RuntimeError, match=f"withheld .* {fault}"):
        fair_assign(distances, fairness=None, **limit)


def test_whole_areas_that_break_the_rule(broken):
    rows, counts = [[0], [10]], [[3, 1], [1, 3]]
    with withheld():
        FairKMedian(2, sites=Sites(rows)).fit(rows, group_counts=counts)
    with withheld():
        fair_assign([[0, 10], [10, 0]], group_counts=counts)


@pytest.mark.parametrize("opened", [[0, 2], [1, 1]], ids=["fixed one closed", "one twice"])
def test_the_wrong_sites(monkeypatch, opened):
    wrong = Verdict(Solution(np.array(opened), np.arange(2), 0.0))
    monkeypatch.setattr("fairviz.solver.methods.refined.find_solution", lambda *_: wrong)
    model = FairKMedian(2, fairness=None, sites=Sites([[0], [5], [10]], fixed=[1]))
    with pytest.raises(RuntimeError, match=r"withheld .* wrong sites"):
        model.fit([[0], [10]])
