"""Remake the manual's pictures from the real dashboard: `python -m scripts.make_guide_images`."""

import io

from PIL import Image
from playwright.sync_api import sync_playwright

from scripts.make_images import IMAGES
from tests.support.browser import Dashboard, launch_chromium, serve

_CITY = "?generate=city_areas&current=school_today&max_moved=least&size_change=15%25&connected=true"


def _save(dashboard: Dashboard, name: str, height: int = 800) -> None:
    """The page from its top, in few colours, which keeps the file small."""
    dashboard.page.set_viewport_size({"width": 1280, "height": height})
    dashboard.page.mouse.move(0, 0)
    dashboard.main.evaluate("main => main.scrollTo(0, 0)")
    picture = Image.open(io.BytesIO(dashboard.settle(800).page.screenshot())).convert("RGB")
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(IMAGES / f"{name}.png", optimize=True)


def places(dashboard: Dashboard) -> None:
    page = dashboard.open(f"{_CITY}&tolerance=0.4").page
    _save(dashboard, "places-result", 860)
    dashboard.click("Pin areas")
    for row in ("17", "230"):
        page.get_by_role("searchbox").fill(row)
        page.keyboard.press("Enter")
    _save(dashboard, "places-pins", 930)
    dashboard.click("Keep as today").wait_for("Pin areas (2)")
    for name, steps in (("Gentle", 0), ("Middle", -10), ("Bold", -10)):
        dashboard.nudge("tolerance", steps).settle(1000).type("option-name", name)
    _save(dashboard.go_to("Compare"), "places-options", 1000)
    _save(dashboard.go_to("Trade-off"), "places-moves", 640)


def main() -> None:
    with sync_playwright() as playwright, serve() as server:
        if (browser := launch_chromium(playwright)) is None:
            raise SystemExit("The pictures need Chromium, and there is none.")
        places(Dashboard(browser, server.url))


if __name__ == "__main__":
    main()
