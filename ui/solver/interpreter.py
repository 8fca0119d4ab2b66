"""Finds QGIS's Python, and the environment to start an interpreter in. Standard library only."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

# What points a Python, PROJ or GDAL at QGIS's own files. A foreign interpreter brings its own.
_QGIS_VARIABLES = (
    *("PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE", "PYTHONSTARTUP", "__PYVENV_LAUNCHER__"),
    *("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH", "GEOTIFF_CSV"),
)


@dataclass(frozen=True)
class Runtime:
    """An interpreter, and perhaps the ``folder`` of packages that the plugin installed for it.

    ``source`` is qgis (its own Python), packages (the same, with that folder), private (a virtual
    environment from release 1.0.0) or chosen (the user's).
    """

    python: Path | None
    source: str
    folder: Path | None = None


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
        # Newer bundles keep it beside QGIS, older ones in a bin folder. The wrapper named python
        # comes last: it only sets PYTHONHOME, and fails if the bundle's path has a space.
        places = [program.parent / versioned, program.parent / "bin" / "python3"]
        places += [home / "bin" / versioned, program.parent / "python"]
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


def local_folder(platform: str, variables: Mapping[str, str], home: Path) -> Path:
    """For packages. Not the profile, which company networks copy at every log-in."""
    if platform == "win32":
        base = variables.get("LOCALAPPDATA") or home / "AppData" / "Local"
    elif platform == "darwin":
        base = home / "Library" / "Application Support"
    else:
        base = variables.get("XDG_DATA_HOME") or home / ".local" / "share"
    return Path(base, "bnd_planner")


def child_environment(
    runtime: Runtime, inherited: Mapping[str, str], platform: str, prefix: str, proj: str = ""
) -> dict[str, str]:
    """The variables for an interpreter. ``prefix`` and ``proj`` are QGIS's Python and PROJ data."""
    is_own = runtime.source in ("qgis", "packages")
    # PYTHONEXECUTABLE makes a Python misjudge where it lives.
    dropped = {"PYTHONEXECUTABLE", "__PYVENV_LAUNCHER__"} if is_own else {*_QGIS_VARIABLES}
    if runtime.folder and (runtime.folder / "pyogrio").exists():
        dropped |= {"GDAL_DRIVER_PATH", "GDAL_DATA"}  # These belong to another build of GDAL.
    kept = {k: v for k, v in inherited.items() if k.upper() not in (*dropped, "BND_PACKAGES")}
    if is_own and platform in ("win32", "darwin"):
        # QGIS may have told its own Python and PROJ of these in ways that a child does not inherit.
        names = {name.upper() for name in kept}
        kept |= {} if "PYTHONHOME" in names else {"PYTHONHOME": prefix}
        if proj and not names & {"PROJ_LIB", "PROJ_DATA"}:
            kept |= {"PROJ_LIB": proj, "PROJ_DATA": proj}
    kept |= {"BND_PACKAGES": str(runtime.folder)} if runtime.source == "packages" else {}
    return kept | {"PYTHONIOENCODING": "utf-8", "PYTHONUTF8": "1"}
