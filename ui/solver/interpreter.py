"""Finds QGIS's Python, and the environment to start an interpreter in. Standard library only."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

# What points a Python, PROJ or GDAL at QGIS's own files. A foreign interpreter brings its own.
_QGIS_VARIABLES = (
    *("PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE", "PYTHONSTARTUP", "__PYVENV_LAUNCHER__"),
    *("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH", "GEOTIFF_CSV"),
)


def qgis_python(
    platform: str, executable: str, prefix: str, version: tuple[int, int]
) -> Path | None:
    """The interpreter that QGIS embeds. On Windows and macOS ``executable`` is QGIS itself."""
    program, home, versioned = Path(executable), Path(prefix), "python{}.{}".format(*version)
    if platform == "win32":
        # OSGeo4W and the standalone installer: apps/Python3xx is the prefix. So is a conda folder.
        places = [
            home / "python.exe",
            program.parent / "python3.exe",
            program.parent / "python.exe",
        ]
    elif platform == "darwin":
        # Newer bundles have a wrapper beside QGIS that sets PYTHONHOME; older ones a bin folder.
        places = [program.parent / "python", program.parent / "bin" / "python3"]
        places += [program.parent / versioned, home / "bin" / versioned]
    else:
        # Not the first python3 on PATH, which is what an embedded Python reports as its executable.
        places = [
            home / "bin" / versioned,
            home / "tools" / "python3" / versioned,
            home / "bin" / "python3",
        ]
    if program.name.lower().startswith("python"):
        places.append(program)
    return next((place for place in places if place.is_file()), None)


def environment_python(folder: Path, platform: str) -> Path:
    """The interpreter of a virtual environment."""
    return folder / "Scripts" / "python.exe" if platform == "win32" else folder / "bin" / "python"


def child_environment(inherited: Mapping[str, str], foreign: bool) -> dict[str, str]:
    """The variables for QGIS's own interpreter, or for a ``foreign`` one."""
    kept = {k: v for k, v in inherited.items() if not (foreign and k.upper() in _QGIS_VARIABLES)}
    return kept | {"PYTHONIOENCODING": "utf-8", "PYTHONUTF8": "1"}
