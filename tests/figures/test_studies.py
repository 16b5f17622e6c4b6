import numpy as np
import pytest

from fairviz import FairKMedian, analysis
from fairviz.analysis.prose.verdicts import comparison_verdict
from fairviz.figures import bounds_chart, tradeoff_chart
from fairviz.figures.comparison import comparison_chart
from tests.support.cases import segregated
from tests.support.checker import is_fair

POINTS, GROUPS = segregated(np.random.default_rng(0), 320, (3, 2))


@pytest.mark.thorough
def test_each_dot_is_a_line_of_the_table_and_no_drawn_line_rises():
    study = analysis.sweep(POINTS, GROUPS, [2, 3], (0.05, 0.5, 1), method=["refined", "tree"])
    traces, table = tradeoff_chart(study).data, study.table
    dots = [
        dot
        for one in traces
        if one.customdata
        for dot in zip(one.customdata, one.x, one.y, strict=True)
    ]
    assert dots == list(table[["tolerance", "price_of_fairness"]].itertuples(name=None))
    lines = [trace for trace in traces if trace.mode == "lines"]
    assert [line.name for line in lines][:2] == ["k = 2, refined", "k = 2, tree"]
    assert all((np.diff(line.y) <= 0).all() for line in lines)


def test_where_the_ordinary_cost_is_zero_the_extra_cost_is_drawn_as_it_is():
    points, groups = np.repeat([[0.0], [1.0]], 10, axis=0), np.repeat(["a", "b"], 10)
    figure = tradeoff_chart(analysis.sweep(points, groups, 2, (0, 1)))
    assert [trace.y for trace in figure.data if trace.customdata] == [(10, 0)]
    assert "%" not in figure.layout.yaxis.tickformat + figure.layout.title.text


def test_the_bars_are_the_ranking():
    result = FairKMedian(4, random_state=0).fit(POINTS, sensitive_features=GROUPS).result_
    savings = analysis.rank_bounds(result)["estimated_saving"]
    figure = bounds_chart(result)
    assert figure.data[0].x == pytest.approx((savings / result.cost).tolist())
    assert "estimate" in figure.layout.title.text
    free = FairKMedian(4, fairness=1, random_state=0).fit(POINTS, sensitive_features=GROUPS)
    assert not bounds_chart(free.result_).data


def test_the_comparison_has_a_panel_for_each_method_that_applies():
    comparison = analysis.compare(POINTS, GROUPS, 3, 0.1, labels=np.arange(320) % 2)
    figure, methods = comparison_chart(comparison), comparison.table.dropna(subset="cost").index
    fair = sum(is_fair(comparison.labels(method), GROUPS, 0.1) for method in methods)
    assert figure.layout.title.text.startswith(f"{fair} of 6 clusterings")
    assert len([trace for trace in figure.data if trace.type == "bar"]) == 2 * 6


def test_labels_with_more_than_k_clusters_do_not_win_the_comparison():
    finer = FairKMedian(4, random_state=0).fit(POINTS, sensitive_features=GROUPS).labels_
    comparison = analysis.compare(POINTS, GROUPS, 2, methods=["refined"], labels=finer)
    assert comparison.table["cost"].drop("ordinary").idxmin() == "labels"
    assert "comes from the refined solver" in comparison_verdict(comparison)


def test_a_bound_is_labelled_with_the_whole_name_of_its_group():
    groups = np.where(GROUPS[0] == GROUPS, "Married, with children", "Single, with none")
    result = FairKMedian(4, random_state=0).fit(POINTS, sensitive_features=groups).result_
    table, labels = analysis.rank_bounds(result), bounds_chart(result).layout.yaxis.ticktext
    assert " ".join(table) == "bound group side limit loosened_to estimated_saving clusters"
    assert labels
    for label, line in zip(labels, table.itertuples(), strict=True):
        side = "most" if line.side == "upper" else "least"
        assert label.startswith(f"{line.group} at {side} {100 * line.limit:.3g}% → ")
