"""The How it works page in Chromium: how soon each step appears, and how much it sends."""

import time
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.harness import print_section, section, table
from benchmarks.places import clock
from tests.support.browser import Dashboard, launch_chromium, serve

STEPS = (
    "2 Consolidation",
    "3 Tree",
    "4 Dynamic program",
    "5 Assignment",
    "6 Refinement",
    "1 Ordinary",
)
_DRAWN = """label => document.querySelector('.st-key-beside h2').innerText.startsWith(label[0])
    && document.querySelector('.stage[data-still]')
    && [...document.querySelectorAll('[data-testid=stPlotlyChart], .tappable')]
        .every(chart => chart.querySelector('.main-svg'))"""
_DROPPED = ("ordinary", "consolidation", "tree", "program", "assignment", "refinement", "guarantee")
_WATCH = """() => {
    addEventListener('pointerup', () => window.dropped = performance.now(), {capture: true});
    const note = (name, selector, changes) => new MutationObserver(
        () => window[name] = performance.now()
    ).observe(document.querySelector(selector), changes);
    note('redrawn', '.stage', {attributeFilter: ['data-still']});
    note('changed', '.st-key-walkthrough', {childList: true, characterData: true, subtree: true});
}"""
# It gives the milliseconds that each position of the bar takes, until the browser has painted it.
_SCRUB = """async bar => {
    const taken = [];
    for (let time = 0; time <= bar.max; time += 200) {
        const started = performance.now();
        bar.value = time;
        bar.dispatchEvent(new Event('input'));
        await new Promise(requestAnimationFrame);
        taken.push(performance.now() - started);
    }
    return taken;
}"""


def _tour(dashboard: Dashboard, query: str, laps: int) -> dict[str, tuple[float, float]]:
    """For each step, its median seconds and the most megabytes that it took."""
    page, received = dashboard.page, []
    page.on("websocket", lambda link: link.on("framereceived", lambda f: received.append(len(f))))
    page.emulate_media(reduced_motion="reduce")
    dashboard.open(f"how-it-works?{query}&step=ordinary")
    taken: dict[str, list[tuple[float, int]]] = {label: [] for label in STEPS}
    for label in STEPS * laps:
        received.clear()
        started = time.perf_counter()
        page.get_by_text(label, exact=True).dispatch_event("click")
        page.wait_for_function(_DRAWN, arg=label, polling=20)
        page.evaluate("new Promise(requestAnimationFrame)")
        seconds = time.perf_counter() - started
        dashboard.settle()
        taken[label].append((seconds, sum(received)))
    dashboard.close()
    return {
        label: (median(seconds for seconds, _ in own), max(size for _, size in own) / 1e6)
        for label, own in sorted(taken.items())
    }


def _drops(dashboard: Dashboard, step: str) -> tuple[list[float], list[float]]:
    """The seconds from letting go of a point until the stage is redrawn, and until all else is."""
    page, seconds = dashboard.open(f"how-it-works?lesson=basic&step={step}").page, []
    page.evaluate(_WATCH)
    # Each step moves other points, so that none finds a run that another has solved.
    for row in range(first := _DROPPED.index(step), first + 7):
        dot, box = (
            each.bounding_box()
            for each in (page.locator(".dot").nth(row), page.locator(".picture"))
        )
        assert dot is not None and box is not None
        page.mouse.move(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] * (0.4 + row / 32), box["y"] + box["height"] / 4)
        with page.expect_navigation():
            page.mouse.up()
        dashboard.settle()
        seconds.append(page.evaluate("[redrawn, changed].map(time => (time - dropped) / 1000)"))
    dashboard.close()
    return [stage for stage, _ in seconds], [max(both) for both in seconds]


def _scrub(dashboard: Dashboard, query: str) -> tuple[int, int, str]:
    """The positions of the bar that were tried, the requests that they made, and their time."""
    page, requests = dashboard.page, []
    page.on("websocket", lambda link: link.on("framesent", lambda frame: requests.append(frame)))
    page.on("request", lambda request: requests.append(request.url))
    dashboard.open(f"how-it-works?{query}&step=ordinary").settle(1000)
    assert requests, "The page's own requests were not seen."
    requests.clear()
    taken = page.get_by_label("Time", exact=True).evaluate(_SCRUB)
    count = len(requests)
    dashboard.close()
    return len(taken), count, f"{median(taken):.0f} ms"


def run(data: Path) -> str:
    unit = clock(data)
    with sync_playwright() as playwright, serve() as server:
        browser = launch_chromium(playwright)
        adult = _tour(Dashboard(browser, server.url), "example=adult", laps=3)
        million = _tour(Dashboard(browser, server.url), "generate=city&rows=1000000&k=10", laps=1)
        drops = {step: _drops(Dashboard(browser, server.url), step) for step in _DROPPED}
        films = {"The main lesson": "lesson=basic", "Adult": "example=adult"}
        scrubs = [(name, *_scrub(Dashboard(browser, server.url), at)) for name, at in films.items()]
        browser.close()
    slowest, largest = map(max, zip(*million.values(), strict=True))
    steps = {f"Adult, step {label}": taken for label, taken in adult.items()}
    steps["A million rows, the most of any step"] = slowest, largest
    rows = [(step, f"{seconds:.2f} s", f"{size:.2f} MB") for step, (seconds, size) in steps.items()]
    return section(
        "How it works",
        "Headless Chromium shares the cores with the server and draws in software. Once the page "
        "has solved, each step is timed from the click until the stage and its charts are drawn, "
        "with reduced motion: the median of three visits on the Adult example (k = 10), and one "
        "visit on a million generated rows. The size is all that the server sends over its "
        "WebSocket for the step.",
        table(("Step", "Time", "Size"), rows),
        "In the lesson, seven points are dragged in turn. Each is timed from the drop until the "
        "stage shows the new run, and until the last change anywhere on the page. A *clock* is the "
        f"time of `KMeans(10, n_init=10)` on Adult, which was {unit:.2f} s in this run.",
        table(
            ("Step", "Stage, median clocks", "Stage, slowest", "Page, median", "Page, slowest"),
            [
                (step, *(f"{of(own) / unit:.1f}" for own in both for of in (median, max)))
                for step, both in drops.items()
            ],
        ),
        "The bar is then scrubbed through the whole film. Requests are those over HTTP and the "
        "WebSocket together.",
        table(("Film", "Positions", "Requests", "Median time to draw one"), scrubs),
    )


if __name__ == "__main__":
    print_section(run)
