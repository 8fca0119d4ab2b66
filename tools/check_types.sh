#!/bin/sh
# Runs mypy on the source. The plugin's folder must bear its package name, so it gets a link that does.
set -eu
project="$(cd "$(dirname "$0")/.." && pwd)"
links="$(mktemp -d)"
trap 'rm -rf "$links"' EXIT
ln -s "$project" "$links/bnd_planner"
cd "$links"
"$project/.venv/bin/mypy" --config-file "$project/pyproject.toml" --cache-dir "$project/.mypy_cache" \
    bnd_planner/__init__.py bnd_planner/plugin.py bnd_planner/ui bnd_planner/bnd_engine \
    bnd_planner/tools/*.py bnd_planner/sample_data/make_sample.py
