"""The How it works page in Chromium, against a Trace that the test computes for itself."""

from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.traces import CLOSE, as_number, check_equation, positions, said, solved

pytestmark = pytest.mark.browser

STAGE, TABLE = ".stage .plot", ".st-key-chart-table .tappable"
_ON_SCREEN = """(plot, [x, y]) => {
    const box = plot.getBoundingClientRect(), {xaxis, yaxis} = plot._fullLayout;
    return [box.x + xaxis._offset + xaxis.c2p(x), box.y + yaxis._offset + yaxis.c2p(y)];
}"""


def pixels(dashboard, xy, plot=STAGE):
    return np.array(dashboard.page.locator(plot).evaluate(_ON_SCREEN, list(map(float, xy))))


def layer(dashboard, name):
    """Where Plotly has the marks of one of the stage's layers."""
    script = "(plot, name) => plot.data.find(trace => trace.uid === name)"
    return positions(dashboard.page.locator(STAGE).evaluate(script, name))


def click_at(dashboard, xy, plot=STAGE):
    with dashboard.page.expect_navigation():
        dashboard.page.mouse.click(*pixels(dashboard, xy, plot))
    return dashboard.settle()


def keys_of(dashboard):
    return dict(parse_qsl(urlsplit(dashboard.page.url).query))


def working(dashboard):
    return dashboard.widget("working").locator("annotation").text_content()


def test_result_leads_to_a_play_that_ends_on_the_result_and_asks_nothing_of_the_server(visit):
    query = "v=1&generate=blobs&rows=40&k=3&method=tree"
    dashboard, result = visit(f"?{query}", settle=False), solved(query)
    page, centres = dashboard.page, result.problem.points[result.trace.medoids]
    scrubber, caption = page.get_by_label("Time", exact=True), page.locator(".stage .caption")

    def rows_at(milliseconds):
        scrubber.fill(str(milliseconds))
        return layer(dashboard, "rows")

    page.emulate_media(reduced_motion="no-preference")
    try:
        dashboard.click("Watch the algorithm on this data", settle=False).click("Pause")
        page.evaluate("window.lastRequest = 'none'")
        # The rows are gathering at both of these times.
        assert not np.array_equal(rows_at(4300), rows_at(4500))
        expect(page.locator(".strip [aria-current]")).to_have_text("2 Consolidation")
    finally:
        page.emulate_media(reduced_motion="reduce")
    assert np.array_equal(rows_at(4300), rows_at(4500))
    rows_at(int(scrubber.get_attribute("max")) - 500)
    dashboard.click("Play", settle=False)
    expect(page.locator(".ways .primary")).to_have_text("Go step by step")
    assert page.evaluate("window.lastRequest") == "none"
    assert np.allclose(layer(dashboard, "rows"), result.problem.points, atol=0.01)
    assert np.allclose(layer(dashboard, "spokes")[1::2], centres[result.labels], atol=0.01)
    assert as_number(caption.inner_text().split()[-1][:-1]) == pytest.approx(result.cost, rel=CLOSE)
    rows_at(4500)
    assert "2. Consolidation" in dashboard.click("Explain this").text()


def test_next_and_back_go_by_screens_and_trees_and_cells_open(visit):
    dashboard = visit("how-it-works?lesson=basic&step=tree&view_part=stretch", 768, 1366)
    run = solved("lesson=basic").trace.runs[2]
    click_at(dashboard, (3, run.cost), ".tappable")
    dashboard.click("4 Dynamic program", settle=False)
    assert "adds 1 Steiner node" in dashboard.click("Back").text()
    assert keys_of(dashboard.click("Next", settle=False).click("Next"))["view_part"] == "cell"
    assert check_equation(working(click_at(dashboard, (1, 1), TABLE)), run) == (3, [1, 1])
    controls = dashboard.main.locator("button:not(.dot, .strip *), input:visible").locator(
        "visible=true"
    )
    assert controls.count() <= 12


