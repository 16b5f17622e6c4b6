"""A planner brings a board three options. Every figure is recomputed from the downloads."""

import io
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely.geometry
from playwright.sync_api import expect
from scipy import ndimage

from fairviz import Tolerance
from fairviz.cli import main
from tests.browser.test_takeaway import code_under
from tests.support import town
from tests.support.browser import Dashboard, serve
from tests.support.town import BLOCKS, MARKUP, SCHOOLS

pytestmark = pytest.mark.browser

SITES, PEOPLE = SCHOOLS[:3].drop(columns="capacity"), BLOCKS["total"]
NAMES = ["Few moves", "<img src=x onerror=window.ran=1>*b*", "=2+2"]
LEFT_ALONE = {"04407": "West", "04428": MARKUP}
DISTANCES = {"site": "distance_new", "site_today": "distance_today"}
_LINES = "table => [...table.rows].map(row => [...row.cells].map(cell => cell.textContent))"


def table_with(root, heading):
    """The cells of a table by their lines' titles and their columns' headings."""
    table = root.locator("table", has=root.page.locator(f"th:text-is({json.dumps(heading)})"))
    header, *lines = table.first.evaluate(_LINES)
    return pd.DataFrame([line[1:] for line in lines], [line[0] for line in lines], header[1:])


def assignment(visitor):
    rows = pd.read_csv(io.BytesIO(visitor.download("Assignment (CSV)")), dtype={"block": str})
    return rows.assign(
        **{name: rows[name].str.removeprefix("'") for name in ("site", "site_today")}
    )


def sums(rows, by):
    own = rows.assign(km=rows[DISTANCES[by]] * rows["total"])
    return own.groupby(by)[["white", "black", "total", "km"]].sum()


def gains(rows, group):
    """The table under the map, as it should read."""
    before, after = sums(rows, "site_today"), sums(rows, "site")
    after, movers = after.reindex(before.index), rows["total"] * rows["has_moved"].eq("yes")

    def counts(people):
        return people.reindex(before.index).fillna(0).map("{:,.0f}".format)

    def both(column, form):
        sides = ((side[column] / side["total"]).map(form.format) for side in (before, after))
        return next(sides) + " → " + next(sides).replace(r"^nan.*", "–", regex=True)

    growth = after["total"].fillna(0) / before["total"] - 1
    columns = {
        "Today": counts(before["total"]),
        "New plan": counts(after["total"]),
        "Move in": counts(movers.groupby(rows["site"]).sum()),
        "Move out": counts(movers.groupby(rows["site_today"]).sum()),
        "Change": growth.map(lambda own: f"{own:+.1%}".replace("-", "−") if own else "0%"),
        f"Share of {group}": both(group, "{:.1%}"),
        "Mean distance in km": both("km", "{:#.3g}"),
    }
    return pd.DataFrame(columns).rename(
        index=lambda name: name + " (closed)" * bool(growth[name] == -1)
    )


def measures(rows, by, group):
    """A column of the options side by side, as it should read."""
    own, grid = sums(rows, by), rows[by].to_numpy(object).reshape(6, 6)
    shares, apart = (
        own[group] / own["total"],
        own[["white", "black"]] / own.sum()[["white", "black"]],
    )
    moved = rows["total"][rows[by] != rows["site_today"]].sum()
    cut = (grid[1:] != grid[:-1]).sum() + (grid[:, 1:] != grid[:, :-1]).sum()
    return {
        f"Share of “{group}”": f"{shares.min():.0%} to {shares.max():.0%}",
        "People who change site": f"{moved:,} ({moved / PEOPLE.sum():.1%})" if moved else "–",
        f"Dissimilarity index of “{group}”": f"{(apart.white - apart.black).abs().sum() / 2:.2f}",
        "Mean distance": f"{own['km'].sum() / PEOPLE.sum():#.3g} km",
        "Longest distance": f"{rows[DISTANCES[by]].max():#.3g} km",
        "Pieces": str(sum(ndimage.label(grid == name)[1] for name in own.index)),
        "Cut borders": str(cut),
        "People in each site": f"{own['total'].min():,} to {own['total'].max():,}",
    }


def check_result(visitor, delta, group):
    """The plan is valid, and the finding and the table are true of it."""
    rows = assignment(visitor)
    assert not town.faults(rows["site"], Tolerance(delta), dict.fromkeys(rows["site"], np.inf))
    assert rows.set_index("block")["site"][list(LEFT_ALONE)].to_dict() == LEFT_ALONE
    sites = rows["site"].map(SITES["school"].tolist().index)
    assert rows["distance_new"].to_numpy() == pytest.approx(
        town.kilometres()[rows.index, sites], 1e-3
    )
    before, after = (measures(rows, by, group) for by in ("site_today", "site"))
    assert int(after["Pieces"]) == rows["site"].nunique()
    shares = (each[f"Share of “{group}”"] for each in (before, after))
    text, (count, share) = visitor.text(), after["People who change site"].split()
    assert "runs from {} today, and from {} here".format(*shares) in text
    assert f"{count} people {share} change site" in text and "rdinary" not in text
    assert table_with(visitor.main, "Move in").sort_index().equals(gains(rows, group).sort_index())
    return rows


