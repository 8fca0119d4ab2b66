#!/bin/sh
# Runs the engine's tests on the oldest packages that it allows. Arguments are passed to pytest.
# PYTHON names the interpreter, and LOWEST the folder of the virtual environment.
set -eu
cd "$(dirname "$0")/.."
venv="${LOWEST:-build/lowest}"

if ! cmp -s bnd_engine/support/requirements.py "$venv/installed"; then
    echo "Installing the oldest packages into $venv"
    "${PYTHON:-/usr/bin/python3}" -m venv "$venv"
    "$venv/bin/python" tools/lowest_versions.py >"$venv/pins.txt"
    "$venv/bin/python" -m pip install -q --disable-pip-version-check --only-binary=:all: \
        -r "$venv/pins.txt" pytest pytest-xdist xlwt hatchling
    cp bnd_engine/support/requirements.py "$venv/installed"
fi
cat "$venv/pins.txt"

[ $# -gt 0 ] || set -- -n 2 --dist loadgroup --ignore tests/plugin --ignore tests/test_project.py
"$venv/bin/python" -m pytest "$@"
