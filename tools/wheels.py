"""Wheels for the systems that QGIS ships on, fetched or checked on any computer with internet.

python tools/wheels.py                      checks that each system has them all
python tools/wheels.py windows 3.12 FOLDER  downloads them, for Install > From a folder
"""

from __future__ import annotations

import runpy
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PLATFORMS = {
    "windows": "win_amd64",
    "mac-intel": "macosx_12_0_x86_64",
    "mac-arm": "macosx_12_0_arm64",
}
# OSGeo4W had 3.9 until 2024 and 3.12 since. The older Mac bundles have 3.9, the newer 3.12.
SHIPPED = [(system, python) for system in PLATFORMS for python in ("3.9", "3.12")]
# pip judges a package's conditions by the computer that it runs on, and would leave these out.
CONDITIONAL = ("pip", "tzdata", "colorama", "importlib_metadata")


def pip(system: str, python: str, *command: str) -> str:
    """What went wrong, if anything."""
    lists = runpy.run_path(str(Path(__file__).parents[1] / "bnd_engine/support/requirements.py"))
    wanted = lists["REQUIRED_PACKAGES"] | lists["OPTIONAL_PACKAGES"] | lists["CLUSTER_PACKAGES"]
    target = [
        f"--platform={PLATFORMS[system]}",
        f"--python-version={python}",
        "--only-binary=:all:",
    ]
    packages = [*(f"{name}>={least}" for name, least in wanted.items()), *CONDITIONAL]
    ended = subprocess.run(
        [sys.executable, "-m", "pip", *command, "--quiet", *target, *packages],
        capture_output=True,
        text=True,
    )
    return f"{system}, Python {python}:\n{ended.stderr[-2000:]}" if ended.returncode else ""


def check() -> list[str]:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        asking = ("install", "--dry-run", f"--target={folder}")
        return list(filter(None, pool.map(lambda pair: pip(*pair, *asking), SHIPPED)))


if __name__ == "__main__":
    given = sys.argv[1:]
    sys.exit((pip(*given[:2], "download", "-d", given[2]) if given else "\n".join(check())) or None)
