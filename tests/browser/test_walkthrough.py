"""The How it works page in Chromium, against a Trace that the test computes for itself."""

import re
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from fairviz.analysis.walkthrough.lessons import LESSONS
from fairviz.solver.solve import polish, solve
from tests.support.traces import CLOSE, as_number, check_equation, said, solved

pytestmark = pytest.mark.browser


def plot(dashboard, key):
    return dashboard.widget(f"chart-{key}").locator(".js-plotly-plot")


def drawn(dashboard, key, field):
    """A field of each trace, as the browser has it."""
    script = "(plot, field) => plot._fullData.map(trace => Array.from(trace[field] ?? []))"
    return plot(dashboard, key).evaluate(script, field)


def click_point(dashboard, key, customdata):
    plot(dashboard, key).scroll_into_view_if_needed()
    x, y = plot(dashboard, key).evaluate(
        """(plot, wanted) => {
            const box = plot.getBoundingClientRect(), {xaxis, yaxis} = plot._fullLayout;
            for (const trace of plot._fullData) {
                const at = [...trace.customdata ?? []].findIndex(data => `${data}` === `${wanted}`);
                if (at >= 0) return [
                    box.x + xaxis._offset + xaxis.c2p(trace.x[at]),
                    box.y + yaxis._offset + yaxis.c2p(trace.y[at]),
                ];
            }
        }""",
        customdata,
    )
    with dashboard.page.expect_navigation():
        dashboard.page.mouse.click(x, y, delay=100)
    dashboard.settle()


def working(dashboard):
    return dashboard.widget("working").locator("annotation").text_content()


def test_trees_nodes_and_cells_can_be_clicked_and_the_link_opens_exactly_there(visit):
    dashboard = visit("how-it-works?lesson=basic&step=tree&view_part=stretch")
    runs = solve(solved("lesson=basic").problem.changed(n_trees=6)).trace.runs
    dashboard.click("Sample another tree")
    assert drawn(dashboard, "trees", "y")[1] == pytest.approx([run.cost for run in runs])
    click_point(dashboard, "trees", 2)
    assert "adds 1 Steiner node" in dashboard.click("Binary form").text()

    dashboard.click("Next step")
    click_point(dashboard.click("All tables"), "tables", 4)
    assert check_equation(working(dashboard), runs[2]) == (4, [0, 0])
    click_point(dashboard, "nodes", 1)
    click_point(dashboard, "table", [0, 0])
    assert r"(8, 1) \notin F" in working(dashboard)
    click_point(dashboard, "nodes", 3)
    _, q = check_equation(working(dashboard), runs[2])
    other = next(cell for cell in drawn(dashboard, "table", "customdata")[-1][9:] if cell != q)
    click_point(dashboard, "table", other)
    assert check_equation(working(dashboard), runs[2]) == (3, other)

    dashboard.click("Link")
    link = urlsplit(dashboard.page.get_by_test_id("stCode").inner_text().strip())
    dashboard.page.keyboard.press("Escape")  # The open link can cover the steps.
    assert working(visit(f"{link.path.lstrip('/')}?{link.query}")) == working(dashboard)
    shown = said(dashboard.click("5 Assignment"), "Tree # moves # rows, for a true cost of #")
    assert shown == pytest.approx([3, runs[2].transfers.sum(), runs[2].cost], rel=CLOSE)


def test_any_split_can_be_picked(visit):
    dashboard = visit("how-it-works?lesson=basic&step=program&view_part=splits")
    click_point(dashboard, "splits", [1, -3])
    assert "That is 6 more than the least sum, 24" in dashboard.text()
    click_point(dashboard, "splits", [0, 0])
    assert "with q = (0, 0), location 0 cannot be made fair" in dashboard.text()


