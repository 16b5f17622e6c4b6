import os
import signal
import subprocess
import sys
import types
from pathlib import Path

import click
import pytest

from fairviz.cli import main


@pytest.mark.parametrize(
    ("flags", "expected"), [([], (None, True)), (["--port", "8600", "--no-browser"], (8600, False))]
)
def test_with_no_command_the_dashboard_starts(monkeypatch, flags, expected):
    calls = []

    def launch(port, open_browser, *_):
        calls.append((port, open_browser))
        return 7

    monkeypatch.setitem(
        sys.modules, "fairviz.ui.server.launch", types.SimpleNamespace(launch=launch)
    )
    assert (main(flags), calls) == (7, [expected])


@pytest.mark.parametrize("flags", [["--port", "70000"], ["people.csv"], ["--port", "1", "solve"]])
def test_bad_usage(flags, capsys):
    assert main(flags) == 2
    assert capsys.readouterr().err.startswith("Error: ")


def test_wildcards_are_not_expanded_on_windows(monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a").touch()
    monkeypatch.setattr(click.core, "os", types.SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["fairviz", "--port", "?"])
    assert main() == 2
    assert "'?' is not" in capsys.readouterr().err


@pytest.mark.process
def test_the_command_starts_without_the_heavy_libraries():
    code = "import sys, fairviz.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numba", "pandas", "sklearn", "streamlit"} & set(loaded.stdout.split())


@pytest.mark.process
@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_ends_a_solve_cleanly(tmp_path):
    # A test run in the background inherits SIGINT as ignored, which a terminal's never is.
    code = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from fairviz.cli import main; sys.exit(main())"
    )
    flags = "solve --generate city,rows=300000,groups=9 -k 100 --leave-out 1 --out out.csv"
    command = [sys.executable, "-c", code, *flags.split()]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert "Left out" in process.stderr.readline()
        assert "%" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        told = process.stderr.read()
    assert process.returncode == 130
    assert "Stopped." in told and "Traceback" not in told
    assert not list(tmp_path.iterdir())


@pytest.mark.process
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("flags", ["--version", "solve --generate blobs,rows=8 -k 1 --json"])
def test_a_full_disk_is_one_line(flags):
    command = [sys.executable, "-c", "import sys, fairviz.cli; sys.exit(fairviz.cli.main())"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*command, *flags.split()], stdout=full, stderr=subprocess.PIPE)
    told = [line for line in done.stderr.decode().splitlines() if "% " not in line]
    assert told == ["Error: Cannot write to standard output: No space left on device."]
    assert done.returncode == 2
