"""Starts the dashboard's server, on the loopback interface unless the host says otherwise."""

import errno
import os
import socket
import sys
import threading
import time
import webbrowser

from fairviz.errors import FairvizError
from fairviz.ui.loading import lasting_objects, load
from fairviz.ui.queue import caps
from fairviz.ui.server import options
from fairviz.ui.server.options import SCRIPT, Listening

_USUAL_PORTS = range(8501, 8601)
_LOOPBACK, _NO_CAPS = Listening(), caps.Caps()


def launch(
    port: int | None,
    open_browser: bool,
    listening: Listening = _LOOPBACK,
    allowed: caps.Caps = _NO_CAPS,
) -> int:
    """Serve until interrupted, and return the exit status. With no port, take a free one."""
    port = _choose_port(listening.address, port)
    path, is_open = options.base_path(), listening.address != _LOOPBACK.address
    url = f"http://{listening.hosts[0] if is_open else listening.address}:{port}"
    url += f"/{path}/" if path else ""
    if is_open:
        print(_warning(listening, allowed), file=sys.stderr)
    if ignored := options.drop_foreign_variables():
        print(f"Ignored, as fairviz sets its own options: {', '.join(ignored)}", file=sys.stderr)
    with lasting_objects():
        caps.impose(allowed)
        options.isolate_streamlit()
        from streamlit.web import cli

    welcome = (listening.own_address, port), url, open_browser and not is_open
    threading.Thread(target=_welcome, args=welcome, daemon=True).start()
    arguments = ["run", str(SCRIPT), *options.flags(port, listening, allowed.upload_megabytes)]
    return cli.main(arguments, "streamlit", standalone_mode=False) or 0


def _warning(listening: Listening, allowed: caps.Caps) -> str:
    told = (
        f"Warning: fairviz has no log-in and no encryption. Whoever can reach "
        f"{listening.address} can use it, and keep this machine busy."
    )
    advice = " Cap that with --max-rows, --max-seconds and --max-memory."
    return told + advice if allowed == _NO_CAPS else told


def _choose_port(address: str, wanted: int | None) -> int:
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        with socket.socket() as probe:
            if os.name == "posix":  # On Windows this option would let a busy port pass.
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((address, port))
            except OSError as error:
                if error.errno == errno.EADDRNOTAVAIL:
                    fault = f"{address} is not an address of this machine; change --listen."
                    raise FairvizError(fault) from error
                cause = error.strerror
            else:
                return port
    raise FairvizError(f"Port {port} cannot be used ({cause}); choose another with --port.")


def _welcome(place: tuple[str, int], url: str, open_browser: bool) -> None:
    while not _is_listening(place):
        time.sleep(0.02)
    print(f"fairviz is at {url} (Ctrl-C stops it)", flush=True)
    if open_browser:
        # Some browsers keep the caller waiting until they are closed.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    _warm_up()


def _is_listening(place: tuple[str, int]) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(place) == 0


def _warm_up() -> None:
    """Get the first screen's code loaded or compiled while the browser is still starting."""
    with lasting_objects():
        for name in ("fairviz.ui.shell", "fairviz.ui.pages.result", "fairviz.solver.solve"):
            load(name)
    load("fairviz.ui.queue.ahead").AHEAD.is_on = True
    with load("fairviz.ui.queue.compiling").with_help():
        load("fairviz.ui.queue.opening").solve_ahead()
