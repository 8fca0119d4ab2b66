"""Which *runtime*, an interpreter with its packages, runs the solver, and what to fall back to."""

from __future__ import annotations

import hashlib
import os
import platform
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsProjUtils

from ...bnd_engine.support.language import language
from ..settings import profile_folder, setting
from .interpreter import Runtime, child_environment, environment_python, local_folder, qgis_python

READY_FILE = "ready"  # The file that marks a folder as whole, and as able to solve.
_PYTHON_VERSION = "{}.{}".format(*sys.version_info[:2])

# Why each runtime has failed. Jobs and the health check add to it, and set-up clears it.
failed_runtimes: dict[Runtime, str] = {}


def qgis_runtime() -> Runtime:
    """QGIS's own Python, with nothing added."""
    python = qgis_python(sys.platform, sys.executable or "", sys.base_prefix, sys.version_info[:2])
    return Runtime(python, kind="qgis")


def chosen_runtime(path: str) -> Runtime:
    """The runtime of an interpreter that the user has named, which may be QGIS's own."""
    default = qgis_runtime()
    if Path(path) == default.python:
        return default
    return Runtime(Path(path), kind="chosen")


def packages_home() -> Path:
    """One folder for each QGIS installed, since what is added must fit what that one has."""
    build = f"{sys.base_prefix} {platform.machine()}"
    digest = hashlib.sha256(build.encode()).hexdigest()[:6]
    return local_folder(sys.platform, os.environ, Path.home()) / f"py{_PYTHON_VERSION}-{digest}"


def installed_folders() -> list[Path]:
    """All that the plugin has installed, whole or not: release 1.0.0's first, the newest last."""
    environments = sorted(profile_folder().glob("python3.*-*"))
    package_folders = sorted(packages_home().glob("*"))
    return environments + package_folders


def runtimes() -> list[Runtime]:
    """The runtimes to try, in order of preference. If the user has chosen one, only that."""
    if chosen := setting("python").strip():
        return [chosen_runtime(chosen)]

    default = qgis_runtime()
    installed = []
    for folder in reversed(installed_folders()):
        if not (folder / READY_FILE).exists():
            continue
        if folder.parent == packages_home():
            installed.append(Runtime(default.python, kind="packages", folder=folder))
        elif folder.name.startswith(f"python{_PYTHON_VERSION}-"):
            installed.append(
                Runtime(environment_python(folder, sys.platform), kind="private", folder=folder)
            )
    return [*installed, default]


def current_runtime() -> Runtime:
    """The first runtime that has not failed, or else the last."""
    preferred = runtimes()
    for runtime in preferred:
        if runtime not in failed_runtimes:
            return runtime
    return preferred[-1]


def variables_for(runtime: Runtime) -> dict[str, str]:
    """The whole environment in which to start a runtime."""
    variables = child_environment(runtime, os.environ, sys.platform, sys.base_prefix, _proj_data())
    return variables | {"BND_LANG": language()}


def _proj_data() -> str:
    """The folder of QGIS's PROJ database; nothing if it is not found."""
    for folder in QgsProjUtils.searchPaths():
        if Path(folder, "proj.db").exists():
            return folder
    return ""


def remove_installed(folders: Iterable[Path], *, in_use: bool = False) -> None:
    """Delete installed folders or, if they may be ``in_use``, only take their ready mark.

    The mark goes first, so what cannot be deleted now is never used again, and goes another time.
    """
    for folder in folders:
        with suppress(OSError):
            (folder / READY_FILE).unlink()
        if not in_use:
            shutil.rmtree(folder, ignore_errors=True)
