"""Remake the manual's pictures from the real dashboard: `python -m scripts.make_guide_images`.

Add `guide` or `places` to remake only that page's.
"""

import io
import sys

from PIL import Image
from playwright.sync_api import FloatRect, Locator, sync_playwright

from scripts.make_images import IMAGES
from tests.support.browser import Dashboard, launch_chromium, serve

_CITY = "?generate=city_areas&current=school_today&max_moved=least&size_change=15%25&connected=true"
_ADULT = IMAGES.parents[1] / "datasets" / "adult.csv.gz"
_FEATURES = ("age", "education_level", "hours_per_week")


def _write(screenshot: bytes, name: str) -> None:
    """Few colours keep the file small."""
    picture = Image.open(io.BytesIO(screenshot)).convert("RGB")
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(IMAGES / f"{name}.png", optimize=True)


def _save(dashboard: Dashboard, name: str, height: int = 800) -> None:
    """The page from its top."""
    dashboard.page.set_viewport_size({"width": 1280, "height": height})
    dashboard.page.mouse.move(0, 0)
    dashboard.main.evaluate("main => main.scrollTo(0, 0)")
    _write(dashboard.settle(800).page.screenshot(), name)


def _save_part(dashboard: Dashboard, name: str, first: Locator, last: Locator) -> None:
    """The page from one element down to another, as wide as the latter."""
    dashboard.page.set_viewport_size({"width": 1280, "height": 2400})
    dashboard.page.mouse.move(0, 0)
    dashboard.settle(800)
    top, foot = first.bounding_box(), last.bounding_box()
    assert top and foot
    height = foot["y"] + foot["height"] - top["y"]
    clip = FloatRect(x=foot["x"] - 12, y=top["y"] - 8, width=foot["width"] + 24, height=height + 16)
    _write(dashboard.page.screenshot(clip=clip), name)


def guide(dashboard: Dashboard) -> None:
    dashboard.open().upload(_ADULT.name, _ADULT)
    _save(dashboard.go_to("Data"), "guide-upload", 622)

    for key, names in (("protected", ("sex",)), ("features", _FEATURES)):
        dashboard.widget(key).get_by_role("button", name="Clear all").click()
        for name in names:
            dashboard.settle().choose(key, name)
    dashboard.type("k", 6).nudge("tolerance", -10).settle(1000)
    dashboard.page.evaluate("document.activeElement.blur()")
    _save_part(dashboard, "guide-settings", *map(dashboard.widget, ("protected", "features")))
    _save(dashboard.go_to("Result"), "guide-result", 900)
    _save(dashboard.go_to("Trade-off"), "guide-tradeoff", 825)

    dashboard.go_to("Result").type("option-name", "Tight")
    heading = dashboard.main.get_by_role("heading", name="Take it away")
    _save_part(dashboard, "guide-downloads", heading, dashboard.widget("repeats"))
    dashboard.nudge("tolerance", 20).settle(1000).type("option-name", "Loose")
    _save(dashboard.go_to("Compare"), "guide-options", 900)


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
    _save(dashboard.go_to("Trade-off"), "places-moves", 700)


def main() -> None:
    with sync_playwright() as playwright, serve() as server:
        if (browser := launch_chromium(playwright)) is None:
            raise SystemExit("The pictures need Chromium, and there is none.")
        for make in (guide, places):
            if make.__name__ in sys.argv[1:] or not sys.argv[1:]:
                make(dashboard := Dashboard(browser, server.url))
                dashboard.close()


if __name__ == "__main__":
    main()
