"""Installs what QGIS's Python lacks into a folder of its own, with no virtual environment.

It is a plan of child processes, which the caller runs. Standard library only.
"""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from ...bnd_engine.support.language import tr
from ...bnd_engine.support.requirements import FOR_CLUSTERS, OPTIONAL, REQUIRED, is_enough
from .interpreter import Runtime
from .run_pip import NO_PIP

EVERYTHING = REQUIRED | OPTIONAL | FOR_CLUSTERS
TRIAL = ["diagnose", "--trial"]
_PURE = ("networkx", "openpyxl", "xlrd")  # No compiled code, so no signature can be refused.
_QUIETLY = ("--only-binary=:all:", "--no-input", "--disable-pip-version-check", "--retries=2")
_RUN_PIP = str(Path(__file__).with_name("run_pip.py"))


class Step(NamedTuple):
    """Python's ``arguments`` or, if it ``is_command``, those of ``bnd``."""

    runtime: Runtime
    arguments: list[str]
    text: str
    is_command: bool = False


class Failure(Exception):
    """The message is for the user. If it ``is_final``, other packages would not help."""

    def __init__(self, message: str, is_final: bool = False, failed_trial: bool = False) -> None:
        super().__init__(message)
        self.is_final, self.failed_trial = is_final, failed_trial


def proxy_variables(settings: Mapping[str, Any]) -> dict[str, str]:
    """QGIS's proxy for pip. QGIS 3 spells the keys proxyHost, and QGIS 4 proxy-host."""
    ordered = sorted(settings.items(), key=lambda item: "-" in item[0])  # The newer ones win.
    found = {key.replace("-", "").lower(): str(value or "") for key, value in ordered}
    on, kind, host, port, user, secret = (
        found.get(f"proxy{key}", "")
        for key in ("enabled", "type", "host", "port", "user", "password")
    )
    if on.lower() not in ("true", "1") or not host or kind == "DefaultProxy":
        return {}  # pip finds the system's proxy by itself.
    login = f"{quote(user, safe='')}:{quote(secret, safe='')}@" if user else ""
    scheme = "socks5" if kind == "Socks5Proxy" else "http"
    address = f"{scheme}://{login}{host.rpartition('://')[2]}{':' + port if port else ''}"
    return dict.fromkeys(("HTTP_PROXY", "HTTPS_PROXY"), address)


def pip_failure(output: str, status: int | None = None) -> Failure:
    """pip's own last words, under a cause only where they name one."""
    if status == NO_PIP:
        text = tr(
            "QGIS's Python has no pip. Install from a folder of wheels that includes pip's, or "
            "add pip to QGIS (on Debian and Ubuntu, the package python3-pip)."
        )
        return Failure(text, True)
    causes = {
        "No space left|not enough space on the disk": tr("The disk is full."),
        "Permission denied|Access is denied": tr("A folder may not be written to."),
        "ProxyError|407 Proxy": tr("The proxy could not be used. See Settings, Options, Network."),
        "CERTIFICATE_VERIFY_FAILED": tr("The server's certificate was not accepted."),
        "NewConnectionError|NameResolutionError|ConnectTimeoutError|ReadTimeoutError": tr(
            "The package server could not be reached. Without internet, install from a folder."
        ),
    }
    cause = next((text for signs, text in causes.items() if re.search(signs, output)), "")
    lines = [line for line in output.splitlines() if re.search(r"ERROR|Error|error:", line)]
    told = "\n".join((lines or output.splitlines())[-4:])
    return Failure(f"{cause or tr('pip could not install the packages.')}\n{told}", bool(cause))


def trouble_of(outcome: Any) -> str:
    """What a trial's outcome shows to be wrong; nothing if it passed."""
    if lacking := outcome.data.get("lacking"):
        return tr("Python packages are missing or too old: {names}", names=", ".join(lacking))
    return "" if outcome.state == "done" else outcome.message


@dataclass
class Installer:
    """Fills ``folder`` from PyPI or from ``wheels``. ``plan`` is sent each step's outcome."""

    own: Runtime
    folder: Path
    wheels: str = ""

    def _pip(self, text: str, *arguments: str) -> Step:
        offline = ["--no-index", f"--find-links={Path(self.wheels).absolute().as_uri()}"]
        options = [*_QUIETLY, "--no-user", *offline * bool(self.wheels)]
        return Step(self.own, [_RUN_PIP, self.wheels, "install", *options, *arguments], text)

    def _choices(
        self, has: Mapping[str, str | None]
    ) -> Iterator[tuple[list[str], list[str] | None]]:
        """What to install, and which of QGIS's packages to keep beside it; None for none."""
        lacking = [
            name for name, least in EVERYTHING.items() if not is_enough(has.get(name), least)
        ]
        kept = [f"{name}=={has[name]}" for name in REQUIRED if name not in lacking]
        few = [name for name in lacking if name in (*REQUIRED, *_PURE)]
        yield lacking, kept
        yield [name for name in lacking if name not in FOR_CLUSTERS], kept
        yield list(EVERYTHING), None
        yield from [(few, kept), ([*REQUIRED, *_PURE], None)]

    def _attempt(self, names: list[str], kept: list[str] | None) -> Generator[Step, Any, None]:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        wanted = [f"{name}>={EVERYTHING[name]}" for name in names]
        if kept is not None and wanted:
            # With --target pip overlooks what is installed, so it is first asked without.
            report = self.folder / "report.json"
            asking = ("--dry-run", f"--report={report}", *wanted, *kept)
            outcome = yield self._pip(tr("Finding out what is missing"), *asking)
            if outcome.state != "done":
                raise pip_failure(outcome.message, outcome.data.get("status"))
            listed = [item["metadata"] for item in json.loads(report.read_bytes())["install"]]
            exact = {item["name"].lower(): f"{item['name']}=={item['version']}" for item in listed}
            wanted = ["--no-deps", *(dict(zip(names, wanted)) | exact).values()]
        if wanted:
            into = (f"--target={self.folder}", "--progress-bar=off")
            outcome = yield self._pip(tr("Downloading and installing packages"), *into, *wanted)
            if outcome.state != "done":
                raise pip_failure(outcome.message, outcome.data.get("status"))
        runtime = Runtime(self.own.python, "packages", self.folder)
        if trouble := trouble_of((yield Step(runtime, TRIAL, tr("Solving a tiny study"), True))):
            text = tr("The packages were installed, but failed their trial.")
            raise Failure(f"{text}\n{trouble}", failed_trial=True)

    def plan(self) -> Generator[Step, Any, None]:
        """Try ever more independent or more modest sets. Raises ``Failure`` if none works."""
        outcome = yield Step(self.own, ["diagnose"], tr("Finding out what is missing"), True)
        if outcome.state != "done":
            raise Failure(outcome.message)
        tried, failures = list[object](), list[Failure]()
        for choice in self._choices(outcome.data["packages"]):
            if choice not in tried:
                tried.append(choice)
                try:
                    return (yield from self._attempt(*choice))
                except Failure as failure:
                    if failure.is_final:
                        raise
                    failures.append(failure)
        raise next((one for one in failures if one.failed_trial), failures[-1])
