"""What this interpreter has. It works even where the packages are missing."""

from __future__ import annotations

import platform
import re
import sys
from argparse import Namespace
from importlib import import_module

from .. import __version__
from ..language import tr
from ..requirements import OPTIONAL, REQUIRED
from .console import Answer, Console


def _version(name: str) -> str | None:
    try:
        return str(import_module(name).__version__)
    except Exception:  # A broken binary package can raise anything.
        return None


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def describe(arguments: Namespace, console: Console) -> Answer:
    versions = {name: _version(name) for name in REQUIRED | OPTIONAL}
    lacking = [
        f"{name} >= {least}"
        for name, least in REQUIRED.items()
        if _numbers(versions[name] or "0") < _numbers(least)
    ]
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
        tr("Missing or too old: {names}", names=", ".join(lacking))
        if lacking
        else tr("Kernel: {name}", name=kernel)
    )
    return data, "\n".join(lines)
