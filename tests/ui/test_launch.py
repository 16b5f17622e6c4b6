import os
import signal
import socket
import sys
import tomllib
from pathlib import Path

import pytest

from fairviz.cli import main
from fairviz.data.limits import MAX_BYTES
from fairviz.ui import launch
from tests.support.browser import serve

ROOT = Path(__file__).parents[2]


def test_the_checkout_and_the_package_have_the_same_private_configuration():
    text = (ROOT / ".streamlit/config.toml").read_text()
    assert text == (Path(launch.__file__).parent / "served/.streamlit/config.toml").read_text()
    config = tomllib.loads(text)
    assert config["server"]["address"] == "127.0.0.1" and config["server"]["headless"]
    assert not config["browser"]["gatherUsageStats"]
    assert config["server"]["maxUploadSize"] == MAX_BYTES // 10**6


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        assert main(["--port", str(port), "--no-browser"]) == 2
    assert f"Port {port} cannot be used" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_server_listens_on_loopback_alone_and_ends_cleanly():
    with serve(STREAMLIT_SERVER_ADDRESS="127.0.0.2") as server:
        process = Path("/proc", str(server.process.pid))
        own = {os.path.realpath(link).rpartition(":")[2] for link in (process / "fd").iterdir()}
        tables = [table for name in ("tcp", "tcp6") if (table := process / "net" / name).exists()]
        lines = [line.split() for table in tables for line in table.read_text().splitlines()]
        listening = [line[1] for line in lines if line[3] == "0A" and f"[{line[9]}]" in own]
        assert listening == [f"0100007F:{int(server.url.rpartition(':')[2]):04X}"]
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(120) in (0, -signal.SIGTERM)
        assert "Traceback" not in server.log.read_text()
