import os

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import Dashboard, launch_chromium, serve

# Drawing spinners and fades in software takes a quarter of the browser's time.
_NO_MOTION = """addEventListener("DOMContentLoaded", () => document.head.insertAdjacentHTML(
    "beforeend",
    `<style>*, ::before, ::after {
        animation-duration: 0s !important;
        animation-iteration-count: 1 !important;
        transition-duration: 0s !important;
    }</style>`,
))"""


# Playwright keeps an event loop running in this thread, which other tests should not inherit.
@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        if chromium is None:
            reason = "The browser tests were skipped: there is no Chromium."
            if os.environ.get("CI", "").lower() == "true":
                pytest.fail("The browser tests need Chromium, and there is none.")
            pytest.skip(reason)
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def server():
    with serve() as running:
        yield running


@pytest.fixture(scope="package")
def tab(browser, server):
    """A load makes a new visitor in any tab, but a used tab has Streamlit's scripts compiled."""
    dashboard = Dashboard(browser, server.url)
    dashboard.context.add_init_script(_NO_MOTION)
    dashboard.page.emulate_media(reduced_motion="reduce")
    return dashboard


@pytest.fixture
def visit(server, tab):
    """Opens a path as a new visitor. Afterwards the server must have logged no traceback."""
    logged = len(server.log.read_text())

    def open_dashboard(path="", height=900, width=1280, settle=True):
        tab.page.set_viewport_size({"width": width, "height": height})
        return tab.open(path, settle)

    yield open_dashboard
    tab.page.goto(f"{server.url}/_stcore/health")  # Ends the visit, and any work for it.
    assert "Traceback" not in server.log.read_text()[logged:]
