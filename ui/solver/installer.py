"""Installs what QGIS's Python lacks into a folder of its own, with no virtual environment.

Nothing here starts a process. A *plan* is a generator: it yields each ``SetupStep``, and the caller
runs that step and sends back its ``Outcome``. So the window stays alive, and the tests need no Qt.
A *runtime* is an interpreter with its packages. Its *trial* is to solve a tiny study.
Standard library only.
"""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...bnd_engine.support.language import tr
from ...bnd_engine.support.requirements import (
    CLUSTER_PACKAGES,
    OPTIONAL_PACKAGES,
    REQUIRED_PACKAGES,
    is_at_least,
)
from .interpreter import Runtime
from .outcome import Outcome
from .run_pip import NO_PIP_STATUS

TRIAL_COMMAND = ["diagnose", "--trial"]  # The command that solves a tiny study.

_LEAST_VERSIONS = REQUIRED_PACKAGES | OPTIONAL_PACKAGES | CLUSTER_PACKAGES
_PURE_PYTHON = ("networkx", "openpyxl", "xlrd")  # No compiled code, so no signature can be refused.
_RUN_PIP = str(Path(__file__).with_name("run_pip.py"))
_PIP_OPTIONS = (
    "--only-binary=:all:",
    "--no-input",
    "--disable-pip-version-check",
    "--retries=2",
    "--no-user",
)
_QUOTED_LINES = 4  # Of pip's output. With the cause above them, they fit the message box.


class SetupStep(NamedTuple):
    """One child process, and the ``text`` to show while it runs.

    The ``arguments`` are those of ``bnd`` if it ``is_command``, and otherwise Python's.
    """

    runtime: Runtime
    arguments: list[str]
    text: str
    is_command: bool = False


SetupPlan = Generator[SetupStep, Outcome, None]


class SetupFailure(Exception):
    """The message is for the user. If it ``is_final``, other packages would not help."""

    def __init__(self, message: str, *, is_final: bool = False) -> None:
        super().__init__(message)
        self.is_final = is_final


class _TrialFailure(SetupFailure):
    """The packages were installed, but cannot solve."""


class _PackageSet(NamedTuple):
    """The ``names`` to install, and the ``pins`` (name==version) of QGIS's packages to build on.

    With None for pins the set stands alone, and brings all that it depends on.
    """

    names: list[str]
    pins: list[str] | None


@dataclass
class Installer:
    """Fills ``folder`` with packages for QGIS's Python, from PyPI or a folder of ``wheels``."""

    qgis_runtime: Runtime
    folder: Path
    wheels: str = ""

    def plan(self) -> SetupPlan:
        """Try one set of packages after another. Raises ``SetupFailure`` if none works."""
        text = tr("Finding out what is missing")
        diagnosis = yield SetupStep(self.qgis_runtime, ["diagnose"], text, is_command=True)
        if diagnosis.state != "done":
            raise SetupFailure(diagnosis.message)

        failures: list[SetupFailure] = []
        for packages in _sets_to_try(diagnosis.data["packages"]):
            try:
                yield from self._install(packages)
                yield from self._try_out()
            except SetupFailure as failure:
                if failure.is_final:
                    raise
                failures.append(failure)
            else:
                return

        failed_trials = [failure for failure in failures if isinstance(failure, _TrialFailure)]
        raise failed_trials[0] if failed_trials else failures[-1]

    def _install(self, packages: _PackageSet) -> SetupPlan:
        """Empty the folder, and put these packages in it."""
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        if not packages.names:
            return

        requirements = {name: f"{name}>={_LEAST_VERSIONS[name]}" for name in packages.names}
        options = [f"--target={self.folder}", "--progress-bar=off"]
        if packages.pins is not None:
            # With --target pip overlooks what is installed, so it is first asked without.
            report = self.folder / "report.json"
            dry_run = ["--dry-run", f"--report={report}", *requirements.values(), *packages.pins]
            yield from self._pip(tr("Finding out what is missing"), dry_run)
            requirements |= _exact_requirements(report)
            options.append("--no-deps")

        text = tr("Downloading and installing packages")
        yield from self._pip(text, [*options, *requirements.values()])

    def _pip(self, text: str, arguments: list[str]) -> SetupPlan:
        """Run ``pip install`` with these arguments."""
        options = list(_PIP_OPTIONS)
        if self.wheels:
            options += ["--no-index", f"--find-links={Path(self.wheels).absolute().as_uri()}"]

        script = [_RUN_PIP, self.wheels, "install", *options, *arguments]
        outcome = yield SetupStep(self.qgis_runtime, script, text)
        if outcome.state != "done":
            raise pip_failure(outcome.message, outcome.data.get("status"))

    def _try_out(self) -> SetupPlan:
        """See that the packages in the folder can solve."""
        runtime = Runtime(self.qgis_runtime.python, kind="packages", folder=self.folder)
        outcome = yield trial_step(runtime)
        if trouble := trouble_of(outcome):
            text = tr("The packages were installed, but failed their trial.")
            raise _TrialFailure(f"{text}\n{trouble}")


