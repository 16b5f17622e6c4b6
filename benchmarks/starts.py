"""From the command to the first picture in Chromium, beside the least that Streamlit needs."""

import compileall
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser

import fairviz
from tests.support.browser import PATIENCE_MS, Dashboard, Server, free_port, serve

_LATER_STARTS = 5
_DRAWN = '.map[data-stamp], .static-preview .bar, [data-testid="stPlotlyChart"] .main-svg'
_BARE_APP = """
import plotly.graph_objects as go
import streamlit as st

st.plotly_chart(go.Figure(go.Bar(y=[1, 2, 3])))
"""
# Root may write anywhere, unless it gives that right up.
_AS_A_USER = ("setpriv", "--bounding-set=-dac_override") if os.geteuid() == 0 else ()


@contextmanager
def _serve_bare(folder: Path) -> Iterator[Server]:
    port, script, log = free_port(), folder / "bare.py", folder / "bare.log"
    script.write_text(_BARE_APP)
    flags = ["--server.address=127.0.0.1", f"--server.port={port}", "--server.headless=true"]
    flags += ["--browser.gatherUsageStats=false"]
    with log.open("w") as output:
        command = [sys.executable, "-m", "streamlit", "run", str(script), *flags]
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
    try:
        while not _is_listening(port):
            if process.poll() is not None:
                raise RuntimeError(log.read_text())
            time.sleep(0.01)
        yield Server(f"http://127.0.0.1:{port}", process, log)
    finally:
        process.kill()
        process.wait()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _to_drawn(
    browser: Browser, serving: AbstractContextManager[Server], path: str = ""
) -> tuple[float, float]:
    """The seconds from the command to the picture, and from the visit to any areas before it."""
    dashboard, started = Dashboard(browser, ""), time.perf_counter()
    with serving as server:
        dashboard.page.goto(f"{server.url}/{path}", wait_until="commit")
        visited, to_areas = time.perf_counter(), np.nan
        while not dashboard.page.locator(_DRAWN).filter(visible=True).count():
            if time.perf_counter() - started > PATIENCE_MS / 1000:
                raise RuntimeError(server.log.read_text())
            if np.isnan(to_areas) and dashboard.page.locator(".outlines canvas").count():
                to_areas = time.perf_counter() - visited
            time.sleep(0.03)
        seconds = time.perf_counter() - started
        dashboard.settle().close()
    return seconds, to_areas


def starts(browser: Browser) -> list[tuple[str, str]]:
    package = Path(fairviz.__file__).parent
    with tempfile.TemporaryDirectory() as folder:
        site, cache = Path(folder, "site"), Path(folder, "cache")
        shutil.copytree(package, site / "fairviz", ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copytree(package.parent / "datasets", site / "fairviz" / "datasets")
        compileall.compile_dir(site, quiet=1)  # As pip does.
        for path in (site, *site.rglob("*")):
            path.chmod(path.stat().st_mode & ~0o222)
        environment = {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(cache)}
        turns = [
            (
                _to_drawn(browser, serve(*_AS_A_USER, **environment)),
                _to_drawn(browser, serve(*_AS_A_USER, **environment), "?example=penguins"),
                _to_drawn(browser, _serve_bare(Path(folder))),
            )
            for _ in range(1 + _LATER_STARTS)
        ]
        works = any(cache.rglob("*.nbi")) and not any(site.rglob("*.nbi"))
    (first, to_areas), (usual, plain, bare) = turns[0][0], np.median(turns[1:], axis=0)[:, 0]

    def beside_bare(seconds: float) -> str:
        return f"{seconds:.1f} s, {seconds / bare:.2f} × the bare app"

    return [
        ("A bare Streamlit app, to its one chart", f"{bare:.1f} s"),
        ("From the first visit after installing to the map's areas", f"{to_areas:.1f} s"),
        ("To the first screen's map, after installing", beside_bare(first)),
        ("To the first screen's map, after that", beside_bare(usual)),
        ("To the first chart of a link to the penguins", beside_bare(plain)),
        ("A read-only install directory", "Works" if works else "Fails"),
    ]
