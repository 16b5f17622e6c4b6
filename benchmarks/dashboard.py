"""The dashboard in Chromium: its start, a move of the slider, and a million rows."""

import io
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from benchmarks.harness import MEASURED, print_section, section, table
from benchmarks.places import clock
from benchmarks.speed import blobs
from benchmarks.starts import starts
from fairviz.settings import build_problem, from_query, load_table
from fairviz.solver.solve import solve
from tests.support.browser import Dashboard, launch_chromium, serve

Row = tuple[str, str]
PAGES = ("Result", "How it works", "Trade-off", "Compare", "Data")
_PAUSE_SECONDS = 3
# It gives the milliseconds from the next key press until the finding, and then the picture, is new.
_TIME_A_STEP = """picture => {
    const finding = () => [...document.querySelectorAll('.finding, .finding-more')];
    const told = () => finding().map(part => part.textContent).join();
    const read = () => [told(), picture.dataset.stamp ?? picture.querySelector('svg')?.innerHTML];
    const [before, taken] = [read(), []];
    window.step = new Promise(done => addEventListener('keydown', async ({timeStamp}) => {
        while (!(taken[0] && taken[1])) {
            await new Promise(requestAnimationFrame);
            read().forEach((now, at) => {
                if (now !== before[at]) taken[at] ??= performance.now() - timeStamp;
            });
        }
        done(taken);
    }, {once: true, capture: true}));
}"""
_WATCH_PROGRESS = """() => new MutationObserver(() => {
    window.sawProgress ||= !!document.querySelector('[class*="st-key-progress-"]');
}).observe(document.body, {childList: true, subtree: true})"""


def _steps(dashboard: Dashboard, name: str, picture: str, unit: float) -> Row:
    """Seven steps of the tolerance, each after a pause."""
    taken = []
    for _ in range(7):
        time.sleep(_PAUSE_SECONDS)
        dashboard.page.locator(picture).first.evaluate(_TIME_A_STEP)
        dashboard.nudge("tolerance", -1)
        taken.append(np.array(dashboard.page.evaluate("window.step")) / 1000 / unit)
        dashboard.settle()
    (finding, drawn), slowest = np.median(taken, axis=0), np.max(taken)
    measured = f"{finding:.1f} clocks to the finding, {drawn:.1f} to the picture"
    return f"A step of the tolerance on {name}", f"{measured} (slowest {slowest:.1f})"


def _slider(unit: float, dashboard: Dashboard) -> list[Row]:
    dashboard.open("?example=adult&tolerance=0.2")
    steps = _steps(dashboard, "Adult", ".st-key-shares", unit)
    shown = pd.read_csv(io.BytesIO(dashboard.download("Labels (CSV)")))["cluster"]
    settings = from_query({"example": "adult", "tolerance": "0.13"}).settings
    same = np.array_equal(shown, solve(build_problem(load_table(settings), settings)[1]).labels)
    return [steps, ("Labels on screen against a solve from scratch", "Same" if same else "Differ")]


def _received(dashboard: Dashboard) -> list[int]:
    """The size of each message from the server, as they come."""
    sizes: list[int] = []
    dashboard.page.on(
        "websocket", lambda link: link.on("framereceived", lambda data: sizes.append(len(data)))
    )
    return sizes


def _maps(places: Path, unit: float, dashboard: Dashboard) -> list[Row]:
    rows = [_steps(dashboard.open(), "the first screen", ".map", unit)]
    dashboard.open().upload("", places / "providence_blocks.geojson")
    dashboard.upload("", places / "providence_sites_10.csv", "sites").type("size-max", "110%")
    return [*rows, _steps(dashboard, "Providence's 3,014 shapes and 10 sites", ".map", unit)]


