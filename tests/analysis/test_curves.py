import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from fairviz import FairKMedian, FairvizError, analysis
from tests.support.cases import awkward_case, segregated
from tests.support.checker import is_fair

STEPS = (0.02, 0.1, 0.3, 0.6)


def check_sweep(study, points, groups, metric="euclidean"):
    """Everything that a sweep promises, recomputed from the labels and centres."""
    table = study.table
    for line, row in table.iterrows():
        result = study.result(line)
        assert is_fair(result.labels, groups, row.tolerance)
        assert len(set(result.labels.tolist())) == row.clusters <= row.k
        for clustering, cost in ((result.fair, row.cost), (result.ordinary, row.unfair_cost)):
            paid = cdist(points, clustering.centres, metric)[range(len(points)), clustering.labels]
            assert paid.sum() == pytest.approx(cost)
    for _, curve in table.groupby(["k", "method", "seed"]):
        assert curve["tolerance"].is_monotonic_increasing
        assert curve["cost"].is_monotonic_decreasing
    assert (table.groupby("k")["unfair_cost"].nunique() == 1).all()
    assert (table["price_of_fairness"] >= 0).all()


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [1, 11, 12])
def test_curves_are_fair_and_never_rise_on_awkward_tables(seed):
    points, groups, k, _ = awkward_case(seed)
    study = analysis.sweep(points, groups, k, (0.6, 0, 0.1), method=["refined", "tree"])
    assert len(study.table) == 6
    check_sweep(study, points, groups)


@pytest.mark.thorough
def test_one_ordinary_cost_for_each_k_across_seeds():
    points, groups = segregated(np.random.default_rng(1), 350, (2, 1))
    study = analysis.sweep(points, groups, [2, 3], (0.05, 0.4), random_state=[0, 1])
    assert len(study.table) == 8
    check_sweep(study, points, groups)


@pytest.mark.parametrize(
    ("settings", "metric"),
    [({"objective": "means"}, "sqeuclidean"), ({"metric": "manhattan"}, "cityblock")],
)
def test_a_curve_has_the_costs_of_its_own_objective_and_metric(settings, metric):
    points, groups = segregated(np.random.default_rng(1), 350, (2, 1))
    check_sweep(analysis.sweep(points, groups, 2, (0.05, 0.4), **settings), points, groups, metric)


@pytest.mark.thorough
def test_warm_starts_match_solves_from_scratch():
    points, groups = segregated(np.random.default_rng(2), 6000, (3, 2), n_features=3)
    study = analysis.sweep(points, groups, 5, STEPS[:3])
    check_sweep(study, points, groups)
    for row in study.table.itertuples():
        model = FairKMedian(5, fairness=row.tolerance, random_state=0)
        assert row.cost <= 1.002 * model.fit(points, sensitive_features=groups).cost_


@pytest.mark.thorough
def test_a_curve_leaves_centres_that_only_tight_bounds_favour():
    """Tight bounds leave an outlying knot of one group without a centre, and loose ones do not."""
    points = np.random.default_rng(0).normal(size=(6000, 2))
    points[:12] += 10
    groups = np.repeat(["a", "b"], [5940, 60])
    loose = analysis.sweep(points, groups, 12, (0.01, 0.7, 0.95)).table["cost"][2]
    model = FairKMedian(12, fairness=0.95, random_state=0).fit(points, sensitive_features=groups)
    assert loose <= 1.002 * model.cost_


def test_a_distance_matrix_gives_the_curve_of_its_points():
    points, groups = segregated(np.random.default_rng(3), 320, (1, 1))
    study = analysis.sweep(cdist(points, points), groups, 3, STEPS[:2], metric="precomputed")
    plain = analysis.sweep(points, groups, 3, STEPS[:2])
    assert study.table["cost"].tolist() == pytest.approx(plain.table["cost"].tolist(), rel=0.01)
    assert is_fair(study.result(0).labels, groups, STEPS[0])


def test_changing_the_points_afterwards_changes_no_answer():
    points, groups = segregated(np.random.default_rng(3), 350, (1, 1))
    study = analysis.sweep(points, groups, 2, [0.2])
    points *= 2
    assert study.result(0).cost == study.table["cost"][0]


def test_a_rare_group_is_marked_where_it_forces_fewer_clusters():
    points, groups = segregated(np.random.default_rng(4), 400, (397, 3))
    table = analysis.sweep(points, groups, 5, (0.2, 0.9, 1)).table
    assert table["forced_fewer"].tolist() == [True, True, False]
    assert table["clusters"].tolist() == [3, 3, 5]
    assert "'b'" in table["note"][0] and not table["note"][2]


def test_the_end_point_is_where_the_ordinary_clustering_becomes_fair():
    points, groups = segregated(np.random.default_rng(5), 320, (1, 1))
    study = analysis.sweep(points, groups, 3, [0.1])
    free, labels = study.free_tolerance(3), study.result(0).ordinary.labels
    assert is_fair(labels, groups, free + 1e-9) and not is_fair(labels, groups, free - 1e-9)


def test_points_arrive_one_by_one_and_progress_can_stop_the_sweep():
    points, groups = segregated(np.random.default_rng(6), 350, (1, 1))
    sizes, shares = [], []

    def progress(_stage, done):
        shares.append(done)
        if len(sizes) == 3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        analysis.sweep(
            points,
            groups,
            3,
            STEPS,
            progress=progress,
            on_point=lambda s: sizes.append(len(s.table)),
        )
    assert sizes == [1, 2, 3]
    assert shares == sorted(shares) and 0 <= shares[0] < shares[-1] < 1


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"tolerances": []}, "at least one tolerance"),
        ({"tolerances": [0.1, 7]}, "not 7"),
        ({"n_clusters": [3, 0]}, "not 0"),
        ({"method": "magic"}, "'magic'"),
        ({"metrik": "manhattan"}, "'metrik'"),
        ({"sensitive_features": None}, "sensitive_features"),
    ],
)
def test_bad_input_is_named(arguments, named):
    points, groups = segregated(np.random.default_rng(7), 40, (1, 1))
    given = {"X": pd.DataFrame(points), "sensitive_features": groups, "n_clusters": 2} | arguments
    with pytest.raises(FairvizError, match=named):
        analysis.sweep(**given)


@pytest.mark.thorough
@pytest.mark.parametrize("budget", [0, 0.03, 100])
def test_the_tightest_bounds_within_a_budget(budget):
    points, groups = segregated(np.random.default_rng(8), 400, (3, 2))
    result = analysis.tightest(points, groups, 2, budget)
    tolerance = result.problem.rule.delta

    def fit(delta):
        return FairKMedian(2, fairness=delta, random_state=0).fit(points, sensitive_features=groups)

    again = fit(tolerance)
    assert is_fair(result.labels, groups, tolerance)
    assert np.array_equal(again.labels_, result.labels)
    assert again.cost_ <= (1 + budget) * again.unfair_cost_
    assert (tolerance == 0) == (budget == 100)
    if tolerance:
        tighter = fit(round(tolerance - 0.01, 2))
        assert tighter.cost_ > (1 + budget) * tighter.unfair_cost_


@pytest.mark.parametrize("budget", [-0.1, float("nan"), "3%", True])
def test_a_bad_budget_is_refused(budget):
    points, groups = segregated(np.random.default_rng(9), 40, (1, 1))
    with pytest.raises(FairvizError, match="budget"):
        analysis.tightest(points, groups, 2, budget)
