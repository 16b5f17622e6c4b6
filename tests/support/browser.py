"""Starts the installed `fairviz` command, and works its pages in Chromium as a visitor would."""

import os
import re
import shutil
import socket
import subprocess
import sysconfig
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import expect

# A first solve compiles the solver, which can take three minutes on a busy machine.
PATIENCE_MS = 360_000
expect.set_options(timeout=PATIENCE_MS)
# With no graphics card, drawing in software is much cheaper than imitating one.
_FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
# Keeps the page's last request to the server, and ends any calm.
_LISTEN = """{
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (bytes) {
        window.calmLooks = 0;
        if (bytes instanceof Uint8Array) window.lastRequest = new TextDecoder().decode(bytes);
        return send.call(this, bytes);
    };
}"""
_MS_BETWEEN_LOOKS = 40
# True once no run has been under way, and no chart undrawn, at so many looks in a row. Time alone
# would also pass while a busy browser has not yet come to send what it was asked.
_SETTLED = """looks => {
    const app = document.querySelector('[data-testid="stApp"]');
    const busy = !app || app.dataset.testScriptState !== 'notRunning'
        || !document.querySelector('[data-testid="stMain"] [data-testid="stElementContainer"]')
        || document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')
        || document.querySelector('.stage:not([data-still], .away)')
        || [...document.querySelectorAll('[data-testid="stPlotlyChart"], .tappable')]
            .some(chart => chart.checkVisibility() && !chart.querySelector('.main-svg'));
    window.calmLooks = busy ? 0 : window.calmLooks + 1;
    return window.calmLooks > looks;
}"""


@dataclass(frozen=True)
class Server:
    url: str
    process: subprocess.Popen
    log: Path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serve(*wrapper, flags=(), **environment):
    """The dashboard on a free port, started outside the checkout, perhaps by a wrapping command."""
    command = shutil.which("fairviz", path=sysconfig.get_path("scripts"))
    assert command, "The fairviz command is not installed beside this Python."
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "server.log")
        with log.open("w") as output:
            process = subprocess.Popen(
                [*wrapper, command, "--port", str(port), "--no-browser", *flags],
                cwd=folder,
                env=os.environ | environment,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        try:
            deadline = time.monotonic() + PATIENCE_MS / 1000
            while "Ctrl-C stops it" not in log.read_text():
                assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.01)
            yield Server(re.search(r"fairviz is at (\S+)", log.read_text())[1], process, log)
        finally:
            process.kill()
            process.wait()


def launch_chromium(playwright):
    """Chromium from PATH, or else Playwright's own. None if there is neither."""
    on_path = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    path = next(on_path, playwright.chromium.executable_path)
    if not Path(path).exists():
        return None
    return playwright.chromium.launch(executable_path=path, args=_FLAGS)


class Dashboard:
    """One visitor. Each action waits until the page has settled, and fails on a fault."""

    def __init__(self, browser, url, scheme="light", height=900):
        size = {"width": 1280, "height": height}
        self.context = browser.new_context(viewport=size, color_scheme=scheme)
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.add_init_script(_LISTEN)
        self.page, self.url = self.context.new_page(), url
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")

    def close(self):
        self.context.close()

    def open(self, path="", settle=True):
        """`path` is a page and a query, such as "data?example=german"."""
        self.page.goto(f"{self.url}/{path}")
        return self.settle() if settle else self

    def settle(self, quiet_ms=350):
        self.page.evaluate("window.calmLooks = 0")
        looks = quiet_ms // _MS_BETWEEN_LOOKS
        self.page.wait_for_function(_SETTLED, arg=looks, polling=_MS_BETWEEN_LOOKS)
        assert not self.page.get_by_test_id("stException").count()
        assert "a fault of its own" not in self.page.inner_text("body")
        return self

    def text(self):
        """The page's text, without the joiners that keep the user's text from being Markdown."""
        return self.main.inner_text().replace("\u2060", "")

    def wait_for(self, text):
        self.main.get_by_text(text).first.wait_for()
        return self.settle()

    def widget(self, key):
        return self.page.locator(f".st-key-{key}")

    def go_to(self, title):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
        return self.settle()

    def click(self, name, settle=True):
        """A button, a tab, a segment, a switch or the head of a folded section."""
        self.page.get_by_text(name, exact=True).locator("visible=true").first.click()
        return self.settle() if settle else self

    def choose(self, key, option):
        """Pick from a drop-down list, or add to a multiple choice."""
        box = self.widget(key).get_by_role("combobox")
        box.click()
        box.fill(option)
        self.page.get_by_role("option").filter(has_text=option).first.click()
        self.page.keyboard.press("Escape")
        return self.settle()

    def type(self, key, value):
        box = self.widget(key).locator("input")
        box.fill(str(value))
        box.press("Enter")
        return self.settle()

    def nudge(self, key, steps):
        """Move a slider by the keyboard, without waiting for the outcome."""
        thumb = self.widget(key).get_by_role("slider")
        for _ in range(abs(steps)):
            thumb.press("ArrowRight" if steps > 0 else "ArrowLeft")
        return self

    def upload(self, name, content, key="upload", settle=True):
        """`content` is the file's bytes, or the path of a large file."""
        if not self.widget(key).count():
            self.click("Upload")
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        field = self.widget(key).locator("input[type=file]")
        with self.page.expect_response(lambda response: response.request.method == "PUT") as stored:
            field.set_input_files(content if isinstance(content, Path) else file)
        # The page tells the server of the file only some time after it has been stored.
        file_id = stored.value.url.rpartition("/")[2]
        self.page.wait_for_function("id => window.lastRequest.includes(id)", arg=file_id)
        return self.settle() if settle else self

    def download(self, label):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=label).first.click()
        return Path(started.value.path()).read_bytes()
