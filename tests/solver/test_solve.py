"""What holds for every result, whatever the method."""

from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
import pytest

from fairviz import (
    Balance,
    Bounds,
    Exact,
    FairKMeans,
    FairKMedian,
    FairvizError,
    MinShare,
    fair_assign,
)
from fairviz.common.monitor import Monitor
from fairviz.model.metric.space import make_space
from fairviz.model.problem import make_problem
from fairviz.solver.dual.relaxation import rule_relaxation
from fairviz.solver.search.coreset import sample_rows
from fairviz.solver.search.descent import FractionalClustering, descend
from fairviz.solver.solve import find_ordinary, solve
from tests.support import cases
from tests.support.checker import is_fair

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WAYS = {
    "refined": FairKMedian,
    "tree": partial(FairKMedian, method="tree", n_trees=3),
    "means": FairKMeans,
}
each_way = pytest.mark.parametrize("way", WAYS)


def solved(points, groups, k, rule, way="refined", progress=None, **settings):
    model = WAYS[way](k, fairness=rule, random_state=0).set_params(**settings)
    return model.fit(points, sensitive_features=groups, progress=progress).result_


def assert_true_to_its_word(result, points, groups, rule, grouping="separate"):
    power = 2 if result.problem.objective == "means" else 1
    rows, noise = np.arange(len(points)), 1e-20 * np.abs(points).max() ** power
    to_fair = cases.distances(points, result.fair.centres) ** power
    to_ordinary = cases.distances(points, result.ordinary.centres) ** power
    assert is_fair(result.labels, groups, rule, grouping)
    assert result.cost == pytest.approx(to_fair[rows, result.labels].sum(), rel=1e-9, abs=noise)
    assert result.unfair_cost == pytest.approx(to_ordinary.min(axis=1).sum(), rel=1e-9, abs=noise)
    assert result.unfair_cost <= to_fair.min(axis=1).sum() * (1 + 1e-9) + noise
    assert to_fair.min(axis=1).sum() * (1 - 1e-6) - noise <= result.bound <= result.cost
    fewer = len(set(result.labels)) < result.problem.n_clusters
    assert fewer == any(f"not {result.problem.n_clusters}." in note for note in result.notes)
    if result.fair.medoids is not None:
        assert (result.fair.centres == points[result.fair.medoids]).all()


@pytest.mark.quick_cases(8)
@pytest.mark.parametrize(("seed", "way"), list(zip(range(30), cycle(WAYS))))
def test_awkward_problems(way, seed):
    points, groups, k, rule = cases.awkward_case(seed)
    result = solved(points, groups, k, rule, way, random_state=seed)
    assert_true_to_its_word(result, points, groups, rule)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(101, 107))
def test_refined_never_loses_to_the_tree_on_small_inputs(seed):
    case = cases.awkward_case(seed, most_rows=200)
    assert solved(*case).cost <= solved(*case, method="tree").cost * (1 + 1e-9)


def test_room_for_one_cluster_gives_the_best_medoid_and_solves_no_tree():
    points, groups = cases.segregated(np.random.default_rng(0), 200, [120, 79, 1])
    stages = set()
    result = solved(points, groups, 8, 0.05, progress=lambda at, _: stages.add(at))
    assert result.cost == pytest.approx(cases.distances(points, points).sum(axis=0).min())
    assert stages and not any("tree" in stage for stage in stages)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("way", "rule"),
    [
        ("refined", MinShare(["b", "c"], 0.45)),
        ("refined", Exact()),
        ("tree", Bounds({"c": (0.15, 0.2)})),
        ("tree", Exact()),
        ("means", Balance(0.3)),
    ],
    ids=str,
)
def test_each_rule_on_six_thousand_rows(way, rule):
    points, groups = cases.segregated(np.random.default_rng(0), 6000, [3, 2, 1])
    result = solved(points, groups, 5, rule, way)
    assert_true_to_its_word(result, points, groups, rule)
    assert result.fair.n_clusters >= (2 if way == "tree" else 5)
    assert not is_fair(result.ordinary.labels, groups, rule)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("way", "grouping"),
    [
        ("refined", "separate"),
        ("tree", "separate"),
        ("means", "intersection"),
        ("refined", "membership"),
    ],
)
def test_several_attributes(way, grouping):
    random = np.random.default_rng(1)
    points, groups = cases.segregated(random, 900, [2, 1])
    table = pd.DataFrame({"b": groups == "b", "east": points[:, 0] + random.normal(0, 3, 900) > 0})
    result = solved(points, table, 4, 0.15, way, grouping=grouping)
    assert_true_to_its_word(result, points, table, 0.15, grouping)
    assert result.fair.n_clusters > 1


