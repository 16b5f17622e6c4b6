"""Runs a study's independent solves on whichever backend `joblib.parallel_config` has chosen."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from threading import Lock
from typing import Any, Protocol, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from fairviz.common.monitor import Monitor, Progress
from fairviz.model.problem import Problem

# Above this, two solves at once would need too much memory.
_ROWS_ABREAST = 1_000_000


@dataclass(frozen=True)
class Seat:
    """What a job may use where it runs. Away from the caller it has one thread and no progress."""

    problem: Problem
    progress: Progress | None = None
    n_threads: int | None = 1


class Job(Protocol):
    @property
    def title(self) -> str: ...

    def run(self, seat: Seat) -> Any: ...


AnyJob = TypeVar("AnyJob", bound=Job)


class Pool:
    """Runs batches of jobs on one problem, and reports progress over `total` jobs in all."""

    def __init__(
        self, source: Any, parallel: Parallel | None, total: int, progress: Progress | None
    ) -> None:
        self._source, self._parallel = source, parallel
        self._total, self._progress, self._done = total, progress, 0
        self._reported, self._reporting = 0.0, Lock()

    def run(
        self, jobs: Sequence[AnyJob], receive: Callable[[AnyJob, Any], object], abreast: int = 1
    ) -> None:
        """Calls `receive(job, outcome)` as the outcomes arrive, always in the order of `jobs`.

        With no backend chosen, up to `abreast` jobs run at once in threads.
        """
        if self._parallel is None:
            abreast = abreast if self._source.n_rows <= _ROWS_ABREAST else 1
            for at in range(0, len(jobs), abreast):
                self._run_here(jobs[at : at + abreast], receive)
            return
        outcomes = iter(self._parallel(delayed(_run_away)(self._source, job) for job in jobs))
        try:
            for job in jobs:
                self._report(job, 0.0)
                receive(job, next(outcomes))
                self._done += 1
            next(outcomes, None)  # joblib takes no new batch until this one is exhausted.
        except BaseException as failure:
            # This makes joblib drop the waiting jobs, and unlike closing it prints no warning.
            if throw := getattr(outcomes, "throw", None):
                throw(failure)
            raise

    def _run_here(self, jobs: Sequence[AnyJob], receive: Callable[[AnyJob, Any], object]) -> None:
        monitor = Monitor()

        def run(job: AnyJob) -> Any:
            def report(_stage: str, done: float) -> None:
                monitor.tick()  # Raises once another of these jobs has failed.
                self._report(jobs[0], done)

            return job.run(Seat(self._source, report, n_threads=None))

        for job, outcome in zip(jobs, monitor.map(run, jobs), strict=True):
            receive(job, outcome)
            self._done += 1

    def _report(self, job: Job, done: float) -> None:
        if self._progress is not None:
            with self._reporting:
                # A job may hold several solves, and each counts from zero.
                self._reported = max(self._reported, (self._done + done) / self._total)
                self._progress(job.title, self._reported)


def _run_away(source: Any, job: Job) -> Any:
    return job.run(Seat(source if isinstance(source, Problem) else source.fetch()))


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
