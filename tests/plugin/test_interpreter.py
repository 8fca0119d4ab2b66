"""Install layouts, as their packaging sources give them.

Windows: OSGeo4W's src/python3/osgeo4w/package.sh. macOS: QGIS's platform/macos/python.in, and the
older QGIS-Mac-Packager bundles. vcpkg builds keep Python under tools/python3.
"""

from pathlib import Path

import pytest
from helpers import plugin_module as module

interpreter = module("ui.solver.interpreter")
MAC = "QGIS.app/Contents"


@pytest.mark.parametrize(
    ("platform", "executable", "prefix", "expected", "others"),
    [
        (
            "win32",
            "QGIS 3.40/bin/qgis-ltr-bin.exe",
            "QGIS 3.40/apps/Python312",
            "QGIS 3.40/apps/Python312/python.exe",
            ["QGIS 3.40/bin/python3.exe"],
        ),
        (
            "win32",
            "OSGeo4W/apps/qgis/bin/qgis_process.exe",
            "OSGeo4W/apps/Python312",
            "OSGeo4W/apps/Python312/python.exe",
            [],
        ),
        ("win32", "conda/Library/bin/qgis.exe", "conda", "conda/python.exe", []),
        (
            "darwin",
            f"{MAC}/MacOS/QGIS",
            f"{MAC}/Frameworks",
            f"{MAC}/MacOS/python3.12",
            [f"{MAC}/MacOS/python"],
        ),
        ("darwin", f"{MAC}/MacOS/QGIS", f"{MAC}/MacOS", f"{MAC}/MacOS/bin/python3", []),
        ("darwin", "conda/QGIS.app/Contents/MacOS/QGIS", "conda", "conda/bin/python3.12", []),
        ("linux", "pyenv/bin/python3", "usr", "usr/bin/python3.12", ["usr/bin/python3"]),
        ("linux", "app/bin/qgis", "vcpkg", "vcpkg/tools/python3/python3.12", []),
        ("win32", "lone/qgis-bin.exe", "nowhere", None, []),
    ],
)
def test_the_interpreter_is_found_and_is_never_qgis(
    tmp_path, platform, executable, prefix, expected, others
):
    files = [executable, *others]
    if expected:
        files.append(expected)
    for name in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    found = interpreter.qgis_python(
        platform, str(tmp_path / executable), str(tmp_path / prefix), (3, 12)
    )
    assert found == (expected and tmp_path / expected)


def test_only_qgiss_own_interpreter_inherits_its_variables():
    inherited = dict.fromkeys(("PythonHome", "PYTHONPATH", "PROJ_LIB", "GDAL_DATA", "PATH"), "x")

    def environment(source):
        runtime = interpreter.Runtime(None, source)
        return interpreter.child_environment(runtime, inherited, "win32", "prefix")

    own = environment("qgis")
    foreign = environment("chosen")
    assert own.items() >= inherited.items() and foreign.keys() & inherited.keys() == {"PATH"}
    assert "PYTHONHOME" not in own


@pytest.mark.parametrize(
    ("platform", "variables", "expected"),
    [
        ("win32", {"APPDATA": "/h/Roaming", "LOCALAPPDATA": "/h/Local"}, "/h/Local"),
        ("win32", {}, "/h/AppData/Local"),
        ("darwin", {}, "/h/Library/Application Support"),
        ("linux", {}, "/h/.local/share"),
    ],
)
def test_packages_lie_outside_the_roaming_profile(platform, variables, expected):
    assert interpreter.local_folder(platform, variables, Path("/h")).parent == Path(expected)
