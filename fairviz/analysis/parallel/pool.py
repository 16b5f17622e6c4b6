"""Runs a study's independent solves on whichever backend `joblib.parallel_config` has chosen."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from threading import Lock
from typing import Any, NamedTuple

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from fairviz.common.monitor import Monitor, Progress
from fairviz.model.problem import Problem

# Above this, two solves at once would need too much memory.
_MOST_ROWS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Context:
    """What a job may use where it runs. Away from the caller it has one thread and no progress."""

    problem: Problem
    progress: Progress | None = None
    n_threads: int | None = 1

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that hand these to a solve."""
        return {"progress": self.progress, "n_threads": self.n_threads}


class Job(NamedTuple):
    """`title` is shown as its progress, and its outcome comes back with its `key`."""

    title: str
    key: Any
    run: Callable[[Context], Any]


Receiver = Callable[[Any, Any], object]


class Pool:
    """Runs batches of jobs on one problem, and reports progress over `total` jobs in all."""

    def __init__(
        self, source: Any, parallel: Parallel | None, total: int, progress: Progress | None
    ) -> None:
        self._source, self._parallel = source, parallel
        self._total, self._progress, self._done = total, progress, 0
        self._reported, self._reporting = 0.0, Lock()

    def run(self, jobs: Sequence[Job], receive: Receiver, at_once: int = 1) -> None:
        """Calls `receive(key, outcome)` as the outcomes arrive, always in the order of `jobs`.

        With no backend chosen, up to `at_once` jobs run side by side in threads.
        """
        if self._parallel is None:
            at_once = at_once if self._source.n_rows <= _MOST_ROWS_AT_ONCE else 1
            for at in range(0, len(jobs), at_once):
                self._run_here(jobs[at : at + at_once], receive)
            return
        outcomes = iter(self._parallel(delayed(_run_away)(self._source, job) for job in jobs))
        try:
            for job in jobs:
                self._report(job, 0.0)
                receive(job.key, next(outcomes))
                self._done += 1
            next(outcomes, None)  # joblib takes no new batch until this one is exhausted.
        except BaseException as failure:
            # This makes joblib drop the waiting jobs, and unlike closing it prints no warning.
            if throw := getattr(outcomes, "throw", None):
                throw(failure)
            raise

    def _run_here(self, jobs: Sequence[Job], receive: Receiver) -> None:
        monitor = Monitor()

        def run(job: Job) -> Any:
            def report(_stage: str, done: float) -> None:
                monitor.tick()  # Raises once another of these jobs has failed.
                self._report(jobs[0], done)

            return job.run(Context(self._source, report, n_threads=None))

        for job, outcome in zip(jobs, monitor.map(run, jobs), strict=True):
            receive(job.key, outcome)
            self._done += 1

    def _report(self, job: Job, done: float) -> None:
        if self._progress is not None:
            with self._reporting:
                # A job may hold several solves, and each counts from zero.
                self._reported = max(self._reported, (self._done + done) / self._total)
                self._progress(job.title, self._reported)


def _run_away(source: Any, job: Job) -> Any:
    return job.run(Context(source if isinstance(source, Problem) else source.fetch()))


@contextmanager
def open_pool(problem: Problem, total: int, progress: Progress | None) -> Iterator[Pool]:
    backend = get_active_backend()[0]
    with ExitStack() as stack:
        source: Any = problem
        if type(backend).__name__ == "DaskDistributedBackend":
            from fairviz.analysis.parallel.dask_cluster import lend

            source, backend = stack.enter_context(lend(problem, backend))
            parallel = Parallel(-1, backend=backend, return_as="generator", pre_dispatch="all")
        elif effective_n_jobs(None) > 1:
            streams = backend.supports_return_generator
            parallel = Parallel(return_as="generator" if streams else "list", batch_size=1)
        else:
            parallel = None
        if parallel is not None:
            stack.enter_context(parallel)
        yield Pool(source, parallel, total, progress)
    if progress is not None:
        progress("Done", 1.0)
