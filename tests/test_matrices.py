"""The command line and the estimators read a router's distances alike."""

import json
import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics.pairwise import cosine_similarity

from fairviz import FairKMedian, FairvizError, analysis
from fairviz.cli import main
from tests.support import cases

GROUPS = list("FM") * 4
_random = np.random.default_rng(0)
_points = 1000 * _random.random((8, 2))
BOTH_WAYS = cases.distances(_points, _points).round()
ONE_WAY = (BOTH_WAYS * _random.uniform(0.6, 1.5, (8, 8))).round()


def changed(matrix, value, *cells):
    matrix = matrix.copy()
    for cell in cells:
        matrix[cell] = value
    return matrix


def optimum(matrix):
    labellings = cases.fair_labellings(GROUPS, 0.2, 2)
    choices = combinations(range(8), 2)
    return min(cases.best_assignment(matrix[:, chosen], labellings) for chosen in choices)


def by_estimator(matrix, *_):
    model = FairKMedian(2, metric="precomputed", method="optimal", random_state=0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.fit(matrix, sensitive_features=GROUPS)
    assert model.result_.notes == tuple(str(each.message) for each in caught)
    return model.cost_, model.result_.notes


def by_study(matrix, *_):
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = analysis.compare(matrix, GROUPS, 2, methods="optimal", metric="precomputed").table
    return table.cost["optimal"], [str(each.message) for each in caught]


def by_command(matrix, folder, capsys):
    pd.DataFrame({"sex": GROUPS}).to_csv(people := folder / "people.csv", index=False)
    pd.DataFrame(matrix).to_csv(file := folder / "matrix.csv", index=False, header=False)
    flags = ["--groups", "sex", "-k", "2", "--method", "optimal", "--json"]
    status = main(["solve", str(people), "--distances", str(file), *flags])
    printed = capsys.readouterr()
    if status:
        raise FairvizError(printed.err)
    answer = json.loads(printed.out)
    return answer["cost"], [note for note in answer["notes"] if not note.startswith("Read 8 rows")]


CODED = changed(ONE_WAY, 2**31 - 1, (0, 7), (7, 0))
ZERO_ROW = changed(BOTH_WAYS, 0, 3, (slice(None), 3))
ZERO_PAIR = changed(BOTH_WAYS, 0, (1, 2), (2, 1))
each_front = pytest.mark.parametrize("front", [by_estimator, by_study, by_command])


@pytest.mark.quick_cases(2)
@each_front
@pytest.mark.parametrize(
    ("given", "meant", "told"),
    [
        (np.tril(BOTH_WAYS), BOTH_WAYS, []),
        (np.triu(BOTH_WAYS), BOTH_WAYS, []),
        (np.where(np.tri(8, k=-1), BOTH_WAYS, np.nan), BOTH_WAYS, []),
        (BOTH_WAYS + np.diag([-2e-13, 0.1] * 4), BOTH_WAYS, []),
        (changed(BOTH_WAYS, np.nan, (0, 1)), BOTH_WAYS, ["gap in 1"]),
        (ONE_WAY, ONE_WAY, ["from the row to the column of its centre"]),
        (CODED, CODED, ["2,147,483,647 stands in 2", "not symmetric"]),
        (ZERO_ROW, ZERO_ROW, ["row 4 is at distance 0 from all"]),
        (ZERO_PAIR, ZERO_PAIR, ["row 2 is at distance 0 from row 3"]),
    ],
)
def test_it_is_read_as_meant_and_its_oddities_are_told(front, given, meant, told, tmp_path, capsys):
    before = given.copy()
    cost, notes = front(given, tmp_path, capsys)
    assert cost == optimum(meant)
    about = [note for note in notes if "matrix" in note]
    assert all(words in note for words, note in zip(told, about, strict=True))
    np.testing.assert_array_equal(given, before)


@each_front
@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (changed(ONE_WAY, -np.inf, (1, 2)), "negative value at row 2, column 3"),
        (changed(ONE_WAY, np.nan, (1, 2), (2, 1)), "missing value .* at row 2, column 3"),
        (changed(ONE_WAY, 1e308, (1, 2)), "above the limit .* at row 2, column 3"),
        (changed(1e4 * ONE_WAY, -1, (1, 2)), "negative value at row 2, column 3"),
        (changed(CODED, 500, (2, 2)), "diagonal, but row 3 has 500"),
    ],
)
def test_what_is_no_distance_is_refused(front, given, cause, tmp_path, capsys):
    with pytest.raises(FairvizError, match=cause):
        front(given, tmp_path, capsys)


