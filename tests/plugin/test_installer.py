"""The installer's plan, with real pip, on imitations of how QGIS is packaged.

Each imitation has the tests' packages but for xlrd and networkx, and refuses to start as its
original would when a variable is wrong.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

import pytest
from helpers import ROOT
from helpers import plugin_module as module

installer = module("ui.solver.installer")
interpreter = module("ui.solver.interpreter")
proxy = module("ui.solver.proxy")
Outcome = module("ui.solver.outcome").Outcome


class Layout(NamedTuple):
    """Where a packager puts QGIS's program, its Python's prefix and the interpreter."""

    platform: str
    program: str
    prefix: str
    python: str


class Imitation(NamedTuple):
    """The runtime that the plugin finds, and what it would know of the QGIS around it."""

    runtime: interpreter.Runtime
    variables: dict[str, str]
    platform: str
    prefix: str


WHEELS = Path(sys.prefix, "wheels")
VERSION = "python{}.{}".format(*sys.version_info)
MAC = "Applications/QGIS LTR.app/Contents"
LAYOUTS = {
    "OSGeo4W": Layout(
        "win32", "QGIS 3.44/bin/qgis-bin.exe", "QGIS 3.44/apps/Py", "QGIS 3.44/apps/Py/python.exe"
    ),
    "new Mac": Layout("darwin", f"{MAC}/MacOS/QGIS", f"{MAC}/Frameworks", f"{MAC}/MacOS/{VERSION}"),
    "old Mac": Layout("darwin", f"{MAC}/MacOS/QGIS", f"{MAC}/MacOS", f"{MAC}/MacOS/bin/python3"),
}
START = """#!/bin/sh
[ "$PYTHONHOME" = "{prefix}" ] || {{ echo "No module named 'encodings'" >&2; exit 1; }}
[ -z "$PYTHONEXECUTABLE" ] || {{ echo "This Python is not where it thinks" >&2; exit 1; }}
unset PYTHONHOME
PYTHONPATH="{prefix}/site" exec "{python}" -S -c "import sitecustomize, runpy, sys
sys.argv.pop(0); runpy.run_path(sys.argv[0], run_name='__main__')" "$@"
"""


def imitate(root, name, without=("xlrd", "networkx"), sitecustomize=""):
    """Lay a QGIS out under ``root``, whose Python has the tests' packages ``without`` some."""
    layout = LAYOUTS[name]
    program = root / layout.program
    prefix = root / layout.prefix
    python = root / layout.python
    for folder in (program.parent, prefix / "site", python.parent):
        folder.mkdir(parents=True, exist_ok=True)

    for item in Path(sysconfig.get_path("purelib")).iterdir():
        if not item.name.startswith((*without, "bnd_engine")):
            (prefix / "site" / item.name).symlink_to(item)
    (prefix / "site" / "sitecustomize.py").write_text(sitecustomize)

    python.write_text(START.format(prefix=prefix, python=Path(sys.executable).resolve()))
    python.chmod(0o755)
    (program.parent / "python").write_text("#!/bin/sh\nexit 127")  # It fails on the space.

    variables = {"PATH": os.defpath, "PIP_CONFIG_FILE": os.devnull, "BND_KERNEL": "numpy"}
    if layout.platform == "win32":
        variables["PYTHONHOME"] = str(prefix)
        variables["PYTHONEXECUTABLE"] = str(program.parent / "python3.exe")

    path = interpreter.qgis_python(layout.platform, str(program), str(prefix), sys.version_info[:2])
    return Imitation(interpreter.Runtime(path, "qgis"), variables, layout.platform, str(prefix))


def run_step(step, qgis):
    """Run one step of a plan as the plugin's job would, but without Qt."""
    arguments = [ROOT / "ui/solver/launch.py"] if step.is_command else step.arguments
    process = subprocess.run(
        [step.runtime.python, *arguments],
        input=json.dumps(step.arguments),
        env=interpreter.child_environment(step.runtime, qgis.variables, qgis.platform, qgis.prefix),
        capture_output=True,
        text=True,
    )
    if step.is_command:
        data = json.loads(process.stdout)["result"]
    else:
        data = {"status": process.returncode}
    state = "crashed" if process.returncode or data is None else "done"
    return Outcome(state, process.stdout + process.stderr, data or {})


def install(qgis, folder, wheels=WHEELS):
    """Follow the installer's plan to its end. Returns what its last trial reported."""
    plan = installer.Installer(qgis.runtime, folder, str(wheels)).plan()
    outcome = None
    while True:
        try:
            step = plan.send(outcome)
        except StopIteration:
            return outcome.data
        outcome = run_step(step, qgis)


