"""Starts the dashboard's server on the loopback interface."""

import os
import socket
import threading
import time
import webbrowser
from pathlib import Path

from fairviz.errors import FairvizError
from fairviz.ui.loading import lasting_objects, warm_up

ADDRESS = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)
_SCRIPT = Path(__file__).with_name("served") / "app.py"


def launch(port: int | None, open_browser: bool) -> int:
    """Serve until interrupted, and return the exit status. With no port, take a free one."""
    port = _choose_port(port)
    with lasting_objects():
        from streamlit.web import cli

    # Flags outrank the user's own Streamlit files and variables, which may be meant for other apps.
    flags = {
        "server.address": ADDRESS,
        "server.port": port,
        "server.headless": "true",
        "browser.gatherUsageStats": "false",
        "logger.hideWelcomeMessage": "true",
        "logger.level": "warning",
    }
    threading.Thread(target=_welcome, args=(port, open_browser), daemon=True).start()
    arguments = ["run", str(_SCRIPT), *(f"--{name}={value}" for name, value in flags.items())]
    return cli.main(arguments, "streamlit", standalone_mode=False) or 0


def _choose_port(wanted: int | None) -> int:
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        with socket.socket() as probe:
            if os.name == "posix":  # On Windows this option would let a busy port pass.
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((ADDRESS, port))
            except OSError as error:
                cause = error.strerror
            else:
                return port
    raise FairvizError(f"Port {port} cannot be used ({cause}); choose another with --port.")


def _welcome(port: int, open_browser: bool) -> None:
    while not _is_listening(port):
        time.sleep(0.02)
    url = f"http://{ADDRESS}:{port}"
    print(f"fairviz is at {url} (Ctrl-C stops it)", flush=True)
    if open_browser:
        # Some browsers keep the caller waiting until they are closed.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    warm_up()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((ADDRESS, port)) == 0
