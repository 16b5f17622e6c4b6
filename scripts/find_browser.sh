#!/bin/sh
# Make sure that the browser tests have a Chromium. Usage: find_browser.sh PYTHON
python=$1

on_path() {
    command -v chromium || command -v chromium-browser || command -v google-chrome
}

from_apt() {
    command -v apt-get || return 1
    [ "$(id -u)" = 0 ] && as_root= || as_root="sudo -n"
    $as_root apt-get update -qq &&
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium &&
        on_path
}

on_path >/dev/null && exit 0
echo "Installing Chromium for the browser tests."
from_apt >/dev/null 2>&1 && exit 0
"$python" -m playwright install chromium && exit 0

if [ "${CI:-}" = true ]; then
    echo "Chromium could not be installed, and the browser tests must run under CI." >&2
    exit 1
fi
echo "Chromium could not be installed, so the browser tests will be skipped." >&2
