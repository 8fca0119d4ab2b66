#!/bin/sh
# Installs what `make demo` needs, and with the argument "test" what `make test` needs too.
set -eu
cd "$(dirname "$0")/.."

packages="qgis python3-qgis qgis-providers python3-venv xvfb xauth libqt5svg5 fonts-dejavu-core"
extras=""
if [ "${1:-}" = test ]; then
    packages="$packages chromium libegl1 gdal-bin python3-gdal fonts-noto-cjk git"
    extras="[dev]"
fi

missing=""
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q "ok installed" || missing="$missing $package"
done
if [ -n "$missing" ]; then
    [ "$(id -u)" = 0 ] && sudo="" || sudo="sudo"
    echo "Installing system packages with ${sudo:+sudo }apt-get:$missing"
    $sudo apt-get update -q || echo "Some package lists could not be fetched; trying with the rest."
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -q --no-install-recommends $missing
fi

# The system's Python, which is also QGIS's, so that the tests' wheels suit both.
stamp=".venv/installed${1:+-$1}"
if ! cmp -s pyproject.toml "$stamp"; then
    echo "Installing Python packages into .venv"
    /usr/bin/python3 -m venv .venv
    .venv/bin/python -m pip install -q --disable-pip-version-check -e ".$extras"
    if [ -n "$extras" ]; then
        # The plugin's own installer is tested offline, from these.
        .venv/bin/python -m pip wheel -q --disable-pip-version-check -w .venv/wheels ".[dask]"
        echo "Checking that Windows and macOS have wheels of the same packages"
        .venv/bin/python tools/wheels.py
    fi
    cp pyproject.toml "$stamp"
fi
