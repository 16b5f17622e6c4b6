import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fairviz import Exact, Tolerance
from fairviz.analysis.measures.features import cluster_means, describe_clusters
from fairviz.analysis.measures.remedies import exact_shares_limit_k, small_tolerance, suggest_merge
from fairviz.analysis.prose import findings
from fairviz.cli import main
from fairviz.model.problem import make_problem
from fairviz.solver.solve import solve
from tests.support.cases import segregated

# Each side has three of one group and one of the other, so exact shares move a row each way.
LINE = np.array([[0.0], [1], [1], [2], [10], [11], [11], [12]])
SIDES = list("aaabbbba")


@pytest.fixture(scope="module")
def mixed():
    random = np.random.default_rng(0)
    points, first = segregated(random, 120, (3, 2, 1), 3)
    groups = pd.DataFrame({"first": first, "second": random.choice(["u", "v"], 120)})
    return points, groups, solve(make_problem(points, groups, 3, 0.2))


def test_the_finding_states_the_true_price_and_moves(mixed):
    points, _, result = mixed
    fair, ordinary = (
        np.linalg.norm(points - points[each.medoids[each.labels]], axis=1).sum()
        for each in (result.fair, result.ordinary)
    )
    moved = sum(result.fair.labels != result.ordinary.labels)
    assert findings.finding(result) == (
        f"All 3 clusters meet the rule. That costs {fair / ordinary - 1:.1%} more than ordinary "
        f"k-median and moves {moved} of 120 rows."
    )


@pytest.mark.parametrize(
    ("points", "rule", "words"),
    [
        (LINE, None, "No rule is set"),
        (LINE, Tolerance(0.9), "Both clusters meet the rule at no extra cost"),
        (LINE > 5, Exact(), "where ordinary k-median costs nothing"),
    ],
)
def test_the_finding_where_there_is_no_percentage(points, rule, words):
    assert words in findings.finding(solve(make_problem(points, SIDES, 2, rule)))


@pytest.mark.parametrize("saving", [1e-7, 0.00123, 0.05, 0.12341])
def test_the_gap_is_never_understated(mixed, saving):
    result = replace(mixed[2], bound=mixed[2].cost * (1 - saving))
    stated = float(re.search(r"at most ([\d.]+)%", findings.bound_sentence(result))[1]) / 100
    assert saving <= stated + 1e-12 < saving + 1e-4


def test_a_bound_of_zero_gives_no_percentage(mixed):
    assert "%" not in findings.bound_sentence(replace(mixed[2], bound=0.0))


def test_a_small_percentage_does_not_read_as_zero():
    texts = [findings.percent_text(share) for share in (0, 1e-9, 0.0004, 0.031)]
    assert texts == ["0.0%", "under 0.01%", "0.04%", "3.1%"]


def test_who_pays_and_the_summary_agree_with_pandas(mixed):
    _, groups, result = mixed
    paid, summary = (
        result.change.who_pays()[["people", "before", "after", "rise", "moved"]],
        result.summary(),
    )
    for column in groups:
        for value in groups[column].unique():
            name, members = f"{column}: {value}", groups[column] == value
            before, after = (each.costs[members].mean() for each in (result.ordinary, result.fair))
            moved = (result.fair.labels != result.ordinary.labels)[members].sum()
            expected = [members.sum(), before, after, after / before - 1, moved]
            assert paid.loc[name].tolist() == pytest.approx(expected)
            shares = members.groupby(result.labels).mean()
            assert summary[f"share of {name}"].tolist() == pytest.approx(shares.tolist())
    assert summary["cost"].sum() == pytest.approx(result.cost)


def test_clusters_are_described_in_the_datas_own_units():
    result = solve(make_problem(LINE, SIDES, 2, None))
    features = pd.DataFrame({"age": 20 + LINE[:, 0], "noise": [0, 1] * 4, "same": 7})
    young = result.labels[0]
    assert cluster_means(result.measures, features).loc[young].tolist() == [21, 0.5, 7]
    words = describe_clusters(result.measures, features)
    assert (words[young], words[1 - young]) == ("low age", "high age")


def test_weighted_rows_are_described_as_repeated_rows_are():
    rows, people = np.array([[0.0], [1], [2], [10], [11], [99]]), [2, 2, 2, 500, 500, 0]
    weighted = solve(
        make_problem(
            rows, None, 2, None, sample_weight=people, size_min=6, size_max=1000, max_distance=2
        )
    )
    features = pd.DataFrame(rows, columns=["column_1"])
    words = describe_clusters(weighted.measures, features)
    assert words[weighted.labels[[0, 3]]].tolist() == [
        "low column_1",
        "near the average",
    ]
    repeated = replace(
        weighted,
        problem=make_problem(rows.repeat(people, axis=0), None, 2, None),
        fair=replace(weighted.fair, labels=weighted.labels.repeat(people), weights=None),
    )
    assert describe_clusters(repeated.measures, features.loc[features.index.repeat(people)]).equals(
        words
    )


def test_an_area_with_no_distance_to_its_present_site_is_named(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "areas": "id,people,today\nT1,10,Elm\nT2,10,Ash\nT3,20,Elm\nT4,10,Ash\n",
        "sites": "name\nElm\nAsh\n",
        "times": "id,Elm,Ash\nT1,1,9\nT2,2,8\nT3,,3\nT4,7,3\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    line = "solve areas.csv --weight people --sites sites.csv --distances times.csv --current today"
    assert main(line.split()) == 0
    printed = capsys.readouterr().out
    # Today (1 + 8 + 3) / 3 for the other areas, and then (1 + 2 + 2 × 3 + 3) / 5.
    assert "Mean distance falls from 4.0 to 2.4" in printed and "∞" not in printed
    assert re.search("no distance from [^,]*3[^,]* to 'Elm', so .* leave out 1 row", printed)


def test_the_offered_tolerance_gives_k_clusters():
    points, groups = segregated(np.random.default_rng(1), 101, (2, 1))
    problem = make_problem(points, groups, 4, Exact())
    assert exact_shares_limit_k(problem)
    assert not exact_shares_limit_k(make_problem(LINE, SIDES, 4, Exact()))
    assert solve(problem.changed(fairness=small_tolerance(problem))).fair.n_clusters == 4


@pytest.mark.parametrize("apart", ["rare", "common"])
def test_a_merge_is_offered_only_where_rare_groups_drive_the_price(apart):
    side = np.arange(1200) % 2
    groups = np.where(np.arange(1200) // 2 % 2, "a", "b")
    if apart == "rare":
        groups[:80] = np.where(side[:80], "c", "d")
    else:
        groups = np.where(side, "a", "b")
        groups[:80] = np.repeat(["c", "d"], 40)
    points = np.random.default_rng(0).normal(size=(1200, 2)) + 20 * side[:, None]
    protected = pd.DataFrame({"g": groups})
    result = solve(make_problem(points, protected, 2, 0.2))
    merge = suggest_merge(result, protected)
    assert result.price_of_fairness > 0.05
    if apart == "rare":
        assert (set(merge.groups), merge.limits_k) == ({("g", "c"), ("g", "d")}, False)
    else:
        assert merge is None


def test_means_pass_over_gaps():
    result = solve(make_problem(LINE, SIDES, 2, None))
    features = pd.DataFrame({"gappy": [1, 3, np.nan, np.inf] + [np.nan] * 4})
    means = cluster_means(result.measures, features)["gappy"]
    assert means[result.labels[0]] == 2 and np.isnan(means[result.labels[-1]])