def test_an_animation_plays_pauses_and_steps(visit):
    dashboard = visit("how-it-works?lesson=basic&step=tree", height=1200)
    animation = plot(dashboard, "carving")
    caption, leaves = animation.locator(".annotation-text"), drawn(dashboard, "carving", "y")[-1]

    def press(label, frame):
        animation.locator(".updatemenu-button", has_text=label).click()
        expect(caption).to_contain_text(frame)
        dashboard.page.wait_for_function(
            "plot => !plot._transitionData._animationRaf", arg=animation.element_handle()
        )

    expect(caption).to_contain_text("1/7")
    for frame in range(2, 8):
        press("Next", f"{frame}/7")
    assert drawn(dashboard, "carving", "y")[-1] == [0, 0, 0] != leaves
    press("Back", "6/7")
    assert drawn(dashboard, "carving", "y")[-1] != [0, 0, 0]
    press("Next", "7/7")
    # The first frame may have passed before anyone looks, so the page notes it.
    animation.evaluate("plot => plot.once('plotly_animatingframe', e => window.began = e.name)")
    animation.locator(".updatemenu-button", has_text="Play").click()
    first = animation.evaluate("plot => plot._transitionData._frames[0].name")
    assert dashboard.page.wait_for_function("window.began").json_value() == first
    animation.locator(".updatemenu-button", has_text="Pause").click()
    assert animation.evaluate("plot => plot._transitionData._frameQueue.length") == 0


def dot(dashboard, number):
    return dashboard.main.locator(".dot").nth(number - 1)


def link_after(dashboard, pattern):
    dashboard.page.wait_for_url(re.compile(pattern))
    return urlsplit(dashboard.settle().page.url).query


def test_a_student_predicts_and_changes_the_lesson_by_mouse_keyboard_and_touch(visit):
    dashboard = visit("how-it-works?lesson=basic&step=consolidation")
    page = dashboard.page
    assert "takes in 3 rows" not in dashboard.text()
    assert "Not quite. Cluster 0 goes from (2, 5) to" in dashboard.click("Cluster 0").text()
    assert "Right. Cluster 1 takes in 3 rows" in dashboard.click("Cluster 1").text()

    def follows(pattern):
        profiles = solved(query := link_after(dashboard, pattern)).trace.profiles
        assert drawn(dashboard, "stacks", "y") == profiles.T.tolist() != [[2, 8, 2], [5, 1, 6]]
        return dict(parse_qsl(query))

    dot(dashboard, 2).drag_to(dot(dashboard, 18))
    assert follows("view_points")["view_points"] == "2:11:1:A" and "Right." not in dashboard.text()
    for key in ("ArrowRight", "ArrowRight", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert follows("0.5%3AB")["view_points"] == "2:12:0.5:B"
    page.keyboard.press("Delete")
    follows("gone")
    dashboard.click("Add B", settle=False)
    follows("new")

    touch, start = dashboard.context.new_cdp_session(page), dot(dashboard, 1).bounding_box()
    for kind, up in (("touchStart", 0), ("touchMove", 40), ("touchMove", 100), ("touchEnd", None)):
        fingers = [] if up is None else [{"x": start["x"] + 11, "y": start["y"] + 11 - up}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    _, _, height, *_ = follows("view_points=1%3A3%3A")["view_points"].split(":")
    assert float(height) > LESSONS["basic"].points()[0].y

    def type_into(label, number):
        (box := page.get_by_label(label, exact=True)).fill(str(number))
        box.press("Enter")

    type_into("k", 4)
    follows("view_k=4")
    type_into("Greatest share of A", 41)
    dashboard.wait_for("Change the points or the numbers")
    type_into("Greatest share of A", 70)
    result = solved(link_after(dashboard, "view_bounds=.*70"))
    shown = said(dashboard.click("5 Assignment"), "for a true cost of #")
    assert shown == pytest.approx([result.cost], rel=CLOSE)
    assert said(dashboard.go_to("Data").go_to("How it works"), "for a true cost of #") == shown
    assert said(dashboard.click("Reset"), "for a true cost of #") == [57.747]


def test_the_page_opens_on_the_problem_and_ends_with_the_students_own_answer(visit):
    dashboard, result = visit("how-it-works", height=768), solved("lesson=basic")
    assert "Schools that break the rule: 3 of 3" in dashboard.text()
    expect(dashboard.sidebar).to_be_hidden()
    for row, clicks in enumerate((result.labels - result.trace.home) % 3, 1):
        for _ in range(clicks):
            dot(dashboard, row).click()
    dashboard.wait_for("Every school meets the rule")
    assert said(dashboard, "Your cost: #") == pytest.approx([result.cost], rel=CLOSE)
    scores = dashboard.click("7 The guarantee").main.locator(".scores b").all_inner_texts()
    optimum = solve(result.problem.changed(method="optimal"))
    expected = [result.unfair_cost, result.cost, result.cost, polish(result).cost, optimum.cost]
    assert list(map(as_number, scores)) == pytest.approx(expected, rel=CLOSE)
