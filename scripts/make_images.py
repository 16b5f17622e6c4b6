"""Remake docs/images from the real dashboard: `python -m scripts.make_images`."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.support.browser import Dashboard, launch_chromium, serve

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
MOST_BYTES = 3_000_000
_FRAME_MS, _LONGEST_PAUSE_MS = 100, 2000


def _frame(dashboard: Dashboard) -> Image.Image:
    return Image.open(io.BytesIO(dashboard.page.screenshot())).convert("RGB")


def record_play(dashboard: Dashboard) -> list[Image.Image]:
    """The page's clock moves one frame at a time, so a slow machine records the same motion."""
    page = dashboard.page
    page.clock.install()
    dashboard.open("how-it-works?lesson=basic&step=problem")
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 60)
    (button := page.locator(".stage .play")).dispatch_event("click")
    frames = []
    while button.inner_text() == "Pause":
        page.clock.run_for(_FRAME_MS)
        frames.append(_frame(dashboard))
    return frames


def save_animation(frames: list[Image.Image], path: Path) -> None:
    kept, durations = [], []
    for frame in frames:
        if kept and frame == kept[-1]:
            durations[-1] = min(durations[-1] + _FRAME_MS, _LONGEST_PAUSE_MS)
        else:
            kept.append(frame)
            durations.append(_FRAME_MS)
    first, *rest = (frame.quantize(128, Image.Quantize.FASTOCTREE) for frame in kept)
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)
    if (size := path.stat().st_size) >= MOST_BYTES:
        raise SystemExit(f"{path.name} has {size:,} bytes, and must stay under {MOST_BYTES:,}.")


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with sync_playwright() as playwright, serve() as server:
        if (browser := launch_chromium(playwright)) is None:
            raise SystemExit("The pictures need Chromium, and there is none.")
        dashboard = Dashboard(browser, server.url, height=860).open()
        dashboard.page.screenshot(path=IMAGES / "result.png")
        dashboard.close()
        frames = record_play(Dashboard(browser, server.url, height=720))
        browser.close()
    save_animation(frames, IMAGES / "walkthrough.gif")


if __name__ == "__main__":
    main()