def installed(folder):
    return {path.name.partition("-")[0] for path in folder.glob("*.dist-info")}


@pytest.mark.parametrize("name", LAYOUTS)
def test_only_what_is_missing_is_installed(tmp_path, name):
    folder = tmp_path / "山田; 太郎!" / "packages"
    data = install(imitate(tmp_path, name), folder)
    assert installed(folder) == {"xlrd", "networkx"} and all(data["packages"].values())


def test_a_python_without_pip_uses_the_bundled_one(tmp_path):
    install(imitate(tmp_path, "new Mac", without=("xlrd", "pip")), tmp_path / "packages")
    assert installed(tmp_path / "packages") == {"xlrd"}


def test_compiled_packages_that_signing_refuses_are_done_without(tmp_path):
    refuse = (
        "import importlib.machinery as m\n"
        "load = m.ExtensionFileLoader.create_module\n"
        "def signed(self, spec):\n"
        "    if '/packages/' in spec.origin: raise ImportError('code signature not valid')\n"
        "    return load(self, spec)\n"
        "m.ExtensionFileLoader.create_module = signed"
    )
    data = install(imitate(tmp_path, "new Mac", ("xlrd", "h5py"), refuse), tmp_path / "packages")
    assert data["packages"]["xlrd"] and "code signature" in data["broken"]["h5py"]


def test_an_optional_package_without_a_wheel_does_not_stop_the_rest(tmp_path):
    few = tmp_path / "few wheels"
    few.mkdir()
    shutil.copy(next(WHEELS.glob("xlrd-*")), few)
    data = install(imitate(tmp_path, "old Mac", ("xlrd", "h5py")), tmp_path / "packages", few)
    assert data["packages"]["xlrd"] and not data["packages"]["h5py"]


def test_packages_that_import_but_cannot_write_a_study_are_refused(tmp_path):
    none = tmp_path / "none"
    none.mkdir()
    broken = "import sqlite3; sqlite3.connect = lambda *a, **k: no_disk_driver"
    with pytest.raises(installer.SetupFailure, match="(?s)failed their trial.*no_disk_driver"):
        install(imitate(tmp_path, "OSGeo4W", (), broken), tmp_path / "packages", none)


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("ERROR: OSError: [Errno 28] No space left on device", "The disk is full"),
        ("ERROR: [WinError 5] Access is denied: 'x'", "may not be written"),
        ("WARNING: Retrying after ProxyError('Cannot connect to proxy.')", "proxy could not"),
        ("WARNING: Retrying after NewConnectionError\nERROR: No matching", "could not be reached"),
        ("Collecting certifi for the proxy\nERROR: No matching distribution", "pip could not"),
    ],
)
def test_a_cause_is_named_only_on_evidence(output, cause):
    message = str(installer.pip_failure(output))
    assert cause in message.partition("\n")[0] and message.endswith(output.splitlines()[-1])


def test_a_proxys_login_is_quoted():
    settings = {"proxy-enabled": "true", "proxy-host": "localhost", "proxy-port": 8080}
    settings |= {
        "proxy-user": "a@b",
        "proxy-password": "/:",
        "proxyHost": "former",
    }  # pragma: allowlist secret
    assert proxy.proxy_variables(settings)["HTTPS_PROXY"] == "http://a%40b:%2F%3A@localhost:8080"
    assert proxy.proxy_variables(settings | {"proxy-enabled": False}) == {}


@pytest.mark.parametrize(
    ("text", "left"),
    [
        (r"C:\Users\山田 太郎\Secret plan\a.gpkg is locked", "…/a.gpkg is locked"),
        (r"cannot open 'D:\\Sato\\x.csv'", "cannot open '…/x.csv'"),
        (r"\\server\sato's share\a.shp: no such file", "…/a.shp: no such file"),
        ('File "c:/users/sato/QGIS/plugin/ui/job.py", line 3', 'File "<plugin>/ui/job.py", line 3'),
        ("/Volumes/Team A/b.xlsx: by Sato, 30 km/h", "…/b.xlsx: by <user>, 30 km/h"),
        ("http://me:word@localhost:1", "http://<login>@localhost:1"),
    ],
)
def test_personal_paths_are_taken_out(text, left):
    known = {r"C:\Users\Sato\QGIS\plugin": "plugin"}
    assert module("ui.solver.privacy").anonymise(text, known, "sato") == left
