#!/bin/sh
# Solves the Japan sample and shows it in QGIS, in a profile of its own. Without a display it saves a map.
set -eu
cd "$(dirname "$0")/.."

export BND_DEMO="$PWD/build/demo" BND_DEMO_PYTHON="$PWD/.venv/bin/python"
plugins="$BND_DEMO/profiles/default/python/plugins"
rm -rf "$plugins" "$BND_DEMO/japan.png"
mkdir -p "$plugins"
.venv/bin/python -m zipfile -e dist/bnd_planner.zip "$plugins"
.venv/bin/bnd demo --out "$BND_DEMO/japan.gpkg"

set -- qgis --nologo --noversioncheck --profiles-path "$BND_DEMO" --code tools/demo_in_qgis.py
export PATH="/usr/bin:$PATH"  # QGIS's Python takes its library from the first python3 on PATH.
if [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ]; then
    exec "$@"
fi
BND_DEMO_PICTURE="$BND_DEMO/japan.png" timeout 300 xvfb-run -a -s "-screen 0 1600x1200x24" "$@" 2>"$BND_DEMO/qgis.log"
test -s "$BND_DEMO/japan.png"
echo "Wrote $BND_DEMO/japan.png"
