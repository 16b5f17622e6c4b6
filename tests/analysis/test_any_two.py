"""The measures of any clustering against any other count people, as worked out by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from fairviz import FairKMedian, Sites, analysis, figures
from fairviz.analysis.measures.features import shifts
from fairviz.analysis.measures.plans import Plan
from fairviz.analysis.prose.changes import look_alikes_sentence
from fairviz.analysis.prose.findings import finding
from fairviz.analysis.prose.plan_sheets import plan_sheet
from fairviz.analysis.studies.plans import plans_of
from fairviz.model.clustering import Clustering
from fairviz.model.measures import Change, Measures
from fairviz.model.problem import make_problem
from fairviz.model.result import Result
from fairviz.model.sites import read_sites
from fairviz.ui.pages.result import clusters

X = np.array([[0.0], [1], [2], [10], [12]])
GROUPS, PEOPLE = list("ababa"), np.array([1.0, 1, 10, 8, 0])
PROBLEM = make_problem(X, GROUPS, 2, 0.2, sample_weight=PEOPLE)


def clustering(labels, medoids):
    labels, medoids = np.array(labels), np.array(medoids)
    costs = np.abs(X - X[medoids[labels]])[:, 0] * PEOPLE
    return Clustering(labels, X[medoids], medoids, costs, PEOPLE)


WEST_AND_EAST = clustering([0, 0, 0, 1, 1], [2, 3])
# Most rows of the west go to cluster 0, but most of its people to cluster 1.
OTHER = clustering([0, 0, 1, 0, 1], [1, 2])


def test_one_clustering():
    found = Measures(PROBLEM, WEST_AND_EAST)
    assert found.tallies.tolist() == [[11, 1, 12], [0, 8, 8]]
    assert found.shares.tolist() == [[11 / 12, 1 / 12], [0, 1]]
    assert found.travel() == (3 / 20, 2)
    assert found.travel_by_group().tolist() == [[2 / 11, 2], [1 / 9, 1]]
    assert found.travel_by_cluster().tolist() == [[3 / 12, 2], [0, 0]]
    assert found.dissimilarity == pytest.approx([8 / 9, 8 / 9])
    # Group a may be 0.44 to 0.6875 of a cluster, and b 0.36 to 0.5625.
    assert found.violations[:, :2] == pytest.approx(np.array([[2.75, 3.32], [3.52, 3.5]]))


def test_clusters_are_matched_by_people_and_an_empty_row_moves_nobody():
    change = Change(Measures(PROBLEM, WEST_AND_EAST), Measures(PROBLEM, OTHER))
    assert change.movers.tolist() == [1, 1, 0, 0, 0] and change.share_moved == 2 / 20
    assert change.flows().tolist() == [[2, 0], [0, 0]]
    paid = change.who_pays()
    assert paid.loc["a"].tolist() == pytest.approx([11, 1, 2 / 11, 1 / 11, 2, 1, -0.5])
    assert paid.loc["b"].tolist() == pytest.approx([9, 1, 1 / 9, 8, 1, 0, 71])
    before, after, _ = shifts(change, pd.DataFrame(X))
    assert (before[0].tolist(), after[0].tolist()) == ([10, 21 / 12], [81 / 10, 2])


def test_only_those_whom_both_place_are_compared():
    partial = Measures(PROBLEM, WEST_AND_EAST, is_placed=np.arange(5) > 0)
    whole = Measures(PROBLEM, OTHER)
    assert partial.sizes.tolist() == [11, 8]
    for change in (Change(partial, whole), Change(whole, partial)):
        assert change.share_moved == 1 / 19
        assert change.who_pays()["people"].tolist() == [10, 9]


def test_a_result_is_matched_with_the_plan_in_force_itself_and_told_against_it_alone():
    problem = make_problem(X, GROUPS, 2, 0.2, sample_weight=[3, 3, 4, 5, 6])
    ordinary, fair, current = (
        clustering(labels, [0, 4]) for labels in ([0, 0, 0, 0, 1], [0, 0, 0, 1, 1], [0, 0, 1, 1, 0])
    )
    unmapped = SimpleNamespace(places=None, closed_sites={})
    in_force = Plan("current", problem, current, unmapped)
    plans = plans_of(Result(problem, fair, ordinary, 0.0, None), unmapped, in_force)
    lines = {title: cells for title, *cells in plan_sheet(plans).rows}
    # Of 21 people, 10 move from today, and 5 from the ordinary plan.
    assert lines["People who change cluster"] == ["–", "10 (47.6%)"]
    for chart in (figures.points_chart, figures.flows_chart):
        assert chart(plans).layout.meta["title"].startswith("10 of 21 people change cluster")
    for name in ("points", "flows", "shares", "who_pays", "shift"):
        assert "rdinary" not in getattr(figures, f"{name}_chart")(plans).to_json()


def at_sites(names, labels, opened):
    sites = read_sites(Sites([[0], [5], [10]], names=names), X, 1, "euclidean")
    found = replace(clustering(labels, [0, 0]), medoids=None, sites=np.array(opened))
    return Measures(make_problem(X, GROUPS, 2, sample_weight=PEOPLE, sites=sites), found)


@pytest.mark.parametrize(("names", "moved"), [("abc", 8), ("abb", 8), ("acb", 0), ("cba", 20)])
def test_sites_are_the_same_by_name_whatever_the_table(names, moved):
    before = at_sites(list("abb" if names == "abb" else "abc"), [0, 0, 0, 1, 1], [0, 1])
    after = at_sites(list(names), [0, 0, 0, 1, 1], [0, 2])
    assert Change(before, after).movers.sum() == moved


def test_charts_and_sentences_count_people_and_moved_counts_rows():
    result = Result(PROBLEM, clustering([0, 0, 1, 1, 0], [2, 3]), WEST_AND_EAST, 0.0, None)
    assert result.moved == 2 and "moves 50.0% of the people" in finding(result)
    for chart in (figures.points_chart, figures.flows_chart):
        assert chart(result).layout.meta["title"].startswith("10 of 20 people change cluster")
    assert look_alikes_sentence(result).startswith("10 of 20 people are not at their nearest")


def test_rows_that_keep_their_label_but_not_their_site_are_drawn_as_moved():
    model = FairKMedian(2, fairness=0, sites=Sites([[0, 4], [10, 4], [5, 0], [5, 8]]))
    corners = [[0, 0], [0, 8], [10, 0], [10, 8]]
    result = model.fit(corners, sensitive_features=list("FFMM")).result_
    assert result.moved == 4 > (result.labels != result.ordinary.labels).sum()
    marks = figures.points_chart(result, colour="moved").data[:2]
    assert [list(mark.marker.opacity) for mark in marks] == [[1, 1], [1, 1]]


def test_a_group_that_holds_everyone_is_not_segregated_by_rounding():
    counts = pd.DataFrame({"all": [0.1, 0.2, 0.7, 0.3], "poor": [0.1, 0.1, 0.3, 0.2]})
    curve = analysis.sweep(X[:4], None, 2, [1], group_counts=counts, sample_weight=counts["all"])
    # The first three rows hold 0.5 of the 0.7 poor, and 0.5 of the 0.6 others.
    assert curve.table["dissimilarity"][0] == pytest.approx(5 / 6 - 5 / 7)


def test_the_table_of_clusters_counts_people(monkeypatch):
    shown = []
    monkeypatch.setattr(clusters.st, "html", shown.append)
    features = pd.DataFrame({"gappy": [np.nan, 1, 2, 10, 12]})
    clusters.show(Measures(PROBLEM, WEST_AND_EAST), features)
    assert "The clusters hold from 8 to 12 people" in shown[0]
    assert f"<td>20</td><td>{(1 + 20 + 80) / 19:.2f}</td>" in shown[0]
