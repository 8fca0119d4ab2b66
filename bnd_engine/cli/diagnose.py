"""What this interpreter has. It works even where the packages are missing."""

from __future__ import annotations

import platform
import sys
from argparse import Namespace
from importlib import import_module

from .. import __version__
from ..support.language import tr
from ..support.requirements import OPTIONAL, REQUIRED, lacking_packages, version_of
from .commands import takes
from .console import Answer, Console


@takes()
def diagnose(arguments: Namespace, console: Console) -> Answer:
    versions, lacking = {name: version_of(name) for name in REQUIRED | OPTIONAL}, lacking_packages()
    kernel = None if lacking else import_module("..routing.kernel", __package__).kernel_name()
    data = {
        "engine": __version__,
        "interpreter": sys.executable,
        "python": platform.python_version(),
        "packages": versions,
        "lacking": lacking,
        "kernel": kernel,
    }
    lines = [f"bnd {__version__}", f"Python {platform.python_version()}: {sys.executable}"]
    lines += [f"{name}: {version or '-'}" for name, version in versions.items()]
    lines.append(
        tr("Python packages are missing or too old: {names}", names=", ".join(lacking))
        if lacking
        else tr("Kernel: {name}", name=kernel)
    )
    return data, "\n".join(lines)
