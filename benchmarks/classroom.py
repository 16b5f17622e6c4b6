"""A class: thirty visitors follow the lesson while two more upload and solve 50,000 rows."""

import io
import re
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from benchmarks.harness import print_section, section, table
from benchmarks.light_client import LightClient
from benchmarks.processes import lower_priority_of_browsers, megabytes, seconds_until_idle
from fairviz import Tolerance
from fairviz.analysis.walkthrough.lessons import LESSONS
from fairviz.analysis.walkthrough.run import record
from fairviz.common.wording import cost_text
from fairviz.data import GeneratorOptions, PrepareOptions, generate, read_table
from fairviz.settings import Settings, build_problem
from fairviz.solver.solve import solve
from tests.support.browser import PATIENCE_MS, Dashboard, Server, launch_chromium, serve
from tests.support.checker import is_fair

STUDENTS, UPLOADERS, ROWS, SECONDS, K = 30, 2, 50_000, 120, 10
# Seconds between an answer and the student's next click, and between an uploader's changes.
_READING, _PAUSE = (3.0, 9.0), 5.0
_STEPS = {
    "problem": "The problem",
    "ordinary": "Ordinary k-median",
    "consolidation": "Consolidation",
    "tree": "The tree",
    "program": "Dynamic program",
    "assignment": "Assignment",
    "refinement": "Refinement",
    "guarantee": "The guarantee",
}
_LONG_SOLVE = "?generate=city&rows=1000000&n_groups=5&k=60&tolerance=0.02"


def _edit(student: int, lap: int) -> str:
    """In the first lap all have the lesson's points. After it, each has moved one their own way."""
    return f"1:{1 + student % 6}:{1 + (student // 6 + lap) % 6}:A" if lap else ""