@each_front
def test_infinity_forbids_a_pair(front, tmp_path, capsys):
    forbidding = np.where(
        (ONE_WAY > 100) & (np.add.outer(range(8), range(8)) % 3 == 1), np.inf, ONE_WAY
    )
    expected = optimum(np.minimum(forbidding, 1e9))
    assert optimum(ONE_WAY) < expected < 1e9
    assert front(forbidding, tmp_path, capsys)[0] == pytest.approx(expected)


def test_copies_of_a_row_are_no_oddity():
    twice = [0, 0, 1, 2, 3, 3, 4, 5]
    assert by_estimator(BOTH_WAYS[np.ix_(twice, twice)])[1] == ()


def test_cosine_distances_just_under_zero_fit_and_transform():
    points = np.random.default_rng(1).random((40, 5))
    matrix = 1 - cosine_similarity(points)
    assert matrix.min() < 0
    model = FairKMedian(3, metric="precomputed").fit(matrix, sensitive_features=list("FM") * 20)
    paid = model.transform(matrix)[np.arange(40), model.labels_]
    assert paid.min() == 0 and paid.sum() == pytest.approx(model.cost_)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n_rows", [8, 20, 60])
def test_a_row_at_distance_zero_from_all_ends_at_no_cost(n_rows):
    points = np.random.default_rng(n_rows).random((n_rows, 2))
    matrix = changed((20 * cases.distances(points, points)).round(1), 0, 3, (slice(None), 3))
    model = FairKMedian(3, metric="precomputed", random_state=0)
    assert model.fit(matrix, sensitive_features=list("FM") * (n_rows // 2)).cost_ == 0


def test_a_frames_columns_follow_its_rows_by_name():
    names = list("abcdefgh")
    frame = pd.DataFrame(BOTH_WAYS, names, names)
    model = FairKMedian(2, metric="precomputed", method="optimal")
    model.fit(frame.iloc[:, ::-1], sensitive_features=GROUPS)
    assert model.cost_ == optimum(BOTH_WAYS)
    assert (model.transform(frame) == BOTH_WAYS[:, model.medoid_indices_]).all()
    relabelled = pd.DataFrame(BOTH_WAYS, index=range(7, -1, -1))
    assert model.fit(relabelled, sensitive_features=GROUPS).cost_ == optimum(BOTH_WAYS)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("matrix", "n_trees", "holds"),
    [
        (cases.distances(_points, _points), None, True),
        (cases.distances(_points, _points), 1, False),
        (ONE_WAY, None, False),
        (BOTH_WAYS**4, None, False),
    ],
)
def test_the_guarantee_needs_enough_trees_and_a_metric(matrix, n_trees, holds):
    model = FairKMedian(3, metric="precomputed", method="tree", n_trees=n_trees, random_state=0)
    assert model.fit(matrix, sensitive_features=GROUPS).result_.trace.guaranteed is holds


@pytest.mark.parametrize("filler", [0, np.nan])
def test_the_training_triangle_is_transformed_as_it_was_fitted(filler):
    points = np.random.default_rng(0).normal(size=(12, 2))
    whole = np.linalg.norm(points[:, None] - points, axis=2)
    triangle = np.where(np.tri(12, dtype=bool), whole, filler)
    model = FairKMedian(3, fairness=None, metric="precomputed", random_state=0)
    assert model.fit_transform(triangle) == pytest.approx(whole[:, model.medoid_indices_])
    assert model.predict(triangle).tolist() == model.labels_.tolist()
