"""Which interpreter and packages run the solver, and what to fall back to."""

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

READY = "ready"  # The file that marks a folder as whole, and as having passed its trial.
failed: dict[Runtime, str] = {}  # In this session, with the reason.


def own_runtime() -> Runtime:
    """QGIS's own Python."""
    found = qgis_python(sys.platform, sys.executable or "", sys.base_prefix, sys.version_info[:2])
    return Runtime(found, "qgis")


def chosen_runtime(path: str) -> Runtime:
    return own_runtime() if Path(path) == own_runtime().python else Runtime(Path(path), "chosen")


def packages_home() -> Path:
    """One folder for each QGIS installed, since what is added must fit what that one has."""
    build = hashlib.sha256(f"{sys.base_prefix} {platform.machine()}".encode()).hexdigest()[:6]
    name = "py{}.{}-{}".format(*sys.version_info[:2], build)
    return local_folder(sys.platform, os.environ, Path.home()) / name


def installed_folders() -> list[Path]:
    """All that the plugin has installed, whole or not, by this release or by 1.0.0."""
    return [*sorted(profile_folder().glob("python3.*-*")), *sorted(packages_home().glob("*"))]


def runtimes() -> list[Runtime]:
    """Those that may be used, in order of preference."""
    if chosen := setting("python").strip():
        return [chosen_runtime(chosen)]
    found = [own := own_runtime()]
    for folder in (folder for folder in installed_folders() if (folder / READY).exists()):
        if folder.parent == packages_home():
            found.append(Runtime(own.python, "packages", folder))
        elif folder.name.startswith("python{}.{}-".format(*sys.version_info[:2])):
            found.append(Runtime(environment_python(folder, sys.platform), "private", folder))
    return found[::-1]


def current_runtime() -> Runtime:
    """The first that has not failed, or else the last."""
    found = runtimes()
    return next((runtime for runtime in found if runtime not in failed), found[-1])


def variables_for(runtime: Runtime) -> dict[str, str]:
    proj = next((path for path in QgsProjUtils.searchPaths() if Path(path, "proj.db").exists()), "")
    inherited = child_environment(runtime, os.environ, sys.platform, sys.base_prefix, proj)
    return inherited | {"BND_LANG": language()}


def remove(folders: Iterable[Path], in_use: bool = False) -> None:
    """Unmark first: what cannot go now is then never used again, and goes another time."""
    for folder in folders:
        with suppress(OSError):
            (folder / READY).unlink()
        if not in_use:
            shutil.rmtree(folder, ignore_errors=True)
