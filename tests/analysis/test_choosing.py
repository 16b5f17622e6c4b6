"""Which k, and a curve through the user's own rule."""

import json

import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.metrics import silhouette_score

from fairviz import Balance, Bounds, Exact, FairKMedian, FairvizError, MinShare, analysis
from fairviz.analysis.measures.families import rule_at
from fairviz.analysis.measures.shares import shares_text
from fairviz.analysis.prose.verdicts import budget_verdict
from fairviz.analysis.studies import choosing_k
from fairviz.cli import main
from fairviz.figures import k_chart, tradeoff_chart
from fairviz.model.fairness.groups import make_groups
from fairviz.model.measures import Composition
from fairviz.model.problem import make_problem
from fairviz.solver.solve import solve
from tests.support.cases import segregated
from tests.support.checker import is_fair

RULES = [Bounds({"a": (0.55, 0.75)}), MinShare(["b"], 0.25), Balance(0.4)]
POINTS, GROUPS = segregated(np.random.default_rng(0), 360, (2, 1))


def sexes(count):
    return np.random.default_rng(1).choice(["F", "M"], count)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("count", [3, 5])
def test_clear_clusters_are_counted(count):
    points, _ = make_blobs(400, 5, centers=count, random_state=count)
    choice = analysis.choose_k(points, sexes(400), range(count - 1, count + 2), fairness=0.6)
    assert choice.suggested == count and f"k = {count}" in k_chart(choice).layout.title.text


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("spreads", [(1, 1), (1,), (8, 1)])
def test_one_cloud_has_no_clear_k(spreads):
    points = np.random.default_rng(0).normal(size=(400, len(spreads))) * spreads
    choice = analysis.choose_k(points, sexes(400), range(2, 5), fairness=None)
    assert choice.suggested is None and "no clear k" in choice.reason


@pytest.mark.parametrize(("metric", "rows"), [("euclidean", 2000), ("manhattan", 100)])
def test_the_numbers_are_those_of_a_fit_and_of_scikit_learn(metric, rows, monkeypatch):
    monkeypatch.setattr(choosing_k, "_SILHOUETTE_ROWS", rows)
    choice = analysis.choose_k(POINTS, GROUPS, [3, 1, 999], metric=metric)
    result = (
        FairKMedian(3, metric=metric, random_state=0).fit(POINTS, sensitive_features=GROUPS).result_
    )
    line, sample = choice.table.set_index("k").loc[3], choice.silhouette_rows
    assert len(sample) == min(rows, 360) and ("sample" in repr(choice)) == (rows < 360)
    for prefix, own in (("", result.fair), ("unfair_", result.ordinary)):
        expected = silhouette_score(POINTS[sample], own.labels[sample], metric=metric)
        assert line[f"{prefix}silhouette"] == pytest.approx(expected)
        assert (line[f"{prefix}cost"], line[f"{prefix}smallest"]) == (own.cost, own.sizes.min())
    assert choice.table["clusters"].tolist() == [1, 3, 0] and choice.table["note"].iloc[-1]


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_a_curve_through_a_rule_meets_each_of_its_rules_and_never_rises(rule):
    sweep = analysis.sweep(POINTS, GROUPS, 3, [0.1, 0.5, 0.7, 1], through=rule)
    assert sweep.result(1).problem.rule == rule and sweep.table["cost"].is_monotonic_decreasing
    assert sweep.table["price_of_fairness"].iloc[-1] == 0 < sweep.table["price_of_fairness"][1]
    for line in range(4):
        result = sweep.result(line)
        assert is_fair(result.labels, GROUPS, result.problem.rule)
        assert line > 1 or is_fair(result.labels, GROUPS, rule)
    assert tradeoff_chart(sweep).layout.annotations[0].text == "Your rule"


def test_looser_bounds_contain_tighter_ones_and_keep_every_group():
    groups = make_groups(np.array(list("abc")).repeat([17, 5, 1]))
    own = Bounds({"a": (0.73912, 1), "b": (0, 0.21741), "c": (0.01, 0.3)})
    bands = [list(rule_at(own, groups, at / 100).limits().values()) for at in range(101)]
    lows, highs = np.array(bands, float).T
    assert (np.diff(lows) <= 0).all() and (np.diff(highs) >= 0).all()
    assert (lows[:, 0] <= groups.sizes / 23).all() and (groups.sizes / 23 <= highs[:, 0]).all()
    assert (highs[0] == 1).all() and not lows[1].any() and not lows[:, -1].any()


def test_segregation_and_shares_against_sums_by_hand():
    sweep = analysis.sweep(POINTS, GROUPS, 3, [0.2])
    result = sweep.result(0)

    def index(labels):
        a, b = (np.bincount(labels[name == GROUPS], minlength=3) for name in "ab")
        return np.abs(a / a.sum() - b / b.sum()).sum() / 2

    left = index(result.labels) / index(result.ordinary.labels)
    figure = tradeoff_chart(sweep, axis="segregation")
    assert figure.data[2].x == pytest.approx([left])
    assert f"removes {1 - left:.0%} of the segregation" in figure.layout.title.text
    problem = make_problem([[0], [1], [2]], ["F", "M", "M"], 1)
    profiles = np.array([[285, 715], [0, 0], [381, 619]])
    assert shares_text(Composition(problem, profiles)) == "28–39% F"


def test_a_budgets_answer_tells_the_rules_range_from_the_clusters():
    rows, groups = np.arange(10)[:, None] + 20 * (np.arange(10)[:, None] > 4), list("aabbbaaabb")
    for rule, told in (
        (0.5, "is 0.5. Under that rule each cluster can be 25–75% b."),
        (Bounds({"b": (0.3, 0.8)}), "is 30–80% b."),
    ):
        verdict = budget_verdict(solve(make_problem(rows, groups, 2, rule)), 0.1)
        assert told in verdict and verdict.endswith("that were found are 40–60% b.")


def test_a_budget_through_a_rule_and_what_cannot_be_gone_through():
    found = analysis.tightest(POINTS, GROUPS, 3, 0.1, through=RULES[0])
    assert isinstance(found.problem.rule, Bounds) and 0 < found.price_of_fairness <= 0.1
    for rule, cause in ((Exact(), "through must be"), (Balance(0.9), "balance")):
        with pytest.raises(FairvizError, match=cause):
            analysis.sweep(POINTS, GROUPS, 3, through=rule)


def test_on_the_command_line(capsys):
    def run(flags):
        status = main(f"sweep --example penguins {flags}".split())
        return status, "".join(capsys.readouterr())

    assert main(["sweep", "--example", "penguins", "--which-k", "--ks", "1,2", "--json"]) == 0
    told = json.loads(capsys.readouterr().out)
    assert [line["k"] for line in told["table"]] == [1, 2] and "suggested_k" in told
    assert "Smallest cluster" in run("--which-k --ks 2 --exact")[1]
    printed = run("-k 2 --bounds female=40%:60% --tolerances 0.5,0.75 --budget 1%")[1]
    assert "your rule costs" in printed and "20–80% female" in printed and "were found" in printed
    assert run("--which-k --budget 1%")[0] == 2
