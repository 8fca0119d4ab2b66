"""All that a bug report needs."""

from __future__ import annotations

import os
import platform
import sys
from pathlib import Path

from qgis.core import Qgis
from qgis.PyQt.QtCore import PYQT_VERSION_STR, QT_VERSION_STR

from ...bnd_engine import __version__
from ...bnd_engine.support.language import language
from ..settings import PLUGIN_FOLDER, PLUGIN_NAME, profile_folder
from .health import SolverHealth
from .job import recent_errors
from .privacy import anonymise
from .runtime import current_runtime, failed_runtimes, packages_home

# Each can point the solver at the wrong files. The report names those set, but not their values.
_PATH_VARIABLES = (
    "PYTHONHOME",
    "PYTHONPATH",
    "PYTHONEXECUTABLE",
    "PROJ_LIB",
    "PROJ_DATA",
    "GDAL_DATA",
)


def diagnostics(health: SolverHealth) -> str:
    """The machine, the solver and what has gone wrong. In English, for whoever reads the report."""
    runtime = health.runtime or current_runtime()
    diagnosis = health.diagnosis
    lines = [
        f"{PLUGIN_NAME} {__version__}, language {language()}",
        f"QGIS {Qgis.version()}, Qt {QT_VERSION_STR}, PyQt {PYQT_VERSION_STR}",
        f"{platform.system()} {platform.release()}, {platform.machine()}, {os.cpu_count()} cores",
        f"QGIS's Python {platform.python_version()}: {sys.base_prefix}",
        f"Solver ({runtime.kind}): {runtime.python}",
        f"Python {diagnosis.get('python', '-')} for {diagnosis.get('platform', '-')}",
        f"Kernel: {diagnosis.get('kernel') or '-'}",
        "Variables set: " + ", ".join(name for name in _PATH_VARIABLES if name in os.environ),
        "",
    ]

    for package, version in diagnosis.get("packages", {}).items():
        version_or_fault = version or diagnosis["broken"].get(package, "-")
        lines.append(f"{package}: {version_or_fault}")
    for failed, reason in failed_runtimes.items():
        lines.append(f"\nFailed ({failed.kind}): {reason}")
    for message in recent_errors:
        lines.append(f"\nRecent error: {message}")
    return "\n".join(lines)


def without_personal_details(text: str) -> str:
    """The text without personal paths, logins or the user's name."""
    python_home = Path(sys.base_prefix)
    folder_names = {
        str(PLUGIN_FOLDER): "plugin",
        str(profile_folder()): "profile",
        str(packages_home()): "packages",
        str(python_home): _python_home_name(python_home),
    }
    return anonymise(text, folder_names, Path.home().name)


def _python_home_name(folder: Path) -> str:
    """What to call Python's folder. Unless it is personal, its end tells how QGIS was packaged."""
    if Path.home() in folder.parents:
        return "python"
    name = " ".join(["python in", *folder.parts[-3:]])
    return name.replace("/ ", "")  # The root is a part too.
