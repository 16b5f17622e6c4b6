import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.support.cases import segregated
from tests.support.checker import is_fair, worst_breach

pytestmark = pytest.mark.browser


def downloaded(dashboard, label):
    return pd.read_csv(io.BytesIO(dashboard.download(label)))


def go_to_dot(dashboard, at):
    """The curve is three traces: its line, its end point and its dots."""
    dots = dashboard.widget("curve").locator(".scatterlayer .trace").nth(2).locator(".point")
    box = dots.nth(at).bounding_box()
    dashboard.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)


def people():
    """Their groups and their own labels have names that are markup."""
    points, groups = segregated(np.random.default_rng(0), 320, (2, 1))
    columns = {
        "sex": np.where(groups == "a", "<b>a</b>", "<img src=x>"),
        "x": points[:, 0],
        "y": points[:, 1],
        "<i>side</i>": np.where(points[:, 0] > 0, "**east**", "west"),
    }
    return pd.DataFrame(columns)


def opened(visit, path, **size):
    return visit(f"{path}?source=upload&k=3", **size).upload(
        "people.csv", people().to_csv(index=False).encode(), "page-upload"
    )


def shows_names_as_text(dashboard):
    return "<img src=x>" in dashboard.text() and not dashboard.main.locator("img").count()


def test_a_drag_shows_each_point_at_once_and_a_click_adopts_it(visit):
    dashboard = opened(visit, "tradeoff", height=1200)
    curves = downloaded(dashboard.click("The numbers behind the chart"), "Curve (CSV)")
    assert curves.groupby("k").size().to_dict() == {3: 12}
    point = curves.iloc[6]

    stops = dashboard.main.locator(".stops")
    expect(stops).to_contain_text(f"At tolerance 0.2: {curves.price_of_fairness[5]:.1%} extra")
    dashboard.widget("curve").evaluate("chart => chart.scrollIntoView({block: 'center'})")
    go_to_dot(dashboard, 2)
    dashboard.page.mouse.down()
    go_to_dot(dashboard, 6)
    # The server has not been asked yet.
    expect(stops).to_contain_text(f"At tolerance 0.3: {point.price_of_fairness:.1%} extra")
    assert "Use tolerance 0.2" in dashboard.text()
    bars = stops.locator(".stops-plot i").evaluate_all("bars => bars.map(bar => bar.title)")
    shares = [float(title.split(": ")[1].rstrip("%")) for title in bars]
    assert point.shares.startswith(f"{int(min(shares))}–{np.ceil(max(shares)):g}%")
    dashboard.page.mouse.up()
    dashboard.wait_for(f"That costs {point.price_of_fairness:.1%} more")
    assert "<img src=x>" in stops.inner_text() and not dashboard.main.locator("img").count()
    dashboard.click("Use tolerance 0.3").wait_for("Take it away")
    labelled = downloaded(dashboard, "Labels (CSV)")
    assert labelled["cluster"].nunique() == 3 and is_fair(labelled["cluster"], labelled["sex"], 0.3)
    assert "0.3" in dashboard.widget("tolerance").inner_text()
    dashboard.go_to("Trade-off").click("Which bound costs the most?")
    assert shows_names_as_text(dashboard)


def test_compare_audits_own_labels_and_on_a_phone_every_figure_is_in_sight(visit):
    dashboard, rows = opened(visit, "compare"), people()
    dashboard.widget("own-labels").get_by_role("combobox").click()
    dashboard.page.get_by_role("option", name="<i>side</i>", exact=True).click()
    dashboard.wait_for("Your labels break the rule")
    own = downloaded(dashboard, "Comparison (CSV)").set_index("method").loc["labels"]
    breach = worst_breach(rows["<i>side</i>"], rows["sex"], 0.2)
    assert own.max_violation == pytest.approx(float(breach))
    assert shows_names_as_text(dashboard)

    dashboard.page.set_viewport_size({"width": 390, "height": 900})
    table = dashboard.settle().main.locator(".methods")
    assert table.evaluate("table => table.scrollWidth <= table.clientWidth")
    heads = (
        table.locator("tbody tr")
        .first.locator("td")
        .evaluate_all("cells => cells.map(cell => getComputedStyle(cell, '::before').content)")
    )
    assert heads == [f'"{head}"' for head in table.locator("thead th").all_text_contents()[1:]]


@pytest.mark.parametrize(
    ("path", "rows", "drawn"), [("tradeoff", 50_000, "With k = 20"), ("compare", 100_000, "so far")]
)
def test_results_arrive_as_they_are_found_and_outlast_a_cancel(visit, path, rows, drawn):
    dashboard = visit(f"{path}?generate=city&rows={rows}&k=20", settle=False)
    expect(dashboard.main.get_by_text(drawn)).to_be_visible()
    expect(dashboard.main.locator(".point").first).to_be_visible()
    dashboard.page.get_by_role("button", name="Cancel").click()
    assert drawn in dashboard.wait_for("Cancelled.").text()
    if path == "tradeoff":
        assert "Cancelled." in dashboard.choose("point", "tolerance 0.01").text()
        assert "All 20 clusters meet the rule" in dashboard.text()
