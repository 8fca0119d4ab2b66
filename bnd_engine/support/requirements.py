"""The packages that the engine needs, by least version. A test keeps pyproject.toml in step."""

from __future__ import annotations

import re
from functools import cache
from importlib import import_module

REQUIRED = {
    "numpy": "1.23",
    "scipy": "1.10.1",  # 1.10.0 can loop for ever in Dijkstra.
    "pandas": "1.5",
    "geopandas": "1.0",
    "pyogrio": "0.7.2",
    "shapely": "2.0",
    "pyproj": "3.3",
}
# For the compiled kernel, graphs, and Excel and OMX files. pip installs them all.
OPTIONAL = {"numba": "0.59", "networkx": "2.8", "openpyxl": "3.0", "xlrd": "1.2", "h5py": "3.7"}
FOR_CLUSTERS = {"distributed": "2023.1"}
_BUILT_IN = ("sqlite3", "ctypes")  # They rest on libraries that a badly made environment lacks.


@cache
def examine(name: str) -> tuple[str | None, str]:
    """A package's version or else, if it is there but does not load, the reason."""
    try:
        return str(getattr(import_module(name), "__version__", "")), ""
    except Exception as error:  # A broken binary package can raise anything.
        absent = isinstance(error, ModuleNotFoundError) and error.name == name
        lines = str(error).strip().splitlines() or [""]
        return None, "" if absent else f"{type(error).__name__}: {lines[-1]}"


def is_enough(version: str | None, least: str) -> bool:
    def numbers(text: str) -> list[int]:
        return [int(part) for part in re.findall(r"\d+", text)[:3]]

    return numbers(version or "0") >= numbers(least)


def lacking_packages() -> list[str]:
    """The required packages that are missing, too old or broken."""
    lacking = [f"{name} ({examine(name)[1]})" for name in _BUILT_IN if examine(name)[0] is None]
    for name, least in REQUIRED.items():
        version, reason = examine(name)
        if not is_enough(version, least):
            lacking.append(f"{name} >= {least}" + f" ({reason})" * bool(reason))
    return lacking
