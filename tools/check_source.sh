#!/bin/sh
# Checks the source's layers and types. The plugin's folder must bear its package name, so both
# tools work on a copy that does.
set -eu
project="$(cd "$(dirname "$0")/.." && pwd)"
copy="$(mktemp -d)"
trap 'rm -rf "$copy"' EXIT
mkdir "$copy/bnd_planner"
cd "$project"
cp -Rp __init__.py plugin.py ui bnd_engine tools sample_data "$copy/bnd_planner"
cd "$copy"
"$project/.venv/bin/lint-imports" "$project/pyproject.toml" --no-cache
"$project/.venv/bin/mypy" --config-file "$project/pyproject.toml" --cache-dir "$project/.mypy_cache" bnd_planner
