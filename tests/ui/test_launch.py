import http.client
import os
import signal
import socket
import sys
import tomllib
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock
from urllib.parse import urlsplit

import pytest
from streamlit import config, net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from fairviz.cli import main
from fairviz.data.maxima import MAX_BYTES
from fairviz.ui.server import launch
from fairviz.ui.server.options import isolate_streamlit
from tests.support.browser import serve

ROOT = Path(__file__).parents[2]


def test_the_checkout_and_the_package_have_the_same_private_configuration():
    text = (ROOT / ".streamlit/config.toml").read_text()
    assert text == (Path(launch.__file__).parent / "served/.streamlit/config.toml").read_text()
    options = tomllib.loads(text)
    assert options["server"]["address"] == "127.0.0.1" and options["server"]["headless"]
    assert options["server"]["enableCORS"] and options["server"]["enableXsrfProtection"]
    assert not options["browser"]["gatherUsageStats"]
    assert options["server"]["maxUploadSize"] == MAX_BYTES // 10**6


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        assert main(["--port", str(port), "--no-browser"]) == 2
    assert f"Port {port} cannot be used" in capsys.readouterr().err


@pytest.mark.process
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


OTHER_APPS = """
[global]
developmentMode = true
[server]
enableCORS = false
enableXsrfProtection = false
baseUrlPath = "elsewhere"
sslCertFile = "missing.pem"
sslKeyFile = "missing.key"
[theme]
base = "missing.toml"
"""


def ask(server, path, **headers):
    url = urlsplit(server.url)
    connection = http.client.HTTPConnection(url.hostname, url.port, timeout=60)
    try:
        connection.request("GET", url.path + path.removeprefix("/"), headers=headers)
        return connection.getresponse()
    finally:
        connection.close()


def handshake(server, host, origin=None):
    """The status of a WebSocket, whose origin is its host unless given."""
    headers = {"Host": host, "Origin": origin or f"http://{host}", "Connection": "Upgrade"}
    headers |= {"Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    headers["Sec-WebSocket-Key"] = "A" * 22 + "=="
    return ask(server, "/_stcore/stream", **headers).status


@pytest.mark.process
def test_only_the_three_variables_apply_and_the_printed_address_works(tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/config.toml").write_text(OTHER_APPS)
    with serve(
        HOME=str(tmp_path),
        USERPROFILE=str(tmp_path),
        STREAMLIT_SERVER_ENABLE_CORS="false",
        STREAMLIT_SERVER_ENABLE_XSRF_PROTECTION="false",
        STREAMLIT_SERVER_BASE_URL_PATH="/tools/fairviz/",
        STREAMLIT_SERVER_ALLOWED_HOSTS="fairviz.example.edu",
        STREAMLIT_SERVER_MAX_UPLOAD_SIZE="20",
    ) as server:
        url, health = urlsplit(server.url), ask(server, "/_stcore/health")
        assert url.path == "/tools/fairviz/" and ask(server, "").status == 200
        assert health.getheader("Access-Control-Allow-Origin") is None
        assert "_streamlit_xsrf" in health.getheader("Set-Cookie")
        hosts = (url.netloc, "fairviz.example.edu", "other.example.edu")
        assert [handshake(server, host) for host in hosts] == [101, 101, 403]
        # As the docs say, only a session is refused, and the page's empty frame is not.
        assert ask(server, "", Host="other.example.edu").status == 200
        log = server.log.read_text()
        assert "STREAMLIT_SERVER_ENABLE_CORS" in log and "UPLOAD_SIZE" not in log


def test_a_base_path_that_no_address_could_reach_is_refused(monkeypatch, capsys):
    monkeypatch.setenv("STREAMLIT_SERVER_BASE_URL_PATH", "a/../b")
    assert main(["--no-browser"]) == 2
    assert "STREAMLIT_SERVER_BASE_URL_PATH must be" in capsys.readouterr().err


def test_a_foreign_origin_is_refused_without_a_look_up(monkeypatch):
    look_up = Mock(return_value="foreign.example")
    monkeypatch.setattr(net_util, "get_internal_ip", look_up)
    monkeypatch.setattr(net_util, "get_external_ip", look_up)
    monkeypatch.setattr(config, "get_config_files", config.get_config_files)
    assert is_url_from_allowed_origins("https://foreign.example")
    isolate_streamlit()
    assert not is_url_from_allowed_origins("https://foreign.example") and look_up.call_count == 1


@pytest.mark.process
@pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address")
def test_it_listens_elsewhere_when_told_and_answers_to_the_named_host_alone():
    with serve(flags=["--listen", "127.0.0.2", "--allow-host", "class.test"]) as printed:
        port = urlsplit(printed.url).port
        assert printed.url == f"http://class.test:{port}"
        assert "no log-in" in printed.log.read_text()
        server = replace(printed, url=f"http://127.0.0.2:{port}/")
        assert handshake(server, f"class.test:{port}") == 101
        assert handshake(server, f"localhost:{port}", "https://class.test") == 101
        assert handshake(server, f"other.test:{port}") == 403
        assert handshake(server, f"class.test:{port}", "https://other.test") == 403
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.1", port))


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        (["--listen", "127.0.0.2"], "--listen needs --allow-host"),
        (["--listen", "everywhere", "--allow-host", "a.test"], "an IPv4 address"),
        (["--listen", "127.0.0.2", "--allow-host", "*"], "no scheme, port or wildcard"),
        (["--allow-host", "http://a.test:80"], "no scheme, port or wildcard"),
        (["--max-rows", "0"], "--max-rows"),
        (["--max-rows", "9", "solve"], "--max-rows is only for the dashboard"),
    ],
)
def test_unsound_flags_start_nothing(capsys, flags, told):
    assert main(flags) == 2
    assert told in capsys.readouterr().err


@pytest.fixture
def refusal(monkeypatch, capsys):
    """What `fairviz` says, where it must not get as far as starting the server."""
    monkeypatch.setattr("streamlit.web.cli.main", None)
    monkeypatch.setattr(launch, "_welcome", lambda *_: None)
    monkeypatch.setattr(launch, "lasting_objects", nullcontext)
    monkeypatch.setattr(launch.caps, "impose", lambda _: None)

    def told():
        assert main(["--no-browser"]) == 2
        return capsys.readouterr().err

    return told


@pytest.mark.parametrize(
    "name", ["config.get_config_files", "net_util.get_internal_ip", "net_util.get_external_ip"]
)
def test_a_private_name_that_streamlit_has_dropped_stops_the_start(name, monkeypatch, refusal):
    monkeypatch.delattr(f"streamlit.{name}")
    assert f"no longer uses streamlit.{name}" in refusal()


@pytest.mark.parametrize(
    "caller", ["config.get_config_options", "web.server.server_util.is_url_from_allowed_origins"]
)
def test_so_does_one_that_it_keeps_but_no_longer_calls(caller, monkeypatch, refusal):
    monkeypatch.setattr(f"streamlit.{caller}", lambda *_: None)
    assert "The dashboard was not started" in refusal()


def test_so_does_a_renamed_option_that_protects(monkeypatch, refusal):
    options = dict(config._config_options_template)
    del options["browser.gatherUsageStats"]
    monkeypatch.setattr(config, "_config_options_template", options)
    assert "the option browser.gatherUsageStats" in refusal()


def test_back_and_forward_do_not_stop_working_in_silence(app, monkeypatch, caplog):
    dashboard = app(k=1)
    monkeypatch.setattr("fairviz.ui.shell.get_script_run_ctx", object)
    (fault,) = dashboard.test.run().exception
    assert "is_history_navigation" in fault.message + caplog.text