def _pins(fairfax: Path, unit: float, dashboard: Dashboard) -> list[Row]:
    """Each pin holds an area that the plan on screen moves, so the map has to be mended."""
    dashboard.open("?source=upload&tolerance=0.4").upload("", fairfax / "block_groups.geojson.gz")
    dashboard.widget("counts").get_by_role("button", name="Clear").click()
    dashboard.settle().choose("counts", "hispanic").choose("counts", "not_hispanic")
    dashboard.upload("", fairfax / "schools_high.csv", "sites")
    dashboard.upload("", fairfax / "drive_seconds_high.csv", "distances")
    page = dashboard.choose("current", "high_current").click("Pin areas").page
    first, whole, drawn = [], [], page.locator(".map")
    for turn in range(5):
        plan = pd.read_csv(io.BytesIO(dashboard.download("Assignment (CSV)")), dtype=str)
        moved = plan["geoid"][(plan["has_moved"] == "yes") & (plan["population"] != "0")]
        page.get_by_role("searchbox").fill(moved.sample(random_state=turn).item())
        page.keyboard.press("Enter")
        before, started = drawn.get_attribute("data-stamp"), time.perf_counter()
        dashboard.click("Keep as today", settle=False)
        page.wait_for_selector(f'.map:not([data-stamp="{before}"])')
        page.evaluate("new Promise(requestAnimationFrame)")
        first.append((time.perf_counter() - started) / unit)
        dashboard.settle()
        whole.append((time.perf_counter() - started) / unit)
    return [
        (f"A pin on Fairfax, to {what}", f"{median(own):.1f} clocks (slowest {max(own):.1f})")
        for what, own in (("a first valid plan on the map", first), ("the final plan", whole))
    ]


def _million(dashboard: Dashboard) -> list[Row]:
    received, page, rows = _received(dashboard), dashboard.page, []
    dashboard.open("?generate=blobs&k=10&tolerance=0.1").click("Upload")
    page.evaluate(_WATCH_PROGRESS)
    points, groups = blobs(1_000_000)
    frame = pd.DataFrame(points.round(3)).add_prefix("x").assign(group=np.array(["A", "B"])[groups])
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(file := Path(folder, "million.csv"), index=False)
        for title in PAGES:
            received.clear()
            page.evaluate("window.sawProgress = false")
            started = time.perf_counter()
            if title == "Result":
                dashboard.upload(file.name, file).wait_for("of 1,000,000 rows")
            else:
                dashboard.go_to(title)
            seconds, megabytes = time.perf_counter() - started, sum(received) / 1e6
            works = not dashboard.main.get_by_test_id("stAlertContentError").count()
            measured = f"{megabytes:.2f} MB in {seconds:.0f} s" if works else "An error"
            measured += ", with progress" * page.evaluate("window.sawProgress")
            rows.append((f"A million rows: {title}", measured))
    return rows


def run(data: Path) -> str:
    unit = clock(data)
    maps, pins = partial(_maps, data / "places", unit), partial(_pins, data / "fairfax", unit)
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        rows = starts(browser)
        with serve() as server:
            for measure in (maps, pins, partial(_slider, unit), _million):
                dashboard = Dashboard(browser, server.url)
                rows += measure(dashboard)
                dashboard.close()
        browser.close()
    return section(
        "The dashboard",
        "Headless Chromium shares the cores with the server, draws in software and starts each "
        "visit with an empty cache. A start is timed from the `fairviz` command, on a read-only "
        "copy of the package that has no compiled kernel the first time; later starts are the "
        "median of five, taking turns with a three-line Streamlit app that shows one Plotly chart. "
        "A plain table's first chart is drawn in plain HTML, which Plotly replaces once it has "
        f"loaded. A clock is {unit:.2f} s here. The slider moves from 0.2 to 0.13 in seven steps, "
        f"each after a pause of {_PAUSE_SECONDS} s and timed from the key press. "
        "Providence's sites take at most 110% of an equal share. On Fairfax's high schools, five "
        "areas that the plan moves are pinned in turn, at δ = 0.4 with connected zones, steady "
        "sizes and the fewest moves. The million rows, with 8 "
        "features, are uploaded as CSV and solved for k = 10 "
        "and δ = 0.1; the size is all that the server sends over its WebSocket for that page, and "
        "the Result page's time includes uploading and reading.",
        table(MEASURED, rows),
    )


if __name__ == "__main__":
    print_section(run)
