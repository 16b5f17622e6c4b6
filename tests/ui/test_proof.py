"""The proof on the Result page."""

import pytest

from fairviz.ui.results import proofs

pytestmark = pytest.mark.thorough


def said(dashboard):
    lines = (*dashboard.test.markdown, *dashboard.test.caption)
    return " ".join(line.value for line in lines).replace("\\", "")


def test_a_large_table_is_proven_only_on_request(app, monkeypatch):
    monkeypatch.setattr(proofs, "_UNASKED_PAIRS", 100)
    dashboard = app()
    assert "Other centres might" in said(dashboard) and "true price" not in said(dashboard)
    assert "So the true price of fairness is between 16." in said(dashboard.click("prove"))
    assert "Other centres might" not in said(dashboard)
    assert "true price" not in said(dashboard.set("k", 5))


def test_k_means_has_none(app):
    assert "no proof for k-means" in said(app(objective="means"))


def test_a_cheaper_clustering_is_taken_only_on_request_and_for_that_result(app):
    dashboard = app(method="tree")
    own = dashboard.solved.result.cost
    assert "proof found a fair clustering that costs" in said(dashboard)
    cheaper = dashboard.click("use-cheaper").solved.result
    assert cheaper.cost < own and "proof found a" not in said(dashboard)
    linked = app(**dict(dashboard.test.query_params))
    assert linked.solved.result.labels.tolist() == cheaper.labels.tolist()
    assert linked.click("leave-cheaper").solved.result.cost == own
    assert not dashboard.set("k", 3).settings.take_cheaper


def test_the_optimal_method_is_proven_or_refuses(app):
    dashboard = app(generate="blobs", rows=16, k=2, method="optimal")
    assert any("integer solver proved" in line.value for line in dashboard.test.markdown)
    assert "limit of the optimal method" in dashboard.set("generator-rows", 600).told("error")
