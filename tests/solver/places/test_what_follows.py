"""Predicting, the studies and the figures all count people, and keep to the same demands."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from fairviz import FairKMeans, FairKMedian, FairvizError, Sites, analysis, figures
from tests.support import cases
from tests.support.places import breaches

GROUPS, NAMES = list("abcde"), [f"School {letter}" for letter in "ABCDEF"]
# Two areas of each kind, in two clusters of at most 8: a tolerance under 0.25 cannot be met.
ROWS, COUNTS = [[0], [1], [8], [9]], np.array([[4, 0], [2, 2], [1, 3], [1, 3]])


@pytest.fixture(scope="module", params=[1, 0.1], ids=["whole", "fractional"])
def asked(request, city):
    counts = pd.DataFrame(city.counts, columns=GROUPS) / round(1 / request.param)
    sites = Sites(city.sites, names=NAMES, size_max=counts.to_numpy().sum() / 5)
    return {"group_counts": counts, "sites": sites}


@pytest.fixture(scope="module")
def model(city, asked):
    model = FairKMedian(6, sites=asked["sites"], random_state=0)
    return model.fit(city.areas, group_counts=asked["group_counts"])


def test_the_summary_and_who_pays(city, asked, model):
    counts, summary = asked["group_counts"], model.result_.summary()
    by_cluster = counts.groupby(model.labels_).sum()
    assert summary["site"].tolist() == NAMES
    assert summary["rows"].tolist() == np.bincount(model.labels_).tolist()
    assert summary["people"].tolist() == pytest.approx(by_cluster.sum(axis=1).tolist())
    assert summary["share of c"].tolist() == pytest.approx((by_cluster.c / summary.people).tolist())
    distances = np.linalg.norm(city.areas - city.sites[model.labels_], axis=1)
    assert summary["cost"].sum() == pytest.approx(distances @ counts.sum(axis=1))
    assert model.result_.change.who_pays()["after"].tolist() == pytest.approx(
        distances @ counts / counts.sum()
    )


def test_predict_follows_the_prices(city, asked, model):
    counts = asked["group_counts"]
    saved = pickle.loads(pickle.dumps(model.without_rows()))
    predicted = saved.predict(city.areas, group_counts=counts[GROUPS[::-1]])
    nearest = cases.distances(city.areas, city.sites).argmin(axis=1)
    assert (saved.predict(city.areas) == nearest).all()
    assert (predicted != model.labels_).sum() < (nearest != model.labels_).sum() / 2
    distances = np.linalg.norm(city.areas - city.sites[predicted], axis=1)
    score = saved.score(city.areas, group_counts=counts)
    assert score == pytest.approx(-distances @ counts.sum(axis=1))
    assert clone(model).sites.names == NAMES


def test_predict_keeps_sizes_roughly_and_stays_in_reach():
    points = np.random.default_rng(0).exponential(size=(600, 1))
    model = FairKMeans(3, fairness=None, size_max=210, random_state=0).fit(points)
    assert np.bincount(model.predict(points)).max() <= 212
    model = FairKMedian(2, fairness=None, sites=Sites([[0], [10]]), size_max=2, max_distance=8)
    model.fit([[0], [1], [2], [3]])
    with pytest.warns(UserWarning, match="No centre is in reach of 1 of these rows"):
        assert model.predict([[1.9], [4], [-20]]).tolist() == [0, 1, 0]


def test_a_pipeline_routes_counts_and_weights():
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(FunctionTransformer(), FairKMedian(2, fairness=0.7))
        pipeline.fit(ROWS, group_counts=COUNTS, sample_weight=[5, 5, 5, 5])
    assert pipeline[-1].result_.summary()["people"].sum() == 20


def test_the_figures_count_people(city, model):
    result = model.result_
    shares = figures.shares_chart(result)
    assert "share of all people" in shares.layout.meta["reading"]
    expected = 100 * result.summary()["share of e"]
    assert np.array(shares.data[-1].text[-1], float) == pytest.approx(expected.tolist(), abs=0.5)
    centres = [marks for marks in figures.points_chart(result).data if marks.name == "Centres"]
    drawn = {place for marks in centres for place in zip(marks.x, marks.y, strict=True)}
    assert set(map(tuple, city.sites)) <= drawn
    for chart in (figures.who_pays_chart, figures.bounds_chart):
        assert chart(result).to_json()
    saving = analysis.rank_bounds(model)["estimated_saving"]
    assert 0 < saving.iloc[0] <= model.cost_ - model.unfair_cost_


@pytest.mark.thorough
def test_compare_says_what_does_not_apply(city, asked, model):
    comparison = analysis.compare(
        city.areas,
        n_clusters=6,
        labels=model.labels_,
        methods=["rounded", "tree", "refined"],
        **asked,
    )
    table = comparison.table
    assert table["cost"][["refined", "labels"]].tolist() == pytest.approx([model.cost_] * 2)
    assert table["max_violation"]["ordinary"] > 0 == table["max_violation"]["refined"]
    assert table["note"][["rounded", "tree"]].str.contains("several people, sites and").all()
    assert figures.comparison_chart(comparison).to_json()


def test_a_sweep_goes_on_past_what_the_sizes_forbid():
    curve = analysis.sweep(ROWS, None, 2, [0.1, 0.3, 0.6], group_counts=COUNTS, size_max=8)
    table = curve.table
    assert table["cost"].tolist() == pytest.approx([np.nan, 64, 8], nan_ok=True)
    assert "keeps to a tolerance of 0.1 (fairness) and a greatest size of 8" in table["note"][0]
    assert curve.free_tolerance(2) == pytest.approx(0.5)
    assert breaches(curve.result(1).labels, COUNTS, COUNTS.sum(axis=1), 0.3, [0, 0], [8, 8]) == []
    with pytest.raises(FairvizError, match="keeps to a tolerance"):
        curve.result(0)
    assert figures.tradeoff_chart(curve, line=1).data[-1].x == (0.3,)


@pytest.mark.parametrize(("budget", "tolerance"), [(0, 0.5), (100, 0.25)])
def test_tightest(budget, tolerance):
    found = analysis.tightest(ROWS, None, 2, budget, group_counts=COUNTS, size_max=8)
    assert found.problem.rule.delta == tolerance


def test_an_audit_of_whole_areas():
    sites = Sites([[0], [5], [9]], names=["Elm", "Oak", "Ash"], size_max=[10, 8, 8], fixed=["Ash"])
    plan = ["Elm", "Elm", "Elm", "Oak"]
    found = analysis.audit(ROWS, None, plan, group_counts=COUNTS, sites=sites, max_distance=5)
    # Oak's 4 people need 1.6 of group 0 and have 1. Elm has 12, of whom 4 come from 8 away.
    assert (found.max_violation, found.size_violation, found.too_far) == (0.6, 2, 4)
    assert found.cost == 4 * (0 + 1 + 8 + 4)
    assert found.table[["site", "people"]].to_numpy().tolist() == [["Elm", 12], ["Oak", 4]]


@pytest.mark.parametrize(("objective", "cost"), [("median", 1 + 1), ("means", 0.75 + 0.5)])
def test_an_audit_puts_centres_where_the_people_are(objective, cost):
    people = {"sample_weight": [1, 3, 1, 1], "objective": objective}
    assert analysis.audit(ROWS, list("abab"), list("xxyy"), **people).cost == pytest.approx(cost)
