"""Areas and sites with capacities, and the first screen."""

import io
import re
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from fairviz import Tolerance
from tests.support import town
from tests.support.town import BLOCKS, MARKUP, SCHOOLS

pytestmark = pytest.mark.browser

# How many pixels of the map are drawn in full colour.
_COLOURED = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
    .data.filter((value, at) => at % 4 === 3 && value === 255).length"""


def coloured(page):
    return page.locator(".map canvas").evaluate(_COLOURED)


def k_shown(visitor):
    return visitor.widget("k").locator("input").input_value()


def edit_sites(visitor):
    """Gives "=1+1" 760 seats and closes "Spare". The table is a canvas, so this goes by pixels."""
    visitor.click("Capacities and closures")
    grid = visitor.page.get_by_test_id("stPopoverBody").get_by_test_id("stDataFrame")
    expect(grid.get_by_test_id("glide-cell-3-3")).to_have_text("false")
    # Hovering waits until the table has stopped moving and nothing covers it.
    grid.hover(position={"x": 420, "y": 49 + 28 * 3})
    box, mouse = grid.bounding_box(), visitor.page.mouse
    mouse.click(box["x"] + 420, box["y"] + 49 + 28 * 3)
    expect(grid.get_by_test_id("glide-cell-3-3")).to_have_text("true")
    visitor.wait_for("All 3 clusters")
    mouse.dblclick(box["x"] + 230, box["y"] + 49 + 28)
    cell = visitor.page.locator("#portal input")
    cell.fill("760")
    cell.press("Enter")
    visitor.wait_for("of 760 people").click("Capacities and closures")


def test_from_files_to_a_plan_with_capacities(visit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("blocks.geojson").write_bytes(town.geojson(system="EPSG:3438"))
    Path("schools.csv").write_bytes(town.csv(SCHOOLS))
    visitor = visit("?source=upload", height=1300).upload("", Path("blocks.geojson"))
    assert k_shown(visitor.upload("", Path("schools.csv"), "sites")) == "4"
    edit_sites(visitor)
    page = visitor.nudge("tolerance", -2).page
    expect(page.locator(".map")).to_have_attribute("data-stamp", re.compile("0.18"))
    visitor.settle()

    plan = pd.read_csv(io.BytesIO(visitor.download("Assignment (CSV)")))
    everyone, own = coloured(page), BLOCKS[plan["site"] == MARKUP]
    page.locator(".map-cluster", has_text=MARKUP).click()
    assert coloured(page) == pytest.approx(everyone * len(own) / len(BLOCKS), rel=0.2)
    expect(page.locator(".map-mix")).to_contain_text(f"{own.white.sum() / own.total.sum():.1%}")
    page.locator(".map canvas").hover(position={"x": 380, "y": 420})
    expect(page.locator(".map-tip")).to_contain_text(re.compile(r"^044\d\d.*Fair plan"))
    assert page.evaluate("window.ran") is None and not visitor.main.locator("img").count()

    sites = plan["site"].str.removeprefix("'")
    assert not town.faults(sites, Tolerance(0.18), {"West": 900, "=1+1": 760, MARKUP: 800})

    # The table of sites keeps its edits by line, and here the lines are in another order.
    more = pd.concat([SCHOOLS[::-1], SCHOOLS[:1].assign(school="North", latitude=41.85)])
    visitor.upload("more.csv", town.csv(more), "sites").wait_for("All 4 clusters")
    assert k_shown(visitor) == "4" and "Kept for this file" in visitor.text()
    assert visitor.main.get_by_text("of 760 people").count()
    sites = pd.read_csv(io.BytesIO(visitor.download("Assignment (CSV)")))["site"]
    seats = {"West": 900, "=1+1": 760, MARKUP: 800, "North": 900}
    assert not town.faults(sites.str.removeprefix("'"), Tolerance(0.18), seats)


def test_the_first_screen_has_a_map_and_leads_to_the_rule_and_the_lesson(visit):
    visitor = visit().wait_for("Mean distance rises")
    fair = coloured(visitor.page)
    visitor.click("Who moves")
    assert 0 < coloured(visitor.page) < fair
    visitor.click("Change the rule").nudge("welcome-tolerance", 1).wait_for("79% to 127%")
    expect(visitor.page.get_by_role("button", name="Who moves")).to_have_attribute(
        "aria-pressed", "true"
    )
    visitor.page.keyboard.press("Escape")
    assert "lesson=basic" in visitor.click("Learn how it works").page.url
