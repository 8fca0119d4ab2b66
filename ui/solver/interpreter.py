"""Finds QGIS's Python, and the environment to start an interpreter in. Standard library only.

The platform and its paths come as arguments, so that every system's layout can be tested.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

# These make a Python misjudge where it lives, so no child inherits them.
_LAUNCHER_VARIABLES = ("PYTHONEXECUTABLE", "__PYVENV_LAUNCHER__")
# These point a Python, PROJ or GDAL at QGIS's files. A foreign interpreter brings its own.
_PYTHON_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "PYTHONSTARTUP")
_PROJ_VARIABLES = ("PROJ_LIB", "PROJ_DATA")
_GDAL_VARIABLES = ("GDAL_DATA", "GDAL_DRIVER_PATH")
_QGIS_VARIABLES = (*_PYTHON_VARIABLES, *_PROJ_VARIABLES, *_GDAL_VARIABLES, "GEOTIFF_CSV")


@dataclass(frozen=True)
class Runtime:
    """An interpreter, and perhaps the ``folder`` of packages that the plugin installed for it.

    ``kind`` is qgis (its own Python), packages (the same, with that folder), private (a virtual
    environment from release 1.0.0) or chosen (the user's). ``python`` is None if none was found.
    """

    python: Path | None
    kind: Literal["qgis", "packages", "private", "chosen"]
    folder: Path | None = None

    @property
    def is_qgis_python(self) -> bool:
        return self.kind in ("qgis", "packages")


def qgis_python(
    platform: str, executable: str, prefix: str, version: tuple[int, int]
) -> Path | None:
    """The interpreter that QGIS embeds. On Windows and macOS ``executable`` is QGIS itself."""
    program = Path(executable)
    paths = _usual_paths(platform, program.parent, Path(prefix), version)
    if program.name.lower().startswith("python"):
        paths.append(program)
    return next((path for path in paths if path.is_file()), None)


def _usual_paths(
    platform: str, program_folder: Path, prefix: Path, version: tuple[int, int]
) -> list[Path]:
    """Where QGIS's packagers put its Python, in order of preference."""
    versioned_name = "python{}.{}".format(*version)
    if platform == "win32":
        # OSGeo4W and the standalone installer: apps/Python3xx is the prefix. So is a conda folder.
        return [
            prefix / "python.exe",
            program_folder / "python3.exe",
            program_folder / "python.exe",
        ]
    if platform == "darwin":
        # Newer bundles keep it beside QGIS, older ones in a bin folder. The wrapper named python
        # comes last: it only sets PYTHONHOME, and fails if the bundle's path has a space.
        return [
            program_folder / versioned_name,
            program_folder / "bin" / "python3",
            prefix / "bin" / versioned_name,
            program_folder / "python",
        ]
    # Not the first python3 on PATH, which is what an embedded Python reports as its executable.
    return [
        prefix / "bin" / versioned_name,
        prefix / "tools" / "python3" / versioned_name,
        prefix / "bin" / "python3",
    ]


def environment_python(folder: Path, platform: str) -> Path:
    """The interpreter of a virtual environment."""
    if platform == "win32":
        return folder / "Scripts" / "python.exe"
    return folder / "bin" / "python"


def local_folder(platform: str, variables: Mapping[str, str], home: Path) -> Path:
    """Where packages go. Not in the profile, which company networks copy at every log-in."""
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
    unwanted = _unwanted_variables(runtime)
    variables = {name: value for name, value in inherited.items() if name.upper() not in unwanted}

    if runtime.is_qgis_python and platform in ("win32", "darwin"):
        # QGIS may have told its own Python and PROJ of these in ways that a child does not inherit.
        names = {name.upper() for name in variables}
        if "PYTHONHOME" not in names:
            variables["PYTHONHOME"] = prefix
        if proj and names.isdisjoint(_PROJ_VARIABLES):
            variables |= dict.fromkeys(_PROJ_VARIABLES, proj)

    if runtime.kind == "packages":
        variables["BND_PACKAGES"] = str(runtime.folder)
    return variables | {"PYTHONIOENCODING": "utf-8", "PYTHONUTF8": "1"}


def _unwanted_variables(runtime: Runtime) -> set[str]:
    """The names, in capitals, of the variables that this runtime must not inherit."""
    unwanted = {*_LAUNCHER_VARIABLES, "BND_PACKAGES"}
    if not runtime.is_qgis_python:
        unwanted.update(_QGIS_VARIABLES)
    if runtime.folder and (runtime.folder / "pyogrio").exists():
        unwanted.update(_GDAL_VARIABLES)  # That pyogrio brings another build of GDAL.
    return unwanted
