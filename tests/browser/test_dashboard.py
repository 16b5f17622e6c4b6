import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from fairviz import Bounds
from tests.browser.test_takeaway import code_under
from tests.support.checker import is_fair

pytestmark = pytest.mark.browser
SMALL = "?generate=blobs&rows=60&k=3"
CORNER, MIDDLE = "[box.left, box.top]", "[box.x + box.width / 2, box.y + box.height / 2]"


def people(names=("Female", "Male"), n=60):
    """Groups of one size that lie one after the other along x."""
    random = np.random.default_rng(0)
    x = np.sort(random.normal(size=n)).round(3)
    sex = np.repeat(names, n // len(names))
    return pd.DataFrame({"x": x, "y": random.normal(size=n).round(3), "sex": sex})


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def labels(dashboard):
    return pd.read_csv(io.BytesIO(dashboard.download("Labels (CSV)")))


def finding(dashboard):
    return dashboard.main.locator("h2.finding").inner_text()


def test_a_static_preview_stands_where_plotly_then_draws_the_first_chart(visit, tab):
    dashboard, held = tab, []
    page, preview = dashboard.page, dashboard.main.locator(".static-preview")
    page.route("**/PlotlyChart.*.js", lambda route: held.append(route), times=1)
    visit(f"{SMALL}&n_groups=3", height=1400, settle=False)
    expect(preview).to_be_visible()
    # The last of the page to arrive. Until then the chart can move.
    expect(dashboard.widget("download-certificate-npz")).to_be_visible()

    def places(within, selector, measure):
        script = f"""marks => marks.map(mark => mark.getBoundingClientRect())
            .filter(box => box.height || !box.width)
            .map(box => {measure})"""
        top = dashboard.widget("shares").bounding_box()["y"]
        return np.array(within.locator(selector).evaluate_all(script)) - [0, top]

    bars, crosses = places(preview, ".bar", CORNER), places(preview, ".cross", MIDDLE)
    words = set(preview.inner_text().split())
    held[0].continue_()
    chart = dashboard.settle().widget("shares")
    expect(preview).to_be_hidden()
    assert len(bars) >= 12 and len(crosses) >= 3
    assert places(chart, ".barlayer .point path", CORNER) == pytest.approx(bars, abs=2)
    assert places(chart, ".scatterlayer .point", MIDDLE) == pytest.approx(crosses, abs=2)
    labels = chart.locator(".infolayer text").all_text_contents()
    assert set(" ".join(labels).split()) <= words


def test_upload_change_a_bound_and_download_fair_labels(visit, server, tab):
    table, requested = people(), []
    tab.page.on("request", lambda request: requested.append(request.url))
    dashboard = (
        visit(SMALL).upload("people.csv", csv(table)).choose("rule", "Bounds for each group")
    )
    before, loose = finding(dashboard), labels(dashboard)
    tight = Bounds({"Female": (0.48, 0.63), "Male": (0.4, 0.63)})
    assert not is_fair(loose["cluster"], table["sex"], tight)

    dashboard.type("bound-0-0", 48)
    assert finding(dashboard) != before and "All 3 clusters meet the rule" in finding(dashboard)
    labelled = labels(dashboard)
    pd.testing.assert_frame_equal(labelled.drop(columns="cluster"), table)
    assert labelled["cluster"].nunique() == 3
    assert is_fair(labelled["cluster"], table["sex"], tight)

    dashboard.go_to("Data").go_to("Result")
    assert labels(dashboard).equals(labelled)
    assert dashboard.page.url.endswith("/?source=upload")
    assert all(url.removeprefix("blob:").startswith(server.url) for url in requested)
    told = visit("?source=upload").page.inner_text("body")
    assert "upload the table again" in told and "people.csv" not in told


def test_back_forward_and_reload_restore_the_settings_and_back_finds_the_upload(visit):
    dashboard = visit(SMALL)
    first = finding(dashboard)
    assert "4.7 was not taken" in dashboard.type("k", "4.7").text() and "k=3" in dashboard.page.url
    dashboard.nudge("tolerance", 1).settle().type("k", 5)
    assert "tolerance=0.21" in dashboard.page.url and "All 5 clusters" in finding(dashboard)
    for _ in range(2):
        dashboard.page.go_back()
        dashboard.settle()
    assert finding(dashboard) == first
    dashboard.page.go_forward()
    moved = finding(dashboard.settle())
    dashboard.page.reload()
    assert finding(dashboard.settle()) == moved and "0.21" in dashboard.sidebar.inner_text()

    dashboard.widget("repeats").locator("summary").click()
    link = code_under(dashboard, "Link")
    assert link.startswith(dashboard.url) and "tolerance=0.21" in link
    dashboard.upload("people.csv", csv(people())).click("Generate").page.go_back()
    dashboard.wait_for("people.csv: 60 rows")


def test_a_long_solve_shows_progress_and_can_be_cancelled(visit):
    dashboard = visit("?generate=city&rows=100000&n_groups=9&k=100", settle=False)
    expect(dashboard.main.get_by_role("progressbar")).to_be_visible()
    dashboard.page.get_by_role("button", name="Cancel").click()
    dashboard.wait_for("Cancelled.")
    dashboard.page.get_by_role("button", name="Start again").click()
    expect(dashboard.main.get_by_role("progressbar")).to_be_visible()
    dashboard.click("Example", settle=False).wait_for("All 5 clusters meet the rule.")


def test_the_users_text_stays_text(visit):
    names = ("<img src=x>", "**b** :smile: $x$ a@b.test", "[l](/y) -> :red[r] %{x}")
    table = people(names).set_axis(["<b>lat</b>", "*lon*", "`g` :material/home:"], axis=1)
    dashboard = visit("?source=upload").upload("<i>a_b_.csv", csv(table)).click("Shares")
    sidebar = dashboard.sidebar.inner_text().replace("\u2060", "")
    assert all(name in sidebar and name in dashboard.text() for name in names)
    assert dashboard.widget("latitude").locator("input").input_value() == "<b>lat</b>"
    assert "Mean distance" in dashboard.text()
    assert "<i>a_b_.csv" in dashboard.text()
    assert not dashboard.page.locator("img[src=x], a[href$='/y'], a[href^=mailto], .katex").count()

    dashboard.choose("latitude", "*lon*")
    assert "must be different columns" in dashboard.text()
    assert "<i>a_b_.csv has 60 rows" in dashboard.go_to("Data").text()


def test_replacing_the_upload_keeps_k_and_the_tolerance_and_chooses_no_features(visit):
    first, second = people(), people().set_axis(["u", "v", "sex"], axis=1)
    dashboard = visit(f"{SMALL}&tolerance=0.3").upload("first.csv", csv(first))
    # The fault is a race, which a single replacement often escapes.
    for turn, table in enumerate([second, first] * 2):
        dashboard.upload(f"table{turn}.csv", csv(table)).wait_for(f"table{turn}.csv: 60 rows")
        assert dashboard.widget("k").locator("input").input_value() == "3"
        assert "0.3" in dashboard.widget("tolerance").inner_text()
        assert "ignored" not in dashboard.text()
