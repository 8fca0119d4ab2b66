"""Prints name==version for the oldest release of each package that the engine allows.

Only releases with a wheel for the Python that runs this count, so the oldest Python finds the
oldest releases. `make test-lowest` installs them and runs the tests.
"""

from __future__ import annotations

import re
import runpy
import subprocess
import sys
from pathlib import Path

_REQUIREMENTS = runpy.run_path(
    str(Path(__file__).parents[1] / "bnd_engine/support/requirements.py")
)


def releases_with_a_wheel(name: str) -> list[str]:
    """A package's versions, oldest first, without pre-releases.

    pip lists them when it is asked for one that cannot exist. ``pip index`` would count sources.
    """
    command = [sys.executable, "-m", "pip", "download", "--only-binary=:all:", f"{name}<0"]
    complaint = subprocess.run(command, capture_output=True, text=True).stderr
    listing = re.search(r"from versions: (\d.*)\)", complaint)
    if listing is None:
        sys.exit(f"pip lists no wheel of {name}:\n{complaint}")
    return [version for version in listing[1].split(", ") if re.fullmatch(r"[\d.]+", version)]


def main() -> None:
    is_at_least = _REQUIREMENTS["is_at_least"]
    for group in ("REQUIRED_PACKAGES", "OPTIONAL_PACKAGES", "CLUSTER_PACKAGES"):
        for name, least in _REQUIREMENTS[group].items():
            releases = releases_with_a_wheel(name)
            allowed = [version for version in releases if is_at_least(version, least)]
            print(f"{name}=={allowed[0]}")


if __name__ == "__main__":
    main()
