"""The packages that the engine needs, by least version. A test keeps pyproject.toml in step."""

from __future__ import annotations

import re
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

REQUIRED_PACKAGES = {
    "numpy": "1.23",
    "scipy": "1.10.1",  # 1.10.0 can loop for ever in Dijkstra.
    "pandas": "1.5",
    "geopandas": "1.0",
    "pyogrio": "0.8",  # The first that reads past a broken geometry.
    "shapely": "2.0",
    "pyproj": "3.3",
}
# For the compiled kernel, graphs, Excel and OMX files, the turns of .osm.pbf files, and terrain
# where GDAL's own bindings are missing. pip installs them all.
OPTIONAL_PACKAGES = {
    "numba": "0.59",
    "networkx": "2.8",
    "openpyxl": "3.0",
    "xlrd": "1.2",
    "h5py": "3.7",
    "osmium": "4.0",
    "rasterio": "1.3",
}
CLUSTER_PACKAGES = {"distributed": "2023.1"}

# These rest on system libraries that a badly made environment lacks.
_BUILT_IN_PACKAGES = ("sqlite3", "ctypes")


class PackageStatus(NamedTuple):
    """What came of importing a package."""

    version: str | None  # None if it is missing or does not load.
    fault: str = ""  # Why it does not load, if it is there.


@cache
def package_status(name: str) -> PackageStatus:
    """Try to import a package."""
    try:
        return PackageStatus(_version_of(import_module(name)))
    except Exception as error:  # A broken binary package can raise anything.
        if isinstance(error, ModuleNotFoundError) and error.name == name:
            return PackageStatus(version=None)
        lines = str(error).strip().splitlines()
        last_line = lines[-1] if lines else ""
        return PackageStatus(version=None, fault=f"{type(error).__name__}: {last_line}")


def _version_of(package: ModuleType) -> str:
    """A package's ``__version__``, or else its installed version. A built-in package has none."""
    if hasattr(package, "__version__"):
        return str(package.__version__)
    if package.__name__ in _BUILT_IN_PACKAGES:
        return ""
    return import_module("importlib.metadata").version(package.__name__)  # Slow to import.


def is_at_least(version: str | None, least: str) -> bool:
    """Whether a version is at least ``least``. None, for a missing package, counts as 0."""
    return _release_numbers(version or "0") >= _release_numbers(least)


def _release_numbers(version: str) -> list[int]:
    """The major, minor and patch numbers: [1, 11, 0] of "1.11.0rc1"."""
    return [int(digits) for digits in re.findall(r"\d+", version)[:3]]


def lacking_packages() -> list[str]:
    """The required packages that are missing, too old or broken."""
    lacking = []
    for name in _BUILT_IN_PACKAGES:
        status = package_status(name)
        if status.version is None:
            lacking.append(f"{name} ({status.fault})")

    for name, least in REQUIRED_PACKAGES.items():
        status = package_status(name)
        if status.fault:
            lacking.append(f"{name} >= {least} ({status.fault})")
        elif not is_at_least(status.version, least):
            lacking.append(f"{name} >= {least}")
    return lacking
