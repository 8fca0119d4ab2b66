"""The packages that the engine needs, by least version. A test keeps pyproject.toml in step."""

from __future__ import annotations

import re
from functools import cache
from importlib import import_module

REQUIRED = {
    "numpy": "1.23",
    "scipy": "1.10",
    "pandas": "1.5",
    "geopandas": "1.0",
    "pyogrio": "0.7.2",
    "shapely": "2.0",
    "pyproj": "3.3",
}
# For the compiled kernel, graphs, and Excel and OMX files. pip installs them all.
OPTIONAL = {"numba": "0.59", "networkx": "2.8", "openpyxl": "3.0", "xlrd": "1.2", "h5py": "3.7"}


@cache
def version_of(name: str) -> str | None:
    """A package's version, or None if it cannot be imported."""
    try:
        return str(import_module(name).__version__)
    except Exception:  # A broken binary package can raise anything.
        return None


def lacking_packages() -> list[str]:
    """The required packages that are missing or too old."""

    def numbers(version: str) -> list[int]:
        return [int(part) for part in re.findall(r"\d+", version)[:3]]

    return [
        f"{name} >= {least}"
        for name, least in REQUIRED.items()
        if numbers(version_of(name) or "0") < numbers(least)
    ]
