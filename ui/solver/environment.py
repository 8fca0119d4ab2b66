"""Builds the private Python environment in the profile folder, apart from QGIS's packages."""

from __future__ import annotations

import shutil
import sys
import time
from collections.abc import Callable
from urllib.parse import quote

from qgis.core import QgsSettings

from ...bnd_engine.support.language import tr
from ...bnd_engine.support.requirements import OPTIONAL, REQUIRED
from ..settings import profile_folder, store_setting
from .interpreter import environment_python
from .job import Outcome
from .job_bar import JobBar
from .runtime import READY, Runtime, environment_name, own_runtime, private_environments

_PACKAGES_EXPECTED = 26


def _proxy() -> dict[str, str]:
    """QGIS's proxy, for pip."""
    settings = QgsSettings()
    host, port, user, secret = (
        str(settings.value(f"proxy/proxy{key}", "") or "")
        for key in ("Host", "Port", "User", "Password")
    )
    if not (host and settings.value("proxy/proxyEnabled", False, type=bool)):
        return {}
    login = f"{quote(user, safe='')}:{quote(secret, safe='')}@" if user else ""
    return dict.fromkeys(
        ("HTTP_PROXY", "HTTPS_PROXY"), f"http://{login}{host}{':' + port if port else ''}"
    )


def advice(step: int, output: str) -> str:
    """What to do about a failed step."""
    text = output.lower()
    if "no space left" in text or "permission denied" in text:
        return tr("The profile folder is full or read-only. The packages need about 900 MB.")
    if step == 0:
        return tr(
            "This Python cannot make environments. On Debian or Ubuntu, install the package "
            "python3-venv."
        )
    if "proxy" in text or "certificate" in text:
        return tr("The proxy refused the download. Check it under Settings, Options, Network.")
    if step == 1:
        return tr(
            "The packages could not be downloaded. Check the network connection and the "
            "proxy, then try again."
        )
    return tr("The packages were installed but do not load. Choose another interpreter.")


class EnvironmentBuilder:
    """Three child processes in a row. Only after the last is the folder marked as ready."""

    def __init__(self, bar: JobBar, succeeded: Callable[[], None]) -> None:
        self.bar, self.succeeded, self.collected = bar, succeeded, 0
        self.folder = profile_folder() / f"{environment_name()}{time.time_ns()}"
        private = Runtime(environment_python(self.folder, sys.platform), "private")
        packages = [f"{name}>={least}" for name, least in (REQUIRED | OPTIONAL).items()]
        quietly = [
            "--only-binary=:all:",
            "--no-input",
            "--disable-pip-version-check",
            "--progress-bar=off",
            "--retries=2",
        ]
        self.steps = [
            (own_runtime(), ["-m", "venv", str(self.folder)], tr("Making the environment")),
            (
                private,
                ["-m", "pip", "install", *quietly, *packages],
                tr("Downloading and installing packages"),
            ),
            (
                private,
                ["-c", "import " + ", ".join(REQUIRED | OPTIONAL)],
                tr("Checking the packages"),
            ),
        ]

    def start(self, step: int = 0) -> None:
        runtime, arguments, text = self.steps[step]
        job = self.bar.begin(lambda outcome: self._ended(step, outcome))
        self.bar.show_progress((0.03, 0.1, 0.95)[step], text)
        job.said.connect(self._heard)
        job.run_python(runtime, arguments, _proxy() | {"PYTHONUNBUFFERED": "1"})

    def _heard(self, line: str) -> None:
        if line.startswith(("Collecting", "Processing", "Installing collected")):
            self.collected += 1
            share = (
                1.0
                if line.startswith("Installing")
                else min(self.collected / _PACKAGES_EXPECTED, 1)
            )
            self.bar.show_progress(0.1 + 0.6 * share, self.steps[1][2])

    def _ended(self, step: int, outcome: Outcome) -> None:
        if outcome.state != "done":
            shutil.rmtree(self.folder, ignore_errors=True)
            failed = outcome.state != "cancelled"
            self.bar.tell(
                f"{advice(step, outcome.message)}\n{outcome.message}" if failed else outcome.message
            )
        elif step + 1 < len(self.steps):
            self.start(step + 1)
        else:
            (self.folder / READY).touch()
            for folder in set(private_environments()) - {self.folder}:
                shutil.rmtree(folder, ignore_errors=True)
            store_setting("python", "")
            self.succeeded()
