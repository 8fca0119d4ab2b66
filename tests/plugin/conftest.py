"""Fixtures that build the plugin's ZIP and run it in real QGIS, on a virtual screen."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from helpers import ROOT

INSIDE = Path(__file__).with_name("inside")
WINDOWS_RULES = ROOT / "tests" / "windows_rules"
RELEASE_1_COMMIT = "86d7795"

# Against hangs. BND_PATIENCE overrides the limit for a step.
SECONDS_PER_STEP = 300
SECONDS_PER_RUN = 900
LOG_CHARACTERS = 4000  # So much of the log's end is shown when QGIS ends early.


class QgisRun(NamedTuple):
    steps: dict[str, str]  # By the step's name: "passed", or what went wrong.
    status: int
    folder: Path
    log: str


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    build = runpy.run_path(str(ROOT / "tools" / "build_zip.py"))["build"]
    return build(tmp_path_factory.mktemp("zip"))


@pytest.fixture(scope="session")
def released_zip(tmp_path_factory):
    """Release 1.0.0, from the repository's history."""
    path = tmp_path_factory.mktemp("released") / "bnd_planner.zip"
    command = ["git", "archive", "--prefix=bnd_planner/", "-o", path, RELEASE_1_COMMIT]
    subprocess.run(command, cwd=ROOT)
    return path


@pytest.fixture(scope="session")
def qgis_environment(tmp_path_factory):
    """Debian's Python first on PATH, and nothing of the tests' own Python."""
    assert shutil.which("qgis") and shutil.which("xvfb-run"), "QGIS is missing: run `make test`"
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PYTHON", "VIRTUAL_ENV", "BND_", "LC_"))
    }
    return inherited | {
        "PYTHONPATH": str(WINDOWS_RULES),
        "PATH": "/usr/bin:/bin",
        "LANG": "C.UTF-8",
        "XDG_RUNTIME_DIR": str(tmp_path_factory.mktemp("runtime")),
    }


@pytest.fixture(scope="session")
def strict_python(tmp_path_factory):
    """The tests' Python under Windows' rules, which the plugin would not hand down to it."""
    path = tmp_path_factory.mktemp("python") / "python"
    path.write_text(f'#!/bin/sh\nPYTHONPATH="{WINDOWS_RULES}" exec "{sys.executable}" "$@"\n')
    path.chmod(0o755)
    return path


def qgis_command(profiles_folder, language):
    time_limit = ["timeout", str(SECONDS_PER_RUN)]
    small_screen = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24"]
    qgis = ["qgis", "--nologo", "--noversioncheck", "--lang", language]
    paths = ["--profiles-path", str(profiles_folder), "--code", str(INSIDE / "driver.py")]
    return time_limit + small_screen + qgis + paths


@pytest.fixture(scope="session")
def session(tmp_path_factory, strict_python, plugin_zip, released_zip, qgis_environment):
    """Runs the steps of one file of `inside` in real QGIS: clean profile, small screen."""
    shared = tmp_path_factory.mktemp("道路 plans!;")

    @cache
    def run(name):
        folder = tmp_path_factory.mktemp(name)
        (folder / "tmp").mkdir()
        pictures = os.environ.get("BND_PICTURES")
        setting = {
            "steps": name,
            "patience": int(os.environ.get("BND_PATIENCE", SECONDS_PER_STEP)),
            "inside": str(INSIDE),
            "folder": str(folder),
            "shared": str(shared),
            "zip": str(plugin_zip),
            "released": str(released_zip),
            "python": str(strict_python),
            "wheels": str(Path(sys.prefix, "wheels")),
            "pictures": str(Path(pictures).resolve()) if pictures else None,
        }
        environment = qgis_environment | {
            "BND_TEST": json.dumps(setting),
            "TMPDIR": str(folder / "tmp"),
            "BND_BREACHES": str(folder / "breaches"),
            "XDG_DATA_HOME": str(folder / "local; 山田!"),
        }

        command = qgis_command(folder, language="ja" if name == "japanese" else "en")
        with (folder / "log").open("w") as log:
            process = subprocess.run(command, env=environment, stdout=log, stderr=log)

        report = folder / "report.json"
        return QgisRun(
            steps=json.loads(report.read_text()) if report.exists() else {},
            status=process.returncode,
            folder=folder,
            log=(folder / "log").read_text()[-LOG_CHARACTERS:],
        )

    return run
