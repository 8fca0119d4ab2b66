"""Runs pip, even in a Python that has it only as a wheel: run_pip.py WHEEL_FOLDER ARGUMENTS.

WHEEL_FOLDER is the user's folder of wheels, or else empty.
"""

from __future__ import annotations

import runpy
import sys
import sysconfig
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

NO_PIP_STATUS = 42  # The exit status if there is no pip to be found. pip itself does not use it.


def _pip_wheel(users_folder: str) -> Path | None:
    """A wheel of pip from the user's folder, or else one that came with this Python."""
    bundled = Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")
    for folder in (users_folder, bundled, sysconfig.get_config_var("WHEEL_PKG_DIR")):
        if not folder:
            continue
        if wheels := sorted(Path(folder).glob("pip-*.whl")):
            return wheels[0]
    return None


def _main() -> None:
    script_folder = Path(__file__).resolve().parent
    sys.path.insert(0, str(script_folder))  # A Python may be set not to look there.
    socks5 = import_module("socks5")
    sys.path[:] = [entry for entry in sys.path if Path(entry) != script_folder]
    users_folder = sys.argv.pop(1)

    if find_spec("pip") is None:
        wheel = _pip_wheel(users_folder)
        if wheel is None:
            sys.exit(NO_PIP_STATUS)
        sys.path.insert(0, str(wheel))

    socks5.take_over_from_pip()
    runpy.run_module("pip", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    _main()
