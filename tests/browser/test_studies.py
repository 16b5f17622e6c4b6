import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy.spatial.distance import cdist

from tests.support.cases import segregated
from tests.support.checker import is_fair, worst_breach

pytestmark = pytest.mark.browser
BLOBS = "generate=blobs&rows=320&k=3"
LARGE = "generate=city&rows=100000&k=20"


def downloaded(dashboard, label):
    return pd.read_csv(io.BytesIO(dashboard.download(label)))


def click_dot(dashboard, curve, at):
    """Each curve is three traces: its line, its end point and its dots."""
    dots = dashboard.widget("curve").locator(".scatterlayer .trace").nth(3 * curve + 2)
    dots.locator(".point").nth(at).hover(force=True)
    dashboard.widget("curve").locator(".hovertext").wait_for()
    dashboard.page.mouse.down()
    dashboard.page.mouse.up()


def add_labels(dashboard, column):
    dashboard.widget("own-labels").get_by_role("combobox").click()
    dashboard.page.get_by_role("option", name=column, exact=True).click()
    return dashboard.settle()


def lines(dashboard):
    """The cells of Compare's table, by method."""
    return {
        row.locator("th").inner_text().splitlines()[0]: row.locator("td").all_inner_texts()
        for row in dashboard.main.locator(".clusters tbody tr").all()
    }


def test_a_click_shows_a_point_and_one_more_adopts_it(visit):
    dashboard = visit(f"tradeoff?{BLOBS}", height=1200)
    curves = downloaded(dashboard.click("The numbers behind the chart"), "Curve (CSV)")
    assert curves.groupby("k").size().to_dict() == {3: 12}
    point = curves.iloc[6]

    click_dot(dashboard, 0, 6)
    dashboard.wait_for(f"That costs {point.price_of_fairness:.1%} more")
    expect(dashboard.widget("point-rows")).to_be_visible()
    dashboard.click("Use tolerance 0.3").wait_for("Take it away")
    labelled = downloaded(dashboard, "Labels (CSV)")
    assert labelled["cluster"].nunique() == 3 and "tolerance=0.3" in dashboard.page.url
    assert is_fair(labelled["cluster"], labelled["group"], 0.3)


def test_the_budgets_answer_is_what_the_result_page_then_shows(visit):
    dashboard = visit(f"tradeoff?{BLOBS}").type("budget", 20).click("Find the tightest rule")
    assert "each cluster can be" in dashboard.text()
    price = dashboard.text().split("It costs ")[1].split("%")[0]
    assert 15 < float(price) <= 20
    dashboard.widget("adopt-budget").get_by_role("button").click()
    assert f"That costs {price}% more" in dashboard.wait_for("Take it away").text()
    told = dashboard.go_to("Trade-off").click("Which bound costs the most?").text()
    assert "the dearest bound is" in told and "binds in cluster" in told


def test_the_curve_goes_through_typed_bounds_and_leads_back_to_them(visit):
    dashboard = visit(f'tradeoff?{BLOBS}&bounds=[["A",0.4,0.6]]')
    assert "Your rule" in dashboard.text() and "your rule costs" in dashboard.text()
    assert "of the segregation" in dashboard.click("Segregation left").text()
    assert "Proven: the best" in dashboard.click("Draw the proven band").text()
    dashboard.choose("point", "Looseness 0.6:").click("Use 32–68% A").wait_for("Take it away")
    assert dashboard.widget("bound-0-0").locator("input").input_value() == "32"
    dashboard.go_to("Trade-off").wait_for("the one that you typed").click("Use 40–60% A")
    assert (
        dashboard.wait_for("Take it away").widget("bound-0-1").locator("input").input_value()
        == "60"
    )


def test_a_k_is_suggested_and_adopted_and_then_what_changed_is_told(visit):
    dashboard = visit(f"tradeoff?{BLOBS}&tolerance=0.5").click("Which k?")
    k = dashboard.text().split("The rows suggest k = ")[1].split()[0]
    assert f"All {k} clusters" in dashboard.click(f"Use k = {k}").wait_for("Take it away").text()
    assert "not at their nearest centre" in dashboard.text()
    for view, words in (
        ("Flows", "the largest flow is"),
        ("Who moved", "The movers' mean distance"),
        ("Features", "parts the groups most"),
        ("Clusters", "shifts most"),
    ):
        dashboard.widget("view").get_by_text(view).click()
        dashboard.wait_for(words)
    cluster = downloaded(dashboard, "Labels (CSV)")["cluster"][6]
    assert f" {cluster}. Its distance" in dashboard.click("One row").type("looked-up", 7).text()


