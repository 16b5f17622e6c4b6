import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances

from fairviz import (
    Balance,
    Bounds,
    Exact,
    FairKMeans,
    FairKMedian,
    FairvizError,
    MinShare,
    Oracle,
    analysis,
)
from fairviz.analysis.prose.verdicts import audit_verdict
from fairviz.analysis.studies.comparison import compare_methods
from fairviz.model.problem import make_problem
from fairviz.solver.solve import solve
from tests.support.cases import best_clustering, segregated
from tests.support.checker import is_fair, worst_breach

POINTS, GROUPS = segregated(np.random.default_rng(0), 400, (3, 2))


@pytest.mark.thorough
@pytest.mark.parametrize(
    "rule", [0.1, Bounds({"a": (0.5, 0.7)}), Exact(), Balance(0.5), MinShare(["b"], 0.3), None]
)
def test_every_line_is_true_under_every_rule(rule):
    comparison = analysis.compare(POINTS, GROUPS, 3, rule, n_trees=2)
    table = comparison.table
    baseline = [] if rule is None else ["fairlets"]
    assert list(table.index) == ["ordinary", "rounded", "tree", "refined", "optimal", *baseline]
    assert "100 rows" in table.loc["optimal", "note"]
    for method, row in table.dropna(subset="cost").iterrows():
        labels = comparison.labels(method)
        assert row.max_violation == pytest.approx(float(worst_breach(labels, GROUPS, rule)))
        assert not row.guaranteed_fair or is_fair(labels, GROUPS, rule)
        counts = pd.crosstab(labels, GROUPS)
        assert row.balance == pytest.approx((counts.min(axis=1) / counts.max(axis=1)).min())
        assert row.clusters == len(counts)


@pytest.mark.thorough
@pytest.mark.parametrize(("method", "rows"), [("refined", 6000), ("tree", 400)])
def test_compare_shows_the_costs_of_a_single_solve(method, rows):
    points, groups = segregated(np.random.default_rng(1), rows, (3, 2, 1))
    problem = make_problem(points, groups, 4, 0.1, method=method, seed=1)
    result, comparison = solve(problem), compare_methods(problem)
    costs = comparison.table["cost"]
    assert (costs[method], costs["ordinary"]) == (result.cost, result.unfair_cost)
    assert np.array_equal(comparison.labels(method), result.labels)


def test_the_optimum_is_that_of_brute_force():
    points, groups = segregated(np.random.default_rng(1), 9, (2, 1))
    table = analysis.compare(points, groups, 2, 0.3).table
    assert table.loc["optimal", "cost"] == pytest.approx(best_clustering(points, groups, 0.3, 2))


def test_k_means_says_which_methods_do_not_apply():
    comparison = analysis.compare(POINTS, GROUPS, 4, objective="means")
    model = FairKMeans(4, random_state=0).fit(POINTS, sensitive_features=GROUPS)
    assert comparison.table.loc["refined", "cost"] == model.cost_
    assert comparison.table["cost"].isna().tolist() == [False, False, True, False, True, False]
    with pytest.raises(FairvizError, match="k-median only"):
        comparison.labels("tree")


def test_an_oracle_is_left_to_the_papers_algorithm():
    points, groups = segregated(np.random.default_rng(2), 24, (1, 1))
    rule = Oracle(lambda counts: abs(counts["a"] - counts["b"]) <= 1)
    comparison = analysis.compare(points, groups, 3, rule)
    assert list(comparison.table.dropna(subset="cost").index) == ["ordinary", "tree"]
    assert is_fair(comparison.labels("tree"), groups, rule)


def test_a_method_that_was_not_compared_is_named():
    comparison = analysis.compare(POINTS, GROUPS, 3, methods=["tree"])
    assert list(comparison.table.index) == ["ordinary", "tree"]
    with pytest.raises(FairvizError, match="'refined'"):
        comparison.labels("refined")
    with pytest.raises(FairvizError, match="'magic'"):
        analysis.compare(POINTS, GROUPS, 3, methods=["magic"])


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "haversine", "precomputed"])
def test_an_audit_gives_each_cluster_its_best_centre(metric):
    labels = np.array(["west", "east"])[(POINTS[:, 0] > 0).astype(int)]
    matrix = cdist(POINTS, POINTS, "cityblock" if metric == "manhattan" else "euclidean")
    if metric == "haversine":
        matrix = 6371 * haversine_distances(np.radians(POINTS))
    given = matrix if metric == "precomputed" else POINTS
    found = analysis.audit(given, GROUPS, labels, 0.1, metric=metric)
    sides = [labels == name for name in ("east", "west")]
    cost = sum(matrix[side][:, side].sum(axis=0).min() for side in sides)
    assert found.cost == pytest.approx(cost, rel=1e-5)
    assert found.max_violation == pytest.approx(float(worst_breach(labels, GROUPS, 0.1)))
    assert found.table["rows"].to_dict() == pd.Series(labels).value_counts().to_dict()
    assert found.table.loc["east", "share of a"] == (GROUPS[sides[0]] == "a").mean()


def test_an_audit_for_k_means_measures_to_the_means():
    labels = np.arange(400) % 3
    cost = sum(POINTS[labels == at].var(axis=0).sum() * (labels == at).sum() for at in range(3))
    assert analysis.audit(POINTS, GROUPS, labels, objective="means").cost == pytest.approx(cost)


def test_a_solves_own_labels_pass_the_audit():
    model = FairKMedian(4, random_state=0).fit(POINTS, sensitive_features=GROUPS)
    own = analysis.compare(POINTS, GROUPS, 4, methods=[], labels=model.labels_).table.loc["labels"]
    assert own.max_violation == 0 and not own.guaranteed_fair
    assert own.cost == pytest.approx(model.cost_, rel=0.005)


def test_rows_with_no_label_make_a_cluster_and_the_note_says_so():
    labels = pd.Series([1.0, 2.0, None, 2.0] * 100)
    comparison = analysis.compare(POINTS, GROUPS, 4, methods=[], labels=labels)
    note = comparison.table.loc["labels", "note"]
    assert "100 rows" in note and "3 clusters and k is 4" in note
    assert list(analysis.audit(POINTS, GROUPS, labels).table.index) == [1, 2, "(no label)"]


@pytest.mark.parametrize(
    ("labels", "named"),
    [([0, 1], "400 rows"), (range(400), "400 different"), ([{}] * 400, "cluster names")],
)
def test_bad_labels_are_refused(labels, named):
    with pytest.raises(FairvizError, match=named):
        analysis.audit(POINTS, GROUPS, labels)


@pytest.mark.process
def test_the_studies_need_no_dashboard_and_no_dask():
    code = "import sys; from fairviz.analysis import *; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    modules = set(loaded.stdout.split())
    assert "fairviz.analysis.api" in modules
    assert not {"streamlit", "plotly", "distributed"} & modules


def test_an_audit_says_whether_the_labels_meet_the_rule():
    points, groups = np.arange(8.0).reshape(-1, 1), list("ABABAABB")
    mixed = analysis.audit(points, groups, [0, 0, 0, 0, 1, 1, 1, 1], fairness=0.1)
    split = analysis.audit(points, groups, [0, 0, 0, 0, 1, 1, 2, 2], fairness=0.1)
    assert audit_verdict(mixed) == "Your labels meet the rule in every cluster"
    assert audit_verdict(split) == "Your labels break the rule in 2 of 3 clusters"