def _sets_to_try(versions: Mapping[str, str | None]) -> list[_PackageSet]:
    """Ever more independent or more modest sets, given the versions that QGIS's Python has."""
    lacking = [
        name
        for name, least in _LEAST_VERSIONS.items()
        if not is_at_least(versions.get(name), least)
    ]
    pins = [f"{name}=={versions[name]}" for name in REQUIRED_PACKAGES if name not in lacking]
    modest = [*REQUIRED_PACKAGES, *_PURE_PYTHON]

    sets = [
        _PackageSet(lacking, pins),
        _PackageSet([name for name in lacking if name not in CLUSTER_PACKAGES], pins),
        _PackageSet(list(_LEAST_VERSIONS), pins=None),
        _PackageSet([name for name in lacking if name in modest], pins),
        _PackageSet(modest, pins=None),
    ]

    distinct: list[_PackageSet] = []
    for packages in sets:
        if packages not in distinct:
            distinct.append(packages)
    return distinct


def _exact_requirements(report: Path) -> dict[str, str]:
    """name==version, by name, for each package that pip's dry run would install."""
    requirements = {}
    for package in json.loads(report.read_bytes())["install"]:
        name = package["metadata"]["name"]
        version = package["metadata"]["version"]
        requirements[name.lower()] = f"{name}=={version}"
    return requirements


def trial_step(runtime: Runtime) -> SetupStep:
    """The step that has a runtime solve a tiny study."""
    return SetupStep(runtime, TRIAL_COMMAND, tr("Solving a tiny study"), is_command=True)


def trouble_of(outcome: Outcome) -> str:
    """What a trial's outcome shows to be wrong; nothing if it passed."""
    if lacking := outcome.data.get("lacking"):
        return tr("Python packages are missing or too old: {names}", names=", ".join(lacking))
    return "" if outcome.state == "done" else outcome.message


def pip_failure(output: str, status: int | None = None) -> SetupFailure:
    """The last errors in pip's output, under their cause if the output shows one."""
    if status == NO_PIP_STATUS:
        text = tr(
            "QGIS's Python has no pip. Install from a folder of wheels that includes pip's, or "
            "add pip to QGIS (on Debian and Ubuntu, the package python3-pip)."
        )
        return SetupFailure(text, is_final=True)

    lines = output.splitlines()
    errors = [line for line in lines if re.search(r"ERROR|Error|error:", line)]
    quoted = "\n".join((errors or lines)[-_QUOTED_LINES:])

    if cause := _cause_in(output):
        return SetupFailure(f"{cause}\n{quoted}", is_final=True)
    text = tr("pip could not install the packages.")
    return SetupFailure(f"{text}\n{quoted}")


def _cause_in(output: str) -> str:
    """The fault of the machine or its network that pip's output shows; nothing if there is none."""
    causes = {
        "No space left|not enough space on the disk": tr("The disk is full."),
        "Permission denied|Access is denied": tr("A folder may not be written to."),
        "Missing dependencies for SOCKS": tr(
            "pip cannot use this kind of SOCKS proxy. Set a SOCKS5 or HTTP proxy under Settings, "
            "Options, Network, or install from a folder."
        ),
        "ProxyError|407 Proxy|SOCKS5 proxy": tr(
            "The proxy could not be used. See Settings, Options, Network."
        ),
        "CERTIFICATE_VERIFY_FAILED": tr("The server's certificate was not accepted."),
        "NewConnectionError|NameResolutionError|ConnectTimeoutError|ReadTimeoutError": tr(
            "The package server could not be reached. Without internet, install from a folder."
        ),
    }
    for pattern, cause in causes.items():
        if re.search(pattern, output):
            return cause
    return ""
