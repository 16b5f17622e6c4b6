"""How far a solve overruns its time limit, and how soon it stops when cancelled or interrupted."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import checked_cost, fit, print_section, section, table
from fairviz import Balance, Exact, FairKMeans, FairKMedian, Tolerance
from fairviz.common.arrays import Floats, Ints

LIMITS = (1, 2, 10)
# Seconds into a solve at which it is cancelled, and at which Ctrl-C is pressed.
CANCEL_AT, INTERRUPT_AT = 1.5, 4.0
SOLVERS: dict[str, Callable[..., Any]] = {
    "`refined`, k-median": FairKMedian,
    "`refined`, k-means": FairKMeans,
    "`tree`": lambda *k, **settings: FairKMedian(*k, method="tree", **settings),
    "`optimal`": lambda *k, **settings: FairKMedian(*k, method="optimal", **settings),
}


@dataclass(frozen=True)
class Case:
    rows: int
    groups: int
    k: int
    rule: Any = None

    def data(self) -> tuple[Floats, Ints]:
        """Groups of one size, strung along a line, so that every ordinary cluster is unfair."""
        random, groups = np.random.default_rng(0), np.arange(self.rows) % self.groups
        points = random.normal(size=(self.rows, 2))
        points[:, 0] += groups
        return points, groups

    def model(self, solver: str, limit: float | None) -> Any:
        rule = self.rule or Tolerance(0.2)
        return SOLVERS[solver](self.k, fairness=rule, time_limit=limit, random_state=0)


def cases(solver: str) -> Iterator[Case]:
    if solver == "`optimal`":
        yield from (Case(100, groups, k) for groups, k in ((2, 10), (2, 40), (10, 5), (40, 100)))
        return
    yield from (Case(10_000, *pair) for pair in ((2, 100), (10, 25), (40, 50), (40, 100)))
    yield from (Case(10_000, 40, 100, Balance(0.5)), Case(10_000, 40, 100, Exact()))
    yield Case(100_000, 40, 100)


def overrun(solver: str, case: Case, limit: float) -> tuple[float, int]:
    """Seconds past the limit, and the clusters found. It raises if the result is unfair."""
    model, (points, groups) = case.model(solver, limit), case.data()
    started = time.perf_counter()
    fit(model, points, groups)
    seconds = time.perf_counter() - started
    checked_cost(model, points, groups)
    return seconds - limit, model.n_clusters_


class _Cancel(Exception):
    pass


def cancel_delay(solver: str, case: Case) -> float:
    """Seconds from the moment that the progress callback would raise until the fit has ended."""
    (points, groups), due = case.data(), time.perf_counter() + CANCEL_AT

    def progress(stage: str, done: float) -> None:
        if time.perf_counter() > due:
            raise _Cancel

    try:
        case.model(solver, None).fit(points, sensitive_features=groups, progress=progress)
    except _Cancel:
        return time.perf_counter() - due
    return max(0.0, time.perf_counter() - due)


def interrupt_delay(solver: str, case: Case) -> float:
    """Seconds from Ctrl-C until the fit has ended."""
    (points, groups), due = case.data(), time.perf_counter() + INTERRUPT_AT
    target = (threading.main_thread().ident, signal.SIGINT)
    (key := threading.Timer(INTERRUPT_AT, signal.pthread_kill, target)).start()
    try:
        fit(case.model(solver, None), points, groups)
        key.cancel()
    except KeyboardInterrupt:
        return time.perf_counter() - due
    return 0.0


def run(_: Path) -> str:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    lines = []
    for solver in SOLVERS:
        overrun(solver, Case(100 if solver == "`optimal`" else 4_000, 2, 3), 5)  # Compiles it.
        worst = dict.fromkeys(LIMITS, 0.0)
        for case, limit in product(cases(solver), LIMITS):
            seconds, clusters = overrun(solver, case, limit)
            print(f"{solver} {case} {limit} s: {seconds:+.1f} s, {clusters}", file=sys.stderr)
            worst[limit] = max(worst[limit], seconds)
        stops = (
            max(delay(solver, case) for case in cases(solver))
            for delay in (cancel_delay, interrupt_delay)
        )
        lines.append((solver, *(f"{seconds:.1f} s" for seconds in (*worst.values(), *stops))))
    return section(
        "Time limits and cancelling",
        "The groups are strung along a line, so that every ordinary cluster is unfair. There are "
        "10,000 rows in 2 to 40 groups with k from 25 to 100 and δ = 0.2. The hardest of these, "
        "40 groups and k = 100, also runs under `Balance(0.5)`, under `Exact()` and on 100,000 "
        "rows. `optimal` has 100 rows, 2 to 40 groups and k from 5 to 100. Each figure is the "
        "worst of those cases, and every result is checked for fairness. A solve is cancelled "
        f"through `progress` after {CANCEL_AT:g} s, and another gets Ctrl-C after "
        f"{INTERRUPT_AT:g} s.",
        table(
            ("Solver", *(f"Overrun of {limit} s" for limit in LIMITS), "Cancel", "Ctrl-C"), lines
        ),
    )


if __name__ == "__main__":
    print_section(run)
