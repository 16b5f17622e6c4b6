"""Lends a problem to a Dask cluster for the length of one study. Needs the `dask` extra."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import metadata
from typing import Any
from uuid import uuid4

from distributed import Client, Future, KilledWorker, WorkerPlugin, get_worker
from joblib import ParallelBackendBase, parallel_config

from fairviz.errors import FairvizError
from fairviz.model.problem import Problem

CONNECT_SECONDS = 10.0


@contextmanager
def use_scheduler(address: str) -> Iterator[None]:
    """Sends the studies inside the block to the cluster whose scheduler is at `address`."""
    if not address.strip():
        raise FairvizError("The scheduler's address is empty; write it like tcp://HOST:8786.")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise FairvizError(
            f"No Dask scheduler answered at {address!r} within {CONNECT_SECONDS:g} seconds; "
            "check the address, and that the scheduler is running."
        ) from error
    except (ValueError, TypeError, RuntimeError) as error:
        raise FairvizError(
            f"{address!r} cannot be used as a scheduler's address ({error}); "
            "write it like tcp://HOST:8786."
        ) from error
    with client, parallel_config(backend="dask", client=client):
        yield


class _Holder(WorkerPlugin):
    """The scheduler gives a plugin to each worker once, also to one that restarts or joins late.

    Scattered data would not do: Dask drops its spare copies, and loses it with the last holder.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem


@dataclass(frozen=True)
class Ticket:
    """Travels with each job in place of the problem."""

    name: str

    def fetch(self) -> Problem:
        holder: Any = get_worker().plugins[self.name]
        return holder.problem


class _Backend(ParallelBackendBase):
    """Stands in for joblib's Dask backend, with that one's client and options.

    joblib's own waits for ever on a job that Dask has given up, and runs the jobs in the caller's
    process whenever the cluster is down to one thread.
    """

    supports_retrieve_callback = True

    def __init__(self, chosen: Any) -> None:
        super().__init__(nesting_level=0)
        self._chosen = chosen
        self._waiting: set[Future] = set()

    def effective_n_jobs(self, n_jobs: int) -> int:
        return 2  # Any number above one: all jobs are handed over at once, and Dask queues them.

    def submit(self, func: Callable[[], Any], callback: Any = None) -> Future:
        key = f"fairviz-{uuid4().hex}"
        future = self._chosen.client.submit(func, key=key, **self._chosen.submit_kwargs)
        self._waiting.add(future)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Future) -> Any:
        self._waiting.discard(out)
        try:
            return out.result()
        except KilledWorker as error:
            raise FairvizError(
                "Dask workers kept dying on one solve; they may have too little memory for it."
            ) from error
        except (CancelledError, OSError) as error:
            raise _lost() from error

    def abort_everything(self, ensure_ready: bool = True) -> None:
        for future in list(self._waiting):
            future.release()
        self._waiting.clear()

    def retrieval_context(self) -> Any:
        return self._chosen.retrieval_context()


def _lost() -> FairvizError:
    return FairvizError("The connection to the Dask cluster was lost before the work was done.")


def _require_workers(chosen: Any) -> None:
    try:
        chosen.effective_n_jobs(-1)
    except TimeoutError as error:
        raise FairvizError(
            f"The Dask cluster had no worker within {chosen.wait_for_workers_timeout:g} seconds."
        ) from error
    own = metadata.version("fairviz")
    for worker, found in chosen.client.run(metadata.version, "fairviz", on_error="return").items():
        if found != own and not isinstance(found, OSError):
            has = f"version {found}" if isinstance(found, str) else "none"
            raise FairvizError(f"The Dask worker at {worker} needs fairviz {own}, and has {has}.")


@contextmanager
def lend(problem: Problem, chosen: Any) -> Iterator[tuple[Ticket, ParallelBackendBase]]:
    """Keeps the problem on every worker of joblib's `chosen` Dask backend, within the block."""
    client, name = chosen.client, f"fairviz-{uuid4().hex}"
    try:
        _require_workers(chosen)
        # A worker that dies just now fails the broadcast, but its successor gets the plugin.
        with suppress(OSError):
            client.register_plugin(_Holder(problem), name=name)
        yield Ticket(name), _Backend(chosen)
    except Exception as error:
        if client.status != "running" and not isinstance(error, FairvizError):
            raise _lost() from error
        raise
    finally:
        if client.status == "running":
            with suppress(OSError, ValueError):
                client.unregister_worker_plugin(name)