@pytest.mark.parametrize("method", ["refined", "tree", "optimal"])
def test_a_distance_matrix_gives_its_own_costs(method):
    points, groups = cases.segregated(
        np.random.default_rng(2), 14 if method == "optimal" else 500, [1, 1]
    )
    matrix = np.abs(points[:, None] - points).max(axis=2)
    result = solved(matrix, groups, 3, 0.1, metric="precomputed", method=method)
    assert is_fair(result.labels, groups, 0.1)
    assert result.fair.costs == pytest.approx(
        matrix[np.arange(len(matrix)), result.fair.medoids[result.labels]]
    )


@each_way
def test_a_rare_group_limits_the_clusters_and_is_named(way):
    points, groups = cases.segregated(np.random.default_rng(3), 2000, [1200, 797, 3.5])
    result = solved(points, groups, 6, 0.2, way)
    assert_true_to_its_word(result, points, groups, 0.2)
    assert result.fair.n_clusters == 3
    assert "'c'; that group has 3" in result.notes[0]


@each_way
def test_exact_shares_with_no_common_divisor(way):
    points = np.random.default_rng(0).random((501, 2))
    result = solved(points, np.arange(501) % 2, 4, Exact(), way)
    assert result.fair.n_clusters == 1
    assert "no common divisor" in result.notes[0]


@pytest.mark.thorough
@each_way
def test_the_labels_depend_on_the_seed_alone(way):
    points, groups = cases.segregated(np.random.default_rng(4), 7000, [5, 3, 1], 4, 7)
    alone, together = (solved(points, groups, 6, 0.1, way, n_jobs=threads) for threads in (1, 2))
    assert (alone.labels == together.labels).all()
    assert alone.cost == together.cost


def test_an_ordinary_clustering_that_is_handed_in_changes_no_label():
    problem = make_problem(*cases.segregated(np.random.default_rng(4), 1500, [5, 3, 1]), 4, 0.1)
    assert (solve(problem).labels == solve(problem, ordinary=find_ordinary(problem)).labels).all()


def test_a_fair_start_is_never_made_worse():
    points, groups = cases.segregated(np.random.default_rng(5), 3000, [2, 1], 3, 7)
    tight = solve(make_problem(points, groups, 6, 0.05))
    loose = solve(tight.problem.changed(fairness=0.051), start=tight.fair, effort=0)
    assert loose.cost <= tight.cost * (1 + 1e-12)


@each_way
def test_out_of_time_is_fair_and_says_so(way):
    points, groups = cases.segregated(np.random.default_rng(6), 3000, [60, 30, 9, 1])
    result = solved(points, groups, 8, 0.05, way, time_limit=1e-9)
    assert is_fair(result.labels, groups, 0.05)
    assert result.out_of_time
    assert "time limit" in result.notes[-1]


