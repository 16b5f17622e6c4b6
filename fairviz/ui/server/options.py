"""Keeps the user's Streamlit files and variables, which are meant for other apps, from fairviz."""

import ipaddress
import os
import re
import tomllib
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

from fairviz.errors import FairvizError

ADDRESS = "127.0.0.1"
SCRIPT = Path(__file__).with_name("served") / "app.py"
_CONFIG = SCRIPT.with_name(".streamlit")
_HOSTS = "STREAMLIT_SERVER_ALLOWED_HOSTS"
_BASE_PATH = "STREAMLIT_SERVER_BASE_URL_PATH"
_UPLOAD_SIZE = "STREAMLIT_SERVER_MAX_UPLOAD_SIZE"
_OFFERED = (_HOSTS, _BASE_PATH, _UPLOAD_SIZE)
# The sections of config.toml that hold the options which protect.
_GUARDS = ("global", "server", "browser", "client")
_HOST_NAME = re.compile(r"[a-z0-9_-]+(\.[a-z0-9_-]+)*", re.ASCII | re.IGNORECASE)
# A browser rewrites other characters and "..", and Streamlit's router gives braces a meaning.
_PATH_PART = re.compile(r"(?!\.+$)[\w.~@-]+", re.ASCII)


@dataclass(frozen=True)
class Listening:
    """The `address` to listen on, and the `hosts` that visitors name besides this machine."""

    address: str = ADDRESS
    hosts: tuple[str, ...] = ()

    @property
    def own_address(self) -> str:
        """Where this machine finds the server."""
        return ADDRESS if ipaddress.IPv4Address(self.address).is_unspecified else self.address


def make_listening(listen: str | None, hosts: tuple[str, ...]) -> Listening:
    for host in hosts:
        if not _HOST_NAME.fullmatch(host):
            raise FairvizError(
                "--allow-host takes one name or IPv4 address, such as fairviz.example.edu, with no "
                f"scheme, port or wildcard, not {host!r}."
            )
    if listen is None:
        return Listening(hosts=hosts)
    try:
        address = str(ipaddress.IPv4Address(listen))
    except ValueError:
        raise FairvizError(
            f"--listen takes an IPv4 address, such as 0.0.0.0 for all of them, not {listen!r}."
        ) from None
    if not hosts:
        raise FairvizError(
            "--listen needs --allow-host with the name that visitors will type, such as "
            "fairviz.example.edu, or localhost for a container on your own machine."
        )
    return Listening(address, hosts)


def drop_foreign_variables() -> list[str]:
    """Remove the Streamlit variables that fairviz does not offer, and return their names."""
    foreign = {name for name in os.environ if name.startswith("STREAMLIT_")}.difference(_OFFERED)
    for name in foreign:
        del os.environ[name]
    return sorted(foreign)


def isolate_streamlit() -> None:
    """Make Streamlit read only the files beside `SCRIPT`, and ask no other host for anything.

    It has an option for neither. Flags would not do: none can unset a certificate or empty a list.
    """
    from streamlit import config, net_util
    from streamlit.web.server import server_util

    # Setting a name that Streamlit no longer has or calls would do nothing, and say nothing.
    _require_used(config, "get_config_files", config, "get_config_options")
    for name in ("get_internal_ip", "get_external_ip"):
        _require_used(net_util, name, server_util, "is_url_from_allowed_origins")
    # It only warns of an option that it does not know.
    sections = tomllib.loads((_CONFIG / "config.toml").read_text("utf-8"))
    for option in (f"{name}.{key}" for name in _GUARDS for key in sections[name]):
        if option not in getattr(config, "_config_options_template", ()):
            raise _unknown_streamlit(f"the option {option}")
    config.get_config_files = lambda file_name: [str(_CONFIG / file_name)]
    # Before refusing a foreign origin, it would look up this machine's addresses to compare.
    net_util.get_internal_ip = net_util.get_external_ip = lambda: None  # type: ignore[assignment]


def _require_used(module: ModuleType, name: str, home: ModuleType, caller: str) -> None:
    code = getattr(getattr(home, caller, None), "__code__", None)
    if not hasattr(module, name) or code is None or name not in code.co_names:
        raise _unknown_streamlit(f"{module.__name__}.{name}")


def _unknown_streamlit(what: str) -> FairvizError:
    return FairvizError(
        f"The dashboard was not started: Streamlit {version('streamlit')} no longer uses {what}, "
        "by which fairviz keeps the server private. Install the version in constraints.txt."
    )


def base_path() -> str:
    """The path below which the dashboard is served, such as "tools/fairviz", or else ""."""
    given = os.environ.get(_BASE_PATH, "")
    parts = [part for part in given.strip().split("/") if part]
    if not all(map(_PATH_PART.fullmatch, parts)):
        raise FairvizError(
            f"{_BASE_PATH} must be a path of letters, digits, hyphens and slashes, "
            f"such as 'tools/fairviz', not {given!r}."
        )
    return "/".join(parts)


def flags(port: int, listening: Listening, upload_megabytes: int | None) -> list[str]:
    """Returns the flags of `streamlit run`. The printed address is always an allowed host."""
    hosts = ["localhost", ADDRESS, *os.environ.get(_HOSTS, "").replace(",", " ").split()]
    # A workspace's proxy may put its own name in the Host header, and leave the Origin as it is.
    origins = [f"{scheme}://{host}" for host in listening.hosts for scheme in ("http", "https")]
    is_capped = upload_megabytes and _UPLOAD_SIZE not in os.environ
    return [
        f"--server.address={listening.address}",
        f"--server.port={port}",
        f"--server.baseUrlPath={base_path()}",
        *(f"--server.allowedHosts={host}" for host in (*hosts, *listening.hosts)),
        *(f"--server.corsAllowedOrigins={origin}" for origin in origins),
        *([f"--server.maxUploadSize={min(upload_megabytes or 0, 1000)}"] if is_capped else []),
        "--logger.hideWelcomeMessage=true",
        "--logger.level=warning",
    ]
