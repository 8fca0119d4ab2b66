import json
import os
import runpy
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from helpers import ROOT


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    return runpy.run_path(str(ROOT / "tools" / "build_zip.py"))["build"](
        tmp_path_factory.mktemp("zip")
    )


@pytest.fixture(scope="session")
def released_zip(tmp_path_factory):
    """Release 1.0.0, from the repository's history."""
    path = tmp_path_factory.mktemp("released") / "bnd_planner.zip"
    subprocess.run(["git", "archive", "--prefix=bnd_planner/", "-o", path, "86d7795"], cwd=ROOT)
    return path


@pytest.fixture(scope="session")
def qgis_environment(tmp_path_factory):
    """Debian's Python first on PATH, and nothing of the tests' own Python."""
    assert shutil.which("qgis") and shutil.which("xvfb-run"), "QGIS is missing: run `make test`"
    kept = {
        k: v
        for k, v in os.environ.items()
        if not k.startswith(("PYTHON", "VIRTUAL_ENV", "BND_", "LC_"))
    }
    kept |= {"PYTHONPATH": str(ROOT / "tests" / "windows_rules")}
    runtime = tmp_path_factory.mktemp("runtime")
    return kept | {"PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", "XDG_RUNTIME_DIR": str(runtime)}


@pytest.fixture(scope="session")
def strict_python(tmp_path_factory):
    """The tests' Python under Windows' rules, which the plugin would not hand down to it."""
    path, rules = tmp_path_factory.mktemp("python") / "python", ROOT / "tests" / "windows_rules"
    path.write_text(f'#!/bin/sh\nPYTHONPATH="{rules}" exec "{sys.executable}" "$@"\n')
    path.chmod(0o755)
    return path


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
            "patience": int(os.environ.get("BND_PATIENCE", 300)),  # Seconds a step, against hangs.
            "inside": str(Path(__file__).with_name("inside")),
            "folder": str(folder),
            "shared": str(shared),
            "zip": str(plugin_zip),
            "released": str(released_zip),
            "python": str(strict_python),
            "wheels": str(Path(sys.prefix, "wheels")),
            "pictures": pictures and str(Path(pictures).resolve()),
        }
        variables = {"BND_TEST": json.dumps(setting), "TMPDIR": str(folder / "tmp")}
        variables |= {"BND_BREACHES": str(folder / "breaches")}
        variables |= {"XDG_DATA_HOME": str(folder / "local; 山田!")}
        command = [
            "timeout",
            "900",
            "xvfb-run",
            "-a",
            "-s",
            "-screen 0 1366x768x24",
            "qgis",
            "--nologo",
            "--noversioncheck",
        ]
        command += ["--lang", "ja" if name == "japanese" else "en", "--profiles-path", str(folder)]
        command += ["--code", str(Path(__file__).with_name("inside") / "driver.py")]
        with (folder / "log").open("w") as log:
            ended = subprocess.run(
                command, env=qgis_environment | variables, stdout=log, stderr=log
            )
        report = folder / "report.json"
        steps = json.loads(report.read_text()) if report.exists() else {}
        return {
            "steps": steps,
            "status": ended.returncode,
            "folder": folder,
            "log": (folder / "log").read_text()[-4000:],
        }

    return run