def pin(visitor):
    """One block by its id, and one by touch. What a lasso and the keys select is undone."""
    page, canvas = visitor.click("Pin areas").page, visitor.page.locator(".map canvas")
    status, touch = page.locator(".map-tools [role=status]"), page.context.new_cdp_session(page)

    def finger(*blocks):
        """A tap on a block, or a loop through several."""
        box = canvas.bounding_box()
        step = (box["height"] - 28) / 6
        for at, (east, north) in enumerate(blocks):
            x = box["x"] + box["width"] / 2 + (east - 2.5) * step * np.cos(np.radians(41.825))
            point = {"x": x, "y": box["y"] + box["height"] / 2 - (north - 2.5) * step}
            kind = "touchMove" if at else "touchStart"
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    page.get_by_role("searchbox").fill("04407")
    page.keyboard.press("Enter")
    finger((4, 4))
    expect(status).to_have_text(f"2 areas with {PEOPLE[[7, 28]].sum()} people selected.")
    visitor.click("Keep as today").wait_for("Pin areas (2)")

    visitor.click("Lasso")
    finger((4.6, -0.4), (5.4, -0.4), (5.4, 1.4), (4.6, 1.4))
    expect(status).to_have_text(f"2 areas with {PEOPLE[[30, 31]].sum()} people selected.")
    page.get_by_role("searchbox").fill("04431")
    page.keyboard.press("Enter")
    for key in ("ArrowUp", "Enter"):
        canvas.press(key)
    expect(status).to_have_text(f"3 areas with {PEOPLE[[30, 31, 32]].sum()} people selected.")
    page.get_by_label("Site to send the areas to").select_option("=1+1")
    visitor.click("Send").wait_for("Pin areas (5)")
    assert (assignment(visitor)["site"][[30, 31, 32]] == "=1+1").all()
    page.locator(".map-tools").get_by_role("button", name="Undo").click()
    visitor.wait_for("Pin areas (2)")


def test_three_options_a_closure_the_outlines_and_next_week(visit, browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("blocks.geojson").write_bytes(town.geojson())
    Path("schools.csv").write_bytes(town.csv(SITES))
    visitor = visit("?source=upload&tolerance=0.4", height=1500).upload("", Path("blocks.geojson"))
    visitor.upload("", Path("schools.csv"), "sites").choose("current", "today")
    group, plans = BLOCKS[town.GROUPS].sum().idxmin(), {}
    pin(visitor)
    for name, delta in zip(NAMES, (0.4, 0.3, 0.2), strict=True):
        if delta < 0.4:
            visitor.nudge("tolerance", -10)
            stamp = re.compile(re.escape(f"={delta})"))
            expect(visitor.page.locator(".map")).to_have_attribute("data-stamp", stamp)
        plans[name] = rows = check_result(visitor.settle(), delta, group)
        assert (sums(rows, "site").total / sums(rows, "site_today").total).between(0.85, 1.15).all()
        visitor.type("option-name", name).wait_for("This is kept as")

    for zone in json.loads(visitor.download("Zone outlines"))["features"]:
        own = rows[rows["site"] == zone["properties"]["site"]]
        assert zone["properties"]["option"] == NAMES[-1]
        assert zone["properties"]["people"] == own["total"].sum()
        assert shapely.geometry.shape(zone["geometry"]).area == pytest.approx(1e-4 * len(own), 1e-3)
    visitor.widget("repeats").locator("summary").click()
    exec(code_under(visitor, "Python"), namespace := {})
    assert namespace["labelled"]["site"].tolist() == rows["site"].tolist()
    words = shlex.split(code_under(visitor, "Command line"))
    assert main(words[1:]) == 0
    assert pd.read_csv(words[-1])["site"].str.removeprefix("'").tolist() == rows["site"].tolist()

    visitor.choose("size-change", "No limit").choose("closed", "=1+1").wait_for("closes, and its")
    closed = check_result(visitor, 0.2, group).query("site_today == '=1+1'")
    for site, people in closed.groupby("site")["total"].sum().items():
        assert f"'{site}' ({people})" in visitor.text()

    def check_side_by_side(root):
        shown = table_with(root, "Pieces")
        assert shown.columns.tolist() == ["Today", *NAMES]
        for name, rows in plans.items():
            assert measures(rows, "site", group).items() <= shown[name].to_dict().items()
        assert measures(rows, "site_today", group).items() <= shown["Today"].to_dict().items()
        (rules,) = table_with(root, "Rule").to_numpy()
        assert [rule.split(",")[0] for rule in rules] == [f"tolerance 0.{n}" for n in "432"]
        assert "these conditions. People who may move: as few as" in root.inner_text()
        assert root.locator(".map-grid b").all_text_contents() == ["Today", *NAMES]
        assert root.page.evaluate("window.ran") is None and not root.locator("img").count()

    check_side_by_side(visitor.go_to("Compare").wait_for("The measures").main)
    Path("options.html").write_bytes(visitor.download("Report on all options"))
    Path("town.fairviz").write_bytes(visitor.download("Save the work"))
    with browser.new_context(offline=True) as context:
        (report := context.new_page()).goto(Path("options.html").resolve().as_uri())
        check_side_by_side(report.locator("main"))
        first = table_with(report.locator("main"), "Move in").sort_index()
        assert first.equals(gains(plans[NAMES[0]], group).sort_index())
        assert "04400" not in report.content()

    with serve() as next_week:
        visitor = Dashboard(browser, next_week.url).open("?source=upload")
        visitor.page.get_by_text("Save or open work").click()
        visitor.upload("", Path("town.fairviz"), "settings-file").wait_for("closes, and its")
        check_side_by_side(visitor.go_to("Compare").wait_for("The measures").main)
        visitor.page.get_by_role("button", name=NAMES[0]).click()
        # The box still holds the file, which must not be opened again.
        visitor.wait_for("This is kept as").go_to("Data").go_to("Result")
        assert assignment(visitor).equals(plans[NAMES[0]])
        visitor.close()