def _follow_lesson(
    url: str, student: int, end: float, *, edits: bool
) -> list[tuple[float, str, str, str]]:
    """For each click: its seconds, the step, the student's change, and the page's text."""
    random, clicks = np.random.default_rng(student), []
    time.sleep(random.uniform(0, _READING[1]))
    with LightClient(url) as client:
        for number, step in enumerate(cycle(_STEPS)):
            if (started := time.perf_counter()) > end:
                break
            edit = _edit(student, number // len(_STEPS)) if edits else ""
            text = client.open("how-it-works", lesson="basic", step=step, view_points=edit)
            clicks.append((time.perf_counter() - started, step, edit, text))
            time.sleep(random.uniform(*_READING))
    return clicks


def _is_own_page(step: str, edit: str, text: str, costs: dict[str, str]) -> bool:
    """It has the step's title and nothing of an upload; the last has the cost of these points."""
    if step == "guarantee" and edit not in costs:
        lesson = LESSONS["basic"]
        problem = lesson.problem(lesson.points(edit))
        costs[edit] = cost_text(record(problem).result.cost)
    has_cost = step != "guarantee" or f">{costs[edit]}<" in text
    return _STEPS[step] in text and has_cost and not re.search(r"uploader\d|a fault of", text)


def _file(uploader: int) -> bytes:
    cells = generate(GeneratorOptions("city", ROWS, seed=uploader)).cells
    named = cells.assign(group=f"uploader{uploader}-" + cells["group"].astype(str))
    return named.to_csv(index=False).encode()


def _upload_and_solve(dashboards: list[Dashboard], files: list[bytes], end: float) -> int:
    """Returns the number of solves."""
    for uploader, dashboard in enumerate(dashboards):
        dashboard.upload(f"uploader{uploader}.csv", files[uploader]).go_to("Result")
    solves = len(dashboards)
    while time.perf_counter() < end - _PAUSE:
        for dashboard in dashboards:
            dashboard.nudge("tolerance", 1)
        for dashboard in dashboards:
            dashboard.settle(1000)
        solves += len(dashboards)
        time.sleep(_PAUSE)
    return solves


def _has_own_labels(uploader: int, dashboard: Dashboard) -> bool:
    slider = dashboard.settle(1000).widget("tolerance").get_by_role("slider")
    rule = Tolerance(float(slider.input_value()))
    shown = pd.read_csv(io.BytesIO(dashboard.download("Labels (CSV)")))
    settings = replace(Settings(), prepare=PrepareOptions(("group",)), k=K, rule=rule)
    expected = solve(build_problem(read_table(_file(uploader)), settings)[1])
    named = set(re.findall(r"uploader(\d)", dashboard.page.inner_text("body")))
    return (
        named == {str(uploader)}
        and np.array_equal(shown["cluster"], expected.labels)
        and is_fair(shown["cluster"], shown["group"], rule)
    )


def _peaks(server: Server, end: float) -> list[float]:
    """The server's peak memory in each quarter of the time."""
    peaks = [0.0] * 4
    while (left := end - time.perf_counter()) > 0:
        quarter = max(0, 3 - int(4 * left / SECONDS))
        peaks[quarter] = max(peaks[quarter], megabytes(server))
        time.sleep(0.2)
    return peaks


def _seconds_to_stop(browser: Browser, server: Server) -> float:
    """From closing a tab in the middle of a long solve until the server is idle."""
    dashboard = Dashboard(browser, server.url)
    dashboard.page.goto(f"{server.url}/{_LONG_SOLVE}")
    dashboard.page.get_by_role("button", name="Cancel").wait_for(timeout=PATIENCE_MS)
    dashboard.close()
    return seconds_until_idle(server)


def _hold_class(*, edits: bool) -> dict[str, str]:
    files = list(map(_file, range(UPLOADERS)))
    with sync_playwright() as playwright, serve(NUMBA_THREADING_LAYER="workqueue") as server:
        browser = launch_chromium(playwright)
        dashboards = [Dashboard(browser, server.url) for _ in range(UPLOADERS)]
        for dashboard in dashboards:
            dashboard.open(f"data?generate=blobs&rows=40&k={K}&tolerance=0.05")
        with LightClient(server.url) as teacher:
            for step in _STEPS:
                teacher.open("how-it-works", lesson="basic", step=step)
        lower_priority_of_browsers()
        end = time.perf_counter() + SECONDS
        with ThreadPoolExecutor(STUDENTS + 1) as pool:
            memory = pool.submit(_peaks, server, end)
            students = [
                pool.submit(_follow_lesson, server.url, at, end, edits=edits)
                for at in range(STUDENTS)
            ]
            solves = _upload_and_solve(dashboards, files, end)
            clicks = [click for student in students for click in student.result()]
        own_labels = sum(map(_has_own_labels, range(UPLOADERS), dashboards))
        for dashboard in dashboards:
            dashboard.close()
        stopped = _seconds_to_stop(browser, server)
        is_up = server.process.poll() is None and "Traceback" not in server.log.read_text()
        browser.close()
    costs: dict[str, str] = {}
    seconds = np.array([click[0] for click in clicks])
    own_pages = sum(_is_own_page(*click[1:], costs) for click in clicks)
    middle, high, most = np.percentile(seconds, [50, 95, 100])
    peaks = ", ".join(f"{peak:,.0f}" for peak in memory.result())
    return {
        "The server at the end": "Up" if is_up else "Failed",
        "Steps answered within 2 s": f"{(seconds <= 2).mean():.1%}",
        "Their median, 95th percentile and slowest": f"{middle:.2f}, {high:.2f}, {most:.2f} s",
        "Steps that show the student's own page": f"{own_pages} of {len(clicks)}",
        "Solves of the uploads": str(solves),
        "Uploaders whose labels equal a solve from scratch": f"{own_labels} of {UPLOADERS}",
        "Peak memory in each quarter of the time": f"{peaks} MB",
        "From closing a tab in a long solve to an idle server": f"{stopped:.1f} s",
    }


def run(data: Path) -> str:
    given, edited = _hold_class(edits=False), _hold_class(edits=True)
    return section(
        "A class of thirty",
        "On loopback for two minutes, once a teacher has gone through the lesson. Thirty WebSocket "
        "clients go from step to step, reading each for 3 to 9 s. In a second run each moves a "
        "point their own way after every lap, so that nothing can be shared. A step is "
        "timed until the server has sent all of it. Two "
        "visitors in Chromium upload 50,000 rows each and solve them for k = 10, with a new "
        "tolerance 5 s after each answer. Their browsers share the cores, at the lowest priority. "
        "numba uses its least forgiving threads, `workqueue`.",
        table(
            ("What", "The lesson as given", "With points moved"),
            [(what, given[what], edited[what]) for what in given],
        ),
    )


if __name__ == "__main__":
    print_section(run)