@pytest.mark.thorough
@each_way
def test_progress_rises_and_can_cancel_at_any_stage(way):
    points, groups = cases.segregated(np.random.default_rng(7), 1500, [3, 2])
    fit, seen = partial(solved, points, groups, 4, 0.05, way, n_jobs=1), []
    fit(progress=lambda stage, done: seen.append((stage, done)))
    assert [done for _, done in seen] == sorted(done for _, done in seen)
    assert seen[-1] == ("Done", 1.0)
    for last in dict(seen):

        def cancel(stage, done, last=last):
            if stage == last:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            fit(progress=cancel)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n_clusters": 5}, "k is 5.*only 4 distinct"),
        ({"n_clusters": 0}, "number of clusters k"),
        ({"n_clusters": 10**9}, "from 1 to 200"),
        ({"points": [[0, 1], [np.nan, 2], [1, 1], [2, 2]]}, "'column_1'.*missing.*row 2"),
        ({"points": [[0, 1], [1, np.inf], [1, 1], [2, 2]]}, "'column_2'.*infinite"),
        ({"points": np.empty((0, 2))}, "rows and columns"),
        ({"metric": "cosine"}, "metric must be one of"),
        ({"metric": "precomputed"}, "square"),
        ({"metric": "haversine", "points": np.eye(4, 2) * 200}, "latitude"),
        ({"objective": "means", "method": "tree"}, "k-means needs"),
        ({"fairness": "strict"}, "fairness must be"),
        ({"time_limit": -1}, "time limit"),
    ],
)
def test_bad_input_is_named(change, message):
    usual = {
        "points": np.arange(8).reshape(4, 2),
        "sensitive_features": list("abab"),
        "n_clusters": 2,
    }
    with pytest.raises(FairvizError, match=message):
        make_problem(**usual | change)


def test_a_descent_that_pauses_after_each_newton_step_ends_the_same(monkeypatch):
    points, groups = cases.segregated(np.random.default_rng(0), 2000, [1, 1])
    problem = make_problem(points[np.argsort(groups)], np.sort(groups), 5, 0.1)
    space, relaxation = (
        make_space(problem.points, "euclidean"),
        rule_relaxation(problem.requirement, 5),
    )
    coreset = sample_rows(space, relaxation, len(points), np.random.default_rng(0))

    def run():
        ticks, start = [], FractionalClustering(points[:5], np.zeros(relaxation.rhs.shape))
        return descend(coreset, start, 0.1, 5, Monitor(lambda *at: ticks.append(at))), len(ticks)

    whole, few = run()
    monkeypatch.setattr("fairviz.solver.dual.newton._WORK_BETWEEN_TICKS", 1)
    paused, many = run()
    assert few == 1 and many > 12
    assert (paused.centres == whole.centres).all() and paused.cost == whole.cost


@pytest.mark.parametrize("seed", range(2))
def test_sparse_rows_cost_no_more_than_at_the_ordinary_centres(seed):
    random = np.random.default_rng(seed)
    points, groups = random.integers(0, 3, (600, 12)).astype(float), random.random(600) < 0.3
    points[groups, 0] += 1
    result = solved(points, groups, 6, 0.2)
    rival = fair_assign(cases.distances(points, result.ordinary.centres), groups, 0.2)
    assert result.cost <= rival.cost * 1.0005


def test_of_the_groups_that_limit_the_clusters_the_rarest_is_named():
    groups = np.repeat(["a", "b", "c"], [400, 599, 1])
    result = solved(np.arange(1000.0)[:, None], groups, 3, 0.2)
    assert "'c'; that group has 1" in result.notes[0]


@pytest.mark.quick_cases(1)
@each_way
def test_the_prices_prove_the_bound(way):
    """Weak duality, which fails if the prices are numbered unlike the clusters."""
    points, groups = cases.segregated(np.random.default_rng(0), 600, [3, 2], n_blobs=7)
    result = solved(points, groups, 6, 0.05, way)
    costs = cases.distances(points, result.fair.centres) ** (2 if way == "means" else 1)
    prices, multipliers = result.prices.types, result.prices.constraints
    assert (multipliers >= 0).all()
    assert prices == pytest.approx(multipliers @ result.problem.requirement.profile_matrix)
    reduced = costs - prices.T[result.problem.groups.row_types]
    assert reduced.min(axis=1).sum() == pytest.approx(result.bound)