def test_on_a_phone_a_drag_follows_the_finger_a_tap_opens_its_cell_and_a_swipe_scrolls(visit):
    dashboard = visit("how-it-works?lesson=basic&step=program", 700, 390)
    page, session = dashboard.page, dashboard.context.new_cdp_session(dashboard.page)

    def touch(kind, *at):
        fingers = [{"x": x, "y": y} for x, y in at]
        session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})

    def tap(at):
        with page.expect_navigation():
            touch("Start", at)
            touch("End")
        return keys_of(dashboard.settle())

    def scrolled():
        return dashboard.main.evaluate("main => main.scrollTop")

    def swipe(start):
        before = scrolled()
        touch("Start", start)
        for up in (20, 50, 80):
            touch("Move", start - (0, up))
        # Lifting the finger could fling the page, and the next tap would then only stop it.
        touch("Cancel")
        return dashboard.settle() and scrolled() - before

    for part in (".caption", ".picture", ".ways .primary", ".st-key-beside h2"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    session.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    try:
        assert tap(pixels(dashboard, (3, 9)))["node"] == "0"
        touch("Start", start := pixels(dashboard, (11, 1)))
        for finger in np.linspace(start, start - (30, 130), 4)[1:]:
            touch("Move", finger)
            page.evaluate("new Promise(requestAnimationFrame)")
            assert np.abs(pixels(dashboard, layer(dashboard, "rows")[17]) - finger).max() < 3
        with page.expect_navigation():
            touch("End")
        assert keys_of(dashboard.settle())["view_points"].startswith("18:") and scrolled() == 0
        assert np.abs(pixels(dashboard, layer(dashboard, "homes")[17]) - finger).max() < 3
        assert swipe(pixels(dashboard, (13, 11))) > 40
        page.locator(TABLE).evaluate("table => table.scrollIntoView({block: 'center'})")
        for cell in ((1, 2), (0, -1)):
            assert tap(pixels(dashboard, cell, TABLE))["cell"] == "{},{}".format(*cell)
        dashboard.main.evaluate("main => main.scrollBy(0, -150)")
        assert swipe(pixels(dashboard, (0, 2), TABLE)) > 40 and keys_of(dashboard)["cell"] == "0,-1"
        chart = dashboard.click("6 Refinement").widget("chart-rounds")
        chart.evaluate("chart => chart.scrollIntoView({block: 'end'})")
        assert swipe(np.array([200, chart.bounding_box()["y"] + 90])) > 40
    finally:
        session.detach()


def test_a_student_tries_the_problem_by_hand_then_predicts_and_changes_the_points(visit):
    dashboard, result = visit("how-it-works", height=768), solved("lesson=basic")
    page, turns = dashboard.page, (result.labels - result.trace.home) % 3
    assert "Schools that break the rule: 3 of 3" in dashboard.text()
    expect(dashboard.sidebar).to_be_hidden()
    for xy in result.problem.points.repeat(turns, axis=0):
        page.mouse.click(*pixels(dashboard, xy))
    dashboard.wait_for("Every school meets the rule")
    assert said(dashboard, "Your cost: #") == pytest.approx([result.cost], rel=CLOSE)
    dashboard.click("2 Consolidation", settle=False)
    assert "Right. Cluster 1 gains 3 rows" in dashboard.click("Cluster 1").text()

    def follows():
        result = solved(urlsplit(dashboard.settle().page.url).query)
        assert np.allclose(layer(dashboard, "homes"), result.problem.points)
        assert said(dashboard, "distance moved, #") == pytest.approx(
            [result.unfair_cost], rel=CLOSE
        )
        return keys_of(dashboard)

    page.mouse.move(*pixels(dashboard, (1, 2)))
    page.mouse.down()
    page.mouse.move(*pixels(dashboard, (8, 7)), steps=2)
    page.mouse.up()
    assert follows()["view_points"] == "3:8:7:B" and "Right." not in dashboard.text()
    page.locator(".dot").nth(2).focus()
    for key in ("ArrowRight", "ArrowRight", "ArrowDown", "Enter", "Tab", "Delete"):
        page.keyboard.press(key)
    dashboard.click("Edit", settle=False).click("Add A", settle=False)
    assert follows()["view_points"].startswith("3:9:6.5:A,4:gone,new:")

    def type_into(label, number):
        (box := page.get_by_label(label, exact=True)).fill(str(number))
        box.press("Enter")

    least = page.get_by_label("Least % of A").input_value()
    type_into("Most % of A", 45)
    dashboard.wait_for("Change the points, or the numbers")
    type_into("Most % of A", 70.5)
    # The answer to that comes while the next number is being typed.
    page.get_by_label("k", exact=True).fill("4")
    dashboard.settle().page.keyboard.press("Enter")
    assert follows().items() >= {"view_k": "4", "view_bounds": ",70.5"}.items()
    assert page.get_by_label("Least % of A").input_value() == least == "43.33"
    edited = keys_of(dashboard)
    assert keys_of(dashboard.go_to("Data").go_to("How it works")).items() >= edited.items()
    assert said(dashboard.click("Edit", settle=False).click("Reset"), "moved, #") == [38.96]