def test_a_rare_group_is_marked_and_an_impossible_rule_leaves_the_curve(visit):
    dashboard = visit("tradeoff?generate=blobs&rows=320&shares=317,3&k=5&balance=1")
    assert "room for fewer than k clusters" in dashboard.text()
    assert "so this varies a tolerance" in dashboard.text()
    assert "that group has 3" in dashboard.choose("point", "tolerance 0.4").text()


def test_compare_shows_the_costs_of_the_result_page(visit):
    dashboard = visit(f"?{BLOBS}")
    ordinary, fair = dashboard.main.get_by_test_id("stMetricValue").all_inner_texts()[:2]
    shown = lines(dashboard.go_to("Compare"))
    assert (shown["Ordinary k-median"][0], shown["Refined solver"][0]) == (ordinary, fair)
    assert shown["Optimum"] == ["No result"] and "at most 100 rows" in dashboard.text()

    shown = lines(dashboard.choose("objective", "k-means").choose("rule", "Balance"))
    assert shown["The paper's algorithm"] == ["No result"]
    assert shown["Refined solver"][2] == "none"
    assert "more than ordinary k-means" in dashboard.go_to("Trade-off").text()


def test_on_a_phone_every_figure_of_compare_is_in_sight(visit):
    dashboard = visit(f"compare?{BLOBS}", width=390)
    table = dashboard.main.locator(".methods")
    assert table.evaluate("table => table.scrollWidth <= table.clientWidth")
    heads = (
        table.locator("tbody tr")
        .first.locator("td")
        .evaluate_all("cells => cells.map(cell => getComputedStyle(cell, '::before').content)")
    )
    assert heads == [f'"{head}"' for head in table.locator("thead th").all_text_contents()[1:]]


def test_own_labels_are_audited_on_a_distance_matrix_and_stay_text(visit):
    points, groups = segregated(np.random.default_rng(0), 320, (2, 1))
    names = np.where(groups == "a", "<b>a</b>", "<img src=x>")
    sides = np.where(points[:, 0] > 0, "**east**", "west")
    table = pd.DataFrame({"sex": names, "<i>side</i>": sides, "x": points[:, 0]})
    matrix = pd.DataFrame(cdist(points, points)).to_csv(index=False, header=False)
    dashboard = visit(f"compare?{BLOBS}").upload("people.csv", table.to_csv(index=False).encode())
    dashboard.click("Sites, shapes or distance matrix").upload(
        "matrix.csv", matrix.encode(), key="distances"
    )

    assert "320 different values in column 'x'" in add_labels(dashboard, "x").text()
    add_labels(dashboard, "<i>side</i>")
    own = downloaded(dashboard, "Comparison (CSV)").set_index("method").loc["labels"]
    assert own.max_violation == pytest.approx(float(worst_breach(sides, names, 0.2)))
    halves = [points[sides == side] for side in set(sides)]
    assert own.cost == pytest.approx(sum(cdist(half, half).sum(axis=0).min() for half in halves))
    assert "Your labels" in lines(dashboard) and "<img src=x>" in dashboard.text()

    dashboard.go_to("Trade-off").choose("point", "tolerance 0.4")
    assert "<img src=x>" in dashboard.text()
    assert (
        "<img src=x> at " in dashboard.click("Which bound costs the most?").text()
        and not dashboard.main.locator("img").count()
    )


@pytest.mark.parametrize(("title", "drawn"), [("Trade-off", "With k = 20"), ("Compare", "so far")])
def test_results_arrive_as_they_are_found_and_outlast_a_cancel(visit, title, drawn):
    dashboard = visit(f"data?{LARGE}")
    dashboard.page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
    expect(dashboard.main.get_by_text(drawn)).to_be_visible()
    expect(dashboard.main.locator(".point").first).to_be_visible()
    dashboard.page.get_by_role("button", name="Cancel").click()
    assert drawn in dashboard.wait_for("Cancelled.").text()
    if title == "Trade-off":
        assert "Cancelled." in dashboard.choose("point", "tolerance 0.01").text()
        assert "All 20 clusters meet the rule" in dashboard.text()
