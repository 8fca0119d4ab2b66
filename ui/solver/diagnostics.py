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
from ..settings import NAME, PLUGIN, profile_folder
from .health import Health
from .job import troubles
from .privacy import anonymous
from .runtime import current_runtime, failed, packages_home

_TELLING = ("PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA")


def diagnostics(health: Health) -> str:
    """In English, for whoever reads the report."""
    runtime, data = health.runtime or current_runtime(), health.data
    lines = [
        f"{NAME} {__version__}, language {language()}",
        f"QGIS {Qgis.version()}, Qt {QT_VERSION_STR}, PyQt {PYQT_VERSION_STR}",
        f"{platform.system()} {platform.release()}, {platform.machine()}, {os.cpu_count()} cores",
        f"QGIS's Python {platform.python_version()}: {sys.base_prefix}",
        f"Solver ({runtime.source}): {runtime.python}",
        f"Python {data.get('python', '-')} for {data.get('platform', '-')}",
        f"Kernel: {data.get('kernel') or '-'}",
        "Variables set: " + ", ".join(name for name in _TELLING if name in os.environ),
        "",
        *(f"{k}: {v or data['broken'].get(k, '-')}" for k, v in data.get("packages", {}).items()),
        *(f"\nFailed ({one.source}): {reason}" for one, reason in failed.items()),
        *(f"\nRecent error: {message}" for message in troubles),
    ]
    return "\n".join(lines)


def shareable(text: str) -> str:
    known = {PLUGIN: "plugin", profile_folder(): "profile", packages_home(): "packages"}
    if Path.home() in Path(sys.base_prefix).parents:
        known[Path(sys.base_prefix)] = "python"
    else:  # It tells how QGIS was packaged.
        known[Path(sys.base_prefix)] = " ".join(
            ["python in", *Path(sys.base_prefix).parts[-3:]]
        ).replace("/ ", "")
    return anonymous(text, {str(path): name for path, name in known.items()}, Path.home().name)
