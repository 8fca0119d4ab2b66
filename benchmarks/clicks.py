"""From a click in the panel to the redrawn map, in real QGIS: python -m benchmarks.clicks.

Each round runs the Japan sample as a new study, so that no answer is a stored one. The clicks
themselves are in ``clicks_in_qgis.py``, which the plugin tests' driver runs inside QGIS.
"""

from __future__ import annotations

import json
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from .common import ROOT, seconds_of

_DRIVER = ROOT / "tests" / "plugin" / "inside" / "driver.py"
_PATIENCE_SECONDS = 300  # After this the driver takes QGIS to hang, and ends it.
_IMPORT_REPEATS = 6


def time_imports() -> list[float]:
    """The yardstick, several times over: the seconds that a new Python takes to load GeoPandas."""
    command = [sys.executable, "-c", "import geopandas"]
    return [seconds_of(subprocess.run, command) for _ in range(_IMPORT_REPEATS)]


def _qgis_environment(folder: str) -> dict[str, str]:
    """Build the plugin's ZIP in the folder, and return the variables that direct the driver."""
    build_zip = runpy.run_path(str(ROOT / "tools" / "build_zip.py"))["build"]
    driver_settings = {
        "folder": folder,
        "shared": folder,
        "steps": "clicks_in_qgis",
        "patience": _PATIENCE_SECONDS,
        "inside": str(_DRIVER.parent),
        "zip": str(build_zip(Path(folder))),
        "python": sys.executable,
    }
    return os.environ | {
        "BND_TEST": json.dumps(driver_settings),
        "PYTHONPATH": str(ROOT / "benchmarks"),
        "PATH": "/usr/bin:/bin",  # QGIS must find the system's Python, not a virtual environment's.
    }


def time_clicks() -> dict[str, list[float]]:
    """The seconds of each kind of click in each round. If QGIS fails, exit with its report."""
    with tempfile.TemporaryDirectory() as folder:
        virtual_screen = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24"]
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", folder]
        command = [*virtual_screen, *qgis, "--code", str(_DRIVER)]
        subprocess.run(command, env=_qgis_environment(folder), capture_output=True, check=False)

        timings = Path(folder, "clicks.json")
        if not timings.exists():
            sys.exit(Path(folder, "report.json").read_text())
        return json.loads(timings.read_text())


def main() -> None:
    # The yardstick is timed before and after, since the load on the machine may change.
    imports_before = time_imports()
    clicks = time_clicks()
    yardstick = median(imports_before + time_imports())

    print(f"import geopandas: {yardstick:.3f} s")
    for name, seconds in clicks.items():
        print(
            f"{name:16} {1000 * median(seconds):4.0f} ms  "
            f"median {median(seconds) / yardstick:.2f}, "
            f"worst {max(seconds) / yardstick:.2f} imports"
        )


if __name__ == "__main__":
    main()
