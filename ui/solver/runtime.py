"""Which interpreter runs the solver: the user's choice, the private environment, or QGIS's own."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path

from ..settings import profile_folder, setting
from .interpreter import environment_python, qgis_python

READY = "ready"  # The file that marks an environment as whole.


@dataclass(frozen=True)
class Runtime:
    """An interpreter, and its ``source``: chosen, private or qgis."""

    python: Path | None
    source: str


def own_runtime() -> Runtime:
    """QGIS's own Python."""
    return Runtime(
        qgis_python(sys.platform, sys.executable or "", sys.base_prefix, sys.version_info[:2]),
        "qgis",
    )


def private_environments() -> list[Path]:
    """The private environments for this version of Python, whole or not, oldest first."""
    return sorted(profile_folder().glob(environment_name() + "*"))


def environment_name() -> str:
    return "python{}.{}-".format(*sys.version_info[:2])


def current_runtime() -> Runtime:
    """The interpreter to use now."""
    own = own_runtime()
    if chosen := setting("python").strip():
        return own if Path(chosen) == own.python else Runtime(Path(chosen), "chosen")
    for folder in reversed(private_environments()):
        if (folder / READY).exists() and environment_python(folder, sys.platform).exists():
            return Runtime(environment_python(folder, sys.platform), "private")
    return own
