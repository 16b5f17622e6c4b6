import os
import signal
import socket

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config

from fairviz import FairvizError, analysis
from fairviz.cli import main
from fairviz.model.problem import Problem
from tests.support.cases import segregated

pytestmark = pytest.mark.process

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
remote = pytest.importorskip("fairviz.analysis.parallel.dask_cluster")

POINTS, GROUPS = segregated(np.random.default_rng(0), 1200, (3, 2))
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def sweep(**more):
    return analysis.sweep(POINTS, GROUPS, [2, 3], (0.05, 0.2, 0.5), **more)


def assert_same(study, other):
    tables = (one.table.drop(columns="seconds") for one in (study, other))
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    for line in (0, len(study.table) - 1):
        assert np.array_equal(study.result(line).labels, other.result(line).labels)


@pytest.fixture(scope="module")
def local():
    return sweep()


@pytest.fixture(scope="module")
def client(local):
    options = {"n_workers": 2, "threads_per_worker": 1, "scheduler_kwargs": {"dashboard": False}}
    with (
        # LocalCluster would otherwise retire a killed worker that is slow to come back.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10 minutes"}),
        distributed.LocalCluster(**options, **LOOPBACK) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def jobs_run(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def test_a_cluster_gives_the_local_curves_and_gets_the_table_once(client, local, monkeypatch):
    sent = []

    def counted(problem):
        sent.append(problem)
        return problem.__dict__

    monkeypatch.setattr(Problem, "__getstate__", counted, raising=False)
    before = jobs_run(client)
    with parallel_config(backend="dask"):
        assert_same(sweep(), local)
    shares = [count - before[worker] for worker, count in jobs_run(client).items()]
    assert sum(shares) == 2 + 6 and min(shares) > 0
    assert len(sent) == 1
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert "fairviz" not in str(list(plugins.values()))


def test_a_cluster_gives_the_local_comparison(client):
    here = analysis.compare(POINTS, GROUPS, 4, 0.1)
    with parallel_config(backend="dask"):
        there = analysis.compare(POINTS, GROUPS, 4, 0.1)
    tables = (one.table.drop(columns="seconds") for one in (here, there))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_a_cancelled_sweep_leaves_the_cluster_usable(client, local):
    def stop(_study):
        raise TimeoutError

    with parallel_config(backend="dask"):
        with pytest.raises(TimeoutError):
            sweep(on_point=stop)
        assert_same(sweep(), local)


@pytest.mark.parametrize("command", ["sweep --tolerances 0.1,0.3", "compare"])
def test_the_commands_use_a_scheduler(client, command, tmp_path):
    def table(*more):
        flags = f"{command} --example penguins -k 2".split()
        assert main([*flags, "--out", str(tmp_path / "out.csv"), *more]) == 0
        return pd.read_csv(tmp_path / "out.csv").drop(columns="seconds")

    before = sum(jobs_run(client).values())
    pd.testing.assert_frame_equal(table("--scheduler", client.scheduler.address), table())
    assert sum(jobs_run(client).values()) > before


def test_a_worker_killed_part_way_changes_nothing(client, local):
    victim = min(client.run(os.getpid).values())

    def kill(study):
        if len(study.points) == 3:
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))

    with parallel_config(backend="dask"):
        assert_same(sweep(on_point=kill), local)
    assert victim not in client.run(os.getpid, on_error="ignore").values()


def small_cluster(n_workers):
    options = {"processes": False, "protocol": "tcp://", "scheduler_kwargs": {"dashboard": False}}
    return distributed.LocalCluster(
        n_workers=n_workers, threads_per_worker=1, **options, **LOOPBACK
    )


def test_a_cluster_with_no_worker_gets_a_clear_error():
    with (
        small_cluster(0) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        parallel_config(backend="dask", client=client, wait_for_workers_timeout=0.2),
        pytest.raises(FairvizError, match="no worker"),
    ):
        sweep()


def test_a_worker_with_another_version_gets_a_clear_error(monkeypatch):
    with small_cluster(1) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        monkeypatch.setattr(client, "run", lambda *_, **__: {"tcp://127.0.0.1:1": "0.0.1"})
        with (
            parallel_config(backend="dask", client=client),
            pytest.raises(FairvizError, match=r"needs fairviz .* has version 0\.0\.1"),
        ):
            sweep()


def test_a_cluster_that_goes_away_gets_a_clear_error(monkeypatch):
    monkeypatch.setattr(remote, "CONNECT_SECONDS", 3)
    with (
        small_cluster(1) as cluster,
        pytest.raises(FairvizError, match="was lost"),
        remote.use_scheduler(cluster.scheduler_address),
    ):
        sweep(on_point=lambda _study: cluster.close())


def test_an_unreachable_scheduler_gets_a_clear_error(monkeypatch, capsys):
    monkeypatch.setattr(remote, "CONNECT_SECONDS", 0.5)
    # Bound but not listening, so the port is closed and nothing else can take it.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert main(["sweep", "--example", "penguins", "--scheduler", address]) == 2
    told = capsys.readouterr().err
    assert f"Error: No Dask scheduler answered at '{address}'" in told and "Traceback" not in told


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(FairvizError, match="write it like"), remote.use_scheduler(address):
        pass


def test_joblibs_own_processes_give_the_local_curves(local):
    with parallel_config(n_jobs=2):
        assert_same(sweep(), local)
