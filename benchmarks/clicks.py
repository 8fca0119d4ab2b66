"""From a click in the panel to the redrawn map, in real QGIS: python -m benchmarks.clicks.

Each round runs the Japan sample as a new study, so that no answer is a stored one.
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

from .common import timed

ROOT = Path(__file__).resolve().parents[1]


def yardstick() -> list[float]:
    return [timed(subprocess.run, [sys.executable, "-c", "import geopandas"])[0] for _ in range(6)]


def main() -> None:
    imports = yardstick()
    with tempfile.TemporaryDirectory() as folder:
        inside = ROOT / "tests" / "plugin" / "inside"
        setting = {
            **dict.fromkeys(("folder", "shared"), folder),
            "steps": "clicks_in_qgis",
            "patience": 300,
            "inside": str(inside),
            "zip": str(runpy.run_path(str(ROOT / "tools/build_zip.py"))["build"](Path(folder))),
            "python": sys.executable,
        }
        variables = {"BND_TEST": json.dumps(setting), "PYTHONPATH": str(ROOT / "benchmarks")}
        command = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", "qgis", "--nologo"]
        command += [
            "--noversioncheck",
            "--profiles-path",
            folder,
            "--code",
            str(inside / "driver.py"),
        ]
        environment = os.environ | variables | {"PATH": "/usr/bin:/bin"}
        subprocess.run(command, env=environment, capture_output=True, check=False)
        if not Path(folder, "clicks.json").exists():
            sys.exit(Path(folder, "report.json").read_text())
        times = json.loads(Path(folder, "clicks.json").read_text())
    unit = median(imports + yardstick())
    print(f"import geopandas: {unit:.3f} s")
    for name, seconds in times.items():
        ratios = f"median {median(seconds) / unit:.2f}, worst {max(seconds) / unit:.2f} imports"
        print(f"{name:16} {1000 * median(seconds):4.0f} ms  {ratios}")


if __name__ == "__main__":
    main()
