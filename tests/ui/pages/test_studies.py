"""Trade-off and Compare agree with the Result page, and what is adopted there reaches it."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from fairviz import Bounds
from tests.support.cases import segregated
from tests.support.checker import worst_breach

pytestmark = [pytest.mark.thorough, pytest.mark.usefixtures("proof_on_request")]
BLOBS = "generate=blobs&rows=320&k=3"


def by_method(compare):
    """Each line's figures, by the title that its first cell starts with."""
    return lambda title: next(cells for head, *cells in compare.lines() if head.startswith(title))


def test_the_budgets_answer_is_what_the_result_page_then_shows(page):
    visit = page("tradeoff", BLOBS).set("budget", 20).click("Find the tightest rule")
    assert "each cluster can be" in visit.text()
    price = visit.text().split("It costs ")[1].split("%")[0]
    assert 15 < float(price) <= 20
    visit.app.click("adopt-budget")
    assert f"That costs {price}% more" in visit.go_to("result").text()
    told = visit.go_to("tradeoff").click("Which bound costs the most?").text()
    assert "the dearest bound is" in told and "binds in cluster" in visit.chart("bounds")


def test_the_curve_goes_through_typed_bounds_and_leads_back_to_them(page):
    visit = page("tradeoff", f'{BLOBS}&bounds=[["A",0.4,0.6]]')
    assert "Your rule" in visit.chart("curve") and "your rule costs" in visit.text()
    assert "of the segregation" in visit.set("curve-axis", "segregation").text()
    assert "Proven: the best" in visit.click("Draw the proven band").chart("curve")
    visit.choose("point", "Looseness 0.6:").click("Use 32–68% A")
    assert visit.app.settings.rule == Bounds({"A": (0.32, 0.68)})
    assert "the one that you typed" in visit.text()
    assert visit.click("Use 40–60% A").app.settings.rule == Bounds({"A": (0.4, 0.6)})


def test_the_curve_opens_at_a_tolerance_that_lies_between_its_own(page):
    visit = page("result", f"{BLOBS}&tolerance=0.13")
    price = visit.app.solved.result.price_of_fairness
    assert f"That costs {price:.1%} more" in visit.go_to("tradeoff").text()
    assert visit.app.widget("point").value == "tolerance 0.13"


def test_a_k_is_suggested_and_adopted_and_then_what_changed_is_told(page):
    visit = page("data", f"{BLOBS}&tolerance=0.5")
    # Opened thus, the page traces no curve first.
    for key, value in (("question-asked", "Which k?"), ("most-k", 6)):
        visit.app.test.session_state[key] = value
    k = visit.go_to("tradeoff").text().split("The rows suggest k = ")[1][0]
    told = visit.click(f"Use k = {k}").go_to("result").text()
    assert f"All {k} clusters" in told and "not at their nearest centre" in told
    cluster = visit.app.solved.result.labels[6]
    for view, words in (
        ("Flows", "the largest flow is"),
        ("Who moved", "The movers' mean distance"),
        ("Features", "parts the groups most"),
        ("Clusters", "shifts most"),
    ):
        assert words in visit.click(view).text()
    assert f" {cluster}. Its distance" in visit.click("One row").set("looked-up", "7").text()


def test_a_rare_group_is_marked_and_an_impossible_rule_leaves_the_curve(page):
    visit = page("tradeoff", "generate=blobs&rows=320&shares=317,3&k=5&balance=1")
    assert "room for fewer than k clusters" in visit.chart("curve")
    assert "so the curve shows tolerances" in visit.text()
    assert "that group has 3" in visit.choose("point", "tolerance 0.4").text()


def test_compare_shows_the_costs_of_the_result_page(page):
    visit = page("result", BLOBS)
    ordinary, fair = (metric.value for metric in visit.app.test.metric[:2])
    line = by_method(visit.go_to("compare"))
    assert (line("Ordinary k-median")[0], line("Refined solver")[0]) == (ordinary, fair)
    assert line("Optimum") == ["No result"] and "at most 100 rows" in visit.text()

    visit.choose("objective", "k-means").choose("rule", "Balance")
    assert line("The paper's algorithm") == ["No result"] and line("Refined solver")[2] == "none"
    assert "more than ordinary k-means" in visit.go_to("tradeoff").text()


def test_own_labels_are_audited_on_a_distance_matrix(page):
    points, groups = segregated(np.random.default_rng(0), 320, (2, 1))
    sides = np.where(points[:, 0] > 0, "east", "west")
    table = pd.DataFrame({"sex": groups, "side": sides, "x": points[:, 0]})
    matrix = pd.DataFrame(cdist(points, points)).to_csv(index=False, header=False)
    visit = page("data", "source=upload")
    visit.app.upload(table.to_csv(index=False).encode()).set("k", 3)
    visit.app.upload(matrix.encode(), "matrix.csv", "distances")

    visit.go_to("compare")
    assert "320 different values in column 'x'" in visit.set("own-labels", "x").text()
    cost, _, _, breach, *_ = by_method(visit.set("own-labels", "side"))("Your labels")
    halves = [points[sides == side] for side in set(sides)]
    least = sum(cdist(half, half).sum(axis=0).min() for half in halves)
    assert float(cost.replace(",", "")) == pytest.approx(least, rel=2e-4)
    assert float(breach[2:]) == pytest.approx(float(worst_breach(sides, groups, 0.2)), abs=0.1)


def test_the_curve_keeps_the_clusters_of_the_plan_in_force(page):
    visit = page("tradeoff", "generate=two_attributes&rows=40&current=income&max_moved=100%25")
    assert not visit.app.told("error")
    assert visit.drawn("curve", "y")
